//! Shapes paragraphs and breaks them into lines.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use krilla::text::{GlyphId, KrillaGlyph};
use parley::fontique::{Blob, FontInfoOverride};
use parley::{
    Alignment, FontContext, FontFamily, FontFamilyName, FontStyle, FontWeight, Layout, LayoutContext,
    LineHeight, OverflowWrap, Run, StyleProperty,
};

use crate::marks::Strip;
use crate::{Align, Color, Mark, Paragraph, Shape, TextRun};

/// A character is taken from the first that has it. The last is for signs such as ✓, and for Hebrew and Arabic.
const FAMILIES: [&str; 3] = ["text", "uploaded", "signs"];
pub(crate) const LINE_HEIGHT: f32 = 1.4;

pub struct Typesetter {
    fonts: FontContext,
    layouts: LayoutContext<()>,
    pub(crate) missing: BTreeSet<char>,
}

/// A paragraph that can be broken at any width.
pub(crate) struct Shaped {
    text: String,
    layout: Layout<()>,
    size: f32,
    color: Color,
}

/// Whether these bytes are a font that a PDF can hold.
pub fn is_font(bytes: &[u8]) -> bool {
    let is_known = !FontContext::new().collection.register_fonts(Blob::from(bytes.to_vec()), None).is_empty();
    is_known && krilla::text::Font::new(bytes.to_vec().into(), 0).is_some()
}

impl Typesetter {
    pub fn new(uploaded: Option<Vec<u8>>) -> Self {
        let noto =
            [notosans::REGULAR_TTF, notosans::BOLD_TTF, notosans::ITALIC_TTF, notosans::BOLD_ITALIC_TTF];
        let built_in = |bytes: &'static [u8]| Blob::new(Arc::new(bytes));
        let files = (noto.into_iter().map(|bytes| (FAMILIES[0], built_in(bytes))))
            .chain(uploaded.map(|bytes| (FAMILIES[1], Blob::from(bytes))))
            .chain([(FAMILIES[2], built_in(dejavu::sans::regular()))]);
        let mut fonts = FontContext::new();
        for (family, file) in files {
            let named = FontInfoOverride { family_name: Some(family), ..FontInfoOverride::default() };
            fonts.collection.register_fonts(file, Some(named));
        }
        Self { fonts, layouts: LayoutContext::new(), missing: BTreeSet::new() }
    }

    pub(crate) fn shape(&mut self, paragraph: &Paragraph) -> Shaped {
        let (mut text, mut ranges) = (String::new(), Vec::new());
        for span in &paragraph.spans {
            let start = text.len();
            text.extend(span.text.replace("\r\n", "\n").chars().filter_map(printable));
            ranges.push(start..text.len());
        }
        let mut builder = self.layouts.ranged_builder(&mut self.fonts, &text, 1.0, false);
        let families = Vec::from_iter(FAMILIES.map(|name| FontFamilyName::Named(name.into())));
        builder.push_default(StyleProperty::FontFamily(FontFamily::List(Cow::Owned(families))));
        builder.push_default(StyleProperty::FontSize(paragraph.size));
        builder.push_default(StyleProperty::LineHeight(LineHeight::FontSizeRelative(LINE_HEIGHT)));
        builder.push_default(StyleProperty::OverflowWrap(OverflowWrap::BreakWord));
        for (span, range) in paragraph.spans.iter().zip(ranges) {
            if span.is_bold {
                builder.push(StyleProperty::FontWeight(FontWeight::BOLD), range.clone());
            }
            if span.is_italic {
                builder.push(StyleProperty::FontStyle(FontStyle::Italic), range);
            }
        }
        Shaped { layout: builder.build(&text), text, size: paragraph.size, color: paragraph.color }
    }

    /// Gives a strip for each line. All are equally high, whatever their fonts.
    pub(crate) fn lines(&mut self, mut shaped: Shaped, width: f32, align: Align) -> Vec<Strip> {
        let alignment = match align {
            Align::Start => Alignment::Start,
            Align::Center => Alignment::Center,
            Align::End => Alignment::Right,
        };
        shaped.layout.set_alignment(alignment, Default::default());
        shaped.layout.break_all_lines(Some(width));
        let mut strips = Vec::new();
        for line in shaped.layout.lines() {
            let (mut x, mut marks) = (line.metrics().offset, Vec::new());
            for run in line.runs() {
                let set = self.run(&shaped.text, &run);
                let at = [x, 1.08 * shaped.size];
                x += set.width;
                marks.extend((!set.glyphs.is_empty()).then_some(Mark {
                    at,
                    color: shaped.color,
                    shape: Shape::Text(set),
                }));
            }
            strips.push(Strip::of(LINE_HEIGHT * shaped.size, marks));
        }
        strips
    }

    fn run(&mut self, whole: &str, run: &Run<()>) -> TextRun {
        let (size, range) = (run.font_size(), run.text_range());
        let (mut glyphs, mut width) = (Vec::new(), 0.0);
        for cluster in run.visual_clusters() {
            // A glyph tells which text it stands for, so that the PDF can be searched and copied from.
            let joined = std::iter::successors(cluster.next_logical(), |it| it.next_logical());
            let last = joined.take_while(|it| it.is_ligature_continuation()).last();
            let (start, end) =
                (cluster.text_range().start, last.map_or(cluster.text_range(), |it| it.text_range()).end);
            for glyph in cluster.glyphs() {
                if glyph.id == 0 {
                    self.missing.extend(whole[start..end].chars().filter(|c| !c.is_whitespace()));
                }
                let [advance, x, y] = [glyph.advance, glyph.x, -glyph.y].map(|length| length / size);
                let covered = start - range.start..end.min(range.end) - range.start;
                glyphs.push(KrillaGlyph::new(GlyphId::new(glyph.id), advance, x, y, 0.0, covered, None));
                width += glyph.advance;
            }
        }
        TextRun {
            text: whole[range].to_owned(),
            size,
            width,
            is_bold: run.font_attrs().weight >= FontWeight::BOLD,
            is_italic: run.font_attrs().style != FontStyle::Normal,
            font: run.font().clone(),
            glyphs,
        }
    }
}

impl Shaped {
    /// The width of its longest word, and of its longest line.
    pub fn widths(&self) -> [f32; 2] {
        let widths = self.layout.calculate_content_widths();
        [widths.min, widths.max].map(f32::ceil)
    }
}

fn printable(c: char) -> Option<char> {
    match c {
        '\t' => Some(' '),
        '\n' | '\r' | '\u{2028}' | '\u{2029}' => Some('\n'),
        _ => (!c.is_control()).then_some(c),
    }
}

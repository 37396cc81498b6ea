//! Puts blocks side by side and below each other, and fills pages with them.

use qrcode::QrCode;

use crate::marks::Strip;
use crate::{
    Align, Block, COLUMNS, Color, Document, Fault, Mark, Page, Paragraph, Placed, Shape, Span, Typesetter,
};

/// What stands between two columns, and between two rows of blocks.
const GUTTER: f32 = 14.0;
const ROW_GAP: f32 = 12.0;

/// The room that blocks have, and the number of their page with that of all pages.
#[derive(Clone, Copy)]
struct Frame {
    width: f32,
    height: f32,
    page: [usize; 2],
}

impl Typesetter {
    /// The pages are numbered from 1.
    pub fn set(&mut self, document: &Document) -> Result<Vec<Page>, Fault> {
        let (size, margin) = (document.size, document.margin);
        let frame = Frame { width: size[0] - 2.0 * margin, height: size[1] - 2.0 * margin, page: [999; 2] };
        // They are measured with the longest numbers, so that they fit on every page.
        let [above, below] =
            self.margins(document, frame)?.map(|it| it.height + if it.height > 0.0 { ROW_GAP } else { 0.0 });
        let room = frame.height - above - below;
        if frame.width < 4.0 * GUTTER || room < frame.height / 4.0 {
            return Err(Fault::NoRoom);
        }
        let bodies = paginate(self.flow(&document.body, Frame { height: room, ..frame })?, room)?;
        let (count, mut pages) = (bodies.len(), Vec::new());
        for (body, number) in bodies.into_iter().zip(1..) {
            let [header, footer] = self.margins(document, Frame { page: [number, count], ..frame })?;
            let parts = [(0.0, header), (above, body), (frame.height - footer.height, footer)];
            let placed = |(y, part): (f32, Strip)| {
                part.marks.into_iter().map(move |mark| mark.moved(margin, margin + y))
            };
            pages.push(Page { size, marks: parts.into_iter().flat_map(placed).collect() });
        }
        let missing = Vec::from_iter(std::mem::take(&mut self.missing));
        if missing.is_empty() { Ok(pages) } else { Err(Fault::Characters(missing)) }
    }

    fn margins(&mut self, document: &Document, frame: Frame) -> Result<[Strip; 2], Fault> {
        Ok([self.flow(&document.header, frame)?, self.flow(&document.footer, frame)?].map(Strip::stacked))
    }

    fn flow(&mut self, all: &[Placed], frame: Frame) -> Result<Vec<Strip>, Fault> {
        let (mut strips, mut rest) = (Vec::<Strip>::new(), all);
        let step = (frame.width + GUTTER) / f32::from(COLUMNS);
        while !rest.is_empty() {
            let (mut columns, mut taken) = (Vec::new(), 0);
            while let Some((next, later)) =
                rest.split_first().filter(|it| taken == 0 || taken + it.0.width <= COLUMNS)
            {
                let own = Frame { width: (step * f32::from(next.width) - GUTTER).max(1.0), ..frame };
                let column =
                    self.column(next, own)?.into_iter().map(|strip| strip.moved(step * f32::from(taken)));
                columns.push(Vec::from_iter(column));
                (taken, rest) = (taken + next.width, later);
            }
            let row = side_by_side(columns, frame.height);
            if let Some(last) = strips.last().filter(|_| !row.is_empty()) {
                strips
                    .push(Strip { stays_with_next: last.stays_with_next, ..Strip::of(ROW_GAP, Vec::new()) });
            }
            strips.extend(row);
        }
        Ok(strips)
    }

    fn column(&mut self, placed: &Placed, frame: Frame) -> Result<Vec<Strip>, Fault> {
        let mut strips = Vec::new();
        let picture = |[width, height]: [f32; 2], shape| {
            let share = match placed.align {
                Align::Start => 0.0,
                Align::Center => 0.5,
                Align::End => 1.0,
            };
            vec![Strip::of(
                height,
                vec![Mark { at: [share * (frame.width - width), 0.0], color: Color([0; 3]), shape }],
            )]
        };
        for block in &placed.blocks {
            strips.extend(match block {
                Block::Text(paragraph) => self.paragraph(paragraph, frame.width, placed.align),
                Block::PageNumber(paragraph) => {
                    let [page, pages] = frame.page.map(|number| number.to_string());
                    let filled = |span: &Span| Span {
                        text: span.text.replace("{page}", &page).replace("{pages}", &pages),
                        ..*span
                    };
                    let spans = paragraph.spans.iter().map(filled).collect();
                    self.paragraph(&Paragraph { spans, ..*paragraph }, frame.width, placed.align)
                }
                &Block::Logo { height, ratio } => {
                    let height = height.min(frame.width / ratio).min(frame.height);
                    picture([height * ratio, height], Shape::Logo([height * ratio, height]))
                }
                Block::QrCode { text, side } => {
                    let side = side.min(frame.width).min(frame.height);
                    picture([side; 2], qr_code(text, side)?)
                }
                Block::Table(table) => self.table(table, frame.width),
                Block::Rule => vec![Strip::of(1.0, vec![Mark::filled(0.0, [frame.width, 0.5], Color::LINE)])],
                &Block::Space(height) => vec![Strip::of(height.min(frame.height), Vec::new())],
                Block::PageBreak => vec![Strip { is_page_break: true, ..Strip::default() }],
            });
        }
        Ok(strips)
    }

    /// Neither its first line nor its last stands alone on a page.
    fn paragraph(&mut self, paragraph: &Paragraph, width: f32, align: Align) -> Vec<Strip> {
        let shaped = self.shape(paragraph);
        let mut lines = self.lines(shaped, width, align);
        let count = lines.len();
        for (at, line) in lines.iter_mut().enumerate() {
            line.stays_with_next = paragraph.is_heading || (at + 1 < count && (at == 0 || at + 2 == count));
        }
        lines
    }
}

/// Columns are not split between pages. Where one is too long for that, they follow each other instead.
fn side_by_side(columns: Vec<Vec<Strip>>, room: f32) -> Vec<Strip> {
    let height =
        columns.iter().map(|column| column.iter().map(|strip| strip.height).sum()).fold(0.0, f32::max);
    if columns.len() == 1 || height > room || height == 0.0 {
        return columns.concat();
    }
    vec![Strip::of(height, columns.into_iter().flat_map(|column| Strip::stacked(column).marks).collect())]
}

fn paginate(strips: Vec<Strip>, room: f32) -> Result<Vec<Strip>, Fault> {
    // How much room each needs, with those that it stays with.
    let mut needs = vec![0.0; strips.len() + 1];
    for (at, strip) in strips.iter().enumerate().rev() {
        needs[at] = strip.height + if strip.stays_with_next { needs[at + 1] } else { 0.0 };
    }
    let (mut pages, mut page, mut used) = (Vec::new(), Vec::<Strip>::new(), 0.0);
    for (strip, need) in strips.into_iter().zip(needs) {
        let need = if need > room / 2.0 { strip.height } else { need };
        if strip.is_page_break || used + need > room + 0.01 {
            if page.iter().any(|strip| !strip.marks.is_empty()) {
                pages.push(Strip::stacked(std::mem::take(&mut page)));
            }
            page = Vec::from_iter(strip.head.as_deref().cloned());
            used = page.iter().map(|head| head.height).sum();
            if used + strip.height > room + 0.01 {
                return Err(Fault::NoRoom);
            }
        }
        // A gap at the top of a later page is left out.
        if pages.is_empty() || !page.is_empty() || !strip.marks.is_empty() {
            used += strip.height;
            page.push(strip);
        }
    }
    pages.extend((pages.is_empty() || !page.is_empty()).then(|| Strip::stacked(page)));
    Ok(pages)
}

/// It has a light border of two modules. The gaps around a block make up the rest of what a reader needs.
fn qr_code(text: &str, side: f32) -> Result<Shape, Fault> {
    let code = QrCode::new(text).map_err(|_| Fault::LongCode)?;
    let (count, module) = (code.width(), side / (code.width() + 4) as f32);
    let dark = code.to_colors().into_iter().enumerate().filter(|(_, color)| *color == qrcode::Color::Dark);
    let boxes = dark
        .map(|(at, _)| [(2 + at % count) as f32 * module, (2 + at / count) as f32 * module, module, module]);
    Ok(Shape::Boxes(boxes.collect()))
}

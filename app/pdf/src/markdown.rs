//! Turns a template's Markdown into blocks. The values in it are never read as Markdown.

use pulldown_cmark::{Event, HeadingLevel, Parser, Tag, TagEnd, TextMergeStream};

use crate::{Block, Color, Paragraph, Span};

/// Unicode keeps this from ever being a character. It stands on both sides of a value's number while the text is parsed.
const FENCE: char = '\u{fdd0}';

pub enum Piece {
    Markdown(String),
    Value(String),
}

/// A line break stays one. A line that holds nothing but empty values is left out, as an address needs it.
/// A link is printed as it is written, since paper would lose its address.
pub fn markdown(pieces: &[Piece], size: f32, heading_color: Color) -> Vec<Block> {
    let source = String::from_iter(pieces.iter().enumerate().map(|(at, piece)| match piece {
        Piece::Markdown(text) => text.replace(FENCE, "").replace("\\[", "[").replace('[', "\\["),
        Piece::Value(_) => format!("{FENCE}{at}{FENCE}"),
    }));
    let filled = |text: &str| {
        String::from_iter(text.split(FENCE).enumerate().map(|(at, part)| {
            match part.parse().ok().filter(|_| at % 2 == 1).and_then(|at: usize| pieces.get(at)) {
                Some(Piece::Value(value)) => value,
                _ => part,
            }
        }))
    };
    let is_void = |line: &&str| {
        let is_mark = |c: char| c.is_whitespace() || "*_#,".contains(c);
        let is_void = |(at, part): (usize, &str)| {
            if at % 2 == 0 {
                part.chars().all(is_mark)
            } else {
                filled(&format!("{FENCE}{part}{FENCE}")).trim().is_empty()
            }
        };
        line.contains(FENCE) && line.split(FENCE).enumerate().all(is_void)
    };
    let source = Vec::from_iter(source.lines().filter(|line| !is_void(line))).join("\n");

    let (mut blocks, mut spans, mut style) = (Vec::new(), Vec::<Span>::new(), Span::default());
    let mut lists: Vec<Option<u64>> = Vec::new();
    for event in TextMergeStream::new(Parser::new(&source)) {
        let ends_paragraph = matches!(
            event,
            Event::Start(Tag::List(_))
                | Event::End(
                    TagEnd::Paragraph
                        | TagEnd::Heading(_)
                        | TagEnd::Item
                        | TagEnd::CodeBlock
                        | TagEnd::HtmlBlock
                )
        );
        let mut text = None;
        match &event {
            Event::Text(it) | Event::Code(it) | Event::Html(it) | Event::InlineHtml(it) => {
                text = Some(filled(it))
            }
            Event::SoftBreak | Event::HardBreak => text = Some("\n".to_owned()),
            Event::Start(Tag::Strong | Tag::Heading { .. }) => style.is_bold = true,
            Event::End(TagEnd::Strong | TagEnd::Heading(_)) => style.is_bold = false,
            Event::Start(Tag::Emphasis) => style.is_italic = true,
            Event::End(TagEnd::Emphasis) => style.is_italic = false,
            Event::Start(Tag::List(first)) => lists.push(*first),
            Event::Start(Tag::Item) => {
                let number =
                    lists.last_mut().and_then(Option::as_mut).map(|next| std::mem::replace(next, *next + 1));
                let indent = "\u{2003}".repeat(lists.len().saturating_sub(1));
                text = Some(number.map_or(format!("{indent}• "), |number| format!("{indent}{number}. ")));
            }
            Event::End(TagEnd::List(_)) => {
                lists.pop();
                blocks.extend(lists.is_empty().then_some(Block::Space(0.6 * size)));
            }
            Event::Rule => blocks.extend([Block::Rule, Block::Space(0.6 * size)]),
            _ => {}
        }
        spans.extend(text.map(|text| Span { text, ..style }));
        if !ends_paragraph || spans.is_empty() {
            continue;
        }
        let (scale, is_heading) = match event {
            Event::End(TagEnd::Heading(HeadingLevel::H1)) => (2.0, true),
            Event::End(TagEnd::Heading(HeadingLevel::H2)) => (1.4, true),
            Event::End(TagEnd::Heading(_)) => (1.15, true),
            _ => (1.0, false),
        };
        let color = if is_heading { heading_color } else { Color::TEXT };
        blocks.push(Block::Text(Paragraph {
            spans: std::mem::take(&mut spans),
            size: scale * size,
            color,
            is_heading,
        }));
        blocks.extend((!is_heading && lists.is_empty()).then_some(Block::Space(0.6 * size)));
    }
    blocks.pop_if(|last| matches!(last, Block::Space(_)));
    blocks
}

//! Renders a user's Markdown. HTML in it stays text, and links cannot run code.

use pulldown_cmark::{CowStr, Event, HeadingLevel, Options, Parser, Tag, TagEnd, TextMergeStream};

pub fn to_html(markdown: &str) -> String {
    with_mentions(markdown, &[])
}

/// The same, and each of these names is marked where it follows an `@`.
pub fn with_mentions(markdown: &str, names: &[String]) -> String {
    let events =
        Parser::new_ext(markdown, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH).map(|event| {
            match event {
                Event::Html(html) | Event::InlineHtml(html) => Event::Text(html),
                Event::SoftBreak => Event::HardBreak,
                // A picture would be loaded from another host, so it becomes a link to it.
                Event::Start(
                    Tag::Link { link_type, dest_url, title, id }
                    | Tag::Image { link_type, dest_url, title, id },
                ) => Event::Start(Tag::Link { link_type, dest_url: harmless(dest_url), title, id }),
                Event::End(TagEnd::Image) => Event::End(TagEnd::Link),
                Event::Start(Tag::Heading { level, id, classes, attrs }) => {
                    Event::Start(Tag::Heading { level: lowered(level), id, classes, attrs })
                }
                Event::End(TagEnd::Heading(level)) => Event::End(TagEnd::Heading(lowered(level))),
                // Alignment would be written as an inline style.
                Event::Start(Tag::Table(columns)) => {
                    Event::Start(Tag::Table(vec![pulldown_cmark::Alignment::None; columns.len()]))
                }
                other => other,
            }
        });
    let mut html = String::new();
    pulldown_cmark::html::push_html(
        &mut html,
        TextMergeStream::new(events).flat_map(|event| marked(event, names)),
    );
    html
}

fn marked<'a>(event: Event<'a>, names: &[String]) -> Vec<Event<'a>> {
    let Event::Text(text) = &event else { return vec![event] };
    let (mut events, mut done) = (Vec::new(), 0);
    for (at, _) in text.match_indices('@') {
        let is_there = |name: &&String| {
            text[at + 1..].get(..name.len()).is_some_and(|start| start.to_lowercase() == name.to_lowercase())
        };
        let Some(end) =
            names.iter().filter(is_there).map(|name| at + 1 + name.len()).max().filter(|_| at >= done)
        else {
            continue;
        };
        let [before, name] =
            [&text[done..at], &text[at..end]].map(|part| Event::Text(part.to_owned().into()));
        events.extend([
            before,
            Event::InlineHtml("<span class=\"mention\">".into()),
            name,
            Event::InlineHtml("</span>".into()),
        ]);
        done = end;
    }
    events.push(Event::Text(text[done..].to_owned().into()));
    events
}

fn harmless(url: CowStr) -> CowStr {
    let scheme = url
        .split_once(':')
        .map(|(scheme, _)| scheme.to_ascii_lowercase())
        .filter(|scheme| !scheme.contains(['/', '?', '#']));
    if scheme.is_none_or(|scheme| ["http", "https", "mailto", "tel"].contains(&&*scheme)) {
        url
    } else {
        "".into()
    }
}

/// Moves a heading down one level, since the page has a first-level heading already.
fn lowered(level: HeadingLevel) -> HeadingLevel {
    HeadingLevel::try_from(level as usize + 1).unwrap_or(HeadingLevel::H6)
}

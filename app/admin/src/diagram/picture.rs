//! Draws a scene as SVG: for the designer, or as a file that stands alone.

use leptos::prelude::*;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::canvas::{Rect, arrow, fitted, picture, width_of};
use typeloom_messages::t;

use super::route::{ends_of, heading};
use super::scene::{Card, HEADER, Line, LineKind, ROW, Scene, WIDTH};
use super::{Address, FIELD, TYPE};

const TOKENS: &str = include_str!("../../../../style/tokens.css");
const STYLE: &str = include_str!("../../../../style/components/picture.css");

/// With an `address`, each box and each name of a link leads to its settings.
pub fn draw(scene: &Scene, address: Option<&Address>) -> Html {
    let lines = Vec::from_iter(scene.lines.iter().map(|line| draw_line(scene, line, address)));
    let cards = Vec::from_iter(scene.cards.iter().map(|card| draw_card(card, address)));
    let rubber = address.map(|_| view! { <path id="rubber" class="stroke" /> });
    picture(fitted(&scene.name, 1, i32::MAX), scene.bounds(), (lines, cards, rubber).into_html())
}

/// Draws an SVG file with the light theme's colours written out, since few programs know CSS variables.
pub fn standalone(scene: &Scene) -> String {
    let tokens = TOKENS.lines().filter_map(|line| line.trim().strip_suffix(';')?.split_once(": "));
    let style =
        tokens.fold(STYLE.to_owned(), |style, (name, value)| style.replace(&format!("var({name})"), value));
    let Rect { x, y, w, h } = scene.bounds().grown(24);
    let start = format!(
        "><style>{style}</style><rect x=\"{x}\" y=\"{y}\" width=\"{w}\" height=\"{h}\" fill=\"#fff\"/>"
    );
    // Leptos marks the ends of lists with `<!>`, which is no XML. Every `<` and `>` of a text is escaped.
    draw(scene, None).to_html().replace("<!>", "").replacen('>', &start, 1)
}

fn draw_card(card: &Card, address: Option<&Address>) -> Html {
    let Rect { x, y, w, h } = card.place;
    let row = |((label, kind, is_required), at): (&(String, String, bool), i32)| {
        let (kind, baseline) = (fitted(kind, 10, 70), HEADER + ROW * at);
        view! {
            <g>
                <text class=is_required.then_some("required") x="10" y=baseline>
                    {fitted(label, 12, WIDTH - 24 - width_of(&kind, 10))}
                </text>
                <text class="kind" x=WIDTH - 10 y=baseline>{kind}</text>
            </g>
        }
    };
    let remark = card.remark.as_ref().map(|text| fitted(text, 10, 70));
    let title = fitted(&card.label, 13, WIDTH - 44 - width_of(remark.as_deref().unwrap_or_default(), 10));
    let content = view! {
        <g>
            <rect class="frame" width=w height=h rx="8" />
            <path
                class="header"
                d=format!("M1 {HEADER}V8a7 7 0 0 1 7 -7H{}a7 7 0 0 1 7 7V{HEADER}Z", w - 8)
            />
            <text class="title" x="10" y="21">{title}</text>
            {remark.map(|text| view! { <text class="kind" x=WIDTH - 30 y="20">{text}</text> })}
            {card.rows.iter().zip(1..).map(row).collect_view()}
        </g>
    };
    let is_chosen = address.is_some_and(|it| it.query.text(TYPE) == card.key);
    let class =
        format!("box{}{}", if card.is_own { "" } else { " foreign" }, if is_chosen { " chosen" } else { "" });
    let shift = format!("translate({x} {y})");
    let Some(address) = address else {
        return view! { <g class=class transform=shift>{content}</g> }.into_html();
    };
    let handle = card.is_own.then(|| {
        view! {
            <g class="handle with-script" data-handle="">
                <title>{t!("Drag to another type to draw a line")}</title>
                <circle cx=w - 16 cy=HEADER / 2 r="8" />
                <path d=format!("M{} {}h8m-4 -4v8", w - 20, HEADER / 2) />
            </g>
        }
    });
    view! {
        <g class=class transform=shift data-box=card.key.clone() data-at=format!("{x} {y} {w} {h}")>
            <a
                id=format!("box-{}", card.key)
                href=address.choosing(&[(TYPE, &card.key)])
                aria-label=card.label.clone()
                data-in-place=""
            >
                {content}
            </a>
            {handle}
        </g>
    }
    .into_html()
}

fn draw_line(scene: &Scene, line: &Line, address: Option<&Address>) -> Html {
    let (way, [from, to]) = (&line.way, line.ends.map(|at| &scene.cards[at]));
    let (class, size, counts) = match &line.kind {
        LineKind::Link(_, counts) => ("edge", 9, &counts[..]),
        LineKind::Extends => ("edge extends", 14, &[][..]),
        LineKind::Includes => ("edge includes", 10, &[][..]),
    };
    let count = |(text, place): &(String, Rect)| {
        view! { <text class="count" x=place.centre().0 y=place.centre().1 + 4>{text.clone()}</text> }
    };
    let Rect { x, y, w, h } = line.name_place;
    let name = view! {
        <g class="name">
            <rect x=x y=y width=w height=h rx="9" />
            <text x=x + w / 2 y=y + 13>{line.label.clone()}</text>
        </g>
    };
    let field = if let LineKind::Link(field, _) = &line.kind { field.as_str() } else { "" };
    let name = match address {
        None => name.into_html(),
        Some(address) => {
            let (href, said) = (
                address.choosing(&[(TYPE, &from.key), (FIELD, field)]),
                t!(
                    "{from_type}: {line} {to_type}",
                    from_type = from.label,
                    line = line.label,
                    to_type = to.label
                ),
            );
            view! { <a href=href aria-label=said data-in-place="">{name}</a> }.into_html()
        }
    };
    let [_, (tip, before)] = ends_of(way);
    let path = Vec::from_iter(way.iter().map(|(x, y)| format!("{x} {y}"))).join("L");
    view! {
        <g class=class data-from=from.key.clone() data-to=to.key.clone()>
            <path class="stroke" d=format!("M{path}") />
            <path class="head" d=arrow(tip, heading(before, tip), size) />
            {counts.iter().map(count).collect_view()}
            {name}
        </g>
    }
    .into_html()
}

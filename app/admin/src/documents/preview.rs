//! Draws a document's pages as pictures. Lines and pages break as in the PDF, though the letters are the browser's.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::pdf::{Color, Mark, Page, Shape};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_messages::t;

const PAGES_SHOWN: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub struct Preview {
    /// Each page's size and its parts.
    pages: Vec<([f32; 2], Vec<Drawn>)>,
    count: usize,
    logo: String,
}

#[derive(Clone, Serialize, Deserialize)]
enum Drawn {
    Text { text: String, at: [f32; 2], size: f32, width: f32, is_bold: bool, is_italic: bool, fill: String },
    Path { outline: String, fill: String },
    Logo([f32; 4]),
}

impl Preview {
    /// `logo` is its address.
    pub fn of(pages: Vec<Page>, logo: String) -> Self {
        let drawn = |Mark { at: [x, y], color: Color([red, green, blue]), shape }| {
            let fill = format!("#{red:02x}{green:02x}{blue:02x}");
            match shape {
                Shape::Text(run) => {
                    let (size, width, is_bold, is_italic) = (run.size, run.width, run.is_bold, run.is_italic);
                    Drawn::Text {
                        text: run.text.replace('\n', ""),
                        at: [x, y],
                        size,
                        width,
                        is_bold,
                        is_italic,
                        fill,
                    }
                }
                Shape::Boxes(boxes) => {
                    let outline = |[left, top, wide, high]: [f32; 4]| {
                        format!("M{:.2} {:.2}h{wide:.2}v{high:.2}h-{wide:.2}z", x + left, y + top)
                    };
                    Drawn::Path { outline: boxes.into_iter().map(outline).collect(), fill }
                }
                Shape::Logo([width, height]) => Drawn::Logo([x, y, width, height]),
            }
        };
        let count = pages.len();
        let pages = pages
            .into_iter()
            .take(PAGES_SHOWN)
            .map(|page| (page.size, page.marks.into_iter().map(drawn).collect()));
        Self { pages: pages.collect(), count, logo }
    }

    pub fn view(self) -> Html {
        let (pages, logo) = (self.count, self.logo);
        let part = |drawn| match drawn {
            Drawn::Text { text, at: [x, y], size, width, is_bold, is_italic, fill } => view! {
                <text
                    x=x
                    y=y
                    fill=fill
                    font-size=size
                    font-weight=is_bold.then_some("bold")
                    font-style=is_italic.then_some("italic")
                    textLength=width
                    lengthAdjust="spacingAndGlyphs"
                >
                    {text}
                </text>
            }
            .into_html(),
            Drawn::Path { outline, fill } => view! { <path d=outline fill=fill /> }.into_html(),
            Drawn::Logo([x, y, width, height]) => {
                view! { <image href=logo.clone() x=x y=y width=width height=height /> }.into_html()
            }
        };
        let sheet = |(([width, height], parts), page): (([f32; 2], Vec<Drawn>), usize)| {
            view! {
                <svg class="paper" viewBox=format!("0 0 {width} {height}") role="group" aria-label=t!("Page {page} of {pages}") translate="no">
                    {parts.into_iter().map(part).collect_view()}
                </svg>
            }
        };
        let count = pages.saturating_sub(PAGES_SHOWN);
        let more = (count > 0).then(|| view! { <p class="muted">{t!("It has {count} more page." | "It has {count} more pages.")}</p> });
        view! { {self.pages.into_iter().zip(1..).map(sheet).collect_view()} {more} }.into_html()
    }
}

//! A titled section, and a plain table for what is no list of records.

use leptos::prelude::*;

use super::cell::Cell;
use crate::html::{Html, IntoHtml};

pub fn section(title: &str, content: impl IntoView + 'static) -> Html {
    view! {
        <section class="section"><div class="section-heading"><h2>{title.to_owned()}</h2></div> {content}</section>
    }.into_html()
}

/// A titled table. Without rows, it shows the text `none`.
pub fn sheet(title: &str, columns: &[&'static str], rows: Vec<Vec<Html>>, none: &'static str) -> Html {
    if rows.is_empty() {
        return section(title, view! { <div class="rows card"><p class="muted none">{none}</p></div> });
    }
    let head = columns.iter().map(|&text| view! { <th scope="col">{text}</th> }).collect_view();
    let row = |cells: Vec<Html>| view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> };
    let table = view! {
        <div class="rows card">
            <div class="table-scroll" role="region" aria-label=title.to_owned() tabindex="0">
                <table class="table sheet">
                    <thead><tr>{head}</tr></thead><tbody>{rows.into_iter().map(row).collect_view()}</tbody>
                </table>
            </div>
        </div>
    };
    section(title, table)
}

pub fn text(text: impl ToString) -> Html {
    text.to_string().into_html()
}

pub fn chip(text: &str, color: &str) -> Html {
    Cell::Chips(vec![(text.to_owned(), color.to_owned())]).view()
}

/// Text in a fixed-width font, with its line breaks kept.
pub fn code(text: String) -> Html {
    view! { <pre class="listing">{text}</pre> }.into_html()
}

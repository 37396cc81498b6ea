//! A titled section, and a plain table for what is no list of records.

use leptos::prelude::*;

use super::cell::Cell;

pub fn section(title: &str, content: impl IntoView + 'static) -> AnyView {
    view! {
        <section class="section"><div class="section-heading"><h2>{title.to_owned()}</h2></div> {content}</section>
    }.into_any()
}

/// `none` is said in its place if it has no rows.
pub fn sheet(title: &str, columns: &[&'static str], rows: Vec<Vec<AnyView>>, none: &'static str) -> AnyView {
    if rows.is_empty() {
        return section(title, view! { <div class="rows card"><p class="muted none">{none}</p></div> });
    }
    let head = columns.iter().map(|&text| view! { <th scope="col">{text}</th> }).collect_view();
    let row = |cells: Vec<AnyView>| view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> };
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

pub fn text(text: impl ToString) -> AnyView {
    text.to_string().into_any()
}

pub fn chip(text: &str, color: &str) -> AnyView {
    Cell::Chips(vec![(text.to_owned(), color.to_owned())]).view()
}

/// Keeps its line breaks.
pub fn code(text: String) -> AnyView {
    view! { <pre class="listing">{text}</pre> }.into_any()
}

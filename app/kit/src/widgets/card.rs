//! What stands in a widget with figures: a tile, a chart with its figures as a table, a summary table, or a list.

use leptos::prelude::*;
use typeloom_islands::Chart;
use typeloom_messages::t;
use typeloom_model::WidgetKind;

use super::comparison::Comparison;
use super::figures::{Content, Figures};
use super::grid::Grid;
use super::plot::{Plot, Point, Series, Shape};
use crate::html::{Html, IntoHtml};
use crate::parts::icon::{Icon, lucide};

pub fn view(figures: Figures) -> Html {
    let Figures { label, kind, href, content, is_partial } = figures;
    let content = match content {
        Content::Number { text, share, comparison } => {
            (tile(text, share), comparison.map(Comparison::view)).into_html()
        }
        Content::Pivot(pivot) => pivot.view(&label),
        Content::Grid(grid) if kind == WidgetKind::Table => {
            view! { <div class="summary">{table(&label, &grid, false)}</div> {note(grid.note)} }.into_html()
        }
        Content::Grid(grid) => chart(&label, grid),
        Content::Records(table, has_more) => {
            let more = has_more.then(|| view! { <a class="more" href=href.clone()>{t!("Show all")}</a> });
            let table = table.view(t!("Records of {widget}", widget = label), false);
            view! { <div class="summary">{table}</div> {more} }.into_html()
        }
        Content::Nothing(text) => view! { <p class="muted nothing">{text}</p> }.into_html(),
        Content::Failed(reason) => failed(&reason),
    };
    (content, note(is_partial.then(|| t!("Partial: it counts only what you can see.").to_owned())))
        .into_html()
}

pub fn failed(reason: &str) -> Html {
    let text = t!("This cannot be shown. {reason}");
    view! { <p class="error"><Icon icon=lucide::LuCircleAlert />{text}</p> }.into_html()
}

fn tile(text: String, share: Option<(f64, String)>) -> Html {
    let is_long = text.chars().count() > 16;
    let share = share.map(|(percent, words)| {
        view! { <p class="share muted"><progress max="100" value=percent aria-hidden="true"></progress>{words}</p> }
    });
    view! { <p class="figure" class:long=is_long>{text}</p> {share} }.into_html()
}

fn chart(label: &str, grid: Grid) -> Html {
    // The box has its height before the script arrives, so nothing shifts.
    let height = match (grid.plot.shape, grid.rows.len()) {
        (Shape::Rows, 27..) => "tallest",
        (Shape::Rows, 19..) => "taller",
        (Shape::Rows, 13..) => "tall",
        _ => "normal",
    };
    let (legend, table) = (legend(&grid.plot), table(label, &grid, true));
    let (drawing, description) =
        (grid.plot.drawing(), t!("{widget}: a chart of the figures that follow", widget = label));
    view! {
        <div class="drawing with-script">
            <div class="chart" data-height=height><Chart drawing description /></div>
            {legend}
        </div>
        {note(grid.note)}
        <details class="figures"><summary>{t!("Figures")}</summary>{table}</details>
    }
    .into_html()
}

fn legend(plot: &Plot) -> Option<Html> {
    if plot.shape.is_round() {
        let entry = |(label, Point { text, color, href, .. }): (String, Point)| {
            view! { <li>{swatch(color)}<a href=href>{label}</a><span class="muted">{text}</span></li> }
        };
        let entries = plot.labels.clone().into_iter().zip(plot.series.first()?.points.clone()).map(entry);
        return Some(view! { <ul class="legend">{entries.collect_view()}</ul> }.into_html());
    }
    plot.series.first()?.color.as_ref()?;
    let entry = |series: &Series| view! { <li>{swatch(series.color.clone())}{series.name.clone()}</li> };
    Some(view! { <ul class="series">{plot.series.iter().map(entry).collect_view()}</ul> }.into_html())
}

fn table(label: &str, grid: &Grid, has_swatches: bool) -> Html {
    let Plot { labels, series, .. } = &grid.plot;
    let has_pictures = !has_swatches && grid.rows.iter().any(|(_, picture)| picture.is_some());
    let column = |series: &Series| view! { <th scope="col" class="number">{series.name.clone()}</th> };
    let row = |(at, (href, picture)): (usize, (String, Option<String>))| {
        let cell = |series: &Series| {
            let Point { text, href, value, .. } = series.points[at].clone();
            view! { <td class="number" class:zero=value == Some(0.0)><a href=href>{text}</a></td> }
        };
        let mark = match picture {
            Some(src) if has_pictures => {
                view! { <img class="face" src=src alt="" width="24" height="24" /> }.into_html()
            }
            _ if has_pictures => view! { <span class="face"></span> }.into_html(),
            _ => swatch(series.first().and_then(|first| first.points[at].color.clone())).into_html(),
        };
        let cells = series.iter().map(cell).collect_view();
        view! { <tr><th scope="row">{mark}<a href=href>{labels[at].clone()}</a></th>{cells}</tr> }
    };
    let (heading, columns) = (grid.heading.clone(), series.iter().map(column).collect_view());
    let (caption, rows) = (
        t!("Figures of {widget}", widget = label),
        grid.rows.iter().cloned().enumerate().map(row).collect_view(),
    );
    view! {
        <div class="table-scroll" tabindex="0" role="group" aria-label=caption>
            <table class="table grid">
                <thead><tr><th scope="col">{heading}</th>{columns}</tr></thead>
                <tbody>{rows}</tbody>
            </table>
        </div>
    }
    .into_html()
}

fn swatch(color: Option<String>) -> Option<Html> {
    color.map(|color| view! { <span class="swatch" data-color=color></span> }.into_html())
}

pub fn note(text: Option<String>) -> Option<Html> {
    text.map(|text| view! { <p class="help">{text}</p> }.into_html())
}

//! A widget on the page: a number tile, or a chart with its figures as a table.

use leptos::prelude::*;
use typeloom_model::WidgetKind;

use super::figures::{Content, Figures, Groups};
use crate::islands::{Chart, Point, Shape};
use crate::parts::icon::{Icon, lucide};

/// `tools` stand at its foot while the dashboard is being edited.
pub fn view(figures: Figures, tools: Option<AnyView>) -> AnyView {
    let Figures { label, kind, href, content } = figures;
    let content = match content {
        Content::Number(text) => {
            let is_long = text.chars().count() > 16;
            view! { <p class="figure" class:long=is_long>{text}</p> }.into_any()
        }
        Content::Groups(groups) => chart(&label, groups),
        Content::Nothing(text) => view! { <p class="muted nothing">{text}</p> }.into_any(),
        Content::Failed(why) => {
            let text = format!("This cannot be shown. {why}");
            view! { <p class="error"><Icon icon=lucide::LuCircleAlert />{text}</p> }.into_any()
        }
    };
    view! {
        <section class="card widget" class:tile=kind == WidgetKind::Number aria-label=label.clone()>
            <h2><a href=href>{label.clone()}</a></h2>
            {content}
            {tools}
        </section>
    }
    .into_any()
}

fn chart(label: &str, Groups { heading, plot, hrefs, note }: Groups) -> AnyView {
    // The box has its height before the script arrives, so nothing shifts.
    let height = match (plot.shape, plot.points.len()) {
        (Shape::Rows, 27..) => "tallest",
        (Shape::Rows, 19..) => "taller",
        (Shape::Rows, 13..) => "tall",
        _ => "normal",
    };
    let legend = (plot.shape == Shape::Pie).then(|| legend(&plot.points));
    let rows = plot.points.iter().cloned().zip(hrefs).map(row).collect_view();
    let (series, description) = (plot.series.clone(), format!("{label}: a chart of the figures that follow"));
    let caption = format!("Figures of {label}");
    view! {
        <div class="drawing with-script">
            <div class="chart" data-height=height><Chart plot description /></div>
            {legend}
        </div>
        {note.map(|note| view! { <p class="help">{note}</p> })}
        <details class="figures">
            <summary>"Figures"</summary>
            <div class="table-scroll" tabindex="0" role="group" aria-label=caption>
                <table class="table">
                    <thead><tr><th scope="col">{heading}</th><th scope="col" class="number">{series}</th></tr></thead>
                    <tbody>{rows}</tbody>
                </table>
            </div>
        </details>
    }
    .into_any()
}

fn legend(points: &[Point]) -> AnyView {
    let entry = |Point { label, text, color, .. }| {
        view! {
            <li><span class="swatch" data-color=color></span><span>{label}</span><span class="muted">{text}</span></li>
        }
    };
    view! { <ul class="legend">{points.iter().cloned().map(entry).collect_view()}</ul> }.into_any()
}

fn row((point, href): (Point, Option<String>)) -> AnyView {
    let swatch = point.color.map(|color| view! { <span class="swatch" data-color=color></span> });
    let label = match href {
        Some(href) => view! { <a href=href>{point.label}</a> }.into_any(),
        None => point.label.into_any(),
    };
    view! { <tr><th scope="row">{swatch}{label}</th><td class="number">{point.text}</td></tr> }.into_any()
}

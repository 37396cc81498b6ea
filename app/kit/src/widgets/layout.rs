//! Lays a dashboard's widgets out on its page.

use leptos::prelude::*;
use typeloom_messages::t;
use typeloom_model::WidgetKind;

use super::card;
use super::figures::Figures;
use crate::html::{Html, IntoHtml};
use crate::parts::headings::Empty;
use crate::parts::icon::lucide;

/// Tiles share rows with tiles and charts with charts, so that neither leaves holes beside the other.
pub fn grid(widgets: Vec<Figures>, tools: impl Fn(usize, &str) -> Option<Html>) -> Html {
    let mut runs: Vec<(&str, Vec<Html>)> = Vec::new();
    for (index, figures) in widgets.into_iter().enumerate() {
        let class = if figures.kind == WidgetKind::Number { "tiles" } else { "charts" };
        let tools = tools(index, &figures.label);
        let card = card::view(figures, tools);
        match runs.last_mut().filter(|(last, _)| *last == class) {
            Some((_, cards)) => cards.push(card),
            None => runs.push((class, vec![card])),
        }
    }
    let runs = runs.into_iter().map(|(class, cards)| view! { <div class=class>{cards}</div> });
    view! { <div class="board">{runs.collect_view()}</div> }.into_html()
}

/// What a dashboard without widgets shows. `path` is the dashboard's address.
pub fn empty(path: &str) -> Html {
    let (href, text) =
        (format!("{path}/widgets/new"), t!("Add a number or a chart. It always shows the current records."));
    view! {
        <Empty icon=lucide::LuChartColumn title=t!("Nothing here yet") text>
            <a class="button primary" href=href>{t!("Add the first widget")}</a>
        </Empty>
    }
    .into_html()
}

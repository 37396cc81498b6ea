//! What a widget shows, in words: one number, a grid of figures, or a few records.

use futures::StreamExt;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{self, FilterSettings, Selection, WidgetFigures};
use typeloom_messages::{any_of, noun, t};
use typeloom_model::expr::{Expr, Sorted};
use typeloom_model::{Caveat, Model, Value, Widget, WidgetKind};

use super::grid::Grid;
use super::wording;
use crate::editing::offers;
use crate::parts::table::Table;
use crate::{Failure, urls};

/// Leaves database connections for other requests.
const QUERIES_AT_ONCE: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Figures {
    pub label: String,
    pub kind: WidgetKind,
    pub is_wide: bool,
    /// The list of the records that it counts.
    pub href: String,
    pub content: Content,
    /// Names the dashboard's filters that are set, and do not reach its type.
    pub unfiltered: Option<String>,
    /// Whether it counts only what the viewer can read.
    pub is_partial: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    Number {
        text: String,
        /// The tile's share of the whole, out of 100 and in words.
        share: Option<(f64, String)>,
    },
    Grid(Grid),
    /// A table of records, and whether there are more.
    Records(Table, bool),
    /// Why there is nothing to draw.
    Nothing(String),
    Failed(String),
}

impl Figures {
    pub async fn of_all(access: &Access, widgets: &[Widget], settings: &FilterSettings<'_>) -> Vec<Figures> {
        let queries = Vec::from_iter(widgets.iter().map(|widget| Figures::of(access, widget, settings)));
        futures::stream::iter(queries).buffered(QUERIES_AT_ONCE).collect().await
    }

    /// A failure stays inside the widget.
    pub async fn of(access: &Access, widget: &Widget, settings: &FilterSettings<'_>) -> Figures {
        let figures = access.widget_figures(widget, settings).await;
        let is_partial = figures.as_ref().is_ok_and(|it| it.caveat == Some(Caveat::Partial));
        let (href, content) = match figures {
            Ok(figures) => content(widget, figures),
            Err(error) => {
                (urls::list(access.model(), widget.source), Content::Failed(Failure::from(error).message))
            }
        };
        let idle = Vec::from_iter(settings.not_reaching(widget.source).map(|filter| noun(&filter.label)));
        Figures {
            label: label(access.model(), widget),
            kind: widget.kind,
            is_wide: widget.is_wide,
            href,
            content,
            is_partial,
            unfiltered: (!idle.is_empty()).then(|| t!("Not filtered by {filters}", filters = any_of(&idle))),
        }
    }

    pub fn has_chart(&self) -> bool {
        matches!(self.content, Content::Grid(_)) && self.kind != WidgetKind::Table
    }
}

/// A file that gives no label leaves it at the type's, which says nothing of what is measured.
fn label(model: &Model, widget: &Widget) -> String {
    let (def, group) = (&model[widget.source], widget.group.as_ref().map(|group| group.text(model)));
    match &widget.measures[..] {
        [only] if widget.label == def.plural => {
            let filter = widget.filter.as_ref().map(|filter| filter.text(model)).unwrap_or_default();
            offers::label(model, def, [&only.value.text(model), &group.unwrap_or_default(), &filter])
        }
        _ => widget.label.clone(),
    }
}

/// Gives the address of the list of the widget's records, and what the widget shows.
fn content(
    widget: &Widget,
    WidgetFigures { selection, figures, caveat }: WidgetFigures,
) -> (String, Content) {
    let Selection { access, subject, .. } = selection;
    let content = match figures {
        _ if caveat == Some(Caveat::Withheld) => {
            Content::Nothing(t!("Withheld: it uses data that you cannot see.").to_owned())
        }
        dashboards::Figures::Number { measure, value, whole } => tile(access, &measure.expr, &value, whole),
        dashboards::Figures::Grid(grid) if grid.axis.slots.is_empty() => nothing(&selection),
        dashboards::Figures::Grid(grid) => Content::Grid(Grid::of(&selection, widget, *grid)),
        dashboards::Figures::Records { page, fields, sort } => {
            let parameters =
                urls::selection_parameters(&selection).plus("sort", Sorted::text(&sort, access.model()));
            let content = match page.records.is_empty() {
                true => nothing(&selection),
                false => {
                    Content::Records(Table::of(access, subject, &fields, &page.records), page.next.is_some())
                }
            };
            return (parameters.url(&urls::list(access.model(), subject)), content);
        }
    };
    (urls::selection(&selection), content)
}

fn tile(access: &Access, measure: &Expr, value: &Value, whole: Option<Value>) -> Content {
    let share = whole.map(|whole| {
        let known = value.as_f64().zip(whole.as_f64().filter(|whole| *whole != 0.0));
        // Adding zero turns -0 into 0.
        let percent = known.map_or(0.0, |(part, whole)| 100.0 * part / whole).round() + 0.0;
        let whole = wording::measure(access, measure, &whole);
        (percent, t!("{percent}% of {whole}", percent = access.locale().grouped(&percent.to_string())))
    });
    Content::Number { text: wording::measure(access, measure, value), share }
}

fn nothing(selection: &Selection) -> Content {
    let plural = noun(&selection.access.model()[selection.subject].plural);
    Content::Nothing(if selection.filter().is_some() {
        t!("No {plural} match.")
    } else {
        t!("No {plural} yet.")
    })
}

//! What a widget shows, in words: one number, a grid of figures, or a few records.

use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{self, FilterSettings, PivotLimits, PivotTable, Selection, WidgetFigures};
use typeloom_messages::{noun, t};
use typeloom_model::expr::{Expr, Sorted};
use typeloom_model::{Caveat, Model, TypeDef, Value, Widget, WidgetKind};

use super::comparison::Comparison;
use super::grid::Grid;
use super::pivot::Pivot;
use super::wording;
use crate::editing::offers;
use crate::parts::table::Table;
use crate::{Failure, urls};

#[derive(Clone, Serialize, Deserialize)]
pub struct Figures {
    pub label: String,
    pub kind: WidgetKind,
    /// The list of the records that it counts.
    pub href: String,
    pub content: Content,

    /// Whether it counts only what the viewer can read.
    pub is_partial: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    Number {
        text: String,
        /// The tile's share of the whole, out of 100 and in words.
        share: Option<(f64, String)>,
        comparison: Option<Comparison>,
    },
    Grid(Grid),
    Pivot(Box<Pivot>),
    /// A table of records, and whether there are more.
    Records(Table, bool),
    /// Why there is nothing to draw.
    Nothing(String),
    Failed(String),
}

impl Figures {
    /// A failure stays inside the widget.
    pub async fn of(
        access: &Access,
        def: &TypeDef,
        widget: &Widget,
        settings: &FilterSettings<'_>,
    ) -> Figures {
        let figures = access.widget_figures(widget, settings, PivotLimits::ON_A_PAGE).await;
        let is_partial = figures.as_ref().is_ok_and(|it| it.caveat == Some(Caveat::Partial));
        let (href, content) = match figures {
            Ok(figures) => content(widget, figures),
            Err(error) => (urls::list(access.model(), def.id), Content::Failed(Failure::from(error).message)),
        };
        Figures { label: label(access.model(), def, widget), kind: widget.kind, href, content, is_partial }
    }

    /// For a view that is a pivot.
    pub fn of_pivot(label: String, selection: &Selection, table: &PivotTable) -> Figures {
        let is_partial = table.caveat == Some(Caveat::Partial);
        Figures {
            label,
            kind: WidgetKind::Pivot,
            href: urls::selection(selection),
            content: pivot(selection, table),
            is_partial,
        }
    }

    pub fn has_chart(&self) -> bool {
        matches!(self.content, Content::Grid(_)) && self.kind != WidgetKind::Table
    }
}

/// A file that gives no label leaves it at the type's, which says nothing of what is measured.
fn label(model: &Model, def: &TypeDef, widget: &Widget) -> String {
    let group = widget.group.as_ref().map(|group| group.text(model));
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
        _ if caveat == Some(Caveat::Withheld) => withheld(),
        dashboards::Figures::Number { measure, value, whole, earlier } => {
            let comparison = widget.compares.then(|| Comparison::of(access, &measure.expr, &value, earlier));
            let (text, share) = (
                wording::measure(access, &measure.expr, &value),
                whole.map(|whole| share(access, &measure.expr, &value, whole)),
            );
            return (urls::figure(&selection, &measure), Content::Number { text, share, comparison });
        }
        dashboards::Figures::Pivot(table) => pivot(&selection, &table),
        dashboards::Figures::Grid(grid) if grid.axis.slots.is_empty() => nothing(&selection),
        dashboards::Figures::Grid(grid) => Content::Grid(Grid::of(&selection, widget, *grid)),
        dashboards::Figures::Records { page, fields, sort } => {
            let parameters =
                urls::selection_parameters(&selection).plus("sort", Sorted::text(&sort, access.model()));
            let content = match page.records.is_empty() {
                true => nothing(&selection),
                false => Content::Records(
                    Table::of(access, subject, &fields, &page.records),
                    page.next.is_some() && !access.is_shared(),
                ),
            };
            return (parameters.url(&urls::list(access.model(), subject)), content);
        }
    };
    (urls::selection(&selection), content)
}

fn share(access: &Access, measure: &Expr, value: &Value, whole: Value) -> (f64, String) {
    let known = value.as_f64().zip(whole.as_f64().filter(|whole| *whole != 0.0));
    // Adding zero turns -0 into 0.
    let percent = known.map_or(0.0, |(part, whole)| 100.0 * part / whole).round() + 0.0;
    let whole = wording::measure(access, measure, &whole);
    (percent, t!("{percent}% of {whole}", percent = access.locale().grouped(&percent.to_string())))
}

fn pivot(selection: &Selection, table: &PivotTable) -> Content {
    match table.caveat {
        Some(Caveat::Withheld) => withheld(),
        _ if table.rows.slots.is_empty() => nothing(&selection.and(table.passing.clone())),
        _ => Content::Pivot(Box::new(Pivot::of(selection, table))),
    }
}

fn withheld() -> Content {
    Content::Nothing(t!("Withheld: it uses data that you cannot see.").to_owned())
}

fn nothing(selection: &Selection) -> Content {
    let plural = noun(&selection.access.model()[selection.subject].plural);
    Content::Nothing(if selection.filter().is_some() {
        t!("No {plural} match.")
    } else {
        t!("No {plural} yet.")
    })
}

//! Works out what a widget shows: one number, a grid of figures, or a few records.

use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Error, Query};
use typeloom_model::expr::{Purpose, Sorted};
use typeloom_model::name::in_sentence;
use typeloom_model::{Model, Right, Value, Widget, WidgetKind};

use super::filters::Narrowing;
use super::grid::Grid;
use super::selection::{Selection, Term};
use super::{offers, wording};
use crate::Failure;
use crate::parts::table::{Table, shown_fields};

const RECORDS_LISTED: u32 = 10;
const MOST_RECORDS: u32 = 100;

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
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    Number {
        text: String,
        /// Out of 100, and in words.
        share: Option<(f64, String)>,
    },
    Grid(Grid),
    /// With whether there are more.
    Records(Table, bool),
    /// Why there is nothing to draw.
    Nothing(String),
    Failed(String),
}

impl Figures {
    /// A failure stays inside the widget.
    pub async fn of(access: &Access, widget: &Widget, narrowing: &Narrowing<'_>) -> Figures {
        let failed = |error| {
            (Selection::all(access, widget.source).href(), Content::Failed(Failure::from(error).message))
        };
        let (href, content) = content(access, widget, narrowing).await.unwrap_or_else(failed);
        Figures {
            label: label(access.model(), widget),
            kind: widget.kind,
            is_wide: widget.is_wide,
            href,
            content,
            unfiltered: narrowing.passing_by(widget.source),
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

async fn content(
    access: &Access,
    widget: &Widget,
    narrowing: &Narrowing<'_>,
) -> Result<(String, Content), Error> {
    access.require(Right::Read, widget.source)?;
    let whole = narrowing.applied_to(Selection::all(access, widget.source))?;
    let filter = widget.filter.as_ref().map(|filter| whole.term(filter, Purpose::Filter)).transpose()?;
    let selection = whole.and(filter.map(|filter| filter.text));
    let measures = widget.measures.iter().map(|measure| whole.term(&measure.value, Purpose::Measure));
    let measures: Vec<Term> = measures.collect::<Result<_, _>>()?;
    let content = match (&widget.group, measures.first()) {
        (_, None) => return records(&selection, widget).await,
        (None, Some(measure)) => {
            let content = tile(&selection, Some(&whole).filter(|_| widget.has_share), &measures).await?;
            return Ok((selection.counted_by(measure).href(), content));
        }
        (Some(group), _) => {
            match Grid::of(&selection, widget, whole.term(group, Purpose::Group)?, &measures).await? {
                grid if grid.rows.is_empty() => nothing(&selection),
                grid => Content::Grid(grid),
            }
        }
    };
    Ok((selection.href(), content))
}

/// `whole` is what the share is of.
async fn tile(
    selection: &Selection<'_>,
    whole: Option<&Selection<'_>>,
    measures: &[Term],
) -> Result<Content, Error> {
    let say = |value: &Value| wording::measure(selection.access, &measures[0].expr, value);
    let part = selection.totals(&[], measures).await?.remove(0).measures.remove(0);
    let mut share = None;
    if let Some((whole, measure)) = whole.zip(measures[0].expr.whole()) {
        let all = whole
            .access
            .totals(&whole.query()?, Vec::new(), vec![measure])
            .await?
            .remove(0)
            .measures
            .remove(0);
        let ratio =
            part.as_f64().zip(all.as_f64().filter(|all| *all != 0.0)).map(|(part, all)| 100.0 * part / all);
        let percent = ratio.unwrap_or_default().round() + 0.0;
        share = Some((
            percent,
            format!("{}% of {}", selection.access.locale().grouped(&percent.to_string()), say(&all)),
        ));
    }
    Ok(Content::Number { text: say(&part), share })
}

async fn records(selection: &Selection<'_>, widget: &Widget) -> Result<(String, Content), Error> {
    let (access, subject) = (selection.access, selection.subject);
    let fields = shown_fields(access, subject, &widget.columns);
    let is_seen = |key: &&Sorted| selection.term(&key.by, Purpose::Sort).is_ok();
    let sort = Sorted::text(&Vec::from_iter(widget.sort.iter().filter(is_seen).cloned()), access.model());
    let query = Query {
        shape: Table::shape(&fields),
        sort: access.expressions(subject).sort(&sort)?,
        limit: widget.limit.unwrap_or(RECORDS_LISTED).min(MOST_RECORDS) as usize,
        ..selection.query()?
    };
    let page = access.list(&query).await?;
    let sorted = selection.parameters().plus("sort", sort);
    let content = match page.records.is_empty() {
        true => nothing(selection),
        false => Content::Records(Table::of(access, subject, &fields, &page.records), page.next.is_some()),
    };
    Ok((sorted.url(&crate::urls::list(access.model(), subject)), content))
}

fn nothing(selection: &Selection) -> Content {
    let plural = in_sentence(&selection.access.model()[selection.subject].plural);
    Content::Nothing(format!("No {plural} {}.", if selection.is_narrowed() { "match" } else { "yet" }))
}

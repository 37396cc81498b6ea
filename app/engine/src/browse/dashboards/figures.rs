//! Works out what a widget shows: one number, a grid of figures, or a few records.

use futures::FutureExt;
use futures::future::BoxFuture;
use typeloom_model::expr::{Purpose, Sorted};
use typeloom_model::{Caveat, Field, Right, Value, Widget};

use super::{CheckedTerm, FilterSettings, Grid, Selection};
use crate::browse::views::group_term;
use crate::{Access, Page, Query, Result, Shape};

const RECORDS_LISTED: u32 = 10;
const MAX_RECORDS: u32 = 100;

pub struct WidgetFigures<'a> {
    /// The records that the figures are made of.
    pub selection: Selection<'a>,
    pub figures: Figures<'a>,
    pub caveat: Option<Caveat>,
}

pub enum Figures<'a> {
    Number {
        measure: Box<CheckedTerm>,
        value: Value,
        /// The same measure without the widget's own filter, if the widget shows its share of that.
        whole: Option<Value>,
    },
    Grid(Box<Grid>),
    Records {
        page: Page,
        /// The columns after the title.
        fields: Vec<&'a Field>,
        /// Those of the widget's sort keys that are not hidden from the viewer.
        sort: Vec<Sorted>,
    },
}

impl Access {
    pub fn widget_figures<'a>(
        &'a self,
        widget: &'a Widget,
        settings: &'a FilterSettings,
    ) -> BoxFuture<'a, Result<WidgetFigures<'a>>> {
        figures(self, widget, settings).boxed()
    }
}

async fn figures<'a>(
    access: &'a Access,
    widget: &Widget,
    settings: &FilterSettings<'_>,
) -> Result<WidgetFigures<'a>> {
    access.require(Right::Read, widget.source)?;
    let unfiltered = settings.narrow(Selection::all(access, widget.source))?;
    let filter =
        widget.filter.as_ref().map(|filter| unfiltered.check(filter, Purpose::Filter)).transpose()?;
    let mut selection = unfiltered.and(filter.clone().map(|filter| filter.term));
    let measures = widget.measures.iter().map(|measure| unfiltered.check(&measure.value, Purpose::Measure));
    let mut measures: Vec<CheckedTerm> = measures.collect::<Result<_>>()?;
    let mut group = widget.group.as_ref().map(|group| unfiltered.check(group, Purpose::Group)).transpose()?;
    let grouped = group.as_ref().and_then(|group| group.expr.own_field()).map(|id| &access.model[id]);
    if let Some(term) = grouped.filter(|field| field.is_checkbox()).map(group_term) {
        group =
            Some(CheckedTerm { expr: access.expressions(widget.source).build(&term, Purpose::Group)?, term });
    }
    let of_keys = access.caveat_on_keys(widget.source, filter.iter().chain(&group).map(|it| &it.expr));
    let caveat =
        measures.iter().filter_map(|it| access.caveat_on(widget.source, &it.expr)).chain(of_keys).max();
    let figures = match group {
        _ if measures.is_empty() => records(&selection, widget).await?,
        Some(group) => Figures::Grid(Box::new(Grid::load(&selection, widget, group, measures).await?)),
        None => {
            let value = selection.overall(&measures).await?.remove(0);
            let measure = measures.remove(0);
            let whole = match measure.expr.whole().filter(|_| widget.has_share) {
                Some(expr) => unfiltered.overall(&[CheckedTerm { expr, ..measure.clone() }]).await?.pop(),
                None => None,
            };
            selection = selection.counted_by(&measure);
            Figures::Number { measure: Box::new(measure), value, whole }
        }
    };
    Ok(WidgetFigures { selection, figures, caveat })
}

async fn records<'a>(selection: &Selection<'a>, widget: &Widget) -> Result<Figures<'a>> {
    let Selection { access, subject, .. } = *selection;
    let fields = access.shown_fields(subject, &widget.columns);
    let is_visible = |key: &&Sorted| selection.check(&key.by, Purpose::Sort).is_ok();
    let sort = Vec::from_iter(widget.sort.iter().filter(is_visible).cloned());
    let query = Query {
        shape: Shape::for_list(&fields),
        sort: access.expressions(subject).stored_sort(&sort)?,
        limit: widget.limit.unwrap_or(RECORDS_LISTED).min(MAX_RECORDS) as usize,
        ..selection.query()?
    };
    Ok(Figures::Records { page: access.list(&query).await?, fields, sort })
}

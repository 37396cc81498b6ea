//! Works out what a widget shows: one number, a grid of figures, or a few records.

use futures::FutureExt;
use futures::future::BoxFuture;
use typeloom_model::expr::{Purpose, Sorted};
use typeloom_model::{Caveat, DateRange, Field, Right, Value, Widget};

use super::{CheckedTerm, FilterSetting, FilterSettings, Grid, PivotLimits, PivotTable, Selection};
use crate::{Access, Error, Page, Query, Result, Shape};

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
        /// It is absent if the tile does not compare, or has no period.
        earlier: Option<Earlier>,
    },
    Grid(Box<Grid>),
    Pivot(Box<PivotTable>),
    Records {
        page: Page,
        /// The columns after the title.
        fields: Vec<&'a Field>,
        /// Those of the widget's sort keys that are not hidden from the viewer.
        sort: Vec<Sorted>,
    },
}

/// A tile's measure in the period before its own.
pub struct Earlier {
    pub days: DateRange,
    pub value: Value,
}

impl Access {
    /// `limits` are for a pivot.
    pub fn widget_figures<'a>(
        &'a self,
        widget: &'a Widget,
        settings: &'a FilterSettings,
        limits: PivotLimits,
    ) -> BoxFuture<'a, Result<WidgetFigures<'a>>> {
        figures(self, widget, settings, limits).boxed()
    }
}

async fn figures<'a>(
    access: &'a Access,
    widget: &Widget,
    settings: &FilterSettings<'_>,
    limits: PivotLimits,
) -> Result<WidgetFigures<'a>> {
    let subject = widget.source.ok_or(Error::internal("figures without records"))?;
    access.require(Right::Read, subject)?;
    let own_period = widget.period.map(|period| period.on(access.today()));
    let unfiltered = in_period(settings.selection(access, widget)?, widget, own_period)?;
    let filter =
        widget.filter.as_ref().map(|filter| unfiltered.check(filter, Purpose::Filter)).transpose()?;
    let selection = unfiltered.and(filter.clone().map(|filter| filter.term));
    if let Some(pivot) = widget.pivot() {
        let rows = widget.limit.map_or(limits.rows, |limit| limits.rows.min(limit as usize));
        let table = selection.pivot(&pivot, PivotLimits { rows, order: widget.order, ..limits }).await?;
        return Ok(WidgetFigures {
            selection,
            caveat: table.caveat,
            figures: Figures::Pivot(Box::new(table)),
        });
    }
    let measures = widget.measures.iter().map(|measure| unfiltered.check(&measure.value, Purpose::Measure));
    let mut measures: Vec<CheckedTerm> = measures.collect::<Result<_>>()?;
    let group = widget.group.as_ref().map(|group| unfiltered.check_group(group)).transpose()?;
    let of_keys = access.caveat_on_keys(subject, filter.iter().chain(&group).map(|it| &it.expr));
    let caveat = measures.iter().filter_map(|it| access.caveat_on(subject, &it.expr)).chain(of_keys).max();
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
            let earlier = earlier(access, widget, settings, (filter, &measure)).await?;

            Figures::Number { measure: Box::new(measure), value, whole, earlier }
        }
    };
    Ok(WidgetFigures { selection, figures, caveat })
}

fn in_period<'a>(
    selection: Selection<'a>,
    widget: &Widget,
    days: Option<DateRange>,
) -> Result<Selection<'a>> {
    let Some((date, days)) = widget.date.as_ref().zip(days) else { return Ok(selection) };
    let tested = selection.check(date, Purpose::Tested)?;
    Ok(selection.and(FilterSetting::of_range(days).condition(&selection, tested)))
}

async fn earlier(
    access: &Access,
    widget: &Widget,
    settings: &FilterSettings<'_>,
    (filter, measure): (Option<CheckedTerm>, &CheckedTerm),
) -> Result<Option<Earlier>> {
    let own = widget.period.map(|period| (settings.clone(), period.on(access.today()).before()));
    let Some((settings, days)) = own.or_else(|| settings.earlier(widget)).filter(|_| widget.compares) else {
        return Ok(None);
    };
    let selection =
        in_period(settings.selection(access, widget)?, widget, Some(days))?.and(filter.map(|it| it.term));
    Ok(Some(Earlier { days, value: selection.overall(std::slice::from_ref(measure)).await?.remove(0) }))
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

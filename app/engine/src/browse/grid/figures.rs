//! The count, the sum and the average of the cells that are selected.

use rust_decimal::Decimal;
use typeloom_model::expr::{Purpose, Term};
use typeloom_model::{Caveat, RecordId, Value};

use super::{Column, Grid};
use crate::read::id_among;
use crate::{MAX_RECORDS, Query, Result, boxed};

/// One query takes no more measures than those of so many columns.
const COLUMNS_AT_ONCE: usize = 9;

pub enum Span {
    Records(Vec<RecordId>),
    /// The rows from one index up to another, or else to the end.
    Rows(u64, Option<u64>),
}

#[derive(Default)]
pub struct Figures {
    /// The cells that are not empty.
    pub count: u64,
    /// The sum and the average of the numbers among them, if there are any.
    pub numbers: Option<[Value; 2]>,
    pub caveat: Option<Caveat>,
}

impl Grid<'_> {
    /// Gives nothing where the rows are too many to be named, and yet not all.
    #[boxed]
    pub async fn figures(&self, span: Span, columns: &[Column<'_>]) -> Result<Option<Figures>> {
        let Some(query) = self.query_of(span).await? else { return Ok(None) };
        let (access, subject) = (self.listing.access, self.listing.def.id);
        let (mut figures, mut sums, mut numbers) = (Figures::default(), Vec::new(), 0);
        let is_number =
            |column: &Column| column.field.is_some_and(|field| field.scalar().is_number() && !field.many);
        for columns in columns.chunks(COLUMNS_AT_ONCE) {
            let terms = columns.iter().flat_map(|column| {
                let filled = Term::call("if", [column.term().is_null(), Term::number(0), Term::number(1)]);
                [filled].into_iter().chain(is_number(column).then(|| column.term()))
            });
            let measure =
                |term| access.expressions(subject).build(&Term::call("sum", [term]), Purpose::Measure);
            let measures = terms.map(measure).collect::<Result<Vec<_>, _>>()?;
            let caveats = access.caveats_on_totals(subject, &query.filter, &measures);
            figures.caveat = figures.caveat.max(caveats.into_iter().max().flatten());
            let totals = access.totals(&query, Vec::new(), measures).await?;
            let mut values = totals.into_iter().flat_map(|group| group.measures);
            for column in columns {
                let count = values.next().and_then(|value| value.as_f64()).unwrap_or_default() as u64;
                figures.count += count;
                if is_number(column) {
                    numbers += count;
                    sums.extend(values.next().filter(|sum| !sum.is_null()));
                }
            }
        }
        figures.numbers = (numbers > 0).then(|| sum_and_average(&sums, numbers));
        Ok(Some(figures))
    }

    async fn query_of(&self, span: Span) -> Result<Option<Query>> {
        let (all, limit) = (self.query()?, MAX_RECORDS as u64);
        let among = |ids: &[RecordId]| Some(Query::new(all.subject).and(id_among(ids)));
        Ok(match span {
            Span::Records(ids) => among(&ids),
            Span::Rows(0, None) => Some(all),
            Span::Rows(start, None) if start <= limit => {
                Some(all.and(id_among(&self.ids(0, start as usize).await?).negated()))
            }
            Span::Rows(start, Some(end)) if end.saturating_sub(start) > limit => None,
            Span::Rows(start, end) => {
                let ids =
                    self.ids(start, end.map_or(limit + 1, |end| end.saturating_sub(start)) as usize).await?;
                among(&ids).filter(|_| ids.len() <= MAX_RECORDS)
            }
        })
    }
}

/// The sum is exact, unless a float is among its parts.
fn sum_and_average(sums: &[Value], count: u64) -> [Value; 2] {
    let exact = sums.iter().try_fold(Decimal::ZERO, |total, sum| match sum {
        Value::Int(number) => total.checked_add((*number).into()),
        Value::Decimal(number) => total.checked_add(*number),
        _ => None,
    });
    let rough: f64 = sums.iter().filter_map(Value::as_f64).sum();
    [exact.map_or(Value::Float(rough), Value::Decimal), Value::Float(rough / count as f64)]
}

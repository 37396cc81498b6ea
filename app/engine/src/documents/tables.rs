//! Fills a document's tables, and its lists of labelled fields.

use std::collections::HashMap;

use typeloom_messages::{msg, t};
use typeloom_model::expr::{Expr, Purpose, Reduce};
use typeloom_model::{Block, Captioned, Reach, RecordId, Right, TypeId, Value};
use typeloom_pdf::{self as pdf, Span, Table};

use super::MAX_ROWS;
use super::filling::Filler;
use crate::formats::result_text;
use crate::{Cursor, Error, MAX_LIMIT, Query, Record, Result, Shape, read};

impl Filler<'_> {
    /// A field without a value is left out. If the last one is a number, the values stand at the right.
    pub(super) async fn fields(
        &mut self,
        block: &Block,
        record: &Record,
        size: f32,
    ) -> Result<Option<pdf::Block>> {
        let (mut rows, mut is_right) = (Vec::new(), false);
        for column in &block.columns {
            let Some(expr) = self.expression(record.type_id, &column.value, Purpose::Shown) else { continue };
            let text = self.texts(&expr, record.type_id, &[record.id]).await?.concat();
            is_right = self.is_figure(&expr);
            if !text.is_empty() {
                rows.push(Vec::from(
                    [self.label(column, record.type_id), text].map(|text| Span::new(text, column.is_bold)),
                ));
            }
        }
        let table = Table { size, numbers: vec![false, is_right], head: None, rows, totals: Vec::new() };
        Ok((!table.rows.is_empty()).then_some(pdf::Block::Table(table)))
    }

    /// A column that is hidden from the reader is left out, and so is a table whose rows they cannot choose.
    pub(super) async fn table(
        &mut self,
        block: &Block,
        record: &Record,
        size: f32,
    ) -> Result<Option<pdf::Block>> {
        let Some(query) = self.query(block, record)? else {
            self.is_partial = true;
            return Ok(None);
        };
        let columns = self.readable(&block.columns, query.subject, Purpose::Shown);
        if columns.is_empty() {
            return Ok(None);
        }
        let (mut rows, mut page_query) = (Vec::new(), query.clone());
        loop {
            let page = read::page(&self.access, self.conn, &page_query).await?;
            self.rows += page.records.len();
            if self.rows > MAX_ROWS {
                return Err(Error::TooLarge(msg!("The tables of one PDF can have {MAX_ROWS} rows in all.")));
            }
            rows.extend(self.cells(&columns, &page.records).await?);
            let Some(next) = page.next else { break };
            page_query.cursor = Some(Cursor::After(next));
        }
        Ok(Some(pdf::Block::Table(Table {
            size,
            numbers: columns.iter().map(|(_, expr)| self.is_figure(expr)).collect(),
            head: Some(
                columns
                    .iter()
                    .map(|(column, _)| Span::new(self.label(column, query.subject), true))
                    .collect(),
            ),
            totals: self.totals(block, &columns, &query).await?,
            rows,
        })))
    }

    fn readable<'c>(
        &mut self,
        all: &'c [Captioned],
        subject: TypeId,
        purpose: Purpose,
    ) -> Vec<(&'c Captioned, Expr)> {
        all.iter().filter_map(|it| Some((it, self.expression(subject, &it.value, purpose)?))).collect()
    }

    fn query(&mut self, block: &Block, record: &Record) -> Result<Option<Query>> {
        let (access, Some((listed, link))) = (self.access.clone(), block.rows) else { return Ok(None) };
        let Some(field) = access.model[listed].field(link).filter(|_| access.may(Right::Read, listed)) else {
            return Ok(None);
        };
        let mut query = Query { shape: Shape::fields([]), limit: MAX_LIMIT, ..Query::new(listed) };
        query = query.and(access.links_to(listed, field, &[record.id])?);
        if let Some(filter) = &block.filter {
            let Some(filter) = self.expression(listed, filter, Purpose::Filter) else { return Ok(None) };
            query = query.and(filter);
        }
        self.is_partial |=
            access.rights.as_ref().is_some_and(|it| !matches!(it.reach(Right::Read, listed), Reach::All));
        query.sort = access.expressions(listed).stored_sort(&block.sort).unwrap_or_default();
        Ok(Some(if query.sort.is_empty() && access.model.is_line_link(link) {
            query.in_line_order(link)
        } else {
            query
        }))
    }

    async fn cells(&mut self, columns: &[(&Captioned, Expr)], records: &[Record]) -> Result<Vec<Vec<Span>>> {
        let mut tables: HashMap<TypeId, Vec<RecordId>> = HashMap::new();
        records.iter().for_each(|record| tables.entry(record.type_id).or_default().push(record.id));
        let mut rows: HashMap<RecordId, Vec<Span>> = HashMap::new();
        for (table, ids) in tables {
            for (column, _) in columns {
                let texts = match self.expression(table, &column.value, Purpose::Shown) {
                    Some(expr) => self.texts(&expr, table, &ids).await?,
                    None => vec![String::new(); ids.len()],
                };
                ids.iter().zip(texts).for_each(|(&id, text)| {
                    rows.entry(id).or_default().push(Span::new(text, column.is_bold))
                });
            }
        }
        Ok(records.iter().filter_map(|record| rows.remove(&record.id)).collect())
    }

    /// A plain sum of a column stands under that, in one row with the other such sums. Any other total has a row of its own.
    async fn totals(
        &mut self,
        block: &Block,
        columns: &[(&Captioned, Expr)],
        query: &Query,
    ) -> Result<Vec<Vec<Span>>> {
        let (totals, measures): (Vec<_>, Vec<_>) =
            self.readable(&block.totals, query.subject, Purpose::Measure).into_iter().unzip();
        if totals.is_empty() {
            return Ok(Vec::new());
        }
        let found = self.access.grouped_on(self.conn, query, Vec::new(), measures.clone(), None).await?.pop();
        let (blank, model) = (vec![Span::default(); columns.len()], self.access.whole_model());
        let (mut sums, mut others) = (blank.clone(), Vec::new());
        for ((total, measure), value) in
            totals.into_iter().zip(&measures).zip(found.into_iter().flat_map(|it| it.measures))
        {
            let is_sum = measure.total_reduce() == Some(Reduce::Sum);
            let value = if is_sum && value.is_null() { Value::Int(0) } else { value };
            let (text, written) = (result_text(&self.access, measure, &value), total.value.text(model));
            let summed = columns
                .iter()
                .position(|(column, _)| written == format!("sum({})", column.value.text(model)));
            match summed.filter(|_| total.label.is_none()) {
                Some(at) => sums[at] = Span::new(text, true),
                None => {
                    let named = |(column, _): &(&Captioned, Expr)| {
                        column.value.fields().last() == total.value.fields().last()
                    };
                    let (mut row, label) = (blank.clone(), total.label.clone().unwrap_or(written));
                    match columns.iter().rposition(named).unwrap_or(columns.len() - 1) {
                        0 => row[0] = Span::new(format!("{label} {text}"), total.is_bold),
                        at => {
                            (row[0], row[at]) =
                                (Span::new(label, total.is_bold), Span::new(text, total.is_bold))
                        }
                    }
                    others.push(row);
                }
            }
        }
        let has_sums = sums.iter().any(|span| span.is_bold);
        if !sums[0].is_bold {
            sums[0] = Span::new(t!("Total"), true);
        }
        Ok(has_sums.then_some(sums).into_iter().chain(others).collect())
    }

    /// Without one of its own, a path has the label of its last field. Any other expression stands for itself.
    fn label(&self, column: &Captioned, subject: TypeId) -> String {
        let model = self.access.whole_model();
        let text = column.value.text(model);
        let is_path = !text.contains(|c| "()+-*/|<>='".contains(c));
        column.label.clone().unwrap_or_else(|| match column.value.fields().last().filter(|_| is_path) {
            _ if text == "_title" => model[subject].label.clone(),
            // An inverse goes by the id of its link.
            Some(field) => match text.rsplit('.').next().map(|name| name.trim_matches('"')) {
                Some(name) if name != model[field].name => typeloom_model::name::readable(name),
                _ => model[field].label.clone(),
            },
            None => text,
        })
    }

    fn is_figure(&self, expr: &Expr) -> bool {
        expr.scalar.is_number()
            && !expr.source_field().is_some_and(|id| self.access.model[id].kind.is_auto_numbered())
    }
}

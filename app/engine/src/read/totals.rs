//! The statement that groups and totals, from a summary if one can serve it, and else from the records.

use typeloom_model::Scalar;
use typeloom_model::expr::{Expr, Node};

use super::compile::{Need, Rollups, SUBJECT, Select, Unserved};
use super::{Query, Scope};
use crate::storage::db::{Conn, DbRow, Dialect, Params};
use crate::storage::indexes;
use crate::storage::summaries::{COUNT, Summaries};
use crate::{Access, Error, Result};

pub(super) const MAX_GROUPS: usize = 100_000;

#[derive(Clone, Copy)]
pub(crate) struct Totals<'a> {
    pub query: &'a Query,
    pub groups: &'a [Expr],
    pub measures: &'a [Expr],
    pub having: Option<&'a Expr>,
}

/// `SELECT outer FROM (rows) … HAVING having`, where `rows` gives each record's groups and what it adds to each total.
struct Parts {
    outer: String,
    rows: String,
    having: Vec<String>,
}

impl Access {
    /// Each row has the groups' keys, and then the measures.
    pub(super) async fn total_rows(&self, conn: &mut Conn, totals: Totals<'_>) -> Result<Vec<DbRow>> {
        let columns = totals.columns();
        if let Some(found) = self.rows_from_summaries(conn, totals, &columns).await? {
            return Ok(found);
        }
        let (sql, params) =
            totals.of_records(self, Select::new(self, conn.dialect(), totals.query.subject, Scope::Live))?;
        conn.rows(&sql, params, &columns).await
    }

    /// Gives nothing where the records have to be asked. That is also so after a failure: a change of the model may
    /// just have dropped the summary, or a formula may have overflowed on a row whose records are gone.
    async fn rows_from_summaries(
        &self,
        conn: &mut Conn,
        totals: Totals<'_>,
        columns: &[Scalar],
    ) -> Result<Option<Vec<DbRow>>> {
        let Some(summaries) = self.summaries_on(conn, totals.query.scope) else { return Ok(None) };
        let (sql, params) = match totals.of_summary(self, conn.dialect(), &summaries)? {
            Some(statement) => statement,
            None => {
                let mut select = Select::new(self, conn.dialect(), totals.query.subject, totals.query.scope);
                select.rollups = Rollups::FromSummaries(summaries);
                totals.of_records(self, select)?
            }
        };
        match conn.rows(&sql, params, columns).await {
            Err(error) if matches!(error, Error::Internal(_)) || error.is_overflow() => Ok(None),
            rows => rows.map(Some),
        }
    }
}

impl Totals<'_> {
    pub fn need(self, access: &Access) -> Result<Result<Need, Unserved>> {
        let mut select = Select::of_summary(access, Dialect::Sqlite, self.query.subject);
        let parts = self.compile(&mut select, "")?;
        Ok(select.need(&parts.rows))
    }

    /// The rows from a summary, if one serves, and those from the records. A failure is not passed over here.
    #[cfg(feature = "testing")]
    pub async fn both_ways(self, access: &Access) -> Result<Option<[Vec<String>; 2]>> {
        let (mut conn, summaries) = (access.reader(), access.engine.summaries(access.whole_model()));
        let Some(summed) = self.of_summary(access, conn.dialect(), &summaries)? else { return Ok(None) };
        let plain =
            self.of_records(access, Select::new(access, conn.dialect(), self.query.subject, Scope::Live))?;
        let (columns, mut found) = (self.columns(), [Vec::new(), Vec::new()]);
        for ((sql, params), lines) in [summed, plain].into_iter().zip(&mut found) {
            let rows = conn.rows(&sql, params, &columns).await?;
            lines.extend(rows.into_iter().map(|mut row| format!("{:?}", row.values(columns.len()))));
            lines.sort();
        }
        Ok(Some(found))
    }

    /// How many records there are, if a summary knows.
    pub async fn counted(access: &Access, conn: &mut Conn, query: &Query) -> Result<Option<u64>> {
        let Some(summaries) = access.summaries_on(conn, query.scope) else { return Ok(None) };
        let totals = Totals { query, groups: &[], measures: &[Expr::count()], having: None };
        let Some((sql, params)) = totals.of_summary(access, conn.dialect(), &summaries)? else {
            return Ok(None);
        };
        Ok(conn.row(&sql, params, &[Scalar::Int]).await.and_then(|mut row| row.get()).ok())
    }

    fn of_summary(
        self,
        access: &Access,
        dialect: Dialect,
        summaries: &Summaries,
    ) -> Result<Option<(String, Params)>> {
        if !summaries.contains_key(&self.query.subject) {
            return Ok(None);
        }
        let mut select = Select::of_summary(access, dialect, self.query.subject);
        // A group whose records have all gone has rows that cancel out.
        select.totalled.push(format!("{SUBJECT}.{COUNT}"));
        let mut parts = self.compile(&mut select, dialect.unindexed())?;
        parts.having.extend((!self.groups.is_empty()).then(|| "sum(grouped.m0) > 0".to_owned()));
        let served =
            select.need(&parts.rows).ok().and_then(|need| need.served(summaries, dialect, &parts.rows));
        Ok(served.map(|rows| (self.statement(Parts { rows, ..parts }), select.params)))
    }

    fn of_records(self, access: &Access, mut select: Select) -> Result<(String, Params)> {
        let is_covered = self.is_covered(access);
        if !is_covered
            && !self.groups.is_empty()
            && self.query.filter.is_none()
            && self.query.search.is_empty()
        {
            select.scan();
        }
        let guard = if is_covered { "" } else { select.params.dialect.unindexed() };
        let parts = self.compile(&mut select, guard)?;
        Ok((self.statement(parts), select.params))
    }

    /// `guard` stands before each group's key.
    fn compile(self, select: &mut Select, guard: &str) -> Result<Parts> {
        let key = |(n, group)| format!("{guard}({}) AS g{n}", select.value(group));
        let mut inner: Vec<String> = self.groups.iter().enumerate().map(key).collect();
        let outer =
            Vec::from_iter(self.keys().chain(self.measures.iter().map(|measure| select.value(measure))));
        let having = Vec::from_iter(self.having.map(|test| select.value(test)));
        inner.extend(select.totalled.iter().enumerate().map(|(n, share)| format!("{share} AS m{n}")));
        if inner.is_empty() {
            inner.push("1".to_owned());
        }
        // A record that reaches one group by two ways counts in it once.
        let fans_out = self.groups.iter().any(|group| matches!(group.node, Node::Each(..)));
        let distinct = if fans_out { format!("DISTINCT {SUBJECT}.id, ") } else { String::new() };
        let conditions = super::conditions(select, self.query)?;
        let rows = format!("SELECT {distinct}{} {}", inner.join(", "), select.ending(&conditions));
        Ok(Parts { outer: outer.join(", "), rows, having })
    }

    fn statement(self, Parts { outer, rows, having }: Parts) -> String {
        let clause = |word: &str, parts: Vec<String>, joint: &str| {
            if parts.is_empty() { String::new() } else { format!(" {word} {}", parts.join(joint)) }
        };
        let (grouping, having) =
            (clause("GROUP BY", self.keys().collect(), ", "), clause("HAVING", having, " AND "));
        format!("SELECT {outer} FROM ({rows}) AS grouped{grouping}{having} LIMIT {}", MAX_GROUPS + 1)
    }

    fn columns(self) -> Vec<Scalar> {
        self.groups.iter().chain(self.measures).map(|expr| expr.scalar).collect()
    }

    fn keys(self) -> impl Iterator<Item = String> {
        (0..self.groups.len()).map(|n| format!("grouped.g{n}"))
    }

    /// Whether an index holds all that the totals read. Following any other to get the groups in order
    /// would fetch each record by itself, which takes five times as long as reading the table and sorting.
    fn is_covered(self, access: &Access) -> bool {
        let (model, present) = (access.whole_model(), access.engine.indexes(access.whole_model()));
        let rest = Vec::from_iter(self.measures.iter().chain(self.having).cloned());
        let needs =
            indexes::covering(model, self.query.subject, self.query.filter.as_slice(), self.groups, &rest);
        !needs.is_empty() && needs.iter().all(|need| present.iter().any(|index| need.is_met_by(index)))
    }
}

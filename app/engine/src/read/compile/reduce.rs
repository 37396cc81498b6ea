//! The SQL that makes one value of many: over a record's links, or over a group of records.

use typeloom_model::Scalar;
use typeloom_model::expr::{Collection, Expr, Reduce, Reduction};

use super::{Anchor, Select, inner_joins};

/// Stands between a text's sort key and the text itself, and sorts before any letter.
const SEPARATOR: &str = "'\u{1}'";

impl Select<'_> {
    pub(super) fn over(
        &mut self,
        collection: &Collection,
        reduction: &Reduction,
        scopes: &[Anchor],
    ) -> String {
        if let Some(sql) = self.over_summary(collection, reduction, scopes) {
            return sql;
        }
        let (joins, member, order) = self.members(collection, scopes);
        let (from, tie) = inner_joins(joins);
        let scopes = [scopes, &[Anchor { clause: self.open_clause(from), ..member }]].concat();
        let filter = reduction.filter.as_ref().map(|filter| format!(" AND {}", self.expr(filter, &scopes)));
        let share = self.share(reduction, &scopes);
        let separator = reduction.separator.as_ref().map(|separator| self.expr(separator, &scopes));
        let (alias, rows) = (
            self.new_alias(),
            format!("FROM {} WHERE {tie}{}", self.close_clause(), filter.unwrap_or_default()),
        );
        if let Some(separator) = separator {
            return self.joined(&share, &separator, &order, &rows, &alias);
        }
        match reduction.reduce {
            Reduce::Any => format!("EXISTS (SELECT 1 {rows})"),
            // This needs a subquery, because an aggregate of nothing but outer columns would belong to the
            // outer query.
            _ => format!(
                "(SELECT {} FROM (SELECT {share} AS v {rows}) AS {alias})",
                self.reduced(reduction, &format!("{alias}.v"))
            ),
        }
    }

    /// The texts of `rows` in their order, with the separator between them. Empty ones are left out.
    fn joined(&self, text: &str, separator: &str, order: &[String], rows: &str, alias: &str) -> String {
        let columns: String = order.iter().enumerate().map(|(n, key)| format!(", {key} AS o{n}")).collect();
        let keys = Vec::from_iter((0..order.len()).map(|n| format!("{alias}.o{n}"))).join(", ");
        self.text_or_null(&format!(
            "(SELECT string_agg({alias}.v, {alias}.s ORDER BY {keys}) \
             FROM (SELECT {text} AS v, {separator} AS s{columns} {rows}) AS {alias} \
             WHERE {alias}.v <> '' AND {alias}.s IS NOT NULL)"
        ))
    }

    /// Refers to the column `m0`, `m1`, … that the caller makes of each of `totalled`.
    pub(super) fn total(&mut self, reduction: &Reduction, scopes: &[Anchor]) -> String {
        if self.is_summed(&scopes[0]) {
            let (first, shares) = (self.totalled.len(), self.summed_shares(reduction, scopes));
            let columns = Vec::from_iter((first..first + shares.len()).map(|at| format!("grouped.m{at}")));
            self.totalled.extend(shares);
            return self.summed_total(reduction, &columns);
        }
        if let Reduction { reduce: Reduce::Count, filter: None, value: None, .. } = reduction {
            return "count(*)".to_owned();
        }
        let mut share = self.share(reduction, scopes);
        if let Some(filter) = &reduction.filter {
            share = format!("CASE WHEN {} THEN {share} END", self.expr(filter, scopes));
        }
        self.totalled.push(share);
        self.reduced(reduction, &format!("grouped.m{}", self.totalled.len() - 1))
    }

    /// What one record adds to the reduction.
    fn share(&mut self, reduction: &Reduction, scopes: &[Anchor]) -> String {
        match &reduction.value {
            None => "1".to_owned(),
            Some(text @ Expr { scalar: Scalar::Text, .. })
                if matches!(reduction.reduce, Reduce::Min | Reduce::Max) =>
            {
                let key = self.comparable(text, scopes, self.collation([text], scopes));
                format!("({key} || {SEPARATOR} || {})", self.expr(text, scopes))
            }
            Some(value) => self.expr(value, scopes),
        }
    }

    fn reduced(&mut self, reduction: &Reduction, share: &str) -> String {
        let scalar = reduction.value.as_ref().map_or(Scalar::Int, |value| value.scalar);
        let is_wide = reduction.value.as_ref().is_some_and(|value| self.is_calculated_decimal(value));
        let dialect = self.dialect;
        let apply = |function: &str| {
            if is_wide { dialect.on_calculated(function, share) } else { format!("{function}({share})") }
        };
        match reduction.reduce {
            // `over` has SQL of its own for `any` and `join`, and no measure can hold them.
            Reduce::Count | Reduce::Any | Reduce::Join => format!("count({share})"),
            Reduce::CountDistinct => format!("count(DISTINCT {share})"),
            Reduce::Median => {
                let sum = dialect.sum_of_middle_two(share, scalar);
                if scalar == Scalar::Float {
                    return dialect.checked(&format!("{sum} / 2"), scalar);
                }
                format!("({} / 2)", self.cast(&sum, Scalar::Decimal(scalar.places()), Scalar::Float))
            }
            Reduce::Sum if is_wide => format!("COALESCE({}, 0)", apply("sum")),
            Reduce::Sum => self.dialect.checked(&format!("COALESCE(sum({share}), 0)"), scalar),
            // The average is worked out from the exact sum, so that both databases round alike.
            Reduce::Avg => {
                format!("({} / NULLIF(count({share}), 0))", self.cast(&apply("sum"), scalar, Scalar::Float))
            }
            Reduce::Min | Reduce::Max => {
                let extreme = apply(if reduction.reduce == Reduce::Min { "min" } else { "max" });
                match scalar {
                    Scalar::Text => {
                        format!("substr({extreme}, {} + 1)", self.dialect.position(&extreme, SEPARATOR))
                    }
                    _ => extreme,
                }
            }
        }
    }
}

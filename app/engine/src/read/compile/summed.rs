//! Compiles totals to be read from a summary. Its rows stand where the records would, with the same names for their
//! columns, so filters, groups and rules are compiled as ever. A summary can serve the SQL if it has each column that
//! this names.

use std::collections::BTreeMap;
use std::sync::Arc;

use typeloom_model::expr::{
    Collection, Compare, DateFunction, Expr, Function, Meta, Node, Reduce, Reduction, Root,
};
use typeloom_model::{Field, Relation, Scalar, TypeId, Value};

use super::{Anchor, SUBJECT, Scope, Select, inner_joins};
use crate::Access;
use crate::storage::db::Dialect;
use crate::storage::layout;
use crate::storage::summaries::{COUNT, Dimension, Grain, Part, Summaries, Summary};

/// It stands for the summary until one has been chosen.
const SOURCE: &str = "tl_summary";

/// Where counts, sums and averages over the records that link to one are read from.
pub enum Rollups {
    FromRecords,
    FromSummaries(Arc<Summaries>),
    /// From the records, and what a summary would need for each is noted.
    Noted(Vec<Need>),
}

/// What a summary must have to serve some SQL.
#[derive(Clone, Debug)]
pub struct Need {
    pub table: TypeId,
    pub dimensions: Summary,
    pub summed: BTreeMap<String, Scalar>,
    /// The link of a rollup.
    pub link: Option<Field>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Unserved {
    /// The type lists the records of others.
    Family,
    /// A total is no count, sum or average.
    Total,
    /// What is added up is no stored whole or decimal number of the record's own.
    Value,
    /// It reads this column, in which nearly every record has a value of its own.
    Column(String),
}

impl Rollups {
    pub fn are_summed(&self) -> bool {
        matches!(self, Rollups::FromSummaries(_))
    }
}

impl Need {
    /// `rows` is the SQL that has this need. It is given for a summary's rows and for the pending ones.
    pub fn served(&self, summaries: &Summaries, dialect: Dialect, rows: &str) -> Option<String> {
        let kept = summaries
            .get(&self.table)
            .filter(|kept| self.summed.keys().all(|it| kept.summed.contains_key(it)))?;
        if self.link.as_ref().is_some_and(|link| !kept.looked_up.contains(&layout::column(link))) {
            return None;
        }
        let sources = kept.sources(dialect, kept.serving(&self.dimensions)?);
        Some(sources.map(|source| rows.replace(SOURCE, &source)).join(" UNION ALL "))
    }
}

impl<'a> Select<'a> {
    /// Selects the rows of a summary of the subject's table. [`Select::need`] then tells which one will do.
    pub fn of_summary(access: &'a Access, dialect: Dialect, subject: TypeId) -> Self {
        let mut select = Self::new(access, dialect, subject, Scope::Live);
        select.clauses[0].sql = format!("{SOURCE} AS {SUBJECT}");
        select.summed.push(SUBJECT.to_owned());
        select
    }

    /// `sql` is all that has been compiled.
    pub fn need(&self, sql: &str) -> Result<Need, Unserved> {
        self.need_of(&self.record, sql)
    }

    pub(super) fn is_summed(&self, record: &Anchor) -> bool {
        self.summed.contains(&record.alias)
    }

    /// A date or an instant is read at a coarser grain wherever that gives the same answer.
    pub(super) fn on_summary(&mut self, expr: &Expr, scopes: &[Anchor]) -> String {
        let address = |expr: &Expr| std::ptr::from_ref(expr).addr();
        if let Some((_, grain)) = self.coarsened.take_if(|(operand, _)| *operand == address(expr))
            && let Some(sql) = self.at_grain(expr, grain, scopes)
        {
            return sql;
        }
        let Some((operand, grain)) = coarse_operand(expr) else { return self.node(expr, scopes) };
        let outer = self.coarsened.replace((address(operand), grain));
        let sql = self.node(expr, scopes);
        self.coarsened = outer;
        sql
    }

    /// What each row adds to a total. [`Select::summed_total`] puts these together.
    pub(super) fn summed_shares(&mut self, reduction: &Reduction, scopes: &[Anchor]) -> Vec<String> {
        let record = &scopes[scopes.len() - 1];
        let count = format!("{}.{COUNT}", record.alias);
        let number = reduction.value.as_ref().and_then(|value| self.stored_field(value, scopes)).filter(
            |(holder, field)| {
                holder.alias == record.alias && matches!(field.scalar(), Scalar::Int | Scalar::Decimal(_))
            },
        );
        let (counts, sums) = Part::all(self.dialect).split_at(1);
        let parts = match reduction.reduce {
            Reduce::Count => counts,
            Reduce::Sum => sums,
            Reduce::Avg => Part::all(self.dialect),
            _ => return self.refuse(Unserved::Total),
        };
        let shares = match (number, &reduction.value) {
            (Some((_, field)), _) => parts
                .iter()
                .map(|part| self.column(record, field.id, &part.name(&layout::column(field))))
                .collect(),
            (None, _) if reduction.reduce != Reduce::Count => return self.refuse(Unserved::Value),
            (None, None) => vec![count],
            (None, Some(Expr { node: Node::Meta(place, Meta::Id), .. }))
                if self.summed_at(place, scopes).is_some() =>
            {
                vec![count]
            }
            (None, Some(value)) => {
                let is_filled = Expr::condition(Node::IsEmpty(Box::new(value.clone()))).negated();
                vec![format!("CASE WHEN {} THEN {count} END", self.expr(&is_filled, scopes))]
            }
        };
        let Some(filter) = reduction.filter.as_ref().map(|filter| self.expr(filter, scopes)) else {
            return shares;
        };
        shares.iter().map(|share| format!("CASE WHEN {filter} THEN {share} END")).collect()
    }

    pub(super) fn summed_total(&mut self, reduction: &Reduction, shares: &[String]) -> String {
        let sums = Vec::from_iter(shares.iter().map(|share| format!("sum({share})")));
        let scalar = reduction.value.as_ref().map_or(Scalar::Int, |value| value.scalar);
        let count = || format!("CAST(COALESCE({}, 0) AS BIGINT)", sums[0]);
        match reduction.reduce {
            Reduce::Sum => self.dialect.checked(&format!("COALESCE({}, 0)", Part::whole(&sums)), scalar),
            Reduce::Avg => format!(
                "({} / NULLIF({}, 0))",
                self.cast(&Part::whole(&sums[1..]), scalar, Scalar::Float),
                count()
            ),
            _ => count(),
        }
    }

    /// A rollup over the records that link to one, if a summary of theirs can give it.
    pub(super) fn over_summary(
        &mut self,
        collection: &Collection,
        reduction: &Reduction,
        scopes: &[Anchor],
    ) -> Option<String> {
        let ([relation @ Relation::Inverse(link)], None) = (&collection.steps[..], collection.items) else {
            return None;
        };
        let table = relation.target(self.model);
        match &self.rollups {
            Rollups::FromRecords => return None,
            Rollups::FromSummaries(all) => drop(all.get(&table).filter(|kept| !kept.looked_up.is_empty())?),
            Rollups::Noted(_) => {}
        }
        let link = Some(&self.model[*link]).filter(|link| !link.many)?;
        let (params, clauses, unserved) = (self.params.clone(), self.clauses.clone(), self.unserved.take());

        let (mut joins, member, _) = self.members(collection, scopes);
        joins[0].0 = format!("{SOURCE} AS {}", member.alias);
        let (from, tie) = inner_joins(joins);
        self.summed.push(member.alias.clone());
        let scopes = [scopes, &[Anchor { clause: self.open_clause(from), ..member.clone() }]].concat();
        let shares = self.summed_shares(reduction, &scopes);
        self.summed.pop();
        let columns = Vec::from_iter(shares.iter().zip(0..).map(|(share, at)| format!("{share} AS v{at}")));
        let rows = format!("SELECT {} FROM {} WHERE {tie}", columns.join(", "), self.close_clause());
        let need = self.need_of(&member, &rows).ok().map(|need| Need { link: Some(link.clone()), ..need });

        self.unserved = unserved;
        let served = match &mut self.rollups {
            Rollups::FromSummaries(all) => need.and_then(|need| need.served(all, self.dialect, &rows)),
            Rollups::Noted(needs) => {
                needs.extend(need);
                None
            }
            Rollups::FromRecords => None,
        };
        let Some(rows) = served else {
            (self.params, self.clauses) = (params, clauses);
            return None;
        };
        let alias = self.new_alias();
        let total = self
            .summed_total(reduction, &Vec::from_iter((0..shares.len()).map(|at| format!("{alias}.v{at}"))));
        Some(format!("(SELECT {total} FROM ({rows}) AS {alias})"))
    }

    fn need_of(&self, record: &Anchor, sql: &str) -> Result<Need, Unserved> {
        let model = self.access.whole_model();
        let def =
            model.find_table(record.subject).filter(|def| model.is_plain(def.id)).ok_or(Unserved::Family)?;
        self.unserved.clone().map_or(Ok(()), Err)?;
        let mut need =
            Need { table: def.id, dimensions: Summary::default(), summed: BTreeMap::new(), link: None };
        for name in columns_named(sql, &record.alias).filter(|name| ![COUNT, "trash"].contains(name)) {
            let unserved = || Unserved::Column(name.to_owned());
            match Part::column_of(name) {
                Some(column) => {
                    let mut all = def.fields.iter().flat_map(layout::columns);
                    need.summed.extend([all.find(|it| it.0 == column).ok_or_else(unserved)?]);
                }
                None => {
                    // A text's key comes with its text, which says how many values there are.
                    let text = name.strip_prefix('k').map(|slot| format!("c{slot}"));
                    for name in text.into_iter().chain([name.to_owned()]) {
                        let dimension = Dimension::named(def, &name).ok_or_else(unserved)?;
                        need.dimensions.0.insert(name, dimension);
                    }
                }
            }
        }
        Ok(need)
    }

    fn refuse(&mut self, why: Unserved) -> Vec<String> {
        self.unserved = Some(why);
        vec!["0".to_owned()]
    }

    /// The field and its record, if this is a column of a summary's table.
    fn stored_field(&self, expr: &Expr, scopes: &[Anchor]) -> Option<(Anchor, &'a Field)> {
        let Node::Field(place, id) = &expr.node else { return None };
        let record = self.summed_at(place, scopes).filter(|record| !self.is_computed(record, *id))?;
        Some((record, &self.access.whole_model()[*id]))
    }

    fn summed_at(&self, place: &typeloom_model::expr::Place, scopes: &[Anchor]) -> Option<Anchor> {
        let Root::Scope(depth) = place.root else { return None };
        Some(&scopes[depth]).filter(|record| place.hops.is_empty() && self.is_summed(record)).cloned()
    }

    fn at_grain(&mut self, expr: &Expr, grain: Grain, scopes: &[Anchor]) -> Option<String> {
        if let Node::Meta(place, meta @ (Meta::Created | Meta::Updated)) = &expr.node {
            let (record, column) =
                (self.summed_at(place, scopes)?, if *meta == Meta::Created { "created" } else { "updated" });
            return Some(self.row_filtered(&record, format!("{}.{}", record.alias, grain.name(column))));
        }
        let (record, field) = self.stored_field(expr, scopes)?;
        Some(self.column(&record, field.id, &grain.name(&layout::column(field))))
    }
}

/// The date or instant among an expression's operands that it gives the same for at a coarser grain.
fn coarse_operand(expr: &Expr) -> Option<(&Expr, Grain)> {
    use Function::{Month, OfDate, StartOfMonth, StartOfYear, Year};
    let operand = match &expr.node {
        Node::Call(Year | Month | StartOfMonth | StartOfYear | OfDate(DateFunction::Quarter), arguments) => {
            arguments.first().filter(|date| date.scalar == Scalar::Date)?
        }
        Node::Cast(instant) if expr.scalar == Scalar::Date => instant,
        Node::IsEmpty(operand) => operand,
        Node::Not(inner) if let Node::IsEmpty(operand) = &inner.node => operand,
        Node::Compare(Compare::AtLeast | Compare::Less, operand, bound) if begins_grain(bound) => operand,
        Node::Compare(Compare::AtMost | Compare::Greater, operand, bound) if ends_month(bound) => operand,
        Node::Between(three) if begins_grain(&three[1]) && ends_month(&three[2]) => &three[0],
        _ => return None,
    };
    match operand.scalar {
        Scalar::Date => Some((operand, Grain::Month)),
        Scalar::DateTime => Some((operand, Grain::QuarterHour)),
        _ => None,
    }
}

fn begins_grain(bound: &Expr) -> bool {
    match &bound.node {
        Node::Literal(Value::Date(day)) => day.day() == 1,
        Node::Literal(Value::DateTime(at)) => {
            at.as_microsecond() % (Grain::SECONDS_IN_A_QUARTER_HOUR * 1_000_000) == 0
        }
        Node::Call(Function::StartOfMonth | Function::StartOfYear, _) => true,
        _ => false,
    }
}

fn ends_month(bound: &Expr) -> bool {
    matches!(bound.node, Node::Literal(Value::Date(day)) if day == day.last_of_month())
}

/// No value is ever written into SQL, so whatever follows the alias and a dot is a column.
fn columns_named<'s>(sql: &'s str, alias: &'s str) -> impl Iterator<Item = &'s str> {
    let words = sql.split(|c: char| !(c.is_ascii_alphanumeric() || c == '_' || c == '.'));
    words.filter_map(move |word| word.strip_prefix(alias)?.strip_prefix('.'))
}

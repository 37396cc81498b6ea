//! The one read path: pages of records, counts and aggregates.

mod aggregate;
mod caveats;
pub(crate) mod compile;
mod cursor;
mod expand;
mod filters;
mod matching;
mod overflow;
mod page;
mod permissions;
mod query;
mod record;
mod runs;
mod scan;
pub(crate) mod seek;
mod size;
pub(crate) mod snapshots;
pub(crate) mod summaries;
pub(crate) mod totals;

use std::collections::HashSet;

use typeloom_messages::{Message, msg, noun};
use typeloom_model::expr::{Expr, Meta, Node};
use typeloom_model::{Model, RecordId, Right, Scalar, TypeDef, TypeId, Value};

pub use aggregate::{Aggregate, Group};
pub use compile::{Scope, Searched};
pub(crate) use expand::{in_scope, visible};
pub(crate) use matching::{Matcher, cell_for};
pub(crate) use page::{BRIEF_LENGTH, is_long, page};
pub use permissions::RecordPermissions;
pub use query::{Cursor, Expansion, MAX_LIMIT, Page, Query, Shape};
pub(crate) use record::{CAVEATS, OWN_KEYS};
pub use record::{Record, RecordJson};
pub(crate) use scan::Scan;
pub use size::MAX_RECORDS;
pub(crate) use size::{Weight, reserve_answer};

use crate::storage::db::Conn;
use crate::{Access, Error, Result, boxed};
use compile::{Select, untitled};

/// Breadcrumbs go no further up than this.
const MAX_ANCESTORS: usize = 64;

impl Access {
    #[boxed]
    pub async fn list(&self, query: &Query) -> Result<Page> {
        self.require(Right::Read, query.subject)?;
        if self.is_shared() && query.shape.is_brief {
            return page(
                self,
                &mut self.reader(),
                &Query { shape: query.shape.unabridged(), ..query.clone() },
            )
            .await;
        }
        page(self, &mut self.reader(), query).await
    }

    /// How many records the query's filter and search let through.
    #[boxed]
    pub async fn count(&self, query: &Query) -> Result<u64> {
        self.require(Right::Read, query.subject)?;
        count(self, &mut self.reader(), query).await
    }

    #[boxed]
    pub async fn get(&self, subject: TypeId, id: RecordId, shape: &Shape) -> Result<Record> {
        self.get_many(subject, &[id], shape).await?.pop().ok_or_else(|| self.no_record(subject, id))
    }

    /// Reads those of the records that exist, in the order of `ids`.
    #[boxed]
    pub async fn get_many(&self, subject: TypeId, ids: &[RecordId], shape: &Shape) -> Result<Vec<Record>> {
        self.get_in(Scope::Live, subject, ids, shape).await
    }

    #[boxed]
    pub async fn get_in(
        &self,
        scope: Scope,
        subject: TypeId,
        ids: &[RecordId],
        shape: &Shape,
    ) -> Result<Vec<Record>> {
        in_scope(self, &mut self.reader(), subject, ids, shape, scope).await
    }

    /// The own type of a record that `subject` lists.
    #[boxed]
    pub async fn type_of<'a>(&'a self, subject: TypeId, id: RecordId) -> Result<&'a TypeDef> {
        if self.model.is_plain(subject) {
            return Ok(&self.model[subject]);
        }
        let found = visible(self, &mut self.reader(), subject, id).await?;
        Ok(&self.model[found.ok_or_else(|| self.no_record(subject, id))?.type_id])
    }

    /// The records above this one along the parent links, across types and up trees, root first.
    #[boxed]
    pub async fn ancestors(&self, mut subject: TypeId, mut parent: Option<RecordId>) -> Result<Vec<Record>> {
        let (mut line, mut seen) = (Vec::new(), HashSet::new());
        while let (Some(id), Some(link)) =
            (parent, self.model[subject].parent_field().and_then(|field| field.link()))
        {
            if !seen.insert(id) || line.len() == MAX_ANCESTORS {
                break;
            }
            subject = match self.type_of(link.to, id).await {
                Err(Error::NotFound(_) | Error::NotSignedIn(_)) => break,
                found => found?.id,
            };
            let above = self.model[subject].parent;
            let Some(record) = self.get_many(subject, &[id], &Shape::fields(above)).await?.pop() else {
                break;
            };
            parent = above.and_then(|field| record.value(field).links().next());
            line.push(record);
        }
        line.reverse();
        Ok(line)
    }

    /// How the database would find the query's first page, in its own words.
    #[boxed]
    pub async fn explain(&self, query: &Query) -> Result<String> {
        self.require_admin()?;
        page::explain(self, &mut self.reader(), query).await
    }

    /// The same for a record that is not there and for one that the actor may not read.
    pub fn no_record(&self, subject: TypeId, id: RecordId) -> Error {
        if self.actor.is_visitor() && !self.may(Right::Read, subject) {
            return self.refusal(Message::EMPTY);
        }
        let label = noun(&self.model[subject].label);
        Error::NotFound(msg!("There is no {label} {id}. It may have been deleted."))
    }
}

pub(crate) async fn count(access: &Access, conn: &mut Conn, query: &Query) -> Result<u64> {
    if let Some(count) = totals::Totals::counted(access, conn, query).await? {
        return Ok(count);
    }
    let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
    let conditions = conditions(&mut select, query)?;
    let sql = format!("SELECT count(*) {}", select.ending(&conditions));
    conn.row(&sql, select.params, &[Scalar::Int]).await?.get()
}

/// Works out formulas for those of the records that the actor may read.
pub(crate) async fn evaluate(
    access: &Access,
    conn: &mut Conn,
    subject: TypeId,
    ids: &[RecordId],
    formulas: &[Expr],
) -> Result<Vec<(RecordId, Vec<Value>)>> {
    let mut select = Select::new(access, conn.dialect(), subject, Scope::Live);
    let all = [&[Expr::meta(Meta::Id)], formulas].concat();
    let selected = Vec::from_iter(all.iter().map(|expr| select.value(expr))).join(", ");
    let conditions = [select.value(&id_among(ids))];
    let sql = format!("SELECT {selected} {}", select.ending(&conditions));
    let rows = conn.rows(&sql, select.params, &Vec::from_iter(all.iter().map(|expr| expr.scalar))).await?;
    rows.into_iter().map(|mut row| Ok((row.get()?, row.values(formulas.len())))).collect()
}

/// The values of expressions for records that are not stored like this, in the order of the rows.
pub(crate) async fn evaluate_given(
    access: &Access,
    conn: &mut Conn,
    def: &typeloom_model::TypeDef,
    rows: &[compile::GivenRow<'_>],
    exprs: &[&Expr],
) -> Result<Vec<Vec<Value>>> {
    /// A statement can have only so many parameters.
    const CELLS_AT_ONCE: usize = 10_000;
    let scalars =
        Vec::from_iter([typeloom_model::Scalar::Int].into_iter().chain(exprs.iter().map(|expr| expr.scalar)));
    let mut found = std::collections::HashMap::<RecordId, Vec<Value>>::new();
    for rows in rows.chunks((CELLS_AT_ONCE / (def.fields.len() + 2)).clamp(1, 200)) {
        let mut select = Select::given(access, conn.dialect(), def, rows, exprs);
        let selected: String = exprs.iter().map(|expr| format!(", {}", select.value(expr))).collect();
        let sql = format!("SELECT {}.id{selected} {}", compile::SUBJECT, select.ending(&[]));
        for mut row in conn.rows(&sql, select.params, &scalars).await? {
            found.insert(row.get()?, row.values(exprs.len()));
        }
    }
    Ok(rows
        .iter()
        .map(|(id, _)| found.remove(id).unwrap_or_else(|| vec![Value::Null; exprs.len()]))
        .collect())
}

fn conditions(select: &mut Select, query: &Query) -> Result<Vec<String>> {
    let search = select.matching(&query.search, query.searched)?;
    Ok(query.filter.iter().map(|filter| select.value(filter)).chain(search).collect())
}

pub(crate) fn id_among(ids: &[RecordId]) -> Expr {
    Expr::meta(Meta::Id).one_of(ids.iter().map(|id| Value::Int(id.0)))
}

/// The condition for the records with one of these titles. It tests the title's own expression, which an
/// index may serve, and finds a record without a title by the id that stands in for it.
pub(crate) fn titled(model: &Model, subject: TypeId, titles: Vec<Value>) -> Expr {
    let lead = untitled(&model[subject]);
    let id = |title: &Value| title.as_text()?.strip_prefix(&lead)?.parse().ok().map(RecordId);
    let ids: Vec<RecordId> = titles.iter().filter_map(id).collect();
    let shown = Expr::meta(Meta::Title).one_of(titles.clone());
    let by_id = (!ids.is_empty() || model.title(subject).is_none())
        .then(|| Expr::condition(Node::And(vec![id_among(&ids), shown])));
    let by_title = model.title(subject).map(|title| title.clone().one_of(titles));
    Expr::condition(Node::Or(by_title.into_iter().chain(by_id).collect()))
}

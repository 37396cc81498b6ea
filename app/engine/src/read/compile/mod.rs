//! Compiles expressions to SQL. A [`Select`] gathers the joins and values that they need.
//!
//! Every record and column that a read reaches is held to the actor's rights by `row_filter`.

mod authors;
mod expr;
mod family;
mod functions;
mod given;
mod linked_words;
mod order;
mod reduce;
mod row_filter;
mod rule;
mod scope;
mod select_cache;
mod summed;
mod tree;
mod values;
mod words;

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use typeloom_model::expr::{Collection, Expr, Place, Root};
use typeloom_model::{FieldId, Model, Reach, RecordId, Relation, Right, Rights, TypeId, USER_TYPE};

pub use family::source;
pub use given::{GivenRow, UNSAVED};
pub use order::Ordered;
pub use row_filter::can_fail;
pub use scope::{Scope, Searched};
pub use summed::{Need, Rollups, Unserved};
pub use values::untitled;

use crate::storage::db::{Dialect, Params};
use crate::storage::layout;
use crate::storage::summaries::Grain;
use crate::{Access, Actor};

/// The alias of the records being selected.
pub const SUBJECT: &str = "r";

pub struct Select<'a> {
    access: &'a Access,
    model: &'a Model,
    /// It is absent while a rule is being compiled.
    rights: Option<&'a Rights>,
    scope: Scope,
    /// Whether what is being compiled sees more than the actor, who must then have no say in what day it is.
    is_in_home_zone: bool,
    /// Whether the expression being compiled could make the statement fail.
    can_fail: bool,
    /// Whether so few records are tested for words that each should be looked up in the index.
    looks_words_up: bool,
    /// Whether the selected records may be so new that the log does not have them yet.
    has_new_records: bool,
    /// The aliases that stand for rows which are not stored like this, each with their type.
    given: Vec<(String, TypeId)>,
    /// The revisions of those rows that show a record as it was.
    revisions: HashMap<RecordId, i64>,
    dialect: Dialect,
    pub params: Params,
    /// Where a record has a row for each member of a collection, the keys of their order.
    pub member_order: Vec<String>,
    /// The main FROM clause, then those of the subqueries that are being compiled.
    clauses: Vec<FromClause>,
    /// The records being selected.
    record: Anchor,
    /// What `$old` is. Without one, it is the record itself.
    old: Option<Anchor>,
    aliases: usize,
    /// What `now()` and `today()` mean.
    clock: Timestamp,
    reads_clock: bool,
    /// Whether what has been compiled holds for this user or this moment alone.
    is_personal: bool,
    /// For each total in a measure, what one record adds to it.
    pub totalled: Vec<String>,
    /// The aliases that stand for the rows of a summary.
    summed: Vec<String>,
    /// The address of the operand that is about to be compiled at a coarser grain, and that grain.
    coarsened: Option<(usize, Grain)>,
    /// Why no summary can give one of the totals that have been compiled.
    unserved: Option<Unserved>,
    pub rollups: Rollups,
}

#[derive(Clone, Default)]
struct FromClause {
    sql: String,
    /// The alias that each to-one link already has, from each alias. `None` is the acting user.
    joined: HashMap<Option<(String, Relation)>, String>,
}

/// A record that an expression can start from: one for each scope.
#[derive(Clone)]
struct Anchor {
    clause: usize,
    alias: String,
    subject: TypeId,
    /// Where it is known to be of some of the subject's members.
    only: Option<Vec<TypeId>>,
    /// The current item, if the scope walks through a many-valued field.
    item: Option<String>,
}

/// A table with its alias, and the condition that ties it to the one before.
type Join = (String, String);

impl Anchor {
    fn new(clause: usize, alias: String, subject: TypeId) -> Self {
        Self { clause, alias, subject, only: None, item: None }
    }
}

impl<'a> Select<'a> {
    pub fn new(access: &'a Access, dialect: Dialect, subject: TypeId, scope: Scope) -> Self {
        let mut select = Self {
            access,
            model: &access.model,
            rights: access.rights.as_deref(),
            scope,
            is_in_home_zone: false,
            can_fail: false,
            looks_words_up: false,
            has_new_records: false,
            given: Vec::new(),
            revisions: HashMap::new(),
            member_order: Vec::new(),
            dialect,
            params: Params::new(dialect),
            clauses: Vec::new(),
            record: Anchor::new(0, SUBJECT.to_owned(), subject),
            old: None,
            aliases: 0,
            clock: Timestamp::now(),
            reads_clock: false,
            is_personal: false,
            totalled: Vec::new(),
            summed: Vec::new(),
            coarsened: None,
            unserved: None,
            rollups: Rollups::FromRecords,
        };
        select.open_clause(select.source(subject, SUBJECT));
        select
    }

    /// Selects only the type's own records, and none of the types that it lists.
    pub fn own(access: &'a Access, dialect: Dialect, table: TypeId, scope: Scope) -> Self {
        let mut select = Self::new(access, dialect, table, scope);
        select.clauses[0].sql = format!("{} AS {SUBJECT}", layout::table(table));
        select.record.only = Some(vec![table]);
        select
    }

    /// Marks the statement as one that reads every record. Call this before anything is compiled.
    pub fn scan(&mut self) {
        let subject = self.record.subject;
        let sees_all = self.rights.is_none_or(|rights| rights.reach(Right::Read, subject) == Reach::All);
        if self.access.whole_model().is_plain(subject) && sees_all {
            self.clauses[0].sql += self.dialect.scanned();
        }
    }

    /// The id of the selected record's own type, unless that can only be one.
    pub fn table_id(&self) -> Option<String> {
        (self.members_of(&self.record).count() > 1).then(|| format!("CAST({SUBJECT}.ty AS BIGINT)"))
    }

    pub fn value(&mut self, expr: &Expr) -> String {
        self.can_fail = row_filter::can_fail(expr);
        let sql = self.expr(expr, &self.outermost());
        self.can_fail = false;
        sql
    }

    /// The ids that the record reaches through a link, in order, as text between commas.
    pub fn linked_ids(&mut self, relation: Relation) -> String {
        let (joins, far) = self.step(&self.record.clone(), relation);
        let order = self.link_order(relation, &joins, &far).join(", ");
        let (from, tie) = inner_joins(joins);
        format!("(SELECT string_agg(CAST({far}.id AS TEXT), ',' ORDER BY {order}) FROM {from} WHERE {tie})")
    }

    /// `FROM … WHERE …`. Call it last: compiling adds joins.
    pub fn ending(&mut self, conditions: &[String]) -> String {
        let conditions = [&[self.is_visible(&self.record.clone())], conditions].concat();
        format!("FROM {} WHERE {}", self.clauses[0].sql, conditions.join(" AND "))
    }

    /// Whether what has been compiled so far holds for this user or this moment alone.
    pub fn is_personal(&self) -> bool {
        self.is_personal
    }

    /// The one way to the actor, so that nothing of theirs is remembered for others.
    fn actor(&mut self) -> &'a Actor {
        self.is_personal = true;
        &self.access.actor
    }

    fn time_zone(&mut self) -> &'a TimeZone {
        let own = &self.actor().zone;
        if self.is_in_home_zone { &self.access.home_zone } else { own }
    }

    fn outermost(&self) -> [Anchor; 1] {
        [self.record.clone()]
    }

    /// The records of a type, under an alias.
    fn source(&self, id: TypeId, alias: &str) -> String {
        format!("{} AS {alias}", source(self.access.whole_model(), self.dialect, id))
    }

    /// The record at the end of a path of to-one links, joining what is not joined yet.
    fn place(&mut self, place: &Place, scopes: &[Anchor]) -> Anchor {
        let mut at = match place.root {
            Root::Scope(depth) => scopes[depth].clone(),
            Root::Old => self.old.as_ref().unwrap_or(&self.record).clone(),
            Root::Me => {
                let clause = self.clauses.len() - 1;
                let alias = self.join_once(clause, None, |select| {
                    let (join, alias) = select.me();
                    (vec![join], alias)
                });
                Anchor::new(clause, alias, USER_TYPE)
            }
        };
        for &hop in &place.hops {
            let alias =
                self.join_once(at.clause, Some((at.alias.clone(), hop)), |select| select.step(&at, hop));
            at = self.anchor(at.clause, alias, hop.target(self.model));
        }
        at
    }

    fn join_once(
        &mut self,
        clause: usize,
        key: Option<(String, Relation)>,
        join: impl FnOnce(&mut Self) -> (Vec<Join>, String),
    ) -> String {
        if let Some(alias) = self.clauses[clause].joined.get(&key) {
            return alias.clone();
        }
        let (joins, alias) = join(self);
        self.left_join(clause, joins);
        self.clauses[clause].joined.insert(key, alias.clone());
        alias
    }

    fn left_join(&mut self, clause: usize, joins: Vec<Join>) {
        for (table, tie) in joins {
            self.clauses[clause].sql += &format!(" LEFT JOIN {table} ON {tie}");
        }
    }

    /// The acting user's record, and its alias.
    fn me(&mut self) -> (Join, String) {
        let (own, stand_in) = (self.actor().user, self.access.stand_in.filter(|_| self.rights.is_some()));
        let user = stand_in.unwrap_or(own);
        let (alias, me) = (self.new_alias(), self.params.bind(user));
        let tie =
            format!("{alias}.id = {me} AND {}", self.is_visible(&Anchor::new(0, alias.clone(), USER_TYPE)));
        ((self.source(USER_TYPE, &alias), tie), alias)
    }

    /// The joins from the record `near` across a link, and the alias of the far end.
    fn step(&mut self, near: &Anchor, relation: Relation) -> (Vec<Join>, String) {
        if let Relation::Author(author) = relation {
            let (user, far) = (self.author(near, author), self.new_alias());
            let seen = self.is_visible(&Anchor::new(near.clause, far.clone(), USER_TYPE));
            return (vec![(self.source(USER_TYPE, &far), format!("{far}.id = {user} AND {seen}"))], far);
        }
        let (field, target, far) =
            (&self.model[relation.field()], relation.target(self.model), self.new_alias());
        let (is_forward, column) = (matches!(relation, Relation::Forward(_)), layout::column(field));
        let source = self.overlaid(near, relation, &far).unwrap_or_else(|| self.source(target, &far));
        let reached = self.anchor(near.clause, far.clone(), target);
        let (holder, near) = (if is_forward { near } else { &reached }, &near.alias);
        let mut seen = self.is_visible(&reached);
        if let Some(shows) = self.shows(holder, field.id) {
            seen += &format!(" AND {shows}");
        }
        let joins = match family::join_source(self.access.whole_model(), holder.subject, field) {
            None if is_forward => vec![(source, format!("{far}.id = {near}.{column} AND {seen}"))],
            None => vec![(source, format!("{far}.{column} = {near}.id AND {seen}"))],
            Some(table) => {
                let (from, to) = if is_forward { ("source", "target") } else { ("target", "source") };
                // The first join tests the far end too: an outer join would otherwise keep an empty
                // row for each link to a record that cannot be seen.
                let far_end = format!("{far}.id = {far}j.{to}");
                let leads_on = format!("EXISTS (SELECT 1 FROM {source} WHERE {far_end} AND {seen})");
                vec![
                    (format!("{table} AS {far}j"), format!("{far}j.{from} = {near}.id AND {leads_on}")),
                    (source, far_end),
                ]
            }
        };
        (joins, far)
    }

    /// The joins that reach each member of a collection, the anchor of that member, and the keys of their order.
    fn members(&mut self, collection: &Collection, scopes: &[Anchor]) -> (Vec<Join>, Anchor, Vec<String>) {
        let mut at = self.place(&collection.from, scopes);
        let mut joins = Vec::new();
        let mut order = Vec::new();
        for &relation in &collection.steps {
            let (step, alias) = self.step(&at, relation);
            order.extend(self.link_order(relation, &step, &alias));
            joins.extend(step);
            at = Anchor { item: at.item, ..self.anchor(at.clause, alias, relation.target(self.model)) };
        }
        if let Some(field) = collection.items {
            let (held, alias) = (self.field(&at, field), self.new_alias());
            // A client of an earlier version may know it as a list.
            let list = if self.model[field].many { held } else { self.dialect.list_of(&held) };
            joins.push((self.dialect.items(&list, &alias), "TRUE".to_owned()));
            at.item = Some(format!("{alias}.value"));
            order.push(format!("{alias}.key"));
        }
        (joins, at, order)
    }

    /// The keys by which the records at the far end of a link are listed.
    fn link_order(&self, relation: Relation, joins: &[Join], far: &str) -> Vec<String> {
        match relation {
            Relation::Forward(_) if joins.len() > 1 => vec![format!("{far}j.place")],
            Relation::Inverse(link) if self.access.whole_model().is_line_link(link) => {
                vec![line_position(far, link), format!("{far}.id")]
            }
            _ => vec![format!("{far}.id")],
        }
    }

    fn open_clause(&mut self, sql: String) -> usize {
        self.clauses.push(FromClause { sql, ..FromClause::default() });
        self.clauses.len() - 1
    }

    fn close_clause(&mut self) -> String {
        self.clauses.pop().unwrap_or_default().sql
    }

    fn new_alias(&mut self) -> String {
        self.aliases += 1;
        format!("a{}", self.aliases)
    }
}

/// A line's place among the others.
fn line_position(alias: &str, link: FieldId) -> String {
    format!(
        "COALESCE((SELECT place FROM tl_line_order WHERE record = {alias}.id AND field = {link}), {alias}.id)"
    )
}

/// A subquery's FROM clause, and the condition that ties it to the outer query.
fn inner_joins(joins: Vec<Join>) -> (String, String) {
    let mut joins = joins.into_iter();
    let (first, tie) = joins.next().unwrap_or_default();
    (joins.fold(first, |from, (table, on)| format!("{from} JOIN {table} ON {on}")), tie)
}

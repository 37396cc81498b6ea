//! Reads a type that lists other types' records: as a union of their tables, in which the column
//! `ty` says whose each record is. What differs between them becomes a `CASE` on it.

use std::collections::BTreeMap;

use typeloom_model::{Field, Member, Model, Scalar, TypeId};

use super::{Anchor, Select};
use crate::storage::db::Dialect;
use crate::storage::layout;

/// The records of a type: its table, or a union with the columns of all its members. `model` is whole.
pub fn source(model: &Model, dialect: Dialect, subject: TypeId) -> String {
    if model.is_plain(subject) {
        return layout::table(subject);
    }
    let members = model.members(subject);
    let types = members.iter().map(|member| member.table).chain([subject]);
    let columns: BTreeMap<String, Scalar> =
        types.flat_map(|id| &model[id].fields).flat_map(layout::columns).collect();
    let select = |held: BTreeMap<String, String>| {
        let cell = |(name, scalar): (&String, &Scalar)| match held.get(name) {
            Some(sql) => format!(", {sql} AS {name}"),
            None => format!(", {} AS {name}", dialect.null(*scalar)),
        };
        columns.iter().map(cell).collect::<String>()
    };
    let arm = |member: &Member| {
        let (table, held) = (layout::table(member.table), held_by(model, dialect, subject, member));
        format!(
            "SELECT id, rev, created, updated, trash, {} AS ty{} FROM {table}",
            member.table,
            select(held)
        )
    };
    if members.is_empty() {
        let (int, instant) = (dialect.null(Scalar::Int), dialect.null(Scalar::DateTime));
        let own =
            format!("{int} AS id, {int} AS rev, {instant} AS created, {instant} AS updated, {int} AS trash");
        return format!("(SELECT {own}{} WHERE FALSE)", select(BTreeMap::new()));
    }
    format!("({})", members.iter().map(arm).collect::<Vec<_>>().join(" UNION ALL "))
}

/// The rows of a link to many, from all the join tables in which a type's members hold it.
pub(super) fn join_source(model: &Model, subject: TypeId, field: &Field) -> Option<String> {
    let held = model.members(subject).iter().filter_map(|member| member.field(field.id));
    let mut tables: Vec<String> = held.filter_map(|id| layout::join_table(&model[id])).collect();
    tables.push(layout::join_table(field)?);
    tables.sort();
    tables.dedup();
    if tables.len() == 1 {
        return tables.pop();
    }
    let arms: Vec<String> =
        tables.iter().map(|table| format!("SELECT source, target, place FROM {table}")).collect();
    Some(format!("({})", arms.join(" UNION ALL ")))
}

/// The SQL for each column of the union that a member has a value for.
fn held_by(model: &Model, dialect: Dialect, subject: TypeId, member: &Member) -> BTreeMap<String, String> {
    let table = layout::table(member.table);
    let own = model[member.table].fields.iter().flat_map(layout::columns);
    let mut held: BTreeMap<String, String> =
        own.map(|(name, _)| (name.clone(), format!("{table}.{name}"))).collect();
    for field in &model[subject].fields {
        let theirs = member.field(field.id).filter(|&id| id != field.id).map(|id| &model[id]);
        let Some(theirs) = theirs.filter(|theirs| !layout::columns(theirs).is_empty()) else { continue };
        let column = format!("{table}.{}", layout::column(theirs));
        let key = layout::key_column(theirs)
            .filter(|_| theirs.collation() == field.collation())
            .map_or_else(|| dialect.sort_key(&column, field.collation()), |key| format!("{table}.{key}"));
        held.extend(layout::key_column(field).map(|name| (name, key)));
        held.insert(layout::column(field), column);
    }
    held
}

impl<'a> Select<'a> {
    /// The types that the record can be of.
    pub(super) fn members_of(&self, record: &Anchor) -> impl Iterator<Item = &'a Member> {
        let members = self.access.whole_model().members(record.subject).iter();
        members.filter(|member| record.only.as_ref().is_none_or(|only| only.contains(&member.table)))
    }

    /// SQL that depends on the record's own type, made once for all the types that have the same key.
    pub(super) fn by_member<K: PartialEq>(
        &mut self,
        record: &Anchor,
        key: impl Fn(&Member) -> K,
        mut sql: impl FnMut(&mut Self, K, &Anchor) -> String,
    ) -> String {
        let mut groups: Vec<(K, Vec<TypeId>)> = Vec::new();
        for member in self.members_of(record) {
            let key = key(member);
            match groups.iter_mut().find(|(known, _)| *known == key) {
                Some((_, tables)) => tables.push(member.table),
                None => groups.push((key, vec![member.table])),
            }
        }
        if groups.len() < 2 {
            let key = groups.pop().map_or_else(|| key(&Member::own(record.subject)), |(key, _)| key);
            return sql(self, key, record);
        }
        let case = |(key, tables): (K, Vec<TypeId>)| {
            let listed = tables.iter().map(TypeId::to_string).collect::<Vec<_>>().join(", ");
            let then = sql(self, key, &Anchor { only: Some(tables), ..record.clone() });
            format!(" WHEN {}.ty IN ({listed}) THEN {then}", record.alias)
        };
        format!("(CASE{} END)", groups.into_iter().map(case).collect::<String>())
    }
}

//! Uniqueness. A record claims each of its unique values in `tl_claims`, whose key refuses a
//! second claim, also between racing transactions.
//!
//! A unique index could not do this job: it cannot ignore case alike on both databases, hold long
//! text on PostgreSQL, look into lists, or tell which of many inserted records was the duplicate.

use std::collections::{BTreeSet, HashSet};

use typeloom_messages::{Message, msg, noun};
use typeloom_model::folding::fold;
use typeloom_model::{Code, Field, FieldId, Invalid, RecordId, Scalar, TypeDef, Value};

use super::Pending;
use crate::Result;
use crate::storage::db::{Conn, params};
use crate::storage::secrets;

/// Longer values are claimed by their hash.
const MAX_PLAIN_BYTES: usize = 200;

/// Fields whose values, together, no two records may share. A record with one of them empty is free.
#[derive(PartialEq)]
pub struct Rule {
    /// The name is made of the fields' slots, so that a change of kind or of `ignore_case` makes a new rule.
    pub name: String,
    /// Places among the type's fields, each with whether case is ignored.
    parts: Vec<(usize, bool)>,
}

pub fn rules(def: &TypeDef) -> Vec<Rule> {
    let singles = def.fields.iter().filter(|field| field.is_unique()).map(|field| vec![field.id]);
    let mut names = HashSet::new();
    let all = singles.chain(def.unique.iter().cloned()).map(|fields| Rule::new(def, &fields));
    all.filter(|rule| names.insert(rule.name.clone())).collect()
}

impl Rule {
    pub fn new(def: &TypeDef, fields: &[FieldId]) -> Self {
        let places = fields.iter().filter_map(|&id| def.fields.iter().position(|field| field.id == id));
        let ignores_case = |index: usize| def.fields[index].kind.ignores_case();
        let parts: Vec<(usize, bool)> = places.map(|index| (index, ignores_case(index))).collect();
        let spelled = parts
            .iter()
            .map(|&(index, folds)| format!("{}{}", def.fields[index].slot, if folds { "i" } else { "" }));
        Self { name: spelled.collect::<Vec<_>>().join("+"), parts }
    }

    pub fn fields<'a>(&self, def: &'a TypeDef) -> impl Iterator<Item = &'a Field> {
        self.parts.iter().map(|&(index, _)| &def.fields[index])
    }

    /// The record that holds this value of a rule on one field.
    pub async fn holder(&self, conn: &mut Conn, value: &str) -> Result<Option<RecordId>> {
        let claimed = bounded(if self.parts[0].1 { fold(value) } else { value.to_owned() });
        let sql = "SELECT record FROM tl_claims WHERE rule = $1 AND value = $2";
        Ok(conn.ids(sql, params![&*self.name, claimed]).await?.pop())
    }

    /// The values that a record claims: one for each item of a field with many, and otherwise one or none.
    pub fn values(&self, record: &Pending) -> BTreeSet<String> {
        self.values_among(&record.values)
    }

    pub fn is_touched(&self, record: &Pending) -> bool {
        self.parts.iter().any(|&(index, _)| record.changed[index])
    }

    /// `values` has one for each of the type's fields.
    pub fn values_among(&self, values: &[Value]) -> BTreeSet<String> {
        let spell =
            |value: &Value, folds: bool| if folds { fold(&value.to_string()) } else { value.to_string() };
        if let [(index, folds)] = self.parts[..] {
            return values[index].items().iter().map(|item| bounded(spell(item, folds))).collect();
        }
        let part =
            |&(index, folds): &(usize, bool)| values[index].items().first().map(|value| spell(value, folds));
        let parts: Option<Vec<String>> = self.parts.iter().map(part).collect();
        parts.map(|parts| bounded(serde_json::json!(parts).to_string())).into_iter().collect()
    }

    fn refuse(&self, def: &TypeDef, record: &mut Pending) {
        let labels: Vec<Message> =
            self.parts.iter().map(|&(index, _)| noun(&def.fields[index].label)).collect();
        let message = msg!(
            "Another {record} already has this {fields}.",
            record = noun(&def.label),
            fields = Message::join(msg!("between the names of fields": " and "), labels)
        );
        let blamed = self.parts.iter().find(|&&(index, _)| record.changed[index]).unwrap_or(&self.parts[0]);
        record.errors.push(Invalid::new(Code::Unique, message).at(&def.fields[blamed.0].name));
    }
}

/// Claims the records' values under a rule. A record whose value is taken gets an error.
pub async fn claim(conn: &mut Conn, def: &TypeDef, rule: &Rule, records: &mut [Pending]) -> Result<()> {
    let wanted: Vec<BTreeSet<String>> = records.iter().map(|record| rule.values(record)).collect();
    let claims = records
        .iter()
        .zip(&wanted)
        .flat_map(|(record, values)| values.iter().map(|value| (record.id, value)));
    let cells = claims.flat_map(|(id, value)| params![&*rule.name, &**value, id]).collect();
    let (target, ending) = ("tl_claims (rule, value, record)", "ON CONFLICT DO NOTHING RETURNING record");
    let mut granted: Vec<RecordId> = conn
        .insert(target, 3, cells, ending, &[Scalar::Int])
        .await?
        .iter_mut()
        .map(|row| row.get())
        .collect::<Result<_>>()?;
    granted.sort_unstable();
    for (record, values) in records.iter_mut().zip(&wanted) {
        let count =
            granted.partition_point(|&id| id <= record.id) - granted.partition_point(|&id| id < record.id);
        if count < values.len() {
            rule.refuse(def, record);
        }
    }
    Ok(())
}

/// Claims a stored record's values anew under each rule that its changes touch.
pub async fn renew(conn: &mut Conn, def: &TypeDef, rules: &[Rule], record: &mut [Pending; 1]) -> Result<()> {
    for rule in rules {
        if rule.is_touched(&record[0]) {
            release(conn, Some(rule), vec![record[0].id]).await?;
            claim(conn, def, rule, record).await?;
        }
    }
    Ok(())
}

/// Gives up the records' claims under one rule, or under all.
pub async fn release(conn: &mut Conn, rule: Option<&Rule>, ids: Vec<RecordId>) -> Result<()> {
    let mut params = conn.params();
    let among = params.among_ids("record", ids);
    // `|| ''` keeps the planner on the index by record, and off a walk through the whole rule.
    let under =
        rule.map(|rule| format!(" AND rule || '' = {}", params.bind(&*rule.name))).unwrap_or_default();
    conn.run(&format!("DELETE FROM tl_claims WHERE {among}{under}"), params).await.map(drop)
}

fn bounded(value: String) -> String {
    if value.len() <= MAX_PLAIN_BYTES { value } else { format!("\u{1}{}", secrets::digest(value)) }
}

//! Converts a page of values, where that takes looking at other records: to a link, and from one.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use typeloom_formats::Reading;
use typeloom_messages::{msg, noun};
use typeloom_model::convert::Misfit;
use typeloom_model::kind::LinkRules;
use typeloom_model::{Field, FieldId, RecordId, Value};

use super::Change;
use super::tally::Tally;
use crate::read::{self, cell_for};
use crate::storage::retired;
use crate::write::{in_order, located};
use crate::{Result, Scope, Shape, Writer};

/// A value, and the definition under which it was stored. An empty one needs none.
#[derive(Clone)]
pub(super) struct Source<'a> {
    pub field: Option<&'a Field>,
    pub value: Value,
    /// Whether its record is outside the trash.
    pub is_live: bool,
}

pub(super) type Converted = Result<Value, Misfit>;

impl Change<'_> {
    /// `reading` says how values that are texts are read for the new field.
    pub(super) async fn convert_all(
        &self,
        writer: &mut Writer,
        sources: &[Source<'_>],
        to: &Field,
        reading: Reading,
        tally: &mut Tally,
    ) -> Result<Vec<Converted>> {
        let (names, as_text) = (self.names_of_targets(writer, sources, to).await?, to.as_text());
        let plain = |source: &Source| match source.field {
            None => Ok(Value::Null),
            Some(from) if from.link().is_some() && to.link().is_none() => {
                let found =
                    source.value.links().map(|id| names.get(&(from.id, id)).cloned().map(Value::Text));
                let gone = || Misfit { why: msg!("The linked record is gone."), nearest: Value::Null };
                reading.convert(
                    &Value::list(found.collect::<Option<_>>().ok_or_else(gone)?),
                    &from.as_text(),
                    to,
                )
            }
            Some(from) if from.link().is_none() && to.link().is_some() => {
                reading.convert(&source.value, from, &as_text)
            }
            Some(from) => reading.convert(&source.value, from, to),
        };
        let converted: Vec<Converted> = sources.iter().map(plain).collect();
        match to.link() {
            Some(link) => self.link_all(writer, sources, converted, to, link, tally).await,
            None => Ok(converted),
        }
    }

    /// What each linked record is called, under the old model.
    async fn names_of_targets(
        &self,
        writer: &mut Writer,
        sources: &[Source<'_>],
        to: &Field,
    ) -> Result<HashMap<(FieldId, RecordId), String>> {
        let mut wanted: BTreeMap<_, (&Field, BTreeSet<RecordId>)> = BTreeMap::new();
        for (from, source) in
            sources.iter().filter_map(|it| Some((it.field?, it))).filter(|_| to.link().is_none())
        {
            if let Some(link) = from.link() {
                wanted
                    .entry((from.id, link.to))
                    .or_insert((from, BTreeSet::new()))
                    .1
                    .extend(source.value.links());
            }
        }
        let mut names = HashMap::new();
        for (from, ids) in wanted.into_values() {
            let Some((link, target)) =
                from.link().and_then(|it| Some((it, self.before.model.find_type(it.to)?)))
            else {
                continue;
            };
            let link =
                LinkRules { matches: link.matches.filter(|&id| target.field(id).is_some()), ..link.clone() };
            let (ids, shape) = (Vec::from_iter(ids), Shape::fields(link.matches));
            let targets =
                read::in_scope(self.before, &mut writer.conn, link.to, &ids, &shape, Scope::Stored).await?;
            names.extend(targets.iter().map(|target| ((from.id, target.id), cell_for(&link, target))));
        }
        Ok(names)
    }

    /// Each text becomes the record that it names, and each id must still be that of a fit target.
    async fn link_all(
        &self,
        writer: &mut Writer,
        sources: &[Source<'_>],
        converted: Vec<Converted>,
        to: &Field,
        link: &LinkRules,
        tally: &mut Tally,
    ) -> Result<Vec<Converted>> {
        let items =
            || converted.iter().flat_map(|it| it.as_ref().unwrap_or_else(|misfit| &misfit.nearest).items());
        let texts: Vec<String> = items().filter_map(Value::as_text).map(str::to_owned).collect();
        let ids = Vec::from_iter(items().flat_map(Value::links).collect::<BTreeSet<_>>());
        let named = writer.find_or_create(link, &texts).await?;
        let made = named.created.iter().map(|&id| (id, &Value::Null)).collect();
        let retired_key =
            retired::RetiredKey { table: link.to, lineage: retired::MADE, version: self.new.version() };
        retired::note(&mut writer.conn, retired_key, made).await?;
        tally.made += named.created.len() as u64;
        let live = in_order(located(&mut writer.conn, self.new, link.to, &ids, Some(0), "").await?);
        let stored = in_order(located(&mut writer.conn, self.new, link.to, &ids, None, "").await?);
        let label = noun(&self.new[link.to].label);
        let linked = |(source, converted): (&Source, Converted)| {
            let (value, mut why) =
                converted.map_or_else(|it| (it.nearest, Some(it.why)), |value| (value, None));
            let mut targets: Vec<Value> = Vec::new();
            for item in value.items() {
                let target = match item {
                    Value::Link(id)
                        if if source.is_live { &live } else { &stored }.binary_search(id).is_ok() =>
                    {
                        Ok(*id)
                    }
                    Value::Link(id) => Err(msg!("There is no {label} {id}.")),
                    text => named.targets[&text.to_string()].clone().map_err(|invalid| invalid.message),
                };
                match target.map(Value::Link) {
                    Ok(target) if targets.contains(&target) => {}
                    Ok(target) => targets.push(target),
                    Err(fault) => drop(why.get_or_insert(fault)),
                }
            }
            let nearest = if to.many { Value::list(targets) } else { targets.pop().unwrap_or_default() };
            why.map_or(Ok(nearest.clone()), |why| Err(Misfit { why, nearest }))
        };
        Ok(sources.iter().zip(converted).map(linked).collect())
    }
}

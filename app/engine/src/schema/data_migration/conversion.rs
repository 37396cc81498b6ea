//! Converts a page of values, where that takes looking at other records: to a link, and from one.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use typeloom_formats::Reading;
use typeloom_messages::{msg, noun};
use typeloom_model::convert::{Misfit, convert, labelled};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Field, FieldId, RecordId, Scalar, Value};

use super::Change;
use super::tally::Tally;
use crate::read::{self, cell_for};
use crate::storage::db::params;
use crate::storage::retired;
use crate::write::{in_order, located};
use crate::{Result, Scope, Shape, Writer};

/// A value, and the definition under which it was stored. An empty one needs none.
#[derive(Clone)]
pub(super) struct Source<'a> {
    pub holder: RecordId,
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
                convert(&Value::list(found.collect::<Option<_>>().ok_or_else(gone)?), &from.as_text(), to)
            }
            Some(from) => {
                let is_named = from.link().is_none() && to.link().is_some();
                // A text that became a choice of the same value is not noted as replaced, and must come back as it was.
                let is_kept = self.restoring.is_some() && to.scalar() == Scalar::Text;
                let value = if is_kept { source.value.clone() } else { labelled(&source.value, from, to) };
                let to = if is_named { &as_text } else { to };
                reading.convert_strictly(&value, from, to)
            }
        };
        let converted: Vec<Converted> = sources.iter().map(plain).collect();
        for (source, converted) in sources.iter().zip(&converted).filter(|(source, _)| source.is_live) {
            if let (Some(from), Ok(value)) = (source.field, converted) {
                tally.samples.add(self, (from, &source.value), (to, value));
            }
        }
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
        tally.made.add(&named.created);
        let live = in_order(located(&mut writer.conn, self.new, link.to, &ids, Some(0), "").await?);
        let stored = in_order(located(&mut writer.conn, self.new, link.to, &ids, None, "").await?);
        let label = noun(&self.new[link.to].label);
        let mut cleared = Vec::new();
        let linked = |(source, converted): (&Source, Converted)| {
            let (value, mut why) =
                converted.map_or_else(|it| (it.nearest, Some(it.why)), |value| (value, None));
            let mut targets: Vec<Value> = Vec::new();
            for (item, place) in value.items().iter().zip(0_i64..) {
                let target = match item {
                    Value::Link(id)
                        if if source.is_live { &live } else { &stored }.binary_search(id).is_ok() =>
                    {
                        Ok(*id)
                    }
                    Value::Link(id) if stored.binary_search(id).is_ok() => {
                        cleared.extend(params![*id, source.holder, to.slot.0, to.id.0, place]);
                        Err(msg!("Its {label} is in the trash. Restoring that puts the link back."))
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
        let converted = sources.iter().zip(converted).map(linked).collect();
        writer.note_cleared(cleared).await?;
        Ok(converted)
    }
}

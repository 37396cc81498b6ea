//! Makes a new record like a stored one, with copies of the records that link to it.

use std::collections::BTreeMap;

use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, Field, FieldId, Input, Invalid, Kind, RecordId, Relation, Right, TypeId, Value};

use super::nested::{below, check_count};
use super::{Draft, Origin, Writer};
use crate::{Access, Error, Record, Result, Shape, boxed};

/// For each record that is copied, its copy.
type Copies = BTreeMap<RecordId, RecordId>;

impl Writer {
    /// `with` names the inverse links whose records are copied too. `values` go over what is copied.
    #[boxed]
    pub async fn duplicate(
        &mut self,
        subject: TypeId,
        id: RecordId,
        with: &[String],
        values: Draft,
    ) -> Result<RecordId> {
        let (table, access) = (self.table_of(subject, id).await?, self.acting.clone());
        let original = self.get_many(table, &[id], &Shape::default()).await?.pop();
        let original = original.ok_or_else(|| access.no_record(subject, id))?;
        let values = self.upgrade_draft(subject, table, None, values).await?;
        let mut lists: Vec<(&String, &Field, Vec<RecordId>)> = Vec::new();
        for name in with {
            let link = access.client_model().inverse_named(subject, name).map(Relation::field);
            let link = link.and_then(|link| access.model.find_field(link)).filter(|link| !link.many);
            let why =
                || msg!("{name} is no list of records that each link to one of these.", name = quoted(name));
            let link = link.ok_or_else(|| Invalid::new(Code::Invalid, why()).at("with"))?;
            if lists.iter().all(|known| known.1.id != link.id) {
                lists.push((name, link, self.linked(table, id, Relation::Inverse(link.id)).await?));
            }
        }
        check_count(lists.iter().map(|list| list.2.len()).sum())?;

        // What is copied goes by today's names, whatever version the caller speaks.
        self.act_as(access.unpinned());
        self.defer_checks();
        let (mut copies, mut paths) = (Copies::new(), Vec::new());
        let draft = copy_of(&access, &original, values.clone(), None, &copies);
        let copy = self.create(table, draft).await?;
        let mut made = vec![(original, values)];
        copies.insert(id, copy);
        for (name, link, ids) in lists {
            let owner = access.model.owner(link.id).id;
            for (at, id) in ids.into_iter().enumerate() {
                let table = self.table_of(owner, id).await?;
                // A record can be in two of the lists.
                let line = self.get_many(table, &[id], &Shape::default()).await?.pop();
                let Some(line) = line.filter(|_| !copies.contains_key(&id)) else { continue };
                let linked = Draft::default().with(&link.name, Input::text(copy.to_string()));
                let draft = copy_of(&access, &line, linked.clone(), Some(link.id), &copies);
                let line_copy = self.create(table, draft).await.map_err(below(name, Some(at)))?;
                made.push((line, linked));
                copies.insert(id, line_copy);
                paths.push((line_copy, name, at));
            }
        }
        self.link_to_later_copies(&made, &copies).await?;
        let faults = self.settle_checks().await?;
        self.act_as(access.clone());
        let placed = faults.into_iter().map(|(id, mut fault)| {
            if let Some((_, name, at)) = paths.iter().find(|path| path.0 == id) {
                fault.field = format!("{name}[{at}].{}", fault.field).trim_end_matches('.').to_owned();
            }
            fault
        });
        let faults = Vec::from_iter(placed);
        if faults.is_empty() { Ok(copy) } else { Err(Error::Invalid(faults)) }
    }

    /// Links among the originals become links among their copies. This sets those whose target had no copy yet.
    /// `originals` are in the order in which they were copied, each with the values that its copy was given.
    async fn link_to_later_copies(&mut self, originals: &[(Record, Draft)], copies: &Copies) -> Result<()> {
        let access = self.acting.clone();
        for (original, given) in originals {
            let (copy, mut draft) = (copies[&original.id], Draft::default());
            let named = named_in(&access, original, given);
            for (field, value) in
                copied_values(&access, original).filter(|(field, _)| !named.contains(&field.id))
            {
                // Ids are given out in rising order.
                if value.links().any(|target| copies.get(&target).is_some_and(|&later| later >= copy)) {
                    draft = draft.with(&field.name, field.input_for(&among_copies(value, copies)));
                }
            }
            if !draft.inputs.is_empty() {
                // Its initial values stay as they were copied.
                self.try_update(original.type_id, copy, draft, Origin::History)
                    .await?
                    .map_err(Error::Invalid)?;
            }
        }
        Ok(())
    }
}

/// What a copy takes over from a record. It gets a serial number of its own, no unique value, no secret and no stored document, and a status
/// with transitions starts again. What the actor may not set on a new record is left to its default.
pub fn copied_values<'a>(access: &'a Access, record: &'a Record) -> impl Iterator<Item = (&'a Field, Value)> {
    let starts_again = |field: &Field| {
        !field.rules.transitions.is_empty() && (field.default.is_some() || field.rules.initial.is_some())
    };
    let is_printed = move |field: &Field| {
        let mut steps =
            access.whole_model().modules().flat_map(|module| &module.automations).flat_map(|it| &it.steps);
        steps.any(|step| matches!(step.action, typeloom_model::StepAction::Store { field: filled, .. } if filled == field.id))
    };
    let is_copied = move |field: &&Field| {
        field.kind.is_writable()
            && field.kind != Kind::Secret
            && !field.is_unique()
            && !starts_again(field)
            && !is_printed(field)
            && access.may_write(Right::Create, record.type_id, field.id)
    };
    let value = |field: &Field| match field.rules.transitions.is_empty() {
        true => record.value(field.id).clone(),
        false => field.first_status(),
    };
    access.model[record.type_id].fields.iter().filter(is_copied).map(move |field| (field, value(field)))
}

fn named_in(access: &Access, record: &Record, given: &Draft) -> Vec<FieldId> {
    let def = &access.model[record.type_id];
    given.inputs.iter().filter_map(|(name, _)| Some(def.field_named(name)?.id)).collect()
}

fn among_copies(value: Value, copies: &Copies) -> Value {
    match value {
        Value::Link(id) => Value::Link(*copies.get(&id).unwrap_or(&id)),
        Value::List(items) => Value::List(items.into_iter().map(|item| among_copies(item, copies)).collect()),
        other => other,
    }
}

fn copy_of(
    access: &Access,
    record: &Record,
    mut given: Draft,
    parent: Option<FieldId>,
    copies: &Copies,
) -> Draft {
    let named = named_in(access, record, &given);
    for (field, value) in copied_values(access, record).filter(|(field, _)| !named.contains(&field.id)) {
        // An initial value follows a link that the copy is given anew, but for a line's link to the copy itself.
        let is_relinked =
            |id: FieldId| named.contains(&id) && access.model[id].link().is_some() && Some(id) != parent;
        let model = access.whole_model();
        if !model.initial_inputs(record.type_id, &model[field.id]).into_iter().any(is_relinked) {
            given = given.with(&field.name, field.input_for(&among_copies(value, copies)));
        }
    }
    Draft { type_name: None, ..given }
}

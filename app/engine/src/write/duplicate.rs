//! Makes a new record like a stored one, with copies of the records that link to it.

use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, Field, FieldId, Input, Invalid, Kind, RecordId, Relation, Right, TypeId, Value};

use super::nested::{below, check_count};
use super::{Draft, Writer};
use crate::{Access, Error, Record, Result, Shape, boxed};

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
        let (copy, mut paths) =
            (self.create(table, copy_of(&access, &original, values, None)).await?, Vec::new());
        for (name, link, ids) in lists {
            let owner = access.model.owner(link.id).id;
            for (at, id) in ids.into_iter().enumerate() {
                let table = self.table_of(owner, id).await?;
                let Some(line) = self.get_many(table, &[id], &Shape::default()).await?.pop() else {
                    continue;
                };
                let linked = Draft::default().with(&link.name, Input::text(copy.to_string()));
                let made = self
                    .create(table, copy_of(&access, &line, linked, Some(link.id)))
                    .await
                    .map_err(below(name, Some(at)))?;
                paths.push((made, name, at));
            }
        }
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
}

/// What a copy takes over from a record. It gets a serial number of its own, no unique value and no secret, and a status
/// with transitions starts again. What the actor may not set on a new record is left to its default.
pub fn copied_values<'a>(
    access: &'a Access,
    record: &'a Record,
) -> impl Iterator<Item = (&'a Field, &'a Value)> {
    let starts_again =
        |field: &Field| !field.rules.transitions.is_empty() && (field.default.is_some() || !field.required);
    let is_copied = move |field: &&Field| {
        field.kind.is_writable()
            && field.kind != Kind::Secret
            && !field.is_unique()
            && !starts_again(field)
            && access.may_write(Right::Create, record.type_id, field.id)
    };
    access.model[record.type_id].fields.iter().filter(is_copied).map(|field| (field, record.value(field.id)))
}

fn copy_of(access: &Access, record: &Record, mut given: Draft, parent: Option<FieldId>) -> Draft {
    let def = &access.model[record.type_id];
    let named = Vec::from_iter(given.inputs.iter().filter_map(|(name, _)| Some(def.field_named(name)?.id)));
    for (field, value) in copied_values(access, record).filter(|(field, _)| !named.contains(&field.id)) {
        // An initial value follows a link that the copy is given anew, but for a line's link to the copy itself.
        let is_relinked =
            |id: FieldId| named.contains(&id) && access.model[id].link().is_some() && Some(id) != parent;
        if !field.rules.initial.iter().flat_map(|rule| rule.fields()).any(is_relinked) {
            given = given.with(&field.name, field.input_for(value));
        }
    }
    Draft { type_name: None, ..given }
}

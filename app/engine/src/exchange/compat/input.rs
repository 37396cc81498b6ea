//! Input in an earlier version's names and kinds, as input for today's fields.

use std::collections::BTreeSet;

use serde_json::json;
use typeloom_messages::{ToMessage, msg, quoted};
use typeloom_model::convert::{convert, read_earlier};
use typeloom_model::{Code, Compat, Field, FieldError, FieldId, Input, Invalid, RecordId, TypeId, Value};

use super::output::{shape_for, value_then};
use crate::read::{self, Matcher};
use crate::storage::db::Conn;
use crate::{Access, Draft, Error, Result, Scope, Shape, Writer, boxed};

/// What has become of the input for one field.
pub enum UpgradedInput {
    Ready(FieldId, Input),
    /// The field is a link now, and these are the titles of its targets.
    Names(FieldId, Vec<String>),
    /// The input is refused. The id is that of today's field, unless that has been removed.
    Unfit(Option<FieldId>, Invalid),
}

impl Access {
    /// For a form that was drawn in the version that this is pinned to. It creates nothing, so names
    /// stay names unless each is that of a record. Nothing if that version had no such field.
    #[boxed]
    pub async fn upgrade_input(
        &self,
        named: TypeId,
        table: TypeId,
        name: &str,
        input: Input,
    ) -> Result<Option<UpgradedInput>> {
        let Some((compat, then)) =
            self.compat().and_then(|compat| Some((compat, compat.then.find_type(named)?.field_named(name)?)))
        else {
            return Ok(None);
        };
        let mut conn = self.reader();
        let upgraded = upgrade(self, &mut conn, compat, (named, table), then, input).await?;
        let UpgradedInput::Names(id, names) = &upgraded else { return Ok(Some(upgraded)) };
        let Some(link) = self.model[*id].link() else { return Ok(Some(upgraded)) };
        let mut matcher = Matcher::new(link);
        matcher.learn(self, &mut conn, names.iter().map(String::as_str).collect::<BTreeSet<_>>()).await?;
        Ok(Some(matcher.input(names).map(|ids| UpgradedInput::Ready(*id, ids)).unwrap_or(upgraded)))
    }
}

impl Writer {
    /// The draft in the names of today's `table`. `stored` is the record that it changes.
    pub(crate) async fn upgrade_draft(
        &mut self,
        named: TypeId,
        table: TypeId,
        stored: Option<RecordId>,
        mut draft: Draft,
    ) -> Result<Draft> {
        let access = self.access().clone();
        let Some(compat) = access.compat() else { return Ok(self.as_included(named, table, draft)) };
        let named = nearest(compat, named, table);
        for (name, input) in std::mem::take(&mut draft.inputs) {
            let Some(then) = compat.then[named].field_named(&name) else {
                if access.model[table].inputs.iter().any(|asked| asked.name == name) {
                    draft.inputs.push((name, input));
                    continue;
                }
                let message = msg!(
                    "In version {version}: {why}",
                    version = compat.version(),
                    why = compat.then.unknown_member(named, &name)
                );
                draft.refused.push(Invalid::new(Code::UnknownField, message).at(name));
                continue;
            };
            if self.is_sent_back(compat, (named, table), stored, then, &input).await? {
                continue;
            }
            let (id, outcome) =
                match upgrade(&access, &mut self.conn, compat, (named, table), then, input).await? {
                    UpgradedInput::Ready(id, input) => (Some(id), Ok(input)),
                    UpgradedInput::Names(id, names) => {
                        (Some(id), self.link_named(&access.model[id], &names).await?)
                    }
                    UpgradedInput::Unfit(id, invalid) => (id, Err(invalid)),
                };
            let name = id.map_or(name, |id| access.model[id].name.clone());
            match outcome {
                Ok(input) => draft.inputs.push((name, input)),
                Err(invalid) => draft.refused.push(invalid.at(name)),
            }
        }
        Ok(draft)
    }

    /// Gives faults the names that the client knows their fields by.
    pub(crate) fn with_client_names(
        &self,
        named: TypeId,
        table: TypeId,
        mut errors: Vec<FieldError>,
    ) -> Vec<FieldError> {
        let (access, model) = (self.access(), self.access().model());
        for error in errors.iter_mut().filter(|error| error.code != Code::UnknownField) {
            let Some(now) = model[table].field_named(&error.field) else { continue };
            let for_client = match access.compat() {
                Some(compat) => {
                    let named = nearest(compat, named, table);
                    compat.then[named]
                        .fields
                        .iter()
                        .find(|then| compat.field(named, then.id, table) == Some(now))
                }
                None => {
                    let held =
                        |listed: &&Field| model.member(named, table).and_then(|it| it.field(listed.id));
                    model[named].fields.iter().find(|listed| held(listed) == Some(now.id))
                }
            };
            match (for_client, access.compat()) {
                (Some(field), _) => error.field.clone_from(&field.name),
                (None, Some(compat)) => {
                    error.message = error.message.clone().then(msg!(
                        "Version {version} does not have this field: use a later one.",
                        version = compat.version()
                    ));
                }
                (None, None) => {}
            }
        }
        errors
    }

    /// A value that is sent as it was read changes nothing, even if it tells less than what is stored.
    async fn is_sent_back(
        &mut self,
        compat: &Compat,
        (named, table): (TypeId, TypeId),
        stored: Option<RecordId>,
        then: &Field,
        input: &Input,
    ) -> Result<bool> {
        let access = self.access().clone();
        let Some(now) = compat.field(named, then.id, table) else {
            return Ok(input.is_blank() || then.computed().is_some());
        };
        let Some(id) = stored.filter(|_| !is_alike(then, now)) else { return Ok(false) };
        let shape = shape_for(compat, named, table, &[then]);
        let record = read::in_scope(&access, &mut self.conn, table, &[id], &shape, Scope::Live).await?.pop();
        let shown = record.and_then(|record| value_then(compat, named, &record, then).ok());
        Ok(shown.is_some() && shown == then.loosened().read(input, &access.actor.zone).ok())
    }

    async fn link_named(&mut self, field: &Field, names: &[String]) -> Result<Result<Input, Invalid>> {
        let link =
            field.link().ok_or_else(|| Error::internal("names were given for a field that is no link"))?;
        let named = self.find_or_create(link, names).await?;
        let ids = names.iter().map(|name| named.targets[name].clone().map(|id| id.to_string()));
        Ok(ids.collect::<Result<_, _>>().map(Input::Texts))
    }
}

/// The record's own type if that version had it below `named`, so that its own fields can be given too.
pub(super) fn nearest(compat: &Compat, named: TypeId, table: TypeId) -> TypeId {
    if compat.then.find_type(table).is_some() && compat.then.is_a(table, named) { table } else { named }
}

/// Whether input for the one is read by the other just the same.
fn is_alike(then: &Field, now: &Field) -> bool {
    then.slot == now.slot && then.kind.choices().is_none()
}

async fn upgrade(
    access: &Access,
    conn: &mut Conn,
    compat: &Compat,
    (named, table): (TypeId, TypeId),
    then: &Field,
    input: Input,
) -> Result<UpgradedInput> {
    let Some(now) = compat.field(named, then.id, table) else {
        return Ok(UpgradedInput::Unfit(None, Invalid::new(Code::UnknownField, compat.gone(then))));
    };
    if is_alike(then, now) {
        return Ok(UpgradedInput::Ready(now.id, input));
    }
    let (mut from, mut value) = match read_earlier(&input, then, now, &access.actor.zone) {
        Ok(read) => read,
        Err(invalid) => return Ok(UpgradedInput::Unfit(Some(now.id), invalid)),
    };
    let texts = |value: &Value| value.items().iter().map(Value::to_string).collect();
    if from.kind.name() == now.kind.name() && now.scalar().is_opaque() || !now.kind.is_readable() {
        return Ok(UpgradedInput::Ready(now.id, Input::Texts(texts(&value))));
    }
    if let Some(link) = then.link().filter(|link| access.model.find_type(link.to).is_some()) {
        let ids = Vec::from_iter(value.links());
        let targets = read::in_scope(access, conn, link.to, &ids, &Shape::title(), Scope::Live).await?;
        if let Some(&id) = ids.iter().find(|&&id| targets.iter().all(|target| target.id != id)) {
            let why = access.no_record(link.to, id).to_message();
            return Ok(UpgradedInput::Unfit(Some(now.id), Invalid::new(Code::NotFound, why)));
        }
        (from, value) =
            (then.as_text(), Value::list(targets.into_iter().map(|it| Value::Text(it.title)).collect()));
    }
    let to = if now.link().is_some() { now.as_text() } else { now.loosened() };
    Ok(match convert(&value, &from, &to) {
        Ok(names) if now.link().is_some() => UpgradedInput::Names(now.id, texts(&names)),
        Ok(value) => UpgradedInput::Ready(now.id, Input::Json(json!(value))),
        Err(misfit) => {
            let (name, version) = (quoted(&then.name), compat.version());
            let message = misfit.why.then(msg!("The field {name} has changed since version {version}."));
            UpgradedInput::Unfit(Some(now.id), Invalid::new(Code::Invalid, message))
        }
    })
}

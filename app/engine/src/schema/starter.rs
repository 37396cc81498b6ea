//! A module's starter data: `{Type: [{"_key": "m1", …}]}`, added or updated by key.
//!
//! A link holds the `_key` of its target, and a file is `{"name": …, "base64": …}`.

use std::collections::HashMap;

use base64::Engine;
use serde_json::{Map, Value as Json};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::module_file::{ModuleFile, TypeFile};
use typeloom_model::{Code, FieldError, Input, Invalid, Model, RecordId, Scalar, TypeDef, TypeId};

use crate::storage::db::params;
use crate::write::Origin;
use crate::{Access, Draft, Error, Result, Shape, Writer};

type Keys = HashMap<(TypeId, String), RecordId>;

struct StarterRecord<'a> {
    model: &'a Model,
    def: &'a TypeDef,
    key: String,
    values: &'a Map<String, Json>,
    path: String,
}

/// Uploads the files, and puts their ids in their place. This comes before the transaction,
/// since an upload is a write of its own.
pub(super) async fn store_files(access: &Access, file: &mut ModuleFile) -> Result<()> {
    let mut places: Vec<&mut Json> = Vec::new();
    for (name, records) in &mut file.records {
        let is_kin = |def: &&TypeFile| {
            def.name == *name || file.types.iter().any(|other| other.extends.0.contains(&def.name))
        };
        let fields = file.types.iter().filter(is_kin).flat_map(|def| &def.fields);
        let holds_files = |name: &str| fields.clone().any(|f| f.name == name && f.kind.holds_files());
        let values = records.as_array_mut().into_iter().flatten().filter_map(Json::as_object_mut).flatten();
        for (_, value) in values.filter(|(name, _)| holds_files(name)) {
            match value {
                Json::Array(items) => places.extend(items),
                single => places.push(single),
            }
        }
    }
    for place in places {
        if let (Some(name), Some(content)) = (place["name"].as_str(), place["base64"].as_str()) {
            let bytes = base64::engine::general_purpose::STANDARD.decode(content);
            let bytes = bytes.map_err(|error| {
                fault(
                    "records",
                    msg!(
                        "The content of {name} is not base64: {error}",
                        error = error.to_string(),
                        name = quoted(name)
                    ),
                )
            })?;
            *place = access.upload_once(name, bytes.into()).await?.id.into();
        }
    }
    Ok(())
}

/// Gives a line for each type whose records changed.
pub(super) async fn apply(writer: &mut Writer, file: &ModuleFile) -> Result<Vec<Message>> {
    let model = writer.whole.model.clone();
    let home = model.module_named(&file.module)?.id;
    let mut entries: Vec<StarterRecord> = Vec::new();
    let mut keys = Keys::new();
    for (name, records) in &file.records {
        let path = format!("records.{name}");
        let def = model.type_named_from(home, name).map_err(|unknown| fault(&path, unknown.0))?;
        entries.extend(read_entries(&model, def, records, &path)?);
        for target in def.fields.iter().filter_map(|field| field.link()).map(|link| link.to).chain([def.id]) {
            for member in model.members(target) {
                load_keys(writer, member.table, &mut keys).await?;
            }
        }
    }
    let is_new: Vec<bool> = entries.iter().map(|entry| !keys.contains_key(&entry.identity())).collect();
    let waiting =
        entries.iter().zip(&is_new).filter(|(_, is_new)| **is_new).map(|(entry, _)| entry).collect();
    let unfinished = create(writer, waiting, &mut keys).await?;
    let mut counts: Vec<((bool, TypeId), u64)> = Vec::new();
    for (entry, is_new) in entries.iter().zip(is_new) {
        let mut is_changed = false;
        // Once an external type has a record, its source has the say.
        if (!is_new && entry.def.source.is_none()) || unfinished.contains(&entry.identity()) {
            let (id, draft) = (keys[&entry.identity()], entry.draft(&keys));
            writer.set_upkeep(entry.def.source.is_some());
            is_changed = writer
                .try_update(entry.def.id, id, draft, Origin::Imported)
                .await?
                .map_err(|errors| entry.faults(errors))?;
        }
        if is_new || is_changed {
            let line = (is_new, entry.def.id);
            match counts.iter_mut().find(|(known, _)| *known == line) {
                Some((_, count)) => *count += 1,
                None => counts.push((line, 1)),
            }
        }
    }
    let line = |((is_new, id), count): ((bool, TypeId), u64)| {
        let records = model[id].counted(count);
        if is_new { msg!("Add {records}") } else { msg!("Update {records}") }
    };
    Ok(counts.into_iter().map(line).collect())
}

/// Creates each record once the targets of its required links are there. Gives those that were
/// created before the target of an optional link, and so need it set afterwards.
async fn create(
    writer: &mut Writer,
    mut waiting: Vec<&StarterRecord<'_>>,
    keys: &mut Keys,
) -> Result<Vec<(TypeId, String)>> {
    let mut unfinished = Vec::new();
    while !waiting.is_empty() {
        let count = waiting.len();
        let mut blocked = None;
        for entry in std::mem::take(&mut waiting) {
            let mut draft = entry.draft(keys);
            let missing = std::mem::take(&mut draft.refused);
            if missing
                .iter()
                .any(|error| entry.def.field_named(&error.field).is_some_and(|field| field.required))
            {
                blocked.get_or_insert(entry.faults(missing));
                waiting.push(entry);
                continue;
            }
            writer.set_upkeep(entry.def.source.is_some());
            let outcome = writer.try_create(entry.def.id, vec![draft], Origin::Imported).await?.remove(0);
            let id = outcome.map_err(|errors| entry.faults(errors))?;
            let sql = "INSERT INTO tl_starter_keys (type_id, name, record) VALUES ($1, $2, $3) \
                       ON CONFLICT (type_id, name) DO UPDATE SET record = $3";
            writer.conn.run(sql, params![entry.def.id.0, &*entry.key, id]).await?;
            keys.insert(entry.identity(), id);
            unfinished.extend((!missing.is_empty()).then(|| entry.identity()));
        }
        if let Some(error) = blocked.filter(|_| waiting.len() == count) {
            return Err(error);
        }
    }
    Ok(unfinished)
}

fn read_entries<'a>(
    model: &'a Model,
    def: &'a TypeDef,
    records: &'a Json,
    path: &str,
) -> Result<Vec<StarterRecord<'a>>> {
    let mut entries: Vec<StarterRecord> = Vec::new();
    let mut seen = std::collections::HashSet::new();
    for (index, record) in
        records.as_array().ok_or_else(|| fault(path, msg!("Give a list of records.")))?.iter().enumerate()
    {
        let path = format!("{path}[{index}]");
        let key = record["_key"].as_str().filter(|key| key.len() <= 200 && !key.contains('\0'));
        let (Some(values), Some(key)) = (record.as_object(), key) else {
            return Err(fault(
                &path,
                msg!("Give each record a short text as its “_key”, so that it can be found again."),
            ));
        };
        if !seen.insert(key) {
            return Err(fault(&path, msg!("The key {key} is used twice.", key = quoted(key))));
        }
        entries.push(StarterRecord { model, def, key: key.to_owned(), values, path });
    }
    Ok(entries)
}

/// The keys of a type's starter records, but for those that have been deleted.
async fn load_keys(writer: &mut Writer, subject: TypeId, keys: &mut Keys) -> Result<()> {
    let sql = "SELECT record, name FROM tl_starter_keys WHERE type_id = $1";
    let rows = writer.conn.rows(sql, params![subject.0], &[Scalar::Int, Scalar::Text]).await?;
    let mut names: HashMap<RecordId, String> =
        rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?))).collect::<Result<_>>()?;
    let ids: Vec<RecordId> = names.keys().copied().collect();
    for record in writer.get_many(subject, &ids, &Shape::title()).await? {
        keys.extend(names.remove(&record.id).map(|name| ((subject, name), record.id)));
    }
    Ok(())
}

impl StarterRecord<'_> {
    fn identity(&self) -> (TypeId, String) {
        (self.def.id, self.key.clone())
    }

    /// A link with a key that is not known yet is left out, and listed in `refused`.
    fn draft(&self, keys: &Keys) -> Draft {
        let mut draft = Draft::default();
        for (name, value) in self.values.iter().filter(|(name, _)| *name != "_key") {
            let target = self.def.field_named(name).and_then(|field| field.link()).map(|link| link.to);
            let resolve = |item: &Json| match (target, item.as_str()) {
                (Some(target), Some(key)) => {
                    let mut found = self
                        .model
                        .members(target)
                        .iter()
                        .filter_map(|it| keys.get(&(it.table, key.to_owned())));
                    found.next().map(|id| Json::from(id.0)).ok_or(key.to_owned())
                }
                _ => Ok(item.clone()),
            };
            match value.as_array().map_or_else(|| resolve(value), |items| items.iter().map(resolve).collect())
            {
                Ok(json) => draft.inputs.push((name.clone(), Input::Json(json))),
                Err(key) => draft.refused.push(
                    Invalid::new(Code::NotFound, msg!("No record has the key {key}.", key = quoted(&key)))
                        .at(name),
                ),
            }
        }
        draft
    }

    fn faults(&self, errors: Vec<FieldError>) -> Error {
        Error::Invalid(
            errors
                .into_iter()
                .map(|error| FieldError { field: format!("{}.{}", self.path, error.field), ..error })
                .collect(),
        )
    }
}

fn fault(path: &str, message: Message) -> Error {
    Invalid::new(Code::Invalid, message).at(path).into()
}

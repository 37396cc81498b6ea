//! A link's default is stored as ids, and travels between installations by its records' names.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};
use typeloom_messages::{Message, msg, noun, quoted};
use typeloom_model::kind::LinkRules;
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Catalog, Field, Model, Module, RecordId, Scalar, json_text};

use crate::read::{self, Matcher, cell_for};
use crate::storage::db::params;
use crate::{Access, Result, Scope, Shape, Writer, boxed};

/// Turns each new default into the ids of records that are there. Gives the fields whose records are not there
/// yet, as they were, and leaves them without a default in the catalog.
pub(super) async fn find(writer: &mut Writer, catalog: &mut Catalog) -> Result<Vec<Field>> {
    let old = writer.whole.model.clone();
    let is_new = |field: &&Field| old.find_field(field.id).is_none_or(|was| was.default != field.default);
    let fields = catalog.fields().map(|(_, field)| field).filter(|field| has_records(field));
    let mut waiting = Vec::new();
    for field in Vec::from_iter(fields.filter(is_new).cloned()) {
        let found = ids_of(writer, &field).await?.ok();
        waiting.extend(found.is_none().then(|| field.clone()));
        catalog.field_mut(field.id).into_iter().for_each(|field| field.default = found.clone());
    }
    Ok(waiting)
}

/// Looks again once the change has made its records. Gives the catalog if any default was found, and a notice
/// for each that was not.
pub(super) async fn settle(
    writer: &mut Writer,
    waiting: Vec<Field>,
) -> Result<(Option<Catalog>, Vec<Message>)> {
    let (model, mut catalog, mut dropped) = (writer.whole.model.clone(), None, Vec::new());
    for field in waiting {
        match ids_of(writer, &field).await? {
            Ok(ids) => {
                let catalog = catalog.get_or_insert_with(|| model.catalog().clone());
                catalog.field_mut(field.id).into_iter().for_each(|field| field.default = Some(ids.clone()));
            }
            Err(name) => dropped.push(msg!(
                "Drop the default of {field}, because there is no {record} {name}",
                field = format!("{}.{}", model.short_name(model.owner(field.id).id), field.name),
                record = noun(field.link().map_or("", |link| &model[link.to].label)),
                name = quoted(&name)
            )),
        }
    }
    Ok((catalog, dropped))
}

impl Access {
    /// Adds to a module's file what the records of its links' defaults are called.
    #[boxed]
    pub(crate) async fn name_defaults(
        &self,
        model: &Model,
        module: &Module,
        file: &mut ModuleFile,
    ) -> Result<()> {
        let fields =
            module.types.iter().flat_map(|def| &def.fields).chain(module.user_fields.iter().flatten());
        for (field, given) in fields.zip(file.types.iter_mut().flat_map(|def| &mut def.fields)) {
            let Some(link) = usable(self, field).filter(|_| has_records(field)) else { continue };
            let ids = Vec::from_iter(items(field).iter().filter_map(id_in));
            let records = self.get_in(Scope::Any, link.to, &ids, &Shape::fields(link.matches)).await?;
            let name = |id: &RecordId| {
                let record = records.iter().find(|record| record.id == *id);
                record.map_or_else(|| format!("{} {id}", model[link.to].label), |it| cell_for(&link, it))
            };
            given.default_name = module_file::Names(ids.iter().map(name).collect());
        }
        Ok(())
    }
}

fn has_records(field: &Field) -> bool {
    field.link().is_some() && !items(field).is_empty() && !field.defaults_to_me()
}

fn items(field: &Field) -> &[Json] {
    match &field.default {
        Some(Json::Array(items)) => items,
        Some(Json::Null) | None => &[],
        Some(single) => std::slice::from_ref(single),
    }
}

fn id_in(item: &Json) -> Option<RecordId> {
    json_text(item.get("id").unwrap_or(item)).parse().ok().map(RecordId)
}

/// The field's link, as far as the records of this model can be found by it.
fn usable(access: &Access, field: &Field) -> Option<LinkRules> {
    let link = field.link()?;
    let target = access.model.find_type(link.to)?;
    Some(LinkRules { matches: link.matches.filter(|&id| target.field(id).is_some()), ..link.clone() })
}

/// The default as it is stored, or the name of a record that cannot be found.
async fn ids_of(writer: &mut Writer, field: &Field) -> Result<Result<Json, String>> {
    let (link, mut ids) = (usable(&writer.whole, field), Vec::new());
    let had =
        Vec::from_iter(writer.whole.model.find_field(field.id).into_iter().flat_map(items).filter_map(id_in));
    for item in items(field) {
        let id = id_in(item);
        let name = item.get("_title").or(id.is_none().then_some(item)).map(json_text);
        let found = match &link {
            Some(link) => record_of(writer, link, id, name.as_deref()).await?,
            None => None,
        };
        // The record may have been renamed since this installation's own file was downloaded.
        match found.or(id.filter(|id| had.contains(id))) {
            Some(id) => ids.push(id),
            None => return Ok(Err(name.unwrap_or_else(|| json_text(item)))),
        }
    }
    let stored = writer.whole.model.find_field(field.id).and_then(|was| was.default.clone());
    let is_as_given = items(field).iter().all(|item| !item.is_object() && id_in(item).is_some());
    let default = match (field.default.clone().filter(|_| is_as_given), stored.filter(|_| had == ids)) {
        (Some(default), _) | (None, Some(default)) => default,
        (None, None) if field.many => json!(ids),
        (None, None) => json!(ids[0]),
    };
    Ok(Ok(default))
}

async fn record_of(
    writer: &mut Writer,
    link: &LinkRules,
    id: Option<RecordId>,
    name: Option<&str>,
) -> Result<Option<RecordId>> {
    let (access, shape) = (writer.whole.clone(), Shape::fields(link.matches));
    let by_id =
        read::in_scope(&access, &mut writer.conn, link.to, id.as_slice(), &shape, Scope::Live).await?;
    if by_id.iter().any(|record| name.is_none_or(|name| cell_for(link, record) == name)) {
        return Ok(id);
    }
    let Some(name) = name.filter(|name| !name.contains('\0')) else { return Ok(None) };
    let mut matcher = Matcher::new(link);
    matcher.learn(&access, &mut writer.conn, BTreeSet::from([name])).await?;
    if let Ok(id) = matcher.target(name) {
        return Ok(Some(id));
    }
    let sql = "SELECT record FROM tl_starter_keys WHERE type_id = $1 AND name = $2";
    let keyed: Option<RecordId> =
        writer.conn.row(sql, params![link.to.0, name], &[Scalar::Int]).await?.get()?;
    Ok(writer.get_many(link.to, keyed.as_slice(), &shape).await?.pop().map(|record| record.id))
}

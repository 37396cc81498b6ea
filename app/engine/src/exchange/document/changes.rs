//! `post`, `update`, `delete` and `upload`. Each takes `{Type: …}` for any number of types.

use serde_json::{Map, Value as Json, json};
use typeloom_messages::a_noun;
use typeloom_messages::{msg, quoted};
use typeloom_model::{FileInfo, Input, Model, RawJson, RecordId, Relation, TypeId};

use super::answer::Answer;
use super::key::{Directive, Key};
use super::{Custom, bad, object};
use crate::read::Weight;
use crate::write::nested::{Branch, Nested, Rest, Target, below, check_count, items, read_id};
use crate::{Access, Draft, Error, RecordJson, Result, Shape, Writer, boxed};

const CASCADE: &str = "cascade";

/// A key that names a type, with its directives.
struct Entity {
    name: String,
    subject: TypeId,
    cascades: Vec<Relation>,
    customs: Vec<Custom>,
}

impl Access {
    #[boxed]
    pub async fn post_documents(&self, request: Json) -> Result<RawJson> {
        let body = object(request, msg!("The body"))?;
        let mut count = body.values().map(|given| items(given).len()).sum();
        check_count(count)?;
        let (mut writer, mut answer) = (self.write().await?, Answer::default());
        for (key, given) in body {
            let model = writer.access().model().clone();
            let entity = Entity::read(&model, &key)?;
            for (at, record) in items(&given).iter().enumerate() {
                let (mut customs, mut shape) = (entity.customs.clone(), Shape::default());
                let nested =
                    read_nested(&model, entity.subject, record, &entity.cascades, Some(&mut customs))?;
                count += nested.count() - 1;
                check_count(count)?;
                nested.widen(&mut shape);
                let id = writer.save_nested(entity.subject, nested).await;
                let id = if given.is_array() { id.map_err(below(&entity.name, Some(at))) } else { id }?;
                let record = shown(&mut writer, entity.subject, id, &shape, &customs).await?;
                answer.add(&mut writer, &record).await?;
            }
            answer.close(entity.name, |records| match given.is_array() {
                true => format!("[{records}]"),
                false if records.is_empty() => "null".to_owned(),
                false => records,
            });
        }
        let answer = answer.finish()?;
        writer.commit().await.map(|()| answer)
    }

    #[boxed]
    pub async fn update_documents(&self, request: Json) -> Result<RawJson> {
        let (mut writer, mut answer) = (self.write().await?, Answer::default());
        for (key, given) in object(request, msg!("The body"))? {
            let model = writer.access().model().clone();
            let (entity, mut values) = (Entity::read(&model, &key)?, object(given, msg!("What to update"))?);
            let ids = values.shift_remove("@ids").or_else(|| values.shift_remove("ids"));
            let unlisted =
                || bad(msg!("{entity}: list the records to update in “ids”.", entity = entity.name));
            let (ids, values) = (read_ids(&ids.ok_or_else(unlisted)?)?, Json::from(values));
            check_count(ids.len())?;
            for &id in &ids {
                let mut customs = entity.customs.clone();
                let nested =
                    read_nested(&model, entity.subject, &values, &entity.cascades, Some(&mut customs))?;
                writer.save_nested(entity.subject, Nested { id: Some(id), ..nested }).await?;
                let record = shown(&mut writer, entity.subject, id, &Shape::default(), &customs).await?;
                answer.add(&mut writer, &record).await?;
            }
            answer.close(entity.name, |records| {
                format!(r#"{{"totalCount":{},"data":[{records}]}}"#, ids.len())
            });
        }
        let answer = answer.finish()?;
        writer.commit().await.map(|()| answer)
    }

    #[boxed]
    pub async fn delete_documents(&self, request: Json) -> Result<Json> {
        let (mut writer, mut answer) = (self.write().await?, Map::new());
        for (key, given) in object(request, msg!("The body"))? {
            let model = writer.access().model().clone();
            let (Entity { name, subject, cascades, customs }, ids) =
                (Entity::read(&model, &key)?, read_ids(&given)?);
            let mut all = vec![(subject, ids.clone())];
            for &id in &ids {
                for &relation in &cascades {
                    all.push((relation.target(&model), writer.linked(subject, id, relation).await?));
                }
                if !customs.is_empty() {
                    shown(&mut writer, subject, id, &Shape::default(), &customs).await?;
                }
            }
            writer.delete_together(all).await?;
            answer.insert(name, json!(ids));
        }
        writer.commit().await.map(|()| answer.into())
    }

    /// A new record with the file in its first file or image field. `values` are the form's other parts.
    #[boxed]
    pub async fn post_upload(
        &self,
        key: &str,
        file: FileInfo,
        mut values: Vec<(String, String)>,
    ) -> Result<Json> {
        let mut writer = self.write().await?;
        let model = writer.access().model().clone();
        let Entity { name, subject, customs, .. } = Entity::read(&model, key)?;
        let def = &model[subject];
        let place = def.fields.iter().find(|field| field.kind.holds_files());
        let place = place.ok_or_else(|| {
            bad(msg!("{record} has no file or image field.", record = a_noun(&def.label).capitalized()))
        })?;
        let title =
            values.extract_if(.., |(key, _)| key == "name").last().map(|it| it.1).filter(|it| !it.is_empty());
        let named =
            def.field_named("name").or(model.title_field(subject)).filter(|field| field.kind.is_free_text());
        let named = named.filter(|field| values.iter().all(|(key, _)| *key != field.name));
        values.extend(
            named
                .map(|field| (field.name.clone(), title.unwrap_or(file.name)))
                .into_iter()
                .chain([(place.name.clone(), file.id)]),
        );
        let draft = values
            .into_iter()
            .fold(Draft::default(), |draft, (key, text)| draft.with(&key, Input::text(text)));
        let id = writer.create(subject, draft).await?;
        let record = shown(&mut writer, subject, id, &Shape::default(), &customs).await?;
        let record: Json = serde_json::from_str(&record).map_err(Error::internal)?;
        writer.commit().await.map(|()| json!({name: record}))
    }
}

impl Entity {
    fn read(model: &Model, key: &str) -> Result<Self> {
        let Key { name, directives } = Key::parse(key)?;
        let mut entity =
            Entity { subject: model.type_named(&name)?.id, name, cascades: Vec::new(), customs: Vec::new() };
        for directive in directives {
            follow(model, entity.subject, directive, &mut entity.cascades, Some(&mut entity.customs))?;
        }
        Ok(entity)
    }
}

fn follow(
    model: &Model,
    subject: TypeId,
    directive: Directive,
    cascades: &mut Vec<Relation>,
    customs: Option<&mut Vec<Custom>>,
) -> Result<()> {
    if directive.name != CASCADE {
        let custom = Custom::find(model, subject, directive, &[CASCADE])?;
        let too_deep = || {
            bad(msg!(
                "@{script} can stand only on the outermost records of a save.",
                script = custom.script.name
            ))
        };
        customs.ok_or_else(too_deep)?.push(custom);
        return Ok(());
    }
    for name in directive.names()? {
        let unknown = || {
            bad(msg!(
                "@cascade: {name} is no link of {type_name}.",
                name = quoted(&name),
                type_name = model[subject].name
            ))
        };
        cascades.push(model.relation_named(subject, &name).ok_or_else(unknown)?);
    }
    Ok(())
}

/// A link takes an id, a record, a list of either, or null.
fn read_nested(
    model: &Model,
    subject: TypeId,
    record: &Json,
    cascades: &[Relation],
    mut customs: Option<&mut Vec<Custom>>,
) -> Result<Nested> {
    let subject = model.narrowed(subject, record["_type"].as_str());
    let (mut cascades, mut plain, mut links) = (cascades.to_vec(), Map::new(), Vec::new());
    for (key, value) in record.as_object().ok_or_else(|| bad(msg!("A record is a JSON object.")))? {
        let Key { name, directives } =
            if key.trim_start().starts_with('@') { Key::with_value(key, value) } else { Key::parse(key) }?;
        for mut directive in directives {
            directive.args.splice(0..0, Some(Json::from(&*name)).filter(|_| !name.is_empty()));
            follow(model, subject, directive, &mut cascades, customs.as_deref_mut())?;
        }
        let Some(relation) = model.relation_named(subject, &name) else {
            plain.extend((!name.is_empty()).then(|| (name, value.clone())));
            continue;
        };
        let target = |json: &Json| match json {
            Json::Object(_) => {
                read_nested(model, relation.target(model), json, &[], None).map(Target::Inline)
            }
            _ => read_id(json, &name).map(Target::Known),
        };
        let targets = items(value).iter().map(target).collect::<Result<_>>()?;
        links.push(Branch { name, relation, targets, rest: Rest::Unlinked });
    }
    links
        .iter_mut()
        .filter(|branch| cascades.contains(&branch.relation))
        .for_each(|branch| branch.rest = Rest::Deleted);
    let id = plain.get("id").filter(|id| !id.is_null()).map(|id| read_id(id, "id")).transpose()?;
    Ok(Nested { id, draft: Draft::from_json(plain)?, links })
}

/// Reads a list of ids, and drops any repeats.
fn read_ids(json: &Json) -> Result<Vec<RecordId>> {
    let (mut ids, mut seen) = (
        items(json).iter().map(|id| read_id(id, "ids")).collect::<Result<Vec<_>>>()?,
        std::collections::HashSet::new(),
    );
    ids.retain(|id| seen.insert(*id));
    Ok(ids)
}

/// Its JSON as this transaction has left it, and after the scripts' directives. One that its writer may not read is only its id.
async fn shown(
    writer: &mut Writer,
    subject: TypeId,
    id: RecordId,
    shape: &Shape,
    customs: &[Custom],
) -> Result<String> {
    let record = writer.get_many(subject, &[id], shape).await?.pop();
    match &record {
        Some(record) if customs.is_empty() => {
            return serde_json::to_string(&RecordJson(writer.access().model(), record))
                .map_err(Error::internal);
        }
        Some(record) => Weight::of_tree(record).admit(&mut writer.conn).await?,
        None => {}
    }
    let mut json = object(
        record.map_or(json!({"id": id}), |it| json!(RecordJson(writer.access().model(), &it))),
        msg!("A record"),
    )?;
    for custom in customs {
        custom.run(writer, &mut json).await?;
    }
    Ok(Json::from(json).to_string())
}

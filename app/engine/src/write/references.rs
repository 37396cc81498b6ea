//! Looks up what new values refer to, a query for each field however many records there are:
//! linked records, looked-up titles and uploads. Also hashes secrets.

use std::collections::{BTreeSet, HashSet};

use typeloom_messages::{ToMessage, msg, noun, quoted};
use typeloom_model::{Code, Field, Input, Invalid, Kind, RecordId, TypeDef, TypeId, Value};

use super::{Origin, Pending, Writer};
use crate::read::{self, Query, Shape};
use crate::storage::db::RowLock;
use crate::storage::secrets;
use crate::{Result, files};

impl Writer {
    pub(crate) async fn resolve(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        for (index, field) in def.fields.iter().enumerate() {
            let mut records: Vec<&mut Pending> =
                records.iter_mut().filter(|record| record.fresh(index).is_some()).collect();
            if records.is_empty() {
                continue;
            }
            match &field.kind {
                Kind::Link(link) => self.check_links(index, field, link.to, &mut records).await?,
                Kind::Lookup(lookup) => {
                    records.retain(|record| record.origin != Origin::History);
                    for record in records {
                        let title = self.looked_up(lookup.to, &record.values[index]).await?;
                        record.set(index, field, title);
                    }
                }
                Kind::File(rules) => {
                    let ids =
                        records.iter().flat_map(|record| record.values[index].items()).cloned().collect();
                    let uploads = files::uploaded(&self.acting, &mut self.conn, ids).await?;
                    let attach = |id: &Value| {
                        let missing = || {
                            Invalid::new(
                                Code::NotFound,
                                msg!("This upload has expired, or never was. Upload the file again."),
                            )
                        };
                        let file = uploads
                            .iter()
                            .find(|file| Some(&*file.id) == id.as_text())
                            .ok_or_else(missing)?;
                        rules.check(file).map(|()| Value::File(Box::new(file.clone())))
                    };
                    for record in records {
                        let files: Result<Vec<Value>, Invalid> =
                            record.values[index].items().iter().map(attach).collect();
                        record.set(
                            index,
                            field,
                            files.map(|mut all| if field.many { Value::List(all) } else { all.remove(0) }),
                        );
                    }
                }
                Kind::Secret => {
                    for record in records {
                        record.values[index] =
                            Value::Text(secrets::hash_password(record.values[index].to_string()).await?);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    async fn check_links(
        &mut self,
        index: usize,
        field: &Field,
        target: TypeId,
        records: &mut [&mut Pending],
    ) -> Result<()> {
        let ids: BTreeSet<RecordId> =
            records.iter().flat_map(|record| record.values[index].links()).collect();
        let live = self.lock(target, Vec::from_iter(ids), RowLock::Keep).await?;
        let readable: HashSet<RecordId> = self.readable(target, live.clone()).await?;
        let default = self.whole.default_value(field).unwrap_or_default();
        for record in records {
            let known: HashSet<RecordId> = record.before(index).links().chain(default.links()).collect();
            // A link that was there already, or that the model or a hook gives, may lead where the actor cannot look.
            let is_given = |id: &RecordId| {
                record.scripted.contains(&index) || record.initialised.contains(&index) || known.contains(id)
            };
            let is_fit =
                |id: &RecordId| readable.contains(id) || (live.binary_search(id).is_ok() && is_given(id));
            // The record that a default names may have been deleted since. That must not hold up new records.
            if (record.defaulted.contains(&index) || record.initialised.contains(&index))
                && !record.scripted.contains(&index)
                && !record.values[index].links().all(|id| is_fit(&id))
            {
                let kept = record.values[index].links().filter(is_fit).map(|id| id.to_string()).collect();
                record.set(index, field, field.read(&Input::Texts(kept), &self.whole.actor.zone));
                continue;
            }
            let missing = record.values[index].links().find(|id| !is_fit(id));
            if let Some(id) = missing {
                record.set(
                    index,
                    field,
                    Err(Invalid::new(Code::NotFound, self.whole.no_record(target, id).to_message())),
                );
            }
        }
        Ok(())
    }

    /// The title of the record that is named by its title, or else by its id.
    async fn looked_up(&mut self, target: TypeId, given: &Value) -> Result<Result<Value, Invalid>> {
        let model = self.acting.model.clone();
        if given.as_text().is_some() {
            let titled = Query { shape: Shape::title(), limit: 1, ..Query::new(target) };
            let titled = titled.and(read::titled(&model, target, vec![given.clone()]));
            if !read::page(&self.acting, &mut self.conn, &titled).await?.records.is_empty() {
                return Ok(Ok(given.clone()));
            }
        }
        let ids: Vec<RecordId> = given.to_string().parse().map(RecordId).into_iter().collect();
        let found = self.get_many(target, &ids, &Shape::title()).await?.pop();
        Ok(found.map(|record| Value::Text(record.title)).ok_or_else(|| {
            Invalid::new(
                Code::NotFound,
                msg!(
                    "There is no {label} {text}.",
                    label = noun(&model[target].label),
                    text = quoted(&given.to_string())
                ),
            )
        }))
    }
}

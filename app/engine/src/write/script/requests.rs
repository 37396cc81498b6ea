//! Answers what a script asks for, through the one read path and the one write path.

use jiff::Timestamp;
use rhai::Dynamic;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json, json};
use typeloom_messages::{Message, ToMessage, msg, quoted};
use typeloom_model::expr::Purpose;
use typeloom_model::{RecordId, Right, Script, Trigger, TypeId};

use super::sandbox::PRINT;
use super::values;
use crate::outbound::{Mail, outbox, web};
use crate::storage::db::RowLock;
use crate::{Draft, Error, Query, Record, Result, Shape, Writer, read};

/// One `find` gives at most this many records.
const MAX_FOUND: usize = 10_000;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct FindOptions {
    sort: String,
    limit: Option<usize>,
}

impl Writer {
    pub(super) async fn answer(
        &mut self,
        script: &Script,
        function: &str,
        arguments: Vec<Json>,
    ) -> Result<Dynamic> {
        let access = self.access().clone();
        let shown = |record: &Record| Dynamic::from_map(values::of_record(script, &access.model, record));
        let take = |at: usize| arguments.get(at).cloned().unwrap_or_default();
        let is_change = ["create", "update", "delete", "send_mail", "send_webhook"].contains(&function);
        if is_change && self.conn.is_snapshot() {
            return Err(Error::BadRequest(msg!("{function}() cannot be used during a read.")));
        }
        if function == PRINT {
            self.scripting.note(|| take(0).as_str().unwrap_or_default().to_owned());
        } else if is_change {
            let shown = || Vec::from_iter(arguments.iter().map(Json::to_string)).join(", ");
            self.scripting.note(|| format!("{function}({})", shown()));
        }
        match function {
            PRINT => tracing::debug!(script = script.name, "{}", take(0)),
            "now" => return Ok(format!("{:.0}", Timestamp::now()).into()),
            "today" => return Ok(access.today().to_string().into()),
            "send_mail" => {
                outbox::add_mail(&mut self.conn, &parsed::<Mail>(take(0), msg!("the mail"))?, true).await?
            }
            "send_webhook" => {
                let url = web::destination(
                    &parsed::<String>(take(0), msg!("the address"))?,
                    access.engine.settings(),
                )?;
                outbox::add_webhook(&mut self.conn, url.as_str(), &take(1)).await?;
            }
            "fetch_json" if script.on == Trigger::Source => {
                return Ok(values::of_json(
                    &web::fetch_json(&access.engine, &parsed::<String>(take(0), msg!("the address"))?)
                        .await?,
                ));
            }
            "fetch_json" => return Err(Error::BadRequest(msg!("Only a source script can fetch."))),
            _ => {
                let subject =
                    script.type_named(&access.model, &parsed::<String>(take(0), msg!("the type"))?)?.id;
                let id = match function {
                    "count" => {
                        return Ok(Dynamic::from_int(self.count_for(script, subject, take(1)).await? as i64));
                    }
                    "find" => {
                        return Ok(self
                            .find_for(script, subject, take(1), take(2))
                            .await?
                            .iter()
                            .map(shown)
                            .collect());
                    }
                    "create" => {
                        self.create(
                            subject,
                            self.draft_of(script, subject, parsed(take(1), msg!("the values"))?)?,
                        )
                        .await?
                    }
                    "load" if take(1).is_null() => return Ok(Dynamic::UNIT),
                    _ => parsed(take(1), msg!("the id"))?,
                };
                self.change_for(script, function, subject, id, take(2)).await?;
                let record = self.get_many(subject, &[id], &Shape::default()).await?.pop();
                // A user may be allowed to create a record that they may not read. The script then gets only
                // its id.
                let bare =
                    || if function == "create" { values::of_json(&json!({"id": id})) } else { Dynamic::UNIT };
                return Ok(record.as_ref().map_or_else(bare, shown));
            }
        }
        Ok(Dynamic::UNIT)
    }

    /// The values that a script gives for a record, in today's names.
    pub(super) fn draft_of(
        &self,
        script: &Script,
        subject: TypeId,
        values: Map<String, Json>,
    ) -> Result<Draft> {
        Draft::from_json(script.in_current_names(self.access().model(), subject, values))
    }

    /// Keeps others from changing records that a script has read, and may write back with that knowledge.
    /// Tells whether they have to be read again, since someone may have been quicker.
    async fn hold(&mut self, script: &Script, subject: TypeId, ids: Vec<RecordId>) -> Result<bool> {
        let is_needed =
            self.conn.dialect().has_many_writers() && !self.conn.is_snapshot() && script.mentions("update");
        Ok(is_needed && !self.lock(subject, ids, RowLock::Change).await?.is_empty())
    }

    fn query_for(&self, script: &Script, subject: TypeId, filter: Json) -> Result<Query> {
        self.access().require(Right::Read, subject)?;
        let text =
            parsed::<Option<String>>(filter, msg!("the filter"))?.filter(|text| !text.trim().is_empty());
        let expressions = self.access().expressions(subject).with_aliases(&script.aliases);
        let filter = text.map(|text| expressions.read(&text, Purpose::Filter)).transpose()?;
        Ok(Query { filter, ..Query::new(subject) })
    }

    async fn count_for(&mut self, script: &Script, subject: TypeId, filter: Json) -> Result<u64> {
        let (access, query) = (self.access().clone(), self.query_for(script, subject, filter)?);
        read::count(&access, &mut self.conn, &query).await
    }

    /// It never gives a part of what was asked for without saying so.
    async fn find_for(
        &mut self,
        script: &Script,
        subject: TypeId,
        filter: Json,
        options: Json,
    ) -> Result<Vec<Record>> {
        let (access, query) = (self.access().clone(), self.query_for(script, subject, filter)?);
        let FindOptions { sort, limit } =
            parsed::<Option<FindOptions>>(options, msg!("the options"))?.unwrap_or_default();
        let sort = access.expressions(subject).with_aliases(&script.aliases).sort(&sort)?;
        let most = limit.unwrap_or(usize::MAX);
        let query = Query { sort, limit: most.min(MAX_FOUND), ..query };
        let mut page = read::page(&access, &mut self.conn, &query).await?;
        if self.hold(script, subject, page.records.iter().map(|record| record.id).collect()).await? {
            page = read::page(&access, &mut self.conn, &query).await?;
        }
        if page.next.is_some() && most > MAX_FOUND {
            return Err(Error::BadRequest(msg!(
                "find() gives at most {MAX_FOUND} records. Narrow it, or set a limit."
            )));
        }
        Ok(page.records)
    }

    async fn change_for(
        &mut self,
        script: &Script,
        function: &str,
        subject: TypeId,
        id: RecordId,
        values: Json,
    ) -> Result<()> {
        match function {
            "update" | "delete" if self.scripting.saving.contains(&id) => Err(Error::BadRequest(msg!(
                "This record is being saved. Set the fields of “record” instead."
            ))),
            "update" => {
                let table = self.table_of(subject, id).await?;
                let draft = self.draft_of(script, table, parsed(values, msg!("the values"))?)?;
                let outcome = self.update(subject, id, draft).await;
                let Err(error @ Error::Invalid(_)) = outcome else { return outcome };
                let title = self.get_many(subject, &[id], &Shape::title()).await?.pop().map(|it| it.title);
                Err(Error::BadRequest(msg!(
                    "{title} cannot be saved. {error}",
                    title = title.map_or(id.to_message(), |it| quoted(&it))
                )))
            }
            "delete" => self.delete(subject, &[id]).await,
            "load" => self.hold(script, subject, vec![id]).await.map(drop),
            _ => Ok(()),
        }
    }
}

fn parsed<T: DeserializeOwned>(json: Json, what: Message) -> Result<T> {
    let shown = quoted(&json.to_string());
    serde_json::from_value(json)
        .map_err(|error| Error::BadRequest(msg!("{shown} will not do as {what}: {error}.")))
}

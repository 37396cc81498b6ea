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
use crate::{Draft, Error, Query, Record, Result, Shape, Writer, read};

/// One `find` gives at most this many records.
const MAX_FOUND: usize = 10_000;
const MAX_TRANSCRIPT: usize = 200;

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
        if let Some(lines) = self.scripting.transcript.as_mut().filter(|it| it.len() < MAX_TRANSCRIPT) {
            let call = || {
                format!("{function}({})", Vec::from_iter(arguments.iter().map(Json::to_string)).join(", "))
            };
            let line =
                if function == PRINT { take(0).as_str().map(str::to_owned) } else { is_change.then(call) };
            lines.extend(line.map(|line| line.chars().take(1000).collect::<String>()));
        }
        match function {
            PRINT => tracing::debug!(script = script.name, "{}", take(0)),
            "now" => return Ok(format!("{:.0}", Timestamp::now()).into()),
            "today" => return Ok(access.actor.zone.to_datetime(Timestamp::now()).date().to_string().into()),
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
                let subject = self.named_type(script, &parsed::<String>(take(0), msg!("the type"))?)?;
                let id = match function {
                    "count" => return Ok(Dynamic::from_int(self.count_for(subject, take(1)).await? as i64)),
                    "find" => {
                        return Ok(self
                            .find_for(subject, take(1), take(2))
                            .await?
                            .iter()
                            .map(shown)
                            .collect());
                    }
                    "create" => {
                        self.create(subject, Draft::from_json(parsed(take(1), msg!("the values"))?)?).await?
                    }
                    "load" if take(1).is_null() => return Ok(Dynamic::UNIT),
                    _ => parsed(take(1), msg!("the id"))?,
                };
                self.change_for(function, subject, id, take(2)).await?;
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

    /// A bare name means the type of the script's own module.
    fn named_type(&self, script: &Script, name: &str) -> Result<TypeId> {
        let model = self.access().model();
        let home = self.whole.model.modules().find(|module| module.scripts.contains(script));
        let home = home.map(|module| module.id).or(self.scripting.trial_home);
        Ok(home.map_or_else(|| model.type_named(name), |home| model.type_named_from(home, name))?.id)
    }

    fn query_for(&self, subject: TypeId, filter: Json) -> Result<Query> {
        self.access().require(Right::Read, subject)?;
        let text =
            parsed::<Option<String>>(filter, msg!("the filter"))?.filter(|text| !text.trim().is_empty());
        let filter =
            text.map(|text| self.access().expressions(subject).read(&text, Purpose::Filter)).transpose()?;
        Ok(Query { filter, ..Query::new(subject) })
    }

    async fn count_for(&mut self, subject: TypeId, filter: Json) -> Result<u64> {
        let (access, query) = (self.access().clone(), self.query_for(subject, filter)?);
        read::count(&access, &mut self.conn, &query).await
    }

    /// It never gives a part of what was asked for without saying so.
    async fn find_for(&mut self, subject: TypeId, filter: Json, options: Json) -> Result<Vec<Record>> {
        let (access, query) = (self.access().clone(), self.query_for(subject, filter)?);
        let FindOptions { sort, limit } =
            parsed::<Option<FindOptions>>(options, msg!("the options"))?.unwrap_or_default();
        let (sort, most) = (access.expressions(subject).sort(&sort)?, limit.unwrap_or(usize::MAX));
        let page =
            read::page(&access, &mut self.conn, &Query { sort, limit: most.min(MAX_FOUND), ..query }).await?;
        if page.next.is_some() && most > MAX_FOUND {
            return Err(Error::BadRequest(msg!(
                "find() gives at most {MAX_FOUND} records. Narrow it, or set a limit."
            )));
        }
        Ok(page.records)
    }

    async fn change_for(
        &mut self,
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
                let draft = Draft::from_json(parsed::<Map<_, _>>(values, msg!("the values"))?)?;
                let outcome = self.update(subject, id, draft).await;
                let Err(error @ Error::Invalid(_)) = outcome else { return outcome };
                let title = self.get_many(subject, &[id], &Shape::title()).await?.pop().map(|it| it.title);
                Err(Error::BadRequest(msg!(
                    "{title} cannot be saved. {error}",
                    title = title.map_or(id.to_message(), |it| quoted(&it))
                )))
            }
            "delete" => self.delete(subject, &[id]).await,
            _ => Ok(()),
        }
    }
}

fn parsed<T: DeserializeOwned>(json: Json, what: Message) -> Result<T> {
    let shown = quoted(&json.to_string());
    serde_json::from_value(json)
        .map_err(|error| Error::BadRequest(msg!("{shown} will not do as {what}: {error}.")))
}

//! The steps that send something: notifications, mail and webhooks. Mail and webhooks go through the outbox.

use jiff::Timestamp;
use serde_json::json;
use typeloom_messages::{msg, quoted};
use typeloom_model::expr::{Purpose, Stored, Template, TemplatePart};
use typeloom_model::kind::readable_size;
use typeloom_model::{Field, FileInfo, Recipients, RecordId, Relation, Scalar, TypeId, USER_TYPE, Value};

use super::steps::Performance;
use crate::accounts::user_with_email;
use crate::formats::{result_text, value_text};
use crate::inbox::{Content, NewNotification, ToldPart, WITHHELD};
use crate::outbound::letter::{Letter, LinkedRow, encode_segment, list_path, record_path};
use crate::outbound::{Mail, outbox, web};
use crate::storage::db::params;
use crate::views::ListOptions;
use crate::{Access, Error, Installation, Query, Record, RecordJson, Result, Scope, Shape, read};

const MAX_RECIPIENTS: usize = 1000;
/// Most mail servers refuse more.
const MAX_ATTACHED: u64 = 18 << 20;
const LISTED_ROWS: usize = 100;

#[derive(PartialEq)]
struct Recipient {
    user: Option<RecordId>,
    address: String,
}

impl Performance<'_> {
    /// Each user's text is worked out under their own rights.
    pub(super) async fn notify(&mut self, to: &Recipients, text: &Template) -> Result<()> {
        let mut notifications = Vec::new();
        for Recipient { user, address } in self.recipients(to).await? {
            let user = match user {
                Some(user) => Some(user),
                None => user_with_email(&self.access, &mut self.writer.conn, &address).await?,
            };
            let reader = match user {
                Some(user) => self
                    .writer
                    .access_of(user)
                    .await?
                    .map(|access| (user, access.standing_in(self.run.starter))),
                None => None,
            };
            let Some((user, reader)) = reader else {
                self.note(msg!("{address} has no account that can sign in."));
                continue;
            };
            let parts = self.told(&reader, text).await?;
            let words = parts.iter().map(|part| match part {
                ToldPart::Text(text) | ToldPart::Value { text: Some(text), .. } => text,
                ToldPart::Value { text: None, .. } => WITHHELD,
            });
            self.note_input(typeloom_messages::Message::verbatim(&address), &String::from_iter(words));
            if !self.is_readable(&reader).await? {
                self.note(msg!(
                    "{address} may not read this record, and sees nothing of it while that is so."
                ));
            }
            notifications.push(NewNotification::new(
                user,
                self.run.record,
                Content::Told { parts, starter: self.run.starter },
            ));
        }
        self.writer.notify(notifications).await
    }

    /// Each recipient gets a mail of their own. In a view, `$me` is the recipient if that is a user.
    pub(super) async fn mail(
        &mut self,
        to: &Recipients,
        [subject, text]: [&Template; 2],
        attach: (&[Stored], Option<&str>),
        view: Option<&str>,
    ) -> Result<()> {
        let installation = Installation::read(&mut self.writer.conn, self.access.settings()).await?;
        let origin = installation.stored.address.as_deref().or(self.own_address);
        let (subject, text, attachments) =
            (self.filled(subject).await?, self.filled(text).await?, self.attachments(attach).await?);
        self.note_input(msg!("of a mail": "Subject"), &subject);
        self.note_input(msg!("of a mail": "Text"), &text);
        let linked = self.live_record().await?;
        for Recipient { user, address } in self.recipients(to).await? {
            let disabled = "SELECT user_id FROM tl_accounts WHERE user_id = $1 AND is_disabled";
            if user.is_some() && !self.writer.conn.ids(disabled, params![user]).await?.is_empty() {
                self.note(msg!("The account of {address} is disabled, so it gets no mail."));
                continue;
            }
            let branding = installation.stored.branding();
            let mut letter = Letter::new(origin, &branding);
            letter.paragraph(&text);
            if let Some(name) = view
                && !self.list_view(&mut letter, name, user).await?
            {
                self.note(msg!("The view has no records, so {address} gets no mail."));
                continue;
            }
            // An outsider could not open it.
            let is_user = user.is_some()
                || user_with_email(&self.access, &mut self.writer.conn, &address).await?.is_some();
            if let Some((table, id)) = linked.filter(|_| is_user) {
                letter
                    .link(&msg!("Open the record").translated(), &record_path(&self.access.model, table, id));
            }
            self.note_input(msg!("of a mail": "To"), &address);
            let mail =
                Mail { to: address, attachments: attachments.clone(), ..letter.finish(subject.clone()) };
            outbox::add_mail(&mut self.writer.conn, &mail, true).await?;
        }
        if installation.mail.is_none() {
            self.note(msg!("No mail server is set, so mail waits in the outbox."));
        }
        Ok(())
    }

    pub(super) async fn webhook(&mut self, url: &Template, text: &Template) -> Result<()> {
        let mut address = String::new();
        for part in &url.0 {
            address += &match part {
                TemplatePart::Text(text) => text.clone(),
                TemplatePart::Value(stored) => {
                    encode_segment(&self.value(stored, Purpose::Shown, None).await?.1.to_string())
                }
            };
        }
        let (url, model) = (web::destination(&address, self.access.settings())?, self.access.model.clone());
        let ids = Vec::from_iter(self.run.record.map(|it| it.1));
        let (access, table) = (self.access.clone(), self.table());
        let record =
            read::in_scope(&access, &mut self.writer.conn, table, &ids, &Shape::default(), Scope::Any)
                .await?
                .pop();
        let mut payload = json!({
            "automation": format!("{}.{}", model[self.automation.module].name, self.automation.name),
            "on": self.automation.on,
            "at": Timestamp::now(),
            "record": record.as_ref().map(|record| RecordJson(&model, record)),
        });
        if !text.is_empty() {
            payload["text"] = self.filled(text).await?.into();
        }
        self.note_input(msg!("Address"), url.as_str());
        self.note_input(msg!("of a webhook": "Body"), &payload.to_string());
        outbox::add_webhook(&mut self.writer.conn, url.as_str(), &payload).await
    }

    /// The run's record, unless it is in the trash and so has no page.
    pub(super) async fn live_record(&mut self) -> Result<Option<(TypeId, RecordId)>> {
        let Some((table, id)) = self.run.record else { return Ok(None) };
        let live = self.writer.get_many(table, &[id], &Shape::fields([])).await?;
        Ok(self.run.record.filter(|_| !live.is_empty()))
    }

    async fn filled(&mut self, template: &Template) -> Result<String> {
        let mut filled = String::new();
        for part in &template.0 {
            filled += &match part {
                TemplatePart::Text(text) => text.clone(),
                TemplatePart::Value(stored) => {
                    let (expr, value) = self.value(stored, Purpose::Shown, None).await?;
                    result_text(&self.access, &expr, &value)
                }
            };
        }
        Ok(filled)
    }

    async fn told(&mut self, reader: &Access, template: &Template) -> Result<Vec<ToldPart>> {
        let mut parts = Vec::new();
        for part in &template.0 {
            parts.push(match part {
                TemplatePart::Text(text) => ToldPart::Text(text.clone()),
                // What names no field and no user is there for whoever the admin has chosen.
                TemplatePart::Value(source)
                    if self.run.record.is_none() && source.fields().next().is_none() && !source.uses_me() =>
                {
                    let (expr, value) = self.value(source, Purpose::Shown, None).await?;
                    ToldPart::Text(result_text(reader, &expr, &value))
                }
                TemplatePart::Value(source) => {
                    let mut text = None;
                    if let Ok(expr) = self.expression(reader, source, Purpose::Shown, None) {
                        text = self
                            .evaluate(reader, &expr, None)
                            .await?
                            .map(|value| result_text(reader, &expr, &value));
                    }
                    ToldPart::Value { source: source.clone(), text }
                }
            });
        }
        Ok(parts)
    }

    async fn is_readable(&mut self, reader: &Access) -> Result<bool> {
        let id = typeloom_model::expr::Expr::meta(typeloom_model::expr::Meta::Id);
        Ok(self.run.record.is_none()
            || reader.rights.is_none()
            || self.evaluate(reader, &id, None).await?.is_some())
    }

    /// Nobody is among them twice.
    async fn recipients(&mut self, to: &Recipients) -> Result<Vec<Recipient>> {
        let mut all = Vec::new();
        for stored in &to.people {
            let by_address = |text: &str| Recipient { user: None, address: text.to_owned() };
            if let Some(items) = self.json_part(stored).and_then(|part| part.as_array()) {
                all.extend(
                    items
                        .iter()
                        .filter_map(|item| item.as_str())
                        .flat_map(Recipients::addresses_in)
                        .map(by_address),
                );
                continue;
            }
            let (expr, value) = self.value(stored, Purpose::Values, None).await?;
            all.extend(
                value
                    .items()
                    .iter()
                    .filter_map(Value::as_text)
                    .flat_map(Recipients::addresses_in)
                    .map(by_address),
            );
            if let Scalar::Link(subject) = expr.scalar {
                all.extend(self.with_addresses(subject, value.links().collect()).await?);
            }
        }
        for key in &to.roles {
            let sql = "SELECT user_id FROM tl_account_roles JOIN tl_accounts USING (user_id) WHERE module_id = $1 AND role = $2 AND NOT is_disabled ORDER BY user_id";
            let role =
                params![self.automation.module.0, self.access.model.role_name(self.automation.module, key)];
            let holders = self.writer.conn.ids(sql, role).await?;
            all.extend(self.with_addresses(USER_TYPE, holders).await?);
        }
        let mut met = std::collections::HashSet::new();
        all.retain(|it| !it.address.is_empty() && met.insert(it.address.to_lowercase()));
        match all.len() {
            0 => self.note(msg!("There is nobody to send it to.")),
            1..=MAX_RECIPIENTS => {}
            _ => return Err(Error::TooLarge(msg!("A step has at most {MAX_RECIPIENTS} recipients."))),
        }
        Ok(all)
    }

    async fn with_addresses(&mut self, subject: TypeId, ids: Vec<RecordId>) -> Result<Vec<Recipient>> {
        let Some(field) = self.access.model[subject].email_field().map(|field| field.id) else {
            return Ok(Vec::new());
        };
        let records = self.writer.get_many(subject, &ids, &Shape::fields([field])).await?;
        let addresses = |record: &Record| {
            let user = (subject == USER_TYPE).then_some(record.id);
            Vec::from_iter(
                record
                    .value(field)
                    .items()
                    .iter()
                    .map(|address| Recipient { user, address: address.to_string() }),
            )
        };
        Ok(records.iter().flat_map(addresses).collect())
    }

    async fn attachments(&mut self, (attach, document): (&[Stored], Option<&str>)) -> Result<Vec<FileInfo>> {
        let mut files = Vec::new();
        if let Some(name) = document {
            files.push(self.print(name).await?);
        }
        for stored in attach {
            files.extend(self.value(stored, Purpose::Values, None).await?.1.files().cloned());
        }
        files.iter().for_each(|file: &FileInfo| self.note_input(msg!("Attachment"), &file.name));
        if files.iter().map(|file| file.size).sum::<u64>() > MAX_ATTACHED {
            return Err(Error::TooLarge(msg!(
                "The attachments of a mail may have {limit} in all.",
                limit = readable_size(MAX_ATTACHED)
            )));
        }
        Ok(files)
    }

    /// Tells whether the view has any records.
    async fn list_view(&mut self, letter: &mut Letter<'_>, name: &str, me: Option<RecordId>) -> Result<bool> {
        let (access, module) = (self.writer.whole.clone(), self.automation.module);
        let gone = || Error::NotFound(msg!("This module has no view {name}.", name = quoted(name)));
        let view = access.model[module].views.iter().find(|view| view.name == name).ok_or_else(gone)?;
        let saved = access
            .shared_views(view.source)
            .into_iter()
            .find(|it| it.module == Some(module) && it.view.name == name);
        let (def, key) = (&access.model[view.source], saved.ok_or_else(gone)?.key);
        let query = access.listing(def, ListOptions::of_view(&key)).await?.query()?;
        let (fields, reader) = (access.shown_fields(def.id, &view.columns), access.standing_in(me));
        let query = Query {
            shape: Shape { is_brief: true, ..Shape::with_link_titles(&fields, LISTED_ROWS) },
            limit: LISTED_ROWS,
            ..query
        };
        let page = read::page(&reader, &mut self.writer.conn, &query).await?;
        let cell = |record: &Record, field: &Field| match field.link() {
            Some(_) => Vec::from_iter(record.linked(Relation::Forward(field.id)).iter().map(|it| &*it.title))
                .join(", "),
            None => value_text(&access, Some(field), record.value(field.id)),
        };
        let rows = Vec::from_iter(page.records.iter().map(|record| {
            LinkedRow {
                path: record_path(&access.model, record.type_id, record.id),
                cells: [record.title.clone()]
                    .into_iter()
                    .chain(fields.iter().map(|field| cell(record, field)))
                    .collect(),
            }
        }));
        letter.table(
            &Vec::from_iter([&def.label].into_iter().chain(fields.iter().map(|field| &field.label)).cloned()),
            &rows,
        );
        let count = if page.next.is_some() {
            read::count(&reader, &mut self.writer.conn, &query).await?
        } else {
            rows.len() as u64
        };
        if page.next.is_some() {
            letter.paragraph(
                &msg!(
                    "These are the first {shown} of {all}.",
                    shown = rows.len(),
                    all = access.counted(def, count)
                )
                .translated(),
            );
        }
        letter.link(
            &msg!("Open {title}", title = view.label).translated(),
            &format!("{}?view={}", list_path(&access.model, def.id), encode_segment(&key)),
        );
        self.note_input(
            typeloom_messages::Message::verbatim(&view.label),
            &access.counted(def, count).translated(),
        );
        Ok(count > 0)
    }
}

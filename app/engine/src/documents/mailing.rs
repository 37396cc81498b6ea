//! Mails a record's document from its page.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};
use typeloom_model::expr::{Purpose, Term};
use typeloom_model::{Code, Document, Invalid, Recipients, RecordId, Right};

use super::filling::Filler;
use crate::outbound::letter::Letter;
use crate::outbound::{Mail, outbox};
use crate::storage::log::{self, Action};
use crate::{Access, Error, Installation, Record, Result, Shape, boxed, files, read};

const MAX_RECIPIENTS: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
pub struct DocumentMail {
    /// Addresses, with commas between them.
    pub to: String,
    pub subject: String,
    pub text: String,
}

impl Access {
    /// It takes an account, and the right to change the record, since the mail goes out in the firm's name.
    #[boxed]
    pub async fn may_mail(&self, record: &Record) -> Result<bool> {
        let permissions = self.permissions(record.type_id, &[record.id]).await?;
        Ok(!self.actor.is_visitor() && permissions.may(Right::Update, record.id))
    }

    /// What the mail starts out with. It goes to the record's email address, or else to that of a record that it links to.
    #[boxed]
    pub async fn draft_mail(&self, document: &Document, id: RecordId) -> Result<DocumentMail> {
        let (record, mut conn) = (self.mailable(document, id).await?, self.reader());
        let def = &self.model[record.type_id];
        let linked = def.fields.iter().filter(|field| !field.many).filter_map(|field| {
            let target = field.link().map(|link| link.to).filter(|&to| to != typeloom_model::USER_TYPE)?;
            typeloom_model::FieldPath::new([field.id], self.model[target].email_field()?.id).term(&self.model)
        });
        let terms = def.email_field().map(Term::field).into_iter().chain(linked);
        let exprs = Vec::from_iter(
            terms.filter_map(|term| self.expressions(def.id).build(&term, Purpose::Formula).ok()),
        );
        let found = read::evaluate(self, &mut conn, def.id, &[id], &exprs).await?;
        let to = found
            .iter()
            .flat_map(|(_, values)| values)
            .find_map(|value| value.as_text())
            .unwrap_or_default()
            .to_owned();
        let mut filler = Filler::new(self, &mut conn, document, (*self.engine.branding().await).clone())?;
        Ok(DocumentMail {
            to,
            subject: filler.title(&record).await?,
            text: filler.text(&document.mail, &record).await?,
        })
    }

    /// Each recipient gets a mail of their own. It tells whether a mail server is set. Without one, they wait in the outbox.
    #[boxed]
    pub async fn mail_document(
        &self,
        document: &Document,
        id: RecordId,
        mail: &DocumentMail,
    ) -> Result<bool> {
        let (record, addresses) =
            (self.mailable(document, id).await?, Vec::from_iter(Recipients::addresses_in(&mail.to)));
        let refused = |input, why| Error::from(Invalid::new(Code::Invalid, why).at(input));
        if !(1..=MAX_RECIPIENTS).contains(&addresses.len()) {
            return Err(refused("to", msg!("Give from 1 to {MAX_RECIPIENTS} email addresses.")));
        }
        if let Some(wrong) = addresses.iter().find(|address| crate::settings::mailbox(address).is_err()) {
            return Err(refused("to", msg!("{text} is no email address.", text = quoted(wrong))));
        }
        if mail.subject.trim().is_empty() {
            return Err(refused("subject", msg!("Give the mail a subject.")));
        }
        let printed = self.print(document, &[id]).await?;
        let mut writer = self.write().await?;
        let installation = Installation::read(&mut writer.conn, self.settings()).await?;
        let file = files::store_within(self, &mut writer.conn, &printed.file_name(), printed.content).await?;
        let (branding, sent) = (installation.stored.branding(), mail.subject.replace(char::is_control, " "));
        let queued = async {
            for &to in &addresses {
                let mut letter = Letter::new(installation.stored.address.as_deref(), &branding);
                letter.paragraph(&mail.text);
                let mail = Mail {
                    to: to.to_owned(),
                    attachments: vec![file.clone()],
                    ..letter.finish(sent.clone())
                };
                outbox::add_mail(&mut writer.conn, &mail, true).await?;
            }
            let what = msg!(
                "Mailed {document} of {record} to {addresses}",
                document = quoted(&document.label),
                record = quoted(&record.title),
                addresses = addresses.join(", ")
            );
            log::event(&mut writer.conn, self.actor.user, Action::Mail, None, what).await
        };
        if let Err(error) = queued.await {
            self.engine.discard(&file.id).await;
            return Err(error);
        }
        writer.commit().await.map(|()| installation.mail.is_some())
    }

    async fn mailable(&self, document: &Document, id: RecordId) -> Result<Record> {
        let record = self.get(document.subject, id, &Shape::title()).await?;
        match self.may_mail(&record).await? {
            true => Ok(record),
            false => Err(self.refusal(msg!("Only someone who may change this record can mail it."))),
        }
    }
}

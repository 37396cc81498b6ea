//! Prints records as documents. `filling` reads their values under the actor's rights, and `typeloom_pdf` sets them.

mod filling;
mod font;
mod mailing;
mod tables;

use bytes::Bytes;
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::module_file::ModuleFile;
use typeloom_model::{Document, RecordId, TypeId, edit};
use typeloom_pdf::{Fault, Page, Pdf, Typesetter};

pub use mailing::DocumentMail;

use crate::access::branding::LOGO_SETTING;
use crate::storage::budget::{self, Purpose};
use crate::storage::db::Conn;
use crate::{Access, Error, Result, Scope, Shape, SiteSettings, boxed, read};
use filling::{Filled, Filler};

/// So many records can be printed at once.
pub const MAX_PRINTED: usize = 1000;
/// So many rows can all their tables have.
const MAX_ROWS: usize = 20_000;
/// About what a record and a row take while they are set and written.
const BYTES_OF_RECORD: usize = 60_000;
const BYTES_OF_ROW: usize = 8000;
const CHARACTERS_NAMED: usize = 10;
const MAX_NAME_LENGTH: usize = 120;

pub struct Printed {
    pub title: String,
    pub content: Bytes,
}

impl Printed {
    pub const MEDIA_TYPE: &str = "application/pdf";

    pub fn file_name(&self) -> String {
        let plain =
            self.title.chars().map(|c| if c.is_control() || "/\\:*?\"<>|".contains(c) { '-' } else { c });
        format!("{}.pdf", String::from_iter(plain.take(MAX_NAME_LENGTH)))
    }
}

impl Access {
    /// `key` is from [`typeloom_model::Model::document_key`]. A document of a type that extends this one counts too.
    pub fn document(&self, subject: TypeId, key: &str) -> Result<&Document> {
        let mut all = self.model.kin(subject).flat_map(|def| self.model.documents(def.id));
        let found = all.find(|(module, document)| self.model.document_key(module, document) == key);
        let found =
            found.filter(|_| self.may(typeloom_model::Right::Read, subject)).map(|(_, document)| document);
        found.ok_or_else(|| match self.actor.is_visitor() {
            true => self.refusal(Message::EMPTY),
            false => Error::NotFound(msg!("These records have no document {key}.", key = quoted(key))),
        })
    }

    /// One PDF, in which each record begins a page and has its own page numbers. All values are of one moment.
    #[boxed]
    pub async fn print(&self, document: &Document, ids: &[RecordId]) -> Result<Printed> {
        budget::reserve(Purpose::File, ids.len().min(MAX_PRINTED) * BYTES_OF_RECORD).await?;
        let mut conn = self.engine.db().snapshot().await?;
        let job = Job::read(self, &mut conn, document, ids).await?;
        drop(conn);
        budget::reserve(Purpose::Rows, job.rows * BYTES_OF_ROW).await?;
        job.print().await
    }

    /// The pages that the document at this place of a module's file would have, before that is saved.
    #[boxed]
    pub async fn preview_document(
        &self,
        file: &ModuleFile,
        at: usize,
        id: Option<RecordId>,
    ) -> Result<Vec<Page>> {
        self.require_admin()?;
        let model = edit::apply_in_memory(&self.model, file).map_err(Error::Invalid)?;
        let document = model
            .module_named(&file.module)?
            .documents
            .get(at)
            .ok_or_else(|| Error::internal("no such document"))?;
        let id = id.ok_or_else(|| Error::BadRequest(msg!("Choose a record to try it on.")))?;
        let job = Job::read(self, &mut self.reader(), document, &[id]).await?;
        let set = move || {
            let mut pages = Vec::new();
            job.set(|page| {
                pages.push(page);
                Ok(())
            })?;
            Ok(pages)
        };
        tokio::task::spawn_blocking(set).await.map_err(Error::internal)?
    }
}

/// All that has been read for one PDF.
pub(crate) struct Job {
    title: String,
    filled: Vec<Filled>,
    rows: usize,
    logo: Option<Vec<u8>>,
    font: Option<Vec<u8>>,
}

impl Job {
    pub async fn read(
        access: &Access,
        conn: &mut Conn,
        document: &Document,
        ids: &[RecordId],
    ) -> Result<Self> {
        if !(1..=MAX_PRINTED).contains(&ids.len()) {
            return Err(Error::BadRequest(msg!("Choose from 1 to {MAX_PRINTED} records to print.")));
        }
        let records =
            read::in_scope(access, conn, document.subject, ids, &Shape::title(), Scope::Live).await?;
        let is_printable = |id: &&RecordId| {
            records.iter().any(|it| it.id == **id && access.model.is_a(it.type_id, document.subject))
        };
        if let Some(&id) = ids.iter().find(|id| !is_printable(id)) {
            return Err(access.no_record(document.subject, id));
        }
        let settings = SiteSettings::read(conn).await?;
        let mut filler = Filler::new(access, conn, document, settings.branding())?;
        let mut filled = Vec::new();
        for record in &records {
            filled.push(filler.fill(record).await?);
        }
        let (rows, title) =
            (filler.rows, if let [only] = &filled[..] { &only.title } else { &document.label }.clone());
        let (logo, font) =
            (conn.binary_setting(LOGO_SETTING).await?, conn.binary_setting(font::SETTING).await?);
        Ok(Self { title, filled, rows, logo, font })
    }

    pub async fn print(mut self) -> Result<Printed> {
        let write = move || {
            let (title, refused) = (self.title.clone(), |fault| refusal(fault, ""));
            let mut pdf = Pdf::new(&title, self.logo.take()).map_err(refused)?;
            self.set(|page| pdf.add(page))?;
            Ok(Printed { content: pdf.finish().map_err(refused)?.into(), title })
        };
        tokio::task::spawn_blocking(write).await.map_err(Error::internal)?
    }

    fn set(self, mut take: impl FnMut(Page) -> Result<(), Fault>) -> Result<()> {
        let mut typesetter = Typesetter::new(self.font);
        self.filled.into_iter().try_for_each(|Filled { title, content }| {
            let pages = typesetter.set(&content);
            pages
                .and_then(|pages| pages.into_iter().try_for_each(&mut take))
                .map_err(|fault| refusal(fault, &title))
        })
    }
}

fn refusal(fault: Fault, title: &str) -> Error {
    let why = match fault {
        Fault::Characters(all) => msg!(
            "No font has {characters}. Take that out, or have an admin upload a font for it under Settings.",
            characters = list(Vec::from_iter(
                all.iter().take(CHARACTERS_NAMED).map(|&c| format!("{c} (U+{:04X})", u32::from(c)))
            ))
        ),
        Fault::NoRoom => msg!("Its header, its footer or one of its blocks is too large for the paper."),
        Fault::LongCode => msg!("The text is too long for a QR code."),
        Fault::Unwritable(reason) => msg!("A font or the logo cannot be used: {reason}"),
    };
    let what = if title.is_empty() {
        msg!("It cannot be printed.")
    } else {
        msg!("{title} cannot be printed.", title = quoted(title))
    };
    Error::Invalid(vec![typeloom_model::Invalid::new(typeloom_model::Code::Invalid, what.then(why)).at("")])
}

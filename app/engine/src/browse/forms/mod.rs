//! A form with an address of its own. It reads and writes with full rights, so all that it shows or stores passes
//! through `questions`, which knows only what the form asks for. `signing` has what keeps spam and tampering off.

mod questions;
mod sending;
mod signing;

use tokio::sync::OnceCell;
use typeloom_messages::{Message, msg};
use typeloom_model::module_file::ModuleFile;
use typeloom_model::{Form, FormContent, ModuleId, Question, TypeDef, edit};

pub use questions::{Answering, Asked, MAX_ROWS, Part};
pub(crate) use signing::fixed_address;
pub use signing::{STAMP, TRAP};

use crate::storage::secrets::Signer;
use crate::{Access, Error, Result, encode_segment};

/// The names and values of an address, or of a posted form.
pub type Given<'a> = &'a [(String, String)];

pub struct OpenForm {
    pub form: Form,
    module: ModuleId,
    /// Whoever fills it in.
    caller: Access,
    /// The same actor with full rights.
    whole: Access,
    /// Its key is read when it is first needed.
    signer: OnceCell<Signer>,
}

impl Access {
    /// To a visitor, a form that is not public is like any other page that needs an account.
    pub fn open_form(&self, module: &str, name: &str) -> Result<OpenForm> {
        let module = self.whole_model().module_named(module).ok();
        let found =
            module.and_then(|module| Some((module.id, module.forms.iter().find(|form| form.name == name)?)));
        let (module, form) = found.ok_or(Error::NotFound(msg!("There is no form at this address.")))?;
        if !form.is_public && self.actor.is_visitor() {
            return Err(self.refusal(Message::EMPTY));
        }
        Ok(OpenForm {
            form: form.clone(),
            module,
            caller: self.clone(),
            whole: self.as_admin(),
            signer: OnceCell::new(),
        })
    }

    /// The form at this place of a module's file, before that is saved.
    pub fn preview_form(&self, file: &ModuleFile, at: usize) -> Result<OpenForm> {
        self.require_admin()?;
        let model = edit::apply_in_memory(&self.model, file).map_err(Error::Invalid)?;
        let module = model.module_named(&file.module)?;
        let form = module.forms.get(at).ok_or_else(|| Error::internal("no such form"))?.clone();
        Ok(OpenForm {
            form,
            module: module.id,
            caller: self.clone(),
            whole: self.clone(),
            signer: OnceCell::new(),
        })
    }
}

impl OpenForm {
    pub fn def(&self) -> &TypeDef {
        &self.whole.model[self.form.subject]
    }

    pub fn path(&self) -> String {
        path(&self.whole.model[self.module].name, &self.form.name)
    }

    /// Its last day goes by the installation's time zone.
    pub fn is_closed(&self) -> bool {
        self.form
            .closes
            .is_some_and(|last| self.whole.home_zone.to_datetime(jiff::Timestamp::now()).date() > last)
    }

    pub fn has_files(&self) -> bool {
        self.all_questions().any(|it| self.whole.model[it.field].kind.holds_files())
    }

    fn all_questions(&self) -> impl Iterator<Item = &Question> {
        let of_lines = self.form.entries.iter().flat_map(|entry| match &entry.content {
            FormContent::Lines { questions, .. } => &questions[..],
            _ => &[],
        });
        self.form.questions().chain(of_lines)
    }

    /// The caller's access, which may also upload if the form is open and takes files.
    pub fn into_access(self) -> Access {
        Access { is_at_form: self.has_files() && !self.is_closed(), ..self.caller }
    }

    pub fn unasked(&self) -> Vec<&str> {
        self.form.unasked(&self.whole.model)
    }
}

fn path(module: &str, form: &str) -> String {
    format!("/f/{}/{}", encode_segment(module), encode_segment(form))
}

fn first<'a>(given: Given<'a>, name: &str) -> &'a str {
    given.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
}

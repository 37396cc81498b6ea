//! A form or a document of a module, as its editor finds, previews and saves it.

use serde::Serialize;
use typeloom_engine::Access;
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::{change, filters};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::confirm::REMOVE;
use typeloom_kit::serving::Pairs;
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::Module;
use typeloom_model::module_file::{ModuleFile, label_or_name};

use crate::entries::{self, ADD, whole};
use crate::logic::{free_name, href, label, place};

pub trait ModulePart: Clone + Serialize {
    /// The key of its list in a module file, which is also the name of its editor's page.
    const KEY: &'static str;

    fn list(file: &mut ModuleFile) -> &mut Vec<Self>;
    fn name(&self) -> &String;
    fn named(self, name: String) -> Self;
    fn label(&self) -> &Option<String>;
    fn has_type(&self) -> bool;
    /// What the editor's form describes, with its built conditions spelled out, and the first fault of its inputs.
    fn read(access: &Access, module: &Module, form: &mut Pairs) -> (Self, Option<Failure>);
    /// The input for a path below it, such as `fields[0].if`.
    fn input_at(&self, path: &str) -> Option<String>;
}

pub struct EditedPart<'a, T> {
    pub module: &'a Module,
    pub file: ModuleFile,
    /// Its place in its list. A new one goes at the end.
    pub at: usize,
    pub saved: Option<T>,
}

/// Whether a posted form asks for more than to be drawn again.
pub fn is_saving(form: &Pairs) -> bool {
    !filters::is_redraw(form) && form.filled(ADD).is_none()
}

impl<'a, T: ModulePart> EditedPart<'a, T> {
    /// A blank `name` is a new one.
    pub fn find(access: &'a Access, module: &str, name: &str) -> Result<Self, Failure> {
        let mut file = change::export(access.model(), module)?;
        let at = place(T::list(&mut file).iter().map(T::name), name)?;
        let saved = T::list(&mut file).get(at).cloned();
        Ok(Self { module: access.model().module_named(module)?, file, at, saved })
    }

    /// Puts it into the file, and gives it with its name.
    pub fn put(&mut self, part: T) -> T {
        let all = T::list(&mut self.file);
        let fresh =
            || free_name(part.label().as_deref().unwrap_or(T::KEY), &Vec::from_iter(all.iter().map(T::name)));
        let name = self.saved.as_ref().map_or_else(fresh, |saved| saved.name().clone());
        let part = part.named(name);
        all.splice(self.at..all.len().min(self.at + 1), [part.clone()]);
        part
    }

    /// Gives where to go next, and what to say there.
    pub async fn save(mut self, access: &Access, mut form: Pairs) -> Result<(String, String), Failure> {
        if let Some(saved) = self.saved.as_ref().filter(|_| form.has(REMOVE)) {
            T::list(&mut self.file).remove(self.at);
            let done = t!("Removed {label}", label = quoted(&label_or_name(saved.label(), saved.name())));
            let applied = change::save(access, &self.file, "", &form).await?;
            return Ok((urls::module_editor(&self.module.name), change::notice(&applied, done)));
        }
        let (label, (part, fault)) = (label(&form)?, T::read(access, self.module, &mut form));
        let untyped = (!part.has_type()).then(|| refusal("type", t!("Choose the type of the records.")));
        fault.or(untyped).map_or(Ok(()), Err)?;
        let (part, path) = (self.put(part), format!("{}[{}]", T::KEY, self.at));
        Draft::posted(&form, whole(Some(&part))).merged(&whole(self.saved.as_ref()))?;
        let applied = entries::save(access, (&self.file, path), &form, |path| part.input_at(path)).await?;
        let done = t!("Saved {label}", label = quoted(&label));
        Ok((href(&self.module.name, T::KEY, part.name()), change::notice(&applied, done)))
    }
}

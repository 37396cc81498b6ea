//! The saved views that a user can open: those that their roles show, and their own.

use typeloom_engine::Access;
use typeloom_model::expr::{Purpose, Stored};
use typeloom_model::name::quoted;
use typeloom_model::{FieldId, ModuleId, TypeId, View, ViewKind};

use crate::serving::Pairs;
use crate::{Failure, urls};

/// The parameter of a list that names its view.
pub const VIEW: &str = "view";
/// Stands before the name of a personal view. No name has a hyphen.
pub const OWN: &str = "my-";

#[derive(Clone)]
pub struct Saved {
    /// What an address calls it.
    pub key: String,
    /// The module that shares it. A personal view has none.
    pub module: Option<ModuleId>,
    pub view: View,
}

/// Those that hidden fields make useless are left out.
pub fn shared(access: &Access, subject: TypeId) -> Vec<Saved> {
    let model = access.model();
    let all = model.views(subject).map(|(module, view)| {
        let prefix =
            if module.id == model[subject].module { String::new() } else { format!("{}.", module.name) };
        Saved { key: prefix + view.name.as_str(), module: Some(module.id), view: view.clone() }
    });
    all.filter(|saved| saved.usable(access).is_ok()).collect()
}

pub async fn all(access: &Access, subject: TypeId) -> Result<Vec<Saved>, Failure> {
    let own = access.own_views(subject).await?.into_iter();
    let own = own.map(|view| Saved { key: format!("{OWN}{}", view.name), module: None, view });
    Ok(shared(access, subject).into_iter().chain(own).collect())
}

pub fn find(views: &[Saved], key: &str) -> Result<Saved, Failure> {
    let found = views.iter().find(|saved| saved.key == key).cloned();
    found.ok_or_else(|| Failure::new(404, format!("You have no view {} of these records.", quoted(key))))
}

impl Saved {
    pub fn href(&self, access: &Access) -> String {
        Pairs::default().plus(VIEW, &self.key).url(&urls::list(access.model(), self.view.source))
    }

    /// Without the columns, sort keys and totals that are hidden from the viewer or no longer fit.
    /// A view never goes on without its filter: it would then claim to show what it does not.
    pub fn usable(&self, access: &Access) -> Result<View, Failure> {
        let (mut view, model) = (self.view.clone(), access.model());
        let fits =
            |stored: &Stored, purpose| access.expressions(self.view.source).stored(stored, purpose).is_ok();
        let def = &model[view.source];
        let suits = |key, id: &FieldId| {
            def.field(*id).is_some_and(|field| self.view.kind.accepts(key, field).is_ok())
        };
        view.columns.retain(|&id| def.field(id).is_some());
        view.sort.retain(|key| fits(&key.by, Purpose::Sort));
        view.totals.retain(|total| fits(total, Purpose::Measure));
        view.image = view.image.filter(|id| suits("image", id));
        view.group = view.group.filter(|id| view.kind == ViewKind::Board || suits("group", id));
        let is_lost = view.filter.as_ref().is_some_and(|filter| !fits(filter, Purpose::Filter));
        let lost =
            is_lost.then(|| "Its filter uses a field that has changed, or is hidden from you.".to_owned());
        match lost.or(view.fault(model).map(|(_, why)| why)) {
            Some(why) => {
                Err(Failure::new(409, format!("The view {} cannot be shown. {why}", quoted(&view.label))))
            }
            None => Ok(view),
        }
    }
}

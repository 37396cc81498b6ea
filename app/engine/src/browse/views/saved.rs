//! The saved views that a user can open: those that their roles show, and their own.

use typeloom_messages::{msg, quoted};
use typeloom_model::expr::{Purpose, Stored};
use typeloom_model::{FieldId, Module, ModuleId, Pivot, TypeId, View, ViewKind};

use crate::{Access, Error, Result, boxed};

#[derive(Clone)]
pub struct SavedView {
    /// The view's name in a list's address.
    pub key: String,
    /// The module that shares it. A personal view has none.
    pub module: Option<ModuleId>,
    pub view: View,
}

impl Access {
    /// The modules' views that the actor's roles show, except those that hidden fields make useless.
    pub fn shared_views(&self, subject: TypeId) -> Vec<SavedView> {
        let all = self.model.views(subject).filter_map(|(module, view)| self.shared_view(module, &view.name));
        all.filter(|saved| saved.usable(self).is_ok()).collect()
    }

    /// `module` is as the actor sees it.
    pub fn shared_view(&self, module: &Module, name: &str) -> Option<SavedView> {
        let view = module.views.iter().find(|view| view.name == name)?;
        let is_own_module = module.id == self.model[view.source].module;
        let key = if is_own_module { view.name.clone() } else { format!("{}.{}", module.name, view.name) };
        Some(SavedView { key, module: Some(module.id), view: view.clone() })
    }

    /// It ends in the user's id, so that a colleague who is sent its address does not get their own of that name.
    pub fn personal_key(&self, name: &str) -> String {
        format!("{}{name}-{}", SavedView::PERSONAL_PREFIX, self.actor.user.map_or(0, |user| user.0))
    }

    /// The shared views, then the actor's own.
    #[boxed]
    pub async fn saved_views(&self, subject: TypeId) -> Result<Vec<SavedView>> {
        let personal = |view: View| SavedView { key: self.personal_key(&view.name), module: None, view };
        let own = self.own_views(subject).await?.into_iter().map(personal);
        Ok(self.shared_views(subject).into_iter().chain(own).collect())
    }
}

impl SavedView {
    /// Stands before the name of a personal view in its key. No name has a hyphen.
    pub const PERSONAL_PREFIX: &str = "my-";

    pub fn find(views: &[SavedView], key: &str) -> Result<SavedView> {
        let is_without_id =
            |saved: &SavedView| saved.key.rsplit_once('-').is_some_and(|(start, _)| start == key);
        let found = views.iter().find(|saved| saved.key == key || is_without_id(saved)).cloned();
        found.ok_or_else(|| {
            Error::NotFound(msg!("You have no view {key} of these records.", key = quoted(key)))
        })
    }

    /// Without the columns, sort keys, colours and totals that are hidden from the viewer or no longer fit.
    /// A view never goes on without its filter: it would then claim to show what it does not.
    pub fn usable(&self, access: &Access) -> Result<View> {
        let mut view = self.view.clone();
        let model = access.model();
        let fits =
            |stored: &Stored, purpose| access.expressions(self.view.source).stored(stored, purpose).is_ok();
        let def = &model[view.source];
        let suits = |key, id: &FieldId| {
            def.field(*id).is_some_and(|field| self.view.kind.accepts(key, field).is_ok())
        };
        view.columns.retain(|&id| def.field(id).is_some());
        view.sort.retain(|key| fits(&key.by, Purpose::Sort));
        // Without one rule, its records would get a later rule's colour, and so a meaning that is not theirs.
        view.colors
            .truncate(view.colors.iter().take_while(|rule| fits(&rule.filter, Purpose::Filter)).count());
        view.totals.retain(|total| fits(total, Purpose::Measure));
        view.image = view.image.filter(|id| suits("image", id));
        view.group = view.group.filter(|id| view.kind == ViewKind::Board || suits("group", id));
        let is_lost = view.filter.as_ref().is_some_and(|filter| !fits(filter, Purpose::Filter));
        let lost = is_lost.then(|| msg!("Its filter uses a field that has changed, or is hidden from you."));
        let mut figures = view.pivot.iter_mut().flat_map(Pivot::expressions);
        let lost = lost.or((!figures.all(|(stored, purpose)| fits(stored, purpose)))
            .then(|| msg!("Its figures use a field that has changed, or is hidden from you.")));
        drop(figures);
        match lost.or(view.fault(model).map(|(_, why)| why)) {
            Some(why) => Err(Error::Conflict(
                msg!("The view {view} cannot be shown.", view = quoted(&view.label)).then(why),
            )),
            None => Ok(view),
        }
    }
}

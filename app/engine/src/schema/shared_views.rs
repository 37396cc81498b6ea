//! The one change of the model that needs no admin: a user with the right shares a view, or changes one of theirs.

use typeloom_messages::msg;
use typeloom_model::name::{self, Case};
use typeloom_model::{Catalog, Destination, Model, Module, ModuleId, PUBLIC_ROLE, Right, Role, TypeId, View};

use super::{ApplyOptions, ModelEdit};
use crate::storage::shares;
use crate::{Access, Error, Result, Share, boxed};

/// Each view can bring an index, so one user can share only so many in a module.
const MAX_SHARED_VIEWS: usize = 30;

/// Where a user can share views of a type, and with whom.
pub struct ViewSharing<'a> {
    pub module: &'a Module,
    /// The role `public` is among them only if it has the right itself.
    pub roles: Vec<&'a Role>,
    /// The role that gives the right. It is shown all that the user shares, so that they can find it again.
    pub own_role: &'a Role,
}

/// A change of one view that has been found to be allowed.
#[derive(Clone)]
pub struct SharedView {
    module: ModuleId,
    name: String,
    /// It is absent if the view is removed.
    view: Option<View>,
    shown_to: Vec<String>,
}

impl Access {
    /// Gives nothing for an admin, who shares a view as they make any other change of the model.
    pub fn view_sharing(&self, subject: TypeId) -> Option<ViewSharing<'_>> {
        self.actor.user.filter(|_| !self.actor.is_admin && self.may(Right::Read, subject))?;
        let whole = self.whole_model();
        let roles = whole.modules().flat_map(|module| module.roles.iter().map(move |role| (module, role)));
        let giving = roles.filter(|(module, role)| {
            let is_held =
                role.name == PUBLIC_ROLE || self.actor.roles.contains(&(module.id, role.name.clone()));
            let is_near =
                module.id == whole[subject].module || role.grants.iter().any(|it| it.target == subject);
            role.share_views && is_held && is_near
        });
        let (module, own_role) = giving
            .min_by_key(|(module, role)| (module.id != whole[subject].module, role.name == PUBLIC_ROLE))?;
        let roles = module.roles.iter().filter(|role| role.name != PUBLIC_ROLE || role.share_views).collect();
        Some(ViewSharing { module, roles, own_role })
    }

    /// Whether the actor may change or remove a view that a module shares.
    pub fn may_edit_shared(&self, module: ModuleId, view: &View) -> bool {
        let has_right = || self.view_sharing(view.source).is_some_and(|sharing| sharing.module.id == module);
        let is_mailed = || self.whole_model()[module].mails_view(&view.name);
        self.actor.is_admin || (view.shared_by == self.actor.user && has_right() && !is_mailed())
    }

    /// Shares `view` with the roles, in place of the actor's view named `stored`. Without a view, removes that one.
    /// `view` has been resolved against the model as the actor sees it. Gives the name that it has got.
    #[boxed]
    pub async fn share_view(
        &self,
        subject: TypeId,
        stored: Option<String>,
        view: Option<View>,
        roles: Vec<String>,
    ) -> Result<String> {
        self.require_writable()?;
        let sharing =
            self.view_sharing(subject).filter(|_| view.as_ref().is_none_or(|it| it.source == subject));
        let sharing =
            sharing.ok_or_else(|| self.refusal(msg!("You may not share views of these records.")))?;
        let name = self.name_to_share_under(sharing.module, stored, view.as_ref())?;
        // The link reads with its maker's rights, so whoever could change the view could see all that they can.
        let is_foreign = |link: &Share| {
            Some(link.maker) != self.actor.user
                && !link.is_over()
                && link.target.shows_view(self.whole_model(), sharing.module.id, &name)
        };
        if shares::made_by(&mut self.reader(), None).await?.iter().any(is_foreign) {
            return Err(Error::Forbidden(msg!(
                "Someone else's share link shows this view, so only an admin can change it."
            )));
        }
        let is_shown = |role: &&Role| match sharing.roles.contains(role) {
            true => roles.contains(&role.name) || *role == sharing.own_role,
            false => role.views.contains(&name),
        };
        let shared = SharedView {
            module: sharing.module.id,
            shown_to: sharing.module.roles.iter().filter(is_shown).map(|role| role.name.clone()).collect(),
            view: view.map(|view| View { name: name.clone(), shared_by: self.actor.user, ..view }),
            name: name.clone(),
        };
        // All of the above holds for this version of the model alone.
        let options = ApplyOptions { based_on: Some(self.model.version()), ..ApplyOptions::default() };
        self.as_admin().apply_model_edit(&mut ModelEdit::ShareView(Box::new(shared)), options).await?;
        Ok(name)
    }

    fn name_to_share_under(
        &self,
        module: &Module,
        stored: Option<String>,
        view: Option<&View>,
    ) -> Result<String> {
        let own = module.views.iter().filter(|view| view.shared_by == self.actor.user);
        match (stored, view) {
            // It is read with full rights, so whoever could change it could have any record mailed.
            (Some(name), _) if module.mails_view(&name) => {
                Err(Error::Forbidden(msg!("An automation mails this view, so only an admin can change it.")))
            }
            (Some(name), None) if let Some(why) = module.needs_view(&name) => Err(Error::Conflict(why)),
            (Some(name), _) if own.clone().any(|view| view.name == name) => Ok(name),
            (None, Some(_)) if own.clone().count() >= MAX_SHARED_VIEWS => Err(Error::Conflict(msg!(
                "You can share {MAX_SHARED_VIEWS} views in a module. Remove one first."
            ))),
            (None, Some(view)) => Ok(name::from_label(&view.label, Case::Snake, |name| {
                module.views.iter().any(|it| it.name == name)
            })),
            _ => Err(Error::Forbidden(msg!("You may change only the views that you have shared."))),
        }
    }
}

impl SharedView {
    pub(super) fn applied_to(&self, model: &Model) -> Catalog {
        let mut catalog = model.catalog().clone();
        for module in catalog.modules.iter_mut().filter(|module| module.id == self.module) {
            let at =
                module.views.iter().position(|view| view.name == self.name).unwrap_or(module.views.len());
            module.views.splice(at..module.views.len().min(at + 1), self.view.clone());
            for role in &mut module.roles {
                if self.view.is_none() || !self.shown_to.contains(&role.name) {
                    role.views.retain(|name| *name != self.name);
                    for group in &mut role.menu {
                        group.items.retain(|entry| entry.to != Destination::View(self.name.clone()));
                    }
                } else if !role.views.contains(&self.name) {
                    role.views.push(self.name.clone());
                }
            }
        }
        catalog
    }
}

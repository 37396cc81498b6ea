//! What a user's roles put into their menu, and where they start.

use typeloom_model::{
    Dashboard, Destination, MenuEntry, Module, ModuleId, PUBLIC_ROLE, Right, Role, Trigger, TypeDef,
};

use crate::Access;

/// Its entries may lead to what the user cannot use.
pub struct MenuSection {
    /// The module whose views, dashboards and actions the entries name.
    pub module: ModuleId,
    pub label: Option<String>,
    pub items: Vec<MenuEntry>,
    /// It is all that the user has of a module, and no role's own choice.
    pub is_automatic: bool,
}

impl Access {
    /// That of the first role that has one. The role `public` comes last.
    pub fn start_page(&self) -> Option<(&Module, &Dashboard)> {
        self.held_roles().into_iter().find_map(|(module, role)| {
            let module = &self.model[module];
            Some((module, module.dashboards.iter().find(|board| Some(&board.name) == role.home.as_ref())?))
        })
    }

    /// The menus of the user's roles, and then for each module what their roles without a menu give them.
    /// An admin has all of every module.
    pub fn menu(&self) -> Vec<MenuSection> {
        let (with_menu, mut bare): (Vec<_>, Vec<_>) =
            self.held_roles().into_iter().partition(|it| !it.1.menu.is_empty());
        let own = with_menu.iter().flat_map(|&(module, role)| {
            role.menu.iter().map(move |group| MenuSection {
                module,
                label: group.label.clone(),
                items: group.items.clone(),
                is_automatic: false,
            })
        });
        let mut sections = Vec::from_iter(own);
        bare.retain(|(_, role)| role.name != PUBLIC_ROLE);
        let has_all = self.actor.is_admin || sections.is_empty();
        for module in self.model.modules() {
            let is_given =
                |to: &Destination| bare.iter().any(|&(home, role)| self.gives(role, home == module.id, to));
            let wanted = self
                .contents(module)
                .into_iter()
                .filter(|to| (has_all || is_given(to)) && !self.is_helper(to));
            let items = wanted.map(|to| MenuEntry { to, label: None, icon: None }).collect();
            sections.push(MenuSection {
                module: module.id,
                label: Some(module.label.clone()),
                items,
                is_automatic: true,
            });
        }
        sections
    }

    /// The dashboards of a module that the user sees, its types, and the actions that run on no record.
    pub fn contents(&self, module: &Module) -> Vec<Destination> {
        let boards = module.dashboards.iter().map(|board| Destination::Dashboard(board.name.clone()));
        let scripts = module.scripts.iter().filter(|it| it.on == Trigger::Action && it.subject.is_none());
        let buttons = self.buttons(None).into_iter().filter(|it| it.module == module.id);
        let actions = scripts.map(|it| &it.name).chain(buttons.map(|it| &it.name));
        (boards.chain(module.types.iter().map(|def| Destination::List(def.id))))
            .chain(actions.cloned().map(Destination::Action))
            .collect()
    }

    /// A type whose records the user reaches through those that they are a part of, and has no view of.
    fn is_helper(&self, to: &Destination) -> bool {
        let is_reached =
            |def: &TypeDef| self.model.wholes_of(def).into_iter().any(|whole| self.may(Right::Read, whole));
        let is_part = |id| is_reached(&self.model[id]) && self.model.views(id).next().is_none();
        !self.actor.is_admin && to.subject().is_some_and(is_part)
    }

    fn gives(&self, role: &Role, is_own_module: bool, to: &Destination) -> bool {
        match to {
            Destination::List(id) => role.grants.iter().any(|grant| self.model.is_a(*id, grant.target)),
            Destination::Dashboard(name) => is_own_module && role.dashboards.contains(name),
            Destination::Action(name) => is_own_module && role.actions.contains(name),
            _ => false,
        }
    }

    /// An admin's screens are not those of `public`, which are meant for whoever has no others.
    fn held_roles(&self) -> Vec<(ModuleId, &Role)> {
        let all =
            self.whole_model().modules().flat_map(|module| module.roles.iter().map(|role| (module.id, role)));
        let is_held = |(module, role): &(ModuleId, &Role)| match &*role.name {
            PUBLIC_ROLE => !self.actor.is_admin,
            name => self.actor.roles.iter().any(|held| (held.0, &*held.1) == (*module, name)),
        };
        let mut held = Vec::from_iter(all.filter(is_held));
        held.sort_by_key(|(_, role)| role.name == PUBLIC_ROLE);
        held
    }
}

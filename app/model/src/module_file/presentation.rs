//! Resolves what a file says about fields that are all in place: titles, checks, layouts, roles and the rest.

use serde_json::Value as Json;
use typeloom_messages::{Message, msg, quoted};

use super::matching::check_names;
use super::resolver::Resolver;
use super::{CheckFile, GrantFile, ModuleFile, RoleFile, TypeFile, label_or_name};
use crate::expr::Purpose;
use crate::name::suggestion;
use crate::{
    Arrangement, Check, Event, FieldError, FieldId, Grant, Model, Module, Relation, Role, Rule, Section,
    Trigger, TypeId,
};

const MAX_PICKER_COLUMNS: usize = 4;

/// `ids` are those of the file's types, in its order.
pub(super) fn resolve(
    [before, model]: [&Model; 2],
    file: &ModuleFile,
    ids: &[TypeId],
    module: &mut Module,
    problems: &mut Vec<FieldError>,
    new_uid: &dyn Fn() -> String,
) {
    check_names(file.roles.iter().map(|role| &*role.name), "roles", problems);
    check_names(file.views.iter().map(|view| &*view.name), "views", problems);
    check_names(file.dashboards.iter().map(|board| &*board.name), "dashboards", problems);
    check_names(file.diagrams.iter().map(|diagram| &*diagram.name), "diagrams", problems);
    let mut resolver = Resolver { model, home: module.id, problems };
    for (index, (given, &id)) in file.types.iter().zip(ids).enumerate() {
        let Some(def) = module.types.iter_mut().find(|def| def.id == id) else { continue };
        let path = format!("types[{index}]");
        def.title = resolver.expression(id, given.title.as_deref(), Purpose::Title, &format!("{path}.title"));
        let check = |(at, check): (usize, &CheckFile)| {
            let path = format!("{path}.checks[{at}].rule");
            let rule = resolver.expression(id, Some(&check.rule), Purpose::Check, &path)?;
            Some(Check { rule, message: check.message.clone().unwrap_or(Check::UNEXPLAINED.to_owned()) })
        };
        def.checks = given.checks.iter().enumerate().filter_map(check).collect();
        def.arrangement = resolver.arrangement(id, given, &path);
    }
    let role = |(at, role)| resolver.role(file, role, &format!("roles[{at}]"));
    let roles = file.roles.iter().enumerate().map(role).collect();
    let old = std::mem::replace(&mut module.roles, roles);
    resolver.identify_roles(file, &old, &mut module.roles, new_uid);
    resolver.rules(file, ids, module);
    let view = |(at, view)| resolver.view(view, &format!("views[{at}]"));
    let views = file.views.iter().enumerate().filter_map(view).collect();
    for old in std::mem::replace(&mut module.views, views) {
        let is_same = |view: &&mut crate::View| (&view.name, view.source) == (&old.name, old.source);
        module.views.iter_mut().filter(is_same).for_each(|view| view.shared_by = old.shared_by);
    }

    resolver.scripts(file, module, new_uid);
    resolver.logic(file, ids, module);
    module.forms = resolver.forms(file);
    module.documents = resolver.documents(file, &module.forms);
    resolver.automations(file, module, new_uid);
    // Pages and menus name views and actions, so they come after those.
    for (at, given) in file.views.iter().enumerate() {
        let view = module.views.iter().find(|view| view.name == given.name);
        view.inspect(|view| resolver.check_card_actions(module, view, &format!("views[{at}]")));
    }
    let board = |(at, board)| resolver.dashboard(module, board, &format!("dashboards[{at}]"));
    module.dashboards = file.dashboards.iter().enumerate().map(board).collect();
    let mut roles = std::mem::take(&mut module.roles);
    for (at, (role, given)) in roles.iter_mut().zip(&file.roles).enumerate() {
        resolver.menu(module, given, role, &format!("roles[{at}]"));
    }
    module.roles = roles;
    let diagram = |(at, diagram)| resolver.diagram(before, diagram, &format!("diagrams[{at}]"));
    module.diagrams = file.diagrams.iter().enumerate().map(diagram).collect();
}

impl Resolver<'_> {
    fn arrangement(&mut self, id: TypeId, file: &TypeFile, path: &str) -> Arrangement {
        let mut sections: Vec<Section> = Vec::new();
        for (at, section) in file.sections.iter().enumerate() {
            let path = format!("{path}.sections[{at}]");
            let fields = self.fields(id, &section.fields, &path);
            if let Some(&twice) =
                fields.iter().find(|id| sections.iter().any(|other| other.fields.contains(id)))
            {
                self.refuse(
                    &path,
                    msg!("{field} is in another section too.", field = quoted(&self.model[twice].name)),
                );
            }
            sections.push(Section { label: section.label.clone(), fields });
        }
        let create_fields =
            file.create_fields.as_ref().map(|names| self.fields(id, names, &format!("{path}.create_fields")));
        let mut child_list = |name: &String| self.child_list(id, name, &format!("{path}.child_lists"));
        let child_lists =
            file.child_lists.as_ref().map(|names| names.iter().filter_map(&mut child_list).collect());
        let line_items = self.line_items(id, &file.line_items.0, &format!("{path}.line_items"));
        let picker_columns =
            self.picker_columns(id, &file.picker_columns.0, &format!("{path}.picker_columns"));
        Arrangement { sections, child_lists, create_fields, line_items, picker_columns }
    }

    fn line_items(&mut self, id: TypeId, names: &[String], path: &str) -> Vec<FieldId> {
        let mut links = Vec::new();
        for name in names {
            let Some(link) = self.child_list(id, name, path).filter(|link| !links.contains(link)) else {
                continue;
            };
            if !self.model.can_hold_lines(&self.model[link]) {
                self.refuse(
                    path,
                    msg!(
                        "{name} cannot be line items. Each line links to one record, which can have many, \
                     and its type is neither abstract nor filled from a source.",
                        name = quoted(name)
                    ),
                );
            }
            links.push(link);
        }
        links
    }

    fn picker_columns(&mut self, id: TypeId, names: &[String], path: &str) -> Vec<FieldId> {
        let columns = self.fields(id, names, path);
        if columns.len() > MAX_PICKER_COLUMNS {
            self.refuse(path, msg!("A picker shows at most {MAX_PICKER_COLUMNS} columns beside the title."));
        }
        if let Some(&unfit) = columns.iter().find(|&&column| !self.model[column].suits_picker()) {
            self.refuse(path, msg!("A picker cannot show {field}.", field = quoted(&self.model[unfit].name)));
        }
        columns
    }

    pub(super) fn child_list(&mut self, id: TypeId, name: &str, path: &str) -> Option<FieldId> {
        let model = self.model;
        let found = match name.rsplit_once('.') {
            None => model.inverse_named(id, name).map(Relation::field),
            Some((owner, link)) => {
                model.type_named_from(self.home, owner).ok().and_then(|def| Some(def.field_named(link)?.id))
            }
        };
        let found = found.filter(|&link| model.incoming(id).any(|(field, _)| field.id == link));
        let why = || {
            msg!(
                "No link to {type_name} is called {name}. Give its inverse, or Type.field.",
                type_name = model[id].name,
                name = quoted(name)
            )
        };
        self.report(path, found.ok_or_else(why))
    }

    /// A role continues the one of its name, or else the one that `was` names. Its holders go with it.
    fn identify_roles(
        &mut self,
        file: &ModuleFile,
        old: &[Role],
        roles: &mut [Role],
        new_uid: &dyn Fn() -> String,
    ) {
        let stored = |name: &str| old.iter().find(|role| role.name == name);
        for (at, (role, given)) in roles.iter_mut().zip(&file.roles).enumerate() {
            let is_free = |was: &&str| {
                file.roles.iter().all(|other| other.name != *was)
                    && file.roles[..at].iter().all(|other| other.was != given.was)
            };
            role.uid = match (stored(&given.name), given.was.as_deref().filter(is_free).and_then(stored)) {
                (Some(same), _) => same.uid.clone(),
                (None, Some(renamed)) => renamed.key().to_owned(),
                (None, None) => new_uid(),
            };
            // Names that a release allowed side by side stay so.
            let is_alike =
                |other: &&RoleFile| other.name != given.name && other.name.eq_ignore_ascii_case(&given.name);
            if let Some(other) = file.roles.iter().find(is_alike).filter(|_| stored(&given.name).is_none()) {
                let why = msg!("It differs only by case from the role {other}.", other = quoted(&other.name));
                self.refuse(&format!("roles[{at}].name"), why);
            }
        }
    }

    fn role(&mut self, module: &ModuleFile, file: &RoleFile, path: &str) -> Role {
        let boards = Vec::from_iter(module.dashboards.iter().map(|board| &*board.name));
        let views = Vec::from_iter(module.views.iter().map(|view| &*view.name));
        let scripts = module.scripts.iter().filter(|it| it.on == Trigger::Action).map(|it| &*it.name);
        let buttons = module.automations.iter().filter(|it| it.on == Event::Button).map(|it| &*it.name);
        let actions = Vec::from_iter(scripts.chain(buttons));
        type Refusal = fn(Message) -> Message;
        let lists: [(&str, _, _, Refusal); 3] = [
            ("dashboards", &file.dashboards, boards, |name| msg!("This module has no dashboard {name}.")),
            ("views", &file.views, views, |name| msg!("This module has no view {name}.")),
            ("actions", &file.actions, actions, |name| msg!("This module has no action {name}.")),
        ];
        for (key, shown, known, unknown) in lists {
            for name in shown.iter().filter(|name| !known.contains(&name.as_str())) {
                let hint = suggestion(name, known.iter().copied());
                self.refuse(&format!("{path}.{key}"), unknown(quoted(name)).then(hint));
            }
        }
        let grant = |(at, grant)| self.grant(grant, &format!("{path}.grants[{at}]"));
        Role {
            uid: String::new(),
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            grants: file.grants.iter().enumerate().filter_map(grant).collect(),
            dashboards: file.dashboards.clone(),
            views: file.views.clone(),
            actions: file.actions.clone(),
            share_views: file.share_views,
            home: None,
            menu: Vec::new(),
        }
    }

    fn grant(&mut self, file: &GrantFile, path: &str) -> Option<Grant> {
        let target = self.find_type(&file.target, path)?;
        Some(Grant {
            target,
            read: self.rule(target, &file.read, &format!("{path}.read")),
            create: self.rule(target, &file.create, &format!("{path}.create")),
            update: self.rule(target, &file.update, &format!("{path}.update")),
            delete: self.rule(target, &file.delete, &format!("{path}.delete")),
            comment: file.comment,
            hide: self.fields(target, &file.hide, &format!("{path}.hide")),
            readonly: self.fields(target, &file.readonly, &format!("{path}.readonly")),
            unticked: Grant::KEYS.map(|key| {
                let rule = file.unticked.get(key).map(String::as_str);
                self.expression(target, rule, Purpose::Filter, &format!("{path}.unticked.{key}"))
            }),
        })
    }

    fn rule(&mut self, subject: TypeId, json: &Option<Json>, path: &str) -> Rule {
        match json {
            None | Some(Json::Bool(false)) => Rule::Never,
            Some(Json::Bool(true)) => Rule::Always,
            Some(Json::String(text)) => {
                self.expression(subject, Some(text), Purpose::Filter, path).map_or(Rule::Never, Rule::Where)
            }
            Some(_) => self
                .report(path, Err(msg!("A right is true, false or an expression.")))
                .unwrap_or(Rule::Never),
        }
    }
}

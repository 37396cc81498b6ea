//! Resolves the parts of a file that hold expressions: titles, checks, roles and dashboards.

use jiff::tz::TimeZone;
use serde_json::Value as Json;

use super::matching::{Identity, check_identities};
use super::{CheckFile, DashboardFile, GrantFile, ModuleFile, RoleFile, WidgetFile, problem};
use crate::expr::{Context, Purpose, Stored};
use crate::{
    Check, Dashboard, FieldError, FieldId, Grant, Model, Module, ModuleId, Role, Rule, TypeId, Widget,
    WidgetKind, name,
};

pub(super) const DEFAULT_MEASURE: &str = "count()";
/// The message of a check that gives none.
pub(super) const UNEXPLAINED: &str = "These values do not pass a check.";

/// `ids` are those of the file's types, in its order.
pub(super) fn resolve(
    model: &Model,
    file: &ModuleFile,
    ids: &[TypeId],
    module: &mut Module,
    problems: &mut Vec<FieldError>,
) {
    let named = |name| Identity { id: None, was: None, name };
    check_identities(&file.roles.iter().map(|role| named(&role.name)).collect::<Vec<_>>(), "roles", problems);
    check_identities(
        &file.dashboards.iter().map(|board| named(&board.name)).collect::<Vec<_>>(),
        "dashboards",
        problems,
    );
    for (index, role) in file.roles.iter().enumerate() {
        let boards = || file.dashboards.iter().map(|board| &*board.name);
        problems.extend(role.dashboards.iter().filter(|name| boards().all(|board| board != *name)).map(
            |name| {
                let message = format!(
                    "This module has no dashboard {}.{}",
                    name::quoted(name),
                    name::suggestion(name, boards())
                );
                problem(format!("roles[{index}].dashboards"), message)
            },
        ));
    }
    let mut resolver = Resolver { model, home: module.id, problems };
    for (index, (given, &id)) in file.types.iter().zip(ids).enumerate() {
        if let Some(def) = module.types.iter_mut().find(|def| def.id == id) {
            def.title = resolver.expression(
                id,
                given.title.as_deref(),
                Purpose::Title,
                format!("types[{index}].title"),
            );
            let check = |(at, check): (usize, &CheckFile)| {
                let path = format!("types[{index}].checks[{at}].rule");
                let rule = resolver.expression(id, Some(&check.rule), Purpose::Filter, path)?;
                Some(Check { rule, message: check.message.clone().unwrap_or(UNEXPLAINED.to_owned()) })
            };
            def.checks = given.checks.iter().enumerate().filter_map(check).collect();
        }
    }
    module.roles = file.roles.iter().enumerate().map(|(index, role)| resolver.role(role, index)).collect();
    module.dashboards =
        file.dashboards.iter().enumerate().map(|(index, board)| resolver.dashboard(board, index)).collect();
}

struct Resolver<'a> {
    model: &'a Model,
    home: ModuleId,
    problems: &'a mut Vec<FieldError>,
}

impl Resolver<'_> {
    fn role(&mut self, file: &RoleFile, index: usize) -> Role {
        let grant = |(at, grant)| self.grant(grant, &format!("roles[{index}].grants[{at}]"));
        Role {
            name: file.name.clone(),
            label: file.label.clone().unwrap_or_else(|| name::readable(&file.name)),
            grants: file.grants.iter().enumerate().filter_map(grant).collect(),
            dashboards: file.dashboards.clone(),
        }
    }

    fn grant(&mut self, file: &GrantFile, path: &str) -> Option<Grant> {
        let target = self.find_type(&file.target, path)?;
        Some(Grant {
            target,
            read: self.rule(target, &file.read, format!("{path}.read")),
            create: self.rule(target, &file.create, format!("{path}.create")),
            update: self.rule(target, &file.update, format!("{path}.update")),
            delete: self.rule(target, &file.delete, format!("{path}.delete")),
            hide: self.fields(target, &file.hide, &format!("{path}.hide")),
            readonly: self.fields(target, &file.readonly, &format!("{path}.readonly")),
        })
    }

    fn rule(&mut self, subject: TypeId, json: &Option<Json>, path: String) -> Rule {
        match json {
            None | Some(Json::Bool(false)) => Rule::Never,
            Some(Json::Bool(true)) => Rule::Always,
            Some(Json::String(text)) => {
                self.expression(subject, Some(text), Purpose::Filter, path).map_or(Rule::Never, Rule::Where)
            }
            Some(_) => {
                self.report(path, Err("A right is true, false or an expression.")).unwrap_or(Rule::Never)
            }
        }
    }

    fn fields(&mut self, owner: TypeId, names: &[String], path: &str) -> Vec<FieldId> {
        let model = self.model;
        let find = |name: &String| {
            model[owner]
                .field_named(name)
                .map(|field| field.id)
                .ok_or_else(|| model.unknown_member(owner, name))
        };
        names.iter().filter_map(|name| self.report(path.to_owned(), find(name))).collect()
    }

    fn dashboard(&mut self, file: &DashboardFile, index: usize) -> Dashboard {
        let widget = |(at, widget)| self.widget(widget, &format!("dashboards[{index}].widgets[{at}]"));
        Dashboard {
            name: file.name.clone(),
            label: file.label.clone().unwrap_or_else(|| name::readable(&file.name)),
            widgets: file.widgets.iter().enumerate().filter_map(widget).collect(),
        }
    }

    fn widget(&mut self, file: &WidgetFile, path: &str) -> Option<Widget> {
        let source = self.find_type(&file.source, path)?;
        let at = |key: &str| format!("{path}.{key}");
        match (file.kind, &file.group) {
            (WidgetKind::Number, Some(_)) => {
                self.problems.push(problem(at("group"), "A number tile has no groups."))
            }
            (WidgetKind::Number, None) | (_, Some(_)) => {}
            (_, None) => self.problems.push(problem(at("group"), "Choose what to group the records by.")),
        }
        if file.limit == Some(0) {
            self.problems.push(problem(at("limit"), "Show at least 1 group."));
        }
        let group = self.expression(source, file.group.as_deref(), Purpose::Group, at("group"));
        let filter = self.expression(source, file.filter.as_deref(), Purpose::Filter, at("filter"));
        let text = file.measure.as_deref().unwrap_or(DEFAULT_MEASURE);
        let measure = self.expression(source, Some(text), Purpose::Measure, at("measure"))?;
        let typed = Context::new(self.model, source, TimeZone::UTC).read(text, Purpose::Measure).ok()?;
        if file.kind != WidgetKind::Number && !typed.scalar.is_number() {
            self.problems.push(problem(at("measure"), "A chart's measure must be a number."));
        }
        let label = file.label.clone().unwrap_or_else(|| self.model[source].plural.clone());
        Some(Widget {
            kind: file.kind,
            label,
            source,
            measure,
            group,
            filter,
            order: file.order.unwrap_or_default(),
            limit: file.limit,
        })
    }

    fn find_type(&mut self, name: &str, path: &str) -> Option<TypeId> {
        self.report(format!("{path}.type"), self.model.type_named_from(self.home, name).map(|def| def.id))
    }

    fn expression(
        &mut self,
        subject: TypeId,
        text: Option<&str>,
        purpose: Purpose,
        path: String,
    ) -> Option<Stored> {
        self.report(path, Context::new(self.model, subject, TimeZone::UTC).store(text?, purpose))
    }

    fn report<T>(&mut self, path: String, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|why| self.problems.push(problem(path, why.to_string()))).ok()
    }
}

//! Finds what a change would break anywhere in the model, other modules included.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use super::formulas::{Inlined, SizeCheck};
use super::keys::can_match;
use super::{families, logic, needs, problem};
use crate::expr::Context;
use crate::kind::LinkRules;
use crate::name::{capitalized, quoted};
use crate::uses::Use;
use crate::{Catalog, FieldError, FieldId, Model, TypeDef, TypeId};

pub(super) const GONE: &str = "It uses a type or field that would be removed.";

/// Links, lookups, `extends` and `includes` whose type is gone.
pub(super) fn broken_links(catalog: &Catalog) -> Vec<FieldError> {
    let types: HashSet<TypeId> = catalog.types().map(|def| def.id).collect();
    let mut problems = Vec::new();
    let mut require = |id: TypeId, what: String| {
        problems.extend(
            (!types.contains(&id)).then(|| problem("", format!("{what} a type that would be removed."))),
        );
    };
    for module in &catalog.modules {
        let own = module.types.iter().map(|def| (&*def.name, &def.fields));
        for (owner, fields) in own.chain(module.user_fields.iter().map(|fields| ("User", fields))) {
            for (field, to) in fields.iter().filter_map(|field| Some((field, field.kind.target()?))) {
                require(to, format!("{}.{owner}.{} links to", module.name, field.name));
            }
        }
        for def in &module.types {
            def.extends.iter().for_each(|&id| require(id, format!("{}.{} extends", module.name, def.name)));
            def.includes
                .iter()
                .for_each(|it| require(it.source, format!("{}.{} includes", module.name, def.name)));
        }
    }
    problems
}

/// Checks all that refers to fields. An expression that names a choice by a former value gets the new one.
pub(super) fn recheck(catalog: &mut Catalog) -> Vec<FieldError> {
    let model = Model::new(0, catalog.clone());
    let mut problems = Vec::new();
    let mut report = |what: &str, why: Option<String>| {
        problems.extend(why.map(|why| problem("", format!("{}: {why}", capitalized(what)))))
    };
    for Use { mut what, subject, purpose, stored } in catalog.uses() {
        if let Some(def) = model.find_type(subject) {
            what = what.replacen(&format!(" of {}", def.name), &format!(" of {}", model.full_name(def)), 1);
        }
        match model
            .find_type(subject)
            .map(|_| Context::new(&model, subject, TimeZone::UTC).renew(stored, purpose))
        {
            Some(Ok(renewed)) => *stored = renewed,
            Some(Err(error)) => report(&what, Some(error.message)),
            None => report(&what, Some(GONE.to_owned())),
        }
    }
    for (what, why) in [logic::faults(&model), needs::faults(&model)].concat() {
        report(&what, Some(why));
    }
    let mut sizes = SizeCheck::new(&model);
    for def in model.types() {
        let name = model.full_name(def);
        report(&format!("the title of {name}"), sizes.fault(Inlined::Title(def.id)));
        let mut keys = def.indexes.iter().chain(&def.unique).flatten().chain(&def.parent);
        let lacks_key =
            keys.any(|&id| def.field(id).is_none_or(|field| field.many || field.computed().is_some()));
        let is_orphan = def.parent_field().is_some_and(|field| field.link().is_none());
        report(
            &format!("the keys and parent link of {name}"),
            (lacks_key || is_orphan).then(|| GONE.to_owned()),
        );
        let inclusion =
            def.includes.iter().find_map(|inclusion| families::inclusion_fault(&model, def, inclusion));
        report(&format!("the type {name}"), inclusion.or_else(|| families::too_large(&model, def)));
        for field in def.fields.iter().filter(|field| model.owner(field.id).id == def.id) {
            let cannot_match = |link: &LinkRules| {
                link.matches
                    .is_some_and(|id| model[link.to].field(id).is_none_or(|field| can_match(field).is_err()))
            };
            let why = match field.link() {
                Some(link) if cannot_match(link) => Some(GONE.to_owned()),
                Some(link) => inverse_clash(&model, link),
                None => field.computed().and_then(|_| sizes.fault(Inlined::Formula(field.id))),
            };
            report(&format!("the field {name}.{}", field.name), why);
        }
    }
    for module in model.modules() {
        for view in &module.views {
            let is_gone = || model.find_type(view.source).is_none().then(|| GONE.to_owned());
            report(&view.described(), view.fault(&model).map(|(_, why)| why).or_else(is_gone));
        }
        for board in &module.dashboards {
            let is_gone = board.widgets.iter().any(|widget| model.find_type(widget.source).is_none());
            report(&format!("the dashboard {}", quoted(&board.label)), is_gone.then(|| GONE.to_owned()));
        }
        for (role, grant) in
            module.roles.iter().flat_map(|role| role.grants.iter().map(move |grant| (role, grant)))
        {
            let target = model.find_type(grant.target);
            let is_there = |id: &FieldId| target.is_some_and(|def| def.field(*id).is_some());
            let is_gone = target.is_none() || !grant.hide.iter().chain(&grant.readonly).all(is_there);
            report(&format!("the role {}.{}", module.name, role.name), is_gone.then(|| GONE.to_owned()));
        }
    }
    problems.dedup();
    forget_shown(catalog, &model);
    problems
}

/// A column or a section that merely shows another module's field goes on without it.
fn forget_shown(catalog: &mut Catalog, model: &Model) {
    let keep = |subject: TypeId, fields: &mut Vec<FieldId>| {
        fields.retain(|&id| model.find_type(subject).is_some_and(|def| def.field(id).is_some()));
    };
    for module in &mut catalog.modules {
        module.views.iter_mut().for_each(|view| keep(view.source, &mut view.columns));
        let widgets = module.dashboards.iter_mut().flat_map(|board| &mut board.widgets);
        widgets.for_each(|widget| keep(widget.source, &mut widget.columns));
        for TypeDef { id, arrangement, .. } in &mut module.types {
            let sections = arrangement.sections.iter_mut().map(|section| &mut section.fields);
            sections.chain(&mut arrangement.create_fields).for_each(|fields| keep(*id, fields));
            if let Some(links) = &mut arrangement.child_lists {
                links.retain(|&link| model.incoming(*id).any(|(field, _)| field.id == link));
            }
        }
    }
}

/// Why the target, or a type that extends it, cannot call this link's inverse by its name.
pub(super) fn inverse_clash(model: &Model, link: &LinkRules) -> Option<String> {
    let name = link.inverse.as_deref()?;
    let is_taken =
        |id: TypeId| name == "id" || model.member_names(id).filter(|member| *member == name).count() > 1;
    let target = model.kin(link.to).find(|def| is_taken(def.id))?;
    Some(format!("{} already has a field or an inverse named {}.", target.name, quoted(name)))
}

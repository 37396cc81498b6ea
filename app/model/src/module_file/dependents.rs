//! Finds what a change would break anywhere in the model, other modules included.

use std::collections::HashSet;

use jiff::tz::TimeZone;
use typeloom_messages::{Message, msg, quoted};

use super::formulas::{Inlined, SizeCheck};
use super::keys::can_match;
use super::{automations, families, logic, needs, problem};
use crate::expr::Context;
use crate::kind::LinkRules;
use crate::uses::{Naming, Use};
use crate::{Catalog, FieldError, FieldId, Model, Periods, TypeDef, TypeId};

pub(crate) const GONE: Message = msg!("It uses a type or field that would be removed.");

/// Links, lookups, `extends` and `includes` whose type is gone.
pub(super) fn broken_links(catalog: &Catalog) -> Vec<FieldError> {
    let types: HashSet<TypeId> = catalog.types().map(|def| def.id).collect();
    let mut problems = Vec::new();
    let mut require = |id: TypeId, why: Message| {
        problems.extend((!types.contains(&id)).then(|| problem("", why)));
    };
    for module in &catalog.modules {
        let own = module.types.iter().map(|def| (&*def.name, &def.fields));
        for (owner, fields) in own.chain(module.user_fields.iter().map(|fields| ("User", fields))) {
            for (field, to) in fields.iter().filter_map(|field| Some((field, field.kind.target()?))) {
                require(
                    to,
                    msg!(
                        "{field} links to a type that would be removed.",
                        field = format!("{}.{owner}.{}", module.name, field.name)
                    ),
                );
            }
        }
        for def in &module.types {
            let type_name = format!("{}.{}", module.name, def.name);
            def.extends
                .iter()
                .for_each(|&id| require(id, msg!("{type_name} extends a type that would be removed.")));
            def.includes.iter().for_each(|it| {
                require(it.source, msg!("{type_name} includes a type that would be removed."))
            });
        }
    }
    problems
}

/// Checks all that refers to fields. An expression that names a choice by a former value gets the new one.
pub(super) fn recheck(catalog: &mut Catalog) -> Vec<FieldError> {
    let model = Model::new(0, catalog.clone());
    let mut problems = Vec::new();
    let mut report = |place: Message, why: Option<Message>| {
        problems.extend(why.map(|why| problem("", msg!("{place}: {why}", place = place.capitalized()))))
    };
    for Use { what, subject, purpose, stored, occasion } in catalog.uses(Naming::InFull(&model)) {
        let target = occasion.and_then(|occasion| occasion.target);
        let is_there = [subject].into_iter().chain(target).all(|id| model.find_type(id).is_some());
        let context = || Context::new(&model, subject, TimeZone::UTC).with_occasion(occasion);
        match is_there.then(|| context().renew(stored, purpose)) {
            Some(Ok(renewed)) => *stored = renewed,
            Some(Err(error)) => report(what, Some(error.message)),
            None => report(what, Some(GONE)),
        }
    }
    for (what, why) in [logic::faults(&model), automations::faults(&model), needs::faults(&model)].concat() {
        report(what, Some(why));
    }
    let mut sizes = SizeCheck::new(&model);
    for def in model.types() {
        let name = model.full_name(def);
        report(msg!("the title of {name}"), sizes.fault(Inlined::Title(def.id)));
        let mut keys = def.indexes.iter().chain(&def.unique).flatten().chain(&def.parent);
        let lacks_key =
            keys.any(|&id| def.field(id).is_none_or(|field| field.many || field.computed().is_some()));
        let is_orphan = def.parent_field().is_some_and(|field| field.link().is_none());
        report(msg!("the keys and parent link of {name}"), (lacks_key || is_orphan).then_some(GONE));
        for rule in &def.overlaps {
            report(
                msg!("a rule against overlaps of {name}"),
                Periods::of(&model, def.id, rule, &TimeZone::UTC).err(),
            );
        }
        let inclusion =
            def.includes.iter().find_map(|inclusion| families::inclusion_fault(&model, def, inclusion));
        report(msg!("the type {name}"), inclusion.or_else(|| families::too_large(&model, def)));
        for field in def.fields.iter().filter(|field| model.owner(field.id).id == def.id) {
            let cannot_match = |link: &LinkRules| {
                link.matches
                    .is_some_and(|id| model[link.to].field(id).is_none_or(|field| can_match(field).is_err()))
            };
            let why = match field.link() {
                Some(link) if cannot_match(link) => Some(GONE),
                Some(link) => inverse_clash(&model, link),
                None => field.computed().and_then(|_| sizes.fault(Inlined::Formula(field.id))),
            };
            report(msg!("the field {name}.{field}", field = field.name), why);
        }
    }
    for module in model.modules() {
        for view in &module.views {
            let is_gone = || model.find_type(view.source).is_none().then_some(GONE);
            report(view.described(), view.fault(&model).map(|(_, why)| why).or_else(is_gone));
        }
        module.forms.iter().for_each(|form| report(form.described(), form.fault(&model)));
        for document in &module.documents {
            report(document.described(), (!document.is_whole(&model)).then_some(GONE));
        }
        for board in &module.dashboards {
            let mut named = board.widgets.iter().filter_map(|it| it.source.or(it.button.as_ref()?.subject()));
            let is_gone = named.any(|id| model.find_type(id).is_none());
            report(msg!("the dashboard {board}", board = quoted(&board.label)), is_gone.then_some(GONE));
        }
        for (role, grant) in
            module.roles.iter().flat_map(|role| role.grants.iter().map(move |grant| (role, grant)))
        {
            let target = model.find_type(grant.target);
            let is_there = |id: &FieldId| target.is_some_and(|def| def.field(*id).is_some());
            let is_gone = target.is_none() || !grant.hide.iter().chain(&grant.readonly).all(is_there);
            report(
                msg!("the role {module}.{role}", module = module.name, role = role.name),
                is_gone.then_some(GONE),
            );
        }
    }
    problems.dedup();
    forget_shown(catalog, &model);
    problems
}

/// A view, a section or a menu that merely shows another module's field or type goes on without it.
fn forget_shown(catalog: &mut Catalog, model: &Model) {
    let keep = |subject: TypeId, fields: &mut Vec<FieldId>| {
        fields.retain(|&id| model.find_type(subject).is_some_and(|def| def.field(id).is_some()));
    };
    for module in &mut catalog.modules {
        for view in &mut module.views {
            keep(view.source, &mut view.columns);
            view.buttons.retain(|button| button.field.is_none_or(|id| model.find_field(id).is_some()));
        }
        for widget in module.dashboards.iter_mut().flat_map(|board| &mut board.widgets) {
            widget.source.inspect(|&source| keep(source, &mut widget.columns));
        }
        for group in module.roles.iter_mut().flat_map(|role| &mut role.menu) {
            group.items.retain(|entry| entry.to.subject().is_none_or(|id| model.find_type(id).is_some()));
        }
        for TypeDef { id, arrangement, lock, .. } in &mut module.types {
            let sections = arrangement.sections.iter_mut().map(|section| &mut section.fields);
            sections.chain(&mut arrangement.create_fields).for_each(|fields| keep(*id, fields));
            keep(*id, &mut arrangement.picker_columns);
            lock.iter_mut().for_each(|lock| keep(*id, &mut lock.except));
            let lists = arrangement.child_lists.iter_mut().chain([&mut arrangement.line_items]);
            for links in lists.chain(lock.iter_mut().map(|lock| &mut lock.with)) {
                links.retain(|&link| model.incoming(*id).any(|(field, _)| field.id == link));
            }
        }
    }
}

/// Why the target, or a type that extends it, cannot call this link's inverse by its name.
pub(super) fn inverse_clash(model: &Model, link: &LinkRules) -> Option<Message> {
    let name = link.inverse.as_deref()?;
    let is_taken =
        |id: TypeId| name == "id" || model.member_names(id).filter(|member| *member == name).count() > 1;
    let target = model.kin(link.to).find(|def| is_taken(def.id))?;
    Some(msg!(
        "{target} already has a field or an inverse named {name}.",
        target = target.name,
        name = quoted(name)
    ))
}

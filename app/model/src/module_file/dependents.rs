//! Finds what a change would break anywhere in the model, other modules included.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use super::build::can_match;
use super::problem;
use crate::expr::{Context, Function, MAX_HOPS, Meta, Node, Purpose, Root, Stored};
use crate::kind::LinkRules;
use crate::name::quoted;
use crate::{Catalog, FieldError, Model, Rule, Scalar, TypeDef, TypeId};

/// Links and lookups whose target type is gone.
pub(super) fn broken_links(catalog: &Catalog) -> Vec<FieldError> {
    let types: HashSet<TypeId> =
        catalog.modules.iter().flat_map(|module| &module.types).map(|def| def.id).collect();
    let mut problems = Vec::new();
    for module in &catalog.modules {
        let own = module.types.iter().map(|def| (&*def.name, &def.fields));
        for (owner, fields) in own.chain(module.user_fields.iter().map(|fields| ("User", fields))) {
            let broken =
                fields.iter().filter(|field| field.kind.target().is_some_and(|to| !types.contains(&to)));
            problems.extend(broken.map(|field| {
                problem(
                    "",
                    format!("{}.{owner}.{} links to a type that would be removed.", module.name, field.name),
                )
            }));
        }
    }
    problems
}

/// Titles, links, roles and dashboards that no longer make sense.
pub(super) fn broken_uses(model: &Model) -> Vec<FieldError> {
    let mut problems = Vec::new();
    let mut report = |what: String, why: Option<String>| {
        problems.extend(why.map(|why| problem("", format!("{what}: {why}"))))
    };
    let gone = || Some("It uses a type or field that would be removed.".to_owned());
    let check = |subject: TypeId, stored: &Stored, purpose: Purpose| match model.find_type(subject) {
        Some(_) => Context::new(model, subject, TimeZone::UTC)
            .stored(stored, purpose)
            .err()
            .map(|error| error.message),
        None => gone(),
    };
    for def in model.types() {
        let name = model.full_name(def);
        let title = def.title.as_ref().and_then(|title| check(def.id, title, Purpose::Title));
        report(format!("The title of {name}"), title.or_else(|| title_fault(model, def, 0)));
        for (field, link) in def.fields.iter().filter_map(|field| Some((field, field.link()?))) {
            let cannot_match = link
                .matches
                .is_some_and(|id| model.find_field(id).is_none_or(|field| can_match(field).is_err()));
            report(
                format!("{name}.{}", field.name),
                if cannot_match { gone() } else { inverse_clash(model, link) },
            );
        }
    }
    for module in model.modules() {
        for (role, grant) in
            module.roles.iter().flat_map(|role| role.grants.iter().map(move |grant| (role, grant)))
        {
            let rules = grant.rules();
            let is_gone = model.find_type(grant.target).is_none()
                || grant.hide.iter().chain(&grant.readonly).any(|&id| model.find_field(id).is_none());
            let broken_rule = |rule: &Rule| {
                if let Rule::Where(stored) = rule {
                    check(grant.target, stored, Purpose::Filter)
                } else {
                    None
                }
            };
            report(
                format!("The role {}.{}", module.name, role.name),
                if is_gone { gone() } else { rules.into_iter().find_map(broken_rule) },
            );
        }
    }
    for (_, board) in model.dashboards() {
        for widget in &board.widgets {
            let parts = [
                (Some(&widget.measure), Purpose::Measure),
                (widget.group.as_ref(), Purpose::Group),
                (widget.filter.as_ref(), Purpose::Filter),
            ];
            let why = parts.into_iter().find_map(|(stored, purpose)| check(widget.source, stored?, purpose));
            report(format!("{} on the dashboard {}", quoted(&widget.label), quoted(&board.label)), why);
        }
    }
    problems
}

/// Why the target cannot call this link's inverse by its name.
pub(super) fn inverse_clash(model: &Model, link: &LinkRules) -> Option<String> {
    let name = link.inverse.as_deref()?;
    let is_taken = name == "id" || model.member_names(link.to).filter(|member| *member == name).count() > 1;
    is_taken
        .then(|| format!("{} already has a field or an inverse named {}.", model[link.to].name, quoted(name)))
}

/// Titles are expanded in place, so one that leads back to itself would never end.
fn title_fault(model: &Model, def: &TypeDef, depth: usize) -> Option<String> {
    if depth > MAX_HOPS {
        return Some(
            "It is made of titles that lead back to it. Name a field, such as parent.name.".to_owned(),
        );
    }
    let (mut used, mut is_unplain) = (HashSet::new(), false);
    model.title(def.id)?.walk(&mut |expr| match &expr.node {
        Node::Meta(place, _) | Node::Field(place, _) if place.root == Root::Me => is_unplain = true,
        Node::Meta(place, Meta::Title) => match place.hops.last() {
            Some(hop) => drop(used.insert(hop.target(model))),
            None => is_unplain = true,
        },
        Node::Call(Function::Path, arguments) => {
            used.extend(
                arguments
                    .iter()
                    .filter_map(|link| if let Scalar::Link(to) = link.scalar { Some(to) } else { None }),
            );
        }
        _ => {}
    });
    if is_unplain {
        return Some("It cannot use $me or _title. Name a field.".to_owned());
    }
    used.into_iter().find_map(|id| title_fault(model, &model[id], depth + 1))
}

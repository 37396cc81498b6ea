//! Removes a type or a field from a module file, together with whatever cannot stand without it.

use typeloom_messages::{Message, msg, quoted};

use super::references::forget_types;
use super::{apply_in_memory, forget_missing, remove_filter};
use crate::module_file::{AutomationFile, ModuleFile, TypeFile, label_or_name, split_path, type_reference};
use crate::{Field, Model, Module, TypeDef, ViewKind};

/// Removes a type with its views, widgets, scripts, automations, rules and grants. Gives a line for each, or the links that are in the way.
///
/// This goes by the type itself: once it is gone, its bare name could mean another module's type.
pub fn remove_type(
    model: &Model,
    file: &mut ModuleFile,
    def: &TypeDef,
) -> Result<Vec<Message>, Vec<Message>> {
    let links = model.types().iter().filter(|other| other.id != def.id).flat_map(|other| {
        let links = other.fields.iter().filter(|field| field.kind.target() == Some(def.id));
        links.map(|field| {
            msg!(
                "The field {field} of {type_name} points at it.",
                field = quoted(&field.label),
                type_name = quoted(&other.label)
            )
        })
    });
    let is_kin = |other: &&TypeDef| {
        other.extends.contains(&def.id) || other.includes.iter().any(|it| it.source == def.id)
    };
    let kin = model
        .types()
        .iter()
        .filter(is_kin)
        .map(|other| msg!("{type_name} extends or includes it.", type_name = quoted(&other.label)));
    let links: Vec<Message> = links.chain(kin).collect();
    if !links.is_empty() {
        return Err(links);
    }
    file.types.retain(|other| other.name != def.name);
    let mut lines = Vec::new();
    for board in 0..file.dashboards.len() {
        while let Some(at) =
            file.dashboards[board].widgets.iter().position(|widget| widget.source == def.name)
        {
            lines.extend(repair(file, &format!("dashboards[{board}].widgets[{at}]")));
        }
    }
    while let Some(at) = file.views.iter().position(|view| view.source == def.name) {
        lines.extend(repair(file, &format!("views[{at}]")));
    }
    while let Some(at) = file.housekeeping.iter().position(|rule| rule.subject == def.name) {
        lines.extend(repair(file, &format!("housekeeping[{at}]")));
    }
    while let Some(at) = file.documents.iter().position(|it| it.subject == def.name) {
        lines.extend(repair(file, &format!("documents[{at}].type")));
    }
    while let Some(at) = file.forms.iter().position(|it| it.subject == def.name) {
        lines.extend(repair(file, &format!("forms[{at}].type")));
    }
    let is_about_it = |it: &AutomationFile| {
        it.steps
            .iter()
            .map(|step| &step.created)
            .chain([&it.subject])
            .any(|name| name.as_ref() == Some(&def.name))
    };
    while let Some(at) = file.automations.iter().position(is_about_it) {
        lines.extend(repair(file, &format!("automations[{at}]")));
    }
    while let Some(at) = file.scripts.iter().position(|script| script.subject.as_ref() == Some(&def.name)) {
        lines.extend(
            file.place(&format!("scripts[{at}]")).map(|script| msg!("{place} goes too.", place = script)),
        );
        file.scripts.remove(at);
        lines.extend(forget_missing(file));
    }
    for board in &mut file.dashboards {
        board.filters.iter_mut().for_each(|filter| drop(filter.fields.remove(&def.name)));
    }
    for link in def.fields.iter().filter(|field| model.owner(field.id).id == def.id) {
        forget_child_list(model, file, link);
    }
    for role in &mut file.roles {
        forget_types(role, |name| name == def.name);
        if role.grants.extract_if(.., |grant| grant.target == def.name).count() > 0 {
            lines.push(msg!(
                "The role {role} loses its rights to it.",
                role = quoted(&label_or_name(&role.label, &role.name))
            ));
        }
    }
    Ok([lines, repair_references(model, file)].concat())
}

/// Removes a dashboard, and takes it off the roles that show it.
pub fn remove_dashboard(file: &mut ModuleFile, name: &str) {
    file.dashboards.retain(|other| other.name != name);
    forget_missing(file);
}

/// Removes an automation, and takes its button off the roles, cards and pages that have it.
pub fn remove_automation(file: &mut ModuleFile, at: usize) -> Vec<Message> {
    file.automations.remove(at);
    forget_missing(file)
}

/// Gives a line for each thing that goes with the field.
pub fn remove_field(model: &Model, module: &Module, file: &mut ModuleFile, field: &Field) -> Vec<Message> {
    let owner = type_reference(model, module.id, model.owner(field.id).id);
    for def in file.types.iter_mut().filter(|def| def.name == owner) {
        def.fields.retain(|other| other.name != field.name);
    }
    let has_it =
        |name: &str| model.type_named_from(module.id, name).is_ok_and(|def| def.field(field.id).is_some());
    for def in &mut file.types {
        let is_own = has_it(&def.name);
        for (is_theirs, fields) in
            def.includes.iter_mut().filter_map(|it| Some((has_it(&it.source), it.fields.as_mut()?)))
        {
            fields
                .retain(|own, theirs| !(is_own && *own == field.name || is_theirs && *theirs == field.name));
        }
    }
    for grant in file.roles.iter_mut().flat_map(|role| &mut role.grants).filter(|grant| has_it(&grant.target))
    {
        grant.hide.retain(|name| *name != field.name);
        grant.readonly.retain(|name| *name != field.name);
    }
    let views = file.views.iter_mut().map(|view| (&view.source, &mut view.columns));
    let widgets = file
        .dashboards
        .iter_mut()
        .flat_map(|board| &mut board.widgets)
        .map(|it| (&it.source, &mut it.columns));
    let layouts = file.types.iter_mut().flat_map(
        |TypeFile { name, sections, create_fields, picker_columns, locked, .. }| {
            let name = &*name;
            sections
                .iter_mut()
                .map(|section| &mut section.fields)
                .chain(create_fields)
                .chain([&mut picker_columns.0])
                .chain(locked.iter_mut().map(|lock| &mut lock.except.0))
                .map(move |fields| (name, fields))
        },
    );
    for (_, shown) in views.chain(widgets).chain(layouts).filter(|(subject, _)| has_it(subject)) {
        shown.retain(|name| *name != field.name);
    }
    forget_child_list(model, file, field);
    repair_references(model, file)
}

fn forget_child_list(model: &Model, file: &mut ModuleFile, link: &Field) {
    for def in &mut file.types {
        let Ok(target) = model.type_named(&format!("{}.{}", file.module, def.name)) else { continue };
        let name = model
            .incoming(target.id)
            .any(|it| it.0.id == link.id)
            .then(|| model.child_list_name(target.id, link));
        def.lists_of_children().for_each(|names| names.retain(|other| Some(other) != name.as_ref()));
    }
}

/// Repairs one fault at a time, since each repair shifts the paths of the rest.
pub fn repair_references(model: &Model, file: &mut ModuleFile) -> Vec<Message> {
    let next = || apply_in_memory(model, file).err()?.iter().find_map(|fault| repair(file, &fault.field));
    std::iter::from_fn(next).collect()
}

/// A role's rule is never repaired: without it, people could see more or less than they should.
fn repair(file: &mut ModuleFile, path: &str) -> Option<Message> {
    let (place, (keys, places)) = (file.place(path)?, split_path(path));
    let fate = match (&keys[..], &places[..]) {
        (["types", "title"], &[def]) => {
            file.types[def].title.take().map(|_| msg!("{place} becomes its first text field."))?
        }
        (["types", "parent"], &[def]) => file.types[def].parent.take().map(|_| msg!("{place} is unset."))?,
        (["types", "fields", "match"], &[def, at]) => file.types[def].fields[at]
            .matches
            .take()
            .map(|_| msg!("{place} will match imported cells by title."))?,
        (["types", key @ ("indexes" | "unique")], &[def, at]) => {
            let def = &mut file.types[def];
            if *key == "indexes" { &mut def.indexes } else { &mut def.unique }.remove(at);
            msg!("{place} goes too.")
        }
        (["dashboards", "widgets", "selects"], &[board, at]) => file.dashboards[board].widgets[at]
            .selects
            .take()
            .map(|_| msg!("{place} no longer filters the others."))?,
        (["dashboards", "widgets", ..], &[board, at]) => {
            file.dashboards[board].widgets.remove(at);
            msg!("{place} goes too.")
        }
        (["dashboards", "filters", ..], &[board, at]) => {
            remove_filter(file, board, at);
            msg!("{place} goes too.")
        }
        // Without one of its steps or conditions, it would do something that nobody has asked for.
        (["automations", ..], &[at, ..]) => {
            let place = file.place(&format!("automations[{at}]"))?;
            remove_automation(file, at).into_iter().fold(msg!("{place} goes too."), Message::then)
        }
        // Any other fault of a document is in the way. An invoice must not quietly lose a line or an amount.
        (["documents", "type"], &[at]) => {
            file.documents.remove(at);
            msg!("{place} goes too.")
        }
        (["forms", "type"], &[at]) => {
            file.forms.remove(at);
            msg!("{place} goes too.")
        }
        // A condition or an offer is never repaired: without it, the form would show more than it was meant to.
        (["forms", "fields", "field" | "lines"], &[at, entry]) => {
            file.forms[at].fields.remove(entry);
            msg!("{place} no longer asks for it.")
        }
        (["forms", "fields", "fields", "field"], &[at, entry, column]) => {
            file.forms[at].fields[entry].fields.remove(column);
            msg!("{place} no longer asks for it.")
        }
        (["housekeeping", ..], &[at]) => {
            file.housekeeping.remove(at);
            msg!("{place} goes too.")
        }
        (["views", "sort"], &[at]) => file.views[at].sort.take().map(|_| msg!("{place} loses its order."))?,
        (["views", "image"], &[at]) => {
            file.views[at].image.take().map(|_| msg!("{place} loses its pictures."))?
        }
        (["views", "totals"], &[at]) => {
            file.views[at].totals.clear();
            msg!("{place} loses its totals.")
        }
        (["views", "colors", ..], &[at, rule]) => {
            file.views[at].colors.remove(rule);
            msg!("{place} loses a colour.")
        }
        (["views", "buttons"], &[at, button]) => {
            file.views[at].buttons.remove(button);
            msg!("{place} loses a button.")
        }
        (["views", "end"], &[at]) => {
            file.views[at].end.take().map(|_| msg!("{place} shows only the start of each record."))?
        }
        (["views", "group"], &[at])
            if matches!(file.views[at].kind, ViewKind::Table | ViewKind::Timeline) =>
        {
            file.views[at].group.take().map(|_| msg!("{place} is no longer grouped."))?
        }
        (["views", ..], &[at]) => {
            file.views.remove(at);
            forget_missing(file).into_iter().fold(msg!("{place} goes too."), Message::then)
        }
        _ => return None,
    };
    Some(fate)
}

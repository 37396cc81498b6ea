//! A step in plain words.

use std::collections::BTreeSet;

use typeloom_messages::{Message, list, msg, quoted};

use super::entries::entry_changes;
use super::{Flow, Step};
use crate::kind::ChoiceRules;
use crate::module_file::field_file;
use crate::{Field, Kind, Model, Module, Scalar, TypeDef, TypeId};

impl Step<'_> {
    /// A line for each thing that changes between the two models that the step was planned for.
    pub fn describe(&self, before: &Model, after: &Model) -> Vec<Message> {
        match *self {
            Step::AddModule(new) => {
                let (choice_lists, roles, views, dashboards, diagrams, scripts, automations, retention_rules) =
                    Default::default();
                let empty = Module {
                    choice_lists,
                    roles,
                    views,
                    dashboards,
                    diagrams,
                    scripts,
                    automations,
                    forms: Vec::new(),
                    documents: Vec::new(),
                    retention_rules,
                    ..new.clone()
                };
                [vec![msg!("Add module {module}", module = new.name)], module_changes(after, &empty, new)]
                    .concat()
            }
            Step::RemoveModule(old) => vec![msg!("Remove module {module}", module = old.name)],
            Step::ChangeModule { old, new } => module_changes(after, old, new),
            Step::AddType(new) => {
                let fields: Vec<&str> = new.fields.iter().map(|field| &*field.name).collect();
                let listed = if fields.is_empty() { msg!("no fields") } else { list(fields) };
                let alone =
                    TypeDef { extends: Vec::new(), includes: Vec::new(), source: None, ..new.clone() };
                let added = msg!("Add type {type_name} with {fields}", type_name = new.name, fields = listed);
                [vec![added], family_changes([before, after], &alone, new)].concat()
            }
            Step::RemoveType(old) => vec![msg!("Remove type {type_name}", type_name = old.name)],
            Step::ChangeType { old, new } => {
                [type_changes(old, new), family_changes([before, after], old, new)].concat()
            }
            Step::Field(flow, ref types) => flow_lines([before, after], flow, types),
        }
    }
}

fn module_changes(after: &Model, old: &Module, new: &Module) -> Vec<Message> {
    let version = |module: &Module| {
        module.version.as_ref().map_or(msg!("a module's version": "none"), Message::verbatim)
    };
    let name = &new.name;
    let order = |module: &Module| module.types.iter().map(|def| def.id).collect::<Vec<_>>();
    let mut lines = lines([
        (old.name != new.name, msg!("Rename module {old} to {name}", old = old.name)),
        (old.name == new.name && old.label != new.label, msg!("Relabel module {name}")),
        (is_reordered(&order(old), &order(new)), msg!("Reorder the types of {name}")),
        (old.user_fields.is_none() && new.user_fields.is_some(), msg!("Let {name} add fields to User")),
        (
            old.version != new.version,
            msg!("Take {name} from version {old} to {new}", old = version(old), new = version(new)),
        ),
        (old.needs != new.needs, msg!("Change the modules that {name} needs")),
        (old.user_fields.is_some() && new.user_fields.is_none(), msg!("Stop {name} adding fields to User")),
    ]);
    let user_order =
        |module: &Module| module.user_fields.iter().flatten().map(|field| field.id).collect::<Vec<_>>();
    lines
        .extend(is_reordered(&user_order(old), &user_order(new)).then(|| msg!("Reorder the fields of User")));
    lines.extend(entry_changes(after, old, new));
    for rule in new.retention_rules.iter().filter(|rule| !old.retention_rules.contains(rule)) {
        let (type_name, filter) = (&after[rule.subject].name, rule.filter.text(after));
        lines.push(match &rule.every {
            Some(every) => {
                msg!("Every {interval}, delete each {type_name} where {filter}", interval = every.text())
            }
            None => msg!("On demand, delete each {type_name} where {filter}"),
        });
    }
    lines
}

fn type_changes(old: &TypeDef, new: &TypeDef) -> Vec<Message> {
    let name = &new.name;
    let order = |def: &TypeDef| def.fields.iter().map(|field| field.id).collect::<Vec<_>>();
    let relabelled = old.name == new.name && (&old.label, &old.plural) != (&new.label, &new.plural);
    lines([
        (old.name != new.name, msg!("Rename type {old} to {name}", old = old.name)),
        (relabelled, msg!("Relabel {name}")),
        (
            (&old.icon, &old.help, &old.semantic) != (&new.icon, &new.help, &new.semantic),
            msg!("Change the description of {name}"),
        ),
        (old.title != new.title, msg!("Change the title of {name}")),
        (old.parent != new.parent, msg!("Change the parent link of {name}")),
        (old.indexes != new.indexes, msg!("Change the indexes of {name}")),
        (old.unique != new.unique, msg!("Change the unique combinations of {name}")),
        (old.arrangement != new.arrangement, msg!("Change the layout of {name}")),
        (old.inputs != new.inputs, msg!("Change the inputs of {name}")),
        (
            old.source.is_some() && new.source.is_some() && old.source != new.source,
            msg!("Change the source of {name}"),
        ),
        (old.checks != new.checks, msg!("Change the checks of {name}")),
        (old.lock != new.lock, msg!("Change the lock of {name}")),
        (old.overlaps != new.overlaps, msg!("Change the rules against overlaps of {name}")),
        (is_reordered(&order(old), &order(new)), msg!("Reorder the fields of {name}")),
    ])
}

fn family_changes([before, after]: [&Model; 2], old: &TypeDef, new: &TypeDef) -> Vec<Message> {
    let name = &new.name;
    let mut lines = lines([
        (
            old.source.is_none() && new.source.is_some(),
            msg!("Take the records of {name} from a source, and delete those that it lacks"),
        ),
        (
            old.source.is_some() && new.source.is_none(),
            msg!("Stop taking the records of {name} from a source"),
        ),
        (new.is_abstract && !old.is_abstract, msg!("Make {name} abstract")),
        (old.is_abstract && !new.is_abstract, msg!("Let {name} have records of its own")),
        (is_reordered(&old.extends, &new.extends), msg!("Reorder the parent types of {name}")),
    ]);
    let sources = |def: &TypeDef| def.includes.iter().map(|inclusion| inclusion.source).collect::<Vec<_>>();
    let only_in = |these: &[TypeId], those: &[TypeId], model: &Model| -> Vec<String> {
        these.iter().filter(|id| !those.contains(id)).map(|&id| model[id].name.clone()).collect()
    };
    for other in only_in(&new.extends, &old.extends, after) {
        lines.push(msg!("Let {name} extend {other}"));
    }
    for other in only_in(&old.extends, &new.extends, before) {
        lines.push(msg!("Stop {name} extending {other}"));
    }
    for other in only_in(&sources(new), &sources(old), after) {
        lines.push(msg!("Let {name} include {other}"));
    }
    for other in only_in(&sources(old), &sources(new), before) {
        lines.push(msg!("Stop {name} including {other}"));
    }
    let is_remapped =
        new.includes.iter().any(|now| old.includes.iter().any(|was| was.source == now.source && was != now));
    if is_remapped || is_reordered(&sources(old), &sources(new)) {
        lines.push(msg!("Change how {name} reads the types that it includes"));
    }
    lines
}

fn flow_lines([before, after]: [&Model; 2], flow: Flow, types: &[TypeId]) -> Vec<Message> {
    let names = list(types.iter().map(|&id| &after[id].name));
    match (flow.old, flow.new) {
        (None, Some(new))
            if before.find_field(new.id).is_none() && types.contains(&after.owner(new.id).id) =>
        {
            vec![msg!(
                "Add field {type_name}.{field} ({kind})",
                type_name = after.owner(new.id).name,
                field = new.name,
                kind = kind_of(new)
            )]
        }
        (None, Some(new)) => vec![msg!("Give {names} the field {field}", field = new.name)],
        (Some(old), None)
            if after.find_field(old.id).is_none() && types.contains(&before.owner(old.id).id) =>
        {
            vec![msg!(
                "Remove field {type_name}.{field}",
                type_name = before.owner(old.id).name,
                field = old.name
            )]
        }
        (Some(old), None) => vec![msg!("Take the field {field} from {names}", field = old.name)],
        (Some(old), Some(new)) => {
            let from = before.owner(old.id);
            let to = after.owner(new.id);
            let mut lines = field_changes(&to.name, old, new);
            if from.id != to.id {
                let is_up = after.find_type(from.id).is_some_and(|_| after.is_a(from.id, to.id));
                let field = format!("{}.{}", from.name, old.name);
                lines.insert(
                    0,
                    if is_up {
                        msg!("Move field {field} up to {type_name}", type_name = to.name)
                    } else {
                        msg!("Move field {field} down to {type_name}", type_name = to.name)
                    },
                );
            }
            let name = format!("{}.{}", to.name, new.name);
            match changed_settings([before, after], old, new) {
                settings if !settings.is_empty() => {
                    lines.push(msg!("Change the settings of {name}: {settings}"))
                }
                _ if lines.is_empty() => lines.push(msg!("Change the settings of {name}")),
                _ => {}
            }
            lines
        }
        (None, None) => Vec::new(),
    }
}

fn field_changes(owner: &str, old: &Field, new: &Field) -> Vec<Message> {
    let name = format!("{owner}.{}", new.name);
    let is_converted = kind_of(old) != kind_of(new);
    let lines = lines([
        (old.name != new.name, msg!("Rename field {owner}.{old} to {new}", old = old.name, new = new.name)),
        (old.name == new.name && old.label != new.label, msg!("Relabel {name}")),
        (is_converted, msg!("Convert {name} from {old} to {new}", old = kind_of(old), new = kind_of(new))),
        (new.required && !old.required, msg!("Make {name} required")),
        (old.required && !new.required, msg!("Make {name} optional")),
        (new.unique && !old.unique, msg!("Make {name} unique")),
        (old.unique && !new.unique, msg!("Make {name} no longer unique")),
    ]);
    let particular = match (&old.kind, &new.kind) {
        (Kind::Choice(was), Kind::Choice(now)) => choice_changes(&name, was, now),
        (Kind::Computed(was), Kind::Computed(now)) if was.formula != now.formula => {
            vec![msg!("Change the formula of {name}")]
        }
        (Kind::Computed(was), Kind::Computed(now)) if was.result != now.result => {
            vec![msg!("Follow the changed fields in the formula of {name}")]
        }
        _ => Vec::new(),
    };
    [lines, particular].concat()
}

/// The keys of a field's entry that differ, but for those that have a line of their own.
fn changed_settings([before, after]: [&Model; 2], old: &Field, new: &Field) -> Message {
    let entry = |model: &Model, field: &Field| {
        serde_json::json!(field_file(model, after.owner(new.id).module, field))
    };
    let (was, is) = (entry(before, old), entry(after, new));
    let keys =
        BTreeSet::from_iter([&was, &is].into_iter().flat_map(|it| it.as_object()).flat_map(|it| it.keys()));
    let is_told = |key: &str| match (key, &old.kind, &new.kind) {
        ("id" | "name" | "label" | "kind" | "many" | "scale" | "required" | "unique" | "formula", ..) => true,
        ("choices", Kind::Choice(was), Kind::Choice(now)) => !choice_changes("", was, now).is_empty(),
        ("choices_from", Kind::Choice(was), Kind::Choice(now)) => was.list == now.list,
        ("default", ..) => {
            old.kind.choices().is_some_and(|was| new.kind.choices().is_some_and(|now| was != now))
        }
        ("help" | "level" | "semantic" | "currency", ..) => false,
        _ => old.kind.name() != new.kind.name(),
    };
    list(keys.into_iter().filter(|key| was[key] != is[key] && !is_told(key)))
}

fn choice_changes(name: &str, old: &ChoiceRules, new: &ChoiceRules) -> Vec<Message> {
    let mut lines = Vec::new();
    let successors: Vec<_> = old.choices.iter().map(|choice| new.successor(old, &choice.value)).collect();
    for (choice, successor) in old.choices.iter().zip(&successors) {
        let was = quoted(&choice.value);
        match successor {
            None => lines.push(msg!("Remove the choice {choice} of {name}", choice = was)),
            Some(now) if now.value == choice.value => {}
            Some(now) if successors.iter().filter(|other| *other == successor).count() > 1 => {
                lines.push(msg!(
                    "Merge the choice {choice} of {name} into {value}",
                    value = quoted(&now.value),
                    choice = was
                ));
            }
            Some(now) => lines.push(msg!(
                "Rename the choice {choice} of {name} to {value}",
                value = quoted(&now.value),
                choice = was
            )),
        }
    }
    let added = new.choices.iter().filter(|choice| !successors.contains(&Some(choice)));
    lines.extend(added.map(|choice| msg!("Add the choice {value} to {name}", value = quoted(&choice.value))));
    lines
}

fn kind_of(field: &Field) -> Message {
    let scale = match (&field.kind, field.scalar()) {
        (Kind::Decimal(_), Scalar::Decimal(places)) => Some(msg!("scale {places}")),
        _ => None,
    };
    let many = field.many.then_some(msg!("a field with several values": "many"));
    let format = matches!(field.kind, Kind::Numbered(_)).then_some(msg!("of a serial number": "formatted"));
    list([Some(Message::verbatim(field.kind.name().key())), scale, format, many])
}

/// Whether the ids that both lists have stand in another order.
fn is_reordered<T: PartialEq>(old: &[T], new: &[T]) -> bool {
    !old.iter().filter(|id| new.contains(id)).eq(new.iter().filter(|id| old.contains(id)))
}

fn lines<const N: usize>(candidates: [(bool, Message); N]) -> Vec<Message> {
    candidates.into_iter().filter_map(|(applies, line)| applies.then_some(line)).collect()
}

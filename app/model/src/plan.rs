//! The steps from one model to another. Each describes itself; the engine carries them out.

use crate::{Field, Model, Module, TypeDef};

pub enum Step<'a> {
    AddModule(&'a Module),
    RemoveModule(&'a Module),
    /// Its name, label, order of types, roles or dashboards.
    ChangeModule {
        old: &'a Module,
        new: &'a Module,
    },
    /// With all its fields.
    AddType(&'a TypeDef),
    RemoveType(&'a TypeDef),
    /// Anything about it but the fields themselves.
    ChangeType {
        old: &'a TypeDef,
        new: &'a TypeDef,
    },
    AddField(&'a TypeDef, &'a Field),
    RemoveField(&'a TypeDef, &'a Field),
    /// If the slot differs, the values are converted into the new one.
    ChangeField {
        owner: &'a TypeDef,
        old: &'a Field,
        new: &'a Field,
    },
}

/// Empty exactly when the two models are the same.
pub fn steps<'a>(old: &'a Model, new: &'a Model) -> Vec<Step<'a>> {
    let (old_modules, new_modules) = (&old.catalog().modules, &new.catalog().modules);
    let mut steps = Vec::new();
    for module in new_modules {
        match old_modules.iter().find(|other| other.id == module.id) {
            None => steps.push(Step::AddModule(module)),
            Some(before) if !module_changes(before, module).is_empty() => {
                steps.push(Step::ChangeModule { old: before, new: module });
            }
            Some(_) => {}
        }
    }
    for def in new.types() {
        match old.find_type(def.id) {
            None => steps.push(Step::AddType(def)),
            Some(before) => type_steps(before, def, &mut steps),
        }
    }
    steps.extend(old.types().iter().filter(|def| new.find_type(def.id).is_none()).map(Step::RemoveType));
    let is_gone = |module: &&Module| new_modules.iter().all(|other| other.id != module.id);
    steps.extend(old_modules.iter().filter(is_gone).map(Step::RemoveModule));
    steps
}

fn type_steps<'a>(old: &'a TypeDef, new: &'a TypeDef, steps: &mut Vec<Step<'a>>) {
    if !type_changes(old, new).is_empty() {
        steps.push(Step::ChangeType { old, new });
    }
    for field in &new.fields {
        match old.field(field.id) {
            None => steps.push(Step::AddField(new, field)),
            // Losing a former name to another field is part of that field's step.
            Some(before)
                if *before != Field { former_names: before.former_names.clone(), ..field.clone() } =>
            {
                steps.push(Step::ChangeField { owner: new, old: before, new: field })
            }
            Some(_) => {}
        }
    }
    steps.extend(
        old.fields
            .iter()
            .filter(|field| new.field(field.id).is_none())
            .map(|field| Step::RemoveField(old, field)),
    );
}

impl Step<'_> {
    /// In plain words, a line for each thing that changes.
    pub fn describe(&self) -> Vec<String> {
        match *self {
            Step::AddModule(new) => {
                let empty = Module { roles: Vec::new(), dashboards: Vec::new(), ..new.clone() };
                [vec![format!("Add module {}", new.name)], module_changes(&empty, new)].concat()
            }
            Step::RemoveModule(old) => vec![format!("Remove module {}", old.name)],
            Step::ChangeModule { old, new } => module_changes(old, new),
            Step::AddType(new) => {
                let fields: Vec<&str> = new.fields.iter().map(|field| &*field.name).collect();
                let listed = if fields.is_empty() { "no fields".to_owned() } else { fields.join(", ") };
                vec![format!("Add type {} with {listed}", new.name)]
            }
            Step::RemoveType(old) => vec![format!("Remove type {}", old.name)],
            Step::ChangeType { old, new } => type_changes(old, new),
            Step::AddField(owner, new) => {
                vec![format!("Add field {}.{} ({})", owner.name, new.name, kind_of(new))]
            }
            Step::RemoveField(owner, old) => vec![format!("Remove field {}.{}", owner.name, old.name)],
            Step::ChangeField { owner, old, new } => field_changes(&owner.name, old, new),
        }
    }
}

fn module_changes(old: &Module, new: &Module) -> Vec<String> {
    let name = &new.name;
    let order = |module: &Module| module.types.iter().map(|def| def.id).collect::<Vec<_>>();
    let mut lines = lines([
        (old.name != new.name, format!("Rename module {} to {name}", old.name)),
        (old.name == new.name && old.label != new.label, format!("Relabel module {name}")),
        (is_reordered(&order(old), &order(new)), format!("Reorder the types of {name}")),
        (old.user_fields.is_none() && new.user_fields.is_some(), format!("Let {name} add fields to User")),
        (
            old.user_fields.is_some() && new.user_fields.is_none(),
            format!("Stop {name} adding fields to User"),
        ),
    ]);
    lines.extend(list_changes("role", &old.roles, &new.roles, |role| &role.name));
    lines.extend(list_changes("dashboard", &old.dashboards, &new.dashboards, |board| &board.name));
    lines
}

fn list_changes<T: PartialEq>(what: &str, old: &[T], new: &[T], name: fn(&T) -> &String) -> Vec<String> {
    let verb = |item: &T| if old.iter().any(|other| name(other) == name(item)) { "Change" } else { "Add" };
    let changed = new
        .iter()
        .filter(|item| !old.contains(item))
        .map(|item| format!("{} {what} {}", verb(item), name(item)));
    let removed = old.iter().filter(|item| new.iter().all(|other| name(other) != name(item)));
    let mut lines: Vec<String> =
        changed.chain(removed.map(|item| format!("Remove {what} {}", name(item)))).collect();
    if lines.is_empty() && old != new {
        lines.push(format!("Reorder the {what}s"));
    }
    lines
}

fn type_changes(old: &TypeDef, new: &TypeDef) -> Vec<String> {
    let name = &new.name;
    let order = |def: &TypeDef| def.fields.iter().map(|field| field.id).collect::<Vec<_>>();
    let relabelled = old.name == new.name && (&old.label, &old.plural) != (&new.label, &new.plural);
    lines([
        (old.name != new.name, format!("Rename type {} to {name}", old.name)),
        (relabelled, format!("Relabel {name}")),
        (
            (&old.icon, &old.help, &old.semantic) != (&new.icon, &new.help, &new.semantic),
            format!("Change the description of {name}"),
        ),
        (old.title != new.title, format!("Change the title of {name}")),
        (old.parent != new.parent, format!("Change the parent link of {name}")),
        (old.indexes != new.indexes, format!("Change the indexes of {name}")),
        (old.unique != new.unique, format!("Change the unique combinations of {name}")),
        (is_reordered(&order(old), &order(new)), format!("Reorder the fields of {name}")),
    ])
}

fn field_changes(owner: &str, old: &Field, new: &Field) -> Vec<String> {
    let name = format!("{owner}.{}", new.name);
    let is_converted = old.slot != new.slot;
    let mut lines = lines([
        (old.name != new.name, format!("Rename field {owner}.{} to {}", old.name, new.name)),
        (old.name == new.name && old.label != new.label, format!("Relabel {name}")),
        (is_converted, format!("Convert {name} from {} to {}", kind_of(old), kind_of(new))),
        (
            old.required != new.required,
            format!("Make {name} {}", if new.required { "required" } else { "optional" }),
        ),
        (
            old.unique != new.unique,
            format!("Make {name} {}", if new.unique { "unique" } else { "no longer unique" }),
        ),
    ]);
    if lines.is_empty() || (!is_converted && old.kind != new.kind) {
        lines.push(format!("Change the settings of {name}"));
    }
    lines
}

fn kind_of(field: &Field) -> String {
    let places = if let crate::Scalar::Decimal(places) = field.scalar() {
        format!(", scale {places}")
    } else {
        String::new()
    };
    format!("{}{places}{}", field.kind.name().key(), if field.many { ", many" } else { "" })
}

/// Whether the ids that both lists have stand in another order.
fn is_reordered<T: PartialEq>(old: &[T], new: &[T]) -> bool {
    !old.iter().filter(|id| new.contains(id)).eq(new.iter().filter(|id| old.contains(id)))
}

fn lines<const N: usize>(candidates: [(bool, String); N]) -> Vec<String> {
    candidates.into_iter().filter_map(|(applies, line)| applies.then_some(line)).collect()
}

//! A step in plain words.

use super::{Flow, Step};
use crate::kind::ChoiceRules;
use crate::name::quoted;
use crate::{Field, Kind, Model, Module, Scalar, TypeDef, TypeId};

impl Step<'_> {
    /// A line for each thing that changes between the two models that the step was planned for.
    pub fn describe(&self, before: &Model, after: &Model) -> Vec<String> {
        match *self {
            Step::AddModule(new) => {
                let (roles, views, dashboards, diagrams, scripts, retention_rules) = Default::default();
                let empty =
                    Module { roles, views, dashboards, diagrams, scripts, retention_rules, ..new.clone() };
                [vec![format!("Add module {}", new.name)], module_changes(after, &empty, new)].concat()
            }
            Step::RemoveModule(old) => vec![format!("Remove module {}", old.name)],
            Step::ChangeModule { old, new } => module_changes(after, old, new),
            Step::AddType(new) => {
                let fields: Vec<&str> = new.fields.iter().map(|field| &*field.name).collect();
                let listed = if fields.is_empty() { "no fields".to_owned() } else { fields.join(", ") };
                let alone =
                    TypeDef { extends: Vec::new(), includes: Vec::new(), source: None, ..new.clone() };
                let added = format!("Add type {} with {listed}", new.name);
                [vec![added], family_changes([before, after], &alone, new)].concat()
            }
            Step::RemoveType(old) => vec![format!("Remove type {}", old.name)],
            Step::ChangeType { old, new } => {
                [type_changes(old, new), family_changes([before, after], old, new)].concat()
            }
            Step::Field(flow, ref types) => flow_lines([before, after], flow, types),
        }
    }
}

fn module_changes(after: &Model, old: &Module, new: &Module) -> Vec<String> {
    let version = |module: &Module| module.version.clone().unwrap_or("none".to_owned());
    let name = &new.name;
    let order = |module: &Module| module.types.iter().map(|def| def.id).collect::<Vec<_>>();
    let mut lines = lines([
        (old.name != new.name, format!("Rename module {} to {name}", old.name)),
        (old.name == new.name && old.label != new.label, format!("Relabel module {name}")),
        (is_reordered(&order(old), &order(new)), format!("Reorder the types of {name}")),
        (old.user_fields.is_none() && new.user_fields.is_some(), format!("Let {name} add fields to User")),
        (
            old.version != new.version,
            format!("Take {name} from version {} to {}", version(old), version(new)),
        ),
        (old.needs != new.needs, format!("Change the modules that {name} needs")),
        (
            old.user_fields.is_some() && new.user_fields.is_none(),
            format!("Stop {name} adding fields to User"),
        ),
    ]);
    let user_order =
        |module: &Module| module.user_fields.iter().flatten().map(|field| field.id).collect::<Vec<_>>();
    lines.extend(
        is_reordered(&user_order(old), &user_order(new)).then(|| "Reorder the fields of User".to_owned()),
    );
    lines.extend(list_changes("role", &old.roles, &new.roles, |role| &role.name));
    lines.extend(list_changes("view", &old.views, &new.views, |view| &view.name));
    lines.extend(list_changes("dashboard", &old.dashboards, &new.dashboards, |board| &board.name));
    lines.extend(list_changes("diagram", &old.diagrams, &new.diagrams, |diagram| &diagram.name));
    lines.extend(list_changes("script", &old.scripts, &new.scripts, |script| &script.name));
    lines.extend(list_changes(
        "housekeeping rule",
        &old.retention_rules,
        &new.retention_rules,
        |retention_rule| &retention_rule.name,
    ));
    for retention_rule in
        new.retention_rules.iter().filter(|retention_rule| !old.retention_rules.contains(retention_rule))
    {
        let when = retention_rule
            .every
            .as_ref()
            .map_or("On demand".to_owned(), |every| format!("Every {}", every.text()));
        lines.push(format!(
            "{when}, delete each {} where {}",
            after[retention_rule.subject].name,
            retention_rule.filter.text(after)
        ));
    }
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
        (old.arrangement != new.arrangement, format!("Change the layout of {name}")),
        (old.inputs != new.inputs, format!("Change the inputs of {name}")),
        (
            old.source.is_some() && new.source.is_some() && old.source != new.source,
            format!("Change the source of {name}"),
        ),
        (old.checks != new.checks, format!("Change the checks of {name}")),
        (is_reordered(&order(old), &order(new)), format!("Reorder the fields of {name}")),
    ])
}

fn family_changes([before, after]: [&Model; 2], old: &TypeDef, new: &TypeDef) -> Vec<String> {
    let name = &new.name;
    let mut lines = lines([
        (
            old.source.is_none() && new.source.is_some(),
            format!("Take the records of {name} from a source, and delete those that it lacks"),
        ),
        (
            old.source.is_some() && new.source.is_none(),
            format!("Stop taking the records of {name} from a source"),
        ),
        (new.is_abstract && !old.is_abstract, format!("Make {name} abstract")),
        (old.is_abstract && !new.is_abstract, format!("Let {name} have records of its own")),
        (is_reordered(&old.extends, &new.extends), format!("Reorder the parent types of {name}")),
    ]);
    let sources = |def: &TypeDef| def.includes.iter().map(|inclusion| inclusion.source).collect::<Vec<_>>();
    for (verb, verbing, old, new) in [
        ("extend", "extending", old.extends.clone(), new.extends.clone()),
        ("include", "including", sources(old), sources(new)),
    ] {
        let gained = new.iter().filter(|id| !old.contains(id));
        let lost = old.iter().filter(|id| !new.contains(id));
        lines.extend(gained.map(|&id| format!("Let {name} {verb} {}", after[id].name)));
        lines.extend(lost.map(|&id| format!("Stop {name} {verbing} {}", before[id].name)));
    }
    let is_remapped =
        new.includes.iter().any(|now| old.includes.iter().any(|was| was.source == now.source && was != now));
    if is_remapped || is_reordered(&sources(old), &sources(new)) {
        lines.push(format!("Change how {name} reads the types that it includes"));
    }
    lines
}

fn flow_lines([before, after]: [&Model; 2], flow: Flow, types: &[TypeId]) -> Vec<String> {
    let names = types.iter().map(|&id| &*after[id].name).collect::<Vec<_>>().join(", ");
    match (flow.old, flow.new) {
        (None, Some(new))
            if before.find_field(new.id).is_none() && types.contains(&after.owner(new.id).id) =>
        {
            vec![format!("Add field {}.{} ({})", after.owner(new.id).name, new.name, kind_of(new))]
        }
        (None, Some(new)) => vec![format!("Give {names} the field {}", new.name)],
        (Some(old), None)
            if after.find_field(old.id).is_none() && types.contains(&before.owner(old.id).id) =>
        {
            vec![format!("Remove field {}.{}", before.owner(old.id).name, old.name)]
        }
        (Some(old), None) => vec![format!("Take the field {} from {names}", old.name)],
        (Some(old), Some(new)) => {
            let from = before.owner(old.id);
            let to = after.owner(new.id);
            let mut lines = field_changes(&to.name, old, new);
            if from.id != to.id {
                let is_up = after.find_type(from.id).is_some_and(|_| after.is_a(from.id, to.id));
                let way = if is_up { "up" } else { "down" };
                lines.insert(0, format!("Move field {}.{} {way} to {}", from.name, old.name, to.name));
            } else if lines.is_empty() {
                lines.push(format!("Change the settings of {}.{}", to.name, new.name));
            }
            lines
        }
        (None, None) => Vec::new(),
    }
}

fn field_changes(owner: &str, old: &Field, new: &Field) -> Vec<String> {
    let name = format!("{owner}.{}", new.name);
    let is_converted = kind_of(old) != kind_of(new);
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
    let particular = match (&old.kind, &new.kind) {
        (Kind::Choice(was), Kind::Choice(now)) => choice_changes(&name, was, now),
        (Kind::Computed(was), Kind::Computed(now)) if was.formula != now.formula => {
            vec![format!("Change the formula of {name}")]
        }
        (Kind::Computed(was), Kind::Computed(now)) if was.result != now.result => {
            vec![format!("Follow the changed fields in the formula of {name}")]
        }
        _ => Vec::new(),
    };
    if particular.is_empty()
        && !is_converted
        && old.id == new.id
        && old.without_former_names().kind != new.without_former_names().kind
    {
        lines.push(format!("Change the settings of {name}"));
    }
    [lines, particular].concat()
}

fn choice_changes(name: &str, old: &ChoiceRules, new: &ChoiceRules) -> Vec<String> {
    let mut lines = Vec::new();
    let successors: Vec<_> = old.choices.iter().map(|choice| new.successor(old, &choice.value)).collect();
    for (choice, successor) in old.choices.iter().zip(&successors) {
        let was = quoted(&choice.value);
        match successor {
            None => lines.push(format!("Remove the choice {was} of {name}")),
            Some(now) if now.value == choice.value => {}
            Some(now) if successors.iter().filter(|other| *other == successor).count() > 1 => {
                lines.push(format!("Merge the choice {was} of {name} into {}", quoted(&now.value)));
            }
            Some(now) => lines.push(format!("Rename the choice {was} of {name} to {}", quoted(&now.value))),
        }
    }
    let added = new.choices.iter().filter(|choice| !successors.contains(&Some(choice)));
    lines.extend(added.map(|choice| format!("Add the choice {} to {name}", quoted(&choice.value))));
    lines
}

fn kind_of(field: &Field) -> String {
    let places = match (&field.kind, field.scalar()) {
        (Kind::Decimal(_), Scalar::Decimal(places)) => format!(", scale {places}"),
        _ => String::new(),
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

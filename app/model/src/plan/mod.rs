//! The steps from one model to another. Each describes itself; the engine carries them out.

mod entries;
mod wording;

use crate::{Field, LineageId, Model, Module, TypeDef, TypeId};

pub enum Step<'a> {
    AddModule(&'a Module),
    RemoveModule(&'a Module),
    /// Something of the module changes other than its types, such as a role or a view.
    ChangeModule {
        old: &'a Module,
        new: &'a Module,
    },
    /// A type is added with all its fields.
    AddType(&'a TypeDef),
    RemoveType(&'a TypeDef),
    /// Something of the type changes other than its fields, such as its name or a check.
    ChangeType {
        old: &'a TypeDef,
        new: &'a TypeDef,
    },
    /// A field comes, goes, changes or moves, alike in each of these types.
    Field(Flow<'a>, Vec<TypeId>),
}

/// The field that holds one lineage of a type's values before a change, and the one that holds it after. At
/// least one of the two exists.
#[derive(Clone, Copy)]
pub struct Flow<'a> {
    pub old: Option<&'a Field>,
    pub new: Option<&'a Field>,
}

/// The steps from one model to another. There are none exactly when the two are the same, former names aside.
pub fn steps<'a>(old: &'a Model, new: &'a Model) -> Vec<Step<'a>> {
    let old_modules = &old.catalog().modules;
    let new_modules = &new.catalog().modules;
    let mut steps = Vec::new();
    for module in new_modules {
        steps.push(match old_modules.iter().find(|other| other.id == module.id) {
            None => Step::AddModule(module),
            Some(before) => Step::ChangeModule { old: before, new: module },
        });
    }
    for def in new.catalog().types() {
        let Some(before) = old.declared(def.id) else {
            steps.push(Step::AddType(def));
            continue;
        };
        steps.push(Step::ChangeType { old: before, new: def });
        for (_, flow) in flows(&old[def.id], &new[def.id]) {
            match steps.iter_mut().find(|step| step.is_about(flow)) {
                Some(Step::Field(_, types)) => types.push(def.id),
                _ if flow.is_change() => steps.push(Step::Field(flow, vec![def.id])),
                _ if flow.new.is_some_and(|field| old.owner(field.id).id != new.owner(field.id).id) => {
                    steps.push(Step::Field(flow, vec![def.id]));
                }
                _ => {}
            }
        }
    }
    steps.extend(old.catalog().types().filter(|def| new.find_type(def.id).is_none()).map(Step::RemoveType));
    let is_gone = |module: &&Module| new_modules.iter().all(|other| other.id != module.id);
    steps.extend(old_modules.iter().filter(is_gone).map(Step::RemoveModule));
    steps.retain(|step| !step.describe(old, new).is_empty());
    steps
}

/// The flow of each field lineage that a type has before or after a change, in the order of its fields.
pub fn flows<'a>(old: &'a TypeDef, new: &'a TypeDef) -> Vec<(LineageId, Flow<'a>)> {
    let staying = new.fields.iter().map(|field| new.field_lineage(field.id));
    let going = old
        .fields
        .iter()
        .map(|field| old.field_lineage(field.id))
        .filter(|&lineage| new.field_of(lineage).is_none());
    staying
        .chain(going)
        .map(|lineage| (lineage, Flow { old: old.field_of(lineage), new: new.field_of(lineage) }))
        .collect()
}

impl Step<'_> {
    pub fn is_about(&self, flow: Flow) -> bool {
        matches!(self, Step::Field(own, _) if own.is_same(flow))
    }
}

impl Flow<'_> {
    /// Whether the two flows lead from the same field to the same field, even if in different types.
    pub fn is_same(self, other: Flow) -> bool {
        let ids = |flow: Flow| [flow.old, flow.new].map(|end| end.map(|field| field.id));
        ids(self) == ids(other)
    }

    fn is_change(&self) -> bool {
        self.old != self.new
            && self.old.map(Field::without_former_names) != self.new.map(Field::without_former_names)
    }
}

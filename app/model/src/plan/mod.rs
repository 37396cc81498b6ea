//! The steps from one model to another. Each describes itself; the engine carries them out.

mod wording;

use crate::{Field, Model, Module, Strand, TypeDef, TypeId};

pub enum Step<'a> {
    AddModule(&'a Module),
    RemoveModule(&'a Module),
    /// Anything that it has but the types themselves.
    ChangeModule {
        old: &'a Module,
        new: &'a Module,
    },
    /// With all its fields.
    AddType(&'a TypeDef),
    RemoveType(&'a TypeDef),
    /// Anything that it declares but the fields themselves.
    ChangeType {
        old: &'a TypeDef,
        new: &'a TypeDef,
    },
    /// A field comes, goes, changes or moves, alike in each of these types.
    Field(Flow<'a>, Vec<TypeId>),
}

/// What becomes of one strand of a type's values. At least one end is there.
#[derive(Clone, Copy)]
pub struct Flow<'a> {
    pub old: Option<&'a Field>,
    pub new: Option<&'a Field>,
}

/// Empty exactly when the two models are the same, former names aside.
pub fn steps<'a>(old: &'a Model, new: &'a Model) -> Vec<Step<'a>> {
    let (old_modules, new_modules) = (&old.catalog().modules, &new.catalog().modules);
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

/// Each strand that a type has before or after, in the order of its fields.
pub fn flows<'a>(old: &'a TypeDef, new: &'a TypeDef) -> Vec<(Strand, Flow<'a>)> {
    let staying = new.fields.iter().map(|field| new.strand(field.id));
    let going =
        old.fields.iter().map(|field| old.strand(field.id)).filter(|&strand| new.field_of(strand).is_none());
    staying
        .chain(going)
        .map(|strand| (strand, Flow { old: old.field_of(strand), new: new.field_of(strand) }))
        .collect()
}

impl Step<'_> {
    pub fn is_about(&self, flow: Flow) -> bool {
        matches!(self, Step::Field(own, _) if own.is_same(flow))
    }
}

impl Flow<'_> {
    /// Whether it is between the same fields, be it in another type.
    pub fn is_same(self, other: Flow) -> bool {
        let ids = |flow: Flow| [flow.old, flow.new].map(|end| end.map(|field| field.id));
        ids(self) == ids(other)
    }

    fn is_change(&self) -> bool {
        self.old != self.new && self.old.map(Field::without_past) != self.new.map(Field::without_past)
    }
}

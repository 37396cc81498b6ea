//! Former names: what keeps working after a rename, and the catalog that restoring a version gives.

use std::collections::{HashMap, HashSet};

use crate::{Catalog, Field, FieldId, Kind, Model, Module};

impl Model {
    /// This model with the roles of another version, so that their rules can be asked about today's records.
    pub fn with_roles_of(&self, other: &Model) -> Model {
        let mut catalog = self.catalog().clone();
        catalog.modules.iter_mut().for_each(|module| module.roles.clear());
        for theirs in other.modules() {
            let mut roles = theirs.roles.clone();
            for role in &mut roles {
                role.grants.retain(|grant| self.find_type(grant.target).is_some());
                role.menu.clear();
            }
            match catalog.modules.iter_mut().find(|module| module.id == theirs.id) {
                Some(module) => module.roles = roles,
                None => catalog.modules.push(Module { roles, ..Module::plain(theirs.id, &theirs.name) }),
            }
        }
        Model::new(self.version(), catalog)
    }

    /// The catalog that restores an earlier version as the next one. Today's names become former names in it.
    pub fn restoring(&self, earlier: &Model) -> Catalog {
        let mut catalog = Catalog { next_id: self.catalog().next_id, ..earlier.catalog().clone() };
        for module in &mut catalog.modules {
            let today = self.catalog().modules.iter().find(|other| other.id == module.id);
            module.former_names = today.map(|it| renamed(&it.former_names, &it.name)).unwrap_or_default();
            for def in &mut module.types {
                let today = self.find_type(def.id);
                def.former_names = today.map(|it| renamed(&it.former_names, &it.name)).unwrap_or_default();
            }
        }
        catalog.fields_mut().for_each(|field| *field = field.without_former_names());
        record_former_names(self, &mut catalog);
        catalog
    }
}

impl Field {
    /// A copy of the field without its former names, nor those of its inverse and its choices.
    pub(crate) fn without_former_names(&self) -> Field {
        let mut field = Field { former_names: Vec::new(), ..self.clone() };
        match &mut field.kind {
            Kind::Link(link) => link.former_inverses.clear(),
            Kind::Choice(rules) => rules.choices.iter_mut().for_each(|choice| choice.former_values.clear()),
            _ => {}
        }
        field
    }

    pub(crate) fn inherit_former_names(&mut self, old: &Field) {
        extend(&mut self.former_names, renamed(&old.former_names, &old.name));
        match (&mut self.kind, &old.kind) {
            (Kind::Link(link), Kind::Link(was)) => {
                extend(&mut link.former_inverses, was.former_inverses.iter().chain(&was.inverse).cloned());
            }
            (Kind::Choice(rules), Kind::Choice(was)) => {
                for choice in &was.choices {
                    let at = rules.successor(was, &choice.value).and_then(|it| rules.position(&it.value));
                    if let Some(at) = at {
                        extend(
                            &mut rules.choices[at].former_values,
                            renamed(&choice.former_values, &choice.value),
                        );
                    }
                }
            }
            _ => {}
        }
    }
}

/// Gives each field the names of the fields that it continues as former names, and drops the former names that
/// are in use again.
pub(crate) fn record_former_names(old: &Model, catalog: &mut Catalog) {
    let new = Model::new(0, catalog.clone());
    let mut continued: HashMap<FieldId, Vec<&Field>> = HashMap::new();
    let mut taken: HashMap<FieldId, HashSet<&str>> = HashMap::new();
    let mut taken_at_target: HashMap<FieldId, HashSet<&str>> = HashMap::new();
    for def in new.types() {
        let names: Vec<&str> = new.member_names(def.id).collect();
        for field in &def.fields {
            let before = old.find_type(def.id).and_then(|was| was.field_of(def.field_lineage(field.id)));
            continued.entry(field.id).or_default().extend(before);
            let formers =
                continued[&field.id].iter().flat_map(|old| old.former_names.iter().chain([&old.name]));
            let reused = formers.filter_map(|former| names.iter().find(|name| *name == former));
            taken.entry(field.id).or_default().extend(reused);
        }
        for (field, _) in new.inverses(def.id) {
            taken_at_target.entry(field.id).or_default().extend(&names);
        }
    }
    for field in catalog.fields_mut() {
        continued[&field.id].iter().for_each(|old| field.inherit_former_names(old));
        field.former_names.retain(|name| !taken[&field.id].contains(&**name));
        match &mut field.kind {
            Kind::Link(link) => {
                link.former_inverses.retain(|name| !taken_at_target[&field.id].contains(&**name))
            }
            Kind::Choice(rules) => {
                let values: HashSet<String> =
                    rules.choices.iter().map(|choice| choice.value.clone()).collect();
                rules
                    .choices
                    .iter_mut()
                    .for_each(|choice| choice.former_values.retain(|old| !values.contains(old)));
            }
            _ => {}
        }
    }
    for module in &mut catalog.modules {
        module.former_names.retain(|name| new.catalog().modules.iter().all(|other| other.name != *name));
        let names: Vec<String> = module.types.iter().map(|def| def.name.clone()).collect();
        module.types.iter_mut().for_each(|def| def.former_names.retain(|name| !names.contains(name)));
    }
}

/// All the names that something has had, before it is given its next one.
pub(crate) fn renamed(former: &[String], name: &str) -> Vec<String> {
    former.iter().cloned().chain([name.to_owned()]).collect()
}

fn extend(names: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for name in more {
        if !names.contains(&name) {
            names.push(name);
        }
    }
}

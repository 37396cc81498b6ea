//! Moves fields between a type and its parents or children.

use crate::module_file::{FieldFile, GrantFile, ModuleFile, field_file};
use crate::{Field, Model, TypeDef};

/// Moves a field up to `parent`, or without one down to the type's children. Gives the types that
/// now have it, or nothing if the module has no such parent or no child.
pub fn move_field<'a>(
    model: &'a Model,
    file: &mut ModuleFile,
    def: &'a TypeDef,
    field: &Field,
    parent: Option<&'a TypeDef>,
) -> Option<Vec<&'a TypeDef>> {
    let destinations = match parent {
        Some(parent) if def.extends.contains(&parent.id) && parent.module == def.module => vec![parent],
        Some(_) => return None,
        None => Some(children_in_module(model, def)).filter(|children| !children.is_empty())?,
    };
    let own_fields = file.types.iter().filter(|it| it.name == def.name).flat_map(|it| &it.fields);
    let entry = own_fields.into_iter().find(|it| it.name == field.name).cloned().unwrap_or_default();
    // The parent's field takes over from each one of that name below it.
    let top = parent.unwrap_or(def);
    let is_below = |name: &str| model.kin(top.id).any(|kin| kin.module == def.module && kin.name == name);
    for below in file.types.iter_mut().filter(|it| is_below(&it.name)) {
        below.fields.retain(|other| other.name != field.name);
    }
    for (index, heir) in destinations.iter().enumerate() {
        // Two links cannot have the same inverse.
        let copy =
            if index == 0 { entry.clone() } else { FieldFile { id: None, inverse: None, ..entry.clone() } };
        if let Some(target) = file.types.iter_mut().find(|it| it.name == heir.name) {
            target.fields.insert(if parent.is_some() { target.fields.len() } else { 0 }, copy);
        }
    }
    if parent.is_none() {
        hand_limits_down(file, def, &destinations, &field.name);
    }
    Some(destinations)
}

pub fn children_in_module<'a>(model: &'a Model, def: &TypeDef) -> Vec<&'a TypeDef> {
    let is_child = |other: &&TypeDef| other.extends.contains(&def.id) && other.module == def.module;
    model.types().iter().filter(is_child).collect()
}

/// Fits the fields of the type at `at` to the parents that the file now gives it. Its own fields give
/// way to a new parent's of the same name. With `keep`, it gets copies of a lost parent's.
pub fn adopt_parents(model: &Model, def: &TypeDef, file: &mut ModuleFile, at: usize, keep: bool) {
    let parents =
        file.types[at].extends.0.iter().filter_map(|name| model.type_named_from(def.module, name).ok());
    let inherited: Vec<&Field> = parents.flat_map(|parent| &parent.fields).collect();
    let is_inherited = |name: &str| inherited.iter().any(|field| field.name == name);
    let lost = def
        .fields
        .iter()
        .filter(|field| keep && model.owner(field.id).id != def.id && !is_inherited(&field.name));
    let copies: Vec<FieldFile> = lost
        .map(|field| FieldFile { id: None, inverse: None, ..field_file(model, def.module, field) })
        .collect();
    for entry in file.types.iter_mut() {
        if model.type_named_from(def.module, &entry.name).is_ok_and(|kin| model.is_a(kin.id, def.id)) {
            entry.fields.retain(|field| !is_inherited(&field.name));
        }
    }
    file.types[at].fields.splice(0..0, copies);
}

/// A field that a role hides or protects on the parent stays so on each child.
fn hand_limits_down(file: &mut ModuleFile, def: &TypeDef, children: &[&TypeDef], name: &str) {
    for role in &mut file.roles {
        let (mut hide, mut readonly) = (Vec::new(), Vec::new());
        for grant in role.grants.iter_mut().filter(|grant| grant.target == def.name) {
            hide.extend(grant.hide.extract_if(.., |it| it == name));
            readonly.extend(grant.readonly.extract_if(.., |it| it == name));
        }
        let limits = GrantFile { hide, readonly, ..GrantFile::default() };
        let heirs = children.iter().filter(|_| limits != GrantFile::default());
        role.grants.extend(heirs.map(|child| GrantFile { target: child.name.clone(), ..limits.clone() }));
    }
}

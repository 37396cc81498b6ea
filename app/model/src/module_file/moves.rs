//! Follows fields that move up to a parent type or down from one, so that their values move too.

use std::collections::HashSet;

use super::matching::{Identity, pair};
use super::{FieldFile, ModuleFile};
use crate::{Catalog, Field, FieldId, LineageId, Model, ModuleId, TypeDef, TypeId, USER_TYPE};

/// For each field of each type in the file, the stored one that it continues: the type's own, or else
/// one that the type inherited, or that a type below it had. `names` knows the new types and their parents.
pub(super) fn continued<'a>(
    current: &'a Model,
    names: &Model,
    home: ModuleId,
    file: &ModuleFile,
    ids: &[TypeId],
) -> Vec<Vec<Option<&'a Field>>> {
    let module = current.catalog().modules.iter().find(|module| module.id == home);
    let own = |id: TypeId| match id {
        USER_TYPE => module.and_then(|module| module.user_fields.as_deref()).unwrap_or_default(),
        _ => current.declared(id).map_or(&[][..], |def| &def.fields),
    };
    let mut found: Vec<Vec<Option<&Field>>> = Vec::new();
    for (def, &id) in file.types.iter().zip(ids) {
        let entries: Vec<Identity> =
            def.fields.iter().map(|field| identity(field, Some(&def.name))).collect();
        found.push(paired(&entries, own(id).iter().collect()));
    }
    let mut claimed: HashSet<FieldId> = found.iter().flatten().flatten().map(|field| field.id).collect();
    for ((def, &id), found) in file.types.iter().zip(ids).zip(&mut found).filter(|it| *it.0.1 != USER_TYPE) {
        let had = names.kin(id).filter_map(|kin| current.find_type(kin.id)).flat_map(|was| &was.fields);
        let mut seen = HashSet::new();
        let is_free = |field: &&Field| {
            let owner = current.owner(field.id);
            owner.module == home && owner.id != id && !claimed.contains(&field.id) && seen.insert(field.id)
        };
        let open: Vec<usize> = (0..found.len()).filter(|&at| found[at].is_none()).collect();
        let entries: Vec<Identity> = open.iter().map(|&at| identity(&def.fields[at], None)).collect();
        for (at, old) in open.into_iter().zip(paired(&entries, had.filter(is_free).collect())) {
            claimed.extend(old.map(|field| field.id));
            found[at] = old;
        }
    }
    found
}

/// Records each type's field lineages. An id cannot do that alone: a field can continue only one other by its
/// id, yet a parent's field may take over from one in each child, and each child's from the parent's.
pub(super) fn assign_lineages(current: &Model, file: &ModuleFile, ids: &[TypeId], catalog: &mut Catalog) {
    let new = Model::new(0, catalog.clone());
    let was = |field: &Field| {
        let at = ids.iter().position(|&id| id == new.owner(field.id).id)?;
        let given = file.types[at].fields.iter().find(|given| given.name == field.name)?;
        identity(given, None).was.or(current.find_field(field.id).map(|old| &*old.name))
    };
    for def in new.types() {
        let Some(old) = current.find_type(def.id) else { continue };
        let mut left: Vec<&Field> = old.fields.iter().filter(|field| def.field(field.id).is_none()).collect();
        let mut lineages = Vec::new();
        for field in &def.fields {
            let has_moved = |other: &Field| current.owner(other.id).id != new.owner(field.id).id;
            let rules: [&dyn Fn(&Field) -> bool; 3] = [
                &|other| other.uid == field.uid && !field.uid.is_empty(),
                &|other| Some(&*other.name) == was(field),
                &|other| other.name == field.name,
            ];
            let source = old.field(field.id).or_else(|| {
                let at = rules
                    .iter()
                    .find_map(|rule| left.iter().position(|other| has_moved(other) && rule(other)));
                at.map(|at| left.remove(at))
            });
            let lineage = source
                .map_or_else(|| new_lineage(old, field, catalog), |source| old.field_lineage(source.id));
            lineages.extend((lineage != LineageId(field.id.0)).then_some((field.id, lineage)));
        }
        if let Some(declared) = catalog.types_mut().find(|declared| declared.id == def.id) {
            declared.lineages = lineages;
        }
    }
}

fn new_lineage(old: &TypeDef, field: &Field, catalog: &mut Catalog) -> LineageId {
    let plain = LineageId(field.id.0);
    if old.field_of(plain).is_none() { plain } else { LineageId(catalog.take_id()) }
}

/// `was` may name the type too, as in `Movie.title`. With `within`, only that type's counts.
pub(super) fn identity<'a>(field: &'a FieldFile, within: Option<&str>) -> Identity<'a> {
    let was = field.was.as_deref().and_then(|was| match was.rsplit_once('.') {
        Some((owner, name)) => within.is_none_or(|own| own == owner).then_some(name),
        None => Some(was),
    });
    Identity { id: field.id.as_ref(), was, name: &field.name }
}

fn paired<'a>(entries: &[Identity], stored: Vec<&'a Field>) -> Vec<Option<&'a Field>> {
    let existing: Vec<(&str, &str)> = stored.iter().map(|field| (&*field.uid, &*field.name)).collect();
    pair(entries, &existing).into_iter().map(|at| at.map(|at| stored[at])).collect()
}

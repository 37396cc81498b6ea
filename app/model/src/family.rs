//! How types are related: which ones a type extends, and whose records it lists.
//!
//! Reading a type is reading the tables of its members through a field mapping. That serves
//! `extends` and `includes` alike, and a plain type is a family of one.

use std::collections::{HashMap, VecDeque};

use crate::{Catalog, Field, FieldId, TypeDef, TypeId, USER_TYPE};

#[derive(Debug)]
pub(crate) struct Family {
    /// The type's ancestors, the furthest first, followed by the type itself.
    pub ancestry: Vec<TypeId>,
    /// The type itself, the types that extend it, and those that any of these include.
    pub covered: Vec<TypeId>,
    pub members: Vec<Member>,
}

/// A type with records of its own, among those that another type lists.
#[derive(Clone, Debug)]
pub struct Member {
    pub table: TypeId,
    /// The listing type's fields that this one lacks, each with the one that is read in its place.
    read_as: HashMap<FieldId, Option<FieldId>>,
}

impl Member {
    pub fn own(table: TypeId) -> Self {
        Self { table, read_as: HashMap::new() }
    }

    /// The field in which these records hold the listing type's field, if any.
    pub fn field(&self, listed: FieldId) -> Option<FieldId> {
        self.read_as.get(&listed).copied().unwrap_or(Some(listed))
    }
}

/// Gives each type with all its fields: those that it inherits and, for `User`, those that modules add.
pub(crate) fn resolved(catalog: &Catalog) -> Vec<TypeDef> {
    let declared: HashMap<TypeId, &TypeDef> = catalog.types().map(|def| (def.id, def)).collect();
    let resolve = |def: &TypeDef| {
        let line: Vec<&TypeDef> = ancestry(&declared, def.id).iter().map(|id| declared[id]).collect();
        let mut fields: Vec<Field> = line.iter().flat_map(|above| above.fields.clone()).collect();
        if def.id == USER_TYPE {
            fields.extend(catalog.modules.iter().flat_map(|module| module.user_fields.clone()).flatten());
        }
        TypeDef {
            fields,
            title: inherited(&declared, def.id, &|above| above.title.clone()),
            parent: inherited(&declared, def.id, &|above| above.parent),
            indexes: line.iter().flat_map(|above| above.indexes.clone()).collect(),
            unique: line.iter().flat_map(|above| above.unique.clone()).collect(),
            inputs: line.iter().flat_map(|above| above.inputs.clone()).collect(),
            checks: line.iter().flat_map(|above| above.checks.clone()).collect(),
            ..def.clone()
        }
    };
    catalog.types().map(resolve).collect()
}

pub(crate) fn families(types: &[TypeDef]) -> HashMap<TypeId, Family> {
    let by_id: HashMap<TypeId, &TypeDef> = types.iter().map(|def| (def.id, def)).collect();
    let mut below: HashMap<TypeId, Vec<&TypeDef>> = HashMap::new();
    for def in types {
        ancestry(&by_id, def.id).into_iter().for_each(|above| below.entry(above).or_default().push(def));
    }
    let family = |def: &TypeDef| {
        let all = covered(def, &below);
        Family {
            ancestry: ancestry(&by_id, def.id),
            covered: all.iter().map(|member| member.table).collect(),
            members: all.into_iter().filter(|member| !by_id[&member.table].is_abstract).collect(),
        }
    };
    types.iter().map(|def| (def.id, family(def))).collect()
}

/// Lists the members breadth first, so that a type that can be reached in two ways is read by the nearer one.
fn covered(def: &TypeDef, below: &HashMap<TypeId, Vec<&TypeDef>>) -> Vec<Member> {
    let mut found: Vec<Member> = Vec::new();
    let mut waiting = VecDeque::from([Member::own(def.id)]);
    while let Some(top) = waiting.pop_front() {
        for kin in below.get(&top.table).into_iter().flatten() {
            if found.iter().any(|known| known.table == kin.id) {
                continue;
            }
            let lacking = def.fields.iter().filter(|field| kin.field(field.id).is_none());
            let member = Member {
                table: kin.id,
                read_as: lacking.map(|field| (field.id, top.field(field.id))).collect(),
            };
            waiting.extend(kin.includes.iter().map(|inclusion| {
                let through = |field: &Field| inclusion.source_of(member.field(field.id)?);
                let read_as = def.fields.iter().map(|field| (field.id, through(field))).collect();
                Member { table: inclusion.source, read_as }
            }));
            found.push(member);
        }
    }
    found
}

fn ancestry(types: &HashMap<TypeId, &TypeDef>, id: TypeId) -> Vec<TypeId> {
    fn climb(types: &HashMap<TypeId, &TypeDef>, id: TypeId, seen: &mut Vec<TypeId>, line: &mut Vec<TypeId>) {
        if let Some(def) = types.get(&id).filter(|_| !seen.contains(&id)) {
            seen.push(id);
            def.extends.iter().for_each(|&above| climb(types, above, seen, line));
            line.push(id);
        }
    }
    let mut line = Vec::new();
    climb(types, id, &mut Vec::new(), &mut line);
    line
}

/// The type's own setting, or else that of the nearest type above it that has one.
fn inherited<T>(
    types: &HashMap<TypeId, &TypeDef>,
    id: TypeId,
    setting: &dyn Fn(&TypeDef) -> Option<T>,
) -> Option<T> {
    let mut line = vec![id];
    let mut at = 0;
    while let Some(def) = line.get(at).and_then(|id| types.get(id)) {
        if let Some(found) = setting(def) {
            return Some(found);
        }
        let unseen: Vec<TypeId> = def.extends.iter().copied().filter(|id| !line.contains(id)).collect();
        line.extend(unseen);
        at += 1;
    }
    None
}

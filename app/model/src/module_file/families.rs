//! Resolves `extends` and `includes`, and refuses families that make no sense.

use super::{InclusionFile, MAX_FIELDS, TypeFile, problem};
use crate::name::quoted;
use crate::{Field, FieldError, FieldId, Inclusion, Kind, Model, Scalar, TypeDef, TypeId, USER_TYPE};

/// Keeps a family's tables well within what either database takes in one union.
const MAX_MEMBERS: usize = 100;

/// `names` knows every type by its new name.
pub(super) fn parents(names: &Model, def: &TypeDef, file: &TypeFile) -> Result<Vec<TypeId>, String> {
    let mut parents = Vec::new();
    for name in &file.extends.0 {
        match names.type_named_from(def.module, name).map_err(|unknown| unknown.0)?.id {
            USER_TYPE => {
                return Err("User cannot be extended. Give it more fields, or link to it.".to_owned());
            }
            id if parents.contains(&id) => return Err(format!("{} is listed twice.", quoted(name))),
            id => parents.push(id),
        }
    }
    Ok(parents)
}

pub(super) fn cycle(names: &Model, def: &TypeDef) -> Option<String> {
    let back = def.extends.iter().find(|&&above| names.is_a(above, def.id))?;
    Some(match *back == def.id {
        true => format!("{} cannot extend itself.", def.name),
        false => format!("{0} cannot extend {1}, because {1} extends {0}.", def.name, names[*back].name),
    })
}

/// What is wrong with a type's fields once it has those of its parents, with the path in the file.
pub(super) fn clashes(model: &Model, files: &[TypeFile], ids: &[TypeId]) -> Vec<FieldError> {
    let mut problems = Vec::new();
    for def in model.types().iter().filter(|def| !def.extends.is_empty()) {
        let at = ids.iter().position(|&id| id == def.id);
        let whole = at.map(|at| format!("types[{at}].extends")).unwrap_or_default();
        if def.fields.len() > MAX_FIELDS {
            let message = format!(
                "{} would have more than {MAX_FIELDS} fields, with those that it inherits.",
                def.name
            );
            problems.push(problem(&whole, message));
        }
        for (index, field) in def.fields.iter().enumerate() {
            let Some(first) = def.fields[..index].iter().find(|other| other.name == field.name) else {
                continue;
            };
            let name = quoted(&field.name);
            let above = &model.owner(first.id).name;
            let owner = model.owner(field.id);
            let own = at.filter(|_| owner.id == def.id).and_then(|at| {
                let place = files[at].fields.iter().position(|given| given.name == field.name)?;
                Some(format!("types[{at}].fields[{place}].name"))
            });
            let way_on = match owner.id == def.id {
                true => "Leave its own out, and the values move up; or rename one",
                false => "Rename one, or move it up to a type that both extend",
            };
            let message =
                format!("{} would have {name} from both {above} and {}. {way_on}.", def.name, owner.name);
            problems.push(problem(own.unwrap_or(whole.clone()), message));
        }
    }
    problems
}

/// Without `fields`, those of the same name and kind are read as each other.
pub(super) fn inclusion(model: &Model, def: &TypeDef, file: &InclusionFile) -> Result<Inclusion, String> {
    let source = model.type_named_from(def.module, &file.source).map_err(|unknown| unknown.0)?;
    if model.is_a(source.id, def.id) {
        return Err(format!("{} lists the records of {} anyway.", def.name, source.name));
    }
    let find = |owner: &TypeDef, name: &str| {
        owner.field_named(name).map(|field| field.id).ok_or_else(|| model.unknown_member(owner.id, name).0)
    };
    let alike = |field: &Field| {
        let other = source.fields.iter().find(|other| other.name == field.name && other.id != field.id)?;
        unreadable(model, field, other).is_none().then_some((field.id, other.id))
    };
    let mut fields: Vec<(FieldId, FieldId)> = match &file.fields {
        None => def.fields.iter().filter_map(alike).collect(),
        Some(named) => named
            .iter()
            .map(|(own, theirs)| Ok((find(def, own)?, find(source, theirs)?)))
            .collect::<Result<_, String>>()?,
    };
    fields.sort();
    let inclusion = Inclusion { source: source.id, fields };
    inclusion_fault(model, def, &inclusion).map_or(Ok(inclusion), Err)
}

pub(super) fn inclusion_fault(model: &Model, def: &TypeDef, inclusion: &Inclusion) -> Option<String> {
    let source = &model[inclusion.source];
    inclusion.fields.iter().find_map(|&(own, theirs)| {
        let Some((own, theirs)) = def.field(own).zip(source.field(theirs)) else {
            return Some(format!(
                "{} includes {} through a field that would be removed.",
                def.name, source.name
            ));
        };
        let why = unreadable(model, own, theirs)?;
        Some(format!("{}.{} cannot be read as {}.{}: {why}.", source.name, theirs.name, def.name, own.name))
    })
}

pub(super) fn too_large(model: &Model, def: &TypeDef) -> Option<String> {
    (model.members(def.id).len() > MAX_MEMBERS)
        .then(|| format!("A type lists the records of at most {MAX_MEMBERS} types."))
}

/// Why an included type's field cannot be read as the including type's.
pub fn unreadable(model: &Model, own: &Field, theirs: &Field) -> Option<String> {
    let why = match (&own.kind, theirs.value_kind()) {
        (Kind::Computed(_), _) => "a computed field has its own formula",
        _ if own.many != theirs.many => "one has several values and the other has one",
        (Kind::Link(_), _) if own.unique => "the included records need not keep a link unique",
        (Kind::Link(wide), Kind::Link(narrow)) if model.is_a(narrow.to, wide.to) => return None,
        (Kind::Link(_), Kind::Link(_)) => "they link to different types",
        (Kind::Choice(wide), Kind::Choice(narrow))
            if narrow.choices.iter().all(|choice| wide.position(&choice.value).is_some()) =>
        {
            return None;
        }
        (Kind::Choice(_), _) => "it can hold values that are not among the choices",
        _ if own.scalar() == theirs.scalar() => return None,
        _ if matches!((own.scalar(), theirs.scalar()), (Scalar::Decimal(_), Scalar::Decimal(_))) => {
            "their scales differ"
        }
        _ => return Some(format!("{} is not {}", theirs.kind.name().key(), own.kind.name().key())),
    };
    Some(why.to_owned())
}

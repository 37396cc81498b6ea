//! Resolves `extends` and `includes`, and refuses families that make no sense.

use typeloom_messages::{Message, msg, quoted};

use super::{InclusionFile, MAX_FIELDS, TypeFile, problem};
use crate::{Field, FieldError, FieldId, Inclusion, Kind, Model, Scalar, TypeDef, TypeId, USER_TYPE};

/// Keeps a family's tables well within what either database takes in one union.
const MAX_MEMBERS: usize = 100;

/// `names` knows every type by its new name.
pub(super) fn parents(names: &Model, def: &TypeDef, file: &TypeFile) -> Result<Vec<TypeId>, Message> {
    let mut parents = Vec::new();
    for name in &file.extends.0 {
        match names.type_named_from(def.module, name).map_err(|unknown| unknown.0)?.id {
            USER_TYPE => {
                return Err(msg!("User cannot be extended. Give it more fields, or link to it."));
            }
            id if parents.contains(&id) => return Err(msg!("{name} is listed twice.", name = quoted(name))),
            id => parents.push(id),
        }
    }
    Ok(parents)
}

pub(super) fn cycle(names: &Model, def: &TypeDef) -> Option<Message> {
    let back = def.extends.iter().find(|&&above| names.is_a(above, def.id))?;
    Some(match *back == def.id {
        true => msg!("{type_name} cannot extend itself.", type_name = def.name),
        false => msg!(
            "{type_name} cannot extend {other}, because {other} extends {type_name}.",
            type_name = def.name,
            other = names[*back].name
        ),
    })
}

/// What is wrong with a type's fields once it has those of its parents, with the path in the file.
pub(super) fn clashes(model: &Model, files: &[TypeFile], ids: &[TypeId]) -> Vec<FieldError> {
    let mut problems = Vec::new();
    for def in model.types().iter().filter(|def| !def.extends.is_empty()) {
        let at = ids.iter().position(|&id| id == def.id);
        let whole = at.map(|at| format!("types[{at}].extends")).unwrap_or_default();
        if def.fields.len() > MAX_FIELDS {
            let message = msg!(
                "{type_name} would have more than {MAX_FIELDS} fields, with those that it inherits.",
                type_name = def.name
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
                true => msg!("Leave its own out, and the values move up; or rename one."),
                false => msg!("Rename one, or move it up to a type that both extend."),
            };
            let message = msg!(
                "{type_name} would have {name} from both {above} and {owner}.",
                type_name = def.name,
                owner = owner.name
            )
            .then(way_on);
            problems.push(problem(own.unwrap_or(whole.clone()), message));
        }
    }
    problems
}

/// Without `fields`, those of the same name and kind are read as each other.
pub(super) fn inclusion(model: &Model, def: &TypeDef, file: &InclusionFile) -> Result<Inclusion, Message> {
    let source = model.type_named_from(def.module, &file.source).map_err(|unknown| unknown.0)?;
    if model.is_a(source.id, def.id) {
        return Err(msg!(
            "{type_name} lists the records of {source} anyway.",
            type_name = def.name,
            source = source.name
        ));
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
            .collect::<Result<_, Message>>()?,
    };
    fields.sort();
    let inclusion = Inclusion { source: source.id, fields };
    inclusion_fault(model, def, &inclusion).map_or(Ok(inclusion), Err)
}

pub(super) fn inclusion_fault(model: &Model, def: &TypeDef, inclusion: &Inclusion) -> Option<Message> {
    let source = &model[inclusion.source];
    inclusion.fields.iter().find_map(|&(own, theirs)| {
        let Some((own, theirs)) = def.field(own).zip(source.field(theirs)) else {
            return Some(msg!(
                "{type_name} includes {source} through a field that would be removed.",
                type_name = def.name,
                source = source.name
            ));
        };
        let why = unreadable(model, own, theirs)?;
        Some(msg!(
            "{source}.{theirs} cannot be read as {type_name}.{own}: {why}.",
            source = source.name,
            theirs = theirs.name,
            type_name = def.name,
            own = own.name
        ))
    })
}

pub(super) fn too_large(model: &Model, def: &TypeDef) -> Option<Message> {
    (model.members(def.id).len() > MAX_MEMBERS)
        .then(|| msg!("A type lists the records of at most {MAX_MEMBERS} types."))
}

/// Why an included type's field cannot be read as the including type's.
pub fn unreadable(model: &Model, own: &Field, theirs: &Field) -> Option<Message> {
    let why = match (&own.kind, theirs.value_kind()) {
        (Kind::Computed(_), _) => msg!("a computed field has its own formula"),
        _ if own.many != theirs.many => msg!("one has several values and the other has one"),
        (Kind::Link(_), _) if own.unique => msg!("the included records need not keep a link unique"),
        (Kind::Link(wide), Kind::Link(narrow)) if model.is_a(narrow.to, wide.to) => return None,
        (Kind::Link(_), Kind::Link(_)) => msg!("they link to different types"),
        (Kind::Choice(wide), Kind::Choice(narrow))
            if narrow.choices.iter().all(|choice| wide.position(&choice.value).is_some()) =>
        {
            return None;
        }
        (Kind::Choice(_), _) => msg!("it can hold values that are not among the choices"),
        (Kind::Location, Kind::Json) => msg!("it can hold values that are no locations"),
        _ if own.scalar() == theirs.scalar() => return None,
        _ if matches!((own.scalar(), theirs.scalar()), (Scalar::Decimal(_), Scalar::Decimal(_))) => {
            msg!("their scales differ")
        }
        _ => {
            return Some(msg!(
                "{kind} is not {other_kind}",
                kind = theirs.kind.name().key(),
                other_kind = own.kind.name().key()
            ));
        }
    };
    Some(why)
}

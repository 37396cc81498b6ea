//! The round of applying a file that resolves what names fields: parents, indexes, unique rules and matches.

use typeloom_messages::{Message, msg, quoted};

use super::build::Builder;
use super::{dependents, problem};
use crate::{Field, FieldId, Kind, TypeId, folding};

const MAX_INDEX_FIELDS: usize = 8;
/// The most text fields in one index. PostgreSQL limits an index entry to 2,704 bytes, and a character of a
/// sort key takes up to four.
const MAX_INDEX_TEXTS: usize = 2704 / (4 * folding::SORT_KEY_LENGTH);

impl Builder<'_> {
    /// Resolves `parent`, `indexes`, `unique` and each link's `match`, and checks inverse names.
    pub(super) fn resolve_names(&mut self, ids: &[TypeId]) {
        let model = self.model();
        for (index, (file, &id)) in self.file.types.iter().zip(ids).enumerate() {
            let def = &model[id];
            let mut problems = Vec::new();
            let mut find =
                |owner: TypeId, key: String, name: &str, check: &dyn Fn(&Field) -> Result<(), Message>| {
                    let field =
                        model[owner].field_named(name).ok_or_else(|| model.unknown_member(owner, name).0);
                    let checked = field.and_then(|field| check(field).map(|()| field.id));
                    checked.map_err(|why| problems.push(problem(format!("types[{index}].{key}"), why))).ok()
                };
            let parent =
                file.parent.as_ref().and_then(|name| find(id, "parent".to_owned(), name, &can_be_parent));
            let mut lists = |key: &str, lists: &[Vec<String>]| -> Vec<Vec<FieldId>> {
                let list = |(at, names): (usize, &Vec<String>)| {
                    names
                        .iter()
                        .filter_map(|name| find(id, format!("{key}[{at}]"), name, &can_be_key))
                        .collect()
                };
                lists.iter().enumerate().map(list).collect()
            };
            let indexes = lists("indexes", &file.indexes);
            let unique = lists("unique", &file.unique);
            for (at, given) in file.fields.iter().enumerate() {
                let Some((field, link)) =
                    def.field_named(&given.name).and_then(|field| Some((field, field.link()?)))
                else {
                    continue;
                };
                let matches = given
                    .matches
                    .as_ref()
                    .and_then(|name| find(link.to, format!("fields[{at}].match"), name, &can_match));
                if let Some(Field { kind: Kind::Link(link), .. }) = self.own_field(field.id) {
                    link.matches = matches;
                }
                if let Some(why) = dependents::inverse_clash(&model, link) {
                    self.problems.push(problem(format!("types[{index}].fields[{at}].inverse"), why));
                }
            }
            for (key, lists) in [("indexes", &file.indexes), ("unique", &file.unique)] {
                let is_text = |name: &&String| {
                    def.field_named(name).is_some_and(|field| field.scalar() == crate::Scalar::Text)
                };
                let is_unfit = |list: &Vec<String>| {
                    !(1..=MAX_INDEX_FIELDS).contains(&list.len())
                        || list.iter().filter(is_text).count() > MAX_INDEX_TEXTS
                };
                if let Some(at) = lists.iter().position(is_unfit) {
                    let message = msg!(
                        "List from 1 to {MAX_INDEX_FIELDS} fields, at most {MAX_INDEX_TEXTS} of them text."
                    );
                    problems.push(problem(format!("types[{index}].{key}[{at}]"), message));
                }
            }
            self.problems.extend(problems);
            if let Some(def) = self.own_type(id) {
                (def.parent, def.indexes, def.unique) = (parent, indexes, unique);
            }
        }
    }
}

fn can_be_parent(field: &Field) -> Result<(), Message> {
    if field.link().is_some() && !field.many {
        Ok(())
    } else {
        Err(msg!("{field} is not a link to one record.", field = quoted(&field.name)))
    }
}

pub fn can_be_key(field: &Field) -> Result<(), Message> {
    if field.many {
        Err(msg!("{field} has several values, and cannot be part of a key.", field = quoted(&field.name)))
    } else if field.kind.can_be_key() {
        Ok(())
    } else {
        Err(msg!("{field} is of a kind that cannot be part of a key.", field = quoted(&field.name)))
    }
}

pub fn can_match(field: &Field) -> Result<(), Message> {
    if field.link().is_some() {
        Err(msg!("{field} is a link itself.", field = quoted(&field.name)))
    } else {
        can_be_key(field)
    }
}

//! The limits on a module's size, which are looked at before any work is spent on it.

use std::marker::PhantomData;

use serde::de::{IgnoredAny, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use typeloom_messages::msg;

use super::{ModuleFile, problem};
use crate::FieldError;

pub const MAX_FIELDS: usize = 500;
pub(super) const MAX_TYPES: usize = 1000;

pub(super) fn problems(file: &ModuleFile) -> Vec<FieldError> {
    if file.types.len() > MAX_TYPES {
        return vec![problem("types", msg!("A module has at most {MAX_TYPES} types."))];
    }
    let too_wide = file.types.iter().enumerate().filter(|(_, def)| def.fields.len() > MAX_FIELDS);
    too_wide.map(|(at, _)| too_many_fields(&format!("types[{at}].fields"))).collect()
}

pub(super) fn too_many_fields(path: &str) -> FieldError {
    problem(path, msg!("A type has at most {MAX_FIELDS} fields."))
}

/// Deserializes at most one item more than a list may have. That is enough to have it refused, without holding
/// all of it.
pub(super) fn truncated_list<'de, const MOST: usize, T: Deserialize<'de>, D: Deserializer<'de>>(
    list: D,
) -> Result<Vec<T>, D::Error> {
    struct First<T>(usize, PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for First<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("a sequence")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<T>, A::Error> {
            let mut kept = Vec::new();
            while kept.len() < self.0 {
                let Some(item) = items.next_element()? else { return Ok(kept) };
                kept.push(item);
            }
            while items.next_element::<IgnoredAny>()?.is_some() {}
            Ok(kept)
        }
    }

    list.deserialize_seq(First(MOST + 1, PhantomData))
}

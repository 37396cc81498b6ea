//! A field of a record, or of a record that it links to, such as `booking.start`.

use serde::{Deserialize, Serialize};

use crate::expr::Term;
use crate::{Field, FieldId, Model, TypeId};

/// The links to follow, and then the field. It is never empty.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredPath", into = "StoredPath")]
pub struct FieldPath(Vec<FieldId>);

/// A path without links is stored as the bare id, which is all that format 1 had.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredPath {
    Own(FieldId),
    Linked(Vec<FieldId>),
}

impl FieldPath {
    pub fn new(links: impl IntoIterator<Item = FieldId>, field: FieldId) -> Self {
        Self(links.into_iter().chain([field]).collect())
    }

    pub fn ids(&self) -> &[FieldId] {
        &self.0
    }

    pub fn links(&self) -> &[FieldId] {
        &self.0[..self.0.len().saturating_sub(1)]
    }

    /// The field, if it is the record's own.
    pub fn own(&self) -> Option<FieldId> {
        if let [only] = self.0[..] { Some(only) } else { None }
    }

    /// The type that has the field, and the field. There are none if a step is gone or hidden, or links to several records.
    pub fn end<'a>(&self, model: &'a Model, subject: TypeId) -> Option<(TypeId, &'a Field)> {
        let holder = self.links().iter().try_fold(subject, |at, &id| {
            Some(model.find_type(at)?.field(id).filter(|link| !link.many)?.link()?.to)
        })?;
        Some((holder, model.find_type(holder)?.field(*self.0.last()?)?))
    }

    /// As a module file has it.
    pub fn text(&self, model: &Model) -> String {
        Vec::from_iter(self.fields(model).map(|field| &*field.name)).join(".")
    }

    pub fn term(&self, model: &Model) -> Option<Term> {
        let mut fields = self.fields(model);
        let first = Term::field(fields.next()?);
        Some(fields.fold(first, |term, field| term.then(&field.name)))
    }

    fn fields<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = &'a Field> {
        self.0.iter().filter_map(|&id| model.find_field(id))
    }
}

impl From<StoredPath> for FieldPath {
    fn from(stored: StoredPath) -> Self {
        match stored {
            StoredPath::Own(id) => Self(vec![id]),
            StoredPath::Linked(ids) => Self(ids),
        }
    }
}

impl From<FieldPath> for StoredPath {
    fn from(path: FieldPath) -> Self {
        path.own().map_or(StoredPath::Linked(path.0), StoredPath::Own)
    }
}

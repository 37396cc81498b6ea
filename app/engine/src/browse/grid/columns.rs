//! A grid's columns: the title, the type's fields, and fields of the records that it links to.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};
use typeloom_model::expr::Stored;
use typeloom_model::expr::{Meta, Term};
use typeloom_model::{Field, FieldId, Kind, Relation};

use super::Grid;
use crate::{Error, Expansion, Record, Shape};

/// Names a column across renames.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ColumnKey {
    Title,
    /// Each record's own type, in a list that has several.
    Type,
    Field(FieldId),
    /// A link to one record, and a field of that.
    Linked(FieldId, FieldId),
}

#[derive(Clone)]
pub struct Column<'a> {
    pub key: ColumnKey,
    pub label: Message,
    pub link: Option<&'a Field>,
    /// The title's column has one if the title is a field as it is.
    pub field: Option<&'a Field>,
    pub width: Option<u16>,
}

/// A field of the exported records, or of the record that one of their links leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExportColumn {
    pub link: Option<FieldId>,
    pub field: FieldId,
}

impl<'a> Grid<'a> {
    /// The title comes first, always.
    pub fn columns(&self) -> Vec<Column<'a>> {
        let arrangement = &self.arrangement;
        let mut keys: Vec<ColumnKey> = Vec::new();
        for key in self.usual_keys().into_iter().chain(arrangement.added.iter().cloned()) {
            if !keys.contains(&key) && !arrangement.hidden.contains(&key) && key != ColumnKey::Title {
                keys.push(key);
            }
        }
        keys.sort_by_key(|key| {
            arrangement.order.iter().position(|placed| placed == key).unwrap_or(usize::MAX)
        });
        [ColumnKey::Title].iter().chain(&keys).filter_map(|key| self.column(key)).collect()
    }

    /// The columns for an export of what the screen shows. A title that is made of several fields gives those.
    pub fn export_columns(&self) -> Vec<ExportColumn> {
        // An outsider's file has the title itself, which may show only a part of its fields.
        let is_shared = self.listing.access.is_shared();
        let title = self.listing.def.title.iter().flat_map(Stored::fields).filter(|_| !is_shared);
        let own = title
            .chain(self.view().and_then(|view| view.group))
            .map(|field| ExportColumn { link: None, field });
        let shown = self.columns().into_iter().skip(is_shared.into()).filter_map(|column| {
            Some(ExportColumn { link: column.link.map(|link| link.id), field: column.field?.id })
        });
        let mut columns = Vec::new();
        for column in own.chain(shown) {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        columns
    }

    /// The columns that could be added.
    pub fn other_columns(&self) -> Vec<Column<'a>> {
        let (model, def, shown) = (self.listing.access.model(), self.listing.def, self.columns());
        let own = def.fields.iter().map(|field| ColumnKey::Field(field.id));
        let linked = def.fields.iter().filter_map(|field| Some((field.id, field.link()?.to))).flat_map(
            |(link, target)| {
                let title = model.title_field(target).map(|field| field.id);
                let fields = model.find_type(target).into_iter().flat_map(|target| &target.fields);
                fields
                    .filter(move |field| Some(field.id) != title)
                    .map(move |field| ColumnKey::Linked(link, field.id))
            },
        );
        let keys = [ColumnKey::Type].into_iter().chain(own).chain(linked);
        keys.filter(|key| shown.iter().all(|column| column.key != *key))
            .filter_map(|key| self.column(&key))
            .collect()
    }

    /// Gives nothing for a column that is gone, or that the viewer may not see.
    pub fn column(&self, key: &ColumnKey) -> Option<Column<'a>> {
        let (access, def) = (self.listing.access, self.listing.def);
        let (model, is_shown) =
            (access.model(), |field: &&Field| field.kind != Kind::Secret && access.may_follow(field));
        let title = model.title_field(def.id);
        let (link, field, label) = match *key {
            ColumnKey::Title => {
                (None, title, Message::verbatim(title.map_or(&def.label, |field| &field.label)))
            }
            ColumnKey::Type if model.is_plain(def.id) => return None,
            ColumnKey::Type => (None, None, msg!("Type")),
            ColumnKey::Field(id) => {
                let field = def
                    .field(id)
                    .filter(is_shown)
                    .filter(|field| title.is_none_or(|it| it.id != field.id))?;
                (None, Some(field), Message::verbatim(&field.label))
            }
            ColumnKey::Linked(link, id) => {
                let link = def.field(link).filter(is_shown).filter(|link| !link.many)?;
                let field = model.find_type(link.link()?.to)?.field(id).filter(is_shown)?;
                (Some(link), Some(field), msg!("{link} › {field}", link = link.label, field = field.label))
            }
        };
        let width = self.arrangement.widths.iter().find(|(sized, _)| sized == key).map(|(_, width)| *width);
        Some(Column { key: key.clone(), label, link, field, width })
    }

    /// What rows are read with. A brief one has only the beginning of long values.
    pub fn shape(&self, columns: &[Column], is_brief: bool) -> Shape {
        let links = if is_brief { Shape::LISTED_ITEMS } else { usize::MAX };
        let of = |fields: &[&Field]| Shape { is_brief, ..Shape::with_link_titles(fields, links) };
        let mut own: Vec<&Field> = Vec::new();
        for field in columns.iter().filter_map(|column| column.link.or(column.field)).chain(self.group()) {
            own.extend(own.iter().all(|known| known.id != field.id).then_some(field));
        }
        let mut shape = of(&own);
        for Expansion { relation, shape, .. } in &mut shape.expand {
            let through =
                columns.iter().filter(|column| column.link.is_some_and(|link| link.id == relation.field()));
            *shape = of(&Vec::from_iter(through.filter_map(|column| column.field)));
        }
        shape
    }

    fn usual_keys(&self) -> Vec<ColumnKey> {
        let (access, def) = (self.listing.access, self.listing.def);
        let fields = match (self.parent, self.view()) {
            (Some((link, _)), None) => access.listed_fields(def.id, Some(link.id).filter(|_| !link.many)),
            (_, view) => access.shown_fields(def.id, view.map_or(&[], |view| &view.columns)),
        };
        let totalled =
            self.view().into_iter().flat_map(|view| &view.totals).filter_map(|it| it.fields().next());
        let ids = fields.into_iter().map(|field| field.id).chain(totalled);
        [ColumnKey::Type].into_iter().chain(ids.map(ColumnKey::Field)).collect()
    }
}

impl<'a> Column<'a> {
    pub fn is_linked(&self) -> bool {
        self.link.is_some()
    }

    /// The field, if it is one of the row's own record.
    pub fn own_field(&self) -> Option<&'a Field> {
        self.field.filter(|_| self.link.is_none())
    }

    /// The record that holds this column's value for a row.
    pub fn holder<'r>(&self, row: &'r Record) -> Option<&'r Record> {
        match self.link {
            Some(link) => row.linked(Relation::Forward(link.id)).first().map(|far| &**far),
            None => Some(row),
        }
    }

    /// Its value in an expression, such as `customer.city`.
    pub fn term(&self) -> Term {
        match (self.link, self.field) {
            (Some(link), Some(field)) => Term::field(link).then(&field.name),
            (None, Some(field)) => Term::field(field),
            (_, None) => Term::meta(if self.key == ColumnKey::Type { Meta::Type } else { Meta::Title }),
        }
    }
}

impl fmt::Display for ColumnKey {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            ColumnKey::Title => out.write_str("title"),
            ColumnKey::Type => out.write_str("type"),
            ColumnKey::Field(id) => write!(out, "{id}"),
            ColumnKey::Linked(link, id) => write!(out, "{link}.{id}"),
        }
    }
}

impl FromStr for ColumnKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let id = |digits: &str| {
            digits.parse().map(FieldId).map_err(|_| Error::BadRequest(msg!("This names no column.")))
        };
        Ok(match (text, text.split_once('.')) {
            ("title", _) => ColumnKey::Title,
            ("type", _) => ColumnKey::Type,
            (_, None) => ColumnKey::Field(id(text)?),
            (_, Some((link, field))) => ColumnKey::Linked(id(link)?, id(field)?),
        })
    }
}

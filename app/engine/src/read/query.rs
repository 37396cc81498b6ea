//! What to read: which records, in which order, and how much of each.

use typeloom_messages::{msg, quoted};
use typeloom_model::expr::{Expr, MAX_HOPS, Meta, Node, SortKey};
use typeloom_model::{Field, FieldId, FieldPath, Model, Relation, TypeId};

use super::Record;
use crate::{Error, Result, Scope, Searched};

/// The most records on a page that a client may ask for.
pub const MAX_LIMIT: usize = 1000;

#[derive(Clone, Debug)]
pub struct Query {
    pub subject: TypeId,
    pub filter: Option<Expr>,
    /// Each of these words must begin one of the record's.
    pub search: String,
    pub searched: Searched,
    /// Empty values come last, and the id decides ties.
    pub sort: Vec<SortKey>,
    pub shape: Shape,
    pub limit: usize,
    /// If it is set, a page ends early once it holds so many bytes. If not, a page that is too large is refused.
    pub page_bytes: Option<usize>,
    /// This many records are skipped first. Unlike a cursor, an offset costs more the larger it is.
    pub skip: usize,
    pub cursor: Option<Cursor>,
    pub scope: Scope,
}

/// Where a page starts: [`Page::next`] or [`Page::previous`] of another one.
#[derive(Clone, Debug)]
pub enum Cursor {
    After(String),
    Before(String),
}

/// The default is every field, and no expansion. The id, title and revision always come.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub fields: Option<Vec<FieldId>>,
    pub expand: Vec<Expansion>,
    /// Whether only the beginning of a long text or of JSON is read, as a text.
    pub is_brief: bool,
}

/// Loads the records at the far end of a link, in one query for the whole page.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub relation: Relation,
    pub shape: Shape,
    /// If it is set, only this many linked records are loaded for each record.
    pub limit: Option<usize>,
}

#[derive(Debug)]
pub struct Page {
    pub records: Vec<Record>,
    pub next: Option<String>,
    pub previous: Option<String>,
}

impl Query {
    pub fn new(subject: TypeId) -> Self {
        Self {
            subject,
            filter: None,
            search: String::new(),
            searched: Searched::Everything,
            sort: Vec::new(),
            shape: Shape::default(),
            limit: 50,
            page_bytes: None,
            skip: 0,
            cursor: None,
            scope: Scope::Live,
        }
    }

    /// Adds a condition to the filter.
    pub fn and(mut self, condition: Expr) -> Self {
        self.filter = Some(match self.filter {
            Some(filter) => Expr::condition(Node::And(vec![filter, condition])),
            None => condition,
        });
        self
    }

    pub fn by_title(self) -> Self {
        Self { sort: vec![SortKey { expr: Expr::meta(Meta::Title), descending: false }], ..self }
    }

    /// For the lines that share the target of this link.
    pub fn in_line_order(self, link: FieldId) -> Self {
        Self { sort: vec![SortKey { expr: Expr::meta(Meta::Position(link)), descending: false }], ..self }
    }
}

impl Shape {
    /// How many of a field's several values a list shows.
    pub const LISTED_ITEMS: usize = 3;

    /// What a list's rows or cards are read with.
    pub fn for_list(fields: &[&Field]) -> Self {
        Self { is_brief: true, ..Self::with_link_titles(fields, Self::LISTED_ITEMS) }
    }

    /// The same with whole texts, and with far more of each link's targets.
    pub(super) fn unabridged(&self) -> Self {
        let longer = |it: &Expansion| Expansion {
            relation: it.relation,
            shape: it.shape.unabridged(),
            limit: it.limit.and(Some(100)),
        };
        Self {
            fields: self.fields.clone(),
            expand: self.expand.iter().map(longer).collect(),
            is_brief: false,
        }
    }

    pub fn fields(fields: impl IntoIterator<Item = FieldId>) -> Self {
        Self { fields: Some(fields.into_iter().collect()), ..Self::default() }
    }

    /// The fields, with the titles of the first `links` targets of each link among them.
    pub fn with_link_titles(fields: &[&Field], links: usize) -> Self {
        let titles = |field: &&Field| Expansion {
            relation: Relation::Forward(field.id),
            shape: Shape::title(),
            limit: Some(links),
        };
        let expand = fields.iter().filter(|field| field.link().is_some()).map(titles).collect();
        Shape { expand, ..Shape::fields(fields.iter().map(|field| field.id)) }
    }

    /// Every field that is not computed.
    pub(crate) fn stored(def: &typeloom_model::TypeDef) -> Self {
        Self::fields(def.stored_fields().map(|field| field.id))
    }

    pub fn with_children(link: FieldId, shape: Shape) -> Self {
        Self {
            expand: vec![Expansion { relation: Relation::Inverse(link), shape, limit: None }],
            ..Self::title()
        }
    }

    /// Also reads a field of the record, or of one that it links to.
    pub fn with_path(mut self, path: &FieldPath) -> Self {
        let mut shape = &mut self;
        for &link in path.links() {
            shape.fields.iter_mut().filter(|it| !it.contains(&link)).for_each(|it| it.push(link));
            shape = shape.expansion(Relation::Forward(link), Shape::title);
        }
        let field = path.ids().last().copied();
        shape.fields.iter_mut().for_each(|it| it.extend(field.filter(|id| !it.contains(id))));
        self
    }

    pub fn title() -> Self {
        Self::fields([])
    }

    /// Reads lists such as `name,due` and `category,owner.team`. A blank `fields` means all.
    pub fn parse(model: &Model, subject: TypeId, fields: &str, expand: &str) -> Result<Self> {
        let names = |list| str::split(list, ',').map(str::trim).filter(|name| !name.is_empty());
        let mut shape = Shape::default();
        for path in names(expand) {
            shape.descend(model, subject, &path.split('.').collect::<Vec<_>>())?;
        }
        for path in names(fields) {
            let mut path: Vec<&str> = path.split('.').collect();
            let name = path.pop().unwrap_or_default();
            shape.fields.get_or_insert_default();
            let (inner, owner) = shape.descend(model, subject, &path)?;
            let chosen = inner.fields.get_or_insert_default();
            match model[owner].field_named(name) {
                Some(field) => chosen.push(field.id),
                None if super::record::OWN_KEYS.contains(&name)
                    || model.inverse_named(owner, name).is_some() => {}
                None => return Err(Error::BadRequest(model.unknown_member(owner, name).0)),
            }
        }
        Ok(shape)
    }

    /// Whether every expansion still follows a link, for a shape from an earlier version of the model.
    pub(crate) fn fits(&self, model: &Model) -> bool {
        let is_link = |relation: Relation| {
            model.find_field(relation.field()).is_some_and(|field| field.link().is_some())
        };
        self.expand.iter().all(|expansion| is_link(expansion.relation) && expansion.shape.fits(model))
    }

    /// The shape at the end of a path of links, expanding each on the way.
    fn descend(&mut self, model: &Model, subject: TypeId, path: &[&str]) -> Result<(&mut Shape, TypeId)> {
        let Some((name, rest)) = path.split_first() else { return Ok((self, subject)) };
        if path.len() > MAX_HOPS {
            return Err(Error::BadRequest(msg!("An expansion follows at most {MAX_HOPS} links.")));
        }
        let relation = match (model.inverse_named(subject, name), model[subject].field_named(name)) {
            (Some(inverse), _) => inverse,
            (None, Some(field)) if field.link().is_some() => Relation::Forward(field.id),
            (None, Some(_)) => {
                return Err(Error::BadRequest(msg!(
                    "{name} is not a link, so it cannot be expanded.",
                    name = quoted(name)
                )));
            }
            (None, None) => return Err(Error::BadRequest(model.unknown_member(subject, name).0)),
        };
        self.expansion(relation, Shape::default).descend(model, relation.target(model), rest)
    }

    /// The shape of the records at the far end of a link. If they were not to be read, they now are, with `first`.
    fn expansion(&mut self, relation: Relation, first: fn() -> Shape) -> &mut Shape {
        let index = self.expand.iter().position(|known| known.relation == relation).unwrap_or_else(|| {
            self.expand.push(Expansion { relation, shape: first(), limit: None });
            self.expand.len() - 1
        });
        &mut self.expand[index].shape
    }
}

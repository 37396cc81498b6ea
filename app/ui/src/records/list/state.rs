//! A list's state, all of which lives in its address, and the query that it stands for.

use typeloom_engine::{Access, Cursor, Query};
use typeloom_model::TypeDef;
use typeloom_model::expr::{Expr, Node, Purpose};

use super::conditions::{self, Condition};
use crate::records::{read_filter, read_sort};
use crate::serving::Pairs;
use crate::{Failure, urls};

pub struct State<'a> {
    pub access: &'a Access,
    pub def: &'a TypeDef,
    pub given: &'a Pairs,
    pub conditions: Vec<Condition<'a>>,
    /// The list's path.
    pub base: String,
}

impl<'a> State<'a> {
    pub fn read(access: &'a Access, type_name: &str, given: &'a Pairs) -> Result<Self, Failure> {
        let def = access.model().type_named(type_name)?;
        access.require(typeloom_model::Right::Read, def.id)?;
        Ok(Self {
            access,
            def,
            given,
            conditions: conditions::read(def, given),
            base: urls::list(access.model(), def.id),
        })
    }

    pub fn query(&self) -> Result<Query, Failure> {
        let (access, subject, given) = (self.access, self.def.id, self.given);
        let query = Query {
            filter: read_filter(access, subject, given.text("filter"))?,
            search: given.text("search").to_owned(),
            sort: read_sort(access, subject, given.text("sort"))?,
            cursor: given.filled("after").map(Cursor::After).or(given.filled("before").map(Cursor::Before)),
            ..Query::new(subject)
        };
        let check =
            |condition: &Condition| {
                let checked = access.expressions(subject).read(&condition.expression()?, Purpose::Filter);
                Some(checked.map_err(|error| {
                    Failure::new(400, format!("{}: {}", condition.field.label, error.message))
                }))
            };
        let parts: Vec<Expr> = self.conditions.iter().filter_map(check).collect::<Result<_, _>>()?;
        Ok(match (parts.is_empty(), self.matches_any()) {
            (true, _) => query,
            (_, true) => query.and(Expr::condition(Node::Or(parts))),
            (_, false) => query.and(Expr::condition(Node::And(parts))),
        })
    }

    pub fn matches_any(&self) -> bool {
        self.given.text("match") == "any"
    }

    /// The parameters of the first page.
    pub fn parameters(&self) -> Pairs {
        conditions::write(&self.conditions, self.plain_parameters())
    }

    /// The same without the builder's conditions.
    pub fn plain_parameters(&self) -> Pairs {
        ["search", "filter", "match", "sort"]
            .iter()
            .fold(Pairs::default(), |pairs, name| pairs.plus(name, self.given.text(name)))
    }
}

//! A list's state, all of which lives in its address, and the query that it stands for.

use typeloom_engine::{Access, Cursor, Query};
use typeloom_model::expr::{Expr, Node, Purpose, Sorted};
use typeloom_model::{Right, TypeDef, View};

use super::conditions::{self, Condition};
use crate::dashboards::selection::all_of;
use crate::records::saved::{self, Saved, VIEW};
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
    /// All that the viewer has of this type, and the one that is open.
    pub views: Vec<Saved>,
    pub open: Option<Saved>,
}

impl<'a> State<'a> {
    pub async fn read(access: &'a Access, type_name: &str, given: &'a Pairs) -> Result<Self, Failure> {
        let def = access.model().type_named(type_name)?;
        access.require(Right::Read, def.id)?;
        let views = saved::all(access, def.id).await?;
        let open = given.filled(VIEW).map(|key| saved::find(&views, &key)).transpose()?;
        let (conditions, base) = (conditions::read(def, given), urls::list(access.model(), def.id));
        Ok(Self { access, def, given, conditions, base, views, open })
    }

    pub fn view(&self) -> Result<Option<View>, Failure> {
        self.open.as_ref().map(|saved| saved.usable(self.access)).transpose()
    }

    /// The address narrows the view's filter further, and replaces its sort.
    pub fn query(&self) -> Result<Query, Failure> {
        let (access, subject, given) = (self.access, self.def.id, self.given);
        let query = Query {
            filter: read_filter(access, subject, given.text("filter"))?,
            search: self.search(),
            sort: read_sort(access, subject, &self.sort())?,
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
        let join = if self.matches_any() { Node::Or } else { Node::And };
        let built = (!parts.is_empty()).then(|| Expr::condition(join(parts)));
        let saved =
            self.view()?.and_then(|view| view.filter).map(|it| it.text(access.model())).unwrap_or_default();
        Ok(read_filter(access, subject, &saved)?.into_iter().chain(built).fold(query, Query::and))
    }

    /// The view's words and the address's.
    pub fn search(&self) -> String {
        let saved = self.open.as_ref().and_then(|saved| saved.view.search.clone());
        Vec::from_iter(saved.into_iter().chain(self.given.filled("search"))).join(" ")
    }

    pub fn sort(&self) -> String {
        let saved = || Some(Sorted::text(&self.view().ok()??.sort, self.access.model()));
        self.given.filled("sort").or_else(saved).unwrap_or_default()
    }

    /// The view's filter, the address's and the builder's as one expression, with one more condition.
    pub fn filter_text(&self, more: Option<String>) -> String {
        let saved =
            self.view().ok().flatten().and_then(|view| view.filter).map(|it| it.text(self.access.model()));
        let built = Vec::from_iter(self.conditions.iter().filter_map(Condition::expression));
        let built =
            Some(built.join(if self.matches_any() { " or " } else { " and " })).filter(|it| !it.is_empty());
        all_of(&Vec::from_iter([saved, self.given.filled("filter"), built, more].into_iter().flatten()))
    }

    /// The plain list of those of these records that also meet a condition.
    pub fn narrowed(&self, condition: String) -> String {
        let parameters = Pairs::default().plus("filter", self.filter_text(Some(condition)));
        parameters.plus("search", self.search()).plus("sort", self.sort()).url(&self.base)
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
        let names = [VIEW, "search", "filter", "match", "sort", "month"];
        names.iter().fold(Pairs::default(), |pairs, name| pairs.plus(name, self.given.text(name)))
    }
}

//! A list's address, in which all of its state lives.

use typeloom_engine::views::{Condition, ListOptions, Listing};
use typeloom_engine::{Access, Cursor, Query};
use typeloom_kit::Failure;
use typeloom_kit::parts::live;
use typeloom_kit::serving::Pairs;
use typeloom_kit::urls::{self, VIEW};
use typeloom_model::ViewKind;
use typeloom_model::expr::Term;

pub struct ListAddress<'a> {
    pub listing: Listing<'a>,
    pub given: &'a Pairs,
    /// The list's path.
    pub base: String,
}

impl<'a> ListAddress<'a> {
    pub async fn read(access: &'a Access, type_name: &str, given: &'a Pairs) -> Result<Self, Failure> {
        let def = access.model().type_named(type_name)?;
        let listing = access.listing(def, ListOptions::from_parameters(&given.0)).await?;
        Ok(Self { listing, given, base: urls::list(access.model(), def.id) })
    }

    /// The listing's query, for the page that the address names.
    pub fn paged_query(&self) -> Result<Query, Failure> {
        Ok(Query { cursor: self.cursor(), ..self.listing.query()? })
    }

    pub fn cursor(&self) -> Option<Cursor> {
        self.given.filled("after").map(Cursor::After).or(self.given.filled("before").map(Cursor::Before))
    }

    /// The `data-follows` of a view that is read again as a whole when its records change.
    pub fn follows_unless_table(&self) -> Option<String> {
        self.listing.view().ok()?.filter(|view| view.kind != ViewKind::Table)?;
        Some(live::follows_query(self.listing.access, &self.listing.query().ok()?))
    }

    /// The plain list of those of these records that also meet a condition.
    pub fn narrowed(&self, condition: Term) -> String {
        self.spelled_out(Some(condition)).url(&self.base)
    }

    /// The parameters that give the same records without the view, and with one more condition.
    pub fn spelled_out(&self, more: Option<Term>) -> Pairs {
        Pairs::default()
            .plus("filter", self.listing.filter_text(more))
            .plus("search", self.listing.search())
            .plus("sort", self.listing.sort_text())
    }

    /// The parameters of the first page.
    pub fn parameters(&self) -> Pairs {
        self.parameters_with(&self.listing.filter.conditions)
    }

    /// The same with other conditions in the filter builder.
    pub fn parameters_with<'c>(&self, conditions: impl IntoIterator<Item = &'c Condition<'c>>) -> Pairs {
        let names = [VIEW, "search", "filter", "match", "sort", "month"];
        let mut pairs =
            names.iter().fold(Pairs::default(), |pairs, name| pairs.plus(name, self.given.text(name)));
        for (index, condition) in conditions.into_iter().enumerate() {
            pairs.0.extend(condition.parameters(index));
            let joining = ListOptions::of_group("match", condition.group);
            if !pairs.has(&joining) {
                pairs = pairs.plus(&joining, self.given.text(&joining));
            }
        }
        pairs
    }
}

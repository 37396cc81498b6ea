//! A list's address, in which all of its state lives.

use std::fmt::Display;
use std::hash::{DefaultHasher, Hash, Hasher};

use typeloom_engine::views::{Condition, ListOptions, Listing};
use typeloom_engine::{Access, Cursor, Query};
use typeloom_grid::protocol::Source;
use typeloom_kit::Failure;
use typeloom_kit::parts::live;
use typeloom_kit::serving::Pairs;
use typeloom_kit::urls::{self, TOTAL, VIEW};
use typeloom_messages::t;
use typeloom_model::expr::Term;
use typeloom_model::{FieldId, RecordId, TypeId, View, ViewKind};

use super::host::{Host, PAGE, PART};

pub struct ListAddress<'a> {
    pub listing: Listing<'a>,
    pub given: &'a Pairs,
    /// The list's path.
    pub base: String,
    pub host: Option<Host>,
}

impl<'a> ListAddress<'a> {
    pub async fn read(access: &'a Access, type_name: &str, given: &'a Pairs) -> Result<Self, Failure> {
        let def = access.model().type_named(type_name)?;
        let listing = access.listing(def, ListOptions::from_parameters(&given.0)).await?;
        Ok(Self { listing, given, base: urls::list(access.model(), def.id), host: None })
    }

    /// A view on a dashboard, or behind a share link. `given` is from [`Host::list_parameters`].
    pub async fn hosted(
        access: &'a Access,
        subject: TypeId,
        given: &'a Pairs,
        host: &Host,
    ) -> Result<Self, Failure> {
        Ok(Self {
            host: Some(host.clone()),
            ..Self::read(access, access.model().short_name(subject), given).await?
        })
    }

    /// The query, for the page that the address names.
    pub async fn paged(&self, query: Query) -> Result<Query, Failure> {
        if let Some(page) = self.page_number() {
            let index = (page - 1).saturating_mul(query.limit as u64);
            let past_end = || Failure::new(404, t!("The list has no page {page}."));
            return self.listing.access.starting_at(query, index).await?.ok_or_else(past_end);
        }
        let cursor =
            self.given.filled("after").map(Cursor::After).or(self.given.filled("before").map(Cursor::Before));
        Ok(Query { cursor, ..query })
    }

    /// Only an outsider's pages have numbers.
    pub fn page_number(&self) -> Option<u64> {
        self.outsiders_host().map(|_| self.given.text(PAGE).parse().map_or(1, |page: u32| page.max(1).into()))
    }

    pub fn outsiders_host(&self) -> Option<&Host> {
        self.host.as_ref().filter(|host| host.is_shared)
    }

    /// The way back to the whole view, if an outsider has opened a part of it.
    pub fn whole(&self) -> Option<String> {
        self.outsiders_host()
            .and(self.given.filled(PART))
            .map(|_| self.href(&self.parameters().without(PART)))
    }

    /// The `data-follows` of a view that is read again as a whole when its records change.
    pub fn follows_unless_table(&self) -> Option<String> {
        let view = self.listing.view().ok()?.filter(|view| view.kind != ViewKind::Table)?;
        Some(self.follows(Some(view)))
    }

    pub fn follows(&self, view: Option<&View>) -> String {
        let query = self.listing.query().unwrap_or_else(|_| Query::new(self.listing.def.id));
        live::follows_view(self.listing.access, &query, view, &[])
    }

    /// The address of the page that shows the list with these parameters.
    pub fn href(&self, parameters: &Pairs) -> String {
        self.host.as_ref().map_or_else(|| parameters.url(&self.base), |host| host.href(parameters))
    }

    /// Where a form leads back to.
    pub fn here(&self) -> String {
        self.href(&self.parameters())
    }

    pub fn is_preview(&self) -> bool {
        self.host.as_ref().is_some_and(|host| host.is_preview)
    }

    /// An id that no other widget of the page has.
    pub fn id(&self, name: impl Display) -> String {
        self.host.as_ref().map_or_else(|| name.to_string(), |host| format!("{}-{name}", host.widget))
    }

    /// For a grid or a map, which read their records by themselves. When a widget's filters change, so does this id,
    /// and the element is replaced.
    pub fn id_by_content(&self, name: &str) -> String {
        let mut hasher = DefaultHasher::new();
        self.parameters().0.hash(&mut hasher);
        if self.host.is_some() { self.id(format!("{name}-{:x}", hasher.finish())) } else { name.to_owned() }
    }

    /// How the browser names the list when it asks for more of it.
    pub fn source(&self, parent: Option<(FieldId, RecordId)>) -> Source {
        Source {
            subject: self.listing.def.id.0,
            parameters: self.parameters().0.into_iter().filter(|(_, value)| !value.is_empty()).collect(),
            parent: parent.map(|(link, record)| (link.0, record.0)),
        }
    }

    /// The plain list of those of these records that also meet a condition.
    pub fn narrowed(&self, condition: Term) -> String {
        match self.outsiders_host() {
            Some(host) => {
                host.href(&self.parameters().with(PART, host.part(self.listing.access, &condition)))
            }
            None => self.spelled_out(Some(condition)).url(&self.base),
        }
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
        let names = [VIEW, "search", "filter", "match", "sort", "month", "on", "scale", TOTAL];
        let mut pairs =
            names.iter().fold(Pairs::default(), |pairs, name| pairs.plus(name, self.given.text(name)));
        pairs.0.extend(self.outsiders_host().map(|_| (PART.to_owned(), self.given.text(PART).to_owned())));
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

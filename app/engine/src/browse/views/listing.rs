//! A type's records as one viewer has asked for them: a saved view and their own options, as a query.

use typeloom_messages::{Message, ToMessage};
use typeloom_model::expr::{Expr, Purpose, Sorted, Stored, Term};
use typeloom_model::{FieldId, Right, TypeDef, View, ViewKind};

use super::{Filter, ListOptions, SavedView};
use crate::browse::dashboards::Selection;
use crate::{Access, Error, Query, Result, Searched};

/// The address of a chart's "other" names every group that the chart shows.
const MAX_FILTER_LENGTH: usize = 24_000;

pub struct Listing<'a> {
    pub access: &'a Access,
    pub def: &'a TypeDef,
    pub options: ListOptions,
    /// The filter builder's conditions.
    pub filter: Filter<'a>,
    /// All the views that the viewer has of this type.
    pub views: Vec<SavedView>,
    /// The one that is open, as it was saved.
    open: Option<SavedView>,
    /// The same as far as the viewer can use it, or why they cannot.
    usable: Result<Option<View>, Message>,
}

impl Access {
    /// A view or an option that cannot be used is no failure yet, so that a page can still offer the others.
    pub async fn listing<'a>(&'a self, def: &'a TypeDef, options: ListOptions) -> Result<Listing<'a>> {
        self.require(Right::Read, def.id)?;
        let views = self.saved_views(def.id).await?;
        let open = options.view.as_ref().map(|key| SavedView::find(&views, key)).transpose()?;
        let usable =
            open.as_ref().map(|saved| saved.usable(self)).transpose().map_err(|why| why.to_message());
        let filter = Filter::read(self, def, &options);
        Ok(Listing { access: self, def, options, filter, views, open, usable })
    }
}

impl Listing<'_> {
    pub fn view(&self) -> Result<Option<&View>> {
        self.usable.as_ref().map(Option::as_ref).map_err(|why| Error::Conflict(why.clone()))
    }

    pub fn query(&self) -> Result<Query> {
        let Listing { access, def, options, .. } = self;
        let expressions = access.expressions(def.id);
        let words = access.is_shared().then(|| self.outsiders_search()).transpose()?.flatten();
        let query = Query {
            filter: access.read_filter_of_length(def.id, &options.filter, MAX_FILTER_LENGTH)?,
            search: self.search(),
            searched: Searched::WithLinks,
            sort: match self.usable_view().filter(|_| options.sort.is_empty()) {
                Some(view) => expressions.stored_sort(&view.sort)?,
                None => access.read_sort(def.id, &options.sort)?,
            },
            ..Query::new(def.id)
        };
        self.filter.check(access, def).map_err(Error::BadRequest)?;
        let built = Term::all(self.filter.term().into_iter().chain(words))
            .map(|term| self.build(&term, Purpose::Filter))
            .transpose()?;
        let saved = self.view()?.and_then(|view| view.filter.as_ref());
        let saved = saved.map(|filter| expressions.stored(filter, Purpose::Filter)).transpose()?;
        Ok(saved.into_iter().chain(built).fold(query, Query::and))
    }

    /// The same records, as terms that can be spelled in an address.
    pub fn selection(&self) -> Result<Selection<'_>> {
        // This refuses a faulty filter in the list's own words.
        self.query()?;
        let all = Selection { search: self.search(), ..Selection::all(self.access, self.def.id) };
        Ok(all.and(self.conditions().into_iter().flatten()))
    }

    /// Whether it is filtered or sorted by a figure that is not the true one for this viewer.
    pub fn has_caveat(&self) -> bool {
        // Whoever has all rights has no caveats, and need not have the query built for that.
        let Some(Ok(query)) = self.access.rights.as_ref().map(|_| self.query()) else { return false };
        let keys = query.filter.iter().chain(query.sort.iter().map(|key| &key.expr));
        self.access.caveat_on_keys(self.def.id, keys).is_some()
    }

    /// The view's words and the viewer's. An outsider's are looked for in the shown columns alone, and are not among them.
    pub fn search(&self) -> String {
        let saved = self.open.as_ref().and_then(|saved| saved.view.search.as_deref());
        let own = Some(&*self.options.search).filter(|words| !words.is_empty() && !self.access.is_shared());
        Vec::from_iter(saved.into_iter().chain(own)).join(" ")
    }

    /// The order as a person would write it, such as `-due,name`.
    pub fn sort_text(&self) -> String {
        match self.usable_view().filter(|_| self.options.sort.is_empty()) {
            Some(view) => Sorted::text(&view.sort, self.access.model()),
            None => self.options.sort.clone(),
        }
    }

    /// All its filters and one more condition as a person would write them, for an address or a new view.
    pub fn filter_text(&self, more: Option<Term>) -> String {
        let ([saved, parsed, built], typed) = (self.conditions(), self.options.filter.trim());
        let is_faulty = parsed.is_none() && !typed.is_empty();
        match Term::all([saved, parsed, built, more].into_iter().flatten()) {
            // A faulty expression goes along as it was typed, so that it can still be corrected.
            Some(rest) if is_faulty => format!("({typed}) and ({rest})"),
            Some(all) => all.to_string(),
            None => typed.to_owned(),
        }
    }

    /// A table that names its columns gives those, after the fields of its title. Any other list gives
    /// none, which an export takes for all fields.
    pub fn export_columns(&self) -> Result<Vec<FieldId>> {
        let table = self.view()?.filter(|view| view.kind == ViewKind::Table && !view.columns.is_empty());
        let Some(view) = table else { return Ok(Vec::new()) };
        let title_field = self.access.model().title_field(self.def.id).map(|field| field.id);
        let title = self.def.title.iter().flat_map(Stored::fields).chain(title_field);
        let mut columns = Vec::new();
        for field in title.chain(view.group).chain(view.columns.iter().copied()) {
            if !columns.contains(&field) {
                columns.push(field);
            }
        }
        Ok(columns)
    }

    pub(super) fn build(&self, term: &Term, purpose: Purpose) -> Result<Expr> {
        Ok(self.access.expressions(self.def.id).build(term, purpose)?)
    }

    /// The view's filter, the typed one, and the builder's.
    fn conditions(&self) -> [Option<Term>; 3] {
        let saved = self.usable_view().and_then(|view| view.filter.as_ref());
        let saved = saved.and_then(|filter| Term::stored(filter, self.access.model()).ok());
        [saved, Term::parse(self.options.filter.trim()).ok(), self.filter.term()]
    }

    fn usable_view(&self) -> Option<&View> {
        self.usable.as_ref().ok()?.as_ref()
    }
}

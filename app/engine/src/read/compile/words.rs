//! A search as a condition on the word index: each word must begin one in a field that the actor may see.

use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Meta, Node, Place, Root};
use typeloom_model::{Field, Member, Model, Reach, Relation, TypeId, words};

use super::{Anchor, Select};
use crate::storage::db::Term;
use crate::storage::word_index;
use crate::{Error, Result, Searched};

const MAX_WORDS: usize = 20;
/// A search follows this many links through titles that are made of other records' titles.
const MAX_HOPS: usize = 3;

/// A field that is searched, of the record that some to-one links lead to.
#[derive(PartialEq)]
struct Source<'a> {
    hops: Vec<Relation>,
    field: &'a Field,
    /// Where it is hidden on some records: on which it shows.
    mask: Option<Reach>,
}

impl<'a> Select<'a> {
    /// Gives no condition for a blank search. A search without any word, such as `?!`, matches no record.
    pub fn matching(&mut self, search: &str, searched: Searched) -> Result<Option<String>> {
        let mut wanted = words::of_search(search);
        if search.split_whitespace().count() > MAX_WORDS {
            return Err(Error::BadRequest(msg!("Search for at most {MAX_WORDS} words.")));
        }
        if wanted.is_empty() {
            return Ok((!search.trim().is_empty()).then(|| "FALSE".to_owned()));
        }
        // A sentence without spaces has many pairs, and a few of them say enough.
        wanted.truncate(2 * MAX_WORDS);
        let record = self.record.clone();
        Ok(Some(match searched {
            Searched::WithLinks => self.holds_with_links(&record, &wanted),
            _ => self.holds_all(&record, searched, &wanted, true),
        }))
    }

    /// Whether the record has each of the words. With `is_leading`, the records are to be found from the index.
    pub(super) fn holds_all(
        &mut self,
        record: &Anchor,
        searched: Searched,
        wanted: &[String],
        is_leading: bool,
    ) -> String {
        // This alone lets the index lead the query. Where it may let through too much, the exact test follows.
        let leading =
            self.own_fields(record, searched).map(|fields| self.indexed(record, &fields, wanted, is_leading));
        let members = self.sources_by_member(record, searched);
        let is_exact =
            leading.is_some() && members.len() == 1 && members[0].1.iter().all(|it| it.mask.is_none());
        let exact = (!is_exact).then(|| self.holds_exactly(record, searched, wanted));
        Vec::from_iter(leading.into_iter().chain(exact)).join(" AND ")
    }

    /// The same as a test of one record at a time.
    pub(super) fn holds_exactly(&mut self, record: &Anchor, searched: Searched, wanted: &[String]) -> String {
        let members = self.sources_by_member(record, searched);
        let of = |member: &Member| members.iter().find(|it| it.0 == member.table).map(|it| &it.1[..]);
        self.by_member(record, of, |select, sources, record| {
            let each = wanted.iter().map(|word| select.holds_word(record, sources.unwrap_or_default(), word));
            format!("({})", Vec::from_iter(each).join(" AND "))
        })
    }

    /// The fields that are searched, unless the title also has some of other records.
    pub(super) fn own_fields(&self, record: &Anchor, searched: Searched) -> Option<Vec<&'a Field>> {
        let sources = self.sources_by_member(record, searched).into_iter().flat_map(|(_, sources)| sources);
        sources.map(|source| source.hops.is_empty().then_some(source.field)).collect()
    }

    fn sources_by_member(&self, record: &Anchor, searched: Searched) -> Vec<(TypeId, Vec<Source<'a>>)> {
        self.members_of(record).map(|it| (it.table, self.sources(record.subject, it, searched))).collect()
    }

    /// The fields that the listing type shows, and those that the member's title is made of.
    fn sources(&self, subject: TypeId, member: &Member, searched: Searched) -> Vec<Source<'a>> {
        let (whole, mut found): (&'a Model, _) = (self.access.whole_model(), Vec::new());
        if searched != Searched::Title {
            let held = self.model[subject].fields.iter().filter_map(|field| member.field(field.id));
            found.extend(held.map(|id| (Vec::new(), &whole[id])));
        }
        if let Some(title) = self.model.own_title(member.table) {
            self.made_of(title, member.table, &[], &mut found);
        }
        let mut sources = Vec::new();
        for (hops, field) in found.into_iter().filter(|(_, field)| field.is_searched()) {
            let own = self.rights.filter(|_| hops.is_empty());
            let source = Source { mask: own.and_then(|it| it.mask(member.table, field.id)), hops, field };
            if !sources.contains(&source) && !source.mask.as_ref().is_some_and(Reach::is_none) {
                sources.push(source);
            }
        }
        sources
    }

    /// The stored fields whose values an expression about the record at `base` can show.
    fn made_of(
        &self,
        expr: &Expr,
        subject: TypeId,
        base: &[Relation],
        found: &mut Vec<(Vec<Relation>, &'a Field)>,
    ) {
        let whole: &'a Model = self.access.whole_model();
        expr.walk(&mut |inner| {
            let (Node::Field(place, _) | Node::Meta(place, Meta::Title)) = &inner.node else { return };
            let hops = [base, &place.hops].concat();
            let is_seen = |id| self.model.find_field(id).is_some();
            if place.root != Root::Scope(0)
                || hops.len() > MAX_HOPS
                || !hops.iter().all(|hop| is_seen(hop.field()))
            {
                return;
            }
            let holder = hops.last().map_or(subject, |hop| hop.target(whole));
            match inner.node {
                Node::Field(_, id) if !is_seen(id) => {}
                Node::Field(_, id) => match whole.formula(id) {
                    Some(formula) => self.made_of(formula, subject, &hops, found),
                    None => found.push((hops, &whole[id])),
                },
                _ if place.hops.is_empty() => {}
                _ => self
                    .model
                    .title(holder)
                    .into_iter()
                    .for_each(|it| self.made_of(it, subject, &hops, found)),
            }
        });
    }

    fn holds_word(&mut self, record: &Anchor, sources: &[Source], word: &String) -> String {
        let (open, guarded): (Vec<&Source>, Vec<&Source>) =
            sources.iter().partition(|source| source.hops.is_empty() && source.mask.is_none());
        let word = std::slice::from_ref(word);
        let mut ways =
            vec![self.indexed(record, &Vec::from_iter(open.iter().map(|it| it.field)), word, false)];
        for Source { hops, field, mask } in guarded {
            let place = Place { root: Root::Scope(0), hops: hops.clone() };
            let holder = self.place(&place, std::slice::from_ref(record));
            let shows = match mask {
                Some(reach) => Some(self.within(record, reach)),
                None => self.shows(&holder, field.id),
            };
            let holds = self.indexed(&holder, &[field], word, false);
            ways.push(shows.map_or(holds.clone(), |shows| format!("({holds} AND {shows})")));
        }
        format!("({})", ways.join(" OR "))
    }

    /// Whether the index has each word for the record, in any of the fields.
    pub(super) fn indexed(
        &mut self,
        record: &Anchor,
        fields: &[&Field],
        wanted: &[String],
        is_leading: bool,
    ) -> String {
        let terms = |word| Vec::from_iter(fields.iter().flat_map(|field| word_index::terms(field, word)));
        self.has_terms(record, &Vec::from_iter(wanted.iter().map(terms)), is_leading)
    }

    /// Whether the index has a term out of each list for the record.
    pub(super) fn has_terms(&mut self, record: &Anchor, all: &[Vec<Term>], is_leading: bool) -> String {
        if all.iter().any(Vec::is_empty) {
            return "FALSE".to_owned();
        }
        let query = self.params.bind(self.dialect.word_query(all));
        let id = format!("{}.id", record.alias);
        match self.looks_words_up {
            true => self.dialect.looks_words_up(&id, &query),
            false => self.dialect.has_words(&id, &query, is_leading),
        }
    }
}

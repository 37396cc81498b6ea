//! A search that also looks in the titles of the records that links lead to.
//!
//! The index gives the candidates: the records that have all the words themselves, and those that link to a record
//! whose title has any of them. Only these are tested word by word. Where a word is in the titles of most
//! targets, as "Ltd" may be, the records with one of the other words are the candidates instead.

use typeloom_model::{Field, Relation, Right};

use super::{Anchor, Select, inner_joins};
use crate::Searched::{Everything, Title};
use crate::storage::word_index;

/// Each link adds a subquery for each word, so only a type's first links are followed.
const MAX_LINKS: usize = 16;
/// A word counts as common if the links lead to it from at least this many records.
const COMMON: usize = 20_000;
/// This many words are tried in the search for one that is not common.
const MAX_TRIED: usize = 3;

impl Select<'_> {
    pub(super) fn holds_with_links(&mut self, record: &Anchor, wanted: &[String]) -> String {
        let (access, model) = (self.access, self.model);
        let is_followed = |field: &&Field| field.link().is_some_and(|link| access.may(Right::Read, link.to));
        let links = model[record.subject].fields.iter().filter(is_followed).take(MAX_LINKS);
        let links = Vec::from_iter(links.map(|field| Relation::Forward(field.id)));
        if links.is_empty() {
            return self.holds_all(record, Everything, wanted, true);
        }
        // The index cannot lead if the record's own title goes through a link.
        let leading = self.own_fields(record, Everything).is_some().then(|| {
            let candidates = self.candidates(record, &links, wanted);
            self.dialect.is_among(&format!("{}.id", record.alias), &candidates, true)
        });
        // All the candidates for a single word have it.
        if let (Some(leading), [_]) = (&leading, wanted) {
            return leading.clone();
        }
        self.looks_words_up = leading.is_some();
        let has_all_itself = self.holds_all(record, Everything, wanted, false);
        let mut each = Vec::new();
        for word in wanted.chunks(1) {
            let mut ways = Vec::from_iter(links.iter().map(|&link| self.holds_in_target(record, link, word)));
            ways.push(self.holds_exactly(record, Everything, word));
            each.push(format!("({})", ways.join(" OR ")));
        }
        self.looks_words_up = false;
        let exact = format!("({has_all_itself} OR ({}))", each.join(" AND "));
        Vec::from_iter(leading.into_iter().chain([exact])).join(" AND ")
    }

    /// A statement that gives the ids of at least those records that have all the words.
    fn candidates(&mut self, record: &Anchor, links: &[Relation], wanted: &[String]) -> String {
        let tried = wanted.chunks(1).take(if wanted.len() > 1 { MAX_TRIED } else { 0 });
        let mut ways = Vec::new();
        for words in [wanted].into_iter().chain(tried) {
            let linking = Vec::from_iter(links.iter().map(|&link| self.linking(record, link, words)));
            ways.push((self.having(record, words), linking.join(" UNION ALL ")));
        }
        if let [(own, linking)] = &ways[..] {
            return format!("{own} UNION ALL {linking}");
        }
        let (mut cases, mut arms) = (String::new(), Vec::new());
        for (number, (own, linking)) in ways.iter().enumerate() {
            cases += &format!(
                " WHEN (SELECT count(*) FROM ({linking} LIMIT {COMMON}) AS some_ids) < {COMMON} THEN {number}"
            );
            arms.push(format!(
                "SELECT id FROM ({own} UNION ALL {linking}) AS ids WHERE (SELECT way FROM chosen) = {number}"
            ));
        }
        format!(
            "WITH chosen AS MATERIALIZED (SELECT CASE{cases} ELSE 0 END AS way) {}",
            arms.join(" UNION ALL ")
        )
    }

    /// A statement for the records that have all the words themselves.
    fn having(&mut self, record: &Anchor, wanted: &[String]) -> String {
        let own = self.open_records(record);
        let has_words = self.holds_all(&own, Everything, wanted, true);
        format!("SELECT {}.id AS id FROM {} WHERE {has_words}", own.alias, self.close_clause())
    }

    /// A statement for the records whose link leads to a title with any of the words.
    fn linking(&mut self, record: &Anchor, link: Relation, wanted: &[String]) -> String {
        let holder = self.open_records(record);
        let (joins, far) = self.step(&holder, link);
        for (table, tie) in joins {
            self.clauses[holder.clause].sql += &format!(" JOIN {table} ON {tie}");
        }
        let has_any = self.may_hold_any(&Anchor::new(holder.clause, far, link.target(self.model)), wanted);
        let is_visible = self.is_visible(&holder);
        format!(
            "SELECT {}.id AS id FROM {} WHERE {is_visible} AND {has_any}",
            holder.alias,
            self.close_clause()
        )
    }

    /// Opens a subquery on the records of the same type.
    fn open_records(&mut self, record: &Anchor) -> Anchor {
        let alias = self.new_alias();
        Anchor::new(self.open_clause(self.source(record.subject, &alias)), alias, record.subject)
    }

    /// True at least where the title has one of the words, and for a single word only there.
    fn may_hold_any(&mut self, target: &Anchor, wanted: &[String]) -> String {
        if wanted.len() == 1 {
            return self.holds_all(target, Title, wanted, true);
        }
        let Some(fields) = self.own_fields(target, Title) else {
            let ways = wanted.chunks(1).map(|word| self.holds_exactly(target, Title, word));
            return format!("({})", Vec::from_iter(ways).join(" OR "));
        };
        let terms =
            wanted.iter().flat_map(|word| fields.iter().flat_map(move |it| word_index::terms(it, word)));
        self.has_terms(target, &[terms.collect()], true)
    }

    fn holds_in_target(&mut self, record: &Anchor, link: Relation, word: &[String]) -> String {
        let (joins, far) = self.step(record, link);
        let (from, tie) = inner_joins(joins);
        let target = Anchor::new(self.open_clause(from), far, link.target(self.model));
        let holds = self.holds_exactly(&target, Title, word);
        format!("EXISTS (SELECT 1 FROM {} WHERE {tie} AND {holds})", self.close_clause())
    }
}

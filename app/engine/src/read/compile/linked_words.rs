//! A search that also looks in the titles of the records that links lead to.
//!
//! The index gives the candidates: the records that have all the words themselves, and those that link to a record
//! whose title has any of them. Only these are tested word by word.

use typeloom_model::{Field, Relation, Right};

use super::{Anchor, Select, inner_joins};
use crate::Searched::{Everything, Title};
use crate::storage::word_index;

/// Each link adds a subquery for each word, so only a type's first links are followed.
const MAX_LINKS: usize = 16;

impl Select<'_> {
    pub(super) fn holds_with_links(&mut self, record: &Anchor, wanted: &[String]) -> String {
        let (access, model) = (self.access, self.model);
        let is_followed = |field: &&Field| field.link().is_some_and(|link| access.may(Right::Read, link.to));
        let links = model[record.subject].fields.iter().filter(is_followed).take(MAX_LINKS);
        let links = Vec::from_iter(links.map(|field| Relation::Forward(field.id)));
        if links.is_empty() {
            return self.holds_all(record, Everything, wanted, true);
        }
        let leading = self.candidates(record, &links, wanted);
        let has_all_itself = self.holds_all(record, Everything, wanted, false);
        let mut each = Vec::new();
        for word in wanted.chunks(1) {
            let mut ways = Vec::from_iter(links.iter().map(|&link| self.holds_in_target(record, link, word)));
            // With one word, the record itself has been asked already.
            ways.extend((wanted.len() > 1).then(|| self.holds_exactly(record, Everything, word)));
            each.push(format!("({})", ways.join(" OR ")));
        }
        let exact = format!("({has_all_itself} OR ({}))", each.join(" AND "));
        Vec::from_iter(leading.into_iter().chain([exact])).join(" AND ")
    }

    /// Gives nothing if the index cannot lead, because the record's own title goes through a link.
    fn candidates(&mut self, record: &Anchor, links: &[Relation], wanted: &[String]) -> Option<String> {
        let fields = self.own_fields(record, Everything)?;
        let own = Anchor::new(0, self.new_alias(), record.subject);
        let (source, has_words) =
            (self.source(own.subject, &own.alias), self.indexed(&own, &fields, wanted, true));
        let mut arms = vec![format!("SELECT {}.id FROM {source} WHERE {has_words}", own.alias)];
        for &link in links {
            let alias = self.new_alias();
            let clause = self.open_clause(self.source(record.subject, &alias));
            let holder = Anchor::new(clause, alias.clone(), record.subject);
            let (joins, far) = self.step(&holder, link);
            for (table, tie) in joins {
                self.clauses[clause].sql += &format!(" JOIN {table} ON {tie}");
            }
            let has_any = self.may_hold_any(&Anchor::new(clause, far, link.target(self.model)), wanted);
            let is_visible = self.is_visible(&holder);
            arms.push(format!(
                "SELECT {alias}.id FROM {} WHERE {is_visible} AND {has_any}",
                self.close_clause()
            ));
        }
        Some(self.dialect.is_among(&format!("{}.id", record.alias), &arms.join(" UNION ALL "), true))
    }

    /// True at least where the title has one of the words.
    fn may_hold_any(&mut self, target: &Anchor, wanted: &[String]) -> String {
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

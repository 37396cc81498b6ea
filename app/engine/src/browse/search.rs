//! Search over all types, by the word index.

use std::collections::{BTreeSet, HashMap};

use typeloom_model::expr::{Expr, Function, Meta, Node, SortKey};
use typeloom_model::{Right, Scalar, TypeId, Value, words};

use crate::read::Weight;
use crate::{Access, Query, Record, Result, Searched, Shape, boxed};

/// What a search found among one type's own records.
pub struct Found {
    pub subject: TypeId,
    /// Records with all the words in their title come first, and among those the shortest titles.
    pub records: Vec<Record>,
    pub has_more: bool,
}

impl Access {
    /// Finds at most `limit` records of each type, with the fields that are searched. The type with the best title
    /// comes first.
    #[boxed]
    pub async fn search(&self, search: &str, limit: usize) -> Result<Vec<Found>> {
        let wanted = words::of_search(search);
        let mut all = Vec::new();
        let tables = self.model.types().iter().filter(|def| !def.is_abstract && !wanted.is_empty());
        for def in tables.filter(|def| self.is_granted(Right::Read, def.id)) {
            let shape =
                Shape::fields(def.fields.iter().filter(|field| field.is_searched()).map(|field| field.id));
            let query = Query { search: search.to_owned(), limit, shape, ..self.own_records(def.id) };
            let page = self.list(&query).await?;
            let (mut records, has_more) = (page.records, page.next.is_some());
            if has_more {
                let titled = self.best_titles(query).await?;
                records.retain(|record| titled.iter().all(|other| other.id != record.id));
                records.splice(0..0, titled);
            }
            records.sort_by_cached_key(|record| rank(record, &wanted));
            records.truncate(limit);
            all.extend((!records.is_empty()).then_some(Found { subject: def.id, records, has_more }));
        }
        all.sort_by_cached_key(|found| rank(&found.records[0], &wanted));
        Ok(all)
    }

    /// Searches all types and gives one list of whole records, with the best titles first.
    #[boxed]
    pub async fn search_flat(&self, search: &str, limit: usize) -> Result<Vec<Record>> {
        let (found, wanted) = (self.search(search, limit).await?, words::of_search(search));
        let mut records = Vec::from_iter(found.into_iter().flat_map(|found| found.records));
        records.sort_by_cached_key(|record| rank(record, &wanted));
        records.truncate(limit);
        let (mut whole, mut weight) = (HashMap::new(), Weight::default());
        for table in BTreeSet::from_iter(records.iter().map(|record| record.type_id)) {
            let ids = Vec::from_iter(records.iter().filter(|it| it.type_id == table).map(|it| it.id));
            let read = self.get_many(table, &ids, &Shape::default()).await?;
            weight = weight + read.iter().map(Weight::of).sum();
            weight.admit(&mut self.reader()).await?;
            whole.extend(read.into_iter().map(|record| (record.id, record)));
        }
        Ok(records.iter().filter_map(|record| whole.remove(&record.id)).collect())
    }

    /// A query for a type's own records, without those of other types that it lists.
    pub fn own_records(&self, table: TypeId) -> Query {
        let name = Value::Text(self.model.short_name(table).to_owned());
        let filter = (!self.model.is_plain(table)).then(|| Expr::meta(Meta::Type).one_of([name]));
        Query { filter, ..Query::new(table) }
    }

    /// Sorts on the titles alone, so that no formula is worked out for each match.
    async fn best_titles(&self, query: Query) -> Result<Vec<Record>> {
        let length = Expr::new(Node::Call(Function::Length, vec![Expr::meta(Meta::Title)]), Scalar::Int);
        let sort = vec![SortKey { expr: length, descending: false }];
        let best = Query { searched: Searched::Title, sort, shape: Shape::title(), ..query.clone() };
        let ids = Vec::from_iter(self.list(&best).await?.records.iter().map(|record| record.id));
        self.get_many(best.subject, &ids, &query.shape).await
    }
}

/// A lower rank is a better match.
fn rank(record: &Record, wanted: &[String]) -> usize {
    if words::holds_all(&record.title, wanted) { record.title.chars().count() } else { usize::MAX }
}

//! Search over all types and their comments, by the word index.

use std::collections::{BTreeSet, HashMap};

use typeloom_model::expr::{Expr, Function, Meta, Node, SortKey};
use typeloom_model::{RecordId, Right, Scalar, TypeId, Value, words};

use crate::read::Weight;
use crate::read::compile::{SUBJECT, Select};
use crate::storage::comments;
use crate::storage::db::Params;
use crate::{Access, Query, Record, Result, Scope, Searched, Shape, boxed};

const MAX_COMMENT_WORDS: usize = 40;

/// What a search found among one type's own records.
pub struct Found {
    pub subject: TypeId,
    /// Records with all the words in their title come first, and among those the shortest titles.
    pub records: Vec<Record>,
    pub has_more: bool,
    /// For each of the records that was found by a comment, the newest such comment.
    pub comments: HashMap<RecordId, String>,
}

impl Access {
    /// Finds at most `limit` records of each type, with the fields that are searched. The type with the best title
    /// comes first.
    #[boxed]
    pub async fn search(&self, search: &str, limit: usize) -> Result<Vec<Found>> {
        let wanted = words::of_search(search);
        let mut all = Vec::new();
        let commented = self.types_with_comments(&wanted).await?;
        let tables = self.model.types().iter().filter(|def| !def.is_abstract && !wanted.is_empty());
        for def in tables.filter(|def| self.is_granted(Right::Read, def.id)) {
            let shape =
                Shape::fields(def.fields.iter().filter(|field| field.is_searched()).map(|field| field.id));
            let query =
                Query { search: search.to_owned(), limit, shape: shape.clone(), ..self.own_records(def.id) };
            let page = self.list(&query).await?;
            let (mut records, has_more) = (page.records, page.next.is_some());
            if has_more {
                let titled = self.best_titles(query).await?;
                records.retain(|record| titled.iter().all(|other| other.id != record.id));
                records.splice(0..0, titled);
            }
            records.sort_by_cached_key(|record| rank(record, &wanted));
            let mut comments = Vec::new();
            if commented.contains(&def.id) && !has_more {
                comments = self.commented_records(def.id, &wanted, limit + 1).await?;
                comments.retain(|(id, _)| records.iter().all(|record| record.id != *id));
                records.extend(
                    self.get_many(def.id, &Vec::from_iter(comments.iter().map(|it| it.0)), &shape).await?,
                );
            }
            let (has_more, comments) = (has_more || records.len() > limit, comments.into_iter().collect());
            records.truncate(limit);
            all.extend((!records.is_empty()).then_some(Found {
                subject: def.id,
                records,
                has_more,
                comments,
            }));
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

    async fn types_with_comments(&self, wanted: &[String]) -> Result<Vec<TypeId>> {
        let mut conn = self.reader();
        if wanted.is_empty() || self.actor.is_visitor() {
            return Ok(Vec::new());
        }
        let mut params = conn.params();
        let sql =
            format!("SELECT DISTINCT type_id FROM tl_comments WHERE {}", has_words(&mut params, wanted));
        conn.rows(&sql, params, &[Scalar::Int]).await?.into_iter().map(|mut row| row.get()).collect()
    }

    /// The records that the actor may read and that have a comment with all the words, each with that comment.
    async fn commented_records(
        &self,
        table: TypeId,
        wanted: &[String],
        limit: usize,
    ) -> Result<Vec<(RecordId, String)>> {
        let mut conn = self.reader();
        let mut select = Select::own(self, conn.dialect(), table, Scope::Live);
        let matching = has_words(&mut select.params, wanted);
        let is_readable = select.ending(&[format!("{SUBJECT}.id = tl_comments.record")]);
        let newest = format!(
            "SELECT max(id) FROM tl_comments WHERE {matching} AND EXISTS (SELECT 1 {is_readable}) GROUP BY record"
        );
        let sql = format!(
            "SELECT record, text FROM tl_comments WHERE id IN ({newest}) ORDER BY id DESC LIMIT {limit}"
        );
        conn.rows(&sql, select.params, &[Scalar::Int, Scalar::Text])
            .await?
            .into_iter()
            .map(|mut row| Ok((row.get()?, row.get()?)))
            .collect()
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

/// The condition for the comments that have all the words.
fn has_words(params: &mut Params, wanted: &[String]) -> String {
    let terms = Vec::from_iter(wanted.iter().take(MAX_COMMENT_WORDS).map(|word| vec![comments::term(word)]));
    let query = params.bind(params.dialect.word_query(&terms));
    params.dialect.has_words("tl_comments.id", &query, true)
}

/// A lower rank is a better match.
fn rank(record: &Record, wanted: &[String]) -> usize {
    if words::holds_all(&record.title, wanted) { record.title.chars().count() } else { usize::MAX }
}

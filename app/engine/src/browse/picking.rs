//! The records that a picker offers for a link: those that match what was typed, best first.

use futures::FutureExt;
use futures::future::BoxFuture;
use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Function, Meta, Node, Purpose, Term};
use typeloom_model::{
    Code, Field, Input, Invalid, RecordId, Relation, Right, Scalar, TypeId, Value, excerpt, folding,
};

use crate::read::id_among;
use crate::{
    Access, Draft, Error, Page, Parts, Query, Record, Result, Searched, Shape, Unsaved, boxed, retried,
};

const MAX_OFFERED: usize = 30;
const FEW_ADMITTED: usize = 200;
const MAX_ADMITTED: usize = 20_000;
const MAX_WORDS: usize = 8;
const MAX_ABOVE: usize = 10;

pub struct Candidate {
    pub id: RecordId,
    pub title: String,
    /// The beginning of the title, or in a tree the path.
    pub label: String,
    /// The beginning of the parent's title, and the type's picker columns. They tell apart records that share a title.
    pub hint: Option<String>,
}

pub struct Candidates {
    pub found: Vec<Candidate>,
    pub has_more: bool,
}

impl Access {
    pub fn find_candidates<'a>(
        &'a self,
        subject: TypeId,
        search: &'a str,
    ) -> BoxFuture<'a, Result<Candidates>> {
        self.candidates_among(subject, search, None).boxed()
    }

    /// Those that the `where` of a record's link admits.
    #[boxed]
    pub async fn find_targets(&self, unsaved: &Unsaved, link: &str, search: &str) -> Result<Candidates> {
        let field = self.type_def(unsaved.innermost().subject)?.field_named(link);
        let Some((field, target)) = field.and_then(|field| Some((field, field.link()?.to))) else {
            return Err(Error::NotFound(msg!("This is not a link.")));
        };
        if field.rules.targets.is_none() {
            return self.find_candidates(target, search).await;
        }
        let admitted = self.admitted_targets(unsaved, field, None, FEW_ADMITTED + 1).await?;
        if admitted.len() <= FEW_ADMITTED {
            return self.candidates_among(target, search, Some(&admitted)).await;
        }
        // Where many are admitted, it is quicker to search first. A form does this for each of its lines.
        let mut candidates = self.find_candidates(target, search).await?;
        let found = candidates.found.iter().map(|it| it.id).collect();
        let admitted = self.admitted_targets(unsaved, field, Some(found), MAX_OFFERED).await?;
        candidates.found.retain(|it| admitted.contains(&it.id));
        if !candidates.has_more || candidates.found.len() >= MAX_OFFERED / 2 {
            return Ok(candidates);
        }
        let admitted = self.admitted_targets(unsaved, field, None, MAX_ADMITTED + 1).await?;
        match admitted.len() <= MAX_ADMITTED {
            true => self.candidates_among(target, search, Some(&admitted)).await,
            false => Ok(candidates),
        }
    }

    async fn candidates_among(
        &self,
        subject: TypeId,
        search: &str,
        among: Option<&[RecordId]>,
    ) -> Result<Candidates> {
        let search = search.trim().replace('\0', "");
        let mut page = self.matching_titles(subject, &search, among).await?;
        let has_more = page.next.is_some() || page.records.len() > MAX_OFFERED;
        page.records.truncate(MAX_OFFERED);
        let mut found = self.as_candidates(subject, page.records).await?;
        if search.is_empty() {
            let collation = self.model.title_collation(subject);
            found.sort_by_cached_key(|it| {
                Vec::from_iter(it.label.split(" / ").map(|title| collation.key(title)))
            });
        }
        Ok(Candidates { found, has_more })
    }

    /// Describes those of the records that the actor may read.
    #[boxed]
    pub async fn candidates(&self, subject: TypeId, ids: &[RecordId]) -> Result<Vec<Candidate>> {
        self.as_candidates(subject, self.get_many(subject, ids, &self.candidate_shape(subject)).await?).await
    }

    /// Creates a record that has only this text, in the field of this name, unless it could then not be picked.
    #[boxed]
    pub async fn create_candidate(&self, subject: TypeId, field: &str, title: &str) -> Result<Candidate> {
        let create = || async {
            let mut writer = self.write().await?;
            let id = writer.create(subject, Draft::default().with(field, Input::text(title.trim()))).await?;
            if writer.get_many(subject, &[id], &Shape::title()).await?.is_empty() {
                let why = msg!("With nothing but this, you could not see it. Fill in more.");
                return Err(Invalid::new(Code::Invalid, why).at(field).into());
            }
            writer.commit().await.map(|()| id)
        };
        let id = retried(create).await?;
        self.candidates(subject, &[id]).await?.pop().ok_or_else(|| self.no_record(subject, id))
    }

    /// Titles that begin with the text come first: among 100,000 they could otherwise be out of reach.
    async fn matching_titles(
        &self,
        subject: TypeId,
        search: &str,
        among: Option<&[RecordId]>,
    ) -> Result<Page> {
        let filter = among.map(id_among);
        let all =
            Query { shape: self.candidate_shape(subject), limit: MAX_OFFERED, filter, ..Query::new(subject) }
                .by_title();
        let searched = Query { search: search.to_owned(), ..all.clone() };
        let Some(title) = self.model.title(subject).filter(|_| !search.is_empty()) else {
            return self.list(&searched).await;
        };
        let bound = |text| Expr::new(Node::Literal(Value::Text(text)), Scalar::Text);
        let range = [title.clone(), bound(search.to_owned()), bound(format!("{search}{}", char::MAX))];
        let mut page = self.list(&all.clone().and(Expr::condition(Node::Between(Box::new(range))))).await?;
        if page.next.is_none() {
            let listed = Vec::from_iter(page.records.iter().map(|record| record.id));
            let others = self.list(&searched.and(id_among(&listed).negated())).await?;
            page.records.extend(others.records);
            page.next = others.next;
        }
        if page.records.len() >= MAX_OFFERED {
            return Ok(page);
        }
        let ways = Vec::from_iter(
            self.is_below_matches(subject, search)
                .await?
                .into_iter()
                .chain(self.is_in_columns(subject, search)?),
        );
        if !ways.is_empty() {
            let listed = Vec::from_iter(page.records.iter().map(|record| record.id));
            let others =
                self.list(&all.and(Expr::condition(Node::Or(ways))).and(id_among(&listed).negated())).await?;
            page.records.extend(others.records);
            page.next = others.next;
        }
        Ok(page)
    }

    /// An offer also shows the records above it. This is the condition that each word is in the title of the
    /// record or of one of those, and at least one word in the latter.
    async fn is_below_matches(&self, subject: TypeId, search: &str) -> Result<Option<Expr>> {
        let def = &self.model[subject];
        let link = def.parent_field().and_then(|field| Some((field, field.link()?.to)));
        let Some((parent, above)) = link.filter(|(_, above)| self.may(Right::Read, *above)) else {
            return Ok(None);
        };
        let literal = |value: Value, scalar| Expr::new(Node::Literal(value), scalar);
        let (mut each_word, mut any_above) = (Vec::new(), Vec::new());
        for word in
            search.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).take(MAX_WORDS)
        {
            let titled = Query { shape: Shape::title(), limit: MAX_ABOVE, ..Query::new(above) };
            let found =
                self.list(&Query { search: word.to_owned(), searched: Searched::Title, ..titled }).await?;
            let is_below = |record: &Record| match def.tree_field() {
                None => Expr::field(parent).one_of([Value::Link(record.id)]),
                Some(_) => {
                    let arguments =
                        vec![Expr::field(parent), literal(Value::Link(record.id), parent.scalar())];
                    Expr::condition(Node::Call(Function::Within, arguments))
                }
            };
            let below = Vec::from_iter(found.records.iter().map(is_below));
            let own = vec![Expr::meta(Meta::Title), literal(Value::Text(word.to_owned()), Scalar::Text)];
            let ways = below.iter().cloned().chain([Expr::condition(Node::Call(Function::Contains, own))]);
            each_word.push(Expr::condition(Node::Or(ways.collect())));
            any_above.extend(below);
        }
        let has_any = !any_above.is_empty();
        each_word.insert(0, Expr::condition(Node::Or(any_above)));
        Ok(has_any.then(|| Expr::condition(Node::And(each_word))))
    }

    fn candidate_shape(&self, subject: TypeId) -> Shape {
        let def = &self.model[subject];
        let parent = def.parent_field().filter(|_| def.tree_field().is_none());
        Shape::with_link_titles(&Vec::from_iter(parent.into_iter().chain(self.picker_columns(subject))), 1)
    }

    /// The parent is shown in any case.
    fn picker_columns(&self, subject: TypeId) -> Vec<&Field> {
        let def = &self.model[subject];
        let columns = def.arrangement.picker_columns.iter().filter_map(|&id| def.field(id));
        columns
            .filter(|field| field.suits_picker() && self.may_follow(field) && def.parent != Some(field.id))
            .collect()
    }

    /// A figure that is not the true one is left out, since there is no room to say so.
    fn column_text(&self, field: &Field, record: &Record) -> Option<String> {
        let text = match record.value(field.id) {
            _ if record.caveat(field.id).is_some() => return None,
            Value::Null => return None,
            Value::Link(_) => record.linked(Relation::Forward(field.id)).first()?.title.clone(),
            Value::Text(text) => {
                field.value_kind().choices().map_or(&**text, |rules| rules.shown(text).0).to_owned()
            }
            Value::Date(date) => self.locale().moment(*date, Parts::Date),
            Value::DateTime(instant) => {
                self.locale().moment(self.actor.zone.to_datetime(*instant), Parts::DateAndTime)
            }
            other if field.scalar().is_number() => self.locale().notation().spell(&field.spelled(other)),
            other => field.spelled(other),
        };
        Some(excerpt(&text))
    }

    /// The condition that each word is in the title or in one of the picker's columns, if the type has any.
    fn is_in_columns(&self, subject: TypeId, search: &str) -> Result<Option<Expr>> {
        let columns = self.picker_columns(subject);
        let holds = |word: &str| {
            let contains = |term: Term, part: &str| Term::call("contains", [term, Term::text(part)]);
            let in_column = |field: &&Field| match field.value_kind().choices() {
                Some(rules) => {
                    let labelled = rules
                        .choices
                        .iter()
                        .filter(|it| folding::fold(&it.label).contains(&folding::fold(word)));
                    Term::any(labelled.map(|choice| Term::field(field).equals(Term::text(&choice.value))))
                }
                None if field.scalar().is_number() => Some(contains(
                    Term::field(field),
                    &self.locale().notation().typed(word).unwrap_or(word.to_owned()),
                )),
                None => Some(contains(Term::field(field), word)),
            };
            Term::any(columns.iter().filter_map(in_column).chain([contains(Term::meta(Meta::Title), word)]))
        };
        let words = search.split_whitespace().filter(|_| !columns.is_empty()).take(MAX_WORDS);
        Term::all(words.filter_map(holds)).map(|term| self.build_filter(subject, &term)).transpose()
    }

    async fn as_candidates(&self, subject: TypeId, records: Vec<Record>) -> Result<Vec<Candidate>> {
        let paths = self.tree_paths(subject, &records).await?;
        let candidate = |record: Record| {
            let keys = paths.iter().find(|keys| keys[0] == Value::Int(record.id.0));
            let path = keys.and_then(|keys| keys[1].as_text());
            let parent =
                self.model[subject].parent.and_then(|link| record.linked(Relation::Forward(link)).first());
            let columns =
                self.picker_columns(subject).into_iter().filter_map(|field| self.column_text(field, &record));
            let hints =
                Vec::from_iter(parent.map(|parent| excerpt(&parent.title)).into_iter().chain(columns));
            Candidate {
                id: record.id,
                label: path.map_or_else(|| excerpt(&record.title), str::to_owned),
                hint: Some(hints.join(" · ")).filter(|hint| !hint.is_empty()),
                title: record.title,
            }
        };
        Ok(records.into_iter().map(candidate).collect())
    }

    /// Reads the id and the path of each record of a tree, in one query.
    async fn tree_paths(&self, subject: TypeId, records: &[Record]) -> Result<Vec<Vec<Value>>> {
        if self.model[subject].tree_field().is_none() || records.is_empty() {
            return Ok(Vec::new());
        }
        let path = self.expressions(subject).build(&Term::call("path", []), Purpose::Group)?;
        let query =
            Query::new(subject).and(id_among(&Vec::from_iter(records.iter().map(|record| record.id))));
        let groups = self.totals(&query, vec![Expr::meta(Meta::Id), path], vec![Expr::count()]).await?;
        Ok(groups.into_iter().map(|group| group.keys).collect())
    }
}

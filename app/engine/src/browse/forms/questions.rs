//! What a form shows, given its address and what has been entered.

use typeloom_model::expr::{Purpose, Stored};
use typeloom_model::{Field, FieldId, FileInfo, FormContent, Question, RecordId, TypeId, Value};

use super::{Given, OpenForm};
use crate::formats::value_text;
use crate::read::id_among;
use crate::submission::texts;
use crate::{MAX_LIMIT, Query, Result, Shape, Unsaved, UnsavedLines, boxed};

pub const MAX_ROWS: usize = 50;
const LEAST_ROWS: usize = 2;
/// Conditions that depend on each other settle in a round for each, unless they go in a circle.
const MOST_ROUNDS: usize = 20;
/// A link with a `where` offers the first of so many of the records that this admits.
const MOST_ADMITTED: usize = 20_000;

pub enum Part<'a> {
    Question(Asked<'a>),
    Section(&'a str),
    Text(&'a str),
    /// The names of a row's inputs begin with its prefix. At least its last row is blank, unless it is full.
    Lines {
        link: FieldId,
        label: &'a str,
        rows: Vec<(String, Vec<Asked<'a>>)>,
    },
}

pub struct Asked<'a> {
    pub name: String,
    pub field: &'a Field,
    pub question: &'a Question,
    pub is_required: bool,
    /// It is absent if nothing has been sent for it.
    pub texts: Option<Vec<String>>,
    pub answering: Answering,
    /// Whether it is a row's checkbox that is as it began, and so does not make the row count.
    pub is_untouched: bool,
}

#[derive(Clone)]
pub enum Answering {
    Freely,
    /// The address fixes it, and this is how it reads.
    Fixed(String),
    /// The ids and the titles of the records that a link offers.
    Among(Vec<(String, String)>),
    /// Those that have been uploaded so far.
    WithFiles(Vec<FileInfo>),
}

impl Asked<'_> {
    /// Whether its links and files are among those that it has to choose from.
    pub(super) fn is_offered(&self) -> bool {
        self.texts.iter().flatten().all(|id| match &self.answering {
            Answering::Among(offers) => offers.iter().any(|offer| offer.0 == *id),
            Answering::WithFiles(files) => files.iter().any(|file| file.id == *id),
            Answering::Freely | Answering::Fixed(_) => true,
        })
    }

    pub fn is_blank(&self) -> bool {
        self.is_untouched || self.texts.as_ref().is_none_or(Vec::is_empty)
    }
}

impl OpenForm {
    /// Each part, with whether its condition hides it. Before it is `posted`, it has the defaults and the address's values.
    #[boxed]
    pub async fn parts<'a>(
        &'a self,
        address: &[(String, String)],
        posted: Option<&[(String, String)]>,
    ) -> Result<Vec<(Part<'a>, bool)>> {
        // Conditions go by the answers that count, and what counts goes by the conditions. It begins with none, so
        // that nothing is ever worked out from a link that is not offered.
        let (fixed, mut counted, mut rounds) = (self.fixed(address).await?, self.unsaved(&[]), 0);
        loop {
            let parts =
                self.parts_under(&counted, &fixed, posted.unwrap_or(address), posted.is_some()).await?;
            let next = self.unsaved(&parts);
            rounds += 1;
            if !self.is_live()
                || rounds == MOST_ROUNDS
                || serde_json::json!(next) == serde_json::json!(counted)
            {
                return Ok(parts);
            }
            counted = next;
        }
    }

    /// Whether what it shows depends on what is entered.
    pub fn is_live(&self) -> bool {
        let has_rules = self.all_questions().any(|it| !self.whole.model[it.field].rules.is_empty());
        has_rules || self.form.entries.iter().any(|entry| entry.condition.is_some())
    }

    async fn parts_under<'a>(
        &'a self,
        unsaved: &Unsaved,
        fixed: &[(FieldId, String)],
        given: Given<'_>,
        is_posted: bool,
    ) -> Result<Vec<(Part<'a>, bool)>> {
        let (model, mut parts, alone) =
            (&self.whole.model, Vec::new(), Unsaved { lists: Vec::new(), ..unsaved.clone() });
        let own = |question: &'a Question| {
            let field = &model[question.field];
            let mut asked = self.asked(field.name.clone(), question, given, is_posted);
            if let Some((_, text)) = fixed.iter().find(|(id, _)| *id == field.id) {
                (asked.texts, asked.answering) = (Some(vec![text.clone()]), Answering::Fixed(String::new()));
            } else if !is_posted && asked.texts.is_none() && !field.defaults_to_me() {
                let default = self.whole.default_value(field).unwrap_or_default();
                asked.texts = Some(texts::of_value(field, &default, &self.whole.actor.zone));
            }
            asked
        };
        let mut questions = Vec::from_iter(self.form.questions().map(own));

        let conditions = Vec::from_iter(
            self.form.entries.iter().flat_map(|entry| &entry.condition).map(|it| (it, Purpose::Filter)),
        );
        let (mut met, rules) = (
            self.evaluate(unsaved, &conditions).await?.into_iter(),
            self.whole.applied_rules(unsaved).await?,
        );
        for asked in &mut questions {
            asked.is_required |= rules.required.contains(&asked.field.id);
            asked.answering = self.answering(asked, &alone).await?;
        }
        let (mut questions, mut is_section_hidden) = (questions.into_iter(), false);
        for entry in &self.form.entries {
            let mut is_hidden = entry.condition.is_some() && met.next() != Some(Value::Bool(true));
            let part = match &entry.content {
                FormContent::Question(question) => {
                    is_hidden |=
                        rules.hidden.contains(&question.field) && !rules.required.contains(&question.field);
                    questions.next().map(Part::Question)
                }
                FormContent::Section(label) => {
                    is_section_hidden = is_hidden;
                    Some(Part::Section(label))
                }
                FormContent::Text(text) => Some(Part::Text(text)),
                FormContent::Lines { link, label, questions } => Some(Part::Lines {
                    link: *link,
                    label: label.as_ref().unwrap_or(&model.owner(*link).plural),
                    rows: self.rows(*link, questions, if is_posted { given } else { &[] }, &alone).await?,
                }),
            };
            let is_fixed =
                matches!(&part, Some(Part::Question(Asked { answering: Answering::Fixed(_), .. })));
            parts.extend(part.map(|part| (part, (is_hidden || is_section_hidden) && !is_fixed)));
        }
        Ok(parts)
    }

    /// The record with the answers that count: those that are shown, and among what is offered.
    pub(super) fn unsaved(&self, parts: &[(Part, bool)]) -> Unsaved {
        let entered = |asked: &Asked| {
            let counts = asked.is_offered()
                && (!asked.is_blank()
                    || (asked.field.rules.initial.is_none() && asked.field.default.is_none()));
            Some((
                asked.field.name.clone(),
                asked.texts.clone().filter(|_| counts || asked.field.is_checkbox())?,
            ))
        };
        let mut unsaved = Unsaved::new(self.form.subject, None, Vec::new());
        for (part, _) in parts.iter().filter(|(_, is_hidden)| !is_hidden) {
            match part {
                Part::Question(asked) => unsaved.texts.extend(entered(asked)),
                &Part::Lines { link, ref rows, .. } => {
                    let filled = rows.iter().filter(|(_, row)| !row.iter().all(Asked::is_blank));
                    let line = |(_, row): &(_, Vec<Asked>)| {
                        Unsaved::new(
                            self.whole.model.owner(link).id,
                            None,
                            row.iter().filter_map(entered).collect(),
                        )
                    };
                    unsaved.lists.push(UnsavedLines {
                        link,
                        rows: filled.map(line).collect(),
                        removed: Vec::new(),
                        blank: Vec::new(),
                    });
                }
                Part::Section(_) | Part::Text(_) => {}
            }
        }
        unsaved
    }

    pub(super) async fn evaluate(&self, unsaved: &Unsaved, all: &[(&Stored, Purpose)]) -> Result<Vec<Value>> {
        let exprs = all
            .iter()
            .map(|(stored, purpose)| self.whole.expressions(self.form.subject).stored(stored, *purpose));
        self.whole.evaluate_unsaved(unsaved, &exprs.collect::<Result<Vec<_>, _>>()?).await
    }

    fn asked<'a>(&'a self, name: String, question: &'a Question, given: Given, is_posted: bool) -> Asked<'a> {
        let field = &self.whole.model[question.field];
        // It may have been renamed while the form was open, or since an address was handed out.
        let prefix = name.strip_suffix(&field.name).unwrap_or_default();
        let is_own = |key: &str| {
            key.strip_prefix(prefix)
                .is_some_and(|own| own == field.name || field.former_names.iter().any(|it| it == own))
        };
        let sent = Vec::from_iter(given.iter().filter(|(key, _)| is_own(key)).map(|(_, text)| text.clone()));
        // A browser sends nothing for boxes that are not ticked.
        let is_sent = !sent.is_empty() || (is_posted && (field.is_checkbox() || field.many));
        Asked {
            is_required: question.is_required
                || (field.required && field.rules.initial.is_none() && !field.is_checkbox()),
            texts: is_sent.then(|| texts::normalized(field, sent)),
            name,
            field,
            question,
            answering: Answering::Freely,
            is_untouched: false,
        }
    }

    async fn rows<'a>(
        &'a self,
        link: FieldId,
        questions: &'a [Question],
        posted: Given<'_>,
        parent: &Unsaved,
    ) -> Result<Vec<(String, Vec<Asked<'a>>)>> {
        let model = &self.whole.model;
        let row = |number: usize| {
            let prefix = format!("{}.{number}.", model.child_list_name(self.form.subject, &model[link]));
            let is_posted = posted.iter().any(|(key, _)| key.starts_with(&prefix));
            let asked = |question: &'a Question| {
                let mut asked =
                    self.asked(format!("{prefix}{}", model[question.field].name), question, posted, true);
                if asked.field.is_checkbox() {
                    let initial = (self.whole.default_value(asked.field).unwrap_or_default()
                        == Value::Bool(true))
                    .to_string();
                    asked.texts = asked.texts.filter(|_| is_posted).or(Some(vec![initial.clone()]));
                    asked.is_untouched =
                        asked.texts.iter().flatten().any(|text| text == "true") == (initial == "true");
                }
                asked
            };
            (prefix.clone(), Vec::from_iter(questions.iter().map(asked)))
        };
        let mut rows = Vec::from_iter((1..=MAX_ROWS).map(row));
        let filled =
            rows.iter().rposition(|(_, row)| !row.iter().all(Asked::is_blank)).map_or(0, |last| last + 1);
        rows.truncate(filled + LEAST_ROWS);
        let blank = vec![Unsaved::new(model.owner(link).id, None, Vec::new())];
        let line = Unsaved {
            lists: vec![UnsavedLines { link, rows: blank, removed: Vec::new(), blank: Vec::new() }],
            ..parent.clone()
        };
        for column in 0..questions.len() {
            let mut offered = None;
            for (_, row) in &mut rows {
                let asked = &mut row[column];
                asked.answering = match offered.clone() {
                    Some(same) => same,
                    None => self.answering(asked, &line).await?,
                };
                offered = Some(asked.answering.clone()).filter(|it| matches!(it, Answering::Among(_)));
            }
        }
        Ok(rows)
    }

    async fn answering(&self, asked: &Asked<'_>, unsaved: &Unsaved) -> Result<Answering> {
        let (field, texts) = (asked.field, asked.texts.clone().unwrap_or_default());
        let ids = Vec::from_iter(texts.iter().filter_map(|text| text.parse().ok()).map(RecordId));
        Ok(match (&asked.answering, field.kind.target()) {
            (Answering::Fixed(_), Some(target)) => {
                let linked = self.whole.get_many(target, &ids, &Shape::title()).await?;
                Answering::Fixed(linked.into_iter().map(|record| record.title).collect())
            }
            (Answering::Fixed(_), None) => {
                let value = field.read(&texts::input(field, texts.clone()), &self.whole.actor.zone);
                Answering::Fixed(
                    value.map_or(texts.concat(), |value| value_text(&self.whole, Some(field), &value)),
                )
            }
            (_, Some(target)) => Answering::Among(self.offers(asked, target, ids, unsaved).await?),
            _ if field.kind.holds_files() => Answering::WithFiles(self.caller.files(&texts).await?),
            _ => Answering::Freely,
        })
    }

    /// The first by their titles, and those of `chosen` that it would offer further down.
    async fn offers(
        &self,
        asked: &Asked<'_>,
        target: TypeId,
        chosen: Vec<RecordId>,
        unsaved: &Unsaved,
    ) -> Result<Vec<(String, String)>> {
        let mut query = Query { shape: Shape::title(), limit: MAX_LIMIT, ..Query::new(target) }.by_title();
        if let Some((_, filter)) = &asked.question.offer {
            query = query.and(self.whole.expressions(target).stored(filter, Purpose::Filter)?);
        }
        if asked.field.rules.targets.is_some() {
            query = query.and(id_among(
                &self.whole.admitted_targets(unsaved, asked.field, None, MOST_ADMITTED).await?,
            ));
        }
        let page = self.whole.list(&query).await?;
        let (mut records, mut beyond) = (page.records, chosen);
        beyond.retain(|id| records.iter().all(|record| record.id != *id));
        if page.next.is_some() && !beyond.is_empty() {
            records.extend(self.whole.list(&query.and(id_among(&beyond))).await?.records);
        }
        Ok(records.into_iter().map(|record| (record.id.to_string(), record.title)).collect())
    }
}

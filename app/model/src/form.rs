//! A form with an address of its own, which adds one record and needs no right to its type.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::expr::{Purpose, Stored};
use crate::module_file::GONE;
use crate::{Assignments, Field, FieldId, Model, TypeDef, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Form {
    pub name: String,
    pub label: String,
    pub subject: TypeId,
    /// Otherwise it is for whoever is signed in.
    pub is_public: bool,
    pub entries: Vec<FormEntry>,
    pub set: Assignments,
    /// Markdown.
    pub thanks: Option<String>,
    pub redirect: Option<String>,
    /// The origins of the sites that may show it in a frame.
    pub embed: Vec<String>,
    /// The last day on which it can be sent.
    pub closes: Option<Date>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FormEntry {
    pub condition: Option<Stored>,
    pub content: FormContent,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FormContent {
    Question(Question),
    Section(String),
    /// Markdown.
    Text(String),
    /// One of the type's lists of line items, by its link.
    Lines {
        link: FieldId,
        label: Option<String>,
        questions: Vec<Question>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub field: FieldId,
    pub label: Option<String>,
    pub help: Option<String>,
    pub is_required: bool,
    /// For a link: the type that it leads to, and which of its records are offered. Without this, all are.
    pub offer: Option<(TypeId, Stored)>,
}

impl Form {
    pub fn described(&self) -> Message {
        msg!("the form {label}", label = quoted(&self.label))
    }

    /// Those about the record itself, and not about its lines.
    pub fn questions(&self) -> impl Iterator<Item = &Question> {
        self.entries
            .iter()
            .filter_map(|entry| if let FormContent::Question(it) = &entry.content { Some(it) } else { None })
    }

    /// Each expression, with the type that it is about.
    pub(crate) fn expressions(&mut self) -> Vec<(&mut Stored, TypeId, Purpose)> {
        let subject = self.subject;
        let mut all = Vec::from_iter(
            self.set.iter_mut().map(|(field, value)| (value, subject, Purpose::Value(*field))),
        );
        for FormEntry { condition, content } in &mut self.entries {
            all.extend(condition.iter_mut().map(|stored| (stored, subject, Purpose::Filter)));
            let questions = match content {
                FormContent::Question(question) => std::slice::from_mut(question),
                FormContent::Lines { questions, .. } => questions,
                _ => &mut [],
            };
            all.extend(
                questions
                    .iter_mut()
                    .flat_map(|it| &mut it.offer)
                    .map(|(target, stored)| (stored, *target, Purpose::Filter)),
            );
        }
        all
    }

    /// The labels of the required fields that its record, or a row, would lack.
    pub fn unasked<'a>(&self, model: &'a Model) -> Vec<&'a str> {
        let lacking = |def: &'a TypeDef, given: Vec<FieldId>| {
            let is_needed = |it: &&Field| {
                it.required && it.kind.is_writable() && it.default.is_none() && it.rules.initial.is_none()
            };
            def.fields
                .iter()
                .filter(is_needed)
                .filter(move |field| !given.contains(&field.id))
                .map(|field| &*field.label)
        };
        let own = self.questions().map(|it| it.field).chain(self.set.iter().map(|it| it.0)).collect();
        let of_rows = self.entries.iter().filter_map(|entry| {
            let FormContent::Lines { link, questions, .. } = &entry.content else { return None };
            Some(lacking(model.owner(*link), questions.iter().map(|it| it.field).chain([*link]).collect()))
        });
        lacking(&model[self.subject], own).chain(of_rows.flatten()).collect()
    }

    /// Why it does not fit a model.
    pub(crate) fn fault(&self, model: &Model) -> Option<Message> {
        let has = |subject: TypeId, id: FieldId| {
            model.find_type(subject).and_then(|def| def.field(id)).is_some_and(|it| it.kind.is_writable())
        };
        let mut own = self.questions().map(|it| it.field).chain(self.set.iter().map(|it| it.0));

        if model.find_type(self.subject).is_none() || !own.all(|id| has(self.subject, id)) {
            return Some(GONE);
        }
        self.entries.iter().find_map(|entry| match &entry.content {
            FormContent::Lines { link, .. }
                if model.line_items(self.subject).iter().all(|it| it.id != *link) =>
            {
                Some(msg!("It has rows that are not among its type's line items."))
            }
            FormContent::Lines { link, questions, .. } => {
                questions.iter().any(|it| !has(model.owner(*link).id, it.field)).then_some(GONE)
            }
            _ => None,
        })
    }
}

//! A module file's `forms`.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};
use typeloom_messages::{msg, noun, quoted};

use super::export::unless;
use super::matching::check_names;
use super::resolver::Resolver;
use super::{ModuleFile, label_or_name, type_reference};
use crate::expr::{Context, Purpose};
use crate::kind::read_date;
use crate::{FieldId, Form, FormContent, FormEntry, Model, Module, Question, Right, TypeId, USER_TYPE, name};

pub const MAX_FORM_ENTRIES: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FormFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(rename = "type")]
    pub subject: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub public: bool,
    #[serde(with = "entries")]
    pub fields: Vec<FormEntryFile>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub set: Map<String, Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thanks: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub redirect: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub embed: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closes: Option<String>,
}

/// It has one of `field`, `section`, `text` and `lines`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FormEntryFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lines: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    #[serde(rename = "if", skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offer: Option<String>,
    #[serde(default, with = "entries", skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<FormEntryFile>,
}

/// An entry that is nothing but a field is written as its name.
mod entries {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};
    use serde_json::Value as Json;

    use super::FormEntryFile;

    pub fn serialize<S: Serializer>(all: &[FormEntryFile], out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(all.iter().map(|entry| match &entry.field {
            Some(name) if *entry == FormEntryFile::of_field(name) => Json::from(&**name),
            _ => serde_json::json!(entry),
        }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(given: D) -> Result<Vec<FormEntryFile>, D::Error> {
        let entry = |json| match json {
            Json::String(name) => Ok(FormEntryFile::of_field(&name)),
            other => serde_json::from_value(other).map_err(D::Error::custom),
        };
        Vec::deserialize(given)?.into_iter().map(entry).collect()
    }
}

impl FormEntryFile {
    pub fn of_field(name: &str) -> Self {
        Self { field: Some(name.to_owned()), ..Self::default() }
    }

    fn of_question(model: &Model, question: &Question) -> Self {
        Self {
            label: question.label.clone(),
            help: question.help.clone(),
            required: question.is_required,
            offer: question.offer.as_ref().map(|(_, filter)| filter.text(model)),
            ..Self::of_field(&model[question.field].name)
        }
    }
}

impl FormFile {
    pub(super) fn of(model: &Model, module: &Module, form: &Form) -> Self {
        let entry = |entry: &FormEntry| {
            let blank = FormEntryFile::default();
            let content = match &entry.content {
                FormContent::Question(question) => FormEntryFile::of_question(model, question),
                FormContent::Section(label) => FormEntryFile { section: Some(label.clone()), ..blank },
                FormContent::Text(text) => FormEntryFile { text: Some(text.clone()), ..blank },
                FormContent::Lines { link, label, questions } => FormEntryFile {
                    lines: Some(model.child_list_name(form.subject, &model[*link])),
                    label: label.clone(),
                    fields: questions.iter().map(|it| FormEntryFile::of_question(model, it)).collect(),
                    ..blank
                },
            };
            FormEntryFile { condition: entry.condition.as_ref().map(|it| it.text(model)), ..content }
        };
        Self {
            name: form.name.clone(),
            label: unless(&form.label, &name::readable(&form.name)),
            subject: type_reference(model, module.id, form.subject),
            public: form.is_public,
            fields: form.entries.iter().map(entry).collect(),
            set: form
                .set
                .iter()
                .map(|(field, value)| (model[*field].name.clone(), value.text(model).into()))
                .collect(),
            thanks: form.thanks.clone(),
            redirect: form.redirect.clone(),
            embed: form.embed.clone(),
            closes: form.closes.map(|day| day.to_string()),
        }
    }
}

impl Resolver<'_> {
    pub(super) fn forms(&mut self, file: &ModuleFile) -> Vec<Form> {
        check_names(file.forms.iter().map(|it| &*it.name), "forms", self.problems);
        file.forms
            .iter()
            .enumerate()
            .filter_map(|(at, form)| self.form(form, &format!("forms[{at}]")))
            .collect()
    }

    fn form(&mut self, file: &FormFile, path: &str) -> Option<Form> {
        let (subject, at) = (self.find_type(&file.subject, path)?, |key: &str| format!("{path}.{key}"));
        let def = &self.model[subject];
        if def.is_abstract || subject == USER_TYPE || self.model.is_closed(Right::Create, subject) {
            self.refuse(&at("type"), msg!("A form cannot create {records}.", records = noun(&def.plural)));
        }
        if !(1..=MAX_FORM_ENTRIES).contains(&file.fields.len()) {
            self.refuse(&at("fields"), msg!("A form has from 1 to {MAX_FORM_ENTRIES} entries."));
        }
        if let Some(url) =
            file.redirect.as_ref().filter(|url| origin_of(url).is_none() || url.contains(char::is_control))
        {
            self.refuse(
                &at("redirect"),
                msg!("{url} is no address such as https://example.com/thanks.", url = quoted(url)),
            );
        }
        let set =
            self.assignments(&Context::new(self.model, subject, TimeZone::UTC), subject, &file.set, path);
        let (mut taken, mut entries) = (Vec::from_iter(set.iter().map(|it| it.0)), Vec::new());
        for (place, entry) in file.fields.iter().take(MAX_FORM_ENTRIES).enumerate() {
            let path = at(&format!("fields[{place}]"));
            let condition =
                self.expression(subject, entry.condition.as_deref(), Purpose::Filter, &format!("{path}.if"));
            entries.extend(
                self.form_content(subject, entry, &mut taken, &path)
                    .map(|content| FormEntry { condition, content }),
            );
        }
        let site = |text: &String| {
            let why = msg!("{text} is no site such as https://example.com.", text = quoted(text));
            self.report(&at("embed"), origin_of(text).ok_or(why))
        };
        Some(Form {
            embed: file.embed.iter().filter_map(site).collect(),
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            subject,
            is_public: file.public,
            entries,
            set,
            thanks: file.thanks.clone(),
            // It stands in a header, which takes only ASCII.
            redirect: file
                .redirect
                .as_ref()
                .and_then(|text| url::Url::parse(text.trim()).ok())
                .map(String::from),
            closes: file
                .closes
                .as_ref()
                .and_then(|text| self.report(&at("closes"), read_date(text).map_err(|it| it.message))),
        })
    }

    /// `taken` are the fields and the lists that the form has so far.
    fn form_content(
        &mut self,
        subject: TypeId,
        file: &FormEntryFile,
        taken: &mut Vec<FieldId>,
        path: &str,
    ) -> Option<FormContent> {
        let own_keys: &[&str] = match (&file.field, &file.section, &file.text, &file.lines) {
            (Some(_), None, None, None) => &["field", "label", "help", "required", "offer"],
            (None, Some(_), None, None) => &["section"],
            (None, None, Some(_), None) => &["text"],
            (None, None, None, Some(_)) => &["lines", "label", "fields"],
            _ => {
                return self
                    .report(path, Err(msg!("An entry has one of these: field, section, text, lines.")));
            }
        };
        let given = serde_json::json!(file);
        for (key, _) in
            given.as_object()?.iter().filter(|(key, _)| *key != "if" && !own_keys.contains(&&***key))
        {
            self.refuse(
                &format!("{path}.{key}"),
                msg!("The kind {kind} has no {key}.", kind = quoted(own_keys[0]), key = quoted(key)),
            );
        }
        let Some(name) = &file.lines else {
            let plain =
                file.section.clone().map(FormContent::Section).or(file.text.clone().map(FormContent::Text));
            return plain.or_else(|| self.question(subject, file, taken, path).map(FormContent::Question));
        };
        let link = self.child_list(subject, name, &format!("{path}.lines"))?;
        if taken.contains(&link)
            || file.fields.is_empty()
            || file.fields.iter().any(|it| it.field.is_none() || it.condition.is_some())
        {
            self.refuse(
                &format!("{path}.fields"),
                msg!("A form has a list of rows once, with at least one field, and nothing but fields."),
            );
        }
        taken.push(link);
        let (listed, mut own) = (self.model.owner(link).id, vec![link]);
        let question = |(at, file)| self.question(listed, file, &mut own, &format!("{path}.fields[{at}]"));
        let questions = file.fields.iter().enumerate().filter_map(question).collect();
        Some(FormContent::Lines { link, label: file.label.clone(), questions })
    }

    fn question(
        &mut self,
        subject: TypeId,
        file: &FormEntryFile,
        taken: &mut Vec<FieldId>,
        path: &str,
    ) -> Option<Question> {
        let (model, at) = (self.model, format!("{path}.field"));
        let field = &model[self.fields(subject, file.field.as_slice(), &at).pop()?];
        if !field.kind.is_writable() {
            self.refuse(&at, msg!("{field} cannot be filled in.", field = quoted(&field.label)));
        } else if taken.contains(&field.id) {
            self.refuse(
                &at,
                msg!(
                    "The form has {field} already, or gives it a fixed value.",
                    field = quoted(&field.label)
                ),
            );
        }
        taken.push(field.id);
        let offer = file.offer.as_deref().and_then(|text| {
            let at = format!("{path}.offer");
            let target = self.report(&at, field.kind.target().ok_or(msg!("This is not a link.")))?;
            Some((target, self.expression(target, Some(text), Purpose::Filter, &at)?))
        });
        Some(Question {
            field: field.id,
            label: file.label.clone(),
            help: file.help.clone(),
            is_required: file.required,
            offer,
        })
    }
}

/// The scheme, the host and the port of a web address, if they can stand in a header as they are.
pub fn origin_of(address: &str) -> Option<String> {
    let url = url::Url::parse(address.trim()).ok().filter(|url| ["http", "https"].contains(&url.scheme()))?;
    Some(url.origin().ascii_serialization())
        .filter(|it| it.chars().all(|c| c.is_ascii_alphanumeric() || "-._:/".contains(c)))
}

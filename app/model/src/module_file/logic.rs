//! A module file's `housekeeping`, and a type's `inputs` and `source`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use super::export::{field_file, unless};
use super::fields::unstored_field;
use super::matching::check_names;
use super::resolver::Resolver;
use super::{FieldFile, ModuleFile, label_or_name, type_reference};
use crate::expr::Purpose;
use crate::kind::is_web_address;
use crate::name::{self};
use crate::{
    DatabaseAddress, Feed, Field, Interval, Model, Module, ModuleId, RetentionRule, Source, Trigger, TypeId,
};

/// Without `file`, `url` and `database`, the rows come from the type's `source` script.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// A password in it is stored apart from the model, and is in no exported file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub database: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub list: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub headers: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RetentionRuleFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(rename = "type")]
    pub subject: String,
    #[serde(rename = "where")]
    pub filter: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every: Option<String>,
}

impl SourceFile {
    pub(super) fn of(model: &Model, source: &Source) -> Self {
        Self {
            file: if let Feed::File(name) = &source.feed { Some(name.clone()) } else { None },
            url: if let Feed::Url(url) = &source.feed { Some(url.clone()) } else { None },
            database: if let Feed::Database(address) = &source.feed { Some(address.clone()) } else { None },
            query: source.query.clone(),
            list: source.list.clone(),
            headers: source.headers.clone(),
            cursor: source.cursor.clone(),
            key: Some(model[source.key].name.clone()),
            every: source.every.as_ref().map(|every| every.text().to_owned()),
        }
    }
}

impl RetentionRuleFile {
    pub(super) fn of(model: &Model, home: ModuleId, retention_rule: &RetentionRule) -> Self {
        Self {
            name: retention_rule.name.clone(),
            label: unless(&retention_rule.label, &name::readable(&retention_rule.name)),
            subject: type_reference(model, home, retention_rule.subject),
            filter: retention_rule.filter.text(model),
            every: retention_rule.every.as_ref().map(|every| every.text().to_owned()),
        }
    }
}

/// The entries for inputs or arguments. They have no ids, because no values are stored under them.
pub(super) fn unstored_files(model: &Model, home: ModuleId, fields: &[Field]) -> Vec<FieldFile> {
    fields.iter().map(|field| FieldFile { id: None, ..field_file(model, home, field) }).collect()
}

/// Refuses a name for a source's file that could be taken for a path.
pub fn check_file_name(name: &str) -> Result<(), Message> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    let is_fit = (1..=100).contains(&name.len()) && name.chars().all(is_plain) && !name.starts_with('.');
    let why = || {
        msg!(
            "{name} is no file name such as clients.csv. Use ASCII letters, digits, ., _ and -.",
            name = quoted(name)
        )
    };
    if is_fit { Ok(()) } else { Err(why()) }
}

pub fn query_needed() -> Message {
    msg!("Give a query, such as SELECT * FROM clients.")
}

impl Resolver<'_> {
    /// `ids` are those of the file's types.
    pub(super) fn logic(&mut self, file: &ModuleFile, ids: &[TypeId], module: &mut Module) {
        check_names(
            file.housekeeping.iter().map(|retention_rule| &*retention_rule.name),
            "housekeeping",
            self.problems,
        );
        let retention_rule =
            |(at, retention_rule)| self.retention_rule(retention_rule, &format!("housekeeping[{at}]"));
        module.retention_rules = file.housekeeping.iter().enumerate().filter_map(retention_rule).collect();
        for (index, (given, &id)) in file.types.iter().zip(ids).enumerate() {
            let has_script =
                module.scripts.iter().any(|it| it.on == Trigger::Source && it.subject == Some(id));
            let Some(def) = module.types.iter_mut().find(|def| def.id == id) else { continue };
            def.inputs = self.unstored(&given.inputs, &format!("types[{index}].inputs"));
            let source = given.source.clone().or(has_script.then(SourceFile::default));
            def.source =
                source.and_then(|it| self.source(id, &it, has_script, &format!("types[{index}].source")));
        }
        for name in file.files.keys() {
            self.report("files", check_file_name(name));
        }
    }

    pub(super) fn unstored(&mut self, files: &[FieldFile], path: &str) -> Vec<Field> {
        check_names(files.iter().map(|file| &*file.name), path, self.problems);
        let field = |(at, file)| {
            let built = unstored_field(self.model, self.home, file);
            built.map_err(|(key, why)| self.refuse(&format!("{path}[{at}].{key}"), why)).ok()
        };
        files.iter().enumerate().filter_map(field).collect()
    }

    fn source(&mut self, id: TypeId, file: &SourceFile, has_script: bool, path: &str) -> Option<Source> {
        let model = self.model;
        let def = &self.model[id];
        let query = file.query.clone().filter(|query| !query.trim().is_empty());
        let feed = match (&file.file, &file.url, &file.database, has_script) {
            _ if def.is_abstract => {
                Err(("", msg!("An abstract type has no records of its own, and so no source.")))
            }
            (Some(name), None, None, false) => {
                check_file_name(name).map(|()| Feed::File(name.clone())).map_err(|why| (".file", why))
            }
            (None, _, None, _) if query.is_some() => {
                Err((".query", msg!("A query needs a “database”, or an SQLite “file”.")))
            }
            (None, Some(url), None, false) if is_web_address(url) => Ok(Feed::Url(url.clone())),
            (None, Some(url), None, false) => {
                Err((".url", msg!("{url} is no web address.", url = quoted(url))))
            }
            (None, None, Some(address), false) => match DatabaseAddress::parse(address) {
                Ok(_) if query.is_none() => Err((".query", query_needed())),
                Ok(address) => Ok(Feed::Database(address.url.into())),
                Err(why) => Err((".database", why)),
            },
            (None, None, None, true) => Ok(Feed::Script),
            _ => Err((
                "",
                msg!("Give just one of “file”, “url”, “database”, and a script with “on”: “source”."),
            )),
        };
        let feed = feed.map_err(|(key, why)| self.refuse(&format!("{path}{key}"), why)).ok()?;
        let key = match &file.key {
            Some(name) => def.field_named(name).ok_or_else(|| model.unknown_member(id, name).0),
            None => {
                def.fields.iter().find(|it| it.unique).or(def.fields.first()).ok_or(msg!("It needs a field."))
            }
        };
        let checked = key.and_then(|key| match super::keys::can_match(key) {
            Ok(()) if !key.kind.is_auto_numbered() => Ok(key.id),
            Ok(()) => Err(msg!("{field} counts by itself.", field = quoted(&key.name))),
            Err(why) => Err(why),
        });
        let key = self.report(&format!("{path}.key"), checked)?;
        let every = self.interval(&file.every, path);
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it))
        };
        if let Some((name, _)) =
            file.headers.iter().find(|(name, value)| !is_name(name) || value.contains(char::is_control))
        {
            let why = msg!(
                "{name} cannot be sent as a header. Write one as “Authorization: Bearer KEY”.",
                name = quoted(name)
            );
            self.refuse(&format!("{path}.headers"), why);
        }
        let (list, headers, cursor) = (file.list.clone(), file.headers.clone(), file.cursor.clone());
        Some(Source { feed, key, list, every, headers, cursor, query })
    }

    fn retention_rule(&mut self, file: &RetentionRuleFile, path: &str) -> Option<RetentionRule> {
        let subject = self.find_type(&file.subject, path)?;
        Some(RetentionRule {
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            subject,
            filter: self.expression(
                subject,
                Some(&file.filter),
                Purpose::Filter,
                &format!("{path}.where"),
            )?,
            every: self.interval(&file.every, path),
        })
    }

    fn interval(&mut self, text: &Option<String>, path: &str) -> Option<Interval> {
        self.report(&format!("{path}.every"), Interval::parse(text.as_ref()?))
    }
}

/// The scripts, inputs and sources of any module that do not fit this model, each with the reason.
pub(super) fn faults(model: &Model) -> Vec<(Message, Message)> {
    let is_gone = |id: TypeId| model.find_type(id).is_none();
    let leads_nowhere = |fields: &[Field]| fields.iter().filter_map(|field| field.kind.target()).any(is_gone);
    let mut faults = Vec::new();
    let gone = super::dependents::GONE;
    for module in model.modules() {
        let broken =
            module.scripts.iter().filter(|it| it.subject.is_some_and(is_gone) || leads_nowhere(&it.args));
        faults.extend(broken.map(|script| {
            (msg!("the script {module}.{script}", module = module.name, script = script.name), gone.clone())
        }));
    }
    for def in model.types() {
        let name = model.full_name(def);
        let has_key =
            |source: &Source| def.field(source.key).is_some_and(|key| super::keys::can_match(key).is_ok());
        faults.extend(
            def.source.iter().filter(|it| !has_key(it)).map(|_| (msg!("the source of {name}"), gone.clone())),
        );
        faults.extend(leads_nowhere(&def.inputs).then(|| (msg!("an input of {name}"), gone.clone())));
        for (at, input) in def.inputs.iter().enumerate() {
            let mut taken = model.member_names(def.id).chain(def.inputs[..at].iter().map(|it| &*it.name));
            if taken.any(|other| other == input.name) {
                faults.push((
                    msg!("the input {input} of {name}", input = quoted(&input.name)),
                    msg!("That name is taken."),
                ));
            }
        }
    }
    faults
}

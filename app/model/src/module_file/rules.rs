//! A field's rules, and a type's `locked` and `no_overlap`, in a module file.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use super::export::names;
use super::resolver::Resolver;
use super::{FieldFile, ModuleFile, Names};
use crate::expr::{Purpose, Stored};
use crate::kind::ChoiceRules;
use crate::{
    ChoiceId, Field, FieldRules, Lock, Model, Module, NoOverlap, Periods, Role, Transition, TypeId, USER_TYPE,
};

const MAX_OVERLAPS: usize = 10;
const MAX_PER: usize = 8;
const MAX_TRANSITIONS: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TransitionFile {
    /// `null` stands for no value. One text is read as a list of one.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "one_or_more")]
    pub from: Vec<Option<String>>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub to: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub roles: Names,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LockFile {
    pub when: String,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub except: Names,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub with: Names,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoOverlapFile {
    pub start: String,
    pub end: String,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub per: Names,
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
}

impl LockFile {
    pub(super) fn of(model: &Model, subject: TypeId, lock: &Lock) -> Self {
        let with =
            lock.with.iter().filter_map(|&id| Some(model.child_list_name(subject, model.find_field(id)?)));
        Self {
            when: lock.when.text(model),
            except: Names(names(model, &lock.except)),
            with: Names(with.collect()),
        }
    }
}

impl NoOverlapFile {
    pub fn of(model: &Model, rule: &NoOverlap) -> Self {
        let text = |stored: &Stored| stored.text(model);
        let per = Names(rule.per.iter().map(text).collect());
        Self { start: text(&rule.start), end: text(&rule.end), per, filter: rule.filter.as_ref().map(text) }
    }
}

impl FieldFile {
    pub(super) fn with_rules(self, model: &Model, field: &Field) -> Self {
        let text = |stored: &Option<Stored>| stored.as_ref().map(|stored| stored.text(model));
        let value = |id: Option<ChoiceId>| field.choice_value(id).as_text().map(str::to_owned);
        let transition = |it: &Transition| TransitionFile {
            from: it.from.iter().copied().map(value).collect(),
            to: value(it.to),
            label: it.label.clone(),
            roles: Names(
                it.roles
                    .iter()
                    .filter_map(|(module, key)| model.role_name(*module, key))
                    .map(str::to_owned)
                    .collect(),
            ),
        };
        let rules = &field.rules;
        Self {
            initial: text(&rules.initial),
            targets: text(&rules.targets),
            show_if: text(&rules.show_if),
            required_if: text(&rules.required_if),
            readonly_if: text(&rules.readonly_if),
            transitions: rules.transitions.iter().map(transition).collect(),
            ..self
        }
    }

    /// The keys of the rules that it has.
    pub(super) fn rule_keys(&self) -> impl Iterator<Item = &'static str> {
        let given = [&self.initial, &self.targets, &self.show_if, &self.required_if, &self.readonly_if]
            .map(Option::is_some);
        let given = given.into_iter().chain([!self.transitions.is_empty()]);
        FieldRules::KEYS.into_iter().zip(given).filter_map(|(key, is_given)| is_given.then_some(key))
    }

    /// Drops the rules that its kind cannot have.
    pub fn drop_unfit_rules(&mut self) {
        let takes = |key| FieldRules::suits(key, self.kind, self.many);
        let [initial, targets, _, required_if, readonly_if, transitions] = FieldRules::KEYS.map(takes);
        self.initial.take_if(|_| !initial);
        self.targets.take_if(|_| !targets);
        self.required_if.take_if(|_| !required_if);
        self.readonly_if.take_if(|_| !readonly_if);
        self.transitions.retain(|_| transitions);
    }
}

impl FieldRules {
    pub const KEYS: [&str; 6] = ["initial", "where", "show_if", "required_if", "readonly_if", "transitions"];

    /// Whether a field of this kind can have the rule with this key.
    pub fn suits(key: &str, kind: crate::KindName, many: bool) -> bool {
        use crate::KindName::{Choice, Json, Link};
        match key {
            "initial" => kind.is_writable() && kind.can_have_default() && kind != Json && !many,
            "where" => kind == Link,
            "transitions" => kind == Choice && !many,
            "show_if" => true,
            _ => kind.is_writable(),
        }
    }
}

impl Resolver<'_> {
    /// `ids` are those of the file's types. The module has its roles already.
    pub(super) fn rules(&mut self, file: &ModuleFile, ids: &[TypeId], module: &mut Module) {
        for (index, (given, &id)) in file.types.iter().zip(ids).enumerate() {
            let path = format!("types[{index}]");
            let fields = match module.types.iter_mut().find(|def| def.id == id) {
                Some(def) => {
                    def.lock =
                        given.locked.as_ref().and_then(|lock| self.lock(id, lock, &format!("{path}.locked")));
                    def.overlaps = self.overlaps(id, &given.no_overlap, &format!("{path}.no_overlap"));
                    &mut def.fields[..]
                }
                None => module.user_fields.as_deref_mut().filter(|_| id == USER_TYPE).unwrap_or_default(),
            };
            for (at, entry) in given.fields.iter().enumerate() {
                if let Some(field) = fields.iter_mut().find(|field| field.name == entry.name) {
                    let path = format!("{path}.fields[{at}]");
                    field.rules = self.field_rules(id, field, entry, &path);
                    field.rules.transitions = self.transitions(field, entry, (file, &module.roles), &path);
                }
            }
        }
    }

    fn field_rules(&mut self, subject: TypeId, field: &Field, file: &FieldFile, path: &str) -> FieldRules {
        if let Some(key) = file.rule_keys().find(|key| !FieldRules::suits(key, file.kind, file.many)) {
            let why = match FieldRules::suits(key, file.kind, false) {
                true => msg!("A field with several values cannot have “{key}”."),
                false => msg!("A field of kind {kind} has no setting “{key}”.", kind = file.kind.key()),
            };
            self.refuse(&format!("{path}.{key}"), why);
            return FieldRules::default();
        }
        let mut read = |key: &str, text: &Option<String>, purpose| {
            self.expression(subject, text.as_deref(), purpose, &format!("{path}.{key}"))
        };
        FieldRules {
            initial: read("initial", &file.initial, Purpose::Value(field.id)),
            targets: read("where", &file.targets, Purpose::Targets(field.id)),
            show_if: read("show_if", &file.show_if, Purpose::Filter),
            required_if: read("required_if", &file.required_if, Purpose::Filter),
            readonly_if: read("readonly_if", &file.readonly_if, Purpose::Filter),
            transitions: Vec::new(),
        }
    }

    fn transitions(
        &mut self,
        field: &Field,
        file: &FieldFile,
        roles: (&ModuleFile, &[Role]),
        path: &str,
    ) -> Vec<Transition> {
        let (Some(choices), home) = (field.kind.choices(), self.home) else { return Vec::new() };
        let path = format!("{path}.transitions");
        if file.transitions.len() > MAX_TRANSITIONS {
            self.refuse(&path, msg!("A field has at most {MAX_TRANSITIONS} transitions."));
            return Vec::new();
        }
        let role = |name: &String| {
            let why = || {
                msg!(
                    "A transition names the role {name}, which this module does not have.",
                    name = quoted(name)
                )
            };
            Ok((home, role_key(roles, name).ok_or_else(why)?))
        };
        let transition = |given: &TransitionFile| -> Result<Transition, Message> {
            Ok(Transition {
                from: given.from.iter().map(|value| choice(choices, value)).collect::<Result<_, _>>()?,
                to: choice(choices, &given.to)?,
                label: given.label.clone().filter(|label| !label.trim().is_empty()),
                roles: given.roles.0.iter().map(role).collect::<Result<_, Message>>()?,
            })
        };
        let listed = file.transitions.iter().enumerate();
        listed.filter_map(|(at, given)| self.report(&format!("{path}[{at}]"), transition(given))).collect()
    }

    fn lock(&mut self, subject: TypeId, file: &LockFile, path: &str) -> Option<Lock> {
        let except = self.fields(subject, &file.except.0, &format!("{path}.except"));
        let with = file
            .with
            .0
            .iter()
            .filter_map(|name| self.child_list(subject, name, &format!("{path}.with")))
            .collect();
        Some(Lock {
            when: self.expression(subject, Some(&file.when), Purpose::Filter, &format!("{path}.when"))?,
            except,
            with,
        })
    }

    fn overlaps(&mut self, subject: TypeId, files: &[NoOverlapFile], path: &str) -> Vec<NoOverlap> {
        if files.len() > MAX_OVERLAPS || files.iter().any(|file| file.per.0.len() > MAX_PER) {
            self.refuse(
                path,
                msg!("A type has at most {MAX_OVERLAPS} of these, each with {MAX_PER} values in “per”."),
            );
            return Vec::new();
        }
        files
            .iter()
            .enumerate()
            .filter_map(|(at, file)| self.overlap(subject, file, &format!("{path}[{at}]")))
            .collect()
    }

    fn overlap(&mut self, subject: TypeId, file: &NoOverlapFile, path: &str) -> Option<NoOverlap> {
        let filter =
            self.expression(subject, file.filter.as_deref(), Purpose::Filter, &format!("{path}.where"));
        let mut value = |key: &str, text: &str| {
            self.expression(subject, Some(text), Purpose::Group, &format!("{path}.{key}"))
        };
        let (start, end) = (value("start", &file.start), value("end", &file.end));
        let per = file.per.0.iter().filter_map(|text| value("per", text)).collect();
        let rule = NoOverlap { start: start?, end: end?, per, filter };
        self.report(path, Periods::of(self.model, subject, &rule, &TimeZone::UTC)).map(|_| rule)
    }
}

fn choice(choices: &ChoiceRules, value: &Option<String>) -> Result<Option<ChoiceId>, Message> {
    let Some(value) = value else { return Ok(None) };
    let found = choices.named(value).map(|choice| Some(choice.id));
    found.ok_or_else(|| {
        msg!("A transition names {value}, which is not one of the choices.", value = quoted(value))
    })
}

/// A role that this very file renames is found by its former name too.
pub(super) fn role_key((file, roles): (&ModuleFile, &[Role]), name: &str) -> Option<String> {
    let renamed = || file.roles.iter().position(|role| role.was.as_deref() == Some(name));
    let at = file.roles.iter().position(|role| role.name == name).or_else(renamed);
    at.map(|at| roles[at].key().to_owned())
}

fn one_or_more<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Vec<Option<String>>, D::Error> {
    let json = serde_json::Value::deserialize(input)?;
    let list = if json.is_array() { json } else { serde_json::json!([json]) };
    serde_json::from_value(list).map_err(|_| serde::de::Error::custom("expected a list of strings"))
}

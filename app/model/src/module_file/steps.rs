//! The `steps` of an automation in a module file.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value as Json};
use typeloom_messages::{Message, msg, quoted};

use super::resolver::Resolver;
use super::rules::role_key;
use super::{ModuleFile, Names, type_reference};
use crate::expr::{Context, Occasion, Purpose, Stored, Template, TemplatePart, text_literal};
use crate::kind::is_web_address;
use crate::name::suggestion;
use crate::{
    Assignments, AutomationStep, Kind, Model, Module, PUBLIC_ROLE, Recipients, Scalar, StepAction, StepKind,
    Target, Trigger, TypeId, USER_TYPE, json_text,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StepFile {
    #[serde(rename = "do")]
    pub kind: StepKind,
    #[serde(rename = "if", skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub created: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    /// An expression under each field's name. A number, a yes/no or null can stand without quotes.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub set: Map<String, Json>,
    #[serde(default, skip_serializing_if = "Names::is_empty", serialize_with = "one_or_list")]
    pub to: Names,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub roles: Names,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub attach: Names,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
}

/// The automation's type, and what its expressions can name.
type Setting<'a> = (Option<TypeId>, Occasion<'a>);

impl StepFile {
    pub(super) fn of(model: &Model, module: &Module, step: &AutomationStep) -> Self {
        let spelled = |all: &[Stored]| Names(all.iter().map(|stored| stored.text(model)).collect());
        let written = |template: &Template| (!template.is_empty()).then(|| template.text(model));
        let assigned = step.action.assignments().iter();
        let common = StepFile {
            kind: step.action.kind(),
            document: step.action.document().cloned(),
            condition: step.condition.as_ref().map(|stored| stored.text(model)),
            set: assigned
                .map(|(field, value)| (model[*field].name.clone(), value.text(model).into()))
                .collect(),
            ..StepFile::default()
        };
        let addressed = |to: &Recipients, text: &Template| {
            let roles = to.roles.iter().filter_map(|key| model.role_name(module.id, key).map(str::to_owned));
            StepFile {
                to: spelled(&to.people),
                roles: Names(roles.collect()),
                text: written(text),
                ..common.clone()
            }
        };
        match &step.action {
            StepAction::Update { target, .. } => {
                StepFile { target: target.as_ref().map(|it| it.path.text(model)), ..common }
            }
            StepAction::Create { subject, .. } => {
                StepFile { created: Some(type_reference(model, module.id, *subject)), ..common }
            }
            StepAction::Notify { to, text } => addressed(to, text),
            StepAction::Store { field, .. } => StepFile { field: Some(model[*field].name.clone()), ..common },
            StepAction::Mail { to, subject, text, attach, view, .. } => StepFile {
                subject: written(subject),
                attach: spelled(attach),
                view: view.clone(),
                ..addressed(to, text)
            },
            StepAction::Webhook { url, text } => {
                StepFile { url: written(url), text: written(text), ..common }
            }
            StepAction::Script(uid) => StepFile {
                name: module.scripts.iter().find(|it| it.uid == *uid).map(|it| it.name.clone()),
                ..common
            },
        }
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn step(
        &mut self,
        home: (&ModuleFile, &Module),
        setting: Setting<'a>,
        file: &StepFile,
        path: &str,
    ) -> Option<AutomationStep> {
        let (given, context) = (serde_json::json!(file), self.context(setting.0, setting.1));
        let kind = quoted(given["do"].as_str().unwrap_or_default());
        for (key, _) in given.as_object().into_iter().flatten().filter(|(key, _)| !file.kind.takes(key)) {
            self.refuse(&format!("{path}.{key}"), msg!("The step {kind} has no {key}.", key = quoted(key)));
        }
        let condition = file.condition.as_ref().and_then(|text| {
            self.report_expression(&format!("{path}.if"), context.store(text, Purpose::Filter))
        });
        let text = self.template(&context, &file.text, &format!("{path}.text"));
        let action = match file.kind {
            StepKind::Update => self.update(setting, file, path)?,
            StepKind::Create => {
                let name = self.required(
                    &file.created,
                    msg!("Choose the type of the new record."),
                    &format!("{path}.type"),
                )?;
                let subject = self.find_type(name, path)?;
                if self.model[subject].is_abstract || subject == USER_TYPE {
                    self.refuse(
                        &format!("{path}.type"),
                        msg!(
                            "An automation cannot create {records}.",
                            records = typeloom_messages::noun(&self.model[subject].plural)
                        ),
                    );
                }
                StepAction::Create { subject, set: self.assignments(&context, subject, &file.set, path) }
            }
            StepKind::Notify => {
                self.required(&file.text, msg!("Write what they are told."), &format!("{path}.text"));
                StepAction::Notify { to: self.recipients(home, &context, file, path), text }
            }
            StepKind::Mail => {
                self.required(&file.subject, msg!("Give the mail a subject."), &format!("{path}.subject"));
                let is_file = |scalar| scalar == Scalar::File;
                let attach = file.attach.0.iter().filter_map(|text| {
                    self.typed(
                        &context,
                        text,
                        Purpose::Values,
                        (&is_file, Scalar::File.described()),
                        &format!("{path}.attach"),
                    )
                });
                let attach = attach.collect();
                let views = Vec::from_iter(home.1.views.iter().map(|view| &*view.name));
                if let Some(name) = file.view.as_deref().filter(|name| !views.contains(name)) {
                    let why = msg!("This module has no view {name}.", name = quoted(name))
                        .then(suggestion(name, views));
                    self.refuse(&format!("{path}.view"), why);
                }
                let subject = self.template(&context, &file.subject, &format!("{path}.subject"));
                StepAction::Mail {
                    to: self.recipients(home, &context, file, path),
                    subject,
                    text,
                    attach,
                    view: file.view.clone(),
                    document: file
                        .document
                        .as_ref()
                        .and_then(|name| self.printed(home.1, setting.0, name, path)),
                }
            }
            StepKind::Store => {
                let name =
                    self.required(&file.document, msg!("Choose the document."), &format!("{path}.document"))?;
                let (document, path) =
                    (self.printed(home.1, setting.0, name, path)?, format!("{path}.field"));
                let name = self.required(&file.field, msg!("Choose the field that gets the file."), &path)?;
                let field = self.fields(setting.0?, std::slice::from_ref(name), &path).pop()?;
                if !matches!(&self.model[field].kind, Kind::File(rules) if !rules.images_only) {
                    self.refuse(
                        &path,
                        msg!("{field} cannot hold a PDF.", field = quoted(&self.model[field].label)),
                    );
                }
                StepAction::Store { document, field }
            }
            StepKind::Webhook => {
                StepAction::Webhook { url: self.address(&context, file, &format!("{path}.url"))?, text }
            }
            StepKind::Script => self.script_step(home, setting.0, file, &format!("{path}.name"))?,
        };
        Some(AutomationStep { condition, action })
    }

    /// An expression whose result must be of some sort, which the message names.
    pub(super) fn typed(
        &mut self,
        context: &Context,
        text: &str,
        purpose: Purpose,
        (fits, wanted): (&dyn Fn(Scalar) -> bool, Message),
        path: &str,
    ) -> Option<Stored> {
        let given = self.report_expression(path, context.read(text, purpose))?.scalar;
        if !fits(given) {
            self.refuse(path, msg!("Expected {wanted}, not {given}.", given = given.described()));
        }
        context.store(text, purpose).ok()
    }

    fn update(
        &mut self,
        (subject, occasion): Setting<'a>,
        file: &StepFile,
        path: &str,
    ) -> Option<StepAction> {
        if file.set.is_empty() {
            self.refuse(&format!("{path}.set"), msg!("Choose a field to set."));
        }
        let context = self.context(subject, occasion);
        let Some(text) = &file.target else {
            let why = msg!("Choose a type for the automation, so that it has a record to update.");
            let subject = self.report(&format!("{path}.do"), subject.ok_or(why))?;
            return Some(StepAction::Update {
                target: None,
                set: self.assignments(&context, subject, &file.set, path),
            });
        };
        let is_link = |scalar| matches!(scalar, Scalar::Link(_));
        let stored = self.typed(
            &context,
            text,
            Purpose::Values,
            (&is_link, msg!("a link")),
            &format!("{path}.target"),
        )?;
        let Scalar::Link(linked) = context.stored(&stored, Purpose::Values).ok()?.scalar else { return None };
        let set = self.assignments(
            &self.context(subject, Occasion { target: Some(linked), ..occasion }),
            linked,
            &file.set,
            path,
        );
        Some(StepAction::Update { target: Some(Target { path: stored, subject: linked }), set })
    }

    pub(super) fn assignments(
        &mut self,
        context: &Context,
        written: TypeId,
        set: &Map<String, Json>,
        path: &str,
    ) -> Assignments {
        let model = self.model;
        let assignment = |(name, value): (&String, &Json)| {
            let path = format!("{path}.set.{name}");
            let field = self.report(
                &path,
                model[written].field_named(name).ok_or_else(|| model.unknown_member(written, name)),
            )?;
            if !field.kind.is_writable() || !field.kind.is_readable() {
                self.refuse(
                    &path,
                    msg!("An automation or a form cannot set {field}.", field = quoted(&field.label)),
                );
                return None;
            }
            Some((
                field.id,
                self.report_expression(&path, context.store(&json_text(value), Purpose::Value(field.id)))?,
            ))
        };
        set.iter().filter_map(assignment).collect()
    }

    fn recipients(
        &mut self,
        (module_file, module): (&ModuleFile, &Module),
        context: &Context,
        file: &StepFile,
        path: &str,
    ) -> Recipients {
        if file.to.is_empty() && file.roles.is_empty() {
            self.refuse(&format!("{path}.to"), msg!("Say whom it goes to."));
        }
        let model = self.model;
        let fits = |scalar| match scalar {
            Scalar::Link(to) if file.kind == StepKind::Mail => model[to].email_field().is_some(),
            other => other == Scalar::Text || other == Scalar::Link(USER_TYPE),
        };
        let people = file.to.0.iter().filter_map(|text| {
            self.typed(
                context,
                text,
                Purpose::Values,
                (&fits, msg!("a user or an email address")),
                &format!("{path}.to"),
            )
        });
        let people = people.collect();
        for list in file.to.0.iter().filter_map(|text| text_literal(text.trim())) {
            if let Some(wrong) = Recipients::addresses_in(&list).find(|address| !address.contains('@')) {
                self.refuse(&format!("{path}.to"), msg!("{text} is no email address.", text = quoted(wrong)));
            }
        }
        let key = |name: &String| match role_key((module_file, &module.roles), name) {
            Some(_) if name == PUBLIC_ROLE => {
                Err(msg!("Everyone holds the role {role}. Choose another.", role = quoted(name)))
            }
            found => found.ok_or_else(|| msg!("This module has no role {name}.", name = quoted(name))),
        };
        let roles =
            file.roles.0.iter().filter_map(|name| self.report(&format!("{path}.roles"), key(name))).collect();
        Recipients { people, roles }
    }

    /// Gives the name, if the module has such a document for the automation's records.
    fn printed(
        &mut self,
        module: &Module,
        subject: Option<TypeId>,
        name: &str,
        path: &str,
    ) -> Option<String> {
        let fitting =
            module.documents.iter().filter(|it| subject.is_some_and(|own| self.model.is_a(own, it.subject)));
        let names = Vec::from_iter(fitting.map(|it| &*it.name));
        let why =
            msg!("This module has no document {name} for the automation's records.", name = quoted(name));
        let found =
            names.contains(&name).then(|| name.to_owned()).ok_or_else(|| why.then(suggestion(name, names)));
        self.report(&format!("{path}.document"), found)
    }

    /// No value can choose the host.
    fn address(&mut self, context: &Context, file: &StepFile, path: &str) -> Option<Template> {
        let text = self.required(&file.url, msg!("Give the address that it goes to."), path)?;
        let url = self.template(context, &file.url, path);
        let is_fit = match &url.0[..] {
            [] => true,
            [TemplatePart::Text(whole)] => is_web_address(whole),
            [TemplatePart::Text(start), ..] => is_web_address(start) && start.matches('/').count() > 2,
            _ => false,
        };
        if !is_fit {
            self.refuse(
                path,
                msg!("{url} is no web address, or has a field before its path.", url = quoted(text)),
            );
        }
        Some(url)
    }

    fn script_step(
        &mut self,
        (module_file, module): (&ModuleFile, &Module),
        subject: Option<TypeId>,
        file: &StepFile,
        path: &str,
    ) -> Option<StepAction> {
        let name = self.required(&file.name, msg!("Choose the script."), path)?;
        let renamed = module_file.scripts.iter().find(|it| it.was.as_ref() == Some(name)).map(|it| &it.name);
        let actions = || module.scripts.iter().filter(|it| it.on == Trigger::Action);
        let script =
            actions().find(|it| it.name == *name).or_else(|| actions().find(|it| Some(&it.name) == renamed));
        let unknown = || {
            msg!("This module has no action {name}.", name = quoted(name))
                .then(suggestion(name, actions().map(|it| &*it.name)))
        };
        let script = self.report(path, script.ok_or_else(unknown))?;
        if let Some(needed) =
            script.subject.filter(|&needed| subject.is_none_or(|own| !self.model.is_a(own, needed)))
        {
            self.refuse(
                path,
                msg!(
                    "This script runs on {records}, and the automation does not.",
                    records = typeloom_messages::noun(&self.model[needed].plural)
                ),
            );
        }
        Some(StepAction::Script(script.uid.clone()))
    }

    pub(super) fn template(&mut self, context: &Context, text: &Option<String>, path: &str) -> Template {
        self.report_expression(path, context.store_template(text.as_deref().unwrap_or_default()))
            .unwrap_or_default()
    }

    fn required<'t>(&mut self, text: &'t Option<String>, why: Message, path: &str) -> Option<&'t String> {
        self.report(path, text.as_ref().filter(|text| !text.trim().is_empty()).ok_or(why))
    }
}

fn one_or_list<S: Serializer>(names: &Names, out: S) -> Result<S::Ok, S::Error> {
    if let [only] = &names.0[..] { only.serialize(out) } else { names.serialize(out) }
}

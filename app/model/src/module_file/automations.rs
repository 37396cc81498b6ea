//! A module file's `automations`. Their steps are in `steps`.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use super::dependents::GONE;
use super::export::{names, unless};
use super::matching::check_names;
use super::resolver::Resolver;
use super::{ModuleFile, Names, StepFile, label_or_name, type_reference};
use crate::expr::{Context, Occasion, Purpose};
use crate::kind::read_time;
use crate::{
    Automation, Cron, Event, FieldId, Model, Module, Reads, Scalar, StepAction, Trigger, TypeId, USER_TYPE,
    name,
};

pub const MAX_STEPS: usize = 30;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AutomationFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    pub on: Event,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub fields: Names,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cron: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<String>,
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    pub steps: Vec<StepFile>,
}

impl AutomationFile {
    pub(super) fn of(model: &Model, module: &Module, automation: &Automation) -> Self {
        Self {
            name: automation.name.clone(),
            was: None,
            label: unless(&automation.label, &name::readable(&automation.name)),
            off: automation.is_off,
            subject: automation.subject.map(|id| type_reference(model, module.id, id)),
            on: automation.on,
            fields: Names(names(model, &automation.fields)),
            at: automation.at.as_ref().map(|at| at.text(model)),
            time: automation
                .time
                .map(|time| time.strftime(if time.second() == 0 { "%H:%M" } else { "%T" }).to_string()),
            cron: automation.cron.as_ref().map(|cron| cron.text().to_owned()),
            zone: automation.zone.clone(),
            filter: automation.filter.as_ref().map(|filter| filter.text(model)),
            steps: automation.steps.iter().map(|step| StepFile::of(model, module, step)).collect(),
        }
    }
}

impl<'a> Resolver<'a> {
    /// The module has its roles, views and scripts already.
    pub(super) fn automations(
        &mut self,
        file: &ModuleFile,
        module: &mut Module,
        new_uid: &dyn Fn() -> String,
    ) {
        check_names(file.automations.iter().map(|it| &*it.name), "automations", self.problems);
        let mut old = std::mem::take(&mut module.automations);
        for (at, given) in file.automations.iter().enumerate() {
            let was =
                given.was.as_ref().filter(|was| file.automations.iter().all(|other| other.name != **was));
            let same = old
                .iter()
                .position(|it| it.name == given.name)
                .or_else(|| old.iter().position(|it| Some(&it.name) == was));
            let uid = same.map_or_else(new_uid, |at| old.remove(at).uid);
            let automation = self.automation((file, module), given, uid, &format!("automations[{at}]"));
            module.automations.extend(automation);
        }
    }

    pub(super) fn context(&self, subject: Option<TypeId>, occasion: Occasion<'a>) -> Context<'a> {
        Context::new(self.model, subject.unwrap_or(USER_TYPE), TimeZone::UTC).with_occasion(Some(occasion))
    }

    fn automation(
        &mut self,
        home: (&ModuleFile, &Module),
        file: &AutomationFile,
        uid: String,
        path: &str,
    ) -> Option<Automation> {
        self.check_keys(home.1, file, path);
        let subject = match &file.subject {
            Some(name) => Some(self.find_type(name, path)?),
            None if file.on.needs_type() => return None,
            None => None,
        };
        let context = self.context(subject, file.on.occasion(subject));
        let fields =
            subject.map(|id| self.fields(id, &file.fields.0, &format!("{path}.fields"))).unwrap_or_default();
        let (model, occasion) = (self.model, file.on.occasion(subject));
        if let Some(why) = fields.iter().find_map(|&id| unwatchable(model, id)) {
            self.refuse(&format!("{path}.fields"), why);
        }
        let at = file.at.as_ref().and_then(|text| {
            let is_moment = |scalar| matches!(scalar, Scalar::Date | Scalar::DateTime);
            self.typed(&context, text, Purpose::Formula, (&is_moment, msg!("a date")), &format!("{path}.at"))
        });
        let filter = file.filter.as_ref().and_then(|text| {
            self.report_expression(&format!("{path}.where"), context.store(text, Purpose::Filter))
        });
        let zone = |name: &String| {
            let zone = TimeZone::get(name).ok().and_then(|zone| zone.iana_name().map(str::to_owned));
            zone.ok_or_else(|| msg!("{name} is no time zone such as Europe/Paris.", name = quoted(name)))
        };
        let step = |(at, step)| self.step(home, (subject, occasion), step, &format!("{path}.steps[{at}]"));
        let steps = Vec::from_iter(file.steps.iter().take(MAX_STEPS).enumerate().filter_map(step));
        let without_record = self.context(subject, Occasion { has_record: false, ..occasion });
        let needs_record = steps.iter().cloned().any(|mut step| match &step.action {
            StepAction::Update { .. } | StepAction::Webhook { .. } => true,
            action if action.document().is_some() => true,
            StepAction::Script(uid)
                if home.1.scripts.iter().any(|it| it.uid == *uid && it.subject.is_some()) =>
            {
                true
            }
            _ => step
                .expressions()
                .iter()
                .any(|(stored, purpose, _)| without_record.stored(stored, *purpose).is_err()),
        });
        Some(Automation {
            uid,
            module: self.home,
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            is_off: file.off,
            on: file.on,
            subject,
            fields,
            filter,
            at,
            time: file.time.as_ref().and_then(|text| {
                self.report(&format!("{path}.time"), read_time(text).map_err(|it| it.message))
            }),
            cron: file.cron.as_ref().and_then(|text| self.report(&format!("{path}.cron"), Cron::parse(text))),
            zone: file.zone.as_ref().and_then(|name| self.report(&format!("{path}.zone"), zone(name))),
            steps,
            needs_record: needs_record && subject.is_some(),
        })
    }

    fn check_keys(&mut self, module: &Module, file: &AutomationFile, path: &str) {
        let given = serde_json::json!(file);
        let on = quoted(given["on"].as_str().unwrap_or_default());
        for (key, _) in given.as_object().into_iter().flatten().filter(|(key, _)| !file.on.takes(key)) {
            self.refuse(
                &format!("{path}.{key}"),
                msg!("An automation on {on} has no {key}.", key = quoted(key)),
            );
        }
        let is_action =
            |name: &str| module.scripts.iter().any(|it| it.on == Trigger::Action && it.name == name);
        let faults = [
            ("type", file.on.needs_type() && file.subject.is_none(), msg!("Choose the type of the records.")),
            (
                "where",
                file.on == Event::Matches && file.filter.is_none(),
                msg!("Give the condition that a record begins to meet."),
            ),
            ("at", file.on == Event::Date && file.at.is_none(), msg!("Choose the date.")),
            ("cron", file.on == Event::Schedule && file.cron.is_none(), msg!("Say when it runs.")),
            (
                "name",
                file.on == Event::Button && is_action(&file.name),
                msg!("An action has this name already."),
            ),
            (
                "steps",
                !(1..=MAX_STEPS).contains(&file.steps.len()),
                msg!("An automation has from 1 to {MAX_STEPS} steps."),
            ),
        ];
        for (key, _, why) in faults.into_iter().filter(|fault| fault.1) {
            self.refuse(&format!("{path}.{key}"), why);
        }
    }
}

/// Why no save of a record would show that this field of it has changed.
fn unwatchable(model: &Model, field: FieldId) -> Option<Message> {
    let mut reads = Reads::default();
    reads.add_expr(model, model.owner(field).id, model.formula(field)?);
    (reads.has_clock || !reads.reached.is_empty()).then(|| {
        msg!(
            "{field} can change while its record does not. Start the automation when a record begins to meet a condition.",
            field = quoted(&model[field].label)
        )
    })
}

/// The automations of any module that do not fit this model, each with the reason. Their expressions are checked apart.
pub(super) fn faults(model: &Model) -> Vec<(Message, Message)> {
    let fault = |automation: &Automation| {
        let has = |owner: TypeId, field: FieldId| {
            model.find_type(owner).is_some_and(|def| def.field(field).is_some())
        };
        let fits = |action: &StepAction| {
            let written = action.other_type().unwrap_or(automation.scope());
            model.find_type(written).is_some() && action.written_fields().all(|field| has(written, field))
        };
        let is_whole = model.find_type(automation.scope()).is_some()
            && automation.fields.iter().all(|&field| has(automation.scope(), field))
            && automation.steps.iter().all(|step| fits(&step.action));
        let why =
            if is_whole { automation.fields.iter().find_map(|&id| unwatchable(model, id))? } else { GONE };
        Some((automation.described(), why))
    };
    model.modules().flat_map(|module| &module.automations).filter_map(fault).collect()
}

//! An automation as the values of the editor's form, and back.
//!
//! Each step has a number that it keeps when it is moved, and its inputs' names begin with that, as in `s2.text`.

use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::editing::filters;
use typeloom_kit::editing::form::{REFRESH, picked};
use typeloom_kit::serving::Pairs;
use typeloom_model::expr::Purpose;
use typeloom_model::module_file::{AutomationFile, MAX_STEPS, ModuleFile, Names, ViewFile, label_or_name};
use typeloom_model::{Event, ModuleId, Scalar, StepKind, TypeDef, USER_TYPE};

use super::step_values::{rearranged, step, with_step};
use super::timing;
use crate::assignments::FIXED;
use crate::value_offers::Scope;
use crate::variants::{from_key, key_of};

/// The input with the steps' numbers in their order, and the list that adds a step.
pub const STEPS: &str = "steps";
pub const ADD: &str = "add";
/// The roles that may press a button.
pub const PRESSERS: &str = "pressers";
/// The offer that lists the records which meet the condition, through a view that is made for that.
pub const OWN_VIEW: &str = "+";

const PLAIN: [&str; 14] = [
    "label", "type", "on", "off", "fields", "days", "side", "time", "zone", "every", "clock", "cron",
    PRESSERS, STEPS,
];
const PLAIN_OF_STEP: [&str; 14] = [
    "document", "field", "do", "type", "set", "fixed", "address", "roles", "subject", "text", "attach",
    "view", "url", "name",
];
const PICKED_OF_STEP: [&str; 4] = ["if", "target", "value", "to"];

/// What the values are read against.
#[derive(Clone, Copy)]
pub struct Home<'a> {
    pub access: &'a Access,
    pub module: ModuleId,
}

impl<'a> Home<'a> {
    pub fn scope(self, values: &Pairs) -> Scope<'a> {
        Scope {
            model: self.access.model(),
            def: self.type_named(values.text("type")),
            on: from_key(values.text("on")).unwrap_or_default(),
        }
    }

    /// The type whose fields a step sets.
    pub fn written(self, values: &Pairs, step: &str) -> Option<&'a TypeDef> {
        let Scope { def: own, on, .. } = self.scope(values);
        match (kind(values, step), values.filled(&format!("{step}target"))) {
            (StepKind::Create, _) => self.type_named(values.text(&format!("{step}type"))),
            (_, Some(target)) => {
                let subject = own.map(|def| def.id);
                let context = self.access.expressions(subject.unwrap_or(USER_TYPE));
                match context
                    .with_occasion(Some(on.occasion(subject)))
                    .read(&target, Purpose::Values)
                    .ok()?
                    .scalar
                {
                    Scalar::Link(to) => Some(&self.access.model()[to]),
                    _ => None,
                }
            }
            (_, None) => own,
        }
    }

    fn type_named(self, name: &str) -> Option<&'a TypeDef> {
        self.access.model().type_named_from(self.module, name).ok()
    }
}

/// What each step's names begin with, in order.
pub fn steps(values: &Pairs) -> Vec<String> {
    numbers(values).into_iter().map(|number| format!("s{number}.")).collect()
}

pub fn kind(values: &Pairs, step: &str) -> StepKind {
    from_key(values.text(&format!("{step}do"))).unwrap_or_default()
}

/// The numbers of the rows that are filled, among the inputs whose names begin like this.
pub fn rows(values: &Pairs, prefix: &str) -> Vec<usize> {
    let filled = values.0.iter().filter(|(_, value)| !value.is_empty());
    let mut rows = Vec::from_iter(
        filled.filter_map(|(key, _)| key.strip_prefix(prefix)?.parse::<u16>().ok().map(usize::from)),
    );
    rows.sort_unstable();
    rows.dedup();
    rows
}

pub fn stored(home: Home, file: &ModuleFile, automation: &AutomationFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let mut values = Pairs::default()
        .plus("label", label_or_name(&automation.label, &automation.name))
        .plus("type", text(&automation.subject))
        .plus("on", key_of(automation.on))
        .plus("off", if automation.off { "true" } else { "" })
        .plus("where", text(&automation.filter))
        .plus("time", text(&automation.time))
        .plus("zone", automation.zone.as_deref().or(home.access.home_zone().iana_name()).unwrap_or("UTC"))
        .plus(STEPS, Vec::from_iter((1..=automation.steps.len()).map(|number| number.to_string())).join(","));
    values = timing::with_schedule(
        timing::with_date(values, &text(&automation.at)),
        automation.cron.as_deref().unwrap_or("0 7 * * *"),
    );
    values = with_all(values, "fields", &automation.fields.0);
    let pressers = file
        .roles
        .iter()
        .filter(|role| automation.on == Event::Button && role.actions.contains(&automation.name));
    values = with_all(values, PRESSERS, &Vec::from_iter(pressers.map(|role| role.name.clone())));
    let has_own_view = file.views.iter().any(|view| is_own_view(view, automation));
    for (step, prefix) in automation.steps.iter().zip(steps(&values)) {
        let view = step
            .view
            .as_deref()
            .map(|name| if has_own_view && name == automation.name { OWN_VIEW } else { name });
        values =
            with_step(home, values, &prefix, step).plus(&format!("{prefix}view"), view.unwrap_or_default());
    }
    values
}

/// The values of a form that was sent, with what its buttons ask for. Gives with them the first fault in its
/// conditions, and the input that is to get the focus.
pub fn entered(home: Home, form: &mut Pairs) -> (Pairs, Option<Failure>, String) {
    let (asked, mut fault) = (form.text(REFRESH).to_owned(), None);
    let conditions = Vec::from_iter(
        ["where".to_owned()].into_iter().chain(steps(form).iter().map(|step| format!("{step}if"))),
    );
    if asked == "type" {
        form.0.retain(|(key, _)| {
            !["fields", "at"].contains(&&**key) && !conditions.iter().any(|it| key.starts_with(it))
        });
    }
    if let Some(def) = home.scope(form).def {
        for key in &conditions {
            fault = fault.or(filters::spell(home.access, def, form, key).err());
        }
    }
    let mut values = Pairs::default();
    for (key, value) in &form.0 {
        let of_step = key
            .split_once('.')
            .filter(|(step, _)| step.starts_with('s'))
            .map(|(_, rest)| rest.trim_end_matches(|c: char| c.is_ascii_digit()));
        if ["where", "at"].contains(&&**key) || of_step.is_some_and(|part| PICKED_OF_STEP.contains(&part)) {
            values = values.plus(key, picked(form, key));
        } else if PLAIN.contains(&&**key) || of_step.is_some_and(|part| PLAIN_OF_STEP.contains(&part)) {
            // Without scripts, a field that was chosen from a text's menu goes at its end.
            values = values
                .plus(key, format!("{}{}", value.replace("\r\n", "\n"), form.text(&format!("{key}.insert"))));
        }
    }
    let (values, focus) = rearranged(values, &asked, form.text(ADD));
    (with_first_offers(home, values), fault, focus)
}

/// A field that has just been chosen starts with the first value that is offered for it.
fn with_first_offers(home: Home, mut values: Pairs) -> Pairs {
    for step in steps(&values) {
        for row in rows(&values, &format!("{step}set")) {
            let (key, name) = (format!("{step}value{row}"), values.text(&format!("{step}set{row}")));
            if let Some(field) = home
                .written(&values, &step)
                .and_then(|def| def.field_named(name))
                .filter(|_| !values.has(&key))
            {
                let first = home.scope(&values).values(field, None).remove(0).value;
                values = values.plus(&key, first);
            }
        }
    }
    values
}

/// Puts the automation at its place in the file, with its roles and its view.
pub fn write(home: Home, values: &Pairs, file: &mut ModuleFile, at: usize, name: String) {
    let on = home.scope(values).on;
    let only = |key: &str, text: Option<String>| text.filter(|_| on.takes(key));
    // The installation's zone is left out, unless the automation has named it before.
    let named = file.automations.get(at).and_then(|old| old.zone.as_ref());
    let zone = values
        .filled("zone")
        .filter(|zone| Some(zone) == named || Some(&**zone) != home.access.home_zone().iana_name());
    let mut automation = AutomationFile {
        label: values.filled("label"),
        was: None,
        off: values.filled("off").is_some(),
        subject: values.filled("type"),
        on,
        fields: Names(if on.takes("fields") { values.all("fields") } else { Vec::new() }),
        at: only("at", timing::date(values)),
        time: only("time", values.filled("time")),
        cron: only("cron", timing::schedule(values)),
        zone: only("zone", zone),
        filter: values.filled("where"),
        steps: steps(values).iter().map(|prefix| step(home, values, prefix)).collect(),
        name,
    };
    if let Some(old) = file.automations.get(at) {
        keep_order(&mut automation.fields, &old.fields);
        for (step, old) in automation.steps.iter_mut().zip(&old.steps) {
            keep_order(&mut step.roles, &old.roles);
            keep_order(&mut step.attach, &old.attach);
        }
    }
    write_view(file, at, &mut automation);
    let pressers = if on == Event::Button { values.all(PRESSERS) } else { Vec::new() };
    let is_its_name =
        on == Event::Button || file.automations.get(at).is_some_and(|old| old.on == Event::Button);
    for role in file.roles.iter_mut().filter(|role| {
        is_its_name && role.actions.contains(&automation.name) != pressers.contains(&role.name)
    }) {
        role.actions.retain(|name| *name != automation.name);
        role.actions.extend(pressers.contains(&role.name).then(|| automation.name.clone()));
    }
    file.automations.splice(at..file.automations.len().min(at + 1), [automation]);
}

/// The input that a path below an automation points at, such as `s2.text` for `steps[0].text`.
pub fn input_at(values: &Pairs, path: &str) -> Option<String> {
    let Some(rest) = path.strip_prefix("steps[") else {
        return Some(match path {
            "cron" if values.text("every") != timing::CRON => "clock".to_owned(),
            "steps" => ADD.to_owned(),
            key => key.to_owned(),
        });
    };
    let (at, key) = rest.split_once("].")?;
    let step = steps(values).into_iter().nth(at.parse().ok()?)?;
    let (part, typed_part, row) = match key.split_once('.') {
        Some(("set", field)) => (
            "value",
            "fixed",
            rows(values, &format!("{step}set"))
                .into_iter()
                .find(|row| values.text(&format!("{step}set{row}")) == field)?,
        ),
        _ if key == "to" => {
            ("to", "address", rows(values, &format!("{step}to")).first().copied().unwrap_or(1))
        }
        _ => return Some(format!("{step}{}", if key == "set" { "set1" } else { key })),
    };
    Some(format!(
        "{step}{}{row}",
        if values.text(&format!("{step}{part}{row}")) == FIXED { typed_part } else { part }
    ))
}

pub fn numbers(values: &Pairs) -> Vec<u16> {
    values.text(STEPS).split(',').filter_map(|number| number.parse().ok()).take(MAX_STEPS).collect()
}

pub fn with_all(values: Pairs, key: &str, all: &[String]) -> Pairs {
    all.iter().fold(values, |values, value| values.plus(key, value))
}

/// Ticked boxes come in the form's order, which would pass for a change.
fn keep_order(names: &mut Names, old: &Names) {
    names.0.sort_by_key(|name| old.0.iter().position(|it| it == name).unwrap_or(usize::MAX));
}

fn is_own_view(view: &ViewFile, automation: &AutomationFile) -> bool {
    (&view.name, Some(&view.source), &view.filter)
        == (&automation.name, automation.subject.as_ref(), &automation.filter)
}

/// Its columns and its order are the admin's to change, and stay.
fn write_view(file: &mut ModuleFile, at: usize, automation: &mut AutomationFile) {
    let (Some(source), true) = (
        automation.subject.clone(),
        automation.steps.iter().any(|step| step.view.as_deref() == Some(OWN_VIEW)),
    ) else {
        return;
    };
    let own = file
        .automations
        .get(at)
        .and_then(|old| file.views.iter().position(|view| is_own_view(view, old) && view.source == source));
    let at = own.unwrap_or_else(|| {
        let name = crate::logic::free_name(
            &automation.name,
            &Vec::from_iter(file.views.iter().map(|view| &view.name)),
        );
        file.views.push(ViewFile { name, label: automation.label.clone(), source, ..ViewFile::default() });
        file.views.len() - 1
    });
    file.views[at].filter.clone_from(&automation.filter);
    for step in automation.steps.iter_mut().filter(|step| step.view.as_deref() == Some(OWN_VIEW)) {
        step.view = Some(file.views[at].name.clone());
    }
}

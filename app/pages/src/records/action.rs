//! Runs an action on a record, a selection or nothing. One without arguments runs at the press of its button.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Draft, Shape};
use typeloom_islands::FIND;
use typeloom_kit::controls::Control;
use typeloom_kit::controls::unstored::{unstored_controls, with_unstored};
use typeloom_kit::editing::form::summary;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{default_submit, hidden};
use typeloom_kit::parts::table::SELECTED;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access, caller};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::{Automation, Field, Module, RecordId, Script, Trigger, TypeId};

use super::{action_result, list_crumb, record_crumb, selection};

const BACK: &str = "_back";
const LONGEST_NOTICE: usize = 150;

/// An action's button. The form around it must send the records' ids, and the page to come back to.
#[derive(Clone, Serialize, Deserialize)]
pub struct Button {
    link: Crumb,
    has_form: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct ActionForm {
    label: String,
    about: String,
    crumbs: Vec<Crumb>,
    controls: Vec<Control>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Ran {
    /// The list to go to, if the one record is gone.
    list: Option<String>,
    notice: String,
    /// What the notice does not say, each with its record's title.
    results: Vec<(String, serde_json::Value)>,
}

/// What is alike of a script and of an automation's button.
struct Action<'a> {
    label: &'a String,
    help: Option<String>,
    subject: Option<TypeId>,
    args: &'a [Field],
    button: Option<&'a Automation>,
}

impl<'a> Action<'a> {
    fn named(access: &'a Access, module: &str, name: &str) -> Result<Self, Failure> {
        if let Some(button) = access.button(module, name)? {
            return Ok(Self {
                label: &button.label,
                help: None,
                subject: button.subject,
                args: &[],
                button: Some(button),
            });
        }
        let (_, script) = access.action(module, name)?;
        Ok(Self {
            label: &script.label,
            help: script.help.clone(),
            subject: script.subject,
            args: &script.args,
            button: None,
        })
    }
}

/// Those of the scripts, followed by those of some automations.
pub fn buttons(access: &Access, subject: TypeId, automations: Vec<&Automation>) -> Vec<Button> {
    let button = |(module, script): (&Module, &Script)| Button {
        link: Crumb::new(&script.label, urls::action(&module.name, &script.name)),
        has_form: !script.args.is_empty(),
    };
    let automatic = |it: &Automation| Button {
        link: Crumb::new(&it.label, urls::action(&access.model()[it.module].name, &it.name)),
        has_form: false,
    };
    access
        .model()
        .scripts_for(Trigger::Action, subject)
        .map(button)
        .chain(automations.into_iter().map(automatic))
        .collect()
}

/// The button of the action of this name, if the user may run it on such records.
pub fn named(access: &Access, subject: TypeId, name: &str) -> Option<Button> {
    let ending = format!("/{}", urls::encode_segment(name));
    buttons(access, subject, access.buttons(Some(subject)))
        .into_iter()
        .find(|button| button.link.href.ends_with(&ending))
}

/// What the form around a button sends for one record.
pub fn inputs(id: RecordId, back: &str) -> Pairs {
    Pairs::default().plus(SELECTED, id).plus(BACK, back)
}

pub fn for_record(buttons: Vec<Button>, id: RecordId, here: &str) -> Option<Html> {
    let about = hidden(inputs(id, here));
    (!buttons.is_empty()).then(|| {
        view! {
            <form class="actions">{about} {buttons.into_iter().map(Button::view).collect_view()}</form>
        }
        .into_html()
    })
}

impl Button {
    pub fn labelled(mut self, label: Option<String>) -> Self {
        self.link.text = label.unwrap_or(self.link.text);
        self
    }
    pub fn view(self) -> Html {
        let method = if self.has_form { "get" } else { "post" };
        view! { <button class="button" formmethod=method formaction=self.link.href>{self.link.text}</button> }
            .into_html()
    }
}

pub async fn show(request: PageRequest) -> Outcome {
    let (name, action, is_posted) =
        (request.segment("module"), request.segment("name"), request.form.is_some());
    let form = request.form.unwrap_or(request.query);
    let (ids, back) = (selection::selected_as_seen(&form).await?, urls::local(form.text(BACK)));
    let failure = match is_posted && !form.has(FIND) {
        false => None,
        true => match run_action(name.clone(), action.clone(), ids.clone(), form.clone()).await {
            Ok(Ran { list, notice, results }) => {
                let to = list.or(back).unwrap_or(request.path);
                return if results.is_empty() {
                    Reply::done(to, notice)
                } else {
                    action_result::page(notice, results, to).reply()
                };
            }
            Err(failure) if failure.status == 401 => return Err(failure),
            Err(failure) => Some(failure),
        },
    };
    let sent_along = selection::inputs(&form).plus(BACK, back.as_deref().unwrap_or_default());
    let ActionForm { label, about, crumbs, controls } =
        load_action(name, action, ids, form, failure.clone()).await?;
    let shown = Vec::from_iter(controls.iter().map(|it| it.labelled.name.clone()));
    let alert = failure.as_ref().map(|it| {
        if it.errors.is_empty() {
            format!("{}\n{it}", t!("Nothing was changed."))
        } else {
            summary(it, &shown)
        }
    });

    let body = view! {
        <div class="narrow">
            <Heading title=label.clone() about=Some(about) />
            {alert.map(|text| view! { <Alert text /> })}
            <form class="form card" method="post" novalidate>
                {default_submit()}
                {hidden(sent_along)}
                {controls.into_iter().map(Control::view).collect_view()}
                <div class="form-actions">
                    <button class="button primary">{label.clone()}</button>
                    <a class="button quiet" href=back.unwrap_or("/".to_owned())>{t!("Cancel")}</a>
                </div>
            </form>
        </div>
    };
    Page::new(label, body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_action", input = Json)]
async fn load_action(
    name: String,
    action: String,
    ids: Vec<RecordId>,
    entered: Pairs,
    failure: Option<Failure>,
) -> Result<ActionForm, Failure> {
    let access = access()?;
    let action = Action::named(&access, &name, &action)?;
    let (mut crumbs, mut about) = (Vec::new(), Vec::from_iter(action.help.clone()));
    if let Some(subject) = action.subject {
        let records = access.get_many(subject, &ids, &Shape::title()).await?;
        crumbs.push(list_crumb(&access, subject));
        about.push(match &records[..] {
            [] => return Err(Failure::new(400, t!("Tick the rows to run it on first."))),
            [only] => {
                crumbs.push(record_crumb(&access, only));
                t!("For {record}.", record = quoted(&only.title))
            }
            several => {
                t!("For {records}.", records = access.counted(&access.model()[subject], several.len() as u64))
            }
        });
    }
    let controls = unstored_controls(&access, action.args, true, &entered, failure.as_ref()).await?;
    Ok(ActionForm { label: action.label.clone(), about: about.join(" "), crumbs, controls })
}

#[server(prefix = "/_fn", endpoint = "run_action", input = Json)]
async fn run_action(name: String, action: String, ids: Vec<RecordId>, form: Pairs) -> Result<Ran, Failure> {
    let access = access()?;
    let script = Action::named(&access, &name, &action)?;
    let records = match script.subject.filter(|_| ids.len() > 1) {
        Some(subject) => access.get_many(subject, &ids, &Shape::title()).await?,
        None => Vec::new(),
    };
    let mut results = match script.button {
        Some(button) => {
            access.press(button, &ids, caller()?.site.own_address.as_deref()).await?;
            vec![serde_json::Value::Null; ids.len().max(1)]
        }
        None => {
            access
                .run_action(&name, &action, &ids, with_unstored(Draft::default(), script.args, &form))
                .await?
        }
    };
    let label = script.label;
    let is_short =
        |text: &str| !text.contains('\n') && label.chars().count() + text.chars().count() <= LONGEST_NOTICE;
    let notice = match (&results[..], script.subject) {
        ([serde_json::Value::String(text)], _) if is_short(text) => {
            t!("{action}: {result}", action = label, result = text)
        }
        ([serde_json::Value::Bool(result)], _) => {
            t!("{action}: {result}", action = label, result = result.to_string())
        }
        ([only], _) if only.is_number() => {
            let result = access.locale().notation().spell(&only.to_string());
            t!("{action}: {result}", action = label)
        }
        ([_, _, ..], Some(subject)) => {
            let records = access.counted(&access.model()[subject], results.len() as u64);
            t!("{action}: done for {records}", action = label)
        }
        _ => t!("{action}: done", action = label),
    };
    let is_told = matches!(&results[..], [only] if only.is_number() || only.is_boolean() || only.as_str().is_some_and(is_short));
    if is_told || results.iter().all(serde_json::Value::is_null) {
        results.clear();
    }
    let titles = records.into_iter().map(|record| record.title).chain(std::iter::repeat(String::new()));
    let results = titles.zip(results).collect();
    let mut list = None;
    if let Some(subject) = script.subject.filter(|_| ids.len() == 1) {
        list = access
            .get_many(subject, &ids, &Shape::title())
            .await?
            .is_empty()
            .then(|| urls::list(access.model(), subject));
    }
    Ok(Ran { list, notice, results })
}

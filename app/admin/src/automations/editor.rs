//! Edits one automation, and tries it on a real record before it is saved.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, AutomationTrial, Error, Shape};
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts};
use typeloom_kit::editing::{change, filters};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin, caller};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::edit::remove_automation;
use typeloom_model::module_file::{AutomationFile, ModuleFile, label_or_name};
use typeloom_model::{Event, StepKind, USER_EMAIL, USER_TYPE};

use super::steps::StepInputs;
use super::values::{self, ADD, Home};
use super::{crumb, href, recipes, runs, runs_href, trigger};
use crate::entries::{self, whole};
use crate::logic::{EDITED, buttons, free_name, label, place};
use crate::variants::key_of;

const TRY: &str = "_try";
const RENEW: &str = "_renew";
const TRIAL_RECORD: &str = "trial_record";
const TRIAL_JSON: &str = "trial_json";

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    title: String,
    frame: Frame,
    head: Vec<Part>,
    trigger: Vec<Part>,
    /// The address of its webhook, which is blank until it is saved.
    webhook: Option<String>,
    steps: Vec<StepInputs>,
    adder: Vec<Part>,
    trial: Vec<Part>,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (module, edited) = (request.segment("module"), request.query.text(EDITED).to_owned());
    let (mut failure, mut trial) = (None, None);
    match request.form.clone().filter(|form| !filters::is_redraw(form) && form.filled(ADD).is_none()) {
        Some(form) if form.has(TRY) => match try_automation(module.clone(), edited.clone(), form).await {
            Ok(tried) => trial = Some(tried),
            Err(why) => failure = Some(why),
        },
        Some(form) => match save_automation(module.clone(), edited.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(why) => failure = Some(why),
        },
        None => {}
    }
    let Editor { title, frame, head, trigger, webhook, steps, adder, trial: setup } =
        load_automation(module.clone(), request.query, request.form, failure.clone()).await?;
    let count = steps.len();
    let steps = steps.into_iter().zip(1..).map(|(step, number)| step.view(number, count)).collect_view();
    let runs = (!edited.is_empty())
        .then(|| view! { <a class="button" href=runs_href(&module, &edited)>{t!("noun": "Runs")}</a> });
    let about = t!(
        "It runs just after a save, with full rights: it can read and change every record, whoever set it off."
    );
    let buttons =
        buttons(t!("Save automation"), [TRY, t!("Try it")], urls::AUTOMATIONS.to_owned(), !edited.is_empty());
    let body = view! {
        <div class="admin">
            <Heading title=title.clone() about=Some(about.to_owned())>{runs}</Heading>
            <form class="form card automation" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {parts(head)}
                <h2 class="form-section">{t!("What starts it")}</h2>
                {parts(trigger)}
                {webhook.map(address)}
                <h2 class="form-section" id="steps">{t!("What it does")}</h2>
                {steps}
                {parts(adder)}
                <h2 class="form-section" id="trial">{t!("Trial run")}</h2>
                <p class="muted">{t!("“Try it” shows what would happen, and changes nothing.")}</p>
                {parts(setup)}
                {trial.map(outcome)}
                {buttons}
            </form>
        </div>
    };
    Page::new(title, body)
        .under(vec![crumb()])
        .marking(urls::AUTOMATIONS)
        .with_writing_aids()
        .showing(failure.as_ref())
        .reply()
}

/// For a new one, `given` may hold the `type` and the `recipe` that the form starts with.
#[server(prefix = "/_fn", endpoint = "load_automation", input = Json)]
async fn load_automation(
    name: String,
    given: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let (home, file, at) = find(&access, &name, given.text(EDITED))?;
    let (saved, is_posted) = (file.automations.get(at), entered.is_some());
    let mut form = entered.unwrap_or_default();
    let (values, _, focus) = match saved {
        _ if is_posted => values::entered(home, &mut form),
        Some(saved) => (values::stored(home, &file, saved), None, String::new()),
        None => (values::stored(home, &file, &starter(home, &given).await?), None, "label".to_owned()),
    };
    let draft = entries::draft(saved, is_posted.then_some(&form), failure.as_ref());
    let mut inputs = Inputs::new(&values, failure.as_ref(), &focus).continuing(&form);
    let head = vec![
        Part::Half(inputs.required("label", t!("Label"), "")),
        Part::Half(inputs.checkbox(
            "off",
            t!("Turn it off"),
            t!("What happens meanwhile starts no run, now or later."),
        )),
    ];
    let (trigger, mut steps) = (trigger::parts(home, &mut inputs, &form).await?, Vec::new());
    for prefix in values::steps(&values) {
        steps.push(StepInputs::new(home, &mut inputs, &form, prefix).await?);
    }
    let kinds = StepKind::ALL.map(|kind| Offer::new(key_of(kind), kind.label().translated()));
    let adder = inputs.select(
        ADD,
        t!("Add a step"),
        "",
        [Offer::new("", t!("Choose one"))].into_iter().chain(kinds).collect(),
    );
    let (scope, mut trial, mut webhook) = (home.scope(&values), Vec::new(), None);
    if let Some(def) = scope.def {
        let texts = Vec::from_iter(form.filled(TRIAL_RECORD));
        let widget =
            Widget::picker(&access, picks::one_of(&access, def.id), TRIAL_RECORD, &texts, &form).await?;
        trial.push(Part::Half(
            Control { labelled: inputs.labelled(TRIAL_RECORD, t!("On the record"), ""), widget, texts }
                .without_creating(),
        ));
    }
    if scope.on == Event::Webhook {
        let labelled: Labelled = inputs.labelled(TRIAL_JSON, t!("With this JSON"), "");
        trial.push(Part::Half(Control {
            labelled,
            widget: Widget::Area { rows: 3, is_code: true },
            texts: form.all(TRIAL_JSON),
        }));
        let mut path = None;
        if let Some(saved) = saved {
            path = access.automation_state(access.automation(&name, &saved.name)?).await?.webhook;
        }
        let origin = caller()?.origin;
        webhook = Some(path.map(|path| format!("{origin}{path}")).unwrap_or_default());
    }
    let title = saved.map_or(t!("New automation").to_owned(), |it| label_or_name(&it.label, &it.name));
    Ok(Editor {
        title,
        frame: inputs.frame(draft.hidden()),
        head,
        trigger,
        webhook,
        steps,
        adder: vec![Part::Steering(adder)],
        trial,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_automation", input = Json)]
async fn save_automation(name: String, edited: String, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let (home, mut file, at) = find(&access, &name, &edited)?;
    if form.has(REMOVE) && at < file.automations.len() {
        let done =
            t!("Removed {label}", label = quoted(&label_or_name(&file.automations[at].label, &edited)));
        remove_automation(&mut file, at);
        return Ok((
            urls::AUTOMATIONS.to_owned(),
            change::notice(&change::save(&access, &file, "", &form).await?, done),
        ));
    }
    let (label, before) = (label(&form)?, whole(file.automations.get(at)));
    let values = write(home, &mut file, at, form.clone())?;
    Draft::posted(&form, whole(file.automations.get(at))).merged(&before)?;
    let applied = entries::save(&access, (&file, format!("automations[{at}]")), &form, |path| {
        values::input_at(&values, path)
    })
    .await?;
    let to = href(&name, &file.automations[at].name);
    if form.has(RENEW) {
        let access = caller()?.site.engine.access(access.actor().clone()).await?;
        access.renew_webhook_address(access.automation(&name, &file.automations[at].name)?).await?;
        return Ok((to, t!("It has a new address, and the former one no longer works").to_owned()));
    }
    Ok((to, change::notice(&applied, t!("Saved {label}", label = quoted(&label)))))
}

#[server(prefix = "/_fn", endpoint = "try_automation", input = Json)]
async fn try_automation(name: String, edited: String, form: Pairs) -> Result<AutomationTrial, Failure> {
    let access = admin()?;
    let (home, mut file, at) = find(&access, &name, &edited)?;
    let values = write(home, &mut file, at, form.clone())?;
    let json = form.filled(TRIAL_JSON).map(|text| serde_json::from_str(&text)).transpose();
    let json = json.map_err(|reason| refusal(TRIAL_JSON, t!("The values are no JSON: {reason}.")))?;
    match access.try_automation(&file, at, form.text(TRIAL_RECORD).parse().ok(), json).await {
        Err(Error::BadRequest(why) | Error::NotFound(why)) if home.scope(&values).def.is_some() => {
            Err(refusal(TRIAL_RECORD, why.translated()))
        }
        tried => tried.map_err(|error| {
            entries::placed(error.into(), (&file, format!("automations[{at}]")), |path| {
                values::input_at(&values, path)
            })
        }),
    }
}

/// Gives the module's file, and the automation's place in it.
fn find<'a>(
    access: &'a Access,
    module: &str,
    edited: &str,
) -> Result<(Home<'a>, ModuleFile, usize), Failure> {
    let file = change::export(access.model(), module)?;
    let at = place(file.automations.iter().map(|it| &it.name), edited)?;
    Ok((Home { access, module: access.model().module_named(module)?.id }, file, at))
}

async fn starter(home: Home<'_>, given: &Pairs) -> Result<AutomationFile, Failure> {
    let Home { access, module } = home;
    let own =
        access.get_many(USER_TYPE, access.actor().user.as_slice(), &Shape::fields([USER_EMAIL])).await?.pop();
    let (address, reference) =
        (own.map(|it| it.value(USER_EMAIL).to_string()).unwrap_or_default(), given.text("type"));
    let def = access.model().type_named_from(module, reference).ok();
    let recipe = def
        .and_then(|def| recipes::filled_in(given.text("recipe"), access.model(), (def, reference), &address));
    let blank = AutomationFile {
        label: Some(String::new()),
        subject: def.map(|_| reference.to_owned()),
        ..AutomationFile::default()
    };
    Ok(AutomationFile { zone: access.actor().zone.iana_name().map(str::to_owned), ..recipe.unwrap_or(blank) })
}

/// Puts what the form says into the file, and gives the form's values.
fn write(home: Home, file: &mut ModuleFile, at: usize, mut form: Pairs) -> Result<Pairs, Failure> {
    let (values, fault, _) = values::entered(home, &mut form);
    let taken = file.automations.iter().map(|it| &it.name).chain(file.scripts.iter().map(|it| &it.name));
    let label = values.filled("label").unwrap_or(t!("Untitled").to_owned());
    let name = file
        .automations
        .get(at)
        .map_or_else(|| free_name(&label, &Vec::from_iter(taken)), |it| it.name.clone());
    values::write(home, &values, file, at, name);
    fault.map_or(Ok(values), Err)
}

fn address(url: String) -> Html {
    if url.is_empty() {
        return view! { <p class="muted">{t!("Once it is saved, its secret address is shown here.")}</p> }
            .into_html();
    }
    view! {
        <div class="secret">
            <strong>{t!("Its secret address")}</strong>
            <code>{url}</code>
            <button type="button" class="button with-script" data-copy=t!("Copied")>{t!("verb": "Copy")}</button>
            <button class="button" name=RENEW value="true">{t!("Save with a new address")}</button>
            <p>{t!("Whoever has it can start the automation, by sending JSON there with POST.")}</p>
        </div>
    }
    .into_html()
}

fn outcome(AutomationTrial { is_condition_met, steps, error }: AutomationTrial) -> Html {
    let verdict = match (error, is_condition_met) {
        (Some(_), _) => view! { <Alert text=t!("It would fail, and change nothing.") /> }.into_html(),
        (None, true) => view! { <p>{t!("This is what would happen. Nothing was kept or sent.")}</p> }.into_html(),
        (None, false) => view! { <p>{t!("The condition is not met, so nothing would happen. If it were, this would.")}</p> }.into_html(),
    };
    view! { <div class="trial" role="status">{verdict} {runs::steps_view(steps)}</div> }.into_html()
}

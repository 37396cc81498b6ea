//! Edits one script, and tries it on real data before it is saved.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Trial;
use typeloom_islands::FIND;
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, folded, parts};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::parts::sheet::code;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, list, msg, quoted, t};
use typeloom_model::edit::apply_in_memory;
use typeloom_model::module_file::{ModuleFile, ScriptFile, label_or_name};
use typeloom_model::{Alias, RecordId, Trigger, edit};

use super::unstored::{self, UnstoredList};
use super::{EDITED, buttons, free_name, place};
use crate::trail;

const TRY: &str = "_try";
const FORGET: &str = "forget_aliases";
const TRIAL_RECORD: &str = "trial_record";
const TRIAL_VALUES: &str = "trial_values";

const FUNCTIONS: &str = "load(type, id)    find(type, filter, #{sort, limit})    count(type, filter)
create(type, values)    update(type, id, values)    delete(type, id)
send_mail(#{to, subject, text})    send_webhook(url, payload)    fetch_json(url)
today()    now()    add_days(date, n)    days_between(a, b)    quote(text)    print(value)
throw \"Why not\"    throw #{field: \"amount\", message: \"Why not\"}";

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    title: String,
    crumbs: Vec<Crumb>,
    frame: Frame,
    main: Vec<Part>,
    args: Option<UnstoredList>,
    more: Vec<Part>,
    trial: Vec<Part>,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (module, edited) = (request.segment("module"), request.query.text(EDITED).to_owned());
    let (mut failure, mut trial) = (None, None);
    match request.form.clone() {
        Some(form) if form.has(REFRESH) || form.has(FIND) => {}
        Some(form) if form.has(TRY) => match try_script(module.clone(), edited.clone(), form).await {
            Ok(tried) => trial = Some(tried),
            Err(why) => trial = Some(Trial { refusal: Some(why.message), ..Trial::default() }),
        },
        Some(form) => match save_script(module.clone(), edited.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(why) => failure = Some(why),
        },
        None => {}
    }
    let Editor { title, crumbs, frame, main, args, more, trial: setup } =
        load_script(module.clone(), request.query, request.form, failure.clone()).await?;
    let buttons =
        buttons(t!("Save script"), [TRY, t!("Try it")], urls::module_editor(&module), !edited.is_empty());
    let body = view! {
        <div class="admin">
            <Heading title=title.clone() />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {parts(main)}
                <details class="folded">
                    <summary>{t!("What a script can call")}</summary>
                    {code(FUNCTIONS.to_owned())}
                </details>
                {args.map(UnstoredList::view)}
                {folded(t!("For programs"), more)}
                <h2 class="form-section" id="trial">{t!("Trial run")}</h2>
                {parts(setup)}
                {trial.map(outcome)}
                {buttons}
            </form>
        </div>
    };
    Page::new(title, body).under(crumbs).showing(failure.as_ref()).reply()
}

/// For a new script, `given` may hold the `type` and the trigger (`on`) that the form starts with.
#[server(prefix = "/_fn", endpoint = "load_script", input = Json)]
async fn load_script(
    name: String,
    given: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let (model, module) = (access.model(), access.model().module_named(&name)?);
    let file = change::export(model, &name)?;
    let script = file.scripts.get(place(file.scripts.iter().map(|it| &it.name), given.text(EDITED))?);
    let stored = script.map(stored).unwrap_or_default();
    let draft = match (&entered, script) {
        (Some(form), _) => posted(form).after(failure.as_ref(), &stored),
        (None, Some(_)) => Draft::of(stored),
        (None, None) => Draft::posted(&stored, values_of(&given, ["type", "on"])),
    };
    let (on, form) = (trigger(draft.values.text("on")), entered.unwrap_or_default());
    let focus = form.get(REFRESH).unwrap_or(if script.is_none() && !form.has(TRY) { "label" } else { "" });
    let mut inputs = Inputs::new(&draft.values, failure.as_ref(), focus);
    let triggers = Trigger::ALL.map(|(_, key, label)| Offer::new(key, label.translated())).into();
    let types = [
        vec![Offer::new("", if on.needs_type() { t!("Choose one") } else { t!("None") })],
        crate::field::targets(model, module),
    ]
    .concat();
    let mut main = vec![
        Part::Wide(inputs.required("label", t!("Label"), "")),
        Part::Steering(inputs.select("on", t!("When"), "", triggers)),
        Part::Steering(inputs.select("type", t!("Type"), "", types)),
        Part::Wide(inputs.control(
            "code",
            t!("Code"),
            &explained(on).translated(),
            Widget::Area { rows: 14, is_code: true },
        )),
        Part::Wide(inputs.checkbox(
            "as_admin",
            t!("Run with full rights"),
            t!("Otherwise it can do only what its user can."),
        )),
    ];
    let aliases =
        module.scripts.iter().filter(|it| it.name == given.text(EDITED)).flat_map(|it| &it.aliases.0);
    let meaning = |alias: &Alias| {
        msg!("{alias} means {meaning}", meaning = alias.meaning.described(model), alias = quoted(&alias.name))
    };
    let meanings = list(aliases.map(meaning));
    main.extend((!meanings.is_empty()).then(|| {
        let help = t!("This code uses earlier names: {meanings}. They go on working. \
             Tick this if one is in use again, and the code should mean what has it today.");
        Part::Wide(inputs.checkbox(FORGET, t!("Read the code in today's names"), &help))
    }));
    main.extend(
        (on == Trigger::Action)
            .then(|| Part::Wide(inputs.text("help", t!("Description"), t!("Shown on its form.")))),
    );
    let args = (on == Trigger::Action)
        .then(|| UnstoredList::new(&mut inputs, model, module, "args", t!("Arguments")));
    let more = vec![Part::Half(inputs.code(
        "name",
        t!("Name"),
        t!("In routes and directives. Left blank, it follows the label."),
        "",
    ))];
    let mut trial = Vec::new();
    if let Some(def) =
        model.type_named_from(module.id, draft.values.text("type")).ok().filter(|_| on != Trigger::Source)
    {
        let texts = Vec::from_iter(form.filled(TRIAL_RECORD));
        let widget =
            Widget::picker(&access, picks::one_of(&access, def.id), TRIAL_RECORD, &texts, &form).await?;
        trial.push(Part::Half(
            Control { labelled: Labelled::new(TRIAL_RECORD, t!("On the record")), widget, texts }
                .without_creating(),
        ));
    }
    if !matches!(on, Trigger::Source | Trigger::BeforeDelete) {
        let help = if on == Trigger::Directive {
            t!("As a JSON list: [\"content\"]").to_owned()
        } else {
            t!("As JSON: {{\"amount\": 5}}")
        };
        let (labelled, texts) =
            (Labelled::new(TRIAL_VALUES, t!("With the values")).help(help), form.all(TRIAL_VALUES));
        trial.push(Part::Half(Control { labelled, widget: Widget::Area { rows: 2, is_code: true }, texts }));
    }
    let title = script.map_or(t!("New script").to_owned(), |it| label_or_name(&it.label, &it.name));
    Ok(Editor { title, crumbs: trail(module), frame: inputs.frame(draft.hidden()), main, args, more, trial })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_script", input = Json)]
async fn save_script(name: String, edited: String, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &name)?;
    let at = place(file.scripts.iter().map(|it| &it.name), &edited)?;
    let (to, done) = if form.has(REMOVE) && at < file.scripts.len() {
        let gone = file.scripts.remove(at);
        (
            urls::module_editor(&name),
            t!("Removed {label}", label = quoted(&label_or_name(&gone.label, &gone.name))),
        )
    } else {
        let label = super::label(&form)?;
        write(&mut file, at, &form)?;
        (super::href(&name, "scripts", &file.scripts[at].name), t!("Saved {label}", label = quoted(&label)))
    };
    follow_rename(&mut file, &edited, Some(at).filter(|_| !form.has(REMOVE)));
    Ok((to, change::notice(&change::save(&access, &file, &format!("scripts[{at}]"), &form).await?, done)))
}

#[server(prefix = "/_fn", endpoint = "try_script", input = Json)]
async fn try_script(name: String, edited: String, form: Pairs) -> Result<Trial, Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &name)?;
    let at = place(file.scripts.iter().map(|it| &it.name), &edited)?;
    write(
        &mut file,
        at,
        &form.clone().with("label", form.filled("label").unwrap_or(t!("Untitled").to_owned())),
    )?;
    follow_rename(&mut file, &edited, Some(at));
    let imagined = apply_in_memory(access.model(), &file)
        .map_err(|faults| Failure::new(422, faults[0].message.translated()))?;
    let values = form.filled(TRIAL_VALUES).map(|text| serde_json::from_str(&text)).transpose();
    let values = values.map_err(|reason| refusal(TRIAL_VALUES, t!("The values are no JSON: {reason}.")))?;
    let (module, id) = (imagined.module_named(&name)?, form.text(TRIAL_RECORD).parse().ok().map(RecordId));
    Ok(access.try_script(&module.scripts[at], id, values.unwrap_or_default()).await?)
}

fn write(file: &mut ModuleFile, at: usize, form: &Pairs) -> Result<(), Failure> {
    let values = posted(form).merged(&file.scripts.get(at).map(stored).unwrap_or_default())?.values;
    let (on, others) = (trigger(values.text("on")), file.scripts.iter().enumerate().filter(|it| it.0 != at));
    let others = Vec::from_iter(others.map(|it| &it.1.name));
    let old = file.scripts.get(at);
    let script = ScriptFile {
        id: old.and_then(|old| old.id.clone()),
        was: None,
        aliases: if values.filled(FORGET).is_some() {
            Some(Vec::new())
        } else {
            old.and_then(|old| old.aliases.clone())
        },
        name: values.filled("name").unwrap_or_else(|| free_name(values.text("label"), &others)),
        label: values.filled("label"),
        help: values.filled("help"),
        on,
        subject: values.filled("type"),
        args: if on == Trigger::Action { unstored::read(values.text("args")) } else { Vec::new() },
        as_admin: values.filled("as_admin").is_some(),
        code: values.text("code").to_owned(),
    };
    file.scripts.splice(at..file.scripts.len().min(at + 1), [script]);
    Ok(())
}

/// Roles that may run an action keep that right if it is renamed, and lose it if it gets another trigger.
/// Buttons, menus and the steps of automations follow it too.
fn follow_rename(file: &mut ModuleFile, old: &str, at: Option<usize>) {
    let new = at.map(|at| &file.scripts[at]).filter(|it| it.on == Trigger::Action).map(|it| it.name.clone());
    let steps = file
        .automations
        .iter_mut()
        .flat_map(|it| &mut it.steps)
        .filter(|step| step.name.as_deref() == Some(old));
    steps.for_each(|step| step.name = new.clone().or(step.name.take()));
    new.inspect(|new| edit::rename_action(file, old, new));
    edit::forget_missing(file);
}

fn stored(script: &ScriptFile) -> Pairs {
    Pairs::default()
        .plus("name", &script.name)
        .plus("label", label_or_name(&script.label, &script.name))
        .plus("help", script.help.as_deref().unwrap_or_default())
        .plus("on", script.on.key())
        .plus("type", script.subject.as_deref().unwrap_or_default())
        .plus("args", unstored::text(&script.args))
        .plus("as_admin", if script.as_admin { "true" } else { "" })
        .plus("code", &script.code)
        .plus(FORGET, "")
}

fn posted(form: &Pairs) -> Draft {
    let args = form.get("args").map_or_else(|| unstored::posted(form), str::to_owned);
    Draft::posted(
        form,
        values_of(form, ["name", "label", "help", "on", "type", "as_admin", "code", FORGET])
            .plus("args", args),
    )
}

fn trigger(key: &str) -> Trigger {
    Trigger::ALL.iter().find(|it| it.1 == key).map(|it| it.0).unwrap_or_default()
}

fn explained(on: Trigger) -> Message {
    match on {
        Trigger::BeforeSave => {
            msg!("In Rhai. Set the fields of record, or refuse with throw. old is () for a new record.")
        }
        Trigger::AfterSave => {
            msg!("In Rhai. It sees record and old, and can change other records or send something.")
        }
        Trigger::BeforeDelete => msg!("In Rhai. It sees record, and refuses with throw."),
        Trigger::Action => msg!("In Rhai. It sees record, me and args. Its last value is shown to its user."),
        Trigger::Directive => {
            msg!("In Rhai. It gets the list args, and can change record as the document API gives it.")
        }
        Trigger::Source => {
            msg!("In Rhai. Its last value is the type's rows, such as [#{{code: 1, name: \"Bolt\"}}].")
        }
    }
}

fn outcome(Trial { transcript, result, changes, refusal }: Trial) -> Html {
    let transcript = Some(transcript.join("\n")).filter(|text| !text.is_empty());
    let shown = [(t!("It did"), transcript), (t!("It set"), changes), (t!("It gave"), result)];
    let shown = shown.map(|(title, text)| text.map(|text| view! { <strong>{title}</strong> {code(text)} }));
    let verdict = match refusal {
        Some(text) => view! { <Alert text /> }.into_html(),
        None => view! { <p>{t!("It ran to its end. Nothing was kept or sent.")}</p> }.into_html(),
    };
    view! { <div class="trial" role="status">{verdict} {shown}</div> }.into_html()
}

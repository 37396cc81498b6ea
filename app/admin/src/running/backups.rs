//! `/admin/backups`: take one, download those that are kept, and set the schedule.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, BackupSchedule, Task};
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, parts};
use typeloom_kit::editing::stale;
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::parts::sheet::{chip, section, sheet, text};
use typeloom_kit::serving::{Attachment, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::urls::{BACKUPS, RUN};
use typeloom_kit::{Failure, rich};
use typeloom_messages::t;
use typeloom_model::kind::readable_size;
use typeloom_model::{Interval, Value};

/// The buttons that turn encryption on and off.
const ENCRYPTION: &str = "_encryption";

#[derive(Clone, Serialize, Deserialize)]
struct Backups {
    /// Each one's name, time and size, and whether it lacks files.
    kept: Vec<(String, Cell, u64, bool)>,
    /// A warning about the backup that was taken last, or is being taken.
    warning: Option<String>,
    schedule: Pairs,
    is_encrypted: bool,
    /// Whether a flag gives the passphrase.
    is_fixed: bool,
}

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_backups(form).await {
            Ok(notice) => return Reply::done(BACKUPS, notice),
            Err(failure) => Some(failure),
        },
    };
    let Backups { kept, warning, schedule, is_encrypted, is_fixed } = load_backups().await?;
    let is_about_encryption = request.form.as_ref().is_some_and(|form| form.has(ENCRYPTION));
    let entered = request.form.filter(|form| !form.has(RUN) && !is_about_encryption);
    let warning = failure
        .as_ref()
        .filter(|it| entered.is_none() && it.errors.is_empty())
        .map(|it| it.message.clone())
        .or(warning);
    let row = |(name, created, size, lacks_files): (String, Cell, u64, bool)| {
        let encrypted = name.ends_with(".age").then(|| chip(t!("Encrypted"), "gray"));
        let label = rich!("Download the backup of {date}", date = created.view());
        let link = view! { <a href=format!("{BACKUPS}/{name}")>{label}</a> };
        vec![
            (link, " ", encrypted, " ", lacks_files.then(|| chip(t!("Lacks files"), "red"))).into_html(),
            text(readable_size(size).translated()),
        ]
    };
    let about = t!("A backup holds the model, the users with their password hashes, \
        and all records with their history and files. \
                 To bring one back, run “typeloom restore FILE” on an empty database.");
    let columns = [t!("Backup"), t!("Size")];
    let rows = kept.into_iter().map(row).collect();
    let body = view! {
        <Heading title=t!("Backups") about=Some(about.to_owned())>
            <form method="post" autocomplete="off">
                <button class="button primary" name=RUN value="backup">{t!("Back up now")}</button>
            </form>
        </Heading>
        {warning.map(|text| view! { <Alert text /> })}
        {sheet(t!("Kept backups"), &columns, rows, t!("None has been taken here yet."))}
        {schedule_form(&schedule, entered.as_ref(), failure.as_ref().filter(|_| entered.is_some()))}
        {encryption_form(is_encrypted, is_fixed, failure.as_ref().filter(|_| is_about_encryption))}
    };
    Page::new(t!("Backups"), body).showing(failure.as_ref()).reply()
}

pub async fn download(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let name = request.segment("name");
    let media_type = if name.ends_with(".zip") { "application/zip" } else { "application/octet-stream" };
    Ok(Attachment { content: access.download_backup(&name).await?, name, media_type })
}

fn schedule_form(stored: &Pairs, entered: Option<&Pairs>, failure: Option<&Failure>) -> Html {
    let values = entered.filter(|form| stale::check(form, stored).is_ok()).unwrap_or(stored);
    let values = values_of(values, ["every", "kept"]);
    let mut inputs = Inputs::new(&values, failure, "");
    let controls = vec![
        Part::Half(inputs.text(
            "every",
            t!("Back up every"),
            t!("Such as 6h or 1d. Left blank, only on demand."),
        )),
        Part::Half(inputs.required(
            "kept",
            t!("Backups to keep"),
            t!("Older ones are deleted when a new one is stored."),
        )),
    ];
    let form = view! {
        <form class="form card" method="post" autocomplete="off" novalidate>
            {inputs.frame(stale::mark(stored)).view()}
            <p class="muted">
                {t!("Backups are kept beside the uploads, so have a copy in another place too.")}
            </p>
            {parts(controls)}
            <div class="form-actions"><button class="button">{t!("Save schedule")}</button></div>
        </form>
    };
    section(t!("Schedule"), form)
}

fn encryption_form(is_encrypted: bool, is_fixed: bool, failure: Option<&Failure>) -> Html {
    if is_fixed {
        let text = t!("Backups are encrypted with the passphrase that the server was started with.");
        return section(t!("Encryption"), view! { <p class="card muted">{text}</p> });
    }
    let state = match is_encrypted {
        true => t!(
            "New backups are encrypted. Without the passphrase nobody can restore them, so keep it in another place."
        ),
        false => t!(
            "Backups are not encrypted. With a passphrase they are, and without it nobody can restore them."
        ),
    };
    let input = |key, label| {
        let input = Labelled::new(key, label).with_error_from(failure);
        Labelled { has_focus: input.error.is_some(), ..input }
            .line(Line::of("password").completing("new-password"), "")
    };
    let stop = is_encrypted.then(|| view! { <button class="button quiet danger" name=ENCRYPTION value="off">{t!("Stop encrypting")}</button> });
    let form = view! {
        <form class="form card" method="post" autocomplete="off" novalidate>
            <p class="muted">{state} " " {t!("A passphrase needs at least 12 characters.")}</p>
            <div class="columns">{input("passphrase", t!("Passphrase"))} {input("repeated", t!("Once more"))}</div>
            <div class="actions">
                <button class="button" name=ENCRYPTION value="on">{t!("Encrypt with this")}</button>
                {stop}
            </div>
        </form>
    };
    section(t!("Encryption"), form)
}

#[server(prefix = "/_fn", endpoint = "load_backups", input = Json)]
async fn load_backups() -> Result<Backups, Failure> {
    let access = admin()?;
    let BackupSchedule { every, kept } = access.backup_schedule().await?;
    let schedule =
        Pairs::default().plus("every", every.as_ref().map_or("", Interval::text)).with("kept", kept);
    let state = access.tasks().await?.into_iter().find(|state| state.task == Task::Backup);
    let warning = state.and_then(|state| match state.is_running {
        true => Some(t!("A backup is being taken. It is listed here once it is done.").to_owned()),
        false => state.outcome?.err().map(|reason| t!("The last backup failed. {reason}")),
    });
    let kept = access.kept_backups().await?.into_iter();
    let kept = kept
        .map(|it| (it.name, Cell::moment(&access, &Value::DateTime(it.created)), it.size, it.lacks_files))
        .collect();
    let (is_encrypted, is_fixed) =
        (access.encrypts_backups().await?, access.settings().backup_passphrase.is_some());
    Ok(Backups { kept, warning, schedule, is_encrypted, is_fixed })
}

/// Takes a backup, or saves the schedule or the passphrase. Gives what to say.
#[server(prefix = "/_fn", endpoint = "save_backups", input = Json)]
async fn save_backups(form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    if form.has(RUN) {
        return access.run_now(&Task::Backup).await?.map(|outcome| outcome.translated()).or_else(|reason| {
            match typeloom_engine::Progress::current().is_cancelled() {
                true => Ok(t!("Cancelled the backup").to_owned()),
                false => Err(Failure::new(409, t!("The backup failed. {reason}"))),
            }
        });
    }
    if let Some(wish) = form.get(ENCRYPTION) {
        let passphrase = (wish == "on").then(|| form.text("passphrase"));
        if passphrase.is_some_and(|passphrase| passphrase != form.text("repeated")) {
            return Err(refusal("repeated", t!("The two passphrases differ.")));
        }
        access.set_backup_passphrase(passphrase).await?;
        return Ok(passphrase
            .map_or(t!("Backups are no longer encrypted"), |_| t!("New backups are encrypted"))
            .to_owned());
    }
    let every = form
        .filled("every")
        .map(|text| Interval::parse(&text))
        .transpose()
        .map_err(|why| refusal("every", why.translated()))?;
    let kept = form.text("kept").trim().parse().ok().filter(|count| (1..=1000).contains(count));
    let kept = kept.ok_or_else(|| refusal("kept", t!("Give a whole number from 1 to 1,000.")))?;
    stale::check(&form, &load_backups().await?.schedule)?;
    access.set_backup_schedule(&BackupSchedule { every, kept }).await?;
    Ok(t!("Saved the schedule").to_owned())
}

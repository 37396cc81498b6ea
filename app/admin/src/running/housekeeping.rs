//! `/admin/housekeeping`: the jobs, and how long the trash, history and the outbox are kept.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::Retention;
use typeloom_kit::Failure;
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, parts};
use typeloom_kit::editing::stale;
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::sheet::section;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::urls::{self, HOUSEKEEPING, RUN};
use typeloom_messages::{Message, msg, t};

use super::jobs::{self, Job};

const KEPT: [(&str, Message, Message); 3] = [
    ("trash", msg!("Days in the trash"), msg!("After that, a deleted record is gone for good.")),
    ("history", msg!("Days of history"), msg!("Of records, and of the audit log.")),
    ("outbox", msg!("Days in the outbox"), msg!("For what has been sent or given up.")),
];

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_housekeeping(form.clone()).await {
            Ok(notice) => {
                return Reply::done(
                    urls::local(form.text("_back")).unwrap_or(HOUSEKEEPING.to_owned()),
                    notice,
                );
            }
            Err(failure) => Some(failure),
        },
    };
    let (jobs, stored) = load_housekeeping().await?;
    let seen = stale::mark(&stored);
    let values = request.form.filter(|form| !form.has(RUN) && stale::check(form, &stored).is_ok());
    let values = values.map_or(stored, |form| values_of(&form, KEPT.map(|kept| kept.0)));
    let mut inputs = Inputs::new(&values, failure.as_ref(), "");
    let days =
        KEPT.map(|(key, label, help)| Part::Half(inputs.text(key, &label.translated(), &help.translated())));
    let retention = view! {
        <form class="form card" id="retention" method="post" autocomplete="off" novalidate>
            {inputs.frame(seen).view()}
            <p class="muted">{t!("Leave a box blank to keep those things for ever.")}</p>
            {parts(days.into())}
            <div class="form-actions"><button class="button primary">{t!("Save retention")}</button></div>
        </form>
    };
    let about =
        t!("Each job runs on one server at a time. Rules that delete records are added on a module's page.");
    let body = view! {
        <Heading title=t!("Housekeeping") about=Some(about.to_owned()) />
        {jobs::view(jobs)}
        {section(t!("Retention"), retention)}
    };
    Page::new(t!("Housekeeping"), body).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_housekeeping", input = Json)]
async fn load_housekeeping() -> Result<(Vec<Job>, Pairs), Failure> {
    let access = admin()?;
    let Retention { trash, history, outbox } = access.retention().await?;
    let days = KEPT
        .into_iter()
        .zip([trash, history, outbox])
        .filter_map(|(it, days)| Some((it.0.to_owned(), days?.to_string())));
    Ok((jobs::load(&access).await?, Pairs(days.collect())))
}

/// Runs a job, or saves the retention. Gives what to say.
#[server(prefix = "/_fn", endpoint = "save_housekeeping", input = Json)]
async fn save_housekeeping(form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    if let Some(key) = form.get(RUN) {
        let state = access.tasks().await?.into_iter().find(|state| state.task.key() == key);
        let state = state.ok_or_else(|| Failure::new(409, t!("That job has just been removed.")))?;
        return Ok(access
            .run_now(&state.task)
            .await?
            .unwrap_or_else(|reason| msg!("It failed. {reason}"))
            .translated());
    }
    stale::check(&form, &load_housekeeping().await?.1)?;
    let [trash, history, outbox] = KEPT.map(|(key, ..)| {
        form.filled(key)
            .map(|text| {
                text.parse().map_err(|_| refusal(key, t!("Give a whole number of days, up to 65,535.")))
            })
            .transpose()
    });
    access.set_retention(Retention { trash: trash?, history: history?, outbox: outbox? }).await?;
    Ok(t!("Saved the retention").to_owned())
}

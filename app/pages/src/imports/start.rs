//! `/import`: where files are dropped, and the imports so far.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{ImportOptions, JobState, SheetOptions};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::{
    Outcome, Page, PageRequest, Pairs, REFUSED_UPLOAD, Reply, TO_IMPORT, access, caller,
};
use typeloom_messages::{list, t};
use typeloom_model::Value;
use typeloom_model::kind::readable_size;

use super::address;

const PAGE_SIZE: usize = 30;
/// The name of the input for the address of a database.
const DATABASE: &str = "database";

#[derive(Clone, Serialize, Deserialize)]
struct Start {
    about: String,
    limit: String,
    earlier: Vec<Earlier>,
    /// The `after` of the next page of them.
    older: Option<i64>,
    is_admin: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Earlier {
    number: i64,
    created: Cell,
    files: String,
    state: String,
}

pub async fn show(request: PageRequest) -> Outcome {
    let type_name = request.query.text("type").to_owned();
    let is_database = request.form.as_ref().is_some_and(|form| form.has(DATABASE));
    let failure = match request.form {
        None => None,
        Some(form) => match prepare_import(type_name.clone(), form).await {
            Ok(number) => return Reply::redirect(address(number)),
            Err(failure) if failure.is_about_input() => Some(failure),
            Err(failure) => return Err(failure),
        },
    };
    let Start { about, limit, earlier, older, is_admin } =
        load_imports(type_name, request.query.text("after").parse().ok()).await?;
    let older = older.map(|number| request.query.clone().with("after", number).url(&request.path));
    let body = view! {
        <div class="admin">
            <Heading title=t!("noun": "Import") about=Some(about) />
            {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
            <form class="import-start" method="post" enctype="multipart/form-data">
                <label class="landing">
                    <Icon icon=lucide::LuFileSpreadsheet />
                    <strong>{t!("Drop files here, or choose them")}</strong>
                    <span class="muted">
                        {t!("CSV, TSV, XLSX, ODS, JSON or SQLite, up to {limit} each. You see a preview first.")}
                    </span>
                    <span class="muted">{t!("Pictures and other files can come along, loose or in a ZIP file.")}</span>
                    // Without `autocomplete`, going back would restore the files, and they would be sent again.
                    <input
                        type="file"
                        name=TO_IMPORT
                        multiple
                        data-submit-on-change=""
                        autocomplete="off"
                    />
                </label>
                <button class="button primary without-script">{t!("verb": "Upload")}</button>
            </form>
            {is_admin.then(|| database_form(is_database))}
            {(!earlier.is_empty()).then(|| history(earlier))}
            {older.map(|href| view! { <div class="actions section"><a class="button" href=href>{t!("Older")}</a></div> })}
        </div>
    };
    Page::new(t!("noun": "Import"), body).showing(failure.as_ref()).reply()
}

/// `type_name` may be blank.
#[server(prefix = "/_fn", endpoint = "load_imports", input = Json)]
async fn load_imports(type_name: String, after: Option<i64>) -> Result<Start, Failure> {
    let access = access()?;
    let mut jobs = access.import_jobs(after, PAGE_SIZE + 1).await?;
    let older = (jobs.len() > PAGE_SIZE).then(|| jobs[PAGE_SIZE - 1].number);
    jobs.truncate(PAGE_SIZE);
    let mut running = Vec::new();
    for job in &jobs {
        running.push(access.import_progress(job).await?.is_some());
    }
    let earlier = jobs.into_iter().zip(running).map(|(job, is_running)| Earlier {
        number: job.number,
        created: Cell::moment(&access, &Value::DateTime(job.created)),
        files: list(job.files.iter().map(|file| &*file.0)).translated(),
        state: match job.state {
            _ if is_running => t!("Under way"),
            JobState::Draft | JobState::Tried(_) => t!("Not started"),
            JobState::Failed(_) | JobState::Refused(_) => t!("Refused"),
            JobState::Done(_) => t!("Done"),
            JobState::Undone(_) => t!("Undone"),
        }
        .to_owned(),
    });
    let about = match &*type_name {
        "" if access.actor().is_admin => {
            t!("Each file or sheet becomes a type, or goes into the one of its name. \
                                          Files that come together are linked.")
            .to_owned()
        }
        "" => t!("Add or update records from files.").to_owned(),
        name => t!("Into {plural}.", plural = access.model().type_named(name)?.plural),
    };
    Ok(Start {
        earlier: earlier.collect(),
        older,
        about,
        is_admin: access.actor().is_admin,
        limit: readable_size(caller()?.site.engine.settings().max_import).translated(),
    })
}

#[server(prefix = "/_fn", endpoint = "prepare_import", input = Json)]
async fn prepare_import(type_name: String, form: Pairs) -> Result<i64, Failure> {
    let access = access()?;
    if let Some(why) = form.filled(&format!("{REFUSED_UPLOAD}{TO_IMPORT}")) {
        return Err(Failure::new(413, why));
    }
    let def = Some(&*type_name)
        .filter(|name| !name.is_empty())
        .map(|name| access.model().type_named(name))
        .transpose()?;
    let all =
        SheetOptions { type_name: def.map(|def| access.model().full_name(def)), ..SheetOptions::default() };
    let mut uploads = form.all(TO_IMPORT);
    if let Some(address) = form.filled(DATABASE) {
        uploads.push(access.upload_database(&address).await?.id);
    }
    let options = ImportOptions { all, merges_sheets: true, finds_keys: true, ..ImportOptions::default() };
    Ok(access.prepare_import(&uploads, &options).await?)
}

/// The address is never sent back, since it may hold a password.
fn database_form(is_open: bool) -> Html {
    let line = Line {
        placeholder: Some("postgres://user:password@host/database".to_owned()),
        is_code: true,
        ..Line::default()
    };
    let address = Labelled::new(DATABASE, t!("Address of the database"))
        .help(t!("Its tables are copied, and you see a preview first. The database is only read, and its address is not kept."));
    view! {
        <details class="section" open=is_open>
            <summary>{t!("Import from a PostgreSQL database")}</summary>
            <form class="card form" method="post" autocomplete="off">
                {address.line(line, "")}
                <div class="actions"><button class="button primary">{t!("Read the database")}</button></div>
            </form>
        </details>
    }
    .into_html()
}

fn history(earlier: Vec<Earlier>) -> Html {
    let headings = [t!("noun": "Import"), t!("Files"), t!("Sent"), t!("State")];
    let row = |Earlier { number, created, files, state }| {
        view! {
            <tr>
                <td class="title"><a href=address(number)>{t!("noun": "Import {number}")}</a></td>
                <td>{files}</td>
                <td>{created.view()}</td>
                <td><span class="badge">{state}</span></td>
            </tr>
        }
    };
    view! {
        <section class="section">
            <div class="section-heading"><h2>{t!("Earlier imports")}</h2></div>
            <div class="rows card">
                <div class="table-scroll">
                    <table class="table">
                        <thead><tr>{headings.map(|text| view! { <th>{text}</th> })}</tr></thead>
                        <tbody>{earlier.into_iter().map(row).collect_view()}</tbody>
                    </table>
                </div>
            </div>
        </section>
    }
    .into_html()
}

//! Downloads a module's file, and applies one that is pasted or uploaded after showing its steps.

use futures::{StreamExt, TryStreamExt};
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Error, ModelEdit, Variant};
use typeloom_kit::editing::change::{self, KEEP_ROLES, VERSION};
use typeloom_kit::editing::form::{bullets, proposal};
use typeloom_kit::failure::{Review, refusal};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{Labelled, Line, hidden};
use typeloom_kit::parts::review::ACCEPTED;
use typeloom_kit::parts::review::ReviewAction;
use typeloom_kit::serving::{
    Attachment, Outcome, Page, PageRequest, Pairs, REFUSED_UPLOAD, Reply, admin, caller,
};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, quoted, t};
use typeloom_model::edit::apply_in_memory;
use typeloom_model::kind::readable_size;
use typeloom_model::module_file::foreign::{self, Converted};
use typeloom_model::module_file::{ModuleFile, label_or_name};

use crate::modules_crumb;

const TEXT: &str = "text";
const UPLOAD: &str = "upload";
const MODULE: &str = "module";

/// What applying a file would do.
#[derive(Clone, Serialize, Deserialize)]
struct Plan {
    label: String,
    is_new: bool,
    version: i64,
    review: Review,
    /// What the file of another product had that a module file cannot hold.
    notes: Vec<String>,
    /// Whether the stored roles are kept, if the file has others.
    keeps_roles: Option<bool>,
}

pub async fn show(request: PageRequest) -> Outcome {
    admin()?;
    let Some(form) = request.form else { return page(entry("", "", None), None) };
    let module = form.text(MODULE).to_owned();
    let text = match read_module_text(form.clone()).await {
        Ok(text) => text,
        Err(failure) => return page(entry(form.text(TEXT), &module, Some(&failure)), Some(&failure)),
    };
    let failure = match form.has(ACCEPTED) {
        false => None,
        true => match apply_module_file(text.clone(), form.clone()).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    match plan_module_file(text.clone(), form).await {
        Ok(plan) => page(review(plan, text, &module, failure.as_ref()), failure.as_ref()),
        Err(failure) if failure.is_about_input() => {
            page(entry(&text, &module, Some(&failure)), Some(&failure))
        }
        Err(failure) => Err(failure),
    }
}

/// The module's file. It is indented, since people keep these files under version control.
pub async fn download(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let name = request.segment("module");
    let file = access.download_module(&name).await?;
    let json = serde_json::to_string_pretty(&file).map_err(Error::internal)? + "\n";
    let content = futures::stream::iter([Ok(json.into())]).boxed();
    Ok(Attachment { name: format!("{name}.json"), media_type: "application/json", content })
}

/// The upload's content if there is one, or else what was pasted.
#[server(prefix = "/_fn", endpoint = "read_module_text", input = Json)]
async fn read_module_text(form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    if let Some(why) = form.filled(&format!("{REFUSED_UPLOAD}{UPLOAD}")) {
        return Err(refusal(UPLOAD, why));
    }
    let Some(id) = form.filled(UPLOAD) else {
        return form
            .filled(TEXT)
            .ok_or_else(|| refusal(UPLOAD, t!("Choose a file, or paste its content below.")));
    };
    let (download, limit) = (access.download(&id, Variant::Original).await?, caller()?.site.max_body as u64);
    if download.file.size > limit {
        return Err(refusal(UPLOAD, t!("A module file has at most {size}.", size = readable_size(limit))));
    }
    let chunks: Vec<_> = download.content.try_collect().await?;
    String::from_utf8(chunks.concat())
        .map_err(|_| refusal(UPLOAD, t!("This is not a module file, which is JSON text.")))
}

#[server(prefix = "/_fn", endpoint = "plan_module_file", input = Json)]
async fn plan_module_file(text: String, form: Pairs) -> Result<Plan, Failure> {
    let access = admin()?;
    let Converted { file, notes } = read(&text, &form)?;
    let edit = ModelEdit::Apply(Box::new(file.clone()));
    let review = change::preview(&access, edit.clone(), &form).await.map_err(|error| edit.explain(error))?;
    let stored = change::export(access.model(), &file.module).map(|stored| stored.roles).unwrap_or_default();
    let upgraded =
        apply_in_memory(access.model(), &file).ok().and_then(|it| change::export(&it, &file.module).ok());
    let has_other_roles = upgraded.is_some_and(|it| stored.iter().any(|role| !it.roles.contains(role)));
    Ok(Plan {
        keeps_roles: has_other_roles.then(|| form.text(KEEP_ROLES) == "true"),
        label: label_or_name(&file.label, &file.module),
        is_new: file.was.iter().chain([&file.module]).all(|name| access.model().module_named(name).is_err()),
        version: access.model().version(),
        review,
        notes: notes.iter().map(Message::translated).collect(),
    })
}

#[server(prefix = "/_fn", endpoint = "apply_module_file", input = Json)]
async fn apply_module_file(text: String, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let file = read(&text, &form)?.file;
    let applied = change::commit(&access, ModelEdit::Apply(Box::new(file.clone())), &form).await?;
    let count: usize = applied.plan.steps.iter().map(|step| step.lines.len()).sum();
    let done = t!("Applied {count} step" | "Applied {count} steps");
    Ok((urls::module_editor(&file.module), change::notice(&applied, done)))
}

/// Reads a module file. Another product's file is converted first.
fn read(text: &str, form: &Pairs) -> Result<Converted, Failure> {
    if foreign::is_foreign(text.as_bytes()) {
        return foreign::convert(text.as_bytes(), form.filled(MODULE).as_deref())
            .map_err(|why| Failure::new(422, why.translated()));
    }
    Ok(Converted { file: ModuleFile::parse(text.as_bytes()).map_err(Error::from)?, notes: Vec::new() })
}

fn page(content: Html, failure: Option<&Failure>) -> Outcome {
    let body = view! { <div class="narrow">{content}</div> };
    Page::new(t!("Apply a module file"), body).under(vec![modules_crumb()]).showing(failure).reply()
}

fn entry(text: &str, module: &str, failure: Option<&Failure>) -> Html {
    let upload = Labelled::new(UPLOAD, t!("Module file"))
        .help(t!("An rxModels package, or a file of “_entity” objects, is converted first."))
        .with_error_from(failure);
    let attributes = upload.attributes();
    let alert = failure.filter(|_| upload.error.is_none()).map(|failure| failure.message.clone());
    let chooser = view! {
        <input
            type="file"
            class="file-input"
            id=attributes.id
            name=attributes.name
            accept=".json,application/json"
            aria-invalid=attributes.invalid
            aria-describedby=attributes.described_by
        />
    };
    let name = Labelled::new(MODULE, t!("Name for a converted module"))
        .help(t!("If this is empty, the module is named after the package or the first entity."));
    let about =
        t!("It creates a module, or makes one equal to the file. You see the steps before anything changes.");
    view! {
        <Heading title=t!("Apply a module file") about=Some(about.to_owned()) />
        {alert.map(|reason| view! { <Alert text=t!("This file cannot be applied.\n{reason}") /> })}
        <form class="form card" method="post" autocomplete="off" enctype="multipart/form-data" novalidate>
            {upload.around(chooser.into_html())}
            {Labelled::new(TEXT, t!("Or paste its content")).area(text, 14, true)}
            {name.line(Line::of("text"), module)}
            <div class="form-actions">
                <button class="button primary">{t!("Show the steps")}</button>
                <a class="button quiet" href="/admin">{t!("Cancel")}</a>
            </div>
        </form>
    }
    .into_html()
}

fn review(plan: Plan, text: String, module: &str, failure: Option<&Failure>) -> Html {
    let Plan { label, is_new, version, review, notes, keeps_roles } = plan;
    let file = Pairs::default().plus(TEXT, text).plus(MODULE, module);
    let roles = keeps_roles.map(|is_kept| {
        let (state, offer) = match is_kept {
            true => (t!("The roles and their rules stay as they are here."), t!("Take the file's roles")),
            false => (t!("The file's roles and rules replace those that you have here."), t!("Keep my roles")),
        };
        view! {
            <form class="form card converted" method="post" autocomplete="off" enctype="multipart/form-data">
                {hidden(file.clone())}
                <p>{state}</p>
                <div class="actions"><button class="button" name=KEEP_ROLES value=(!is_kept).to_string()>{offer}</button></div>
            </form>
        }
    });
    let notes = (!notes.is_empty()).then(|| {
        view! {
            <section class="form card converted">
                <h2>{t!("Left out or changed in the conversion")}</h2>
                {bullets(notes)}
            </section>
        }
    });
    let module_label = quoted(&label);
    let title = if is_new {
        t!("Create the module {module_label}?")
    } else {
        t!("Change the module {module_label}?")
    };
    let sent_along = file.plus(VERSION, version).plus(KEEP_ROLES, keeps_roles == Some(true));
    view! {
        <Heading title /> {notes} {roles} {proposal(review, sent_along, ReviewAction::Apply, "/admin".to_owned(), failure)}
    }
    .into_html()
}

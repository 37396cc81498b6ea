//! A type's tab “Logic”: where its records come from, its forms' extra inputs, its automations, documents and scripts.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Task;
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, parts};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::freshness::{self, SourceState};
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, REFUSED_UPLOAD, Reply, admin};
use typeloom_messages::{Message, msg, t};
use typeloom_model::module_file::{ModuleFile, SourceFile, query_needed};
use typeloom_model::{DatabaseAddress, Trigger, TypeId, USER_TYPE};

use super::unstored::{self, UnstoredList};
use crate::editor::{Header, Subject, Tab};
use crate::lines::{self, adding, lines_section, script_line};

const FEEDS: [(&str, Message); 6] = [
    ("", msg!("People and programs")),
    ("file", msg!("A CSV file")),
    ("url", msg!("A web address")),
    ("database", msg!("A query on a PostgreSQL database")),
    ("sqlite", msg!("A query on an SQLite file")),
    ("script", msg!("A script")),
];
const UPLOAD: &str = "upload";
const PASSWORD: &str = "database_password";

#[derive(Clone, Serialize, Deserialize)]
struct Logic {
    header: Header,
    frame: Frame,
    source: Vec<Part>,
    state: Option<SourceState>,
    inputs: UnstoredList,
    scripts: Vec<lines::Line>,
    new_script: String,
    automations: Vec<lines::Line>,
    new_automation: String,
    documents: Vec<lines::Line>,
    new_document: String,
}

pub async fn show(mut request: PageRequest) -> Outcome {
    let subject = Subject::of(&request);
    if let Some(form) = request.form.take() {
        request.form = Some(keep_source_password(form).await?);
    }
    let failure = match request.form.clone().filter(|form| !form.has(REFRESH)) {
        None => None,
        Some(form) => match save_type_logic(subject.clone(), form).await {
            Ok(notice) => return Reply::done(request.path, notice),
            Err(failure) => Some(failure),
        },
    };
    let Logic {
        header,
        frame,
        source,
        state,
        inputs,
        scripts,
        new_script,
        automations,
        new_automation,
        documents,
        new_document,
    } = load_type_logic(subject, request.form, failure.clone()).await?;
    let body = view! {
        {header.view(Tab::Logic)}
        <div class="admin">
            {state.map(SourceState::view)}
            <form class="form card" method="post" autocomplete="off" enctype="multipart/form-data" novalidate>
                {frame.view()}
                {parts(source)}
                {inputs.view()}
                <div class="form-actions"><button class="button primary">{t!("Save")}</button></div>
            </form>
            {lines_section(t!("Automations"), automations, adding(new_automation, t!("New automation")))}
            {lines_section(t!("Documents"), documents, adding(new_document, t!("New document")))}
            {lines_section(t!("Scripts"), scripts, adding(new_script, t!("New script")))}
        </div>
    };
    let crumbs = header.trail();
    Page::new(t!("Logic"), body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_type_logic", input = Json)]
async fn load_type_logic(
    subject: Subject,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Logic, Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, def), (file, at)) = (subject.find(model)?, subject.export(model)?);
    if def.id == USER_TYPE {
        return Err(Failure::new(404, t!("User is built in. Its scripts are on the module's page.")));
    }
    let (stored, form) = (stored(&file, at), entered.clone().unwrap_or_default());
    let draft = entered
        .map_or_else(|| Draft::of(stored.clone()), |form| posted(&form).after(failure.as_ref(), &stored));
    let (mut inputs, feed) =
        (Inputs::new(&draft.values, failure.as_ref(), form.text(REFRESH)), draft.values.text("feed"));
    let help = match feed {
        "" => t!("With a source, the records follow its rows. They can then be edited only through scripts."),
        "script" => t!("Add it below, as a script that runs as Source."),
        _ => t!("Each refresh deletes the records that no row names and nothing links to."),
    };
    let feeds = FEEDS.map(|(value, label)| Offer::new(value, label.translated())).into();
    let mut source = vec![Part::Steering(inputs.select("feed", t!("Records come from"), help, feeds))];
    if !feed.is_empty() {
        let keys = def
            .stored_fields()
            .filter(|field| !field.many)
            .map(|field| Offer::new(&field.name, &field.label));
        let help = t!("The field by which a row finds its record.");
        source.extend([
            Part::Half(inputs.select(
                "key",
                t!("the field that identifies a record": "Key"),
                help,
                keys.collect(),
            )),
            super::schedule(&mut inputs),
        ]);
    }
    if feed == "url" {
        source.push(Part::Half(inputs.text("list", t!("List"), t!("Its key, if the JSON has several."))));
        source.push(Part::Wide(inputs.code(
            "url",
            t!("Address"),
            t!("It gives JSON or CSV. Further pages are followed."),
            "https://",
        )));
        let help = t!("One on each line, such as for a key. They are part of the module's file.");
        source.push(Part::Wide(inputs.control(
            "headers",
            t!("of a request": "Headers"),
            help,
            Widget::Area { rows: 2, is_code: true },
        )));
        let help = t!("Only for a source whose pages name the next by a cursor, and not by its address.");
        source.push(Part::Half(inputs.code("cursor", t!("Parameter for the next page"), help, "")));
    } else if feed == "database" {
        let help = t!("The database is only read.");
        source.push(Part::Wide(inputs.code(
            "database",
            t!("Address"),
            help,
            "postgres://user@host/database",
        )));
        let help = t!(
            "It is never shown again, and is not part of the module's file. Left blank, it stays as it is."
        );
        let widget = Widget::Line(Line::of("password").completing("new-password"));
        source.push(Part::Half(inputs.control(PASSWORD, t!("Password"), help, widget)));
    } else if feed == "file" || feed == "sqlite" {
        let help = t!("Another program can replace it, as files/sources/NAME in the data folder.");
        source.push(Part::Half(inputs.code("file", t!("File name"), help, &file_name(def.id, feed))));
        let widget = Widget::uploader(&access, &form.all(UPLOAD), false, "").await?;
        let help = if feed == "file" { t!("Its headers are the fields' names or labels.") } else { "" };
        let labelled = inputs.labelled(UPLOAD, t!("New content"), help);
        source.push(Part::Wide(Control { labelled, widget, texts: Vec::new() }));
    }
    if has_query(feed) {
        let help = t!("One SELECT. Its columns are named as the fields are.");
        let widget = Widget::Area { rows: 4, is_code: true };
        source.push(Part::Wide(inputs.control("query", t!("SQL query"), help, widget)));
    }
    let all = model.modules().flat_map(|home| home.scripts.iter().map(move |script| (home, script)));
    let scripts = all
        .filter(|(_, it)| it.subject.is_some_and(|id| model.is_a(def.id, id)))
        .map(|(home, it)| script_line(model, home, it));
    let start = Pairs::default()
        .plus("type", &def.name)
        .plus("on", if feed == "script" { Trigger::Source.key() } else { "" });
    Ok(Logic {
        header: Header::of(model, module, def),
        scripts: scripts.collect(),
        automations: model
            .modules()
            .flat_map(|home| &home.automations)
            .filter(|it| it.subject.is_some_and(|id| model.is_a(def.id, id)))
            .map(|it| crate::automations::line(model, it))
            .collect(),
        documents: model
            .documents(def.id)
            .map(|(home, it)| crate::documents::line(model, home, it))
            .collect(),
        new_document: Pairs::default().plus("type", &def.name).url(&crate::documents::href(&module.name, "")),
        new_automation: Pairs::default()
            .plus("type", format!("{}/{}", module.name, def.name))
            .url(typeloom_kit::urls::AUTOMATIONS),
        state: freshness::of(&access, def).await?,
        inputs: UnstoredList::new(&mut inputs, model, module, "inputs", t!("Inputs")),
        frame: inputs.frame(draft.hidden()),
        source,
        new_script: start.url(&super::href(&module.name, "scripts", "")),
    })
}

/// Stores a password that the form brings, in its own input or within the address, and gives the form without it.
/// No page that is drawn from the form can then show it.
#[server(prefix = "/_fn", endpoint = "keep_source_password", input = Json)]
async fn keep_source_password(form: Pairs) -> Result<Pairs, Failure> {
    let access = admin()?;
    let typed = Some(form.text(PASSWORD).to_owned()).filter(|it| !it.is_empty());
    let form = form.with(PASSWORD, "");
    let Ok(mut address) = DatabaseAddress::parse(form.text("database")) else {
        let may_hold_password = form.text("database").contains('@');
        return Ok(if may_hold_password { form.with("database", "") } else { form });
    };
    address.password = typed.or(address.password);
    access.set_source_password(&address).await?;
    Ok(form.with("database", address.url.as_str()))
}

#[server(prefix = "/_fn", endpoint = "save_type_logic", input = Json)]
async fn save_type_logic(subject: Subject, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let ((_, def), (mut file, at)) = (subject.find(access.model())?, subject.export(access.model())?);
    let values = posted(&form).merged(&stored(&file, at))?.values;
    let feed = values.text("feed");
    if (feed == "script") != has_source_script(&file, at) {
        let why = if feed == "script" {
            t!("Add the script first.")
        } else {
            t!("Remove its Source script first.")
        };
        return Err(refusal("feed", why));
    } else if let Some(why) = form.filled(&format!("{REFUSED_UPLOAD}{UPLOAD}")) {
        return Err(refusal(UPLOAD, why));
    } else if has_query(feed) && values.filled("query").is_none() {
        return Err(refusal("query", query_needed().translated()));
    }
    let source = (!feed.is_empty()).then(|| SourceFile {
        file: matches!(feed, "file" | "sqlite")
            .then(|| values.filled("file").unwrap_or(file_name(def.id, feed))),
        database: (feed == "database").then(|| values.text("database").to_owned()),
        query: values.filled("query").filter(|_| has_query(feed)),
        url: (feed == "url").then(|| values.text("url").trim().to_owned()),
        list: values.filled("list").filter(|_| !has_query(feed)),
        key: values.filled("key"),
        every: values.filled("every"),
        headers: values
            .text("headers")
            .lines()
            .filter(|line| feed == "url" && !line.trim().is_empty())
            .map(read_header)
            .collect(),
        cursor: values.filled("cursor").filter(|_| feed == "url"),
    });
    let upload = source
        .as_ref()
        .and_then(|it| it.file.clone())
        .zip(form.all(UPLOAD).into_iter().rfind(|id| !id.is_empty()));
    (file.types[at].source, file.types[at].inputs) = (source, unstored::read(values.text("inputs")));
    let applied = change::save(&access, &file, &format!("types[{at}].source"), &form).await?;
    // A new password changes nothing in the model, and so has started no refresh.
    if upload.is_none() && !(feed == "database" && applied.plan.steps.is_empty()) {
        return Ok(change::notice(&applied, t!("Saved").to_owned()));
    }
    let access = typeloom_kit::serving::caller()?.site.engine.access(access.actor().clone()).await?;
    if let Some((name, upload)) = upload {
        access.replace_source_file(&name, &upload).await?;
    }
    Ok(access
        .run_now(&Task::Refresh(def.id))
        .await?
        .unwrap_or(msg!("Saved, but the source cannot be used"))
        .translated())
}

fn has_query(feed: &str) -> bool {
    matches!(feed, "database" | "sqlite")
}

fn file_name(table: TypeId, feed: &str) -> String {
    format!("{table}.{}", if feed == "file" { "csv" } else { "sqlite" })
}

/// A line without a colon becomes a header without a name, which the model refuses.
fn read_header(line: &str) -> (String, String) {
    let (name, value) = line.split_once(':').unwrap_or(("", line));
    (name.trim().to_owned(), value.trim().to_owned())
}

fn has_source_script(file: &ModuleFile, at: usize) -> bool {
    file.scripts
        .iter()
        .any(|it| it.on == Trigger::Source && it.subject.as_ref() == Some(&file.types[at].name))
}

fn stored(file: &ModuleFile, at: usize) -> Pairs {
    let def = &file.types[at];
    let SourceFile { file, url, database, query, list, key, every, headers, cursor } =
        def.source.clone().unwrap_or_default();
    let feed = match () {
        () if def.source.is_none() => "",
        () if database.is_some() => "database",
        () if query.is_some() => "sqlite",
        () if file.is_some() => "file",
        () if url.is_some() => "url",
        () => "script",
    };
    let headers =
        Some(Vec::from_iter(headers.iter().map(|(name, value)| format!("{name}: {value}"))).join("\n"));
    let texts = [
        ("file", file),
        ("url", url),
        ("database", database),
        ("query", query),
        ("list", list),
        ("key", key),
        ("every", every),
        ("headers", headers),
        ("cursor", cursor),
    ];
    let values = Pairs::default().plus("feed", feed).plus("inputs", unstored::text(&def.inputs));
    texts.into_iter().fold(values, |values, (key, text)| values.plus(key, text.unwrap_or_default()))
}

fn posted(form: &Pairs) -> Draft {
    Draft::posted(
        form,
        values_of(
            form,
            ["feed", "file", "url", "database", "query", "list", "key", "every", "headers", "cursor"],
        )
        .plus("inputs", unstored::posted(form)),
    )
}

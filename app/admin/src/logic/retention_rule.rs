//! Edits one housekeeping rule, and shows what it would delete.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query, Shape};
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::sheet::section;
use typeloom_kit::parts::table::Table;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::ModuleId;
use typeloom_model::module_file::{RetentionRuleFile, label_or_name};

use super::{EDITED, buttons, free_name, place, schedule};
use crate::trail;

const PREVIEW: &str = "_preview";
const SHOWN: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    title: String,
    crumbs: Vec<Crumb>,
    frame: Frame,
    inputs: Vec<Part>,
    /// How many records the rule matches now, as a link to their list, and the first of them.
    preview: Option<Result<(Crumb, Table), Failure>>,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (module, edited) = (request.segment("module"), request.query.text(EDITED).to_owned());
    let failure = match request.form.clone().filter(|form| !form.has(PREVIEW)) {
        None => None,
        Some(form) => match save_chore(module.clone(), edited.clone(), form).await {
            Ok(notice) => return Reply::done(typeloom_kit::urls::HOUSEKEEPING, notice),
            Err(failure) => Some(failure),
        },
    };
    let Editor { title, crumbs, frame, inputs, preview } =
        load_chore(module.clone(), edited.clone(), request.form, failure.clone()).await?;
    let preview = preview.map(|preview| match preview {
        Err(failure) => view! { <Alert text=failure.message /> }.into_html(),
        Ok((all, table)) => {
            let rows =
                (!table.rows.is_empty()).then(|| table.view(t!("What it would delete").to_owned(), false));
            let all = view! { <a href=all.href>{all.text}</a> };
            view! { <div class="rows card">{rows} <div class="table-foot">{all}</div></div> }.into_html()
        }
    });
    let about = t!("It moves the records that meet a condition to the trash. \
                 With a schedule, it first runs when it is saved.")
    .to_owned();
    let buttons = buttons(
        t!("Save rule"),
        [PREVIEW, t!("verb": "Preview")],
        urls::module_editor(&module),
        !edited.is_empty(),
    );
    let body = view! {
        <div class="admin">
            <Heading title=title.clone() about=Some(about) />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {parts(inputs)}
                {buttons}
            </form>
            <div id="trial">{preview.map(|content| section(t!("What it would delete now"), content))}</div>
        </div>
    };
    Page::new(title, body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_chore", input = Json)]
async fn load_chore(
    name: String,
    edited: String,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let (model, module) = (access.model(), access.model().module_named(&name)?);
    let rules = change::export(model, &name)?.housekeeping;
    let rule = rules.get(place(rules.iter().map(|it| &it.name), &edited)?);
    let stored = rule.map(stored).unwrap_or_default();
    let draft = entered
        .map_or_else(|| Draft::of(stored.clone()), |form| posted(&form).after(failure.as_ref(), &stored));
    let mut form = Inputs::new(&draft.values, failure.as_ref(), "");
    let inputs = vec![
        Part::Wide(form.required("label", t!("Label"), "")),
        Part::Half(form.select("type", t!("Delete records of"), "", crate::field::targets(model, module))),
        schedule(&mut form),
        Part::Wide(form.code(
            "where",
            t!("a condition": "Where"),
            t!("An expression, such as _created < now() - 90."),
            "",
        )),
    ];
    let preview = match draft.values.filled("where").filter(|_| failure.is_none()) {
        Some(filter) => Some(preview(&access, module.id, draft.values.text("type"), &filter).await),
        None => None,
    };
    let title = rule.map_or(t!("New housekeeping rule").to_owned(), |it| label_or_name(&it.label, &it.name));
    Ok(Editor { title, crumbs: trail(module), frame: form.frame(draft.hidden()), inputs, preview })
}

#[server(prefix = "/_fn", endpoint = "save_chore", input = Json)]
async fn save_chore(name: String, edited: String, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &name)?;
    let (rules, label) = (&mut file.housekeeping, super::label(&form)?);
    let at = place(rules.iter().map(|it| &it.name), &edited)?;
    let values = posted(&form).merged(&rules.get(at).map(stored).unwrap_or_default())?.values;
    let rule = RetentionRuleFile {
        name: if edited.is_empty() {
            free_name(&label, &Vec::from_iter(rules.iter().map(|it| &it.name)))
        } else {
            edited
        },
        label: values.filled("label"),
        subject: values.text("type").to_owned(),
        filter: values.filled("where").ok_or_else(|| refusal("where", t!("Say which records to delete.")))?,
        every: values.filled("every"),
    };
    rules.splice(at..rules.len().min(at + 1), (!form.has(REMOVE)).then_some(rule));
    let label = quoted(&label);
    let done = if form.has(REMOVE) { t!("Removed {label}") } else { t!("Saved {label}") };
    Ok(change::notice(&change::save(&access, &file, &format!("housekeeping[{at}]"), &form).await?, done))
}

async fn preview(
    access: &Access,
    home: ModuleId,
    name: &str,
    filter: &str,
) -> Result<(Crumb, Table), Failure> {
    let def = access.model().type_named_from(home, name)?;
    let fields = access.listed_fields(def.id, None);
    let query = Query {
        filter: access.read_filter(def.id, filter)?,
        shape: Shape::for_list(&fields),
        limit: SHOWN,
        ..Query::new(def.id)
    };
    let list = Pairs::default().plus("filter", filter).url(&urls::list(access.model(), def.id));
    let all = Crumb::new(access.counted(def, access.count(&query).await?).translated(), list);
    Ok((all, Table::of(access, def.id, &fields, &access.list(&query).await?.records)))
}

fn stored(rule: &RetentionRuleFile) -> Pairs {
    Pairs::default()
        .plus("label", label_or_name(&rule.label, &rule.name))
        .plus("type", &rule.subject)
        .plus("where", &rule.filter)
        .plus("every", rule.every.as_deref().unwrap_or_default())
}

fn posted(form: &Pairs) -> Draft {
    Draft::posted(form, values_of(form, ["label", "type", "where", "every"]))
}

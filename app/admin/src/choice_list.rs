//! Edits a list of choices that several fields share. Saving it changes all of them at once.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{list, msg, quoted, t};
use typeloom_model::module_file::{ChoiceListFile, FieldFile, ModuleFile, label_or_name};
use typeloom_model::{Field, Model, Module};

use crate::field::choices::{self, CHOICE_ACTION, ChoiceList};
use crate::lines::Line;
use crate::logic::{self, EDITED};
use crate::trail;

/// The parameter with the id of the field whose own choices become a new list.
const ORIGIN: &str = "from";

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    title: String,
    /// Says which fields use the list.
    about: String,
    crumbs: Vec<Crumb>,
    frame: Frame,
    inputs: Vec<Part>,
    choices: ChoiceList,
}

/// A blank `name` is a new list.
pub fn href(module: &str, name: &str) -> String {
    logic::href(module, "choices", name)
}

pub fn href_from(module: &str, field: &Field) -> String {
    Pairs::default().plus(ORIGIN, &field.uid).url(&href(module, ""))
}

pub fn lines(module: &Module) -> Vec<Line> {
    let lines = module.choice_lists.iter().map(|shared| Line {
        name: shared.name.clone(),
        label: shared.label.clone(),
        summary: list(choices::offers(&shared.choices).iter().map(|offer| &offer.label)).translated(),
        icon: "list-checks".to_owned(),
        href: href(&module.name, &shared.name),
    });
    lines.collect()
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (module, query) = (request.segment("module"), request.query.clone());
    let back = urls::module_editor(&module);
    let failure = match request.form.clone().filter(|form| !form.has(CHOICE_ACTION)) {
        None => None,
        Some(form) => match save_choice_list(module.clone(), query.clone(), form).await {
            Ok(notice) => return Reply::done(back, notice),
            Err(failure) => Some(failure),
        },
    };
    let remove = query.filled(EDITED).map(|_| confirm::remove_button(t!("Remove")));
    let Editor { title, about, crumbs, frame, inputs, choices } =
        load_choice_list(module, query, request.form, failure.clone()).await?;
    let body = view! {
        <div class="admin">
            <Heading title=title.clone() about=Some(about) />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {parts(inputs)}
                {choices.view()}
                <div class="form-actions">
                    <button class="button primary">{t!("Save list")}</button>
                    <a class="button quiet" href=back>{t!("Cancel")}</a>
                    {remove}
                </div>
            </form>
        </div>
    };
    Page::new(title, body.into_html()).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_choice_list", input = Json)]
async fn load_choice_list(
    name: String,
    query: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let (model, module) = (access.model(), access.model().module_named(&name)?);
    let mut file = change::export(model, &name)?;
    let at = logic::place(file.choice_lists.iter().map(|it| &it.name), query.text(EDITED))?;
    let stored = stored(&mut file, at, &query);
    let draft = match &entered {
        Some(form) => posted(form).after(failure.as_ref(), &stored),
        None => Draft::of(stored),
    };
    let entered = entered.unwrap_or_default();
    let focus = if entered.has(CHOICE_ACTION) { choices::KEY } else { "label" };
    let mut form = Inputs::new(&draft.values, failure.as_ref(), focus);
    let inputs = vec![
        Part::Half(form.required("label", t!("Label"), "")),
        Part::Half(form.code(
            "name",
            t!("Name"),
            t!("In the module's file. Left blank, it is made from the label."),
            "",
        )),
    ];
    let choices = ChoiceList::new(&mut form, &entered);
    let title = module.choice_lists.get(at).map_or(t!("New choice list").to_owned(), |it| it.label.clone());
    let frame = form.frame(draft.hidden());
    Ok(Editor { title, about: about(model, module, at), crumbs: trail(module), frame, inputs, choices })
}

#[server(prefix = "/_fn", endpoint = "save_choice_list", input = Json)]
async fn save_choice_list(name: String, query: Pairs, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &name)?;
    let at = logic::place(file.choice_lists.iter().map(|it| &it.name), query.text(EDITED))?;
    let done = if form.has(REMOVE) && at < file.choice_lists.len() {
        t!("Removed {label}", label = quoted(&remove(&mut file, at)))
    } else {
        let values = posted(&form).merged(&stored(&mut file, at, &query))?.values;
        let label = logic::label(&values)?;
        write(&mut file, at, &query, &label, &values);
        t!("Saved {label}", label = quoted(&label))
    };
    Ok(change::notice(&change::save(&access, &file, &format!("choice_lists[{at}]"), &form).await?, done))
}

fn about(model: &Model, module: &Module, at: usize) -> String {
    let id = module.choice_lists.get(at).map(|list| list.id);
    let uses_it = |field: &Field| id.is_some() && field.kind.choices().is_some_and(|rules| rules.list == id);
    let users = model.catalog().fields().filter(|(_, field)| uses_it(field));
    let named = |(owner, field): (typeloom_model::TypeId, &Field)| {
        msg!("{part} of {type_name}", part = quoted(&field.label), type_name = quoted(&model[owner].label))
    };
    match Vec::from_iter(users.map(named)) {
        users if users.is_empty() => {
            t!("Any choice field of this module can take its choices from here.").to_owned()
        }
        users => t!(
            "A change holds for {fields}. If the list is removed, each field keeps a copy of it.",
            fields = list(users)
        ),
    }
}

/// The form's values for the list at `at`, or for a new one.
fn stored(file: &mut ModuleFile, at: usize, query: &Pairs) -> Pairs {
    let (label, name, rows) = match file.choice_lists.get(at).cloned() {
        Some(list) => (label_or_name(&list.label, &list.name), list.name, list.choices),
        None => origin(file, query).map_or_else(Default::default, |field| {
            (
                label_or_name(&field.label, &field.name),
                String::new(),
                field.choices.clone().unwrap_or_default(),
            )
        }),
    };
    Pairs::default().plus("label", label).plus("name", name).plus(choices::KEY, choices::stored(&rows))
}

fn posted(form: &Pairs) -> Draft {
    Draft::posted(form, values_of(form, ["label", "name"]).plus(choices::KEY, choices::posted(form)))
}

fn origin<'a>(file: &'a mut ModuleFile, query: &Pairs) -> Option<&'a mut FieldFile> {
    let mut fields = file.types.iter_mut().flat_map(|def| &mut def.fields);
    fields.find(|field| {
        field.choices.is_some() && field.id.as_ref().is_some_and(|id| id.0 == query.text(ORIGIN))
    })
}

fn write(file: &mut ModuleFile, at: usize, query: &Pairs, label: &str, values: &Pairs) {
    let was = (at < file.choice_lists.len()).then(|| file.choice_lists.remove(at).name);
    let taken = Vec::from_iter(file.choice_lists.iter().map(|list| &list.name));
    let name = values.filled("name").unwrap_or_else(|| logic::free_name(label, &taken));
    let users = match &was {
        Some(was) => Vec::from_iter(file.users_of_list(was)),
        None => Vec::from_iter(origin(file, query)),
    };
    for field in users {
        (field.choices, field.choices_from) = (None, Some(name.clone()));
    }
    let list = ChoiceListFile { name, was, label: Some(label.to_owned()), choices: choices::written(values) };
    file.choice_lists.insert(at, list);
}

/// Each field that used the list keeps its choices as its own, so no value is lost. Gives the list's label.
fn remove(file: &mut ModuleFile, at: usize) -> String {
    let list = file.choice_lists.remove(at);
    for field in file.users_of_list(&list.name) {
        (field.choices, field.choices_from) = (Some(list.choices.clone()), None);
    }
    label_or_name(&list.label, &list.name)
}

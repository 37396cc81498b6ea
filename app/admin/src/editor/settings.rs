//! A type's own settings: what it is called, what names its records, its parent link and its keys.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Frame, Inputs, Part, folded, parts, picked};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, NAMED, named};
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_model::edit::rename_type;
use typeloom_model::expr::{Purpose, Term, quote_name};
use typeloom_model::module_file::{TypeFile, label_or_name};
use typeloom_model::name::{self, in_sentence, quoted};
use typeloom_model::{Field, Model, TypeDef, USER_TYPE};

use super::checks::{self, CheckList};
use super::keys::{self, KeyLists};
use super::subject::Tab;
use super::{Header, Subject};

#[derive(Clone, Serialize, Deserialize)]
struct Settings {
    header: Header,
    frame: Frame,
    naming: Vec<Part>,
    icon: String,
    records: Vec<Part>,
    keys: [KeyLists; 2],
    checks: CheckList,
    more: Vec<Part>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let subject = Subject::of(&request);
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_type_settings(subject.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let settings = load_type_settings(subject, request.form, failure.clone()).await?;
    let Settings { header, frame, naming, icon, records, keys, checks, more } = settings;
    let body = view! {
        {header.view(Tab::Settings)}
        <form class="form card narrow" method="post" novalidate>
            {frame.view()}
            {parts(naming)}
            {icons(icon)}
            {parts(records)}
            {checks.view()}
            {keys.map(KeyLists::view)}
            {folded("For programs", more)}
            <div class="form-actions">
                <button class="button primary">"Save settings"</button>
                <a class="button quiet" href=header.path.clone()>"Cancel"</a>
                <a class="button quiet danger apart" href=format!("{}/remove", header.path)>"Remove type"</a>
            </div>
        </form>
    };
    let crumbs = header.trail();
    Page::new("Settings", body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_type_settings", input = Json)]
async fn load_type_settings(
    subject: Subject,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Settings, Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, def), (file, at)) = (subject.find(model)?, subject.export(model)?);
    if def.id == USER_TYPE {
        return Err(Failure::new(404, "User is built in, and has no settings."));
    }
    let stored = stored(&file.types[at]);
    let draft = match entered {
        Some(form) => posted(&form).after(failure.as_ref(), &stored),
        None => Draft::of(stored),
    };
    let mut inputs = Inputs::new(&draft.values, failure.as_ref(), "");
    let plural = Line { placeholder: Some(name::plural(draft.values.text("label"))), ..Line::default() };
    let naming = vec![
        Part::Half(inputs.required("label", "Label", "For one record.")),
        Part::Half(inputs.control(
            "plural",
            "Plural",
            "Left blank, it follows the label.",
            Widget::Line(plural),
        )),
        Part::Wide(inputs.text("help", "Description", "Shown on the start page and above the form.")),
    ];
    let can_name = |field: &&Field| {
        field.kind.can_be_title()
            && access.expressions(def.id).build(&Term::field(field), Purpose::Title).is_ok()
    };
    let titles =
        def.fields.iter().filter(can_name).map(|field| Offer::new(quote_name(&field.name), &field.label));
    let titles = [Offer::new(
        "",
        if def.extends.is_empty() { "The first text field" } else { "As in its parent type" },
    )]
    .into_iter()
    .chain(titles)
    .collect();
    let title_help = "What names a record in lists, links and breadcrumbs.";
    let parent_help = "Breadcrumbs follow it. A link to this same type makes a tree.";
    let records = vec![
        inputs.picked("title", "Title", title_help, titles, "first_name || ' ' || last_name"),
        Part::Wide(inputs.select("parent", "Parent link", parent_help, parents(model, def))),
    ];
    let more = vec![
        Part::Half(inputs.code("name", "Name", "In addresses and the API. The old one keeps working.", "")),
        Part::Half(inputs.code(
            "semantic",
            "Meaning",
            "A URI that says what this is.",
            "https://schema.org/Thing",
        )),
    ];
    let (keys, checks) = (keys::load(&mut inputs, def), CheckList::new(&mut inputs));
    let icon = draft.values.text(&inputs.labelled("icon", "Icon", "").name).to_owned();
    let frame = inputs.frame(draft.hidden());
    Ok(Settings { header: Header::of(model, module, def), frame, naming, icon, records, keys, checks, more })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_type_settings", input = Json)]
async fn save_type_settings(subject: Subject, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let (mut file, at) = subject.export(access.model())?;
    let draft = posted(&form).merged(&stored(&file.types[at]))?;
    let label = draft.values.filled("label").ok_or_else(|| refusal("label", "Give the type a label."))?;
    let def = &mut file.types[at];
    def.label = Some(label_or_name(&def.label, &def.name));
    draft.write("label", &mut def.label);
    draft.write("plural", &mut def.plural);
    draft.write("icon", &mut def.icon);
    draft.write("help", &mut def.help);
    draft.write("semantic", &mut def.semantic);
    draft.write("title", &mut def.title);
    draft.write("parent", &mut def.parent);
    keys::write(&draft, def);
    checks::write(&draft, def);
    if draft.is_changed("name") {
        rename_type(&mut file, at, draft.values.text("name").trim())
            .map_err(|fault| refusal(&fault.field, fault.message))?;
    }
    let applied = change::save(&access, &file, &format!("types[{at}]"), &form).await?;
    let to = format!("{}/settings", urls::type_editor(&file.module, &file.types[at].name));
    Ok((to, change::notice(&applied, format!("Saved {}", quoted(&label)))))
}

fn stored(def: &TypeFile) -> Pairs {
    let optional = [
        ("plural", &def.plural),
        ("icon", &def.icon),
        ("help", &def.help),
        ("semantic", &def.semantic),
        ("title", &def.title),
        ("parent", &def.parent),
    ];
    let mut values =
        keys::stored(def).plus("name", &def.name).plus("label", label_or_name(&def.label, &def.name));
    values.0.push(checks::stored(def));
    optional
        .into_iter()
        .fold(values, |values, (key, text)| values.plus(key, text.as_deref().unwrap_or_default()))
}

fn posted(form: &Pairs) -> Draft {
    let mut values = values_of(form, ["name", "label", "plural", "icon", "help", "semantic", "parent"]);
    values.0.extend(keys::posted(form).0.into_iter().chain([checks::posted(form)]));
    Draft::posted(form, values.plus("title", picked(form, "title")))
}

fn parents(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let offer = |field: &Field| {
        let effect = match field.link()?.to {
            to if to == def.id => "makes a tree".to_owned(),
            to => format!("under its {}", in_sentence(&model[to].label)),
        };
        Some(Offer::new(&field.name, format!("{} ({effect})", field.label)))
    };
    [Offer::new("", "None")]
        .into_iter()
        .chain(def.fields.iter().filter(|field| !field.many).filter_map(offer))
        .collect()
}

fn icons(chosen: String) -> Html {
    // The first is what a type without an icon, or with an unknown one, shows. So it stands for that value.
    let is_listed = NAMED[1..].iter().any(|(name, _)| *name == chosen);
    let option = |(index, (name, _)): (usize, &(&'static str, _))| {
        let value = if index == 0 && !is_listed { chosen.clone() } else { (*name).to_owned() };
        let (is_checked, label) = (value == chosen, name::readable(&name.replace('-', " ")));
        view! {
            <label title=label.clone()>
                <input type="radio" name="icon" value=value checked=is_checked aria-label=label.clone() />
                <Icon icon=named(name) />
            </label>
        }
    };
    let options = NAMED.iter().enumerate().map(option).collect_view();
    view! { <fieldset class="field"><legend>"Icon"</legend><div class="icon-options">{options}</div></fieldset> }.into_html()
}

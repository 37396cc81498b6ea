//! A type's own settings: what it is called, what names its records, its parent link and its keys.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::{Frame, Inputs, Part, folded, parts, picked};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::edit::rename_type;
use typeloom_model::expr::{Purpose, Term, quote_name};
use typeloom_model::module_file::{TypeFile, label_or_name};
use typeloom_model::name::{self};
use typeloom_model::{Field, Model, TypeDef, USER_TYPE};

use super::checks::{self, CheckList};
use super::keys::{self, KeyLists};
use super::subject::Tab;
use super::{Header, Subject, icons};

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
        <form class="form card narrow" method="post" autocomplete="off" novalidate>
            {frame.view()}
            {parts(naming)}
            {icons::picker(icon)}
            {parts(records)}
            {checks.view()}
            {keys.map(KeyLists::view)}
            {folded(t!("For programs"), more)}
            <div class="form-actions">
                <button class="button primary">{t!("Save settings")}</button>
                <a class="button quiet" href=header.path.clone()>{t!("Cancel")}</a>
                <a class="button quiet danger apart" href=format!("{}/remove", header.path)>
                    {t!("Remove type")}
                </a>
            </div>
        </form>
    };
    let crumbs = header.trail();
    Page::new(t!("Settings"), body).under(crumbs).showing(failure.as_ref()).reply()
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
        return Err(Failure::new(404, t!("User is built in, and has no settings.")));
    }
    let stored = stored(&file.types[at]);
    let draft = match entered {
        Some(form) => posted(&form).after(failure.as_ref(), &stored),
        None => Draft::of(stored),
    };
    let mut inputs = Inputs::new(&draft.values, failure.as_ref(), "");
    let plural = Line { placeholder: Some(name::plural(draft.values.text("label"))), ..Line::default() };
    let naming = vec![
        Part::Half(inputs.required("label", t!("Label"), t!("For one record."))),
        Part::Half(inputs.control(
            "plural",
            t!("Plural"),
            t!("Left blank, it follows the label."),
            Widget::Line(plural),
        )),
        Part::Wide(inputs.text("help", t!("Description"), t!("Shown on the start page and above the form."))),
    ];
    let can_name = |field: &&Field| {
        field.kind.can_be_title()
            && access.expressions(def.id).build(&Term::field(field), Purpose::Title).is_ok()
    };
    let titles =
        def.fields.iter().filter(can_name).map(|field| Offer::new(quote_name(&field.name), &field.label));
    let titles = [Offer::new(
        "",
        if def.extends.is_empty() { t!("The first text field") } else { t!("As in its parent type") },
    )]
    .into_iter()
    .chain(titles)
    .collect();
    let title_help = t!("What names a record in lists, links and breadcrumbs.");
    let parent_help = t!("Breadcrumbs follow it. A link to this same type makes a tree.");
    let records = vec![
        inputs.picked("title", t!("Title"), title_help, titles, "first_name || ' ' || last_name"),
        Part::Wide(inputs.select("parent", t!("Parent link"), parent_help, parents(model, def))),
    ];
    let more = vec![
        Part::Half(inputs.code(
            "name",
            t!("Name"),
            t!("In addresses and the API. The old one keeps working."),
            "",
        )),
        Part::Half(inputs.code(
            "semantic",
            t!("Meaning"),
            t!("A URI that says what this is."),
            "https://schema.org/Thing",
        )),
    ];
    let (keys, checks) = (keys::load(&mut inputs, def), CheckList::new(model, def, &mut inputs));
    let icon = draft.values.text(&inputs.labelled("icon", t!("Icon"), "").name).to_owned();
    let frame = inputs.frame(draft.hidden());
    Ok(Settings { header: Header::of(model, module, def), frame, naming, icon, records, keys, checks, more })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_type_settings", input = Json)]
async fn save_type_settings(subject: Subject, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let (mut file, at) = subject.export(access.model())?;
    let draft = posted(&form).merged(&stored(&file.types[at]))?;
    let label = draft.values.filled("label").ok_or_else(|| refusal("label", t!("Give the type a label.")))?;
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
            .map_err(|fault| refusal(&fault.field, fault.message.translated()))?;
    }
    let applied = change::save(&access, &file, &format!("types[{at}]"), &form).await?;
    let to = format!("{}/settings", urls::type_editor(&file.module, &file.types[at].name));
    Ok((to, change::notice(&applied, t!("Saved {label}", label = quoted(&label)))))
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
        let label = match field.link()?.to {
            to if to == def.id => t!("{field} (makes a tree)", field = field.label),
            to => {
                t!("{field} (under its {type_name})", field = field.label, type_name = noun(&model[to].label))
            }
        };
        Some(Offer::new(&field.name, label))
    };
    [Offer::new("", t!("None"))]
        .into_iter()
        .chain(def.fields.iter().filter(|field| !field.many).filter_map(offer))
        .collect()
}

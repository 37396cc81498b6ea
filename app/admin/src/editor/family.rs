//! A type's place among the others: which it extends, whether it is abstract, and which it includes.

use std::collections::BTreeMap;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, parts};
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, rich, urls};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::module_file::{InclusionFile, Names};
use typeloom_model::{Field, Model, Module, TypeDef, TypeId, USER_TYPE, edit};

use super::subject::Tab;
use super::{Header, Subject};
use crate::field::targets;

const EXTENDS: &str = "extends";
const ABSTRACT: &str = "abstract";
const KEEP: &str = "keep";

#[derive(Clone, Serialize, Deserialize)]
struct Family {
    header: Header,
    frame: Frame,
    parents: Vec<Part>,
    inclusions: Vec<Vec<Part>>,
    /// The types that extend it.
    children: Vec<Crumb>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let subject = Subject::of(&request);
    let failure = match request.form.clone().filter(|form| !form.has(REFRESH)) {
        None => None,
        Some(form) => match save_family(subject.clone(), form).await {
            Ok(notice) => return Reply::done(request.path, notice),
            Err(failure) => Some(failure),
        },
    };
    let Family { header, frame, parents, inclusions, children } =
        load_family(subject, request.form, failure.clone()).await?;
    let child = |child: Crumb| view! { " " <a href=child.href>{child.text}</a> };
    let children = (!children.is_empty()).then(|| {
        let links = children.into_iter().map(child).collect_view();
        view! { <p class="muted inline-links">{rich!("Extended by:{types}", types = links)}</p> }
    });
    let about_inclusion = t!("List another type's records here too, with its fields read as this type's. \
        That type does not change.");
    let body = view! {
        {header.view(Tab::Family)}
        <form class="form card narrow" method="post" autocomplete="off" novalidate>
            {frame.view()}
            <h2>{t!("Inheritance")}</h2>
            {parts(parents)}
            {children}
            <h2>{t!("Equivalence")}</h2>
            <p class="muted">{about_inclusion}</p>
            {inclusions.into_iter().map(parts).collect_view()}
            <div class="form-actions">
                <button class="button primary">{t!("Save family")}</button>
                <a class="button quiet" href=header.path.clone()>{t!("Cancel")}</a>
            </div>
        </form>
    };
    let crumbs = header.trail();
    Page::new(t!("Family"), body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_family", input = Json)]
async fn load_family(
    subject: Subject,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Family, Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, def), (file, at)) = (subject.find(model)?, subject.export(model)?);
    if def.id == USER_TYPE {
        return Err(Failure::new(404, t!("User is built in, and has no family.")));
    }
    let stored = &file.types[at];
    let (extends, includes) = match &entered {
        Some(form) => (form.all(EXTENDS), inclusions(form)),
        None => (stored.extends.0.clone(), stored.includes.clone()),
    };
    let flag = |key: &str, stored: bool| entered.as_ref().map_or(stored, |form| form.has(key)).to_string();
    let values =
        Pairs::default().plus(ABSTRACT, flag(ABSTRACT, stored.is_abstract)).plus(KEEP, flag(KEEP, true));
    let values = includes
        .iter()
        .enumerate()
        .fold(values, |values, (row, it)| with_inclusion(values, model, def, row, it));
    let mut inputs =
        Inputs::new(&values, failure.as_ref(), entered.as_ref().map_or("", |form| form.text(REFRESH)));
    let others = |is_fit: &dyn Fn(TypeId) -> bool| -> Vec<Offer> {
        let is_offered =
            |offer: &Offer| model.type_named_from(module.id, &offer.value).is_ok_and(|it| is_fit(it.id));
        targets(model, module).into_iter().filter(is_offered).collect()
    };
    let help =
        t!("It has their fields, is listed among their records, and is covered by the rights on them. \
                A field of its own that a parent has too moves up, with its values.");
    let widget = Widget::Boxes(others(&|id| id != USER_TYPE && !model.is_a(id, def.id)));
    let mut parents = vec![Part::Wide(Control {
        labelled: inputs.labelled(EXTENDS, t!("Extends"), help),
        widget,
        texts: extends,
    })];
    let keep = inputs.checkbox(
        KEEP,
        t!("Keep the fields of a parent that is unticked"),
        t!("They become its own, with their values."),
    );
    parents.extend((!stored.extends.is_empty()).then_some(Part::Wide(keep)));
    parents.push(Part::Wide(inputs.checkbox(
        ABSTRACT,
        t!("Abstract"),
        t!("It has no records of its own, only those of the types that extend it."),
    )));
    let sources = [vec![Offer::new("", t!("None"))], others(&|id| !model.is_a(id, def.id))].concat();
    let inclusions = (0..=includes.len())
        .map(|row| inclusion_parts(&mut inputs, model, module, def, row, sources.clone()))
        .collect();
    let child = |kin: &TypeDef| Crumb::new(&kin.label, urls::type_editor(&model[kin.module].name, &kin.name));
    let version = entered.as_ref().filter(|_| failure.is_none()).and_then(|form| form.filled(VERSION));
    Ok(Family {
        header: Header::of(model, module, def),
        frame: inputs.frame(Pairs::default().plus(VERSION, version.unwrap_or(model.version().to_string()))),
        parents,
        inclusions,
        children: model.kin(def.id).filter(|kin| kin.id != def.id).map(child).collect(),
    })
}

/// Gives what to tell the admin.
#[server(prefix = "/_fn", endpoint = "save_family", input = Json)]
async fn save_family(subject: Subject, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let model = access.model();
    let (def, (mut file, at)) = (subject.find(model)?.1, subject.export(model)?);
    let (ticked, entry) = (form.all(EXTENDS), &mut file.types[at]);
    // The parents that stay keep their order, because it decides the order of the inherited fields.
    let staying = entry.extends.0.iter().filter(|name| ticked.contains(name));
    entry.extends =
        Names(staying.chain(ticked.iter().filter(|name| !entry.extends.0.contains(name))).cloned().collect());
    (entry.is_abstract, entry.includes) = (form.has(ABSTRACT), inclusions(&form));
    edit::adopt_parents(model, def, &mut file, at, form.has(KEEP));
    let applied = change::save(&access, &file, &format!("types[{at}]"), &form).await?;
    Ok(change::notice(&applied, t!("Saved {label}", label = quoted(&def.label))))
}

fn key(row: usize) -> String {
    format!("include.{row}")
}

/// Reads the included types. Until the form has shown a type's fields, they are paired by name.
fn inclusions(form: &Pairs) -> Vec<InclusionFile> {
    let inclusion = |key: String| {
        let (source, prefix) = (form.filled(&key)?, format!("{key}.field."));
        let pairs = form
            .0
            .iter()
            .filter_map(|(name, theirs)| Some((name.strip_prefix(&prefix)?.to_owned(), theirs.clone())));
        let fields: BTreeMap<String, String> = pairs.filter(|(_, theirs)| !theirs.is_empty()).collect();
        Some(InclusionFile {
            fields: (form.text(&format!("{key}.shown")) == source).then_some(fields),
            source,
        })
    };
    (0..).map(key).take_while(|key| form.has(key)).filter_map(inclusion).collect()
}

fn with_inclusion(
    values: Pairs,
    model: &Model,
    def: &TypeDef,
    row: usize,
    inclusion: &InclusionFile,
) -> Pairs {
    let (key, source) = (key(row), model.type_named_from(def.module, &inclusion.source).ok());
    let theirs = |field: &Field| match &inclusion.fields {
        Some(fields) => fields.get(&field.name).cloned(),
        None => source?
            .field_named(&field.name)
            .filter(|it| is_readable_as(model, it, field))
            .map(|it| it.name.clone()),
    };
    let values = values.plus(&key, &inclusion.source).plus(&format!("{key}.shown"), &inclusion.source);
    def.fields.iter().fold(values, |values, field| {
        values.plus(&format!("{key}.field.{}", field.name), theirs(field).unwrap_or_default())
    })
}

fn inclusion_parts(
    inputs: &mut Inputs,
    model: &Model,
    module: &Module,
    def: &TypeDef,
    row: usize,
    sources: Vec<Offer>,
) -> Vec<Part> {
    let key = key(row);
    let label =
        if row == 0 { t!("Includes").to_owned() } else { t!("Included type {number}", number = row + 1) };
    let mut parts = vec![Part::Steering(inputs.select(&key, &label, "", sources))];
    let Ok(source) = model.type_named_from(module.id, inputs.values.text(&key)) else { return parts };
    for field in def.stored_fields().filter(|field| source.field(field.id).is_none()) {
        let fitting = source.fields.iter().filter(|theirs| is_readable_as(model, theirs, field));
        let offers = [Offer::new("", t!("adjective": "Empty"))]
            .into_iter()
            .chain(fitting.map(|it| Offer::new(&it.name, &it.label)))
            .collect();
        let label = t!("{field} of each {type_name}", field = field.label, type_name = noun(&source.label));
        parts.push(Part::Half(inputs.select(&format!("{key}.field.{}", field.name), &label, "", offers)));
    }
    parts
}

fn is_readable_as(model: &Model, theirs: &Field, own: &Field) -> bool {
    typeloom_model::module_file::unreadable(model, own, theirs).is_none()
}

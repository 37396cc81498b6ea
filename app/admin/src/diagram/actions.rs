//! Turns a form that the designer posts into a step of the draft.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::failure::refusal;
use typeloom_kit::serving::{Pairs, admin};
use typeloom_messages::t;
use typeloom_model::edit::draft::{Edit, FieldSettings, LineChoice, Sketch};
use typeloom_model::module_file::MAX_COORDINATE;
use typeloom_model::name::{self, Case};
use typeloom_model::{KindName, OVERVIEW};

use super::scene::Scene;
use super::{DIAGRAM, FIELD, TYPE, chosen_diagram};

/// The name of the buttons. The value says what to do.
pub const DO: &str = "do";

/// Gives the query of the page to go to.
#[server(prefix = "/_fn", endpoint = "edit_diagram", input = Json)]
pub async fn edit_diagram(name: String, given: Pairs, form: Pairs) -> Result<Pairs, Failure> {
    let access = admin()?;
    let module = access.model().module_named(&name)?;
    let (mut draft, mut next) = (access.diagram_draft(module.id).await?, given.clone());
    match form.text(DO) {
        "undo" => draft.done = draft.done.saturating_sub(1),
        "redo" => draft.done += usize::from(draft.can_redo()),
        // The discarded steps are kept, so that they can still be redone.
        "discard" => draft.done = 0,
        _ => {
            let sketch = draft.sketch(access.model(), module);
            let step = step(&sketch, &given, &form).await?;
            let after = sketch.after(&step).map_err(|why| Failure::new(422, why.translated()))?;
            next = step.iter().fold(next, |query, edit| follow(edit, [&sketch, &after], query));
            draft.push(step).map_err(|invalid| Failure::new(422, invalid.message.translated()))?;
        }
    }
    access.save_diagram_draft(module.id, &draft).await?;
    Ok(next)
}

/// Gives the edits that a form asks for. They first pin each box in its place, so that no other box jumps.
async fn step(sketch: &Sketch, given: &Pairs, form: &Pairs) -> Result<Vec<Edit>, Failure> {
    let diagrams = sketch.diagrams();
    let shown = chosen_diagram(&diagrams, given);
    let (diagram, subject, to) = (shown.name.clone(), form.text(TYPE).to_owned(), form.text("to").to_owned());
    let place = |subject: &str, place| Edit::Place {
        diagram: shown.name.clone(),
        subject: subject.to_owned(),
        place,
    };
    let cards = Scene::of(&admin()?, &sketch.model, sketch.module(), shown).await?.cards;
    let label = |key: &str| form.filled(key).ok_or_else(|| refusal(key, t!("Type a label first.")));
    let coordinate =
        |key| form.text(key).parse::<i32>().map(|it| it.clamp(-MAX_COORDINATE, MAX_COORDINATE)).ok();
    let edits = match form.text(DO) {
        "tidy" => return Ok(cards.iter().map(|card| place(&card.key, None)).collect()),
        "move" => vec![place(&subject, Some(coordinate("x").zip(coordinate("y")).ok_or_else(unknown)?))],
        "show" => vec![place(&to, None)],
        "hide" => vec![Edit::Hide { diagram, subject }],
        "add_diagram" => {
            let label = label("new_diagram")?;
            let diagram =
                name::from_label(&label, Case::Snake, |name| diagrams.iter().any(|it| it.name == name));
            return Ok(vec![Edit::NameDiagram { diagram, label }]);
        }
        "name_diagram" => vec![Edit::NameDiagram { diagram, label: label("diagram_label")? }],
        "remove_diagram" => return Ok(vec![Edit::RemoveDiagram { diagram }]),
        "add_type" => {
            let label = label("new_type")?;
            let name = typeloom_model::edit::add_type(&mut sketch.file.clone(), label.clone());
            let shown = (diagram != OVERVIEW).then(|| place(&format!("{}.{name}", sketch.file.module), None));
            [Edit::AddType { label }].into_iter().chain(shown).collect()
        }
        "relabel_type" => vec![Edit::RelabelType { subject, label: label("type_label")? }],
        "remove_type" => vec![Edit::RemoveType { subject }],
        "set_field" => vec![Edit::SetField {
            subject,
            field: form.filled(FIELD),
            settings: settings(form, label("field_label")?)?,
        }],
        "remove_field" => vec![Edit::RemoveField { subject, field: form.text(FIELD).to_owned() }],
        "connect" => vec![Edit::Connect { subject, to, line: line(form)? }],
        "disconnect" => vec![Edit::Disconnect { subject, to }],
        _ => return Err(unknown()),
    };
    let loose = cards.iter().filter(|card| !card.is_fixed);
    Ok(loose.map(|card| place(&card.key, Some((card.place.x, card.place.y)))).chain(edits).collect())
}

fn settings(form: &Pairs, label: String) -> Result<FieldSettings, Failure> {
    let choices = form.text("choices").split(',').map(str::trim).filter(|it| !it.is_empty());
    let as_name = |text: String| {
        if name::check(&text).is_ok() { text } else { name::from_label(&text, Case::Snake, |_| false) }
    };
    let settings = FieldSettings {
        label,
        is_required: form.has("required"),
        kind: KindName::from_key(form.text("kind")),
        choices: choices.map(str::to_owned).collect(),
        link: if form.has("line") { Some((line(form)?, form.filled("inverse").map(as_name))) } else { None },
    };
    if form.has("choices") && settings.kind == Some(KindName::Choice) && settings.choices.is_empty() {
        return Err(refusal("choices", t!("List the choices, with commas between them.")));
    }
    Ok(settings)
}

fn line(form: &Pairs) -> Result<LineChoice, Failure> {
    serde_json::from_value(form.text("line").into()).map_err(|_| unknown())
}

fn unknown() -> Failure {
    Failure::new(400, t!("The designer does not know this form. Load the page again."))
}

/// Selects the type, field or diagram that an edit has made, so that the admin can name it at once.
fn follow(edit: &Edit, [before, after]: [&Sketch; 2], query: Pairs) -> Pairs {
    let choose = |subject: &str, field: &str| query.clone().with(TYPE, subject).with(FIELD, field);
    let renamed = |subject: &str| Some(&after.model[before.model.type_named(subject).ok()?.id]);
    let followed = match edit {
        Edit::NameDiagram { diagram, .. } => Some(choose("", "").with(DIAGRAM, diagram)),
        Edit::RemoveDiagram { .. } => Some(Pairs::default()),
        Edit::RemoveType { .. } | Edit::Hide { .. } => Some(choose("", "")),
        Edit::AddType { .. } => {
            after.module().types.last().map(|def| choose(&after.model.full_name(def), ""))
        }
        Edit::Connect {
            subject,
            line: LineChoice::ToOne | LineChoice::ToMany | LineChoice::OneToOne,
            ..
        } => renamed(subject).and_then(|def| def.fields.last()).map(|field| choose(subject, &field.name)),
        Edit::RelabelType { subject, .. } => {
            renamed(subject).map(|def| choose(&after.model.full_name(def), ""))
        }
        Edit::SetField { subject, .. }
        | Edit::RemoveField { subject, .. }
        | Edit::Connect { subject, .. } => Some(choose(subject, "")),
        Edit::Place { .. } | Edit::Disconnect { .. } => None,
    };
    followed.unwrap_or(query)
}

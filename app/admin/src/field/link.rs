//! A link's settings in plain words, and the name by which its target knows it.

use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{msg, noun, t};
use typeloom_model::module_file::{FieldFile, can_match};
use typeloom_model::name::{self, Case};
use typeloom_model::{KindName, TypeDef, USER_TYPE};

use super::Editing;
use super::values::IS_PARENT;

/// The input that stands for `many` and `unique` together.
const SHAPE: &str = "shape";

pub fn with_shape(values: Pairs, form: &Pairs) -> Pairs {
    let Some(shape) = form.get(SHAPE) else { return values };
    let flag = |is_set: bool| if is_set { "true" } else { "" };
    values.with("many", flag(shape.ends_with("to_many"))).with("unique", flag(shape.starts_with("one_")))
}

/// Gives the inputs for a link's main settings, and then those for its rarely used ones.
pub(super) fn parts(
    editing: &Editing,
    inputs: &mut Inputs,
    target: Option<&TypeDef>,
) -> (Vec<Part>, Vec<Part>) {
    let (own_type, own_plural) = (noun(&editing.def.label), noun(&editing.def.plural));
    let (linked_type, linked_plural) = match target {
        Some(target) => (noun(&target.label), noun(&target.plural)),
        None => {
            (msg!("in place of a type's label": "record"), msg!("in place of a type's plural": "records"))
        }
    };
    let shapes = vec![
        Offer::new("many_to_one", t!("One {linked_type}, which other {own_plural} may have too")),
        Offer::new("one_to_one", t!("One {linked_type}, which no other {own_type} has (one-to-one)")),
        Offer::new(
            "many_to_many",
            t!("Several {linked_plural}, which other {own_plural} may have too (many-to-many)"),
        ),
        Offer::new("one_to_many", t!("Several {linked_plural}, which no other {own_type} has")),
    ];
    let is_set = |key: &str| inputs.values.text(key) == "true";
    let shape = format!(
        "{}_to_{}",
        if is_set("unique") { "one" } else { "many" },
        if is_set("many") { "many" } else { "one" }
    );
    let error = ["many", "unique"].map(|key| inputs.labelled(key, "", "").error).into_iter().flatten().next();
    let mut labelled = inputs.labelled(SHAPE, &t!("Each {own_type} has"), "");
    labelled.error = error;
    let rules = vec![
        Offer::new("", t!("Refuse, while any {own_type} links to it")),
        Offer::new("clear", t!("Keep the {own_plural}, and clear the link")),
        Offer::new("cascade", t!("Delete the {own_plural} too")),
    ];
    let mut main = vec![
        Part::Wide(Control { labelled, widget: Widget::Radios(shapes), texts: vec![shape] }),
        Part::Wide(inputs.select("on_delete", &t!("When the linked {linked_type} is deleted"), "", rules)),
    ];
    if editing.def.id != USER_TYPE {
        let effect = match target.is_some_and(|target| target.id == editing.def.id) {
            true => t!("The {own_plural} form a tree, and breadcrumbs lead up through it."),
            false => t!("Breadcrumbs lead from each {own_type} up to its {linked_type}."),
        };
        main.push(Part::Wide(inputs.checkbox(IS_PARENT, t!("This is the parent link"), &effect)));
    }
    let proposal = target.filter(|_| is_new(editing)).map(|target| {
        proposal(editing, target, inputs.values.text("label"), inputs.values.text("unique") == "true")
    });
    let help = match is_new(editing) {
        true => t!("What each {linked_type} calls its {own_plural}. Left blank, it is chosen for you."),
        false => t!("What each {linked_type} calls its {own_plural}."),
    };
    main.push(Part::Wide(inputs.code(
        "inverse",
        t!("Name from the other side"),
        &help,
        &proposal.unwrap_or_default(),
    )));
    let fields =
        target.into_iter().flat_map(|target| &target.fields).filter(|field| can_match(field).is_ok());
    let offers = [Offer::new("", t!("Title"))]
        .into_iter()
        .chain(fields.map(|field| Offer::new(&field.name, &field.label)));
    let help = t!("Which value of the {linked_type} a spreadsheet's cells hold.");
    (main, vec![Part::Half(inputs.select("match", t!("Match imports by"), &help, offers.collect()))])
}

/// Gives a new link an inverse, and makes a name of one that was typed as a label.
pub(super) fn name_inverse(editing: &Editing, field: &mut FieldFile) {
    let target = field.to.as_ref().and_then(|to| editing.model.type_named_from(editing.module.id, to).ok());
    let Some(target) = target.filter(|_| field.kind == KindName::Link) else { return };
    match &field.inverse {
        Some(typed) if name::check(typed).is_err() => {
            field.inverse = Some(name::from_label(typed, Case::Snake, |_| false))
        }
        None if is_new(editing) => {
            field.inverse =
                Some(proposal(editing, target, field.label.as_deref().unwrap_or_default(), field.unique));
        }
        _ => {}
    }
}

fn is_new(editing: &Editing) -> bool {
    editing.stored.is_none_or(|stored| stored.link().is_none())
}

/// Proposes an inverse name: `tickets`, or `children` in a tree, or `reviewer_tickets` if `tickets` is taken.
fn proposal(editing: &Editing, target: &TypeDef, label: &str, is_single: bool) -> String {
    let own_name = name::from_label(label, Case::Snake, |_| false);
    let is_to_itself = target.id == editing.def.id;
    let is_taken = |name: &str| {
        (is_to_itself && name == own_name)
            || editing.model.member_names(target.id).any(|member| member == name)
    };
    let stem = match () {
        () if is_single => &editing.def.label,
        () if is_to_itself && own_name.contains("parent") => "children",
        () => &editing.def.plural,
    };
    let plain = name::from_label(stem, Case::Snake, |_| false);
    if is_taken(&plain) { name::from_label(&format!("{label} {stem}"), Case::Snake, is_taken) } else { plain }
}

//! The inputs for a view's colours, and for the buttons on its cards. Each has a row, and a blank row follows them.

use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::editing::form::{Inputs, Part, including, picked};
use typeloom_kit::editing::{filters, offers};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{noun, t};
use typeloom_model::kind::Color;
use typeloom_model::module_file::{CardButtonFile, ColorFile, MAX_BUTTONS, MAX_COLORS};
use typeloom_model::{FieldError, TypeDef};

/// It stands before the name of an action in a button's select, which otherwise has a field's.
const ACTION: &str = "action:";

/// The names of the inputs for the conditions of the colours that are set.
pub fn condition_keys(form: &Pairs) -> Vec<String> {
    rows(form, "color").map(|key| format!("{key}_where")).collect()
}

pub fn with_colors(values: Pairs, colors: &[ColorFile]) -> Pairs {
    colors.iter().zip(1..).fold(values, |values, (rule, number)| {
        let key = format!("color{number}");
        let label = rule.label.as_deref().unwrap_or_default();
        values
            .plus(&key, &rule.color)
            .plus(&format!("{key}_where"), &rule.filter)
            .plus(&format!("{key}_label"), label)
    })
}

pub fn colors(form: &Pairs) -> Vec<ColorFile> {
    let rule = |key: String| ColorFile {
        color: form.text(&key).to_owned(),
        filter: picked(form, &format!("{key}_where")),
        label: form.filled(&format!("{key}_label")),
    };
    rows(form, "color").map(rule).collect()
}

/// Writes the conditions of each colour into the form as its expression. It fails on the first that is not fit to be saved.
pub fn spell_colors(access: &Access, def: &TypeDef, form: &mut Pairs) -> Result<(), Failure> {
    let spelled =
        Vec::from_iter(condition_keys(form).iter().map(|key| filters::spell(access, def, form, key)));
    spelled.into_iter().collect::<Result<(), _>>()?;
    match condition_keys(form).into_iter().find(|key| picked(form, key).trim().is_empty()) {
        Some(key) => Err(refusal(&key, t!("Choose which records get this colour."))),
        None => Ok(()),
    }
}

/// Names a fault in a colour's condition by its input.
pub fn at_input(mut fault: FieldError) -> FieldError {
    let index =
        fault.field.strip_prefix("colors[").and_then(|rest| rest.split(']').next()?.parse::<usize>().ok());
    fault.field = index.map_or(fault.field, |index| format!("color{}_where", index + 1));
    fault
}

pub fn color_inputs(def: &TypeDef, inputs: &mut Inputs) -> Vec<Part> {
    let (count, mut parts) = (rows(inputs.values, "color").count(), Vec::new());
    let palette = Color::all().map(|color| Offer::new(color.name(), color.label().translated()));
    let palette = Vec::from_iter([Offer::new("", t!("None"))].into_iter().chain(palette));
    for number in 1..=(count + 1).min(MAX_COLORS) {
        let key = format!("color{number}");
        let help =
            if number == 1 { t!("A record gets the first colour whose condition it meets.") } else { "" };
        let mut row =
            vec![Part::Steering(inputs.select(&key, &t!("Colour {number}"), help, palette.clone()))];
        if number <= count {
            row.push(Part::Half(inputs.text(&format!("{key}_label"), &t!("What colour {number} means"), "")));
        }
        parts.push(Part::Row(row));
        let mut conditions = offers::filters(def);
        conditions[0].label = t!("Choose…").to_owned();
        let label = t!("Colour {number} is for");
        parts.extend(
            (number <= count)
                .then(|| inputs.picked(&format!("{key}_where"), &label, "", conditions, "due < today()")),
        );
    }
    parts
}

pub fn with_buttons(values: Pairs, buttons: &[CardButtonFile]) -> Pairs {
    buttons.iter().zip(1..).fold(values, |values, (button, number)| {
        let does = button.action.as_ref().map(|name| format!("{ACTION}{name}")).or(button.field.clone());
        let label = button.label.as_deref().unwrap_or_default();
        values
            .plus(&format!("button{number}"), does.unwrap_or_default())
            .plus(&format!("button{number}_label"), label)
    })
}

pub fn buttons(form: &Pairs) -> Vec<CardButtonFile> {
    let button = |key: String| {
        let action = form.text(&key).strip_prefix(ACTION).map(str::to_owned);
        let field = form.filled(&key).filter(|_| action.is_none());
        CardButtonFile { label: form.filled(&format!("{key}_label")), field, action }
    };
    rows(form, "button").map(button).collect()
}

pub fn button_inputs(access: &Access, def: &TypeDef, inputs: &mut Inputs) -> Vec<Part> {
    let (model, count) = (access.model(), rows(inputs.values, "button").count());
    let fields = def.fields.iter().filter(|field| field.kind.is_writable()).map(|field| {
        let (name, has_steps) =
            (noun(&field.label), field.rules.transitions.iter().any(|it| it.label.is_some()));
        let label = match field.kind.holds_files() {
            true => t!("Add {field}", field = name),
            false if has_steps => t!("The next steps of {field}", field = name),
            false => t!("Change {label}", label = name),
        };
        Offer::new(&field.name, label)
    });
    let module = &model[def.module];
    let fits = |name: &str| module.action_subject(name).flatten().is_some_and(|id| model.is_a(def.id, id));
    let actions = module
        .actions()
        .filter(|it| fits(it.0))
        .map(|(name, label)| Offer::new(format!("{ACTION}{name}"), label));
    let offers = Vec::from_iter([Offer::new("", t!("None"))].into_iter().chain(actions).chain(fields));
    let row = |number: usize| {
        let key = format!("button{number}");
        let offers = including(offers.clone(), inputs.values.text(&key));
        let does = Part::Steering(inputs.select(&key, &t!("Button {number} on each card"), "", offers));
        let label = (number <= count)
            .then(|| inputs.text(&format!("{key}_label"), &t!("Label of button {number}"), ""));
        Part::Row([does].into_iter().chain(label.map(Part::Half)).collect())
    };
    (1..=(count + 1).min(MAX_BUTTONS)).map(row).collect()
}

/// The names of the selects of the rows that are filled in.
fn rows<'a>(form: &'a Pairs, key: &'a str) -> impl Iterator<Item = String> + 'a {
    let keys = (1..).map(move |number| format!("{key}{number}")).take_while(|key| form.has(key));
    keys.filter(|key| form.filled(key).is_some())
}

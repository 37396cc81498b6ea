//! The inputs for a choice's transitions. There is always one more than it has.

use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::Module;
use typeloom_model::kind::ChoiceRules;
use typeloom_model::module_file::{Names, TransitionFile};

use super::form::{Group, boxes};

/// What stands for no value. No choice is only a space.
const EMPTY: &str = " ";

pub fn values(values: Pairs, transitions: &[TransitionFile]) -> Pairs {
    transitions.iter().zip(1..).fold(values, |values, (transition, number)| {
        let label = transition.label.as_deref().unwrap_or_default();
        values.plus(&key("to", number), text(&transition.to)).plus(&key("button", number), label)
    })
}

/// One that leads nowhere is left out.
pub fn posted(form: &Pairs) -> Vec<TransitionFile> {
    let value = |text: String| Some(text).filter(|text| text != EMPTY);
    let transition = |number: usize| TransitionFile {
        from: form.all(&key("from", number)).into_iter().map(value).collect(),
        to: value(form.text(&key("to", number)).to_owned()),
        label: form.filled(&key("button", number)),
        roles: Names(form.all(&key("roles", number))),
    };
    numbers(form).filter(|&number| !form.text(&key("to", number)).is_empty()).map(transition).collect()
}

pub fn inputs_for(
    module: &Module,
    choices: &ChoiceRules,
    transitions: &[TransitionFile],
    inputs: &mut Inputs,
) -> Vec<Group> {
    let values = choices.choices.iter().map(|choice| Offer::new(&choice.value, &choice.label));
    let values = Vec::from_iter(values.chain([Offer::new(EMPTY, t!("No value"))]));
    let roles = Vec::from_iter(module.roles.iter().map(|role| Offer::new(&role.name, &role.label)));
    let mut groups = Vec::new();
    for (transition, number) in transitions.iter().map(Some).chain([None]).zip(1..) {
        let help = t!("Once there is a transition, every other change of this field is refused.");
        let first = if transition.is_some() { t!("Remove this transition") } else { t!("Choose…") };
        let targets = [vec![Offer::new("", first)], values.clone()].concat();
        let to = inputs.select(
            &key("to", number),
            &t!("Transition {number} leads to"),
            if number == 1 { help } else { "" },
            targets,
        );
        let mut parts = vec![Part::Steering(to)];
        if let Some(TransitionFile { from, roles: held, .. }) = transition {
            let from = Vec::from_iter(from.iter().map(text));
            parts.push(Part::Half(inputs.text(
                &key("button", number),
                &t!("Button {number}"),
                t!("With a label, it is a button on the record's page."),
            )));
            parts.push(boxes(
                inputs,
                &key("from", number),
                &t!("Transition {number} starts from"),
                t!("With none ticked, it starts from any."),
                values.clone(),
                &from,
            ));
            let help =
                t!("With none ticked, it is for all who may change the field. Admins can always take it.");
            parts.extend((!roles.is_empty()).then(|| {
                boxes(
                    inputs,
                    &key("roles", number),
                    &t!("Roles for transition {number}"),
                    help,
                    roles.clone(),
                    &held.0,
                )
            }));
        }
        groups.push((
            if transition.is_some() { t!("Transition {number}") } else { t!("Add a transition").to_owned() },
            parts,
        ));
    }
    groups
}

fn numbers(form: &Pairs) -> impl Iterator<Item = usize> {
    (1..).take_while(|&number| form.has(&key("to", number)))
}

fn key(part: &str, number: usize) -> String {
    format!("{part}{number}")
}

fn text(value: &Option<String>) -> String {
    value.clone().unwrap_or(EMPTY.to_owned())
}

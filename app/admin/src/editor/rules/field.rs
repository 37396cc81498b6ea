//! The inputs for one field's rules.

use typeloom_kit::editing::form::Inputs;
use typeloom_kit::editing::offers::through_links;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{list, msg, noun, quoted, t};
use typeloom_model::expr::quote_name;
use typeloom_model::module_file::FieldFile;
use typeloom_model::{Field, FieldRules, Scalar, TypeDef, USER_TYPE};

use super::form::{Editing, Group, expression, filter_offers};
use super::transitions;

pub const CONDITIONS: [&str; 3] = ["show_if", "required_if", "readonly_if"];

/// Which rules a field has, in words.
pub fn summary(field: &Field) -> String {
    let rules = &field.rules;
    let named = [
        rules.initial.as_ref().map(|_| msg!("a field's rule": "initial value")),
        rules.targets.as_ref().map(|_| msg!("a field's rule": "narrowed choice")),
        rules.show_if.as_ref().map(|_| msg!("a field's rule": "not always shown")),
        rules.required_if.as_ref().map(|_| msg!("a field's rule": "sometimes required")),
        rules.readonly_if.as_ref().map(|_| msg!("a field's rule": "sometimes read-only")),
        rules.transitions.first().map(|_| msg!("a field's rule": "transitions")),
    ];
    if rules.is_empty() { t!("No rules").to_owned() } else { list(named).capitalized().translated() }
}

pub fn values(editing: &Editing, at: usize) -> Pairs {
    let file = &editing.file.types[editing.at].fields[at];
    let texts = [&file.initial, &file.targets, &file.show_if, &file.required_if, &file.readonly_if];
    let values = FieldRules::KEYS
        .into_iter()
        .zip(texts)
        .fold(Pairs::default(), |values, (key, text)| values.plus(key, text.as_deref().unwrap_or_default()));
    transitions::values(values, &file.transitions)
}

pub fn write(file: &mut FieldFile, form: &Pairs) {
    let texts = [
        &mut file.initial,
        &mut file.targets,
        &mut file.show_if,
        &mut file.required_if,
        &mut file.readonly_if,
    ];
    FieldRules::KEYS.into_iter().zip(texts).for_each(|(key, text)| *text = expression(form, key));
    file.transitions = transitions::posted(form);
}

pub fn inputs_for(editing: &Editing, field: &Field, at: usize, inputs: &mut Inputs) -> (String, Vec<Group>) {
    let (def, suits) = (editing.def, |key| FieldRules::suits(key, field.kind.name(), field.many));
    let mut parts = Vec::new();
    if suits("initial") {
        let help =
            t!("A new record gets it unless a value is entered. It is copied again when the link changes.");
        parts.push(inputs.picked(
            "initial",
            t!("Initial value"),
            help,
            initial_offers(editing, field),
            "item.rate * 1.2",
        ));
    }
    if let Some(link) = field.link() {
        let (target, help) = (&editing.model[link.to], t!("Only these are offered, and can be saved."));
        let offers = target_offers(def, field, target);
        parts.push(inputs.picked(
            "where",
            t!("Can be chosen"),
            help,
            offers,
            "customer = $this.customer and active",
        ));
    }
    let conditions = [
        (
            t!("Shown if"),
            t!("Always"),
            t!("Its value is kept while it is hidden. To keep it secret, use roles."),
        ),
        (t!("Required if"), t!("Only as the field itself says"), ""),
        (t!("Read-only if"), t!("Never"), t!("This is asked of the record as it was before the save.")),
    ];
    for (key, (label, none, help)) in CONDITIONS.into_iter().zip(conditions).filter(|(key, _)| suits(key)) {
        parts.push(inputs.picked(
            key,
            label,
            help,
            filter_offers(def, none),
            "status = 'Cancelled' and total > 100",
        ));
    }
    let mut groups = vec![(String::new(), parts)];
    if let Some(choices) = field.kind.choices().filter(|_| suits("transitions")) {
        let stored = &editing.file.types[editing.at].fields[at].transitions;
        groups.extend(transitions::inputs_for(editing.module, choices, stored, inputs));
    }
    (t!("Rules of {field}", field = quoted(&field.label)), groups)
}

/// The fields of the same sort in the record and in those that it links to.
fn initial_offers(editing: &Editing, field: &Field) -> Vec<Offer> {
    let fits = |other: &Field| {
        let (from, to) = (other.scalar(), field.scalar());
        !other.many && other.id != field.id && (from == to || (from.is_number() && to.is_number()))
    };
    let own = editing
        .def
        .fields
        .iter()
        .filter(|it| fits(it) && !it.kind.is_auto_numbered())
        .map(|it| Offer::new(quote_name(&it.name), &it.label));
    let clock = match field.scalar() {
        Scalar::Date => {
            vec![Offer::new("today()", t!("Today")), Offer::new("today() + 30", t!("In 30 days"))]
        }
        Scalar::DateTime => vec![Offer::new("now()", t!("Now"))],
        _ => Vec::new(),
    };
    [Offer::new("", t!("None"))]
        .into_iter()
        .chain(through_links(editing.model, editing.def, fits))
        .chain(own)
        .chain(clock)
        .collect()
}

/// The targets that agree with the record in a link, come first.
fn target_offers(def: &TypeDef, field: &Field, target: &TypeDef) -> Vec<Offer> {
    let mut offers = filter_offers(target, &t!("All {plural}", plural = noun(&target.plural)));
    let single = |it: &&Field| it.link().is_some() && !it.many && it.id != field.id;
    let mut agreeing = Vec::new();
    for theirs in target.fields.iter().filter(single) {
        let (name, label) = (quote_name(&theirs.name), noun(&theirs.label));
        for own in def.fields.iter().filter(single).filter(|own| own.scalar() == theirs.scalar()) {
            let text = t!("Those whose {label} is this record's {own}", own = noun(&own.label));
            agreeing.push(Offer::new(format!("{name} = $this.{}", quote_name(&own.name)), text));
        }
        if theirs.scalar() == Scalar::Link(def.id) && def.id != USER_TYPE {
            agreeing.push(Offer::new(format!("{name} = $this.id"), t!("Those whose {label} is this record")));
        }
    }
    offers.splice(1..1, agreeing);
    offers
}

//! The inputs for a type's lock.

use typeloom_kit::Failure;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{noun, t};
use typeloom_model::module_file::{LockFile, Names};

use super::form::{Editing, Group, boxes, expression, filter_offers};

pub fn values(editing: &Editing) -> Pairs {
    Pairs::default().plus("when", stored(editing).when)
}

pub fn posted(form: &Pairs) -> LockFile {
    LockFile {
        when: expression(form, "when").unwrap_or_default(),
        except: Names(form.all("except")),
        with: Names(form.all("with")),
    }
}

pub fn checked(form: &Pairs) -> Result<(), Failure> {
    expression(form, "when").map(drop).ok_or_else(|| refusal("when", t!("Choose when a record is locked.")))
}

pub fn inputs_for(editing: &Editing, inputs: &mut Inputs) -> (String, Vec<Group>) {
    let (Editing { model, def, .. }, lock) = (editing, stored(editing));
    let help = t!("It can then not be deleted, and be changed only by a transition.");
    let mut parts = vec![inputs.picked(
        "when",
        t!("Locked if"),
        help,
        filter_offers(def, t!("Choose…")),
        "status in ('Issued', 'Paid')",
    )];
    let fields =
        def.fields.iter().filter(|field| field.kind.is_writable() && field.rules.transitions.is_empty());
    let fields = fields.map(|field| Offer::new(&field.name, &field.label)).collect();
    parts.push(boxes(inputs, "except", t!("Can still be changed"), "", fields, &lock.except.0));
    let children = model.incoming(def.id).map(|(field, link)| {
        Offer::new(model.child_list_name(def.id, field), child_list_label(model, field, link))
    });
    let (children, help) =
        (Vec::from_iter(children), t!("These can then not be added, changed or deleted either."));
    parts.extend(
        (!children.is_empty())
            .then(|| boxes(inputs, "with", t!("Locked with it"), help, children, &lock.with.0)),
    );
    (t!("Lock {plural}", plural = noun(&def.plural)), vec![(String::new(), parts)])
}

fn stored(editing: &Editing) -> LockFile {
    editing.file.types[editing.at].locked.clone().unwrap_or_default()
}

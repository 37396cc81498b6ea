//! Automations to start from. Each takes the first field of a type that suits it, and leaves blank what it cannot guess.

use serde_json::json;
use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::module_file::AutomationFile;
use typeloom_model::{Field, Model, Scalar, TypeDef, USER_TYPE};

use super::values::OWN_VIEW;
use crate::assignments::is_template;
use crate::value_offers::is_given_anew;

/// Each with its key and what it does.
pub const ALL: [(&str, Message, Message); 4] = [
    ("assignee", msg!("Tell the assignee"), msg!("Notifies a user when a record becomes theirs.")),
    (
        "overdue",
        msg!("Mail the overdue each morning"),
        msg!("Sends a list of the records whose date has passed."),
    ),
    ("stamp", msg!("Stamp the time when a status is reached"), msg!("Notes when a record was done.")),
    ("follow_up", msg!("Create a follow-up"), msg!("Adds another record, a week ahead, when one is done.")),
];

/// `reference` is what the module's file calls the type, and `own_address` is the admin's email.
pub fn filled_in(
    key: &str,
    model: &Model,
    (def, reference): (&TypeDef, &str),
    own_address: &str,
) -> Option<AutomationFile> {
    let first = |fits: &dyn Fn(&Field) -> bool| def.stored_fields().find(|field| !field.many && fits(field));
    let user = first(&|field| field.scalar() == Scalar::Link(USER_TYPE) && !field.defaults_to_me())
        .or(first(&|field| field.scalar() == Scalar::Link(USER_TYPE)));
    let date = def.stored_fields().filter(|field| field.scalar() == Scalar::Date && !field.many).last();
    let (done, not_done) = completion(def).unzip();
    let (name, record) = (|field: Option<&Field>| field.map(|it| quote_name(&it.name)), noun(&def.label));
    let mut automation = match key {
        "assignee" => json!({"on": "matches", "where": user.map(is_given_anew),
            "steps": [{"do": "notify", "to": Vec::from_iter(name(user)), "text": t!("{title} is yours", title = "{_title}")}]}),
        "overdue" => {
            let conditions = name(date).map(|it| format!("{it} < today()")).into_iter().chain(not_done);
            json!({"on": "schedule", "cron": "0 7 * * *", "where": Vec::from_iter(conditions).join(" and "),
                "steps": [{"do": "mail", "to": quote_text(own_address), "subject": t!("Overdue {plural}", plural = noun(&def.plural)), "view": OWN_VIEW}]})
        }
        "stamp" => {
            let stamp = first(&|field| field.scalar() == Scalar::DateTime).map(|it| (&it.name, "now()"));
            let set = serde_json::Map::from_iter(stamp.map(|(name, value)| (name.clone(), value.into())));
            json!({"on": "matches", "where": done, "steps": [{"do": "update", "set": set}]})
        }
        "follow_up" => {
            let title =
                model.title_field(def.id).filter(|field| is_template(field) && field.kind.is_writable());
            let lead = quote_text(&t!("Follow up on this {record}: "));
            let set = [
                title.map(|it| (it, format!("{lead} || {}", quote_name(&it.name)))),
                date.map(|it| (it, "today() + 7".to_owned())),
                user.zip(name(user)),
            ];
            let needed =
                def.stored_fields().filter(|it| it.required && it.default.is_none() && it.kind.is_writable());
            let copied = needed.map(|field| (field, quote_name(&field.name)));
            let set = serde_json::Map::from_iter(
                copied
                    .chain(set.into_iter().flatten())
                    .map(|(field, value)| (field.name.clone(), value.into())),
            );
            json!({"on": "matches", "where": done, "steps": [{"do": "create", "type": reference, "set": set}]})
        }
        _ => return None,
    };
    let label = ALL.iter().find(|recipe| recipe.0 == key)?.1.translated();
    (automation["name"], automation["label"], automation["type"]) =
        (json!(""), json!(label), json!(reference));
    serde_json::from_value(automation).ok()
}

/// The conditions for a record that is done, and for one that is not. That is its first choice field at its last
/// value, or else its first tick.
fn completion(def: &TypeDef) -> Option<(String, String)> {
    let status = def
        .stored_fields()
        .filter(|field| !field.many)
        .find_map(|field| Some((quote_name(&field.name), field.kind.choices()?.choices.last()?)));
    let tick = || {
        def.stored_fields().find(|field| field.scalar() == Scalar::Bool).map(|field| quote_name(&field.name))
    };
    let of_status = status.map(|(name, last)| {
        (format!("{name} = {}", quote_text(&last.value)), format!("{name} != {}", quote_text(&last.value)))
    });
    of_status.or_else(|| tick().map(|name| (name.clone(), format!("not {name}"))))
}

//! An automation's steps as the values of the editor's form, and back.

use typeloom_kit::serving::Pairs;
use typeloom_model::expr::{quote_text, text_literal};
use typeloom_model::module_file::{MAX_STEPS, Names, StepFile};
use typeloom_model::{StepKind, json_text};

use super::values::{ADD, Home, STEPS, kind, numbers, rows, with_all};
use crate::assignments::{self, FIXED};
use crate::variants::{from_key, key_of};

pub fn with_step(home: Home, values: Pairs, prefix: &str, step: &StepFile) -> Pairs {
    let texts = [
        ("if", &step.condition),
        ("type", &step.created),
        ("target", &step.target),
        ("subject", &step.subject),
        ("text", &step.text),
        ("url", &step.url),
        ("name", &step.name),
        ("document", &step.document),
        ("field", &step.field),
    ];
    let key = |part: &str| format!("{prefix}{part}");
    let mut values = texts
        .into_iter()
        .fold(values, |values, (part, text)| values.plus(&key(part), text.as_deref().unwrap_or_default()));
    values = with_all(
        with_all(values.plus(&key("do"), key_of(step.kind)), &key("roles"), &step.roles.0),
        &key("attach"),
        &step.attach.0,
    );
    let plus_row =
        |values: Pairs, [part, typed_part]: [&str; 2], row: usize, source: &str, typed: Option<String>| {
            let values =
                values.plus(&key(&format!("{part}{row}")), if typed.is_some() { FIXED } else { source });
            values.plus(&key(&format!("{typed_part}{row}")), typed.unwrap_or_default())
        };
    for (source, row) in step.to.0.iter().zip(1..) {
        values = plus_row(values, ["to", "address"], row, source, text_literal(source));
    }
    let def = home.written(&values, prefix);
    for ((name, source), row) in step.set.iter().zip(1..) {
        let source = json_text(source);
        let typed = def.and_then(|def| assignments::typed(home.access, def.field_named(name)?, &source));
        values =
            plus_row(values.plus(&key(&format!("set{row}")), name), ["value", "fixed"], row, &source, typed);
    }
    values
}

pub fn step(home: Home, values: &Pairs, prefix: &str) -> StepFile {
    let (kind, def, key) =
        (kind(values, prefix), home.written(values, prefix), |part: &str| format!("{prefix}{part}"));
    let text = |part: &str| {
        Some(values.text(&key(part)).to_owned()).filter(|text| !text.trim().is_empty() && kind.takes(part))
    };
    let of_row = |part: &str, row: usize| values.text(&key(&format!("{part}{row}")));
    let assignment = |row: usize| {
        let source = match (of_row("value", row), def.and_then(|def| def.field_named(of_row("set", row)))) {
            (FIXED, Some(field)) => assignments::expression(home.access, field, of_row("fixed", row)),
            (source, _) => source.to_owned(),
        };
        (of_row("set", row).to_owned(), source.into())
    };
    let recipient = |row: usize| match of_row("to", row) {
        FIXED => Some(of_row("address", row).trim()).filter(|text| !text.is_empty()).map(quote_text),
        source => Some(source.to_owned()),
    };
    StepFile {
        kind,
        condition: text("if"),
        created: text("type"),
        target: text("target"),
        set: rows(values, &key("set")).into_iter().map(assignment).collect(),
        to: Names(rows(values, &key("to")).into_iter().filter_map(recipient).collect()),
        roles: Names(values.all(&key("roles"))),
        url: text("url").map(|url| url.trim().to_owned()),
        subject: text("subject"),
        text: text("text"),
        attach: Names(values.all(&key("attach"))),
        view: text("view"),
        name: text("name"),
        document: text("document"),
        field: text("field"),
    }
}

/// Adds, moves or removes a step, and empties what depended on a list that has just been changed.
pub fn rearranged(mut values: Pairs, asked: &str, added: &str) -> (Pairs, String) {
    let (mut order, mut focus) = (numbers(&values), asked.to_owned());
    let (step, part) = asked.split_once('.').unwrap_or_default();
    let at = order.iter().position(|number| step == format!("s{number}"));
    let mut forget = |parts: &[&str]| {
        values.0.retain(|(key, _)| !parts.iter().any(|part| key.starts_with(&format!("{step}.{part}"))))
    };
    match (part, at) {
        ("up", Some(at)) => order.swap(at, at.saturating_sub(1)),
        ("down", Some(at)) if at + 1 < order.len() => order.swap(at, at + 1),
        ("remove", Some(at)) => {
            order.remove(at);
            forget(&[""]);
            focus = ADD.to_owned();
        }
        ("target" | "type", _) => forget(&["set", "value", "fixed"]),
        _ if let Some(row) = part.strip_prefix("set") => {
            values = values.without(&format!("{step}.value{row}")).without(&format!("{step}.fixed{row}"));
        }
        _ => {}
    }
    if let Some(kind) = from_key::<StepKind>(added).filter(|_| order.len() < MAX_STEPS) {
        let number = (1..).find(|number| !order.contains(number)).unwrap_or_default();
        let first = match kind {
            StepKind::Update => "set1",
            StepKind::Create => "type",
            StepKind::Notify | StepKind::Mail => "to1",
            StepKind::Webhook => "url",
            StepKind::Script => "name",
            StepKind::Store => "document",
        };
        (values, focus) = (values.with(&format!("s{number}.do"), added), format!("s{number}.{first}"));
        order.push(number);
    }
    (values.with(STEPS, Vec::from_iter(order.iter().map(u16::to_string)).join(",")), focus)
}

//! A form as the values of its editor, and back. The values of an entry begin with `b1.`, those of a field of its rows
//! with `b1.c1.`, and those of a fixed value with `set1`.

use typeloom_engine::Access;
use typeloom_kit::editing::form::picked;
use typeloom_kit::serving::Pairs;
use typeloom_model::module_file::{FormEntryFile, FormFile, MAX_FORM_ENTRIES, split_path};
use typeloom_model::{TypeDef, json_text};

use crate::assignments::{self, FIXED};
use crate::entries::ADD;

const KINDS: [&str; 4] = ["field", "section", "text", "lines"];

pub fn of(access: &Access, def: Option<&TypeDef>, form: &FormFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let mut values = Pairs::default()
        .plus("label", text(&form.label))
        .plus("type", &form.subject)
        .plus("public", if form.public { "true" } else { "" })
        .plus("thanks", text(&form.thanks))
        .plus("redirect", text(&form.redirect))
        .plus("embed", form.embed.join("\n"))
        .plus("closes", text(&form.closes));
    for (entry, number) in form.fields.iter().zip(1..) {
        values = with_entry(values, &format!("b{number}."), entry);
    }
    for ((name, source), row) in form.set.iter().zip(1..) {
        let source = json_text(source);
        let typed = def.and_then(|def| assignments::typed(access, def.field_named(name)?, &source));
        values = values
            .plus(&format!("set{row}"), name)
            .plus(&format!("set{row}_value"), if typed.is_some() { FIXED } else { &source });
        values = values.plus(&format!("set{row}_fixed"), typed.unwrap_or_default());
    }
    values
}

fn with_entry(mut values: Pairs, prefix: &str, entry: &FormEntryFile) -> Pairs {
    let plain = serde_json::json!(FormEntryFile { fields: Vec::new(), ..entry.clone() });
    for (key, value) in plain.as_object().into_iter().flatten() {
        values = values.plus(&format!("{prefix}{key}"), json_text(value));
    }
    entry
        .fields
        .iter()
        .zip(1..)
        .fold(values, |values, (column, number)| with_entry(values, &format!("{prefix}c{number}."), column))
}

pub fn posted(access: &Access, def: Option<&TypeDef>, form: &Pairs) -> FormFile {
    let rows = (1..).map(|row| format!("set{row}")).take_while(|key| form.has(key));
    let assignment = |key: String| {
        let (name, value) = (form.filled(&key)?, picked(form, &format!("{key}_value")));
        let source = match def.and_then(|def| def.field_named(&name)) {
            Some(field) if value == FIXED => {
                assignments::expression(access, field, form.text(&format!("{key}_fixed")))
            }
            // A field that has just been chosen has no value yet.
            Some(_) if value.is_empty() => "null".to_owned(),
            _ => value,
        };
        Some((name, source.into()))
    };
    FormFile {
        name: String::new(),
        label: form.filled("label"),
        subject: form.text("type").to_owned(),
        public: form.filled("public").is_some(),
        fields: entries(form, "b"),
        set: rows.filter_map(assignment).collect(),
        thanks: form.filled("thanks"),
        redirect: form.filled("redirect"),
        embed: form
            .text("embed")
            .split([',', ' ', '\n'])
            .filter(|site| !site.is_empty())
            .map(str::to_owned)
            .collect(),
        closes: form.filled("closes"),
    }
}

/// A row's field that has been set to none is left out.
fn entries(form: &Pairs, stem: &str) -> Vec<FormEntryFile> {
    let prefixes = (1..=MAX_FORM_ENTRIES).map(|number| format!("{stem}{number}."));
    let entry = |prefix: String| {
        let [field, section, text, lines] =
            KINDS.map(|key| form.get(&format!("{prefix}{key}")).map(str::to_owned));
        let [label, help, required] =
            ["label", "help", "required"].map(|key| form.filled(&format!("{prefix}{key}")));
        let [condition, offer] = ["if", "offer"]
            .map(|key| Some(picked(form, &format!("{prefix}{key}"))).filter(|it| !it.trim().is_empty()));
        let fields = if lines.is_some() { entries(form, &format!("{prefix}c")) } else { Vec::new() };
        FormEntryFile {
            field,
            section,
            text,
            lines,
            label,
            help,
            required: required.is_some(),
            condition,
            offer,
            fields,
        }
    };
    let all =
        prefixes.take_while(|prefix| KINDS.iter().any(|key| form.has(&format!("{prefix}{key}")))).map(entry);
    all.filter(|entry| entry.field.as_ref().is_none_or(|name| !name.is_empty())).collect()
}

/// The input for a path below the form, such as `fields[0].if`.
pub fn input_at(form: &FormFile, path: &str) -> Option<String> {
    let (keys, places) = split_path(path);
    Some(match (&keys[..], &places[..]) {
        (["fields"], []) => ADD.to_owned(),
        (["fields", "fields"], [entry]) => format!("b{}.c1.field", entry + 1),
        (["fields", key], [entry]) => format!("b{}.{key}", entry + 1),
        (["fields", "fields", key], [entry, column]) => format!("b{}.c{}.{key}", entry + 1, column + 1),
        (["set", name], []) => format!("set{}_value", form.set.keys().position(|key| key == name)? + 1),
        ([key], []) => (*key).to_owned(),
        _ => return None,
    })
}

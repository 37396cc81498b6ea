//! The preview's inputs, and the options that they stand for. A blank one leaves the guess.

use serde::Serialize;
use serde::de::DeserializeOwned;
use typeloom_engine::{ColumnOptions, ColumnUse, ImportOptions, SheetOptions};
use typeloom_kit::Failure;
use typeloom_kit::serving::Pairs;
use typeloom_model::Model;

use typeloom_messages::{quoted, t};
use typeloom_model::name::bare;

/// The name of an input of the sheet at this place.
pub fn input(sheet: usize, name: &str) -> String {
    format!("s{sheet}.{name}")
}

pub fn column_input(sheet: usize, column: usize, name: &str) -> String {
    input(sheet, &format!("c{column}.{name}"))
}

pub fn purpose_value(purpose: &ColumnUse) -> String {
    match purpose {
        ColumnUse::Skip => "skip".to_owned(),
        ColumnUse::Field(name) => format!("field:{name}"),
        ColumnUse::Kind(kind) => format!("kind:{}", kind.key()),
        ColumnUse::List(kind) => format!("kind:{}[]", kind.key()),
        ColumnUse::Link(target) => format!("link:{target}"),
        ColumnUse::Links(target) => format!("link:{target}[]"),
        ColumnUse::New => "new".to_owned(),
    }
}

/// The word that stands for a date order or a decimal mark in a form.
pub fn word_of(choice: impl Serialize) -> String {
    serde_json::json!(choice).as_str().unwrap_or_default().to_owned()
}

pub fn read(model: &Model, mut options: ImportOptions, form: &Pairs) -> Result<ImportOptions, Failure> {
    for (at, name) in (0..).map_while(|at| Some((at, form.get(&input(at, "name"))?))) {
        let before = options.sheets.remove(name).unwrap_or_default();
        let mut own = if form.has(&input(at, "was")) { sheet(model, before, at, form)? } else { before };
        own.is_left_out = !form.has(&input(at, "included"));
        options.sheets.insert(name.to_owned(), own);
    }
    let (module, encoding) = (form.filled("module"), form.filled("encoding"));
    for (old, new) in renames(form) {
        let full = module.as_ref().map_or(new.clone(), |module| format!("{module}.{new}"));
        if model.type_named(&full).is_ok() {
            let why = t!(
                "There is a type {name} already. Choose it under “Into”, or give the new type another name.",
                name = quoted(&new)
            );
            return Err(Failure::new(422, why));
        }
        let purposes =
            options.sheets.values_mut().flat_map(|it| it.columns.values_mut()).flat_map(|it| &mut it.purpose);
        for purpose in purposes {
            if let ColumnUse::Link(target) | ColumnUse::Links(target) = purpose
                && target == old
            {
                target.clone_from(&new);
            }
        }
    }
    Ok(ImportOptions {
        module,
        encoding,
        skip_bad_rows: form.has("skip"),
        is_quiet: form.has("no_automations"),
        ..options
    })
}

/// Whether a name was typed that the preview has not been drawn for.
pub fn has_new_names(before: &ImportOptions, form: &Pairs) -> bool {
    before.module != form.filled("module") || !renames(form).is_empty()
}

/// The new types that were given another name, each with the name that it had.
fn renames(form: &Pairs) -> Vec<(&str, String)> {
    let sheets = (0..)
        .take_while(|at| form.has(&input(*at, "name")))
        .filter(|at| form.filled(&input(*at, "type")).is_none());
    let names = sheets.filter_map(|at| Some((form.get(&input(at, "was"))?, form.filled(&input(at, "new"))?)));
    names.filter(|(old, new)| old != new).collect()
}

/// Another type or header row has other columns, so what was chosen for the former ones goes.
fn sheet(model: &Model, before: SheetOptions, at: usize, form: &Pairs) -> Result<SheetOptions, Failure> {
    let (was, get) = (form.text(&input(at, "was")), |name| form.filled(&input(at, name)));
    let free = || (2..).map(|n| format!("{}{n}", bare(was))).find(|name| model.type_named(name).is_err());
    let wanted = get("type").or(get("new")).or_else(|| free().filter(|_| was.contains('.')));
    let type_name =
        if wanted.as_deref().unwrap_or_default() == was { before.type_name.clone() } else { wanted };
    let no_row = |_| Failure::new(422, t!("The header row must be a row's number, or 0 if there is none."));
    let header_row = get("header").map(|row| row.parse()).transpose().map_err(no_row)?;
    let is_renamed = !was.contains('.') && get("type").is_none();
    if header_row != before.header_row || (type_name != before.type_name && !is_renamed) {
        return Ok(SheetOptions { type_name, header_row, ..SheetOptions::default() });
    }
    let column = |column: usize| {
        let text = |name| form.get(&column_input(at, column, name));
        let own = ColumnOptions {
            purpose: purpose(text("use")?),
            widens: text("widen").is_some(),
            date_order: word(text("order")),
            decimal: word(text("decimal")),
            first_year: text("years").and_then(|year| year.parse().ok()),
        };
        Some((format!("#{}", column + 1), own))
    };
    let columns = (0..).map_while(column).filter(|(_, own)| *own != ColumnOptions::default()).collect();
    Ok(SheetOptions {
        type_name,
        header_row,
        key: form.get(&input(at, "key")).map(str::to_owned),
        keeps_totals: form.has(&input(at, "totals")),
        columns,
        ..SheetOptions::default()
    })
}

fn purpose(value: &str) -> Option<ColumnUse> {
    match value.split_once(':').unwrap_or((value, "")) {
        ("skip", _) => Some(ColumnUse::Skip),
        ("field", name) => Some(ColumnUse::Field(name.to_owned())),
        ("new", _) => Some(ColumnUse::New),
        ("kind", key) => ColumnUse::of_kind(key),
        ("link", _) => ColumnUse::of_kind(value),
        _ => None,
    }
}

fn word<T: DeserializeOwned>(value: Option<&str>) -> Option<T> {
    serde_json::from_value(value?.into()).ok()
}

//! Reads what was typed or pasted into one column, as an import reads a column, and in the user's locale.

use std::collections::BTreeSet;

use typeloom_formats::{
    CellType, ColumnSurvey, Conventions, Hints, Preferences, Reading, SheetCell, padded_date, surveyed_as,
};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Code, Field, Input, Invalid, Kind, Scalar, folding};

use super::CellEdit;
use super::cells::has_keys;
use crate::read::Matcher;
use crate::{Access, Result};

/// Gives each cell's input. `notes` gets what was guessed or read as empty.
pub(super) async fn read_column(
    access: &Access,
    field: &Field,
    edits: &[&CellEdit],
    notes: &mut Vec<Message>,
) -> Result<Vec<Result<Input, Invalid>>> {
    let keys = |edit: &CellEdit| edit.keys.clone().filter(|_| has_keys(field));
    let cell = |edit: &&CellEdit| {
        let text = if keys(edit).is_some() { String::new() } else { edit.text.replace("\r\n", "\n") };
        let is_dated = matches!(field.scalar(), Scalar::Date | Scalar::DateTime);
        SheetCell { text: padded_date(&text).filter(|_| is_dated).unwrap_or(text), cell_type: CellType::Text }
    };
    let cells = Vec::from_iter(edits.iter().map(cell));
    let zone = access.actor.zone.iana_name().unwrap_or("UTC");
    let hints = Hints {
        chosen: Preferences::default(),
        usual: access.locale().preferences(),
        first_year: None,
        delimiter: None,
        zone,
    };
    let inference = ColumnSurvey::of(&cells).infer(surveyed_as(field), &hints);
    // A single number or date is there to be seen in its cell.
    let is_guessed = inference.ask.is_some() && edits.len() > 1;
    let told =
        inference.notes.iter().filter(|note| is_guessed || inference.empty_cells.as_ref() == Some(note));
    notes.extend(told.map(|note| msg!("{field}: {note}.", field = field.label)));

    if let Some((text, value)) = read_unusually(field, &cells, inference.conventions, hints.usual) {
        notes.push(msg!(
            "{field}: {text} is read as {value}, to agree with other cells.",
            field = field.label,
            text = quoted(text)
        ));
    }
    let texts = Vec::from_iter(cells.iter().map(|cell| inference.reading().texts(field, cell)));
    let inputs = match &field.kind {
        Kind::Link(link) => find_targets(access, link, &texts).await?,
        _ => texts.into_iter().map(|texts| plain_input(field, texts)).collect(),
    };
    let input = |(edit, read): (&&CellEdit, _)| match keys(edit) {
        Some(keys) => Ok(Input::Texts(keys)),
        None if field.many && breaks_list(edit) => Err(Invalid::new(
            Code::Invalid,
            msg!(
                "One of these values has a semicolon, so each stands in quotes, and all in brackets. Keep that form."
            ),
        )),
        None => read,
    };
    Ok(edits.iter().zip(inputs).map(input).collect())
}

/// The first cell that the user's locale would read as another value than its column does, with the column's value.
fn read_unusually<'a>(
    field: &Field,
    cells: &'a [SheetCell],
    inferred: Conventions,
    usual: Preferences,
) -> Option<(&'a str, String)> {
    let usual = Conventions {
        decimal: usual.decimal.unwrap_or(inferred.decimal),
        order: usual.order.unwrap_or(inferred.order),
        ..inferred
    };
    cells.iter().filter(|_| usual != inferred).find_map(|cell| {
        let [value, other] =
            [inferred, usual].map(|it| Reading::Inferred(it).plain_text(surveyed_as(field), &cell.text));
        let (value, other) = value.zip(other)?;
        (value != other).then_some((&*cell.text, value))
    })
}

/// Several values stand in a cell as JSON if one of them has the separator. Split at that, they would be garbled.
fn breaks_list(edit: &CellEdit) -> bool {
    let is_json = |text: &str| serde_json::from_str::<Vec<serde_json::Value>>(text).is_ok();
    edit.base.as_ref().is_some_and(|base| is_json(&base.text))
        && edit.text.starts_with('[')
        && !is_json(&edit.text)
}

fn plain_input(field: &Field, texts: Vec<String>) -> Result<Input, Invalid> {
    match &field.kind {
        Kind::File(_) if !texts.is_empty() => {
            Err(Invalid::new(Code::Invalid, msg!("A file is uploaded, or copied from another cell.")))
        }
        // People see labels, so those come before values.
        Kind::Choice(rules) => {
            let value = |text: String| {
                let folded = folding::fold(text.trim());
                let alike = || rules.choices.iter().find(|choice| folding::fold(&choice.label) == folded);
                let found = rules.labelled(&text).or_else(|| rules.named(&text)).or_else(alike);
                found.map_or(text, |choice| choice.value.clone())
            };
            Ok(Input::Texts(texts.into_iter().map(value).collect()))
        }
        _ => Ok(Input::Texts(texts)),
    }
}

/// A record is named by its title, or else by the field that the link matches in imports, or else by its title in
/// another letter case.
async fn find_targets(
    access: &Access,
    link: &LinkRules,
    cells: &[Vec<String>],
) -> Result<Vec<Result<Input, Invalid>>> {
    let titled = LinkRules::to(link.to);
    let by_field = link.matches.map(|_| Matcher::new(link));
    let mut matchers = Vec::from_iter(
        [Matcher::new(&titled)].into_iter().chain(by_field).chain([Matcher::in_any_case(&titled)]),
    );
    let mut unknown: BTreeSet<&str> = cells.iter().flatten().map(String::as_str).collect();
    for matcher in &mut matchers {
        let spellings = unknown.iter().flat_map(|text| [text, text.trim()]).filter(|text| !text.is_empty());
        matcher.learn(access, &mut access.reader(), spellings.collect()).await?;
        unknown.retain(|text| matcher.target(text).or_else(|_| matcher.target(text.trim())).is_err());
    }
    let target = |text: &String| {
        let mut found =
            matchers.iter().flat_map(|matcher| [matcher.target(text), matcher.target(text.trim())]);
        found.find(Result::is_ok).unwrap_or_else(|| matchers[0].target(text.trim())).map(|id| id.to_string())
    };
    let input = |texts: &Vec<String>| {
        texts
            .iter()
            .filter(|text| !text.trim().is_empty())
            .map(target)
            .collect::<Result<_, _>>()
            .map(Input::Texts)
    };
    Ok(cells.iter().map(input).collect())
}

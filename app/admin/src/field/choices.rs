//! The list of a choice field's choices. Records hold a choice's value: a new label touches none of
//! them, and a new value or a merge rewrites them.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Aggregate};
use typeloom_kit::editing::form::{Inputs, including};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Offer, options};
use typeloom_kit::rich;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::expr::{Expr, Purpose, Term};
use typeloom_model::kind::Color;
use typeloom_model::module_file::{ChoiceFile, Names};
use typeloom_model::{Field, Kind, KindName};

use super::values;

/// The name of the buttons that change the list without saving: `up 2`, `down 2`, `remove 2`,
/// `merge` or `add`.
pub const CHOICE_ACTION: &str = "_choice";
/// The key under which a form's draft holds the list as JSON.
pub const KEY: &str = "choices";
const ADDED: &str = "new_choices";
const MOST_PROPOSED: usize = 100;

#[derive(Clone, Serialize, Deserialize)]
pub struct ChoiceList {
    adding: Labelled,
    rows: Vec<ChoiceRow>,
    /// The button to focus, as its value.
    focus: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct ChoiceRow {
    value: String,
    label: String,
    /// A blank colour takes the next one of the palette.
    color: String,
    /// The stored values that it stands for.
    was: Vec<String>,
}

pub fn stored(choices: &[ChoiceFile]) -> String {
    let rows = choices.iter().cloned().map(|ChoiceFile { value, label, color, .. }| ChoiceRow {
        was: vec![value.clone()],
        label: label.unwrap_or(value.clone()),
        value,
        color: color.unwrap_or_default(),
    });
    text(rows.collect())
}

pub fn posted(form: &Pairs) -> String {
    if !form.has(ADDED) {
        return form.text(KEY).to_owned();
    }
    let columns =
        form.all("choice_value").into_iter().zip(form.all("choice_label")).zip(form.all("choice_color"));
    let row = |(((value, label), color), was): (((String, String), String), String)| ChoiceRow {
        value: if value.trim().is_empty() { label.clone() } else { value },
        label,
        color,
        was: serde_json::from_str(&was).unwrap_or_default(),
    };
    let mut rows: Vec<ChoiceRow> = columns.zip(form.all("choice_was")).map(row).collect();
    // A merge is carried out on saving too, so that one that was picked is not passed over.
    let [from, into] = ["merge_from", "merge_into"]
        .map(|key| form.text(key).parse::<usize>().ok().filter(|&at| at < rows.len()));
    let merging = from.zip(into).filter(|(from, into)| from != into && action(form).is_none());
    if let Some((from, into)) = merging {
        let taken = rows[from].was.clone();
        rows[into].was.extend(taken);
        rows.remove(from);
    }
    match action(form).filter(|(_, at)| *at < rows.len()) {
        Some(("remove", at)) => drop(rows.remove(at)),
        Some(("up", at)) if at > 0 => rows.swap(at, at - 1),
        Some(("down", at)) if at + 1 < rows.len() => rows.swap(at, at + 1),
        _ => {}
    }
    add(&mut rows, form.text(ADDED).lines().map(str::trim));
    text(rows)
}

pub fn written(values: &Pairs) -> Vec<ChoiceFile> {
    let filled = |text: String| Some(text).filter(|text| !text.trim().is_empty());
    let choice = |ChoiceRow { value, label, color, was }| ChoiceFile {
        value,
        was: Names(was),
        label: filled(label),
        color: filled(color),
    };
    rows(values).into_iter().map(choice).collect()
}

pub fn offers(choices: &[ChoiceFile]) -> Vec<Offer> {
    choices.iter().map(|it| Offer::new(&it.value, it.label.as_ref().unwrap_or(&it.value))).collect()
}

/// A text field that becomes a choice starts with the texts that its records hold, if they are few.
pub async fn propose(access: &Access, stored: &Field, values: &mut Pairs) -> Option<()> {
    let is_text = matches!(stored.kind, Kind::Text(_) | Kind::Lookup(_) | Kind::Link(_));
    if !is_text || values::kind(values) != KindName::Choice || !rows(values).is_empty() {
        return None;
    }
    let subject = access.model().owner(stored.id).id;
    let named = match stored.link() {
        Some(link) => Term::field(stored).then(link.matches.map_or("_title", |id| &access.model()[id].name)),
        None => Term::field(stored),
    };
    let group = access.expressions(subject).build(&named, Purpose::Group).ok()?;
    if stored.link().is_some() {
        *values = values.clone().with("default", "");
    }
    let aggregate =
        Aggregate { subject, filter: None, groups: vec![group], measures: vec![Expr::count()], having: None };
    let groups = access.aggregate(&aggregate).await.ok().filter(|groups| groups.len() <= MOST_PROPOSED)?;
    let mut rows = Vec::new();
    let held = groups.iter().filter_map(|group| group.keys.first()?.as_text());
    add(&mut rows, held.chain(values.text("default").lines()));
    *values = values.clone().with(KEY, text(rows));
    Some(())
}

impl ChoiceList {
    pub fn new(inputs: &mut Inputs, entered: &Pairs) -> Self {
        let rows = rows(inputs.values);
        let label = if rows.is_empty() { t!("Choices") } else { t!("More choices") };
        let mut adding =
            Labelled { name: ADDED.to_owned(), ..inputs.labelled(KEY, label, t!("One on each line.")) };
        let focus = match action(entered) {
            Some(("up", at)) if at > 1 => format!("up {}", at - 1),
            Some(("down", at)) if at < rows.len().saturating_sub(2) => format!("down {}", at + 1),
            _ => String::new(),
        };
        adding.has_focus &= focus.is_empty();
        ChoiceList { adding, rows, focus }
    }

    pub fn view(self) -> Html {
        let count = self.rows.len();
        let merging = (count > 1).then(|| merging(&self.rows));
        let rows = self.rows.into_iter().enumerate().map(|(at, choice)| row(choice, at, count, &self.focus));
        let list = (count > 0).then(|| {
            Labelled::new(KEY, t!("Choices"))
                .help(t!("Each has a label, and a value that records and programs hold."))
                .around_group(rows.collect_view().into_html())
        });
        view! {
            {list}
            <div class="choice-adding">
                {self.adding.area("", if count == 0 { 4 } else { 2 }, false)}
                <button class="button" name=CHOICE_ACTION value="add">
                    <Icon icon=lucide::LuPlus />
                    {t!("Add to the list")}
                </button>
            </div>
            {merging}
        }
        .into_html()
    }
}

fn merging(rows: &[ChoiceRow]) -> Html {
    let offers = rows.iter().enumerate().map(|(at, row)| Offer::new(at, &row.label));
    let offers: Vec<Offer> = [Offer::new("", t!("Choose…"))].into_iter().chain(offers).collect();
    let select = |name: &'static str, purpose: &'static str| {
        view! { <select name=name aria-label=purpose>{options(offers.clone(), "")}</select> }
    };
    let selects = rich!(
        "{merged_choice} into {kept_choice}",
        merged_choice = select("merge_from", t!("Choice to merge")),
        kept_choice = select("merge_into", t!("Choice to merge it into")),
    );
    view! {
        <details class="folded">
            <summary>{t!("Merge two choices")}</summary>
            <div class="choice-merging">
                {selects}
                <button class="button" name=CHOICE_ACTION value="merge">{t!("Merge")}</button>
            </div>
        </details>
    }
    .into_html()
}

fn row(ChoiceRow { value, label, color, was }: ChoiceRow, at: usize, count: usize, focus: &str) -> Html {
    let colors = Color::all().map(|color| Offer::new(color.name(), color.label().translated()));
    let colors = including([Offer::new("", t!("Automatic"))].into_iter().chain(colors).collect(), &color);
    let button = |action: &str, purpose: String, icon, is_disabled: bool| {
        let value = format!("{action} {at}");
        let has_focus = value == focus;
        view! {
            <button
                class="button quiet icon-only"
                name=CHOICE_ACTION
                value=value
                disabled=is_disabled
                autofocus=has_focus
                aria-label=purpose
            >
                <Icon icon />
            </button>
        }
    };
    view! {
        <div class="choice-row" data-color=Color::nearest(&color).unwrap_or(Color::nth(at)).name()>
            <input type="hidden" name="choice_was" value=serde_json::to_string(&was).unwrap_or_default() />
            <div class="input-line">
                <span class="affix"><span class="swatch"></span></span>
                <input
                    name="choice_label"
                    value=label.clone()
                    autocomplete="off"
                    aria-label=t!("Choice {number}", number = at + 1)
                />
            </div>
            <div class="input-line stored">
                <input
                    name="choice_value"
                    class="code"
                    value=value
                    autocomplete="off"
                    aria-label=t!("Value of {label}")
                />
            </div>
            <select name="choice_color" aria-label=t!("Colour of {label}")>{options(colors, &color)}</select>
            <span class="movers">
                {button("up", t!("Move {label} up"), lucide::LuArrowUp, at == 0)}
                {button("down", t!("Move {label} down"), lucide::LuArrowDown, at + 1 == count)}
                {button("remove", t!("Remove {label}"), lucide::LuX, false)}
            </span>
        </div>
    }
    .into_html()
}

fn action(form: &Pairs) -> Option<(&str, usize)> {
    let (action, at) = form.text(CHOICE_ACTION).split_once(' ')?;
    Some((action, at.parse().ok()?))
}

fn add<'a>(rows: &mut Vec<ChoiceRow>, labels: impl Iterator<Item = &'a str>) {
    // This takes one more choice than a field may have, so that saving reports the limit.
    for label in labels.filter(|label| !label.trim().is_empty()).take(1001) {
        if rows.iter().all(|row| row.label != label) {
            // A relabelled choice may still hold this text as its value.
            let numbered = (2..).map(|number| format!("{label} {number}"));
            let mut values = [label.to_owned()].into_iter().chain(numbered);
            let value = values.find(|value| rows.iter().all(|row| row.value != *value)).unwrap_or_default();
            rows.push(ChoiceRow { value, label: label.to_owned(), color: String::new(), was: Vec::new() });
        }
    }
}

fn rows(values: &Pairs) -> Vec<ChoiceRow> {
    serde_json::from_str(values.text(KEY)).unwrap_or_default()
}

fn text(rows: Vec<ChoiceRow>) -> String {
    if rows.is_empty() { String::new() } else { serde_json::to_string(&rows).unwrap_or_default() }
}

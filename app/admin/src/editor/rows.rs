//! The editor's list: a row for each field with its main setting, and the kinds to add one from.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::order;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut};
use typeloom_kit::parts::icon::{Icon, IconData, lucide, of_kind};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::urls;
use typeloom_model::name::{counted, in_sentence};
use typeloom_model::{
    Field, FieldId, Kind, KindName, Level, Model, Module, TypeDef, USER_EMAIL, USER_NAME, USER_TYPE,
};

use super::subject::is_own;
use crate::field::FieldForm;

/// The id of the list of kinds.
pub const ADDING: &str = "add";
const CHOICES_IN_ROW: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct FieldRow {
    id: FieldId,
    name: String,
    label: String,
    kind: KindName,
    summary: String,
    choices: Option<Cell>,
    role: Option<String>,
    /// Where it comes from, unless it is edited here. The address may be blank.
    origin: Option<Crumb>,
}

pub fn row_id(field: FieldId) -> String {
    format!("row-{field}")
}

pub fn of(model: &Model, module: &Module, def: &TypeDef) -> Vec<FieldRow> {
    let row = |field: &Field| {
        let role = match () {
            () if model.own_title(def.id).is_some_and(|title| title.own_field() == Some(field.id)) => {
                Some("Title")
            }
            () if def.parent == Some(field.id) => Some("Parent"),
            () => None,
        };
        FieldRow {
            id: field.id,
            name: field.name.clone(),
            label: field.label.clone(),
            kind: field.kind.name(),
            summary: summary(model, field),
            choices: chips(field),
            role: role.map(str::to_owned),
            origin: (!is_own(module, def, field)).then(|| origin(model, field)),
        }
    };
    def.fields.iter().map(row).collect()
}

pub fn view(rows: Vec<FieldRow>, mut form: Option<FieldForm>, path: &str, query: &Pairs) -> Html {
    let (own, others): (Vec<FieldRow>, Vec<FieldRow>) =
        rows.into_iter().partition(|row| row.origin.is_none());
    let count = own.len();
    let mut lines: Vec<Html> = others.into_iter().map(fixed_row).collect();
    for (index, row) in own.into_iter().enumerate() {
        let open = form.take_if(|form| form.stored_name.as_ref() == Some(&row.name));
        let movers = order::buttons(&row.name, &row.label, (index, count), query);
        lines.push(own_row(row, open, movers, path));
    }
    let adding = match form {
        Some(form) => view! {
            <h2 class="eyebrow">"New field"</h2>
            <div class="card lines opened">{form.view(path)}</div>
        }
        .into_html(),
        None => view! { <h2 class="eyebrow" id=ADDING>"Add a field"</h2> {kinds(path)} }.into_html(),
    };
    view! {
        <h2 class="eyebrow">{counted(lines.len() as u64, "field", "fields")}</h2>
        {(!lines.is_empty()).then(|| view! { <ul class="card lines" aria-label="Fields">{lines}</ul> })}
        {adding}
    }
    .into_html()
}

fn summary(model: &Model, field: &Field) -> String {
    let kind = field.kind.name().label();
    let main = match &field.kind {
        Kind::Link(link) if field.many => format!("Link to several {}", in_sentence(&model[link.to].plural)),
        Kind::Link(link) => format!("Link to one {}", in_sentence(&model[link.to].label)),
        Kind::Computed(rules) => format!("= {}", cut(&rules.formula.text(model), Length::Brief)),
        Kind::Lookup(lookup) => format!("Lookup in {}", in_sentence(&model[lookup.to].plural)),
        Kind::Decimal(rules) => match &rules.currency {
            Some(sign) => format!("Money in {sign}"),
            None => format!("{kind} with {}", counted(rules.scale.into(), "place", "places")),
        },
        Kind::Text(rules) => match rules.max_length {
            Some(most) => format!("{kind} of up to {}", counted(most.into(), "character", "characters")),
            None => kind.to_owned(),
        },
        _ => kind.to_owned(),
    };
    let widget = field
        .kind
        .name()
        .widgets()
        .iter()
        .find(|(key, _)| field.has_widget(key) && !main.starts_with("Money"));
    let widget = widget.map(|(_, label)| (*label).to_owned()).unwrap_or_default();
    let marks = [
        (true, &*main),
        (!widget.is_empty(), &widget),
        (field.many && field.link().is_none(), "several"),
        (field.required, "required"),
        (field.unique, "unique"),
        (field.level == Level::Detail, "not in lists"),
    ];
    marks.iter().filter(|(applies, _)| *applies).map(|(_, mark)| *mark).collect::<Vec<_>>().join(" · ")
}

fn chips(field: &Field) -> Option<Cell> {
    let Kind::Choice(rules) = &field.kind else { return None };
    let shown = rules.choices.iter().take(CHOICES_IN_ROW).map(|choice| rules.shown(&choice.value));
    let rest = rules.choices.len().saturating_sub(CHOICES_IN_ROW);
    let rest = (rest > 0).then(|| (format!("+{rest}"), "gray".to_owned()));
    Some(Cell::Chips(
        shown.map(|(label, color)| (label.to_owned(), color.name().to_owned())).chain(rest).collect(),
    ))
}

fn face(row: FieldRow) -> Html {
    view! {
        <Icon icon=of_kind(row.kind) />
        <span class="line-text">
            <span><strong>{row.label}</strong> {row.role.map(|role| view! { <span class="badge">{role}</span> })}</span>
            <span class="muted line-detail"><span>{row.summary}</span> {row.choices.map(Cell::view)}</span>
        </span>
    }
    .into_html()
}

fn own_row(row: FieldRow, open: Option<FieldForm>, movers: Html, path: &str) -> Html {
    let (id, is_open) = (row_id(row.id), open.is_some());
    let href = Pairs::default().plus("field", if is_open { "" } else { &row.name }).url(path);
    view! {
        <li id=id class:opened=is_open>
            <div class="line">
                <a class="line-main" href=href aria-expanded=is_open.to_string()>
                    {face(row)}
                    <span class="line-hint"><Icon icon=if is_open { lucide::LuChevronUp } else { lucide::LuPencil } /></span>
                </a>
                {(!is_open).then_some(movers)}
            </div>
            {open.map(|form| form.view(path))}
        </li>
    }
    .into_html()
}

fn origin(model: &Model, field: &Field) -> Crumb {
    match model.owner(field.id) {
        _ if [USER_NAME, USER_EMAIL].contains(&field.id) => Crumb::new("Built in", ""),
        owner if owner.id == USER_TYPE => Crumb::new("Other module", ""),
        owner => {
            let editor = urls::type_editor(&model[owner.module].name, &owner.name);
            Crumb::new(
                format!("From {}", owner.label),
                Pairs::default().plus("field", &field.name).url(&editor),
            )
        }
    }
}

fn fixed_row(mut row: FieldRow) -> Html {
    let origin = row.origin.take().map(|Crumb { text, href }| match href.is_empty() {
        true => text.into_html(),
        false => view! { <a href=href>{text}</a> }.into_html(),
    });
    view! {
        <li class="line">
            <span class="line-main">{face(row)}</span>
            <span class="muted locked"><Icon icon=lucide::LuLock />{origin}</span>
        </li>
    }
    .into_html()
}

fn kinds(path: &str) -> Html {
    let kind = |kind: KindName| (kind.key(), kind.label(), kind.purpose(), of_kind(kind));
    let money = ("money", "Money", "A decimal with a currency sign.", lucide::LuBanknote);
    let offers =
        KindName::ALL.into_iter().flat_map(|it| [Some(kind(it)), (it == KindName::Decimal).then_some(money)]);
    let offer = |(key, label, purpose, icon): (&str, &'static str, &'static str, IconData)| {
        let href = Pairs::default().plus("add", key).url(path);
        view! { <li><a href=href title=purpose><Icon icon />{label}</a></li> }
    };
    view! { <ul class="card kinds" aria-label="Add a field">{offers.flatten().map(offer).collect_view()}</ul> }.into_html()
}

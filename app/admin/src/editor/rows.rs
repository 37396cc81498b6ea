//! The editor's list: a row for each field with its main setting, and the kinds to add one from.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::order;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut};
use typeloom_kit::parts::icon::{Icon, IconData, lucide, of_kind};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::urls;
use typeloom_messages::{Message, msg, noun, quoted, t};
use typeloom_model::expr::label_in_formula;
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
    /// A computed field shows its formula in place of its kind.
    formula: Option<String>,
    summary: String,
    choices: Option<Cell>,
    role: Option<String>,
    /// Where the field is defined, if it cannot be edited here. The address may be blank.
    origin: Option<Crumb>,
}

pub fn row_id(field: FieldId) -> String {
    format!("row-{field}")
}

pub fn of(model: &Model, module: &Module, def: &TypeDef) -> Vec<FieldRow> {
    let row = |field: &Field| {
        let role = match () {
            () if model.own_title(def.id).is_some_and(|title| title.own_field() == Some(field.id)) => {
                Some(t!("Title"))
            }
            () if def.parent == Some(field.id) => Some(t!("Parent")),
            () => None,
        };
        FieldRow {
            id: field.id,
            name: field.name.clone(),
            label: field.label.clone(),
            kind: field.kind.name(),
            formula: match &field.kind {
                Kind::Computed(rules) => Some(format!(
                    "= {}",
                    cut(&rules.formula.spelled(|member| label_in_formula(model, member)), Length::Brief)
                )),
                _ => None,
            },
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
            <h2 class="eyebrow">{t!("New field")}</h2>
            <div class="card lines opened">{form.view(path)}</div>
        }
        .into_html(),
        None => view! { <h2 class="eyebrow" id=ADDING>{t!("Add a field")}</h2> {kinds(path)} }.into_html(),
    };
    view! {
        <h2 class="eyebrow">{t!("{count} field" | "{count} fields", count = lines.len())}</h2>
        {(!lines.is_empty()).then(|| view! { <ul class="card lines" aria-label=t!("Fields")>{lines}</ul> })}
        {adding}
    }
    .into_html()
}

fn summary(model: &Model, field: &Field) -> String {
    let kind = field.kind.name().label();
    let main = match &field.kind {
        Kind::Link(link) if field.many => {
            t!("Link to several {plural}", plural = noun(&model[link.to].plural))
        }
        Kind::Link(link) => t!("Link to one {type_name}", type_name = noun(&model[link.to].label)),
        // The formula is put before the summary when the row is drawn.
        Kind::Computed(_) => String::new(),
        Kind::Lookup(lookup) => t!("Lookup in {plural}", plural = noun(&model[lookup.to].plural)),
        Kind::Rating(rules) => {
            t!("Rating of up to {count} star" | "Rating of up to {count} stars", count = rules.max)
        }
        Kind::Choice(rules) => {
            let mut lists = model.modules().flat_map(|module| &module.choice_lists);
            let list = lists.find(|list| Some(list.id) == rules.list);
            list.map_or(kind.translated(), |list| t!("Choice from {list}", list = quoted(&list.label)))
        }
        Kind::Decimal(rules) => match &rules.currency {
            Some(currency) => t!("Money in {currency}"),
            None => t!("Decimal with {count} place" | "Decimal with {count} places", count = rules.scale),
        },
        Kind::Text(rules) => match rules.max_length {
            Some(count) => t!("{kind} of up to {count} character" | "{kind} of up to {count} characters"),
            None => kind.translated(),
        },
        _ => kind.translated(),
    };
    let is_money = matches!(&field.kind, Kind::Decimal(rules) if rules.currency.is_some());
    let widget = field.kind.name().widgets().iter().find(|(key, _)| field.has_widget(key) && !is_money);
    let widget = widget.map(|(_, label)| (*label).to_owned()).unwrap_or_default();
    let marks = [
        (true, &*main),
        (!widget.is_empty(), &widget.translated()),
        (field.many && field.link().is_none(), t!("several")),
        (field.required, t!("required")),
        (field.unique, t!("unique")),
        (field.level == Level::Detail, t!("not in lists")),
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
    let role = row.role.map(|role| view! { <span class="badge">{role}</span> });
    let formula = row.formula.map(|formula| view! { <span translate="no">{formula}</span> });
    view! {
        <Icon icon=of_kind(row.kind) />
        <span class="line-text">
            <span><strong>{row.label}</strong> {role}</span>
            <span class="muted line-detail">
                <span>{formula}{row.summary}</span> {row.choices.map(Cell::view)}
            </span>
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
                    <span class="line-hint">
                        <Icon icon=if is_open { lucide::LuChevronUp } else { lucide::LuPencil } />
                    </span>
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
        _ if [USER_NAME, USER_EMAIL].contains(&field.id) => Crumb::new(t!("Built in"), ""),
        owner if owner.id == USER_TYPE => Crumb::new(t!("Other module"), ""),
        owner => {
            let editor = urls::type_editor(&model[owner.module].name, &owner.name);
            Crumb::new(
                t!("From {type_name}", type_name = owner.label),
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
    let money = || ("money", msg!("Money"), msg!("A decimal with a currency sign."), lucide::LuBanknote);
    // These two are computed fields, under the names that people look for.
    let rollup =
        || ("computed", msg!("Rollup"), msg!("A sum, a count or a list of linked records."), lucide::LuSigma);
    let linked = || {
        let purpose =
            msg!("A value of a linked record, which follows that record. Other tools call this a lookup.");
        ("computed", msg!("Linked value"), purpose, lucide::LuCornerDownRight)
    };
    let offers = KindName::ALL.into_iter().flat_map(|it| {
        let is_computed = it == KindName::Computed;
        [
            Some(kind(it)),
            (it == KindName::Decimal).then(money),
            is_computed.then(rollup),
            is_computed.then(linked),
        ]
    });
    let offer = |(key, label, purpose, icon): (&str, Message, Message, IconData)| {
        let href = Pairs::default().plus("add", key).url(path);
        view! { <li><a href=href title=purpose.translated()><Icon icon />{label.translated()}</a></li> }
    };
    let offers = offers.flatten().map(offer).collect_view();
    view! { <ul class="card kinds" aria-label=t!("Add a field")>{offers}</ul> }.into_html()
}

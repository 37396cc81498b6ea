//! Writes a formula from a few choices: a rollup of linked records, or a value of one.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::editing::filters;
use typeloom_kit::editing::form::{Inputs, Part, REFRESH, parts, picked};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Offer, hidden};
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, t};
use typeloom_model::expr::quote_name;
use typeloom_model::{Field, Model, Relation, Scalar, TypeDef};

const FROM: &str = "build_from";
const TOTAL: &str = "build_total";
const VALUE: &str = "build_value";
const ONLY: &str = "build_only";
/// The input with the formula that was last built. One that has been edited since stays until a choice changes.
const BUILT: &str = "_built";

/// Each has its function, its label, and the fields that it suits.
type Total = (&'static str, Message, fn(&Field) -> bool);

const TOTALS: [Total; 8] = [
    ("count", msg!("How many there are"), |_| false),
    ("sum", msg!("The sum of"), is_number),
    ("avg", msg!("The average of"), is_number),
    ("median", msg!("The median of"), is_number),
    ("min", msg!("The least or earliest of"), is_ordered),
    ("max", msg!("The greatest or latest of"), is_ordered),
    ("count_distinct", msg!("How many different values of"), is_plain),
    ("join", msg!("A list of"), is_plain),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Builder {
    parts: Vec<Part>,
    built: String,
    is_open: bool,
}

/// What the choices come to, with the first offer wherever the one before it has changed.
struct Choices<'a> {
    from: Relation,
    far: &'a TypeDef,
    /// It is absent for a link to one record.
    total: Option<Total>,
    values: Vec<&'a Field>,
    value: Option<&'a Field>,
}

/// Puts what the choices come to into the form's formula, if that is new.
pub fn with_built(access: &Access, def: &TypeDef, mut form: Pairs) -> Pairs {
    let Some(choices) = Choices::of(access.model(), def, &form) else { return form };
    // Conditions that are still being filled in are left out of the formula.
    filters::spell(access, choices.far, &mut form, ONLY).ok();
    let formula =
        access.expressions(def.id).in_labels(&choices.formula(access.model(), &picked(&form, ONLY)));
    if formula == form.text(BUILT) {
        return form;
    }
    let money = choices.value.filter(|_| choices.total.as_ref().is_none_or(|it| it.0 != "count_distinct"));
    let currency = money.and_then(typeloom_engine::formats::currency);
    let (widget, currency) = match choices.total {
        Some(("join", ..)) => ("chips", ""),
        _ => currency.map_or(("", ""), |sign| ("money", sign)),
    };
    form.with("formula", &formula).with(BUILT, formula).with("widget", widget).with("currency", currency)
}

impl Builder {
    /// Nothing, if the type has no links.
    pub async fn of(
        access: &Access,
        def: &TypeDef,
        form: &Pairs,
        is_new: bool,
    ) -> Result<Option<Self>, Failure> {
        let model = access.model();
        let links = Vec::from_iter(
            links(model, def)
                .map(|(relation, label)| Offer::new(relation.name(model).unwrap_or_default(), label)),
        );
        if links.is_empty() {
            return Ok(None);
        }
        let choices = Choices::of(model, def, form);
        let chosen = choices.as_ref().map(|it| (it.total.as_ref().map(|total| total.0), it.value));
        let (total, value) = chosen.unwrap_or_default();
        let values = Pairs::default()
            .plus(FROM, form.text(FROM))
            .plus(TOTAL, total.unwrap_or_default())
            .plus(VALUE, value.map_or("", |field| &field.name))
            .plus(ONLY, picked(form, ONLY));
        let mut inputs = Inputs::new(&values, None, form.text(REFRESH)).continuing(form);
        let offers = [vec![Offer::new("", t!("Choose a link…"))], links].concat();
        let mut parts = vec![Part::Steering(inputs.select(FROM, t!("Take from"), "", offers))];
        if let Some(Choices { far, total, values, .. }) = &choices {
            let totals = TOTALS
                .into_iter()
                .filter(|total| is_offered(total, far))
                .map(|it| Offer::new(it.0, it.1.translated()));
            parts.extend(
                total
                    .is_some()
                    .then(|| Part::Steering(inputs.select(TOTAL, t!("Work out"), "", totals.collect()))),
            );
            let offers = Vec::from_iter(values.iter().map(|field| Offer::new(&field.name, &field.label)));
            parts.extend(
                (!offers.is_empty())
                    .then(|| Part::Steering(inputs.select(VALUE, t!("Their field"), "", offers))),
            );
            if total.is_some() {
                let all = vec![Offer::new("", t!("All of them"))];
                parts.push(inputs.picked(ONLY, t!("Which of them"), "", all, "not done").steering());
                filters::offer(&mut parts, access, far, form, ONLY).await?;
            }
        }
        Ok(Some(Self { parts, built: form.text(BUILT).to_owned(), is_open: is_new || choices.is_some() }))
    }

    pub fn view(self) -> Html {
        let about = t!("The result follows the linked records, and is never out of date. \
            The kind Lookup is another thing: it keeps a copy of a title, as that was when it was picked.");
        view! {
            <details class="folded" open=self.is_open>
                <summary>{t!("Build a rollup, or take a value from a linked record")}</summary>
                <p class="help">{about}</p>
                {hidden(Pairs::default().plus(BUILT, self.built))}
                {parts(self.parts)}
            </details>
        }
        .into_html()
    }
}

impl<'a> Choices<'a> {
    fn of(model: &'a Model, def: &TypeDef, form: &Pairs) -> Option<Self> {
        let from = model.relation_named(def.id, form.text(FROM))?;
        let far = &model[from.target(model)];
        let asked = TOTALS.into_iter().find(|total| total.0 == form.text(TOTAL) && is_offered(total, far));
        let total = asked.or(TOTALS.into_iter().next()).filter(|_| from.is_many(model));
        let suits = total.as_ref().map_or(is_plain as fn(&Field) -> bool, |total| total.2);
        let values = Vec::from_iter(far.fields.iter().filter(|field| suits(field)));
        let value = values.iter().find(|field| field.name == form.text(VALUE)).or(values.first()).copied();
        Some(Self { from, far, total, values, value })
    }

    /// It is written in names. `only` is a condition on the linked records, and may be blank.
    fn formula(&self, model: &Model, only: &str) -> String {
        let from = quote_name(self.from.name(model).unwrap_or_default());
        let value = self.value.map(|field| quote_name(&field.name));
        let some =
            if only.trim().is_empty() { from.clone() } else { format!("{from} where {}", only.trim()) };
        match (self.total.as_ref().map(|total| total.0), value) {
            (None, None) => from,
            (None, Some(value)) => format!("{from}.{value}"),
            (Some(_), None) => format!("count({some})"),
            (Some("join"), Some(value)) => format!("join({some}, {value}, '; ')"),
            (Some(function), Some(value)) => format!("{function}({some}, {value})"),
        }
    }
}

fn links<'a>(model: &'a Model, def: &'a TypeDef) -> impl Iterator<Item = (Relation, String)> {
    let forward = def.fields.iter().filter(|field| field.link().is_some());
    let inverses = model.inverses(def.id).filter(|(_, link)| link.inverse.is_some());
    let inverses =
        inverses.map(|(field, link)| (Relation::Inverse(field.id), child_list_label(model, field, link)));
    forward.map(|field| (Relation::Forward(field.id), field.label.clone())).chain(inverses)
}

fn is_offered(total: &Total, far: &TypeDef) -> bool {
    total.0 == "count" || far.fields.iter().any(total.2)
}

fn is_plain(field: &Field) -> bool {
    !field.many && !matches!(field.scalar(), Scalar::File | Scalar::Json | Scalar::Secret)
}

fn is_number(field: &Field) -> bool {
    !field.many && field.scalar().is_number()
}

fn is_ordered(field: &Field) -> bool {
    is_number(field)
        || !field.many && matches!(field.scalar(), Scalar::Date | Scalar::Time | Scalar::DateTime)
}

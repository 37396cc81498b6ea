//! The columns and the order of a view or a list widget, each edited as numbered selects.

use typeloom_messages::t;
use typeloom_model::expr::{quote_name, split_list};
use typeloom_model::{Kind, TypeDef};

use super::form::{Inputs, Part, including};
use crate::parts::inputs::Offer;
use crate::serving::Pairs;

const SPARE_COLUMNS: usize = 4;
const LEAST_SORT_KEYS: usize = 2;

/// `sort` is as in `-due,name`.
pub fn with_listing(values: Pairs, columns: &[String], sort: &str) -> Pairs {
    with(
        with(values, "column", columns.iter().map(String::as_str)),
        "sort",
        split_list(sort).into_iter().map(|it| it.1),
    )
}

pub fn with<'a>(values: Pairs, key: &str, items: impl Iterator<Item = &'a str>) -> Pairs {
    items.zip(1..).fold(values, |values, (item, number)| values.plus(&format!("{key}{number}"), item.trim()))
}

/// What the selects of one key say, without the blank ones.
pub fn read(form: &Pairs, key: &str) -> Vec<String> {
    let texts = (1..).map_while(|number| form.get(&format!("{key}{number}")));
    texts.filter(|text| !text.is_empty()).map(str::to_owned).collect()
}

pub fn columns(form: &Pairs) -> Vec<String> {
    read(form, "column")
}

pub fn sort(form: &Pairs) -> String {
    read(form, "sort").join(",")
}

pub fn column_inputs(def: &TypeDef, inputs: &mut Inputs) -> Part {
    let fields = def.fields.iter().filter(|field| field.kind != Kind::Secret);
    let offers = Vec::from_iter(fields.map(|field| Offer::new(&field.name, &field.label)));
    let count = (columns(inputs.values).len() + SPARE_COLUMNS).min(offers.len());
    selects(inputs, "column", |number| t!("Column {number}"), &offers, count)
}

pub fn sort_offers(def: &TypeDef) -> Vec<Offer> {
    let fields = def.fields.iter().filter(|field| field.kind.is_sortable());
    let keys = fields.map(|field| (quote_name(&field.name), &*field.label));
    let own = [("_created".to_owned(), t!("Created")), ("_updated".to_owned(), t!("Last changed"))];
    let both_ways = |(key, field): (String, &str)| {
        [Offer::new(&key, t!("{field}, ascending")), Offer::new(format!("-{key}"), t!("{field}, descending"))]
    };
    keys.chain(own).flat_map(both_ways).collect()
}

pub fn sort_inputs(def: &TypeDef, inputs: &mut Inputs) -> Part {
    let count = (read(inputs.values, "sort").len() + 1).max(LEAST_SORT_KEYS);
    selects(inputs, "sort", |number| t!("a sort key": "Sort {number}"), &sort_offers(def), count)
}

/// Gives `count` numbered selects, or more if there are more values than that.
pub fn selects(
    inputs: &mut Inputs,
    key: &str,
    label: fn(usize) -> String,
    offers: &[Offer],
    count: usize,
) -> Part {
    let count = count.max(read(inputs.values, key).len());
    let select = |number: usize| {
        let key = format!("{key}{number}");
        let offers = including([&[Offer::new("", "—")], offers].concat(), inputs.values.text(&key));
        inputs.select(&key, &label(number), "", offers)
    };
    Part::Slots((1..=count).map(select).collect())
}

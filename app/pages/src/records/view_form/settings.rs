//! A view's entry in a module file as the inputs of a form, and back.

use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, picked};
use typeloom_kit::editing::{offers, slots};
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, t};
use typeloom_model::module_file::{ViewFile, label_or_name};
use typeloom_model::{TypeDef, ViewKind};

const KINDS: [(ViewKind, &str, Message); 5] = [
    (ViewKind::Table, "table", msg!("Table")),
    (ViewKind::Board, "board", msg!("Board")),
    (ViewKind::Calendar, "calendar", msg!("Calendar")),
    (ViewKind::Gallery, "gallery", msg!("Gallery")),
    (ViewKind::Tree, "tree", msg!("Tree")),
];
const TOTAL: &str = "total";

pub fn stored(view: &ViewFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let values = Pairs::default()
        .plus("label", label_or_name(&view.label, &view.name))
        .plus("kind", KINDS.iter().find(|kind| kind.0 == view.kind).map_or("", |kind| kind.1))
        .plus("search", text(&view.search))
        .plus("group", text(&view.group))
        .plus("date", text(&view.date))
        .plus("image", text(&view.image))
        .plus("filter", text(&view.filter));
    slots::with(
        slots::with_listing(values, &view.columns, &text(&view.sort)),
        TOTAL,
        view.totals.iter().map(String::as_str),
    )
}

/// The view that a form describes, without its name and type, and without what its kind cannot have.
pub fn posted(form: &Pairs) -> ViewFile {
    let values = values_of(form, ["kind", "group", "date", "image"]).plus("filter", picked(form, "filter"));
    let kind = KINDS.iter().find(|kind| kind.1 == values.text("kind")).map(|kind| kind.0).unwrap_or_default();
    let taken = |key: &str| values.filled(key).filter(|_| kind.takes(key));
    ViewFile {
        label: Some(form.text("label").trim().to_owned()),
        kind,
        columns: slots::columns(form),
        filter: taken("filter"),
        search: form.filled("search"),
        sort: Some(slots::sort(form)).filter(|sort| !sort.is_empty()),
        group: taken("group"),
        date: taken("date"),
        image: taken("image"),
        totals: if kind.takes("totals") { slots::read(form, TOTAL) } else { Vec::new() },
        ..ViewFile::default()
    }
}

pub fn inputs_for(def: &TypeDef, kind: ViewKind, inputs: &mut Inputs) -> Vec<Part> {
    let kinds = KINDS.into_iter().filter(|it| it.0 != ViewKind::Tree || def.tree_field().is_some());
    let kinds = kinds.map(|(_, key, label)| Offer::new(key, label.translated())).collect();
    let mut parts = vec![
        Part::Half(inputs.required("label", t!("Label"), "")),
        Part::Steering(inputs.select("kind", t!("Kind"), "", kinds)),
    ];
    let group = if kind == ViewKind::Board { t!("A column for each") } else { t!("Group by") };
    for (key, label) in [("group", group), ("date", t!("On the day of")), ("image", t!("Picture"))] {
        let is_needed = matches!((kind, key), (ViewKind::Board, "group") | (_, "date"));
        let fields = def.fields.iter().filter(|field| kind.accepts(key, field).is_ok());
        let fields = Vec::from_iter(fields.map(|field| Offer::new(&field.name, &field.label)));
        if kind.takes(key) && (is_needed || !fields.is_empty()) {
            let none = (!is_needed || fields.is_empty()).then(|| Offer::new("", t!("None")));
            parts.push(Part::Half(inputs.select(key, label, "", none.into_iter().chain(fields).collect())));
        }
    }
    parts.push(inputs.picked(
        "filter",
        t!("noun": "Filter"),
        "",
        offers::filters(def),
        "owner = $me.id and due < today() + 7",
    ));
    parts.push(Part::Wide(inputs.text(
        "search",
        t!("noun": "Search"),
        t!("Words that each record must hold."),
    )));
    parts.extend([slots::sort_inputs(def, inputs), slots::column_inputs(def, inputs)]);
    let totals = &offers::measures(def)[1..];
    if kind.takes("totals") && !totals.is_empty() {
        let count = slots::read(inputs.values, TOTAL).len() + 2;
        parts.push(slots::selects(inputs, TOTAL, |number| t!("Total {number}"), totals, count));
    }
    parts
}

//! A view's entry in a module file as the inputs of a form, and back.

use typeloom_engine::Access;
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, including, picked};
use typeloom_kit::editing::{offers, pivot, slots};
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, t};
use typeloom_model::module_file::{ViewFile, label_or_name};
use typeloom_model::{CalendarUnit, Field, Model, TypeDef, ViewKind};

use super::extras;

const KINDS: [(ViewKind, &str, Message); 8] = [
    (ViewKind::Table, "table", msg!("Table")),
    (ViewKind::Board, "board", msg!("Board")),
    (ViewKind::Calendar, "calendar", msg!("Calendar")),
    (ViewKind::Timeline, "timeline", msg!("Timeline")),
    (ViewKind::Map, "map", msg!("kind of view": "Map")),
    (ViewKind::Pivot, "pivot", msg!("Pivot table")),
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
        .plus("end", text(&view.end))
        .plus("scale", view.scale.map_or("", CalendarUnit::key))
        .plus("location", text(&view.location))
        .plus("subgroup", text(&view.subgroup))
        .plus("split", text(&view.split))
        .plus("measure", text(&view.measure))
        .plus("image", text(&view.image))
        .plus("filter", text(&view.filter));
    let values = extras::with_buttons(
        extras::with_colors(pivot::with_having(values, &text(&view.having)), &view.colors),
        &view.buttons,
    );
    slots::with(
        slots::with_listing(values, &view.columns, &text(&view.sort)),
        TOTAL,
        view.totals.iter().map(String::as_str),
    )
}

/// The view that a form describes, without its name and type, and without what its kind cannot have.
pub fn posted(form: &Pairs) -> ViewFile {
    let values = values_of(form, ["kind", "date", "end", "scale", "location", "image"])
        .plus("having", pivot::having(form));
    let values = pivot::PICKED
        .into_iter()
        .chain(["filter"])
        .fold(values, |values, key| values.plus(key, picked(form, key)));
    let kind = KINDS.iter().find(|kind| kind.1 == values.text("kind")).map(|kind| kind.0).unwrap_or_default();
    let taken = |key: &str| values.filled(key).filter(|_| kind.takes(key));
    ViewFile {
        label: Some(form.text("label").trim().to_owned()),
        kind,
        columns: if kind.takes("columns") { slots::columns(form) } else { Vec::new() },
        filter: taken("filter"),
        search: form.filled("search"),
        sort: Some(slots::sort(form)).filter(|sort| kind.takes("sort") && !sort.is_empty()),
        group: taken("group"),
        date: taken("date"),
        end: taken("end"),
        scale: taken("scale").and_then(|key| CalendarUnit::named(&key)),
        location: taken("location"),
        subgroup: taken("subgroup"),
        split: taken("split"),
        measure: taken("measure"),
        having: taken("having"),
        colors: if kind.takes("colors") { extras::colors(form) } else { Vec::new() },
        buttons: if kind.takes("buttons") { extras::buttons(form) } else { Vec::new() },
        image: taken("image"),
        totals: if kind.takes("totals") { slots::read(form, TOTAL) } else { Vec::new() },
        ..ViewFile::default()
    }
}

pub fn inputs_for(access: &Access, def: &TypeDef, kind: ViewKind, inputs: &mut Inputs) -> Vec<Part> {
    let model = access.model();
    let kinds = KINDS.into_iter().filter(|it| match it.0 {
        ViewKind::Tree => def.tree_field().is_some(),
        ViewKind::Map => kind == ViewKind::Map || !fitting(model, def, it.0, "location").is_empty(),
        _ => true,
    });
    let kinds = kinds.map(|(_, key, label)| Offer::new(key, label.translated())).collect();
    let mut parts = vec![
        Part::Half(inputs.required("label", t!("Label"), "")),
        Part::Steering(inputs.select("kind", t!("Kind"), "", kinds)),
    ];
    match kind {
        ViewKind::Pivot => parts.extend(pivot::inputs(model, def, inputs, Line::number(access))),
        _ => parts.extend(field_inputs(model, def, kind, inputs)),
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
    if kind.takes("columns") {
        parts.extend([slots::sort_inputs(def, inputs), slots::column_inputs(def, inputs)]);
    }
    let totals = &offers::measures(def)[1..];
    if kind.takes("totals") && !totals.is_empty() {
        let count = slots::read(inputs.values, TOTAL).len() + 2;
        parts.push(slots::selects(inputs, TOTAL, |number| t!("Total {number}"), totals, count));
    }
    if kind.takes("colors") {
        parts.extend(extras::color_inputs(def, inputs));
    }
    if kind.takes("buttons") {
        parts.extend(extras::button_inputs(access, def, inputs));
    }
    parts
}

/// The selects for the fields that give the view its shape.
fn field_inputs(model: &Model, def: &TypeDef, kind: ViewKind, inputs: &mut Inputs) -> Vec<Part> {
    let (group, date) = match kind {
        ViewKind::Board => (t!("A column for each"), ""),
        ViewKind::Timeline => (t!("A row for each"), t!("Starts on")),
        _ => (t!("Group by"), t!("On the day of")),
    };
    let labels = [
        ("date", date),
        ("end", t!("Ends on")),
        ("group", group),
        ("location", t!("Location")),
        ("image", t!("Picture")),
    ];
    let mut parts = Vec::new();
    for (key, label) in labels.into_iter().filter(|(key, _)| kind.takes(key)) {
        let fields = fitting(model, def, kind, key);
        if kind.needs(key) || !fields.is_empty() {
            let none = (!kind.needs(key) || fields.is_empty()).then(|| Offer::new("", t!("None")));
            let mut offers = Vec::from_iter(none.into_iter().chain(fields));
            // A file can name a field that is more than one link away.
            if inputs.values.text(key).matches('.').count() > 1 {
                offers = including(offers, inputs.values.text(key));
            }
            parts.push(Part::Half(inputs.select(key, label, "", offers)));
        }
    }
    if kind.takes("scale") {
        let is_usual =
            |unit: CalendarUnit| unit == CalendarUnit::Month && inputs.values.text("scale") != unit.key();
        let offer = |&unit: &CalendarUnit| {
            Offer::new(if is_usual(unit) { "" } else { unit.key() }, unit.label().translated())
        };
        let offers = kind.scales().iter().map(offer).collect();
        parts.push(Part::Half(inputs.select("scale", t!("Shows at first"), "", offers)));
    }
    parts
}

/// Dates and locations may also be those of a linked record.
fn fitting(model: &Model, def: &TypeDef, kind: ViewKind, key: &str) -> Vec<Offer> {
    let fits = |field: &Field| kind.accepts(key, field).is_ok();
    let own =
        def.fields.iter().filter(|field| fits(field)).map(|field| Offer::new(&field.name, &field.label));
    let linked =
        offers::through_links(model, def, fits).into_iter().filter(|_| !matches!(key, "group" | "image"));
    own.chain(linked.map(|offer| Offer { value: offer.value.replace('"', ""), ..offer })).collect()
}

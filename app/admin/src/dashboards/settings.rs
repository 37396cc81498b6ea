//! Converts between a widget's entry in a module file and the inputs of its form.

use typeloom_kit::Failure;
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, picked};
use typeloom_kit::editing::{offers, slots};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, t};
use typeloom_model::module_file::{MeasureFile, WidgetFile};
use typeloom_model::{GroupOrder, Model, Module, TypeDef, WidgetKind};

use crate::field::targets;

/// The type whose measures and groups the form listed.
pub const LISTED: &str = "_listed";
const KINDS: [(WidgetKind, &str, Message); 8] = [
    (WidgetKind::Number, "number", msg!("kind of widget": "Number")),
    (WidgetKind::Bar, "bar", msg!("Bar chart")),
    (WidgetKind::StackedBar, "stacked_bar", msg!("Stacked bar chart")),
    (WidgetKind::Line, "line", msg!("Line chart")),
    (WidgetKind::Pie, "pie", msg!("Pie chart")),
    (WidgetKind::Doughnut, "doughnut", msg!("Doughnut chart")),
    (WidgetKind::Table, "table", msg!("Summary table")),
    (WidgetKind::List, "list", msg!("List of records")),
];
/// The inputs that do not depend on the type.
const PLAIN: [&str; 8] = ["kind", "type", "label", "order", "limit", "other", "share", "wide"];

/// A label that only says what the widget shows is left blank, so that it follows the settings.
pub fn stored(model: &Model, module: &Module, widget: &WidgetFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let flag = |is_set: bool| if is_set { "true" } else { "" };
    let def = model.type_named_from(module.id, &widget.source).ok();
    let automatic = def.map(|def| {
        offers::label(model, def, [&text(&widget.measure), &text(&widget.group), &text(&widget.filter)])
    });
    let values = Pairs::default()
        .plus("kind", KINDS.iter().find(|kind| kind.0 == widget.kind).map_or("", |kind| kind.1))
        .plus("type", &widget.source)
        .plus("label", if widget.label == automatic { String::new() } else { text(&widget.label) })
        .plus("order", if widget.order == Some(GroupOrder::Value) { "value" } else { "" })
        .plus("limit", text(&widget.limit.map(|limit| limit.to_string())))
        .plus("other", flag(widget.other))
        .plus("share", flag(widget.share))
        .plus("wide", flag(widget.wide))
        .plus("filter", text(&widget.filter))
        .plus("measure", text(&widget.measure))
        .plus("group", text(&widget.group))
        .plus("split", text(&widget.split));
    with_measures(slots::with_listing(values, &widget.columns, &text(&widget.sort)), &widget.measures)
}

pub fn posted(form: &Pairs) -> Pairs {
    let keys = ["filter", "measure", "group", "split"];
    let values =
        keys.into_iter().fold(values_of(form, PLAIN), |values, key| values.plus(key, picked(form, key)));
    with_measures(slots::with_listing(values, &slots::columns(form), &slots::sort(form)), &measures(form))
}

/// What was posted, with settings that fit where the type or the kind has just changed.
pub fn refreshed(model: &Model, module: &Module, form: &Pairs) -> Pairs {
    let mut values =
        if form.text(LISTED) == form.text("type") { posted(form) } else { values_of(form, PLAIN) };
    let kind = kind(&values);
    let groups = source(model, module, &values).map(|def| offers::groups(model, def)).unwrap_or_default();
    for (key, is_needed) in [("group", kind.takes("group")), ("split", kind == WidgetKind::StackedBar)] {
        let unused = groups.iter().find(|offer| offer.value != values.text("group"));
        if let Some(offer) = unused.filter(|_| is_needed && values.filled(key).is_none()) {
            values = values.with(key, &offer.value);
        }
    }
    values
}

pub fn written(model: &Model, module: &Module, values: &Pairs) -> Result<WidgetFile, Failure> {
    let def =
        source(model, module, values).ok_or_else(|| refusal("type", t!("Choose the records to show.")))?;
    let kind = kind(values);
    let taken = |key: &str| values.filled(key).filter(|_| kind.takes(key));
    let limit = taken("limit").map(|limit| limit.parse()).transpose();
    let [measure, group, filter] = ["measure", "group", "filter"].map(|key| taken(key).unwrap_or_default());
    Ok(WidgetFile {
        kind,
        label: Some(
            values.filled("label").unwrap_or_else(|| offers::label(model, def, [&measure, &group, &filter])),
        ),
        source: values.text("type").to_owned(),
        measure: taken("measure"),
        measures: if kind.takes("measures") { measures(values) } else { Vec::new() },
        group: taken("group"),
        split: taken("split"),
        filter: taken("filter"),
        columns: if kind.takes("columns") { slots::columns(values) } else { Vec::new() },
        sort: Some(slots::sort(values)).filter(|sort| kind.takes("sort") && !sort.is_empty()),
        order: taken("order").map(|_| GroupOrder::Value),
        limit: limit.map_err(|_| refusal("limit", t!("Enter a whole number, in digits.")))?,
        other: taken("other").is_some(),
        share: taken("share").is_some(),
        wide: taken("wide").is_some(),
    })
}

pub fn inputs_for(model: &Model, module: &Module, inputs: &mut Inputs) -> Vec<Part> {
    let kind = kind(inputs.values);
    let kinds = KINDS.map(|(_, key, label)| Offer::new(key, label.translated())).to_vec();
    let mut parts = vec![
        Part::Steering(inputs.select("kind", t!("Kind"), "", kinds)),
        Part::Steering(inputs.select("type", t!("Records"), "", targets(model, module))),
    ];
    let Some(def) = source(model, module, inputs.values) else { return parts };
    if kind.takes("measure") {
        parts.push(inputs.picked(
            "measure",
            t!("Measure"),
            "",
            offers::measures(def),
            "sum(price * quantity)",
        ));
    }
    for (key, label, none) in
        [("group", t!("Group by"), t!("Choose…")), ("split", t!("Split by"), t!("Nothing"))]
    {
        let groups = [vec![Offer::new("", none)], offers::groups(model, def)].concat();
        parts.extend(
            kind.takes(key)
                .then(|| inputs.picked(key, label, "", groups, "if(total > 100, 'Large', 'Small')")),
        );
    }
    if kind.takes("measures") {
        parts.extend(measure_rows(def, inputs));
    }
    parts.push(inputs.picked(
        "filter",
        t!("Filter"),
        "",
        offers::filters(def),
        "status != 'Complete' and due < today()",
    ));
    if kind.takes("columns") {
        parts.extend([slots::column_inputs(def, inputs), slots::sort_inputs(def, inputs)]);
    }
    let orders = vec![Offer::new("", t!("The groups' own order")), Offer::new("value", t!("Largest first"))];
    parts.extend(
        kind.takes("order").then(|| Part::Half(inputs.select("order", t!("sorting": "Order"), "", orders))),
    );
    let most = if kind == WidgetKind::List { t!("Most records to show") } else { t!("Most groups to show") };
    parts.extend(kind.takes("limit").then(|| Part::Half(inputs.text("limit", most, ""))));
    let flags = [
        ("other", t!("Total the groups beyond that as one")),
        ("share", t!("Show its share of all records, unfiltered")),
        ("wide", t!("Take the whole width")),
    ];
    let flags = flags.into_iter().filter(|(key, _)| kind.takes(key) && !(*key == "other" && kind.is_round()));
    parts.extend(flags.map(|(key, label)| Part::Wide(inputs.checkbox(key, label, ""))));
    parts.push(Part::Wide(inputs.text(
        "label",
        t!("Label"),
        t!("Left blank, it says what the widget shows."),
    )));
    parts
}

/// The inputs for each measure of a summary table, and for one more.
fn measure_rows(def: &TypeDef, inputs: &mut Inputs) -> Vec<Part> {
    let count = measures(inputs.values).len() + 1;
    let row = |number: usize| {
        let (key, label) = (format!("measure{number}"), t!("Measure {number}"));
        let measure = inputs.picked(&key, &label, "", offers::table_measures(def), "count(where cost > 100)");
        [
            measure.steering(),
            Part::Wide(inputs.text(&format!("heading{number}"), &t!("Heading {number}"), "")),
        ]
    };
    (1..=count).flat_map(row).collect()
}

fn measures(form: &Pairs) -> Vec<MeasureFile> {
    let numbers = (1..).take_while(|number| form.has(&format!("measure{number}")));
    let row = |n| MeasureFile {
        label: form.filled(&format!("heading{n}")),
        measure: picked(form, &format!("measure{n}")),
    };
    numbers.map(row).filter(|row| !row.measure.trim().is_empty()).collect()
}

fn with_measures(values: Pairs, measures: &[MeasureFile]) -> Pairs {
    measures.iter().zip(1..).fold(values, |values, (MeasureFile { label, measure }, number)| {
        values
            .plus(&format!("measure{number}"), measure)
            .plus(&format!("heading{number}"), label.as_deref().unwrap_or(""))
    })
}

fn kind(values: &Pairs) -> WidgetKind {
    KINDS.iter().find(|kind| kind.1 == values.text("kind")).map(|kind| kind.0).unwrap_or_default()
}

pub fn source<'a>(model: &'a Model, module: &Module, values: &Pairs) -> Option<&'a TypeDef> {
    model.type_named_from(module.id, values.text("type")).ok()
}

//! A widget's entry in a module file as the inputs of a form, and back.

use typeloom_model::module_file::WidgetFile;
use typeloom_model::{GroupOrder, Model, Module, TypeDef, WidgetKind};

use super::offers;
use crate::Failure;
use crate::admin::draft::values_of;
use crate::admin::form::{Inputs, Part, picked};
use crate::admin::targets;
use crate::failure::refusal;
use crate::parts::inputs::Offer;
use crate::serving::Pairs;

/// The type whose measures and groups the form listed.
pub const LISTED: &str = "_listed";

const KINDS: [(WidgetKind, &str, &str); 4] = [
    (WidgetKind::Number, "number", "Number"),
    (WidgetKind::Bar, "bar", "Bar chart"),
    (WidgetKind::Line, "line", "Line chart"),
    (WidgetKind::Pie, "pie", "Pie chart"),
];

/// A label that only says what the widget shows is left blank, so that it follows the settings.
pub fn stored(model: &Model, module: &Module, widget: &WidgetFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let def = model.type_named_from(module.id, &widget.source).ok();
    let automatic = def.map(|def| offers::label(model, def, &text(&widget.measure), &text(&widget.group)));
    Pairs::default()
        .plus("kind", KINDS.iter().find(|kind| kind.0 == widget.kind).map_or("", |kind| kind.1))
        .plus("type", &widget.source)
        .plus("label", if widget.label == automatic { String::new() } else { text(&widget.label) })
        .plus("order", if widget.order == Some(GroupOrder::Value) { "value" } else { "" })
        .plus("limit", text(&widget.limit.map(|limit| limit.to_string())))
        .plus("filter", text(&widget.filter))
        .plus("measure", text(&widget.measure))
        .plus("group", text(&widget.group))
}

pub fn posted(form: &Pairs) -> Pairs {
    values_of(form, ["kind", "type", "label", "order", "limit"])
        .plus("filter", picked(form, "filter"))
        .plus("measure", picked(form, "measure"))
        .plus("group", picked(form, "group"))
}

/// What was posted, with a measure, group and filter that fit where the type or the kind has just changed.
pub fn refreshed(model: &Model, module: &Module, form: &Pairs) -> Pairs {
    let mut values = posted(form);
    if form.text(LISTED) != form.text("type") {
        values = values.with("measure", "").with("group", "").with("filter", "");
    }
    let first_group =
        source(model, module, &values).and_then(|def| offers::groups(model, def).into_iter().next());
    match first_group.filter(|_| kind(&values) != WidgetKind::Number && values.filled("group").is_none()) {
        Some(offer) => values.with("group", offer.value),
        None => values,
    }
}

pub fn written(model: &Model, module: &Module, values: &Pairs) -> Result<WidgetFile, Failure> {
    let def = source(model, module, values).ok_or_else(|| refusal("type", "Choose the records to show."))?;
    let limit = values.filled("limit").map(|limit| limit.parse()).transpose();
    let group = values.filled("group").filter(|_| kind(values) != WidgetKind::Number);
    let label = || offers::label(model, def, values.text("measure"), group.as_deref().unwrap_or_default());
    Ok(WidgetFile {
        kind: kind(values),
        label: Some(values.filled("label").unwrap_or_else(label)),
        source: values.text("type").to_owned(),
        measure: values.filled("measure"),
        group,
        filter: values.filled("filter"),
        order: (values.text("order") == "value").then_some(GroupOrder::Value),
        limit: limit.map_err(|_| refusal("limit", "Enter a whole number, in digits."))?,
    })
}

pub fn inputs_for(model: &Model, module: &Module, inputs: &mut Inputs) -> Vec<Part> {
    let def = source(model, module, inputs.values);
    let is_chart = kind(inputs.values) != WidgetKind::Number;
    let kinds = KINDS.map(|(_, key, label)| Offer::new(key, label)).to_vec();
    let measures = def.map(offers::measures).unwrap_or_default();
    let mut parts = vec![
        Part::Steering(inputs.select("kind", "Kind", "", kinds)),
        Part::Steering(inputs.select("type", "Records", "", targets(model, module))),
        inputs.picked("measure", "Measure", "", measures, "sum(price * quantity)").steering(),
    ];
    if is_chart {
        let unchosen = inputs.values.filled("group").is_none().then(|| Offer::new("", "Choose…"));
        let groups =
            unchosen.into_iter().chain(def.into_iter().flat_map(|def| offers::groups(model, def))).collect();
        let orders = vec![Offer::new("", "The groups' own order"), Offer::new("value", "Largest first")];
        parts.extend([
            inputs.picked("group", "Group by", "", groups, "if(total > 100, 'Large', 'Small')").steering(),
            Part::Steering(inputs.select("order", "Order", "", orders)),
            Part::Half(inputs.text("limit", "Most groups to show", "")),
        ]);
    }
    let filters = def.map(offers::filters).unwrap_or_default();
    parts.extend([
        inputs.picked("filter", "Filter", "", filters, "status != 'Complete' and due < today()").steering(),
        Part::Wide(inputs.text("label", "Label", "Left blank, it says what the widget shows.")),
    ]);
    parts
}

fn kind(values: &Pairs) -> WidgetKind {
    KINDS.iter().find(|kind| kind.1 == values.text("kind")).map(|kind| kind.0).unwrap_or_default()
}

fn source<'a>(model: &'a Model, module: &Module, values: &Pairs) -> Option<&'a TypeDef> {
    model.type_named_from(module.id, values.text("type")).ok()
}

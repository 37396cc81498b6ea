//! A widget's entry in a module file as the inputs of a form, and back.

use typeloom_model::module_file::WidgetFile;
use typeloom_model::{GroupOrder, Model, Module, TypeDef, WidgetKind};

use super::offers;
use crate::Failure;
use crate::admin::change::refusal;
use crate::admin::draft::values_of;
use crate::admin::form::{Inputs, Part, picked};
use crate::admin::targets;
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

pub fn stored(widget: &WidgetFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    Pairs::default()
        .plus("kind", KINDS.iter().find(|kind| kind.0 == widget.kind).map_or("", |kind| kind.1))
        .plus("type", &widget.source)
        .plus("label", text(&widget.label))
        .plus("filter", text(&widget.filter))
        .plus("order", if widget.order == Some(GroupOrder::Value) { "value" } else { "" })
        .plus("limit", text(&widget.limit.map(|limit| limit.to_string())))
        .plus("measure", text(&widget.measure))
        .plus("group", text(&widget.group))
}

pub fn posted(form: &Pairs) -> Pairs {
    values_of(form, ["kind", "type", "label", "filter", "order", "limit"])
        .plus("measure", picked(form, "measure"))
        .plus("group", picked(form, "group"))
}

/// What was posted, with a measure and a group that fit where the type or the kind has just changed.
pub fn refreshed(model: &Model, module: &Module, form: &Pairs) -> Pairs {
    let mut values = posted(form);
    if form.text(LISTED) != form.text("type") {
        values = values.with("measure", "").with("group", "");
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
        let groups = def.map(|def| offers::groups(model, def)).unwrap_or_default();
        let orders = vec![Offer::new("", "The groups' own order"), Offer::new("value", "Largest first")];
        parts.extend([
            inputs.picked("group", "Group by", "", groups, "if(total > 100, 'Large', 'Small')").steering(),
            Part::Steering(inputs.select("order", "Order", "", orders)),
            Part::Half(inputs.text("limit", "Most groups to show", "")),
        ]);
    }
    let filter_help = "Blank takes all records. For example: status != 'Complete' and due < today()";
    parts.extend([
        Part::Wide(inputs.code("filter", "Filter", filter_help, "")),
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

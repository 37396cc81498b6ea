//! Converts between a widget's entry in a module file and the inputs of its form.

use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, picked};
use typeloom_kit::editing::offers::{self, targets};
use typeloom_kit::editing::{pivot, slots};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::{Line, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::module_file::{MeasureFile, WidgetFile};
use typeloom_model::{
    COLUMNS, GroupOrder, MAX_HEIGHT, Model, Module, RelativeRange, TypeDef, View, WidgetKind,
};

/// The type whose measures and groups the form listed.
pub const LISTED: &str = "_listed";
const KINDS: [(WidgetKind, &str, Message); 13] = [
    (WidgetKind::Number, "number", msg!("kind of widget": "Number")),
    (WidgetKind::Bar, "bar", msg!("Bar chart")),
    (WidgetKind::StackedBar, "stacked_bar", msg!("Stacked bar chart")),
    (WidgetKind::Line, "line", msg!("Line chart")),
    (WidgetKind::Pie, "pie", msg!("Pie chart")),
    (WidgetKind::Doughnut, "doughnut", msg!("Doughnut chart")),
    (WidgetKind::Table, "table", msg!("Summary table")),
    (WidgetKind::List, "list", msg!("List of records")),
    (WidgetKind::Pivot, "pivot", msg!("Pivot table")),
    (WidgetKind::View, "view", msg!("Saved view")),
    (WidgetKind::Form, "form", msg!("Form for a new record")),
    (WidgetKind::Button, "button", msg!("Button")),
    (WidgetKind::Text, "text", msg!("kind of widget": "Text")),
];
/// The inputs that do not depend on the type.
const PLAIN: [&str; 17] = [
    "kind", "type", "label", "order", "limit", "other", "share", "wide", "width", "height", "period",
    "compare", "text", "view", DOES, "url", SELECTS,
];
/// What a button does: `new`, `url`, or the name of an action after [`ACTION`].
const DOES: &str = "does";
const ACTION: &str = "action:";
pub const SELECTS: &str = "selects";

/// A label that only says what the widget shows is left blank, so that it follows the settings.
pub fn stored(model: &Model, module: &Module, widget: &WidgetFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let flag = |is_set: bool| if is_set { "true" } else { "" };
    let def = model.type_named_from(module.id, &widget.source).ok();
    let number = |number: Option<u8>| number.map(|it| it.to_string()).unwrap_or_default();
    let does =
        widget.action.as_ref().map_or(if widget.url.is_some() { "url" } else { "new" }.to_owned(), |name| {
            format!("{ACTION}{name}")
        });
    let automatic = def.filter(|_| widget.kind.has_figures()).map(|def| {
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
        .plus("split", text(&widget.split))
        .plus("subgroup", text(&widget.subgroup))
        .plus("date", text(&widget.date))
        .plus("period", widget.period.map_or("", RelativeRange::key))
        .plus("compare", flag(widget.compare))
        .plus("width", number(widget.width))
        .plus("height", number(widget.height))
        .plus("text", text(&widget.text))
        .plus("view", text(&widget.view))
        .plus(DOES, does)
        .plus("url", text(&widget.url))
        .plus(SELECTS, flag(widget.selects.is_some()));
    let values = pivot::with_having(values, &text(&widget.having));
    with_measures(slots::with_listing(values, &widget.columns, &text(&widget.sort)), &widget.measures)
}

pub fn posted(form: &Pairs) -> Pairs {
    let keys = pivot::PICKED.into_iter().chain(["filter", "date"]);
    let values = keys.fold(values_of(form, PLAIN), |values, key| values.plus(key, picked(form, key)));
    let values = pivot::with_having(values, &pivot::having(form));
    with_measures(slots::with_listing(values, &slots::columns(form), &slots::sort(form)), &measures(form))
}

/// What was posted, with settings that fit where the type or the kind has just changed.
pub fn refreshed(model: &Model, module: &Module, form: &Pairs) -> Pairs {
    let mut values =
        if form.text(LISTED) == form.text("type") { posted(form) } else { values_of(form, PLAIN) };
    let kind = kind(&values);
    let firsts = [
        ("type", targets(model, module).into_iter().next()),
        ("view", views(model, module).into_iter().next()),
    ];
    for (key, first) in firsts.into_iter().filter(|(key, _)| kind.takes(key)) {
        if let Some(first) = first.filter(|_| values.filled(key).is_none()) {
            values = values.with(key, first.value);
        }
    }
    let groups = source(model, module, &values).map(|def| offers::groups(model, def)).unwrap_or_default();
    for (key, is_needed) in [
        ("group", kind.takes("group")),
        ("split", kind == WidgetKind::StackedBar || (kind == WidgetKind::Pivot && !form.has("subgroup"))),
    ] {
        let unused = groups.iter().find(|offer| offer.value != values.text("group"));
        if let Some(offer) = unused.filter(|_| is_needed && values.filled(key).is_none()) {
            values = values.with(key, &offer.value);
        }
    }
    let first_date =
        source(model, module, &values).and_then(|def| offers::dates(model, def).into_iter().next());
    match first_date.filter(|_| values.filled("period").is_some() && values.filled("date").is_none()) {
        Some(date) => values.with("date", date.value),
        None => values,
    }
}

/// The widget that these values describe. Whether it filters the others is left to the caller.
pub fn written(model: &Model, module: &Module, values: &Pairs) -> Result<WidgetFile, Failure> {
    let (kind, does) = (kind(values), values.text(DOES));
    let taken = |key: &str| values.filled(key).filter(|_| kind.takes(key));
    let size = |key: &str| taken(key).and_then(|number| number.parse().ok());
    let bare = WidgetFile {
        kind,
        label: values.filled("label"),
        wide: taken("wide").is_some(),
        width: size("width"),
        height: size("height"),
        ..WidgetFile::default()
    };
    let def =
        || source(model, module, values).ok_or_else(|| refusal("type", t!("Choose the records to show.")));
    Ok(match kind {
        WidgetKind::Text => WidgetFile { text: taken("text").map(|text| text.replace("\r\n", "\n")), ..bare },
        WidgetKind::View => WidgetFile { view: taken("view"), ..bare },
        WidgetKind::Button if does == "url" => {
            WidgetFile { url: Some(values.text("url").trim().to_owned()), ..bare }
        }
        WidgetKind::Button if let Some(name) = does.strip_prefix(ACTION) => {
            WidgetFile { action: Some(name.to_owned()), ..bare }
        }
        WidgetKind::Button | WidgetKind::Form => {
            WidgetFile { source: def().map(|_| values.text("type").to_owned())?, ..bare }
        }
        _ => with_figures(model, def()?, values, bare)?,
    })
}

fn with_figures(
    model: &Model,
    def: &TypeDef,
    values: &Pairs,
    bare: WidgetFile,
) -> Result<WidgetFile, Failure> {
    let kind = bare.kind;
    let taken = |key: &str| values.filled(key).filter(|_| kind.takes(key));
    let period = taken("period").and_then(|key| RelativeRange::named(&key));
    let limit = taken("limit").map(|limit| limit.parse()).transpose();
    let [measure, group, filter] = ["measure", "group", "filter"].map(|key| taken(key).unwrap_or_default());
    Ok(WidgetFile {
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
        subgroup: taken("subgroup"),
        having: Some(pivot::having(values)).filter(|test| kind.takes("having") && !test.trim().is_empty()),
        date: taken("date").filter(|_| period.is_some()),
        period,
        compare: taken("compare").is_some(),
        ..bare
    })
}

pub fn inputs_for(access: &Access, module: &Module, inputs: &mut Inputs) -> Vec<Part> {
    let (model, kind) = (access.model(), kind(inputs.values));
    let kinds = KINDS.map(|(_, key, label)| Offer::new(key, label.translated())).to_vec();
    let mut parts = vec![Part::Steering(inputs.select("kind", t!("Kind"), "", kinds))];
    match kind {
        WidgetKind::Text => parts.push(Part::Wide(inputs.control(
            "text",
            t!("kind of widget": "Text"),
            t!("Markdown works here."),
            Widget::Area { rows: 6, is_code: false },
        ))),
        WidgetKind::View => {
            let help = t!("A view is saved and shared from a list. Whoever sees this page can open it.");
            parts.push(Part::Half(inputs.select("view", t!("noun": "View"), help, views(model, module))))
        }
        WidgetKind::Button => parts.extend(button_inputs(model, module, inputs)),
        _ => parts.push(Part::Steering(inputs.select("type", t!("Records"), "", targets(model, module)))),
    }
    if let Some(def) = source(model, module, inputs.values).filter(|_| kind.has_figures()) {
        parts.extend(figure_inputs(access, def, kind, inputs));
    }
    parts.extend(kind.takes(SELECTS).then(|| {
        Part::Wide(inputs.checkbox(SELECTS, t!("Choosing a record here filters the other widgets"), ""))
    }));
    let sizes = |most: u8, words: fn(usize) -> String| {
        [Offer::new("", t!("Automatic"))]
            .into_iter()
            .chain((1..=usize::from(most)).map(|count| Offer::new(count, words(count))))
            .collect()
    };
    parts.push(Part::Row(vec![
        Part::Half(inputs.select(
            "width",
            t!("Width"),
            "",
            sizes(COLUMNS, |count| t!("{count} of 12 columns" | "{count} of 12 columns")),
        )),
        Part::Half(inputs.select(
            "height",
            t!("Height"),
            "",
            sizes(MAX_HEIGHT, |count| t!("{count} row" | "{count} rows")),
        )),
    ]));
    let help = if kind == WidgetKind::Text { "" } else { t!("Left blank, it says what the widget shows.") };
    parts.push(Part::Wide(inputs.text("label", t!("Label"), help)));
    parts
}

fn views(model: &Model, module: &Module) -> Vec<Offer> {
    let label = |view: &View| {
        t!("{view} (view of {plural})", view = view.label, plural = noun(&model[view.source].plural))
    };
    module.views.iter().map(|view| Offer::new(&view.name, label(view))).collect()
}

fn button_inputs(model: &Model, module: &Module, inputs: &mut Inputs) -> Vec<Part> {
    let actions = module.actions().filter(|(name, _)| module.action_subject(name) == Some(None));
    let actions = actions
        .map(|(name, label)| Offer::new(format!("{ACTION}{name}"), t!("Runs {action}", action = label)));
    let offers = [Offer::new("new", t!("Adds a record")), Offer::new("url", t!("Opens an address"))];
    let does = Part::Steering(inputs.select(
        DOES,
        t!("The button"),
        "",
        offers.into_iter().chain(actions).collect(),
    ));
    let detail = match inputs.values.text(DOES) {
        "url" => Some(Part::Wide(inputs.text(
            "url",
            t!("Address"),
            t!("Such as https://example.com, or /inbox for a page of this site."),
        ))),
        "" | "new" => Some(Part::Half(inputs.select("type", t!("Records"), "", targets(model, module)))),
        _ => None,
    };
    [does].into_iter().chain(detail).collect()
}

fn figure_inputs(access: &Access, def: &TypeDef, kind: WidgetKind, inputs: &mut Inputs) -> Vec<Part> {
    let (model, is_pivot) = (access.model(), kind == WidgetKind::Pivot);
    let mut parts =
        if is_pivot { pivot::inputs(model, def, inputs, Line::number(access)) } else { Vec::new() };
    if kind.takes("measure") && !is_pivot {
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
            (kind.takes(key) && !is_pivot)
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
    if kind.takes("period") {
        let periods = offers::relative_ranges(Offer::new("", t!("That of the page's filter")));
        parts.push(Part::Steering(inputs.select("period", t!("Period"), "", periods)));
        let has_period = inputs.values.filled("period").is_some();
        parts.extend(has_period.then(|| {
            inputs.picked("date", t!("The period goes by"), "", offers::dates(model, def), "booking.start")
        }));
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
        ("compare", t!("Compare with the period before")),
    ];
    let flags = flags.into_iter().filter(|(key, _)| kind.takes(key) && !(*key == "other" && kind.is_round()));
    parts.extend(flags.map(|(key, label)| Part::Wide(inputs.checkbox(key, label, ""))));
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

//! The editor's inputs for a document's paper, and for each of its blocks.

use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::form::{Inputs, Part, including};
use typeloom_kit::editing::{filters, locales, offers, slots};
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::expr::quote_name;
use typeloom_model::module_file::{BlockFile, MAX_BLOCK_COLUMNS};
use typeloom_model::{BlockKind, COLUMNS, Document, Field, Model, TypeDef, excerpt};

use super::values::OTHER_PAPER;
use crate::entries::Folded;

pub fn paper(inputs: &mut Inputs, model: &Model, def: &TypeDef) -> Vec<Part> {
    let papers = Document::PAPERS
        .iter()
        .map(|it| Offer::new(it.0, if it.0 == "Letter" { t!("a size of paper": "Letter") } else { it.0 }));
    let papers = papers.chain([Offer::new(OTHER_PAPER, t!("Another size…"))]).collect();
    let mut parts = vec![Part::Steering(inputs.select("paper", t!("Paper"), "", papers))];
    if inputs.values.text("paper") == OTHER_PAPER {
        parts.push(Part::Half(inputs.text(
            "paper_size",
            t!("Width and height"),
            t!("In millimetres, such as 100x50 for a label."),
        )));
    }
    let locales =
        [Offer::new("", t!("As its reader has them"))].into_iter().chain(locales::offers()).collect();
    let locales = including(locales, inputs.values.text("locale"));
    parts.push(Part::Half(inputs.text("margin", t!("Margin in millimetres"), "")));
    parts.push(Part::Half(inputs.select("locale", t!("Numbers and dates"), "", locales)));
    let help = t!("It is also the subject of a mail. Left blank, it is the label and the record's title.");
    parts.extend(template(inputs, (model, def), "title", [t!("Name of the file"), help], 1));
    parts.extend(template(
        inputs,
        (model, def),
        "mail",
        [t!("Text of a mail"), t!("Whoever sends it can change it.")],
        4,
    ));
    parts
}

/// The link of a table's rows, by the name that a module file gives it.
pub fn rows_link<'m>(model: &'m Model, def: &TypeDef, name: Option<&str>) -> Option<&'m Field> {
    model
        .incoming(def.id)
        .map(|(link, _)| link)
        .find(|link| Some(&*model.child_list_name(def.id, link)) == name)
}

/// `number` counts from 1. `form` is what was posted, for the conditions that are being built.
pub async fn block(
    (access, module): (&Access, typeloom_model::ModuleId),
    (def, block, number): (&TypeDef, &BlockFile, usize),
    inputs: &mut Inputs<'_>,
    (form, is_open): (&Pairs, bool),
) -> Result<Folded, Failure> {
    let (model, kind, key) = (&**access.model(), block.kind, |part: &str| format!("b{number}.{part}"));
    let (mut parts, mut conditions) = (Vec::new(), vec![("if", def, t!("Print it only if"), t!("Always"))]);
    match kind {
        BlockKind::Text => {
            let help = t!("# begins a heading, and **two stars** make bold.");
            parts.extend(template(
                inputs,
                (model, def),
                &key("text"),
                [t!("kind of block": "Text"), help],
                5,
            ));
        }
        BlockKind::Qr => {
            let forms = model[module].forms.iter().map(|form| Offer::new(&form.name, &form.label));
            let forms = [Offer::new("", t!("None"))].into_iter().chain(forms).collect();
            let help = t!("If the form asks for such a record, this one is fixed in it.");
            parts.push(Part::Row(vec![Part::Steering(inputs.select(
                &key("form"),
                t!("It opens the form"),
                help,
                forms,
            ))]));
            if block.form.is_none() {
                parts.extend(template(
                    inputs,
                    (model, def),
                    &key("text"),
                    [t!("What the code holds"), ""],
                    2,
                ));
            }
        }
        BlockKind::PageNumber => {
            let mut text = inputs.text(&key("text"), t!("Words of your own"), "");
            text.labelled.example = Some("{page} / {pages}".to_owned());
            parts.push(Part::Wide(text));
        }
        BlockKind::Fields => {
            parts.extend(captioned(inputs, &key("columns"), block.columns.len(), values(model, def), false))
        }
        BlockKind::Table => {
            let offer = |(link, _): (&Field, _)| {
                let label = t!(
                    "{plural}, by {link}",
                    plural = model.owner(link.id).plural,
                    link = typeloom_messages::noun(&link.label)
                );
                Offer::new(model.child_list_name(def.id, link), label)
            };
            let lists = [Offer::new("", t!("Choose…"))]
                .into_iter()
                .chain(model.incoming(def.id).map(offer))
                .collect();
            let lists = including(lists, inputs.values.text(&key("rows")));
            parts.push(Part::Row(vec![Part::Steering(inputs.select(
                &key("rows"),
                t!("of a table": "Rows"),
                "",
                lists,
            ))]));
            if let Some(listed) =
                rows_link(model, def, block.rows.as_deref()).map(|link| model.owner(link.id))
            {
                parts.extend(captioned(
                    inputs,
                    &key("columns"),
                    block.columns.len(),
                    values(model, listed),
                    false,
                ));
                parts.extend(captioned(
                    inputs,
                    &key("totals"),
                    block.totals.len(),
                    offers::table_measures(listed),
                    true,
                ));
                let orders =
                    [vec![Offer::new("", t!("As they were entered"))], slots::sort_offers(listed)].concat();
                let orders = including(orders, inputs.values.text(&key("sort")));
                parts.push(Part::Half(inputs.select(&key("sort"), t!("sorting": "Order"), "", orders)));
                conditions.insert(0, ("where", listed, t!("Which rows"), t!("All rows")));
            }
        }
        _ => {}
    }
    parts.push(Part::Slots(placing(inputs, kind, key)));
    for (part, tested, label, usual) in conditions {
        let mut offers = offers::filters(tested);
        offers[0].label = usual.to_owned();
        parts.push(inputs.picked(&key(part), label, "", offers, "total > 0"));
        filters::offer(&mut parts, access, tested, form, &key(part)).await?;
    }
    let named = rows_link(model, def, block.rows.as_deref()).map(|link| model.owner(link.id).plural.clone());
    let text = block
        .text
        .as_deref()
        .and_then(|text| text.lines().next())
        .map(|line| excerpt(line.trim_matches(['#', '*', ' '])).to_string());
    Ok(Folded {
        title: t!("Block {number}: {kind}", kind = kind.label()),
        name: t!("Block {number}"),
        summary: named.or(text).unwrap_or_default(),
        is_open,
        parts,
    })
}

fn placing(inputs: &mut Inputs, kind: BlockKind, key: impl Fn(&str) -> String) -> Vec<Control> {
    let widths = (1..COLUMNS)
        .rev()
        .map(|count| Offer::new(count, t!("{count} of 12 columns" | "{count} of 12 columns")));
    let places =
        [("", t!("In the text")), ("header", t!("Atop each page")), ("footer", t!("Below each page"))];
    let places =
        if kind == BlockKind::PageNumber { vec![("", places[2].1), places[1]] } else { places.to_vec() };
    let sides = [
        ("", t!("alignment": "Left")),
        ("center", t!("alignment": "Centre")),
        ("right", t!("alignment": "Right")),
    ];
    let listed =
        |all: &[(&str, &str)]| Vec::from_iter(all.iter().map(|(value, label)| Offer::new(value, *label)));
    let selects = [
        ("width", t!("Width"), [Offer::new("", t!("The whole width"))].into_iter().chain(widths).collect()),
        ("align", t!("Alignment"), listed(&sides)),
        ("place", t!("of a block": "Place"), listed(&places)),
    ];
    let selects = selects.into_iter().filter(|select| kind.takes(select.0));
    let mut controls =
        Vec::from_iter(selects.map(|(part, label, offers)| inputs.select(&key(part), label, "", offers)));
    let size = if kind.has_text_size() { t!("Size in points") } else { t!("Height in millimetres") };
    controls.extend(kind.takes("size").then(|| inputs.text(&key("size"), size, "")));
    controls
}

/// A row for each that is filled, and one more.
fn captioned(
    inputs: &mut Inputs,
    list: &str,
    filled: usize,
    offers: Vec<Offer>,
    is_total: bool,
) -> Vec<Part> {
    let row = |number: usize| {
        let (key, name) =
            (format!("{list}{number}"), if is_total { t!("Total {number}") } else { t!("Field {number}") });
        let picked = inputs.picked(
            &key,
            &name,
            "",
            offers.clone(),
            if is_total { "sum(days * rate)" } else { "days * rate" },
        );
        let mut parts = vec![picked.steering()];
        if number <= filled {
            parts.push(Part::Half(inputs.text(
                &format!("{key}_label"),
                &t!("Label of {name}", name = typeloom_messages::noun(&name)),
                "",
            )));
            parts.push(Part::Half(inputs.checkbox(&format!("{key}_bold"), t!("of text": "Bold"), "")));
        }
        Part::Row(parts)
    };
    (1..=(filled + 1).min(MAX_BLOCK_COLUMNS).max(filled)).map(row).collect()
}

fn values(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let own = def
        .fields
        .iter()
        .filter(|field| field.kind.is_readable())
        .map(|it| Offer::new(quote_name(&it.name), &it.label));
    let others = [Offer::new("_title", t!("The record's title")), Offer::new("today()", t!("Today's date"))];
    let linked = offers::through_links(model, def, |field| field.kind.is_readable());
    [Offer::new("", "—")].into_iter().chain(own).chain(linked).chain(others).collect()
}

fn template(
    inputs: &mut Inputs,
    (model, def): (&Model, &TypeDef),
    key: &str,
    [label, help]: [&str; 2],
    rows: u8,
) -> [Part; 2] {
    let text = if rows == 1 {
        inputs.text(key, label, help)
    } else {
        inputs.control(key, label, help, Widget::Area { rows, is_code: false })
    };
    let braced = values(model, def)
        .into_iter()
        .skip(1)
        .map(|offer| Offer::new(format!("{{{}}}", offer.value), offer.label));
    let widget = Widget::Select([Offer::new("", t!("Choose a field…"))].into_iter().chain(braced).collect());
    let labelled = Labelled::new(format!("{key}.insert"), t!("Insert into {text}", text = label));
    [Part::Wide(text), Part::Row(vec![Part::Half(Control { labelled, widget, texts: Vec::new() })])]
}

//! The lists of the records that link to a record, on its page.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::serving::Pairs;
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, t};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Field, RecordId, Right, TypeDef};

use crate::records::grid::PlainTable;
use crate::records::list::ListAddress;

const RELATED_SHOWN: usize = 10;
const LINES_SHOWN: usize = 50;

/// The records that link here through one field.
#[derive(Clone, Serialize, Deserialize)]
pub struct Related {
    pub is_line_items: bool,
    label: String,
    add_label: String,
    table: PlainTable,
    /// The form for one more, with this record filled in.
    add: Option<String>,
    /// The list of them all, if there are more than the table shows.
    all: Option<String>,
}

/// `back` is the address of the record's page.
pub async fn load(access: &Access, def: &TypeDef, id: RecordId, back: &str) -> Result<Vec<Related>, Failure> {
    let (model, locked, mut related) =
        (access.model(), access.locked_children(def.id, id).await?, Vec::new());
    let lines = model.line_items(def.id);
    for (field, link) in model
        .child_lists(def.id)
        .into_iter()
        .filter(|(field, _)| access.may(Right::Read, model.owner(field.id).id))
    {
        let found = load_related(access, (field, link), lines.contains(&field), id, back).await?;
        related.extend(found.map(|it| Related { add: it.add.filter(|_| !locked.contains(&field.id)), ..it }));
    }
    Ok(related)
}

/// A link whose inverse has no name shows only where it is used.
async fn load_related(
    access: &Access,
    (field, link): (&Field, &LinkRules),
    is_line_items: bool,
    id: RecordId,
    back: &str,
) -> Result<Option<Related>, Failure> {
    let model = access.model();
    let owner = model.owner(field.id);
    let given = Pairs::default();
    let address = ListAddress::read(access, model.short_name(owner.id), &given).await?;
    let grid = address.listing.grid(Some((field.id, id))).await?;
    let (table, page) = PlainTable::load(
        &address,
        &grid,
        Query { limit: if is_line_items { LINES_SHOWN } else { RELATED_SHOWN }, ..grid.query()? },
    )
    .await?;
    if link.inverse.is_none() && page.records.is_empty() && owner.parent != Some(field.id) {
        return Ok(None);
    }
    let list = urls::list(model, owner.id);
    let filled_in = Pairs::default().with(&field.name, id).with("_back", back);
    Ok(Some(Related {
        is_line_items,
        label: child_list_label(model, field, link),
        add_label: t!("Add {type_name}", type_name = noun(&owner.label)),
        table,
        add: (model.heirs(owner.id).any(|heir| access.may_write(Right::Create, heir.id, field.id))
            && (!field.unique || page.records.is_empty()))
        .then(|| filled_in.url(&format!("{list}/new"))),
        all: page.next.map(|_| urls::linking_to(model, field, id)),
    }))
}

/// `here` is the address of the record's page.
pub fn section(related: Related, here: &str) -> impl IntoView {
    let Related { label, add_label, table, add, all, .. } = related;
    let add =
        add.map(|href| view! { <a class="button" href=href><Icon icon=lucide::LuPlus />{add_label}</a> });
    let all = all.map(|href| view! { <a href=href>{t!("Show all")}</a> });
    let none = table.is_empty().then(|| view! { <p class="muted none">{t!("None yet.")}</p> });
    let foot = |selection| view! { <div class="table-foot">{none} {selection} {all}</div> }.into_html();
    view! {
        <section class="section children">
            <div class="section-heading"><h2>{label.clone()}</h2> {add}</div>
            {table.view(label.clone(), here.to_owned(), foot)}
        </section>
    }
}

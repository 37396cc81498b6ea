//! Records as a table that can be sorted, edited in place, and ticked to edit or delete them together.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::Listing;
use typeloom_engine::{Query, Shape};
use typeloom_islands::Cells;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::table::Table;
use typeloom_kit::rich;
use typeloom_messages::t;
use typeloom_model::View;
use typeloom_model::expr::split_list;

use super::address::ListAddress;
use super::paging::Paging;
use super::{About, totals};

#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    pub table: Table,
    paging: Paging,
}

pub async fn load(address: &ListAddress<'_>, view: Option<&View>) -> Result<Rows, Failure> {
    let Listing { access, def, .. } = address.listing;
    let group = view.and_then(|view| def.field(view.group?));
    let mut fields = access.shown_fields(def.id, view.map_or(&[], |view| &view.columns));
    let totalled =
        view.into_iter().flat_map(|view| &view.totals).filter_map(|it| def.field(it.fields().next()?));
    for field in totalled {
        fields.extend((!fields.contains(&field)).then_some(field));
    }
    let mut query =
        Query { shape: Shape::for_list(&[&fields, group.as_slice()].concat()), ..address.paged_query()? };
    if let Some(group) = group {
        query.sort.splice(0..0, address.listing.group_order(group)?);
    }
    let page = access.list(&query).await?;

    let mut table = Table::of(access, def.id, &fields, &page.records);
    let sort = address.listing.sort_text();
    let first_key = split_list(&sort).first().map_or("", |key| key.1.trim()).replace('"', "");
    for column in &mut table.columns {
        let (ascends, descending) = (first_key == column.name, format!("-{}", column.name));
        let way = ascends.then_some("ascending").or((first_key == descending).then_some("descending"));
        column.sorted = way.map(str::to_owned);
        let next = if ascends { &descending } else { &column.name };
        column.sort_href = Some(address.parameters().with("sort", next).url(&address.base));
        column.is_editable =
            def.field_named(&column.name).is_some_and(|field| access.may_edit_in_list(def.id, field));
    }
    if let Some(view) = view {
        let subtotals = address.listing.subtotals(view, &query, &page.records).await?;
        totals::add(&address.listing, view, &subtotals, &page.records, &mut table);
    }
    Ok(Rows { table, paging: Paging::of(address, &query, &page).await? })
}

impl Rows {
    /// `here` is the page's address.
    pub fn view(self, about: &About, here: String) -> Html {
        let edit = about
            .may_update
            .then(|| view! { <button class="button"><Icon icon=lucide::LuPencil />{t!("Edit")}</button> });
        let delete = about.may_delete.then(|| format!("{}/delete", about.base)).map(|action| {
            view! {
                <button class="button danger" formaction=action>
                    <Icon icon=lucide::LuTrash2 />{t!("Delete")}
                </button>
            }
        });
        let actions = about.actions.iter().cloned().map(crate::records::action::Button::view).collect_view();
        let has_cells = self.table.is_editable();
        let hint = has_cells.then(|| {
            view! {
                <p class="hint muted with-script">
                    {t!("Double-click a cell, or press Enter in it, to edit it.")}
                </p>
            }
        });
        // The style sheet counts the ticked rows, and writes their number into this element.
        let selected = rich!("{number} selected", number = view! { <span class="selected-count"></span> });
        let selection = view! {
            {hint}
            <div class="selection actions"><strong>{selected}</strong> {edit} {actions} {delete}</div>
        };
        view! {
            <form class="rows card" method="get" autocomplete="off" action=format!("{}/edit", about.base)>
                <input type="hidden" name="_back" value=here />
                {self.table.view(about.plural.clone(), about.may_update || about.may_delete || !about.actions.is_empty())}
                {self.paging.view(Some(selection.into_html()))}
            </form>
            {has_cells.then(|| view! { <Cells /> })}
        }
        .into_html()
    }
}

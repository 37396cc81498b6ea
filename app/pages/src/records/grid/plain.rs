//! The plain table that the server draws first. It works without JavaScript, and its rows can be ticked to edit or
//! delete them together.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::grid::Grid;
use typeloom_engine::views::Listing;
use typeloom_engine::{Page, Query};
use typeloom_grid::Grid as GridIsland;
use typeloom_grid::protocol::Source;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::live;
use typeloom_kit::parts::table::{Column, Table};
use typeloom_kit::{Failure, rich};
use typeloom_messages::t;
use typeloom_model::Right;

use super::menus::Sorting;
use super::{rows, totals};
use crate::records::action::{self, Button};
use crate::records::list::ListAddress;

#[derive(Clone, Serialize, Deserialize)]
pub struct PlainTable {
    table: Table,
    /// A later page is asked for by its address, and stays as it is.
    source: Option<Source>,
    id: String,
    follows: String,
    base: String,
    may_update: bool,
    may_delete: bool,
    may_merge: bool,
    has_more: bool,
    actions: Vec<Button>,
    documents: Vec<typeloom_kit::serving::Crumb>,
}

impl PlainTable {
    /// `query` is the grid's, for one page.
    pub async fn load(
        address: &ListAddress<'_>,
        grid: &Grid<'_>,
        query: Query,
    ) -> Result<(Self, Page), Failure> {
        let (Listing { access, def, .. }, columns) = (&address.listing, grid.columns());
        // `live.js` asks for this when the page is printed.
        let limit = if address.given.has("_print") { typeloom_engine::MAX_LIMIT } else { query.limit };
        let query = Query { shape: grid.shape(&columns, true), limit, ..query };
        let (page, sorting) = (access.list(&query).await?, Sorting::of(address));
        let header = |column: &typeloom_engine::grid::Column| Column {
            label: column.label.translated(),
            is_number: rows::is_number(column),
            sorted: sorting.way(column).map(str::to_owned),
            sort_href: grid.parent.is_none().then(|| sorting.next_href(column)),
        };
        let cells =
            |record: &_| columns[1..].iter().map(|column| rows::shown(access, column, record)).collect();
        let mut table =
            Table::new(access.model(), columns.iter().map(header).collect(), &page.records, cells);
        let looks = address.looks(&page.records).await?;
        table.rows.iter_mut().for_each(|row| row.look = looks.of(row.id));
        if !page.records.is_empty() && (grid.view().is_some() || grid.group().is_some()) {
            let totals::Totals { headings, overall } =
                totals::of(grid, &columns, &page.records, true).await?;
            table.rows.iter_mut().zip(headings).for_each(|(row, heading)| row.lead = heading);
            table.foot = overall;
        }
        let source = address.source(grid.parent.map(|(link, record)| (link.id, record)));
        let plain = PlainTable {
            table,
            id: match grid.parent.filter(|_| address.host.is_none()) {
                Some((link, _)) => format!("records-{}-{}", def.id.0, link.id.0),
                None => address.id_by_content("records"),
            },
            source: (query.cursor.is_none() && !address.is_preview() && !access.is_shared())
                .then_some(source),
            follows: live::follows_view(access, &query, grid.view(), &columns),
            base: address.base.clone(),
            may_update: access.may(Right::Update, def.id),
            may_delete: access.may(Right::Delete, def.id),
            documents: if access.is_shared() {
                Vec::new()
            } else {
                crate::records::documents::links(access, def.id)
            },
            has_more: page.next.is_some(),
            may_merge: crate::records::merge::is_offered(access, def),
            actions: if access.is_shared() {
                Vec::new()
            } else {
                action::buttons(access, def.id, access.buttons(Some(def.id)))
            },
        };
        Ok((plain, page))
    }

    pub fn is_empty(&self) -> bool {
        self.table.rows.is_empty()
    }

    /// `here` is the page's address. `foot` puts the buttons for ticked rows into what stands below the table.
    pub fn view(self, label: String, here: String, foot: impl FnOnce(Option<Html>) -> Html) -> Html {
        let is_selectable =
            self.may_update || self.may_delete || !self.actions.is_empty() || !self.documents.is_empty();
        let edit = self
            .may_update
            .then(|| view! { <button class="button"><Icon icon=lucide::LuPencil />{t!("Edit")}</button> });
        let delete = self.may_delete.then(|| format!("{}/delete", self.base)).map(|action| {
            view! { <button class="button danger" formaction=action><Icon icon=lucide::LuTrash2 />{t!("Delete")}</button> }
        });
        let merge = self.may_merge.then(|| format!("{}/merge", self.base)).map(|action| {
            view! { <button class="button" formaction=action><Icon icon=lucide::LuMerge />{t!("verb": "Merge")}</button> }
        });
        let documents = self.documents.into_iter().map(crate::records::documents::button);
        let actions = self.actions.into_iter().map(Button::view).chain(documents).collect_view();
        // The style sheet counts the ticked rows, and writes their number into this element.
        let selected = rich!("{number} selected", number = view! { <span class="selected-count"></span> });
        let selection = view! { <div class="selection actions"><strong>{selected}</strong> {edit} {actions} {merge} {delete}</div> };
        let cut = self
            .has_more
            .then(|| view! { <p class="cut">{t!("There are more rows than are printed here.")}</p> });
        let island =
            self.source.map(|source| view! { <GridIsland form=self.id.clone() source /> }.into_html());
        view! {
            <form
                class="rows card records"
                id=self.id.clone()
                data-follows=self.follows
                method="get"
                autocomplete="off"
                action=format!("{}/edit", self.base)
            >
                <input type="hidden" name="_back" value=here />
                {self.table.view(label, is_selectable)}
                {cut}
                {island}
                {foot(is_selectable.then(|| selection.into_html()))}
            </form>
        }
        .into_html()
    }
}

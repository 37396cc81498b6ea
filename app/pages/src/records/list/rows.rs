//! Records as a table in pages, which the grid takes over where there is JavaScript.

use serde::{Deserialize, Serialize};

use typeloom_kit::Failure;
use typeloom_kit::html::Html;

use super::address::ListAddress;
use super::paging::Paging;
use crate::records::grid::PlainTable;

#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    table: PlainTable,
    paging: Paging,
}

pub async fn load(address: &ListAddress<'_>) -> Result<Rows, Failure> {
    let grid = address.listing.grid(address.host.as_ref().and_then(|host| host.parent)).await?;
    let query = address.paged(grid.query()?).await?;
    let (table, page) = PlainTable::load(address, &grid, query.clone()).await?;
    Ok(Rows { table, paging: Paging::of(address, &query, &page).await? })
}

impl Rows {
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// `here` is the page's address.
    pub fn view(self, label: String, here: String) -> Html {
        self.table.view(label, here, |selection| self.paging.view(selection))
    }
}

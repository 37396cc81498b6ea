//! The server's side of the grid: the table that it takes over, and the functions that it calls.

mod layout;
mod menus;
mod plain;
mod rows;
mod saving;
mod totals;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::grid::{self, Grid, Rearrangement};
use typeloom_engine::{Access, Cursor};
use typeloom_grid::protocol::{Arrange, Block, Source, Span, Start, Tally, Wanted};
use typeloom_kit::Failure;
use typeloom_kit::serving::{Pairs, access};
use typeloom_messages::t;
use typeloom_model::{FieldId, RecordId, TypeId};

pub use plain::PlainTable;

use super::list::{Host, ListAddress};

/// A list as the grid names it, ready to be opened.
pub struct Named {
    access: Access,
    subject: TypeId,
    given: Pairs,
    parent: Option<(FieldId, RecordId)>,
    host: Option<Host>,
}

impl Named {
    pub fn of(source: Source) -> Result<Self, Failure> {
        Ok(Self::under(access()?, source))
    }

    pub fn under(access: Access, Source { subject, parameters, parent }: Source) -> Self {
        let parent = parent.map(|(link, record)| (FieldId(link), RecordId(record)));
        Self { access, subject: TypeId(subject), given: Pairs(parameters), parent, host: None }
    }

    pub fn hosted(access: Access, subject: TypeId, given: Pairs, host: Host) -> Self {
        Self { access, subject, given, parent: None, host: Some(host) }
    }

    pub async fn address(&self) -> Result<ListAddress<'_>, Failure> {
        let model = self.access.model();
        let def = model.find_type(self.subject).ok_or_else(Failure::no_page)?;
        Ok(ListAddress {
            host: self.host.clone(),
            ..ListAddress::read(&self.access, model.short_name(def.id), &self.given).await?
        })
    }

    pub async fn grid<'a>(&self, address: &'a ListAddress<'a>) -> Result<Grid<'a>, Failure> {
        Ok(address.listing.grid(self.parent).await?)
    }
}

#[server(prefix = "/_fn", endpoint = "grid_rows", input = Json)]
async fn grid_rows(source: Source, wanted: Wanted) -> Result<Block, Failure> {
    let named = Named::of(source)?;
    let address = named.address().await?;
    let grid = named.grid(&address).await?;
    let start = match wanted.start {
        Start::At(index) => grid::Start::At(index as u64),
        Start::Above(id, rows, otherwise) => {
            grid::Start::Above { id: RecordId(id), rows: rows as u64, otherwise: otherwise as u64 }
        }
        Start::After(cursor) => grid::Start::Beside(Cursor::After(cursor)),
        Start::Before(cursor) => grid::Start::Beside(Cursor::Before(cursor)),
    };
    let (is_brief, mut columns) = (wanted.whole_columns.is_empty(), grid.columns());
    columns.retain(|column| is_brief || wanted.whole_columns.contains(&column.key.to_string()));
    let grid::Block { start, page } = grid.rows(start, wanted.limit, grid.shape(&columns, is_brief)).await?;
    let mut rows = rows::of(&grid, &columns, &page.records, is_brief).await?;
    if is_brief && grid.group().is_some() {
        let headings = totals::of(&grid, &columns, &page.records, false).await?.headings;
        rows.iter_mut().zip(headings).for_each(|(row, heading)| row.heading = totals::html(heading));
    }
    Ok(Block {
        layout: Some(layout::of(&address, &grid)).filter(|layout| layout.stamp != wanted.stamp),
        start: start.map(|index| index as usize),
        rows,
        previous: page.previous,
        next: page.next,
        earlier: match wanted.stamp.is_empty() {
            true => grid.recent_changes().await?.into_iter().map(|id| id.0).collect(),
            false => Vec::new(),
        },
    })
}

/// It is asked apart from the rows, so that they never wait for it.
#[server(prefix = "/_fn", endpoint = "grid_tally", input = Json)]
async fn grid_tally(source: Source) -> Result<Tally, Failure> {
    let named = Named::of(source)?;
    let address = named.address().await?;
    let (grid, access) = (named.grid(&address).await?, &named.access);
    let totals::Totals { overall, .. } = totals::of(&grid, &grid.columns(), &[], true).await?;
    let count = access.count(&grid.query()?).await?;
    Ok(Tally {
        count: count as usize,
        text: access.counted(address.listing.def, count).translated(),
        select_all: t!(
            "Select all {number} that match",
            number = access.locale().grouped(&count.to_string())
        ),
        totals: totals::html(overall),
    })
}

/// The count, the sum and the average of some cells, in words.
#[server(prefix = "/_fn", endpoint = "grid_figures", input = Json)]
async fn grid_figures(source: Source, span: Span, columns: Vec<String>) -> Result<String, Failure> {
    let named = Named::of(source)?;
    let address = named.address().await?;
    let grid = named.grid(&address).await?;
    let span = match span {
        Span::Records(ids) => grid::Span::Records(ids.into_iter().map(RecordId).collect()),
        Span::Rows(start, end) => grid::Span::Rows(start as u64, end.map(|end| end as u64)),
    };
    let chosen =
        Vec::from_iter(grid.columns().into_iter().filter(|column| columns.contains(&column.key.to_string())));
    Ok(totals::in_words(&named.access, &chosen, grid.figures(span, &chosen).await?))
}

#[server(prefix = "/_fn", endpoint = "grid_arrange", input = Json)]
async fn grid_arrange(source: Source, arrange: Arrange) -> Result<(), Failure> {
    let named = Named::of(source)?;
    let address = named.address().await?;
    let optional = |key: Option<String>| key.map(|key| key.parse()).transpose();
    let change = match arrange {
        Arrange::Hide(key) => Rearrangement::Hide(key.parse()?),
        Arrange::Show(key) => Rearrangement::Show(key.parse()?),
        Arrange::Move(key, before) => Rearrangement::Move(key.parse()?, optional(before)?),
        Arrange::Resize(key, width) => Rearrangement::Resize(key.parse()?, width),
        Arrange::Group(key) => Rearrangement::Group(optional(key)?),
        Arrange::Lines(lines) => Rearrangement::Lines(lines),
        Arrange::Reset => Rearrangement::Reset,
    };
    Ok(named.grid(&address).await?.rearrange(change).await?)
}

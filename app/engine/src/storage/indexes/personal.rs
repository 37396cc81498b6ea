//! Indexes for personal views. Any user can save those, so only a large table gets them, and only a few.

use std::collections::BTreeMap;

use typeloom_model::{Model, TypeId};

use super::{Index, needs};
use crate::Result;
use crate::storage::db::Conn;
use crate::storage::{layout, personal_views};

const LARGE: i64 = 20_000;
/// A table gets at most this many. Those that the most views need come first.
const MOST: usize = 4;
const PREFIX: &str = "own_";

pub fn name(index: &Index) -> String {
    format!("{PREFIX}{}", index.name())
}

/// The indexes that the personal views need on a table, however small that table is.
pub async fn wanted(conn: &mut Conn, model: &Model, table: TypeId) -> Result<Vec<Index>> {
    let listing = model.types().iter().filter(|def| model.member(def.id, table).is_some()).map(|def| def.id);
    let views = personal_views::of_types(conn, listing.collect()).await?;
    let needed = Vec::from_iter(views.iter().flat_map(|view| needs::of_view(model, view)));
    let present = if needed.is_empty() { Default::default() } else { super::of(model) };
    let mut counts: BTreeMap<Index, usize> = BTreeMap::new();
    for need in needed
        .into_iter()
        .filter(|it| it.index.table == table && !present.iter().any(|index| it.is_met_by(index)))
    {
        *counts.entry(need.index).or_default() += 1;
    }
    let mut ranked = Vec::from_iter(counts);
    ranked.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    Ok(ranked.into_iter().take(MOST).map(|(index, _)| index).collect())
}

/// The statements that add the missing indexes, and drop those that no view needs any more.
pub async fn statements(conn: &mut Conn, model: &Model, table: TypeId) -> Result<Vec<String>> {
    if model.find_table(table).is_none() {
        return Ok(Vec::new());
    }
    let (mut wanted, mut present) =
        (wanted(conn, model, table).await?, conn.indexes(&layout::table(table)).await?);
    present.retain(|name| name.starts_with(PREFIX));
    if !wanted.is_empty() && !conn.has_more_rows(&layout::table(table), LARGE).await? {
        wanted.clear();
    }
    let stale = present.iter().filter(|it| wanted.iter().all(|index| name(index) != **it));
    let missing = wanted.iter().filter(|index| !present.contains(&name(index)));
    let created = missing.map(|index| index.creation(conn.dialect(), &name(index)));
    Ok(stale.map(|name| format!("DROP INDEX {name}")).chain(created).collect())
}

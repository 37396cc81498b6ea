//! That every version of the model can be read, and that the database has what the newest one needs.

use typeloom_messages::msg;

use super::Faults;
use crate::storage::db::Conn;
use crate::storage::stored::{Contents, Table};
use crate::storage::versions;
use crate::storage::{indexes, layout};
use crate::{Error, Result};

/// Tells whether the tables are fit to be read.
pub async fn check(
    conn: &mut Conn,
    contents: &Contents,
    tables: &[Table],
    faults: &mut Faults,
) -> Result<bool> {
    for line in conn.damage().await? {
        faults.add(msg!("The database file is damaged"), line);
    }
    for table in tables {
        let present = conn.columns(&table.name).await?;
        if present.is_empty() {
            faults.add(msg!("Tables are missing"), &table.name);
            continue;
        }
        for name in table.names().into_iter().filter(|name| present.iter().all(|column| column.name != *name))
        {
            faults.add(msg!("Columns are missing"), format!("{}.{name}", table.name));
        }
    }
    let is_fit = faults.0.is_empty();
    for index in indexes::of(&contents.model) {
        if !conn.indexes(&layout::table(index.table)).await?.contains(&index.name()) {
            faults.add(
                msg!("{type_name} lacks indexes", type_name = contents.model.short_name(index.table)),
                index.name(),
            );
        }
    }
    for version in 0..contents.model.version() {
        match versions::load(conn, version).await {
            Err(Error::Internal(_)) => {
                faults.add(msg!("Versions of the model are missing, or cannot be read"), version)
            }
            loaded => drop(loaded?),
        }
    }
    Ok(is_fit)
}

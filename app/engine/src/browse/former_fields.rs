//! Finds how a field was defined when a change was logged, and which other kinds it has had since.

use typeloom_model::Field;

use crate::storage::db::Conn;
use crate::storage::log::changes::Logged;
use crate::storage::versions;
use crate::{Access, Result};

/// The version of the model in which a change was logged, and its field in that.
pub(super) async fn definition(
    access: &Access,
    conn: &mut Conn,
    logged: &Logged,
) -> Result<Option<(i64, Field)>> {
    let version = versions::version_at(conn, logged.at).await?;
    // A change of the model logs the records that it creates before it has its number, and clocks differ.
    for version in [version, version + 1, version - 1] {
        if (0..=access.model.version()).contains(&version)
            && let Some(field) = in_version(access, conn, logged, version).await?
            && field.slot == logged.slot
        {
            return Ok(Some((version, field)));
        }
    }
    Ok(None)
}

/// The field just before and just after each change of kind that has led to today's since a version, oldest first.
/// A change that a restore has taken back is not among them.
pub(super) async fn definitions_between(
    access: &Access,
    conn: &mut Conn,
    logged: &Logged,
    since: i64,
    now: &Field,
) -> Result<Vec<Field>> {
    let (mut found, mut slot, then) = (Vec::new(), now.slot, access.engine.model_of(conn, since).await?);
    while !then.catalog().has_issued(slot) {
        // Halving finds the version that gave out the slot.
        let (mut without, mut with) = (since, access.model.version());
        while with - without > 1 {
            let middle = without.midpoint(with);
            let has_it = access.engine.model_of(conn, middle).await?.catalog().has_issued(slot);
            *(if has_it { &mut with } else { &mut without }) = middle;
        }
        let Some(before) = in_version(access, conn, logged, without).await? else { break };
        slot = before.slot;
        found.extend(in_version(access, conn, logged, with).await?.filter(|after| after != now));
        found.push(before);
    }
    found.reverse();
    found.dedup();
    Ok(found)
}

async fn in_version(
    access: &Access,
    conn: &mut Conn,
    logged: &Logged,
    version: i64,
) -> Result<Option<Field>> {
    let model = access.engine.model_of(conn, version).await?;
    Ok(model.find_type(logged.table).and_then(|def| def.field_of(logged.lineage)).cloned())
}

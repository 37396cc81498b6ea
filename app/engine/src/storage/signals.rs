//! Tells live pages on every server that a user's inbox or a record's comments have changed.
//!
//! The ids come from a counter, whose row is locked until the commit. So they appear in order, and can be tailed.

use jiff::{SignedDuration, Timestamp};
use typeloom_model::Scalar::Int;
use typeloom_model::{RecordId, TypeId};

use super::db::{Conn, Db, Param, params};
use crate::Result;

const COUNTER: &str = "signal";
const LIFE: SignedDuration = SignedDuration::from_mins(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Signal {
    /// It names the user.
    Inbox(RecordId),
    Comments(TypeId, RecordId),
}

pub async fn send(conn: &mut Conn, signals: &[Signal]) -> Result<()> {
    if signals.is_empty() {
        return Ok(());
    }
    let (count, now) = (signals.len() as i64, Timestamp::now());
    let last = conn.count_up(COUNTER, count).await?;
    let cells = signals.iter().zip(last - count + 1..).flat_map(|(signal, id)| match *signal {
        Signal::Inbox(user) => params![id, now, None::<u32>, user],
        Signal::Comments(table, record) => params![id, now, table.0, record],
    });
    conn.insert("tl_signals (id, created, type_id, subject)", 4, cells.collect(), "", &[]).await.map(drop)
}

pub async fn newest(conn: &mut Conn) -> Result<i64> {
    let mut row = conn.row("SELECT value FROM tl_counters WHERE name = $1", params![COUNTER], &[Int]).await?;
    Ok(row.get::<Option<i64>>()?.unwrap_or_default())
}

/// Gives each signal with its id, in order.
pub async fn after(conn: &mut Conn, id: i64) -> Result<Vec<(i64, Signal)>> {
    read(conn, "id > $1", id.into()).await
}

pub async fn since(conn: &mut Conn, time: Timestamp) -> Result<Vec<(i64, Signal)>> {
    read(conn, "id > (SELECT max(id) - 1000 FROM tl_signals) AND created > $1", time.into()).await
}

pub async fn sweep(db: &Db) -> Result<()> {
    db.run("DELETE FROM tl_signals WHERE created < $1", params![Timestamp::now() - LIFE]).await.map(drop)
}

async fn read(conn: &mut Conn, condition: &str, param: Param) -> Result<Vec<(i64, Signal)>> {
    let sql = format!("SELECT id, type_id, subject FROM tl_signals WHERE {condition} ORDER BY id");
    let rows = conn.rows(&sql, vec![param], &[Int; 3]).await?.into_iter();
    rows.map(|mut row| {
        let (id, table, subject): (i64, Option<TypeId>, _) = (row.get()?, row.get()?, row.get()?);
        Ok((id, table.map_or(Signal::Inbox(subject), |table| Signal::Comments(table, subject))))
    })
    .collect()
}

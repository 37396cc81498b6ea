//! How the texts of a converted field were read. Its earlier texts in the history are read in the same way.

use typeloom_formats::Reading;
use typeloom_model::Slot;

use super::db::Conn;
use crate::Result;

fn key(slot: Slot) -> String {
    format!("reading {}", slot.0)
}

pub async fn save(conn: &mut Conn, slot: Slot, reading: Reading) -> Result<()> {
    let conventions = if let Reading::Inferred(conventions) = reading { Some(conventions) } else { None };
    conn.set(&key(slot), serde_json::json!(conventions).to_string()).await
}

pub async fn load(conn: &mut Conn, slot: Slot) -> Result<Reading> {
    let saved = conn.setting(&key(slot)).await?;
    let conventions = saved.and_then(|json| serde_json::from_str(&json).ok()?);
    Ok(conventions.map_or(Reading::Plain, Reading::Inferred))
}

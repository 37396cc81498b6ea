//! Gives data of an earlier format the indexes and summaries that its model calls for today.

use super::tidy;
use crate::storage::db::{Conn, Lock, Turn, params};
use crate::storage::{indexes, summaries};
use crate::{Actor, Engine, Result};

/// A migration leaves this setting.
const UNFINISHED: &str = "is_upgrade_unfinished";

pub(super) async fn finish(engine: &Engine) -> Result<()> {
    if engine.db().read().setting(UNFINISHED).await?.is_none() {
        return Ok(());
    }
    let access = engine.access(Actor::system()).await?;
    let mut writer = access.begin(Lock::Everything, Turn::Alone).await?;
    let model = writer.whole.model.clone();
    for index in indexes::of(&model) {
        writer.conn.script(&index.creation(writer.conn.dialect(), &index.name())).await?;
    }
    summaries::sync(&mut writer.conn, &engine.summaries(&model)).await?;
    note_finished(&mut writer.conn).await?;
    writer.commit().await?;
    tidy::run(&access, &Vec::from_iter(model.types().iter().map(|def| def.id)), tidy::Slack::USUAL).await
}

pub(crate) async fn note_finished(conn: &mut Conn) -> Result<()> {
    conn.run("DELETE FROM tl_settings WHERE name = $1", params![UNFINISHED]).await.map(drop)
}

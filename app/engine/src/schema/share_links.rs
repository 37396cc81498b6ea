//! Ends the share links whose view, dashboard or document a change removes. Otherwise they would show whatever is
//! later made under that name.

use typeloom_messages::msg;

use crate::storage::shares;
use crate::{Finding, PlannedStep, Result, Writer};

pub(super) async fn end_orphans(writer: &mut Writer) -> Result<Option<PlannedStep>> {
    let mut orphans = shares::made_by(&mut writer.conn, None).await?;
    orphans.retain(|share| !share.target.is_in(&writer.whole.model));
    if orphans.is_empty() {
        return Ok(None);
    }
    shares::remove(&mut writer.conn, orphans.iter().map(|share| share.id)).await?;
    let count = orphans.iter().filter(|share| !share.is_over()).count();
    let fact = msg!(
        "{count} share link stops working for good, since what it shows is removed"
            | "{count} share links stop working for good, since what they show is removed"
    );
    let finding = Finding { consent: count.to_string(), ..Finding::warning("", fact) };
    Ok((count > 0).then(|| PlannedStep { findings: vec![finding], ..PlannedStep::default() }))
}

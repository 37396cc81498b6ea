//! The link with which a user sets a password: whether there is one, and what has become of its mail.

use typeloom_engine::{Access, DeliveryState};
use typeloom_kit::Failure;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::RecordId;

/// The input that says which link the user had when the page was drawn.
pub const LINK: &str = "_link";

/// What stands for the user's present link.
pub async fn mark(access: &Access, user: RecordId) -> Result<String, Failure> {
    Ok(access.link_made(user).await?.map_or("none".to_owned(), |made| made.to_string()))
}

/// Reloading the page that shows a link sends its form again, and that must not replace the link.
pub async fn refuse_repeat(access: &Access, user: RecordId, form: &Pairs) -> Result<(), Failure> {
    let present = mark(access, user).await?;
    if form.get(LINK).is_none_or(|seen| seen == present) || present == "none" {
        return Ok(());
    }
    Err(Failure::new(409, t!("A link has been made already. It still works, and cannot be shown again.")))
}

pub async fn mail_state(access: &Access, user: RecordId, email: &str) -> Result<Option<String>, Failure> {
    let Some(made) = access.link_made(user).await? else { return Ok(None) };
    let Some(delivery) = access.link_delivery(email, made).await? else { return Ok(None) };
    let log = delivery.log.translated();
    let last = log.lines().last().and_then(|line| line.split_once("  ")).map(|(_, outcome)| outcome);
    Ok(Some(match (delivery.state, last) {
        (DeliveryState::Sent, _) => t!("The link was sent to {email}."),
        (DeliveryState::Waiting(_), None) => t!("The link is queued to be sent to {email}."),
        (DeliveryState::Waiting(_), Some(why)) => {
            t!("The link is queued for another attempt, after one that failed: {why}")
        }
        (DeliveryState::Failed, why) => t!("Sending the link failed: {why}", why = why.unwrap_or_default()),
    }))
}

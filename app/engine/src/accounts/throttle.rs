//! The limit on wrong passwords, kept in the database so that it holds for all processes together.
//!
//! A verdict is given only under the lock, after the slow hash. However many guesses run at once,
//! only those within the limit learn theirs; and right passwords never count.

use jiff::{SignedDuration, Timestamp};
use typeloom_messages::Message;
use typeloom_model::folding::fold;
use typeloom_model::{RecordId, Scalar};

use super::as_stored;
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Error, Result};

const LIMIT: usize = 10;
const WINDOW: SignedDuration = SignedDuration::from_secs(60);

/// Whose password is tried. An unknown email is limited too, or the limit would tell them apart.
pub(super) enum Target<'a> {
    User(RecordId),
    Unknown(&'a str),
}

impl Target<'_> {
    pub fn user(&self) -> Option<RecordId> {
        if let Target::User(user) = self { Some(*user) } else { None }
    }

    pub async fn check(&self, conn: &mut Conn) -> Result<()> {
        let now = Timestamp::now();
        let sql = "SELECT expires FROM tl_guesses WHERE target = $1 AND expires > $2 ORDER BY expires DESC";
        let mut guesses = conn.rows(sql, params![self.key(), now], &[Scalar::DateTime]).await?;
        match guesses.get_mut(LIMIT - 1).map(|oldest| oldest.get::<Timestamp>()).transpose()? {
            None => Ok(()),
            Some(free) => {
                let seconds = (now.duration_until(free).as_secs() + 1).min(WINDOW.as_secs());
                Err(Error::Throttled { limit: LIMIT, seconds })
            }
        }
    }

    pub async fn count(&self, conn: &mut Conn, why: Message) -> Result<()> {
        let sql = "INSERT INTO tl_guesses (target, expires) VALUES ($1, $2)";
        conn.run(sql, params![self.key(), Timestamp::now() + WINDOW]).await?;
        log::event(conn, None, Action::FailedSignIn, self.user(), why).await
    }

    fn key(&self) -> String {
        match self {
            Target::User(user) => user.to_string(),
            Target::Unknown(email) => secrets::digest(fold(&as_stored(email))),
        }
    }
}

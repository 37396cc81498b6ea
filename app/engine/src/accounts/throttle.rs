//! The limits on wrong passwords and codes, kept in the database so that they hold for all processes together.
//!
//! A verdict is given only under the lock, after the slow hash. However many guesses run at once,
//! only those within the limit learn theirs; and right passwords never count.

use std::net::IpAddr;

use jiff::{SignedDuration, Timestamp};
use typeloom_messages::{Message, msg};
use typeloom_model::folding::fold;
use typeloom_model::{RecordId, Scalar};

use super::as_stored;
use super::prompt::Prompt;
use crate::access::visitors::network;
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Engine, Error, Result, Share};

const PER_ACCOUNT: usize = 10;
const MINUTE: SignedDuration = SignedDuration::from_mins(1);
/// There are only a million codes, so their failures count for longer.
const CODE_WINDOW: SignedDuration = SignedDuration::from_mins(15);

/// The limits that one attempt is held to.
pub(super) struct Throttle {
    pub user: Option<RecordId>,
    limits: Vec<Limit>,
}

struct Limit {
    key: String,
    most: usize,
    window: SignedDuration,
    why: Message,
}

impl Throttle {
    /// An unknown email is limited too, or the limit would tell it apart.
    pub fn on_password(user: Option<RecordId>, email: &str) -> Self {
        let key = user.map_or_else(|| secrets::digest(fold(&as_stored(email))), |user| user.to_string());
        let why = msg!("An account is allowed {limit} failed sign-ins a minute.", limit = PER_ACCOUNT);
        Self { user, limits: vec![Limit { key, most: PER_ACCOUNT, window: MINUTE, why }] }
    }

    pub fn on_code(user: RecordId) -> Self {
        let why =
            msg!("An account is allowed {limit} wrong codes in a quarter of an hour.", limit = PER_ACCOUNT);
        Self {
            user: Some(user),
            limits: vec![Limit { key: format!("code {user}"), most: PER_ACCOUNT, window: CODE_WINDOW, why }],
        }
    }

    fn on_share(id: i64) -> Self {
        let why = msg!("A share link is allowed {limit} wrong passwords a minute.", limit = PER_ACCOUNT);
        Self {
            user: None,
            limits: vec![Limit { key: format!("share {id}"), most: PER_ACCOUNT, window: MINUTE, why }],
        }
    }

    /// Adds the limit on the address that the attempt comes from.
    pub async fn and_address(mut self, engine: &Engine, address: Option<IpAddr>) -> Result<Self> {
        if let Some(address) = address
            && let most @ 1.. = engine.installation().await?.failed_sign_ins()
        {
            let why = msg!(
                "One network address is allowed {count} failed sign-in a minute."
                    | "One network address is allowed {count} failed sign-ins a minute.",
                count = most
            );
            self.limits.push(Limit {
                key: format!("from {}", network(address)),
                most: most as usize,
                window: MINUTE,
                why,
            });
        }
        Ok(self)
    }

    pub async fn check(&self, engine: &Engine, conn: &mut Conn) -> Result<()> {
        for Limit { key, most, window, why } in &self.limits {
            let (now, mut failures) = (Timestamp::now(), engine.unstored_marks(key));
            let sql = "SELECT expires FROM tl_guesses WHERE target = $1 AND expires > $2";
            for mut row in conn.rows(sql, params![&**key, now], &[Scalar::DateTime]).await? {
                failures.push(row.get()?);
            }
            failures.sort();
            if let Some(&free) = failures.iter().rev().nth(most - 1).filter(|&&free| free > now) {
                let seconds = (now.duration_until(free).as_secs() + 1).min(window.as_secs());
                return Err(Error::Throttled { why: why.clone(), seconds });
            }
        }
        Ok(())
    }

    /// Counts a failure, and commits.
    pub async fn count(&self, mut prompt: Prompt, why: Message) -> Result<()> {
        for Limit { key, window, .. } in &self.limits {
            let expires = Timestamp::now() + *window;
            prompt
                .conn
                .run("INSERT INTO tl_guesses (target, expires) VALUES ($1, $2)", params![&**key, expires])
                .await?;
            prompt.note_mark(key.clone(), expires);
        }
        log::event(&mut prompt.conn, None, Action::FailedSignIn, self.user, why).await?;
        prompt.commit().await
    }
}

impl Engine {
    /// Whether this is the link's password.
    pub(crate) async fn is_share_password(
        &self,
        share: &Share,
        password: &str,
        address: Option<IpAddr>,
    ) -> Result<bool> {
        let throttle = Throttle::on_share(share.id).and_address(self, address).await?;
        throttle.check(self, &mut self.db().read()).await?;
        let is_right = secrets::verify_password(password.to_owned(), share.password.clone()).await?;
        let mut prompt = self.prompt().await?;
        throttle.check(self, &mut prompt.conn).await?;
        if !is_right {
            throttle.count(prompt, msg!("Wrong password for share link {number}", number = share.id)).await?;
        }
        Ok(is_right)
    }
}

//! Share links. An outsider reads one view, dashboard or document with the rights that the link's maker has now, through
//! an [`Access`] that can change nothing.

mod files;
mod opening;
mod target;

use jiff::Timestamp;
use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, Invalid};

pub use opening::OpenShare;
pub use target::{NamedTarget, Shared};

use crate::storage::log::{self, Action};
use crate::storage::{secrets, shares};
use crate::{Access, Error, Result, Share, ShareTarget, SiteSettings, boxed};

const MAX_LINKS: usize = 5000;

#[derive(Clone, Default)]
pub struct ShareOptions {
    pub expires: Option<Timestamp>,
    pub password: Option<String>,
}

impl Access {
    #[boxed]
    pub async fn may_share(&self) -> Result<bool> {
        let is_open = self.actor.is_admin || !SiteSettings::read(&mut self.reader()).await?.only_admins_share;
        Ok(is_open && self.actor.user.is_some())
    }

    /// What a link would show, before it is made.
    #[boxed]
    pub async fn preview_share(&self, target: ShareTarget) -> Result<OpenShare> {
        let maker = self.own_user()?;
        if !self.may_share().await? {
            return Err(Error::Forbidden(msg!("Only admins may make share links.")));
        }
        let (subjects, label) = self.shared(&target).await.map(|it| (it.plainly_listed(), it.label()))?;
        let listed = subjects.into_iter().flat_map(|subject| self.listed_fields(subject, None));
        let share = Share {
            id: 0,
            secret: String::new(),
            maker,
            created: Timestamp::now(),
            expires: None,
            target,
            label,
            signing_key: String::new(),
            password: None,
            listed: listed.map(|field| field.id).collect(),
        };
        Ok(OpenShare::new(self.clone(), share))
    }

    #[boxed]
    pub async fn make_share(&self, target: ShareTarget, options: ShareOptions) -> Result<Share> {
        self.require_writable()?;
        let preview = self.preview_share(target).await?;

        if options.expires.is_some_and(|end| end <= Timestamp::now()) {
            return Err(Invalid::new(Code::OutOfRange, msg!("This day is over.")).at("expires").into());
        }
        let mut share = Share {
            secret: secrets::random(16),
            signing_key: secrets::random(32),
            expires: options.expires,
            ..preview.share().clone()
        };
        if let Some(password) = options.password.map(|it| it.trim().to_owned()).filter(|it| !it.is_empty()) {
            share.password = Some(secrets::hash_password(password).await?);
        }
        // A change of the model waits for this transaction, and so finds the link if it removes what that shows.
        let mut writer = self.change_accounts().await?;
        if !share.target.is_in(&writer.whole.model) {
            return Err(target::gone());
        }
        if shares::made_by(&mut writer.conn, Some(share.maker)).await?.len() >= MAX_LINKS {
            return Err(Error::Conflict(msg!("You can have {MAX_LINKS} share links. Revoke one first.")));
        }
        share.id = shares::add(&mut writer.conn, &share).await?;
        let text =
            msg!("Made share link {number} to {label}", number = share.id, label = quoted(&share.label));
        log::event(&mut writer.conn, Some(share.maker), Action::Share, None, text).await?;
        writer.commit().await.map(|()| share)
    }

    /// The actor's links, or for an admin everyone's. The newest comes first.
    #[boxed]
    pub async fn shares(&self) -> Result<Vec<Share>> {
        let maker = if self.actor.is_admin { None } else { Some(self.own_user()?) };
        shares::made_by(&mut self.reader(), maker).await
    }

    #[boxed]
    pub async fn revoke_share(&self, id: i64) -> Result<()> {
        self.require_writable()?;
        let link = self.shares().await?.into_iter().find(|share| share.id == id);
        let link = link.ok_or(Error::NotFound(msg!("You have no share link {number}.", number = id)))?;
        let mut writer = self.change_accounts().await?;
        shares::remove(&mut writer.conn, [link.id]).await?;
        let text = msg!("Revoked share link {number}", number = link.id);
        log::event(&mut writer.conn, self.actor.user, Action::Share, None, text).await?;
        writer.commit().await
    }

    /// How many links that have not expired show a view or a dashboard, whoever has made them.
    #[boxed]
    pub async fn count_shares(&self, shown: &ShareTarget) -> Result<usize> {
        let shows = |link: &&Share| match (shown, &link.target) {
            (ShareTarget::View { module: Some(module), name, .. }, target) => {
                target.shows_view(self.whole_model(), *module, name)
            }
            (
                ShareTarget::Dashboard { module, name, .. },
                ShareTarget::Dashboard { module: home, name: own, .. },
            ) => (module, name) == (home, own),
            (_, target) => target == shown && Some(link.maker) == self.actor.user,
        };
        Ok(shares::made_by(&mut self.reader(), None)
            .await?
            .iter()
            .filter(|link| !link.is_over())
            .filter(shows)
            .count())
    }
}

//! From the secret in a link's address to the access that it gives.

use std::net::IpAddr;
use std::sync::Arc;

use typeloom_messages::msg;
use typeloom_model::{Code, Invalid};

use super::target::{Shared, gone};
use crate::browse::views::ListOptions;
use crate::storage::secrets::Signer;
use crate::storage::shares;
use crate::{Access, Credential, Engine, Error, Result, Share, boxed};

const FEED: &str = "feed";

/// A link that works. It says nothing of whether its viewer has given the password.
#[derive(Clone)]
pub struct OpenShare {
    /// It has the maker's right to read, so only what the link's target shows may be read with it.
    pub access: Access,
    share: Arc<Share>,
}

impl Engine {
    #[boxed]
    pub async fn open_share<'a>(&'a self, secret: &'a str) -> Result<OpenShare> {
        let share = shares::with_secret(&mut self.db().read(), secret).await?.ok_or_else(gone)?;
        if share.is_over() {
            return Err(Error::NotFound(msg!(
                "This link has expired. Ask whoever gave it to you for a new one."
            )));
        }
        self.as_its_maker(share).await
    }

    async fn as_its_maker(&self, share: Share) -> Result<OpenShare> {
        let maker = self.authenticate(Credential::Session(share.maker)).await.map_err(as_gone)?;
        if maker.may_share().await? { Ok(OpenShare::new(maker, share)) } else { Err(gone()) }
    }
}

impl OpenShare {
    pub(super) fn new(maker: Access, share: Share) -> Self {
        let share = Arc::new(share);
        Self { access: Access { share: Some(share.clone()), is_read_only: true, ..maker }, share }
    }

    pub fn share(&self) -> &Share {
        &self.share
    }

    #[boxed]
    pub async fn shared<'a>(&'a self) -> Result<Shared<'a>> {
        self.access.shared(&self.share.target).await.map_err(as_gone)
    }

    /// A calendar program cannot give a password, so the feed of a link that has one is signed.
    pub fn feed_path(&self) -> String {
        let key = self.share.has_password().then(|| format!("?key={}", self.access.sign(&[FEED])));
        format!("{}/calendar.ics{}", self.share.path(), key.unwrap_or_default())
    }

    /// A calendar or a timeline as iCalendar. `host` is this server's name.
    #[boxed]
    pub async fn feed<'a>(&'a self, key: &'a str, host: &'a str) -> Result<String> {
        if self.share.has_password() {
            self.access.require_signed(&[FEED], key)?;
        }
        let Shared::View(saved) = self.shared().await? else { return Err(gone()) };
        let def = &self.access.model[saved.view.source];
        self.access
            .listing(def, ListOptions::of_view(&saved.key))
            .await?
            .dates()
            .map_err(as_gone)?
            .feed(host)
            .await
    }

    #[boxed]
    pub async fn check_password<'a>(&'a self, password: &'a str, address: Option<IpAddr>) -> Result<()> {
        match self.access.engine.is_share_password(&self.share, password, address).await? {
            true => Ok(()),
            false => {
                Err(Invalid::new(Code::Invalid, msg!("This is not the password.")).at("password").into())
            }
        }
    }
}

impl Access {
    /// Whether one of [`Access::shares`] can be opened at present.
    #[boxed]
    pub async fn is_working<'a>(&'a self, share: &'a Share) -> Result<bool> {
        match async { self.engine.as_its_maker(share.clone()).await?.shared().await.map(drop) }.await {
            Err(Error::NotFound(_)) => Ok(false),
            outcome => outcome.map(|()| !share.is_over()),
        }
    }

    /// Signs what a share link's page leads to, so that its viewer cannot make up other such addresses.
    pub fn sign(&self, parts: &[&str]) -> String {
        self.signer().map(|signer| signer.sign(parts)).unwrap_or_default()
    }

    pub fn require_signed(&self, parts: &[&str], signature: &str) -> Result<()> {
        let is_signed = self.signer().is_some_and(|signer| signer.has_signed(parts, signature));
        if is_signed { Ok(()) } else { Err(gone()) }
    }

    fn signer(&self) -> Option<Signer> {
        self.share.as_ref().map(|share| Signer::new(&share.signing_key))
    }
}

/// The reasons that its maker would be given may name what an outsider is not to know.
fn as_gone(error: Error) -> Error {
    match error {
        Error::NotSignedIn(_)
        | Error::Forbidden(_)
        | Error::NotFound(_)
        | Error::Conflict(_)
        | Error::BadRequest(_) => gone(),
        other => other,
    }
}

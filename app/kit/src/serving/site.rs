//! What the server gives the pages: the engine, its assets, and who is calling.

use std::net::IpAddr;
use std::sync::Arc;

use leptos::prelude::{provide_context, use_context};
use tower_sessions::Session;
use typeloom_engine::{Access, ApplyOptions, Engine, Error, ModelEdit};
use typeloom_islands::context::{access, provide_access};
use typeloom_messages::Message;
use typeloom_model::module_file::ModuleFile;

use super::Provider;
use crate::Failure;

/// The session's key for the id of its user.
pub const SESSION_USER: &str = "user";

#[derive(Clone)]
pub struct Site {
    pub engine: Engine,
    pub assets: AssetUrls,
    pub examples: &'static [Example],
    /// The most bytes in a body, not counting its files.
    pub max_body: usize,
    pub public_url: Option<String>,
    /// Where the server listens, as `http://host:port`, unless that is on all of its addresses.
    pub own_address: Option<String>,
    /// The provider for single sign-on, if one is set up.
    pub provider: Option<Arc<dyn Provider>>,
}

#[derive(Clone, Copy)]
pub struct AssetUrls {
    pub boot: &'static str,
    pub bindings: &'static str,
    pub live: &'static str,
    pub writing: &'static str,
    pub charts: &'static str,
    pub screens: &'static str,
    pub screens_style: &'static str,
    pub style: &'static str,
    pub icon: &'static str,
}

pub struct Example {
    /// The example's name, which is also that of its module.
    pub name: &'static str,
    pub label: Message,
    pub summary: Message,
    pub json: &'static str,
}

#[derive(Clone)]
pub struct Caller {
    pub site: Site,
    pub session: Session,
    /// Where the caller reaches this server, for links that leave the page: `https://host`.
    pub origin: String,
    /// The header `Accept-Language`.
    pub languages: String,
    /// The network address that the request comes from.
    pub address: Option<IpAddr>,
    /// The caller's access, or the reason why they have none.
    pub access: Result<Access, Failure>,
}

/// For the pages that show what only admins may see, even where they change nothing.
pub fn admin() -> Result<Access, Failure> {
    let access = access()?;
    access.require_admin()?;
    Ok(access)
}

pub fn caller() -> Result<Caller, Failure> {
    use_context().ok_or_else(|| Error::internal("a server function ran outside a request").into())
}

impl Caller {
    /// Where others reach this server, for addresses that are handed out.
    pub async fn public_origin(&self) -> Result<String, Error> {
        Ok(self.site.engine.installation().await?.stored.address.unwrap_or_else(|| self.origin.clone()))
    }

    /// Makes it known to the pages and server functions of this request.
    pub(super) fn provide(&self) {
        provide_access(self.access.clone());
        provide_context(self.clone());
    }
}

impl Example {
    /// Leaves a module of that name as it is, since someone may have worked on it.
    pub async fn install(&self, access: &Access) -> Result<(), Error> {
        if access.model().module_named(self.name).is_ok() {
            return Ok(());
        }
        let file = ModuleFile::parse(self.json.as_bytes())?;
        access.change_model(ModelEdit::Apply(Box::new(file)), ApplyOptions::default()).await.map(drop)
    }
}

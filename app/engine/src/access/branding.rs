//! What every page and every mail shows of the installation: its name, its logo, its colour and its map.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use url::Url;

use super::accent::Rgb;
use crate::{Engine, SiteSettings, boxed};

const PRODUCT: &str = "Typeloom";
/// Every page shows it, so it is read only this often.
const LIFE: Duration = Duration::from_secs(2);

/// It holds the logo as a PNG.
pub(crate) const LOGO_SETTING: &str = "logo";

#[derive(Clone, Debug)]
pub struct Branding {
    pub name: String,
    pub accent: Option<Rgb>,
    pub logo: Option<Logo>,
    pub tiles: Option<MapTiles>,
}

/// What is known of the logo without reading it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Logo {
    pub hash: String,
    pub width: u32,
    pub height: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapTiles {
    /// It has `{z}`, `{x}` and `{y}`, and its host may begin with `{s}`.
    pub url: String,
    /// Whom the map names as the maker of its tiles.
    pub credit: String,
}

#[derive(Default)]
struct KnownBranding(Mutex<Option<(Instant, Arc<Branding>)>>);

impl Engine {
    /// It may be a moment old, and is the product's own while the database is away.
    #[boxed]
    pub async fn branding(&self) -> Arc<Branding> {
        let cache = self.extension::<KnownBranding>();
        let known = cache.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some((_, branding)) = known.clone().filter(|(at, _)| at.elapsed() < LIFE) {
            return branding;
        }
        let read = tokio::time::timeout(LIFE, self.installation()).await.ok().and_then(Result::ok);
        let branding = read.map(|it| Arc::new(it.stored.branding())).or(known.map(|it| it.1));
        let branding = branding.unwrap_or_else(|| Arc::new(SiteSettings::default().branding()));
        *cache.0.lock().unwrap_or_else(PoisonError::into_inner) = Some((Instant::now(), branding.clone()));
        branding
    }

    pub(crate) fn forget_branding(&self) {
        *self.extension::<KnownBranding>().0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl SiteSettings {
    pub fn branding(&self) -> Branding {
        Branding {
            name: self.name.as_deref().unwrap_or(PRODUCT).to_owned(),
            accent: self.accent.as_deref().and_then(Rgb::parse),
            logo: self.logo.clone(),
            tiles: self.map_tiles.clone(),
        }
    }
}

impl Branding {
    /// The colour of buttons on a light page.
    pub fn fill(&self) -> Rgb {
        self.accent.map_or(Rgb::USUAL_ACCENT, |accent| accent.in_light().fill)
    }

    /// The path of a file that is made from the logo and the colour. It changes when they do.
    pub fn path(&self, file: &str) -> String {
        let made_from = format!("{:?} {:?}", self.accent, self.logo);
        format!("/brand/{}/{file}", &hex::encode(Sha256::digest(made_from))[..12])
    }
}

impl MapTiles {
    /// Where the tiles come from, as a content security policy names it. It is absent if the address will not do.
    pub fn origin(&self) -> Option<String> {
        const ANY: &str = "any-subdomain.";
        let url = Url::parse(&self.url.replacen("://{s}.", &format!("://{ANY}"), 1)).ok()?;
        let has_places = ["{z}", "{x}"].iter().all(|it| self.url.contains(it))
            && (self.url.contains("{y}") || self.url.contains("{-y}"));
        let known = ["{z}", "{x}", "{y}", "{-y}", "{s}", "{r}"];
        let has_others =
            known.iter().fold(self.url.clone(), |rest, it| rest.replace(it, "")).contains(['{', '}']);
        let is_plain_host = url.host_str()?.chars().all(|it| it.is_ascii_alphanumeric() || "-.".contains(it));
        let fits = matches!(url.scheme(), "http" | "https") && url.username().is_empty() && is_plain_host;
        (fits && has_places && !has_others).then(|| url.origin().ascii_serialization().replacen(ANY, "*.", 1))
    }
}

//! The installation's logo, and the icons for a home screen that are made from it. It is kept among the settings, as
//! a small PNG, so that a page for visitors can show it and no upload has to be public.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::{Mutex, PoisonError};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use futures::TryStreamExt;
use image::imageops::{FilterType, overlay};
use image::{DynamicImage, ImageFormat, Rgba, RgbaImage};
use sha2::{Digest, Sha256};
use typeloom_messages::msg;
use typeloom_model::{Code, Invalid};

use crate::access::branding::LOGO_SETTING;
use crate::access::installation;
use crate::storage::log::{self, Action};
use crate::{Access, Engine, Error, Logo, Result, Rgb, SiteSettings, Variant, boxed};

/// A thumbnail is smaller than this. What is larger could not be made into one.
const MAX_BYTES: u64 = 2 << 20;

/// The last icon of each side, with the path that it was made for.
#[derive(Default)]
struct Icons(Mutex<HashMap<u32, (String, Bytes)>>);

impl Access {
    /// Makes the logo from an upload, or with none takes it away.
    #[boxed]
    pub async fn set_logo(&self, upload: Option<&str>) -> Result<()> {
        self.require_admin()?;
        let (logo, png) = match upload {
            Some(id) => self.logo_from(id).await.map(|(logo, png)| (Some(logo), png))?,
            None => (None, Vec::new()),
        };
        let mut writer = self.change_accounts().await?;
        let settings = SiteSettings { logo, ..SiteSettings::read(&mut writer.conn).await? };
        writer.conn.set(LOGO_SETTING, BASE64_STANDARD.encode(png)).await?;
        writer.conn.set(installation::SETTING, serde_json::json!(settings).to_string()).await?;
        log::event(&mut writer.conn, self.actor.user, Action::Rights, None, msg!("Changed the logo")).await?;
        writer.commit().await.map(|()| self.engine.forget_branding())
    }

    async fn logo_from(&self, upload: &str) -> Result<(Logo, Vec<u8>)> {
        let unfit =
            || Invalid::new(Code::Invalid, msg!("Choose a PNG, JPEG, WebP or GIF picture.")).at("logo");
        let small = self.download(upload, Variant::Thumbnail).await?;
        if small.file.size > MAX_BYTES {
            return Err(unfit().into());
        }
        let bytes = small.content.try_collect::<Vec<Bytes>>().await?.concat();
        let picture = image::load_from_memory(&bytes).map_err(|_| unfit())?;
        let png = encoded(&picture)?;
        Ok((
            Logo {
                hash: hex::encode(Sha256::digest(&png)),
                width: picture.width(),
                height: picture.height(),
            },
            png,
        ))
    }
}

impl Engine {
    /// As a PNG.
    #[boxed]
    pub async fn logo(&self) -> Result<Option<Vec<u8>>> {
        self.db().read().binary_setting(LOGO_SETTING).await
    }

    /// A square PNG: the logo on white, or without one a woven mark on the accent colour.
    #[boxed]
    pub async fn app_icon(&self, side: u32) -> Result<Bytes> {
        let (branding, icons) = (self.branding().await, self.extension::<Icons>());
        let known = icons.0.lock().unwrap_or_else(PoisonError::into_inner).get(&side).cloned();
        if let Some((_, icon)) = known.filter(|(path, _)| *path == branding.path("")) {
            return Ok(icon);
        }
        let (logo, fill) = (self.logo().await?, branding.fill());
        let make =
            move || encoded(&logo.map_or_else(|| Ok(mark(side, fill)), |png| on_white(side, &png))?.into());
        let icon = Bytes::from(tokio::task::spawn_blocking(make).await.map_err(Error::internal)??);
        icons
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(side, (branding.path(""), icon.clone()));
        Ok(icon)
    }
}

/// The margin is what a phone may cut off to round the icon.
fn on_white(side: u32, png: &[u8]) -> Result<RgbaImage> {
    let inner = side * 7 / 10;
    let logo =
        image::load_from_memory(png).map_err(Error::internal)?.resize(inner, inner, FilterType::CatmullRom);
    let mut icon = RgbaImage::from_pixel(side, side, Rgba([0xff; 4]));
    overlay(&mut icon, &logo, i64::from((side - logo.width()) / 2), i64::from((side - logo.height()) / 2));
    Ok(icon)
}

/// Two threads across two others.
fn mark(side: u32, Rgb([red, green, blue]): Rgb) -> RgbaImage {
    let is_thread = |along: u32, across: u32| (8..24).contains(&along) && matches!(across, 12 | 13 | 18 | 19);
    RgbaImage::from_fn(side, side, |x, y| {
        let (x, y) = (x * 32 / side, y * 32 / side);
        Rgba(if is_thread(x, y) || is_thread(y, x) { [0xff; 4] } else { [red, green, blue, 0xff] })
    })
}

fn encoded(picture: &DynamicImage) -> Result<Vec<u8>> {
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png).map_err(Error::internal)?;
    Ok(png.into_inner())
}

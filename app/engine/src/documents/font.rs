//! The font that an admin uploads for the scripts that the built-in ones lack. Like the logo, it is kept among the settings.

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use futures::TryStreamExt;
use typeloom_messages::msg;
use typeloom_model::kind::readable_size;
use typeloom_model::{Code, Invalid};

use crate::access::installation;
use crate::storage::log::{self, Action};
use crate::{Access, Result, SiteSettings, Variant, boxed};

pub(super) const SETTING: &str = "font";
const MAX_BYTES: u64 = 20 << 20;

impl Access {
    /// Takes the font from an upload, or with none takes it away.
    #[boxed]
    pub async fn set_font(&self, upload: Option<&str>) -> Result<()> {
        self.require_admin()?;
        let (mut font, mut bytes) = (None, Vec::new());
        if let Some(id) = upload {
            let given = self.download(id, Variant::Original).await?;
            if given.file.size <= MAX_BYTES {
                (font, bytes) =
                    (Some(given.file.name), given.content.try_collect::<Vec<Bytes>>().await?.concat());
            }
            if !typeloom_pdf::is_font(&bytes) {
                let why = msg!(
                    "Choose a TrueType or OpenType font of at most {limit}.",
                    limit = readable_size(MAX_BYTES)
                );
                return Err(Invalid::new(Code::Invalid, why).at(SETTING).into());
            }
        }
        let mut writer = self.change_accounts().await?;
        let settings = SiteSettings { font, ..SiteSettings::read(&mut writer.conn).await? };
        writer.conn.set(SETTING, BASE64_STANDARD.encode(bytes)).await?;
        writer.conn.set(installation::SETTING, serde_json::json!(settings).to_string()).await?;
        log::event(
            &mut writer.conn,
            self.actor.user,
            Action::Rights,
            None,
            msg!("Changed the font for documents"),
        )
        .await?;
        writer.commit().await
    }
}

//! The kinds `file` and `image`: uploads, referred to by id.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, list, msg, quoted};

use super::{Abilities, BadSetting, KindSpec, Rules, refuse_nul};
use crate::module_file::Settings;
use crate::{Code, FileInfo, Invalid, Kind, KindName, Model, ModuleId, Scalar, Value};

const GB: u64 = 1 << 30;
const MB: u64 = 1 << 20;
const KB: u64 = 1 << 10;
const UNITS: [(&str, u64); 3] = [("GB", GB), ("MB", MB), ("kB", KB)];

/// Media types that go by several names, each with the usual one first.
const SYNONYMS: [&[&str]; 12] = [
    &["audio/mp4", "audio/m4a", "audio/x-m4a", "audio/m4b"],
    &["audio/mpeg", "audio/mp3"],
    &["audio/wav", "audio/x-wav", "audio/wave", "audio/vnd.wave"],
    &["audio/flac", "audio/x-flac"],
    &["audio/aac", "audio/x-aac"],
    &["video/mp4", "video/x-m4v"],
    &["image/jpeg", "image/jpg"],
    &["application/zip", "application/x-zip-compressed"],
    &["application/gzip", "application/x-gzip"],
    &["application/xml", "text/xml"],
    &["text/markdown", "text/x-markdown"],
    &["text/vcard", "text/x-vcard"],
];

pub(super) static FILE: KindSpec = KindSpec {
    key: "file",
    label: msg!("File"),
    purpose: msg!("Uploads of any type."),
    setting_keys: &["max_size", "accept"],
    widgets: &[],
    abilities: Abilities {
        holds_files: true,
        can_be_many: true,
        can_be_unique: false,
        can_have_default: false,
        can_be_unstored: false,
        can_be_imported: false,
        can_be_key: false,
        can_be_title: false,
        is_groupable: false,
        ..Abilities::USUAL
    },
    build: |settings, _| FileRules::from_settings(KindName::File, settings).map(Kind::File),
};

pub(super) static IMAGE: KindSpec = KindSpec {
    key: "image",
    label: msg!("Image"),
    purpose: msg!("Pictures, with thumbnails."),
    build: |settings, _| FileRules::from_settings(KindName::Image, settings).map(Kind::File),
    setting_keys: FILE.setting_keys,
    widgets: &[],
    abilities: FILE.abilities,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileRules {
    pub images_only: bool,
    /// The largest upload that the field takes, in bytes.
    pub max_size: Option<u64>,
    /// Endings such as `.pdf` and media types such as `image/*`. Empty accepts all.
    pub accept: Vec<String>,
}

/// "12 bytes", "1.5 MB".
pub fn readable_size(bytes: u64) -> Message {
    let size = |unit: u64| (bytes as f64 / unit as f64 * 10.0).round() / 10.0;
    match bytes {
        GB.. => msg!("{size} GB", size = size(GB)),
        MB.. => msg!("{size} MB", size = size(MB)),
        KB.. => msg!("{size} kB", size = size(KB)),
        count => msg!("{count} byte" | "{count} bytes"),
    }
}

impl FileRules {
    /// Whether an upload may become this field's value.
    pub fn check(&self, file: &FileInfo) -> Result<(), Invalid> {
        let name = quoted(&file.name);
        let accepts = |entry: &String| match entry.strip_suffix('*') {
            Some(family) => family == "*/" || file.media_type.starts_with(family),
            None if entry.starts_with('.') => file.name.to_lowercase().ends_with(entry),
            None => usual_name(&file.media_type) == usual_name(entry),
        };
        if let Some(max) = self.max_size.filter(|&max| file.size > max) {
            let size = readable_size(file.size);
            let max = readable_size(max);
            Err(Invalid::new(Code::FileSize, msg!("{name} has {size}; the most this field takes is {max}.")))
        } else if self.images_only && !file.is_image() {
            Err(Invalid::new(Code::FileType, msg!("{name} is not a PNG, JPEG, GIF, WebP or SVG image.")))
        } else if !self.accept.is_empty() && !self.accept.iter().any(accepts) {
            Err(Invalid::new(
                Code::FileType,
                msg!("{name} is not one of: {accept}.", accept = list(&self.accept)),
            ))
        } else {
            Ok(())
        }
    }

    fn from_settings(name: KindName, settings: &Settings) -> Result<Self, BadSetting> {
        let bad_size = || ("max_size", msg!("Give a size in bytes, or one such as “5 MB”."));
        let max_size =
            settings.max_size.as_ref().map(|json| read_size(json).ok_or_else(bad_size)).transpose()?;
        let bad_list = || ("accept", msg!("List endings such as .pdf or media types such as image/*."));
        let accept =
            settings.accept.as_ref().map(|json| read_accept(json).ok_or_else(bad_list)).transpose()?;
        Ok(Self { images_only: name == KindName::Image, max_size, accept: accept.unwrap_or_default() })
    }
}

fn usual_name(media_type: &str) -> &str {
    SYNONYMS.iter().find(|names| names.contains(&media_type)).map_or(media_type, |names| names[0])
}

fn read_size(json: &Json) -> Option<u64> {
    let text = json.as_str().map_or_else(|| json.to_string(), str::to_lowercase);
    let in_unit =
        UNITS.iter().find_map(|(unit, size)| Some((text.trim().strip_suffix(&unit.to_lowercase())?, *size)));
    let (number, unit) = in_unit.unwrap_or((&text, 1));
    let bytes = number.trim().parse::<f64>().ok()? * unit as f64;
    (1.0..1e15).contains(&bytes).then_some(bytes as u64)
}

fn read_accept(json: &Json) -> Option<Vec<String>> {
    let texts: Vec<&str> = match json {
        Json::Array(items) => items.iter().map(Json::as_str).collect::<Option<_>>()?,
        other => other.as_str()?.split([',', ' ']).collect(),
    };
    let entries = texts.into_iter().map(|text| text.trim().to_lowercase()).filter(|text| !text.is_empty());
    Some(entries.map(|text| if text.contains(['.', '/']) { text } else { format!(".{text}") }).collect())
}

impl Rules for FileRules {
    fn name(&self) -> KindName {
        if self.images_only { KindName::Image } else { KindName::File }
    }

    fn scalar(&self) -> Scalar {
        Scalar::File
    }

    fn read_text(&self, id: &str, _: &TimeZone) -> Result<Value, Invalid> {
        refuse_nul(id)?;
        Ok(Value::Text(id.trim().to_owned()))
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        match json.get("id").unwrap_or(json) {
            Json::String(id) => self.read_text(id, zone),
            other => Err(Invalid::not_a(&other.to_string(), msg!("the id of an uploaded file"))),
        }
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        let accept = (!self.accept.is_empty()).then(|| self.accept.clone().into());
        Settings { max_size: self.max_size.map(Json::from), accept, ..Settings::default() }
    }

    fn loosened(&self) -> Option<Kind> {
        Some(Kind::File(Self { images_only: self.images_only, max_size: None, accept: Vec::new() }))
    }
}

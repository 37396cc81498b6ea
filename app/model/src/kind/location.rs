//! The kind `location`: a latitude and a longitude in degrees. It is stored as the JSON that the API gives.

use jiff::tz::TimeZone;
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::{Abilities, KindSpec, Rules};
use crate::{Code, Invalid, Kind, KindName, RawJson, Scalar, Value, json_text};

/// No way of writing a place takes more, and so no large JSON is parsed only to be refused.
const MAX_LENGTH: usize = 200;

pub(super) static LOCATION: KindSpec = KindSpec {
    key: "location",
    label: msg!("Location"),
    purpose: msg!("A place, by its latitude and longitude."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities {
        can_be_key: false,
        can_be_title: false,
        is_sortable: false,
        is_groupable: false,
        has_own_spelling: true,
        ..Abilities::USUAL
    },
    build: |_, _| Ok(Kind::Location),
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    pub lat: f64,
    pub lon: f64,
}

impl Location {
    /// The place that a location field holds.
    pub fn of(value: &Value) -> Option<Self> {
        if let Value::Json(json) = value { Self::from_json(&json.parse()) } else { None }
    }

    /// Any further key would be lost, so an object that has one is no location.
    fn from_json(json: &Json) -> Option<Self> {
        let object = json.as_object().filter(|object| object.len() == 2)?;
        let degrees =
            |keys: &[&str]| json_text(keys.iter().find_map(|key| object.get(*key))?).trim().parse().ok();
        Some(Self { lat: degrees(&["lat", "latitude"])?, lon: degrees(&["lon", "lng", "longitude"])? })
    }

    /// A comma may also be a decimal mark, so the text is cut at the first separator that gives two angles.
    fn from_text(text: &str) -> Option<Self> {
        if text.starts_with('{') {
            return Self::from_json(&serde_json::from_str(text).ok()?);
        }
        let text = text.trim_start_matches("geo:").trim_matches(['(', ')']).to_uppercase().replace('−', "-");
        let after_latitude = text.find(['N', 'S']).map(|at| text.split_at(at + 1));
        let cuts = [
            text.split_once(';'),
            after_latitude.map(|(lat, lon)| (lat, lon.trim_start_matches([',', ' ']))),
            text.split_once(", "),
            text.split_once(',').filter(|(_, lon)| !lon.contains(',')),
            text.split_once(char::is_whitespace),
        ];
        let read = |(lat, lon)| Some(Self { lat: angle(lat, ['N', 'S'])?, lon: angle(lon, ['E', 'W'])? });
        cuts.into_iter().flatten().find_map(read)
    }

    fn checked(self) -> Result<Value, Invalid> {
        if !(-90.0..=90.0).contains(&self.lat) {
            return Err(Invalid::new(
                Code::OutOfRange,
                msg!("A latitude is from -90 to 90, and comes first."),
            ));
        }
        if !(-180.0..=180.0).contains(&self.lon) {
            return Err(Invalid::new(Code::OutOfRange, msg!("A longitude is from -180 to 180.")));
        }
        let [lat, lon] = self.degrees();
        let json = RawJson::read(&format!(r#"{{"lat":{lat},"lon":{lon}}}"#));
        json.map(Value::Json).map_err(|why| Invalid::new(Code::Invalid, why))
    }

    /// Each number has one spelling, so that equal places are equal texts. Adding zero turns -0 into 0.
    fn degrees(self) -> [Value; 2] {
        [self.lat, self.lon].map(|degrees| Value::Float(degrees + 0.0))
    }
}

pub(super) struct LocationRules;

impl Rules for LocationRules {
    fn name(&self) -> KindName {
        KindName::Location
    }

    fn scalar(&self) -> Scalar {
        Scalar::Json
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        if text.trim().is_empty() {
            return Ok(Value::Null);
        }
        let place = Some(text.trim()).filter(|text| text.len() <= MAX_LENGTH).and_then(Location::from_text);
        place
            .ok_or_else(|| Invalid::not_a(text, msg!("a latitude and a longitude such as 52.5, 13.4")))?
            .checked()
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        if let Json::String(text) = json {
            return self.read_text(text, zone);
        }
        let wanted = msg!("a location such as {example}", example = r#"{"lat": 52.5, "lon": 13.4}"#);
        Location::from_json(json).ok_or_else(|| Invalid::not_a(&json.to_string(), wanted))?.checked()
    }

    fn own_spelling(&self, value: &Value) -> Option<String> {
        let [lat, lon] = Location::of(value)?.degrees();
        Some(format!("{lat}, {lon}"))
    }
}

/// Reads `-13.4`, `13,4° W` and `13°24'36"W`. The second of the two letters makes it negative.
fn angle(text: &str, [positive, negative]: [char; 2]) -> Option<f64> {
    let text = text.trim();
    let (unsigned, sign) = match text.strip_suffix(negative).or_else(|| text.strip_prefix('-')) {
        Some(unsigned) => (unsigned, -1.0),
        None => (text.strip_suffix(positive).or_else(|| text.strip_prefix('+')).unwrap_or(text), 1.0),
    };
    let number = |text: &str| {
        let text =
            Some(text.trim()).filter(|text| text.starts_with(|c: char| c.is_ascii_digit() || c == '.'))?;
        text.replace(',', ".").parse::<f64>().ok()
    };
    let (degrees, rest) = unsigned.split_once('°').unwrap_or((unsigned, ""));
    if rest.trim().is_empty() {
        return Some(sign * number(degrees)?);
    }
    let (minutes, seconds) = rest.split_once(['\'', '′'])?;
    let seconds =
        Some(seconds.trim().trim_end_matches(['"', '″'])).filter(|text| !text.is_empty()).unwrap_or("0");
    let sixtieths = |text: &str| number(text).filter(|part| *part < 60.0);
    let exact = number(degrees)? + sixtieths(minutes)? / 60.0 + sixtieths(seconds)? / 3600.0;
    // Seven places are a centimetre. More would only be what the division leaves.
    Some(sign * (exact * 1e7).round() / 1e7)
}

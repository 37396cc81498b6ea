//! JSON that stays text. Parsed, a list of tiny values takes some sixty times its size.

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use typeloom_messages::{Message, msg};

/// serde_json parses nothing deeper.
const MAX_DEPTH: usize = 127;
/// JSON of more values than this is not parsed just to be tidied or compared.
const FEW_VALUES: usize = 50_000;

/// One JSON value, without spaces between its parts.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct RawJson(Box<RawValue>);

/// What parsing some JSON would come to.
#[derive(Clone, Copy, Default)]
pub struct JsonSize {
    pub depth: usize,
    /// A key counts as a value too.
    pub values: usize,
}

impl RawJson {
    pub fn read(text: &str) -> Result<Self, Message> {
        let size = JsonSize::of(text.as_bytes());
        let read = if size.values <= FEW_VALUES || size.depth > MAX_DEPTH {
            serde_json::from_str(text).map(|json| Self::of(&json))
        } else {
            serde_json::from_str::<IgnoredAny>(text).and_then(|_| compact(text)).and_then(Self::stored)
        };
        read.map_err(|error| msg!("This is not JSON: {error}."))
    }

    /// Takes back what [`RawJson::text`] gave.
    pub fn stored(text: String) -> serde_json::Result<Self> {
        RawValue::from_string(text).map(Self)
    }

    pub fn of(json: &Json) -> Self {
        Self(serde_json::value::to_raw_value(json).unwrap_or_default())
    }

    pub fn text(&self) -> &str {
        self.0.get()
    }

    pub fn is_null(&self) -> bool {
        self.text() == "null"
    }

    pub fn size(&self) -> JsonSize {
        JsonSize::of(self.text().as_bytes())
    }

    pub fn parse(&self) -> Json {
        serde_json::from_str(self.text()).unwrap_or_else(|_| self.text().into())
    }

    /// A string without its quotes, and anything else as it is.
    pub fn unquoted(&self) -> String {
        serde_json::from_str(self.text()).unwrap_or_else(|_| self.text().to_owned())
    }

    /// Indented for people, unless it is more than anyone would read.
    pub fn indented(&self) -> String {
        if self.size().values <= FEW_VALUES { format!("{:#}", self.parse()) } else { self.text().to_owned() }
    }
}

/// The order of an object's keys makes no difference, unless the value is large.
impl PartialEq for RawJson {
    fn eq(&self, other: &Self) -> bool {
        let is_small = |json: &Self| json.size().values <= FEW_VALUES;
        self.text() == other.text()
            || (self.text().len() == other.text().len()
                && is_small(self)
                && is_small(other)
                && self.parse() == other.parse())
    }
}

impl JsonSize {
    /// The text need not be valid.
    pub fn of(json: &[u8]) -> Self {
        let (mut size, mut level, mut at) = (Self { depth: 0, values: 1 }, 0_usize, 0);
        while at < json.len() {
            match json[at] {
                b'"' => at = end_of_string(json, at),
                b'[' | b'{' => {
                    level += 1;
                    size = Self { depth: size.depth.max(level), values: size.values + 1 };
                }
                b']' | b'}' => level = level.saturating_sub(1),
                b',' | b':' => size.values += 1,
                _ => {}
            }
            at += 1;
        }
        size
    }
}

/// Where the string that opens at `start` has its closing quote.
fn end_of_string(json: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while at < json.len() && json[at] != b'"' {
        at += if json[at] == b'\\' { 2 } else { 1 };
    }
    at
}

/// Takes the spaces out of valid JSON, and spells its strings as serde_json does.
fn compact(json: &str) -> serde_json::Result<String> {
    let (mut out, mut at) = (String::with_capacity(json.len()), 0);
    while let Some(&byte) = json.as_bytes().get(at) {
        if byte == b'"' {
            let string = &json[at..=end_of_string(json.as_bytes(), at)];
            match string.contains('\\') {
                true => out += &serde_json::to_string(&serde_json::from_str::<String>(string)?)?,
                false => out += string,
            }
            at += string.len();
            continue;
        } else if !byte.is_ascii_whitespace() {
            out.push(char::from(byte));
        }
        at += 1;
    }
    Ok(out)
}

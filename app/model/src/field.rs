//! A field of a type, and how input becomes its value.

use std::collections::HashSet;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::msg;

use crate::kind::{ComputedRules, LinkRules, TextFlavor, TextRules, moment_from_now};
use crate::{Code, FieldId, FieldRules, Invalid, Kind, Scalar, Slot, Value, name};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub id: FieldId,
    /// The `id` in module files. Random, so that files from another installation cannot collide.
    pub uid: String,
    pub slot: Slot,
    pub name: String,
    pub former_names: Vec<String>,
    pub label: String,
    pub help: Option<String>,
    pub kind: Kind,
    pub many: bool,
    pub required: bool,
    pub unique: bool,
    pub default: Option<Json>,
    pub widget: Option<String>,
    pub semantic: Option<String>,
    pub level: Level,
    #[serde(default, skip_serializing_if = "FieldRules::is_empty")]
    pub rules: FieldRules,
    /// The zone in which its days and times met, if it got its kind in one other than UTC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub converted_in: Option<String>,
    /// While a choice is being given another kind, the label that each of its values becomes.
    #[serde(skip)]
    pub relabelled: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Level {
    /// The field shows in lists and previews, and on the record's page.
    Everywhere,
    /// The field shows only on the record's page.
    Detail,
}

/// What someone sent for one field.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    /// The input came from an API or a module file.
    Json(Json),
    /// The input came from a form or a cell, with one text for each item. Blank ones are left out.
    Texts(Vec<String>),
}

impl Input {
    pub fn text(text: impl Into<String>) -> Self {
        Input::Texts(vec![text.into()])
    }

    pub fn is_blank(&self) -> bool {
        match self {
            Input::Json(json) => json.is_null() || json == "" || json.as_array().is_some_and(Vec::is_empty),
            Input::Texts(texts) => texts.iter().all(String::is_empty),
        }
    }
}

impl Field {
    /// Checks everything that needs no data. What refers to other data stays to be resolved: a
    /// file is its id as text, a secret is still plain, a lookup may be a link to its source.
    pub fn read(&self, input: &Input, zone: &TimeZone) -> Result<Value, Invalid> {
        let rules = self.kind.rules();
        let is_blank =
            |text: &str| text.is_empty() || (self.scalar() != Scalar::Text && text.trim().is_empty());
        let read_json = |json: &Json| match json {
            Json::Null => None,
            Json::String(text) if is_blank(text) && self.scalar() != Scalar::Json => None,
            json => Some(rules.read_json(json, zone)),
        };
        let mut items: Vec<Value> = match input {
            Input::Texts(texts) => {
                let filled = texts.iter().filter(|text| !is_blank(text));
                filled.map(|text| rules.read_text(text, zone)).collect::<Result<_, _>>()?
            }
            Input::Json(Json::Array(list)) if self.many => {
                list.iter().filter_map(read_json).collect::<Result<_, _>>()?
            }
            Input::Json(json) => read_json(json).into_iter().collect::<Result<_, _>>()?,
        };
        items.retain(|item| !item.is_null());
        let value = if self.many {
            if !self.kind.is_free_text() {
                let mut seen = HashSet::new();
                items.retain(|item| seen.insert(item.to_string()));
            }
            Value::list(items)
        } else if items.len() > 1 {
            return Err(Invalid::new(Code::Invalid, msg!("Give only one value.")));
        } else {
            items.pop().unwrap_or_default()
        };
        self.check_required(&value)?;
        Ok(value)
    }

    /// The result of an expression as input. A number is rounded to the places that the field has.
    pub fn input_of(&self, value: &Value) -> Input {
        match self.scalar() {
            _ if value.is_null() => Input::Texts(Vec::new()),
            _ if self.kind.holds_files() => self.input_for(value),
            _ if let Value::List(items) = value => Input::Texts(items.iter().map(Value::to_string).collect()),
            Scalar::Int => Input::text(value.rounded(0).to_string()),
            Scalar::Decimal(places) => Input::text(value.rounded(places).to_string()),
            _ => Input::text(value.to_string()),
        }
    }

    /// The input that gives a field of this kind exactly this stored value.
    pub fn input_for(&self, value: &Value) -> Input {
        match value {
            Value::Json(_) if self.kind == Kind::Json => Input::text(value.to_string()),
            _ if self.kind.holds_files() => Input::Texts(value.files().map(|file| file.id.clone()).collect()),
            _ => Input::Json(serde_json::json!(value)),
        }
    }

    /// The value of a new record that does not mention this field.
    pub fn read_default(&self, now: Timestamp, zone: &TimeZone) -> Result<Value, Invalid> {
        let default = self.default.clone().filter(|_| !self.defaults_to_me()).unwrap_or_default();
        let moving = default.as_str().and_then(|text| moment_from_now(text, self.scalar(), now, zone));
        moving.map_or_else(|| self.read(&Input::Json(default), zone), Ok)
    }

    /// Whether this is a link to `User` that starts out as whoever creates the record.
    pub fn defaults_to_me(&self) -> bool {
        self.scalar() == Scalar::Link(crate::USER_TYPE)
            && !self.many
            && self.default.as_ref().is_some_and(|json| json == "$me.id")
    }

    pub fn scalar(&self) -> Scalar {
        self.kind.rules().scalar()
    }

    pub fn link(&self) -> Option<&LinkRules> {
        if let Kind::Link(link) = &self.kind { Some(link) } else { None }
    }

    pub fn computed(&self) -> Option<&ComputedRules> {
        if let Kind::Computed(rules) = &self.kind { Some(rules) } else { None }
    }

    /// The kind of its values: for a computed field, that of its result.
    pub fn value_kind(&self) -> &Kind {
        self.computed().and_then(|rules| rules.result.as_deref()).unwrap_or(&self.kind)
    }

    /// The same kind of values, without the rules that narrow them.
    pub fn loosened(&self) -> Field {
        Field { kind: self.value_kind().loosened(), required: false, ..self.clone() }
    }

    /// A field that holds as many values as this one, each of which may be any text.
    pub fn as_text(&self) -> Field {
        Field { kind: Kind::Text(TextRules::of(TextFlavor::Long)), required: false, ..self.clone() }
    }

    /// Whether search looks into it.
    pub fn is_searched(&self) -> bool {
        self.kind.rules().is_searched()
    }

    /// Whether it is ordered and indexed by a key that ignores case.
    pub fn has_sort_key(&self) -> bool {
        !self.many && self.kind.rules().has_sort_key()
    }

    pub fn has_widget(&self, widget: &str) -> bool {
        self.widget.as_deref() == Some(widget)
    }

    /// Whether its numbers are seconds. A formula's are not if it is shown as money or as a share.
    pub fn is_duration(&self) -> bool {
        let Some(rules) = self.computed() else { return self.kind == Kind::Duration };
        let is_plain = self.widget.is_none() && rules.currency.is_none();
        (self.has_widget("duration") && self.scalar().is_number()) || (is_plain && rules.gives_duration)
    }

    /// One item as people type it.
    pub fn spelled(&self, item: &Value) -> String {
        if self.is_duration() { &Kind::Duration } else { self.value_kind() }.spelled(item)
    }

    /// A box is ticked or not, so people take an empty value of such a field for no.
    pub fn is_checkbox(&self) -> bool {
        self.kind == Kind::Boolean && !self.has_widget("yes_no")
    }

    /// A serial is unique whatever its settings say, since an import may bring its own numbers.
    pub fn is_unique(&self) -> bool {
        self.unique || self.kind.is_auto_numbered()
    }

    fn check_required(&self, value: &Value) -> Result<(), Invalid> {
        let is_empty =
            value.items().iter().all(|item| item.as_text().is_some_and(|text| text.trim().is_empty()));
        if self.required && is_empty && !self.kind.is_auto_numbered() {
            return Err(Invalid::new(Code::Required, msg!("{label} is required.", label = self.label)));
        }
        Ok(())
    }

    pub(crate) fn plain(id: FieldId, name: &str, kind: Kind) -> Self {
        Field {
            id,
            uid: name.to_owned(),
            slot: Slot(id.0),
            name: name.to_owned(),
            former_names: Vec::new(),
            label: name::readable(name),
            help: None,
            kind,
            many: false,
            required: false,
            unique: false,
            default: None,
            widget: None,
            semantic: None,
            level: Level::Everywhere,
            rules: FieldRules::default(),
            converted_in: None,
            relabelled: Vec::new(),
        }
    }
}

//! The kind `computed`: a formula that is worked out on each read. Nothing is stored.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, msg};

use super::range::Range;
use super::{
    Abilities, BadSetting, DecimalRules, FloatRules, IntegerRules, KindSpec, Rules, TextFlavor, TextRules,
};
use crate::expr::{Expr, Node, Stored};
use crate::module_file::Settings;
use crate::{Invalid, Kind, KindName, Model, ModuleId, Scalar, Value};

const WIDGETS: &[(&str, Message)] = &[
    ("", msg!("Plain")),
    ("money", msg!("Money")),
    ("percent", msg!("Percentage")),
    ("progress", msg!("Progress bar")),
    ("duration", msg!("Duration")),
    ("chips", msg!("Chips, for a joined list")),
];

pub(super) static COMPUTED: KindSpec = KindSpec {
    key: "computed",
    label: msg!("Computed"),
    purpose: msg!("Worked out by a formula, and never out of date."),
    setting_keys: &["formula", "currency", "as_admin"],
    widgets: WIDGETS,
    abilities: Abilities {
        refers_to_model: true,
        is_writable: false,
        can_be_unique: false,
        can_be_required: false,
        can_have_default: false,
        can_be_unstored: false,
        can_be_imported: false,
        can_be_key: false,
        ..Abilities::USUAL
    },
    build: |settings, _| ComputedRules::from_settings(settings).map(Kind::Computed),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ComputedRules {
    pub formula: Stored,
    /// The kind of what it gives. Absent only while a module file is being applied.
    pub result: Option<Box<Kind>>,
    /// The sign that the money widget puts in front.
    pub currency: Option<String>,
    /// Whether it counts all records and fields, whoever looks.
    #[serde(default)]
    pub as_admin: bool,
    /// Whether the formula gives a length of time, as a sum or an average of durations does.
    #[serde(default)]
    pub gives_duration: bool,
}

impl ComputedRules {
    /// Keeps the formula as it was typed. Its names are resolved once all types have their fields.
    fn from_settings(settings: &Settings) -> Result<Self, BadSetting> {
        let formula = settings.formula.clone().filter(|text| !text.trim().is_empty());
        Ok(Self {
            formula: Stored::trusted(formula.ok_or(("formula", msg!("Write the formula.")))?),
            result: None,
            currency: settings.currency.clone(),
            as_admin: settings.as_admin.unwrap_or_default(),
            gives_duration: false,
        })
    }

    /// A formula that only fetches a choice gives that choice, with its order and colours.
    pub(crate) fn kind_of(model: &Model, formula: &Expr) -> Kind {
        let fetched = if let Node::Field(_, id) = formula.node { Some(model[id].value_kind()) } else { None };
        match (fetched, formula.scalar) {
            (Some(kind @ (Kind::Choice(_) | Kind::Text(_))), _) => kind.loosened(),
            (Some(kind @ Kind::Rating(_)), _) => kind.clone(),
            (_, Scalar::Bool) => Kind::Boolean,
            (_, Scalar::Int) => Kind::Integer(IntegerRules { range: Range::OPEN }),
            (_, Scalar::Decimal(scale)) => {
                Kind::Decimal(DecimalRules { scale, range: Range::OPEN, currency: None })
            }
            (_, Scalar::Float) => Kind::Float(FloatRules { range: Range::OPEN }),
            (_, Scalar::Date) => Kind::Date,
            (_, Scalar::Time) => Kind::Time,
            (_, Scalar::DateTime) => Kind::DateTime,
            (
                _,
                Scalar::Text | Scalar::Empty | Scalar::Link(_) | Scalar::File | Scalar::Json | Scalar::Secret,
            ) => Kind::Text(TextRules::of(TextFlavor::Line)),
        }
    }
}

impl Rules for ComputedRules {
    fn name(&self) -> KindName {
        KindName::Computed
    }

    fn scalar(&self) -> Scalar {
        self.result.as_ref().map_or(Scalar::Empty, |kind| kind.rules().scalar())
    }

    /// Nothing is stored. Input is read only to tell whether a record that is sent back has changed the value.
    fn read_text(&self, text: &str, zone: &TimeZone) -> Result<Value, Invalid> {
        self.result.as_ref().map_or(Ok(Value::Null), |kind| kind.rules().read_text(text, zone))
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        self.result.as_ref().map_or(Ok(Value::Null), |kind| kind.rules().read_json(json, zone))
    }

    fn is_searched(&self) -> bool {
        false
    }

    fn has_sort_key(&self) -> bool {
        false
    }

    fn settings(&self, model: &Model, _: ModuleId) -> Settings {
        Settings {
            formula: Some(self.formula.text(model)),
            currency: self.currency.clone(),
            as_admin: self.as_admin.then_some(true),
            ..Settings::default()
        }
    }

    fn currency(&self) -> Option<&str> {
        self.currency.as_deref()
    }
}

//! The keys of a module file, exactly as they are written. Those of its larger parts have their own files.

use std::collections::BTreeMap;

use serde::de::{self, MapAccess, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value as Json};

use super::sizes::{MAX_FIELDS, MAX_TYPES, truncated_list};
use super::{
    AutomationFile, ChoiceListFile, DashboardFile, DiagramFile, LockFile, MenuGroupFile, NoOverlapFile,
    RetentionRuleFile, ScriptFile, SourceFile, TransitionFile, ViewFile,
};
use crate::KindName;
use crate::kind::{OnDelete, Restart};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModuleFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<u32>,
    pub module: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub needs: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choice_lists: Vec<ChoiceListFile>,
    #[serde(default, deserialize_with = "truncated_list::<MAX_TYPES, _, _>")]
    pub types: Vec<TypeFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<RoleFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub views: Vec<ViewFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dashboards: Vec<DashboardFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub diagrams: Vec<DiagramFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scripts: Vec<ScriptFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub automations: Vec<AutomationFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forms: Vec<super::FormFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<super::DocumentFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub housekeeping: Vec<RetentionRuleFile>,
    /// The text that each source's file starts out with.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub files: BTreeMap<String, String>,
    /// Starter data: a list of records under each type's name.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub records: Map<String, Json>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TypeFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Uid>,
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plural: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub icon: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub semantic: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<String>,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub extends: Names,
    #[serde(rename = "abstract", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_abstract: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub includes: Vec<InclusionFile>,
    #[serde(default, deserialize_with = "truncated_list::<MAX_FIELDS, _, _>")]
    pub fields: Vec<FieldFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<FieldFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub indexes: Vec<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unique: Vec<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checks: Vec<CheckFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locked: Option<LockFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub no_overlap: Vec<NoOverlapFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<SectionFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub child_lists: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub create_fields: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub line_items: Names,
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub picker_columns: Names,
}

impl TypeFile {
    /// Each list in which it names links to itself.
    pub(crate) fn lists_of_children(&mut self) -> impl Iterator<Item = &mut Vec<String>> {
        let locked = self.locked.iter_mut().map(|lock| &mut lock.with.0);
        self.child_lists.iter_mut().chain([&mut self.line_items.0]).chain(locked)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SectionFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub fields: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InclusionFile {
    #[serde(rename = "type")]
    pub source: String,
    /// The including type's fields, each with the included type's field that is read as it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fields: Option<BTreeMap<String, String>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CheckFile {
    pub rule: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

/// Declares a field's keys once, for the file and for the kinds that read their settings.
/// `#[serde(flatten)]` would do, but it cannot refuse unknown keys by path.
macro_rules! field_file {
    ($($key:literal $setting:ident: $type:ty,)*) => {
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct FieldFile {
            #[serde(skip_serializing_if = "Option::is_none")]
            pub id: Option<Uid>,
            pub name: String,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub was: Option<String>,
            pub kind: KindName,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub label: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub help: Option<String>,
            #[serde(default, skip_serializing_if = "std::ops::Not::not")]
            pub many: bool,
            #[serde(default, skip_serializing_if = "std::ops::Not::not")]
            pub required: bool,
            #[serde(default, skip_serializing_if = "std::ops::Not::not")]
            pub unique: bool,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub default: Option<Json>,
            /// What the records of a link's default are called, by which another installation finds them.
            #[serde(default, skip_serializing_if = "Names::is_empty")]
            pub default_name: Names,
            /// The value that stored records get if they have none that fits. It serves this one change, and is
            /// not kept.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub fill: Option<Json>,
            $(
                #[serde(rename = $key, skip_serializing_if = "Option::is_none")]
                pub $setting: Option<$type>,
            )*
            #[serde(skip_serializing_if = "Option::is_none")]
            pub widget: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub semantic: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub level: Option<u8>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub initial: Option<String>,
            #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
            pub targets: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub show_if: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub required_if: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            pub readonly_if: Option<String>,
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub transitions: Vec<TransitionFile>,
        }

        /// The keys of a field that belong to its kind.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Settings {
            $(pub $setting: Option<$type>,)*
        }

        impl FieldFile {
            pub fn settings(&self) -> Settings {
                Settings { $($setting: self.$setting.clone(),)* }
            }

            pub fn with_settings(self, settings: Settings) -> Self {
                Self { $($setting: settings.$setting,)* ..self }
            }
        }

        impl Settings {
            /// The keys that are given.
            pub fn keys(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$setting.as_ref().map(|_| $key),)*].into_iter().flatten()
            }
        }
    };
}

field_file! {
    "max_length" max_length: u32,
    "pattern" pattern: String,
    "ignore_case" ignore_case: bool,
    "natural" natural: bool,
    "scale" scale: u32,
    "min" min: Json,
    "max" max: Json,
    "currency" currency: String,
    "choices" choices: Vec<ChoiceFile>,
    "choices_from" choices_from: String,
    "to" to: String,
    "inverse" inverse: String,
    "on_delete" on_delete: OnDelete,
    "match" matches: String,
    "max_size" max_size: Json,
    "accept" accept: Json,
    "formula" formula: String,
    "as_admin" as_admin: bool,
    "format" format: String,
    "restart" restart: Restart,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RoleFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default)]
    pub grants: Vec<GrantFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub views: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dashboards: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub actions: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub share_views: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub home: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub menu: Vec<MenuGroupFile>,
}

/// Each right is true, false or an expression.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GrantFile {
    #[serde(rename = "type")]
    pub target: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub read: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub create: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub update: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delete: Option<Json>,
    /// Without it, whoever may update a record may comment on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comment: Option<bool>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hide: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub readonly: Vec<String>,
    /// The rules of rights that are not granted for now, each under its right's key.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub unticked: BTreeMap<String, String>,
}

/// A type's or field's `id`: any text. A number is read as its digits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Json")]
pub struct Uid(pub String);

impl TryFrom<Json> for Uid {
    type Error = &'static str;

    fn try_from(json: Json) -> Result<Self, Self::Error> {
        match json {
            Json::String(text) => Ok(Uid(text)),
            Json::Number(number) => Ok(Uid(number.to_string())),
            _ => Err("an id is text or a number"),
        }
    }
}

/// A list of texts. One text is read as a list of one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Json")]
pub struct Names(pub Vec<String>);

impl Names {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl TryFrom<Json> for Names {
    type Error = &'static str;

    fn try_from(json: Json) -> Result<Self, Self::Error> {
        match json {
            Json::String(text) => Ok(Names(vec![text])),
            list => serde_json::from_value(list).map(Names).map_err(|_| "expected a list of strings"),
        }
    }
}

/// Written as a plain string where it has nothing but its value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct ChoiceFile {
    pub value: String,
    /// The values that become this one: one for a rename, more for a merge.
    #[serde(default, skip_serializing_if = "Names::is_empty")]
    pub was: Names,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<String>,
}

impl Serialize for ChoiceFile {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match (&self.label, &self.color) {
            (None, None) if self.was.is_empty() => out.serialize_str(&self.value),
            _ => ChoiceFile::serialize(self, out),
        }
    }
}

impl<'de> Deserialize<'de> for ChoiceFile {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct TextOrObject;

        impl<'de> de::Visitor<'de> for TextOrObject {
            type Value = ChoiceFile;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a string, or an object with value, label and color")
            }

            fn visit_str<E: de::Error>(self, value: &str) -> Result<ChoiceFile, E> {
                Ok(ChoiceFile { value: value.to_owned(), ..ChoiceFile::default() })
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<ChoiceFile, A::Error> {
                ChoiceFile::deserialize(MapAccessDeserializer::new(map))
            }
        }

        input.deserialize_any(TextOrObject)
    }
}

//! The module file: how it is read, how applying one gives the next model, and how one is exported.
//!
//! The type editor's forms edit a module file too, so there is one way to change a model.

mod automations;
mod build;
mod choice_lists;
mod choices;
mod dashboards;
mod defaults;
mod dependents;
mod diagrams;
mod documents;
mod export;
mod families;
mod fields;
pub mod foreign;
mod forms;
mod formulas;
mod keys;
mod logic;
mod matching;
mod menus;
mod moves;
mod needs;
mod places;
mod presentation;
mod resolver;
mod rules;
mod scripts;
mod shape;
mod sizes;
mod steps;
mod views;
mod widgets;

use typeloom_messages::{Message, ToMessage, msg};

pub use automations::{AutomationFile, MAX_STEPS};
pub use build::{apply, remove};
pub use choice_lists::ChoiceListFile;
pub use dashboards::{DashboardFile, FilterFile};
pub(crate) use dependents::GONE;
pub use diagrams::{BoxFile, DiagramFile, MAX_COORDINATE};
pub use documents::{BlockFile, CaptionedFile, DocumentFile, MAX_BLOCK_COLUMNS, MAX_BLOCKS};
pub use export::{export, field_file, type_reference};
pub use families::unreadable;
pub use forms::{FormEntryFile, FormFile, MAX_FORM_ENTRIES, origin_of};
pub(crate) use formulas::renew_formulas;
pub use keys::{can_be_key, can_match};
pub use logic::{RetentionRuleFile, SourceFile, check_file_name, query_needed};
pub use menus::{MAX_MENU_ENTRIES, MenuEntryFile, MenuGroupFile};
pub use needs::export_whole;
pub use places::{label_or_name, split_path};
pub use rules::{LockFile, NoOverlapFile, TransitionFile};
pub use scripts::{AliasFile, ScriptFile};
pub use shape::{
    CheckFile, ChoiceFile, FieldFile, GrantFile, InclusionFile, ModuleFile, Names, RoleFile, SectionFile,
    Settings, TypeFile, Uid,
};
pub use sizes::MAX_FIELDS;
pub use steps::StepFile;
pub use views::{CardButtonFile, ColorFile, MAX_BUTTONS, MAX_COLORS, ViewFile};
pub use widgets::{DEFAULT_MEASURE, MeasureFile, WidgetFile};

use crate::{Code, FieldError};

pub const FORMAT: u32 = 1;

impl ModuleFile {
    /// An error's `field` is the path to what is wrong, such as `types[0].fields[2].colour`.
    pub fn parse(json: &[u8]) -> Result<Self, FieldError> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        if json.trim_ascii_start().first() != Some(&b'{') {
            return Err(problem(
                "",
                msg!(
                    "A module file is a JSON object, such as {example}.",
                    example = r#"{"module": "main", "types": []}"#
                ),
            ));
        }
        let mut reader = serde_json::Deserializer::from_slice(json);
        let file = serde_path_to_error::deserialize(&mut reader).map_err(|error| {
            let path = error.path().to_string();
            problem(
                path.trim_matches(['.', '?']),
                Message::verbatim(in_plain_words(&error.inner().to_string())),
            )
        })?;
        reader.end().map_err(|error| problem("", error.to_message()))?;
        Ok(file)
    }
}

/// The parser speaks of our Rust types, as in "expected struct TypeFile with 15 elements".
fn in_plain_words(error: &str) -> String {
    let error = error.replace("unknown field", "unknown key").replace("a sequence", "a list");
    let Some((found, expected)) = error.split_once(", expected struct ") else { return error };
    let found = if found.starts_with("invalid length") { "invalid type: a list" } else { found };
    let place = expected.find(" at line ").map_or("", |at| &expected[at..]);
    format!("{found}, expected an object{place}")
}

fn problem(path: impl Into<String>, message: Message) -> FieldError {
    FieldError { field: path.into(), code: Code::Invalid, message }
}

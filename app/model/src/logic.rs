//! What a module does by itself: its scripts, the sources of its external types, and its housekeeping.

use jiff::{SignedDuration, Span, SpanRelativeTo};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::expr::Stored;
use crate::name::continues_name;
use crate::{Field, FieldId, Model, Module, Right, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Script {
    pub name: String,
    pub label: String,
    pub help: Option<String>,
    pub on: Trigger,
    /// The type that the script is for. It also runs for the types that extend this one. An action or a
    /// directive may have none.
    pub subject: Option<TypeId>,
    /// What an action's form asks for.
    pub args: Vec<Field>,
    /// Whether the script reads and writes with full rights, whoever sets it off.
    pub as_admin: bool,
    /// The Rhai source. It names types and fields as they were called when it was written.
    pub code: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    #[default]
    BeforeSave,
    AfterSave,
    BeforeDelete,
    Action,
    Directive,
    Source,
}

/// Where an external type's rows come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub feed: Feed,
    /// The field by which a row of the source finds its record.
    pub key: FieldId,
    /// The key under which a JSON document has its rows, where it has several lists.
    pub list: Option<String>,
    /// How often it runs. Without an interval, it runs only on demand.
    pub every: Option<Interval>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Feed {
    File(String),
    Url(String),
    /// The type's `source` script.
    Script,
}

/// A retention rule, which deletes the records for which a condition holds. Module files list these under
/// `housekeeping`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RetentionRule {
    pub name: String,
    pub label: String,
    pub subject: TypeId,
    pub filter: Stored,
    /// How often it runs. Without an interval, it runs only on demand.
    pub every: Option<Interval>,
}

/// A length of time, kept as it was written, such as `15m` or `1 day`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval(String);

impl Interval {
    pub fn parse(text: &str) -> Result<Self, Message> {
        let interval = Interval(text.trim().to_owned());
        let is_fit = (SignedDuration::from_secs(1)..=SignedDuration::from_hours(24 * 366))
            .contains(&interval.duration());
        let why = || {
            msg!(
                "{text} is no interval between a second and a year. Write one such as 15m, 6h or 1d.",
                text = quoted(text)
            )
        };
        if is_fit { Ok(interval) } else { Err(why()) }
    }

    pub fn duration(&self) -> SignedDuration {
        let span =
            self.0.parse::<Span>().and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
        span.unwrap_or_default()
    }

    pub fn text(&self) -> &str {
        &self.0
    }
}

impl Trigger {
    /// Every trigger, with its key in module files and its label.
    pub const ALL: [(Trigger, &str, Message); 6] = [
        (Trigger::BeforeSave, "before_save", msg!("Before saving")),
        (Trigger::AfterSave, "after_save", msg!("After saving")),
        (Trigger::BeforeDelete, "before_delete", msg!("Before deleting")),
        (Trigger::Action, "action", msg!("Action")),
        (Trigger::Directive, "directive", msg!("Directive")),
        (Trigger::Source, "source", msg!("Source")),
    ];

    pub fn key(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn label(self) -> Message {
        Self::ALL[self as usize].2.clone()
    }

    pub fn needs_type(self) -> bool {
        !matches!(self, Trigger::Action | Trigger::Directive)
    }
}

impl Script {
    /// Whether the name occurs in the script's code as a whole word.
    pub fn mentions(&self, name: &str) -> bool {
        self.code.split(|c| !continues_name(c)).any(|word| word == name)
    }
}

impl Model {
    /// The scripts with this trigger, in the order of the modules and then of each module's file.
    pub fn scripts(&self, on: Trigger) -> impl Iterator<Item = (&Module, &Script)> {
        let all = self.modules().flat_map(|module| module.scripts.iter().map(move |script| (module, script)));
        all.filter(move |(_, script)| script.on == on)
    }

    /// The scripts with this trigger that run for a type's own records.
    pub fn scripts_for(&self, on: Trigger, table: TypeId) -> impl Iterator<Item = (&Module, &Script)> {
        self.scripts(on)
            .filter(move |(_, script)| script.subject.is_some_and(|subject| self.is_a(table, subject)))
    }

    pub fn has_save_hooks(&self, table: TypeId) -> bool {
        [Trigger::BeforeSave, Trigger::AfterSave]
            .iter()
            .any(|&on| self.scripts_for(on, table).next().is_some())
    }

    /// An external type is written to only where a hook can take the change to its source.
    pub fn is_closed(&self, right: Right, table: TypeId) -> bool {
        self.find_type(table).is_some_and(|def| def.source.is_some())
            && match right {
                Right::Read => false,
                Right::Create | Right::Update => !self.has_save_hooks(table),
                Right::Delete => self.scripts_for(Trigger::BeforeDelete, table).next().is_none(),
            }
    }
}

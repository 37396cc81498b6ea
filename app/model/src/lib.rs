//! What a module, type, field, value and expression are, how input is checked against them, and
//! the plan between two models. Pure: this crate knows no I/O, no SQL and no pages.

pub mod convert;
pub mod edit;
pub mod expr;
pub mod folding;
pub mod kind;
pub mod module_file;
pub mod name;
pub mod plan;
pub mod words;

mod arrangement;
mod author;
mod automation;
mod catalog;
mod caveat;
mod collation;
mod compat;
mod cron;
mod dashboard;
mod database_address;
mod date_range;
mod diagram;
mod document;
mod excerpt;
mod family;
mod field;
mod field_path;
mod form;
mod former;
mod ids;
mod invalid;
mod logic;
mod menu;
mod model;
mod naming;
mod periods;
mod pivot;
mod raw_json;
mod reads;
mod rights;
mod role;
mod rules;
mod script;
mod upgrade;
mod uses;
mod value;
mod view;

pub use arrangement::{Arrangement, Section};
pub use author::Author;
pub use automation::{
    Assignments, Automation, AutomationStep, Event, Recipients, StepAction, StepKind, Target,
};
pub use catalog::{
    Catalog, Check, Inclusion, Module, SYSTEM_MODULE, TypeDef, USER_EMAIL, USER_NAME, USER_TYPE,
};
pub use caveat::Caveat;
pub use collation::{Collation, natural_key};
pub use compat::Compat;
pub use cron::Cron;
pub use dashboard::{
    BoardFilter, COLUMNS, Dashboard, FilterKind, GroupOrder, MAX_HEIGHT, Measure, Widget, WidgetKind,
};
pub use database_address::DatabaseAddress;
pub use date_range::{CalendarUnit, DateRange, RelativeRange};
pub use diagram::{Diagram, OVERVIEW};
pub use document::{Alignment, Block, BlockKind, BlockPlace, Captioned, Document};
pub use excerpt::{excerpt, shortened};
pub use family::Member;
pub use field::{Field, Input, Level};
pub use field_path::FieldPath;
pub use form::{Form, FormContent, FormEntry, Question};
pub use ids::{ChoiceId, ChoiceListId, FieldId, LineageId, ModuleId, RecordId, Slot, TypeId};
pub use invalid::{Code, FieldError, Invalid};
pub use kind::{Kind, KindName};
pub use logic::{Feed, Interval, RetentionRule, Source};
pub use menu::{Destination, MenuEntry, MenuGroup};
pub use model::{Model, Relation};
pub use naming::UnknownName;
pub use periods::Periods;
pub use pivot::Pivot;
pub use raw_json::{JsonSize, RawJson};
pub use reads::Reads;
pub use rights::{PUBLIC_ROLE, Reach, ResolvedGrant, Right, Rights, RoleName};
pub use role::{Grant, Role, Rule};
pub use rules::{FieldRules, Lock, NoOverlap, Transition};
pub use script::{Alias, Aliases, Meaning, Script, Trigger};
pub use value::{FileInfo, Scalar, Value, json_text};
pub use view::{CardButton, ColorRule, View, ViewKind};

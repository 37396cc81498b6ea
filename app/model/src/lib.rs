//! What a module, type, field, value and expression are, how input is checked against them, and
//! the plan between two models. Pure: this crate knows no I/O, no SQL and no pages.

pub mod expr;
pub mod folding;
pub mod kind;
pub mod module_file;
pub mod name;
pub mod plan;

mod catalog;
mod dashboard;
mod field;
mod ids;
mod invalid;
mod model;
mod rights;
mod role;
mod value;

pub use catalog::{Catalog, Module, SYSTEM_MODULE, TypeDef, USER_EMAIL, USER_NAME, USER_TYPE};
pub use dashboard::{Dashboard, GroupOrder, Widget, WidgetKind};
pub use field::{Field, Input, Level};
pub use ids::{FieldId, ModuleId, RecordId, Slot, TypeId};
pub use invalid::{Code, FieldError, Invalid};
pub use kind::{Kind, KindName};
pub use model::{Model, Relation, UnknownName};
pub use rights::{PUBLIC_ROLE, Permit, Reach, Right, Rights, RoleName};
pub use role::{Grant, Role, Rule};
pub use value::{FileInfo, Scalar, Value};

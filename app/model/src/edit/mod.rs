//! Edits of a model that reach further than one setting. Each changes a module's exported file, which
//! is then applied like any other, so there is still one way to change a model.

mod add;
pub mod draft;
mod family;
mod references;
mod remove;
mod rename;
mod roles;
mod side_effects;

pub use add::{add_dashboard, add_type};
pub use family::{adopt_parents, children_in_module, move_field};
pub use references::{fit_menu, forget_missing, remove_filter, rename_action};
pub use remove::{remove_automation, remove_dashboard, remove_field, remove_type, repair_references};
pub use rename::rename_type;
pub use roles::keep_roles;
pub use side_effects::prevent_side_effects;

use crate::module_file::{self, ModuleFile};
use crate::{FieldError, Model};

/// The model that the file would give, without touching any data.
pub fn apply_in_memory(model: &Model, file: &ModuleFile) -> Result<Model, Vec<FieldError>> {
    module_file::apply(model, file, &String::new).map(|catalog| Model::new(model.version(), catalog))
}

//! Adds parts to a module file, each under a free name that is made from its label.

use crate::Model;
use crate::module_file::{DashboardFile, FieldFile, ModuleFile, TypeFile};
use crate::name::{self, Case};

/// Adds a type with a field for its title, so that it has a form at once. Gives its name.
pub fn add_type(file: &mut ModuleFile, label: String) -> String {
    let is_taken = |name: &str| name == "User" || file.types.iter().any(|def| def.name == name);
    let name = name::from_label(&label, Case::Pascal, is_taken);
    let fields = vec![FieldFile {
        name: "name".to_owned(),
        required: true,
        natural: Some(true),
        ..FieldFile::default()
    }];
    file.types.push(TypeFile { name: name.clone(), label: Some(label), fields, ..TypeFile::default() });
    name
}

/// Adds an empty dashboard, and gives its name. That is unique among all modules, so that no other
/// dashboard's address changes.
pub fn add_dashboard(model: &Model, file: &mut ModuleFile, label: String) -> String {
    let is_taken = |name: &str| model.dashboards().any(|(_, board)| board.name == name);
    let name = name::from_label(&label, Case::Snake, is_taken);
    file.dashboards.push(DashboardFile {
        name: name.clone(),
        label: Some(label),
        ..DashboardFile::default()
    });
    name
}

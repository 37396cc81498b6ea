//! Brings a catalog that an earlier format stored up to date, each time that it is read. What is stored stays as it is.

use crate::{Catalog, Model, SYSTEM_MODULE, module_file, script};

impl Model {
    /// Reads a stored catalog of any format.
    pub fn stored(version: i64, catalog: Catalog) -> Self {
        Model::new(version, catalog).with_current_results().with_bound_scripts()
    }

    /// In format 1, a date-time minus another was a whole number of days, and so was a formula that gave one.
    fn with_current_results(self) -> Self {
        let is_outdated =
            |field: &crate::Field| self.formula(field.id).is_some_and(|it| it.scalar != field.scalar());
        if !self.catalog().fields().any(|(_, field)| is_outdated(field)) {
            return self;
        }
        let mut catalog = self.catalog().clone();
        if module_file::renew_formulas(&mut catalog) { Model::new(self.version(), catalog) } else { self }
    }

    /// In format 1, scripts had no ids, and went by former names.
    fn with_bound_scripts(self) -> Self {
        if self.modules().flat_map(|module| &module.scripts).all(|script| script.module != SYSTEM_MODULE) {
            return self;
        }
        let mut catalog = self.catalog().clone();
        for module in &mut catalog.modules {
            for script in &mut module.scripts {
                (script.module, script.uid) = (module.id, script.name.clone());
                script.aliases = script::bind(&self, script);
            }
        }
        Model::new(self.version(), catalog)
    }
}

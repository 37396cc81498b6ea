//! What types, fields and links are called in a graph. Names that would fall together are numbered.

use std::collections::HashMap;
use std::sync::Arc;

use typeloom_model::name::{Case, from_label};
use typeloom_model::{Field, Model, TypeDef, TypeId};

pub(super) struct Names {
    model: Arc<Model>,
    labels: HashMap<TypeId, String>,
}

impl Names {
    pub fn new(model: Arc<Model>) -> Self {
        let mut labels = HashMap::new();
        for def in model.types() {
            let is_taken = |name: &str| labels.values().any(|label| label == name);
            labels.insert(def.id, from_label(model.short_name(def.id), Case::Pascal, is_taken));
        }
        Self { model, labels }
    }

    pub fn label(&self, table: TypeId) -> &str {
        &self.labels[&table]
    }

    /// The labels of a table's nodes: the type's own, and then those of the types that it extends.
    pub fn labels(&self, table: TypeId) -> impl Iterator<Item = &str> {
        self.model.ancestry(table).iter().rev().map(|&id| self.label(id))
    }

    /// Every field but links and secrets, each with its name in camelCase.
    pub fn properties(&self, table: TypeId) -> Vec<(String, &Field)> {
        let def: &TypeDef = &self.model[table];
        let mut named: Vec<(String, &Field)> = Vec::new();
        for field in def.fields.iter().filter(|field| field.link().is_none() && field.kind.is_readable()) {
            let is_taken = |name: &str| lowered(name) == "id" || named.iter().any(|it| it.0 == lowered(name));
            named.push((lowered(&from_label(&field.name, Case::Pascal, is_taken)), field));
        }
        named
    }

    pub fn edge(&self, table: TypeId, link: &Field) -> String {
        let mut taken: Vec<String> = Vec::new();
        let links = self.model[table].fields.iter().filter(|field| field.link().is_some());
        for field in links.take_while(|field| field.id != link.id).chain([link]) {
            taken.push(from_label(&field.name, Case::Snake, |name| taken.iter().any(|it| it == name)));
        }
        taken.pop().unwrap_or_default().to_uppercase()
    }
}

fn lowered(pascal: &str) -> String {
    let mut letters = pascal.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

//! The stored definitions: what each model version keeps, as JSON.

use serde::{Deserialize, Serialize};

use crate::expr::Stored;
use crate::kind::{TextFlavor, TextRules};
use crate::{Dashboard, Field, FieldId, Kind, ModuleId, Role, TypeId, name};

pub const SYSTEM_MODULE: ModuleId = ModuleId(1);
pub const USER_TYPE: TypeId = TypeId(2);
pub const USER_NAME: FieldId = FieldId(3);
pub const USER_EMAIL: FieldId = FieldId(4);

/// Ids below this are kept for built-in things.
const FIRST_FREE_ID: u32 = 100;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Catalog {
    /// Modules, types, fields and slots all count on from here. No id is used twice.
    pub(crate) next_id: u32,
    pub modules: Vec<Module>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Module {
    pub id: ModuleId,
    pub name: String,
    pub label: String,
    pub types: Vec<TypeDef>,
    /// What this module adds to the built-in `User`, if it names that type at all.
    pub user_fields: Option<Vec<Field>>,
    pub roles: Vec<Role>,
    pub dashboards: Vec<Dashboard>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeDef {
    pub id: TypeId,
    /// The `id` in module files; see [`Field::uid`].
    pub uid: String,
    pub module: ModuleId,
    pub name: String,
    pub former_names: Vec<String>,
    pub label: String,
    pub plural: String,
    pub icon: Option<String>,
    pub help: Option<String>,
    pub semantic: Option<String>,
    pub title: Option<Stored>,
    pub parent: Option<FieldId>,
    pub indexes: Vec<Vec<FieldId>>,
    pub unique: Vec<Vec<FieldId>>,
    pub fields: Vec<Field>,
}

impl Catalog {
    /// What a new installation starts with: the type `User`.
    pub fn built_in() -> Self {
        let email = TextRules { ignore_case: true, ..TextRules::of(TextFlavor::Email) };
        let user = TypeDef {
            icon: Some("users".to_owned()),
            title: Some(Stored::trusted(format!("coalesce(#{USER_NAME}, #{USER_EMAIL})"))),
            fields: vec![
                Field::plain(USER_NAME, "name", Kind::Text(TextRules::of(TextFlavor::Line))),
                Field {
                    required: true,
                    unique: true,
                    ..Field::plain(USER_EMAIL, "email", Kind::Text(email))
                },
            ],
            ..TypeDef::plain(USER_TYPE, SYSTEM_MODULE, "User")
        };
        let system = Module { types: vec![user], ..Module::plain(SYSTEM_MODULE, "system") };
        Catalog { next_id: FIRST_FREE_ID, modules: vec![system] }
    }

    pub(crate) fn take_id(&mut self) -> u32 {
        self.next_id += 1;
        self.next_id - 1
    }
}

impl Module {
    pub(crate) fn plain(id: ModuleId, name: &str) -> Self {
        Module {
            id,
            name: name.to_owned(),
            label: name::readable(name),
            types: Vec::new(),
            user_fields: None,
            roles: Vec::new(),
            dashboards: Vec::new(),
        }
    }
}

impl TypeDef {
    pub fn field(&self, id: FieldId) -> Option<&Field> {
        self.fields.iter().find(|field| field.id == id)
    }

    /// The field with this name, or the one that had it last if no field has it now.
    pub fn field_named(&self, name: &str) -> Option<&Field> {
        let former = || self.fields.iter().find(|field| field.former_names.iter().any(|old| old == name));
        self.fields.iter().find(|field| field.name == name).or_else(former)
    }

    pub fn parent_field(&self) -> Option<&Field> {
        self.field(self.parent?)
    }

    /// The parent link, if it points at this type itself.
    pub fn tree_field(&self) -> Option<&Field> {
        self.parent_field().filter(|field| field.link().is_some_and(|link| link.to == self.id))
    }

    /// "1 ticket", "3 tickets".
    pub fn counted(&self, count: u64) -> String {
        name::counted(count, &self.label, &self.plural)
    }

    pub(crate) fn plain(id: TypeId, module: ModuleId, name: &str) -> Self {
        let label = name::readable(name);
        TypeDef {
            id,
            uid: name.to_owned(),
            module,
            name: name.to_owned(),
            former_names: Vec::new(),
            plural: name::plural(&label),
            label,
            icon: None,
            help: None,
            semantic: None,
            title: None,
            parent: None,
            indexes: Vec::new(),
            unique: Vec::new(),
            fields: Vec::new(),
        }
    }
}

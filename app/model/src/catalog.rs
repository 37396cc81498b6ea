//! The stored definitions: what each model version keeps, as JSON.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};

use crate::expr::Stored;
use crate::kind::{ChoiceList, TextFlavor, TextRules};
use crate::naming::FirstNamed;
use crate::{
    Arrangement, Automation, Dashboard, Diagram, Field, FieldId, Kind, LineageId, Lock, Model, ModuleId,
    NoOverlap, RetentionRule, Role, Scalar, Script, Source, TypeId, View, name,
};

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
    #[serde(default)]
    pub(crate) first_named: FirstNamed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Module {
    pub id: ModuleId,
    pub name: String,
    pub former_names: Vec<String>,
    pub label: String,
    /// The version that the module's author gave it, such as `1.2.0`. It has nothing to do with the model's versions.
    pub version: Option<String>,
    /// Other modules, each with the range that its version must be in.
    pub needs: Vec<(ModuleId, String)>,
    pub types: Vec<TypeDef>,
    /// What this module adds to the built-in `User`, if it names that type at all.
    pub user_fields: Option<Vec<Field>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choice_lists: Vec<ChoiceList>,
    pub roles: Vec<Role>,
    pub views: Vec<View>,
    pub dashboards: Vec<Dashboard>,
    pub diagrams: Vec<Diagram>,
    pub scripts: Vec<Script>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub automations: Vec<Automation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forms: Vec<crate::Form>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<crate::Document>,
    #[serde(rename = "chores")]
    pub retention_rules: Vec<RetentionRule>,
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
    pub checks: Vec<Check>,
    /// This and `overlaps` are the type's own. They also hold for the types that extend it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lock: Option<Lock>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub overlaps: Vec<NoOverlap>,
    pub arrangement: Arrangement,
    pub extends: Vec<TypeId>,
    /// An abstract type has no records of its own.
    pub is_abstract: bool,
    pub includes: Vec<Inclusion>,
    /// The lineage of each field, inherited or not, that took over another field's values in this type's
    /// records. The lineage of any other field has the field's own id.
    #[serde(rename = "strands")]
    pub lineages: Vec<(FieldId, LineageId)>,
    pub fields: Vec<Field>,
    /// Values that a form asks for beside the fields, and that hooks get. They are not stored, and their ids
    /// mean nothing.
    pub inputs: Vec<Field>,
    pub source: Option<Source>,
}

/// A rule that no record may make false.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub rule: Stored,
    pub message: String,
}

/// Lists another type's records as this type's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inclusion {
    pub source: TypeId,
    /// Fields of the including type, each with the source's field that is read as it.
    pub fields: Vec<(FieldId, FieldId)>,
}

impl Check {
    /// What is stored as the message of a check whose admin gave none.
    pub(crate) const UNEXPLAINED: &str = "These values do not pass a check.";

    /// What the user is told when a record does not pass.
    pub fn refusal(&self) -> Message {
        match self.message.as_str() {
            Self::UNEXPLAINED => msg!("These values do not pass a check."),
            written => Message::verbatim(written),
        }
    }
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
        Catalog { next_id: FIRST_FREE_ID, modules: vec![system], first_named: FirstNamed::default() }
    }

    /// The types as they were declared, without what they inherit.
    pub fn types(&self) -> impl Iterator<Item = &TypeDef> {
        self.modules.iter().flat_map(|module| &module.types)
    }

    /// Whether a slot was given out by this version or an earlier one.
    pub fn has_issued(&self, slot: crate::Slot) -> bool {
        slot.0 < self.next_id
    }

    pub fn field_mut(&mut self, id: FieldId) -> Option<&mut Field> {
        self.fields_mut().find(|field| field.id == id)
    }

    /// Notes the zone in which the fields that change to or from a date-time are converted.
    pub fn convert_in(&mut self, old: &Model, zone: &TimeZone) {
        for field in self.fields_mut() {
            let meets = |was: &Field| {
                was.slot != field.slot && [was.scalar(), field.scalar()].contains(&Scalar::DateTime)
            };
            if old.find_field(field.id).is_some_and(meets) {
                field.converted_in = zone.iana_name().filter(|name| *name != "UTC").map(str::to_owned);
            }
        }
    }

    pub(crate) fn types_mut(&mut self) -> impl Iterator<Item = &mut TypeDef> {
        self.modules.iter_mut().flat_map(|module| &mut module.types)
    }

    /// Every field, with the type that declares it.
    pub fn fields(&self) -> impl Iterator<Item = (TypeId, &Field)> {
        let declared = self.types().flat_map(|def| def.fields.iter().map(|field| (def.id, field)));
        let added = self.modules.iter().flat_map(|module| module.user_fields.iter().flatten());
        declared.chain(added.map(|field| (USER_TYPE, field)))
    }

    pub(crate) fn fields_mut(&mut self) -> impl Iterator<Item = &mut Field> {
        self.modules.iter_mut().flat_map(|Module { types, user_fields, .. }| {
            types.iter_mut().map(|def| &mut def.fields).chain(user_fields).flatten()
        })
    }

    pub(crate) fn hide(&mut self, is_hidden: &dyn Fn(TypeId, FieldId) -> bool) {
        self.types_mut().for_each(|def| def.hide(is_hidden));
        let added = self.modules.iter_mut().flat_map(|module| &mut module.user_fields);
        added.for_each(|fields| hide_fields(USER_TYPE, fields, is_hidden));
    }

    pub(crate) fn take_id(&mut self) -> u32 {
        self.next_id += 1;
        self.next_id - 1
    }
}

impl Inclusion {
    pub fn source_of(&self, own: FieldId) -> Option<FieldId> {
        self.fields.iter().find(|pair| pair.0 == own).map(|pair| pair.1)
    }
}

impl Module {
    pub(crate) fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.former_names.iter().any(|old| old == name)
    }

    pub(crate) fn plain(id: ModuleId, name: &str) -> Self {
        Module {
            id,
            name: name.to_owned(),
            former_names: Vec::new(),
            label: name::readable(name),
            types: Vec::new(),
            user_fields: None,
            choice_lists: Vec::new(),
            roles: Vec::new(),
            views: Vec::new(),
            dashboards: Vec::new(),
            diagrams: Vec::new(),
            scripts: Vec::new(),
            automations: Vec::new(),
            forms: Vec::new(),
            documents: Vec::new(),
            retention_rules: Vec::new(),
            version: None,
            needs: Vec::new(),
        }
    }
}

impl TypeDef {
    /// The field that pictures its records: its first image.
    pub fn picture_field(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.kind.name() == crate::KindName::Image)
    }

    /// The field by which its records are mailed: its first email.
    pub fn email_field(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.kind.name() == crate::KindName::Email)
    }

    pub fn field(&self, id: FieldId) -> Option<&Field> {
        self.fields.iter().find(|field| field.id == id)
    }

    /// The field with this name, or the one that had it last if no field has it now.
    pub fn field_named(&self, name: &str) -> Option<&Field> {
        let former = || self.fields.iter().find(|field| field.former_names.iter().any(|old| old == name));
        self.fields.iter().find(|field| field.name == name).or_else(former)
    }

    /// The index of a field among the type's fields.
    pub fn position(&self, id: FieldId) -> usize {
        self.fields.iter().position(|field| field.id == id).unwrap_or_default()
    }

    pub fn field_lineage(&self, field: FieldId) -> LineageId {
        self.lineages.iter().find(|pair| pair.0 == field).map_or(LineageId(field.0), |pair| pair.1)
    }

    pub fn field_of(&self, lineage: LineageId) -> Option<&Field> {
        let id =
            self.lineages.iter().find(|pair| pair.1 == lineage).map_or(FieldId(lineage.0), |pair| pair.0);
        self.field(id).filter(|_| self.field_lineage(id) == lineage)
    }

    /// The fields that have stored values, which are all but the computed ones.
    pub fn stored_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.computed().is_none())
    }

    pub fn parent_field(&self) -> Option<&Field> {
        self.field(self.parent?)
    }

    /// The parent link, if it points at this type itself.
    pub fn tree_field(&self) -> Option<&Field> {
        self.parent_field().filter(|field| field.link().is_some_and(|link| link.to == self.id))
    }

    /// "1 ticket", "3 tickets".
    pub fn counted(&self, count: u64) -> Message {
        typeloom_messages::counted(count, &self.label, &self.plural)
    }

    pub(crate) fn hide(&mut self, is_hidden: &dyn Fn(TypeId, FieldId) -> bool) {
        let is_shown = |field: &FieldId| !is_hidden(self.id, *field);
        self.parent = self.parent.filter(is_shown);
        self.indexes.retain(|key| key.iter().all(is_shown));
        self.unique.retain(|key| key.iter().all(is_shown));
        hide_fields(self.id, &mut self.fields, is_hidden);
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
            checks: Vec::new(),
            lock: None,
            overlaps: Vec::new(),
            arrangement: Arrangement::default(),
            extends: Vec::new(),
            is_abstract: false,
            includes: Vec::new(),
            lineages: Vec::new(),
            fields: Vec::new(),
            inputs: Vec::new(),
            source: None,
        }
    }
}

fn hide_fields(subject: TypeId, fields: &mut Vec<Field>, is_hidden: &dyn Fn(TypeId, FieldId) -> bool) {
    fields.retain(|field| !is_hidden(subject, field.id));
    for field in fields {
        if let Kind::Link(link) = &mut field.kind {
            link.matches = link.matches.filter(|&id| !is_hidden(link.to, id));
        }
    }
}

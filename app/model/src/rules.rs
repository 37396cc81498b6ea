//! The business rules of fields and types, as they are stored.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::expr::{Context, Purpose, Stored};
use crate::{
    ChoiceId, Field, FieldId, Model, ModuleId, PUBLIC_ROLE, Reads, RoleName, TypeDef, TypeId, Value,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FieldRules {
    /// What a new record gets if it is given no value, and a stored one when a link that this reads changes.
    pub initial: Option<Stored>,
    /// Which records a link may be set to. Module files call it `where`.
    pub targets: Option<Stored>,
    pub show_if: Option<Stored>,
    pub required_if: Option<Stored>,
    /// It is asked of the record as it is stored.
    pub readonly_if: Option<Stored>,
    /// Once a choice has any, they are the only changes of its value.
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transition {
    /// `None` stands for no value. Without any, it starts from every value.
    pub from: Vec<Option<ChoiceId>>,
    pub to: Option<ChoiceId>,
    /// With a label, it is a button on the record's page.
    pub label: Option<String>,
    /// Each is a module with the key of one of its roles. Without any, it is open to all who may change the field.
    pub roles: Vec<(ModuleId, String)>,
}

/// Keeps the records that meet a condition from being changed or deleted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lock {
    pub when: Stored,
    pub except: Vec<FieldId>,
    /// Links to this type, whose records are locked with the one that they lead to.
    pub with: Vec<FieldId>,
}

/// No two records that agree in `per` have periods that meet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NoOverlap {
    pub start: Stored,
    pub end: Stored,
    pub per: Vec<Stored>,
    pub filter: Option<Stored>,
}

impl FieldRules {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Each expression that is there, with its key in a module file.
    pub(crate) fn expressions(
        &mut self,
        field: FieldId,
    ) -> impl Iterator<Item = (&'static str, Purpose, &mut Stored)> {
        let all = [
            ("initial", Purpose::Value(field), &mut self.initial),
            ("where", Purpose::Targets(field), &mut self.targets),
            ("show_if", Purpose::Filter, &mut self.show_if),
            ("required_if", Purpose::Filter, &mut self.required_if),
            ("readonly_if", Purpose::Filter, &mut self.readonly_if),
        ];
        all.into_iter().filter_map(|(key, purpose, stored)| Some((key, purpose, stored.as_mut()?)))
    }
}

impl Transition {
    pub fn is_open_to(&self, model: &Model, held: &[RoleName]) -> bool {
        let is_held = |(module, key): &(ModuleId, String)| {
            let name = model.role_name(*module, key);
            name == Some(PUBLIC_ROLE) || held.iter().any(|it| it.0 == *module && Some(&*it.1) == name)
        };
        self.roles.is_empty() || self.roles.iter().any(is_held)
    }
}

impl Field {
    /// The transitions that lead away from a value, each with the value that it leads to.
    pub fn transitions_from(&self, value: &Value) -> Vec<(&Transition, Value)> {
        let starts_here = |it: &&Transition| {
            it.from.is_empty() || it.from.iter().any(|&id| self.choice_value(id) == *value)
        };
        let leading =
            self.rules.transitions.iter().filter(starts_here).map(|it| (it, self.choice_value(it.to)));
        leading.filter(|(_, to)| to != value).collect()
    }

    pub(crate) fn choice_value(&self, id: Option<ChoiceId>) -> Value {
        let mut choices = self.kind.choices().into_iter().flat_map(|rules| &rules.choices);
        choices
            .find(|choice| Some(choice.id) == id)
            .map_or(Value::Null, |choice| Value::Text(choice.value.clone()))
    }
}

impl Model {
    pub fn role_name(&self, module: ModuleId, key: &str) -> Option<&str> {
        let roles = &self.modules().find(|it| it.id == module)?.roles;
        roles.iter().find(|role| role.key() == key).map(|role| &*role.name)
    }

    /// The locks of a type and of those that it extends, each with the type that declares it.
    pub fn locks(&self, id: TypeId) -> impl Iterator<Item = (&TypeDef, &Lock)> {
        self.ancestry(id).iter().filter_map(|&above| Some((&self[above], self[above].lock.as_ref()?)))
    }

    /// The locks that hold a type's records by one of their links, each with the type that declares it.
    pub fn locks_over<'a>(&'a self, def: &'a TypeDef) -> Vec<(&'a TypeDef, &'a Lock, &'a Field)> {
        let locks = self.types().iter().filter_map(|owner| Some((owner, owner.lock.as_ref()?)));
        let links = |(owner, lock): (_, &'a Lock)| {
            lock.with.iter().filter_map(move |&id| Some((owner, lock, def.field(id)?)))
        };
        locks.flat_map(links).collect()
    }

    /// What a rule of a type reads, with the formulas that it uses written out.
    pub fn reads_of(&self, subject: TypeId, rule: &Stored, purpose: Purpose) -> Reads {
        let mut reads = Reads::default();
        if let Ok(expr) = Context::new(self, subject, TimeZone::UTC).stored(rule, purpose) {
            reads.add_expr(self, subject, &expr);
        }
        reads
    }
}

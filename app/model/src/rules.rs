//! The business rules of fields and types, as they are stored.

use std::collections::BTreeSet;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::expr::{Context, Expr, Meta, Node, Purpose, Root, Stored};
use crate::{
    ChoiceId, Field, FieldId, Model, ModuleId, PUBLIC_ROLE, Reads, Relation, RoleName, TypeDef, TypeId, Value,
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

    /// Where a status without a default begins: the first choice that a transition leads away from. It is empty if a
    /// transition leads away from that, and the field need not have a value.
    pub fn first_status(&self) -> Value {
        let choices = self.kind.choices().into_iter().flat_map(|rules| &rules.choices);
        let is_start = |id: Option<ChoiceId>| {
            self.rules
                .transitions
                .iter()
                .any(|it| it.from.contains(&id) || (it.from.is_empty() && id.is_some()))
        };
        let empty = (!self.required).then_some(None);
        let mut starts = empty.into_iter().chain(choices.map(|choice| Some(choice.id)));
        self.choice_value(starts.find(|&id| is_start(id)).flatten())
    }

    /// The values that a record can come to by the transitions that pass `is_open`. It may begin at the default, at the
    /// first status, or at a choice that no transition leads to.
    pub fn reachable_statuses(&self, default: Value, is_open: impl Fn(&Transition) -> bool) -> Vec<Value> {
        let choices =
            self.kind.choices().into_iter().flat_map(|rules| &rules.choices).map(|choice| Some(choice.id));
        let starts = choices.filter(|&id| self.rules.transitions.iter().all(|it| it.to != id));
        let mut waiting = Vec::from_iter(starts.map(|id| self.choice_value(id)));
        waiting.extend([Value::Null, default, self.first_status()]);
        let mut reached = Vec::new();
        while let Some(value) = waiting.pop() {
            if !reached.contains(&value) {
                waiting.extend(
                    self.transitions_from(&value).into_iter().filter(|it| is_open(it.0)).map(|it| it.1),
                );
                reached.push(value);
            }
        }
        reached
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

    /// The record's own fields that a field's `initial` reads. The same field of a linked record does not count.
    pub fn initial_inputs(&self, subject: TypeId, field: &Field) -> BTreeSet<FieldId> {
        let (context, mut inputs) = (Context::new(self, subject, TimeZone::UTC), BTreeSet::new());
        if let Some(Ok(expr)) =
            field.rules.initial.as_ref().map(|it| context.stored(it, Purpose::Value(field.id)))
        {
            self.add_own_fields(subject, &expr, &mut inputs);
        }
        inputs.retain(|&id| id != field.id && self[subject].field(id).is_some());
        inputs
    }

    fn add_own_fields(&self, subject: TypeId, expr: &Expr, found: &mut BTreeSet<FieldId>) {
        expr.walk(&mut |part| {
            let (place, then) = match &part.node {
                Node::Field(place, id) => (place, Some(Relation::Forward(*id))),
                Node::Meta(place, _) => (place, None),
                Node::Over(list, _) | Node::Each(list, _) => {
                    (&list.from, list.steps.first().copied().or(list.items.map(Relation::Forward)))
                }
                _ => return,
            };
            let inner = match place.hops.first().copied().or(then) {
                _ if place.root != Root::Scope(0) => None,
                Some(Relation::Forward(id)) => found.insert(id).then(|| self.formula(id)).flatten(),
                None if matches!(part.node, Node::Meta(_, Meta::Title)) => self.own_title(subject),
                _ => None,
            };
            inner.into_iter().for_each(|inner| self.add_own_fields(subject, inner, found));
        });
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

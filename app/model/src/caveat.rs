//! Why a figure is not the true one. A formula counts only what its viewer can read, so their rights alone
//! decide whether it is whole. The records do not, or the mark itself would tell of hidden ones.

use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Function, Meta, Node, Place, Root};
use crate::{FieldId, Reach, Relation, Right, Rights, Scalar, TypeId, USER_TYPE};

/// The graver one is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Caveat {
    /// It counts only the records and values that the viewer can read.
    Partial,
    /// It is empty, because the viewer cannot read one of its inputs at all.
    Withheld,
    /// It is empty, because the result is beyond what a value can hold.
    TooLarge,
}

impl Caveat {
    /// What stands for it in the APIs and in exports.
    pub fn key(self) -> &'static str {
        match self {
            Caveat::Partial => "partial",
            Caveat::Withheld => "withheld",
            Caveat::TooLarge => "too_large",
        }
    }
}

impl Rights {
    /// The caveat on an expression about the records of a type.
    pub fn caveat_on(&self, subject: TypeId, expr: &Expr) -> Option<Caveat> {
        self.on_expr(expr, &mut vec![subject])
    }

    pub(crate) fn on_formula(&self, id: FieldId) -> Option<Caveat> {
        let whole = self.whole();
        let formula =
            whole.formula(id).filter(|_| whole[id].computed().is_some_and(|rules| !rules.as_admin))?;
        self.caveat_on(whole.owner(id).id, formula)
    }

    fn on_expr(&self, expr: &Expr, scopes: &mut Vec<TypeId>) -> Option<Caveat> {
        let (whole, depth) = (&**self.whole(), scopes.len());
        let own = match &expr.node {
            Node::Field(place, id) => {
                self.on_place(place, scopes).max(self.on_field(place.subject(whole, scopes), *id))
            }
            Node::Meta(place, meta) => match place.hops.split_last() {
                // A linked record's id is in the link itself.
                Some((Relation::Forward(link), before)) if *meta == Meta::Id => {
                    let holder = Place { root: place.root, hops: before.to_vec() };
                    self.on_place(&holder, scopes).max(self.on_field(holder.subject(whole, scopes), *link))
                }
                Some((Relation::Author(_), before)) if *meta == Meta::Id => {
                    self.on_place(&Place { root: place.root, hops: before.to_vec() }, scopes)
                }
                _ => self.on_place(place, scopes),
            },
            Node::Over(collection, _) | Node::Each(collection, _) => {
                let start = collection.from.subject(whole, scopes);
                let end = collection.steps.last().map_or(start, |step| step.target(whole));
                let on_items = collection.items.and_then(|id| self.on_field(end, id));
                let on_way =
                    self.on_place(&collection.from, scopes).max(self.on_path(start, &collection.steps));
                scopes.push(end);
                on_way.max(on_items)
            }
            Node::Call(Function::Path | Function::Root | Function::Within, arguments) => {
                match arguments[0].scalar {
                    Scalar::Link(tree) => self.on_records(tree),
                    _ => None,
                }
            }
            _ => None,
        };
        let inner = expr.operands().into_iter().filter_map(|operand| self.on_expr(operand, scopes)).max();
        scopes.truncate(depth);
        own.max(inner)
    }

    fn on_place(&self, place: &Place, scopes: &[TypeId]) -> Option<Caveat> {
        self.on_path(if let Root::Scope(depth) = place.root { scopes[depth] } else { USER_TYPE }, &place.hops)
    }

    fn on_path(&self, mut at: TypeId, path: &[Relation]) -> Option<Caveat> {
        let step = |relation: &Relation| {
            let target = relation.target(self.whole());
            let near = std::mem::replace(&mut at, target);
            let holder = match relation {
                Relation::Forward(_) => near,
                Relation::Inverse(_) => target,
                Relation::Author(_) => return self.on_records(target),
            };
            self.on_field(holder, relation.field()).max(self.on_records(target))
        };
        path.iter().filter_map(step).max()
    }

    fn on_records(&self, subject: TypeId) -> Option<Caveat> {
        let reaches =
            Vec::from_iter(self.whole().members(subject).iter().map(|it| self.reach(Right::Read, it.table)));
        if reaches.iter().all(|reach| *reach == Reach::All) {
            return None;
        }
        Some(if reaches.iter().all(Reach::is_none) { Caveat::Withheld } else { Caveat::Partial })
    }

    fn on_field(&self, subject: TypeId, id: FieldId) -> Option<Caveat> {
        if self.seen()[subject].field(id).is_none() {
            return Some(Caveat::Withheld);
        }
        let held = self.whole().members(subject).iter().filter_map(|it| Some((it.table, it.field(id)?)));
        let on_held =
            |(table, held)| self.mask(table, held).map(|_| Caveat::Partial).max(self.on_formula(held));
        held.filter_map(on_held).max()
    }
}

//! What some fields and expressions read, with the formulas and titles that they use written out.

use std::collections::BTreeSet;

use crate::expr::{Expr, Function, Meta, Node, Place, Root};
use crate::{Author, FieldId, Model, Relation, Scalar, TypeId, USER_TYPE};

#[derive(Clone, Debug, Default)]
pub struct Reads {
    pub fields: BTreeSet<FieldId>,
    /// The types whose records are reached through a link, or as the acting user.
    pub reached: BTreeSet<TypeId>,
    /// Those of them that are reached against a link's direction, so that a new record can change the result.
    pub referring: BTreeSet<TypeId>,
    /// Whether `_updated_by` is read, which any change to a record can alter.
    pub has_updater: bool,
    /// Whether the result can change by the mere passing of time.
    pub has_clock: bool,
    titles: BTreeSet<TypeId>,
}

impl Reads {
    /// Adds what it takes to show a field. A link is shown by its target's title.
    pub fn add_shown(&mut self, model: &Model, id: FieldId) {
        self.add_field(model, id);
        if let Some(Scalar::Link(target)) = model.find_field(id).map(|field| field.scalar()) {
            self.reached.insert(target);
            self.add_title(model, target);
        }
    }

    pub fn add_title(&mut self, model: &Model, subject: TypeId) {
        if model.find_type(subject).is_none() || !self.titles.insert(subject) {
            return;
        }
        for member in model.members(subject) {
            if let Some(title) = model.own_title(member.table) {
                self.add_expr(model, member.table, title);
            }
        }
    }

    pub fn add_expr(&mut self, model: &Model, subject: TypeId, expr: &Expr) {
        expr.walk(&mut |part| match &part.node {
            Node::Field(place, id) => {
                self.add_place(model, place);
                self.add_field(model, *id);
            }
            Node::Meta(place, Meta::Id) if place.hops.is_empty() => {}
            Node::Meta(place, meta) => {
                self.add_place(model, place);
                if *meta == Meta::Title {
                    self.add_title(model, place.hops.last().map_or(subject, |hop| hop.target(model)));
                }
            }
            Node::Over(collection, _) | Node::Each(collection, _) => {
                self.add_place(model, &collection.from);
                collection.steps.iter().for_each(|&step| self.add_hop(model, step));
                collection.items.into_iter().for_each(|id| self.add_field(model, id));
            }
            Node::Call(Function::Within | Function::Root | Function::Path, arguments) => {
                if let Some(Scalar::Link(tree)) = arguments.first().map(|link| link.scalar) {
                    model.trees(tree).for_each(|(_, parent)| self.add_shown(model, parent.id));
                }
            }
            Node::Call(Function::Today | Function::Now, _) => self.has_clock = true,
            _ => {}
        });
    }

    fn add_field(&mut self, model: &Model, id: FieldId) {
        if model.find_field(id).is_none() || !self.fields.insert(id) {
            return;
        }
        let owner = model.owner(id).id;
        if let Some(formula) = model.formula(id) {
            self.add_expr(model, owner, formula);
        }
        for held in model.members(owner).iter().filter_map(|member| member.field(id)) {
            self.add_field(model, held);
        }
    }

    fn add_place(&mut self, model: &Model, place: &Place) {
        self.reached.extend((place.root == Root::Me).then_some(USER_TYPE));
        place.hops.iter().for_each(|&hop| self.add_hop(model, hop));
    }

    fn add_hop(&mut self, model: &Model, hop: Relation) {
        if let Relation::Author(author) = hop {
            self.reached.insert(USER_TYPE);
            self.has_updater |= author == Author::Updater;
        }
        if model.find_field(hop.field()).is_none() {
            return;
        }
        self.add_field(model, hop.field());
        self.reached.insert(hop.target(model));
        self.referring.extend(matches!(hop, Relation::Inverse(_)).then(|| hop.target(model)));
    }
}

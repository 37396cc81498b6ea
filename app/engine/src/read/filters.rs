//! Filters and sort orders: those that a person or a program wrote, and the ones that many reads share.

use typeloom_messages::msg;
use typeloom_model::expr::{Expr, MAX_LENGTH, Meta, Node, Place, Purpose, SortKey, Term};
use typeloom_model::{Field, RecordId, Relation, Right, TypeId};

use crate::{Access, Error, Result};

impl Access {
    /// A list's `filter`. A blank one lets everything through.
    pub fn read_filter(&self, subject: TypeId, text: &str) -> Result<Option<Expr>> {
        self.read_filter_of_length(subject, text, MAX_LENGTH)
    }

    pub(crate) fn read_filter_of_length(
        &self,
        subject: TypeId,
        text: &str,
        max_length: usize,
    ) -> Result<Option<Expr>> {
        self.require(Right::Read, subject)?;
        let expressions = self.expressions(subject).with_max_length(max_length);
        let read = (!text.trim().is_empty()).then(|| expressions.read(text, Purpose::Filter));
        read.transpose().map_err(|error| Error::BadRequest(msg!("The filter cannot be used. {error}")))
    }

    /// A list's `sort`, such as `-due,name`.
    pub fn read_sort(&self, subject: TypeId, text: &str) -> Result<Vec<SortKey>> {
        let read = self.expressions(subject).sort(text);
        read.map_err(|error| Error::BadRequest(msg!("The sort cannot be used. {error}")))
    }

    pub fn build_filter(&self, subject: TypeId, condition: &Term) -> Result<Expr> {
        Ok(self.expressions(subject).build(condition, Purpose::Filter)?)
    }

    /// The condition for the records of `holder` whose link leads to one of the targets.
    pub fn links_to(&self, holder: TypeId, link: &Field, targets: &[RecordId]) -> Result<Expr> {
        let link = Term::field(link);
        match targets {
            [] => Ok(super::id_among(&[])),
            [only] => self.build_filter(holder, &link.equals(Term::number(only))),
            _ => self.build_filter(holder, &link.one_of(targets.iter().map(Term::number).collect())),
        }
    }

    /// The condition for the records at the top of a tree. A record whose parent the actor cannot see counts
    /// as one.
    pub(crate) fn is_tree_root(&self, parent: &Field) -> Expr {
        let above = Node::Meta(Place::scope(0).then(Relation::Forward(parent.id)), Meta::Revision);
        let tested = match self.actor.is_admin {
            true => Expr::field(parent),
            false => Expr::new(above, Meta::Revision.scalar()),
        };
        Expr::condition(Node::IsEmpty(Box::new(tested)))
    }
}

//! Formulas as their editor shows them, with labels in place of names. Files and the APIs have only names.

use super::lex::is_keyword;
use super::{Context, ExprError, Purpose, quote_name};
use crate::name::{self, continues_name};
use crate::{Model, Relation, TypeId};

impl Context<'_> {
    /// Reads text in which a field's label can stand for its name.
    pub fn with_labels(&self) -> Self {
        Self { reads_labels: true, zone: self.zone.clone(), ..*self }
    }

    /// The formula in labels, unless it would then mean something else.
    pub fn in_labels(&self, formula: &str) -> String {
        let Ok(stored) = self.store(formula, Purpose::Formula) else { return formula.to_owned() };
        let labelled = stored.spelled(|relation| label_in_formula(self.model, relation));
        let is_same = self.in_names(&labelled).is_ok_and(|named| named == stored.text(self.model));
        if is_same { labelled } else { formula.to_owned() }
    }

    /// The formula in names. One that has a fault before any label comes back as it is.
    pub fn in_names(&self, formula: &str) -> Result<String, ExprError> {
        match (self.store(formula, Purpose::Formula), self.with_labels().store(formula, Purpose::Formula)) {
            (Err(_), Ok(stored)) => Ok(stored.text(self.model)),
            (Err(named), Err(labelled)) if named != labelled => Err(labelled),
            _ => Ok(formula.to_owned()),
        }
    }

    pub(super) fn member_labelled(&self, owner: TypeId, text: &str) -> Option<Relation> {
        let fields = self.model[owner].fields.iter().map(|field| Relation::Forward(field.id));
        let members = fields.chain(self.model.inverses(owner).map(|(link, _)| Relation::Inverse(link.id)));
        let mut meant =
            members.filter(|&it| self.reads_labels && label(self.model, it).as_deref() == Some(text));
        meant.next().filter(|_| meant.next().is_none())
    }
}

/// How the editor writes a field or an inverse link. A label of more than one word stands in double quotes.
pub fn label_in_formula(model: &Model, relation: Relation) -> Option<String> {
    let Some(label) = label(model, relation).filter(|label| !label.contains('"')) else {
        return relation.name(model).map(quote_name);
    };
    let is_word =
        label.starts_with(char::is_alphabetic) && label.chars().all(continues_name) && !is_keyword(&label);
    Some(if is_word { label } else { format!("\"{label}\"") })
}

fn label(model: &Model, relation: Relation) -> Option<String> {
    match relation {
        Relation::Forward(id) => Some(model.find_field(id)?.label.clone()),
        Relation::Inverse(_) => relation.name(model).map(name::readable),
        Relation::Author(_) => None,
    }
}

//! Finds the builder's conditions in an expression, so that a saved filter can be changed by pointing.
//!
//! Each operator is tried on the field and the values that a part of the expression mentions. It counts only if it
//! checks to the very same tree, so saving what was found never changes a filter's meaning.

use typeloom_model::expr::{Expr, Purpose, Term};
use typeloom_model::{Scalar, TypeDef};

use super::options::GivenCondition;
use super::{Condition, Filter, ListOptions, Operand, Operator};
use crate::Access;

impl<'a> Filter<'a> {
    /// Gives nothing unless the builder can say all of the expression.
    pub fn recognised(access: &'a Access, def: &'a TypeDef, expression: &str) -> Option<Self> {
        let (whole, mut filter) = (Term::parse(expression).ok()?, Filter::default());
        let (parts, is_any) = whole.parts().unwrap_or_else(|| (vec![whole], false));
        filter.any_groups.extend(is_any.then_some(0));
        let mut group = 0;
        for part in parts {
            let Some((inner, is_any)) = part.parts() else {
                filter.conditions.push(condition_of(access, def, &part)?);
                continue;
            };
            group += 1;
            filter.any_groups.extend(is_any.then_some(group));
            for part in inner {
                filter.conditions.push(Condition { group, ..condition_of(access, def, &part)? });
            }
        }
        (group <= ListOptions::MAX_GROUPS && filter.conditions.len() <= ListOptions::MAX_CONDITIONS)
            .then_some(filter)
    }
}

fn condition_of<'a>(access: &'a Access, def: &'a TypeDef, term: &Term) -> Option<Condition<'a>> {
    let checked =
        |term: &Term| -> Option<Expr> { access.expressions(def.id).build(term, Purpose::Filter).ok() };
    let (wanted, (names, literals)) = (checked(term)?, term.mentions());
    let found = Condition::resolve(access, def, &GivenCondition::on(names.join(".")))?;
    // The builder drops blanks around a value, its inputs hold no line break, and for a date-time it asks for a day.
    let is_unfit = |text: &String| text.is_empty() || text.trim() != text || text.contains(['\n', '\r']);
    if literals
        .iter()
        .any(|text| is_unfit(text) || (found.field.scalar() == Scalar::DateTime && text.contains(':')))
    {
        return None;
    }
    let candidate = |operator: Operator| {
        let values = match operator.operand() {
            Operand::Nothing => Vec::new(),
            Operand::Value => literals.iter().take(1).cloned().collect(),
            Operand::Values => literals.clone(),
            // Today counts as one of the days.
            Operand::Days => vec![
                (literals.first().and_then(|it| it.parse::<u16>().ok()).map_or(0, u32::from) + 1).to_string(),
            ],
        };
        Condition { operator, values, ..found.clone() }
    };
    let means_it = |condition: &Condition| {
        let bare = match condition.operator {
            Operator::Yes => Some(condition.tested()),
            Operator::No if condition.field.is_checkbox() => Some(condition.tested().negated()),
            _ => None,
        };
        condition
            .term()
            .ok()
            .flatten()
            .iter()
            .chain(&bare)
            .any(|term| checked(term).as_ref() == Some(&wanted))
    };
    Operator::for_field(access.model(), found.field).into_iter().map(candidate).find(means_it)
}

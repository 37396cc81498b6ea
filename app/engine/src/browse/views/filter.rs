//! A filter as the builder has it: conditions, and groups of them.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::TypeDef;
use typeloom_model::expr::{Purpose, Term};

use super::{Condition, ListOptions};
use crate::Access;

#[derive(Default)]
pub struct Filter<'a> {
    /// They are only those whose fields the viewer has.
    pub conditions: Vec<Condition<'a>>,
    /// The groups in which one part is enough. 0 stands for the whole filter.
    pub(super) any_groups: Vec<usize>,
    /// The field of a condition that had to be left out.
    lost: Option<String>,
}

impl<'a> Filter<'a> {
    pub fn read(access: &'a Access, def: &'a TypeDef, options: &ListOptions) -> Self {
        let mut filter = Self { any_groups: options.any_groups.clone(), ..Self::default() };
        for given in &options.conditions {
            match Condition::resolve(access, def, given) {
                Some(condition) => filter.conditions.push(condition),
                None if given.operator.is_some() => filter.lost = Some(given.path.clone()),
                None => {}
            }
        }
        filter
    }

    /// Whether one of a group's parts is enough.
    pub fn matches_any(&self, group: usize) -> bool {
        self.any_groups.contains(&group)
    }

    /// It leaves out the conditions that still lack a value, or that [`Filter::check`] refuses.
    pub fn term(&self) -> Option<Term> {
        self.group_term(0)
    }

    /// Checks each condition by itself, so that a fault can name its field.
    pub fn check(&self, access: &Access, def: &TypeDef) -> Result<(), Message> {
        if let Some(path) = &self.lost {
            return Err(msg!(
                "The filter has a condition on {field}, which has been removed or is hidden from you.",
                field = quoted(path)
            ));
        }
        for condition in &self.conditions {
            let refuse = |why: Message| msg!("{place}: {why}", place = condition.label());
            if let Some(term) = condition.term().map_err(refuse)? {
                access
                    .expressions(def.id)
                    .build(&term, Purpose::Filter)
                    .map_err(|error| refuse(error.message))?;
            }
        }
        Ok(())
    }

    /// The parts of group 0 are the conditions without a group, and the other groups.
    fn group_term(&self, group: usize) -> Option<Term> {
        let own = self.conditions.iter().filter(|it| it.group == group).filter_map(|it| it.term().ok()?);
        let inner = (1..=ListOptions::MAX_GROUPS).filter(|_| group == 0).filter_map(|it| self.group_term(it));
        if self.matches_any(group) { Term::any(own.chain(inner)) } else { Term::all(own.chain(inner)) }
    }
}

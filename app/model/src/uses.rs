//! Every stored expression of a model, for finding what depends on a field and what a change would break.

use crate::expr::{Purpose, Stored};
use crate::name::quoted;
use crate::{Catalog, Field, FieldId, Kind, Model, Rule, TypeId, USER_TYPE};

pub(crate) struct Use<'a> {
    /// "the title of Ticket"
    pub what: String,
    pub subject: TypeId,
    pub purpose: Purpose,
    pub stored: &'a mut Stored,
}

impl Model {
    /// The formulas, titles, checks, rules and charts that name a field, each in words.
    pub fn dependents(&self, field: FieldId) -> Vec<String> {
        let mut catalog = self.catalog().clone();
        let uses = catalog.uses().into_iter().filter(|used| used.stored.mentions(field));
        let mut found: Vec<String> = uses.map(|used| used.what).collect();
        found.dedup();
        found
    }
}

impl Catalog {
    pub(crate) fn uses(&mut self) -> Vec<Use<'_>> {
        let mut uses = Vec::new();
        for module in &mut self.modules {
            uses.extend(formulas(module.user_fields.iter_mut().flatten(), USER_TYPE, "User"));
            for def in &mut module.types {
                let (subject, name) = (def.id, &def.name);
                let what = format!("the title of {name}");
                uses.extend(def.title.as_mut().map(|stored| Use {
                    what,
                    subject,
                    purpose: Purpose::Title,
                    stored,
                }));
                uses.extend(formulas(def.fields.iter_mut(), subject, name));
                uses.extend(def.checks.iter_mut().map(|check| Use {
                    what: format!("the check {} of {name}", quoted(&check.message)),
                    subject,
                    purpose: Purpose::Filter,
                    stored: &mut check.rule,
                }));
            }
            for role in &mut module.roles {
                for grant in &mut role.grants {
                    for rule in [&mut grant.read, &mut grant.create, &mut grant.update, &mut grant.delete] {
                        if let Rule::Where(stored) = rule {
                            let what = format!("a rule of the role {}.{}", module.name, role.name);
                            uses.push(Use { what, subject: grant.target, purpose: Purpose::Filter, stored });
                        }
                    }
                }
            }
            for board in &mut module.dashboards {
                for widget in &mut board.widgets {
                    let what = format!("{} on the dashboard {}", quoted(&widget.label), quoted(&board.label));
                    let parts = [
                        (Some(&mut widget.measure), Purpose::Measure),
                        (widget.group.as_mut(), Purpose::Group),
                        (widget.filter.as_mut(), Purpose::Filter),
                    ];
                    uses.extend(parts.into_iter().filter_map(|(stored, purpose)| {
                        Some(Use { what: what.clone(), subject: widget.source, purpose, stored: stored? })
                    }));
                }
            }
        }
        uses
    }
}

fn formulas<'a>(fields: impl Iterator<Item = &'a mut Field>, subject: TypeId, owner: &str) -> Vec<Use<'a>> {
    let formula = |field: &'a mut Field| {
        let Kind::Computed(rules) = &mut field.kind else { return None };
        let what = format!("the formula of {owner}.{}", field.name);
        Some(Use { what, subject, purpose: Purpose::Formula, stored: &mut rules.formula })
    };
    fields.filter_map(formula).collect()
}

//! Every stored expression of a model, for finding what depends on a field and what a change would break.

use typeloom_messages::{Message, msg, quoted};

use crate::expr::{Occasion, Purpose, Stored};
use crate::{
    Automation, Catalog, Dashboard, Field, FieldId, Kind, Model, NoOverlap, Rule, TypeId, USER_TYPE, View,
};

pub(crate) struct Use<'a> {
    /// Where the expression is used, in words such as "the title of Ticket".
    pub what: Message,
    pub subject: TypeId,
    pub purpose: Purpose,
    pub stored: &'a mut Stored,
    pub occasion: Option<Occasion<'static>>,
}

impl<'a> Use<'a> {
    fn new(what: Message, subject: TypeId, purpose: Purpose, stored: &'a mut Stored) -> Self {
        Self { what, subject, purpose, stored, occasion: None }
    }
}

impl Model {
    /// The formulas, titles, checks, rules, views, charts and scripts that use a field, each in words.
    pub fn dependents(&self, field: FieldId) -> Vec<Message> {
        let mut catalog = self.catalog().clone();
        let uses = catalog.uses(Naming::Bare).into_iter().filter(|used| used.stored.mentions(field));
        let mut found: Vec<Message> = uses.map(|used| used.what).collect();
        let views = self.modules().flat_map(|module| &module.views).filter(|view| view.uses(field));
        let views = Vec::from_iter(views.map(View::described));
        found.retain(|what| !views.contains(what));
        found.extend(views);
        let automations =
            self.modules().flat_map(|module| &module.automations).filter(|it| it.names_field(field));
        let automations = Vec::from_iter(automations.map(Automation::described));
        found.retain(|what| !automations.contains(what));
        found.extend(automations);
        found.extend(self.scripts_using(field).into_iter().map(|(script, _)| script.described()));
        found.dedup();
        found
    }
}

/// How a use names the type that it belongs to.
#[derive(Clone, Copy)]
pub(crate) enum Naming<'a> {
    Bare,
    /// With its module's name, for a fault that may lie in another module.
    InFull(&'a Model),
}

impl Naming<'_> {
    fn of(self, id: TypeId, bare: &str) -> String {
        match self {
            Naming::InFull(model) if let Some(def) = model.find_type(id) => model.full_name(def),
            _ => bare.to_owned(),
        }
    }
}

impl Catalog {
    pub(crate) fn uses(&mut self, naming: Naming) -> Vec<Use<'_>> {
        let mut uses = Vec::new();
        for module in &mut self.modules {
            uses.extend(of_fields(
                module.user_fields.iter_mut().flatten(),
                USER_TYPE,
                &naming.of(USER_TYPE, "User"),
            ));
            for def in &mut module.types {
                let subject = def.id;
                let name = &naming.of(subject, &def.name);
                let what = msg!("the title of {name}");
                uses.extend(def.title.as_mut().map(|stored| Use::new(what, subject, Purpose::Title, stored)));
                uses.extend(of_fields(def.fields.iter_mut(), subject, name));
                uses.extend(def.checks.iter_mut().map(|check| {
                    Use::new(
                        msg!("the check {message} of {name}", message = quoted(&check.message)),
                        subject,
                        Purpose::Check,
                        &mut check.rule,
                    )
                }));
                uses.extend(def.lock.iter_mut().map(|lock| {
                    Use::new(msg!("the lock of {name}"), subject, Purpose::Filter, &mut lock.when)
                }));
                for NoOverlap { start, end, per, filter } in &mut def.overlaps {
                    let values = [start, end].into_iter().chain(per).map(|stored| (stored, Purpose::Group));
                    let parts = values.chain(filter.iter_mut().map(|stored| (stored, Purpose::Filter)));
                    let what = msg!("a rule against overlaps of {name}");
                    uses.extend(
                        parts.map(|(stored, purpose)| Use::new(what.clone(), subject, purpose, stored)),
                    );
                }
            }
            for role in &mut module.roles {
                for grant in &mut role.grants {
                    for stored in grant.unticked.iter_mut().flatten() {
                        let what = msg!(
                            "an unticked rule of the role {module}.{role}",
                            module = module.name,
                            role = role.name
                        );
                        uses.push(Use::new(what, grant.target, Purpose::Filter, stored));
                    }
                    for rule in [&mut grant.read, &mut grant.create, &mut grant.update, &mut grant.delete] {
                        if let Rule::Where(stored) = rule {
                            let what = msg!(
                                "a rule of the role {module}.{role}",
                                module = module.name,
                                role = role.name
                            );
                            uses.push(Use::new(what, grant.target, Purpose::Filter, stored));
                        }
                    }
                }
            }
            for view in &mut module.views {
                let what = view.described();
                let subject = view.source;
                let parts = view.expressions();
                uses.extend(parts.map(|(stored, purpose)| Use::new(what.clone(), subject, purpose, stored)));
            }
            uses.extend(module.retention_rules.iter_mut().map(|retention_rule| {
                Use::new(
                    msg!("the housekeeping rule {label}", label = quoted(&retention_rule.label)),
                    retention_rule.subject,
                    Purpose::Filter,
                    &mut retention_rule.filter,
                )
            }));
            module.dashboards.iter_mut().for_each(|board| uses.extend(of_board(board)));
            uses.extend(module.automations.iter_mut().flat_map(of_automation));
            let forms = module.forms.iter_mut().map(|form| (form.described(), form.expressions()));
            for (what, parts) in
                forms.chain(module.documents.iter_mut().map(|it| (it.described(), it.expressions())))
            {
                let parts = parts.into_iter();
                uses.extend(
                    parts.map(|(stored, subject, purpose)| Use::new(what.clone(), subject, purpose, stored)),
                );
            }
        }
        uses
    }
}

fn of_automation(automation: &mut Automation) -> Vec<Use<'_>> {
    let (what, subject, occasion) = (automation.described(), automation.scope(), automation.occasion());
    let own = (automation.filter.iter_mut().map(|stored| (stored, Purpose::Filter, None)))
        .chain(automation.at.iter_mut().map(|stored| (stored, Purpose::Formula, None)));
    let all = own.chain(automation.steps.iter_mut().flat_map(|step| step.expressions()));
    all.map(|(stored, purpose, target)| Use {
        occasion: Some(Occasion { target, ..occasion }),
        ..Use::new(what.clone(), subject, purpose, stored)
    })
    .collect()
}

fn of_board(board: &mut Dashboard) -> Vec<Use<'_>> {
    let mut uses = Vec::new();
    let dashboard = quoted(&board.label);
    for filter in &mut board.filters {
        let what = msg!("the filter {filter} on the dashboard {dashboard}", filter = quoted(&filter.label));
        let purpose = Purpose::Tested;
        let fields = filter.fields.iter_mut();
        uses.extend(fields.map(|(subject, stored)| Use::new(what.clone(), *subject, purpose, stored)));
    }
    for widget in &mut board.widgets {
        let what = msg!("{widget} on the dashboard {dashboard}", widget = quoted(&widget.label));
        let Some(subject) = widget.source else { continue };
        let parts = widget.expressions();
        uses.extend(parts.map(|(stored, purpose)| Use::new(what.clone(), subject, purpose, stored)));
    }
    uses
}

/// The formulas and the rules of some fields.
fn of_fields<'a>(fields: impl Iterator<Item = &'a mut Field>, subject: TypeId, owner: &str) -> Vec<Use<'a>> {
    let mut uses = Vec::new();
    for Field { id, name: field, kind, rules, .. } in fields {
        let field = &*field;
        if let Kind::Computed(rules) = kind {
            let what = msg!("the formula of {owner}.{field}");
            uses.push(Use::new(what, subject, Purpose::Formula, &mut rules.formula));
        }
        for (key, purpose, stored) in rules.expressions(*id) {
            uses.push(Use::new(msg!("the rule “{key}” of {owner}.{field}"), subject, purpose, stored));
        }
    }
    uses
}

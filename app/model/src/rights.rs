//! What a set of roles may do, and the model as its holder sees it. All is denied unless granted.
//!
//! Roles add up grant by grant, not right by right: one role's rows never get another role's fields.
//! A record is judged by the grants on its own type and on those that it extends. `includes` gives nothing.

use std::collections::HashMap;
use std::sync::Arc;

use jiff::tz::TimeZone;

use crate::expr::{Context, Expr, Purpose, Stored};
use crate::{FieldId, Grant, Model, Module, ModuleId, Role, Rule, Trigger, TypeId, USER_TYPE};

/// Everyone holds the roles of this name, visitors included.
pub const PUBLIC_ROLE: &str = "public";

/// A role's module and name.
pub type RoleName = (ModuleId, String);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Right {
    Read,
    Create,
    Update,
    Delete,
}

pub struct Rights {
    whole: Arc<Model>,
    seen: Arc<Model>,
    permits: HashMap<TypeId, Vec<Permit>>,
}

/// One grant, with its rules checked against the whole model.
pub struct Permit {
    /// By [`Right`].
    reaches: [Reach; 4],
    hide: Vec<FieldId>,
    readonly: Vec<FieldId>,
}

/// Which records a right covers.
#[derive(Clone, Debug, PartialEq)]
pub enum Reach {
    All,
    /// Those that meet any of these. With none, no record.
    Where(Vec<Expr>),
}

impl Rights {
    /// `held` is nothing for a visitor. Whoever is signed in can also read their own `User` record.
    pub fn new(whole: Arc<Model>, held: Option<&[RoleName]>) -> Self {
        let holds = |module: &Module, role: &Role| {
            role.name == PUBLIC_ROLE
                || held.into_iter().flatten().any(|(id, name)| (*id, name) == (module.id, &role.name))
        };
        let roles =
            whole.modules().flat_map(|module| module.roles.iter().filter(move |role| holds(module, role)));
        let mut grants: Vec<Grant> = roles.flat_map(|role| handed_down(&whole, role)).collect();
        if held.is_some() {
            grants.push(own_record(&grants));
        }
        let mut permits: HashMap<TypeId, Vec<Permit>> = HashMap::new();
        for grant in grants.into_iter().filter(|grant| grant.rules().iter().any(|rule| **rule != Rule::Never))
        {
            permits.entry(grant.target).or_default().push(Permit::new(&whole, grant));
        }
        let mut catalog = whole.catalog().clone();
        for module in &mut catalog.modules {
            let shown: Vec<Role> = module.roles.iter().filter(|role| holds(module, role)).cloned().collect();
            module.dashboards.retain(|board| shown.iter().any(|role| role.dashboards.contains(&board.name)));
            module.views.retain(|view| shown.iter().any(|role| role.views.contains(&view.name)));
            let is_granted = |name: &String| shown.iter().any(|role| role.actions.contains(name));
            module.scripts.retain(|script| script.on != Trigger::Action || is_granted(&script.name));
            module.chores.clear();
            module.roles.clear();
            module.diagrams.clear();
        }
        // Where a type can be read, the grants that read it decide: an intake form must not undo a `hide`.
        let is_shown = |table: TypeId, id: FieldId| {
            let all = permits.get(&table).map_or(&[][..], Vec::as_slice);
            let reads = |permit: &Permit| !permit.reach(Right::Read).is_none();
            let is_readable = all.iter().any(reads);
            all.iter().any(|permit| permit.shows(id) && reads(permit) == is_readable)
        };
        let is_hidden = |subject: TypeId, id: FieldId| {
            let mut held =
                whole.members(subject).iter().filter_map(|member| Some((member.table, member.field(id)?)));
            !is_shown(subject, id) && !held.any(|(table, id)| is_shown(table, id))
        };
        let seen = Arc::new(Model::hiding(whole.version(), catalog, is_hidden));
        Rights { whole, seen, permits }
    }

    /// What rules are read against.
    pub fn whole(&self) -> &Arc<Model> {
        &self.whole
    }

    /// Without the fields that no grant shows, the views, dashboards and actions that no role gives, and the roles.
    /// Names are resolved against this, so a hidden field cannot be told from one that is not there.
    pub fn seen(&self) -> &Arc<Model> {
        &self.seen
    }

    pub fn is_empty(&self) -> bool {
        self.permits.is_empty()
            && self.seen.dashboards().next().is_none()
            && self.seen.scripts(Trigger::Action).next().is_none()
    }

    /// Those that judge the type's own records.
    pub fn permits(&self, subject: TypeId) -> &[Permit] {
        self.permits.get(&subject).map_or(&[], Vec::as_slice)
    }

    pub fn reach(&self, right: Right, subject: TypeId) -> Reach {
        union(right, self.permits(subject).iter())
    }

    /// On which of a type's own records the field can be read, if those are fewer than can be read at all.
    pub fn mask(&self, table: TypeId, field: FieldId) -> Option<Reach> {
        let permits = self.permits(table);
        let showing = || union(Right::Read, permits.iter().filter(|permit| permit.shows(field)));
        let is_hidden_by_some =
            permits.iter().any(|permit| !permit.shows(field) && !permit.reach(Right::Read).is_none());
        is_hidden_by_some.then(showing).filter(|reach| *reach != Reach::All)
    }
}

impl Permit {
    pub fn reach(&self, right: Right) -> &Reach {
        &self.reaches[right as usize]
    }

    pub fn shows(&self, field: FieldId) -> bool {
        !self.hide.contains(&field)
    }

    pub fn lets_write(&self, right: Right, field: FieldId) -> bool {
        // Whoever could change a user's email could sign in as them through single sign-on.
        let takes_over = field == crate::USER_EMAIL && right == Right::Update;
        self.shows(field) && !self.readonly.contains(&field) && !takes_over
    }

    fn new(model: &Model, grant: Grant) -> Self {
        let reach = |rule: &Rule| match rule {
            Rule::Always => Reach::All,
            Rule::Never => Reach::Where(Vec::new()),
            Rule::Where(stored) => {
                let checked =
                    Context::new(model, grant.target, TimeZone::UTC).stored(stored, Purpose::Filter);
                Reach::Where(checked.into_iter().collect())
            }
        };
        Permit { reaches: grant.rules().map(reach), hide: grant.hide, readonly: grant.readonly }
    }
}

impl Reach {
    pub fn is_none(&self) -> bool {
        matches!(self, Reach::Where(rules) if rules.is_empty())
    }
}

fn union<'a>(right: Right, permits: impl Iterator<Item = &'a Permit>) -> Reach {
    let mut rules = Vec::new();
    for permit in permits {
        match permit.reach(right) {
            Reach::All => return Reach::All,
            Reach::Where(more) => rules.extend(more.iter().cloned()),
        }
    }
    Reach::Where(rules)
}

/// It hides what any role hides, so that it never shows more than an admin meant to.
fn own_record(grants: &[Grant]) -> Grant {
    let on_users = grants.iter().filter(|grant| grant.target == USER_TYPE);
    Grant {
        target: USER_TYPE,
        read: Rule::Where(Stored::trusted("id = $me.id".to_owned())),
        create: Rule::Never,
        update: Rule::Never,
        delete: Rule::Never,
        hide: on_users.flat_map(|grant| grant.hide.clone()).collect(),
        readonly: Vec::new(),
    }
}

/// A role's grants, each also on the types that extend its own. There it keeps back what the same
/// role's nearer grants do, which is how a field that only such a type has is hidden.
fn handed_down(model: &Model, role: &Role) -> Vec<Grant> {
    let on = |grant: &Grant, target: TypeId| {
        let is_nearer = |other: &&Grant| {
            other.target != grant.target
                && model.is_a(other.target, grant.target)
                && model.is_a(target, other.target)
        };
        let limits = || role.grants.iter().filter(is_nearer).chain([grant]);
        Grant {
            target,
            hide: limits().flat_map(|other| other.hide.clone()).collect(),
            readonly: limits().flat_map(|other| other.readonly.clone()).collect(),
            ..grant.clone()
        }
    };
    role.grants.iter().flat_map(|grant| model.kin(grant.target).map(move |kin| on(grant, kin.id))).collect()
}

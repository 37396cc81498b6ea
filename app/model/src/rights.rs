//! What a set of roles may do, and the model as its holder sees it. All is denied unless granted.
//!
//! Roles add up grant by grant, not right by right: one role's rows never get another role's fields.
//! A record is judged by the grants on its own type and on those that it extends. `includes` gives nothing.

use std::collections::HashMap;
use std::sync::Arc;

use jiff::tz::TimeZone;

use crate::expr::{Context, Expr, Purpose, Stored};
use crate::{Caveat, Event, FieldId, Grant, Model, Module, ModuleId, Role, Rule, Trigger, TypeId, USER_TYPE};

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
    resolved_grants: HashMap<TypeId, Vec<ResolvedGrant>>,
    /// The computed fields whose values are not the true ones.
    caveats: HashMap<FieldId, Caveat>,
}

/// One grant, with its rules checked against the whole model.
pub struct ResolvedGrant {
    /// The records that each right covers, indexed by [`Right`].
    reaches: [Reach; 4],
    comment: Option<bool>,
    hide: Vec<FieldId>,
    readonly: Vec<FieldId>,
}

/// Which records a right covers.
#[derive(Clone, Debug, PartialEq)]
pub enum Reach {
    All,
    /// The records that meet any of these conditions. An empty list covers no record.
    Where(Vec<Expr>),
}

impl Rights {
    /// Adds up the roles that a user holds. `held` is `None` for a visitor. Whoever is signed in can also read
    /// their own `User` record.
    pub fn new(whole: Arc<Model>, held: Option<&[RoleName]>) -> Self {
        let holds = |module: &Module, role: &Role| {
            role.name == PUBLIC_ROLE
                || held.into_iter().flatten().any(|(id, name)| (*id, name) == (module.id, &role.name))
        };
        let roles =
            whole.modules().flat_map(|module| module.roles.iter().filter(move |role| holds(module, role)));
        let mut grants: Vec<Grant> = roles.flat_map(|role| inherited_grants(&whole, role)).collect();
        if held.is_some() {
            grants.push(own_record(&grants));
        }
        let mut resolved_grants: HashMap<TypeId, Vec<ResolvedGrant>> = HashMap::new();
        for grant in grants.into_iter().filter(|grant| grant.rules().iter().any(|rule| **rule != Rule::Never))
        {
            resolved_grants.entry(grant.target).or_default().push(ResolvedGrant::new(&whole, grant));
        }
        let mut catalog = whole.catalog().clone();
        for module in &mut catalog.modules {
            let shown: Vec<Role> = module.roles.iter().filter(|role| holds(module, role)).cloned().collect();
            module.dashboards.retain(|board| shown.iter().any(|role| role.dashboards.contains(&board.name)));
            module.views.retain(|view| {
                shown.iter().any(|role| role.views.contains(&view.name))
                    || module.dashboards.iter().any(|board| board.shows_view(&view.name))
            });
            let is_granted = |name: &String| shown.iter().any(|role| role.actions.contains(name));
            module.scripts.retain(|script| script.on != Trigger::Action || is_granted(&script.name));
            module.automations.retain(|it| it.on == Event::Button && is_granted(&it.name));
            module.automations.iter_mut().for_each(|it| (it.filter, it.steps) = (None, Vec::new()));
            module.retention_rules.clear();
            module.roles.clear();
            module.diagrams.clear();
            module.forms.clear();
        }
        // Where a type can be read, the grants that read it decide: an intake form must not undo a `hide`.
        let is_shown = |table: TypeId, id: FieldId| {
            let all = resolved_grants.get(&table).map_or(&[][..], Vec::as_slice);
            let reads = |grant: &ResolvedGrant| !grant.reach(Right::Read).is_none();
            let is_readable = all.iter().any(reads);
            all.iter().any(|grant| grant.shows(id) && reads(grant) == is_readable)
        };
        let is_hidden = |subject: TypeId, id: FieldId| {
            let mut held =
                whole.members(subject).iter().filter_map(|member| Some((member.table, member.field(id)?)));
            !is_shown(subject, id) && !held.any(|(table, id)| is_shown(table, id))
        };
        let seen = Arc::new(Model::hiding(whole.version(), catalog, is_hidden));
        let mut rights = Rights { whole, seen, resolved_grants, caveats: HashMap::new() };
        let fields = rights.whole.catalog().fields().map(|(_, field)| field.id);
        rights.caveats = fields.filter_map(|id| Some((id, rights.on_formula(id)?))).collect();
        rights
    }

    pub fn caveat(&self, computed: FieldId) -> Option<Caveat> {
        self.caveats.get(&computed).copied()
    }

    /// The model with nothing hidden, against which the rules are resolved.
    pub fn whole(&self) -> &Arc<Model> {
        &self.whole
    }

    /// The model as the user sees it. It lacks the roles, the fields that no grant shows, and the views,
    /// dashboards and actions that no role gives. Names are resolved against it, so a hidden field cannot be
    /// told from one that does not exist.
    pub fn seen(&self) -> &Arc<Model> {
        &self.seen
    }

    pub fn is_empty(&self) -> bool {
        self.resolved_grants.is_empty()
            && self.seen.dashboards().next().is_none()
            && self.seen.modules().all(|module| module.actions().next().is_none())
    }

    /// The grants that apply to a type's own records, including those on the types that it extends.
    pub fn resolved_grants(&self, subject: TypeId) -> &[ResolvedGrant] {
        self.resolved_grants.get(&subject).map_or(&[], Vec::as_slice)
    }

    pub fn reach(&self, right: Right, subject: TypeId) -> Reach {
        union(right, self.resolved_grants(subject).iter())
    }

    /// Whether a field can be set on at least some of a type's own records.
    pub fn lets_write(&self, right: Right, table: TypeId, field: FieldId) -> bool {
        self.resolved_grants(table)
            .iter()
            .any(|grant| !grant.reach(right).is_none() && grant.lets_write(right, field))
    }

    /// The records on which a field can be read, if those are fewer than the records that can be read at all.
    pub fn mask(&self, table: TypeId, field: FieldId) -> Option<Reach> {
        let resolved_grants = self.resolved_grants(table);
        let showing = || union(Right::Read, resolved_grants.iter().filter(|grant| grant.shows(field)));
        let is_hidden_by_some =
            resolved_grants.iter().any(|grant| !grant.shows(field) && !grant.reach(Right::Read).is_none());
        is_hidden_by_some.then(showing).filter(|reach| *reach != Reach::All)
    }
}

impl ResolvedGrant {
    pub fn reach(&self, right: Right) -> &Reach {
        &self.reaches[right as usize]
    }

    /// The right that a record must be within for comments on it, if the grant allows any.
    pub fn comments_with(&self) -> Option<Right> {
        self.comment.map_or(Some(Right::Update), |is_allowed| is_allowed.then_some(Right::Read))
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
        ResolvedGrant {
            reaches: grant.rules().map(reach),
            comment: grant.comment,
            hide: grant.hide,
            readonly: grant.readonly,
        }
    }
}

impl Reach {
    pub fn is_none(&self) -> bool {
        matches!(self, Reach::Where(rules) if rules.is_empty())
    }
}

fn union<'a>(right: Right, resolved_grants: impl Iterator<Item = &'a ResolvedGrant>) -> Reach {
    let mut rules = Vec::new();
    for grant in resolved_grants {
        match grant.reach(right) {
            Reach::All => return Reach::All,
            Reach::Where(more) => rules.extend(more.iter().cloned()),
        }
    }
    Reach::Where(rules)
}

/// The grant by which a user reads their own record. It hides each field that any of their roles hides, so that
/// it never shows more than an admin meant to.
fn own_record(grants: &[Grant]) -> Grant {
    let on_users = grants.iter().filter(|grant| grant.target == USER_TYPE);
    Grant {
        target: USER_TYPE,
        read: Rule::Where(Stored::trusted("id = $me.id".to_owned())),
        create: Rule::Never,
        update: Rule::Never,
        delete: Rule::Never,
        comment: None,
        hide: on_users.flat_map(|grant| grant.hide.clone()).collect(),
        readonly: Vec::new(),
        unticked: Default::default(),
    }
}

/// A role's grants, each repeated for the types that extend its own. A repeated grant also hides what the
/// role's nearer grants hide, which is how a field that only such a type has can be hidden.
fn inherited_grants(model: &Model, role: &Role) -> Vec<Grant> {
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

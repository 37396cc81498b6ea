//! What a set of roles may do, and the model as its holder sees it. All is denied unless granted.
//!
//! Roles add up grant by grant, not right by right: one role's rows never get another role's fields.

use std::collections::HashMap;
use std::sync::Arc;

use jiff::tz::TimeZone;

use crate::expr::{Context, Expr, Purpose, Stored};
use crate::{Catalog, Field, FieldId, Grant, Kind, Model, Module, ModuleId, Role, Rule, TypeId, USER_TYPE};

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
        let mut grants: Vec<Grant> = roles.flat_map(|role| role.grants.clone()).collect();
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
            module.roles.clear();
        }
        // Where a type can be read, the grants that read it decide: an intake form must not undo a `hide`.
        let is_hidden = |id: FieldId| {
            let all = permits.get(&whole.owner(id).id).map_or(&[][..], Vec::as_slice);
            let reads = |permit: &Permit| !permit.reach(Right::Read).is_none();
            let is_readable = all.iter().any(reads);
            !all.iter().any(|permit| permit.shows(id) && reads(permit) == is_readable)
        };
        let seen = Arc::new(without_fields(whole.version(), catalog, is_hidden));
        Rights { whole, seen, permits }
    }

    /// What rules are read against.
    pub fn whole(&self) -> &Arc<Model> {
        &self.whole
    }

    /// Without the fields that no grant shows, the dashboards that no role gives, and the roles.
    /// Names are resolved against this, so a hidden field cannot be told from one that is not there.
    pub fn seen(&self) -> &Arc<Model> {
        &self.seen
    }

    pub fn is_empty(&self) -> bool {
        self.permits.is_empty() && self.seen.dashboards().next().is_none()
    }

    pub fn permits(&self, subject: TypeId) -> &[Permit] {
        self.permits.get(&subject).map_or(&[], Vec::as_slice)
    }

    pub fn reach(&self, right: Right, subject: TypeId) -> Reach {
        union(right, self.permits(subject).iter())
    }

    /// On which records the field can be read, if those are fewer than can be read at all.
    pub fn mask(&self, field: FieldId) -> Option<Reach> {
        let permits = self.permits(self.whole.owner(field).id);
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

fn without_fields(version: i64, mut catalog: Catalog, is_hidden: impl Fn(FieldId) -> bool) -> Model {
    let strip = |fields: &mut Vec<Field>| {
        fields.retain(|field| !is_hidden(field.id));
        for field in fields {
            if let Kind::Link(link) = &mut field.kind {
                link.matches = link.matches.filter(|&id| !is_hidden(id));
            }
        }
    };
    for module in &mut catalog.modules {
        module.user_fields.iter_mut().for_each(strip);
        for def in &mut module.types {
            strip(&mut def.fields);
            def.parent = def.parent.filter(|&id| !is_hidden(id));
            (def.indexes, def.unique) = Default::default();
        }
    }
    Model::new(version, catalog)
}

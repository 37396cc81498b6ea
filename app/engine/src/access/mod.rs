//! Who is acting, and the handle through which all their reads and writes go.

pub(crate) mod accent;
pub(crate) mod branding;
pub mod formats;
pub(crate) mod installation;
mod locale;
mod pin;
pub(crate) mod running;
pub(crate) mod visitors;
pub(crate) mod zone;

use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use typeloom_messages::{Message, msg, noun};
use typeloom_model::expr::{Context, Node, Root};
use typeloom_model::kind::{read_date, read_datetime};
use typeloom_model::{
    Code, Field, FieldId, Invalid, Model, Reach, RecordId, ResolvedGrant, Right, Rights, RoleName, Scalar,
    TypeDef, TypeId, Value,
};

use crate::storage::db::{Conn, params};
use crate::{ChangeSource, Engine, Error, Locale, Result, Settings, Share, boxed};
use pin::Pin;

#[derive(Clone, Debug)]
pub struct Actor {
    /// It is absent for a visitor, and on the command line.
    pub user: Option<RecordId>,
    pub is_admin: bool,
    pub roles: Vec<RoleName>,
    /// Gives meaning to `today()` and to date-times without an offset.
    pub zone: TimeZone,
    /// The admin who is looking through this user's eyes. Nothing can be changed that way.
    pub viewer: Option<RecordId>,
}

/// An actor's view of the data under one version of the model. Cheap to clone.
#[derive(Clone)]
pub struct Access {
    pub(crate) engine: Engine,
    /// The model as the actor sees it, without hidden types and fields.
    pub(crate) model: Arc<Model>,
    pub(crate) actor: Actor,
    /// It is absent for an admin, from whom nothing is withheld.
    pub(crate) rights: Option<Arc<Rights>>,
    /// The account's generation when the actor signed in. Ending all sign-ins raises the stored one.
    pub(crate) generation: Option<i64>,
    pub(crate) pin: Option<Pin>,
    /// The one that the user has chosen, or else their browser's.
    pub(crate) locale: Option<Locale>,
    pub(crate) home_zone: TimeZone,
    /// The name of the API token that the actor came with. That of a token from a sign-in is blank.
    pub(crate) token: Option<String>,
    /// Whether that token allows no changes.
    pub(crate) is_read_only: bool,
    /// The network address of a visitor.
    pub(crate) address: Option<std::net::IpAddr>,
    /// What `now()` is in defaults, so that one request gets one answer.
    pub(crate) began: Timestamp,
    /// It is set for the engine's own writes, in which no hook runs and external types can be written.
    pub(crate) is_upkeep: bool,
    /// What the change sets of its writes are put down to.
    pub(crate) source: ChangeSource,
    /// It is set while a form's rules and formulas are worked out.
    pub(crate) overlay: Option<Arc<Overlay>>,
    /// Who `$me` is outside the rules of roles, if that is not the actor. An automation's text is so read under
    /// its recipient's rights.
    pub(crate) stand_in: Option<Option<RecordId>>,
    /// Whether the actor is at a form that takes files, and so may upload without any grant.
    pub(crate) is_at_form: bool,
    /// Where the request has reached this server, as `https://host`.
    pub(crate) origin: Option<String>,
    /// The share link through which an outsider reads with its maker's rights.
    pub(crate) share: Option<Arc<Share>>,
}

/// A record and its lines as a form has them. Expressions that start from one of them reach the others like this.
pub(crate) struct Overlay {
    pub subject: TypeId,
    /// The id, and a value for each field.
    pub parent: (RecordId, Vec<Value>),
    pub lists: Vec<OverlaidLines>,
}

pub(crate) struct OverlaidLines {
    pub link: FieldId,
    pub rows: Vec<(RecordId, Vec<Value>)>,
    /// The stored lines that the form has, or has removed. Any others still count.
    pub replaced: Vec<RecordId>,
}

impl Engine {
    /// The door to the data for this actor, under the newest model.
    #[boxed]
    pub async fn access(&self, mut actor: Actor) -> Result<Access> {
        let sql =
            "SELECT (SELECT max(version) FROM tl_versions), (SELECT value FROM tl_settings WHERE name = $1)";
        let mut conn = self.db().read();
        let mut row = conn.row(sql, params![zone::SETTING], &[Scalar::Int, Scalar::Text]).await?;
        let model = self.model_at(&mut conn, row.get::<Option<i64>>()?.unwrap_or(-1)).await?;
        let home_zone = self.home_zone(row.get()?);
        if let Some(zone) = home_zone.clone().filter(|_| actor.is_visitor()) {
            actor.zone = zone;
        }
        Ok(Access {
            home_zone: home_zone.unwrap_or(TimeZone::UTC),
            ..Access::new(self.clone(), model, actor)
        })
    }
}

impl Actor {
    /// Full rights, as the command line has.
    pub fn system() -> Self {
        Self { is_admin: true, ..Self::visitor() }
    }

    /// Someone who is not signed in, and so holds only the `public` roles.
    pub fn visitor() -> Self {
        Self { user: None, is_admin: false, roles: Vec::new(), zone: TimeZone::UTC, viewer: None }
    }

    pub fn is_visitor(&self) -> bool {
        self.user.is_none() && !self.is_admin
    }
}

impl Access {
    /// The model without the types and fields that are hidden from the actor.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn settings(&self) -> &Settings {
        self.engine.settings()
    }

    /// In the actor's time zone.
    pub fn today(&self) -> jiff::civil::Date {
        self.actor.zone.to_datetime(jiff::Timestamp::now()).date()
    }

    /// Reads `expires`. A day lasts to its end in the actor's time zone.
    pub fn end_of(&self, text: &str) -> Result<Timestamp> {
        let zone = &self.actor.zone;
        let end = match text.contains(':') {
            true => read_datetime(text, zone).ok(),
            false => read_date(text).ok().and_then(|day| zone.to_timestamp(day.at(23, 59, 59, 0)).ok()),
        };
        end.ok_or_else(|| {
            Invalid::new(Code::Invalid, msg!("Give a day such as 2031-12-31.")).at("expires").into()
        })
    }

    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    /// Says how this actor's writes come in. Imports, actions and changes of the model set a source of their own.
    pub fn with_source(self, source: ChangeSource) -> Self {
        Self { source, ..self }
    }

    /// For the links in a document, if the settings name no address.
    pub fn reached_at(self, origin: String) -> Self {
        Self { origin: Some(origin), ..self }
    }

    /// The context in which this actor's expressions about a type are read.
    pub fn expressions(&self, subject: TypeId) -> Context<'_> {
        match self.compat() {
            Some(compat) => Context::with_compat(compat, subject, self.actor.zone.clone()),
            None => Context::new(&self.model, subject, self.actor.zone.clone()),
        }
    }

    /// Whether the actor has this right on at least some of the records that a type lists.
    pub fn may(&self, right: Right, subject: TypeId) -> bool {
        let kin = self.model.find_type(subject).map_or(&[][..], |_| self.model.members(subject));
        let mut tables = kin
            .iter()
            .map(|member| member.table)
            .filter(|&id| right != Right::Create || self.model.is_a(id, subject));
        self.is_granted(right, subject) || tables.any(|table| self.is_granted(right, table))
    }

    /// Whether a grant gives the right on the type itself, or on one that it extends.
    pub fn is_granted(&self, right: Right, subject: TypeId) -> bool {
        let is_granted = |rights: &Arc<Rights>| {
            rights.resolved_grants(subject).iter().any(|grant| !grant.reach(right).is_none())
        };
        self.rights.as_ref().is_none_or(is_granted) && !self.is_closed(right, subject)
    }

    /// Whether a type's own records are read-only whatever the grants say: they come from a source, or are seen through a
    /// share link.
    pub fn is_closed(&self, right: Right, table: TypeId) -> bool {
        (self.is_shared() && right != Right::Read)
            || (!self.is_upkeep && self.whole_model().is_closed(right, table))
    }

    /// Whether this is an outsider's access through a share link.
    pub fn is_shared(&self) -> bool {
        self.share.is_some()
    }

    pub(crate) fn require_open(&self, right: Right, table: TypeId) -> Result<()> {
        if !self.is_closed(right, table) {
            return Ok(());
        }
        Err(Error::Forbidden(msg!(
            "{records} come from a source, and are read-only here.",
            records = self.type_def(table)?.plural
        )))
    }

    /// Whether the actor can set a field on at least some of the records that they create or update.
    pub fn may_write(&self, right: Right, subject: TypeId, field: FieldId) -> bool {
        !self.is_closed(right, subject)
            && self.rights.as_ref().is_none_or(|rights| {
                let held = self
                    .model
                    .members(subject)
                    .iter()
                    .filter_map(|member| Some((member.table, member.field(field)?)));
                held.filter(|&(table, _)| right != Right::Create || table == subject)
                    .any(|(table, field)| rights.lets_write(right, table, field))
            })
    }

    /// Whether the actor can comment on at least some of a type's own records.
    pub fn may_comment_on(&self, table: TypeId) -> bool {
        let allows =
            |grant: &ResolvedGrant| grant.comments_with().is_some_and(|right| !grant.reach(right).is_none());
        !self.actor.is_visitor()
            && self.rights.as_ref().is_none_or(|rights| rights.resolved_grants(table).iter().any(allows))
    }

    /// The fields that the actor's rules for a right look at, and that they can see.
    pub fn ruled_fields(&self, right: Right, subject: TypeId) -> Vec<&Field> {
        let Some(Reach::Where(rules)) = self.rights.as_ref().map(|rights| rights.reach(right, subject))
        else {
            return Vec::new();
        };
        let mut ids = Vec::new();
        for rule in &rules {
            rule.walk(&mut |part| match &part.node {
                Node::Field(place, _) | Node::Meta(place, _) if place.root != Root::Scope(0) => {}
                Node::Field(place, _) | Node::Meta(place, _) if !place.hops.is_empty() => {
                    ids.push(place.hops[0].field())
                }
                Node::Field(_, id) => ids.push(*id),
                _ => {}
            });
        }
        self.model[subject].fields.iter().filter(|field| ids.contains(&field.id)).collect()
    }

    /// It is false for a visitor where no `public` role grants anything.
    pub fn may_anything(&self) -> bool {
        self.rights.as_ref().is_none_or(|rights| !rights.is_empty())
    }

    pub fn require(&self, right: Right, subject: TypeId) -> Result<()> {
        if self.may(right, subject) {
            return Ok(());
        }
        self.require_open(right, subject)?;
        let records = noun(&self.type_def(subject)?.plural);
        Err(self.refusal(match right {
            Right::Read => msg!("You may not see {records}."),
            Right::Create => msg!("You may not create {records}."),
            Right::Update => msg!("You may not change {records}."),
            Right::Delete => msg!("You may not delete {records}."),
        }))
    }

    pub fn require_admin(&self) -> Result<()> {
        if self.actor.is_admin { Ok(()) } else { Err(self.refusal(msg!("Only an admin may do this."))) }
    }

    /// What a field holds in a record that this actor creates without mentioning it.
    pub fn default_value(&self, field: &Field) -> Result<Value, Invalid> {
        match self.actor.user.filter(|_| field.defaults_to_me()) {
            Some(me) => Ok(Value::Link(me)),
            None => field.read_default(self.began, &self.actor.zone),
        }
    }

    pub(crate) fn new(engine: Engine, whole: Arc<Model>, actor: Actor) -> Self {
        let rights =
            (!actor.is_admin).then(|| engine.rights(&whole, actor.user.map(|_| actor.roles.clone())));
        let model = rights.as_ref().map_or(whole, |rights| rights.seen().clone());
        Self {
            engine,
            model,
            actor,
            rights,
            generation: None,
            pin: None,
            locale: None,
            home_zone: TimeZone::UTC,
            token: None,
            is_read_only: false,
            address: None,
            began: Timestamp::now(),
            is_upkeep: false,
            source: ChangeSource::Command,
            overlay: None,
            stand_in: None,
            is_at_form: false,
            origin: None,
            share: None,
        }
    }

    pub(crate) fn under(&self, whole: Arc<Model>) -> Self {
        let access = Self {
            is_upkeep: self.is_upkeep,
            source: self.source,
            locale: self.locale.clone(),
            home_zone: self.home_zone.clone(),
            token: self.token.clone(),
            is_read_only: self.is_read_only,
            address: self.address,
            share: self.share.clone(),
            ..Self::new(self.engine.clone(), whole, self.actor.clone())
        };
        match &self.pin {
            Some(pin) => access.pinned_to(pin.model.clone()),
            None => access,
        }
    }

    /// Gives the same actor with nothing withheld, for the engine's own work. What it reads must not be
    /// shown.
    pub(crate) fn unrestricted(&self) -> Self {
        Self { model: self.whole_model().clone(), rights: None, pin: None, ..self.clone() }
    }

    /// Gives full rights, for a script that runs as an admin. Its changes are still logged under the actor.
    pub(crate) fn as_admin(&self) -> Self {
        Self { actor: Actor { is_admin: true, ..self.actor.clone() }, ..self.unrestricted() }
    }

    /// The same rights, with this user as `$me`.
    pub(crate) fn standing_in(&self, me: Option<RecordId>) -> Self {
        match self.rights {
            Some(_) => Self { stand_in: Some(me), ..self.clone() },
            None => Self { actor: Actor { user: me, ..self.actor.clone() }, ..self.clone() },
        }
    }

    pub(crate) fn unpinned(&self) -> Self {
        Self { pin: None, ..self.clone() }
    }

    pub(crate) fn for_upkeep(&self, is_upkeep: bool) -> Self {
        Self { is_upkeep, ..self.clone() }
    }

    pub(crate) fn whole_model(&self) -> &Arc<Model> {
        self.rights.as_ref().map_or(&self.model, |rights| rights.whole())
    }

    /// A visitor is asked to sign in; anyone else is told why not.
    pub(crate) fn refusal(&self, why: Message) -> Error {
        if self.actor.is_visitor() {
            Error::NotSignedIn(msg!("Sign in first."))
        } else {
            Error::Forbidden(why)
        }
    }

    /// Refuses a read-only token, and an admin who is only viewing as another user. Every change starts with this.
    pub(crate) fn require_writable(&self) -> Result<()> {
        if self.is_read_only {
            Err(Error::Forbidden(msg!("This token is read-only.")))
        } else if self.actor.viewer.is_some() {
            Err(Error::Forbidden(msg!("Nothing can be changed while you view the app as someone else.")))
        } else {
            Ok(())
        }
    }

    pub(crate) fn reader(&self) -> Conn {
        self.engine.db().read()
    }

    /// For an id that may come from an earlier version of the model.
    pub(crate) fn type_def(&self, id: TypeId) -> Result<&TypeDef> {
        self.model.find_type(id).ok_or_else(|| Error::NotFound(msg!("This type has just been removed.")))
    }
}

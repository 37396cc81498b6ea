//! Streams that tell a user which of the records that they may read have changed.
//!
//! One `hub` in each process gathers change sets into rounds, and checks the sign-ins of all streams together.
//! Each stream then asks the `round` what its `audience` may be told. Streams with the same rights share the answer.

mod audience;
mod earlier;
mod hub;
mod round;

use std::sync::Arc;
use std::time::Duration;

use futures::StreamExt;
use futures::future::BoxFuture;
use futures::stream::BoxStream;
use jiff::Timestamp;
use typeloom_messages::msg;
use typeloom_model::Right;

use crate::accounts::SignIn;
use crate::storage::signals::Signal;
use crate::{Access, Error, Result, Shape, boxed};
use audience::Audience;
use hub::{Heard, Seat};
use round::{News, Round};

pub use hub::MAX_STREAMS;

/// A stream follows the user's inbox under this name, and one record's comments under this prefix and its id.
/// No type's name begins like them.
pub const INBOX: &str = "_inbox";
pub const COMMENTS: &str = "_comments/";
/// It stands for all types, in a stream that also has those names.
const ALL_TYPES: &str = "*";

const KEEP_ALIVE: Duration = Duration::from_secs(10);
const MAX_TYPES: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub enum LiveEvent {
    /// `ids` is a JSON list, which is written once for all streams. It is empty if records have only gone.
    Changed { type_name: String, ids: Arc<str> },
    /// Changes may have been missed, or the model or the user's rights have changed.
    Reset,
    /// Nothing has happened for a while.
    KeepAlive,
}

/// When something was read, and under which version of the model. It is written as `milliseconds-version`.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    at: Timestamp,
    version: i64,
}

pub struct Subscription {
    /// Without any names, all types that the user may read are followed.
    pub type_names: Vec<String>,
    /// Whether a name that is unknown or closed to the user is passed over, and not refused.
    pub skips_unknown: bool,
    /// The stream begins with what has changed since then.
    pub since: Option<Position>,
    /// The token, or the id of the session.
    pub secret: Option<String>,
    /// Authenticates the user again. The stream ends if that fails.
    pub authenticate: Box<dyn Fn() -> BoxFuture<'static, Result<Access>> + Send + Sync>,
}

struct Follower {
    access: Access,
    subscription: Subscription,
    /// Each followed type, under the name that it was asked for by.
    audiences: Vec<(String, Audience)>,
    seat: Seat,
    /// The sign-in's stamp when it was last authenticated.
    stamp: Option<u64>,
    has_ended: bool,
}

impl Access {
    /// Whatever is read through this `Access` is at least as new as this.
    pub fn position(&self) -> Position {
        Position { at: self.began, version: self.model.version() }
    }

    #[boxed]
    pub async fn follow(self, subscription: Subscription) -> Result<BoxStream<'static, LiveEvent>> {
        if subscription.type_names.len() > MAX_TYPES {
            return Err(Error::BadRequest(msg!("Name at most {MAX_TYPES} types, or none to follow all.")));
        }
        for name in
            subscription.type_names.iter().filter(|name| !subscription.skips_unknown && is_of_type(name))
        {
            self.require(Right::Read, self.type_named(name)?.id)?;
        }
        let sign_in = SignIn::new(&self.actor, subscription.secret.as_deref());
        let seat = self.engine.take_seat(sign_in, self.actor.is_visitor()).await?;
        let audiences = audiences(&self, &subscription.type_names);
        let follower =
            Follower { access: self, subscription, audiences, seat, stamp: None, has_ended: false };
        let missed = follower.catch_up().await?;
        let later = futures::stream::unfold(follower, |mut follower| async move {
            let events = follower.next().await?;
            Some((futures::stream::iter(events), follower))
        });
        Ok(futures::stream::iter(missed).chain(later.flatten()).boxed())
    }
}

impl Follower {
    async fn catch_up(&self) -> Result<Vec<LiveEvent>> {
        match self.subscription.since {
            None => Ok(Vec::new()),
            Some(since) if since.version != self.access.model.version() => Ok(vec![LiveEvent::Reset]),
            Some(since) => Ok(self.news(&Round::since(&self.access.engine, since.at).await?).await),
        }
    }

    /// Waits for at least one event. Gives nothing once the stream has ended.
    async fn next(&mut self) -> Option<Vec<LiveEvent>> {
        let deadline = tokio::time::Instant::now() + KEEP_ALIVE;
        while !self.has_ended {
            let events = match tokio::time::timeout_at(deadline, self.seat.listen()).await {
                Err(_) => vec![LiveEvent::KeepAlive],
                // The box keeps a waiting stream small.
                Ok(heard) => Box::pin(self.respond(heard?)).await,
            };
            if !events.is_empty() {
                return Some(events);
            }
        }
        None
    }

    async fn respond(&mut self, heard: Heard) -> Vec<LiveEvent> {
        let Heard { round, version, stamp } = heard;
        if stamp.is_none() || stamp != self.stamp || version > self.access.model.version() {
            self.stamp = stamp;
            let Ok(access) = (self.subscription.authenticate)().await else {
                self.has_ended = true;
                return Vec::new();
            };
            if self.renew(access) {
                return vec![LiveEvent::Reset];
            }
        }
        self.news(&round).await
    }

    /// Gives whether the user may now see something else.
    fn renew(&mut self, access: Access) -> bool {
        let rights =
            |it: &Access| (it.model.version(), it.actor.user, it.actor.is_admin, it.actor.roles.clone());
        let has_changed = rights(&access) != rights(&self.access);
        // The hub watches the account that the stream was opened with.
        self.has_ended = access.actor.user != self.access.actor.user;
        if has_changed {
            self.audiences = audiences(&access, &self.subscription.type_names);
        }
        self.access = access;
        has_changed
    }

    async fn news(&self, round: &Round) -> Vec<LiveEvent> {
        if round.has_gap {
            return vec![LiveEvent::Reset];
        }
        let mut events = Vec::new();
        for (name, audience) in &self.audiences {
            match round.news_for(&self.access, audience).await {
                News::Nothing => {}
                News::Changed(ids) => events.push(LiveEvent::Changed { type_name: name.clone(), ids }),
                News::Unknown => return vec![LiveEvent::Reset],
            }
        }
        for signal in &round.signals {
            let name = match signal {
                Signal::Inbox(user) if self.access.own_user().ok() == Some(*user) => INBOX.to_owned(),
                Signal::Inbox(_) => continue,
                Signal::Comments(_, record) => format!("{COMMENTS}{record}"),
            };
            if self.subscription.type_names.contains(&name) && self.may_hear(signal).await {
                events.push(LiveEvent::Changed { type_name: name, ids: "[]".into() });
            }
        }
        events
    }

    async fn may_hear(&self, signal: &Signal) -> bool {
        let Signal::Comments(table, record) = *signal else { return true };
        let is_open = !self.access.actor.is_visitor() && self.access.model.find_type(table).is_some();
        is_open && self.access.get(table, record, &Shape::title()).await.is_ok()
    }
}

fn is_of_type(name: &str) -> bool {
    ![INBOX, ALL_TYPES].contains(&name) && !name.starts_with(COMMENTS)
}

fn audiences(access: &Access, names: &[String]) -> Vec<(String, Audience)> {
    let model = access.model();
    let named = names.iter().filter_map(|name| Some((name.clone(), access.type_named(name).ok()?.id)));
    let all = model.types().iter().filter(|_| names.is_empty() || names.iter().any(|name| name == ALL_TYPES));
    let mut types = Vec::from_iter(named.chain(all.map(|def| (model.short_name(def.id).to_owned(), def.id))));
    types.retain(|&(_, id)| access.may(Right::Read, id));
    types.sort();
    types.dedup();
    types.into_iter().map(|(name, id)| (name, Audience::new(access, id))).collect()
}

impl Position {
    pub fn parse(text: &str) -> Option<Self> {
        let (at, version) = text.split_once('-')?;
        Some(Self { at: Timestamp::from_millisecond(at.parse().ok()?).ok()?, version: version.parse().ok()? })
    }
}

impl std::fmt::Display for Position {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}-{}", self.at.as_millisecond(), self.version)
    }
}

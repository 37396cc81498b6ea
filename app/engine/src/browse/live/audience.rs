//! All who can read the same records of one type, and what a round means to them.
//!
//! They hear of a change if they can read a changed record now, or could before it. They also hear of it if a
//! change to another record, which their rules look at, has altered which records they can read.

use std::collections::BTreeSet;

use typeloom_model::Scalar::Int;
use typeloom_model::{Reach, Reads, RecordId, Right, RoleName, TypeId};

use super::round::{News, Round, Turns};
use crate::read::compile::{SUBJECT, Select};
use crate::read::{Scope, id_among};
use crate::{Access, Error, Result};

pub(super) struct Audience {
    pub key: AudienceKey,
    /// The type's members, as far as any of their records can be read.
    own_tables: Vec<TypeId>,
    /// It is absent if all records of those can be read.
    rules: Option<Box<Rules>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct AudienceKey {
    subject: TypeId,
    version: i64,
    /// Whether the user is signed in, and their roles. It is absent for whoever can read every record.
    roles: Option<(bool, Vec<RoleName>)>,
    /// It is absent unless a rule asks who the user is.
    user: Option<RecordId>,
}

struct Rules {
    reads: Reads,
    /// The tables that the rules reach through links.
    far_tables: BTreeSet<TypeId>,
}

#[derive(Clone, Copy)]
enum Time {
    Before,
    Now,
}

impl Audience {
    pub fn new(access: &Access, subject: TypeId) -> Self {
        let whole = access.whole_model();
        let mut own_tables = Vec::new();
        let mut reads = None::<Reads>;
        for table in whole.members(subject).iter().map(|member| member.table) {
            let reach = access.rights.as_ref().map_or(Reach::All, |rights| rights.reach(Right::Read, table));
            own_tables.extend((!reach.is_none()).then_some(table));
            if let Reach::Where(rules) = reach {
                rules.iter().for_each(|rule| reads.get_or_insert_default().add_expr(whole, table, rule));
            }
        }
        let rules = reads.map(|reads| {
            let far_tables =
                reads.reached.iter().flat_map(|&id| whole.members(id)).map(|it| it.table).collect();
            Box::new(Rules { reads, far_tables })
        });
        let is_limited = rules.is_some() || own_tables.len() < whole.members(subject).len();
        let mut select = Select::new(access, access.reader().dialect(), subject, Scope::Live);
        select.ending(&[]);
        let key = AudienceKey {
            subject,
            version: whole.version(),
            roles: is_limited.then(|| (access.actor.user.is_some(), access.actor.roles.clone())),
            user: access.actor.user.filter(|_| select.is_personal()),
        };
        Self { key, own_tables, rules }
    }

    /// The tables whose changes can matter.
    pub fn tables(&self) -> impl Iterator<Item = TypeId> {
        self.own_tables.iter().chain(self.rules.iter().flat_map(|rules| &rules.far_tables)).copied()
    }

    pub async fn news(&self, access: &Access, round: &Round) -> Result<News> {
        if self.tables().any(|id| round.tables.get(&id).is_some_and(|table| table.has_too_many)) {
            return Ok(News::Unknown);
        }
        let tables = self.own_tables.iter().filter_map(|id| round.tables.get(id));
        let changed = Vec::from_iter(tables.flat_map(|table| &table.ids).copied());
        let turns = access.engine.extension::<Turns>();
        let turn = turns.look_ups.acquire().await.map_err(Error::internal)?;
        let ids = self.readable(access, round, Time::Now, &changed).await?;
        let news = News::Changed(serde_json::to_string(&ids).map_err(Error::internal)?.into());
        let Some(rules) = self.rules.as_ref().filter(|_| ids.is_empty()) else { return Ok(news) };
        if !self.readable(access, round, Time::Before, &changed).await?.is_empty() {
            return Ok(news);
        }
        if !rules.may_judge_otherwise(access, round).await? {
            return Ok(News::Nothing);
        }
        drop(turn);
        let _turn = turns.scans.acquire().await.map_err(Error::internal)?;
        let before = self.checksum(access, round, Time::Before).await?;
        Ok(if before == self.checksum(access, round, Time::Now).await? { News::Nothing } else { news })
    }

    async fn readable(
        &self,
        access: &Access,
        round: &Round,
        time: Time,
        ids: &[RecordId],
    ) -> Result<Vec<RecordId>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let (mut select, with) = self.select(access, round, time).await?;
        let among = [select.value(&id_among(ids))];
        let sql = format!("{with}SELECT {SUBJECT}.id {} ORDER BY 1", select.ending(&among));
        reader(access, time).ids(&sql, select.params).await
    }

    /// The count of the readable records, and the sum of their ids.
    async fn checksum(&self, access: &Access, round: &Round, time: Time) -> Result<(i64, Option<i64>)> {
        let (mut select, with) = self.select(access, round, time).await?;
        let sum = format!("CAST(sum({SUBJECT}.id % 1000000007) AS BIGINT)");
        let sql = format!("{with}SELECT count(*), {sum} {}", select.ending(&[]));
        let mut row = reader(access, time).row(&sql, select.params, &[Int, Int]).await?;
        Ok((row.get()?, row.get()?))
    }

    /// Also gives the `WITH` clause that the statement has to begin with.
    async fn select<'a>(
        &self,
        access: &'a Access,
        round: &Round,
        time: Time,
    ) -> Result<(Select<'a>, String)> {
        let mut select = Select::new(access, access.reader().dialect(), self.key.subject, Scope::Live);
        let (Time::Before, Some(rules)) = (time, &self.rules) else { return Ok((select, String::new())) };
        let mut shadows = Vec::new();
        for id in BTreeSet::from_iter(self.tables()) {
            let (def, Some(table)) = (&access.whole_model()[id], round.tables.get(&id)) else { continue };
            let earlier = table.earlier(&access.engine, def).await?;
            shadows.extend(earlier.shadows(def, &rules.reads, &mut select.params));
        }
        Ok((select, if shadows.is_empty() { String::new() } else { format!("WITH {} ", shadows.join(", ")) }))
    }
}

impl Rules {
    /// Whether the round has changed something that the rules read through a link.
    async fn may_judge_otherwise(&self, access: &Access, round: &Round) -> Result<bool> {
        let whole = access.whole_model();
        for &id in &self.far_tables {
            let Some(table) = round.tables.get(&id) else { continue };
            let earlier = table.earlier(&access.engine, &whole[id]).await?;
            let is_referring =
                self.reads.referring.iter().any(|&subject| whole.member(subject, id).is_some());
            if earlier.differs_in(&self.reads) || (is_referring && earlier.has_new_records()) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A statement about the past has the ids of its round in its text, and so is never used again.
fn reader(access: &Access, time: Time) -> crate::storage::db::Conn {
    let mut conn = access.reader();
    if matches!(time, Time::Before) {
        conn.stop_caching();
    }
    conn
}

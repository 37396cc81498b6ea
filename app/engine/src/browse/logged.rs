//! Reads logged values under today's model and rights. A value was logged in the kind that its field had then, and a
//! link as an id, which means nothing to a field of another kind.

use std::collections::{HashMap, HashSet};

use typeloom_formats::Reading;
use typeloom_messages::{Message, msg};
use typeloom_model::convert::{Misfit, convert, labelled};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Code, Field, FieldError, FieldId, Input, Invalid, Model, RecordId, TypeId, Value};

use super::former_fields::{definition, definitions_between};
use crate::read::{self, Scope, Shape, cell_for};
use crate::storage::db::Conn;
use crate::storage::log::changes::{FieldChange, Logged};
use crate::storage::readings;
use crate::write::Origin;
use crate::write::initial::Follower;
use crate::{Access, Draft, Result, Writer};

/// Makes changes fit to be listed for the actor.
pub(super) async fn present(access: &Access, conn: &mut Conn, changes: &mut Vec<FieldChange>) -> Result<()> {
    as_seen(access, conn, changes).await?;
    // That an unreadable record was added or taken away is not for this reader either.
    let is_of_links =
        |change: &FieldChange| access.model[change.field].link().is_some() && !change.is_of_former_kind;
    changes.retain(|change| change.old != change.new || !is_of_links(change));
    Ok(())
}

/// Names the targets of former links, and leaves out of each list of links what the record's page leaves out.
pub(super) async fn as_seen(access: &Access, conn: &mut Conn, changes: &mut [FieldChange]) -> Result<()> {
    for change in changes {
        let field = &access.model[change.field];
        if change.is_of_former_kind {
            let Some((_, then)) = definition(access, conn, &change.logged).await? else { continue };
            let [old, new] = values(&then, &change.logged);
            let Some(link) = then.link() else {
                if then.kind.choices().is_some() {
                    [change.old, change.new] =
                        [old, new].map(|value| labelled(&value, &then, &then.as_text()));
                } else if then.kind.has_own_spelling() {
                    let spelled = |value: Value| {
                        if value.is_null() { value } else { Value::Text(then.spelled(&value)) }
                    };
                    [change.old, change.new] = [old, new].map(spelled);
                }
                continue;
            };
            let names = names(access, conn, link, old.links().chain(new.links()).collect()).await?;
            let named = |value: Value| {
                let mut names = value.links().filter_map(|id| names.get(&id).cloned());
                if then.many { Value::list(names.collect()) } else { names.next().unwrap_or_default() }
            };
            (change.old, change.new) = (named(old), named(new));
        } else if let Some(link) = field.link().filter(|_| field.many && access.rights.is_some()) {
            let ids = Vec::from_iter(change.old.links().chain(change.new.links()));
            let targets = read::in_scope(access, conn, link.to, &ids, &Shape::title(), Scope::Any).await?;
            let readable = HashSet::<RecordId>::from_iter(targets.iter().map(|target| target.id));
            for value in [&mut change.old, &mut change.new] {
                *value =
                    Value::list(value.links().filter(|id| readable.contains(id)).map(Value::Link).collect());
            }
        }
    }
    Ok(())
}

/// Those of the `barred` fields whose initial values read a link that one of the changes puts back, also through each other.
pub(super) fn following(
    model: &Model,
    table: TypeId,
    mut barred: Vec<FieldId>,
    changes: &[FieldChange],
) -> Vec<FieldId> {
    let mut moved = Vec::from_iter(changes.iter().map(|change| change.field));
    let follows = |id: FieldId, moved: &[FieldId]| {
        model
            .initial_inputs(table, &model[id])
            .iter()
            .any(|&it| model[it].link().is_some() && moved.contains(&it))
    };
    while let Some(at) = barred.iter().position(|&id| follows(id, &moved)) {
        moved.push(barred.swap_remove(at));
    }
    moved.split_off(changes.len())
}

/// What a field held before a change, in the terms of today's field.
enum Earlier {
    Texts(Vec<String>),
    /// The field has become a link, and these name its targets.
    Names(LinkRules, Vec<String>),
    Lost(Message),
}

impl Writer {
    /// Makes a revision in which each of these fields holds what it held before its change, converted as the changes of
    /// the model since would have. Both an undo and going back to a revision write through this.
    pub(super) async fn put_back(
        &mut self,
        table: TypeId,
        id: RecordId,
        revision: Option<i64>,
        changes: &[FieldChange],
        followers: Vec<Follower>,
    ) -> Result<Result<bool, Vec<FieldError>>> {
        let access = self.access().clone();
        let mut draft = Draft { revision, ..Draft::default() };
        for change in changes {
            let texts = match earlier(&access, &mut self.conn, change).await? {
                Earlier::Texts(texts) => Ok(texts),
                Earlier::Names(link, names) => {
                    let named = self.find_or_create(&link, &names).await?;
                    names.iter().map(|name| named.targets[name].clone().map(|id| id.to_string())).collect()
                }
                Earlier::Lost(why) => Err(Invalid::new(Code::NotFound, why)),
            };
            let name = &access.model[change.field].name;
            match texts {
                Ok(texts) => draft = draft.with(name, Input::Texts(texts)),
                Err(invalid) => draft.refused.push(invalid.at(name)),
            }
        }
        self.try_update_with(table, id, draft, Origin::History, followers).await
    }

    /// Makes a field go back with the link that it follows, to what it held before this change.
    pub(super) async fn follower_from(&mut self, change: &FieldChange) -> Result<Follower> {
        let earlier = match earlier(&self.whole, &mut self.conn, change).await? {
            Earlier::Texts(texts) => Some(Input::Texts(texts)),
            Earlier::Names(..) | Earlier::Lost(_) => None,
        };
        Ok(Follower { field: change.field, earlier })
    }

    /// Whether a stored value is the one that its field held before a change. Of a secret, that cannot be told.
    pub(super) async fn is_as_before(&mut self, change: &FieldChange, stored: &Value) -> Result<bool> {
        let now = &self.whole.model[change.field];
        if change.logged.values[0].is_null() || stored.is_null() {
            return Ok(change.logged.values[0].is_null() && stored.is_null());
        }
        if !needs_converting(change, now) {
            return Ok(now.kind.is_readable() && change.old == *stored);
        }
        Ok(match earlier(&self.whole, &mut self.conn, change).await? {
            Earlier::Texts(texts) => {
                let value = now.loosened().read(&Input::Texts(texts), &self.whole.actor.zone);
                value.is_ok_and(|value| value == *stored || texts_of(&value) == texts_of(stored))
            }
            Earlier::Names(link, wanted) => {
                let names = names(&self.whole, &mut self.conn, &link, stored.links().collect()).await?;
                let held = stored.links().map(|id| names.get(&id).and_then(Value::as_text).map(str::trim));
                held.eq(wanted.iter().map(|name| Some(name.trim())))
            }
            Earlier::Lost(_) => false,
        })
    }
}

/// What a field held before a change, as today's field would hold it. It is absent if that field cannot.
pub(crate) async fn value_before(
    access: &Access,
    conn: &mut Conn,
    change: FieldChange,
) -> Result<Option<Value>> {
    let now = &access.model[change.field];
    if !needs_converting(&change, now) {
        return Ok(Some(change.old));
    }
    Ok(match earlier(access, conn, &change).await? {
        Earlier::Texts(texts) => now.loosened().read(&Input::Texts(texts), &access.actor.zone).ok(),
        Earlier::Names(..) | Earlier::Lost(_) => None,
    })
}

/// A choice's value may have been renamed, and given to another choice.
fn needs_converting(change: &FieldChange, now: &Field) -> bool {
    change.is_of_former_kind || now.kind.choices().is_some()
}

fn texts_of(value: &Value) -> Vec<String> {
    value.items().iter().map(Value::to_string).collect()
}

async fn earlier(access: &Access, conn: &mut Conn, change: &FieldChange) -> Result<Earlier> {
    let now = &access.model[change.field];
    if change.logged.values[0].is_null() || !needs_converting(change, now) {
        return Ok(Earlier::Texts(texts_of(&change.old)));
    }
    let Some((version, then)) = definition(access, conn, &change.logged).await? else {
        return Ok(Earlier::Lost(msg!("The kind that this field had at that revision is not known.")));
    };
    let [value, _] = values(&then, &change.logged);
    let between = definitions_between(access, conn, &change.logged, version, now).await?;
    // What a kind in between had no room for may fit today's all the same.
    if !between.is_empty()
        && let Ok(earlier) = carry(access, conn, value.clone(), &then, &between, now).await?
    {
        return Ok(earlier);
    }
    Ok(carry(access, conn, value, &then, &[], now).await?.unwrap_or_else(Earlier::Lost))
}

/// Converts a value from its own definition through each of those `between` to today's, or says why it does not fit.
async fn carry(
    access: &Access,
    conn: &mut Conn,
    mut value: Value,
    then: &Field,
    between: &[Field],
    now: &Field,
) -> Result<Result<Earlier, Message>> {
    let mut from = then.clone();
    for step in 0..=between.len() {
        let to = between.get(step).unwrap_or(now);
        value = labelled(&value, &from, to);
        match (from.link(), to.link()) {
            (Some(link), None) => {
                let names = names(access, conn, link, value.links().collect()).await?;
                let Some(named) = value.links().map(|id| names.get(&id).cloned()).collect() else {
                    return Ok(Err(msg!("The linked record is gone.")));
                };
                (value, from) = (Value::list(named), from.as_text());
            }
            // From here on the value is the names of its targets.
            (None, Some(link)) => {
                value = convert(&value, &from, &from.as_text()).unwrap_or(value);
                if step == between.len() {
                    return Ok(Ok(Earlier::Names(link.clone(), texts_of(&value))));
                }
                from = Field { slot: to.slot, ..from.as_text() };
                continue;
            }
            _ => {}
        }
        let reading = match from.kind.is_free_text() && from.slot != to.slot {
            true => readings::load(conn, from.slot).await?,
            false => Reading::Plain,
        };
        (value, from) = match reading.convert_strictly(&value, &from, to) {
            Ok(converted) => (converted, to.clone()),
            Err(Misfit { why, .. }) => {
                return Ok(Err(msg!("The earlier value does not fit the field as it is now. {why}")));
            }
        };
    }
    Ok(Ok(Earlier::Texts(texts_of(&value))))
}

fn values(then: &Field, logged: &Logged) -> [Value; 2] {
    logged.values.each_ref().map(|json| Value::from_raw(json, then.scalar(), then.many))
}

/// What those of a link's targets are called that the actor can read.
async fn names(
    access: &Access,
    conn: &mut Conn,
    link: &LinkRules,
    ids: Vec<RecordId>,
) -> Result<HashMap<RecordId, Value>> {
    let Some(target) = access.model.find_type(link.to) else { return Ok(HashMap::new()) };
    let link = LinkRules { matches: link.matches.filter(|&id| target.field(id).is_some()), ..link.clone() };
    let targets =
        read::in_scope(access, conn, link.to, &ids, &Shape::fields(link.matches), Scope::Any).await?;
    Ok(targets.iter().map(|target| (target.id, Value::Text(cell_for(&link, target)))).collect())
}

//! Puts notifications into words for their user, and leaves out those that the user may not see now.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, list, msg};
use typeloom_model::expr::{Occasion, Purpose, Stored};
use typeloom_model::{RecordId, Right, TypeId, USER_TYPE, Value, shortened};

use super::{Content, StoredNotification, ToldPart};
use crate::formats::result_text;
use crate::outbound::letter::{encode_segment, record_path};
use crate::read::snapshots::{Rows, Snapshot, titles_of, values_of};
use crate::read::{self, RecordPermissions};
use crate::storage::db::Conn;
use crate::storage::layout;
use crate::{Access, Result, Scope, Shape};

/// It stands in for a value that the user may not read.
pub(crate) const WITHHELD: &str = "…";
const QUOTED_LENGTH: usize = 500;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Notification {
    pub id: i64,
    pub at: Timestamp,
    pub is_read: bool,
    pub text: Message,
    /// The beginning of the comment that it is about.
    pub quotation: Option<String>,
    pub record: Option<NotifiedRecord>,
    /// The page that it leads to. A record in the trash has none.
    pub path: Option<String>,
    /// The user whose deed it tells of, if the reader may see them.
    pub by: Option<RecordId>,
    /// Whether it comes from an automation, or is about one.
    pub is_automatic: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NotifiedRecord {
    pub id: RecordId,
    pub table: TypeId,
    pub title: String,
}

/// The records that some notifications are about, as far as their user may read them. One in the trash counts
/// as readable if it would be so outside.
#[derive(Default)]
struct Known {
    records: HashMap<RecordId, (Snapshot, String)>,
    permissions: HashMap<TypeId, RecordPermissions>,
    names: HashMap<RecordId, String>,
    trashed: BTreeSet<RecordId>,
}

pub(super) async fn count_visible(
    access: &Access,
    conn: &mut Conn,
    all: &[StoredNotification],
) -> Result<usize> {
    let known = Known::of(access, conn, all).await?;
    Ok(all.iter().filter(|it| known.is_visible(access, it)).count())
}

pub(super) async fn in_words(
    access: &Access,
    conn: &mut Conn,
    all: &[StoredNotification],
) -> Result<Vec<Notification>> {
    let mut known = Known::of(access, conn, all).await?;
    let users = Vec::from_iter(BTreeSet::from_iter(all.iter().filter_map(StoredNotification::doer)));
    let users = read::in_scope(access, conn, USER_TYPE, &users, &Shape::title(), Scope::Live).await?;
    known.names = users.into_iter().map(|user| (user.id, user.title)).collect();
    for &table in Vec::from_iter(known.permissions.keys().copied()).iter() {
        let mut params = conn.params();
        let ids = all.iter().filter_map(|it| it.about).filter(|about| about.0 == table).map(|about| about.1);
        let sql = format!(
            "SELECT id FROM {} WHERE {} AND trash <> 0",
            layout::table(table),
            params.among_ids("id", ids)
        );
        known.trashed.extend(conn.ids(&sql, params).await?);
    }
    let mut worded = Vec::new();
    for stored in all {
        if !known.is_visible(access, stored) {
            continue;
        }
        let record =
            stored.about.map(|(table, id)| NotifiedRecord { id, table, title: known.records[&id].1.clone() });
        worded.push(Notification {
            id: stored.id,
            at: stored.at,
            is_read: stored.is_read,
            text: known.text(access, conn, stored).await?,
            quotation: stored
                .comment
                .as_ref()
                .map(|(_, text)| shortened(text, QUOTED_LENGTH))
                .filter(|it| !it.is_empty()),
            path: stored
                .path(access)
                .filter(|_| record.as_ref().is_none_or(|it| !known.trashed.contains(&it.id))),
            is_automatic: matches!(
                stored.content,
                Content::Told { .. } | Content::Paused(_) | Content::Looped(_)
            ),
            by: stored.doer().filter(|user| known.names.contains_key(user)),
            record,
        });
    }
    Ok(worded)
}

impl StoredNotification {
    fn doer(&self) -> Option<RecordId> {
        match self.content {
            Content::Changed { by, .. } | Content::Deleted { by } => by,
            _ => self.comment.as_ref()?.0,
        }
    }

    fn path(&self, access: &Access) -> Option<String> {
        match &self.content {
            Content::Paused(uid) | Content::Looped(uid) => {
                let automation = access.model.find_automation(uid)?;
                let module = encode_segment(&access.model[automation.module].name);
                Some(format!("/admin/modules/{module}/runs?name={}", encode_segment(&automation.name)))
            }

            _ => {
                let (table, id) = self.about?;
                Some(
                    record_path(&access.model, table, id)
                        + if self.comment.is_some() { "#activity" } else { "" },
                )
            }
        }
    }
}

impl Known {
    async fn of(access: &Access, conn: &mut Conn, all: &[StoredNotification]) -> Result<Self> {
        let (mut known, mut tables) = (Self::default(), BTreeMap::<TypeId, BTreeSet<RecordId>>::new());
        for (table, id) in all.iter().filter_map(|it| it.about) {
            tables.entry(table).or_default().insert(id);
        }
        for (table, ids) in tables {
            let Some(def) = access.whole_model().find_table(table).filter(|_| access.may(Right::Read, table))
            else {
                continue;
            };
            let ids = Vec::from_iter(ids);
            let snapshots = Snapshot::load(access, conn, def, &ids).await?;
            let mut titles = titles_of(access, conn, def, &snapshots).await?;
            known.records.extend(
                snapshots
                    .into_iter()
                    .filter_map(|it| titles.remove(&it.id).map(|title| (it.id, (it, title)))),
            );
            known.permissions.insert(table, RecordPermissions::of_present(access, conn, table, &ids).await?);
        }
        Ok(known)
    }

    fn is_visible(&self, access: &Access, stored: &StoredNotification) -> bool {
        stored.about.is_none_or(|(_, id)| self.records.contains_key(&id))
            && match &stored.content {
                Content::Paused(uid) | Content::Looped(uid) => {
                    access.actor.is_admin && access.model.find_automation(uid).is_some()
                }
                Content::Changed { .. } => !self.changed_labels(access, stored).is_empty(),
                _ => true,
            }
    }

    fn changed_labels<'a>(&self, access: &'a Access, stored: &StoredNotification) -> Vec<&'a str> {
        let (Content::Changed { fields, .. }, Some((table, id))) = (&stored.content, stored.about) else {
            return Vec::new();
        };
        let fields = fields.iter().filter_map(|&lineage| access.model[table].field_of(lineage));
        fields
            .filter(|field| self.permissions[&table].shows(id, field.id))
            .map(|field| &*field.label)
            .collect()
    }

    async fn text(&self, access: &Access, conn: &mut Conn, stored: &StoredNotification) -> Result<Message> {
        let title = stored.about.map_or("", |(_, id)| &self.records[&id].1);
        let name =
            stored.doer().and_then(|user| self.names.get(&user)).map_or(msg!("Someone"), Message::verbatim);
        let label =
            |uid: &str| access.model.find_automation(uid).map(|it| it.label.clone()).unwrap_or_default();
        Ok(match &stored.content {
            Content::Mention => msg!("{name} mentioned you on {title}"),
            Content::Reply => msg!("{name} replied on {title}"),
            Content::Comment => msg!("{name} commented on {title}"),
            Content::Changed { by: None, .. } => {
                msg!("{title} was changed: {fields}", fields = list(self.changed_labels(access, stored)))
            }
            Content::Changed { .. } => {
                msg!("{name} changed {title}: {fields}", fields = list(self.changed_labels(access, stored)))
            }
            Content::Deleted { by: None } => msg!("{title} was deleted"),
            Content::Deleted { .. } => msg!("{name} deleted {title}"),
            Content::Paused(uid) => {
                msg!("The automation “{label}” keeps failing, and has been paused", label = label(uid))
            }
            Content::Looped(uid) => {
                msg!("The automation “{label}” ran in a loop, which has been stopped", label = label(uid))
            }
            Content::Told { parts, starter } => {
                let (reader, mut told) = (access.standing_in(*starter), String::new());
                for part in parts {
                    told += &match part {
                        ToldPart::Text(text) => text.clone(),
                        ToldPart::Value { source, text } => {
                            let shown = self
                                .value(&reader, conn, stored, (source, *starter), text.as_deref())
                                .await?;
                            shown.unwrap_or(WITHHELD.to_owned())
                        }
                    };
                }
                Message::verbatim(told)
            }
        })
    }

    /// A value is shown as it was, if the user's rights withhold nothing of it now.
    async fn value(
        &self,
        reader: &Access,
        conn: &mut Conn,
        stored: &StoredNotification,
        (source, starter): (&Stored, Option<RecordId>),
        text: Option<&str>,
    ) -> Result<Option<String>> {
        if let Some(text) = text.filter(|text| text.is_empty() || reader.rights.is_none()) {
            return Ok(Some(text.to_owned()));
        }
        // A value that was withheld is worked out anew, but what the event brought is no longer known.
        if text.is_none() && (source.uses_old() || source.uses_json()) {
            return Ok(None);
        }
        let def = &reader.whole_model()[stored.about.map_or(USER_TYPE, |about| about.0)];
        let record =
            [stored.about.map_or_else(|| Snapshot::blank(def), |(_, id)| self.records[&id].0.clone())];
        let occasion = Occasion { has_record: true, json: Some(&serde_json::Value::Null), target: None };
        let mut results: Vec<Option<(Value, String)>> = Vec::new();
        for access in [reader, &reader.as_admin().standing_in(starter)] {
            let Ok(expr) =
                access.expressions(def.id).with_occasion(Some(occasion)).stored(source, Purpose::Shown)
            else {
                return Ok(None);
            };
            // A formula that has come to overflow must not keep the inbox from opening.
            let values = values_of(access, conn, (def, Rows::Given(&record)), &expr, None);
            let value = match values.await {
                Err(_) if !conn.fails_as_a_whole() => return Ok(None),
                values => values?.into_values().next(),
            };
            results.push(value.map(|value| (value.clone(), result_text(access, &expr, &value))));
        }
        let (own, is_whole) = (results[0].clone(), results[0] == results[1]);
        Ok(match text {
            Some(text) => is_whole.then(|| text.to_owned()),
            None => own.map(|(_, text)| text),
        })
    }
}

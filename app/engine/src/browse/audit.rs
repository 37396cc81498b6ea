//! The whole log, for admins.

use jiff::Timestamp;
use typeloom_messages::Message;
use typeloom_model::{RecordId, Scalar, TypeId};

use crate::storage::db::{Param, Rows};
use crate::storage::log::{Action, FieldChange, changes};
use crate::storage::page_length::{PAGE_BYTES, PageLength};
use crate::{Access, ChangeSource, Result, boxed};

/// An entry must meet each condition that is set.
#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    /// Also finds the failed sign-ins to their account.
    pub author: Option<RecordId>,
    pub action: Option<Action>,
    pub subject: Option<TypeId>,
    pub record: Option<RecordId>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// The `id` of the last entry on the page before.
    pub after: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct AuditEntry {
    pub id: i64,
    pub at: Timestamp,
    pub author: Option<RecordId>,
    /// How a change to a record came in. It is not known for those of format 1.
    pub source: Option<ChangeSource>,
    /// The name of the API token that made it, which may be blank.
    pub token: Option<String>,
    pub action: Action,
    /// The type of the changed record, which may have been removed since. Absent for other events.
    pub subject: Option<TypeId>,
    /// The changed record, or the user whom another event concerns.
    pub record: Option<RecordId>,
    pub fields: Vec<FieldChange>,
    /// What happened, for an event that is no change to a record.
    pub text: Message,
}

/// The log shows so many characters of a value. A record's own history has more.
const SHOWN: usize = 2000;

impl Access {
    /// Lists the entries that match the filter, newest first. Long values are shortened.
    #[boxed]
    pub async fn audit_log(&self, filter: &AuditFilter, limit: usize) -> Result<Vec<AuditEntry>> {
        self.require_admin()?;
        let (mut filter, mut entries) = (filter.clone(), Vec::new());
        let mut length = PageLength::new(limit);
        while entries.len() < limit {
            let wanted = length.get().min(limit - entries.len());
            let (found, is_cut) = self.audit_entries(&filter, wanted).await?;
            let is_last = !is_cut && found.len() < wanted;
            length.adapt(found.len(), is_cut);
            filter.after = found.last().map(|entry| entry.id);
            entries.extend(found);
            if is_last {
                break;
            }
        }
        Ok(entries)
    }

    /// Also tells whether there are fewer than asked for because they are long.
    async fn audit_entries(&self, filter: &AuditFilter, limit: usize) -> Result<(Vec<AuditEntry>, bool)> {
        let mut conn = self.reader();
        let mut params = conn.params();
        let tests: [(&str, Option<Param>); 6] = [
            ("action =", filter.action.map(|action| action.key().into())),
            ("type_id =", filter.subject.map(|id| id.0.into())),
            ("record =", filter.record.map(Param::from)),
            ("created >=", filter.since.map(Param::from)),
            ("created <", filter.until.map(Param::from)),
            ("id <", filter.after.map(Param::from)),
        ];
        let mut conditions: String = tests
            .into_iter()
            .filter_map(|(test, value)| Some(format!(" AND {test} {}", params.bind(value?))))
            .collect();
        if let Some(user) = filter.author.map(|user| params.bind(user)) {
            let failed = params.bind(Action::FailedSignIn.key());
            conditions += &format!(" AND (author = {user} OR (action = {failed} AND record = {user}))");
        }
        if filter.action.is_some_and(|action| action as usize > Action::Purge as usize) {
            // Lets the index of events serve, which skips the many changes to records.
            conditions += " AND type_id IS NULL";
        }
        let sql = format!(
            "SELECT id, entry.created, entry.author, action, type_id, record, detail, source, token FROM \
             (SELECT * FROM tl_log WHERE TRUE{conditions} ORDER BY id DESC LIMIT {limit}) AS entry \
             LEFT JOIN tl_change_sets ON number = change_set ORDER BY id DESC"
        );
        use Scalar::{DateTime, Int, Text};
        let columns = [Int, DateTime, Int, Text, Int, Int, Text, Text, Text];
        let Rows { rows, is_cut, .. } = conn.rows_within(&sql, params, &columns, PAGE_BYTES).await?;
        let entries = rows.into_iter().map(|mut row| {
            let (id, at, author, action) = (row.get()?, row.get()?, row.get()?, row.get()?);
            let (subject, record): (Option<TypeId>, _) = (row.get()?, row.get()?);
            let detail = row.get::<Option<String>>()?.unwrap_or_default();
            let fields =
                subject.and_then(|id| self.model.find_type(id)).map(|def| changes::decode(def, at, &detail));
            let text = if subject.is_none() { Message::from_stored(&detail) } else { Message::EMPTY };
            Ok(AuditEntry {
                source: row.get()?,
                token: row.get()?,
                id,
                at,
                author,
                action,
                subject,
                record,
                fields: fields.unwrap_or_default(),
                text,
            })
        });
        let mut entries: Vec<AuditEntry> = entries.collect::<Result<_>>()?;
        for entry in &mut entries {
            super::logged::present(self, &mut conn, &mut entry.fields).await?;
            entry.fields.iter_mut().for_each(|change| change.shorten(SHOWN));
        }
        Ok((entries, is_cut))
    }
}

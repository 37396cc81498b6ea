//! The whole log, for admins.

use jiff::Timestamp;
use typeloom_messages::Message;
use typeloom_model::{RecordId, Scalar, TypeId};

use crate::storage::db::Param;
use crate::storage::log::{Action, FieldChange, changes};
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

impl Access {
    /// Lists the entries that match the filter, newest first.
    #[boxed]
    pub async fn audit_log(&self, filter: &AuditFilter, limit: usize) -> Result<Vec<AuditEntry>> {
        self.require_admin()?;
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
        let rows = conn.rows(&sql, params, &[Int, DateTime, Int, Text, Int, Int, Text, Text, Text]).await?;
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
        }
        Ok(entries)
    }
}

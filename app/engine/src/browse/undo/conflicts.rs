//! What an undo leaves as it is, and why. Nothing here names a record or a field that the actor cannot see.

use typeloom_messages::{Message, ToMessage, msg, quoted};
use typeloom_model::{FieldId, Reach, RecordId, Right, TypeId};

use crate::read::{self, RecordPermissions};
use crate::{Result, Writer};

const MAX_LISTED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConflictKind {
    /// The record was changed again later, and that change is kept.
    Edited,
    /// Later work would go to the trash, or lose a link. Allowing the loss settles it.
    Loss,
    /// The actor's rights or the model's rules do not let it go back.
    Refused,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Conflict {
    pub kind: ConflictKind,
    /// It is absent if the actor cannot see the record, or if the conflict is about no one record.
    pub record: Option<ConflictRecord>,
    pub why: Message,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ConflictRecord {
    pub id: RecordId,
    pub type_id: TypeId,
    /// The name by which the APIs know the type.
    pub type_name: String,
    /// It is absent for a record that was deleted for good.
    pub title: Option<String>,
    /// The name and the label of the field that is concerned.
    pub field: Option<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Conflicts {
    /// The first thousand.
    pub listed: Vec<Conflict>,
    /// All that the actor cannot see count as one of each kind.
    pub total: u64,
    /// How many records have a conflict of each kind.
    records: [u64; 3],
    last: Option<(RecordId, ConflictKind)>,
}

/// A record with its own type, and the field that is concerned.
pub(super) type Subject = (TypeId, RecordId, Option<FieldId>);

impl Conflicts {
    pub fn is_empty(&self) -> bool {
        self.total == 0
    }

    pub fn records(&self, kind: ConflictKind) -> u64 {
        self.records[kind as usize]
    }

    /// Says how many there are beyond the first few.
    pub fn rest_after(&self, shown: usize) -> Option<Message> {
        let count = self.total.saturating_sub(shown.min(self.listed.len()) as u64);
        (count > 0).then(|| msg!("There is {count} more." | "There are {count} more."))
    }

    pub(crate) fn add_unnamed(&mut self, kind: ConflictKind, why: Message) {
        let conflict = Conflict { kind, record: None, why };
        if !self.listed.contains(&conflict) {
            self.records[kind as usize] += 1;
            self.total += 1;
            self.listed.push(conflict);
        }
    }

    pub(super) fn add_hidden(&mut self, kind: ConflictKind) {
        self.add_unnamed(kind, msg!("Records that you cannot see are concerned."));
    }

    pub(super) async fn add(
        &mut self,
        writer: &mut Writer,
        kind: ConflictKind,
        subject: Subject,
        mut why: Message,
    ) -> Result<()> {
        let (table, id, mut field) = subject;
        let access = writer.access().clone();
        let permissions = RecordPermissions::of(&access, &mut writer.conn, table, &[id]).await?;
        // No rule can be asked about a record that was deleted for good.
        let reads_all = access.rights.as_ref().is_none_or(|it| it.reach(Right::Read, table) == Reach::All);
        if !reads_all && !permissions.may(Right::Read, id) {
            self.add_hidden(kind);
            return Ok(());
        }
        if field.take_if(|field| !permissions.shows(id, *field)).is_some() {
            why = msg!("Values that you cannot see are concerned.");
            let is_told = |it: &Conflict| it.why == why && it.record.as_ref().is_some_and(|it| it.id == id);
            if self.listed.iter().any(is_told) {
                return Ok(());
            }
        }
        self.total += 1;
        self.records[kind as usize] += u64::from(self.last.replace((id, kind)) != Some((id, kind)));
        if self.listed.len() < MAX_LISTED {
            let field = field.and_then(|field| access.model[table].field(field));
            let record = ConflictRecord {
                id,
                type_id: table,
                type_name: access.model.short_name(table).to_owned(),
                title: read::visible(&access, &mut writer.conn, table, id).await?.map(|it| it.title),
                field: field.map(|field| (field.name.clone(), field.label.clone())),
            };
            self.listed.push(Conflict { kind, record: Some(record), why });
        }
        Ok(())
    }

    pub(super) fn append(&mut self, other: Conflicts) {
        self.total += other.total;
        self.records.iter_mut().zip(other.records).for_each(|(own, more)| *own += more);
        self.listed.extend(other.listed.into_iter().take(MAX_LISTED.saturating_sub(self.listed.len())));
    }
}

impl ToMessage for Conflict {
    fn to_message(&self) -> Message {
        let Some(ConflictRecord { id, type_name, title, field, .. }) = &self.record else {
            return self.why.clone();
        };
        let record = match title {
            Some(title) => msg!("{type_name} {id} ({title})", title = quoted(title)),
            None => msg!("{type_name} {id}"),
        };
        match field {
            Some((_, label)) => msg!("{record}, {label}: {why}", why = self.why),
            None => msg!("{place}: {why}", place = record, why = self.why),
        }
    }
}

//! What deleting some records comes to, by their links' rules. The preview and the deletion share this plan.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::{Message, list, msg, noun, quoted};
use typeloom_model::Relation;
use typeloom_model::kind::OnDelete;
use typeloom_model::{Field, FieldId, Model, RecordId, Right, TypeId};

use super::guard::Removal;
use super::guard::check_delete_access;
use super::{IDS_AT_ONCE, in_order, located};
use crate::read::{self, Record, RecordPermissions, Scope, Shape};
use crate::storage::db::Conn;
use crate::storage::layout;
use crate::{Access, Error, Result, boxed};

const EXAMPLES: usize = 5;

/// Everything that deleting some records would remove, clear or be blocked by.
#[derive(Debug, Default)]
pub struct Deletion {
    /// The records asked for, and those that cascade from them.
    pub removed: BTreeMap<TypeId, BTreeSet<RecordId>>,
    /// Records that stay, and lose a link.
    pub cleared: BTreeMap<FieldId, BTreeSet<RecordId>>,
    pub blockers: Vec<Blocker>,
}

/// Records whose link forbids the deletion.
#[derive(Debug)]
pub struct Blocker {
    pub link: FieldId,
    /// It counts only the records that the actor can see.
    pub count: u64,
    /// The first few, with their titles.
    pub examples: Vec<Record>,
    /// If several records were asked for, the first few of those that the examples link to.
    pub targets: Vec<Record>,
}

impl Access {
    /// What `Writer::delete` would do now.
    #[boxed]
    pub async fn preview_delete(&self, subject: TypeId, ids: &[RecordId]) -> Result<Deletion> {
        let mut conn = self.reader();
        let deletion = plan(self, &mut conn, &[(subject, ids.to_vec())], "").await?;
        as_seen(self, &mut conn, deletion).await
    }
}

impl Deletion {
    pub(super) fn refuse_if_blocked(&self, model: &Model) -> Result<()> {
        if self.blockers.is_empty() {
            return Ok(());
        }
        let reasons = Message::join(" ", self.blockers.iter().map(|blocker| blocker.reason(model)));
        Err(Error::Conflict(msg!("This cannot be deleted. {reasons}")))
    }

    pub(super) fn removes(&self, id: RecordId) -> bool {
        self.removed.values().any(|ids| ids.contains(&id))
    }
}

impl Blocker {
    fn named_targets(&self) -> Option<Message> {
        let titles = list(self.targets.iter().map(|record| quoted(&record.title)));
        (!titles.is_empty()).then(|| msg!("They link to {titles}."))
    }

    /// "3 tickets link to it as their category: “Printer jams”, …"
    fn reason(&self, model: &Model) -> Message {
        if self.count == 0 {
            return msg!("It is in use by records that you cannot see.");
        }
        let titles = list(self.examples.iter().map(|record| quoted(&record.title)));
        let titles =
            if self.count > self.examples.len() as u64 { msg!("{titles} and others") } else { titles };
        let (owner, link) = (model.owner(self.link), &model[self.link]);
        let holders = owner.counted(self.count);
        msg!(
            "It is in use as the {link} of {holders} ({name}): {titles}.",
            link = noun(&link.label),
            name = format!("{}.{}", owner.name, link.name)
        )
        .then(self.named_targets())
    }
}

/// With `locking`, each record is locked before those that link to it are looked for, so that no
/// other transaction can add a link meanwhile.
pub(super) async fn plan(
    access: &Access,
    conn: &mut Conn,
    asked: &[(TypeId, Vec<RecordId>)],
    locking: &str,
) -> Result<Deletion> {
    let (model, mut deletion, mut waves) = (access.whole_model(), Deletion::default(), Vec::new());
    let parts =
        asked.iter().map(|(subject, ids)| ids.chunks(IDS_AT_ONCE).map(|part| (*subject, part)).collect());
    for (subject, ids) in Vec::<Vec<_>>::from_iter(parts).concat() {
        let permissions = RecordPermissions::of(access, conn, subject, ids).await?;
        let found = located(conn, model, subject, ids, Some(0), locking).await?;
        let live = in_order(found.clone());
        if let Some(&missing) =
            ids.iter().find(|&&id| live.binary_search(&id).is_err() || !permissions.may(Right::Read, id))
        {
            return Err(access.no_record(subject, missing));
        }
        found.iter().try_for_each(|(table, _)| access.require_open(Right::Delete, *table))?;
        waves.extend(found);
    }
    let is_several = asked.iter().map(|(_, ids)| ids.len()).sum::<usize>() > 1;
    let mut restricted: BTreeMap<FieldId, BTreeSet<RecordId>> = BTreeMap::new();
    while let Some((target, mut wave)) = waves.pop() {
        if wave.len() > IDS_AT_ONCE {
            let part = wave.split_off(wave.len() - IDS_AT_ONCE);
            waves.push((target, std::mem::replace(&mut wave, part)));
        }
        let mut wave = in_order(located(conn, model, target, &wave, Some(0), locking).await?);
        let removed = deletion.removed.entry(target).or_default();
        wave.retain(|&id| removed.insert(id));
        check_delete_access(access, conn, target, &wave, Removal::Delete).await?;
        for (field, link) in model.incoming(target).filter(|_| !wave.is_empty()) {
            let holders = holders(conn, model, field, &wave, 0).await?;
            match link.on_delete {
                _ if holders.is_empty() => {}
                OnDelete::Cascade => waves.extend(holders),
                OnDelete::Clear => deletion.cleared.entry(field.id).or_default().extend(in_order(holders)),
                OnDelete::Restrict => restricted.entry(field.id).or_default().extend(in_order(holders)),
            }
        }
    }
    // A record that goes too neither blocks nor needs clearing.
    let mut cleared = std::mem::take(&mut deletion.cleared);
    for links in [&mut cleared, &mut restricted] {
        links.values_mut().for_each(|holders| holders.retain(|&id| !deletion.removes(id)));
        links.retain(|_, holders| !holders.is_empty());
    }
    deletion.cleared = cleared;
    for (link, holders) in restricted {
        let seen = seen_holders(access, conn, link, holders).await?;
        let first: Vec<RecordId> = seen.iter().copied().take(EXAMPLES).collect();
        let examples =
            read::in_scope(access, conn, model.owner(link).id, &first, &Shape::fields([link]), Scope::Live)
                .await?;
        let linked = examples.iter().flat_map(|record| record.value(link).links());
        let linked = BTreeSet::from_iter(linked.filter(|&id| is_several && deletion.removes(id)));
        let (target, linked) =
            (Relation::Forward(link).target(model), Vec::from_iter(linked.into_iter().take(EXAMPLES)));
        let targets = read::in_scope(access, conn, target, &linked, &Shape::title(), Scope::Live).await?;
        deletion.blockers.push(Blocker { link, count: seen.len() as u64, examples, targets });
    }
    Ok(deletion)
}

/// Leaves out the cleared links that the actor cannot see.
pub(super) async fn as_seen(access: &Access, conn: &mut Conn, mut deletion: Deletion) -> Result<Deletion> {
    for (link, holders) in std::mem::take(&mut deletion.cleared) {
        let seen = seen_holders(access, conn, link, holders).await?;
        deletion.cleared.extend((!seen.is_empty()).then_some((link, seen)));
    }
    Ok(deletion)
}

async fn seen_holders(
    access: &Access,
    conn: &mut Conn,
    link: FieldId,
    mut holders: BTreeSet<RecordId>,
) -> Result<BTreeSet<RecordId>> {
    let ids = Vec::from_iter(holders.iter().copied());
    let permissions = RecordPermissions::of(access, conn, access.whole_model().owner(link).id, &ids).await?;
    holders.retain(|&id| permissions.shows(id, link));
    Ok(holders)
}

/// The records with this `trash` that link to any of the targets through a field, by their own types.
pub(crate) async fn holders(
    conn: &mut Conn,
    model: &Model,
    field: &Field,
    targets: &[RecordId],
    trash: i64,
) -> Result<Vec<(TypeId, Vec<RecordId>)>> {
    let (mut params, targets) = (conn.params(), targets.to_vec());
    let links = match layout::join_table(field) {
        Some(table) => {
            format!("id IN (SELECT source FROM {table} WHERE {})", params.among_ids("target", targets))
        }
        None => params.among_ids(&layout::column(field), targets),
    };
    // Spelled as the partial indexes are, so that they serve.
    let place = if trash == 0 {
        "trash = 0".to_owned()
    } else {
        format!("trash <> 0 AND trash = {}", params.bind(trash))
    };
    let mut found = Vec::new();
    for heir in Vec::from_iter(model.heirs(model.owner(field.id).id).map(|def| def.id)) {
        // As one text, a million ids take a tenth of the memory that they take as rows.
        let table = layout::table(heir);
        let sql = format!("SELECT string_agg(CAST(id AS TEXT), ',') FROM {table} WHERE {place} AND {links}");
        let listed = conn.texts(&sql, params.clone()).await?.concat();
        let ids = listed.split_terminator(',').map(|id| id.parse().map(RecordId).map_err(Error::internal));
        let mut ids: Vec<RecordId> = ids.collect::<Result<_>>()?;
        ids.sort_unstable();
        found.extend((!ids.is_empty()).then_some((heir, ids)));
    }
    Ok(found)
}

//! What a change of the roles means for people: who holds them afterwards, and who gains and loses which records and
//! fields. The old rules and the new are both asked about the real records.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::{Field, Model, RecordId, Right, Rights, RoleName, Scalar, TypeDef, USER_TYPE};

use super::roles::move_holders;
use crate::read::compile::Select;
use crate::read::{self, Scope, Shape};
use crate::storage::db::params;
use crate::{Access, Actor, Finding, PlannedStep, Result, Writer};

const NAMED: usize = 10;
/// Where a rule depends on the user, each user takes a query. Other writes wait meanwhile.
const MOST_USERS: usize = 50;
const PATIENCE: Duration = Duration::from_secs(5);
const COUNTED: [Right; 3] = [Right::Read, Right::Update, Right::Delete];

/// The roles of each user who is neither an admin nor disabled.
type Holders = BTreeMap<RecordId, Vec<RoleName>>;

/// People who had the same rights as each other, and have the same again.
struct Audience {
    who: Message,
    /// It is empty for visitors.
    users: Vec<RecordId>,
    before: Rights,
    after: Rights,
}

/// Lets the holders follow their roles, and says what changes for whom. `writer` is under the new model.
pub(super) async fn change(before: &Access, writer: &mut Writer) -> Result<Option<PlannedStep>> {
    let (old, new) = (&*before.model, writer.whole.model.clone());
    let roles = |model: &Model| {
        Vec::from_iter(model.modules().flat_map(|it| it.roles.iter().map(|role| (it.id, role.clone()))))
    };
    if roles(old) == roles(&new) {
        return Ok(None);
    }
    let held = holders(writer).await?;
    move_holders(writer, old, &new).await?;
    let holding = holders(writer).await?;
    let mut findings = Vec::new();
    let (then, deadline) = (Arc::new(new.with_roles_of(old)), Instant::now() + PATIENCE);
    let mut groups: BTreeMap<_, Vec<RecordId>> = BTreeMap::new();
    for (user, roles) in &holding {
        groups.entry(Some((held.get(user).unwrap_or(roles), roles))).or_default().push(*user);
    }
    groups.insert(None, Vec::new());
    for (roles, users) in groups {
        let audience = Audience {
            who: roles
                .map_or(msg!("visitors who are not signed in"), |(had, has)| described(old, had, &new, has)),
            users,
            before: Rights::new(then.clone(), roles.map(|(had, _)| &had[..])),
            after: Rights::new(new.clone(), roles.map(|(_, has)| &has[..])),
        };
        for def in Vec::from_iter(new.types().iter().filter(|def| !def.is_abstract)) {
            findings.extend(audience.finding(writer, def, deadline).await?);
        }
    }
    findings.extend(moved_roles(writer, (old, &held), &new, true).await?);
    findings.extend(moved_roles(writer, (&new, &holding), old, false).await?);
    Ok((!findings.is_empty()).then(|| PlannedStep { findings, ..PlannedStep::default() }))
}

async fn holders(writer: &mut Writer) -> Result<Holders> {
    let sql = "SELECT account.user_id, module_id, role FROM tl_accounts AS account \
               LEFT JOIN tl_account_roles AS held ON held.user_id = account.user_id \
               WHERE NOT is_admin AND NOT is_disabled ORDER BY module_id, role";
    let mut holders = Holders::new();
    for mut row in writer.conn.rows(sql, params![], &[Scalar::Int, Scalar::Int, Scalar::Text]).await? {
        let (user, module, role): (RecordId, Option<i64>, Option<String>) =
            (row.get()?, row.get()?, row.get()?);
        let module = module.map(|id| typeloom_model::ModuleId(id as u32));
        holders.entry(user).or_default().extend(module.zip(role));
    }
    Ok(holders)
}

/// Names the holders of each role that `model` has and `other` has not.
async fn moved_roles(
    writer: &mut Writer,
    (model, holders): (&Model, &Holders),
    other: &Model,
    is_removed: bool,
) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let roles = model.modules().flat_map(|module| module.roles.iter().map(move |role| (module, role)));
    for (module, role) in Vec::from_iter(roles) {
        let is_kept =
            other.modules().any(|it| it.id == module.id && it.roles.iter().any(|it| it.key() == role.key()));
        let name = (module.id, role.name.clone());
        let users =
            Vec::from_iter(holders.iter().filter(|(_, roles)| roles.contains(&name)).map(|(user, _)| *user));
        if is_kept || users.is_empty() {
            continue;
        }
        let (label, count) = (quoted(&role.label), users.len());
        let fact = match is_removed {
            true => msg!(
                "The role {label} is taken from {count} user"
                    | "The role {label} is taken from {count} users"
            ),
            false => msg!(
                "The role {label} comes back to {count} user"
                    | "The role {label} comes back to {count} users"
            ),
        };
        let details = vec![named(writer, &users).await?];
        let consent = format!("{users:?}");
        findings.push(Finding {
            details,
            consent,
            is_warning: is_removed,
            ..Finding::plain(&role.name, fact)
        });
    }
    Ok(findings)
}

fn described(old: &Model, had: &[RoleName], new: &Model, has: &[RoleName]) -> Message {
    let (model, held) = if has.len() > had.len() { (new, has) } else { (old, had) };
    let label = |(module, name): &RoleName| {
        let role =
            model.modules().find(|it| it.id == *module)?.roles.iter().find(|role| role.name == *name)?;
        Some(quoted(&role.label))
    };
    if held.is_empty() {
        msg!("users without a role")
    } else {
        msg!("holders of {roles}", roles = list(held.iter().filter_map(label)))
    }
}

async fn titles(writer: &mut Writer, users: &[RecordId]) -> Result<Vec<(RecordId, String)>> {
    let found =
        read::in_scope(&writer.whole, &mut writer.conn, USER_TYPE, users, &Shape::title(), Scope::Live)
            .await?;
    Ok(found.into_iter().map(|user| (user.id, user.title)).collect())
}

async fn named(writer: &mut Writer, users: &[RecordId]) -> Result<Message> {
    let names = list(titles(writer, &users[..users.len().min(NAMED)]).await?.iter().map(|(_, title)| title));
    Ok(match users.len().saturating_sub(NAMED) {
        0 => msg!("This concerns {names}."),
        count => {
            msg!("This concerns {names}, and {count} other." | "This concerns {names}, and {count} others.")
        }
    })
}

impl Audience {
    async fn finding(
        &self,
        writer: &mut Writer,
        def: &TypeDef,
        deadline: Instant,
    ) -> Result<Option<Finding>> {
        let reaches = |rights: &Rights| COUNTED.map(|right| rights.reach(right, def.id));
        let (mut changes, mut details) = (self.other_changes(def), Vec::new());
        let consent = format!("{} {changes:?} {:?}", self.who.english(), reaches(&self.after));
        if reaches(&self.before) != reaches(&self.after) {
            let (counted, is_personal) = self.count(writer, def, self.users.first().copied()).await?;
            if !is_personal || self.users.len() < 2 {
                changes.splice(0..0, counted);
            } else {
                details = self.count_for_each(writer, def, deadline).await?;
                changes.splice(
                    0..0,
                    (!details.is_empty()).then_some(msg!("each reaches other records than before")),
                );
            }
        }
        if changes.is_empty() {
            return Ok(None);
        }
        if details.is_empty() && !self.users.is_empty() {
            details.push(named(writer, &self.users).await?);
        }
        let fact = msg!(
            "{plural} for {who}: {changes}",
            who = self.who,
            plural = def.plural,
            changes = Message::join("; ", changes)
        );
        Ok(Some(Finding {
            details,
            consent,
            is_warning: self.users.is_empty(),
            ..Finding::plain(&def.name, fact)
        }))
    }

    async fn count_for_each(
        &self,
        writer: &mut Writer,
        def: &TypeDef,
        deadline: Instant,
    ) -> Result<Vec<Message>> {
        let (mut lines, mut left) = (Vec::new(), self.users.len());
        for (user, name) in titles(writer, &self.users[..left.min(MOST_USERS)]).await? {
            let (counted, _) = self.count(writer, def, Some(user)).await?;
            lines.extend(
                (!counted.is_empty())
                    .then(|| msg!("{name}: {changes}.", changes = Message::join("; ", &counted))),
            );
            left -= 1;
            if Instant::now() > deadline {
                break;
            }
        }
        lines.extend((left > 0).then(|| {
            msg!(
                "{count} other user was not counted." | "{count} other users were not counted.",
                count = left
            )
        }));
        Ok(lines)
    }

    /// How many records one user gains and loses under each right, and whether that depends on who they are.
    async fn count(
        &self,
        writer: &mut Writer,
        def: &TypeDef,
        user: Option<RecordId>,
    ) -> Result<(Vec<Message>, bool)> {
        let access = Access { actor: Actor { user, ..writer.whole.actor.clone() }, ..writer.whole.clone() };
        let mut select = Select::own(&access, writer.conn.dialect(), def.id, Scope::Live);
        let mut holds = Vec::new();
        for (at, right) in COUNTED.into_iter().enumerate() {
            for (rights, name) in [(&self.before, "had"), (&self.after, "has")] {
                let within = select.is_within(&rights.reach(right, def.id));
                holds.push(format!("({within} IS TRUE) AS {name}{at}"));
            }
        }
        // Changing or deleting a record takes the right to read it too.
        let gained = |now: &str, then: &str, at| {
            format!("count(*) FILTER (WHERE {now}0 AND {now}{at} AND NOT ({then}0 AND {then}{at}))")
        };
        let counts = Vec::from_iter(
            (0..COUNTED.len()).flat_map(|at| [gained("has", "had", at), gained("had", "has", at)]),
        );
        let sql = format!(
            "SELECT {} FROM (SELECT {} {}) AS held",
            counts.join(", "),
            holds.join(", "),
            select.ending(&[])
        );
        let is_personal = select.is_personal();
        let mut row = writer.conn.row(&sql, select.params, &[Scalar::Int; 2 * COUNTED.len()]).await?;
        let mut changes = Vec::new();
        for right in COUNTED {
            let (more, fewer): (u64, u64) = (row.get()?, row.get()?);
            let [could, can] =
                [&self.before, &self.after].map(|rights| !rights.reach(right, def.id).is_none());
            let counted = |count| writer.whole.counted(def, count);
            changes.extend((more > 0 || (can && !could)).then(|| gain(right, counted(more))));
            changes.extend((fewer > 0 || (could && !can)).then(|| loss(right, counted(fewer))));
        }
        Ok((changes, is_personal))
    }

    /// What changes apart from the stored records: the right to create, and the fields.
    fn other_changes(&self, def: &TypeDef) -> Vec<Message> {
        let has_any = |rights: &Rights, rights_needed: &[Right]| {
            rights_needed.iter().any(|&right| !rights.reach(right, def.id).is_none())
        };
        let mut changes = Vec::new();
        match [&self.before, &self.after].map(|rights| rights.reach(Right::Create, def.id)) {
            [had, has] if had == has => {}
            [had, _] if had.is_none() => changes.push(msg!("can now create them")),
            [_, has] if has.is_none() => changes.push(msg!("can no longer create them")),
            _ => changes.push(msg!("create them under another rule")),
        }
        let only = |with: &Rights,
                    without: &Rights,
                    can: fn(&Rights, &TypeDef, &Field) -> bool,
                    needed: &[Right]| {
            let differs = |field: &&Field| can(with, def, field) && !can(without, def, field);
            // Whoever loses the right itself need not be told of each field.
            let is_told = has_any(&self.after, needed);
            list(def.fields.iter().filter(|_| is_told).filter(differs).map(|field| quoted(&field.label)))
        };
        let (reading, writing) = ([Right::Read], [Right::Create, Right::Update]);
        type Phrase = fn(Message) -> Message;
        let phrases: [(Message, Phrase); 4] = [
            (only(&self.after, &self.before, sees, &reading), |fields| msg!("now see {fields}")),
            (only(&self.before, &self.after, sees, &reading), |fields| msg!("no longer see {fields}")),
            (only(&self.after, &self.before, sets, &writing), |fields| msg!("can now set {fields}")),
            (only(&self.before, &self.after, sets, &writing), |fields| msg!("can no longer set {fields}")),
        ];
        changes.extend(
            phrases
                .into_iter()
                .filter(|(fields, _)| !fields.is_empty())
                .map(|(fields, phrase)| phrase(fields)),
        );
        changes
    }
}

fn sees(rights: &Rights, def: &TypeDef, field: &Field) -> bool {
    rights
        .resolved_grants(def.id)
        .iter()
        .any(|grant| !grant.reach(Right::Read).is_none() && grant.shows(field.id))
}

fn sets(rights: &Rights, def: &TypeDef, field: &Field) -> bool {
    field.kind.is_writable()
        && [Right::Create, Right::Update].into_iter().any(|right| rights.lets_write(right, def.id, field.id))
}

fn gain(right: Right, records: Message) -> Message {
    match right {
        Right::Update => msg!("gain the right to change {records}"),
        Right::Delete => msg!("gain the right to delete {records}"),
        Right::Read | Right::Create => msg!("gain the right to read {records}"),
    }
}

fn loss(right: Right, records: Message) -> Message {
    match right {
        Right::Update => msg!("lose the right to change {records}"),
        Right::Delete => msg!("lose the right to delete {records}"),
        Right::Read | Right::Create => msg!("lose the right to read {records}"),
    }
}

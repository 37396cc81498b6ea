//! Stores a batch so that a row which is refused, for its values or for the actor's rights, leaves the others in.

use std::collections::{BTreeMap, HashSet};

use typeloom_formats::SheetRow;
use typeloom_messages::{Message, msg};
use typeloom_model::{Code, FieldError, Input, Invalid, RecordId, TypeId};

use super::drafts::{Drafter, Pass};
use crate::write::Origin;
use crate::{Draft, Error, Result, Shape, Writer};

#[derive(Clone)]
pub enum Stored {
    Created(RecordId),
    Updated(RecordId),
    Unchanged(RecordId),
    Linked,
    Refused(Vec<FieldError>),
}

impl Stored {
    pub fn id(&self) -> Option<RecordId> {
        if let Stored::Created(id) | Stored::Updated(id) | Stored::Unchanged(id) = self {
            Some(*id)
        } else {
            None
        }
    }
}

/// `owners` are those that [`Drafter::owners`] has found.
pub async fn rows(
    writer: &mut Writer,
    drafter: &mut Drafter<'_>,
    rows: &[SheetRow],
    owners: Vec<Result<Option<RecordId>, Invalid>>,
) -> Result<Vec<Stored>> {
    let (model, subject) = (writer.access().model().clone(), drafter.def.id);
    let drafts = drafter.drafts(writer, rows, &found(&owners), Pass::First).await?;
    let table =
        |row: &SheetRow| model.narrowed(subject, drafter.type_column().map(|at| row.cell(at).text.trim()));
    let (mut outcomes, mut new) = (Vec::new(), BTreeMap::<TypeId, (Vec<usize>, Vec<Draft>)>::new());
    for (at, ((row, owner), draft)) in rows.iter().zip(owners).zip(drafts).enumerate() {
        outcomes.push(match (&row.fault, owner) {
            (Some(why), _) => refused(why.clone()),
            (_, Err(invalid)) => Stored::Refused(vec![invalid.at("")]),
            (_, Ok(Some(id))) => update(writer, subject, id, draft).await?,
            (_, Ok(None)) if model[table(row)].is_abstract => {
                refused(msg!("Give the _type of this {type_name}.", type_name = model[subject].name))
            }
            (_, Ok(None)) => {
                let (places, drafts) = new.entry(table(row)).or_default();
                places.push(at);
                drafts.push(draft);
                Stored::Refused(Vec::new())
            }
        });
    }
    for (table, (places, drafts)) in new {
        places
            .into_iter()
            .zip(create(writer, table, drafts).await?)
            .for_each(|(at, outcome)| outcomes[at] = outcome);
    }
    Ok(outcomes)
}

pub fn found(owners: &[Result<Option<RecordId>, Invalid>]) -> Vec<Option<RecordId>> {
    owners.iter().map(|owner| *owner.as_ref().ok()?).collect()
}

/// Adds each row's second record to the link of its first.
pub async fn pairs(writer: &mut Writer, drafter: &mut Drafter<'_>, rows: &[SheetRow]) -> Result<Vec<Stored>> {
    let field = drafter.paired_field().ok_or_else(|| Error::internal("pairs without a link"))?;
    let (owners, drafts) = (
        drafter.owners(writer, rows).await?,
        drafter.drafts(writer, rows, &vec![None; rows.len()], Pass::First).await?,
    );
    let (mut outcomes, mut added) =
        (vec![Stored::Linked; rows.len()], BTreeMap::<RecordId, Vec<(usize, String)>>::new());
    for (at, ((row, owner), draft)) in rows.iter().zip(owners).zip(drafts).enumerate() {
        let target = draft.inputs.into_iter().find(|(name, _)| *name == field.name);
        match (&row.fault, owner, target) {
            (Some(why), ..) => outcomes[at] = refused(why.clone()),
            (_, Err(invalid), _) => outcomes[at] = Stored::Refused(vec![invalid.at("")]),
            (_, Ok(Some(id)), Some((_, Input::Texts(ids)))) => {
                added.entry(id).or_default().extend(ids.into_iter().map(|it| (at, it)))
            }
            _ => outcomes[at] = Stored::Refused(draft.refused),
        }
    }
    for record in writer
        .get_many(drafter.def.id, &Vec::from_iter(added.keys().copied()), &Shape::fields([field.id]))
        .await?
    {
        let (new, mut seen) = (&added[&record.id], HashSet::new());
        let all = record
            .value(field.id)
            .links()
            .map(|id| id.to_string())
            .chain(new.iter().map(|(_, id)| id.clone()));
        let draft = Draft::default()
            .with(&field.name, Input::Texts(all.filter(|id| seen.insert(id.clone())).collect()));
        if let Stored::Refused(faults) = update(writer, drafter.def.id, record.id, draft).await? {
            new.iter().for_each(|(at, _)| outcomes[*at] = Stored::Refused(faults.clone()));
        }
    }
    Ok(outcomes)
}

pub async fn update(writer: &mut Writer, subject: TypeId, id: RecordId, draft: Draft) -> Result<Stored> {
    let table = writer.table_of(subject, id).await?;
    let draft = writer.as_included(subject, table, draft);
    writer.savepoint().await?;
    let outcome = match writer.try_update(table, id, draft, Origin::Imported).await {
        Ok(Ok(is_changed)) => {
            if is_changed {
                Stored::Updated(id)
            } else {
                Stored::Unchanged(id)
            }
        }
        Ok(Err(faults)) => Stored::Refused(faults),
        Err(Error::Forbidden(why) | Error::NotFound(why)) => refused(why),
        Err(Error::Script { field, message }) => {
            Stored::Refused(vec![Invalid::new(Code::Script, message).at(field)])
        }
        Err(other) => return Err(other),
    };
    leave(writer, matches!(outcome, Stored::Refused(_))).await.map(|()| outcome)
}

/// A row that the actor's rights do not allow stops its whole batch, which is then tried in halves.
async fn create(writer: &mut Writer, table: TypeId, drafts: Vec<Draft>) -> Result<Vec<Stored>> {
    let stored =
        |outcome: Result<RecordId, Vec<FieldError>>| outcome.map_or_else(Stored::Refused, Stored::Created);
    let has_hooks = writer.runs_save_hooks(table);
    if writer.access().actor().is_admin && !has_hooks {
        return Ok(writer
            .try_create(table, drafts, Origin::Imported)
            .await?
            .into_iter()
            .map(stored)
            .collect());
    }
    // What the hooks of a refused row did must be undone with it.
    let mut waiting =
        if has_hooks { drafts.into_iter().rev().map(|draft| vec![draft]).collect() } else { vec![drafts] };
    let mut outcomes = Vec::new();
    while let Some(mut drafts) = waiting.pop() {
        writer.savepoint().await?;
        let outcome = writer.try_create(table, drafts.clone(), Origin::Imported).await;
        let is_undone = outcome.as_ref().map_or(true, |all| has_hooks && all.iter().any(Result::is_err));
        match outcome {
            Err(Error::Forbidden(why)) if drafts.len() == 1 => outcomes.push(refused(why)),
            Err(Error::Forbidden(_)) => waiting.extend([drafts.split_off(drafts.len() / 2), drafts]),
            Err(Error::Script { field, message }) => {
                outcomes.push(stored(Err(vec![Invalid::new(Code::Script, message).at(field)])))
            }
            created => outcomes.extend(created?.into_iter().map(stored)),
        }
        leave(writer, is_undone).await?;
    }
    Ok(outcomes)
}

async fn leave(writer: &mut Writer, is_undone: bool) -> Result<()> {
    if is_undone { writer.roll_back_savepoint().await } else { writer.release_savepoint().await }
}

fn refused(why: Message) -> Stored {
    Stored::Refused(vec![Invalid::new(Code::Invalid, why).at("")])
}

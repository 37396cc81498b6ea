//! Merges records into one. Every link to the others is moved to it, and they go to the trash.
//!
//! Moving a link is an edit of the record that holds it, under the actor's rights and the model's rules. Otherwise a
//! merge could change a locked invoice, or bring a record within reach of a row rule.

use std::collections::BTreeMap;

use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::{Code, Field, Input, Invalid, RecordId, Right, TypeId, USER_TYPE, Value};

use super::guard::Moment;
use super::{Draft, Origin, Writer, holders};
use crate::storage::db::RowLock;
use crate::storage::{comments, progress};
use crate::{Error, MAX_LIMIT, Result, Shape, boxed};

impl Writer {
    /// `values` are set on the record that stays, once the others have given up their unique values.
    #[boxed]
    pub async fn merge(
        &mut self,
        subject: TypeId,
        id: RecordId,
        others: &[RecordId],
        values: Draft,
    ) -> Result<()> {
        let mut others = others.to_vec();
        others.sort_unstable();
        others.dedup();
        let table = self.admit_merge(subject, id, &others, values.revision).await?;
        let values = self.upgrade_draft(subject, table, Some(id), Draft { revision: None, ..values }).await?;
        let (model, mut moves) = (self.whole.model.clone(), BTreeMap::<_, Vec<&Field>>::new());
        for (link, _) in model.incoming(table) {
            for (table, ids) in holders(&mut self.conn, &model, link, &others, 0).await? {
                let staying = ids.into_iter().filter(|holder| !others.contains(holder));
                staying.for_each(|holder| moves.entry((holder, table)).or_default().push(link));
            }
        }
        progress::begin(msg!("Moving links"), moves.len() as u64);
        self.defer_checks();
        for (&(holder, table), links) in &moves {
            self.move_links(table, holder, links, &others, id).await?;
            progress::advance(1);
            tokio::task::consume_budget().await;
        }
        self.delete(table, &others).await?;
        comments::merge(&mut self.conn, table, id, &others).await?;
        self.try_update(table, id, values, Origin::Entered).await?.map_err(Error::Invalid)?;
        let faults = self.settle_checks().await?;
        for &(holder, table) in moves.keys().filter(|key| key.0 != id) {
            if let Some((_, fault)) = faults.iter().find(|fault| fault.0 == holder) {
                return Err(self.held_up(table, holder, fault.code, fault.message.clone()).await?);
            }
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(Error::Invalid(faults.into_iter().map(|it| it.1).collect()))
        }
    }

    /// Locks the records, and gives their type.
    async fn admit_merge(
        &mut self,
        subject: TypeId,
        id: RecordId,
        others: &[RecordId],
        revision: Option<i64>,
    ) -> Result<TypeId> {
        let refused = |why| Error::from(Invalid::new(Code::Invalid, why).at("from"));
        if others.is_empty() || others.len() > MAX_LIMIT || others.contains(&id) {
            return Err(refused(msg!(
                "Name from 1 to {MAX_LIMIT} records to merge into this one, and not itself."
            )));
        }
        let table = self.table_of(subject, id).await?;
        if table == USER_TYPE {
            return Err(refused(msg!("Users cannot be merged, since each has an account.")));
        }
        self.acting.require_open(Right::Update, table)?;
        self.wait_for_other_scripts().await?;
        let all = [&[id], others].concat();
        self.lock(subject, all.clone(), RowLock::Delete).await?;
        let found = self.get_many(subject, &all, &Shape::title()).await?;
        if let Some(&missing) = all.iter().find(|&&id| found.iter().all(|record| record.id != id)) {
            let error = self.acting.no_record(subject, missing);
            return Err(if missing == id {
                error
            } else {
                Invalid::new(Code::NotFound, error.to_message()).at("from").into()
            });
        }
        if found.iter().any(|record| record.type_id != table) {
            return Err(refused(msg!("Only records of the same type can be merged.")));
        }
        if revision.is_some_and(|revision| revision != found[0].revision) {
            return Err(Error::Stale { current: found[0].revision });
        }
        let permissions = self.permissions(table, &[id]).await?;
        self.check_write_access(
            &permissions,
            Right::Update,
            &self.whole.model[table],
            id,
            &[],
            Moment::Before,
        )?;
        Ok(table)
    }

    async fn move_links(
        &mut self,
        table: TypeId,
        holder: RecordId,
        links: &[&Field],
        from: &[RecordId],
        to: RecordId,
    ) -> Result<()> {
        let permissions = self.permissions(table, &[holder]).await?;
        let may_move = |link: &&Field| {
            permissions.shows(holder, link.id) && permissions.may_write(Right::Update, holder, link.id)
        };
        if !links.iter().all(may_move) {
            let record = self.name_of(table, holder).await?;
            return Err(self.acting.refusal(msg!(
                "These cannot be merged. You may not change {record}, which links to one of them."
            )));
        }
        self.lock(table, vec![holder], RowLock::Change).await?;
        let shape = Shape::fields(links.iter().map(|link| link.id));
        let Some(stored) = self.get_many(table, &[holder], &shape).await?.pop() else { return Ok(()) };
        let mut draft = Draft::default();
        for link in links {
            let mut moved: Vec<Value> = Vec::new();
            // The record that stays must not come to link to itself.
            for target in
                stored.value(link.id).links().filter(|target| holder != to || !from.contains(target))
            {
                let target = Value::Link(if from.contains(&target) { to } else { target });
                moved.extend((!moved.contains(&target)).then_some(target));
            }
            draft = draft.with(&link.name, Input::Texts(moved.iter().map(Value::to_string).collect()));
        }
        // Its initial values stay as they are, since it still means the same thing.
        match self.try_update(table, holder, draft, Origin::History).await? {
            Ok(_) => Ok(()),
            Err(mut faults) => {
                Err(self.held_up(table, holder, faults[0].code, faults.remove(0).message).await?)
            }
        }
    }

    async fn held_up(&mut self, table: TypeId, holder: RecordId, code: Code, why: Message) -> Result<Error> {
        let record = self.name_of(table, holder).await?;
        Ok(Invalid::new(
            code,
            msg!("These cannot be merged, because the link of {record} cannot be moved. {why}"),
        )
        .at("from")
        .into())
    }
}

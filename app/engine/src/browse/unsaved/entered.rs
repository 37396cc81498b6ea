//! Makes whole records of what a form has, as a save would begin with them. What the actor could not save is passed
//! over, so that the rules tell them nothing that a save would not.

use std::sync::Arc;

use typeloom_messages::msg;
use typeloom_model::{Field, RecordId, Right, TypeDef, Value};

use super::Unsaved;
use crate::access::{OverlaidLines, Overlay};
use crate::browse::submission::{MAX_ROWS, texts};
use crate::read::compile::UNSAVED;
use crate::read::{self, RecordPermissions};
use crate::write::{Origin, Pending, initial};
use crate::{Access, Draft, Error, Result, Scope, Shape};

impl Access {
    /// Gives the record and each list's lines, and an access under which expressions see them like this.
    pub(super) async fn as_entered(&self, unsaved: &Unsaved) -> Result<(Access, Pending, Vec<Vec<Pending>>)> {
        let (whole, mut conn) = (self.unrestricted(), self.reader());
        let def = whole.type_def(unsaved.subject)?;
        let mut parents = self.read_entered(def, std::slice::from_ref(unsaved), UNSAVED).await?;
        initial::fill_in(&whole, &mut conn, def, &mut parents).await?;
        let (parent, mut lists, mut next_id) = (parents.remove(0), Vec::new(), UNSAVED.0 + 1);
        if unsaved.lists.is_empty() {
            return Ok((self.clone(), parent, lists));
        }
        let links = self.model.line_items(def.id);
        for (at, list) in unsaved.lists.iter().enumerate() {
            let link = links.iter().find(|link| link.id == list.link).filter(|_| at < links.len());
            let link = link.filter(|_| list.rows.len() <= MAX_ROWS);
            let link =
                link.ok_or(Error::BadRequest(msg!("This form has lines that its record cannot have.")))?;
            let line_type = whole.model.owner(link.id);
            let mut rows = self.read_entered(line_type, &list.rows, RecordId(next_id)).await?;
            rows.iter_mut()
                .for_each(|row| row.set(line_type.position(link.id), link, Ok(Value::Link(parent.id))));
            next_id += rows.len() as i64;
            lists.push(rows);
        }
        let overlaid = |lists: &[Vec<Pending>]| {
            let list = |(list, rows): (&super::UnsavedLines, &Vec<Pending>)| OverlaidLines {
                link: list.link,
                rows: rows
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| !list.blank.contains(at))
                    .map(|(_, row)| (row.id, row.values.clone()))
                    .collect(),
                replaced: rows.iter().map(|row| row.id).chain(list.removed.iter().copied()).collect(),
            };
            let (parent, lists) =
                ((parent.id, parent.values.clone()), unsaved.lists.iter().zip(lists).map(list).collect());
            Access { overlay: Some(Arc::new(Overlay { subject: def.id, parent, lists })), ..self.clone() }
        };
        let before = overlaid(&lists).unrestricted();
        for (list, rows) in unsaved.lists.iter().zip(&mut lists) {
            initial::fill_in(&before, &mut conn, whole.model.owner(list.link), rows).await?;
        }
        let access = overlaid(&lists);
        Ok((access, parent, lists))
    }

    /// New records get ids from `first_id` on.
    async fn read_entered(
        &self,
        def: &TypeDef,
        rows: &[Unsaved],
        first_id: RecordId,
    ) -> Result<Vec<Pending>> {
        let (whole, mut conn) = (self.unrestricted(), self.reader());
        let ids = Vec::from_iter(rows.iter().filter_map(|row| row.id));
        for row in rows {
            self.require(if row.id.is_some() { Right::Read } else { Right::Create }, def.id)?;
        }
        let permissions = RecordPermissions::of(self, &mut conn, def.id, &ids).await?;
        let mut drafts = vec![Draft::default(); rows.len()];
        for field in self.model[def.id].fields.iter().filter(|field| field.kind.is_writable()) {
            let may_write = |row: &Unsaved| match row.id {
                Some(id) => {
                    permissions.may_write(Right::Update, id, field.id) && permissions.shows(id, field.id)
                }
                None => self.may_write(Right::Create, def.id, field.id),
            };
            let entered = |row: &Unsaved| {
                let (_, given) =
                    row.texts.iter().find(|(name, _)| *name == field.name).filter(|_| may_write(row))?;
                Some(texts::normalized(field, given.clone()))
            };
            let column = self.without_unreadable(field, rows.iter().map(entered).collect()).await?;
            for (draft, given) in drafts.iter_mut().zip(column) {
                draft.inputs.extend(given.map(|given| (field.name.clone(), texts::input(field, given))));
            }
        }
        let stored =
            read::in_scope(&whole, &mut conn, def.id, &ids, &Shape::stored(def), Scope::Live).await?;
        let record = |((row, draft), new_id): ((&Unsaved, Draft), i64)| {
            let Some(id) = row.id else {
                return Ok(Pending::created(&whole, def, RecordId(new_id), draft, Origin::Entered));
            };
            let found = stored.iter().find(|record| record.id == id && permissions.may(Right::Read, id));
            let mut record = Pending::stored(def, found.ok_or_else(|| self.no_record(def.id, id))?);
            record.read(&whole, def, draft, Origin::Entered);
            Ok(record)
        };
        rows.iter().zip(drafts).zip(first_id.0..).map(record).collect()
    }

    /// A link to one record that the actor cannot read counts as not entered.
    async fn without_unreadable(
        &self,
        field: &Field,
        mut column: Vec<Option<Vec<String>>>,
    ) -> Result<Vec<Option<Vec<String>>>> {
        let Some(link) = field.link() else { return Ok(column) };
        let ids = Vec::from_iter(
            column.iter().flatten().flatten().filter_map(|text| text.parse().ok()).map(RecordId),
        );
        let targets = RecordPermissions::of(self, &mut self.reader(), link.to, &ids).await?;
        let is_readable = |text: &String| text.parse().is_ok_and(|id| targets.may(Right::Read, RecordId(id)));
        for entered in &mut column {
            entered.take_if(|texts| !field.many && !texts.iter().all(is_readable));
            entered.iter_mut().for_each(|texts| texts.retain(is_readable));
        }
        Ok(column)
    }
}

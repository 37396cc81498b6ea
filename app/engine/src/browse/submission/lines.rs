//! Saves a record with its line items, all or nothing. Each line is merged with others' edits as a record is.

use typeloom_messages::{msg, noun};
use typeloom_model::{Code, Field, FieldError, FieldId, Input, Invalid, RecordId, TypeDef};

use super::Submission;
use crate::write::{Origin, Pending};
use crate::{Access, Draft, Error, Query, Record, Result, Shape, Writer, boxed};

/// A form has no more lines than this in one list.
pub const MAX_LINES: usize = 200;
/// The same, with the blank and the removed ones.
pub const MAX_ROWS: usize = 1000;

/// A list's lines, in the order that the form has them.
#[derive(Clone)]
pub struct Lines {
    pub link: FieldId,
    pub rows: Vec<Line>,
    /// Whether this form's user has changed their order. Otherwise someone else's change of it stays.
    pub is_reordered: bool,
}

#[derive(Clone)]
pub struct Line {
    /// It is put before a field's name in the line's faults.
    pub prefix: String,
    /// It is absent for a new line.
    pub id: Option<RecordId>,
    pub is_removed: bool,
    /// Whether the form still has what it came with. Such a line may have been deleted meanwhile.
    pub is_untouched: bool,
    pub submission: Submission,
}

/// What a save does to one list.
struct Plan<'a> {
    link: &'a Field,
    lines: &'a Lines,
    removed: Vec<RecordId>,
    /// The lines that stay, each with its input if it is to be written.
    kept: Vec<(&'a Line, Option<Draft>)>,
}

impl Access {
    /// A record's lines in their order, up to one more than a form can have.
    #[boxed]
    pub async fn stored_lines(&self, link: &Field, parent: RecordId, shape: Shape) -> Result<Vec<Record>> {
        let owner = self.model.owner(link.id).id;
        let query = Query { shape, limit: MAX_LINES + 1, ..Query::new(owner) }.in_line_order(link.id);
        Ok(self.list(&query.and(self.links_to(owner, link, &[parent])?)).await?.records)
    }

    pub(super) async fn save_with_lines(
        &self,
        def: &TypeDef,
        id: Option<RecordId>,
        draft: Draft,
        Submission { lists, key, .. }: &Submission,
    ) -> Result<RecordId> {
        let mut plans = Vec::new();
        for lines in lists {
            plans.push(self.plan(def, id, lines).await?);
        }
        let (mut writer, receipt) = (
            self.write().await?,
            key.as_ref().map(|key| crate::storage::receipts::Receipt::new(self.actor.user, key)),
        );
        if let Some(receipt) = &receipt
            && let Some(earlier) = receipt.claim(&mut writer.conn).await?
        {
            return Ok(earlier);
        }
        if plans.iter().any(|plan| writer.runs_save_hooks(self.model.owner(plan.link.id).id)) {
            writer.wait_for_other_scripts().await?;
        }
        if !plans.is_empty() {
            writer.defer_checks();
            writer.defer_claims();
        }
        let saved = match id {
            Some(id) => writer.update(def.id, id, draft).await.map(|()| id),
            None => writer.create(def.id, draft).await,
        };
        let parent = match saved {
            Err(Error::Invalid(faults)) => {
                return Err(Error::Invalid(
                    faults.into_iter().chain(plans.iter().flat_map(|plan| self.unreadable(plan))).collect(),
                ));
            }
            saved => saved?,
        };
        let (mut written, mut faults) = (Vec::new(), Vec::new());
        for plan in plans {
            plan.carry_out(&mut writer, (def, parent), &mut written, &mut faults).await?;
        }
        // With a line missing, the checks would be asked of something that nobody entered.
        for (id, fault) in if faults.is_empty() { writer.settle_checks().await? } else { Vec::new() } {
            faults.push(match written.iter().find(|(line, _)| *line == id) {
                Some((_, line)) => line.own(fault),
                None => fault,
            });
        }
        if let Some(receipt) = receipt.filter(|_| faults.is_empty()) {
            receipt.keep(&mut writer.conn, &parent).await?;
        }
        if faults.is_empty() { writer.commit().await.map(|()| parent) } else { Err(Error::Invalid(faults)) }
    }

    async fn plan<'a>(
        &'a self,
        def: &TypeDef,
        parent: Option<RecordId>,
        lines: &'a Lines,
    ) -> Result<Plan<'a>> {
        let link = self.model.line_items(def.id).into_iter().find(|link| link.id == lines.link);
        let link = link.ok_or(Error::BadRequest(msg!("This form has lines that its record cannot have.")))?;
        if lines.rows.iter().filter(|line| !line.is_removed).count() > MAX_LINES {
            return Err(Error::TooLarge(msg!(
                "A form takes at most {MAX_LINES} lines. Add the rest on the record's page."
            )));
        }
        let (line_type, ids) =
            (self.model.owner(link.id), Vec::from_iter(lines.rows.iter().filter_map(|line| line.id)));
        let mut stored = if ids.is_empty() {
            Vec::new()
        } else {
            self.get_many(line_type.id, &ids, &Shape::default()).await?
        };
        stored.retain(|record| parent.is_some() && record.value(link.id).links().next() == parent);
        let (mut plan, record) =
            (Plan { link, lines, removed: Vec::new(), kept: Vec::new() }, noun(&line_type.label));
        for line in &lines.rows {
            let submission = &line.submission;
            match (line.id.map(|id| stored.iter().find(|record| record.id == id)), line.is_removed) {
                (None | Some(None), true) => {}
                (None, false) => plan
                    .kept
                    .push((line, Some(submission.draft(line_type, |field| submission.entered(field))))),
                (Some(None), false) if line.is_untouched => {}
                (Some(None), false) => {
                    return Err(Error::Conflict(msg!(
                        "Someone else removed the {record} that you changed, so nothing was saved. Save again to add it anew."
                    )));
                }
                (Some(Some(current)), true)
                    if submission.revision.is_some_and(|seen| seen != current.revision) =>
                {
                    return Err(Error::Conflict(msg!(
                        "Someone else changed the {record} that you removed, so nothing was saved. It is shown again."
                    )));
                }
                (Some(Some(current)), true) => plan.removed.push(current.id),
                (Some(Some(current)), false) => {
                    let draft = self.merged_draft(line_type, current, submission).await?;
                    plan.kept.push((
                        line,
                        Some(draft).filter(|it| !it.inputs.is_empty() || !it.refused.is_empty()),
                    ));
                }
            }
        }
        Ok(plan)
    }

    /// The faults that can be told without storing the lines, so that a form shows them beside its record's own.
    fn unreadable(&self, plan: &Plan) -> Vec<FieldError> {
        let (def, mut faults) = (self.model.owner(plan.link.id), Vec::new());
        for (line, draft) in &plan.kept {
            let Some(draft) = draft else { continue };
            let is_told = |fault: &FieldError| {
                let may_be_filled =
                    def.field_named(&fault.field).is_some_and(|field| field.rules.initial.is_some());
                fault.code != Code::Required
                    || !may_be_filled && draft.inputs.iter().any(|(name, _)| *name == fault.field)
            };
            let found = Pending::created(self, def, RecordId(0), draft.clone(), Origin::Entered).errors;
            faults.extend(found.into_iter().filter(is_told).map(|fault| line.own(fault)));
        }
        faults
    }
}

impl<'a> Plan<'a> {
    async fn carry_out(
        self,
        writer: &mut Writer,
        (def, parent): (&TypeDef, RecordId),
        written: &mut Vec<(RecordId, &'a Line)>,
        faults: &mut Vec<FieldError>,
    ) -> Result<()> {
        let (owner, mut order) = (writer.access().model.owner(self.link.id).id, Vec::new());
        if !self.removed.is_empty() {
            writer.delete(owner, &self.removed).await?;
        }
        for (line, draft) in self.kept {
            let saved = match (line.id, draft) {
                (Some(id), Some(draft)) => writer.update(owner, id, draft).await.map(|()| id),
                (Some(id), None) => Ok(id),
                (None, draft) => {
                    let linked =
                        draft.unwrap_or_default().with(&self.link.name, Input::text(parent.to_string()));
                    writer.create(owner, linked).await
                }
            };
            match saved {
                Ok(id) => {
                    order.push(id);
                    written.push((id, line));
                }
                Err(Error::Invalid(found)) => faults.extend(found.into_iter().map(|fault| line.own(fault))),
                // What a hook has written by now cannot be relied on, so no further line is tried.
                Err(Error::Script { field, message }) => {
                    return Err(Error::Script { field: format!("{}{field}", line.prefix), message });
                }
                Err(Error::Forbidden(why)) => {
                    return Err(line.own(Invalid::new(Code::NotAllowed, why).at("")).into());
                }
                Err(other) => return Err(other),
            }
        }
        if self.lines.is_reordered && faults.is_empty() {
            writer.order_lines(def.id, parent, self.link, &order).await?;
        }
        Ok(())
    }
}

impl Line {
    fn own(&self, fault: FieldError) -> FieldError {
        FieldError { field: format!("{}{}", self.prefix, fault.field), ..fault }
    }
}

//! What the rules make of a record while it is being entered: which fields show, are required or can be changed, the
//! initial values, and the records that a link may be set to. Nothing is written.

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Field, FieldId, RecordId, Right, TypeDef, TypeId, Value};

use super::submission::texts;
use crate::read::compile::Select;
use crate::read::{self, RecordPermissions};
use crate::write::locks::meeting;
use crate::write::{Origin, Pending, initial};
use crate::{Access, Draft, Error, Result, Scope, Shape, boxed};

/// A form's record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unsaved {
    /// The record's own type.
    pub subject: TypeId,
    /// It is absent for a new record.
    pub id: Option<RecordId>,
    /// What has been entered, by the fields' names.
    pub texts: Vec<(String, Vec<String>)>,
}

#[derive(Default)]
pub struct AppliedRules {
    /// The fields whose `show_if` is not met.
    pub hidden: Vec<FieldId>,
    /// The fields whose `required_if` is met.
    pub required: Vec<FieldId>,
    /// The fields that a lock or a `readonly_if` holds.
    pub read_only: Vec<FieldId>,
    pub is_locked: bool,
    /// For each field with an `initial`, the value that a save would give it.
    pub initial: Vec<(FieldId, Value)>,
}

impl Access {
    #[boxed]
    pub async fn applied_rules(&self, unsaved: &Unsaved) -> Result<AppliedRules> {
        let (whole, mut applied) = (self.unrestricted(), AppliedRules::default());
        let def = whole.type_def(unsaved.subject)?;
        if !whole.has_form_rules(def) {
            return Ok(applied);
        }
        let (record, mut conn) = (self.as_entered(&whole, def, unsaved).await?, self.reader());
        let shown =
            Vec::from_iter(def.fields.iter().filter(|field| self.model[def.id].field(field.id).is_some()));
        let mut asked: Vec<(FieldId, bool, Expr)> = Vec::new();
        for field in &shown {
            for (is_required, rule) in [(false, &field.rules.show_if), (true, &field.rules.required_if)] {
                let expr = rule
                    .as_ref()
                    .map(|rule| whole.expressions(def.id).stored(rule, Purpose::Filter))
                    .transpose()?;
                asked.extend(expr.map(|expr| (field.id, is_required, expr)));
            }
            let value = || (field.id, record.values[def.position(field.id)].clone());
            applied.initial.extend(field.rules.initial.is_some().then(value));
        }
        let exprs = Vec::from_iter(asked.iter().map(|it| &it.2));
        let answers =
            read::evaluate_given(&whole, &mut conn, def, &[(record.id, &record.values)], &exprs).await?;
        for ((field, is_required, _), answer) in asked.iter().zip(answers.concat()) {
            match (is_required, answer == Value::Bool(true)) {
                (true, true) => applied.required.push(*field),
                (false, false) => applied.hidden.push(*field),
                _ => {}
            }
        }
        let Some(id) = unsaved.id else { return Ok(applied) };
        for (field, rule) in
            Vec::from_iter(shown.iter().filter_map(|it| Some((it.id, it.rules.readonly_if.as_ref()?))))
        {
            applied
                .read_only
                .extend(meeting(&whole, &mut conn, def.id, rule, &[id]).await?.pop().map(|_| field));
        }
        for (owner, lock) in Vec::from_iter(whole.model.locks(def.id)) {
            if !meeting(&whole, &mut conn, owner.id, &lock.when, &[id]).await?.is_empty() {
                let held = shown
                    .iter()
                    .filter(|it| !lock.except.contains(&it.id) && it.rules.transitions.is_empty());
                applied.read_only.extend(held.map(|field| field.id));
                applied.is_locked = true;
            }
        }
        for (owner, lock, link) in whole.model.locks_over(def) {
            let parents = Vec::from_iter(record.before(def.position(link.id)).links());
            if !meeting(&whole, &mut conn, owner.id, &lock.when, &parents).await?.is_empty() {
                applied.read_only.extend(shown.iter().map(|field| field.id));
                applied.is_locked = true;
            }
        }
        Ok(applied)
    }

    /// The links to a record whose records are locked with it now.
    #[boxed]
    pub async fn locked_children(&self, subject: TypeId, id: RecordId) -> Result<Vec<FieldId>> {
        let (whole, mut links) = (self.unrestricted(), Vec::new());
        for (owner, lock) in Vec::from_iter(whole.model.locks(subject).filter(|it| !it.1.with.is_empty())) {
            if !meeting(&whole, &mut self.reader(), owner.id, &lock.when, &[id]).await?.is_empty() {
                links.extend(&lock.with);
            }
        }
        Ok(links)
    }

    /// The first records that a link's `where` admits, of all or of some. They need not be readable.
    pub(super) async fn admitted_targets(
        &self,
        unsaved: &Unsaved,
        link: &Field,
        among: Option<Vec<RecordId>>,
        limit: usize,
    ) -> Result<Vec<RecordId>> {
        let (whole, mut conn) = (self.unrestricted(), self.reader());
        let def = whole.type_def(unsaved.subject)?;
        let (rule, target) = link
            .rules
            .targets
            .as_ref()
            .zip(link.link())
            .ok_or(Error::BadRequest(msg!("This is not a link.")))?;
        let fits = whole.expressions(def.id).stored(rule, Purpose::Targets(link.id))?;
        let record = self.as_entered(&whole, def, unsaved).await?;
        let mut select = Select::given(&whole, conn.dialect(), def, &[(record.id, &record.values)], &[&fits]);
        let other = select.pair_with(target.to);
        let mut conditions = vec![select.value_with(&other, &fits)];
        conditions.extend(among.map(|ids| select.params.among_ids(&other.id(), ids)));
        let sql = format!("SELECT {} {} LIMIT {limit}", other.id(), select.ending(&conditions));
        conn.ids(&sql, select.params).await
    }

    fn has_form_rules(&self, def: &TypeDef) -> bool {
        def.fields.iter().any(|field| !field.rules.is_empty())
            || self.model.locks(def.id).next().is_some()
            || !self.model.locks_over(def).is_empty()
    }

    /// The whole record as a save would begin with it. What the actor could not save is passed over, so that the rules
    /// tell them nothing that a save would not.
    async fn as_entered(&self, whole: &Access, def: &TypeDef, unsaved: &Unsaved) -> Result<Pending> {
        let (mut conn, mut draft) = (self.reader(), Draft::default());
        let right = if unsaved.id.is_some() { Right::Update } else { Right::Create };
        self.require(if unsaved.id.is_some() { Right::Read } else { right }, def.id)?;
        let permissions = RecordPermissions::of(self, &mut conn, def.id, unsaved.id.as_slice()).await?;
        for (name, texts) in &unsaved.texts {
            let may_write = |field: &&Field| match unsaved.id {
                Some(id) => permissions.may_write(right, id, field.id) && permissions.shows(id, field.id),
                None => self.may_write(right, def.id, field.id),
            };
            let Some(field) =
                self.model[def.id].field_named(name).filter(may_write).filter(|it| it.kind.is_writable())
            else {
                continue;
            };
            let mut texts = texts::normalized(field, texts.clone());
            if let Some(link) = field.link() {
                let ids = Vec::from_iter(texts.iter().filter_map(|text| text.parse().ok()).map(RecordId));
                let targets = RecordPermissions::of(self, &mut conn, link.to, &ids).await?;
                let known = texts.len();
                texts.retain(|text| text.parse().is_ok_and(|id| targets.may(Right::Read, RecordId(id))));
                if texts.len() < known && !field.many {
                    continue;
                }
            }
            draft = draft.with(&field.name, texts::input(field, texts));
        }
        let mut records = [match unsaved.id {
            None => Pending::created(whole, def, RecordId(0), draft, Origin::Entered),
            Some(id) => {
                let found = read::in_scope(whole, &mut conn, def.id, &[id], &Shape::stored(def), Scope::Live)
                    .await?
                    .pop();
                let found =
                    found.filter(|record| record.type_id == def.id && permissions.may(Right::Read, id));
                let mut record = Pending::stored(def, &found.ok_or_else(|| self.no_record(def.id, id))?);
                record.read(whole, def, draft, Origin::Entered);
                record
            }
        }];
        initial::fill_in(whole, &mut conn, def, &mut records).await?;
        let [record] = records;
        Ok(record)
    }
}

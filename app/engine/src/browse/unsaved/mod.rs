//! What the model makes of a record and its lines while they are being entered: which fields show, are required or can
//! be changed, the initial values, the formulas' results, and the records that a link may be set to. Nothing is written.

mod entered;

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Caveat, Field, FieldId, RecordId, Right, TypeDef, TypeId, Value};

use crate::read::compile::Select;
use crate::write::Pending;
use crate::write::locks::meeting;
use crate::{Access, Error, Result, boxed, read};

/// A form's record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unsaved {
    /// The record's own type. For a line, it is the type that has the link.
    pub subject: TypeId,
    /// It is absent for a new record.
    pub id: Option<RecordId>,
    /// What has been entered, by the fields' names.
    pub texts: Vec<(String, Vec<String>)>,
    pub lists: Vec<UnsavedLines>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnsavedLines {
    pub link: FieldId,
    pub rows: Vec<Unsaved>,
    pub removed: Vec<RecordId>,
    /// The places of the rows that are still blank, and count in no formula.
    pub blank: Vec<usize>,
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
    /// In a form with lines, what each formula gives the actor, and whether that is the true figure.
    pub computed: Vec<(FieldId, Value, Option<Caveat>)>,
    /// The same for each row of each list.
    pub lines: Vec<Vec<AppliedRules>>,
}

impl Unsaved {
    pub fn new(subject: TypeId, id: Option<RecordId>, texts: Vec<(String, Vec<String>)>) -> Self {
        Self { subject, id, texts, lists: Vec::new() }
    }
}

impl Access {
    #[boxed]
    pub async fn applied_rules(&self, unsaved: &Unsaved) -> Result<AppliedRules> {
        let model = self.whole_model();
        let def = &model[self.type_def(unsaved.subject)?.id];
        let has_rules = def.fields.iter().any(|field| !field.rules.is_empty())
            || model.locks(def.id).next().is_some()
            || !model.locks_over(def).is_empty();
        if !has_rules && unsaved.lists.is_empty() {
            return Ok(AppliedRules::default());
        }
        let (access, record, lists) = self.as_entered(unsaved).await?;
        let mut applied = access.rules_for(def, &[record]).await?.pop().unwrap_or_default();
        for (list, rows) in unsaved.lists.iter().zip(lists) {
            applied.lines.push(access.rules_for(model.owner(list.link), &rows).await?);
        }
        // Formulas see the values as they are typed, and those could lift a mask that holds for the stored record.
        if !unsaved.lists.is_empty() && self.has_masked_values(unsaved).await? {
            let of_lines = applied.lines.iter_mut().flatten().flat_map(|line| &mut line.computed);
            for (_, value, caveat) in applied.computed.iter_mut().chain(of_lines).filter(|it| it.2.is_some())
            {
                (*value, *caveat) = (Value::Null, Some(Caveat::Withheld));
            }
        }
        Ok(applied)
    }

    /// Whether a stored record of the form has a field that the actor knows of, and cannot see on that record.
    async fn has_masked_values(&self, unsaved: &Unsaved) -> Result<bool> {
        let lists = unsaved.lists.iter().map(|list| (self.whole_model().owner(list.link).id, &list.rows[..]));
        for (subject, rows) in Vec::from_iter(lists.chain([(unsaved.subject, std::slice::from_ref(unsaved))]))
        {
            let ids = Vec::from_iter(rows.iter().filter_map(|row| row.id).filter(|_| self.rights.is_some()));
            let permissions = self.permissions(subject, &ids).await?;
            if self.model[subject]
                .fields
                .iter()
                .any(|field| ids.iter().any(|&id| !permissions.shows(id, field.id)))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The actor's links whose change gives a field its initial value again.
    pub fn links_of_initial(&self, subject: TypeId, field: &Field) -> Vec<&Field> {
        let inputs = self.whole_model().initial_inputs(subject, &self.whole_model()[field.id]);
        inputs
            .into_iter()
            .filter_map(|id| self.model[subject].field(id))
            .filter(|it| it.link().is_some())
            .collect()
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
    /// If the form has a line, the link is that line's.
    pub(super) async fn admitted_targets(
        &self,
        unsaved: &Unsaved,
        link: &Field,
        among: Option<Vec<RecordId>>,
        limit: usize,
    ) -> Result<Vec<RecordId>> {
        let (access, parent, lists) = self.as_entered(unsaved).await?;
        let (whole, mut conn) = (access.unrestricted(), self.reader());
        let def = whole.type_def(unsaved.innermost().subject)?;
        let record = lists.iter().flatten().next().unwrap_or(&parent);
        let (rule, target) = link
            .rules
            .targets
            .as_ref()
            .zip(link.link())
            .ok_or(Error::BadRequest(msg!("This is not a link.")))?;
        let fits = whole.expressions(def.id).stored(rule, Purpose::Targets(link.id))?;
        let mut select = Select::given(&whole, conn.dialect(), def, &[(record.id, &record.values)], &[&fits]);
        let other = select.pair_with(target.to);
        let mut conditions = vec![select.value_with(&other, &fits)];
        conditions.extend(among.map(|ids| select.params.among_ids(&other.id(), ids)));
        let sql = format!("SELECT {} {} LIMIT {limit}", other.id(), select.ending(&conditions));
        conn.ids(&sql, select.params).await
    }

    /// The values of expressions for a record as a form has it.
    pub(super) async fn evaluate_unsaved(&self, unsaved: &Unsaved, exprs: &[Expr]) -> Result<Vec<Value>> {
        if exprs.is_empty() {
            return Ok(Vec::new());
        }
        let (access, record, _) = self.as_entered(unsaved).await?;
        let def = self
            .whole_model()
            .find_type(unsaved.subject)
            .ok_or_else(|| Error::internal("a form without its type"))?;
        Ok(access.evaluate_entered(def, &[record], &Vec::from_iter(exprs)).await?.concat())
    }

    async fn rules_for(&self, def: &TypeDef, records: &[Pending]) -> Result<Vec<AppliedRules>> {
        let shown =
            Vec::from_iter(def.fields.iter().filter(|field| self.model[def.id].field(field.id).is_some()));
        let mut applied = Vec::from_iter(records.iter().map(|_| AppliedRules::default()));
        self.apply_initials(def, &shown, records, &mut applied).await?;
        self.apply_conditions(def, &shown, records, &mut applied).await?;
        self.apply_locks(def, &shown, records, &mut applied).await?;
        if self.overlay.is_some() {
            self.apply_formulas(def, &shown, records, &mut applied).await?;
        }
        Ok(applied)
    }

    /// Initial values are worked out with all rights. So one is given only where the actor could read it once it is
    /// saved, or is asked to enter it and can read all that it comes from. Elsewhere the default stands in for it.
    async fn apply_initials(
        &self,
        def: &TypeDef,
        shown: &[&Field],
        records: &[Pending],
        applied: &mut [AppliedRules],
    ) -> Result<()> {
        let fields =
            Vec::from_iter(shown.iter().filter_map(|&field| Some((field, field.rules.initial.as_ref()?))));
        let stored = records.iter().filter(|record| !record.is_new() && !fields.is_empty());
        let permissions = self.permissions(def.id, &Vec::from_iter(stored.map(|record| record.id))).await?;
        for (field, rule) in fields {
            let expr = self.unrestricted().expressions(def.id).stored(rule, Purpose::Value(field.id))?;
            let is_never_masked =
                self.rights.as_ref().is_none_or(|rights| rights.mask(def.id, field.id).is_none());
            let is_own_to_enter =
                self.may_write(Right::Create, def.id, field.id) && self.caveat_on(def.id, &expr).is_none();
            let is_open = is_never_masked && (self.is_granted(Right::Read, def.id) || is_own_to_enter);
            let own = Expr::field(field);
            let as_read =
                if is_open { Vec::new() } else { self.evaluate_entered(def, records, &[&own]).await? };
            for (at, (record, applied)) in records.iter().zip(&mut *applied).enumerate() {
                let is_shown = match record.is_new() {
                    true => is_open || !as_read[at][0].is_null(),
                    false => permissions.shows(record.id, field.id),
                };
                let value = match is_shown {
                    true => record.values[def.position(field.id)].clone(),
                    false if record.is_new() => self.default_value(field).unwrap_or_default(),
                    false => continue,
                };
                applied.initial.push((field.id, value));
            }
        }
        Ok(())
    }

    async fn apply_conditions(
        &self,
        def: &TypeDef,
        shown: &[&Field],
        records: &[Pending],
        applied: &mut [AppliedRules],
    ) -> Result<()> {
        let (whole, mut asked) = (self.unrestricted(), Vec::new());
        for field in shown {
            for (is_required, rule) in [(false, &field.rules.show_if), (true, &field.rules.required_if)] {
                if let Some(rule) = rule {
                    asked.push((
                        field.id,
                        is_required,
                        whole.expressions(def.id).stored(rule, Purpose::Filter)?,
                    ));
                }
            }
        }
        let exprs = Vec::from_iter(asked.iter().map(|it| &it.2));
        for (applied, answers) in applied.iter_mut().zip(whole.evaluate_entered(def, records, &exprs).await?)
        {
            for ((field, is_required, _), answer) in asked.iter().zip(answers) {
                match (is_required, answer == Value::Bool(true)) {
                    (true, true) => applied.required.push(*field),
                    (false, false) => applied.hidden.push(*field),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    async fn apply_locks(
        &self,
        def: &TypeDef,
        shown: &[&Field],
        records: &[Pending],
        applied: &mut [AppliedRules],
    ) -> Result<()> {
        let (whole, mut conn) = (self.unrestricted(), self.reader());
        let ids = Vec::from_iter(records.iter().filter(|record| !record.is_new()).map(|record| record.id));
        let mut hold = |is_held: &(dyn Fn(&Pending) -> bool + Sync), fields: Vec<FieldId>, is_lock: bool| {
            for (applied, _) in applied.iter_mut().zip(records).filter(|(_, record)| is_held(record)) {
                applied.read_only.extend(&fields);
                applied.is_locked |= is_lock;
            }
        };
        for (field, rule) in
            Vec::from_iter(shown.iter().filter_map(|it| Some((it.id, it.rules.readonly_if.as_ref()?))))
        {
            let met = meeting(&whole, &mut conn, def.id, rule, &ids).await?;
            hold(&|record| met.contains(&record.id), vec![field], false);
        }
        for (owner, lock) in Vec::from_iter(whole.model.locks(def.id)) {
            let met = meeting(&whole, &mut conn, owner.id, &lock.when, &ids).await?;
            let held =
                shown.iter().filter(|it| !lock.except.contains(&it.id) && it.rules.transitions.is_empty());
            hold(&|record| met.contains(&record.id), held.map(|field| field.id).collect(), true);
        }
        for (owner, lock, link) in whole.model.locks_over(def) {
            let index = def.position(link.id);
            let parents = Vec::from_iter(records.iter().flat_map(|record| record.before(index).links()));
            let met = meeting(&whole, &mut conn, owner.id, &lock.when, &parents).await?;
            let is_held = |record: &Pending| record.before(index).links().any(|id| met.contains(&id));
            hold(&is_held, shown.iter().map(|field| field.id).collect(), true);
        }
        Ok(())
    }

    async fn apply_formulas(
        &self,
        def: &TypeDef,
        shown: &[&Field],
        records: &[Pending],
        applied: &mut [AppliedRules],
    ) -> Result<()> {
        let fields = Vec::from_iter(shown.iter().filter(|field| field.computed().is_some()));
        let exprs = Vec::from_iter(fields.iter().map(|field| Expr::field(field)));
        let (results, is_too_large) = match self.evaluate_entered(def, records, &Vec::from_iter(&exprs)).await
        {
            Err(error) if error.is_overflow() => (vec![vec![Value::Null; exprs.len()]; records.len()], true),
            results => (results?, false),
        };
        for (applied, values) in applied.iter_mut().zip(results) {
            for ((field, expr), value) in fields.iter().zip(&exprs).zip(values) {
                let caveat = self.caveat_on(def.id, expr).max(is_too_large.then_some(Caveat::TooLarge));
                applied.computed.push((field.id, value, caveat));
            }
        }
        Ok(())
    }

    async fn evaluate_entered(
        &self,
        def: &TypeDef,
        records: &[Pending],
        exprs: &[&Expr],
    ) -> Result<Vec<Vec<Value>>> {
        let rows =
            Vec::from_iter(records.iter().filter(|_| !exprs.is_empty()).map(|it| (it.id, &*it.values)));
        read::evaluate_given(self, &mut self.reader(), def, &rows, exprs).await
    }
}

impl Unsaved {
    /// The first line, or else the record itself.
    pub(super) fn innermost(&self) -> &Unsaved {
        self.lists.iter().flat_map(|list| &list.rows).next().unwrap_or(self)
    }
}

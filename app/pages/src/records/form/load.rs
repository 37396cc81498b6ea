//! Puts a form together: the stored values or the defaults, with what was entered laid over them.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::submission::Merge;
use typeloom_engine::{Access, Record, RecordPermissions, Shape};
use typeloom_kit::controls::Widget;
use typeloom_kit::controls::posted::{self, SECRET, SHOWN};
use typeloom_kit::controls::unstored::unstored_controls;
use typeloom_kit::failure::fault;
use typeloom_kit::serving::{Crumb, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::{Field, Kind, Reads, RecordId, Right, TypeDef};

use super::entries::{Entries, FormField, bulk_entry};
use super::lines::{self, LineList};
use super::outdated::{MODEL, SIGNED_IN};
use super::rules::{self, FormRules};
use super::save::submission;
use super::{REVISION, Target, copy};
use crate::records::{list_crumb, trail, trail_to};

const CONFLICT: Message = msg!(
    "Someone else changed the same fields while you were editing, so nothing of yours was saved. \
                        Their values are shown beside yours. Save again to replace them."
);

#[derive(Clone, Serialize, Deserialize)]
pub struct RecordForm {
    pub title: String,
    pub about: Option<String>,
    pub crumb: String,
    pub crumbs: Vec<Crumb>,
    pub cancel: String,
    pub alert: Option<String>,
    pub hidden: Pairs,
    pub entries: Vec<FormField>,
    pub lists: Vec<LineList>,
    /// The formulas that its lines go into.
    pub totals: Vec<FormField>,
    /// For a new record: the forms of its type and of those that extend it, each with whether it is this one.
    pub kinds: Vec<(Crumb, bool)>,
    /// False where one of the other kinds must be chosen.
    pub can_be_saved: bool,
    /// Whether its entries depend on what is entered.
    pub is_live: bool,
}

/// `only` names the one field to show. `failure` is why `entered` was not saved.
#[server(prefix = "/_fn", endpoint = "load_form", input = Json)]
pub async fn load_form(
    type_name: String,
    target: Target,
    only: Option<String>,
    entered: Pairs,
    failure: Option<Failure>,
) -> Result<RecordForm, Failure> {
    let (access, mut failure) = (access()?, failure);
    let def = target.type_def(&access, &type_name).await?;
    let mut entered = posted::under_current_names(def, entered);
    if target == Target::New {
        entered = copy::filled_in(&access, def, entered).await?;
    }
    let stored = match target {
        Target::One(id) => Some(access.get(def.id, id, &with_titles(def)).await?),
        _ => None,
    };
    let mut form = frame(&access, def, &target, stored.as_ref(), &entered).await?;
    let right = if target == Target::New { Right::Create } else { Right::Update };
    access.require(right, def.id)?;
    let permissions = access.permissions(def.id, stored.as_ref().map(|it| it.id).as_slice()).await?;
    if stored.as_ref().is_some_and(|record| !permissions.may(right, record.id)) {
        return Err(Failure::new(
            403,
            t!("You may not change this {type_name}.", type_name = noun(&def.label)),
        ));
    }
    if let Some(refusal) = failure.as_mut().filter(|it| it.status == 403 && it.errors.is_empty()) {
        let ruled = access.ruled_fields(right, def.id).into_iter();
        let entered = ruled.filter(|field| posted::texts_for(field, &entered).is_some());
        refusal.errors = entered
            .map(|field| fault(&field.name, "not_allowed", t!("Your rights depend on this.").to_owned()))
            .collect();
    }
    if target == Target::New {
        let creatable = access.model().heirs(def.id).filter(|heir| access.is_granted(right, heir.id));
        let kind =
            |heir: &TypeDef| Crumb::new(&heir.label, format!("{}/new", urls::list(access.model(), heir.id)));
        form.kinds = creatable.map(|heir| (kind(heir), heir.id == def.id)).collect();
        form.can_be_saved = form.kinds.iter().any(|(_, is_this)| *is_this);
    }
    let filling =
        Filling { access: &access, def, target: &target, only: only.as_deref(), failure: failure.as_ref() };
    let is_conflict = match target {
        Target::Several(_) => filling.selection(&mut form, &entered).await.map(|()| false)?,
        _ if !form.can_be_saved => return Ok(form),
        _ => filling.record(&mut form, stored.as_ref(), &permissions, &mut entered).await?,
    };
    let inputs = if only.is_some() { &[][..] } else { &def.inputs };
    for control in
        unstored_controls(&access, inputs, target == Target::New, &entered, failure.as_ref()).await?
    {
        form.entries.push(FormField::of(control));
    }
    for field in inputs {
        form.hidden = form.hidden.plus(SHOWN, &field.name);
        form.hidden.0.extend((field.kind == Kind::Secret).then(|| (SECRET.to_owned(), field.name.clone())));
    }
    if only.is_some() && form.entries.iter().all(|entry| matches!(entry.control.widget, Widget::Fixed(_))) {
        return Err(Failure::new(
            403,
            t!("You may not change this field of this {type_name}.", type_name = noun(&def.label)),
        ));
    }
    if !is_conflict {
        form.focus_first();
    }
    form.alert =
        failure.map(|failure| if is_conflict { CONFLICT.translated() } else { summary(&failure, &form) });
    Ok(form)
}

pub fn with_titles(def: &TypeDef) -> Shape {
    Shape::with_link_titles(&Vec::from_iter(&def.fields), 20)
}

/// Gives a form its entries.
struct Filling<'a> {
    access: &'a Access,
    def: &'a TypeDef,
    target: &'a Target,
    only: Option<&'a str>,
    failure: Option<&'a Failure>,
}

impl<'a> Filling<'a> {
    /// Tells whether someone else has changed the same fields, of the record or of a line.
    async fn record(
        &self,
        form: &mut RecordForm,
        stored: Option<&Record>,
        permissions: &RecordPermissions,
        entered: &mut Pairs,
    ) -> Result<bool, Failure> {
        let (&Filling { access, def, failure, .. }, submission) = (self, submission(self.def, entered));
        let merge = match stored {
            Some(record) => Some(Merge::new(access, record, &submission).await?),
            None => None,
        };
        let lists = match self.only {
            Some(_) => Vec::new(),
            None => lines::open(access, def, stored.map(|it| it.id), entered, failure).await?,
        };
        let mut unsaved = rules::unsaved(def, stored, entered);
        unsaved.lists = lists.iter().filter_map(lines::OpenList::unsaved).collect();
        let mut applied = access.applied_rules(&unsaved).await?;
        let mut of_lines = std::mem::take(&mut applied.lines).into_iter();
        let rules = FormRules::new(access, def, stored, applied, entered);
        form.is_live = self.only.is_none() && (rules.is_live() || !unsaved.lists.is_empty());
        if rules.applied.is_locked {
            form.about = Some(t!("This {type_name} is locked.", type_name = noun(&def.label)));
        }
        let (stored, entered) = (merge.as_ref().map(|merge| (merge, permissions)), &*entered);
        let entries =
            Entries { access, def, stored, rules: &rules, entered: (entered, entered), prefix: "", failure };
        form.hidden.0.extend(entries.revision().map(|revision| (REVISION.to_owned(), revision)));
        let mut section = None;
        for (label, field) in self.asked(entered) {
            if let Some(entry) = entries.of(field, || rules.narrowing(field, entered)).await? {
                form.entries.push(FormField { heading: self.heading(&mut section, label), ..entry });
            }
        }
        let adds_up_lines = |field: &&Field| {
            let mut reads = Reads::default();
            reads.add_shown(access.model(), field.id);
            field.computed().is_some() && unsaved.lists.iter().any(|list| reads.fields.contains(&list.link))
        };
        form.totals = def.fields.iter().filter(adds_up_lines).map(|field| entries.outcome(field)).collect();
        for list in lists {
            form.lists.push(list.drawn(&entries, &mut of_lines).await?);
        }
        Ok(entries.is_conflict() || form.lists.iter().any(|list| list.is_conflict))
    }

    async fn selection(&self, form: &mut RecordForm, entered: &Pairs) -> Result<(), Failure> {
        let (access, mut section) = (self.access, None);
        for (label, field) in self.asked(entered) {
            if access.may_write(Right::Update, self.def.id, field.id)
                && !field.is_unique()
                && field.kind != Kind::Secret
            {
                let mut entry = bulk_entry(access, field, entered).await?;
                entry.control.labelled = entry.control.labelled.with_error_from(self.failure);
                form.entries.push(FormField { heading: self.heading(&mut section, label), ..entry });
            }
        }
        Ok(())
    }

    /// The fields that the form has, each with its section's label.
    fn asked(&self, entered: &Pairs) -> Vec<(Option<&'a str>, &'a Field)> {
        let (&Filling { access, def, .. }, shown) = (self, entered.all(SHOWN));
        // A visitor gets the same inputs again, and no others.
        let faults =
            || self.failure.into_iter().filter(|_| !access.actor().is_visitor()).flat_map(|it| &it.errors);
        let is_asked = |field: &Field| match self.only {
            // A rule may ask for more than the one field, such as a reason for a status.
            Some(name) => {
                def.field_named(name).is_some_and(|only| only.id == field.id)
                    || shown.contains(&field.name)
                    || faults().any(|fault| fault.field == field.name)
            }
            None if *self.target != Target::New || def.asks_on_create(field) => true,
            None => {
                (field.rules.initial.is_none() || shown.contains(&field.name))
                    && posted::texts_for(field, entered).is_some()
                    || faults().any(|fault| fault.field == field.name || fault.code == "check")
            }
        };
        let placed = def
            .sections()
            .into_iter()
            .flat_map(|(label, fields)| fields.into_iter().map(move |it| (label, it)));
        placed.filter(|(_, it)| it.computed().is_none() && access.may_follow(it) && is_asked(it)).collect()
    }

    /// The heading for an entry, if it is the first of its section.
    fn heading(&self, section: &mut Option<&'a str>, label: Option<&'a str>) -> Option<String> {
        let is_first = self.only.is_none() && std::mem::replace(section, label) != label;
        is_first.then(|| label.unwrap_or_default().to_owned())
    }
}

impl RecordForm {
    pub fn all_entries(&self) -> impl Iterator<Item = &FormField> {
        self.entries.iter().chain(self.lists.iter().flat_map(|list| &list.rows).flat_map(|row| &row.cells))
    }

    fn all_entries_mut(&mut self) -> impl Iterator<Item = &mut FormField> {
        self.entries
            .iter_mut()
            .chain(self.lists.iter_mut().flat_map(|list| &mut list.rows).flat_map(|row| &mut row.cells))
    }

    /// Gives the inputs ids that no other form on a dashboard has.
    pub fn scope_ids(&mut self, scope: &str) {
        let scope = |entry: &mut FormField| {
            entry.control.labelled.id = Some(format!("{scope}-{}", entry.control.labelled.name))
        };
        self.totals.iter_mut().for_each(scope);
        self.all_entries_mut().for_each(scope);
    }

    pub fn leave_focus(&mut self) {
        self.all_entries_mut().for_each(|entry| entry.control.labelled.has_focus = false);
    }

    /// The focus goes to the first fault, or to the row that a button has just worked on, or else to the first input.
    fn focus_first(&mut self) {
        let position = |test: fn(&FormField) -> bool| self.all_entries().position(test);
        let at = position(|it| it.control.labelled.error.is_some())
            .or_else(|| position(|it| it.control.labelled.has_focus))
            .or_else(|| position(|it| !it.is_hidden && !matches!(it.control.widget, Widget::Fixed(_))));
        for (index, entry) in self.all_entries_mut().enumerate() {
            entry.control.labelled.has_focus = Some(index) == at;
        }
    }
}

/// The form without its entries.
async fn frame(
    access: &Access,
    def: &TypeDef,
    target: &Target,
    stored: Option<&Record>,
    entered: &Pairs,
) -> Result<RecordForm, Failure> {
    let (type_name, list) = (noun(&def.label), list_crumb(access, def.id));
    let (title, crumb, about, crumbs) = match (target, stored) {
        (_, Some(record)) => {
            let crumbs = trail_to(access, record).await?;
            (t!("Edit {type_name}"), t!("Edit").to_owned(), None, crumbs)
        }
        (Target::Several(ids), _) if ids.is_empty() => {
            return Err(Failure::new(400, t!("Tick the rows to edit first.")));
        }
        (Target::Several(ids), _) => {
            let title = t!("Edit {records}", records = access.counted(def, ids.len() as u64));
            (
                title.clone(),
                title,
                Some(t!("What you fill in is set on all of them. The rest stays as it is.").to_owned()),
                vec![list],
            )
        }
        _ => {
            let parent =
                def.parent_field().and_then(|field| entered.text(&field.name).parse().ok()).map(RecordId);
            (
                t!("New {type_name}"),
                t!("New {type_name}"),
                def.help.clone(),
                trail(access, def.id, parent).await?,
            )
        }
    };
    let crumbs = if access.may(Right::Read, def.id) { crumbs } else { vec![Crumb::new(t!("Home"), "/")] };
    let cancel = crumbs.last().map(|crumb| crumb.href.clone()).unwrap_or_default();
    Ok(RecordForm {
        title,
        about,
        crumb,
        crumbs,
        cancel,
        alert: None,
        hidden: Pairs::default()
            .plus(MODEL, access.model().version())
            .plus(SIGNED_IN, !access.actor().is_visitor()),
        entries: Vec::new(),
        lists: Vec::new(),
        totals: Vec::new(),
        kinds: Vec::new(),
        can_be_saved: true,
        is_live: false,
    })
}

/// How many fields are marked, and any fault that has no field to stand beside.
fn summary(failure: &Failure, form: &RecordForm) -> String {
    let rows = || form.lists.iter().flat_map(|list| &list.rows).filter(|row| !row.is_removed);
    let marked = form.all_entries().filter(|entry| entry.control.labelled.error.is_some()).count();
    let marked = (marked + rows().filter(|row| row.error.is_some()).count()) as u64;
    let is_unplaced = |field: &str| {
        form.entries.iter().all(|entry| entry.control.labelled.name != field)
            && rows().all(|row| !field.starts_with(&row.prefix))
    };
    let unplaced =
        failure.errors.iter().filter(|fault| is_unplaced(&fault.field)).map(|fault| fault.message.clone());
    let lead = match marked {
        _ if failure.status == 403 => failure.message.clone(),
        0 if failure.errors.is_empty() => failure.message.clone(),
        0 => t!("Nothing was saved.").to_owned(),
        _ => t!(
            "Nothing was saved. Correct the field marked below."
                | "Nothing was saved. Correct the {count} fields marked below.",
            count = marked
        ),
    };
    [lead].into_iter().chain(unplaced).collect::<Vec<_>>().join("\n")
}

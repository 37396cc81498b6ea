//! Puts a form together: the stored values or the defaults, with what was entered laid over them.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::submission::{Merge, takes_formula, texts};
use typeloom_engine::{Access, Record, Shape};
use typeloom_kit::controls::posted::{self, CLEAR, SECRET, SHOWN};
use typeloom_kit::controls::unstored::unstored_controls;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::failure::fault;
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::{Crumb, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::expr::quote_name;
use typeloom_model::{Field, Kind, RecordId, Right, Scalar, TypeDef};

use super::outdated::{GIVEN, MODEL, SIGNED_IN, mark};
use super::rules::FormRules;
use super::save::submission;
use super::{REVISION, Target};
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
    /// For a new record: the forms of its type and of those that extend it, each with whether it is this one.
    pub kinds: Vec<(Crumb, bool)>,
    /// False where one of the other kinds must be chosen.
    pub can_be_saved: bool,
    /// Whether its entries depend on what is entered.
    pub is_live: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FormField {
    pub control: Control,
    /// The stored value, where someone else's edit came in between.
    pub theirs: Option<Cell>,
    /// Whether the box that empties the field is ticked, if it has one.
    pub clear: Option<bool>,
    pub formula: Option<Formula>,
    /// The heading of the section that this field begins. It is blank for a section without a label.
    pub heading: Option<String>,
    /// Whether its `show_if` is not met. Its input is sent all the same.
    pub is_hidden: bool,
    pub hidden: Pairs,
    /// The entry's id, and what tells whether the rules have changed it.
    pub state: Option<(String, String)>,
}

impl FormField {
    fn of(control: Control) -> Self {
        Self {
            control,
            theirs: None,
            clear: None,
            formula: None,
            heading: None,
            is_hidden: false,
            hidden: Pairs::default(),
            state: None,
        }
    }
}

/// The input for a formula, in an edit of several records.
#[derive(Clone, Serialize, Deserialize)]
pub struct Formula {
    pub name: String,
    pub text: String,
    pub example: String,
}

impl Formula {
    fn of(field: &Field, entered: &Pairs) -> Self {
        let (name, own) = (format!("{}{}", super::FORMULA, field.id), quote_name(&field.name));
        let example = match field.scalar() {
            scalar if scalar.is_number() => format!("{own} * 1.05"),
            Scalar::Date | Scalar::DateTime => format!("{own} + 7"),
            Scalar::Bool => format!("not {own}"),
            Scalar::Text => format!("upper({own})"),
            _ => own,
        };
        Self { text: entered.text(&name).to_owned(), name, example }
    }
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
    let stored = match target {
        Target::One(id) => {
            Some(access.get(def.id, id, &Shape::with_link_titles(&Vec::from_iter(&def.fields), 20)).await?)
        }
        _ => None,
    };
    let mut form = frame(&access, def, &target, stored.as_ref(), &entered).await?;
    let submission = submission(def, &entered);
    let mut merge = None;
    let mut is_conflict = false;
    let mut permissions = None;
    if let Some(record) = &stored {
        let merging = Merge::new(&access, record, &submission).await?;
        // The revision moves on only once the other edit has been shown.
        let is_refused = failure.as_ref().is_some_and(|failure| failure.status == 409);
        is_conflict = is_refused && def.fields.iter().any(|field| merging.is_conflict(field));
        let revision =
            entered.filled(REVISION).filter(|_| !is_conflict).unwrap_or(record.revision.to_string());
        form.hidden = form.hidden.plus(REVISION, revision);
        (merge, permissions) =
            (Some(merging), Some((record.id, access.permissions(def.id, &[record.id]).await?)));
    }
    let right = if target == Target::New { Right::Create } else { Right::Update };
    access.require(right, def.id)?;
    if let Some(refusal) = failure.as_mut().filter(|it| it.status == 403 && it.errors.is_empty()) {
        let ruled = access.ruled_fields(right, def.id).into_iter();
        let entered = ruled.filter(|field| posted::texts_for(field, &entered).is_some());
        refusal.errors = entered
            .map(|field| fault(&field.name, "not_allowed", t!("Your rights depend on this.").to_owned()))
            .collect();
    }
    if permissions.as_ref().is_some_and(|(id, permissions)| !permissions.may(right, *id)) {
        return Err(Failure::new(
            403,
            t!("You may not change this {type_name}.", type_name = noun(&def.label)),
        ));
    }
    if target == Target::New {
        let creatable = access.model().heirs(def.id).filter(|heir| access.is_granted(right, heir.id));
        let kind =
            |heir: &TypeDef| Crumb::new(&heir.label, format!("{}/new", urls::list(access.model(), heir.id)));
        form.kinds = creatable.map(|heir| (kind(heir), heir.id == def.id)).collect();
        form.can_be_saved = form.kinds.iter().any(|(_, is_this)| *is_this);
    }
    let rules = match target {
        Target::Several(_) => None,
        _ if !form.can_be_saved => None,
        _ => Some(FormRules::of(&access, def, stored.as_ref(), &mut entered).await?),
    };
    form.is_live = rules.as_ref().is_some_and(FormRules::is_live);
    let is_held =
        |field: &Field| rules.as_ref().is_some_and(|rules| rules.applied.read_only.contains(&field.id));
    if rules.as_ref().is_some_and(|rules| rules.applied.is_locked) {
        form.about = Some(t!("This {type_name} is locked.", type_name = noun(&def.label)));
    }
    let is_asked = |field: &Field| match &only {
        Some(name) => def.field_named(name).is_some_and(|only| only.id == field.id),
        None if target != Target::New || def.asks_on_create(field) => true,
        None => {
            // A visitor gets the same inputs again, and no others.
            (field.rules.initial.is_none() || entered.all(SHOWN).contains(&field.name))
                && posted::texts_for(field, &entered).is_some()
                || failure
                    .iter()
                    .filter(|_| !access.actor().is_visitor())
                    .flat_map(|it| &it.errors)
                    .any(|fault| fault.field == field.name || fault.code == "check")
        }
    };
    let placed =
        def.sections().into_iter().flat_map(|(label, fields)| fields.into_iter().map(move |it| (label, it)));
    let placed = placed.filter(|(_, it)| it.computed().is_none() && access.may_follow(it) && is_asked(it));
    let mut section = None;
    for (label, field) in Vec::from_iter(placed) {
        let mut entry = match (&permissions, &stored, &target) {
            (Some((id, permissions)), ..) if !permissions.shows(*id, field.id) => continue,
            (Some((id, permissions)), Some(record), _)
                if !permissions.may_write(right, *id, field.id) || is_held(field) =>
            {
                fixed_entry(&access, field, record)
            }
            _ if !access.may_write(right, def.id, field.id) => continue,
            (.., Target::Several(_)) if field.is_unique() || field.kind == Kind::Secret => continue,
            (.., Target::Several(_)) => bulk_entry(&access, field, &entered).await?,
            _ => entry(&access, field, merge.as_ref(), &entered, is_conflict).await?,
        };
        entry.control.labelled = entry.control.labelled.with_error_from(failure.as_ref());
        if let Some(rules) = &rules {
            rules.apply(field, &mut entry, &entered).await?;
        }
        if !matches!(entry.control.widget, Widget::Fixed(_)) {
            let given = match (&merge, &target) {
                // After a conflict the form shows the newest revision.
                (Some(merge), _) if is_conflict => merge.current_texts(field),
                (Some(merge), _) => merge.base_texts(field),
                (_, Target::New) => texts::of_value(
                    field,
                    &access.default_value(field).unwrap_or_default(),
                    &access.actor().zone,
                ),
                _ => Vec::new(),
            };
            form.hidden = form.hidden.plus(SHOWN, &field.name).plus(GIVEN, mark(field, given));
            form.hidden
                .0
                .extend((field.kind == Kind::Secret).then(|| (SECRET.to_owned(), field.name.clone())));
        }
        let is_first = only.is_none() && std::mem::replace(&mut section, label) != label;
        form.entries
            .push(FormField { heading: is_first.then(|| label.unwrap_or_default().to_owned()), ..entry });
    }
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
    let first_faulty = form.entries.iter().position(|entry| entry.control.labelled.error.is_some());
    if let Some(first) = form.entries.get_mut(first_faulty.unwrap_or(0)).filter(|_| !is_conflict) {
        first.control.labelled.has_focus = true;
    }
    form.alert = failure
        .map(|failure| if is_conflict { CONFLICT.translated() } else { summary(&failure, &form.entries) });
    Ok(form)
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
        kinds: Vec::new(),
        can_be_saved: true,
        is_live: false,
    })
}

/// A field that can be read, and not changed.
fn fixed_entry(access: &Access, field: &Field, record: &Record) -> FormField {
    let (labelled, cell) =
        (Labelled::new(&field.name, &field.label), Cell::of(access, field, record, Length::Full));
    FormField::of(Control { labelled, widget: Widget::Fixed(cell), texts: Vec::new() })
}

/// After a conflict, what this form's user left alone takes its newest value.
async fn entry(
    access: &Access,
    field: &Field,
    merge: Option<&Merge<'_>>,
    entered: &Pairs,
    is_conflict: bool,
) -> Result<FormField, Failure> {
    let default = || access.default_value(field).unwrap_or_default();
    let value = merge.map_or_else(default, |merge| merge.current.value(field.id).clone());
    let posted = merge
        .filter(|_| is_conflict)
        .map_or_else(|| posted::texts_for(field, entered), |merge| merge.edit(field));
    let texts = posted
        .filter(|_| field.kind.is_writable())
        .unwrap_or_else(|| texts::of_value(field, &value, &access.actor().zone));
    let theirs = merge
        .filter(|merge| is_conflict && merge.is_conflict(field))
        .map(|merge| Cell::of(access, field, merge.current, Length::Full).or_empty());
    let mut control = Control::new(access, field, &field.name, texts, entered).await?;
    let has_secret = field.kind == Kind::Secret && !value.is_null();
    if has_secret {
        control.labelled = control.labelled.help(t!("It is set. Leave this blank to keep it."));
    }
    Ok(FormField {
        theirs,
        clear: (has_secret && !field.required).then(|| entered.all(CLEAR).contains(&field.name)),
        ..FormField::of(control)
    })
}

/// A field of a bulk edit. It starts blank, and blank means that each record keeps its own value.
async fn bulk_entry(access: &Access, field: &Field, entered: &Pairs) -> Result<FormField, Failure> {
    let mut control = Control::new(
        access,
        field,
        &field.name,
        posted::texts_for(field, entered).unwrap_or_default(),
        entered,
    )
    .await?;
    control.labelled.is_required = false;
    if let Widget::Checkbox = control.widget {
        control.widget = Widget::yes_or_no();
    }
    if let Widget::Select(offers) | Widget::Radios(offers) = &control.widget {
        let others = offers.iter().filter(|offer| !offer.value.is_empty()).cloned();
        control.widget =
            Widget::Select([Offer::new("", t!("Leave as it is"))].into_iter().chain(others).collect());
    }
    Ok(FormField {
        formula: takes_formula(field).then(|| Formula::of(field, entered)),
        clear: (!field.required).then(|| entered.all(CLEAR).contains(&field.name)),
        ..FormField::of(control)
    })
}

/// How many fields are marked, and any fault that has no field to stand beside.
fn summary(failure: &Failure, entries: &[FormField]) -> String {
    let marked = entries.iter().filter(|entry| entry.control.labelled.error.is_some()).count() as u64;
    let is_unplaced = |field: &str| entries.iter().all(|entry| entry.control.labelled.name != field);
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

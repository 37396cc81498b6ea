//! The entry for one field of a form's record, or of one of its lines.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::submission::{Merge, takes_formula, texts};
use typeloom_engine::{Access, RecordPermissions};
use typeloom_islands::Narrowing;
use typeloom_kit::Failure;
use typeloom_kit::controls::posted::{self, CLEAR, SECRET, SHOWN};
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::headings::section_heading;
use typeloom_kit::parts::inputs::{Labelled, Offer, hidden};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::expr::quote_name;
use typeloom_model::{Field, Kind, Right, Scalar, TypeDef};

use super::outdated::{GIVEN, mark};
use super::rules::FormRules;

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
    /// What tells whether the rules have changed it.
    pub state: Option<String>,
}

impl FormField {
    pub fn of(control: Control) -> Self {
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

/// Makes the entries of one record.
pub struct Entries<'a> {
    pub access: &'a Access,
    pub def: &'a TypeDef,
    /// It is absent for a new record.
    pub stored: Option<(&'a Merge<'a>, &'a RecordPermissions)>,
    pub rules: &'a FormRules<'a>,
    /// What was entered for this record, and the whole form.
    pub entered: (&'a Pairs, &'a Pairs),
    /// It stands before the names of the inputs.
    pub prefix: &'a str,
    pub failure: Option<&'a Failure>,
}

impl Entries<'_> {
    /// Whether the save was refused, and someone else has changed the same fields of this record.
    pub fn is_conflict(&self) -> bool {
        let is_refused = self.failure.is_some_and(|failure| failure.status == 409);
        self.stored.is_some_and(|(merge, _)| {
            is_refused && self.def.fields.iter().any(|field| merge.is_conflict(field))
        })
    }

    /// The revision that the form shows. It moves on only once the other edit has been shown.
    pub fn revision(&self) -> Option<String> {
        let shown = self.entered.0.filled(super::REVISION).filter(|_| !self.is_conflict());
        self.stored.map(|(merge, _)| shown.unwrap_or(merge.current.revision.to_string()))
    }

    /// Nothing, if the user can neither set the field nor see a stored value in it. `narrowing` is asked for a link
    /// with a `where`.
    pub async fn of(
        &self,
        field: &Field,
        narrowing: impl FnOnce() -> Narrowing,
    ) -> Result<Option<FormField>, Failure> {
        let is_held = self.rules.applied.read_only.contains(&field.id);
        let mut entry = match self.stored {
            Some((merge, permissions)) if !permissions.shows(merge.current.id, field.id) => return Ok(None),
            Some((merge, permissions))
                if is_held || !permissions.may_write(Right::Update, merge.current.id, field.id) =>
            {
                self.fixed(field, Cell::of(self.access, field, merge.current, Length::Full))
            }
            None if !self.access.may_write(Right::Create, self.def.id, field.id) => return Ok(None),
            _ => self.input(field).await?,
        };
        entry.control.labelled = entry.control.labelled.with_error_from(self.failure);
        self.rules.apply(field, &mut entry, self.entered.0);
        if field.rules.targets.is_some() {
            entry.control.narrow(self.access, narrowing()).await?;
        }
        Ok(Some(entry))
    }

    /// A value that is shown, and cannot be changed.
    pub fn fixed(&self, field: &Field, cell: Cell) -> FormField {
        let labelled = Labelled::new(format!("{}{}", self.prefix, field.name), &field.label);
        FormField::of(Control { labelled, widget: Widget::Fixed(cell), texts: Vec::new() })
    }

    /// What a formula gives for the form as it stands, or what a field that cannot be set will get.
    pub fn outcome(&self, field: &Field) -> FormField {
        let applied = &self.rules.applied;
        let initial =
            applied.initial.iter().filter(|_| field.link().is_none()).map(|(id, value)| (id, value, None));
        let mut known =
            applied.computed.iter().map(|(id, value, caveat)| (id, value, *caveat)).chain(initial);
        let cell = known.find(|known| *known.0 == field.id).map_or(Cell::Empty, |(_, value, caveat)| {
            Cell::of_value(self.access, field, value, Vec::new(), Length::Brief).under(caveat, Length::Brief)
        });
        let mut entry = self.fixed(field, cell);
        self.rules.apply(field, &mut entry, self.entered.0);
        entry
    }

    /// After a conflict, what this form's user left alone takes its newest value.
    async fn input(&self, field: &Field) -> Result<FormField, Failure> {
        let (access, merge, (entered, form)) = (self.access, self.stored.map(|it| it.0), self.entered);
        let default = || access.default_value(field).unwrap_or_default();
        let value = merge.map_or_else(default, |merge| merge.current.value(field.id).clone());
        let (conflict, present) =
            (merge.filter(|_| self.is_conflict()), texts::of_value(field, &value, &access.actor().zone));
        let posted = conflict.map_or_else(|| posted::texts_for(field, entered), |merge| merge.edit(field));
        let texts = posted.filter(|_| field.kind.is_writable()).unwrap_or(present.clone());
        let mut control =
            Control::new(access, field, &format!("{}{}", self.prefix, field.name), texts, form).await?;
        let has_secret = field.kind == Kind::Secret && !value.is_null();
        if has_secret {
            control.labelled = control.labelled.help(t!("It is set. Leave this blank to keep it."));
        }
        let given = merge.filter(|_| conflict.is_none()).map_or(present, |merge| merge.base_texts(field));
        Ok(FormField {
            theirs: conflict
                .filter(|merge| merge.is_conflict(field))
                .map(|merge| Cell::of(access, field, merge.current, Length::Full).or_empty()),
            clear: (has_secret && !field.required).then(|| entered.all(CLEAR).contains(&field.name)),
            hidden: if let Widget::Fixed(_) = control.widget {
                Pairs::default()
            } else {
                marks(field, given)
            },
            ..FormField::of(control)
        })
    }
}

/// A field of a bulk edit. It starts blank, and blank means that each record keeps its own value.
pub async fn bulk_entry(access: &Access, field: &Field, entered: &Pairs) -> Result<FormField, Failure> {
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
        hidden: marks(field, Vec::new()),
        ..FormField::of(control)
    })
}

/// The inputs that say that a form has a field, and what that came with.
fn marks(field: &Field, given: Vec<String>) -> Pairs {
    let marks = Pairs::default().plus(SHOWN, &field.name).plus(GIVEN, mark(field, given));
    if field.kind == Kind::Secret { marks.plus(SECRET, &field.name) } else { marks }
}

impl FormField {
    pub fn view(self) -> Html {
        let FormField { control, theirs, clear, formula, heading, is_hidden, hidden: sent_along, state } =
            self;
        let id = state
            .as_ref()
            .map(|_| format!("entry-{}", control.labelled.id.as_ref().unwrap_or(&control.labelled.name)));
        let (name, field) = (control.labelled.name.clone(), control.labelled.label.clone());
        let theirs = theirs.map(|cell| {
            let label = format!("{} ", t!("Saved meanwhile:"));
            view! { <div class="note theirs"><strong>{label}</strong> {cell.view()}</div> }
        });
        let formula = formula.map(|Formula { name, text, example }| view! {
        <details class="formula" open=!text.is_empty()>
            <summary>{t!("Use a formula")}</summary>
            <div class="input-line">
                <input type="text" name=name value=text.clone() placeholder=example translate="no" aria-label=t!("Formula for {field}") />
            </div>
        </details>
    });
        let clear = clear.map(|is_ticked| view! {
        <label class="tick muted">
            <input type="checkbox" name=CLEAR value=name checked=is_ticked aria-label=t!("Clear {field}") />
            <span>{t!("Clear it")}</span>
        </label>
    });
        let heading = heading.map(section_heading);
        view! {
            {heading}
            <div class="entry" id=id data-state=state hidden=is_hidden>
                {control.view()} {theirs} {formula} {clear} {hidden(sent_along)}
            </div>
        }
        .into_html()
    }
}

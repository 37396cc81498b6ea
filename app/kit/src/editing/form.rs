//! What the admin's forms are put together from: inputs filled from a draft, and the frame around them.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_messages::t;

use crate::Failure;
use crate::controls::{Control, Widget};
use crate::failure::Review;
use crate::html::{Html, IntoHtml};
use crate::parts::conditions::Conditions;
use crate::parts::headings::Alert;
use crate::parts::inputs::{Labelled, Line, Offer, default_submit, hidden};
use crate::parts::review::{self, ReviewAction};
use crate::serving::Pairs;

pub use typeloom_islands::REFRESH;

/// The offer that stands for an expression of one's own.
pub(super) const OTHER: &str = "*";
/// The offer that stands for the conditions below it.
pub(super) const BUILT: &str = "+";

/// Makes a form's controls, and keeps track of which values have one.
pub struct Inputs<'a> {
    pub values: &'a Pairs,
    failure: Option<&'a Failure>,
    focus: String,
    shown: Vec<String>,
    /// The lists in which “An expression” was picked, which stay so even if it is one that they offer.
    wants_other: Vec<String>,
}

/// A control in a form of two columns.
#[derive(Clone, Serialize, Deserialize)]
pub enum Part {
    Half(Control),
    Wide(Control),
    /// Other inputs depend on it, so changing it draws the form again.
    Steering(Control),
    /// A list of common expressions, the input for any other, and for a filter its conditions.
    Picked(Box<Part>, Box<Control>, Option<Box<Conditions>>),
    /// Narrow controls that stand side by side.
    Slots(Vec<Control>),
    /// Parts that have a line to themselves.
    Row(Vec<Part>),
}

/// What opens a form: its hidden inputs, and why it was not saved.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Frame {
    hidden: Pairs,
    alert: Option<String>,
    /// Whether the alert takes the focus, which scrolls it into view however far down the page the form is.
    alert_has_focus: bool,
    review: Option<Box<Review>>,
}

impl<'a> Inputs<'a> {
    /// The one named `focus` gets the focus. After a failure the first at fault does, or else the alert.
    pub fn new(values: &'a Pairs, failure: Option<&'a Failure>, focus: &str) -> Self {
        let faulty = failure.and_then(|failure| failure.errors.iter().find(|fault| !fault.field.is_empty()));
        let focus =
            faulty.map_or(if failure.is_some() { "" } else { focus }, |fault| &fault.field).to_owned();
        Inputs { values, failure, focus, shown: Vec::new(), wants_other: Vec::new() }
    }

    /// Keeps “An expression” picked in a form that is drawn again while its admin is still choosing.
    pub fn continuing(self, entered: &Pairs) -> Self {
        let wants_other =
            entered.0.iter().filter(|(_, value)| value == OTHER).map(|(key, _)| key.clone()).collect();
        Inputs { wants_other, ..self }
    }

    /// `help` may be blank.
    pub fn labelled(&mut self, key: &str, label: &str, help: &str) -> Labelled {
        self.shown.push(key.to_owned());
        let help = Some(help.to_owned()).filter(|help| !help.is_empty());
        Labelled {
            help,
            has_focus: self.focus == key,
            ..Labelled::new(key, label).with_error_from(self.failure)
        }
    }

    pub fn control(&mut self, key: &str, label: &str, help: &str, widget: Widget) -> Control {
        let text = self.values.text(key);
        let widget = match widget {
            // An <input> would drop the line breaks.
            Widget::Line(line) if text.contains(['\n', '\r']) => {
                Widget::Area { rows: 2, is_code: line.is_code }
            }
            widget => widget,
        };
        if self.focus == key && !matches!(widget, Widget::Line(_) | Widget::Area { .. } | Widget::Select(_)) {
            self.focus.clear();
        }
        Control { labelled: self.labelled(key, label, help), widget, texts: vec![text.to_owned()] }
    }

    pub fn text(&mut self, key: &str, label: &str, help: &str) -> Control {
        self.control(key, label, help, Widget::Line(Line::default()))
    }

    pub fn required(&mut self, key: &str, label: &str, help: &str) -> Control {
        let control = self.text(key, label, help);
        Control { labelled: control.labelled.required(), ..control }
    }

    pub fn code(&mut self, key: &str, label: &str, help: &str, placeholder: &str) -> Control {
        let line = Line { is_code: true, placeholder: Some(placeholder.to_owned()), ..Line::default() };
        self.control(key, label, help, Widget::Line(line))
    }

    pub fn select(&mut self, key: &str, label: &str, help: &str, offers: Vec<Offer>) -> Control {
        self.control(key, label, help, Widget::Select(offers))
    }

    pub fn checkbox(&mut self, key: &str, label: &str, help: &str) -> Control {
        self.control(key, label, help, Widget::Checkbox)
    }

    /// Read it back with [`picked`].
    pub fn picked(
        &mut self,
        key: &str,
        label: &str,
        help: &str,
        mut offers: Vec<Offer>,
        example: &str,
    ) -> Part {
        let is_offered = offers.iter().any(|offer| offer.value == self.values.text(key))
            && !self.wants_other.contains(&key.to_owned());
        offers.push(Offer::new(OTHER, t!("An expression…")));
        let mut list = self.select(key, label, help, offers);
        let mut other = self.code(key, &t!("{label}: expression"), "", "");
        other.labelled.example = Some(example.to_owned());
        other.labelled.name = format!("{key}_expression");
        let idle = if is_offered { &mut other } else { &mut list };
        (idle.labelled.error, idle.labelled.has_focus) = (None, false);
        if !is_offered {
            list.texts = vec![OTHER.to_owned()];
        }
        Part::Picked(Box::new(Part::Half(list)), Box::new(other), None)
    }

    /// Values that got no control go along unseen, so that saving keeps them.
    pub fn frame(self, mut hidden: Pairs) -> Frame {
        let unseen =
            self.values.0.iter().filter(|(key, value)| !self.shown.contains(key) && !value.is_empty());
        hidden.0.extend(unseen.cloned());
        let alert = self.failure.map(|failure| summary(failure, &self.shown));
        Frame {
            hidden,
            alert,
            alert_has_focus: !self.shown.contains(&self.focus),
            review: self.failure.and_then(|failure| failure.review.clone()),
        }
    }
}

/// The expression that was picked from the list, or written beside it.
pub fn picked(form: &Pairs, key: &str) -> String {
    match form.text(key) {
        OTHER | BUILT => form.text(&format!("{key}_expression")).to_owned(),
        offer => offer.to_owned(),
    }
}

/// The offers, and the value too if it is not among them: a module file can set what no list has.
pub fn including(mut offers: Vec<Offer>, value: &str) -> Vec<Offer> {
    if offers.iter().all(|offer| offer.value != value) {
        offers.push(Offer::new(value, value));
    }
    offers
}

/// What to do about a failure, and any fault that has no input to stand beside.
pub fn summary(failure: &Failure, shown: &[String]) -> String {
    let (placed, unplaced): (Vec<_>, Vec<_>) =
        failure.errors.iter().partition(|fault| shown.contains(&fault.field));
    let lead = match (placed.is_empty(), unplaced.is_empty()) {
        (true, true) => &failure.message,
        (true, false) => t!("Nothing was saved. This is in the way:"),
        (false, _) => t!("Nothing was saved. See what is marked below."),
    };
    [lead].into_iter().chain(unplaced.iter().map(|fault| &*fault.message)).collect::<Vec<_>>().join("\n")
}

pub fn parts(parts: Vec<Part>) -> Html {
    view! { <div class="columns">{parts.into_iter().map(Part::view).collect_view()}</div> }.into_html()
}

/// Settings that few need. They are open if one of them is at fault.
pub fn folded(title: &'static str, inner: Vec<Part>) -> Html {
    let is_open = inner.iter().any(Part::is_at_fault);
    view! { <details class="folded" open=is_open><summary>{title}</summary>{parts(inner)}</details> }
        .into_html()
}

/// A change that has a page of its own: its review, in a form that goes ahead with it.
pub fn proposal(
    review: Review,
    sent_along: Pairs,
    action: ReviewAction,
    cancel: String,
    failure: Option<&Failure>,
) -> Html {
    let alert = failure
        .filter(|failure| failure.review.is_none())
        .map(|it| view! { <Alert text=summary(it, &[]) /> });
    let content = match review.plan.steps.is_empty() {
        true => view! {
            <p>{t!("The model is like this already. There is nothing to do.")}</p>
            <div class="actions"><a class="button" href=cancel>{t!("Back")}</a></div>
        }
        .into_html(),
        false => review::view(review, action, Some(cancel)),
    };
    // Multipart, since what goes along may be a whole module file.
    view! {
        {alert} <form class="form card" method="post" autocomplete="off" enctype="multipart/form-data">{hidden(sent_along)} {content}</form>
    }.into_html()
}

pub fn bullets(lines: Vec<String>) -> Html {
    let items = lines.into_iter().map(|line| view! { <li>{line}</li> }).collect_view();
    view! { <ul class="bullets">{items}</ul> }.into_html()
}

impl Part {
    pub fn steering(self) -> Part {
        match self {
            Part::Half(control) | Part::Wide(control) | Part::Steering(control) => Part::Steering(control),
            Part::Picked(list, other, built) => Part::Picked(Box::new(list.steering()), other, built),
            several @ (Part::Slots(_) | Part::Row(_)) => several,
        }
    }

    pub(super) fn control_mut(&mut self) -> Option<&mut Control> {
        match self {
            Part::Half(control) | Part::Wide(control) | Part::Steering(control) => Some(control),
            Part::Picked(..) | Part::Slots(_) | Part::Row(_) => None,
        }
    }

    fn is_at_fault(&self) -> bool {
        match self {
            Part::Half(control) | Part::Wide(control) | Part::Steering(control) => {
                control.labelled.error.is_some()
            }
            Part::Picked(list, other, _) => list.is_at_fault() || other.labelled.error.is_some(),
            Part::Slots(controls) => controls.iter().any(|control| control.labelled.error.is_some()),
            Part::Row(parts) => parts.iter().any(Part::is_at_fault),
        }
    }

    fn view(self) -> Html {
        match self {
            Part::Half(control) => control.view(),
            Part::Slots(controls) => {
                view! { <div class="slots wide">{controls.into_iter().map(Control::view).collect_view()}</div> }.into_html()
            }
            Part::Row(parts) => view! { <div class="form-row wide">{parts.into_iter().map(Part::view).collect_view()}</div> }.into_html(),
            Part::Wide(control) => view! { <div class="wide">{control.view()}</div> }.into_html(),
            Part::Steering(control) => {
                let (key, label) = (control.labelled.name.clone(), control.labelled.label.clone());
                let id = format!("refresh-{key}");
                let purpose = t!("Update the form for: {label}");
                view! {
                    <div class="steering" data-submit-on-change=id.clone()>
                        {control.view()}
                        <button class="button without-script" id=id.clone() name=REFRESH value=key>
                            <span aria-hidden="true">{t!("verb": "Update")}</span>
                            <span class="visually-hidden">{purpose}</span>
                        </button>
                    </div>
                }
                .into_html()
            }
            Part::Picked(mut list, other, conditions) => {
                let Labelled { name, label, .. } = list.control_mut().map(|it| it.labelled.clone()).unwrap_or_default();
                let built = conditions.map(|conditions| {
                    let id = format!("add-to-{name}");
                    view! {
                        <div class="filter-panel" role="group" aria-label=t!("{label}: conditions")>
                            {conditions.view(&id)}
                            <button class="button without-script" id=id.clone() name=REFRESH value="">{t!("Add it")}</button>
                        </div>
                    }
                });
                view! { <div class="picked wide">{list.view()} {built} {other.view()}</div> }.into_html()
            }
        }
    }
}

impl Frame {
    /// The frame must come first in its form, since it holds the default submit button.
    pub fn view(self) -> Html {
        let alert = |text: String| match self.review {
            Some(review) => {
                let review = review::view(*review, ReviewAction::Save, None);
                view! { <h2 class="eyebrow">{text}</h2> {review} }.into_html()
            }
            None => view! { <Alert text /> }.into_html(),
        };
        let message = self.alert.map(|text: String| {
            view! { <div class="outcome" tabindex="-1" autofocus=self.alert_has_focus>{alert(text)}</div> }
        });
        (default_submit(), hidden(self.hidden), message).into_html()
    }
}

//! One condition of the filter builder.
//!
//! It has an input for each kind of operand that its operators take, and the styles show the one that fits the
//! chosen operator. So choosing another needs neither a script nor a new page.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{Condition, Operand, Operator};
use typeloom_messages::t;
use typeloom_model::{Field, Kind, Scalar};

use super::{Removal, Setting};
use crate::Failure;
use crate::controls::{Control, Widget};
use crate::editing::form::REFRESH;
use crate::html::{Html, IntoHtml};
use crate::parts::icon::{Icon, lucide};
use crate::parts::inputs::{Labelled, Line, Offer, hidden};
use crate::serving::Pairs;

const USUAL_DAYS: &str = "30";

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ConditionRow {
    /// The name of the operator's input.
    name: String,
    /// Its field and its group.
    kept: Pairs,
    label: String,
    /// Each operator with the class of the input that it takes.
    operators: Vec<(Offer, String)>,
    operator: String,
    /// Each input with its class.
    inputs: Vec<(Control, String)>,
    removal: Removal,
}

impl ConditionRow {
    pub async fn load(setting: &Setting<'_>, index: usize, removal: Removal) -> Result<Self, Failure> {
        let condition = &setting.filter.conditions[index];
        let operators = Operator::for_field(setting.access.model(), condition.field);
        let mut inputs = Vec::new();
        for operand in [Operand::Value, Operand::Values, Operand::Days] {
            if operators.iter().any(|operator| operator.operand() == operand) {
                inputs.push((input(setting, index, operand).await?, class_of(operand)));
            }
        }
        let offer = |operator: Operator| {
            (Offer::new(operator.key(), label(operator, condition.field)), class_of(operator.operand()))
        };
        let mut kept = Pairs::default().plus(&setting.name("f", index), condition.path());
        kept.0.extend((condition.group > 0).then(|| (setting.name("g", index), condition.group.to_string())));
        Ok(ConditionRow {
            name: setting.name("op", index),
            kept,
            label: condition.label(),
            operators: operators.into_iter().map(offer).collect(),
            operator: condition.operator.key().to_owned(),
            inputs,
            removal,
        })
    }

    pub fn view(self) -> Html {
        let ConditionRow { name, kept, label, operators, operator, inputs, removal } = self;
        let option = |(Offer { value, label }, class): (Offer, String)| {
            view! { <option selected=value == operator value=value.clone() class=class>{label}</option> }
        };
        let input = |(control, class): (Control, String)| {
            view! { <div class=format!("operand {class}")>{control.view()}</div> }
        };
        let (asking, removing) =
            (t!("Condition on {field}", field = label), t!("Remove the condition on {field}", field = label));
        let (class, icon) = ("button quiet icon-only", view! { <Icon icon=lucide::LuX /> }.into_html());
        let remove = match removal {
            Removal::Link(href) => {
                view! { <a class=class href=href aria-label=removing>{icon}</a> }.into_html()
            }
            Removal::Button(value) => {
                view! { <button class=class name=REFRESH value=value aria-label=removing>{icon}</button> }
                    .into_html()
            }
        };
        view! {
            <div class="condition">
                {hidden(kept)}
                <strong>{label}</strong>
                <select name=name aria-label=asking>
                    {operators.into_iter().map(option).collect_view()}
                </select>
                {inputs.into_iter().map(input).collect_view()}
                {remove}
            </div>
        }
        .into_html()
    }
}

fn class_of(operand: Operand) -> String {
    match operand {
        Operand::Nothing => "for-nothing",
        Operand::Value => "for-value",
        Operand::Values => "for-values",
        Operand::Days => "for-days",
    }
    .to_owned()
}

fn label(operator: Operator, field: &Field) -> String {
    let is_moment = matches!(field.scalar(), Scalar::Date | Scalar::Time | Scalar::DateTime);
    match operator {
        Operator::Is => t!("is"),
        Operator::IsNot => t!("is not"),
        Operator::AnyOf => t!("is any of"),
        Operator::NoneOf => t!("is none of"),
        Operator::IsMe => t!("is me"),
        Operator::IsNotMe => t!("is not me"),
        Operator::Under => t!("is or is under"),
        Operator::NotUnder => t!("is outside"),
        Operator::Contains => t!("contains"),
        Operator::Lacks => t!("does not contain"),
        Operator::Less if is_moment => t!("is before"),
        Operator::Less => t!("is less than"),
        Operator::AtMost if is_moment => t!("is up to"),
        Operator::AtMost => t!("is at most"),
        Operator::Greater if is_moment => t!("is after"),
        Operator::Greater => t!("is more than"),
        Operator::AtLeast if is_moment => t!("is from"),
        Operator::AtLeast => t!("is at least"),
        Operator::During(period) => return period.label().translated(),
        Operator::BeforeToday => t!("is before today"),
        Operator::AfterToday => t!("is after today"),
        Operator::LastDays => t!("is in the last … days"),
        Operator::NextDays => t!("is in the next … days"),
        Operator::Yes => t!("is yes"),
        Operator::No => t!("is no"),
        Operator::Empty => t!("is empty"),
        Operator::Filled => t!("is not empty"),
    }
    .to_owned()
}

async fn input(setting: &Setting<'_>, index: usize, operand: Operand) -> Result<Control, Failure> {
    let conditions = &setting.filter.conditions;
    let condition = &conditions[index];
    let is_in_use = condition.operator.operand() == operand;
    let mut texts = if is_in_use { condition.values.clone() } else { Vec::new() };
    let label = match operand {
        Operand::Values => t!("Values for {field}", field = condition.label()),
        Operand::Days => t!("Days for {field}", field = condition.label()),
        _ => t!("Value for {field}", field = condition.label()),
    };
    let mut labelled = Labelled::new(setting.name(operand.prefix(), index), label);
    let is_new = setting.given.filled(&setting.of_group("add", condition.group)).is_some();
    labelled.has_focus = is_in_use && is_new && index + 1 == conditions.len();
    let widget = if operand == Operand::Days {
        texts.extend(texts.is_empty().then(|| USUAL_DAYS.to_owned()));
        let suffix = Some(t!("after a number in an input": "days").to_owned());
        Widget::Line(Line { mode: Some("numeric".to_owned()), suffix, ..Line::default() })
    } else {
        field_widget(setting, condition, operand == Operand::Values, &labelled.name, &texts).await?
    };
    Ok(Control { labelled, widget, texts }.without_creating())
}

/// The field's own input, without the trimmings of a record's form.
async fn field_widget(
    setting: &Setting<'_>,
    condition: &Condition<'_>,
    many: bool,
    name: &str,
    texts: &[String],
) -> Result<Widget, Failure> {
    let mut field = Field { many, widget: None, ..condition.field.loosened() };
    if condition.field.is_duration() {
        field.kind = Kind::Duration;
    } else if field.kind == Kind::DateTime {
        field.kind = Kind::Date;
    } else if field.value_kind().choices().is_some() {
        field.kind = field.value_kind().clone();
    }
    // These have a picker, a list or a typed input that suits a condition. The rest are compared as text.
    let is_typed = field.scalar().is_number() || matches!(field.scalar(), Scalar::Date | Scalar::Time);
    if !((is_typed && field.kind.is_writable()) || field.kind.choices().is_some() || field.link().is_some()) {
        return Ok(Widget::Line(Line::default()));
    }
    let mut widget = Control::new(setting.access, &field, name, texts.to_vec(), setting.given).await?.widget;
    if let Widget::Select(offers) = &mut widget {
        offers[0].label = t!("Choose…").to_owned();
    }
    Ok(widget)
}

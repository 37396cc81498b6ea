//! One condition of the filter builder.
//!
//! It has an input for each kind of operand that its operators take, and the styles show the one that fits the
//! chosen operator. So choosing another needs neither a script nor a new page.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{Condition, ListOptions, Operand, Operator};
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, hidden};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::{Field, Kind, Scalar};

use crate::records::list::address::ListAddress;

const USUAL_DAYS: &str = "30";

#[derive(Clone, Serialize, Deserialize)]
pub struct ConditionRow {
    index: usize,
    /// Its field and its group.
    kept: Pairs,
    label: String,
    /// Each operator with the class of the input that it takes.
    operators: Vec<(Offer, String)>,
    operator: String,
    /// Each input with its class.
    inputs: Vec<(Control, String)>,
    remove_href: String,
}

impl ConditionRow {
    pub async fn load(address: &ListAddress<'_>, index: usize) -> Result<Self, Failure> {
        let conditions = &address.listing.conditions;
        let condition = &conditions[index];
        let operators = Operator::for_field(address.listing.access.model(), condition.field);
        let mut inputs = Vec::new();
        for operand in [Operand::Value, Operand::Values, Operand::Days] {
            if operators.iter().any(|operator| operator.operand() == operand) {
                inputs.push((input(address, index, operand).await?, class_of(operand)));
            }
        }
        let offer = |operator: Operator| {
            (Offer::new(operator.key(), label(operator, condition.field)), class_of(operator.operand()))
        };
        let mut kept = Pairs::default().plus(&format!("f{index}"), condition.path());
        kept.0.extend((condition.group > 0).then(|| (format!("g{index}"), condition.group.to_string())));
        let others = conditions[..index].iter().chain(&conditions[index + 1..]);
        Ok(ConditionRow {
            index,
            kept,
            label: condition.label(),
            operators: operators.into_iter().map(offer).collect(),
            operator: condition.operator.key().to_owned(),
            inputs,
            remove_href: address.parameters_with(others).url(&address.base),
        })
    }

    pub fn view(self) -> Html {
        let ConditionRow { index, kept, label, operators, operator, inputs, remove_href } = self;
        let option = |(Offer { value, label }, class): (Offer, String)| {
            view! { <option selected=value == operator value=value.clone() class=class>{label}</option> }
        };
        let input = |(control, class): (Control, String)| {
            view! { <div class=format!("operand {class}")>{control.view()}</div> }
        };
        let (asking, removing) =
            (t!("Condition on {field}", field = label), t!("Remove the condition on {field}", field = label));
        view! {
            <div class="condition">
                {hidden(kept)}
                <strong>{label}</strong>
                <select name=format!("op{index}") aria-label=asking>
                    {operators.into_iter().map(option).collect_view()}
                </select>
                {inputs.into_iter().map(input).collect_view()}
                <a class="button quiet icon-only" href=remove_href aria-label=removing><Icon icon=lucide::LuX /></a>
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

async fn input(address: &ListAddress<'_>, index: usize, operand: Operand) -> Result<Control, Failure> {
    let conditions = &address.listing.conditions;
    let condition = &conditions[index];
    let is_in_use = condition.operator.operand() == operand;
    let mut texts = if is_in_use { condition.values.clone() } else { Vec::new() };
    let label = match operand {
        Operand::Values => t!("Values for {field}", field = condition.label()),
        Operand::Days => t!("Days for {field}", field = condition.label()),
        _ => t!("Value for {field}", field = condition.label()),
    };
    let mut labelled = Labelled::new(format!("{}{index}", operand.prefix()), label);
    let is_new = address.given.filled(&ListOptions::of_group("add", condition.group)).is_some();
    labelled.has_focus = is_in_use && is_new && index + 1 == conditions.len();
    let widget = if operand == Operand::Days {
        texts.extend(texts.is_empty().then(|| USUAL_DAYS.to_owned()));
        let suffix = Some(t!("after a number in an input": "days").to_owned());
        Widget::Line(Line { mode: Some("numeric".to_owned()), suffix, ..Line::default() })
    } else {
        field_widget(address, condition, operand == Operand::Values, &labelled.name, &texts).await?
    };
    Ok(Control { labelled, widget, texts }.without_creating())
}

/// The field's own input, without the trimmings of a record's form.
async fn field_widget(
    address: &ListAddress<'_>,
    condition: &Condition<'_>,
    many: bool,
    name: &str,
    texts: &[String],
) -> Result<Widget, Failure> {
    let mut field = Field { many, widget: None, ..condition.field.loosened() };
    if field.kind == Kind::DateTime {
        field.kind = Kind::Date;
    } else if field.value_kind().choices().is_some() {
        field.kind = field.value_kind().clone();
    }
    // These have a picker, a list or a typed input that suits a condition. The rest are compared as text.
    let is_typed = field.scalar().is_number() || matches!(field.scalar(), Scalar::Date | Scalar::Time);
    if !((is_typed && field.kind.is_writable()) || field.kind.choices().is_some() || field.link().is_some()) {
        return Ok(Widget::Line(Line::default()));
    }
    let mut widget =
        Control::new(address.listing.access, &field, name, texts.to_vec(), address.given).await?.widget;
    if let Widget::Select(offers) = &mut widget {
        offers[0].label = t!("Choose…").to_owned();
    }
    Ok(widget)
}

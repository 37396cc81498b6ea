//! The panel in which a list's filter is put together.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{Condition, ListOptions, Operator};
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, options};
use typeloom_messages::t;
use typeloom_model::{Field, Kind, Scalar};

use super::address::ListAddress;

#[derive(Clone, Serialize, Deserialize)]
pub struct Builder {
    rows: Vec<ConditionRow>,
    fields: Vec<Offer>,
    matches_any: bool,
    expression: String,
    /// Whether the panel's own form led here. A link from a figure brings an expression that its reader never wrote.
    is_in_use: bool,
    /// The list without any filter.
    clear_href: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct ConditionRow {
    field: String,
    label: String,
    operators: Vec<(Offer, bool)>,
    operator: String,
    value: Control,
    remove_href: String,
}

impl Builder {
    pub async fn load(address: &ListAddress<'_>) -> Result<Self, Failure> {
        let conditions = &address.listing.options.conditions;
        let mut rows = Vec::new();
        for (index, condition) in conditions.iter().enumerate() {
            let others = conditions[..index].iter().chain(&conditions[index + 1..]);
            let operators = Operator::for_field(condition.field).iter();
            rows.push(ConditionRow {
                field: condition.field.name.clone(),
                label: condition.field.label.clone(),
                operators: operators
                    .map(|&operator| {
                        (Offer::new(operator.key(), label(operator, condition.field)), operator.takes_value())
                    })
                    .collect(),
                operator: condition.operator.key().to_owned(),
                value: value_control(address, condition, index).await?,
                remove_href: address.parameters_with(others).url(&address.base),
            });
        }
        let fields = address
            .listing
            .def
            .fields
            .iter()
            .filter(|_| rows.len() < ListOptions::MAX_CONDITIONS)
            .map(|field| Offer::new(&field.name, &field.label));
        Ok(Builder {
            fields: fields.collect(),
            rows,
            matches_any: address.listing.options.matches_any,
            expression: address.given.text("filter").to_owned(),
            is_in_use: address.given.has("add"),
            clear_href: address.parameters_with([]).without("filter").without("match").url(&address.base),
        })
    }

    /// How many conditions there are, the expression among them.
    pub fn count(&self) -> usize {
        self.rows.len() + usize::from(!self.expression.is_empty())
    }

    pub fn view(self, has_failed: bool) -> Html {
        let count = self.count();
        let is_open = !self.rows.is_empty() || (count > 0 && (self.is_in_use || has_failed));
        let joining = (self.rows.len() > 1).then(|| {
            let offers =
                vec![Offer::new("", t!("Match all of these")), Offer::new("any", t!("Match any of these"))];
            let options = options(offers, if self.matches_any { "any" } else { "" });
            view! { <select name="match" aria-label=t!("How conditions combine")>{options}</select> }
        });
        let fields = [vec![Offer::new("", t!("Add a condition…"))], self.fields].concat();
        let expression = Labelled {
            example: Some("status in ('New', 'Urgent') and due < today() + 7".to_owned()),
            ..Labelled::new("filter", t!("Expression"))
        };
        let has_expression = !self.expression.is_empty();
        view! {
            <details class="filters" open=is_open>
                <summary class="button">
                    <Icon icon=lucide::LuListFilter />{t!("verb": "Filter")}
                    {(count > 0).then(|| view! { <span class="badge">{count}</span> })}
                </summary>
                <div class="card filter-panel">
                    {joining}
                    {self.rows.into_iter().enumerate().map(row).collect_view()}
                    <select name="add" aria-label=t!("Add a condition") data-submit-on-change="">
                        {options(fields, "")}
                    </select>
                    <details open=has_expression>
                        <summary>{t!("Write an expression")}</summary>
                        {expression.line(Line { is_code: true, ..Line::default() }, self.expression)}
                    </details>
                    <div class="actions">
                        <button class="button">{t!("Apply")}</button>
                        {(count > 0).then(|| view! {
                            <a class="button quiet" href=self.clear_href>{t!("verb": "Clear")}</a>
                        })}
                    </div>
                </div>
            </details>
        }
        .into_html()
    }
}

fn label(operator: Operator, field: &Field) -> &'static str {
    let is_moment = matches!(field.scalar(), Scalar::Date | Scalar::Time | Scalar::DateTime);
    match operator {
        Operator::Is => t!("is"),
        Operator::IsNot => t!("is not"),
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
        Operator::Yes => t!("is yes"),
        Operator::No => t!("is no"),
        Operator::Empty => t!("is empty"),
        Operator::Filled => t!("is not empty"),
    }
}

/// The field's own input, for one value and without the trimmings of a record's form.
async fn value_control(
    address: &ListAddress<'_>,
    condition: &Condition<'_>,
    index: usize,
) -> Result<Control, Failure> {
    let mut field = Field { many: false, widget: None, ..condition.field.loosened() };
    if field.kind == Kind::DateTime {
        field.kind = Kind::Date;
    }
    let texts: Vec<String> =
        [condition.value.clone()].into_iter().filter(|value| !value.is_empty()).collect();
    let mut labelled = Labelled::new(format!("v{index}"), t!("Value for {field}", field = field.label));
    labelled.has_focus =
        address.given.filled("add").is_some() && index + 1 == address.listing.options.conditions.len();
    // These have a picker, a list or a typed input that suits a condition. The rest are compared as text.
    let is_typed = field.scalar().is_number() || matches!(field.scalar(), Scalar::Date | Scalar::Time);
    let has_own_input =
        (is_typed && field.kind.is_writable()) || field.kind.choices().is_some() || field.link().is_some();
    let mut widget = match has_own_input {
        true => {
            Control::new(address.listing.access, &field, &labelled.name, texts.clone(), address.given)
                .await?
                .widget
        }
        false => Widget::Line(Line::default()),
    };
    if let Widget::Select(offers) = &mut widget {
        offers[0].label = t!("Choose…").to_owned();
    }
    Ok(Control { labelled, widget, texts }.without_creating())
}

fn row((index, row): (usize, ConditionRow)) -> impl IntoView {
    let option = |(offer, takes_value): (Offer, bool)| {
        view! {
            <option selected=offer.value == row.operator value=offer.value.clone() class:bare=!takes_value>{offer.label}</option>
        }
    };
    view! {
        <div class="condition">
            <input type="hidden" name=format!("f{index}") value=row.field />
            <strong>{row.label.clone()}</strong>
            <select name=format!("op{index}") aria-label=t!("Condition on {field}", field = row.label)>
                {row.operators.into_iter().map(option).collect_view()}
            </select>
            {row.value.view()}
            <a
                class="button quiet icon-only"
                href=row.remove_href
                aria-label=t!("Remove the condition on {field}", field = row.label)
            >
                <Icon icon=lucide::LuX />
            </a>
        </div>
    }
}

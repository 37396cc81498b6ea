//! The panel in which a list's filter is put together.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_model::Kind;

use super::conditions::{self, Condition, MAX_CONDITIONS};
use super::state::State;
use crate::Failure;
use crate::parts::icon::{Icon, lucide};
use crate::parts::inputs::{Labelled, Line, Offer, options};
use crate::records::form::{Control, Widget};

#[derive(Clone, Serialize, Deserialize)]
pub struct Builder {
    rows: Vec<Row>,
    fields: Vec<Offer>,
    matches_any: bool,
    expression: String,
    /// Whether the panel's own form led here. A link from a figure brings an expression that its reader never wrote.
    is_in_use: bool,
    /// The list without any filter.
    clear_href: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    field: String,
    label: String,
    operators: Vec<(Offer, bool)>,
    operator: String,
    value: Control,
    remove_href: String,
}

impl Builder {
    pub async fn load(state: &State<'_>) -> Result<Self, Failure> {
        let mut rows = Vec::new();
        for (index, condition) in state.conditions.iter().enumerate() {
            let others = state
                .conditions
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index)
                .map(|(_, other)| other);
            let operators = conditions::operators(condition.field).iter();
            rows.push(Row {
                field: condition.field.name.clone(),
                label: condition.field.label.clone(),
                operators: operators
                    .map(|operator| (Offer::new(operator.key, operator.label), operator.takes_value()))
                    .collect(),
                operator: condition.operator.key.to_owned(),
                value: value_control(state, condition, index).await?,
                remove_href: conditions::write(others, state.plain_parameters()).url(&state.base),
            });
        }
        let fields = state
            .def
            .fields
            .iter()
            .filter(|_| rows.len() < MAX_CONDITIONS)
            .map(|field| Offer::new(&field.name, &field.label));
        Ok(Builder {
            fields: fields.collect(),
            rows,
            matches_any: state.matches_any(),
            expression: state.given.text("filter").to_owned(),
            is_in_use: state.given.has("add"),
            clear_href: state.plain_parameters().without("filter").without("match").url(&state.base),
        })
    }

    /// How many conditions there are, the expression among them.
    pub fn count(&self) -> usize {
        self.rows.len() + usize::from(!self.expression.is_empty())
    }

    pub fn view(self, has_failed: bool) -> AnyView {
        let count = self.count();
        let is_open = !self.rows.is_empty() || (count > 0 && (self.is_in_use || has_failed));
        let joining = (self.rows.len() > 1).then(|| {
            let offers = vec![Offer::new("", "Match all of these"), Offer::new("any", "Match any of these")];
            let options = options(offers, if self.matches_any { "any" } else { "" });
            view! { <select name="match" aria-label="How conditions combine">{options}</select> }
        });
        let fields = [vec![Offer::new("", "Add a condition…")], self.fields].concat();
        let expression = Labelled::new("filter", "Expression")
            .help("For example: status in ('New', 'Urgent') and due < today() + 7");
        let has_expression = !self.expression.is_empty();
        view! {
            <details class="filters" open=is_open>
                <summary class="button">
                    <Icon icon=lucide::LuListFilter />"Filter" {(count > 0).then(|| view! { <span class="badge">{count}</span> })}
                </summary>
                <div class="card filter-panel">
                    {joining}
                    {self.rows.into_iter().enumerate().map(row).collect_view()}
                    <select name="add" aria-label="Add a condition" data-submit-on-change="">{options(fields, "")}</select>
                    <details open=has_expression>
                        <summary>"Write an expression"</summary>
                        {expression.line(Line { is_code: true, ..Line::default() }, self.expression)}
                    </details>
                    <div class="actions">
                        <button class="button">"Apply"</button>
                        {(count > 0).then(|| view! { <a class="button quiet" href=self.clear_href>"Clear"</a> })}
                    </div>
                </div>
            </details>
        }
        .into_any()
    }
}

/// The field's own input, for one value and without the trimmings of a record's form.
async fn value_control(
    state: &State<'_>,
    condition: &Condition<'_>,
    index: usize,
) -> Result<Control, Failure> {
    let mut field = typeloom_model::Field { many: false, widget: None, ..condition.field.loosened() };
    if field.kind == Kind::DateTime {
        field.kind = Kind::Date;
    }
    let texts: Vec<String> =
        [condition.value.clone()].into_iter().filter(|value| !value.is_empty()).collect();
    let mut labelled = Labelled::new(format!("v{index}"), format!("Value for {}", field.label));
    labelled.has_focus = state.given.filled("add").is_some() && index + 1 == state.conditions.len();
    let mut widget = match field.kind {
        Kind::Text(_)
        | Kind::Lookup(_)
        | Kind::Serial
        | Kind::File(_)
        | Kind::Json
        | Kind::Secret
        | Kind::Boolean => Widget::Line(Line::default()),
        _ => Control::new(state.access, &field, &labelled.name, texts.clone(), state.given).await?.widget,
    };
    if let Widget::Select(offers) = &mut widget {
        offers[0].label = "Choose…".to_owned();
    }
    Ok(Control { labelled, widget, texts }.without_creating())
}

fn row((index, row): (usize, Row)) -> impl IntoView {
    let option = |(offer, takes_value): (Offer, bool)| {
        view! {
            <option selected=offer.value == row.operator value=offer.value.clone() class:bare=!takes_value>{offer.label}</option>
        }
    };
    view! {
        <div class="condition">
            <input type="hidden" name=format!("f{index}") value=row.field />
            <strong>{row.label.clone()}</strong>
            <select name=format!("op{index}") aria-label=format!("Condition on {}", row.label)>
                {row.operators.into_iter().map(option).collect_view()}
            </select>
            {row.value.view()}
            <a class="button quiet icon-only" href=row.remove_href aria-label=format!("Remove the condition on {}", row.label)>
                <Icon icon=lucide::LuX />
            </a>
        </div>
    }
}

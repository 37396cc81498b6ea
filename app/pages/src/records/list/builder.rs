//! The panel in which a list's filter is put together, from conditions or as an expression.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::Listing;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::conditions::{Conditions, Removal, Setting};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_messages::t;

use super::address::ListAddress;

#[derive(Clone, Serialize, Deserialize)]
pub struct Builder {
    conditions: Conditions,
    expression: String,
    /// Whether the panel's own form led here. A link from a figure brings an expression that its reader never wrote.
    is_in_use: bool,
    /// The list without any filter.
    clear_href: String,
}

impl Builder {
    pub async fn load(address: &ListAddress<'_>) -> Result<Self, Failure> {
        let Listing { access, def, filter, .. } = &address.listing;
        let removal = |index: usize| {
            let others = filter.conditions[..index].iter().chain(&filter.conditions[index + 1..]);
            Removal::Link(address.parameters_with(others).url(&address.base))
        };
        let setting = Setting { access, def, filter, given: address.given, prefix: "" };
        Ok(Builder {
            conditions: Conditions::load(&setting, (0..filter.conditions.len()).map(removal).collect())
                .await?,
            expression: address.given.text("filter").to_owned(),
            is_in_use: address.given.has("add"),
            clear_href: address.parameters_with([]).without("filter").without("match").url(&address.base),
        })
    }

    /// How many conditions there are, the expression among them.
    pub fn count(&self) -> usize {
        self.conditions.count() + usize::from(!self.expression.is_empty())
    }

    pub fn view(self, has_failed: bool) -> Html {
        let count = self.count();
        let is_open = self.conditions.count() > 0 || (count > 0 && (self.is_in_use || has_failed));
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
                    {self.conditions.view("")}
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

//! How a tile's number differs from that of the period before.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::Earlier;
use typeloom_messages::t;
use typeloom_model::Value;
use typeloom_model::expr::Expr;

use super::wording;
use crate::html::{Html, IntoHtml};
use crate::parts::icon::{Icon, lucide};

#[derive(Clone, Serialize, Deserialize)]
pub struct Comparison {
    /// Whether it has risen or fallen. It is absent if it has done neither, or one of the two is no number.
    has_risen: Option<bool>,
    /// There is no percentage of nothing.
    change: Option<String>,
    basis: String,
}

impl Comparison {
    pub fn of(access: &Access, measure: &Expr, value: &Value, earlier: Option<Earlier>) -> Self {
        let Some(Earlier { days, value: before }) = earlier else {
            return Self {
                has_risen: None,
                change: None,
                basis: t!("Choose a period to compare.").to_owned(),
            };
        };
        let number = |value: &Value| value.as_f64().or(wording::is_sum(measure).then_some(0.0));
        let both = number(value).zip(number(&before));
        let change = both.filter(|(_, before)| *before != 0.0).map(|(now, before)| {
            let percent = 100.0 * (now - before).abs() / before.abs();
            // A small change must not pass for none.
            let digits = if percent < 10.0 && percent > 0.0 {
                format!("{:.1}", percent.max(0.1))
            } else {
                format!("{percent:.0}")
            };
            let sign = if now > before {
                "+"
            } else if now < before {
                "−"
            } else {
                ""
            };
            t!("a change": "{sign}{percent}%", percent = access.locale().grouped(&digits))
        });
        let (figure, period) =
            (wording::measure(access, measure, &before), wording::days(access.locale(), days));
        let basis = t!("compared with an earlier period": "against {figure} ({period})");
        Self {
            has_risen: both.filter(|(now, before)| now != before).map(|(now, before)| now > before),
            change,
            basis,
        }
    }

    pub fn view(self) -> Html {
        let arrow = self.has_risen.map(|has_risen| {
            let (icon, label) = if has_risen {
                (lucide::LuArrowUp, t!("a figure": "Up"))
            } else {
                (lucide::LuArrowDown, t!("a figure": "Down"))
            };
            view! { <span role="img" aria-label=label><Icon icon /></span> }
        });
        let change = (arrow.is_some() || self.change.is_some())
            .then(|| view! { <strong>{arrow}{self.change}</strong> " " });
        view! { <p class="comparison">{change}<span class="muted">{self.basis}</span></p> }.into_html()
    }
}

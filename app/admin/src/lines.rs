//! The lists of a module's page: a line for each type, dashboard, script or rule, with a way to add one.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide, named};
use typeloom_kit::parts::sheet;
use typeloom_model::{Model, Module, Script};

use crate::logic;

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub name: String,
    pub label: String,
    pub summary: String,
    pub icon: String,
    pub href: String,
}

pub fn script_line(model: &Model, module: &Module, script: &Script) -> Line {
    let subject = script.subject.map(|id| format!(" · {}", model[id].label)).unwrap_or_default();
    Line {
        name: script.name.clone(),
        label: script.label.clone(),
        summary: format!("{}{subject}", script.on.label().translated()),
        icon: "scroll-text".to_owned(),
        href: logic::href(&module.name, "scripts", &script.name),
    }
}

pub fn lines_section(title: &'static str, lines: Vec<Line>, foot: Html) -> Html {
    section(title, lines.into_iter().map(|it| line(it, None)).collect(), foot)
}

/// A section's foot that leads to a form.
pub fn adding(href: String, text: &'static str) -> Html {
    view! { <div class="one-line"><a class="button" href=href><Icon icon=lucide::LuPlus />{text}</a></div> }
        .into_html()
}

pub fn section(title: &'static str, lines: Vec<Html>, form: Html) -> Html {
    let lines = (!lines.is_empty()).then(|| view! { <ul>{lines}</ul> });
    sheet::section(title, view! { <div class="card lines">{lines} {form}</div> })
}

pub fn line(line: Line, movers: Option<Html>) -> Html {
    view! {
        <li class="line">
            <a class="line-main" href=line.href>
                <Icon icon=named(&line.icon) />
                <span class="line-text">
                    <strong>{line.label}</strong>
                    <span class="muted brief">{line.summary}</span>
                </span>
            </a>
            {movers}
        </li>
    }
    .into_html()
}

//! A type's checks: a rule and a message in each row.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::Labelled;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::module_file::{CheckFile, TypeFile};

/// The key under which a form's draft holds the list as JSON.
const KEY: &str = "checks";

#[derive(Clone, Serialize, Deserialize)]
pub struct CheckList {
    labelled: Labelled,
    rows: Vec<CheckFile>,
}

pub fn stored(def: &TypeFile) -> (String, String) {
    (KEY.to_owned(), text(&def.checks))
}

pub fn posted(form: &Pairs) -> (String, String) {
    let rows = form.all("check_rule").into_iter().zip(form.all("check_message"));
    let check = |(rule, message): (String, String)| CheckFile {
        rule,
        message: Some(message).filter(|it| !it.trim().is_empty()),
    };
    (
        KEY.to_owned(),
        text(&Vec::from_iter(
            rows.map(check).filter(|it| !it.rule.trim().is_empty() || it.message.is_some()),
        )),
    )
}

pub fn write(draft: &Draft, def: &mut TypeFile) {
    def.checks = rows(&draft.values);
}

impl CheckList {
    pub fn new(inputs: &mut Inputs) -> Self {
        let help = t!("A record is refused, with the message, where a rule such as end >= start is false. \
            Saving gives another row.");
        CheckList { labelled: inputs.labelled(KEY, t!("Checks"), help), rows: rows(inputs.values) }
    }

    pub fn view(self) -> Html {
        let row = |(CheckFile { rule, message }, number): (CheckFile, usize)| {
            // An <input> would drop the line breaks, and so join the words around them.
            let [rule, message] =
                [rule, message.unwrap_or_default()].map(|text| text.replace(['\r', '\n'], " "));
            view! {
                <div class="check-row">
                    <div class="input-line">
                        <input
                            name="check_rule"
                            class="code"
                            value=rule
                            placeholder=t!("Rule")
                            aria-label=t!("Check {number}, rule")
                        />
                    </div>
                    <div class="input-line">
                        <input
                            name="check_message"
                            value=message
                            placeholder=t!("Message")
                            aria-label=t!("Check {number}, message")
                        />
                    </div>
                </div>
            }
        };
        let rows = self.rows.into_iter().chain([CheckFile::default()]).zip(1..).map(row).collect_view();
        self.labelled.around_group(rows.into_html())
    }
}

fn text(checks: &[CheckFile]) -> String {
    serde_json::to_string(checks).unwrap_or_default()
}

fn rows(values: &Pairs) -> Vec<CheckFile> {
    serde_json::from_str(values.text(KEY)).unwrap_or_default()
}

//! A type's checks: a rule and a message in each row.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{noun, t};
use typeloom_model::expr::quote_name;
use typeloom_model::module_file::{CheckFile, TypeFile};
use typeloom_model::{Model, Scalar, TypeDef};

/// The key under which a form's draft holds the list as JSON.
const KEY: &str = "checks";
/// The input that adds one of the usual checks.
const USUAL: &str = "usual_check";
const MAX_USUAL: usize = 200;

#[derive(Clone, Serialize, Deserialize)]
pub struct CheckList {
    labelled: Labelled,
    rows: Vec<CheckFile>,
    /// Checks that many types want, which can be added without writing them.
    usual: Vec<CheckFile>,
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
    let written = rows.map(check).filter(|it| !it.rule.trim().is_empty() || it.message.is_some());
    (KEY.to_owned(), text(&Vec::from_iter(written.chain(serde_json::from_str(form.text(USUAL)).ok()))))
}

pub fn write(draft: &Draft, def: &mut TypeFile) {
    def.checks = rows(&draft.values);
}

impl CheckList {
    pub fn new(model: &Model, def: &TypeDef, inputs: &mut Inputs) -> Self {
        let help = t!("A record is refused, with the message, where a rule such as end >= start is false. \
            Saving gives another row.");
        let (rows, mut usual) = (rows(inputs.values), usual(model, def));
        usual.retain(|check| rows.iter().all(|row| row.rule != check.rule));
        usual.truncate(MAX_USUAL);
        CheckList { labelled: inputs.labelled(KEY, t!("Checks"), help), rows, usual }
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
        let offer = |check: CheckFile| {
            Offer::new(serde_json::to_string(&check).unwrap_or_default(), check.message.unwrap_or_default())
        };
        let usual = (!self.usual.is_empty()).then(|| {
            let offers = [Offer::new("", t!("Choose…"))].into_iter().chain(self.usual.into_iter().map(offer));
            Labelled::new(USUAL, t!("Add a usual check")).select(offers.collect(), "")
        });
        (self.labelled.around_group(rows.into_html()), usual).into_html()
    }
}

fn usual(model: &Model, def: &TypeDef) -> Vec<CheckFile> {
    let (mut checks, plain) =
        (Vec::new(), def.fields.iter().filter(|it| it.kind.is_writable() && it.suits_picker()));
    let mut add = |rule: String, message: String| checks.push(CheckFile { rule, message: Some(message) });
    for link in model.line_items(def.id) {
        let (inverse, line) =
            (link.link().and_then(|it| it.inverse.as_deref()), noun(&model.owner(link.id).label));
        inverse
            .into_iter()
            .for_each(|name| add(format!("any({})", quote_name(name)), t!("It needs at least one {line}.")));
    }
    let plain = Vec::from_iter(plain);
    for (at, field) in plain.iter().enumerate() {
        let (name, label) = (quote_name(&field.name), &field.label);
        let is_moment = matches!(field.scalar(), Scalar::Date | Scalar::Time | Scalar::DateTime);
        for earlier in plain[..at].iter().filter(|other| is_moment && other.scalar() == field.scalar()) {
            let message = t!("{label} cannot be before {other}.", other = noun(&earlier.label));
            add(format!("{name} >= {}", quote_name(&earlier.name)), message);
        }
        if is_moment {
            add(format!("{name} >= $old.{name}"), t!("{label} cannot be moved to earlier."));
        } else if field.scalar().is_number() {
            add(format!("{name} >= $old.{name}"), t!("{label} cannot go down."));
        }
        let rule = format!("$old.{name} is null or {name} is not null and {name} = $old.{name}");
        add(rule, t!("{label} cannot be changed once it is set."));
    }
    checks
}

fn text(checks: &[CheckFile]) -> String {
    serde_json::to_string(checks).unwrap_or_default()
}

fn rows(values: &Pairs) -> Vec<CheckFile> {
    serde_json::from_str(values.text(KEY)).unwrap_or_default()
}

//! What a change of the model would do, for its admin to see before it is made.

use leptos::prelude::*;
use typeloom_engine::{Ask, Finding, Offender, PlannedStep, ReadingQuestion};
use typeloom_messages::t;

use super::headings::Alert;
use super::icon::{Icon, lucide};
use super::inputs::{Labelled, Line, Offer};
use crate::failure::Review;
use crate::html::{Html, IntoHtml};
use crate::serving::Pairs;
use crate::urls::encode_segment;

/// The name of the button that goes ahead. Its value is the seal of the plan that was shown.
pub const ACCEPTED: &str = "_accepted";
/// Stands before `Type.field` in the name of an input for a fill value.
pub const FILL: &str = "fill.";
/// Stands before `Type.field` in the name of the input that says how its texts are read.
pub const READING: &str = "reading.";

/// What the button that goes ahead with a change does.
#[derive(Clone, Copy)]
pub enum ReviewAction {
    Apply,
    Move,
    Publish,
    Remove,
    Restore,
    Save,
}

impl ReviewAction {
    fn label(self, is_lossy: bool) -> &'static str {
        let (plain, despite_loss) = match self {
            Self::Apply => (t!("Apply"), t!("Apply anyway")),
            Self::Move => (t!("verb": "Move"), t!("Move anyway")),
            Self::Publish => (t!("Publish"), t!("Publish anyway")),
            Self::Remove => (t!("Remove"), t!("Remove anyway")),
            Self::Restore => (t!("Restore"), t!("Restore anyway")),
            Self::Save => (t!("Save"), t!("Save anyway")),
        };
        if is_lossy { despite_loss } else { plain }
    }
}

/// The review must stand inside a form, which its buttons send.
pub fn view(review: Review, action: ReviewAction, cancel: Option<String>) -> Html {
    let (is_lossy, seal, fills) = (review.is_lossy(), review.plan.seal(), fill_inputs(&review));
    let warning = is_lossy.then(|| {
        let text = t!("Some data cannot stay as it is. Whatever you give up is retired, not deleted: \
                    restoring the present version brings it back.");
        view! { <Alert text /> }
    });
    let asks = review.plan.findings().any(|finding| finding.question.is_some());
    let again = (asks || !fills.is_empty())
        .then(|| view! { <button class="button">{t!("Preview with these values")}</button> });
    let action = action.label(is_lossy);
    view! {
        <section class="review" aria-label=t!("Preview of the change")>
            {warning}
            <ol class="steps">{review.plan.steps.into_iter().map(step).collect_view()}</ol>
            {fills}
            <div class="actions">
                {again}
                <button class="button primary" class:danger=is_lossy name=ACCEPTED value=seal>{action}</button>
                {cancel.map(|href| view! { <a class="button quiet" href=href>{t!("Cancel")}</a> })}
            </div>
        </section>
    }
    .into_html()
}

/// An input for each field where a fill value would settle a loss, or already has.
fn fill_inputs(review: &Review) -> Vec<Html> {
    let wanted = review.plan.losses().filter_map(|loss| Some((&loss.subject, &loss.fill.as_ref()?[..])));
    let mut fields: Vec<(&String, &[String])> = Vec::new();
    for (subject, choices) in wanted.chain(review.fills.iter().map(|(subject, _)| (subject, &[][..]))) {
        if fields.iter().all(|(known, _)| *known != subject) {
            fields.push((subject, choices));
        }
    }
    let entered = Pairs(review.fills.clone());
    let input = |(subject, choices): (&String, &[String])| {
        let (name, value) = (format!("{FILL}{subject}"), entered.text(subject));
        let error = review.fault.clone().filter(|(input, _)| *input == name).map(|(_, why)| why);
        let labelled =
            Labelled { error, ..Labelled::new(name, t!("Fill value for {field}", field = subject)) }
                .help(t!("For the records that have no value that fits. It is not a default for new ones."));
        let offers =
            [Offer::new("", t!("None"))].into_iter().chain(choices.iter().map(|it| Offer::new(it, it)));
        if choices.is_empty() {
            let mut findings = review.plan.findings();
            let is_number = findings.any(|finding| finding.subject == *subject && finding.is_number);
            labelled.line(Line { notation: is_number.then_some(review.notation), ..Line::default() }, value)
        } else {
            labelled.select(offers.collect(), value)
        }
    };
    fields.into_iter().map(input).collect()
}

fn step(PlannedStep { lines, findings, dependents }: PlannedStep) -> Html {
    let lines = lines.iter().map(|line| view! { <p><strong>{line.translated()}</strong></p> });
    let dependents = dependents.map(|text| {
        view! { <p class="finding muted"><Icon icon=lucide::LuWaypoints />{text.translated()}</p> }
    });
    view! {
        <li>
            {lines.collect_view()}
            {findings.into_iter().map(finding).collect_view()}
            {dependents}
        </li>
    }
    .into_html()
}

fn finding(mut finding: Finding) -> Html {
    let (records, is_loss) = (std::mem::take(&mut finding.records), finding.loss.is_some());
    let is_warning = finding.is_warning;
    let icon = if is_loss || is_warning { lucide::LuTriangleAlert } else { lucide::LuCheck };
    let rest = finding.count.saturating_sub(records.len() as u64);
    let more = t!("and {count} other" | "and {count} others", count = rest);
    let rest = (rest > 0).then(|| view! { <li class="muted">{more}</li> });
    let records = (!records.is_empty()).then(
        || view! { <ul class="offenders">{records.into_iter().map(offender).collect_view()} {rest}</ul> },
    );
    let sentence = finding.sentence().translated();
    let details = (!finding.details.is_empty()).then(|| {
        let details = finding.details.iter().map(|detail| view! { <li>{detail.translated()}</li> });
        view! { <ul class="offenders">{details.collect_view()}</ul> }
    });
    let question = finding.question.map(|question| reading_input(&finding.subject, question));
    view! {
        <p class="finding" class:warning=is_warning class:loss=is_loss><Icon icon />{sentence}</p>
        {records}
        {details}
        {question}
    }
    .into_html()
}

fn reading_input(subject: &str, ReadingQuestion { ask, answer }: ReadingQuestion) -> Html {
    let answer = answer.unwrap_or_default();
    let (offers, chosen) = match ask {
        Ask::Decimal => (
            vec![
                Offer::new("point", t!("With a decimal point: 1,234.5")),
                Offer::new("comma", t!("With a decimal comma: 1.234,5")),
            ],
            serde_json::json!(answer.decimal),
        ),
        Ask::DateOrder => (
            vec![
                Offer::new("dmy", t!("Day first: 31/01/26")),
                Offer::new("mdy", t!("Month first: 01/31/26")),
                Offer::new("ymd", t!("Year first: 26/01/31")),
            ],
            serde_json::json!(answer.order),
        ),
    };
    Labelled::new(format!("{READING}{subject}"), t!("How is {field} written?", field = subject))
        .select(offers, chosen.as_str().unwrap_or_default())
}

/// A record that does not fit. It opens in a new tab, so that it can be corrected without leaving the form.
fn offender(Offender { id, type_name, title, value, why }: Offender) -> Html {
    let href = format!("/t/{}/{id}", encode_segment(&type_name));
    view! {
        <li>
            <a href=href target="_blank">{title}</a>
            {(!value.is_empty()).then(|| view! { <code>{value}</code> })}
            <span class="muted">{why.translated()}</span>
        </li>
    }
    .into_html()
}

//! What stands under a formula's input: the names that could come next, and either its fault or
//! what it gives for a few real records.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Error, Query, Shape};
use typeloom_islands::Live;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::Offer;
use typeloom_messages::{Message, noun, quoted, t};
use typeloom_model::expr::{Compare, Expr, Meta, Node, Purpose, Signature, functions_by_subject};
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::{Field, Scalar, TypeDef, Value};

/// The id of the part that follows the typing.
pub const TRIAL: &str = "formula-trial";
/// The name of the button that puts its value in the formula's place.
pub const REWRITTEN: &str = "_formula";
const RECORDS_TRIED: usize = 5;
const RECORDS_COUNTED: usize = 100_000;
const NAMES_OFFERED: usize = 12;

#[derive(Clone, Serialize, Deserialize)]
pub struct Trial {
    offers: Vec<Offer>,
    result: Option<Verdict>,
    gaps: Option<Gaps>,
}

/// The records for which a formula that gives a number comes out empty.
#[derive(Clone, Serialize, Deserialize)]
struct Gaps {
    text: String,
    /// The formula with the empty numbers counted as zero, if that is another.
    rewritten: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Verdict {
    /// A fault's message, and the formula split into the parts before the fault, at it, and after it.
    Fault(String, Option<[String; 3]>),
    Values(String, Vec<(String, Cell)>),
}

/// `typed` is the formula up to the caret. `drafted` is the field as the form has it, or what is
/// wrong with it.
pub async fn trial(
    access: &Access,
    def: &TypeDef,
    formula: &str,
    typed: Option<&str>,
    drafted: Result<&Field, Option<&str>>,
) -> Trial {
    let expressions = access.expressions(def.id).with_labels();
    let (_, offers) =
        typed.or(formula.is_empty().then_some("")).map(|it| expressions.complete(it)).unwrap_or_default();
    let result = match (expressions.read(formula, Purpose::Formula), drafted) {
        _ if formula.trim().is_empty() => None,
        (Err(error), _) => {
            Some(Verdict::Fault(error.message.translated(), Some(marked(formula, error.position))))
        }
        (_, Err(why)) => why.map(|why| Verdict::Fault(why.to_owned(), None)),
        (Ok(expr), Ok(field)) => Some(
            values(access, def, field, expr)
                .await
                .unwrap_or_else(|error| Verdict::Fault(Failure::from(error).message, None)),
        ),
    };
    let offers = offers
        .into_iter()
        .take(NAMES_OFFERED)
        .map(|offer| Offer::new(offer.text, offer.hint.translated()))
        .collect();
    let gaps = match result {
        Some(Verdict::Values(..)) => gaps(access, def, formula).await.ok().flatten(),
        _ => None,
    };
    Trial { offers, result, gaps }
}

async fn gaps(access: &Access, def: &TypeDef, text: &str) -> Result<Option<Gaps>, Error> {
    let expressions = access.expressions(def.id).with_labels();
    let (formula, stored) =
        (expressions.read(text, Purpose::Formula)?, expressions.store(text, Purpose::Formula)?);
    if !formula.scalar.is_number() {
        return Ok(None);
    }
    let older = Query {
        shape: Shape::title(),
        skip: RECORDS_COUNTED,
        limit: 1,
        sort: expressions.sort("-id")?,
        ..Query::new(def.id)
    };
    let first = access.list(&older).await?.records.pop().map(|record| record.id.0);
    let bound = Expr::new(Node::Literal(Value::Int(first.unwrap_or_default())), Scalar::Int);
    let is_recent =
        Expr::condition(Node::Compare(Compare::Greater, Box::new(Expr::meta(Meta::Id)), Box::new(bound)));
    let is_empty = |value: Expr| Expr::condition(Node::IsEmpty(Box::new(value)));
    let empty = Query::new(def.id).and(is_recent).and(is_empty(formula));
    let count = access.count(&empty).await?;
    if count == 0 {
        return Ok(None);
    }
    let records = access.counted(def, count);
    let mut sentences = vec![match first {
        None => t!("It comes out empty for {records}."),
        Some(_) => t!(
            "Among the latest {latest}, it comes out empty for {records}.",
            latest = access.counted(def, RECORDS_COUNTED as u64)
        ),
    }];
    let mut causes = Vec::new();
    for field in def.fields.iter().filter(|field| stored.mentions(field.id) && !field.many) {
        let count = access.count(&empty.clone().and(is_empty(Expr::field(field)))).await?;
        if count > 0 {
            let label = quoted(&field.label);
            sentences
                .push(t!("{label} is empty in {count} of them." | "{label} is empty in {count} of them."));
            causes.extend(field.scalar().is_number().then_some(field.id));
        }
    }
    let rewritten = stored.counting_as_zero(access.model(), &causes);
    Ok(Some(Gaps {
        text: sentences.join(" "),
        rewritten: (rewritten != stored.text(access.model()))
            .then(|| access.expressions(def.id).in_labels(&rewritten)),
    }))
}

/// What the formula gives for the newest records.
async fn values(access: &Access, def: &TypeDef, field: &Field, formula: Expr) -> Result<Verdict, Error> {
    let expressions = access.expressions(def.id);
    let latest = Query {
        shape: Shape::title(),
        limit: RECORDS_TRIED,
        sort: expressions.sort("-id")?,
        ..Query::new(def.id)
    };
    let records = access.list(&latest).await?.records;
    let tried = Query::new(def.id)
        .and(Expr::meta(Meta::Id).one_of(records.iter().map(|record| Value::Int(record.id.0))));
    let count = expressions.read(DEFAULT_MEASURE, Purpose::Measure)?;
    let found = access.totals(&tried, vec![Expr::meta(Meta::Id), formula], vec![count]).await?;
    let rows = records.iter().filter_map(|record| {
        let value = &found.iter().find(|group| group.keys[0] == Value::Int(record.id.0))?.keys[1];
        Some((
            cut(&record.title, Length::Brief),
            Cell::of_value(access, field, value, Vec::new(), Length::Brief),
        ))
    });
    let (kind, plural) = (field.scalar().described(), noun(&def.plural));
    let lead = if records.is_empty() {
        t!("It gives {kind}. There are no {plural} to try it on.")
    } else {
        t!("It gives {kind}. For the latest {plural}:")
    };
    Ok(Verdict::Values(lead, rows.collect()))
}

/// Splits the formula around the word at `position`, which counts characters from 1.
fn marked(formula: &str, position: usize) -> [String; 3] {
    let (before, rest) =
        formula.split_at(formula.char_indices().nth(position - 1).map_or(formula.len(), |(at, _)| at));
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let end = rest.char_indices().skip(1).find(|&(_, c)| !is_word(c)).map_or(rest.len(), |(at, _)| at);
    [before, if rest.is_empty() { " " } else { &rest[..end] }, &rest[end..]].map(str::to_owned)
}

impl Trial {
    pub fn view(self) -> Html {
        let offer = |Offer { value, label }| {
            view! {
                <button
                    type="button"
                    class="button"
                    value=value.clone()
                    title=label
                    data-complete="field-formula"
                    translate="no"
                >
                    {value.clone()}
                </button>
            }
        };
        let offers = self.offers.into_iter().map(offer).collect_view();
        view! {
            <div class="trial" id=TRIAL>
                <div class="completions with-script" role="group" aria-label=t!("Names that fit here")>
                    {offers}
                </div>
                {self.result.map(Verdict::view)}
                {self.gaps.map(Gaps::view)}
            </div>
            {function_list()}
            <Live />
        }
        .into_html()
    }
}

/// Every function with an example, under its subject.
fn function_list() -> Html {
    let subject = |(heading, signatures): (Message, &'static [Signature])| {
        let examples =
            signatures.iter().map(|it| view! { <li><code>{it.example}</code></li> }).collect_view();
        view! { <div><dt>{heading.translated()}</dt><dd><ul>{examples}</ul></dd></div> }
    };
    view! {
        <details class="folded">
            <summary>{t!("All functions")}</summary>
            <dl class="functions">{functions_by_subject().into_iter().map(subject).collect_view()}</dl>
        </details>
    }
    .into_html()
}

impl Gaps {
    fn view(self) -> Html {
        let offer = self.rewritten.map(|formula| {
            view! { <div><button class="button" name=REWRITTEN value=formula>{t!("Count empty as 0")}</button></div> }
        });
        view! { <p class="help">{self.text}</p> {offer} }.into_html()
    }
}

impl Verdict {
    fn view(self) -> Html {
        match self {
            Verdict::Fault(why, place) => {
                let place = place.map(
                    |[before, at, after]| view! { <pre class="code">{before}<mark>{at}</mark>{after}</pre> },
                );
                view! { {place} <p class="error"><Icon icon=lucide::LuCircleAlert />{why}</p> }.into_html()
            }
            Verdict::Values(lead, rows) => {
                let row = |(title, cell): (String, Cell)| {
                    view! { <div><dt>{title}</dt><dd>{cell.or_empty().view()}</dd></div> }
                };
                let rows =
                    (!rows.is_empty()).then(|| view! { <dl>{rows.into_iter().map(row).collect_view()}</dl> });
                view! { <p class="help">{lead}</p> {rows} }.into_html()
            }
        }
    }
}

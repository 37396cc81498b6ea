//! `/api/aggregate`

use axum::Json;
use serde_json::{Value, json};
use typeloom_engine::Aggregate;
use typeloom_model::expr::{Expr, Node, Purpose};
use typeloom_model::module_file::DEFAULT_MEASURE;

use super::Answer;
use super::extract::{Parameters, Path, bad_request};
use crate::http::identity::SignedIn;

/// Without a `measure`, it counts.
pub async fn get(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    Parameters(given): Parameters,
) -> Answer<Json<Value>> {
    let subject = access.type_named(&name)?.id;
    let filter = access.read_filter(subject, given.text("filter"))?;
    let read = |name: &str, texts: Vec<String>, purpose| -> Answer<Vec<Expr>> {
        let read = |text: &String| access.expressions(subject).read(text, purpose);
        texts.iter().map(|text| read(text).map_err(|error| bad_request(format!("{name}: {error}")))).collect()
    };
    let measures = Some(given.all("measure"))
        .filter(|texts| !texts.is_empty())
        .unwrap_or(vec![DEFAULT_MEASURE.to_owned()]);
    let tests = given.all("having").into_iter().filter(|text| !text.trim().is_empty()).collect();
    let tests = read("having", tests, Purpose::Having)?;
    let aggregate = Aggregate {
        subject,
        filter,
        groups: read("group", given.all("group"), Purpose::Group)?,
        measures: read("measure", measures, Purpose::Measure)?,
        having: (!tests.is_empty()).then(|| Expr::condition(Node::And(tests))),
    };
    let mut answer = json!({"data": access.aggregate(&aggregate).await?});
    let keys = aggregate.filter.iter().chain(&aggregate.groups).chain(&aggregate.having);
    let caveats = access.caveats_on_totals(subject, keys, &aggregate.measures);
    if caveats.iter().any(Option::is_some) {
        answer["caveats"] = json!(caveats);
    }
    Ok(Json(answer))
}

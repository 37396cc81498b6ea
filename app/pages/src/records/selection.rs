//! The rows that were ticked in a list: some by their ids, or all that match.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::{Access, MAX_LIMIT};
use typeloom_grid::protocol::{ALL, COUNT, EXCEPT, Source, TICKED};
use typeloom_kit::Failure;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::grid::Named;

pub async fn selected(given: &Pairs) -> Result<Vec<RecordId>, Failure> {
    match source(given)? {
        Some(source) => all_that_match(source, ids(given, EXCEPT)).await,
        None => ticked(given),
    }
}

/// The same for a download, which calls the engine directly.
pub async fn selected_by(access: &Access, given: &Pairs) -> Result<Vec<RecordId>, Failure> {
    match source(given)? {
        Some(source) => matching(Named::under(access.clone(), source), ids(given, EXCEPT)).await,
        None => ticked(given),
    }
}

fn source(given: &Pairs) -> Result<Option<Source>, Failure> {
    given.filled(ALL).map(|source| serde_json::from_str(&source).map_err(|_| Failure::no_page())).transpose()
}

fn ids(given: &Pairs, name: &str) -> Vec<RecordId> {
    given.all(name).iter().filter_map(|id| id.parse().ok()).map(RecordId).collect()
}

fn ticked(given: &Pairs) -> Result<Vec<RecordId>, Failure> {
    let refusal = || {
        Failure::new(
            413,
            t!(
                "At most {MAX_LIMIT} rows can be ticked one by one. Filter the list, and select all that match."
            ),
        )
    };
    Some(ids(given, TICKED)).filter(|ids| ids.len() <= MAX_LIMIT).ok_or_else(refusal)
}

/// The same, unless more or fewer match by now than the user saw.
pub async fn selected_as_seen(given: &Pairs) -> Result<Vec<RecordId>, Failure> {
    let ids = selected(given).await?;
    match given.text(COUNT).parse::<usize>().ok().filter(|&seen| seen != ids.len()) {
        None => Ok(ids),
        Some(seen) => Err(Failure::new(
            409,
            t!(
                "The list has changed: you selected {seen}, and now there are {now}. Nothing was done. Go back, and select them again.",
                now = ids.len()
            ),
        )),
    }
}

/// The inputs that carry the selection on to another form.
pub fn inputs(given: &Pairs) -> Pairs {
    Pairs(
        given.0.iter().filter(|(name, _)| [TICKED, ALL, EXCEPT, COUNT].contains(&&**name)).cloned().collect(),
    )
}

#[server(prefix = "/_fn", endpoint = "all_that_match", input = Json)]
async fn all_that_match(source: Source, except: Vec<RecordId>) -> Result<Vec<RecordId>, Failure> {
    matching(Named::of(source)?, except).await
}

async fn matching(named: Named, except: Vec<RecordId>) -> Result<Vec<RecordId>, Failure> {
    let address = named.address().await?;
    let (mut ids, except) =
        (named.grid(&address).await?.all_ids().await?, std::collections::HashSet::<_>::from_iter(except));
    ids.retain(|id| !except.contains(id));
    Ok(ids)
}

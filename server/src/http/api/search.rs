//! `/api/search`

use axum::Json;
use serde_json::{Value, json};
use typeloom_engine::Presented;

use super::Answer;
use super::extract::Parameters;
use super::records::limit;
use crate::http::identity::SignedIn;

pub async fn get(SignedIn(access): SignedIn, given: Parameters) -> Answer<Json<Value>> {
    let mut data: Vec<Presented> = Vec::new();
    let found = access.search_flat(given.0.text("q"), limit(&given)?).await?;
    // A client of an earlier version hears nothing of later types.
    let known = |run: &&[typeloom_engine::Record]| access.client_model().find_table(run[0].type_id).is_some();
    for run in found.chunk_by(|a, b| a.type_id == b.type_id).filter(known) {
        data.extend(access.present(&access.projection(run[0].type_id, "", "")?, run.to_vec()).await?);
    }
    Ok(Json(json!({"data": data})))
}

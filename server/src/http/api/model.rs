//! `/api/model` and `/api/versions`

use axum::Json;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use typeloom_engine::{Applied, ApplyOptions, Error, ModelEdit};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::name::quoted;

use super::Answer;
use super::extract::{JsonBody, Parameters, Path, bad_request};
use crate::http::identity::SignedIn;

pub async fn overview(SignedIn(access): SignedIn) -> Answer<Json<Value>> {
    access.require_admin()?;
    let model = access.model();
    let modules: Vec<ModuleFile> = model.modules().map(|module| module_file::export(model, module)).collect();
    Ok(Json(json!({"version": model.version(), "modules": modules})))
}

pub async fn export(SignedIn(access): SignedIn, Path(name): Path<String>) -> Answer<Json<ModuleFile>> {
    access.require_admin()?;
    let model = access.model();
    Ok(Json(module_file::export(model, model.module_named(&name)?)))
}

pub async fn apply(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Json<Applied>> {
    access.require_admin()?;
    body.parse::<IgnoredAny>()?;
    let file = ModuleFile::parse(&body.0).map_err(Error::from)?;
    if file.module != name && file.was.as_ref() != Some(&name) {
        return Err(bad_request(format!(
            "The file is of the module {}, not {}.",
            quoted(&file.module),
            quoted(&name)
        )));
    }
    let options = ApplyOptions {
        dry_run: given.flag("dry_run")?,
        allow_loss: given.flag("allow_loss")?,
        based_on: None,
    };
    match access.change_model(ModelEdit::Apply(Box::new(file)), options).await {
        Err(error @ Error::Loss(_)) => {
            Err(Error::Conflict(format!("{error}\nAdd allow_loss=true to go ahead.")).into())
        }
        outcome => Ok(Json(outcome?)),
    }
}

pub async fn versions(SignedIn(access): SignedIn) -> Answer<Json<Value>> {
    Ok(Json(json!({"data": access.versions().await?})))
}

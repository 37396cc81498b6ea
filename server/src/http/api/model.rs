//! `/api/model`, `/api/versions` and `/api/retired`

use std::collections::BTreeMap;

use axum::Json;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use typeloom_engine::{Access, ApplyOptions, Error, ModelEdit, Preferences};
use typeloom_kit::Failure;
use typeloom_messages::{Message, msg, quoted, t};
use typeloom_model::Input;
use typeloom_model::module_file::{self, ModuleFile};

use super::Answer;
use super::extract::{JsonBody, Parameters, Path, bad_request};
use crate::http::identity::SignedIn;
use crate::http::problem::{Problem, losses};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Restoring {
    /// The fill values, each under its `Type.field`.
    #[serde(default)]
    fill: BTreeMap<String, Value>,
}

pub async fn overview(SignedIn(access): SignedIn) -> Answer<Json<Value>> {
    access.require_admin()?;
    let model = access.client_model();
    let modules: Vec<ModuleFile> =
        model.modules().map(|module| module_file::export_whole(model, module)).collect();
    Ok(Json(json!({"version": model.version(), "modules": modules})))
}

pub async fn export(SignedIn(access): SignedIn, Path(name): Path<String>) -> Answer<Json<ModuleFile>> {
    Ok(Json(access.download_module(&name).await?))
}

pub async fn apply(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Json<Value>> {
    access.require_admin()?;
    body.parse::<IgnoredAny>()?;
    let file = ModuleFile::parse(&body.0).map_err(Error::from)?;
    let is_former_name = access.model().module_named(&name).is_ok_and(|module| module.name == file.module);
    if file.module != name && file.was.as_ref() != Some(&name) && !is_former_name {
        return Err(bad_request(t!(
            "The file is of the module {module}, not {name}.",
            module = quoted(&file.module),
            name = quoted(&name)
        )));
    }
    change(&access, ModelEdit::Apply(Box::new(file)), &given, Vec::new()).await
}

pub async fn versions(SignedIn(access): SignedIn) -> Answer<Json<Value>> {
    Ok(Json(json!({"data": access.versions(None, u32::MAX).await?})))
}

pub async fn compare(SignedIn(access): SignedIn, Path((from, to)): Path<(i64, i64)>) -> Answer<Json<Value>> {
    Ok(Json(json!({"steps": access.compare_versions(from, to).await?})))
}

/// The body may be left out.
pub async fn restore(
    SignedIn(access): SignedIn,
    Path(version): Path<i64>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Json<Value>> {
    access.require_admin()?;
    let fills = body.optional::<Restoring>()?.fill.into_iter().map(|(name, json)| (name, Input::Json(json)));
    change(&access, ModelEdit::Restore(version), &given, fills.collect()).await
}

pub async fn retired(SignedIn(access): SignedIn) -> Answer<Json<Value>> {
    Ok(Json(json!({"data": access.retired().await?})))
}

pub async fn purge(SignedIn(access): SignedIn, given: Parameters) -> Answer<Json<Value>> {
    let (dry_run, allow_loss) = (given.flag("dry_run")?, given.flag("allow_loss")?);
    let items = access.purge_retired(&given.0.all("only"), dry_run || !allow_loss).await?;
    if !dry_run && !allow_loss && !items.is_empty() {
        let lines = Message::join("\n", items.iter().map(|item| &item.text));
        return Err(Error::Conflict(msg!(
            "This would end for good:\n{lines}\nAdd allow_loss=true to go ahead."
        ))
        .into());
    }
    Ok(Json(json!({"data": items})))
}

async fn change(
    access: &Access,
    edit: ModelEdit,
    given: &Parameters,
    fills: Vec<(String, Input)>,
) -> Answer<Json<Value>> {
    let (dry_run, allow_loss) = (given.flag("dry_run")?, given.flag("allow_loss")?);
    let mut readings = Vec::new();
    for name in ["decimal", "date_order"] {
        let Some(text) = given.0.filled(name) else { continue };
        let answer = Preferences::answer(&text);
        if answer.decimal.is_some() != (name == "decimal") || answer == Preferences::default() {
            return Err(bad_request(t!("“decimal” is point or comma, and “date_order” is dmy, mdy or ymd.")));
        }
        readings.push((String::new(), answer));
    }
    let applied = match access
        .change_model(
            edit.clone(),
            ApplyOptions {
                dry_run,
                allow_loss,
                fills,
                readings,
                keep_roles: given.flag("keep_roles")?,
                ..ApplyOptions::default()
            },
        )
        .await
    {
        Err(Error::Loss(plan)) => {
            let advice = if plan.can_be_filled() {
                t!("Correct the records, give a “fill” value, or add allow_loss=true to go ahead.")
            } else {
                t!("Correct the records or add allow_loss=true to go ahead.")
            };
            let error = Error::Loss(plan);
            let message = format!("{error}\n{advice}");
            return Err(Problem(Failure { message, ..error.into() }));
        }
        outcome => outcome.map_err(|error| edit.explain(error))?,
    };
    let mut answer = json!({"version": applied.version, "steps": applied.plan.lines()});
    if applied.plan.losses().next().is_some() {
        answer["losses"] = losses(&applied.plan);
    }
    Ok(Json(answer))
}

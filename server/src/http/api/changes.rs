//! `/api/changes`

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use typeloom_engine::{ChangeSet, ChangeSetFilter, ChangeSetId, Conflict, UndoOptions};
use typeloom_kit::Failure;
use typeloom_messages::t;

use super::extract::{Parameters, Path};
use super::records::limit;
use super::{Answer, Problem};
use crate::http::identity::SignedIn;

/// The caller's change sets, or all for an admin, newest first.
pub async fn list(SignedIn(access): SignedIn, given: Parameters) -> Answer<Json<Value>> {
    let limit = limit(&given)?;
    let filter = ChangeSetFilter { before: given.after_number()?.map(ChangeSetId), author: None };
    let sets = access.change_sets(filter, limit + 1).await?;
    let next = (sets.len() > limit).then(|| sets[limit - 1].id.to_string());
    Ok(Json(json!({"data": Vec::from_iter(sets.iter().take(limit).map(entry)), "next": next})))
}

pub async fn undo(
    SignedIn(access): SignedIn,
    Path(number): Path<i64>,
    given: Parameters,
) -> Answer<Response> {
    let options = UndoOptions {
        is_partial: given.flag("partial")?,
        is_dry_run: given.flag("dry_run")?,
        allows_loss: given.flag("allow_loss")?,
    };
    let undone = access.undo(ChangeSetId(number), options).await?;
    let mut answer = json!({
    "conflicts": Vec::from_iter(undone.conflicts.listed.iter().map(conflict)),
    "conflict_count": undone.conflicts.total,
    });
    if undone.is_refused && !options.is_dry_run {
        let why = t!(
            "Nothing was undone, because of {count} conflict. With partial=true, the rest is undone."
                | "Nothing was undone, because of {count} conflicts. With partial=true, the rest is undone.",
            count = undone.conflicts.total
        );
        return Ok(Problem(Failure::new(409, why)).with_members(answer));
    }
    answer["id"] = json!(undone.id);
    answer["restored"] = json!(undone.counts.created);
    answer["updated"] = json!(undone.counts.updated);
    answer["deleted"] = json!(undone.counts.deleted);
    answer["losses"] = undone.losses.listed.iter().map(conflict).collect();
    Ok(Json(answer).into_response())
}

fn entry(set: &ChangeSet) -> Value {
    json!({"id": set.id, "at": set.at, "user": set.author, "source": set.source, "created": set.counts.created,
        "updated": set.counts.updated, "deleted": set.counts.deleted, "undone_by": set.undone_by, "undoes": set.undoes})
}

fn conflict(conflict: &Conflict) -> Value {
    let record = conflict.record.as_ref();
    json!({
        "id": record.map(|it| it.id),
        "_type": record.map(|it| &it.type_name),
        "_title": record.and_then(|it| it.title.as_ref()),
        "field": record.and_then(|it| it.field.as_ref()).map(|(name, _)| name),
        "why": conflict.why.translated(),
    })
}

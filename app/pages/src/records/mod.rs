//! The pages of a type's records, drawn from its definition.

mod action;
mod action_result;
mod card_buttons;
mod cards;
mod comments;
mod delete;
mod detail;
mod documents;
mod duplicates;
mod elsewhere;
pub(crate) mod form;

mod gallery;
pub(crate) mod grid;
mod history;
pub(crate) mod list;
mod merge;
mod neighbourhood;

mod selection;
mod transitions;
mod trash;
mod tree;
mod view_form;

use axum::Router;
use typeloom_engine::{Access, Record};

use typeloom_kit::serving::{Crumb, PageRequest, Site, download, page};
use typeloom_kit::{Failure, urls};
use typeloom_model::{RecordId, TypeId};

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/actions/{module}/{name}", page(action::show))
        .route("/t/{type}", page(list::show))
        .route("/t/{type}/tree", page(tree::show))
        .route("/t/{type}/views", page(view_form::show))
        .route("/t/{type}/export", download(list::export))
        .route("/t/{type}/pivot", download(list::export_pivot))
        .route("/t/{type}/documents/{document}", download(documents::download))
        .route("/t/{type}/{id}/mail/{document}", page(documents::mail))
        .route("/t/{type}/move", page(list::move_record))
        .route("/t/{type}/trash", page(trash::show))
        .route("/t/{type}/{id}/comments", page(comments::show))
        .route("/t/{type}/{id}/history", page(history::show))
        .route("/t/{type}/{id}/elsewhere/{field}", page(elsewhere::show))
        .route("/t/{type}/{id}/neighbourhood", page(neighbourhood::show))
        .route("/t/{type}/duplicates", page(duplicates::show))
        .route("/t/{type}/merge", page(merge::show))
        .route("/t/{type}/new", page(form::new))
        .route("/t/{type}/edit", page(form::edit_selection))
        .route("/t/{type}/delete", page(delete::selection))
        .route("/t/{type}/{id}", page(detail::show))
        .route("/t/{type}/{id}/edit", page(form::edit))
        .route("/t/{type}/{id}/delete", page(delete::one))
}

fn record_id(request: &PageRequest) -> Result<RecordId, Failure> {
    request.segment("id").parse().map(RecordId).map_err(|_| Failure::no_page())
}

fn list_crumb(access: &Access, subject: TypeId) -> Crumb {
    Crumb::new(&access.model()[subject].plural, urls::list(access.model(), subject))
}

fn record_crumb(access: &Access, record: &Record) -> Crumb {
    Crumb::new(&record.title, urls::record(access.model(), record.type_id, record.id))
}

/// The trail down to a record with this parent: the topmost record's list, then each record above it.
async fn trail(access: &Access, subject: TypeId, parent: Option<RecordId>) -> Result<Vec<Crumb>, Failure> {
    let above = access.ancestors(subject, parent).await?;
    let top = list_crumb(access, above.first().map_or(subject, |root| root.type_id));
    Ok([top].into_iter().chain(above.iter().map(|record| record_crumb(access, record))).collect())
}

async fn trail_of(access: &Access, record: &Record) -> Result<Vec<Crumb>, Failure> {
    let parent = access.model()[record.type_id].parent.and_then(|field| record.value(field).links().next());
    trail(access, record.type_id, parent).await
}

/// The trail for a page below the record's own, which ends with that record.
async fn trail_to(access: &Access, record: &Record) -> Result<Vec<Crumb>, Failure> {
    Ok([trail_of(access, record).await?, vec![record_crumb(access, record)]].concat())
}

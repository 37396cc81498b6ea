//! Publishes a draft, through the preview that any change of the model has.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::{Access, ModelEdit};
use typeloom_kit::Failure;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::proposal;
use typeloom_kit::failure::Review;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::review::ACCEPTED;
use typeloom_kit::parts::review::ReviewAction;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;
use typeloom_model::edit::draft::ModuleDraft;

use crate::trail;

pub async fn show(request: PageRequest) -> Outcome {
    let (name, form) = (request.segment("module"), request.form.unwrap_or_default());
    let back = super::href(&name);
    let failure = match form.has(ACCEPTED) {
        false => None,
        true => match publish_draft(name.clone(), form.clone()).await {
            Ok(notice) => return Reply::done(back, notice),
            Err(failure) => Some(failure),
        },
    };
    let (review, version, crumbs) = preview_draft(name, form).await?;
    let proposal = proposal(
        review,
        Pairs::default().plus(VERSION, version),
        ReviewAction::Publish,
        back,
        failure.as_ref(),
    );
    let body = view! { <div class="narrow"><Heading title=t!("Publish the draft?") /> {proposal}</div> };
    Page::new(t!("Publish"), body).under(crumbs).showing(failure.as_ref()).reply()
}

/// Also gives the model's version, and the trail to the page.
#[server(prefix = "/_fn", endpoint = "preview_draft", input = Json)]
async fn preview_draft(name: String, form: Pairs) -> Result<(Review, i64, Vec<Crumb>), Failure> {
    let access = admin()?;
    let edit = drafted(&access, &name).await?;
    let review = change::preview(&access, edit.clone(), &form).await.map_err(|error| edit.explain(error))?;
    let crumbs =
        [trail(access.model().module_named(&name)?), vec![Crumb::new(t!("Diagram"), super::href(&name))]]
            .concat();
    Ok((review, access.model().version(), crumbs))
}

#[server(prefix = "/_fn", endpoint = "publish_draft", input = Json)]
async fn publish_draft(name: String, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let applied = change::commit(&access, drafted(&access, &name).await?, &form).await?;
    access.save_diagram_draft(access.model().module_named(&name)?.id, &ModuleDraft::default()).await?;
    Ok(change::notice(&applied, t!("Published as version {version}", version = applied.version)))
}

async fn drafted(access: &Access, name: &str) -> Result<ModelEdit, Failure> {
    let module = access.model().module_named(name)?;
    let sketch = access.diagram_draft(module.id).await?.sketch(access.model(), module);
    Ok(ModelEdit::Apply(Box::new(sketch.publishable())))
}

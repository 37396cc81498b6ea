//! Publishes a draft, through the preview that any change of the model has.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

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
use typeloom_model::edit::prevent_side_effects;

use crate::trail;

/// Stands for the draft as it was previewed.
const DRAFT: &str = "_draft";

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
    let (review, sent_along, crumbs) = preview_draft(name, form).await?;
    let proposal = proposal(review, sent_along, ReviewAction::Publish, back, failure.as_ref());
    let body = view! { <div class="narrow"><Heading title=t!("Publish the draft?") /> {proposal}</div> };
    Page::new(t!("Publish"), body).under(crumbs).showing(failure.as_ref()).reply()
}

/// Also gives what the form sends back to say what was shown, and the trail to the page.
#[server(prefix = "/_fn", endpoint = "preview_draft", input = Json)]
async fn preview_draft(name: String, form: Pairs) -> Result<(Review, Pairs, Vec<Crumb>), Failure> {
    let access = admin()?;
    let edit = drafted(&access, &name).await?;
    let review = change::preview(&access, edit.clone(), &form).await.map_err(|error| edit.explain(error))?;
    let crumbs =
        [trail(access.model().module_named(&name)?), vec![Crumb::new(t!("Diagram"), super::href(&name))]]
            .concat();
    let shown = Pairs::default().plus(VERSION, access.model().version()).plus(DRAFT, digest(&edit));
    Ok((review, shown, crumbs))
}

#[server(prefix = "/_fn", endpoint = "publish_draft", input = Json)]
async fn publish_draft(name: String, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let edit = drafted(&access, &name).await?;
    if form.filled(DRAFT).is_some_and(|shown| shown != digest(&edit)) {
        return Err(Failure::new(
            409,
            t!("The draft has changed since this preview. This is what it does now."),
        ));
    }
    let applied = change::commit(&access, edit, &form).await?;
    access.save_diagram_draft(access.model().module_named(&name)?.id, &ModuleDraft::default()).await?;
    Ok(change::notice(&applied, t!("Published as version {version}", version = applied.version)))
}

async fn drafted(access: &Access, name: &str) -> Result<ModelEdit, Failure> {
    let module = access.model().module_named(name)?;
    let sketch = access.diagram_draft(module.id).await?.sketch(access.model(), module);
    let mut file = Box::new(sketch.publishable());
    prevent_side_effects(access.model(), &mut file);
    Ok(ModelEdit::Apply(file))
}

fn digest(edit: &ModelEdit) -> String {
    let file = if let ModelEdit::Apply(file) = edit { serde_json::to_string(file).ok() } else { None };
    BuildHasherDefault::<DefaultHasher>::default().hash_one(file).to_string()
}

//! Moves a field up to a parent type, or down to the types that extend its own.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, ModelEdit};
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::{bullets, proposal};
use typeloom_kit::failure::Review;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::review::ACCEPTED;
use typeloom_kit::parts::review::ReviewAction;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, list, quoted, t};
use typeloom_model::module_file::ModuleFile;
use typeloom_model::{Field, Model, TypeDef, edit};

use super::Subject;
use crate::trail;

/// The parameter that names the parent to move up to. Without it the field moves down.
const UP_TO: &str = "to";

#[derive(Clone, Serialize, Deserialize)]
struct Moving {
    title: String,
    crumbs: Vec<Crumb>,
    version: i64,
    effects: Vec<String>,
    /// The preview of the change, or what is in its way.
    review: Result<Review, Vec<String>>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let (subject, name, to) = (Subject::of(&request), request.segment("field"), request.query.filled(UP_TO));
    let form = request.form.unwrap_or_default();
    let failure = match form.has(ACCEPTED) {
        false => None,
        true => match shift_field(subject.clone(), name.clone(), to.clone(), form.clone()).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let Moving { title, crumbs, version, effects, review } = preview_shift(subject, name, to, form).await?;
    let back = crumbs.last().map(|crumb| crumb.href.clone()).unwrap_or_default();
    let content = match review {
        Ok(review) => proposal(
            review,
            Pairs::default().plus(VERSION, version),
            ReviewAction::Move,
            back,
            failure.as_ref(),
        ),
        Err(blockers) => view! {
            <Alert text=t!("This is in the way. Change or remove it first.")>{bullets(blockers)}</Alert>
            <a class="button" href=back>{t!("Back")}</a>
        }
        .into_html(),
    };
    let about = (!effects.is_empty()).then(|| effects.join(" "));
    Page::new(t!("Move"), view! { <div class="narrow"><Heading title about />{content}</div> })
        .under(crumbs)
        .showing(failure.as_ref())
        .reply()
}

/// The ways in which a field can move within its module, each as a link below the field's address.
pub fn offers(model: &Model, def: &TypeDef) -> Vec<Crumb> {
    let parents = def.extends.iter().map(|&id| &model[id]).filter(|parent| parent.module == def.module);
    let up = parents.map(|it| {
        Crumb::new(
            t!("Move up to {type_name}", type_name = it.label),
            Pairs::default().plus(UP_TO, &it.name).url("move"),
        )
    });
    up.chain((!edit::children_in_module(model, def).is_empty()).then(|| Crumb::new(t!("Move down"), "move")))
        .collect()
}

#[server(prefix = "/_fn", endpoint = "preview_shift", input = Json)]
async fn preview_shift(
    subject: Subject,
    name: String,
    parent: Option<String>,
    form: Pairs,
) -> Result<Moving, Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, def), field) = (subject.find(model)?, subject.field(model, &name)?);
    let (file, destinations, effects) = moved(model, &subject, field, parent.as_deref())?;
    let review = match change::preview(&access, ModelEdit::Apply(Box::new(file.clone())), &form).await {
        Err(Error::Invalid(faults)) => Err(faults
            .iter()
            .map(|fault| file.located(&fault.field, fault.message.clone()).translated())
            .collect()),
        outcome => Ok(outcome?),
    };
    let field = quoted(&field.label);
    Ok(Moving {
        title: match parent {
            Some(_) => t!("Move {field} up to {destinations}?"),
            None => t!("Move {field} down to {destinations}?"),
        },
        crumbs: [trail(module), vec![Crumb::new(&def.label, urls::type_editor(&module.name, &def.name))]]
            .concat(),
        version: model.version(),
        effects,
        review,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "shift_field", input = Json)]
async fn shift_field(
    subject: Subject,
    name: String,
    parent: Option<String>,
    form: Pairs,
) -> Result<(String, String), Failure> {
    let access = admin()?;
    let model = access.model();
    let ((module, def), field) = (subject.find(model)?, subject.field(model, &name)?);
    let (file, destinations, _) = moved(model, &subject, field, parent.as_deref())?;
    change::save(&access, &file, "", &form).await?;
    let field = quoted(&field.label);
    let done = match parent {
        Some(_) => t!("Moved {field} up to {destinations}"),
        None => t!("Moved {field} down to {destinations}"),
    };
    Ok((urls::type_editor(&module.name, &def.name), done))
}

/// Gives the module's file after the move, the labels of the types that get the field, and what else changes.
fn moved(
    model: &Model,
    subject: &Subject,
    field: &Field,
    parent: Option<&str>,
) -> Result<(ModuleFile, Message, Vec<String>), Failure> {
    let def = subject.find(model)?.1;
    let mut file = subject.export(model)?.0;
    let parent = parent.map(|name| model.type_named_from(def.module, name)).transpose()?;
    let destinations = edit::move_field(model, &mut file, def, field, parent).ok_or_else(|| {
        Failure::new(404, t!("A field moves only to a parent or a child in the same module."))
    })?;
    let effects = edit::repair_references(model, &mut file);
    Ok((
        file,
        list(destinations.iter().map(|def| &def.label)),
        effects.iter().map(Message::translated).collect(),
    ))
}

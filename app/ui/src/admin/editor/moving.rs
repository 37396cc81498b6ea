//! Moves a field up to a parent type, or down to the types that extend its own.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, ModelEdit};
use typeloom_model::module_file::{FieldFile, GrantFile, ModuleFile};
use typeloom_model::name::quoted;
use typeloom_model::{Field, Model, TypeDef};

use super::Subject;
use crate::admin::change::{self, VERSION};
use crate::admin::form::{bullets, proposal};
use crate::admin::{tidy, trail};
use crate::parts::headings::{Alert, Heading};
use crate::parts::review::{ACCEPTED, Review};
use crate::serving::{Crumb, Outcome, Page, Pairs, Reply, Visit, admin};
use crate::{Failure, urls};

/// In the address: the parent to move up to. Without it the field moves down.
const UP_TO: &str = "to";

#[derive(Clone, Serialize, Deserialize)]
struct Moving {
    title: String,
    crumbs: Vec<Crumb>,
    version: i64,
    effects: Vec<String>,
    /// Or what is in the way.
    review: Result<Review, Vec<String>>,
}

pub async fn show(visit: Visit) -> Outcome {
    let (subject, name, to) = (Subject::of(&visit), visit.segment("field"), visit.query.filled(UP_TO));
    let form = visit.form.unwrap_or_default();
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
        Ok(review) => {
            proposal(review, Pairs::default().plus(VERSION, version), "Move", back, failure.as_ref())
        }
        Err(blockers) => view! {
            <Alert text="This is in the way. Change or remove it first.">{bullets(blockers)}</Alert>
            <a class="button" href=back>"Back"</a>
        }
        .into_any(),
    };
    let about = (!effects.is_empty()).then(|| effects.join(" "));
    Page::new("Move", view! { <div class="narrow"><Heading title about />{content}</div> })
        .under(crumbs)
        .showing(failure.as_ref())
        .reply()
}

/// The ways in which a field can move within its module, each as a link below the field's address.
pub fn offers(model: &Model, def: &TypeDef) -> Vec<Crumb> {
    let parents = def.extends.iter().map(|&id| &model[id]).filter(|parent| parent.module == def.module);
    let up = parents.map(|it| {
        Crumb::new(format!("Move up to {}", it.label), Pairs::default().plus(UP_TO, &it.name).url("move"))
    });
    up.chain((!children(model, def).is_empty()).then(|| Crumb::new("Move down", "move"))).collect()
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
    let (mut file, destination) = moved(model, &subject, field, parent.as_deref())?;
    let effects = tidy::loose_ends(model, &mut file);
    let review = match change::preview(&access, ModelEdit::Apply(Box::new(file.clone())), &form).await {
        Err(Error::Invalid(faults)) => {
            Err(faults.iter().map(|fault| file.located(&fault.field, &fault.message)).collect())
        }
        outcome => Ok(outcome?),
    };
    Ok(Moving {
        title: format!("Move {} {destination}?", quoted(&field.label)),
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
    let (mut file, destination) = moved(model, &subject, field, parent.as_deref())?;
    tidy::loose_ends(model, &mut file);
    change::save(&access, &file, "", &form).await?;
    Ok((urls::type_editor(&module.name, &def.name), format!("Moved {} {destination}", quoted(&field.label))))
}

/// The module's file afterwards, and "up to Media" or "down to Movie, Book".
fn moved(
    model: &Model,
    subject: &Subject,
    field: &Field,
    parent: Option<&str>,
) -> Result<(ModuleFile, String), Failure> {
    let (def, (mut file, at)) = (subject.find(model)?.1, subject.export(model)?);
    let entry = file.types[at].fields.iter().find(|it| it.name == field.name).cloned().unwrap_or_default();
    let (from, to) = match parent.map(|name| model.type_named_from(def.module, name)).transpose()? {
        Some(parent) => (
            parent,
            vec![parent]
                .into_iter()
                .filter(|it| def.extends.contains(&it.id) && it.module == def.module)
                .collect(),
        ),
        None => (def, children(model, def)),
    };
    if to.is_empty() {
        return Err(Failure::new(404, "A field moves only to a parent or a child in the same module."));
    }
    // The parent's field takes over from each one of that name below it.
    let is_below = |name: &str| model.kin(from.id).any(|kin| kin.module == def.module && kin.name == name);
    file.types
        .iter_mut()
        .filter(|it| is_below(&it.name))
        .for_each(|it| it.fields.retain(|other| other.name != field.name));
    for (index, heir) in to.iter().enumerate() {
        // Two links cannot have the same inverse.
        let copy =
            if index == 0 { entry.clone() } else { FieldFile { id: None, inverse: None, ..entry.clone() } };
        if let Some(target) = file.types.iter_mut().find(|it| it.name == heir.name) {
            target.fields.insert(if parent.is_some() { target.fields.len() } else { 0 }, copy);
        }
    }
    if parent.is_none() {
        hand_limits_down(&mut file, def, &to, &field.name);
    }
    let labels: Vec<&str> = to.iter().map(|it| &*it.label).collect();
    Ok((file, format!("{} to {}", if parent.is_some() { "up" } else { "down" }, labels.join(", "))))
}

fn children<'a>(model: &'a Model, def: &TypeDef) -> Vec<&'a TypeDef> {
    model
        .types()
        .iter()
        .filter(|other| other.extends.contains(&def.id) && other.module == def.module)
        .collect()
}

/// A field that a role hides or protects on the parent stays so on each child.
fn hand_limits_down(file: &mut ModuleFile, def: &TypeDef, children: &[&TypeDef], name: &str) {
    for role in &mut file.roles {
        let (mut hide, mut readonly) = (Vec::new(), Vec::new());
        for grant in role.grants.iter_mut().filter(|grant| grant.target == def.name) {
            hide.extend(grant.hide.extract_if(.., |it| it == name));
            readonly.extend(grant.readonly.extract_if(.., |it| it == name));
        }
        let limits = GrantFile { hide, readonly, ..GrantFile::default() };
        let heirs = children.iter().filter(|_| limits != GrantFile::default());
        role.grants.extend(heirs.map(|child| GrantFile { target: child.name.clone(), ..limits.clone() }));
    }
}

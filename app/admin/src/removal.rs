//! Removes a part of the model, after showing what goes with it or what is in the way.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, ModelEdit};
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::form::{bullets, proposal};
use typeloom_kit::failure::Review;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::review::ReviewAction;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, msg, quoted, t};
use typeloom_model::module_file::ModuleFile;
use typeloom_model::{Code, FieldError, Model, USER_TYPE, edit};

use crate::editor::Subject;
use crate::{modules_crumb, roles, trail};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Removal {
    Module(String),
    Type(Subject),
    Field(Subject, String),
    Role(String, String),
    Dashboard(String),
    Widget(String, usize),
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Preview {
    wording: Wording,
    crumbs: Vec<Crumb>,
    afterwards: String,
    version: i64,
    effects: Vec<String>,
    review: Review,
    blockers: Vec<String>,
}

/// The sentences that name the part that is removed.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Wording {
    question: String,
    blocked: String,
    done: String,
}

pub async fn module(request: PageRequest) -> Outcome {
    run(Removal::Module(request.segment("module")), request).await
}

pub async fn whole_type(request: PageRequest) -> Outcome {
    run(Removal::Type(Subject::of(&request)), request).await
}

pub async fn field(request: PageRequest) -> Outcome {
    run(Removal::Field(Subject::of(&request), request.segment("field")), request).await
}

pub async fn role(request: PageRequest) -> Outcome {
    run(Removal::Role(request.segment("module"), request.segment("role")), request).await
}

pub async fn run(removal: Removal, request: PageRequest) -> Outcome {
    let failure = match request.form {
        None => None,
        Some(form) => match remove_from_model(removal.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let preview = preview_removal(removal).await?;
    let crumbs = preview.crumbs.clone();
    let cancel = crumbs.last().map(|crumb| crumb.href.clone()).unwrap_or_default();
    let body = match preview.blockers.is_empty() {
        true => question(preview, cancel, failure.as_ref()),
        false => refusal(preview, cancel),
    };
    Page::new(t!("Remove"), view! { <div class="narrow">{body}</div> })
        .under(crumbs)
        .showing(failure.as_ref())
        .reply()
}

#[server(prefix = "/_fn", endpoint = "preview_removal", input = Json)]
async fn preview_removal(removal: Removal) -> Result<Preview, Failure> {
    let access = admin()?;
    let (mut preview, file) = removal.plan(access.model())?;
    if preview.blockers.is_empty() {
        // An expression's own error would call the removed part unknown, although the admin still sees it.
        let describe = |fault: &FieldError| match file.place(&fault.field) {
            Some(place) if fault.code == Code::Expression => msg!("{place} uses it."),
            _ => file.located(&fault.field, fault.message.clone()),
        };
        match change::preview(&access, removal.edit(&file), &Pairs::default()).await {
            Ok(review) => preview.review = review,
            Err(Error::Invalid(faults)) => {
                preview.blockers = faults.iter().map(|it| describe(it).translated()).collect()
            }
            Err(other) => return Err(other.into()),
        }
    }
    Ok(Preview { version: access.model().version(), ..preview })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "remove_from_model", input = Json)]
async fn remove_from_model(removal: Removal, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let (preview, file) = removal.plan(access.model())?;
    if !preview.blockers.is_empty() {
        return Err(Failure::new(409, preview.blockers.join("\n")));
    }
    change::commit(&access, removal.edit(&file), &form).await?;
    Ok((preview.afterwards, preview.wording.done))
}

impl Removal {
    fn edit(&self, file: &ModuleFile) -> ModelEdit {
        match self {
            Removal::Module(name) => ModelEdit::RemoveModule(name.clone()),
            _ => ModelEdit::Apply(Box::new(file.clone())),
        }
    }

    /// Gives the part of the preview that needs no look at the data, and the module's file after the removal.
    fn plan(&self, model: &Model) -> Result<(Preview, ModuleFile), Failure> {
        let module = match self {
            Removal::Module(name) | Removal::Role(name, _) => model.module_named(name)?,
            Removal::Type(subject) | Removal::Field(subject, _) => subject.find(model)?.0,
            Removal::Dashboard(name) | Removal::Widget(name, _) => model.dashboard_named(name)?.0,
        };
        let mut file = change::export(model, &module.name)?;
        let mut preview = Preview { crumbs: trail(module), ..Preview::default() };
        let unnamed = t!("Widget").to_owned();
        let label = match self {
            Removal::Module(_) => {
                let types = module
                    .types
                    .iter()
                    .map(|def| t!("The type {label} goes too.", label = quoted(&def.label)));
                let boards = module
                    .dashboards
                    .iter()
                    .map(|it| t!("The dashboard {label} goes too.", label = quoted(&it.label)));
                preview.effects = types.chain(boards).collect();
                preview.afterwards = modules_crumb().href;
                &module.label
            }
            Removal::Type(subject) => {
                let def = subject.find(model)?.1;
                match def.id {
                    USER_TYPE => preview.blockers.push(t!("It is built in.").to_owned()),
                    _ => match edit::remove_type(model, &mut file, def) {
                        Ok(effects) => preview.effects = effects.iter().map(Message::translated).collect(),
                        Err(blockers) => {
                            preview.blockers = blockers.iter().map(Message::translated).collect()
                        }
                    },
                }
                preview.crumbs.push(Crumb::new(&def.label, urls::type_editor(&module.name, &def.name)));
                preview.afterwards = urls::module_editor(&module.name);
                &def.label
            }
            Removal::Field(subject, name) => {
                let (def, field) = (subject.find(model)?.1, subject.field(model, name)?);
                preview.effects = edit::remove_field(model, module, &mut file, field)
                    .iter()
                    .map(Message::translated)
                    .collect();
                preview.afterwards = urls::type_editor(&module.name, &def.name);
                preview.crumbs.push(Crumb::new(&def.label, &preview.afterwards));
                &field.label
            }
            Removal::Role(_, name) => {
                roles::find_role(&mut file, name)?;
                file.roles.retain(|role| role.name != *name);
                preview.effects.push(t!("Those who hold it lose the rights that it gives.").to_owned());
                (preview.crumbs, preview.afterwards) = (vec![roles::grid_crumb()], roles::GRID.to_owned());
                module.roles.iter().find(|role| role.name == *name).map_or(name, |role| &role.label)
            }
            Removal::Dashboard(name) => {
                let board = model.dashboard_named(name)?.1;
                edit::remove_dashboard(&mut file, &board.name);
                let count = board.widgets.len();
                preview.effects.push(t!("It has {count} widget." | "It has {count} widgets."));
                let starting = module.roles.iter().filter(|role| role.home.as_ref() == Some(&board.name));
                preview.effects.extend(
                    starting.map(|it| t!("The role {role} loses its start page.", role = quoted(&it.label))),
                );
                preview.crumbs = vec![Crumb::new(&board.label, urls::dashboard(model, module, board))];
                preview.afterwards = urls::module_editor(&module.name);
                &board.label
            }
            Removal::Widget(name, at) => {
                let board = model.dashboard_named(name)?.1;
                let widget = board
                    .widgets
                    .get(*at)
                    .ok_or_else(|| Failure::new(404, t!("There is no such widget.")))?;
                for other in file.dashboards.iter_mut().filter(|other| other.name == board.name) {
                    other.widgets.remove(*at);
                }
                preview.afterwards = format!("{}/edit", urls::dashboard(model, module, board));
                preview.crumbs = vec![Crumb::new(&board.label, &preview.afterwards)];
                if widget.label.is_empty() { &unnamed } else { &widget.label }
            }
        };
        Ok((Preview { wording: self.wording(label), ..preview }, file))
    }

    fn wording(&self, label: &str) -> Wording {
        let label = quoted(label);
        match self {
            Removal::Module(..) => Wording {
                question: t!("Remove the module {label}?"),
                blocked: t!("Something still needs the module {label}"),
                done: t!("Removed the module {label}"),
            },
            Removal::Type(..) => Wording {
                question: t!("Remove the type {label}?"),
                blocked: t!("Something still needs the type {label}"),
                done: t!("Removed the type {label}"),
            },
            Removal::Field(..) => Wording {
                question: t!("Remove the field {label}?"),
                blocked: t!("Something still needs the field {label}"),
                done: t!("Removed the field {label}"),
            },
            Removal::Role(..) => Wording {
                question: t!("Remove the role {label}?"),
                blocked: t!("Something still needs the role {label}"),
                done: t!("Removed the role {label}"),
            },
            Removal::Dashboard(..) => Wording {
                question: t!("Remove the dashboard {label}?"),
                blocked: t!("Something still needs the dashboard {label}"),
                done: t!("Removed the dashboard {label}"),
            },
            Removal::Widget(..) => Wording {
                question: t!("Remove the widget {label}?"),
                blocked: t!("Something still needs the widget {label}"),
                done: t!("Removed the widget {label}"),
            },
        }
    }
}

fn question(preview: Preview, cancel: String, failure: Option<&Failure>) -> Html {
    let Preview { wording, version, effects, review, .. } = preview;
    let harmless = (!review.is_lossy()).then(|| t!("No records or values are lost.").to_owned());
    let about = Some(harmless.into_iter().chain(effects).collect::<Vec<_>>().join(" "))
        .filter(|text| !text.is_empty());
    view! {
        <Heading title=wording.question about />
        {proposal(review, Pairs::default().plus(VERSION, version), ReviewAction::Remove, cancel, failure)}
    }
    .into_html()
}

fn refusal(preview: Preview, cancel: String) -> Html {
    view! {
        <Heading title=preview.wording.blocked />
        <div class="form card">
            {bullets(preview.blockers)}
            <p class="muted">{t!("Change or remove that first.")}</p>
            <div class="form-actions"><a class="button" href=cancel>{t!("Back")}</a></div>
        </div>
    }
    .into_html()
}

//! `/admin/roles`: each module has a grid of checkboxes, with a column for each role and a row for each type,
//! view, dashboard and action.

mod table;

use std::sync::Arc;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::change::VERSION;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{Labelled, Line, hidden};
use typeloom_kit::parts::review::{self, ReviewAction};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, list, msg, noun, t};
use typeloom_model::module_file::type_reference;
use typeloom_model::{Model, Module, PUBLIC_ROLE, Rights, Role, Rule, TypeDef, USER_TYPE};

use super::save::save_roles;
use super::{GRID, RIGHTS, role_path, warnings};
use table::table;

pub(super) const MODULE: &str = "_module";
pub(super) const NEW_ROLE: &str = "new_role";
pub(super) const ADD: &str = "_add";
pub(super) const SHARE_VIEWS: &str = "share_views";
/// The name of every box. Its value says which one it is.
pub(super) const GRANTED: &str = "granted";
/// In the address and in the form, it names the one role that a grid shows.
pub(super) const ROLE: &str = "_role";
/// A module with more pairs of a role and a type shows one role at a time.
const MOST_CELLS: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
struct Grid {
    module: String,
    label: String,
    version: i64,
    /// The roles, each with the address below which its pages are.
    roles: Vec<Crumb>,
    rows: Vec<(String, Vec<Cell>)>,
    has_public: bool,
    /// The one role that is shown, and the links to each.
    only: Option<(String, Vec<Crumb>)>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Cell {
    /// Names the cell, such as "Agent on Tickets".
    about: String,
    ticks: Vec<Tick>,
    /// The link to the grant's page. Its text counts the hidden and read-only fields.
    details: Option<Crumb>,
    warnings: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Tick {
    value: String,
    /// The key of the right.
    right: String,
    label: String,
    is_granted: bool,
    rule: Option<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_roles(form).await {
            Ok(notice) => return Reply::done(request.query.url(GRID), notice),
            Err(failure) => Some(failure),
        },
    };
    let (grids, form) = (load_roles(request.query).await?, request.form.unwrap_or_default());
    let empty = grids.is_empty().then(|| {
        let text = t!("Roles belong to a module, and give rights to its types.");
        view! {
            <Empty icon=lucide::LuShield title=t!("No modules yet") text>
                <a class="button primary" href="/admin">{t!("Go to the modules")}</a>
            </Empty>
        }
    });
    let sections = grids.into_iter().map(|grid| {
        let is_posted = form.text(MODULE) == grid.module;
        section(grid, Some(&form).filter(|_| is_posted), failure.as_ref().filter(|_| is_posted))
    });
    let about =
        t!("All is denied unless a role grants it, and a user's roles add up. Admins may do everything.");
    let body = view! {
        <Heading title=t!("Roles") about=Some(about.to_owned()) />
        {empty}
        {sections.collect_view()}
    };
    Page::new(t!("Roles"), body).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_roles", input = Json)]
async fn load_roles(given: Pairs) -> Result<Vec<Grid>, Failure> {
    let access = admin()?;
    Ok(access.model().modules().map(|module| grid(access.model(), module, given.text(ROLE))).collect())
}

pub(super) fn tick_value(role: &str, target: &str, right: &str) -> String {
    format!("{role}/{target}/{right}")
}

/// Gives the module's own types, `User`, and the types of other modules that it links to or grants.
pub(super) fn types<'a>(model: &'a Model, module: &'a Module) -> impl Iterator<Item = &'a TypeDef> {
    let is_near = move |def: &&TypeDef| {
        let mut fields =
            module.types.iter().flat_map(|own| &own.fields).chain(module.user_fields.iter().flatten());
        let mut grants = module.roles.iter().flat_map(|role| &role.grants);
        def.id == USER_TYPE
            || fields.any(|field| field.kind.target() == Some(def.id))
            || grants.any(|grant| grant.target == def.id)
    };
    module.types.iter().chain(model.types().iter().filter(move |def| def.module != module.id).filter(is_near))
}

fn grid(model: &Arc<Model>, module: &Module, chosen: &str) -> Grid {
    let is_large = module.roles.len() * module.types.len() > MOST_CELLS;
    let at = module.roles.iter().position(|role| role.name == chosen).unwrap_or_default();
    let roles = if is_large { &module.roles[at..=at] } else { &module.roles[..] };
    let tab = |role: &Role| Crumb::new(&role.label, Pairs::default().plus(ROLE, &role.name).url(GRID));
    let alone = |role: &Role| {
        let held = [(module.id, role.name.clone())];
        Rights::new(model.clone(), (role.name != PUBLIC_ROLE).then_some(&held[..]))
    };
    let rights = Vec::from_iter(roles.iter().map(alone));
    let type_rows = types(model, module).map(|def| {
        let cells = roles.iter().zip(&rights).map(|(role, rights)| type_cell(rights, module, role, def));
        (def.plural.clone(), cells.collect())
    });
    let shown_row = |heading: String,
                     name: &String,
                     label: &str,
                     (right, right_label): (&str, &str),
                     held: fn(&Role) -> &Vec<String>| {
        let cell = |role: &Role| {
            let (value, is_granted) = (tick_value(&role.name, name, right), held(role).contains(name));
            let ticks = vec![Tick {
                value,
                right: right.to_owned(),
                label: right_label.to_owned(),
                is_granted,
                rule: None,
            }];
            Cell {
                about: t!("{role} on {subject}", role = role.label, subject = label),
                ticks,
                details: None,
                warnings: Vec::new(),
            }
        };
        (heading, roles.iter().map(cell).collect())
    };
    let view_rows = module.views.iter().map(|view| {
        let heading =
            t!("{view} (view of {plural})", view = view.label, plural = noun(&model[view.source].plural));
        shown_row(heading, &view.name, &view.label, ("open", t!("a role's right": "Open")), |role| {
            &role.views
        })
    });
    let board_rows = module.dashboards.iter().map(|board| {
        shown_row(
            t!("{label} (dashboard)", label = board.label),
            &board.name,
            &board.label,
            ("view", t!("a role's right": "View")),
            |role| &role.dashboards,
        )
    });
    let action_rows = module.actions().map(|(name, label)| {
        shown_row(t!("{label} (action)"), name, label, ("run", t!("a role's right": "Run")), |role| {
            &role.actions
        })
    });
    let sharing_cell = |role: &Role| {
        let (value, label) =
            (tick_value(&role.name, "", SHARE_VIEWS), t!("a role's right": "Share").to_owned());
        Cell {
            about: t!("{role} on {subject}", role = role.label, subject = t!("New views")),
            ticks: vec![Tick {
                value,
                right: SHARE_VIEWS.to_owned(),
                label,
                is_granted: role.share_views,
                rule: None,
            }],
            details: None,
            warnings: Vec::new(),
        }
    };
    let sharing_row = (t!("New views").to_owned(), roles.iter().map(sharing_cell).collect());
    let column = |role: &Role| Crumb::new(&role.label, role_path(&module.name, &role.name));
    Grid {
        module: module.name.clone(),
        label: module.label.clone(),
        version: model.version(),
        roles: roles.iter().map(column).collect(),
        rows: type_rows.chain(view_rows).chain([sharing_row]).chain(board_rows).chain(action_rows).collect(),
        has_public: module.roles.iter().any(|role| role.name == PUBLIC_ROLE),
        only: is_large.then(|| (roles[0].name.clone(), module.roles.iter().map(tab).collect())),
    }
}

fn type_cell(rights: &Rights, module: &Module, role: &Role, def: &TypeDef) -> Cell {
    let model = rights.whole();
    let (target, grants) = (type_reference(model, module.id, def.id), || {
        role.grants.iter().filter(|grant| grant.target == def.id)
    });
    let tick = |(index, (right, label)): (usize, (&str, Message))| {
        let granted = grants().map(|grant| grant.rules()[index]).find(|rule| **rule != Rule::Never);
        let rule = match granted {
            Some(Rule::Where(stored)) => Some(stored),
            Some(_) => None,
            None => grants().find_map(|grant| grant.unticked[index].as_ref()),
        };
        let rule = rule.map(|rule| rule.text(model));
        Tick {
            value: tick_value(&role.name, &target, right),
            right: right.to_owned(),
            label: label.translated(),
            is_granted: granted.is_some(),
            rule,
        }
    };
    let ticks: Vec<Tick> = RIGHTS.into_iter().enumerate().map(tick).collect();
    let hidden: usize = grants().map(|grant| grant.hide.len()).sum();
    let read_only: usize = grants().map(|grant| grant.readonly.len()).sum();
    let limits = list([
        (hidden > 0).then(|| msg!("{count} field hidden" | "{count} fields hidden", count = hidden)),
        (read_only > 0)
            .then(|| msg!("{count} field read-only" | "{count} fields read-only", count = read_only)),
    ]);
    let text = if limits.is_empty() { t!("Rules and fields").to_owned() } else { limits.translated() };
    let href = format!("{}/types/{}", role_path(&module.name, &role.name), urls::encode_segment(&target));
    let has_rights = ticks.iter().any(|tick| tick.is_granted);
    Cell {
        about: t!("{role} on {subject}", role = role.label, subject = def.plural),
        warnings: if has_rights { warnings::of(rights, def, role.name == PUBLIC_ROLE) } else { Vec::new() },
        ticks,
        details: Some(Crumb::new(text, href)),
    }
}

/// `posted` is what was sent for this module and not saved.
fn section(mut grid: Grid, posted: Option<&Pairs>, failure: Option<&Failure>) -> Html {
    // After someone else's change, their boxes are shown: saving again would otherwise undo it unseen.
    if let Some(ticked) =
        posted.filter(|form| form.text(VERSION) == grid.version.to_string()).map(|form| form.all(GRANTED))
    {
        let ticks = grid.rows.iter_mut().flat_map(|row| &mut row.1).flat_map(|cell| &mut cell.ticks);
        ticks.for_each(|tick| tick.is_granted = ticked.contains(&tick.value));
    }
    let (only, tabs) = grid.only.take().unzip();
    let module = Pairs::default().plus(MODULE, &grid.module).plus(ROLE, only.unwrap_or_default());
    let tab = |Crumb { text, href }| {
        let is_shown = text == grid.roles[0].text;
        view! { <a href=href aria-current=is_shown.then_some("page")>{text}</a> }
    };
    let tabs = tabs.map(|all| {
        let label = t!("Roles of {module}", module = grid.label);
        view! { <div class="views"><nav class="tabs" aria-label=label>{all.into_iter().map(tab).collect_view()}</nav></div> }
    });
    let public_note = match grid.has_public {
        true => t!("Everyone holds the role Public, visitors who are not signed in too."),
        false => {
            t!("Such as Agent. A role named Public is held by everyone, visitors who are not signed in too.")
        }
    };
    let mut new_role = Labelled::new(NEW_ROLE, t!("New role")).help(public_note).with_error_from(failure);
    new_role.id = Some(format!("new-role-{}", grid.module));
    let alert = failure
        .filter(|failure| failure.at(NEW_ROLE).is_none() && failure.review.is_none())
        .map(|failure| failure.message.clone());
    let review = failure.and_then(|failure| Some((failure.message.clone(), failure.review.clone()?))).map(
        |(text, review)| {
            view! {
                <div class="outcome form card" tabindex="-1" autofocus>
                    <h3 class="eyebrow">{text}</h3>
                    {review::view(*review, ReviewAction::Save, Some(GRID.to_owned()))}
                </div>
            }
        },
    );
    let (label, has_roles) = (grid.label.clone(), !grid.roles.is_empty());
    view! {
        <section class="section">
            <div class="section-heading"><h2>{label}</h2></div>
            {tabs}
            {alert.map(|text| view! { <Alert text /> })}
            <form method="post" autocomplete="off" data-warn-unsaved="" novalidate>
                {hidden(module)}
                {review}
                {has_roles.then(|| table(grid))}
                <div class="card one-line new-role">
                    {new_role.line(Line::default(), posted.map_or("", |form| form.text(NEW_ROLE)))}
                    <button class="button" name=ADD value="true">{t!("Add role")}</button>
                </div>
            </form>
        </section>
    }
    .into_html()
}

//! `/admin/roles`: for each module, its types, views, dashboards and actions by its roles, with a box for each right.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::change::VERSION;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Empty, Heading};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line, hidden};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_model::module_file::type_reference;
use typeloom_model::{Model, Module, PUBLIC_ROLE, Role, Rule, Script, Trigger, TypeDef, USER_TYPE, name};

use super::save::save_roles;
use super::{GRID, RIGHTS, role_path};

pub(super) const MODULE: &str = "_module";
pub(super) const NEW_ROLE: &str = "new_role";
pub(super) const ADD: &str = "_add";
/// The name of every box. Its value says which one it is.
pub(super) const GRANTED: &str = "granted";

#[derive(Clone, Serialize, Deserialize)]
struct Grid {
    module: String,
    label: String,
    version: i64,
    /// The roles, each with the address of the page that removes it.
    roles: Vec<Crumb>,
    rows: Vec<(String, Vec<Cell>)>,
    has_public: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Cell {
    /// Names the cell, such as "Agent on Tickets".
    about: String,
    ticks: Vec<Tick>,
    /// The page with the grant's rules and fields, and what it has of them.
    details: Option<Crumb>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Tick {
    value: String,
    label: String,
    is_granted: bool,
    rule: Option<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match save_roles(form).await {
            Ok(notice) => return Reply::done(GRID, notice),
            Err(failure) => Some(failure),
        },
    };
    let (grids, form) = (load_roles().await?, request.form.unwrap_or_default());
    let empty = grids.is_empty().then(|| view! {
        <Empty icon=lucide::LuShield title="No modules yet" text="Roles belong to a module, and give rights to its types.">
            <a class="button primary" href="/admin">"Go to the modules"</a>
        </Empty>
    });
    let sections = grids.into_iter().map(|grid| {
        let is_posted = form.text(MODULE) == grid.module;
        section(grid, Some(&form).filter(|_| is_posted), failure.as_ref().filter(|_| is_posted))
    });
    let about = "All is denied unless a role grants it, and a user's roles add up. Admins may do everything.";
    let body =
        view! { <Heading title="Roles" about=Some(about.to_owned()) /> {empty} {sections.collect_view()} };
    Page::new("Roles", body).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_roles", input = Json)]
async fn load_roles() -> Result<Vec<Grid>, Failure> {
    let access = admin()?;
    Ok(access.model().modules().map(|module| grid(access.model(), module)).collect())
}

pub(super) fn actions(module: &Module) -> impl Iterator<Item = &Script> {
    module.scripts.iter().filter(|script| script.on == Trigger::Action)
}

pub(super) fn tick_value(role: &str, target: &str, right: &str) -> String {
    format!("{role}/{target}/{right}")
}

/// The module's own, `User`, and those of other modules that it links to or grants.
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

fn grid(model: &Model, module: &Module) -> Grid {
    let type_rows = types(model, module).map(|def| {
        (def.plural.clone(), module.roles.iter().map(|role| type_cell(model, module, role, def)).collect())
    });
    let shown_row =
        |heading: String, name: &String, label: &str, right: &str, held: fn(&Role) -> &Vec<String>| {
            let cell = |role: &Role| {
                let (value, is_granted) = (tick_value(&role.name, name, right), held(role).contains(name));
                let ticks = vec![Tick { value, label: name::capitalized(right), is_granted, rule: None }];
                Cell { about: format!("{} on {label}", role.label), ticks, details: None }
            };
            (heading, module.roles.iter().map(cell).collect())
        };
    let view_rows = module.views.iter().map(|view| {
        let heading = format!("{} (view of {})", view.label, name::in_sentence(&model[view.source].plural));
        shown_row(heading, &view.name, &view.label, "open", |role| &role.views)
    });
    let board_rows = module.dashboards.iter().map(|board| {
        shown_row(format!("{} (dashboard)", board.label), &board.name, &board.label, "view", |role| {
            &role.dashboards
        })
    });
    let action_rows = actions(module).map(|it| {
        shown_row(format!("{} (action)", it.label), &it.name, &it.label, "run", |role| &role.actions)
    });
    let column =
        |role: &Role| Crumb::new(&role.label, format!("{}/remove", role_path(&module.name, &role.name)));
    Grid {
        module: module.name.clone(),
        label: module.label.clone(),
        version: model.version(),
        roles: module.roles.iter().map(column).collect(),
        rows: type_rows.chain(view_rows).chain(board_rows).chain(action_rows).collect(),
        has_public: module.roles.iter().any(|role| role.name == PUBLIC_ROLE),
    }
}

fn type_cell(model: &Model, module: &Module, role: &Role, def: &TypeDef) -> Cell {
    let (target, grants) = (type_reference(model, module.id, def.id), || {
        role.grants.iter().filter(|grant| grant.target == def.id)
    });
    let tick = |(index, (right, label)): (usize, (&str, &str))| {
        let granted = grants().map(|grant| grant.rules()[index]).find(|rule| **rule != Rule::Never);
        let rule = if let Some(Rule::Where(stored)) = granted { Some(stored.text(model)) } else { None };
        Tick {
            value: tick_value(&role.name, &target, right),
            label: label.to_owned(),
            is_granted: granted.is_some(),
            rule,
        }
    };
    let ticks: Vec<Tick> = RIGHTS.into_iter().enumerate().map(tick).collect();
    let counts = [
        (grants().map(|grant| grant.hide.len()).sum::<usize>(), "hidden"),
        (grants().map(|grant| grant.readonly.len()).sum(), "read-only"),
    ];
    let limits: Vec<String> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{} {what}", name::counted(*count as u64, "field", "fields")))
        .collect();
    let text = if limits.is_empty() { "Rules and fields".to_owned() } else { limits.join(", ") };
    let href = format!("{}/types/{}", role_path(&module.name, &role.name), urls::encode_segment(&target));
    Cell { about: format!("{} on {}", role.label, def.plural), ticks, details: Some(Crumb::new(text, href)) }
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
    let module = Pairs::default().plus(MODULE, &grid.module);
    let public_note = match grid.has_public {
        true => "Everyone holds the role Public, visitors who are not signed in too.",
        false => {
            "Such as Agent. A role named Public is held by everyone, visitors who are not signed in too."
        }
    };
    let mut new_role = Labelled::new(NEW_ROLE, "New role").help(public_note).with_error_from(failure);
    new_role.id = Some(format!("new-role-{}", grid.module));
    let alert =
        failure.filter(|failure| failure.at(NEW_ROLE).is_none()).map(|failure| failure.message.clone());
    let (label, has_roles) = (grid.label.clone(), !grid.roles.is_empty());
    view! {
        <section class="section">
            <div class="section-heading"><h2>{label}</h2></div>
            {alert.map(|text| view! { <Alert text /> })}
            <form method="post" data-warn-unsaved="" novalidate>
                {hidden(module)}
                {has_roles.then(|| table(grid))}
                <div class="card one-line new-role">
                    {new_role.line(Line::default(), posted.map_or("", |form| form.text(NEW_ROLE)))}
                    <button class="button" name=ADD value="true">"Add role"</button>
                </div>
            </form>
        </section>
    }
    .into_html()
}

fn table(grid: Grid) -> Html {
    let column = |role: Crumb| {
        view! {
            <th scope="col">
                {role.text.clone()}
                <a class="button quiet icon-only" href=role.href aria-label=format!("Remove {}", role.text)>
                    <Icon icon=lucide::LuTrash2 />
                </a>
            </th>
        }
    };
    let row = |(label, cells): (String, Vec<Cell>)| {
        view! { <tr><th scope="row">{label}</th> {cells.into_iter().map(cell).collect_view()}</tr> }
    };
    view! {
        <div class="rows card">
            {hidden(Pairs::default().plus(VERSION, grid.version))}
            <div class="table-scroll" role="region" aria-label=format!("Rights in {}", grid.label) tabindex="0">
                <table class="rights">
                    <thead><tr><td></td> {grid.roles.into_iter().map(column).collect_view()}</tr></thead>
                    <tbody>{grid.rows.into_iter().map(row).collect_view()}</tbody>
                </table>
            </div>
            <div class="table-foot"><button class="button primary">"Save rights"</button></div>
        </div>
    }
    .into_html()
}

fn cell(Cell { about, ticks, details }: Cell) -> Html {
    let mut ruled: Vec<(String, Vec<&str>)> = Vec::new();
    for (rule, label) in ticks.iter().filter_map(|tick| Some((tick.rule.clone()?, tick.label.as_str()))) {
        match ruled.iter_mut().find(|(known, _)| *known == rule) {
            Some((_, labels)) => labels.push(label),
            None => ruled.push((rule, vec![label])),
        }
    }
    let line = |(rule, labels): (String, Vec<&str>)| {
        let lead = format!("{} where ", labels.join(", "));
        view! { <p class="rule muted">{lead}<code>{rule}</code></p> }
    };
    let ruled = ruled.into_iter().map(line).collect_view();
    let tick = |Tick { value, label, is_granted, rule }| {
        view! {
            <label class="tick" class:ruled=rule.is_some()>
                <input type="checkbox" name=GRANTED value=value checked=is_granted aria-label=format!("{label}: {about}") />
                <span>{label.clone()}</span>
            </label>
        }
    };
    let details = details.map(|Crumb { text, href }| {
        view! { <a href=href aria-label=format!("{text}: {about}")>{text.clone()}</a> }
    });
    view! { <td><div class="ticks">{ticks.into_iter().map(tick).collect_view()}</div> {ruled} {details}</td> }
        .into_html()
}

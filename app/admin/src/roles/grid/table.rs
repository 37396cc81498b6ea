//! Draws one module's grid as a table.

use leptos::prelude::*;
use typeloom_kit::editing::change::VERSION;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::rich;
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_messages::{list, t};

use super::{Cell, GRANTED, Grid, Tick};
use crate::roles::RIGHTS;

/// A box that ticks or clears all that `selector` selects. It is ticked if `all` are.
fn tick_all<'a>(
    label: &str,
    purpose: String,
    selector: String,
    mut all: impl Iterator<Item = &'a Tick>,
) -> Html {
    let is_ticked = all.all(|tick| tick.is_granted);
    view! {
        <label class="tick with-script">
            <input type="checkbox" data-select-all=selector checked=is_ticked aria-label=purpose />
            <span>{label.to_owned()}</span>
        </label>
    }
    .into_html()
}

/// The boxes that tick a role's whole column, or one right in it.
fn column_ticks(grid: &Grid, at: usize) -> Html {
    let (role, ticks) = (&grid.roles[at].text, || grid.rows.iter().flat_map(|row| &row.1[at].ticks));
    let column = format!("[data-column='{at}']");
    let rights = RIGHTS.map(|(right, label)| {
        let purpose = t!("{right} in every type, for {role}", right = label);
        tick_all(
            &label.translated(),
            purpose,
            format!("{column}[data-right={right}]"),
            ticks().filter(|tick| tick.right == right),
        )
    });
    let whole = tick_all(t!("Everything"), t!("Everything for {role}"), column.clone(), ticks());
    view! { <td><div class="ticks">{rights} {whole}</div></td> }.into_html()
}

pub(super) fn table(grid: Grid) -> Html {
    let whole_columns = (0..grid.roles.len()).map(|at| column_ticks(&grid, at)).collect_view();
    let menus = grid.roles.iter().map(|role| {
        let purpose = t!("Start page and menu of {role}", role = role.text);
        let href = format!("{}/menu", role.href);
        view! { <td><a href=href aria-label=purpose>{t!("Start page and menu")}</a></td> }
    });
    let menus = menus.collect_view();
    let column = |role: Crumb| {
        view! {
            <th scope="col">
                {role.text.clone()}
                <a
                    class="button quiet icon-only"
                    href=format!("{}/rename", role.href)
                    aria-label=t!("Rename {label}", label = role.text)
                >
                    <Icon icon=lucide::LuPencil />
                </a>
                <a
                    class="button quiet icon-only"
                    href=format!("{}/remove", role.href)
                    aria-label=t!("Remove {label}", label = role.text)
                >
                    <Icon icon=lucide::LuTrash2 />
                </a>
            </th>
        }
    };
    let row = |(at, (label, cells)): (usize, (String, Vec<Cell>))| {
        let ticks = cells.iter().flat_map(|cell| &cell.ticks);
        let whole = tick_all(
            t!("Everyone"),
            t!("Everything in the row {label}"),
            format!("[data-row='{at}']"),
            ticks,
        );
        let cells = cells.into_iter().enumerate().map(|(column, it)| cell(it, [at, column]));
        view! { <tr><th scope="row"><span>{label}</span> {whole}</th> {cells.collect_view()}</tr> }
    };
    view! {
        <div class="rows card">
            {hidden(Pairs::default().plus(VERSION, grid.version))}
            <div
                class="table-scroll"
                role="region"
                aria-label=t!("Rights in {module}", module = grid.label)
                tabindex="0"
            >
                <table class="rights">
                    <thead><tr><td></td> {grid.roles.into_iter().map(column).collect_view()}</tr></thead>
                    <tbody>
                        <tr><th scope="row">{t!("Screens")}</th> {menus}</tr>
                        <tr class="with-script"><th scope="row">{t!("The whole column")}</th> {whole_columns}</tr>
                        {grid.rows.into_iter().enumerate().map(row).collect_view()}
                    </tbody>
                </table>
            </div>
            <div class="table-foot"><button class="button primary">{t!("Save rights")}</button></div>
        </div>
    }
    .into_html()
}

fn cell(Cell { about, ticks, details, warnings }: Cell, [row, column]: [usize; 2]) -> Html {
    let warning =
        |text: String| view! { <p class="warning muted"><Icon icon=lucide::LuTriangleAlert />{text}</p> };
    let warnings = warnings.into_iter().map(warning).collect_view();
    let mut ruled: Vec<(String, Vec<&str>)> = Vec::new();
    for (rule, label) in ticks.iter().filter_map(|tick| Some((tick.rule.clone()?, tick.label.as_str()))) {
        match ruled.iter_mut().find(|(known, _)| *known == rule) {
            Some((_, labels)) => labels.push(label),
            None => ruled.push((rule, vec![label])),
        }
    }
    let line = |(rule, labels): (String, Vec<&str>)| {
        let sentence = rich!(
            "{rights} where {condition}",
            rights = list(labels).translated(),
            condition = view! { <code>{rule}</code> }
        );
        view! { <p class="rule muted">{sentence}</p> }
    };
    let ruled = ruled.into_iter().map(line).collect_view();
    let tick = |Tick { value, right, label, is_granted, rule }| {
        let purpose = t!("{label}: {role_on_subject}", role_on_subject = about);
        view! {
            <label class="tick" class:ruled=rule.is_some()>
                <input
                    type="checkbox"
                    name=GRANTED
                    value=value
                    checked=is_granted
                    aria-label=purpose
                    data-row=row
                    data-column=column
                    data-right=right
                />
                <span>{label.clone()}</span>
            </label>
        }
    };
    let details = details.map(|Crumb { text, href }| {
        let purpose = t!("{label}: {role_on_subject}", label = text, role_on_subject = about);
        view! { <a href=href aria-label=purpose>{text}</a> }
    });
    view! { <td><div class="ticks">{ticks.into_iter().map(tick).collect_view()}</div> {ruled} {details} {warnings}</td> }
        .into_html()
}

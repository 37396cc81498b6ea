//! Draws a form's line items. On a wide screen they are rows under one header, and on a phone each has its labels.

use leptos::prelude::*;
use typeloom_islands::LINE_ACTION;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, IconData, lucide};
use typeloom_kit::parts::inputs::hidden;
use typeloom_messages::t;

use super::entries::FormField;
use super::lines::{LineColumn, LineList, LineRow};
use super::rows::STATE;

impl LineList {
    pub fn view(self) -> Html {
        let LineList { link, label, columns, rows, can_add, can_reorder, elsewhere, .. } = self;
        if let Some(href) = elsewhere {
            let note = view! { <p class="muted">{t!("They are too many for a form.")} " " <a href=href>{t!("Show all")}</a></p> };
            return view! { <section class="line-items"><h2 class="form-section">{label}</h2> {note}</section> }.into_html();
        }
        let heads = columns.iter().map(|LineColumn { label, width, is_required }| {
            view! { <div data-width=width.clone() class:required=*is_required>{label.clone()}</div> }
        });
        let heads = heads.collect_view();
        let rows = rows.into_iter().map(|row| row.view(&columns, can_reorder)).collect_view();
        let add = can_add.then(|| view! {
            <button class="button without-script" name=LINE_ACTION value=format!("add {link}") formnovalidate>
                <Icon icon=lucide::LuPlus />{t!("More rows")}
            </button>
        });
        let keys = can_reorder.then(|| {
            let text = t!("Enter goes to the next row, and in a blank row it saves. Alt+Shift with ↑ or ↓ moves a row, and with Delete removes it.");
            view! { <p class="help with-script line-keys">{text}</p> }
        });
        view! {
            <section class="line-items">
                <h2 class="form-section" id=format!("lines-{link}-label")>{label}</h2>
                <div class="line-head" aria-hidden="true"><div class="line-cells">{heads}</div></div>
                <ol id=format!("lines-{link}") aria-labelledby=format!("lines-{link}-label")>{rows}</ol>
                {add}
                {keys}
            </section>
        }
        .into_html()
    }
}

impl LineRow {
    fn view(self, columns: &[LineColumn], can_reorder: bool) -> Html {
        let LineRow { prefix, cells, hidden: sent_along, state, is_blank, is_removed, can_remove, error } =
            self;
        let button = |action: &'static str, icon: IconData, label: &'static str, keys: &'static str| {
            let value = format!("{action} {prefix}");
            view! {
                <button class="button quiet icon-only" name=LINE_ACTION value=value data-action=action aria-label=label title=label
                    aria-keyshortcuts=keys formnovalidate>
                    <Icon icon />
                </button>
            }
        };
        let buttons = [
            can_reorder.then(|| button("up", lucide::LuArrowUp, t!("Move the row up"), "Alt+Shift+ArrowUp")),
            can_reorder
                .then(|| button("down", lucide::LuArrowDown, t!("Move the row down"), "Alt+Shift+ArrowDown")),
            can_remove.then(|| button("remove", lucide::LuX, t!("Remove the row"), "Alt+Shift+Delete")),
        ];
        let cell = |(cell, column): (FormField, &LineColumn)| view! { <div data-width=column.width.clone()>{cell.view()}</div> };
        let cells = cells.into_iter().zip(columns).map(cell).collect_view();
        let error =
            error.map(|text| view! { <p class="error"><Icon icon=lucide::LuCircleAlert />{text}</p> });
        view! {
            <li class="line-item" id=format!("row-{prefix}") hidden=is_removed data-blank=is_blank.then_some("")>
                <div class="line-cells">{cells}</div>
                <div class="line-buttons">{buttons}</div>
                {error}
                <input class="line-state" type="hidden" name=format!("{prefix}{STATE}") value=state />
                {hidden(sent_along)}
            </li>
        }
        .into_html()
    }
}

//! Records as a table that can be sorted, edited in place, and ticked to edit or delete them together.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query};
use typeloom_model::expr::split_list;
use typeloom_model::{Field, Kind, Right, TypeId, View};

use super::paging::Paging;
use super::state::State;
use super::{About, totals};
use crate::Failure;
use crate::islands::Cells;
use crate::parts::icon::{Icon, lucide};
use crate::parts::table::{Table, shown_fields};

#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    pub table: Table,
    paging: Paging,
}

pub async fn load(state: &State<'_>, view: Option<&View>) -> Result<Rows, Failure> {
    let State { access, def, .. } = state;
    let group = view.and_then(|view| def.field(view.group?));
    let mut fields = shown_fields(access, def.id, view.map_or(&[], |view| &view.columns));
    let totalled =
        view.into_iter().flat_map(|view| &view.totals).filter_map(|it| def.field(it.fields().next()?));
    for field in totalled {
        fields.extend((!fields.contains(&field)).then_some(field));
    }
    let mut query = Query { shape: Table::shape(&[&fields, group.as_slice()].concat()), ..state.query()? };
    query.sort.splice(0..0, totals::order(access, def.id, group)?);
    let page = access.list(&query).await?;

    let mut table = Table::of(access, def.id, &fields, &page.records);
    let sort = state.sort();
    let first_key = split_list(&sort).first().map_or("", |key| key.1.trim()).replace('"', "");
    for column in &mut table.columns {
        let (ascends, descending) = (first_key == column.name, format!("-{}", column.name));
        let way = ascends.then_some("ascending").or((first_key == descending).then_some("descending"));
        column.sorted = way.map(str::to_owned);
        let next = if ascends { &descending } else { &column.name };
        column.sort_href = Some(state.parameters().with("sort", next).url(&state.base));
        column.is_editable =
            def.field_named(&column.name).is_some_and(|field| is_editable(access, def.id, field));
    }
    if let Some(view) = view {
        totals::add(state, view, &query, &page.records, &mut table).await?;
    }
    Ok(Rows { table, paging: Paging::of(state, &query, &page).await? })
}

/// A record that a type merely includes has other fields in its own form.
pub fn is_editable(access: &Access, subject: TypeId, field: &Field) -> bool {
    let model = access.model();
    !matches!(field.kind, Kind::Computed(_) | Kind::Serial)
        && access.may_write(Right::Update, subject, field.id)
        && model.members(subject).iter().all(|member| model.is_a(member.table, subject))
}

impl Rows {
    /// `here` is the page's address.
    pub fn view(self, about: &About, here: String) -> AnyView {
        let edit = about
            .may_update
            .then(|| view! { <button class="button"><Icon icon=lucide::LuPencil />"Edit"</button> });
        let delete = about.may_delete.then(|| format!("{}/delete", about.base)).map(|action| {
            view! { <button class="button danger" formaction=action><Icon icon=lucide::LuTrash2 />"Delete"</button> }
        });
        let actions = about.actions.iter().cloned().map(crate::records::action::Button::view).collect_view();
        let has_cells = self.table.is_editable();
        let hint = has_cells.then(|| {
            view! {
                <p class="hint muted with-script">"Double-click a cell, or press Enter in it, to edit it."</p>
            }
        });
        let selection = view! {
            {hint}
            <div class="selection actions"><strong class="selected-count">" selected"</strong> {edit} {actions} {delete}</div>
        };
        view! {
            <form class="rows card" method="get" action=format!("{}/edit", about.base)>
                <input type="hidden" name="_back" value=here />
                {self.table.view(about.plural.clone(), about.may_update || about.may_delete || !about.actions.is_empty())}
                {self.paging.view(Some(selection.into_any()))}
            </form>
            {has_cells.then(|| view! { <Cells /> })}
        }
        .into_any()
    }
}

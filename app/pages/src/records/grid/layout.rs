//! All that the grid must know besides its rows: its columns with their editors and menus, and its words.

use std::hash::{DefaultHasher, Hash, Hasher};

use typeloom_engine::grid::{Column, Grid, MAX_CELLS};
use typeloom_engine::{Access, MAX_LIMIT};
use typeloom_grid::protocol::{self, Editor, Layout, Texts};
use typeloom_islands::Narrowing;
use typeloom_kit::controls::picks;
use typeloom_kit::parts::live;
use typeloom_messages::{t, template};
use typeloom_model::{Field, Kind, TypeDef};

use super::menus::{self, Sorting};
use super::rows::is_number;
use crate::records::list::ListAddress;

pub fn of(address: &ListAddress, grid: &Grid) -> Layout {
    let (access, columns, sorting) = (address.listing.access, grid.columns(), Sorting::of(address));
    let column = |(at, column): (usize, &Column)| {
        let written = column.own_field().filter(|field| grid.may_edit(field) || grid.may_enter(field));
        protocol::Column {
            key: column.key.to_string(),
            label: column.label.translated(),
            width: column.width,
            is_number: is_number(column),
            sorted: sorting.way(column).unwrap_or_default().to_owned(),
            sort_href: sorting.next_href(column),
            editor: written.map(|field| editor(access, address.listing.def, field)),
            may_enter: written.is_some_and(|field| grid.may_enter(field)),
            key_space: column.field.map(key_space).unwrap_or_default(),
            menu: menus::of_column(address, grid, &columns, at),
        }
    };
    let layout = Layout {
        stamp: String::new(),
        label: address.listing.def.plural.clone(),
        columns: columns.iter().enumerate().map(column).collect(),
        follows: grid
            .query()
            .map(|query| live::follows_view(access, &query, grid.view(), &columns))
            .unwrap_or_default(),
        menu: menus::of_list(grid),
        lines: grid.arrangement.more_lines + 1,
        is_grouped: grid.group().is_some(),
        may_add: grid.may_add()
            && columns.iter().any(|it| it.own_field().is_some_and(|field| grid.may_enter(field))),
        may_arrange: access.actor().user.is_some(),
        max_cells: MAX_CELLS,
        texts: texts(),
    };
    let mut hasher = DefaultHasher::new();
    (serde_json::json!(layout).to_string(), grid.group().map(|field| field.id)).hash(&mut hasher);
    Layout { stamp: format!("{:x}", hasher.finish()), ..layout }
}

fn editor(access: &Access, def: &TypeDef, field: &Field) -> Editor {
    let is_many = field.many;
    match &field.kind {
        Kind::Boolean if field.is_checkbox() => Editor::Check,
        Kind::Boolean => Editor::Options {
            options: vec![
                ("true".to_owned(), t!("Yes").to_owned()),
                ("false".to_owned(), t!("No").to_owned()),
            ],
            is_many,
        },
        Kind::Choice(rules) => Editor::Options {
            options: rules.choices.iter().map(|it| (it.value.clone(), it.label.clone())).collect(),
            is_many,
        },
        Kind::Link(_) | Kind::Lookup(_) if let Some(target) = field.kind.target() => {
            let narrowing = || Narrowing {
                subject: def.id.0,
                link: field.name.clone(),
                record: None,
                texts: Vec::new(),
                line: None,
            };
            let narrowing =
                field.rules.targets.as_ref().filter(|_| access.model().is_plain(def.id)).map(|_| narrowing());
            let source = typeloom_islands::Source { narrowing, ..picks::source(access, field, target) };
            Editor::Records {
                may_create: source.new_url.is_some() && source.title_field.is_some(),
                picker: serde_json::json!(source),
                is_many,
            }
        }
        Kind::File(rules) if rules.images_only && rules.accept.is_empty() => {
            Editor::Files { accept: "image/*".to_owned(), is_many }
        }
        Kind::File(rules) => Editor::Files { accept: rules.accept.join(","), is_many },
        Kind::Date => Editor::Moment("date".to_owned()),
        Kind::DateTime => Editor::Moment("datetime-local".to_owned()),
        Kind::Json => Editor::Lines,
        kind if kind.is_multiline() => Editor::Lines,
        _ => Editor::Line,
    }
}

fn key_space(field: &Field) -> String {
    match &field.kind {
        Kind::Link(link) => format!("link {}", link.to),
        Kind::File(_) => "file".to_owned(),
        Kind::Choice(_) => format!("choice {}", field.id),
        _ => String::new(),
    }
}

fn texts() -> Texts {
    Texts {
        add_row: t!("Add a row").to_owned(),
        cell_in: template!("in {record}").to_owned(),
        changed_meanwhile: t!("The list has changed meanwhile, so nothing was done. Try again.").to_owned(),
        choose_date: t!("Choose from a calendar").to_owned(),
        close: t!("Close").to_owned(),
        column_menu: template!("Menu of {column}").to_owned(),
        columns: t!("Columns and rows").to_owned(),
        columns_beyond: template!("Columns that lay beyond the last one, and were not pasted: {count}")
            .to_owned(),
        copy_again: t!("The cells have been fetched. Copy them once more.").to_owned(),
        create: template!("Create “{title}”").to_owned(),
        discard: t!("Discard these entries").to_owned(),
        loading: t!("Loading…").to_owned(),
        locked: t!("You cannot change this cell.").to_owned(),
        next: t!("Next").to_owned(),
        none: t!("None").to_owned(),
        not_saved: template!("Not saved: {count}").to_owned(),
        nothing_found: t!("Nothing found").to_owned(),
        nothing_to_redo: t!("There is nothing to redo here.").to_owned(),
        nothing_to_undo: t!("There is nothing more to take back here.").to_owned(),
        offline: template!("No connection. Edits that are waiting: {count}").to_owned(),
        open: t!("verb": "Open").to_owned(),
        previous: t!("Previous").to_owned(),
        redo: t!("Redo").to_owned(),
        rows_beyond: template!("Rows that lay beyond the last one, and were not pasted: {count}").to_owned(),
        saved: t!("Saved.").to_owned(),
        saving: t!("Saving…").to_owned(),
        select: template!("Select {record}").to_owned(),
        select_all: t!("Select all rows").to_owned(),
        signed_out: template!(
            "You are signed out. Sign in again in another tab. Edits that are waiting: {count}"
        )
        .to_owned(),
        too_many_cells: t!(
            "At most {MAX_CELLS} cells can be changed or copied at once. Import or export a file for more."
        ),
        too_many_ticks: t!(
            "At most {MAX_LIMIT} rows can be ticked one by one. Filter the list, and select all that match."
        ),
        undo: t!("Undo").to_owned(),
        unreachable: t!("The server cannot be reached. Try again.").to_owned(),
        upload: t!("Upload a file…").to_owned(),
        uploading: t!("Uploading…").to_owned(),
    }
}

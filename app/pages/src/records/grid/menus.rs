//! What the menus in the grid's header offer.

use typeloom_engine::grid::{Column, ColumnKey, Grid};
use typeloom_grid::protocol::{Act, Arrange, MenuItem};
use typeloom_kit::serving::Pairs;
use typeloom_kit::urls;
use typeloom_messages::t;
use typeloom_model::expr::split_list;
use typeloom_model::{Field, SYSTEM_MODULE};

use crate::records::list::ListAddress;

/// A type with many links has thousands of fields behind them.
const MAX_OFFERED: usize = 500;

/// The list's present order, and the addresses of others.
pub struct Sorting<'a> {
    first_key: String,
    parameters: Pairs,
    address: &'a ListAddress<'a>,
}

impl<'a> Sorting<'a> {
    pub fn of(address: &'a ListAddress) -> Self {
        let first_key =
            split_list(&address.listing.sort_text()).first().map_or("", |key| key.1.trim()).replace('"', "");
        Self { first_key, parameters: address.parameters(), address }
    }

    pub fn way(&self, column: &Column) -> Option<&'static str> {
        let name = path(column);
        (self.first_key == name)
            .then_some("ascending")
            .or((self.first_key.strip_prefix('-') == Some(&name)).then_some("descending"))
    }

    pub fn next_href(&self, column: &Column) -> String {
        self.href(column, if self.way(column) == Some("ascending") { "-" } else { "" })
    }

    fn href(&self, column: &Column, sign: &str) -> String {
        let sorted = self.parameters.clone().with("sort", format!("{sign}{}", path(column)));
        self.address
            .outsiders_host()
            .map_or_else(|| sorted.url(&self.address.base), |host| host.href(&sorted))
    }
}

/// `columns` are all that are shown.
pub fn of_column(address: &ListAddress, grid: &Grid, columns: &[Column], at: usize) -> Vec<MenuItem> {
    let (column, sorting, access) = (&columns[at], Sorting::of(address), address.listing.access);
    let key = |at: usize| columns.get(at).map(|column| column.key.to_string());
    let mut items = vec![
        item(t!("Sort ascending"), Act::Sort(sorting.href(column, ""))),
        item(t!("Sort descending"), Act::Sort(sorting.href(column, "-"))),
    ];
    if column.field.is_some() {
        let list = grid.parent.map_or(address.parameters().url(&address.base), |(link, record)| {
            urls::linking_to(access.model(), link, record)
        });
        let added = Pairs::default().plus("add", path(column)).url("");
        let href = format!("{list}{}{}", if list.contains('?') { '&' } else { '?' }, &added[1..]);
        items.push(item(t!("Filter by this"), Act::Go(href)));
    }
    if access.actor().user.is_some() {
        let own = column.key.to_string();
        match column.own_field().filter(|field| grid.can_group_by(field)) {
            Some(field) if grid.group() == Some(field) => {
                items.push(arranging(t!("Stop grouping"), Arrange::Group(None)))
            }
            Some(_) => items.push(arranging(t!("Group by this"), Arrange::Group(key(at)))),
            None => {}
        }
        items.extend((at > 1).then(|| arranging(t!("Move left"), Arrange::Move(own.clone(), key(at - 1)))));
        items.extend(
            (at > 0 && at + 1 < columns.len())
                .then(|| arranging(t!("Move right"), Arrange::Move(own.clone(), key(at + 2)))),
        );
        items.extend((at > 0).then(|| arranging(t!("Hide column"), Arrange::Hide(own))));
    }
    let editor = column.field.and_then(|field| editor_of(grid, Some(field)));
    items.extend(editor.map(|href| item(t!("Rename or edit the field"), Act::Go(href))));
    items
}

/// The menu after the last column.
pub fn of_list(grid: &Grid) -> Vec<MenuItem> {
    let mut items = Vec::from_iter(editor_of(grid, None).map(|href| item(t!("Add a field"), Act::Go(href))));
    if grid.listing.access.actor().user.is_none() {
        return items;
    }
    items.extend(grid.group().map(|_| arranging(t!("Stop grouping"), Arrange::Group(None))));
    items.push(arranging(t!("Reset my arrangement"), Arrange::Reset));
    items.push(item(t!("Row height"), Act::Heading));
    let heights = [(t!("rows are": "Short"), 1), (t!("rows are": "Medium"), 2), (t!("rows are": "Tall"), 4)];
    items.extend(heights.map(|(label, lines)| arranging(label, Arrange::Lines(lines))));
    let others = grid.other_columns();
    items.extend((!others.is_empty()).then(|| item(t!("Show a column"), Act::Heading)));
    items.extend(
        others
            .iter()
            .take(MAX_OFFERED)
            .map(|it| arranging(&it.label.translated(), Arrange::Show(it.key.to_string()))),
    );
    items
}

/// The type editor, open at a field or at a new one, for an admin.
fn editor_of(grid: &Grid, field: Option<&Field>) -> Option<String> {
    let (access, model) = (grid.listing.access, grid.listing.access.model());
    let owner = field.map_or(grid.listing.def, |field| model.owner(field.id));
    let opened = field
        .map_or(Pairs::default().plus("add", "text"), |field| Pairs::default().plus("field", &field.name));
    (access.actor().is_admin && owner.module != SYSTEM_MODULE)
        .then(|| opened.url(&urls::type_editor(&model[owner.module].name, &owner.name)))
}

/// The column's name in an address, such as `customer.city`.
fn path(column: &Column) -> String {
    match (column.link, column.field) {
        (Some(link), Some(field)) => format!("{}.{}", link.name, field.name),
        (None, Some(field)) => field.name.clone(),
        (_, None) => if column.key == ColumnKey::Type { "_type" } else { "_title" }.to_owned(),
    }
}

fn item(label: &str, act: Act) -> MenuItem {
    MenuItem { label: label.to_owned(), act }
}

fn arranging(label: &str, arrange: Arrange) -> MenuItem {
    item(label, Act::Arrange(arrange))
}

//! What the grid and the server say to each other.

use serde::{Deserialize, Serialize};

/// The inputs by which a form is told of the ticked rows: some by id, or all of a [`Source`] but some.
pub const TICKED: &str = "_id";
pub const ALL: &str = "_all";
pub const EXCEPT: &str = "_except";
/// How many rows the user saw that those were.
pub const COUNT: &str = "_count";

/// Which list a grid shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Source {
    pub subject: u32,
    /// Those of the list's address.
    pub parameters: Vec<(String, String)>,
    /// For a child list, the ids of the link and of the record that it leads to.
    pub parent: Option<(u32, i64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wanted {
    pub start: Start,
    pub limit: usize,
    /// That of the layout which the grid has.
    pub stamp: String,
    /// If there are any, only these columns are read: in full, and without their HTML.
    pub whole_columns: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Start {
    At(usize),
    /// So many rows above a record, wherever that is now, or else at an index.
    Above(i64, usize, usize),
    After(String),
    Before(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Block {
    /// It comes only if it has changed.
    pub layout: Option<Layout>,
    /// The first row's index, unless it was read from a cursor.
    pub start: Option<usize>,
    pub rows: Vec<Row>,
    pub previous: Option<String>,
    pub next: Option<String>,
    /// The change sets that the keys for undo go back through, oldest first. Only a grid's first block has them.
    pub earlier: Vec<i64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row {
    pub id: i64,
    pub revision: i64,
    pub title: String,
    pub href: String,
    pub cells: Vec<Cell>,
    /// The name of the colour that its view gives it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub color: String,
    /// What tells this row's group from the others.
    pub group: String,
    /// The HTML of each column in the group's heading. Only a group's first row in a block has it.
    pub heading: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cell {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub html: String,
    /// What is edited and copied.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub text: String,
    /// What its links, files or choices are known by.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<String>,
    /// In a field with several of those, the name of each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// Whether the text is only the beginning.
    #[serde(skip_serializing_if = "is_false")]
    pub is_cut: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub is_locked: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    pub stamp: String,
    pub label: String,
    pub columns: Vec<Column>,
    /// The types whose changes can show in these columns.
    pub follows: String,
    /// What the button after the last column offers.
    pub menu: Vec<MenuItem>,
    pub lines: u8,
    pub is_grouped: bool,
    pub may_add: bool,
    /// Whether the user has an account to remember their arrangement in.
    pub may_arrange: bool,
    /// The most cells that are changed or copied at once.
    pub max_cells: usize,
    pub texts: Texts,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Column {
    pub key: String,
    pub label: String,
    pub width: Option<u16>,
    pub is_number: bool,
    /// `ascending`, `descending`, or blank.
    pub sorted: String,
    /// Where a click on its header leads.
    pub sort_href: String,
    /// It is absent where the column can only be read.
    pub editor: Option<Editor>,
    /// Whether a new row can have a value here.
    pub may_enter: bool,
    /// Columns that agree in this, unless it is blank, understand each other's keys.
    pub key_space: String,
    pub menu: Vec<MenuItem>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Editor {
    Line,
    Lines,
    /// With the type of the browser's input that picks one.
    Moment(String),
    Check,
    /// Each is a key with its label.
    Options {
        options: Vec<(String, String)>,
        is_many: bool,
    },
    /// `picker` is what the picker's server functions take.
    Records {
        picker: serde_json::Value,
        is_many: bool,
        may_create: bool,
    },
    Files {
        accept: String,
        is_many: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MenuItem {
    pub label: String,
    pub act: Act,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Act {
    /// The item is the heading of those that follow.
    Heading,
    Go(String),
    /// Leads to the same list in another order.
    Sort(String),
    Arrange(Arrange),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Arrange {
    Hide(String),
    Show(String),
    /// Before another column, or else to the end.
    Move(String, Option<String>),
    Resize(String, u16),
    Group(Option<String>),
    Lines(u8),
    Reset,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub count: usize,
    /// Such as "120 tickets".
    pub text: String,
    /// The label of the button that ticks them all.
    pub select_all: String,
    /// The HTML of each column in the row of totals, if there is one.
    pub totals: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RowEdit {
    /// Without one, the row is new.
    pub id: Option<i64>,
    pub cells: Vec<CellEdit>,
    /// Whether the row is wanted back.
    pub is_shown: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CellEdit {
    pub column: String,
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub keys: Option<Vec<String>>,
    /// What the cell held when its edit began.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub base: Option<Cell>,
}

/// The id of a row's record if it has one, and its refused cells by their places.
pub type Outcome = (Option<i64>, Vec<(usize, String)>);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Saved {
    /// One for each row that was sent.
    pub outcomes: Vec<Outcome>,
    /// The rows that were wanted back, in the layout with this stamp.
    pub rows: Vec<Row>,
    pub stamp: String,
    pub change_set: Option<i64>,
    pub notice: String,
    /// Whether the notice says more than that all went well.
    pub is_notable: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Undone {
    /// The change set that takes this back in turn.
    pub change_set: Option<i64>,
    pub notice: String,
    /// The address and the text of a link to the conflicts that kept it from being done.
    pub conflicts: Option<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Span {
    Records(Vec<i64>),
    /// From one index up to another, or else to the end.
    Rows(usize, Option<usize>),
}

/// All that the grid says by itself. Each has at most one placeholder.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Texts {
    pub add_row: String,
    pub cell_in: String,
    pub changed_meanwhile: String,
    pub choose_date: String,
    pub close: String,
    pub column_menu: String,
    pub columns: String,
    pub columns_beyond: String,
    pub copy_again: String,
    pub create: String,
    pub discard: String,
    pub loading: String,
    pub locked: String,
    pub next: String,
    pub none: String,
    pub not_saved: String,
    pub nothing_found: String,
    pub nothing_to_redo: String,
    pub nothing_to_undo: String,
    pub offline: String,
    pub open: String,
    pub previous: String,
    pub redo: String,
    pub rows_beyond: String,
    pub saved: String,
    pub saving: String,
    pub select: String,
    pub select_all: String,
    pub signed_out: String,
    pub too_many_cells: String,
    pub too_many_ticks: String,
    pub undo: String,
    pub unreachable: String,
    pub upload: String,
    pub uploading: String,
}

fn is_false(flag: &bool) -> bool {
    !flag
}

//! The indexes of the types' tables: those that the model asks for, and those that its views and charts need.

mod needs;
pub(crate) mod personal;

use std::collections::BTreeSet;

use typeloom_model::{Field, Model, Scalar, TypeId};

pub use needs::{covering, leading_field};

use super::db::Dialect;
use super::{layout, secrets};

const SUFFIX_LENGTH: usize = 12;
/// A table gets at most this many indexes for views and charts, since each makes every write slower.
const MOST_NEEDED: usize = 12;

/// It leaves out the records in the trash.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Index {
    pub table: TypeId,
    pub columns: Vec<String>,
}

pub fn of(model: &Model) -> BTreeSet<Index> {
    let mut indexes = declared(model);
    let lists = model.modules().flat_map(|module| &module.views).flat_map(|view| needs::of_view(model, view));
    let widgets =
        model.dashboards().flat_map(|(_, board)| board.widgets.iter().map(move |widget| (board, widget)));
    let rules = model
        .types()
        .iter()
        .flat_map(|def| def.overlaps.iter().flat_map(|it| needs::of_overlap(model, def.id, it)));
    let mut needed = Vec::from_iter(
        rules.chain(lists).chain(widgets.flat_map(|(board, it)| needs::of_widget(model, board, it))),
    );
    needed.retain(|need| !need.is_summed);
    // Those for an order first, since only that very index will do. Then the widest, which may serve narrower ones.
    needed.sort_by_key(|need| (!need.is_for_order).then_some(std::cmp::Reverse(need.index.columns.len())));
    let mut added: Vec<TypeId> = Vec::new();
    for need in needed {
        let table = need.index.table;
        if !indexes.iter().any(|index| need.is_met_by(index))
            && added.iter().filter(|&&it| it == table).count() < MOST_NEEDED
        {
            added.push(table);
            indexes.insert(need.index);
        }
    }
    indexes.into_iter().map(|index| needs::with_ruled_columns(model, index)).collect()
}

impl Index {
    /// The columns that the index is ordered by. Any after the id are only there to be read.
    pub fn keys(&self) -> &[String] {
        self.columns.split(|column| column == "id").next().unwrap_or_default()
    }

    /// Within PostgreSQL's 63 bytes, however many columns there are.
    pub fn name(&self) -> String {
        format!("{}_{}", layout::table(self.table), &secrets::digest(self.columns.join(","))[..SUFFIX_LENGTH])
    }

    /// The statement that creates it under this name.
    pub fn creation(&self, dialect: Dialect, name: &str) -> String {
        let (table, columns) = (layout::table(self.table), self.columns.join(", "));
        let id = if self.keys() == self.columns { dialect.index_suffix() } else { "" };
        format!("CREATE INDEX IF NOT EXISTS {name} ON {table} ({columns}{id}) WHERE trash = 0")
    }

    /// Whether this is what [`Index::name`] gives for some index of the table.
    pub fn could_be_named(table: TypeId, name: &str) -> bool {
        let suffix = name.strip_prefix(&format!("{}_", layout::table(table)));
        suffix.is_some_and(|text| {
            text.len() == SUFFIX_LENGTH && text.bytes().all(|byte| byte.is_ascii_hexdigit())
        })
    }
}

/// What an index orders a field by.
pub fn column(field: &Field) -> Option<String> {
    layout::key_column(field).or_else(|| value_column(field))
}

/// The indexes that the model asks for: on each link, on each unique field, and those that a type lists.
fn declared(model: &Model) -> BTreeSet<Index> {
    let mut indexes = BTreeSet::new();
    for def in model.types().iter().filter(|def| !def.is_abstract) {
        let singles = def.fields.iter().filter(|field| field.link().is_some() || field.is_unique());
        let lists = singles.map(|field| vec![field.id]).chain(def.indexes.iter().chain(&def.unique).cloned());
        for list in lists {
            let columns: Vec<String> = list.iter().filter_map(|&id| column(&model[id])).collect();
            if !columns.is_empty() {
                indexes.insert(Index { table: def.id, columns });
            }
        }
    }
    indexes
}

/// Free text has no bound on its length, which an index on PostgreSQL needs.
fn value_column(field: &Field) -> Option<String> {
    let is_bounded = layout::stored_as(field) != Scalar::Text || field.kind.choices().is_some();
    (is_bounded && !field.many && field.computed().is_none()).then(|| layout::column(field))
}

//! Tells whether the cells of a column are lists of a few recurring items, such as tags.

use crate::cell_text::{split, split_commas};

/// A column with more different items is taken for prose.
pub const MOST_ITEMS: usize = 200;
const LONGEST_ITEM: usize = 120;

/// The cells of a column, split at one separator.
#[derive(Default)]
pub struct ListSurvey {
    has_commas: bool,
    /// The number of cells that have more than one item.
    pub several: u64,

    items: Vec<Item>,
    /// There are too many items, or too long ones, to keep.
    is_prose: bool,
    /// A space follows some separator, as it does in names and addresses.
    is_spaced: bool,
}

struct Item {
    text: String,
    first_cell: String,
    is_in_other_cells: bool,
    /// Whether it has stood first in a list, and whether it has stood last. An item that is alone does both.
    ends: [bool; 2],
    /// It has stood after another item.
    has_followed: bool,
    uses: u64,
}

impl ListSurvey {
    pub(super) fn with_commas() -> Self {
        Self { has_commas: true, ..Self::default() }
    }

    pub fn has_commas(&self) -> bool {
        self.has_commas
    }

    /// All the different items in the order in which they come, unless there are more than [`MOST_ITEMS`].
    pub fn items(&self) -> Option<impl Iterator<Item = &str>> {
        (!self.is_prose).then(|| self.items.iter().map(|item| &*item.text))
    }

    /// In `Leeds, UK` and `York, UK`, each part keeps its place. Tags do not.
    pub fn are_tags(&self) -> bool {
        let count = |holds: fn(&Item) -> bool| self.items.iter().filter(|item| holds(item)).count();
        let uses = |holds: fn(&Item) -> bool| {
            self.items.iter().filter(|item| holds(item)).map(|item| item.uses).sum::<u64>()
        };
        let is_tag = |item: &Item| item.is_in_other_cells && item.ends == [true; 2];
        let are_shuffled = 4 * count(is_tag) >= self.items.len();
        let are_reused = !self.is_spaced || 2 * count(|item| item.is_in_other_cells) >= self.items.len();
        // The answers that people write under “Other” outnumber a form's options, but each comes only once.
        let are_mostly_tags = count(is_tag) > 2 && 4 * uses(is_tag) >= 3 * uses(|_| true);
        // In `Yes, often` beside `Yes`, what follows the comma is no answer by itself.
        let are_alike = !self.is_spaced || count(|item| item.has_followed && item.ends[0]) > 0;
        let are_words = 2 * count(|item| item.text.contains(char::is_alphabetic)) > self.items.len();
        !self.is_prose
            && self.several > 0
            && are_words
            && are_alike
            && (are_mostly_tags || are_shuffled && are_reused)
    }

    pub(super) fn add(&mut self, cell: &str) {
        let (separator, spaced) = if self.has_commas { (',', ", ") } else { (';', "; ") };
        if self.is_prose {
            self.several += u64::from(cell.contains(separator));
        } else if cell.contains([separator, '"', '[']) {
            let items = if self.has_commas { split_commas(cell) } else { split(cell) };
            self.several += u64::from(items.len() > 1);
            self.is_spaced |= items.len() > 1 && cell.contains(spaced);
            for (at, item) in items.iter().enumerate() {
                self.add_item(item, cell, [at == 0, at + 1 == items.len()]);
            }
        } else {
            self.add_item(cell, cell, [true; 2]);
        }
    }

    fn add_item(&mut self, text: &str, cell: &str, ends: [bool; 2]) {
        if let Some(item) = self.items.iter_mut().find(|item| item.text == text) {
            item.is_in_other_cells |= item.first_cell != cell;
            item.ends = [item.ends[0] | ends[0], item.ends[1] | ends[1]];
            item.has_followed |= !ends[0];
            item.uses += 1;
            return;
        }
        self.is_prose |= self.items.len() == MOST_ITEMS
            || text.chars().count() > LONGEST_ITEM
            || cell.len() > MOST_ITEMS * LONGEST_ITEM
            || text.contains(char::is_control);
        if self.is_prose {
            self.items.clear();
        } else {
            self.items.push(Item {
                text: text.to_owned(),
                first_cell: cell.to_owned(),
                is_in_other_cells: false,
                ends,
                has_followed: !ends[0],
                uses: 1,
            });
        }
    }
}

/// A column's cells under both separators.
pub(super) struct ListSurveys([ListSurvey; 2]);

impl Default for ListSurveys {
    fn default() -> Self {
        Self([ListSurvey::default(), ListSurvey::with_commas()])
    }
}

impl ListSurveys {
    pub fn add(&mut self, cell: &str) {
        self.0.iter_mut().for_each(|lists| lists.add(cell));
    }

    /// Commas are common within items and semicolons are not, so a tie goes to the semicolon.
    pub fn likeliest(&self) -> &ListSurvey {
        let [semicolons, commas] = &self.0;
        if commas.several > semicolons.several && !semicolons.are_tags() { commas } else { semicolons }
    }
}

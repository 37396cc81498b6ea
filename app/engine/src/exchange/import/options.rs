//! What the user has said about an import. All that they leave open is guessed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use typeloom_formats::{DateOrder, DecimalMark};
use typeloom_model::KindName;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ImportOptions {
    /// Where types are looked for, and new ones go. Without it, they are looked for anywhere and go into `main`.
    pub module: Option<String>,
    /// The one sheet of a workbook to read.
    pub sheet: Option<String>,
    pub encoding: Option<String>,
    pub all: SheetOptions,
    /// Options for single sheets, by their names in the plan. They take precedence over `all`.
    pub sheets: BTreeMap<String, SheetOptions>,
    /// Lets several sheets of one workbook go into the type of `all`. Otherwise `sheet` must pick one.
    pub merges_sheets: bool,
    /// Where a sheet for an existing type has no key given, one is looked for.
    #[serde(default)]
    pub finds_keys: bool,
    /// Every column gets what it needs of an existing type: a wider field, or a new one.
    #[serde(default)]
    pub widens: bool,
    /// Only the lists at the top of a JSON document count.
    #[serde(default)]
    pub keeps_envelopes: bool,
    /// No automation runs for what it changes, and no follower is told.
    #[serde(default)]
    pub is_quiet: bool,
    pub skip_bad_rows: bool,
    pub dry_run: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SheetOptions {
    pub is_left_out: bool,
    pub type_name: Option<String>,
    /// The number 0 means that there is no header row.
    pub header_row: Option<u64>,
    /// The column or field by which rows find the records that they update. A blank one says that there is none.
    pub key: Option<String>,
    /// It applies to the columns whose own values do not show the order.
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
    /// The first of the hundred years that years of two digits stand for.
    #[serde(default)]
    pub first_year: Option<i16>,
    /// Rows that look like totals or remarks are records too.
    #[serde(default)]
    pub keeps_totals: bool,
    /// Options for single columns, by header or by number, as in `#3`.
    pub columns: BTreeMap<String, ColumnOptions>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ColumnOptions {
    pub purpose: Option<ColumnUse>,
    /// The field that the column fills is changed so that it holds all its values.
    #[serde(default)]
    pub widens: bool,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
    #[serde(default)]
    pub first_year: Option<i16>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ColumnUse {
    Skip,
    /// The column fills this field of an existing type.
    Field(String),
    /// The column becomes a new field, of the kind that its values suggest.
    New,
    /// The column becomes a new field of this kind.
    Kind(KindName),
    /// The column becomes a new field with several values of this kind.
    List(KindName),
    /// The column becomes a new link to the type of this name.
    Link(String),
    /// The column becomes a new link to several records of the type of this name.
    Links(String),
}

impl ColumnUse {
    /// The kinds that a column can be given, but for a link.
    pub fn kinds() -> impl Iterator<Item = KindName> {
        KindName::imported().chain([KindName::File, KindName::Image])
    }

    /// Reads a kind as the command line has it: `text`, `choice[]`, `link:Person` or `link:Person[]`.
    pub fn of_kind(text: &str) -> Option<Self> {
        let (one, is_many) = text.strip_suffix("[]").map_or((text, false), |one| (one, true));
        let kind = Self::kinds().find(|kind| kind.key() == one);
        match (one.strip_prefix("link:").map(str::to_owned), is_many) {
            (Some(target), false) => Some(Self::Link(target)),
            (Some(target), true) => Some(Self::Links(target)),
            (None, false) => kind.map(Self::Kind),
            (None, true) => kind.filter(|kind| kind.can_be_many()).map(Self::List),
        }
    }

    /// The name of the type that it links to.
    pub fn target(&self) -> Option<&str> {
        if let Self::Link(name) | Self::Links(name) = self { Some(name) } else { None }
    }
}

impl ImportOptions {
    /// The options of a dry run that counts every row of every file.
    pub fn for_trial(&self) -> Self {
        Self { dry_run: true, skip_bad_rows: true, ..self.clone() }
    }
    pub fn of(&self, sheet: &str) -> SheetOptions {
        let (all, Some(own)) = (self.all.clone(), self.sheets.get(sheet).cloned()) else {
            return self.all.clone();
        };
        SheetOptions {
            is_left_out: own.is_left_out,
            type_name: own.type_name.or(all.type_name),
            header_row: own.header_row.or(all.header_row),
            key: own.key.or(all.key),
            date_order: own.date_order.or(all.date_order),
            decimal: own.decimal.or(all.decimal),
            first_year: own.first_year.or(all.first_year),
            keeps_totals: own.keeps_totals || all.keeps_totals,
            columns: all.columns.into_iter().chain(own.columns).collect(),
        }
    }
}

impl SheetOptions {
    /// `at` counts from 0.
    pub fn column(&self, at: usize, header: &str) -> ColumnOptions {
        let own = self
            .columns
            .get(&format!("#{}", at + 1))
            .or(self.columns.get(header))
            .cloned()
            .unwrap_or_default();
        ColumnOptions {
            date_order: own.date_order.or(self.date_order),
            decimal: own.decimal.or(self.decimal),
            first_year: own.first_year.or(self.first_year),
            ..own
        }
    }
}

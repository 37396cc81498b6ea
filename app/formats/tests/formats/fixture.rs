//! Fields, hints that say nothing, and the tables that a file is read as.

use serde_json::{Value as Json, json};
use typeloom_formats::{ExpectedColumns, Hints, Preferences, Sheet, SheetRow, SheetSource, TableRegion};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Catalog, Field, Model};

pub const NO_PREFERENCES: Preferences = Preferences { decimal: None, order: None };
pub const NO_HINTS: Hints =
    Hints { chosen: NO_PREFERENCES, usual: NO_PREFERENCES, first_year: None, delimiter: None, zone: "UTC" };

/// A field from its entry in a module file, or from the key of its kind alone.
pub fn field(entry: impl Into<Json>) -> Field {
    let mut entry = match entry.into() {
        Json::String(kind) => json!({"kind": kind}),
        entry => entry,
    };
    entry["name"] = json!("v");
    let file = json!({"module": "main", "types": [{"id": "item", "name": "Item", "fields": [entry]}]});
    let file = ModuleFile::parse(file.to_string().as_bytes()).unwrap();
    let catalog = module_file::apply(&Model::new(0, Catalog::built_in()), &file, &|| "v".to_owned()).unwrap();
    Model::new(1, catalog).type_named("Item").unwrap().fields[0].clone()
}

pub struct ReadTable {
    pub stem: String,
    /// The header and the records, with commas between cells and ` / ` between rows.
    pub text: String,
    pub notes: String,
}

pub fn tables(content: impl AsRef<[u8]>) -> Vec<ReadTable> {
    tables_with(content, None, &ExpectedColumns::default())
}

/// Reads a file as an import does, and checks that the second pass gives the same records as the first.
pub fn tables_with(
    content: impl AsRef<[u8]>,
    header_row: Option<u64>,
    expected: &ExpectedColumns,
) -> Vec<ReadTable> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let source = SheetSource {
        name: "file",
        path: file.path(),
        sheet: None,
        encoding: None,
        opens_envelopes: true,
        max_bytes: 1 << 24,
        max_held_bytes: 1 << 24,
    };
    let mut waiting = Sheet::all_in(&source, &mut Vec::new()).unwrap();
    let mut tables = Vec::new();
    while !waiting.is_empty() {
        let mut sheet = waiting.remove(0);
        let mut notes = Vec::new();
        sheet.expect_columns(expected.clone(), &mut notes);
        let mut region = TableRegion::find(&sheet, header_row, &mut notes).unwrap().unwrap();
        let line = |row: SheetRow| Vec::from_iter(row.cells.iter().map(|cell| cell.unescaped())).join(",");
        let mut surveyed = vec![region.headers.join(",")];
        let mut scanned = surveyed.clone();
        region.survey(&sheet, &mut notes, &mut |row| surveyed.push(line(row))).unwrap();
        let mut add = |row| {
            scanned.push(line(row));
            true
        };
        region.scan(&sheet, &mut add).unwrap();
        assert_eq!(scanned, surveyed);
        waiting.splice(0..0, region.next_sheet(&sheet));
        let notes = Vec::from_iter(notes.iter().map(|note| note.english())).join(" ");
        tables.push(ReadTable { stem: sheet.stem, text: scanned.join(" / "), notes });
    }
    tables
}

/// A CSV file from its rows, with ` / ` between them and `~` for an empty one.
pub fn csv(rows: &str) -> String {
    rows.replace(" / ", "\n").replace('~', "") + "\n"
}

/// Each case is a file's rows, its tables with ` // ` between them, and words of the first table's notes.
/// No tables mean that it is read as it stands, and no words that there is no note.
pub fn check_tables(cases: &[(&str, &str, &str)]) {
    let mut faults = Vec::new();
    for &(rows, wanted, words) in cases {
        let found = tables(csv(rows));
        let text = Vec::from_iter(found.iter().map(|table| &*table.text)).join(" // ");
        let wanted = if wanted.is_empty() { rows.replace(" / ~", "") } else { wanted.to_owned() };
        let notes = &found[0].notes;
        if text != wanted || !notes.contains(words) || notes.is_empty() != words.is_empty() {
            faults.push(format!("{rows}\n  gave {text}\n  with {notes}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

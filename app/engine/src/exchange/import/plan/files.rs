//! Finds the columns that name files, and the column after whose values attached files are named.

use std::collections::HashMap;

use typeloom_formats::CellType;
use typeloom_messages::{list, msg, quoted, t};
use typeloom_model::KindName;
use typeloom_model::module_file::FieldFile;
use typeloom_model::name::{self, Case};

use super::{Design, Guess, Widening};
use crate::exchange::import::attachments::{Attachments, Named, Origin, is_file_name, is_picture};
use crate::{Access, Result};

/// Only this many of a table's first columns are tried as what files are named after.
const COLUMNS_TRIED: usize = 4;
const FILES_NAMED: usize = 5;

/// A field that gets the files which are named after the values of a column.
#[derive(Clone)]
pub struct FilesByKey {
    pub column: usize,
    pub field: FieldFile,
    pub is_new: bool,
}

/// What the cells of one column name.
#[derive(Default)]
struct Found {
    origins: HashMap<Origin, String>,
    names: u64,
    /// The number of those names that lead to a file.
    known: u64,
    has_several: bool,
    has_documents: bool,
}

impl Found {
    fn of(design: &Design, column: usize, named: impl Fn(&str) -> Vec<Named>) -> Result<Self> {
        let mut found = Self::default();
        design.subject.scan([column], |[cell]| {
            let files = if cell.cell_type == CellType::Nested { Vec::new() } else { named(cell.unescaped()) };
            found.has_several |= files.len() > 1;
            for Named { text, origin } in files {
                (found.names, found.known) = (found.names + 1, found.known + u64::from(origin.is_some()));
                found.has_documents |= origin.is_some() && !is_picture(&text);
                found.origins.extend(origin.map(|origin| (origin, text)));
            }
        })?;
        Ok(found)
    }

    fn field(&self) -> FieldFile {
        let kind = if self.has_documents { KindName::File } else { KindName::Image };
        FieldFile { kind, many: self.has_several, ..FieldFile::default() }
    }
}

/// Gives all the files that the rows need, each with what a cell calls it.
pub fn find(
    access: &Access,
    designs: &mut [Design],
    attachments: &Attachments,
) -> Result<HashMap<Origin, String>> {
    let mut wanted = HashMap::new();
    for design in designs.iter_mut() {
        for column in 0..design.guesses.len() {
            wanted.extend(of_column(design, column, attachments)?);
        }
    }
    let unused = |wanted: &HashMap<Origin, String>| {
        Vec::from_iter((0..attachments.len()).filter(|&at| !wanted.contains_key(&Origin::Attached(at))))
    };
    // Where a column names the files, those that are left over are not meant for another field.
    let spare = Some(unused(&wanted).len()).filter(|count| *count == attachments.len()).unwrap_or(0);
    let mut best: Option<(usize, usize, usize, Found)> = None;
    for (at, design) in designs.iter().enumerate().filter(|_| spare > 0) {
        for column in design.key.into_iter().chain(0..design.guesses.len().min(COLUMNS_TRIED)) {
            let found = Found::of(design, column, |key| attachments.named_after(key))?;
            let count = found.origins.len();
            if 2 * count >= spare && best.as_ref().is_none_or(|best| count > best.0) {
                best = Some((count, at, column, found));
            }
        }
    }
    if let Some((_, at, column, found)) = best
        && let Some(files) = by_key(access, &designs[at], column, &found)
    {
        let (header, count) = (quoted(&designs[at].subject.label_of(column)), found.origins.len());
        designs[at].notes.push(msg!(
            "{count} file is named after its {header}, and goes into the field {field}."
                | "{count} files are named after their {header}, and go into the field {field}.",
            field = files.field.name
        ));
        designs[at].files_by_key = Some(files);
        wanted.extend(found.origins);
    }
    if let (Some(design), left @ [_, ..]) = (designs.first_mut(), &unused(&wanted)[..]) {
        let names = list(left.iter().take(FILES_NAMED).map(|&at| quoted(attachments.name(at))));
        design.notes.push(msg!(
            "Passed over: {count} file that no row names, {names}."
                | "Passed over: {count} files that no row names, among them {names}.",
            count = left.len()
        ));
    }
    Ok(wanted)
}

fn of_column(
    design: &mut Design,
    column: usize,
    attachments: &Attachments,
) -> Result<HashMap<Origin, String>> {
    let (guess, values) = (&design.guesses[column], &design.subject.columns[column]);
    let is_new = design.subject.existing.is_none();
    let is_attached = |named: &Named| matches!(named.origin, Some(Origin::Attached(_)));
    // A plain address is more often a page than a file, and so is fetched only if that is asked for.
    let is_hint = |text: &String| {
        let is_airtables = text.split_once(" (http").is_some_and(|(name, _)| is_file_name(name));
        (is_airtables && !text.contains("notion.so/")) || attachments.named_in(text).iter().any(is_attached)
    };
    let is_open = is_new && guess.given.purpose.is_none() && values.nested == 0;
    let is_settled = guess.field.kind.holds_files();
    let are_most = |holds: &dyn Fn(&String) -> bool| {
        2 * values.distinct.iter().filter(|it| holds(it)).count() >= values.distinct.len().max(1)
    };
    if is_open && guess.field.kind == KindName::Url && are_most(&|text| is_picture(text)) {
        design.guesses[column]
            .notes
            .push(msg!("as an image, it would get the pictures that these addresses lead to"));
        return Ok(HashMap::new());
    }
    // Pictures often come in several batches, each for a few of the rows.
    let has_names =
        !attachments.is_empty() && guess.field.kind != KindName::Url && are_most(&|text| is_file_name(text));
    if !(guess.is_used && (is_settled || is_open && (has_names || are_most(&is_hint)))) {
        return Ok(HashMap::new());
    }
    let found = Found::of(design, column, |cell| attachments.named_in(cell))?;
    let attached = found.origins.keys().filter(|origin| matches!(origin, Origin::Attached(_))).count();
    let guess = &mut design.guesses[column];
    if is_settled {
        guess.field.many |= is_new && found.has_several;
    } else if 2 * found.known >= found.names || (has_names && 2 * attached >= attachments.len()) {
        let FieldFile { name, label, .. } = std::mem::take(&mut guess.field);
        *guess =
            Guess { is_used: true, field: FieldFile { name, label, ..found.field() }, ..Guess::default() };
    } else {
        return Ok(HashMap::new());
    }
    let count = found.origins.keys().filter(|origin| matches!(origin, Origin::Address(_))).count();
    guess.notes.extend((count > 0).then(|| {
        msg!("{count} file is fetched from its address" | "{count} files are fetched from their addresses")
    }));
    Ok(found.origins)
}

/// An existing type's first field for files takes them, unless a column fills that. Only an admin can add one.
fn by_key(access: &Access, design: &Design, column: usize, found: &Found) -> Option<FilesByKey> {
    let (model, is_filled) =
        (access.model(), |name: &str| design.guesses.iter().any(|it| it.is_used && it.field.name == name));
    let mut fields = design.subject.existing.iter().flat_map(|id| &model[*id].fields);
    if let Some(field) = fields.find(|field| field.kind.holds_files() && !is_filled(&field.name)) {
        return Some(FilesByKey {
            column,
            field: FieldFile { name: field.name.clone(), ..found.field() },
            is_new: false,
        });
    }
    let (name, label) = if found.has_documents { ("file", t!("File")) } else { ("picture", t!("Picture")) };
    let is_member = |name: &str| design.subject.existing.is_some_and(|id| model.is_member_name(id, name));
    let name = name::from_label(name, Case::Snake, |name| is_filled(name) || is_member(name));
    let field = FieldFile { name, label: Some(label.to_owned()), ..found.field() };
    access.actor.is_admin.then_some(FilesByKey { column, field, is_new: true })
}

/// The field that an existing type gets for the files that are named after a key.
pub fn widening(design: &Design) -> Option<Widening> {
    let files = design.files_by_key.as_ref().filter(|files| files.is_new)?;
    Some(Widening::Field(design.subject.existing?, Box::new(files.field.clone())))
}

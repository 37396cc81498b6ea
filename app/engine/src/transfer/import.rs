//! Imports CSV files into existing types: all of their rows, or none.

use std::collections::{BTreeSet, HashSet};
use std::io::Read;

use typeloom_model::{Code, Field, FieldError, Input, Invalid, Model, RecordId, TypeDef, TypeId};

use super::cell::{split, unguard};
use super::matching::Matcher;
use super::sheet::Sheet;
use crate::db::{Lock, Turn};
use crate::write::{Origin, require_concrete};
use crate::{Access, Draft, Error, Result, RowError, Writer, layout};

const BATCH: usize = 1000;
const MAX_REPORTED: usize = 100;

pub struct ImportSource {
    /// What messages call it, such as the file's name.
    pub name: String,
    pub subject: TypeId,
    pub content: Box<dyn Read + Send>,
}

#[derive(Debug, PartialEq)]
pub struct Imported {
    pub name: String,
    pub subject: TypeId,
    pub created: u64,
}

impl Access {
    /// Files go in after those that they link to. An error comes with the name of its file.
    pub async fn import(
        &self,
        mut sources: Vec<ImportSource>,
        dry_run: bool,
    ) -> Result<Vec<Imported>, (String, Error)> {
        let unnamed = |error| (String::new(), error);
        self.require_admin().map_err(unnamed)?;
        let mut writer = self.begin(Lock::KeepModel, Turn::Alone).await.map_err(unnamed)?;
        let access = writer.whole.clone();
        let (mut imported, mut unfinished) = (Vec::new(), Vec::new());
        while !sources.is_empty() {
            let ImportSource { name, subject, content } =
                sources.remove(next_source(&access.model, &sources));
            let def = access.type_def(subject).map_err(unnamed)?;
            let named = |error| (name.clone(), error);
            let later: Vec<TypeId> = sources.iter().map(|source| source.subject).collect();
            let importer = Importer::read(&mut writer, def, content, &later).await.map_err(named)?;
            imported.push(Imported { name: name.clone(), subject, created: importer.created });
            if importer.waits_for(&later) {
                importer.check().map_err(named)?;
                unfinished.push((name, importer));
            } else {
                importer.finish(&mut writer).await.map_err(named)?;
            }
        }
        for (name, importer) in unfinished {
            importer.finish(&mut writer).await.map_err(|error| (name, error))?;
        }
        if !dry_run {
            writer.commit().await.map_err(unnamed)?;
        }
        Ok(imported)
    }
}

/// The first that refers to no type of another waiting file, or else only by links that can be set later.
fn next_source(model: &Model, waiting: &[ImportSource]) -> usize {
    let needs = |source: &ImportSource| -> Vec<&Field> {
        let is_waiting =
            |target| target != source.subject && waiting.iter().any(|other| other.subject == target);
        let fields = model.find_type(source.subject).into_iter().flat_map(|def| &def.fields);
        fields.filter(|field| field.kind.target().is_some_and(is_waiting)).collect()
    };
    let ready = waiting.iter().position(|source| needs(source).is_empty());
    ready.or_else(|| waiting.iter().position(|source| needs(source).into_iter().all(can_wait))).unwrap_or(0)
}

fn can_wait(field: &Field) -> bool {
    field.link().is_some() && !field.required
}

/// A row's number, and the texts of each of its columns.
type Cells = (u64, Vec<Vec<String>>);

struct Importer<'a> {
    def: &'a TypeDef,
    columns: Vec<Column<'a>>,
    created: u64,
    /// Rows with links to their own type or to a later file's, which are set once those are in.
    deferred: Vec<(RecordId, Cells)>,
    /// The cells of refused rows. A link that names one finds nothing, through no fault of its own.
    refused: HashSet<String>,
    bad_rows: u64,
    errors: Vec<RowError>,
}

struct Column<'a> {
    field: &'a Field,
    matcher: Option<Matcher<'a>>,
    is_deferred: bool,
}

fn texts(field: &Field, cell: String) -> Vec<String> {
    match unguard(&cell) {
        "" => Vec::new(),
        text if field.many => split(text),
        text if text.len() < cell.len() => vec![text.to_owned()],
        _ => vec![cell],
    }
}

impl<'a> Importer<'a> {
    /// Creates the file's records. `later` are the types whose files are still to come.
    async fn read(
        writer: &mut Writer,
        def: &'a TypeDef,
        content: Box<dyn Read + Send>,
        later: &[TypeId],
    ) -> Result<Self> {
        require_concrete(def)?;
        let mut sheet = Sheet::open(def, content)?;
        let is_to_come = |target| target == def.id || later.contains(&target);
        let columns = sheet.columns.iter().flatten().map(|&field| Column {
            field,
            matcher: field.link().map(Matcher::new),
            is_deferred: can_wait(field) && field.kind.target().is_some_and(is_to_come),
        });
        let (deferred, refused, errors) = Default::default();
        let mut importer =
            Importer { def, columns: columns.collect(), created: 0, deferred, refused, bad_rows: 0, errors };
        let mut batch = Vec::new();
        while let Some(row) = sheet.next_row()? {
            match row.cells {
                Ok(cells) => {
                    let used = cells
                        .into_iter()
                        .zip(&sheet.columns)
                        .filter_map(|(cell, field)| Some(texts((*field)?, cell)));
                    batch.push((row.number, used.collect()));
                }
                Err(why) => importer.report(row.number, vec![Invalid::new(Code::Invalid, why).at("")]),
            }
            if batch.len() == BATCH {
                importer.create(writer, std::mem::take(&mut batch)).await?;
            }
        }
        importer.create(writer, batch).await?;
        Ok(importer)
    }

    fn waits_for(&self, later: &[TypeId]) -> bool {
        let mut targets =
            self.columns.iter().filter(|column| column.is_deferred).filter_map(|column| column.field.link());
        targets.any(|link| later.contains(&link.to))
    }

    async fn finish(mut self, writer: &mut Writer) -> Result<()> {
        self.link_deferred(writer).await?;
        self.check()?;
        let sql = writer.conn.dialect().analyze(&layout::table(self.def.id));
        writer.conn.script(&sql).await
    }

    fn check(&self) -> Result<()> {
        match self.bad_rows {
            0 => Ok(()),
            bad_rows => Err(Error::InvalidRows { bad_rows, errors: self.errors.clone() }),
        }
    }

    async fn create(&mut self, writer: &mut Writer, mut rows: Vec<Cells>) -> Result<()> {
        let has_deferred = self.columns.iter().any(|column| column.is_deferred);
        let mut originals = if has_deferred { rows.clone() } else { Vec::new() }.into_iter();
        let drafts = self.drafts(writer, &mut rows, false).await?;
        let outcomes = writer.try_create(self.def.id, drafts, Origin::Imported).await?;
        for (outcome, row) in outcomes.into_iter().zip(rows) {
            let original = originals.next().unwrap_or_default().1;
            match outcome {
                Ok(id) => {
                    self.created += 1;
                    if row.1.iter().any(|texts| !texts.is_empty()) {
                        self.deferred.push((id, row));
                    }
                }
                Err(errors) => {
                    self.refused.extend(original.into_iter().flatten());
                    self.report(row.0, errors);
                }
            }
        }
        Ok(())
    }

    async fn link_deferred(&mut self, writer: &mut Writer) -> Result<()> {
        let (ids, mut rows): (Vec<RecordId>, Vec<Cells>) =
            std::mem::take(&mut self.deferred).into_iter().unzip();
        for (ids, rows) in ids.chunks(BATCH).zip(rows.chunks_mut(BATCH)) {
            let drafts = self.drafts(writer, rows, true).await?;
            for ((&id, row), draft) in ids.iter().zip(rows).zip(drafts) {
                if let Err(errors) = writer.try_update(self.def.id, id, draft, Origin::Imported).await? {
                    self.report(row.0, errors);
                }
            }
        }
        Ok(())
    }

    /// Takes the texts of the deferred columns, or of the others, out of the rows.
    async fn drafts(
        &mut self,
        writer: &mut Writer,
        rows: &mut [Cells],
        deferred: bool,
    ) -> Result<Vec<Draft>> {
        let mut drafts = vec![Draft::default(); rows.len()];
        for (index, Column { field, matcher, is_deferred }) in self.columns.iter_mut().enumerate() {
            if *is_deferred != deferred {
                continue;
            }
            if let Some(matcher) = matcher {
                let texts: BTreeSet<&str> =
                    rows.iter().flat_map(|row| &row.1[index]).map(String::as_str).collect();
                matcher.learn(&writer.whole, &mut writer.conn, texts).await?;
            }
            for (row, draft) in rows.iter_mut().zip(&mut drafts) {
                let mut texts = std::mem::take(&mut row.1[index]);
                texts.retain(|text| !(deferred && self.refused.contains(text)));
                match matcher.as_ref().map(|matcher| matcher.input(&texts)) {
                    // An empty cell is an empty value. Where there must be one, it is the default.
                    _ if texts.is_empty() && field.required => {}
                    None => draft.inputs.push((field.name.clone(), Input::Texts(texts))),
                    Some(Ok(ids)) => draft.inputs.push((field.name.clone(), ids)),
                    Some(Err(invalid)) => draft.refused.push(invalid.at(&field.name)),
                }
            }
        }
        Ok(drafts)
    }

    fn report(&mut self, row: u64, errors: Vec<FieldError>) {
        self.bad_rows += 1;
        // Each step finds its own faults, so they do not come in the order of the rows.
        let place = self.errors.partition_point(|known| known.row <= row);
        self.errors.splice(place..place, errors.into_iter().map(|error| RowError { row, error }));
        self.errors.truncate(MAX_REPORTED);
    }
}

//! Imports CSV files into existing types: all of their rows, or none.

use std::collections::BTreeSet;
use std::io::Read;

use typeloom_model::{Code, Field, FieldError, Input, Invalid, Model, RecordId, TypeDef, TypeId};

use super::cell::{split, unguard};
use super::matching::Matcher;
use super::sheet::Sheet;
use crate::write::Origin;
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
        let mut writer = self.write().await.map_err(unnamed)?;
        let access = writer.access.clone();
        let mut imported = Vec::new();
        while !sources.is_empty() {
            let ImportSource { name, subject, content } =
                sources.remove(next_source(&access.model, &sources));
            let def = access.type_def(subject).map_err(unnamed)?;
            let created =
                import_file(&mut writer, def, content).await.map_err(|error| (name.clone(), error))?;
            imported.push(Imported { name, subject, created });
        }
        if !dry_run {
            writer.commit().await.map_err(unnamed)?;
        }
        Ok(imported)
    }
}

/// The first that links to no type of another waiting file.
fn next_source(model: &Model, waiting: &[ImportSource]) -> usize {
    let is_ready = |source: &ImportSource| {
        let mut targets = model
            .find_type(source.subject)
            .into_iter()
            .flat_map(|def| &def.fields)
            .filter_map(|f| f.kind.target());
        targets.all(|target| target == source.subject || waiting.iter().all(|other| other.subject != target))
    };
    waiting.iter().position(is_ready).unwrap_or(0)
}

/// A row's number, and the texts of each of its columns.
type Cells = (u64, Vec<Vec<String>>);

struct Importer<'a> {
    def: &'a TypeDef,
    columns: Vec<Column<'a>>,
    created: u64,
    /// Rows with links to their own type, which are set once every row is in.
    deferred: Vec<(RecordId, Cells)>,
    bad_rows: u64,
    errors: Vec<RowError>,
}

struct Column<'a> {
    field: &'a Field,
    matcher: Option<Matcher<'a>>,
    is_deferred: bool,
}

async fn import_file(writer: &mut Writer, def: &TypeDef, content: Box<dyn Read + Send>) -> Result<u64> {
    let mut sheet = Sheet::open(def, content)?;
    let columns = sheet.columns.iter().flatten().map(|&field| Column {
        field,
        matcher: field.link().map(Matcher::new),
        is_deferred: field.link().is_some_and(|link| link.to == def.id) && !field.required,
    });
    let mut importer = Importer {
        def,
        columns: columns.collect(),
        created: 0,
        deferred: Vec::new(),
        bad_rows: 0,
        errors: Vec::new(),
    };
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
    importer.link_deferred(writer).await?;
    if importer.bad_rows > 0 {
        importer.errors.sort_by_key(|error| error.row);
        return Err(Error::InvalidRows { bad_rows: importer.bad_rows, errors: importer.errors });
    }
    writer.conn.script(&format!("ANALYZE {}", layout::table(def.id))).await?;
    Ok(importer.created)
}

fn texts(field: &Field, cell: String) -> Vec<String> {
    match unguard(&cell) {
        "" => Vec::new(),
        text if field.many => split(text),
        text if text.len() < cell.len() => vec![text.to_owned()],
        _ => vec![cell],
    }
}

impl Importer<'_> {
    async fn create(&mut self, writer: &mut Writer, mut rows: Vec<Cells>) -> Result<()> {
        let drafts = self.drafts(writer, &mut rows, false).await?;
        let outcomes = writer.try_create(self.def.id, drafts, Origin::Imported).await?;
        for (outcome, row) in outcomes.into_iter().zip(rows) {
            match outcome {
                Ok(id) => {
                    self.created += 1;
                    if row.1.iter().any(|texts| !texts.is_empty()) {
                        self.deferred.push((id, row));
                    }
                }
                Err(errors) => self.report(row.0, errors),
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
                matcher.learn(writer, texts).await?;
            }
            for (row, draft) in rows.iter_mut().zip(&mut drafts) {
                let texts = std::mem::take(&mut row.1[index]);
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
        if self.errors.len() < MAX_REPORTED {
            self.errors.extend(errors.into_iter().map(|error| RowError { row, error }));
        }
    }
}

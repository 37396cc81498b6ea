//! Turns rows into input for records, and finds the records that their links and keys name.

use std::collections::{BTreeSet, HashSet};

use typeloom_formats::{CellType, Reading, SheetCell, SheetRow};
use typeloom_messages::{msg, quoted};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Code, Field, Input, Invalid, RecordId, Scalar, TypeDef};

use super::files::{self, Files};
use super::forecast::FileForecast;
use super::naming::{self, Targets};
use super::stored::StoredRecords;
use crate::exchange::import::plan::{ImportPlan, Table};
use crate::read::{self, Matcher};
use crate::{Access, Draft, Error, Result, RowError, Scope, Shape, Writer};

pub struct Drafter<'a> {
    plan: &'a ImportPlan,
    pub table: &'a Table,
    pub def: &'a TypeDef,
    columns: Vec<Column<'a>>,
    /// The cells of refused rows. A link that names one finds nothing, through no fault of its own.
    pub refused: HashSet<String>,
    /// The files that the latest rows named, and that cannot be had.
    pub missing_files: Vec<RowError>,
    pub forecast: FileForecast,
}

struct Column<'a> {
    at: usize,
    field: &'a Field,
    reading: Reading,
    pass: Pass,
    targets: Option<Targets>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    First,
    /// The column is stored in a second pass, once all rows are in.
    Later,
}

impl<'a> Drafter<'a> {
    pub fn new(
        plan: &'a ImportPlan,
        table: &'a Table,
        def: &'a TypeDef,
        is_to_come: impl Fn(&Field) -> bool,
    ) -> Result<Self> {
        let mut columns = Vec::new();
        for (at, plan) in table.outline.columns.iter().enumerate() {
            let Some(name) = &plan.field else { continue };
            let gone =
                || Error::Conflict(msg!("The field {name} has just been removed.", name = quoted(name)));
            let field = def.field_named(name).ok_or_else(gone)?;
            let is_opaque = field.many || field.scalar().is_opaque() || field.scalar() == Scalar::Json;
            if table.outline.key == Some(at) && is_opaque {
                return Err(Error::BadRequest(msg!(
                    "{name} cannot be the key: that takes one plain value.",
                    name = quoted(name)
                )));
            }
            let pass = if is_to_come(field) { Pass::Later } else { Pass::First };
            columns.push(Column {
                at,
                field,
                reading: Reading::Inferred(plan.reading),
                pass,
                targets: field.link().map(|link| Targets::new(field, link)),
            });
        }
        Ok(Drafter {
            plan,
            table,
            def,
            columns,
            refused: HashSet::new(),
            missing_files: Vec::new(),
            forecast: FileForecast::default(),
        })
    }

    pub fn has_later_links(&self) -> bool {
        self.columns.iter().any(|column| column.pass == Pass::Later)
    }

    /// The fields that its columns fill.
    pub fn fields(&self) -> Vec<&'a Field> {
        self.columns
            .iter()
            .map(|column| column.field)
            .chain(self.files_by_key().map(|it| it.1))
            .filter(|field| field.kind.is_readable())
            .collect()
    }

    /// In an export of a family, the column that says what each record is.
    pub fn type_column(&self) -> Option<usize> {
        self.table
            .outline
            .columns
            .iter()
            .position(|column| column.header == "_type" && column.field.is_none())
    }

    /// The many-to-many link that this file fills, if the file only pairs records.
    pub fn paired_field(&self) -> Option<&'a Field> {
        self.columns
            .iter()
            .find(|column| self.table.outline.key != Some(column.at))
            .map(|column| column.field)
    }

    /// Cuts the rows wherever a key comes again, so that the later row finds the record of the earlier.
    pub fn runs<'r>(&self, rows: &'r [SheetRow]) -> Vec<&'r [SheetRow]> {
        let (mut runs, mut start, mut seen) = (Vec::new(), 0, HashSet::new());
        for (at, row) in rows.iter().enumerate().filter(|_| !self.table.outline.is_junction) {
            if let Some(key) = self.key_of(row).filter(|key| !seen.insert(key.trim().to_owned())) {
                runs.push(&rows[std::mem::replace(&mut start, at)..at]);
                seen = HashSet::from([key.trim().to_owned()]);
            }
        }
        runs.into_iter().chain([&rows[start..]]).filter(|run| !run.is_empty()).collect()
    }

    /// Finds for each row the record that its key names, if any. An error says why that cannot be told.
    pub async fn owners(
        &self,
        writer: &mut Writer,
        rows: &[SheetRow],
    ) -> Result<Vec<Result<Option<RecordId>, Invalid>>> {
        let (acting, keys) =
            (writer.access().clone(), Vec::from_iter(rows.iter().map(|row| self.key_of(row))));
        let Some(column) = self.key_column() else {
            let id = |key: &Option<String>| key.as_ref()?.parse().ok().map(RecordId);
            let ids = Vec::from_iter(keys.iter().filter_map(id));
            let known =
                read::in_scope(&acting, &mut writer.conn, self.def.id, &ids, &Shape::title(), Scope::Live)
                    .await?;
            let known: HashSet<RecordId> = known.iter().map(|record| record.id).collect();
            return Ok(keys.iter().map(|key| Ok(id(key).filter(|id| known.contains(id)))).collect());
        };
        let link = LinkRules { matches: Some(column.field.id), ..LinkRules::to(self.def.id) };
        let mut matcher = Matcher::new(&link);
        let spellings = BTreeSet::from_iter(keys.iter().flatten().flat_map(|key| [key, key.trim()]));
        matcher.learn(&acting, &mut writer.conn, spellings.clone()).await?;
        if acting.is_upkeep {
            let unknown = keys
                .iter()
                .flatten()
                .filter(|key| owner_of(&matcher, key).is_err_and(|it| it.code == Code::NotFound));
            let unknown = unknown.flat_map(|key| [key, key.trim()]).collect();
            if bring_back(writer, &link, unknown).await? {
                matcher = Matcher::new(&link);
                matcher.learn(&acting, &mut writer.conn, spellings.clone()).await?;
            }
        }
        // Without its key, a row would be added anew by every import. That is not so where a new record gets one.
        let Field { kind, default, rules, .. } = column.field;
        let gets_key =
            !acting.is_upkeep && (kind.is_auto_numbered() || default.is_some() || rules.initial.is_some());
        let owner = |key: &Option<String>| match key.as_ref().map(|key| owner_of(&matcher, key)).transpose() {
            Err(invalid) if invalid.code == Code::Ambiguous => Err(Invalid::new(
                invalid.code,
                msg!("Several records have the key {key}.", key = quoted(key.as_deref().unwrap_or(""))),
            )),
            Ok(None) if !gets_key => Err(Invalid::new(Code::Required, msg!("This row has no key."))),
            Err(_) if !self.table.outline.is_junction => Ok(None),
            found => found,
        };
        Ok(keys.iter().map(owner).collect())
    }

    /// `owners` has for each row the record that it updates, if any.
    pub async fn drafts(
        &mut self,
        writer: &mut Writer,
        rows: &[SheetRow],
        owners: &[Option<RecordId>],
        pass: Pass,
    ) -> Result<Vec<Draft>> {
        let (acting, mut drafts) = (writer.access().clone(), vec![Draft::default(); rows.len()]);
        // The API's own JSON gives links as ids.
        let has_ids = self.type_column().is_some() && self.table.sheet.keys().is_some();
        let refers = |field: &Field| field.link().is_some() || field.kind.holds_files();
        let referring =
            self.columns.iter().filter(|it| it.pass == pass && refers(it.field)).map(|it| it.field);
        let by_key = self.files_by_key().filter(|_| pass == Pass::First);
        let referring = Vec::from_iter(referring.chain(by_key.map(|it| it.1)));
        let stored = StoredRecords::read(writer, self.def.id, &referring, owners).await?;
        if pass == Pass::First {
            self.add_files(&acting, rows, owners, &stored, &mut drafts).await?;
        }
        for Column { at, field, reading, targets, .. } in
            self.columns.iter_mut().filter(|column| column.pass == pass && !column.field.kind.holds_files())
        {
            let texts = |cell: &SheetCell| match (reading.texts(field, cell), field.kind.choices()) {
                (texts, _)
                    if texts.iter().all(|text| text.trim().is_empty()) && !field.kind.is_free_text() =>
                {
                    Vec::new()
                }
                (texts, Some(rules)) => naming::choices(field, rules, cell, texts),
                (texts, None) => texts,
            };
            let are_ids = has_ids && rows.iter().all(|row| row.cell(*at).cell_type != CellType::JsonText);
            let is_named = targets.is_some() && !are_ids;
            let references = |owner: Option<RecordId>| stored.references(field, owner).filter(|_| is_named);
            let is_key = self.table.outline.key == Some(*at);
            // A cell that leaves its field as it is has no texts at all.
            let mut cells = Vec::from_iter(rows.iter().zip(owners).map(|(row, &owner)| {
                let texts = texts(row.cell(*at));
                match (is_key, owner) {
                    (true, Some(_)) => None,
                    (true, None) => Some(texts.iter().map(|text| text.trim().to_owned()).collect()),
                    _ if references(owner).is_some_and(|stored| naming::are_unchanged(&texts, &stored)) => {
                        None
                    }
                    _ => Some(texts),
                }
            }));
            if let Some(targets) = targets.as_mut().filter(|_| is_named) {
                let given = rows
                    .iter()
                    .zip(&mut cells)
                    .filter_map(|(row, texts)| Some((row.cell(*at), texts.as_mut()?)));
                targets.learn(&acting, &mut writer.conn, &mut Vec::from_iter(given)).await?;
            }
            for ((texts, draft), &owner) in cells.into_iter().zip(&mut drafts).zip(owners) {
                let Some(texts) = texts else { continue };
                let stored = references(owner).unwrap_or_default();
                let input = match targets.as_ref().filter(|_| is_named) {
                    Some(targets) => targets
                        .input(&texts, stored, |text| pass == Pass::Later && self.refused.contains(text)),
                    None => Ok(Input::Texts(texts)),
                };
                match input {
                    // An empty cell is an empty value. Where there must be one, it is the default, or what is stored.
                    Ok(input) if input.is_blank() && (field.required || !field.kind.is_readable()) => {}
                    Ok(input) => draft.inputs.push((field.name.clone(), input)),
                    Err(invalid) => draft.refused.push(invalid.at(&field.name)),
                }
            }
        }
        Ok(drafts)
    }

    /// Fills the fields for files. Only links ever wait for a later pass.
    async fn add_files(
        &mut self,
        acting: &Access,
        rows: &[SheetRow],
        owners: &[Option<RecordId>],
        stored: &StoredRecords,
        drafts: &mut [Draft],
    ) -> Result<()> {
        let for_files = self.columns.iter().filter(|it| it.field.kind.holds_files());
        let for_files = for_files
            .map(|it| (it.at, it.field, Some(it.reading)))
            .chain(self.files_by_key().map(|(at, field)| (at, field, None)));
        for (at, field, reading) in Vec::from_iter(for_files) {
            for ((row, draft), &owner) in rows.iter().zip(&mut *drafts).zip(owners) {
                let named = match reading {
                    Some(reading) => {
                        files::named(self.plan, row.cell(at), reading.texts(field, row.cell(at)))
                    }
                    None => self.plan.attachments.named_after(row.cell(at).unescaped()),
                };
                if named.is_empty() && (reading.is_none() || field.required) {
                    continue;
                }
                let held = stored.references(field, owner).unwrap_or_default();
                let Files { ids, missing, pending } =
                    files::resolve(acting, self.plan, field, named, held).await?;
                match (pending, owner) {
                    (Some(files), Some(id)) => {
                        self.forecast.changes.extend(stored.change_of_files(field, (row.number, id), &files))
                    }
                    (Some(_), None) if field.required => {
                        self.forecast.filled.push((row.number, field.name.clone()))
                    }
                    _ => {}
                }
                let fault = |why| RowError {
                    row: row.number,
                    error: Invalid::new(Code::NotFound, why).at(&field.name),
                };
                self.missing_files.extend(missing.into_iter().map(fault));
                draft.inputs.extend(ids.map(|ids| (field.name.clone(), Input::Texts(ids))));
            }
        }
        Ok(())
    }

    fn files_by_key(&self) -> Option<(usize, &'a Field)> {
        self.table.files_by_key.as_ref().and_then(|(at, name)| Some((*at, self.def.field_named(name)?)))
    }

    fn key_column(&self) -> Option<&Column<'a>> {
        self.columns.iter().find(|column| Some(column.at) == self.table.outline.key)
    }

    fn key_of(&self, row: &SheetRow) -> Option<String> {
        let cell = row.cell(self.table.outline.key?);
        let text = self
            .key_column()
            .map_or(Some(cell.text.trim().to_owned()), |it| it.reading.texts(it.field, cell).pop());
        text.filter(|text| !text.trim().is_empty())
    }
}

/// Spaces around a key make no difference, unless a record has its key with just those.
fn owner_of(matcher: &Matcher, key: &str) -> Result<RecordId, Invalid> {
    matcher.target(key).or_else(|invalid| {
        if invalid.code == Code::NotFound { matcher.target(key.trim()) } else { Err(invalid) }
    })
}

/// Restores the records of a source's rows that were gone and are back, and tells whether there were any.
/// A record that something keeps in the trash stays there, and its row becomes a new one.
async fn bring_back(writer: &mut Writer, link: &LinkRules, keys: BTreeSet<&str>) -> Result<bool> {
    let (acting, mut trashed) = (writer.access().clone(), Matcher::in_trash(link));
    trashed.learn(&acting, &mut writer.conn, keys.clone()).await?;
    let ids = Vec::from_iter(keys.iter().filter_map(|key| trashed.target(key).ok()));
    for &id in &ids {
        writer.savepoint().await?;
        match writer.restore(link.to, id).await {
            Ok(_) => writer.release_savepoint().await?,
            Err(Error::Conflict(_)) => writer.roll_back_savepoint().await?,
            Err(other) => return Err(other),
        }
    }
    Ok(!ids.is_empty())
}

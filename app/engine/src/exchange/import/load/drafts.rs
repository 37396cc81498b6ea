//! Turns rows into input for records, and finds the records that their links and keys name.

use std::collections::{BTreeSet, HashSet};

use typeloom_formats::{CellType, Reading, SheetCell, SheetRow, is_null_marker};
use typeloom_messages::{msg, quoted};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Code, Field, Input, Invalid, RecordId, Scalar, TypeDef};

use crate::exchange::import::plan::Table;
use crate::read::{self, Matcher};
use crate::{Draft, Error, Result, Scope, Shape, Writer};

pub struct Drafter<'a> {
    pub table: &'a Table,
    pub def: &'a TypeDef,
    columns: Vec<Column<'a>>,
    /// The cells of refused rows. A link that names one finds nothing, through no fault of its own.
    pub refused: HashSet<String>,
}

struct Column<'a> {
    at: usize,
    field: &'a Field,
    reading: Reading,
    pass: Pass,
    matcher: Option<Matcher<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    First,
    /// The column is stored in a second pass, once all rows are in.
    Later,
}

impl<'a> Drafter<'a> {
    pub fn new(table: &'a Table, def: &'a TypeDef, is_to_come: impl Fn(&Field) -> bool) -> Result<Self> {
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
                matcher: field.link().map(Matcher::new),
            });
        }
        Ok(Drafter { table, def, columns, refused: HashSet::new() })
    }

    pub fn has_later_links(&self) -> bool {
        self.columns.iter().any(|column| column.pass == Pass::Later)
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
            if let Some(key) = self.key_of(row).filter(|key| !seen.insert(key.clone())) {
                runs.push(&rows[std::mem::replace(&mut start, at)..at]);
                seen = HashSet::from([key]);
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
        matcher.learn(&acting, &mut writer.conn, keys.iter().flatten().map(String::as_str).collect()).await?;
        if acting.is_upkeep {
            let unknown = BTreeSet::from_iter(
                keys.iter()
                    .flatten()
                    .map(String::as_str)
                    .filter(|key| matcher.target(key).is_err_and(|it| it.code == Code::NotFound)),
            );
            if bring_back(writer, &link, unknown).await? {
                matcher = Matcher::new(&link);
                matcher
                    .learn(&acting, &mut writer.conn, keys.iter().flatten().map(String::as_str).collect())
                    .await?;
            }
        }
        let owner = |key: &Option<String>| match key.as_ref().map(|key| matcher.target(key)).transpose() {
            Err(invalid) if invalid.code == Code::Ambiguous => Err(Invalid::new(
                invalid.code,
                msg!("Several records have the key {key}.", key = quoted(key.as_deref().unwrap_or(""))),
            )),
            Ok(None) if acting.is_upkeep => Err(Invalid::new(Code::Required, msg!("This row has no key."))),
            Err(_) if !self.table.outline.is_junction => Ok(None),
            found => found,
        };
        Ok(keys.iter().map(owner).collect())
    }

    pub async fn drafts(&mut self, writer: &mut Writer, rows: &[SheetRow], pass: Pass) -> Result<Vec<Draft>> {
        let (acting, mut drafts) = (writer.access().clone(), vec![Draft::default(); rows.len()]);
        // The API's own JSON gives links as ids.
        let has_ids = self.type_column().is_some() && self.table.sheet.keys().is_some();
        for Column { at, field, reading, matcher, .. } in
            self.columns.iter_mut().filter(|column| column.pass == pass)
        {
            let texts = |cell: &SheetCell| match reading.texts(field, cell) {
                texts if texts.iter().all(|text| text.trim().is_empty()) && !field.kind.is_free_text() => {
                    Vec::new()
                }
                texts => texts,
            };
            let mut cells = Vec::from_iter(rows.iter().map(|row| texts(row.cell(*at))));
            let are_ids = has_ids && rows.iter().all(|row| row.cell(*at).cell_type != CellType::JsonText);
            if let Some(matcher) = matcher.as_mut().filter(|_| !are_ids) {
                let spellings: BTreeSet<&str> =
                    cells.iter().flatten().flat_map(|text| [text, text.trim()]).collect();
                matcher.learn(&acting, &mut writer.conn, spellings).await?;
            }
            for (mut texts, draft) in cells.drain(..).zip(&mut drafts) {
                let input = match matcher.as_ref().filter(|_| !are_ids) {
                    None => Ok(Input::Texts(texts)),
                    Some(matcher) => {
                        let is_known = |text: &str| matcher.target(text).is_ok();
                        texts
                            .iter_mut()
                            .filter(|text| !is_known(text))
                            .for_each(|text| *text = text.trim().to_owned());
                        texts.retain(|text| {
                            is_known(text)
                                || !(is_null_marker(text)
                                    || (pass == Pass::Later && self.refused.contains(text)))
                        });
                        matcher.input(&texts)
                    }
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

//! `typeloom import`

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};

use tempfile::NamedTempFile;
use typeloom_engine::{
    Access, CellChange, ColumnOptions, ColumnUse, ConflictKind, Conflicts, DatabaseCopy, DateOrder,
    DecimalMark, ImportFile, ImportOptions, ImportUndone, Imported, Progress, Report, SheetOptions,
    UndoOptions,
};
use typeloom_messages::{Message, ToMessage, list, msg, quoted, t};
use typeloom_model::KindName;
use typeloom_model::name::bare;

use super::watching::watched;
use super::{say, warn};

const NAMED_CONFLICTS: usize = 20;

#[derive(Args)]
pub struct Import {
    /// CSV, TSV, XLSX, ODS, JSON, an SQLite database or a postgres:// address. Files that are imported together are linked
    #[arg(required_unless_present = "undo", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The module in which to look for types, and to create new ones [default: any, and main]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// The type to import into, or to create [default: each file's or sheet's name]
    #[arg(long = "type", value_name = "NAME")]
    type_name: Option<String>,
    /// The one sheet of a workbook to import [default: all]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The field by which rows find the records that they update
    #[arg(long, value_name = "FIELD")]
    key: Option<String>,
    /// For dates such as 01/02/2025, in columns whose values do not tell
    #[arg(long, value_enum, value_name = "ORDER")]
    date_order: Option<Order>,
    /// For numbers such as 1,234, in columns whose values do not tell
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Mark>,
    /// Years of two digits stand for the hundred years from this one [default: guessed]
    #[arg(long, value_name = "YEAR", value_parser = clap::value_parser!(i16).range(1000..=9900))]
    first_year: Option<i16>,
    /// Import the rows that look like totals or remarks too
    #[arg(long)]
    keep_totals: bool,
    /// Such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// 0 if there is none [default: detected]
    #[arg(long, value_name = "ROW")]
    header_row: Option<u64>,
    /// Put a column, named by its header or as #3, into this field. `COLUMN=` leaves it out
    #[arg(long, value_name = "COLUMN=FIELD", value_parser = mapping)]
    map: Vec<(String, ColumnUse)>,
    /// Give a new field this kind, or with `link:TYPE` make it a link. `[]` after either allows several values
    #[arg(long, value_name = "COLUMN=KIND", value_parser = kind)]
    kind: Vec<(String, ColumnUse)>,
    /// Give an existing type the fields, choices and decimal places that the file needs
    #[arg(long)]
    widen: bool,
    /// Start no automations, and tell no followers
    #[arg(long)]
    no_automations: bool,
    /// Import the good rows even if others are refused
    #[arg(long)]
    skip_bad_rows: bool,
    /// Write the refused rows into this folder, to be corrected and imported again
    #[arg(long, value_name = "DIR")]
    rejected: Option<PathBuf>,
    /// Check every row, and store nothing
    #[arg(long)]
    dry_run: bool,
    /// Undo the import of this number
    #[arg(long, value_name = "NUMBER", conflicts_with = "files")]
    undo: Option<i64>,
    /// With --undo: also take along later work, such as records that link to the imported ones
    #[arg(long, conflicts_with = "files")]
    allow_loss: bool,
    /// With --undo: leave what is in the way, and undo the rest
    #[arg(long, conflicts_with = "files")]
    partial: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

impl Import {
    pub async fn run(self, access: &Access) -> Result<()> {
        if let Some(number) = self.undo {
            let options = UndoOptions {
                is_partial: self.partial,
                is_dry_run: self.dry_run,
                allows_loss: self.allow_loss,
            };
            return undo(access, number, options).await;
        }
        let (mut copies, mut databases, mut files) = (Vec::new(), Vec::new(), Vec::new());
        for path in &self.files {
            if let Some(address) =
                path.to_str().filter(|text| typeloom_model::DatabaseAddress::has_scheme(text))
            {
                let copy = watched(DatabaseCopy::of(address, access)).await?;
                files.push(copy.as_file());
                databases.push(copy);
            } else {
                files.push(readable(path, &mut copies)?);
            }
        }
        let options = self.options();
        let outcome = watched(async { access.import(&files, &options, &Progress::current()).await }).await;
        let Imported { report, rejected } = match outcome {
            Ok(imported) => imported,
            Err(error) => bail!(t!("{error}\nNothing was imported.")),
        };
        for (number, (table, rows)) in (1..).zip(report.tables.iter().zip(rejected)) {
            table
                .faults
                .iter()
                .for_each(|fault| warn(msg!("{place}: {why}", place = table.name, why = fault)));
            if let Some((folder, mut rows)) = self.rejected.as_ref().zip(rows) {
                let is_alone =
                    report.tables.iter().filter(|other| other.type_name == table.type_name).count() == 1;
                let suffix = if is_alone { String::new() } else { format!(" {number}") };
                let path = folder.join(format!("{}{suffix}.csv", bare(&table.type_name)));
                let written = std::fs::create_dir_all(folder)
                    .and_then(|()| std::io::copy(&mut rows, &mut File::create_new(&path)?));
                match written {
                    Ok(_) => warn(msg!("The refused rows are in {path}.", path = path.display())),
                    Err(error) => {
                        warn(msg!("Cannot write the refused rows to {path}: {error}.", path = path.display()))
                    }
                }
            }
        }
        if report.is_refused {
            for table in report.tables.iter().filter(|table| table.bad_rows > 0 && !table.guesses.is_empty())
            {
                warn(msg!(
                    "What was guessed about {name}:\n  {guesses}",
                    name = table.name,
                    guesses = Message::join("\n  ", &table.guesses)
                ));
            }
            bail!(t!(
                "{count} row was refused, so nothing was imported."
                    | "{count} rows were refused, so nothing was imported.",
                count = report.bad_rows()
            ));
        }
        tell(&report)
    }

    fn options(&self) -> ImportOptions {
        let column = |(name, purpose): &(String, ColumnUse)| {
            (name.clone(), ColumnOptions { purpose: Some(purpose.clone()), ..ColumnOptions::default() })
        };
        let all = SheetOptions {
            is_left_out: false,
            type_name: self.type_name.clone(),
            header_row: self.header_row,
            key: self.key.clone(),
            date_order: self.date_order.map(|order| match order {
                Order::Dmy => DateOrder::Dmy,
                Order::Mdy => DateOrder::Mdy,
                Order::Ymd => DateOrder::Ymd,
            }),
            decimal: self.decimal.map(|mark| match mark {
                Mark::Point => DecimalMark::Point,
                Mark::Comma => DecimalMark::Comma,
            }),
            first_year: self.first_year,
            keeps_totals: self.keep_totals,
            columns: BTreeMap::from_iter(self.map.iter().chain(&self.kind).map(column)),
        };
        ImportOptions {
            module: self.module.clone(),
            sheet: self.sheet.clone(),
            encoding: self.encoding.clone(),
            all,
            widens: self.widen,
            is_quiet: self.no_automations,
            skip_bad_rows: self.skip_bad_rows,
            dry_run: self.dry_run,
            ..ImportOptions::default()
        }
    }
}

async fn undo(access: &Access, number: i64, options: UndoOptions) -> Result<()> {
    let ImportUndone { records, lines } = watched(access.undo_import(number, options)).await?;
    let named = |conflicts: &Conflicts| {
        let listed = conflicts.listed.iter().take(NAMED_CONFLICTS).map(ToMessage::to_message);
        Vec::from_iter(listed.chain(conflicts.rest_after(NAMED_CONFLICTS)))
    };
    let conflicts = [named(&records.conflicts), named(&records.losses)].concat();
    let advice = match records.conflicts.records(ConflictKind::Loss) {
        0 => msg!("With --partial, the rest is undone."),
        _ => msg!(
            "With --allow-loss, the later work is taken along. With --partial, it stays and the rest is undone."
        ),
    };
    if options.is_dry_run {
        let refusal = records.is_refused.then(|| msg!("As it stands, the undo would be refused. {advice}"));
        return [records.forecast(), lines, conflicts].concat().into_iter().chain(refusal).try_for_each(say);
    }
    conflicts.iter().for_each(warn);
    if records.is_refused {
        bail!(t!("Nothing was undone. {advice}"));
    }
    lines.iter().try_for_each(say)
}

/// A pipe cannot be read twice, so it is copied to a temporary file.
fn readable(path: &Path, copies: &mut Vec<NamedTempFile>) -> Result<ImportFile> {
    let (name, unreadable) = (path.display().to_string(), || t!("Cannot read {path}", path = path.display()));
    let mut file = File::open(path).with_context(unreadable)?;
    if file.metadata()?.is_file() {
        return Ok(ImportFile { name, path: path.to_owned() });
    }
    let mut copy = NamedTempFile::new()?;
    std::io::copy(&mut file, &mut copy).with_context(unreadable)?;
    let path = copy.path().to_owned();
    copies.push(copy);
    Ok(ImportFile { name, path })
}

fn tell(report: &Report) -> Result<()> {
    for table in &report.tables {
        let mut counts = table.counts();
        let (records, file, type_name) = (counts.remove(0), &table.name, bare(&table.type_name));
        let summary = match (report.number.is_some(), table.new_type.is_some()) {
            (true, true) => msg!("Imported {records} from {file} into the new type {type_name}"),
            (true, false) => msg!("Imported {records} from {file} into {type_name}"),
            (false, true) => msg!("Would import {records} from {file} into the new type {type_name}"),
            (false, false) => msg!("Would import {records} from {file} into {type_name}"),
        };
        say(list([summary].into_iter().chain(counts)))?;
        table.guesses.iter().try_for_each(|guess| say(format!("  {}", guess.translated())))?;
        for CellChange { row, record, field, old, new } in &table.changes {
            let (old, new) = (quoted(old), quoted(new));
            say(format!("  {}", t!("Row {row}, {record}: {field} would change from {old} to {new}.")))?;
        }
    }
    report.run_lines().iter().try_for_each(say)?;
    if let Some(number) = report.number {
        report.dashboard.iter().try_for_each(|name| say(t!("Created the dashboard /d/{name}")))?;
        warn(msg!("To undo it: typeloom import --undo {number}"));
    }
    Ok(())
}

fn mapping(text: &str) -> Result<(String, ColumnUse), String> {
    let (column, field) = text.rsplit_once('=').ok_or(t!("write COLUMN=FIELD"))?;
    Ok((
        column.to_owned(),
        if field.is_empty() { ColumnUse::Skip } else { ColumnUse::Field(field.to_owned()) },
    ))
}

fn kind(text: &str) -> Result<(String, ColumnUse), String> {
    let (column, kind) = text.rsplit_once('=').ok_or(t!("write COLUMN=KIND"))?;

    let known = || {
        t!(
            "the kinds are {kinds}, and link:TYPE; for several values, text[], choice[] and link:TYPE[]",
            kinds = Vec::from_iter(ColumnUse::kinds().map(KindName::key)).join(", ")
        )
    };
    Ok((column.to_owned(), ColumnUse::of_kind(kind).ok_or_else(known)?))
}

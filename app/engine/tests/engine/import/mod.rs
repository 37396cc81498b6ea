//! Imports, and how the tests hand files to them.

mod databases;
mod existing;
mod facts;
mod files;
mod formats;
mod inference;
mod other_tools;
mod returning;
mod updating;

use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value as Json;
use typeloom_engine::{
    Error, ExportFormat, ImportFile, ImportOptions, Imported, Progress, Report, Result, SheetOptions,
};

use crate::fixture::{App, in_english};

impl App {
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> ImportFile {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let path =
            self.scratch.settings.data.join(format!("input-{}", COUNT.fetch_add(1, Ordering::Relaxed)));
        std::fs::write(&path, content).unwrap();
        ImportFile { name: name.to_owned(), path }
    }

    pub async fn try_import(&self, files: &[ImportFile], options: ImportOptions) -> Result<Imported> {
        self.access().await.import(files, &options, &Progress::default()).await
    }

    /// Refused rows are an error.
    pub async fn import_with(&self, files: &[ImportFile], options: ImportOptions) -> Result<Report> {
        let report = self.try_import(files, options).await?.report;
        let errors = report.tables.iter().flat_map(|table| table.faults.clone()).collect();
        if report.is_refused {
            Err(Error::InvalidRows { bad_rows: report.bad_rows(), errors })
        } else {
            Ok(report)
        }
    }

    /// Each file as its name and its content.
    pub async fn import_all(&self, files: &[(&str, &str)]) -> Result<Report> {
        self.import_with(
            &Vec::from_iter(files.iter().map(|(name, text)| self.file(name, text))),
            ImportOptions::default(),
        )
        .await
    }

    /// Gives the number of records created.
    pub async fn import(&self, name: &str, content: impl AsRef<[u8]>) -> Result<u64> {
        let options = with(SheetOptions { type_name: Some(name.to_owned()), ..SheetOptions::default() });
        Ok(self.import_with(&[self.file("file", content)], options).await?.tables[0].created)
    }

    /// All of a type's records, without what the engine adds to their fields.
    pub async fn values(&self, name: &str) -> Json {
        let mut records: Vec<serde_json::Map<String, Json>> =
            serde_json::from_slice(&self.export(name, "", "", ExportFormat::Json).await.unwrap()).unwrap();
        records.iter_mut().for_each(|record| record.retain(|key, _| key != "id" && !key.starts_with('_')));
        records.into()
    }

    async fn field(&self, type_name: &str, name: &str) -> Json {
        let def = self.definition(type_name).await;
        def["fields"].as_array().unwrap().iter().find(|it| it["name"] == name).cloned().unwrap_or_default()
    }

    /// A type of the module `main`, as in its file.
    async fn definition(&self, name: &str) -> Json {
        self.module("main").await["types"]
            .as_array()
            .unwrap()
            .iter()
            .find(|def| def["name"] == name)
            .unwrap()
            .clone()
    }
}

fn by_key(key: &str) -> ImportOptions {
    with(SheetOptions { key: Some(key.to_owned()), ..SheetOptions::default() })
}

/// All that a report says was guessed, a line for each.
fn guesses(report: &Report) -> String {
    Vec::from_iter(report.tables.iter().flat_map(|table| in_english(&table.guesses))).join("\n")
}

fn with(all: SheetOptions) -> ImportOptions {
    ImportOptions { all, ..ImportOptions::default() }
}

//! `typeloom export`

use std::io::{IsTerminal, Write};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use futures::TryStreamExt;
use typeloom_engine::{Access, ExportFormat, Query};
use typeloom_messages::t;
use typeloom_model::expr::Purpose;

#[derive(Args)]
pub struct Export {
    #[arg(value_name = "TYPE")]
    type_name: String,
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    /// Only the records for which this expression holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    filter: Option<String>,
    /// As on the screen: with labels and titles, and not names and keys
    #[arg(long)]
    labels: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Csv,
    Xlsx,
    Json,
    Zip,
}

impl Export {
    pub async fn run(self, access: &Access) -> Result<()> {
        let subject = access.model().type_named(&self.type_name)?.id;
        let filter = self.filter.map(|text| access.expressions(subject).read(&text, Purpose::Filter));
        let query = Query { filter: filter.transpose().context("--filter")?, ..Query::new(subject) };
        let is_garbled = self.format == Format::Xlsx && std::io::stdout().is_terminal();
        ensure!(
            !is_garbled,
            t!("A workbook cannot be shown in a terminal. Send it to a file: > records.xlsx")
        );
        ensure!(
            self.format != Format::Zip || !std::io::stdout().is_terminal(),
            t!("A ZIP file cannot be shown in a terminal. Send it to a file: > records.zip")
        );
        let format = match self.format {
            Format::Csv => ExportFormat::Csv,
            Format::Xlsx => ExportFormat::Xlsx,
            Format::Json => ExportFormat::Json,
            Format::Zip => ExportFormat::Zip,
        };
        let export = match self.labels {
            true => access.export_as_shown(query, &[], format),
            false => access.export(query, &[], format),
        };
        write_out(export?).await
    }
}

pub async fn write_out(mut file: typeloom_engine::Export) -> Result<()> {
    let mut out = std::io::stdout();
    while let Some(bytes) = file.try_next().await? {
        out.write_all(&bytes).context(t!("The export could not be written"))?;
    }
    out.flush().context(t!("The export could not be written"))
}

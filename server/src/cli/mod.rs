//! The command line. Exit status: 0 done, 1 refused, 2 wrong usage.

mod export;
mod graph;
mod import;
mod model;
mod serve;
mod user;

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use clap::{Args, Parser, Subcommand};
use tracing_subscriber::EnvFilter;
use typeloom_engine::{Actor, Engine, Settings};

#[derive(Parser)]
#[command(name = "typeloom", version, about)]
struct Cli {
    #[command(flatten)]
    storage: Storage,
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "Storage")]
struct Storage {
    /// The folder for uploads and the SQLite database
    #[arg(long, global = true, env = "TYPELOOM_DATA", default_value = "./typeloom-data", value_name = "DIR")]
    data: PathBuf,
    /// A postgres://… URL [default: SQLite in the data folder]
    #[arg(long, global = true, env = "TYPELOOM_DATABASE", hide_env_values = true, value_name = "URL")]
    database: Option<String>,
    /// The largest upload, in megabytes
    #[arg(long, global = true, env = "TYPELOOM_MAX_UPLOAD", default_value_t = 100, value_name = "MB")]
    max_upload: u32,
    /// The largest file to import, and the largest workbook once unpacked, in megabytes
    #[arg(long, global = true, env = "TYPELOOM_MAX_IMPORT", default_value_t = 2048, value_name = "MB")]
    max_import: u32,
    /// How long a query may run, in seconds
    #[arg(long, global = true, env = "TYPELOOM_QUERY_TIMEOUT", default_value_t = 30, value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=86_400))]
    query_timeout: u64,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the pages and the API
    Serve(serve::Serve),
    /// Manage who can sign in
    #[command(subcommand)]
    User(user::User),
    /// Apply, export, convert and review module files
    #[command(subcommand)]
    Model(model::Model),
    /// Import CSV, TSV, XLSX, ODS or JSON files, and create the types that they need
    Import(import::Import),
    /// Write a type's records to standard output
    Export(export::Export),
    /// Export records and links for a graph database
    #[command(subcommand)]
    Graph(graph::Graph),
}

pub async fn run() -> ExitCode {
    let cli = Cli::parse();
    let filter =
        EnvFilter::try_from_env("TYPELOOM_LOG").unwrap_or_else(|_| EnvFilter::new("warn,typeloom=info"));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_ansi(std::io::stderr().is_terminal());
    log.with_writer(std::io::stderr).init();
    match execute(cli).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn execute(Cli { storage, command }: Cli) -> Result<()> {
    let engine = Engine::open(Settings {
        data: storage.data,
        database: storage.database.filter(|url| !url.is_empty()),
        max_upload: u64::from(storage.max_upload) << 20,
        max_import: u64::from(storage.max_import) << 20,
        query_timeout: Duration::from_secs(storage.query_timeout),
    })
    .await?;
    let access = engine.access(Actor::system()).await?;
    let outcome = match command {
        Command::Serve(serve) => serve.run(&engine, &access).await,
        Command::User(user) => user.run(&access).await,
        Command::Model(model) => model.run(&access).await,
        Command::Import(import) => import.run(&access).await,
        Command::Export(export) => export.run(&access).await,
        Command::Graph(graph) => graph.run(&access).await,
    };
    engine.close().await;
    outcome
}

/// Writes a line of a result. Unlike `println!`, it does not panic when the reader has gone.
fn say(line: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{line}")?)
}

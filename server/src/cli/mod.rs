//! The command line. Exit status: 0 done, 1 refused, 2 wrong usage.

mod backup;
mod doubts;
mod export;
mod graph;
mod import;
mod model;
mod serve;
mod user;
mod watching;

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::builder::BoolishValueParser;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use tracing_subscriber::EnvFilter;
use typeloom_engine::{Actor, Engine, MailSettings, Overrides, Settings};
use typeloom_messages::ToMessage;

const A_DAY: u64 = 86_400;
const SENDER: &str = "Typeloom <typeloom@localhost>";

#[derive(Parser)]
#[command(name = "typeloom", version, about)]
struct Cli {
    #[command(flatten)]
    storage: Storage,
    #[command(flatten)]
    logic: Logic,
    /// What to log, such as debug, or warn,typeloom=trace
    #[arg(
        long,
        global = true,
        env = "TYPELOOM_LOG",
        default_value = "warn,typeloom=info",
        value_name = "FILTER"
    )]
    #[arg(help_heading = "Log", value_parser = |text: &str| EnvFilter::try_new(text).map(|_| text.to_owned()))]
    log: String,
    /// How to write the log, on standard error
    #[arg(long, global = true, env = "TYPELOOM_LOG_FORMAT", default_value = "text", help_heading = "Log")]
    log_format: LogFormat,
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
    /// s3://NAME/PREFIX, for uploads and backups. The AWS_… variables say how to reach it [default: the data folder]
    #[arg(long, global = true, env = "TYPELOOM_BUCKET", value_name = "URL")]
    bucket: Option<String>,
    /// The largest upload, in megabytes
    #[arg(long, global = true, env = "TYPELOOM_MAX_UPLOAD", default_value_t = 100, value_name = "MB")]
    max_upload: u32,
    /// The largest file to import, and the largest workbook or backup once unpacked, in megabytes
    #[arg(long, global = true, env = "TYPELOOM_MAX_IMPORT", default_value_t = 2048, value_name = "MB")]
    max_import: u32,
    /// How long a query may run, in seconds
    #[arg(long, global = true, env = "TYPELOOM_QUERY_TIMEOUT", default_value_t = 30, value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=A_DAY))]
    query_timeout: u64,
    /// How long anything waits for a long change, a long read or free memory, in seconds
    #[arg(long, global = true, env = "TYPELOOM_WAIT_TIMEOUT", default_value_t = 60, value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=A_DAY))]
    wait_timeout: u64,
    /// Encrypts backups, and opens them. Prefer the variable, which other users of the machine cannot see
    #[arg(
        long,
        global = true,
        env = "TYPELOOM_BACKUP_PASSPHRASE",
        hide_env_values = true,
        value_name = "TEXT"
    )]
    backup_passphrase: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Scripts, mail and sources")]
struct Logic {
    /// How long a script may run, in seconds
    #[arg(
        long,
        global = true,
        env = "TYPELOOM_SCRIPT_TIMEOUT",
        default_value_t = 10,
        value_name = "SECONDS"
    )]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    script_timeout: u64,
    /// Such as smtps://user:password@host, or smtp://host:587?tls=required
    #[arg(long, global = true, env = "TYPELOOM_SMTP_URL", hide_env_values = true, value_name = "URL")]
    smtp_url: Option<String>,
    /// The sender of mail [default: the one in the settings, or Typeloom <typeloom@localhost>]
    #[arg(long, global = true, env = "TYPELOOM_MAIL_FROM", value_name = "ADDRESS")]
    mail_from: Option<String>,
    /// Let webhooks and sources reach private and loopback addresses
    #[arg(long, global = true, env = "TYPELOOM_ALLOW_PRIVATE_DESTINATIONS", value_parser = BoolishValueParser::new())]
    allow_private_destinations: bool,
    /// The zone that rules and visitors go by, such as Europe/Berlin [default: the one in the settings]
    #[arg(long, global = true, env = "TYPELOOM_TIME_ZONE", value_name = "ZONE", value_parser = jiff::tz::TimeZone::get)]
    time_zone: Option<jiff::tz::TimeZone>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the pages and the API
    Serve(Box<serve::Serve>),
    /// Manage who can sign in
    #[command(subcommand)]
    User(user::User),
    /// Apply, export, convert and review module files
    #[command(subcommand)]
    Model(model::Model),
    /// Import CSV, TSV, workbooks, JSON or databases, and create the types that they need
    Import(import::Import),
    /// Write a type's records to standard output
    Export(export::Export),
    /// Export records and links for a graph database
    #[command(subcommand)]
    Graph(graph::Graph),
    /// Write the model, users, records, history and files into one archive
    Backup {
        file: PathBuf,
        /// Encrypt it, and ask for the passphrase unless one is set
        #[arg(long)]
        encrypt: bool,
    },
    /// Read an archive into an empty database
    Restore { file: PathBuf },
    /// Check that the model, tables, links, search index and files agree
    Check,
    /// Write the script with which a shell completes these commands
    Completions { shell: clap_complete::Shell },
}

/// Twice the usual: SQLite plans short statements on these threads, at times below several nested scripts.
const STACK_BYTES: usize = 4 << 20;
/// Each has such a stack, and the usual 512 would take more than a small server has.
const BLOCKING_THREADS: usize = 24;

/// This is not async, since the binary would then compile every command a second time.
pub fn main() -> std::io::Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .max_blocking_threads(BLOCKING_THREADS)
        .build()?;
    Ok(runtime.block_on(run()))
}

async fn run() -> ExitCode {
    let cli = Cli::parse();
    let log =
        tracing_subscriber::fmt().with_env_filter(EnvFilter::new(&cli.log)).with_writer(std::io::stderr);
    match cli.log_format {
        LogFormat::Text => log.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).with_span_list(false).init(),
    }
    doubts::check_variables(&Cli::command());
    match execute(cli).await {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has had enough, as `head` does. That is no news to report.
        Err(error) if error.downcast_ref().is_some_and(is_broken_pipe) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("{error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn execute(Cli { storage, logic, command, .. }: Cli) -> Result<()> {
    if let Command::Completions { shell } = command {
        return say(completions(shell));
    }
    let smtp_url = logic.smtp_url.filter(|url| !url.is_empty());
    let mail_from = logic.mail_from.filter(|sender| !sender.is_empty());
    let max_import = u64::from(storage.max_import) << 20;
    let backup_passphrase = storage.backup_passphrase.filter(|text| !text.is_empty());
    let overrides =
        if let Command::Serve(serve) = &command { serve.overrides() } else { Overrides::default() };
    // The archive is opened before anything is created.
    let archive = if let Command::Restore { file } = &command {
        Some(backup::open(file, max_import, backup_passphrase.clone()).await?)
    } else {
        None
    };
    let reads_all = matches!(command, Command::Backup { .. } | Command::Check);
    let engine = Engine::open(Settings {
        data: storage.data,
        database: storage.database.filter(|url| !url.is_empty()),
        bucket: storage.bucket.filter(|url| !url.is_empty()),
        max_upload: u64::from(storage.max_upload) << 20,
        max_import,
        query_timeout: Duration::from_secs(if reads_all { A_DAY } else { storage.query_timeout }),
        script_timeout: Duration::from_secs(logic.script_timeout),
        wait_timeout: Duration::from_secs(storage.wait_timeout),
        backup_passphrase,
        mail: smtp_url
            .map(|url| MailSettings::new(&url, mail_from.as_deref().unwrap_or(SENDER)))
            .transpose()?,
        overrides: Overrides { mail_from, ..overrides },
        allow_private_destinations: logic.allow_private_destinations,
        zone: logic.time_zone,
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
        Command::Backup { file, encrypt } => backup::back_up(&access, &file, encrypt).await,
        Command::Restore { .. } => backup::restore(&access, archive.context("no archive")?).await,
        Command::Check => backup::check(&access).await,
        Command::Completions { .. } => unreachable!("it needs no data, and was answered above"),
    };
    engine.close().await;
    outcome
}

fn is_broken_pipe(error: &std::io::Error) -> bool {
    error.kind() == std::io::ErrorKind::BrokenPipe
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "typeloom", &mut script);
    String::from_utf8_lossy(&script).trim_end().to_owned()
}

/// Writes a line of a result. Unlike `println!`, it does not panic when the reader has gone.
fn say(line: impl ToMessage) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{}", line.to_message().translated())?)
}

/// Writes a line to the error output.
fn warn(line: impl ToMessage) {
    eprintln!("{}", line.to_message().translated());
}

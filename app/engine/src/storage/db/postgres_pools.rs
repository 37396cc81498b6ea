//! Opens PostgreSQL: checks that it is fit for use, and sets up the pools and their connections.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, PgConnection, PgPool, Row};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use typeloom_messages::msg;

use super::Backend;
use super::announcing::Notifier;
use super::postgres_link::PATIENCE;
use super::read_pools::{BRIEF, LONG_CONNECTIONS, ReadPools};
use crate::{Error, Result, Settings};

const BRIEF_CONNECTIONS: u32 = 8;
const SESSIONS: u32 = 5;
const WRITERS: u32 = 12;
/// How many of the writers may wait long for a lock. The others stay free for writes that nothing holds up.
const PATIENT_WRITERS: usize = 4;
/// A connection that has been idle for longer is tried before it is used: the server may have been restarted.
const TRUSTED_IDLE: Duration = Duration::from_millis(250);
const PING_LIMIT: Duration = Duration::from_secs(2);
/// A database that is paused while nobody uses it takes a while to wake.
const START_LIMIT: Duration = Duration::from_secs(30);
/// A write that is silent for so much longer than a script may run has lost its server, and must free its locks.
const IDLE_MARGIN: Duration = Duration::from_secs(30);

/// When a connection last failed to answer. Those that are older are dropped without a try.
type LastSilence = Arc<Mutex<Option<Instant>>>;

pub(super) async fn open(url: &str, settings: &Settings) -> Result<Backend> {
    let options = url.parse::<PgConnectOptions>().map_err(cannot_open)?;
    // A pooler refuses settings that come with the start of a connection, so all of them are set afterwards.
    let options = options.extra_float_digits(None).disable_statement_logging();
    timeout(START_LIMIT, check_fitness(&options)).await.map_err(|_| {
        let why = msg!("it has not answered for {seconds} s", seconds = START_LIMIT.as_secs());
        Error::Unavailable(msg!("Cannot open the PostgreSQL database: {why}."))
    })??;

    let (query_timeout, silence) = (settings.query_timeout, LastSilence::default());
    let pool = |most: u32, time_limit: Duration, idle_limit: Duration| {
        let wait = if time_limit == BRIEF { PATIENCE } else { time_limit.clamp(PATIENCE, START_LIMIT) };
        pool(&options, &silence, session_settings(time_limit, idle_limit), most, wait)
    };
    let brief = pool(BRIEF_CONNECTIONS, BRIEF, Duration::ZERO);
    let [long, sessions] = [LONG_CONNECTIONS, SESSIONS].map(|most| pool(most, query_timeout, Duration::ZERO));
    Ok(Backend::Postgres {
        notifier: Notifier::start(brief.clone()),
        read_pools: Arc::new(ReadPools::new(None, [brief, long, sessions], query_timeout)),
        writers: pool(WRITERS, query_timeout, settings.script_timeout + IDLE_MARGIN),
        patient_writers: Arc::new(Semaphore::new(PATIENT_WRITERS)),
    })
}

/// It connects by itself, since a pool would hide why it cannot connect behind a time-out.
async fn check_fitness(options: &PgConnectOptions) -> Result<()> {
    let (mut first, mut second) =
        (options.connect().await.map_err(cannot_open)?, options.connect().await.map_err(cannot_open)?);
    // A pooler that hands out sessions for each transaction gives the first's to the second, or the first another.
    let own = session_of(&mut first, "").await?;
    if session_of(&mut second, "BEGIN;").await? == own || session_of(&mut first, "").await? != own {
        return Err(Error::Unavailable(msg!(
            "The database's address leads to a pooler in transaction mode, which would lose Typeloom's time limits \
             and notifications. Use session mode (pool_mode = session in PgBouncer), or PostgreSQL's own address."
        )));
    }
    sqlx::raw_sql("ROLLBACK").execute(&mut second).await?;
    let is_fit = "SELECT current_setting('server_encoding') = 'UTF8' \
                  AND current_setting('server_version_num')::int >= 130000 \
                  AND EXISTS (SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu')";
    if !sqlx::raw_sql(is_fit).fetch_one(&mut first).await?.try_get(0)? {
        let needs = msg!(
            "Typeloom needs PostgreSQL 13 or later, built with ICU, and a database in the UTF8 encoding."
        );
        return Err(Error::Unavailable(needs));
    }
    second.close().await?;
    Ok(first.close().await?)
}

async fn session_of(conn: &mut PgConnection, before: &str) -> Result<i32> {
    let sql = AssertSqlSafe(format!("{before} SELECT pg_backend_pid()"));
    let rows = sqlx::raw_sql(sql).fetch_all(conn).await.map_err(cannot_open)?;
    Ok(rows.first().ok_or(sqlx::Error::RowNotFound)?.try_get(0)?)
}

/// Compiling takes longer than most of our queries run, so `jit` is off. By the keepalives, PostgreSQL notices
/// within a minute that a server has vanished, and frees its locks.
fn session_settings(time_limit: Duration, idle_limit: Duration) -> String {
    format!(
        "SET statement_timeout = {}; SET idle_in_transaction_session_timeout = {}; SET jit = off; \
         SET extra_float_digits = 2; \
         SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3",
        time_limit.as_millis(),
        idle_limit.as_millis()
    )
}

fn pool(
    options: &PgConnectOptions,
    silence: &LastSilence,
    settings: String,
    most: u32,
    wait: Duration,
) -> PgPool {
    let (silence, name) = (silence.clone(), options.get_application_name().unwrap_or("typeloom"));
    PgPoolOptions::new()
        .max_connections(most)
        .acquire_timeout(wait)
        .test_before_acquire(false)
        .after_connect(move |conn, _| Box::pin(set_up(conn, settings.clone())))
        .before_acquire(move |conn, known| {
            Box::pin(answers(conn, known.age, known.idle_for, silence.clone()))
        })
        .connect_lazy_with(options.clone().application_name(name))
}

async fn set_up(conn: &mut PgConnection, settings: String) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(settings)).execute(&mut *conn).await?;
    // This ends a statement whose connection we have closed. PostgreSQL 13 and Windows lack it.
    if conn.server_version_num() >= Some(140_000) {
        sqlx::raw_sql("SET client_connection_check_interval = 500").execute(conn).await.ok();
    }
    Ok(())
}

/// An error makes the pool drop the connection without a farewell, which it might wait for in vain.
async fn answers(
    conn: &mut PgConnection,
    age: Duration,
    idle: Duration,
    silence: LastSilence,
) -> sqlx::Result<bool> {
    let last_silence = || silence.lock().unwrap_or_else(PoisonError::into_inner);
    let silent = || Err(sqlx::Error::Io(std::io::ErrorKind::TimedOut.into()));
    if last_silence().is_some_and(|since| age > since.elapsed()) {
        return silent();
    } else if idle < TRUSTED_IDLE {
        return Ok(true);
    }
    timeout(PING_LIMIT, conn.ping()).await.map_or_else(
        |_| {
            *last_silence() = Some(Instant::now());
            silent()
        },
        |answer| Ok(answer.is_ok()),
    )
}

fn cannot_open(error: sqlx::Error) -> Error {
    let why =
        error.as_database_error().map_or_else(|| error.to_string(), |refusal| refusal.message().to_owned());
    Error::Unavailable(msg!("Cannot open the PostgreSQL database: {why}."))
}

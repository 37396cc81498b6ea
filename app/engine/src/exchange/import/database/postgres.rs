//! Copies the tables of a PostgreSQL database, or the rows of a query, into an SQLite file, with all values as texts.

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use futures::{StreamExt, TryStreamExt};
use rusqlite::{Connection, params_from_iter};
use sqlx::postgres::{PgConnectOptions, PgConnection, PgRow, PgSslMode};
use sqlx::{AssertSqlSafe, Column, ConnectOptions, Executor, Row, SqlSafeStr, Statement};
use tempfile::NamedTempFile;
use typeloom_messages::msg;
use typeloom_model::kind::OnDelete;
use typeloom_model::{DatabaseAddress, FileInfo};

use super::query::{QUERY_TIME, RESULT_TABLE, query_failed, repeated_column, subquery};
use super::{
    DatabaseCopy, DeclaredColumn, DeclaredKind, DeclaredTable, SCHEMA_TABLE, Schema, quote, too_large,
    unreadable,
};
use crate::files::chunks;
use crate::outbound::{is_public, private};
use crate::storage::progress;
use crate::{Access, Error, Result, Settings, boxed};

const PATIENCE: Duration = Duration::from_secs(15);
const BATCH: usize = 200;

/// Every relation outside the system's schemas and extensions. A partition's rows come with its table.
const RELATIONS: &str = "SELECT c.oid::int8, n.nspname::text, c.relname::text, \
      c.relkind IN ('r', 'p') AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'), \
      c.relkind = 'p', c.relchecks > 0 \
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace \
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition \
      AND n.nspname !~ '^pg_' AND n.nspname != 'information_schema' \
      AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass \
        AND d.objid = c.oid AND d.deptype = 'e') \
    ORDER BY c.oid";
/// A domain counts as the type that it narrows.
const COLUMNS: &str = "SELECT a.attname::text, \
      format_type(t.oid, CASE WHEN d.typtype = 'd' THEN d.typtypmod ELSE a.atttypmod END), \
      a.attnotnull, a.atthasdef AND a.attgenerated = '', \
      ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid IN (t.oid, t.typelem) ORDER BY enumsortorder) \
    FROM pg_attribute a JOIN pg_type d ON d.oid = a.atttypid \
      JOIN pg_type t ON t.oid = CASE WHEN d.typtype = 'd' THEN d.typbasetype ELSE d.oid END \
    WHERE a.attrelid::int8 = $1 AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum";
const UNIQUE: &str = "SELECT i.indisprimary, \
      ARRAY(SELECT a.attname::text FROM unnest(i.indkey::int2[]) WITH ORDINALITY k (number, place) \
      JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.number WHERE k.place <= i.indnkeyatts ORDER BY k.place) \
    FROM pg_index i WHERE i.indrelid::int8 = $1 AND i.indisunique AND i.indpred IS NULL AND i.indexprs IS NULL \
    ORDER BY i.indisprimary DESC, i.indexrelid";
const LINKS: &str = "SELECT ARRAY(SELECT attname::text FROM pg_attribute \
        WHERE attrelid = c.conrelid AND attnum = ANY (c.conkey) ORDER BY attnum), \
      c.confrelid::int8, (SELECT attname::text FROM pg_attribute WHERE attrelid = c.confrelid AND attnum = c.confkey[1]), \
      c.confdeltype::text \
    FROM pg_constraint c WHERE c.conrelid::int8 = $1 AND c.contype = 'f' AND c.conparentid = 0 ORDER BY c.oid";
const TRIGGERS: &str = "SELECT DISTINCT tgname::text FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1";

struct Relation {
    id: i64,
    schema: String,
    name: String,
    is_readable_table: bool,
    has_partitions: bool,
    has_checks: bool,
}

impl DatabaseCopy {
    /// For whoever runs the command: any host can be reached, and PostgreSQL's variables and password file apply.
    pub async fn of(address: &str, access: &Access) -> Result<Self> {
        Self::of_tables(address.parse().map_err(|_| no_address())?, access.engine.settings().max_import).await
    }

    /// Copies the rows that a query gives, as the one table of a database.
    pub(crate) async fn of_postgres_query(
        address: &DatabaseAddress,
        query: &str,
        settings: &Settings,
    ) -> Result<Self> {
        let mut conn = connect(checked_options(address, settings).await?).await?;
        let table = result_table(&mut conn, query).await?;
        let sql = format!("SELECT {} FROM {} t", as_texts(&table), subquery(query));
        let schema = Schema { tables: vec![table], others: Vec::new() };
        Self::copy(address.database(), conn, schema, vec![sql], settings.max_import).await
    }

    #[boxed]
    async fn of_tables(options: PgConnectOptions, limit: u64) -> Result<Self> {
        let name = options.get_database().unwrap_or(options.get_username()).to_owned();
        let mut conn = connect(options).await?;
        let (schema, queries) = schema(&mut conn).await.map_err(unreadable)?;
        Self::copy(name, conn, schema, queries, limit).await
    }

    async fn copy(
        name: String,
        mut conn: PgConnection,
        schema: Schema,
        queries: Vec<String>,
        limit: u64,
    ) -> Result<Self> {
        let file = NamedTempFile::new()?;
        let mut copy = create(file.path(), &schema).map_err(unreadable)?;
        for (table, sql) in schema.tables.iter().zip(queries).filter(|(table, _)| !table.columns.is_empty()) {
            progress::begin(msg!("Reading {name}", name = table.name), 0);
            let marks = vec!["?"; table.columns.len()].join(", ");
            let insert = format!("INSERT INTO {} VALUES ({marks})", quote(&table.name));
            let mut batches = sqlx::query(AssertSqlSafe(sql)).fetch(&mut conn).try_chunks(BATCH);
            while let Some(rows) = progress::unless_cancelled(batches.next()).await? {
                let (rows, insert) = (rows.map_err(|error| unreadable(reason(error.1)))?, insert.clone());
                let adding = tokio::task::spawn_blocking(move || add(&copy, &insert, &rows).map(|()| copy));
                copy = adding.await.map_err(Error::internal)??;
                if file.as_file().metadata()?.len() > limit {
                    return Err(too_large(limit));
                }
            }
        }
        copy.execute_batch("COMMIT").map_err(Error::internal)?;
        Ok(Self { name, file })
    }
}

impl Access {
    /// Copies a PostgreSQL database into an upload.
    #[boxed]
    pub async fn upload_database(&self, address: &str) -> Result<FileInfo> {
        self.require_admin()?;
        self.require_writable()?;
        let address = DatabaseAddress::parse(address).map_err(Error::BadRequest)?;
        let settings = self.engine.settings();
        let copy =
            DatabaseCopy::of_tables(checked_options(&address, settings).await?, settings.max_import).await?;
        self.upload_for_import(&copy.name, chunks(copy.file.reopen()?).err_into()).await
    }
}

/// Applies the rule for private addresses. Nothing of the server's own settings for PostgreSQL is sent there.
async fn checked_options(address: &DatabaseAddress, settings: &Settings) -> Result<PgConnectOptions> {
    let (host, port) = (address.host(), address.port());
    let mode = address.url.query_pairs().find(|(name, _)| name == "sslmode");
    let mode = mode.map_or(Ok(PgSslMode::Prefer), |(_, mode)| mode.parse()).map_err(|_| no_address())?;
    let found = tokio::net::lookup_host((&*host, port)).await.map_err(out_of_reach)?;
    let mut allowed =
        found.map(|it| it.ip()).filter(|it| is_public(*it) || settings.allow_private_destinations);
    let checked: IpAddr = allowed.next().ok_or_else(|| Error::BadRequest(private(&host)))?;
    // The address that was checked is the one connected to. A certificate is for the name, and vouches for that.
    let is_named = settings.allow_private_destinations || matches!(mode, PgSslMode::VerifyFull);
    Ok(PgConnectOptions::new_without_pgpass()
        .host(&if is_named { host.clone() } else { checked.to_string() })
        .port(port)
        .ssl_mode(mode)
        .username(&address.user())
        .password(address.password.as_deref().unwrap_or_default())
        .database(&address.database()))
}

/// Begins a transaction that cannot write, and in which every query sees the same rows.
async fn connect(options: PgConnectOptions) -> Result<PgConnection> {
    let connecting = tokio::time::timeout(PATIENCE, options.disable_statement_logging().connect()).await;
    let mut conn = connecting.map_err(out_of_reach)?.map_err(|error| out_of_reach(reason(error)))?;
    let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; \
                 SET LOCAL TIME ZONE 'UTC'; SET LOCAL extra_float_digits = 1";
    sqlx::raw_sql(begin).execute(&mut conn).await.map_err(unreadable)?;
    Ok(conn)
}

/// Describes the columns that a query gives, without running it. It also limits how long the query may run.
async fn result_table(conn: &mut PgConnection, query: &str) -> Result<DeclaredTable> {
    let limit = format!("SET LOCAL statement_timeout = {}", QUERY_TIME.as_millis());
    sqlx::raw_sql(AssertSqlSafe(limit)).execute(&mut *conn).await.map_err(unreadable)?;
    let sql = AssertSqlSafe(format!("SELECT * FROM {} t", subquery(query))).into_sql_str();
    let statement = conn.prepare(sql).await.map_err(|error| match error.as_database_error() {
        Some(refusal) => query_failed(refusal.message()),
        None => unreadable(error),
    })?;
    let mut table = DeclaredTable { name: RESULT_TABLE.to_owned(), ..DeclaredTable::default() };
    for column in statement.columns() {
        let name = column.name().to_owned();
        if table.place_of(&name).is_some() {
            return Err(repeated_column(&name));
        }
        let spelling: String = sqlx::query_scalar("SELECT format_type($1, NULL)")
            .bind(column.type_info().oid())
            .fetch_one(&mut *conn)
            .await
            .map_err(unreadable)?;
        table.columns.push(DeclaredColumn { name, kind: kind(&spelling), spelling, is_required: false });
    }
    Ok(table)
}

/// Gives with the schema, for each of its tables, the query for the rows.
async fn schema(conn: &mut PgConnection) -> sqlx::Result<(Schema, Vec<String>)> {
    let relations = sqlx::query_as(RELATIONS).fetch_all(&mut *conn).await?.into_iter();
    let relations =
        Vec::from_iter(relations.map(|(id, schema, name, is_readable_table, has_partitions, has_checks)| {
            Relation { id, schema, name, is_readable_table, has_partitions, has_checks }
        }));
    // Only a name that several schemas have needs its schema's.
    let name_of = |it: &Relation| match relations
        .iter()
        .filter(|other| other.name.eq_ignore_ascii_case(&it.name))
        .count()
    {
        1 => it.name.clone(),
        _ => format!("{} {}", it.schema, it.name),
    };
    let (mut schema, mut queries) = (Schema::default(), Vec::new());
    schema.others.extend(relations.iter().filter(|it| !it.is_readable_table).map(name_of));
    schema.others.extend(sqlx::query_scalar::<_, String>(TRIGGERS).fetch_all(&mut *conn).await?);
    for relation in relations.iter().filter(|it| it.is_readable_table) {
        let mut table = DeclaredTable {
            name: name_of(relation),
            has_checks: relation.has_checks,
            ..DeclaredTable::default()
        };
        let columns: Vec<(String, String, bool, bool, Vec<String>)> =
            sqlx::query_as(COLUMNS).bind(relation.id).fetch_all(&mut *conn).await?;
        for (name, spelling, is_required, has_default, choices) in columns {
            if spelling.starts_with("bytea") {
                table.binary.push(name);
                continue;
            }
            let kind = match (choices.is_empty(), spelling.ends_with("[]")) {
                (true, _) => kind(&spelling),
                (false, false) => DeclaredKind::Choice(choices),
                (false, true) => DeclaredKind::Choices(choices),
            };
            table.defaults.extend(has_default.then(|| name.clone()));
            table.columns.push(DeclaredColumn { name, kind, spelling, is_required });
        }
        for (is_primary, columns) in
            sqlx::query_as::<_, (bool, Vec<String>)>(UNIQUE).bind(relation.id).fetch_all(&mut *conn).await?
        {
            table.add_unique(&columns, is_primary);
        }
        let links: Vec<(Vec<String>, i64, String, String)> =
            sqlx::query_as(LINKS).bind(relation.id).fetch_all(&mut *conn).await?;
        for (columns, other, target, action) in links {
            let on_delete = match &*action {
                "c" => OnDelete::Cascade,
                "n" => OnDelete::Clear,
                _ => OnDelete::Restrict,
            };
            let other = relations.iter().find(|it| it.id == other).map(name_of).unwrap_or_default();
            table.add_link(&columns, other, target, on_delete);
        }
        queries.push(query(relation, &table));
        schema.tables.push(table);
    }
    Ok((schema, queries))
}

fn kind(spelling: &str) -> DeclaredKind {
    let scale = spelling.split_once(',').and_then(|(_, scale)| scale.trim_end_matches(')').parse().ok());
    let name = spelling.split(['(', ' ', '[']).next().unwrap_or_default();
    match name {
        "text" | "character" if spelling.ends_with("[]") => DeclaredKind::Texts,
        _ if spelling.ends_with("[]") => DeclaredKind::Json,
        "smallint" | "integer" | "bigint" => DeclaredKind::Integer,
        "numeric" | "money" => DeclaredKind::Decimal(scale),
        "real" | "double" => DeclaredKind::Float,
        "boolean" => DeclaredKind::Boolean,
        "date" => DeclaredKind::Date,
        "timestamp" => DeclaredKind::DateTime,
        "time" if spelling.ends_with("without time zone") => DeclaredKind::Time,
        "json" | "jsonb" => DeclaredKind::Json,
        _ => DeclaredKind::Text,
    }
}

/// JSON spells days and times in one way, whatever the server's settings are.
fn as_texts(table: &DeclaredTable) -> String {
    let text = |column: &DeclaredColumn| match (&column.kind, quote(&column.name)) {
        (DeclaredKind::Date | DeclaredKind::DateTime, name) => format!("to_json(t.{name}) #>> '{{}}'"),
        (DeclaredKind::Texts | DeclaredKind::Choices(_) | DeclaredKind::Json, name) => {
            format!("to_json(t.{name})::text")
        }
        (DeclaredKind::Decimal(_), name) => format!("t.{name}::numeric::text"),
        // The cast would add `/32` to the address of a host.
        (_, name) if column.spelling == "inet" => format!("abbrev(t.{name})"),
        (_, name) => format!("t.{name}::text"),
    };
    Vec::from_iter(table.columns.iter().map(text)).join(", ")
}

fn query(relation: &Relation, table: &DeclaredTable) -> String {
    let columns = as_texts(table);
    let key = table.unique.first().filter(|_| table.has_primary_key).into_iter().flatten();
    let order = Vec::from_iter(key.map(|at| format!("t.{}", quote(&table.columns[*at].name)))).join(", ");
    let (only, by) = (
        if relation.has_partitions { "" } else { "ONLY " },
        if order.is_empty() { "" } else { " ORDER BY " },
    );
    format!("SELECT {columns} FROM {only}{}.{} t{by}{order}", quote(&relation.schema), quote(&relation.name))
}

/// Its columns have no types, so that SQLite makes no number of a text. It leaves a transaction open.
fn create(path: &Path, schema: &Schema) -> rusqlite::Result<Connection> {
    let copy = Connection::open(path)?;
    copy.execute_batch(&format!(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN; CREATE TABLE {SCHEMA_TABLE} (json)"
    ))?;
    copy.execute(
        &format!("INSERT INTO {SCHEMA_TABLE} VALUES (?1)"),
        [serde_json::json!(schema).to_string()],
    )?;
    for table in schema.tables.iter().filter(|table| !table.columns.is_empty()) {
        let columns = Vec::from_iter(table.columns.iter().map(|column| quote(&column.name))).join(", ");
        copy.execute(&format!("CREATE TABLE {} ({columns})", quote(&table.name)), [])?;
    }
    Ok(copy)
}

fn add(copy: &Connection, insert: &str, rows: &[PgRow]) -> Result<()> {
    let mut statement = copy.prepare_cached(insert).map_err(Error::internal)?;
    for row in rows {
        let texts: sqlx::Result<Vec<Option<&str>>> = (0..row.len()).map(|at| row.try_get(at)).collect();
        statement.execute(params_from_iter(texts.map_err(unreadable)?)).map_err(Error::internal)?;
    }
    Ok(())
}

/// The database's own words, without the line of its source code that the driver adds.
fn reason(error: sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(refusal) => refusal.message().to_owned(),
        sqlx::Error::Io(error) => error.to_string(),
        other => other.to_string(),
    }
}

fn out_of_reach(error: impl std::fmt::Display) -> Error {
    Error::BadRequest(msg!(
        "The database cannot be reached: {error}.",
        error = error.to_string().trim_end_matches('.')
    ))
}

fn no_address() -> Error {
    Error::BadRequest(DatabaseAddress::expected())
}

//! The SQL that each database spells differently. Each pair must give the same answer.
//!
//! On PostgreSQL all our text is `COLLATE "C"`, so that it compares bytewise as SQLite's does,
//! whatever locale the database was created with.

use typeloom_model::folding::{SHORT_I, SORT_KEY_LENGTH, STROKED};
use typeloom_model::{Collation, Scalar};

use super::RowLock;
use super::decimals::MAX_DIGITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

use Dialect::{Postgres, Sqlite};
use typeloom_model::expr::Arith;

impl Dialect {
    pub fn type_name(self, scalar: Scalar) -> &'static str {
        match (self, scalar) {
            (_, Scalar::Empty | Scalar::Text | Scalar::File | Scalar::Json | Scalar::Secret) => "TEXT",
            (Sqlite, Scalar::Date | Scalar::Time) => "TEXT",
            (Sqlite, Scalar::Float) => "REAL",
            (
                Sqlite,
                Scalar::Bool | Scalar::Int | Scalar::Decimal(_) | Scalar::DateTime | Scalar::Link(_),
            ) => "INTEGER",
            (Postgres, Scalar::Bool) => "BOOLEAN",
            (Postgres, Scalar::Int | Scalar::Link(_)) => "BIGINT",
            (Postgres, Scalar::Decimal(_)) => "NUMERIC",
            (Postgres, Scalar::Float) => "FLOAT8",
            (Postgres, Scalar::Date) => "DATE",
            (Postgres, Scalar::Time) => "TIME",
            (Postgres, Scalar::DateTime) => "TIMESTAMPTZ",
        }
    }

    pub fn column_type(self, scalar: Scalar) -> String {
        match (self, scalar) {
            (Postgres, Scalar::Text) => "TEXT COLLATE \"C\"".to_owned(),
            (Postgres, Scalar::Decimal(places)) => format!("NUMERIC(18, {places})"),
            _ => self.type_name(scalar).to_owned(),
        }
    }

    /// Null, of the type that a column of this scalar has.
    pub fn null(self, scalar: Scalar) -> String {
        let null = format!(
            "CAST(NULL AS {})",
            self.column_type(scalar).split(" COLLATE").next().unwrap_or_default()
        );
        if scalar == Scalar::Text { self.bytewise(&null) } else { null }
    }

    /// Text as a value of another type, or null if it is none.
    pub fn read(self, text: &str, to: Scalar) -> String {
        match to {
            Scalar::Bool => format!(
                "(CASE WHEN lower(trim({text})) IN ('true', 'yes', 'on', '1') THEN TRUE \
                 WHEN lower(trim({text})) IN ('false', 'no', 'off', '0') THEN FALSE END)"
            ),
            Scalar::Date => format!("tl_read_date({text})"),
            Scalar::Float => format!("tl_read_float({text})"),
            _ => format!("CAST(tl_read_number({text}, {}) AS {})", to.places(), self.type_name(to)),
        }
    }

    /// A JSON list of one text, or null.
    pub fn list_of(self, text: &str) -> String {
        let list = if self == Sqlite { "json_array" } else { "jsonb_build_array" };
        format!("(CASE WHEN {text} IS NOT NULL THEN {list}({text}) END)")
    }

    /// How a common table expression that has the name of a table refers to that table itself.
    pub fn unshadowed(self, table: &str) -> String {
        if self == Dialect::Sqlite { format!("main.{table}") } else { table.to_owned() }
    }

    /// A stored column as other tools expect it. On SQLite a decimal becomes a float, and an instant ISO text.
    pub fn readable(self, column: &str, scalar: Scalar) -> String {
        match (self, scalar) {
            (Sqlite, Scalar::Decimal(places @ 1..)) => format!("({column} / 1e{places})"),
            (Sqlite, Scalar::DateTime) => {
                format!("strftime('%Y-%m-%dT%H:%M:%fZ', {column} / 1e6, 'unixepoch')")
            }
            _ => column.to_owned(),
        }
    }

    /// The aggregate that joins texts, by a name that old versions of SQLite know too.
    pub fn joining(self) -> &'static str {
        if self == Sqlite { "group_concat" } else { "string_agg" }
    }

    /// What ends the `CREATE TABLE` of a table that has no columns but its key.
    pub fn keyed_table_suffix(self) -> &'static str {
        if self == Sqlite { " WITHOUT ROWID" } else { "" }
    }

    /// Every sort ends on the id, which SQLite's indexes hold anyway.
    pub fn index_suffix(self) -> &'static str {
        if self == Sqlite { "" } else { ", id" }
    }

    /// Stands before an expression to keep SQLite from an index on it. PostgreSQL weighs that well by itself.
    pub fn unindexed(self) -> &'static str {
        if self == Sqlite { "+" } else { "" }
    }

    /// Follows a table of which every row is wanted. A small one has no statistics that would tell SQLite so.
    pub fn scanned(self) -> &'static str {
        if self == Sqlite { " NOT INDEXED" } else { "" }
    }

    /// Whether others can write while a transaction is open. If so, dropping an index in one locks readers out too.
    pub fn has_many_writers(self) -> bool {
        self == Postgres
    }

    pub fn replaces_views(self) -> bool {
        self == Postgres
    }

    pub fn row_lock(self, lock: RowLock) -> &'static str {
        match (self, lock) {
            (Sqlite, _) => "",
            (Postgres, RowLock::Keep) => "FOR KEY SHARE",
            (Postgres, RowLock::Change) => "FOR NO KEY UPDATE",
            (Postgres, RowLock::Delete) => "FOR UPDATE",
        }
    }

    /// The statement that explains another, and the column of its rows that holds the text.
    pub fn explain(self, sql: &str) -> (String, usize) {
        if self == Sqlite { (format!("EXPLAIN QUERY PLAN {sql}"), 3) } else { (format!("EXPLAIN {sql}"), 0) }
    }

    /// Renews the planner's statistics, unless another transaction is doing just that.
    pub fn analyze(self, table: &str) -> String {
        format!("ANALYZE {}{table}", if self == Sqlite { "" } else { "(SKIP_LOCKED) " })
    }

    /// Whether this transaction has got the lock on a table's summaries. It never waits.
    pub fn tries_lock_on(self, table: typeloom_model::TypeId) -> String {
        if self == Sqlite {
            "TRUE".to_owned()
        } else {
            format!("pg_try_advisory_xact_lock(1414287182, {table})")
        }
    }

    /// A text that differs for any two lists of values, and is short enough for an index.
    pub fn key_of(self, list: &str) -> String {
        match self {
            Sqlite => format!("json_array({list})"),
            Postgres => {
                format!("encode(sha256(convert_to(jsonb_build_array({list})::text, 'UTF8')), 'base64')")
            }
        }
    }

    pub fn bytewise(self, text: &str) -> String {
        if self == Sqlite { text.to_owned() } else { format!("(({text}) COLLATE \"C\")") }
    }

    pub fn lower(self, text: &str) -> String {
        self.in_case("lower", text)
    }

    pub fn upper(self, text: &str) -> String {
        self.in_case("upper", text)
    }

    /// The SQL that folds a text as `folding::fold` does.
    pub fn fold(self, text: &str) -> String {
        match self {
            Sqlite => format!("tl_fold({text})"),
            Postgres => format!("replace(replace({}, 'ς', 'σ'), 'ß', 'ss')", self.lower(&self.upper(text))),
        }
    }

    /// The SQL that gives a text's key as `Collation::key` does.
    pub fn sort_key(self, text: &str, collation: Collation) -> String {
        if collation == Collation::Natural {
            return self.bytewise(&format!("tl_natural_key({})", self.sort_key(text, Collation::Plain)));
        }
        if self == Sqlite {
            return format!("tl_sort_key({text})");
        }
        let folded = self.fold(&format!("left({text}, {SORT_KEY_LENGTH})"));
        let decomposed = format!("replace(normalize({folded}, NFD), '{}', '{}')", SHORT_I.0, SHORT_I.1);
        let unmarked = format!("regexp_replace({decomposed}, '[\u{300}-\u{36f}]', '', 'g')");
        format!("left(translate({unmarked}, '{}', '{}'), {SORT_KEY_LENGTH})", STROKED.0, STROKED.1)
    }

    /// The pattern has no escape character, so a backslash stands for itself.
    pub fn like(self, text: &str, pattern: &str) -> String {
        format!("({text} LIKE {pattern}{})", if self == Sqlite { "" } else { " ESCAPE ''" })
    }

    /// Counted from 1; 0 if it is not there.
    pub fn position(self, text: &str, part: &str) -> String {
        format!("{}({text}, {part})", if self == Sqlite { "instr" } else { "strpos" })
    }

    /// A table with the items of a JSON list in its column `value`, and their order in `key`.
    pub fn items(self, list: &str, alias: &str) -> String {
        match self {
            Sqlite => format!("json_each({list}) AS {alias}"),
            Postgres => {
                format!("jsonb_array_elements_text({list}::jsonb) WITH ORDINALITY AS {alias}(value, key)")
            }
        }
    }

    pub fn first_item(self, list: &str) -> String {
        format!("({list}{} ->> 0)", if self == Sqlite { "" } else { "::jsonb" })
    }

    /// Fails where a calculated number is beyond what a value can hold. Unchecked, SQLite would go
    /// on in floating point, and PostgreSQL's decimals would go on where SQLite's cannot.
    pub fn checked(self, sql: &str, scalar: Scalar) -> String {
        match (self, scalar) {
            (Sqlite, Scalar::Float) => format!("tl_finite({sql})"),
            (Sqlite, _) => format!("tl_whole({sql})"),
            (Postgres, Scalar::Decimal(places)) => {
                format!("(CAST(({sql}) * 1e{places} AS BIGINT) * 1e-{places})")
            }
            (Postgres, _) => format!("CAST({sql} AS {})", self.type_name(scalar)),
        }
    }

    /// The exact sum, difference or product of two decimals. It fails beyond [`MAX_DIGITS`].
    pub fn exactly(self, operator: Arith, a: &str, b: &str, places: u8) -> String {
        let (function, sign) = match operator {
            Arith::Add => ("tl_add", '+'),
            Arith::Subtract => ("tl_subtract", '-'),
            Arith::Multiply | Arith::Divide => ("tl_multiply", '*'),
        };
        match self {
            Sqlite => format!("{function}({a}, {b})"),
            Postgres => format!("CAST({a} {sign} {b} AS NUMERIC({MAX_DIGITS}, {places}))"),
        }
    }

    /// Calls `abs`, `sum`, `min` or `max` on calculated decimals, which may be too wide for SQLite's own.
    pub fn on_calculated(self, function: &str, decimal: &str) -> String {
        format!("{}{function}({decimal})", if self == Sqlite { "tl_" } else { "" })
    }

    /// A calculated decimal as a number that can be compared.
    pub fn as_number(self, decimal: &str) -> String {
        if self == Sqlite { format!("({decimal} + 0)") } else { decimal.to_owned() }
    }

    /// `zone` is only called if the time zone's name is needed.
    pub fn cast(self, sql: &str, from: Scalar, to: Scalar, zone: impl FnOnce() -> String) -> String {
        use Scalar::{Bool, Date, DateTime, Decimal, File, Float, Int, Link, Text};
        match (self, from, to) {
            (_, Bool, Text) => format!("CASE {sql} WHEN TRUE THEN 'true' WHEN FALSE THEN 'false' END"),
            (_, Int | Link(_), Int | Link(_)) => sql.to_owned(),
            (Sqlite, File, Text) => format!("({sql} ->> 'name')"),
            (Sqlite, Float, Text) => format!("tl_float_text({sql})"),
            (Sqlite, Decimal(places), Text) => format!("tl_decimal_text({sql}, {places})"),
            (Sqlite, DateTime, Text) => format!("tl_local({sql}, {})", zone()),
            (Sqlite, DateTime, Date) => format!("substr(tl_local({sql}, {}), 1, 10)", zone()),
            (Sqlite, Decimal(places), Float) => format!("({sql} / 1e{places})"),
            (Sqlite, _, Decimal(wanted)) => {
                format!("tl_more_places({sql}, {})", wanted.saturating_sub(from.places()))
            }
            (Postgres, File, Text) => format!("({sql}::jsonb ->> 'name')"),
            (Postgres, Decimal(places), Text) => format!("round({sql}, {places})::text"),
            (Postgres, Date, Text) => format!("to_char({sql}, 'YYYY-MM-DD')"),
            (Postgres, DateTime, Text) => {
                format!("to_char({sql} AT TIME ZONE {}, 'YYYY-MM-DD HH24:MI')", zone())
            }
            (Postgres, DateTime, Date) => format!("({sql} AT TIME ZONE {})::date", zone()),
            _ => format!("CAST({sql} AS {})", self.type_name(to)),
        }
    }

    /// Rounds halves away from zero.
    pub fn round(self, sql: &str, from: Scalar, to: Scalar) -> String {
        match self {
            Sqlite if to == Scalar::Int => format!("tl_whole(tl_round({sql}, {}, 0))", from.places()),
            Sqlite => format!("tl_round({sql}, {}, {})", from.places(), to.places()),
            Postgres => format!("round(CAST({sql} AS NUMERIC), {})::{}", to.places(), self.type_name(to)),
        }
    }

    pub fn days_between(self, later: &str, earlier: &str) -> String {
        match self {
            Sqlite => format!("CAST(julianday({later}) - julianday({earlier}) AS INTEGER)"),
            Postgres => format!("CAST({later} - {earlier} AS BIGINT)"),
        }
    }

    /// Between two instants, or two times of day.
    pub fn microseconds_between(self, later: &str, earlier: &str, scalar: Scalar) -> String {
        match (self, scalar) {
            (Sqlite, Scalar::Time) => format!("(tl_since_midnight({later}) - tl_since_midnight({earlier}))"),
            (Sqlite, _) => format!("({later} - {earlier})"),
            (Postgres, _) => format!("CAST(extract(epoch FROM {later} - {earlier}) * 1000000 AS BIGINT)"),
        }
    }

    /// The day that is reached from the start of a date. `unit` is the type of `days`.
    pub fn days_after(self, date: &str, days: &str, unit: Scalar) -> String {
        match (self, unit) {
            (Postgres, Scalar::Float) => format!("tl_add_days({date}, CAST(floor({days}) AS BIGINT))"),
            _ => format!("tl_add_days({date}, {days})"),
        }
    }

    /// `part` is "year", "month", "day", "isodow" or "week" of a date, or "hour" or "minute" of a wall clock.
    pub fn date_part(self, date: &str, part: &str) -> String {
        match (self, part) {
            (Sqlite, "year") => format!("CAST(substr({date}, 1, 4) AS INTEGER)"),
            (Sqlite, "month") => format!("CAST(substr({date}, 6, 2) AS INTEGER)"),
            (Sqlite, "isodow") => format!("CAST(strftime('%u', {date}) AS INTEGER)"),
            (Sqlite, "week") => format!("CAST(strftime('%V', {date}) AS INTEGER)"),
            (Sqlite, "hour") => format!("CAST(strftime('%H', {date}) AS INTEGER)"),
            (Sqlite, "minute") => format!("CAST(strftime('%M', {date}) AS INTEGER)"),
            (Sqlite, _) => format!("CAST(substr({date}, 9, 2) AS INTEGER)"),
            (Postgres, _) => format!("CAST(extract({part} FROM {date}) AS BIGINT)"),
        }
    }

    /// The first day of a date's "week", "month" or "year". A week begins on Monday.
    pub fn start_of(self, date: &str, period: &str) -> String {
        match (self, period) {
            (Sqlite, "week") => format!("date({date}, '-6 days', 'weekday 1')"),
            (Sqlite, _) => format!("date({date}, 'start of {period}')"),
            (Postgres, _) => format!("CAST(date_trunc('{period}', CAST({date} AS TIMESTAMP)) AS DATE)"),
        }
    }

    fn in_case(self, function: &str, text: &str) -> String {
        match self {
            Sqlite => format!("tl_{function}({text})"),
            Postgres => self.bytewise(&format!("{function}(({text}) COLLATE \"und-x-icu\")")),
        }
    }
}

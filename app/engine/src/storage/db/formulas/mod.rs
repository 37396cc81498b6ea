//! What the functions of expressions need from the databases. SQLite gets it from the files here, and PostgreSQL
//! has functions of the same names in its migrations. Each pair must give the same answers.

mod dates;
mod numbers;
mod texts;

use std::ffi::c_int;

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{ToSql, ValueRef};
use typeloom_model::Scalar;

use super::Dialect::{self, Postgres, Sqlite};
use super::Params;
use super::decimals::MAX_DIGITS;

const FLAGS: FunctionFlags = FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC);

/// Each code of `strftime` that a date's pattern can have, with its counterpart in PostgreSQL's `to_char`.
#[rustfmt::skip]
const DATE_CODES: [(&str, &str); 17] = [
    ("%Y", "YYYY"), ("%y", "YY"), ("%B", "FMMonth"), ("%b", "Mon"), ("%m", "MM"), ("%-m", "FMMM"),
    ("%A", "FMDay"), ("%a", "Dy"), ("%d", "DD"), ("%-d", "FMDD"), ("%H", "HH24"), ("%-H", "FMHH24"),
    ("%M", "MI"), ("%-M", "FMMI"), ("%S", "SS"), ("%-S", "FMSS"), ("%%", "%"),
];

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    texts::register(conn)?;
    numbers::register(conn)?;
    dates::register(conn)
}

impl Dialect {
    /// The text without these characters at its ends.
    pub fn trim(self, text: &str, characters: &str) -> String {
        format!("{}({text}, {characters})", if self == Sqlite { "trim" } else { "btrim" })
    }

    /// `key` is "lat" or "lon".
    pub fn degrees(self, location: &str, key: &str) -> String {
        match self {
            Sqlite => format!("CAST(json_extract({location}, '$.{key}') AS REAL)"),
            Postgres => format!("CAST(CAST({location} AS JSON) ->> '{key}' AS DOUBLE PRECISION)"),
        }
    }

    /// `function` is "floor", "ceil" or "trunc".
    pub fn made_whole(self, function: &str, number: &str, from: Scalar) -> String {
        match self {
            Sqlite => format!("tl_{function}({number}, {})", from.places()),
            Postgres => format!("CAST({function}({number}) AS BIGINT)"),
        }
    }

    /// An exact result as a whole number or a decimal. It fails where that cannot hold it.
    pub fn exact_result(self, sql: &str, scalar: Scalar) -> String {
        match (self, scalar) {
            (Sqlite, Scalar::Decimal(_)) => sql.to_owned(),
            (Postgres, Scalar::Decimal(places)) => format!("CAST({sql} AS NUMERIC({MAX_DIGITS}, {places}))"),
            _ => self.checked(sql, scalar),
        }
    }

    /// `function` is "greatest" or "least". It passes over the values that are null.
    pub fn extreme(self, function: &str, values: &str, scalar: Scalar) -> String {
        match (self, scalar) {
            (Postgres, _) => format!("{function}({values})"),
            (Sqlite, Scalar::Float) => format!("tl_{function}_float({values})"),
            (Sqlite, Scalar::Date | Scalar::Time) => format!("tl_{function}_text({values})"),
            (Sqlite, _) => format!("tl_{function}({values})"),
        }
    }

    /// The aggregate that gives twice the median. Unless the values are floats, it is an exact decimal.
    pub fn sum_of_middle_two(self, value: &str, scalar: Scalar) -> String {
        let value = match (self, scalar) {
            (Sqlite, Scalar::Float) => return format!("tl_middle_floats({value})"),
            (Sqlite, _) => return format!("tl_middle_numbers({value})"),
            (Postgres, Scalar::Int) => format!("CAST({value} AS NUMERIC)"),
            (Postgres, _) => value.to_owned(),
        };
        let middle = |direction| format!("percentile_disc(0.5) WITHIN GROUP (ORDER BY {value} {direction})");
        format!("({} + {})", middle("ASC"), middle("DESC"))
    }

    /// A date, a time or an instant as a zone's calendar and clock show it. `zone` is only called for an instant.
    pub fn wall_clock(self, moment: &str, scalar: Scalar, zone: impl FnOnce() -> String) -> String {
        match (self, scalar) {
            (Sqlite, Scalar::DateTime) => format!("tl_wall_clock({moment}, {})", zone()),
            (Postgres, Scalar::DateTime) => format!("({moment} AT TIME ZONE {})", zone()),
            (Postgres, Scalar::Date) => format!("CAST({moment} AS TIMESTAMP)"),
            _ => moment.to_owned(),
        }
    }

    /// A wall clock as text. The pattern is in the codes of `strftime`.
    pub fn formatted(self, clock: &str, pattern: &str, params: &mut Params) -> String {
        match self {
            Sqlite => format!("tl_format_date({clock}, {})", params.bind(pattern)),
            Postgres => format!("to_char({clock}, {})", params.bind(to_char_pattern(pattern))),
        }
    }
}

/// Empty quotes follow each code, so that two codes cannot be read as a third.
fn to_char_pattern(mut rest: &str) -> String {
    let mut pattern = String::new();
    while let Some(first) = rest.chars().next() {
        let (length, piece) = match DATE_CODES.iter().find(|(code, _)| rest.starts_with(code)) {
            Some((code, counterpart)) => (code.len(), format!("{counterpart}\"\"")),
            None => (first.len_utf8(), format!("\"\\{first}\"")),
        };
        pattern += &piece;
        rest = &rest[length..];
    }
    pattern
}

/// Like a `STRICT` function of PostgreSQL, it gives null if any argument is null.
fn define_strict<T: ToSql + 'static>(
    conn: &Connection,
    name: &str,
    arity: c_int,
    function: fn(&Context) -> rusqlite::Result<T>,
) -> rusqlite::Result<()> {
    conn.create_scalar_function(name, arity, FLAGS, move |call| {
        let has_null = (0..call.len()).any(|index| call.get_raw(index) == ValueRef::Null);
        if has_null { Ok(None) } else { function(call).map(Some) }
    })
}

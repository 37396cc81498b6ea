//! What a database's error means for whoever asked.

use std::fmt::Display;

use typeloom_messages::{Message, msg};

use crate::{Error, Result};

const OUT_OF_TIME: [&str; 2] = ["57014", "9"];
const COMPLEX: Message = msg!("The expression is too complex for the database. Use fewer terms and links.");
const TOO_LARGE: Message = msg!("A calculated number or date is too large to be exact.");
const WIDE_ROW: Message = msg!(
    "This record is over PostgreSQL's limit of 8 kB for a row, in which each text counts \
                        up to 48 bytes. Fill in fewer fields, or move some to a linked type."
);
const WIDE_TABLE: Message = msg!(
    "During a change a table has its old columns and its new ones, and this one has no \
                          room for so many. Change fewer fields at a time."
);

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Io, PoolClosed, PoolTimedOut};
        match error.as_database_error() {
            Some(refusal) => meaning(&refusal.code().unwrap_or_default(), refusal.message())
                .unwrap_or_else(|| Error::internal(error)),
            None if matches!(error, PoolTimedOut) => {
                Error::Unavailable(msg!("The database cannot be reached, or is too busy. Try again shortly."))
            }
            None if matches!(error, PoolClosed | Io(_)) => unreachable_for(error),
            None => Error::internal(error),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let code = error.sqlite_error().map(|it| it.extended_code.to_string()).unwrap_or_default();
        meaning(&code, &error.to_string()).unwrap_or_else(|| Error::internal(error))
    }
}

/// Gives nothing for a statement that reached its time limit.
pub(super) fn unless_late<T>(outcome: sqlx::Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(sqlx::Error::Database(refusal))
            if refusal.code().is_some_and(|code| OUT_OF_TIME.contains(&&*code)) =>
        {
            Ok(None)
        }
        outcome => Ok(Some(outcome?)),
    }
}

pub(super) fn too_slow() -> Error {
    Error::Unavailable(msg!("The query reached its time limit. Narrow it, or add an index."))
}

pub(super) fn overflow() -> Error {
    Error::BadRequest(TOO_LARGE)
}

impl Error {
    pub(crate) fn is_overflow(&self) -> bool {
        matches!(self, Error::BadRequest(why) if *why == TOO_LARGE)
    }
}

/// PostgreSQL's codes have five characters. SQLite's are smaller numbers, whose low byte is the kind.
fn meaning(code: &str, message: &str) -> Option<Error> {
    let says = |words: &str| message.contains(words);
    let kind = code.parse::<u16>().ok().filter(|_| code.len() < 5).map(|number| (number & 0xff).to_string());

    Some(match kind.as_deref().unwrap_or(code) {
        code if OUT_OF_TIME.contains(&code) => too_slow(),
        "40P01" | "40001" => Error::Crossed,
        "5" | "55P03" => Error::Blocked,
        "25006" => {
            Error::Unavailable(msg!("The database is read-only, as a standby is, so nothing can be saved."))
        }
        "8" => {
            Error::Unavailable(msg!("The database's file or folder is read-only, so nothing can be saved."))
        }
        "42501" | "3F000" => Error::Unavailable(msg!(
            "PostgreSQL refuses: {message}. Typeloom's role must own its tables, and be allowed to create more: \
     GRANT USAGE, CREATE ON SCHEMA public TO that role."
        )),
        "53100" | "13" => Error::Unavailable(msg!("The database's disk is full.")),
        "10" | "14" | "58030" => {
            Error::Unavailable(msg!("The database's disk failed, or is full: {message}."))
        }
        "08P01" | "08006" | "25P03" | "57P01" | "57P02" | "57P03" | "53300" => unreachable_for(message),
        "22003" | "22008" => overflow(),
        _ if says("integer overflow") => overflow(),
        "22023" if says("time zone") => {
            Error::Unavailable(msg!("PostgreSQL needs newer time zone data: {message}."))
        }
        "54000" if says("row is too big") => Error::TooLarge(WIDE_ROW),
        code if code == "54011" || says("too many columns") => Error::Conflict(WIDE_TABLE),
        _ if says("pattern too complex") => Error::BadRequest(msg!("A pattern for “like” is too long.")),
        _ if says("tables in a join") || says("tree is too large") => Error::BadRequest(COMPLEX),
        _ => return None,
    })
}

fn unreachable_for(why: impl Display) -> Error {
    Error::Unavailable(msg!(
        "The database cannot be reached: {why}. Try again shortly.",
        why = why.to_string()
    ))
}

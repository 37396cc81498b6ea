//! What a module does by itself: the sources of its external types, and its housekeeping.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Span, SpanRelativeTo};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::expr::Stored;
use crate::{FieldId, TypeId};

/// Where an external type's rows come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub feed: Feed,
    /// The field by which a row of the source finds its record.
    pub key: FieldId,
    /// The key under which a JSON document has its rows, where it has several lists.
    pub list: Option<String>,
    /// How often it runs. Without an interval, it runs only on demand.
    pub every: Option<Interval>,
    /// These are sent with each request to a web address, such as one with a key.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub headers: BTreeMap<String, String>,
    /// The parameter that asks for the next page, where a page gives a cursor for that and no address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
    /// The SQL that gives the rows of a database. With it, a file is an SQLite database.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Feed {
    File(String),
    Url(String),
    /// The address of a PostgreSQL database, without its password.
    Database(String),
    /// The type's `source` script.
    Script,
}

/// A retention rule, which deletes the records for which a condition holds. Module files list these under
/// `housekeeping`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RetentionRule {
    pub name: String,
    pub label: String,
    pub subject: TypeId,
    pub filter: Stored,
    /// How often it runs. Without an interval, it runs only on demand.
    pub every: Option<Interval>,
}

/// A length of time, kept as it was written, such as `15m` or `1 day`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval(String);

impl Interval {
    pub fn parse(text: &str) -> Result<Self, Message> {
        let interval = Interval(text.trim().to_owned());
        let is_fit = (SignedDuration::from_secs(1)..=SignedDuration::from_hours(24 * 366))
            .contains(&interval.duration());
        let why = || {
            msg!(
                "{text} is no interval between a second and a year. Write one such as 15m, 6h or 1d.",
                text = quoted(text)
            )
        };
        if is_fit { Ok(interval) } else { Err(why()) }
    }

    pub fn duration(&self) -> SignedDuration {
        let span =
            self.0.parse::<Span>().and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
        span.unwrap_or_default()
    }

    pub fn text(&self) -> &str {
        &self.0
    }
}

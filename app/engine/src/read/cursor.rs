//! Paging by key: the ORDER BY clause, the cursor, and the condition for what lies beyond it.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jiff::Timestamp;
use rust_decimal::Decimal;
use typeloom_messages::msg;
use typeloom_model::expr::{Meta, Node, Place, SortKey};
use typeloom_model::{RecordId, Scalar, Value};

use super::compile::{Ordered, SUBJECT, Select};
use super::{Cursor, Query};
use crate::storage::db::{Param, Params};
use crate::{Error, Result};

/// Which records a statement reads, by their first sort key.
///
/// Empty values come last in both directions, and no index is in both orders. So a sort on a
/// column reads the filled ones first, and the empty ones only if the page is not full by then.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    All,
    Filled,
    Empty,
}

/// The records that have one and the same first sort key. Their order goes by the other keys, so an index can give it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Run {
    /// The first key is not known to be the same.
    None,
    /// The cursor is among them.
    Begun,
    Whole,
}

pub(super) struct Order {
    keys: Vec<Key>,
    part: Part,
    /// The index of the first key that can differ.
    first: usize,
    is_backwards: bool,
    id_descends: bool,
    cursor: Option<String>,
    pub reads_clock: bool,
}

struct Key {
    ordered: Ordered,
    descends: bool,
    can_be_empty: bool,
}

/// The sort keys as text, the id, and the time at which the keys held if they depend on it.
type Position = (Vec<Option<String>>, i64, Option<Timestamp>);

pub(super) fn encode(keys: &[Value], id: RecordId, clock: Option<Timestamp>) -> String {
    let position: Position =
        (keys.iter().map(|key| (!key.is_null()).then(|| key.to_string())).collect(), id.0, clock);
    URL_SAFE_NO_PAD.encode(serde_json::to_vec(&position).unwrap_or_default())
}

/// The time of the first page. Sort keys that moved on with the clock would make pages repeat.
/// The client can forge it, so it must never reach a filter.
pub(super) fn clock(query: &Query) -> Result<Timestamp> {
    let Some(Cursor::After(cursor) | Cursor::Before(cursor)) = &query.cursor else {
        return Ok(Timestamp::now());
    };
    Ok(decode(cursor)?.2.unwrap_or_else(Timestamp::now))
}

/// The parts that remain from the cursor on, in the order in which they are read.
pub(super) fn parts(query: &Query, run: Run) -> Result<Vec<Part>> {
    let first = usize::from(run != Run::None);
    if !query.sort.get(first).is_some_and(is_column) || query.skip > 0 {
        return Ok(vec![Part::All]);
    }
    let is_at_empty = |cursor: &str| Ok::<_, Error>(decode(cursor)?.0.get(first) == Some(&None));
    Ok(match &query.cursor {
        Some(Cursor::After(cursor)) if run != Run::Whole && is_at_empty(cursor)? => vec![Part::Empty],
        Some(Cursor::Before(cursor)) if run == Run::Whole || is_at_empty(cursor)? => {
            vec![Part::Empty, Part::Filled]
        }
        Some(Cursor::Before(_)) => vec![Part::Filled],
        _ => vec![Part::Filled, Part::Empty],
    })
}

/// The cursor's first sort key as text. The outer option is empty without a cursor.
pub(super) fn first_key(query: &Query) -> Result<Option<Option<String>>> {
    let Some(Cursor::After(cursor) | Cursor::Before(cursor)) = &query.cursor else { return Ok(None) };
    decode(cursor)?.0.into_iter().next().map(Some).ok_or_else(bad_cursor)
}

impl Order {
    pub fn new(select: &mut Select, query: &Query, (run, part): (Run, Part), clock: Timestamp) -> Self {
        let first = usize::from(run != Run::None);
        let is_backwards = matches!(query.cursor, Some(Cursor::Before(_)));
        let (ordered, reads_clock) = select.ordered(&query.sort, clock);
        let key = |(index, (key, ordered)): (usize, (&SortKey, Ordered))| Key {
            ordered,
            descends: key.descending != is_backwards,
            can_be_empty: match &key.expr.node {
                Node::Meta(place, meta) if *meta != Meta::Title => *place != Place::scope(0),
                _ => index > first || part == Part::All,
            },
        };
        let keys: Vec<Key> = query.sort.iter().zip(ordered).enumerate().map(key).collect();
        // The id follows the last key, so that an index can be read in one direction.
        let id_descends = keys.last().map_or(is_backwards, |key| key.descends);
        let cursor = query
            .cursor
            .as_ref()
            .filter(|_| run != Run::Whole)
            .map(|(Cursor::After(text) | Cursor::Before(text))| text.clone());
        Self { keys, part, first, is_backwards, id_descends, cursor, reads_clock }
    }

    pub fn keys(&self) -> impl Iterator<Item = (String, Scalar)> {
        self.keys.iter().map(|key| (key.ordered.sql.clone(), key.ordered.scalar))
    }

    pub fn clause(&self) -> String {
        let direction = |descends| if descends { "DESC" } else { "ASC" };
        let nulls = if self.is_backwards { " NULLS FIRST" } else { " NULLS LAST" };
        let term = |key: &Key| {
            format!(
                "{} {}{}",
                key.ordered.sql,
                direction(key.descends),
                if key.can_be_empty { nulls } else { "" }
            )
        };
        let keys = self.keys.iter().skip(self.first + usize::from(self.part == Part::Empty)).map(term);
        keys.chain([format!("{SUBJECT}.id {}", direction(self.id_descends))]).collect::<Vec<_>>().join(", ")
    }

    pub fn conditions(&self, params: &mut Params) -> Result<Vec<String>> {
        let mut conditions = match self.part {
            Part::All => Vec::new(),
            Part::Filled => vec![format!("{} IS NOT NULL", self.keys[self.first].ordered.sql)],
            Part::Empty => vec![format!("{} IS NULL", self.keys[self.first].ordered.sql)],
        };
        let Some((texts, id, _)) = self.cursor.as_deref().map(decode).transpose()? else {
            return Ok(conditions);
        };
        if texts.len() != self.keys.len() {
            return Err(bad_cursor());
        }
        let is_in_other_part =
            self.part != Part::All && texts[self.first].is_none() != (self.part == Part::Empty);
        if is_in_other_part {
            return Ok(conditions);
        }
        let beyond = |descends| if descends { "<" } else { ">" };
        let mut rest = format!("{SUBJECT}.id {} {}", beyond(self.id_descends), params.bind(id));
        for (Key { ordered: Ordered { sql, scalar }, descends, can_be_empty }, text) in
            self.keys.iter().zip(texts).skip(self.first).rev()
        {
            let value = text.map(|text| read_key(&text, *scalar).ok_or_else(bad_cursor)).transpose()?;
            let (value, beyond) =
                (value.map(|value| params.bind(Param::new(value, *scalar))), beyond(*descends));
            rest = match value {
                None if self.is_backwards && *can_be_empty => format!("({sql} IS NOT NULL OR {rest})"),
                None => format!("({sql} IS NULL AND {rest})"),
                Some(value) => {
                    let filled = format!("({sql} {beyond}= {value} AND ({sql} {beyond} {value} OR {rest}))");
                    if *can_be_empty && !self.is_backwards {
                        format!("({sql} IS NULL OR {filled})")
                    } else {
                        filled
                    }
                }
            };
        }
        conditions.push(rest);
        Ok(conditions)
    }
}

/// Whether an index could serve this key.
fn is_column(key: &SortKey) -> bool {
    key.expr.own_field().is_some() || key.expr.node == Node::Meta(Place::scope(0), Meta::Title)
}

fn decode(cursor: &str) -> Result<Position> {
    URL_SAFE_NO_PAD
        .decode(cursor)
        .ok()
        .and_then(|json| serde_json::from_slice(&json).ok())
        .ok_or_else(bad_cursor)
}

fn read_key(text: &str, scalar: Scalar) -> Option<Value> {
    match scalar {
        Scalar::Bool => text.parse().ok().map(Value::Bool),
        Scalar::Int | Scalar::Link(_) => text.parse().ok().map(Value::Int),
        Scalar::Decimal(places) => {
            text.parse().ok().filter(|n: &Decimal| n.scale() == u32::from(places)).map(Value::Decimal)
        }
        Scalar::Float => text.parse().ok().map(Value::Float),
        Scalar::Date => text.parse().ok().map(Value::Date),
        Scalar::Time => text.parse().ok().map(Value::Time),
        Scalar::DateTime => text.parse().ok().map(Value::DateTime),
        Scalar::Text | Scalar::Json | Scalar::File | Scalar::Secret | Scalar::Empty => {
            (!text.contains('\0')).then(|| Value::Text(text.to_owned()))
        }
    }
}

fn bad_cursor() -> Error {
    Error::BadRequest(msg!(
        "This page's cursor (“after”) does not belong to this sort. Start again from the first page."
    ))
}

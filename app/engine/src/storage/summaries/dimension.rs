//! What a summary tells its rows apart by: a column, or the month or the quarter of an hour that is in one.

use typeloom_model::{Scalar, TypeDef};

use crate::storage::db::Dialect;
use crate::storage::layout;

/// Since 2012, a day begins on a quarter of an hour in every time zone. Earlier instants are kept as they are.
const FIRST_ROUNDED: i64 = 1_325_376_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Dimension {
    pub column: String,
    pub grain: Grain,
    pub scalar: Scalar,
    /// A guess at how many different values it has.
    pub values: u64,
    /// Whether the model itself limits those, as it does for a choice.
    pub is_bounded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grain {
    Exact,
    /// The first day of a date's month.
    Month,
    /// The start of an instant's quarter of an hour.
    QuarterHour,
}

impl Grain {
    pub const SECONDS_IN_A_QUARTER_HOUR: i64 = 900;

    /// The name of the dimension that has a column at this grain.
    pub fn name(self, column: &str) -> String {
        [column, ["", "_m", "_q"][self as usize]].concat()
    }
}

impl Dimension {
    /// There is none for a column in which nearly every record has a value of its own.
    pub fn named(def: &TypeDef, name: &str) -> Option<Self> {
        let coarse = |grain: Grain| Some((name.strip_suffix(&grain.name(""))?, grain));
        let (column, grain) =
            coarse(Grain::Month).or(coarse(Grain::QuarterHour)).unwrap_or((name, Grain::Exact));
        let field = def.fields.iter().find(|field| layout::columns(field).iter().any(|it| it.0 == column));
        let scalar = match field {
            Some(field) if field.many || field.kind.is_multiline() || field.is_unique() => return None,
            Some(field) => field.scalar(),
            None => ["created", "updated"].contains(&column).then_some(Scalar::DateTime)?,
        };
        let choices = field.and_then(|field| field.kind.choices()).map(|rules| rules.choices.len() as u64);
        let (values, is_bounded) = match (scalar, grain) {
            // A text's key adds nothing to the text.
            _ if field.and_then(layout::key_column).is_some_and(|key| key == column) => (1, true),
            _ if let Some(count) = choices => (count.max(1), true),
            (Scalar::Bool, _) => (2, true),
            (Scalar::Date, Grain::Month) => (60, false),
            (Scalar::Date, _) => (1800, false),
            (Scalar::DateTime, Grain::QuarterHour) => (20_000, false),
            (Scalar::Link(_) | Scalar::Text | Scalar::Int, _) => (200, false),
            _ => return None,
        };
        Some(Self { column: column.to_owned(), grain, scalar, values, is_bounded })
    }

    /// A text may be too long for an index on PostgreSQL.
    pub(super) fn is_indexed(&self) -> bool {
        !self.is_bounded && self.scalar != Scalar::Text
    }

    /// The SQL that gives it from its column.
    pub(super) fn value(&self, dialect: Dialect) -> String {
        let (column, step) = (&self.column, Grain::SECONDS_IN_A_QUARTER_HOUR);
        match (self.grain, dialect) {
            (Grain::Exact, _) => column.clone(),
            (Grain::Month, _) => dialect.start_of(column, "month"),
            (Grain::QuarterHour, Dialect::Sqlite) => format!(
                "(CASE WHEN {column} < {FIRST_ROUNDED}000000 THEN {column} ELSE {column} - {column} % {step}000000 END)"
            ),
            (Grain::QuarterHour, Dialect::Postgres) => format!(
                "(CASE WHEN {column} < to_timestamp({FIRST_ROUNDED}) THEN {column} \
                 ELSE to_timestamp(floor(extract(epoch FROM date_trunc('second', {column})) / {step}) * {step}) END)"
            ),
        }
    }
}

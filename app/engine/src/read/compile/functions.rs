//! The SQL for the functions of text, numbers and dates. Each argument appears once, so nesting cannot multiply it.

use typeloom_model::Scalar;
use typeloom_model::expr::{DateFunction, DateUnit, Expr, Node, NumberFunction, TextFunction};

use super::{Anchor, Select};

/// What Unicode counts as white space.
const WHITE_SPACE: &str = "\t\n\u{b}\u{c}\r \u{85}\u{a0}\u{1680}\u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\
    \u{2006}\u{2007}\u{2008}\u{2009}\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}";

impl Select<'_> {
    pub(super) fn text_function(
        &mut self,
        function: TextFunction,
        arguments: &[Expr],
        scopes: &[Anchor],
    ) -> String {
        use TextFunction::*;
        let dialect = self.dialect;
        let sql = match function {
            StartsWith | EndsWith => arguments.iter().map(|text| self.folded(text, scopes)).collect(),
            _ => self.all(arguments, scopes),
        };
        let list = sql.join(", ");
        let mut trimmed = || dialect.trim(&sql[0], &self.params.bind(WHITE_SPACE));
        let text = match function {
            Find => return format!("CAST({} AS BIGINT)", dialect.position(&sql[0], &sql[1])),
            StartsWith => return format!("tl_starts_with({list})"),
            EndsWith => return format!("tl_ends_with({list})"),
            ToNumber => return dialect.read(&trimmed(), Scalar::Float),
            ToDate => return format!("tl_to_date({})", trimmed()),
            Trim => trimmed(),
            Left => format!("tl_mid({}, 1, {})", sql[0], sql[1]),
            Right => format!("tl_right({list})"),
            Mid => format!("tl_mid({list})"),
            Replace => format!("tl_replace({list})"),
            PadLeft => format!("tl_pad_left({list})"),
        };
        self.text_or_null(&text)
    }

    pub(super) fn number_function(
        &mut self,
        function: NumberFunction,
        arguments: &[Expr],
        result: Scalar,
        scopes: &[Anchor],
    ) -> String {
        use NumberFunction::*;
        let (dialect, given) = (self.dialect, arguments[0].scalar);
        let list = self.all(arguments, scopes).join(", ");
        match function {
            Floor => dialect.made_whole("floor", &list, given),
            Ceil => dialect.made_whole("ceil", &list, given),
            Trunc => dialect.made_whole("trunc", &list, given),
            Mod if result == Scalar::Float => format!("tl_float_mod({list})"),
            Mod => dialect.exact_result(&format!("tl_mod({list})"), result),
            Power if result == Scalar::Float => format!("tl_float_power({list})"),
            Power => dialect.exact_result(&format!("tl_power({list})"), result),
            Sqrt => format!("tl_sqrt({list})"),
            Greatest => dialect.extreme("greatest", &list, result),
            Least => dialect.extreme("least", &list, result),
        }
    }

    pub(super) fn date_function(
        &mut self,
        function: DateFunction,
        arguments: &[Expr],
        scopes: &[Anchor],
    ) -> String {
        use DateFunction::*;
        let (dialect, first) = (self.dialect, &arguments[0]);
        let literal = match arguments.last().map(|last| &last.node) {
            Some(Node::Literal(value)) => value.as_text().unwrap_or_default(),
            _ => "",
        };
        match (function, DateUnit::named(literal)) {
            (Add, Some(unit)) => self.date_add(first, &arguments[1], unit, scopes),
            (Diff, Some(unit)) => self.date_diff(first, &arguments[1], unit, scopes),
            (Add | Diff, None) => "NULL".to_owned(),
            (Weekday, _) => dialect.date_part(&self.expr(first, scopes), "isodow"),
            (Week, _) => dialect.date_part(&self.expr(first, scopes), "week"),
            (Quarter, _) => format!("(({} + 2) / 3)", dialect.date_part(&self.expr(first, scopes), "month")),
            (Hour, _) => dialect.date_part(&self.wall_clock(first, scopes), "hour"),
            (Minute, _) => dialect.date_part(&self.wall_clock(first, scopes), "minute"),
            (Workdays, _) => format!("tl_workdays({})", self.all(arguments, scopes).join(", ")),
            (AddWorkdays, _) => format!("tl_add_workdays({})", self.all(arguments, scopes).join(", ")),
            (Midnight, _) => format!("tl_midnight({}, {})", self.expr(first, scopes), self.zone()),
            (Format, _) => {
                let clock = self.wall_clock(first, scopes);
                let text = dialect.formatted(&clock, literal, &mut self.params);
                self.text_or_null(&text)
            }
        }
    }

    fn date_add(&mut self, moment: &Expr, count: &Expr, unit: DateUnit, scopes: &[Anchor]) -> String {
        let (DateUnit::Months(each) | DateUnit::Days(each) | DateUnit::Seconds(each)) = unit;
        let start = self.expr(moment, scopes);
        let count = self.expr(count, scopes);
        let count = self.dialect.checked(&format!("{count} * {each}"), Scalar::Int);
        match (unit, moment.scalar) {
            (DateUnit::Months(_), Scalar::Date) => format!("tl_add_months({start}, {count})"),
            (DateUnit::Days(_), Scalar::Date) => self.dialect.days_after(&start, &count, Scalar::Int),
            (DateUnit::Months(_), _) => format!("tl_move_months({start}, {count}, {})", self.zone()),
            (DateUnit::Days(_), _) => format!("tl_move_instant({start}, {count}, {})", self.zone()),
            (DateUnit::Seconds(_), _) => format!("tl_add_seconds({start}, {count})"),
        }
    }

    /// Both databases divide whole numbers towards zero.
    fn date_diff(&mut self, from: &Expr, to: &Expr, unit: DateUnit, scopes: &[Anchor]) -> String {
        let (function, each) = match unit {
            DateUnit::Months(each) => ("tl_months_between", each),
            DateUnit::Days(each) => ("tl_days_between", each),
            DateUnit::Seconds(each) => {
                let [start, end] = [from, to].map(|moment| self.expr(moment, scopes));
                let microseconds = self.dialect.microseconds_between(&end, &start, from.scalar);
                return format!("({microseconds} / {})", each * 1_000_000);
            }
        };
        let [start, end] = [from, to].map(|moment| self.wall_clock(moment, scopes));
        format!("({function}({start}, {end}) / {each})")
    }

    /// What the viewer's calendar and clock show for a date, a time or an instant.
    fn wall_clock(&mut self, moment: &Expr, scopes: &[Anchor]) -> String {
        let (dialect, sql) = (self.dialect, self.expr(moment, scopes));
        dialect.wall_clock(&sql, moment.scalar, || self.zone())
    }

    /// A text without characters is an empty value.
    pub(super) fn text_or_null(&self, text: &str) -> String {
        self.dialect.bytewise(&format!("NULLIF({text}, '')"))
    }
}

/// The arguments are the tested value, each case with its result, and perhaps a result for all other values.
pub(super) fn switch(arguments: &[String]) -> String {
    let (pairs, otherwise) = arguments[1..].as_chunks::<2>();
    let cases: String = pairs.iter().map(|[case, result]| format!(" WHEN {case} THEN {result}")).collect();
    let otherwise = otherwise.first().map(|result| format!(" ELSE {result}")).unwrap_or_default();
    format!("(CASE {}{cases}{otherwise} END)", arguments[0])
}

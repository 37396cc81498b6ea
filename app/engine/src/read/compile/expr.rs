//! The SQL for each node of an expression.

use typeloom_model::expr::{Arith, Compare, Expr, Function, Meta, Node, Place, Root};
use typeloom_model::folding::fold;
use typeloom_model::{Relation, Scalar, USER_TYPE, Value};

use super::{Anchor, Select};
use crate::storage::db::Param;

/// Up to here a list is spelled out, which lets the planner see how short it is.
const SHORT_LIST: usize = 8;

impl Select<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, scopes: &[Anchor]) -> String {
        if self.summed.is_empty() { self.node(expr, scopes) } else { self.on_summary(expr, scopes) }
    }

    pub(super) fn node(&mut self, expr: &Expr, scopes: &[Anchor]) -> String {
        match &expr.node {
            Node::Literal(value) => self.params.bind(Param::new(value.clone(), expr.scalar)),
            Node::Field(place, _) | Node::Meta(place, _) if place.root == Root::Me => self.of_me(expr),
            Node::Field(place, field) => {
                let record = self.place(place, scopes);
                self.field(&record, *field)
            }
            Node::Meta(place, meta) => self.meta(place, *meta, scopes),
            Node::Item(depth) => scopes[*depth].item.clone().unwrap_or_else(|| "NULL".to_owned()),
            Node::Cast(inner) => {
                let sql = self.expr(inner, scopes);
                self.cast(&sql, inner.scalar, expr.scalar)
            }
            Node::Recode(text, pairs) => {
                let sql = self.expr(text, scopes);
                let case = |(from, to): &(String, String)| {
                    format!(" WHEN {} THEN {}", self.params.bind(&**from), self.params.bind(&**to))
                };
                format!("(CASE {sql}{} ELSE {sql} END)", pairs.iter().map(case).collect::<String>())
            }
            Node::Compare(Compare::Equal, left, right) => {
                self.one_of(left, std::slice::from_ref(right), scopes)
            }
            Node::Compare(compare, left, right) => {
                let operator = match compare {
                    Compare::Less => "<",
                    Compare::AtMost => "<=",
                    Compare::Greater => ">",
                    Compare::AtLeast | Compare::Equal => ">=",
                };
                let collation = self.collation([&**left, right], scopes);
                let [left, right] = [left, right].map(|operand| self.comparable(operand, scopes, collation));
                format!("({left} {operator} {right})")
            }
            Node::In(tested, list) => self.one_of(tested, list, scopes),
            Node::Between(three) => {
                let collation = self.collation(three.iter(), scopes);
                let [tested, low, high] =
                    three.each_ref().map(|operand| self.comparable(operand, scopes, collation));
                format!("({tested} BETWEEN {low} AND {high})")
            }
            Node::Like(text, pattern) => {
                self.dialect.like(&self.folded(text, scopes), &self.folded(pattern, scopes))
            }
            Node::IsEmpty(inner) => format!("({} IS NULL)", self.expr(inner, scopes)),
            Node::Not(inner) => match &inner.node {
                Node::IsEmpty(inner) => format!("({} IS NOT NULL)", self.expr(inner, scopes)),
                Node::Over(..) => format!("(NOT {})", self.expr(inner, scopes)),
                _ => format!("({} IS NOT TRUE)", self.expr(inner, scopes)),
            },
            Node::And(parts) => format!("({})", self.all(parts, scopes).join(" AND ")),
            Node::Or(parts) => format!("({})", self.all(parts, scopes).join(" OR ")),
            Node::Arith(operator, left, right) => {
                self.arithmetic(*operator, [left, right], expr.scalar, scopes)
            }
            Node::Concat(parts) => concatenated(self.all(parts, scopes)),
            Node::Call(function, arguments) => self.call(*function, arguments, expr.scalar, scopes),
            Node::Over(collection, reduction) => self.over(collection, reduction, scopes),
            Node::Total(reduction) => self.total(reduction, scopes),
            Node::Each(collection, value) => {
                let (joins, member, order) = self.members(collection, scopes);
                self.member_order.extend(order.into_iter().filter(|_| member.clause == 0));
                self.left_join(member.clause, joins);
                self.expr(value, &[scopes, &[member]].concat())
            }
        }
    }

    pub(super) fn cast(&mut self, sql: &str, from: Scalar, to: Scalar) -> String {
        let dialect = self.dialect;
        dialect.cast(sql, from, to, || self.zone())
    }

    pub(super) fn zone(&mut self) -> String {
        let zone = self.dialect.zone_name(self.time_zone()).to_owned();
        self.params.bind(zone)
    }

    fn meta(&mut self, place: &Place, meta: Meta, scopes: &[Anchor]) -> String {
        // A linked record's id is in the link's own column: no join is needed.
        if let (Meta::Id, Some((Relation::Forward(link), before))) = (meta, place.hops.split_last()) {
            let holder = self.place(&Place { root: place.root, hops: before.to_vec() }, scopes);
            return self.field(&holder, *link);
        }
        if let (Meta::Id, Some((Relation::Author(author), before))) = (meta, place.hops.split_last()) {
            let record = self.place(&Place { root: place.root, hops: before.to_vec() }, scopes);
            let user = self.author(&record, *author);
            return self.row_filtered(&record, user);
        }
        let record = self.place(place, scopes);
        let column = match meta {
            Meta::Title => return self.title(&record),
            Meta::Type => {
                let model = self.model;
                let name = self.by_member(
                    &record,
                    |member| model.short_name(member.table),
                    |select, name, _| select.params.bind(name),
                );
                return self
                    .dialect
                    .bytewise(&format!("(CASE WHEN {}.id IS NOT NULL THEN {name} END)", record.alias));
            }
            Meta::Position(link) => return super::line_position(&record.alias, link),
            Meta::Id => "id",
            Meta::Created => "created",
            Meta::Updated => "updated",
            Meta::Revision => "rev",
        };
        self.row_filtered(&record, format!("{}.{column}", record.alias))
    }

    /// A value of the acting user's, as a constant, so that `team = $me.team` can use an index.
    fn of_me(&mut self, expr: &Expr) -> String {
        let mut own = expr.clone();
        match &mut own.node {
            Node::Meta(place, Meta::Id) if place.hops.is_empty() => {
                let user = self.actor().user;
                return self.params.bind(user);
            }
            Node::Field(place, _) | Node::Meta(place, _) => place.root = Root::Scope(0),
            _ => {}
        }
        let ((source, tie), alias) = self.me();
        let me = Anchor::new(self.open_clause(source), alias, USER_TYPE);
        let value = self.expr(&own, &[me]);
        format!("(SELECT {value} FROM {} WHERE {tie})", self.close_clause())
    }

    pub(super) fn all(&mut self, parts: &[Expr], scopes: &[Anchor]) -> Vec<String> {
        parts.iter().map(|part| self.expr(part, scopes)).collect()
    }

    fn one_of(&mut self, tested: &Expr, list: &[Expr], scopes: &[Anchor]) -> String {
        let literal =
            |item: &Expr| if let Node::Literal(value) = &item.node { Some(value.clone()) } else { None };
        let Some(mut values) = list.iter().map(literal).collect::<Option<Vec<Value>>>() else {
            return format!("({} IN ({}))", self.expr(tested, scopes), self.all(list, scopes).join(", "));
        };
        values.retain(|value| !value.is_null());
        if values.is_empty() {
            // Bound, since PostgreSQL refuses to order by a constant.
            return self.params.bind(false);
        }
        let sql = self.expr(tested, scopes);
        // Text is indexed by its sort key, so the key is compared too.
        let collation = self.collation([tested], scopes);
        let by_key = self.stored_key(tested, scopes, collation).map(|key| {
            let keys = values.iter().filter_map(Value::as_text).map(|text| Value::Text(collation.key(text)));
            format!("{} AND ", self.among(&key, keys.collect(), Scalar::Text))
        });
        format!("({}{})", by_key.unwrap_or_default(), self.among(&sql, values, tested.scalar))
    }

    fn among(&mut self, sql: &str, values: Vec<Value>, scalar: Scalar) -> String {
        let is_long =
            values.len() > SHORT_LIST && matches!(scalar, Scalar::Int | Scalar::Link(_) | Scalar::Text);
        if is_long || values.len() == 1 {
            return self.params.among(sql, values, scalar);
        }
        let bound: Vec<String> =
            values.into_iter().map(|value| self.params.bind(Param::new(value, scalar))).collect();
        format!("{sql} IN ({})", bound.join(", "))
    }

    pub(super) fn folded(&mut self, text: &Expr, scopes: &[Anchor]) -> String {
        match &text.node {
            Node::Literal(Value::Text(literal)) => self.params.bind(fold(literal)),
            _ => self.dialect.fold(&self.expr(text, scopes)),
        }
    }

    fn arithmetic(
        &mut self,
        operator: Arith,
        operands: [&Expr; 2],
        result: Scalar,
        scopes: &[Anchor],
    ) -> String {
        let [a, b] = operands.map(|operand| self.expr(operand, scopes));
        let number = match (operator, operands[0].scalar, operands[1].scalar) {
            (_, Scalar::Date, Scalar::Date) => return self.dialect.days_between(&a, &b),
            (_, scalar, Scalar::DateTime | Scalar::Time) => {
                return self.dialect.microseconds_between(&a, &b, scalar);
            }
            (_, moment @ (Scalar::Date | Scalar::DateTime), unit) => {
                let days = if operator == Arith::Add { b } else { format!("0 - {b}") };
                return match moment {
                    Scalar::Date => self.dialect.days_after(&a, &days, unit),
                    _ => format!("tl_move_instant({a}, {days}, {})", self.zone()),
                };
            }
            _ if let Scalar::Decimal(places) = result => {
                return self.dialect.exactly(operator, &a, &b, places);
            }
            (Arith::Add, ..) => format!("{a} + {b}"),
            (Arith::Subtract, ..) => format!("{a} - {b}"),
            (Arith::Multiply, ..) => format!("{a} * {b}"),
            (Arith::Divide, ..) => format!("{a} / NULLIF({b}, 0)"),
        };
        self.dialect.checked(&number, result)
    }

    fn call(&mut self, function: Function, arguments: &[Expr], result: Scalar, scopes: &[Anchor]) -> String {
        let dialect = self.dialect;
        if matches!(function, Function::Today | Function::Now) {
            (self.reads_clock, self.is_personal) = (true, true);
        }
        let sql = match function {
            Function::Contains => arguments.iter().map(|text| self.folded(text, scopes)).collect(),
            // These compile their arguments themselves.
            Function::OfText(_) | Function::OfNumber(_) | Function::OfDate(_) => Vec::new(),
            _ => self.all(arguments, scopes),
        };
        match function {
            Function::OfText(function) => self.text_function(function, arguments, scopes),
            Function::OfNumber(function) => self.number_function(function, arguments, result, scopes),
            Function::OfDate(function) => self.date_function(function, arguments, scopes),
            Function::Switch => super::functions::switch(&sql),
            Function::If => {
                let otherwise = sql.get(2).map(|sql| format!(" ELSE {sql}")).unwrap_or_default();
                format!("(CASE WHEN {} THEN {}{otherwise} END)", sql[0], sql[1])
            }
            Function::Coalesce => format!("COALESCE({})", sql.join(", ")),
            Function::Round => dialect.round(&sql[0], arguments[0].scalar, result),
            Function::Read => dialect.read(&sql[0], result),
            Function::Abs if matches!(result, Scalar::Decimal(_)) => dialect.on_calculated("abs", &sql[0]),
            Function::Abs => format!("abs({})", sql[0]),
            Function::Latitude => dialect.degrees(&sql[0], "lat"),
            Function::Longitude => dialect.degrees(&sql[0], "lon"),
            Function::Spelling => dialect.bytewise(&sql[0]),
            Function::Lower => dialect.lower(&sql[0]),
            Function::Upper => dialect.upper(&sql[0]),
            Function::Length => format!("CAST(COALESCE(length({}), 0) AS BIGINT)", sql[0]),
            Function::Contains => format!("({} > 0)", dialect.position(&sql[0], &sql[1])),
            Function::Today => {
                let today = self.time_zone().to_datetime(self.clock).date();
                self.params.bind(Param::new(Value::Date(today), Scalar::Date))
            }
            Function::Now => self.params.bind(self.clock),
            Function::Year => dialect.date_part(&sql[0], "year"),
            Function::Month => dialect.date_part(&sql[0], "month"),
            Function::Day => dialect.date_part(&sql[0], "day"),
            Function::Date => sql[0].clone(),
            Function::StartOfWeek => dialect.start_of(&sql[0], "week"),
            Function::StartOfMonth => dialect.start_of(&sql[0], "month"),
            Function::StartOfYear => dialect.start_of(&sql[0], "year"),
            Function::Path | Function::Within | Function::Root => {
                self.tree(function, arguments[0].scalar, &sql)
            }
        }
    }
}

/// An empty part adds nothing, and a result of nothing is empty.
pub(super) fn concatenated(parts: Vec<String>) -> String {
    let parts: Vec<String> = parts.iter().map(|part| format!("COALESCE({part}, '')")).collect();
    format!("NULLIF({}, '')", parts.join(" || "))
}

//! Numbers, moments and other values as text, in the viewer's locale.

use typeloom_formats::Parts;
use typeloom_messages::t;
use typeloom_model::expr::{Arith, Expr, Function, Node, NumberFunction, Reduce};
use typeloom_model::kind::readable_duration;
use typeloom_model::{Field, Kind, Model, Scalar, Value};

use crate::Access;

/// A value as it stands in a sentence. `field` is the one that it comes from, if any.
pub fn value_text(access: &Access, field: Option<&Field>, value: &Value) -> String {
    let item = |item: &Value| match (item, field) {
        (Value::Bool(is_true), _) => if *is_true { t!("Yes") } else { t!("No") }.to_owned(),
        (Value::File(file), _) => file.name.clone(),
        (Value::Text(text), Some(field)) if let Some(rules) = field.value_kind().choices() => {
            rules.shown(text).0.to_owned()
        }
        (Value::Int(_) | Value::Decimal(_) | Value::Float(_), Some(field)) => {
            number_text(access, field, item)
        }
        (Value::Float(number), None) => access.locale().notation().spell(&shortened(*number)),
        _ => moment_text(access, item),
    };
    Vec::from_iter(value.items().iter().map(item)).join(", ")
}

/// The result of an expression as it stands in a sentence. Calculated money has its sign and its places.
pub fn result_text(access: &Access, expr: &Expr, value: &Value) -> String {
    let model = access.model();
    match (expr.source_field(), unit(model, expr)) {
        (Some(id), _) => value_text(access, Some(&model[id]), value),
        (None, Some(money)) if currency(money).is_some() && value.as_f64().is_some() => number_text(
            access,
            money,
            &Value::from_json(as_money(model, money, value).into(), Scalar::Decimal(0), false),
        ),
        (None, _)
            if let Some(duration) = expr.is_duration(model).then(|| readable_duration(value)).flatten() =>
        {
            duration.translated()
        }
        (None, other) => value_text(access, other, value),
    }
}

/// A number with its field's currency or percent sign. Only money gets separators, since a year or a code
/// must not have any.
pub fn number_text(access: &Access, field: &Field, value: &Value) -> String {
    if let Some(duration) = field.is_duration().then(|| readable_duration(value)).flatten() {
        return duration.translated();
    }
    let plain = match value {
        _ if field.computed().is_some() && currency(field).is_some() => {
            as_money(access.model(), field, value)
        }
        Value::Float(number) if field.computed().is_some() => shortened(*number),
        _ => value.to_string(),
    };
    match currency(field) {
        Some(sign) => {
            let (minus, digits) = plain.strip_prefix('-').map_or(("", &*plain), |digits| ("-", digits));
            format!("{minus}{sign}{}", access.locale().grouped(digits))
        }
        None => access.locale().notation().spell(&plain) + if is_percent(field) { "%" } else { "" },
    }
}

/// A calculated amount, rounded to the places of the money that it was calculated from, or else to two.
pub fn as_money(model: &Model, field: &Field, amount: &Value) -> String {
    let mut source = Some(field);
    while let Some(computed) = source.filter(|field| field.computed().is_some()) {
        source = model
            .formula(computed.id)
            .and_then(|formula| unit(model, formula))
            .filter(|it| currency(it).is_some());
    }
    let places =
        source.and_then(|it| if let Scalar::Decimal(places) = it.scalar() { Some(places) } else { None });
    amount.rounded(places.unwrap_or(2)).to_string()
}

/// The field whose unit the result is in: a price times a quantity is money, a price over a price is not.
pub fn unit<'a>(model: &'a Model, expr: &Expr) -> Option<&'a Field> {
    let of = |inner: &Expr| unit(model, inner);
    match &expr.node {
        Node::Field(_, id) => {
            Some(&model[*id]).filter(|field| currency(field).is_some() || is_percent(field))
        }
        Node::Cast(inner) => of(inner),
        Node::Call(Function::OfNumber(NumberFunction::Greatest | NumberFunction::Least), arguments) => {
            arguments.iter().find_map(of)
        }
        Node::Call(Function::Round | Function::Abs | Function::Coalesce, arguments) => of(arguments.first()?),
        Node::Total(total) | Node::Over(_, total)
            if !total.reduce.counts() && total.reduce != Reduce::Join =>
        {
            of(total.value.as_ref()?)
        }
        Node::Arith(Arith::Add | Arith::Subtract, a, b) => of(a).or(of(b)),
        Node::Arith(Arith::Multiply, a, b) => {
            [of(a), of(b)].into_iter().flatten().find(|it| currency(it).is_some())
        }
        Node::Arith(Arith::Divide, a, b) => of(a).filter(|_| of(b).is_none()),
        _ => None,
    }
}

/// The result of a division, to four places, or to four digits if it is small.
pub fn shortened(number: f64) -> String {
    let rounded = if number.abs() < 0.1 { format!("{number:.3e}") } else { format!("{number:.4}") };
    Value::Float(rounded.parse().unwrap_or(number)).to_string()
}

/// The sign of a field that is shown as money. It may be blank.
pub fn currency(field: &Field) -> Option<&str> {
    let sign = match &field.kind {
        Kind::Decimal(rules) => rules.currency.as_deref(),
        Kind::Computed(rules) => rules.currency.as_deref(),
        _ => None,
    };
    sign.or(field.has_widget("money").then_some(""))
}

pub fn is_percent(field: &Field) -> bool {
    field.has_widget("percent") || field.has_widget("progress")
}

pub fn moment_text(access: &Access, value: &Value) -> String {
    let locale = access.locale();
    match value {
        Value::Date(date) => locale.moment(*date, Parts::Date),
        Value::Time(time) if time.subsec_nanosecond() == 0 => locale
            .moment(time.on(2000, 1, 1), if time.second() == 0 { Parts::Minutes } else { Parts::Seconds }),
        Value::DateTime(instant) => {
            locale.moment(access.actor().zone.to_datetime(*instant), Parts::DateAndTime)
        }
        Value::Decimal(_) | Value::Float(_) => locale.notation().spell(&value.to_string()),
        other => other.to_string(),
    }
}

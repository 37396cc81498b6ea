//! What scripts have beyond Rhai's own functions, and two of those that we replace.

use jiff::civil::Date;
use jiff::{Span, Timestamp};
use rhai::{Dynamic, EvalAltResult, ImmutableString, Module};
use rust_decimal::Decimal;
use typeloom_messages::quoted;
use typeloom_model::expr::quote_text;

use super::sandbox::MAX_TEXT;

type Outcome<T> = Result<T, Box<EvalAltResult>>;

pub(super) fn module() -> Module {
    let mut module = Module::new();
    module.set_native_fn("quote", |value: Dynamic| Ok(quote_text(&value.to_string())));
    module.set_native_fn("add_days", add_days);
    module.set_native_fn("days_between", |from: &str, to: &str| {
        Ok(day(from)?.duration_until(day(to)?).as_hours() / 24)
    });
    // A sleeping script would hold its transaction, and could not be stopped.
    module.set_native_fn("sleep", |_: i64| Err::<(), _>(failure("A script cannot sleep.")));
    module.set_native_fn("sleep", |_: f64| Err::<(), _>(failure("A script cannot sleep.")));
    module
        .set_native_fn("replace", |text: &mut ImmutableString, old: &str, new: &str| replace(text, old, new));
    module.set_native_fn("replace", |text: &mut ImmutableString, old: char, new: &str| {
        replace(text, &old.to_string(), new)
    });
    mixed_numbers(&mut module);
    module.build_index();
    module
}

/// A date or a date-time, as it came.
fn add_days(moment: &str, days: i64) -> Outcome<String> {
    let out_of_range = |_| failure("This date is out of range.");
    match moment.parse::<Timestamp>() {
        Ok(instant) => Span::new()
            .try_hours(days.saturating_mul(24))
            .and_then(|it| instant.checked_add(it))
            .map(|it| it.to_string()),
        Err(_) => {
            let date = day(moment)?;
            Span::new().try_days(days).and_then(|it| date.checked_add(it)).map(|it| it.to_string())
        }
    }
    .map_err(out_of_range)
}

fn day(text: &str) -> Outcome<Date> {
    text.get(..10)
        .and_then(|start| start.parse().ok())
        .ok_or_else(|| failure(&format!("{} is no date.", quoted(text).english())))
}

/// Rhai's own builds the result before it looks at its size.
fn replace(text: &mut ImmutableString, old: &str, new: &str) -> Outcome<()> {
    if text.matches(old).count().saturating_mul(new.len()) > MAX_TEXT {
        return Err(
            EvalAltResult::ErrorDataTooLarge("Length of string".to_owned(), rhai::Position::NONE).into()
        );
    }
    *text = text.replace(old, new).into();
    Ok(())
}

/// A field's decimal beside a literal such as `1.5`, which is a float. The result is exact.
fn mixed_numbers(module: &mut Module) {
    type Operator = fn(Decimal, Decimal) -> Option<Dynamic>;
    let operators: [(&str, Operator); 10] = [
        ("+", |a, b| a.checked_add(b).map(Dynamic::from_decimal)),
        ("-", |a, b| a.checked_sub(b).map(Dynamic::from_decimal)),
        ("*", |a, b| a.checked_mul(b).map(Dynamic::from_decimal)),
        ("/", |a, b| a.checked_div(b).map(Dynamic::from_decimal)),
        ("==", |a, b| Some((a == b).into())),
        ("!=", |a, b| Some((a != b).into())),
        ("<", |a, b| Some((a < b).into())),
        ("<=", |a, b| Some((a <= b).into())),
        (">", |a, b| Some((a > b).into())),
        (">=", |a, b| Some((a >= b).into())),
    ];
    let exact = |float: f64| float.to_string().parse::<Decimal>().ok();
    let undefined = || failure("This calculation has no exact result.");
    for (name, operator) in operators {
        module.set_native_fn(name, move |a: Decimal, b: f64| {
            exact(b).and_then(|b| operator(a, b)).ok_or_else(undefined)
        });
        module.set_native_fn(name, move |a: f64, b: Decimal| {
            exact(a).and_then(|a| operator(a, b)).ok_or_else(undefined)
        });
    }
}

/// Unlike a `throw`, it is reported with the script's name and line. A script can catch it and read its
/// text, so that is in English, as the errors of Rhai's own functions are.
fn failure(why: &str) -> Box<EvalAltResult> {
    EvalAltResult::ErrorArithmetic(why.trim_end_matches('.').to_owned(), rhai::Position::NONE).into()
}

//! Periods that go by today's date, and the period before one.

use jiff::civil::date;
use typeloom_model::{DateRange, RelativeRange};

fn text(range: DateRange) -> String {
    format!("{} {}", range.first, range.last)
}

#[test]
fn a_relative_period_and_the_one_before_it_have_their_days() {
    // It is a Sunday, at the end of a long month after a leap day.
    let today = date(2024, 3, 31);
    for (key, days, before) in [
        ("today", "2024-03-31 2024-03-31", "2024-03-30 2024-03-30"),
        ("this_week", "2024-03-25 2024-03-31", "2024-03-18 2024-03-24"),
        ("next_week", "2024-04-01 2024-04-07", "2024-03-25 2024-03-31"),
        ("this_month", "2024-03-01 2024-03-31", "2024-02-01 2024-02-29"),
        ("last_month", "2024-02-01 2024-02-29", "2024-01-01 2024-01-31"),
        ("last_quarter", "2023-10-01 2023-12-31", "2023-07-01 2023-09-30"),
        ("this_year", "2024-01-01 2024-12-31", "2023-01-01 2023-12-31"),
        ("last_30_days", "2024-03-02 2024-03-31", "2024-02-01 2024-03-01"),
        ("last_12_months", "2023-04-01 2024-03-31", "2022-04-01 2023-03-31"),
        ("next_7_days", "2024-03-31 2024-04-06", "2024-03-24 2024-03-30"),
    ] {
        let range = RelativeRange::named(key).unwrap().on(today);
        assert_eq!((text(range), text(range.before())), (days.to_owned(), before.to_owned()), "{key}");
    }
}

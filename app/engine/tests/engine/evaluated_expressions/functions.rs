//! Terms that call the functions of text, numbers, dates and several values. `depth` is that of their arguments.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::calendar::{self, clock};
use super::{Order, Term, World, both, map};

/// The first four are the units of the calendar.
const UNITS: [&str; 7] = ["year", "month", "week", "day", "hour", "minute", "second"];
const PARTS: [&str; 6] = ["a", "O", "É", "名", "%", "k"];

/// The characters from a position that counts from 0, or nothing if there are none.
fn slice(text: &str, from: i64, count: i64) -> Option<String> {
    let kept = text.chars().zip(0..).filter(|(_, at)| (from..from + count).contains(at));
    Some(String::from_iter(kept.map(|(letter, _)| letter))).filter(|it| !it.is_empty())
}

fn length(text: &str) -> i64 {
    text.chars().count() as i64
}

fn remainder(a: i64, b: i64) -> Option<i64> {
    (b != 0).then(|| a - b * (a as f64 / b as f64).floor() as i64)
}

fn quantities(order: &Order) -> impl Iterator<Item = i64> {
    order.lines.iter().filter_map(|line| line.0)
}

impl World {
    pub(super) fn integer_function(&mut self, depth: usize) -> Term<i64> {
        match self.dice.below(5) {
            0 | 1 => self.calculated(depth),
            2 | 3 => self.of_days(depth),
            _ => self.of_instants(depth),
        }
    }

    pub(super) fn cents_function(&mut self, depth: usize) -> Term<i64> {
        let ((x, a), (y, b)) = (self.cents(depth), self.cents(depth));
        match self.dice.below(2) {
            0 => both(format!("mod({x}, {y})"), a, b, remainder),
            _ => self.chosen(depth, Self::cents),
        }
    }

    pub(super) fn day_function(&mut self, depth: usize) -> Term<Date> {
        let ((x, a), (n, counts), unit) = (self.day(depth), self.count(), UNITS[self.dice.below(4)]);
        match self.dice.below(7) {
            0..3 => both(format!("date_add({x}, {n}, '{unit}')"), a, counts, |day, n| {
                Some(calendar::add_to_day(day, n, unit))
            }),
            3 => both(format!("add_workdays({x}, {n})"), a, counts, |day, n| {
                Some(calendar::add_workdays(day, n))
            }),
            4 => (format!("to_date(' ' || {x})"), a),
            5 => {
                let (at, instants) = self.instant(depth);
                map(format!("date({at})"), instants, |at| clock(at).0)
            }
            _ => self.chosen(depth, Self::day),
        }
    }

    pub(super) fn instant(&mut self, depth: usize) -> Term<i64> {
        let Some(depth) = depth.checked_sub(1) else { return self.column("at", |order| order.at) };
        let ((x, a), (n, counts), unit) = (self.instant(depth), self.count(), UNITS[self.dice.below(7)]);
        if self.dice.below(6) == 0 {
            let (day, days) = self.day(0);
            return both(format!("date_add({day}, {n}, 'hour')"), days, counts, |day, n| {
                Some(calendar::instant((day, 0)) + 3600 * n)
            });
        }
        both(format!("date_add({x}, {n}, '{unit}')"), a, counts, |at, n| {
            Some(calendar::add_to_instant(at, n, unit))
        })
    }

    pub(super) fn text_function(&mut self, depth: usize) -> Term<String> {
        let ((x, a), (n, counts), part) = (self.text(depth), self.integer(0), PARTS[self.dice.below(6)]);
        match self.dice.below(10) {
            0 => both(format!("left({x}, {n})"), a, counts, |text, n| slice(&text, 0, n)),
            1 => both(format!("right({x}, {n})"), a, counts, |text, n| slice(&text, length(&text) - n, n)),
            2 => both(format!("mid({x}, {n}, 2)"), a, counts, |text, n| {
                slice(&text, n - 1, 2).filter(|_| n > 0)
            }),
            3 => (format!("trim('  ' || {x} || ' ')"), a),
            4 => map(format!("replace({x}, '{part}', 'é名')"), a, |text| text.replace(part, "é名")),
            5 => both(format!("pad_left({x}, {n}, '{part}')"), a, counts, |text, n| {
                Some(part.repeat((n - length(&text)).max(0) as usize) + &*text)
            }),
            6 => self.column("join(lines, n, '; ')", |order| {
                Some(Vec::from_iter(quantities(order).map(|n| n.to_string())).join("; "))
                    .filter(|it| !it.is_empty())
            }),
            7 => {
                let (day, days) = self.day(depth);
                map(format!("format_date({day}, 'D.MM.YYYY')"), days, |day| {
                    format!("{}.{:02}.{}", day.day(), day.month(), day.year())
                })
            }
            8 => {
                let (at, instants) = self.instant(depth);
                map(format!("format_date({at}, 'YYYY-MM-DD HH:mm:ss')"), instants, |at| {
                    let (day, seconds) = clock(at);
                    format!("{day} {:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
                })
            }
            _ => self.switched(depth, Self::text),
        }
    }

    pub(super) fn condition_function(&mut self, depth: usize) -> Term<bool> {
        let ((x, a), part) = (self.text(depth), PARTS[self.dice.below(6)]);
        let lower = part.to_lowercase();
        match self.dice.below(9) {
            0 => {
                map(format!("starts_with({x}, '{part}')"), a, |text| text.to_lowercase().starts_with(&lower))
            }
            1 => map(format!("ends_with({x}, '{part}')"), a, |text| text.to_lowercase().ends_with(&lower)),
            2 => self.column("all(lines where n > 0, taxed)", |order| {
                Some(order.lines.iter().filter(|line| line.0 > Some(0)).all(|line| line.1 == Some(true)))
            }),
            3 => self.compared(depth + 1, Self::instant),
            4 | 5 => self.compared(depth + 1, Self::day),
            6 => self.compared(depth + 1, Self::cents),
            _ => self.compared(depth + 1, Self::integer),
        }
    }

    fn calculated(&mut self, depth: usize) -> Term<i64> {
        let ((x, a), (y, b), (price, cents)) = (self.integer(depth), self.integer(0), self.cents(depth));
        let whole = |round: fn(f64) -> f64| move |cents: i64| round(cents as f64 / 100.0) as i64;
        match self.dice.below(11) {
            0 => map(format!("floor({price})"), cents, whole(f64::floor)),
            1 => map(format!("ceil({price})"), cents, whole(f64::ceil)),
            2 => map(format!("trunc({price} / 1)"), cents, whole(f64::trunc)),
            3 => both(format!("mod({x}, {y})"), a, b, remainder),
            4 => map(format!("power({y}, 3)"), b, |n| n * n * n),
            5 => (format!("floor(sqrt({x}))"), a.into_iter().map(|n| n?.checked_isqrt()).collect()),
            6 => (format!("round(to_number({price} || '') * 100)"), cents),
            7 => {
                let ((word, words), part) = (self.text(depth), PARTS[self.dice.below(6)]);
                map(format!("find({word}, '{part}')"), words, |text| {
                    text.find(part).map_or(0, |at| length(&text[..at]) + 1)
                })
            }
            8 => self.column("count_distinct(lines, n)", |order| {
                Some(BTreeSet::from_iter(quantities(order)).len() as i64)
            }),
            9 => self.column("round(2 * median(lines, n))", |order| {
                let mut all = Vec::from_iter(quantities(order));
                all.sort();
                Some(all.get(all.len() / 2)? + all[(all.len() - 1) / 2])
            }),
            _ => self.chosen(depth, Self::integer),
        }
    }

    fn of_days(&mut self, depth: usize) -> Term<i64> {
        let ((x, a), (y, b), unit) = (self.day(depth), self.other_day(depth), UNITS[self.dice.below(4)]);
        match self.dice.below(7) {
            0 => map(format!("weekday({x})"), a, |day| day.weekday().to_monday_one_offset().into()),
            1 => map(format!("week({x})"), a, calendar::week),
            2 => map(format!("quarter({x})"), a, |day| i64::from(day.month() - 1) / 3 + 1),
            3 => both(format!("workdays({x}, {y})"), a, b, |a, b| Some(calendar::workdays(a, b))),
            _ => both(format!("date_diff({x}, {y}, '{unit}')"), a, b, |a, b| {
                Some(calendar::units_between((a, 0), (b, 0), unit))
            }),
        }
    }

    fn of_instants(&mut self, depth: usize) -> Term<i64> {
        let ((x, a), (y, b), unit) = (self.instant(depth), self.instant(1), UNITS[self.dice.below(6)]);
        match self.dice.below(5) {
            0 => map(format!("hour({x})"), a, |at| clock(at).1 / 3600),
            1 => map(format!("minute({x})"), a, |at| clock(at).1 / 60 % 60),
            _ => both(format!("date_diff({x}, {y}, '{unit}')"), a, b, |a, b| {
                match calendar::seconds_in(unit) {
                    Some(each) => Some((b - a) / each),
                    None => Some(calendar::units_between(clock(a), clock(b), unit)),
                }
            }),
        }
    }

    /// Often a fixed day, since the record's own lies no distance from itself.
    fn other_day(&mut self, depth: usize) -> Term<Date> {
        match calendar::AWKWARD_DAYS.get(self.dice.below(2 * calendar::AWKWARD_DAYS.len())) {
            Some(&day) => self.column(format!("'{day}'"), |_| Some(day)),
            None => self.day(depth.max(1)),
        }
    }

    /// It is small, so that no date leaves the years in which Berlin's clocks follow one rule.
    fn count(&mut self) -> Term<i64> {
        match self.dice.below(6) as i64 - 2 {
            0 => self.column("units", |order| order.units),
            count => self.column(count, |_| Some(count)),
        }
    }

    /// `greatest`, `least` or `switch`.
    fn chosen<T: Ord + Clone>(&mut self, depth: usize, make: fn(&mut Self, usize) -> Term<T>) -> Term<T> {
        let ((x, a), (y, b)) = (make(self, depth), make(self, depth));
        let filled = a.into_iter().zip(b).map(|(a, b)| a.into_iter().chain(b));
        match self.dice.below(3) {
            0 => (format!("greatest({x}, {y})"), filled.map(Iterator::max).collect()),
            1 => (format!("least({x}, null, {y})"), filled.map(Iterator::min).collect()),
            _ => self.switched(depth, make),
        }
    }

    fn switched<T: Clone>(&mut self, depth: usize, make: fn(&mut Self, usize) -> Term<T>) -> Term<T> {
        let ((x, a), (y, b), (z, c)) = (make(self, depth), make(self, depth), make(self, 0));
        let (n, numbers) = self.integer(0);
        let result = |(row, number): (usize, Option<i64>)| match number {
            Some(0) => a[row].clone(),
            Some(2) => b[row].clone(),
            _ => c[row].clone(),
        };
        (format!("switch({n}, 0, {x}, 2, {y}, {z})"), numbers.into_iter().enumerate().map(result).collect())
    }
}

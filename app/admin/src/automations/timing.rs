//! A date with an offset, and the common schedules, as the editor's inputs have them.

use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;

/// The value of the list of schedules that stands for one in cron's own notation.
pub const CRON: &str = "cron";
const HOURLY: &str = "hourly";
const BEFORE: &str = "before";

/// Each common schedule but the hourly one is known by the last three parts of its cron expression.
pub fn schedules() -> Vec<Offer> {
    let common = [
        ("* * *", t!("Every day")),
        ("* * 1-5", t!("Monday to Friday")),
        ("* * 1", t!("Every Monday")),
        ("* * 2", t!("Every Tuesday")),
        ("* * 3", t!("Every Wednesday")),
        ("* * 4", t!("Every Thursday")),
        ("* * 5", t!("Every Friday")),
        ("* * 6", t!("Every Saturday")),
        ("* * 0", t!("Every Sunday")),
        ("1 * *", t!("On the first day of each month")),
        ("L * *", t!("On the last day of each month")),
        (HOURLY, t!("Every hour")),
        (CRON, t!("A cron expression…")),
    ];
    common.map(|(value, label)| Offer::new(value, label)).into()
}

pub fn has_clock(every: &str) -> bool {
    ![HOURLY, CRON].contains(&every)
}

pub fn with_schedule(values: Pairs, cron: &str) -> Pairs {
    let mut parts = cron.splitn(3, ' ');
    let [minute, hour] = [parts.next(), parts.next()].map(|part| part?.parse::<u8>().ok());
    let days = parts.next().filter(|days| schedules().iter().any(|offer| offer.value == *days));
    let (every, clock) = match (minute, hour, days) {
        _ if cron == "0 * * * *" => (HOURLY, None),
        (Some(minute), Some(hour), Some(days)) => (days, Some(format!("{hour:02}:{minute:02}"))),
        _ => (CRON, None),
    };
    values.plus("every", every).plus("clock", clock.unwrap_or_default()).plus(CRON, cron)
}

pub fn schedule(values: &Pairs) -> Option<String> {
    match values.text("every") {
        CRON => values.filled(CRON),
        HOURLY => Some("0 * * * *".to_owned()),
        days => {
            let time: jiff::civil::Time = values.text("clock").parse().ok()?;
            Some(format!("{} {} {days}", time.minute(), time.hour()))
        }
    }
}

pub fn sides() -> Vec<Offer> {
    vec![Offer::new("", t!("days": "After it")), Offer::new(BEFORE, t!("days": "Before it"))]
}

/// `due + 1` is the date `due`, and one day after it.
pub fn with_date(values: Pairs, at: &str) -> Pairs {
    let is_path = |text: &str| !text.contains([' ', '(']);
    let moved =
        |sign: &str| at.rsplit_once(sign).filter(|(date, days)| is_path(date) && days.parse::<u32>().is_ok());
    let ((date, days), side) =
        moved(" + ").map(|it| (it, "")).or(moved(" - ").map(|it| (it, BEFORE))).unwrap_or(((at, ""), ""));
    values.plus("at", date).plus("days", days).plus("side", side)
}

pub fn date(values: &Pairs) -> Option<String> {
    let (date, sign) = (values.filled("at")?, if values.text("side") == BEFORE { '-' } else { '+' });
    Some(
        values
            .filled("days")
            .filter(|days| days != "0")
            .map_or(date.clone(), |days| format!("{date} {sign} {days}")),
    )
}

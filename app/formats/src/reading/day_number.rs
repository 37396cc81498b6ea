//! Days that are written as bare numbers. They are read so only in a column that is known to hold dates.

use jiff::civil::{Date, date};
use jiff::{SignedDuration, Span};

/// The day that spreadsheets count from. Their numbers are one off before March 1900, which five digits never reach.
const EPOCH: Date = date(1899, 12, 30);
const SECONDS_A_DAY: f64 = 86_400.0;

/// The plain spelling of `20260131`, or of a spreadsheet's count of days such as `46053` or `46053.5`.
pub fn read(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_digits(whole) || !is_digits(fraction) || whole.starts_with('0') {
        return None;
    }
    match (whole.len(), fraction) {
        (8, "") if whole.starts_with("19") || whole.starts_with("20") => {
            whole.parse::<Date>().ok().map(|day| day.to_string())
        }
        (5, _) => {
            let day = EPOCH.checked_add(Span::new().days(whole.parse::<i32>().ok()?)).ok()?;
            let seconds = (format!("0.{fraction}0").parse::<f64>().ok()? * SECONDS_A_DAY).round() as i64;
            let moment = day.at(0, 0, 0, 0).checked_add(SignedDuration::from_secs(seconds)).ok()?;
            Some(if seconds == 0 { day.to_string() } else { moment.to_string() })
        }
        _ => None,
    }
}

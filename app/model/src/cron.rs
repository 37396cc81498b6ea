//! A schedule in cron's notation.

use croner::parser::{CronParser, FixedTimeRule};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

/// It is kept as it was written, such as `0 7 * * 1-5`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cron(String);

impl Cron {
    pub fn parse(text: &str) -> Result<Self, Message> {
        let (cron, shown) = (Cron(text.trim().to_owned()), quoted(text));
        if let Err(error) = cron.pattern() {
            return Err(msg!(
                "{shown} is no schedule such as “0 7 * * 1-5”: {error}",
                error = error.to_string()
            ));
        }
        match cron.times_after(Timestamp::UNIX_EPOCH, &TimeZone::UTC).next() {
            Some(_) => Ok(cron),
            None => Err(msg!("The time {shown} never comes.")),
        }
    }

    /// A time of day that a change of the clocks skips comes just after it, and one that it repeats comes once.
    pub fn times_after(&self, moment: Timestamp, zone: &TimeZone) -> impl Iterator<Item = Timestamp> + use<> {
        // A schedule has whole seconds, and a fraction would be carried along.
        let start =
            Timestamp::from_second(moment.as_second()).unwrap_or(moment).to_zoned_datetime(zone.clone());
        self.pattern()
            .into_iter()
            .flat_map(move |pattern| pattern.iter_after(start.clone()))
            .map(|time| time.timestamp())
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    fn pattern(&self) -> Result<croner::Cron, croner::errors::CronError> {
        CronParser::builder().fixed_time_rule(FixedTimeRule::NoWildcard).build().parse(&self.0)
    }
}

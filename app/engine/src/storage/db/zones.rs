//! The names by which PostgreSQL is told of time zones.

use icu_time::zone::iana::IanaParserExtended;
use jiff::tz::TimeZone;

use super::Dialect;

impl Dialect {
    /// Browsers still report old names such as `Asia/Calcutta`, which some builds of PostgreSQL lack. It also takes
    /// a name such as `CET` for a fixed offset. So it gets each zone's present name.
    pub fn zone_name(self, zone: &TimeZone) -> &str {
        let name = zone.iana_name().unwrap_or("UTC");
        let known = IanaParserExtended::new().parse(name);
        if self == Dialect::Sqlite || known.time_zone.is_unknown() { name } else { known.canonical }
    }
}

//! The installation's time zone. Rules go by it, since a user could otherwise reach tomorrow's records by
//! choosing a zone where it is tomorrow.

use jiff::tz::TimeZone;

use crate::{Access, Engine};

pub(crate) const SETTING: &str = "time zone";

impl Engine {
    /// The operator's flag wins over what an admin has `stored`.
    pub(crate) fn home_zone(&self, stored: Option<String>) -> Option<TimeZone> {
        self.settings().zone.clone().or_else(|| TimeZone::get(&stored?).ok())
    }
}

impl Access {
    pub fn home_zone(&self) -> &TimeZone {
        &self.home_zone
    }
}

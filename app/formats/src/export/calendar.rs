//! Writes events as iCalendar (RFC 5545), for calendar programs to subscribe to.

use jiff::Timestamp;
use jiff::civil::Date;

const LINE_BYTES: usize = 75;

pub struct Event {
    /// It stays the same for one record, so that a program can tell a change from a new event.
    pub uid: String,
    pub title: String,
    pub description: String,
    pub revision: i64,
    pub changed: Timestamp,
    pub time: EventTime,
}

pub enum EventTime {
    /// The first and the last day.
    Days(Date, Date),
    Between(Timestamp, Option<Timestamp>),
}

/// A blank `description` is left out.
pub fn write_calendar(name: &str, description: &str, events: &[Event]) -> String {
    let moment = |at: Timestamp| at.strftime("%Y%m%dT%H%M%SZ").to_string();
    let day = |day: Date| day.strftime("%Y%m%d").to_string();
    let mut lines = vec![
        ("BEGIN", "VCALENDAR".to_owned()),
        ("VERSION", "2.0".to_owned()),
        ("PRODID", "-//Typeloom//Calendar//EN".to_owned()),
        ("X-WR-CALNAME", escaped(name)),
        ("X-WR-CALDESC", escaped(description)),
        ("REFRESH-INTERVAL;VALUE=DURATION", "PT1H".to_owned()),
    ];
    for event in events {
        let times = match event.time {
            // The end is the first day that is no part of it.
            EventTime::Days(first, last) => [
                ("DTSTART;VALUE=DATE", day(first)),
                ("DTEND;VALUE=DATE", last.tomorrow().map(day).unwrap_or_default()),
            ],
            EventTime::Between(start, end) => {
                let end = end.filter(|end| end.as_second() > start.as_second());
                [("DTSTART", moment(start)), ("DTEND", end.map(moment).unwrap_or_default())]
            }
        };
        lines.extend([("BEGIN", "VEVENT".to_owned()), ("UID", escaped(&event.uid))]);
        lines.extend([("DTSTAMP", moment(event.changed)), ("SEQUENCE", event.revision.to_string())]);
        lines.extend(times);
        lines.extend([("SUMMARY", escaped(&event.title)), ("DESCRIPTION", escaped(&event.description))]);
        lines.push(("END", "VEVENT".to_owned()));
    }
    lines.push(("END", "VCALENDAR".to_owned()));
    lines
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(key, value)| folded(&format!("{key}:{value}")))
        .collect()
}

fn escaped(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,").replace("\r\n", "\n");
    text.replace(['\n', '\r'], "\\n").replace(|c: char| c.is_control() && c != '\t', " ")
}

/// A line that goes on begins with a space, and no character is cut in two.
fn folded(line: &str) -> String {
    let (mut lines, mut rest) = (Vec::new(), line);
    while !rest.is_empty() {
        let (head, tail) = rest.split_at(rest.floor_char_boundary(LINE_BYTES - 1));
        lines.push(head);
        rest = tail;
    }
    lines.join("\r\n ") + "\r\n"
}

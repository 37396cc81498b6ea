//! A calendar view as an iCalendar feed.

use jiff::ToSpan;
use typeloom_formats::export::{Event, EventTime, write_calendar};
use typeloom_messages::msg;
use typeloom_model::expr::Term;
use typeloom_model::{DateRange, Field, Relation, Value};

use super::Dates;
use crate::formats::value_text;
use crate::read::Scan;
use crate::{Query, Record, Result, Shape, boxed};

const MAX_EVENTS: usize = 5000;
/// If there are more, the feed has those from so many days ago to so many days ahead.
const NEAR_DAYS: [i32; 2] = [31, 366];

impl Dates<'_> {
    /// An event has its record's title, and the columns that the view names. `origin` makes its id unique.
    #[boxed]
    pub async fn feed(&self, origin: &str) -> Result<String> {
        let (access, view) = (self.listing.access, self.listing.view()?);
        let named = view.map(|view| &view.columns).filter(|columns| !columns.is_empty());
        let fields =
            named.map(|columns| access.shown_fields(self.listing.def.id, columns)).unwrap_or_default();
        let mut query = self.query(Shape::with_link_titles(&fields, usize::MAX))?;
        query.sort.drain(..query.sort.len() - 1);

        let (mut records, mut note) =
            (self.first(&query, self.start.term.clone().is_null().negated()).await?, None);
        if records.len() > MAX_EVENTS {
            let [first, last] =
                [-NEAR_DAYS[0], NEAR_DAYS[1]].map(|days| access.today().saturating_add(days.days()));
            records = self.first(&query, self.touching(DateRange { first, last })).await?;
            records.truncate(MAX_EVENTS);
            note = Some(msg!(
                "There are too many events, so this has at most {MAX_EVENTS}, from a month ago to a year ahead."
            ));
        }
        let events = Vec::from_iter(records.iter().filter_map(|record| self.event(record, &fields, origin)));
        let note = note.map(|note| note.translated()).unwrap_or_default();
        Ok(write_calendar(view.map_or("", |view| &view.label), &note, &events))
    }

    /// It gives more than [`MAX_EVENTS`] if there are more.
    async fn first(&self, query: &Query, condition: Term) -> Result<Vec<Record>> {
        let (access, mut records) = (self.listing.access, Vec::new());
        let mut scan = Scan::new(self.narrowed(query, &condition)?);
        while records.len() <= MAX_EVENTS
            && let Some(page) = scan.next(access, &mut access.reader()).await?
        {
            records.extend(page);
        }
        Ok(records)
    }

    fn event(&self, record: &Record, fields: &[&Field], origin: &str) -> Option<Event> {
        let time = match (self.start.value(record), self.end.as_ref().map(|end| end.value(record))) {
            (Value::Date(first), Some(Value::Date(last))) => EventTime::Days(first, last.max(first)),
            (Value::Date(day), _) => EventTime::Days(day, day),
            (Value::DateTime(start), Some(Value::DateTime(end))) => EventTime::Between(start, Some(end)),
            (Value::DateTime(start), _) => EventTime::Between(start, None),
            _ => return None,
        };
        let line = |field: &&Field| {
            let titles = record.linked(Relation::Forward(field.id)).iter().map(|far| &*far.title);
            let value = match field.link() {
                Some(_) => Vec::from_iter(titles).join(", "),
                None => value_text(self.listing.access, Some(field), record.value(field.id)),
            };
            // A figure that is not the true one would pass for it here.
            (!value.is_empty() && record.caveat(field.id).is_none())
                .then(|| msg!("{field}: {value}", field = field.label).translated())
        };
        // Its dates may be those of linked records.
        let dated = [&self.start].into_iter().chain(&self.end).filter_map(|it| it.holder_of(record));
        let sources = Vec::from_iter(dated.filter(|holder| holder.id != record.id).chain([record]));
        Some(Event {
            uid: format!("{}@{origin}", record.id),
            title: record.title.clone(),
            description: Vec::from_iter(fields.iter().filter_map(line)).join("\n"),
            revision: sources.iter().map(|it| it.revision).sum(),
            changed: sources.iter().map(|it| it.updated).max()?,
            time,
        })
    }
}

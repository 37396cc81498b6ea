//! Gives out serial numbers. A counter's row stays locked until the commit, so a number that is rolled back is used again.

use std::collections::BTreeMap;

use jiff::Timestamp;
use typeloom_model::{Field, Kind, Slot, TypeDef, Value};

use super::{Pending, Writer};
use crate::Result;

impl Writer {
    pub(crate) async fn number_all(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        for (index, field) in def.fields.iter().enumerate().filter(|(_, field)| field.kind.is_auto_numbered())
        {
            self.number(index, field, records).await?;
        }
        Ok(())
    }

    /// Gives the next serial numbers to the records that have none, counting on past those that have.
    pub(crate) async fn number(
        &mut self,
        index: usize,
        field: &Field,
        records: &mut [Pending],
    ) -> Result<()> {
        self.count_past(field, records.iter().map(|record| record.values[index].clone()).collect()).await?;
        let unnumbered = Vec::from_iter(records.iter_mut().filter(|record| record.values[index].is_null()));
        if unnumbered.is_empty() {
            return Ok(());
        }
        let format = if let Kind::Numbered(format) = &field.kind { Some(format) } else { None };
        let (count, today) =
            (unnumbered.len() as i64, self.whole.home_zone.to_datetime(Timestamp::now()).date());
        let name = counter(field.slot) + &*format.map(|format| format.period(today)).unwrap_or_default();
        let first = self.conn.count_up(&name, count).await? - count + 1;
        for (record, number) in unnumbered.into_iter().zip(first..) {
            let value = format.map_or(Value::Int(number), |format| Value::Text(format.spell(today, number)));
            record.set(index, field, Ok(value));
        }
        Ok(())
    }

    /// Keeps a serial from ever giving out these numbers.
    pub(crate) async fn count_past(&mut self, field: &Field, taken: Vec<Value>) -> Result<()> {
        let mut highest = BTreeMap::new();
        for (name, number) in taken.iter().filter_map(|value| counted(field, value)) {
            highest.entry(name).and_modify(|known: &mut i64| *known = number.max(*known)).or_insert(number);
        }
        for (name, number) in highest {
            let behind = number - self.conn.count_up(&name, 0).await?;
            self.conn.count_up(&name, behind.max(0)).await?;
        }
        Ok(())
    }
}

pub fn counter(slot: Slot) -> String {
    format!("serial {slot}")
}

/// The counter that a serial number is from, and its count.
fn counted(field: &Field, value: &Value) -> Option<(String, i64)> {
    let (period, number) = match (&field.kind, value) {
        (Kind::Numbered(format), Value::Text(text)) => format.count_in(text)?,
        (_, Value::Int(number)) => (String::new(), *number),
        _ => return None,
    };
    Some((counter(field.slot) + &*period, number))
}

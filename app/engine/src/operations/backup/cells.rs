//! A table's row as a line of an archive: a JSON list, in which whatever JSON could not hold exactly is text.

use serde_json::Value as Json;
use typeloom_model::{Scalar, Value};

pub fn write(row: &[Value], line: &mut Vec<u8>) -> serde_json::Result<()> {
    for (at, value) in row.iter().enumerate() {
        line.push(if at == 0 { b'[' } else { b',' });
        match value {
            Value::Float(number) => serde_json::to_writer(&mut *line, &format!("{number:?}")),
            Value::Time(time) => serde_json::to_writer(&mut *line, time),
            Value::DateTime(instant) => serde_json::to_writer(&mut *line, instant),
            _ => serde_json::to_writer(&mut *line, value),
        }?;
    }
    line.extend(b"]\n");
    Ok(())
}

/// Gives nothing if the line does not fit the columns.
pub fn read(line: &[u8], columns: &[Scalar]) -> Option<Vec<Value>> {
    let cells: Vec<Json> =
        serde_json::from_slice(line).ok().filter(|cells: &Vec<Json>| cells.len() == columns.len())?;
    let value = |(json, &scalar): (Json, &Scalar)| match (json, scalar) {
        (Json::String(text), Scalar::Text) => Some(Value::Text(text)),
        (json, _) => match (Value::from_json(json, scalar, false), scalar) {
            (Value::Text(_), _) => None,
            (Value::Decimal(number), Scalar::Decimal(places)) if number.scale() != u32::from(places) => None,
            (value, _) => Some(value),
        },
    };
    cells.into_iter().zip(columns).map(value).collect()
}

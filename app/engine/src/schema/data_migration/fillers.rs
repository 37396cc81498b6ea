//! What stands in for a value that is missing or does not fit.

use jiff::tz::TimeZone;
use typeloom_formats::Reading;
use typeloom_model::{Code, Field, Input, Invalid, RecordId, Value};

use super::Change;
use super::column_migration::ColumnMigration;
use super::conversion::Source;
use super::tally::Tally;
use crate::write::Pending;
use crate::{Result, Writer};

pub(super) struct Fillers {
    pub given: Option<Value>,
    /// The default of a required field.
    pub default: Option<Value>,
}

impl<'a> ColumnMigration<'a> {
    pub(super) async fn fillers(
        &self,
        change: &Change<'a>,
        writer: &mut Writer,
        new: &Field,
        tally: &mut Tally,
    ) -> Result<Fillers> {
        let mut given = None;
        if let Some(input) = change.fills.get(&new.id) {
            let outcome = match (new.link(), new.as_text().read(input, &TimeZone::UTC)) {
                (Some(_), Ok(value)) => {
                    let source =
                        Source { holder: RecordId(0), field: Some(&new.as_text()), value, is_live: true };
                    let converted =
                        change.convert_all(writer, &[source], new, Reading::Plain, tally).await?.remove(0);
                    converted.map_err(|misfit| Invalid::new(Code::NotFound, misfit.why))
                }
                _ => self.resolved(change, writer, new, input).await?,
            };
            let name = format!("fill.{}.{}", change.new.short_name(change.new.owner(new.id).id), new.name);
            given = Some(outcome.map_err(|invalid| invalid.at(name))?).filter(|value| !value.is_null());
        }
        let default = match writer.whole.default_value(new) {
            Ok(value) if new.required && new.default.is_some() && !new.defaults_to_me() => {
                self.resolved(change, writer, new, &Input::Json(serde_json::json!(value))).await?.ok()
            }
            _ => None,
        };
        Ok(Fillers { given, default })
    }

    /// Input as it would be stored, with the record or upload that it names looked up.
    pub(super) async fn resolved(
        &self,
        change: &Change<'a>,
        writer: &mut Writer,
        field: &Field,
        input: &Input,
    ) -> Result<Result<Value, Invalid>> {
        let def = &change.new[self.retired_key.table];
        let (index, mut records) = (def.position(field.id), [Pending::empty(def, RecordId(0))]);
        records[0].set(index, field, field.read(input, &writer.whole.actor.zone));
        writer.resolve(def, &mut records).await?;
        let [Pending { mut values, mut errors, .. }] = records;
        Ok(errors
            .pop()
            .map_or(Ok(values.swap_remove(index)), |error| Err(Invalid::new(error.code, error.message))))
    }
}

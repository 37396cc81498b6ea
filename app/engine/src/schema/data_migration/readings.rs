//! Chooses the one way in which the texts of each converted field are read, as an import does for a column.

use typeloom_formats::{ColumnSurvey, Conventions, Hints, Preferences, Reading, SheetCell, surveyed_as};
use typeloom_messages::msg;
use typeloom_model::convert::zone_between;
use typeloom_model::{Field, Scalar};

use super::Change;
use super::column_migration::ColumnMigration;
use crate::storage::cells::Cells;
use crate::storage::readings;
use crate::{Finding, ReadingQuestion, Result, Writer};

impl<'a> Change<'a> {
    pub(super) async fn choose_readings(
        &mut self,
        writer: &mut Writer,
        migrations: &[ColumnMigration<'a>],
    ) -> Result<()> {
        for migration in migrations {
            let Some((old, new)) = migration.origin().zip(migration.target()) else { continue };
            let is_read = old.kind.is_free_text() && old.slot != new.slot && self.restoring.is_none();
            if !is_read || self.readings.contains_key(&new.id) {
                continue;
            }
            let scalar = surveyed_as(new);
            let has_conventions = scalar.is_number() || matches!(scalar, Scalar::Date | Scalar::DateTime);
            if !has_conventions {
                let reading = Reading::Inferred(Conventions::default());
                readings::save(&mut writer.conn, old.slot, reading).await?;
                self.readings.insert(new.id, reading);
                continue;
            }
            // The types of a family have a table each, and yet one column.
            let mut survey = ColumnSurvey::default();
            for other in Vec::from_iter(
                migrations.iter().filter(|it| it.target().is_some_and(|field| field.id == new.id)),
            ) {
                let mut cells = Cells::new(other.retired_key.table, other.origin());
                while let Some(page) = cells.next(&mut writer.conn).await? {
                    let values = page.iter().flat_map(|held| &held.values).flat_map(|value| value.items());
                    for text in values.filter_map(|value| value.as_text()) {
                        survey.add(0, &SheetCell::text(text.to_owned()));
                    }
                }
            }
            let (reading, finding) = self.infer(&survey, &self.name_of(migration.flow), old, new);
            readings::save(&mut writer.conn, old.slot, reading).await?;
            self.readings.insert(new.id, reading);
            if let Some(finding) = finding {
                self.step_of(migration.flow).findings.push(finding);
            }
        }
        Ok(())
    }

    fn infer(
        &self,
        survey: &ColumnSurvey,
        subject: &str,
        old: &Field,
        new: &Field,
    ) -> (Reading, Option<Finding>) {
        let answers = self.options.readings.iter().filter(|(name, _)| name.is_empty() || name == subject);
        let chosen = answers.fold(Preferences::default(), |chosen, (_, answer)| Preferences {
            decimal: answer.decimal.or(chosen.decimal),
            order: answer.order.or(chosen.order),
        });
        let usual =
            if self.options.is_local { self.before.locale().preferences() } else { Preferences::default() };
        let zone = zone_between(old, new);
        let hints = Hints {
            chosen,
            usual,
            first_year: None,
            delimiter: None,
            zone: zone.iana_name().unwrap_or("UTC"),
        };
        let mut inference = survey.infer(new.scalar(), &hints);
        let is_decided = inference.ambiguity.is_none();
        let question = (inference.ask)
            .map(|ask| ReadingQuestion { ask, answer: is_decided.then_some(inference.conventions) });
        let reading = if is_decided { inference.reading() } else { Reading::Plain };
        // A marker such as "n/a" is a loss here, and is reported as one.
        inference.notes.retain(|note| inference.empty_cells.as_ref() != Some(note));
        let (fact, details) = match inference.ambiguity {
            Some(why) => {
                let advice = msg!("Say which with --date-order or date_order, as dmy or mdy.");
                (msg!("{subject}: its texts can be read in two ways"), vec![why.then(advice)])
            }
            None if inference.notes.is_empty() && question.is_none() => return (reading, None),
            None => {
                let notes =
                    inference.notes.into_iter().map(|note| msg!("{note}.", note = note.capitalized()));
                (msg!("{subject}: all its texts are read in one way"), notes.collect())
            }
        };
        let consent = format!("{reading:?}");
        (reading, Some(Finding { details, question, consent, ..Finding::plain(subject, fact) }))
    }
}

//! Finds the stored records that break a new check, a field's new rule, or a new rule against overlaps.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Code, FieldId, TypeDef};

use super::Change;
use super::tally::Offenders;
use crate::{Finding, Result, Writer};

impl Change<'_> {
    pub(super) async fn hold_checks(&mut self, writer: &mut Writer) -> Result<()> {
        for def in self.tables() {
            let old = self.before.model.find_table(def.id);
            for demand in writer.demands(def)? {
                let own = demand.field.map(|field| field.id);
                let is_known =
                    old.is_some_and(|old| match own.map(|id| old.field(id).map(|field| &field.rules)) {
                        Some(rules) => rules.is_some_and(|it| {
                            [&it.required_if, &it.targets].iter().any(|it| it.as_ref() == Some(demand.rule))
                        }),
                        None => old.checks.iter().any(|known| known.rule == *demand.rule),
                    });
                if is_known && !self.rewrites_any(demand.rule.fields().chain(own).collect()) {
                    continue;
                }
                let mut failing = Offenders::default();
                for id in writer.failing(def, &demand, None, None).await? {
                    failing.add(def.id, id, String::new, &demand.refusal);
                }
                let Some(finding) = failing.finding(self, writer).await? else { continue };
                let subject = self.new.short_name(def.id).to_owned();
                let (rule, count) = (quoted(&demand.rule.text(self.new)), finding.count);
                let (field, mut outcome) = (demand.field.map_or("", |field| &field.name), next_save());
                let fact = match demand.code {
                    Code::Required => msg!(
                        "{subject}: {field} is required if {rule}, and is empty in {count} record"
                            | "{subject}: {field} is required if {rule}, and is empty in {count} records"
                    ),
                    Code::NotAllowed => {
                        outcome = msg!("They stay as they are, until that link is next set.");
                        msg!(
                            "{subject}: {field} leads to a record that does not meet {rule} in {count} record"
                                | "{subject}: {field} leads to a record that does not meet {rule} in {count} records"
                        )
                    }
                    _ => msg!(
                        "{subject}: the check {rule} fails in {count} record"
                            | "{subject}: the check {rule} fails in {count} records"
                    ),
                };
                self.note_breach(def, Finding { subject, fact, outcome, loss: Some(demand.code), ..finding });
            }
        }
        Ok(())
    }

    pub(super) async fn hold_periods(&mut self, writer: &mut Writer) -> Result<()> {
        for def in self.new.types() {
            let old = self.before.model.find_type(def.id);
            for rule in &def.overlaps {
                let periods = writer.periods(def.id, rule)?;
                let is_known = old.is_some_and(|old| old.overlaps.contains(rule));
                if is_known && !self.rewrites_any(periods.reads.fields.iter().copied().collect()) {
                    continue;
                }
                let (mut meeting, why) = (Offenders::default(), msg!("Its period overlaps with another."));
                for id in writer.overlapping(&periods).await? {
                    meeting.add(def.id, id, String::new, &why);
                }
                let Some(finding) = meeting.finding(self, writer).await? else { continue };
                let subject = self.new.short_name(def.id).to_owned();
                let fact = msg!(
                    "{subject}: the period overlaps with another in {count} record"
                        | "{subject}: the periods overlap in {count} records",
                    count = finding.count
                );
                let outcome =
                    msg!("They stay as they are, and must not overlap once their periods are changed.");
                self.note_breach(
                    def,
                    Finding { subject, fact, outcome, loss: Some(Code::Overlap), ..finding },
                );
            }
        }
        Ok(())
    }

    fn rewrites_any(&self, fields: Vec<FieldId>) -> bool {
        self.rewritten.iter().any(|(_, field)| fields.contains(field))
    }

    fn note_breach(&mut self, def: &TypeDef, finding: Finding) {
        self.step_of_type(def.id).findings.push(finding);
    }
}

fn next_save() -> Message {
    msg!("They stay as they are, and must pass it when they are next saved.")
}

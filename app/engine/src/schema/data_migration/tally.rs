//! Counts what becomes of a field's values, and puts that into words.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::convert::zone_between;
use typeloom_model::plan::Flow;
use typeloom_model::{Code, Field, Model, RecordId, Scalar, TypeId, Value};

use super::Change;
use super::made::Made;
use super::samples::Samples;
use crate::{Finding, Offender, Result, Scope, Shape, Writer, read};

const EXAMPLES: usize = 20;
const LONGEST_VALUE: usize = 200;

/// What becomes of one field's values. Only `trashed` and `back` count records in the trash.
#[derive(Default)]
pub(super) struct Tally {
    converted: u64,
    back: u64,
    filled: Option<(u64, Value)>,
    pub samples: Samples,
    pub made: Made,
    /// These values were out of use, and no longer fit now that they return.
    pub not_back: Offenders,
    /// These values are in the trash, and do not stay as they are.
    pub trashed: Offenders,
    pub removed: Offenders,
    pub unfit: Offenders,
    /// These values do not fit, and are replaced by the fill value.
    pub replaced: Offenders,
    /// Texts that become numbers without their leading zeros.
    pub respelled: Offenders,
    /// Only a part of these values fits.
    pub cut: Offenders,
    /// These records lack a required value.
    pub empty: Offenders,
}

#[derive(Default)]
pub(super) struct Offenders {
    pub count: u64,
    /// The first few records, each with its value and what is wrong with that.
    examples: Vec<(TypeId, RecordId, String, Message)>,
}

impl Tally {
    /// Counts a value that is migrated without loss.
    pub fn count(&mut self, is_back: bool, is_moved: bool, had: &Value, has: &Value, is_live: bool) {
        // In the trash too, or a restore that changes only those would pass for no change at all.
        self.back += u64::from(is_back && had != has);
        self.converted += u64::from(is_live && !is_back && !has.is_null() && (is_moved || had != has));
    }

    pub fn fill(&mut self, filler: &Value) {
        self.filled.get_or_insert_with(|| (0, filler.clone())).0 += 1;
    }

    pub async fn findings(
        self,
        change: &Change<'_>,
        writer: &mut Writer,
        flow: Flow<'_>,
    ) -> Result<Vec<Finding>> {
        let subject = change.name_of(flow);
        let is_number = flow.new.is_some_and(|new| new.scalar().is_number() && !new.kind.has_own_spelling());
        let mut findings = Vec::new();
        let mut add = |finding: Finding, fact: Message, outcome: Option<Message>| {
            let (subject, outcome) = (subject.clone(), outcome.unwrap_or_default());
            findings.push(Finding { subject, fact, outcome, is_number, ..finding });
        };
        let offers = flow.new.map(|field| field.kind.possible_values());
        if let Some((old, new)) = flow.old.zip(flow.new).filter(|_| self.converted + self.cut.count > 0) {
            let scalars = [old.scalar(), new.scalar()];
            if scalars.contains(&Scalar::DateTime)
                && scalars.iter().any(|it| matches!(it, Scalar::Date | Scalar::Time))
            {
                let zone = zone_between(old, new).iana_name().unwrap_or("UTC").to_owned();
                let fact = msg!("{subject}: its days and times are those in {zone}");
                add(Finding { consent: zone, ..Finding::default() }, fact, None);
            }
        }

        let mut samples = self.samples.sentences();
        let mut converted = (self.converted > 0).then(|| {
            msg!(
                "{subject}: {count} value converts" | "{subject}: {count} values convert",
                count = self.converted
            )
        });
        for (offenders, loss) in [(self.unfit, Some(Code::Loss)), (self.replaced, None)] {
            let count = offenders.count;
            let Some(finding) = offenders.finding(change, writer).await? else { continue };
            let fact = match converted.take() {
                Some(converted) => msg!("{converted}; {count} doesn't" | "{converted}; {count} don't"),
                None => msg!("{subject}: {count} value doesn't fit" | "{subject}: {count} values don't fit"),
            };
            let outcome = if loss.is_some() {
                msg!("What does not fit is emptied.")
            } else {
                msg!("The fill value takes their place.")
            };
            let details = std::mem::take(&mut samples);
            add(Finding { loss, fill: loss.and(offers.clone()), details, ..finding }, fact, Some(outcome));
        }
        if let Some(converted) = converted {
            add(Finding { details: samples, ..Finding::default() }, converted, None);
        }
        if let Some(finding) = self.respelled.finding(change, writer).await? {
            let fact = msg!(
                "{subject}: {count} value loses a leading zero or plus sign"
                    | "{subject}: {count} values lose a leading zero or plus sign",
                count = finding.count
            );
            add(finding, fact, None);
        }
        if let Some(finding) = self.cut.finding(change, writer).await? {
            let fact = msg!(
                "{subject}: {count} value fits only in part" | "{subject}: {count} values fit only in part",
                count = finding.count
            );
            let outcome = msg!("Only the nearest that fits is kept.");
            add(Finding { loss: Some(Code::Precision), ..finding }, fact, Some(outcome));
        }
        if let Some(finding) = self.empty.finding(change, writer).await? {
            let fact = msg!(
                "{subject}: it is required, and empty in {count} record"
                    | "{subject}: it is required, and empty in {count} records",
                count = finding.count
            );
            let outcome = msg!("It stays empty there until someone fills it in.");
            add(Finding { loss: Some(Code::Required), fill: offers, ..finding }, fact, Some(outcome));
        }
        if let Some(finding) = self.removed.finding(change, writer).await? {
            let fact = msg!(
                "Removing {subject} takes {count} value out of use"
                    | "Removing {subject} takes {count} values out of use",
                count = finding.count
            );
            add(Finding { loss: Some(Code::Loss), ..finding }, fact, None);
        }
        if let Some(finding) = self.not_back.finding(change, writer).await? {
            let fact = msg!(
                "{subject}: {count} value cannot come back as it was"
                    | "{subject}: {count} values cannot come back as they were",
                count = finding.count
            );
            let outcome = match flow.new.and_then(Field::link) {
                Some(_) => msg!("A link to a record in the trash is emptied until that record is restored."),
                None => msg!("Only what fits is kept."),
            };
            add(Finding { is_warning: true, ..finding }, fact, Some(outcome));
        }
        if let Some(finding) = self.trashed.finding(change, writer).await? {
            let fact = msg!(
                "{subject}: {count} value in the trash cannot stay as it is"
                    | "{subject}: {count} values in the trash cannot stay as they are",
                count = finding.count
            );
            add(
                Finding { is_warning: true, ..finding },
                fact,
                Some(msg!("Records in the trash hold up no change.")),
            );
        }
        if self.back > 0 {
            let fact = msg!(
                "{subject}: {count} value is put back as it was"
                    | "{subject}: {count} values are put back as they were",
                count = self.back
            );
            add(Finding::default(), fact, None);
        }
        if let Some((count, filler)) = self.filled {
            let fact = if flow.new.is_some_and(|new| !new.scalar().is_opaque()) {
                let value = quoted(&filler.to_string());
                msg!(
                    "{subject}: it is filled in with {value} in {count} record"
                        | "{subject}: it is filled in with {value} in {count} records"
                )
            } else {
                msg!(
                    "{subject}: it is filled in in {count} record"
                        | "{subject}: it is filled in in {count} records"
                )
            };
            add(Finding::default(), fact, None);
        }
        if let Some(link) = flow.new.and_then(Field::link) {
            findings.extend(self.made.finding(writer, &subject, link).await?);
        }
        Ok(findings)
    }
}

impl Offenders {
    pub fn add(&mut self, table: TypeId, id: RecordId, value: impl FnOnce() -> String, why: &Message) {
        self.count += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push((table, id, value().chars().take(LONGEST_VALUE).collect(), why.clone()));
        }
    }

    /// Makes a finding of these records. They go by their old titles, which are the ones that people know.
    pub async fn finding(self, change: &Change<'_>, writer: &mut Writer) -> Result<Option<Finding>> {
        let mut records = Vec::new();
        for (table, id, value, why) in self.examples {
            let access =
                if change.before.model.find_table(table).is_some() { change.before } else { &writer.whole };
            let found =
                read::in_scope(access, &mut writer.conn, table, &[id], &Shape::title(), Scope::Stored)
                    .await?
                    .pop();
            let (type_name, title) =
                (access.model.short_name(table).to_owned(), found.map(|it| it.title).unwrap_or_default());
            records.push(Offender { id, type_name, title, value, why });
        }
        Ok((self.count > 0).then(|| Finding { count: self.count, records, ..Finding::default() }))
    }
}

impl Change<'_> {
    /// Names a field as `Type.field`.
    pub(super) fn name_of(&self, flow: Flow) -> String {
        let name = |model: &Model, field: &Field| {
            let owner = model.find_field(field.id).map(|_| model.short_name(model.owner(field.id).id));
            owner.map_or(field.name.clone(), |owner| format!("{owner}.{}", field.name))
        };
        flow.new
            .map(|new| name(self.new, new))
            .or(flow.old.map(|old| name(&self.before.model, old)))
            .unwrap_or_default()
    }
}

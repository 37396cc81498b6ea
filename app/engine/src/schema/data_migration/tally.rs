//! Counts what becomes of a field's values, and puts that into words.

use typeloom_model::name::{counted, quoted, with_separators};
use typeloom_model::plan::Flow;
use typeloom_model::{Code, Field, Model, RecordId, TypeId, Value};

use super::Change;
use crate::{Finding, Offender, Result, Scope, Shape, Writer, read};

const EXAMPLES: usize = 20;
const LONGEST_VALUE: usize = 200;

/// Of the records outside the trash.
#[derive(Default)]
pub(super) struct Tally {
    converted: u64,
    back: u64,
    filled: Option<(u64, Value)>,
    /// Records that were created as targets of links.
    pub made: u64,
    pub removed: Offenders,
    pub unfit: Offenders,
    /// Those that do not fit, and get the fill value.
    pub replaced: Offenders,
    /// Texts that become numbers without their leading zeros.
    pub respelled: Offenders,
    /// Those of which a part is left.
    pub cut: Offenders,
    /// Those that lack a required value.
    pub empty: Offenders,
}

#[derive(Default)]
pub(super) struct Offenders {
    pub count: u64,
    /// Each with its value, and what is wrong with that.
    examples: Vec<(TypeId, RecordId, String, String)>,
}

impl Tally {
    /// For a value that comes through whole.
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
        let values = |count: u64| counted(count, "value", "values");
        let agree = |count: u64, one: &str, many: &str| {
            format!("{} {}", values(count), if count == 1 { one } else { many })
        };
        let (mut findings, is_number) = (Vec::new(), flow.new.is_some_and(|new| new.scalar().is_number()));
        let mut add = |finding: Finding, fact: String, outcome: &str| {
            let (subject, outcome) = (subject.clone(), outcome.to_owned());
            findings.push(Finding { subject, fact, outcome, is_number, ..finding });
        };
        let told = |fact: String| format!("{subject}: {fact}");
        let offers = flow.new.map(|field| field.kind.possible_values());
        let mut converted = (self.converted > 0).then(|| agree(self.converted, "converts", "convert"));
        for (offenders, loss) in [(self.unfit, Some(Code::Loss)), (self.replaced, None)] {
            let (count, verb) = (offenders.count, if offenders.count == 1 { "doesn't" } else { "don't" });
            let Some(finding) = offenders.finding(change, writer).await? else { continue };
            let fact = match converted.take() {
                Some(converted) => format!("{converted}; {} {verb}", with_separators(&count.to_string())),
                None => format!("{} {verb} fit", values(count)),
            };
            let outcome = if loss.is_some() {
                "What does not fit is emptied."
            } else {
                "The fill value takes their place."
            };
            add(Finding { loss, fill: loss.and(offers.clone()), ..finding }, told(fact), outcome);
        }
        if let Some(converted) = converted {
            add(Finding::default(), told(converted), "");
        }
        if let Some(finding) = self.respelled.finding(change, writer).await? {
            let fact =
                agree(finding.count, "loses a leading zero or plus sign", "lose a leading zero or plus sign");
            add(finding, told(fact), "");
        }
        if let Some(finding) = self.cut.finding(change, writer).await? {
            let (fact, outcome) = (
                agree(finding.count, "fits only in part", "fit only in part"),
                "Only the nearest that fits is kept.",
            );
            add(Finding { loss: Some(Code::Precision), ..finding }, told(fact), outcome);
        }
        if let Some(finding) = self.empty.finding(change, writer).await? {
            let fact =
                format!("it is required, and empty in {}", counted(finding.count, "record", "records"));
            let outcome = "It stays empty there until someone fills it in.";
            add(Finding { loss: Some(Code::Required), fill: offers, ..finding }, told(fact), outcome);
        }
        if let Some(finding) = self.removed.finding(change, writer).await? {
            let fact = format!("Removing {subject} takes {} out of use", values(finding.count));
            add(Finding { loss: Some(Code::Loss), ..finding }, fact, "");
        }
        if self.back > 0 {
            add(
                Finding::default(),
                told(agree(self.back, "is put back as it was", "are put back as they were")),
                "",
            );
        }
        if let Some((count, filler)) = self.filled {
            let is_plain = flow.new.is_some_and(|new| !new.scalar().is_opaque());
            let with =
                if is_plain { format!(" with {}", quoted(&filler.to_string())) } else { String::new() };
            add(
                Finding::default(),
                told(format!("it is filled in{with} in {}", counted(count, "record", "records"))),
                "",
            );
        }
        if let Some(link) = flow.new.and_then(Field::link).filter(|_| self.made > 0) {
            let verb = if self.made == 1 { "is" } else { "are" };
            add(
                Finding::default(),
                told(format!("{} {verb} created", change.new[link.to].counted(self.made))),
                "",
            );
        }
        Ok(findings)
    }
}

impl Offenders {
    pub fn add(&mut self, table: TypeId, id: RecordId, value: impl FnOnce() -> String, why: &str) {
        self.count += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push((table, id, value().chars().take(LONGEST_VALUE).collect(), why.to_owned()));
        }
    }

    /// With its count and its records, which go by the titles that people know them by: the old ones.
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
    /// `Type.field`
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

//! What a change of the model does to the data, in plain words.

use serde::{Deserialize, Serialize};
use typeloom_model::name::quoted;
use typeloom_model::{Code, RecordId};

/// How many of a finding's records its sentence names.
const NAMED: usize = 5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub steps: Vec<PlannedStep>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PlannedStep {
    /// What changes in the model.
    pub lines: Vec<String>,
    pub findings: Vec<Finding>,
    /// "Ticket.cost is used by …"
    pub dependents: Option<String>,
}

/// One thing that a step does to the stored records.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// The type, or the field as `Type.field`.
    pub subject: String,
    /// Up to where examples would follow, without a full stop.
    pub fact: String,
    pub count: u64,
    /// The first few that it concerns.
    pub records: Vec<Offender>,
    /// What becomes of them if the change goes ahead. It may be blank.
    pub outcome: String,
    /// Set where the change is refused for it, unless the loss is allowed.
    pub loss: Option<Code>,
    /// Set where a fill value would settle it: the values to choose from, if there is a list.
    pub fill: Option<Vec<String>>,
    /// Whether the field now holds numbers.
    pub is_number: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Offender {
    pub id: RecordId,
    #[serde(rename = "_type")]
    pub type_name: String,
    #[serde(rename = "_title")]
    pub title: String,
    /// Blank where the record has none.
    pub value: String,
    pub why: String,
}

impl Plan {
    /// Each step's lines, then what it finds and what depends on it.
    pub fn lines(&self) -> Vec<String> {
        self.spelled(Finding::sentence)
    }

    pub fn losses(&self) -> impl Iterator<Item = &Finding> {
        self.steps.iter().flat_map(|step| &step.findings).filter(|finding| finding.loss.is_some())
    }

    /// Whether a fill value would settle any of its losses.
    pub fn can_be_filled(&self) -> bool {
        self.losses().any(|loss| loss.fill.is_some())
    }

    /// Without the records' values, which a purge could not find there.
    pub(crate) fn for_history(&self) -> Vec<String> {
        self.spelled(|finding| Finding { records: Vec::new(), ..finding.clone() }.sentence())
    }

    fn spelled(&self, spell: impl Fn(&Finding) -> String) -> Vec<String> {
        let step = |step: &PlannedStep| {
            [step.lines.clone(), step.findings.iter().map(&spell).chain(step.dependents.clone()).collect()]
        };
        self.steps.iter().flat_map(step).flatten().collect()
    }
}

impl Finding {
    /// "Track.length: 3,480 values convert; 23 don't, such as “n/a” in Track 17 (“Intro”). They become empty."
    pub fn sentence(&self) -> String {
        let name = |record: &Offender| {
            let holder = format!("{} {} ({})", record.type_name, record.id, quoted(&record.title));
            if record.value.is_empty() { holder } else { format!("{} in {holder}", quoted(&record.value)) }
        };
        let named: Vec<String> = self.records.iter().take(NAMED).map(name).collect();
        let examples = match named.len() as u64 {
            0 => String::new(),
            all if all == self.count => format!(": {}", named.join(", ")),
            _ => format!(", such as {}", named.join(", ")),
        };
        format!("{}{examples}. {}", self.fact, self.outcome).trim_end().to_owned()
    }
}

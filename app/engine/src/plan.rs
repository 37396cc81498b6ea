//! What a change of the model does to the data, in plain words.

use serde::{Deserialize, Serialize};
use typeloom_formats::{Ask, Conventions};
use typeloom_messages::{Message, list, msg, quoted};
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
    pub lines: Vec<Message>,
    pub findings: Vec<Finding>,
    /// Says what else uses the field, as in "Ticket.cost is used by …".
    pub dependents: Option<Message>,
}

/// One thing that a step does to the stored records.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// The type, or the field as `Type.field`.
    pub subject: String,
    /// The sentence up to where examples would follow, without a full stop.
    pub fact: Message,
    pub count: u64,
    /// The first few records that it concerns.
    pub records: Vec<Offender>,
    /// What becomes of them if the change goes ahead. It may be blank.
    pub outcome: Message,
    /// Set where the change is refused for it, unless the loss is allowed.
    pub loss: Option<Code>,
    /// It is set if a fill value would settle the loss, and lists the values to choose from if there is a
    /// list.
    pub fill: Option<Vec<String>>,
    /// Whether it deserves a second look, though it holds up no change.
    pub is_warning: bool,
    /// Whether the field now holds numbers.
    pub is_number: bool,
    /// Sentences that quote stored values, such as examples of a conversion.
    pub details: Vec<Message>,
    pub question: Option<ReadingQuestion>,
    /// Set where an admin must have seen the finding before the change goes ahead. It changes when they must see it again.
    pub consent: String,
}

/// A column's texts can be read in two ways.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReadingQuestion {
    pub ask: Ask,
    /// How they are read for now. Without an answer, only plain spellings convert.
    pub answer: Option<Conventions>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Offender {
    pub id: RecordId,
    #[serde(rename = "_type")]
    pub type_name: String,
    #[serde(rename = "_title")]
    pub title: String,
    /// It is blank if the record has no value.
    pub value: String,
    pub why: Message,
}

impl Plan {
    /// Gives each step's lines, followed by its findings and by what depends on it.
    pub fn lines(&self) -> Vec<Message> {
        self.spelled(|finding| [vec![finding.sentence()], finding.details.clone()].concat())
    }

    pub fn losses(&self) -> impl Iterator<Item = &Finding> {
        self.findings().filter(|finding| finding.loss.is_some())
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.steps.iter().flat_map(|step| &step.findings)
    }

    /// The sentences that say why a change is refused for its losses.
    pub(crate) fn obstacles(&self) -> impl Iterator<Item = Message> {
        let is_open = |finding: &&Finding| finding.question.as_ref().is_some_and(|it| it.answer.is_none());
        let open = self.findings().filter(is_open);
        let asked = open.flat_map(|finding| [finding.sentence()].into_iter().chain(finding.details.clone()));
        self.losses().map(Finding::sentence).chain(asked)
    }

    /// Whether a fill value would settle any of its losses.
    pub fn can_be_filled(&self) -> bool {
        self.losses().any(|loss| loss.fill.is_some())
    }

    /// Gives the lines without any record's values, because a purge could not remove those from the history.
    pub(crate) fn for_history(&self) -> Vec<Message> {
        self.spelled(|finding| vec![Finding { records: Vec::new(), ..finding.clone() }.sentence()])
    }

    fn spelled(&self, spell: impl Fn(&Finding) -> Vec<Message>) -> Vec<Message> {
        let step = |step: &PlannedStep| {
            [
                step.lines.clone(),
                step.findings.iter().flat_map(&spell).chain(step.dependents.clone()).collect(),
            ]
        };
        self.steps.iter().flat_map(step).flatten().collect()
    }
}

impl Finding {
    pub(crate) fn warning(subject: &str, fact: Message) -> Self {
        Self { is_warning: true, ..Self::plain(subject, fact) }
    }

    pub(crate) fn plain(subject: &str, fact: Message) -> Self {
        Finding { subject: subject.to_owned(), fact, ..Finding::default() }
    }

    /// "Track.length: 3,480 values convert; 23 don't, such as “n/a” in Track 17 (“Intro”). They become empty."
    pub fn sentence(&self) -> Message {
        let name = |record: &Offender| {
            let Offender { type_name, id, title, value, .. } = record;
            let holder = msg!("{type_name} {id} ({title})", title = quoted(title));
            if value.is_empty() { holder } else { msg!("{value} in {holder}", value = quoted(value)) }
        };
        let (fact, examples) = (&self.fact, list(self.records.iter().take(NAMED).map(name)));
        let sentence = match self.records.len().min(NAMED) as u64 {
            0 => msg!("{fact}."),
            named if named == self.count => msg!("{fact}: {examples}."),
            _ => msg!("{fact}, such as {examples}."),
        };
        sentence.then(&self.outcome)
    }
}

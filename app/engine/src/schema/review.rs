//! Makes sure that an admin has seen what a change of the model does before it goes ahead.

use typeloom_messages::Message;

use crate::Plan;
use crate::storage::secrets;

impl Plan {
    /// Stands for having seen this plan. Counts may move while people work; what is hit may not.
    pub fn seal(&self) -> String {
        self.marks().collect::<Vec<_>>().join(" ")
    }

    /// Whether there is nothing in it that the holder of this seal should still see.
    pub(super) fn is_covered_by(&self, seal: &str) -> bool {
        let is_plain = self.steps.iter().all(|step| step.findings.is_empty() && step.dependents.is_none());
        is_plain || self.marks().all(|mark| seal.split(' ').any(|seen| seen == mark))
    }

    fn marks(&self) -> impl Iterator<Item = String> {
        let lines = self.steps.iter().flat_map(|step| step.lines.iter().map(Message::english));
        let losses =
            self.losses().map(|loss| format!("{} {:?} {}", loss.subject, loss.loss, loss.outcome.english()));
        lines.chain(losses).map(|text| secrets::digest(text)[..8].to_owned())
    }
}

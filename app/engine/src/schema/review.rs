//! Makes sure that an admin has seen what a change of the model does before it goes ahead.

use typeloom_messages::Message;

use crate::Plan;
use crate::storage::secrets;

impl Plan {
    /// Stands for having seen this plan: its steps, and which records and how many each of them harms.
    pub fn seal(&self) -> String {
        Vec::from_iter(self.marks().map(|(mark, count)| format!("{mark}:{count}"))).join(" ")
    }

    /// Whether there is nothing in it that the holder of this seal should still see. Harm may have shrunk.
    pub(super) fn is_covered_by(&self, seal: &str) -> bool {
        let is_plain = self.steps.iter().all(|step| step.findings.is_empty() && step.dependents.is_none());
        let seen = Vec::from_iter(seal.split(' ').filter_map(|mark| mark.split_once(':')));
        let was_seen = |(mark, count): (String, u64)| {
            seen.iter()
                .any(|(known, most)| *known == mark && most.parse().is_ok_and(|most: u64| count <= most))
        };
        is_plain || self.marks().all(was_seen)
    }

    fn marks(&self) -> impl Iterator<Item = (String, u64)> {
        let lines = self.steps.iter().flat_map(|step| step.lines.iter().map(Message::english));
        let mut marks = Vec::from_iter(lines.map(|line| (line, 0)));
        for finding in self.findings().filter(|it| it.count > 0 || !it.consent.is_empty()) {
            let (subject, outcome) = (&finding.subject, finding.outcome.english());
            let what = format!("{subject} {:?} {outcome} {}", finding.loss, finding.consent);
            marks.extend(finding.records.iter().map(|it| (format!("{what} {} {}", it.id, it.value), 0)));
            marks.push((what, finding.count));
        }
        marks.into_iter().map(|(text, count)| (secrets::digest(text)[..8].to_owned(), count))
    }
}

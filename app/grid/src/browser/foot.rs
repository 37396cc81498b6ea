//! What stands below the rows: their count, the selection's figures, and how saving goes.

use serde_json::json;

use super::Grid;
use super::dom::{Edit, fill};
use super::net::{Answer, Refusal};
use crate::protocol::{Span, Tally};

const FIGURES_PAUSE_MS: f64 = 120.0;

const PARTS: &str = r#"<span class="figures muted"></span><span class="saving muted" aria-live="polite"></span><span class="ticked" hidden></span>"#;

#[derive(Default)]
pub struct Foot {
    pub tally: Tally,
    /// The cells whose figures are shown or have been asked for.
    figures_of: Option<(Span, Vec<String>)>,
}

impl Foot {
    pub fn forget_figures(&mut self) {
        self.figures_of = None;
    }
}

impl Grid {
    pub(super) fn listen_to_foot(&self) {
        let form = &self.dom.form;
        form.find(".table-foot").inspect(|foot| drop(foot.insert_adjacent_html("beforeend", PARTS)));
        self.listen_to_ticks();
        self.listen_to_problems();
    }

    pub(super) fn draw_foot(&mut self) {
        let (form, texts, queue) = (&self.dom.form, self.texts(), &self.queue);
        let write =
            |selector: &str, text: &str| drop(form.find(selector).inspect(|element| element.text(text)));
        if !self.foot.tally.text.is_empty() {
            write(".total", &self.foot.tally.text);
        }
        let saving = match &queue.held {
            Some(Refusal { status: 0 | 502 | 504, .. }) => fill(&texts.offline, queue.len()),
            Some(Refusal { status: 401, .. }) => fill(&texts.signed_out, queue.len()),
            Some(refusal) => refusal.message.clone(),
            None if !queue.is_empty() => texts.saving.clone(),
            None if !self.loading.failure.is_empty() => self.loading.failure.clone(),
            None if queue.has_sent_any() && self.marks.refused().next().is_none() => texts.saved.clone(),
            None => String::new(),
        };
        write(".saving", &saving);
        form.flag("data-held", queue.held.is_some() || !self.loading.failure.is_empty());
        form.flag("data-empty", self.filled_rows() == 0);
        self.draw_ticks();
        self.draw_problems();
    }

    /// Asks for the selection's figures, once it has stopped changing.
    pub(super) fn add_up(&mut self) {
        let (rows, Some(shown)) = (self.selected_rows(), self.dom.form.find(".figures")) else { return };
        let end = (rows.end() + 1).min(self.window.records());
        if self.cursor == self.corner || *rows.start() >= end {
            self.foot.figures_of = None;
            return shown.text("");
        }
        let ids =
            (*rows.start()..end).map(|index| Some(self.window.get(index)?.id)).collect::<Option<Vec<_>>>();
        let span = ids.map_or(
            Span::Rows(*rows.start(), Some(end).filter(|&end| end < self.window.records())),
            Span::Records,
        );
        let wanted = Some((
            span,
            Vec::from_iter(self.selected_columns().map(|at| self.layout.columns[at].key.clone())),
        ));
        if wanted == self.foot.figures_of || !self.queue.is_empty() {
            return;
        }
        self.foot.figures_of.clone_from(&wanted);
        shown.flag("data-outdated", true);
        self.later(FIGURES_PAUSE_MS, move |grid| {
            let Some((span, columns)) = wanted.clone().filter(|_| wanted == grid.foot.figures_of) else {
                return;
            };
            grid.call(
                "grid_figures",
                json!({"span": span, "columns": columns}),
                move |grid, answer: Answer<String>| {
                    if wanted == grid.foot.figures_of {
                        shown.text(&answer.unwrap_or_else(|refusal| refusal.message));
                        shown.unset("data-outdated");
                    }
                },
            );
        });
    }
}

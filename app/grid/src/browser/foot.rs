//! What stands below the rows: their count, the ticked ones with their buttons, the selection's figures, how saving
//! goes, and what has not been saved.

use std::collections::BTreeSet;

use leptos::prelude::document;
use serde_json::json;
use wasm_bindgen::JsCast;
use web_sys::{Element, Event, HtmlInputElement};

use super::Grid;
use super::dom::{Edit, around, fill, make};
use super::net::{Answer, Refusal};
use crate::clipboard::escaped;
use crate::protocol::{ALL, COUNT, EXCEPT, Span, TICKED, Tally};

/// The box in the header ticks as many rows as a plain page has.
const TICKED_AT_ONCE: usize = 50;
const MAX_TICKS: usize = 1000;
const LISTED_REFUSALS: usize = 20;
const FIGURES_PAUSE_MS: f64 = 120.0;

const PARTS: &str = r#"<span class="figures muted"></span><span class="saving muted" aria-live="polite"></span><span class="ticked" hidden></span>"#;

#[derive(Default)]
pub struct Foot {
    pub tally: Tally,
    /// The ticked records, or with `is_all` those that are not.
    ticks: BTreeSet<i64>,
    is_all: bool,
    last_ticked: Option<usize>,
    /// The cells whose figures are shown or have been asked for.
    figures_of: Option<(Span, Vec<String>)>,
    /// What went wrong, and belongs to no cell.
    reports: Vec<String>,
    /// What the inputs for the ticks, and the list of problems, were last drawn from.
    drawn_ticks: String,
    drawn_problems: (u32, usize),
}

impl Foot {
    /// The rows that were ticked in the plain table stay so.
    pub fn after(plain: &Element) -> Self {
        let ticks = plain
            .find_all("tbody :checked")
            .into_iter()
            .filter_map(|tick| tick.get_attribute("value")?.parse::<i64>().ok());
        let mut foot = Self::default();
        foot.ticks.extend(ticks);
        foot
    }

    pub fn is_ticked(&self, id: i64) -> bool {
        self.ticks.contains(&id) != self.is_all
    }

    pub fn forget_figures(&mut self) {
        self.figures_of = None;
    }
}

impl Grid {
    pub(super) fn listen_to_foot(&self) {
        let form = &self.dom.form;
        form.find(".table-foot").inspect(|foot| drop(foot.insert_adjacent_html("beforeend", PARTS)));
        form.insert_adjacent_html("beforeend", r#"<div class="problems" role="alert" hidden></div>"#).ok();
        let all = r#"<button type="button" class="button quiet select-all" hidden></button>"#;
        form.find(".selection strong").inspect(|count| drop(count.insert_adjacent_html("afterend", all)));
        self.listen(form, "click", |grid, event: Event| {
            if around(&event, ".select-all").is_some() {
                (grid.foot.is_all, grid.foot.ticks) = (true, BTreeSet::new());
            } else if around(&event, ".problems button").is_some() {
                grid.marks.discard_refused(None);
                grid.foot.reports.clear();
                grid.drop_empty_drafts();
                grid.focus();
            }
        });
    }

    /// Without a row, it is the box in the header. With `extends`, the rows since the last tick go along.
    pub(super) fn tick(&mut self, row: Option<usize>, extends: bool) {
        let Some(row) = row else {
            let (is_any, first) =
                (self.ticked_count() > 0, self.row_at(self.scroll.offset + self.row_height() - 1.0));
            (self.foot.is_all, self.foot.ticks) = (false, BTreeSet::new());
            let first = first.min(self.window.records().saturating_sub(TICKED_AT_ONCE));
            return self.set_ticks(first, first + TICKED_AT_ONCE - 1, !is_any);
        };
        let from = self.foot.last_ticked.replace(row).filter(|_| extends).unwrap_or(row);
        self.set_ticks(
            from.min(row),
            from.max(row),
            !self.id_at(row).is_some_and(|id| self.foot.is_ticked(id)),
        );
    }

    pub(super) fn tick_selected(&mut self) {
        let is_ticked = self.id_at(self.cursor.0).is_some_and(|id| self.foot.is_ticked(id));
        if self.dom.has_ticks {
            self.set_ticks(*self.selected_rows().start(), *self.selected_rows().end(), !is_ticked);
        }
    }

    fn set_ticks(&mut self, first: usize, last: usize, is_ticked: bool) {
        let is_listed = is_ticked != self.foot.is_all;
        if is_listed && self.foot.ticks.len() + last - first >= MAX_TICKS {
            return self.notify(&self.texts().too_many_ticks.clone(), None);
        }
        self.with_rows(first..=last, 0..=0, false, move |grid, rows| {
            for id in rows.iter().map(|row| row.id).filter(|&id| id > 0) {
                _ = if is_listed { grid.foot.ticks.insert(id) } else { grid.foot.ticks.remove(&id) };
            }
        });
    }

    /// Where the whole list is at hand, a record that has left it is no longer ticked.
    pub(super) fn drop_lost_ticks(&mut self) {
        if self.window.start == 0 && self.window.is_at_end {
            self.foot.ticks.retain(|&id| self.window.rows.iter().any(|row| row.id == id));
        }
    }

    fn ticked_count(&self) -> usize {
        if self.foot.is_all {
            self.foot.tally.count.saturating_sub(self.foot.ticks.len())
        } else {
            self.foot.ticks.len()
        }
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

    fn draw_ticks(&mut self) {
        let (form, foot, count) = (&self.dom.form, &self.foot, self.ticked_count());
        if let Some(all) = self.dom.head.find("input").map(JsCast::unchecked_into::<HtmlInputElement>) {
            all.set_checked(count > 0);
            all.set_indeterminate(count > 0 && count < self.window.records());
        }
        form.flag("data-ticked", count > 0);
        form.find(".selected-count").inspect(|number| number.text(&count.to_string()));
        if let Some(button) = form.find(".select-all") {
            button.text(&foot.tally.select_all);
            button.flag("hidden", count >= foot.tally.count);
        }
        let input = |name: &str, value: &str| {
            format!(r#"<input type="hidden" name="{name}" value="{}">"#, escaped(value))
        };
        let mut html = String::from_iter(
            foot.ticks.iter().map(|id| input(if foot.is_all { EXCEPT } else { TICKED }, &id.to_string())),
        );
        if foot.is_all {
            html += &(input(ALL, &json!(self.source).to_string()) + &input(COUNT, &count.to_string()));
        }
        if html != foot.drawn_ticks {
            form.find(".ticked").inspect(|inputs| inputs.set_inner_html(&html));
            self.foot.drawn_ticks = html;
        }
    }

    fn draw_problems(&mut self) {
        let version = (self.marks.version, self.foot.reports.len());
        let Some(list) = self
            .dom
            .form
            .find(".problems")
            .filter(|_| std::mem::replace(&mut self.foot.drawn_problems, version) != version)
        else {
            return;
        };
        let (texts, count) = (self.texts(), self.marks.refused().count());
        let refused = self.marks.refused().take(LISTED_REFUSALS).map(|mark| {
            let text: String = mark.text.chars().take(60).collect();
            format!(
                "<li>{}: <q>{}</q> {}</li>",
                escaped(&mark.place),
                escaped(&text),
                escaped(mark.refusal.as_deref().unwrap_or_default())
            )
        });
        let lines: String = self
            .foot
            .reports
            .iter()
            .map(|report| format!("<li>{}</li>", escaped(report)))
            .chain(refused)
            .collect();
        let heading = if count > 0 {
            format!("<strong>{}</strong>", escaped(&fill(&texts.not_saved, count)))
        } else {
            String::new()
        };
        let button = escaped(if count > 0 { &texts.discard } else { &texts.close });
        let html = format!(
            r#"{heading}<ul tabindex="0">{lines}</ul><button type="button" class="button">{button}</button>"#
        );
        list.flag("hidden", lines.is_empty());
        // A screen reader would read it out again.
        if list.get_attribute("data-drawn").as_deref() != Some(&html) {
            list.set("data-drawn", &html);
            list.set_inner_html(if lines.is_empty() { "" } else { &html });
        }
    }

    /// Lists something that went wrong, until the user closes that.
    pub(super) fn report(&mut self, text: String) {
        self.foot.reports.push(text);
    }

    pub(super) fn tell_of(&mut self, refusal: Refusal) {
        self.report(if refusal.status == 0 { self.texts().unreachable.clone() } else { refusal.message });
    }

    /// Shows a notice, with a button that redoes or undoes if `is_redo` is given.
    pub(super) fn notify(&mut self, text: &str, is_redo: Option<bool>) {
        let label = |is_redo| escaped(if is_redo { &self.texts().redo } else { &self.texts().undo });
        let button = is_redo.map(|is_redo| format!(r#"<button type="button">{}</button>"#, label(is_redo)));
        let Some(notice) = toast(text, &button.unwrap_or_default()) else { return };
        if let Some((button, is_redo)) = notice.find("button").zip(is_redo) {
            self.listen(&button, "click", move |grid, _: Event| {
                notice.remove();
                grid.take_back(is_redo);
                grid.focus();
            });
        }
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

/// Replaces the page's notice. `more` is markup to put after the text.
pub(super) fn toast(text: &str, more: &str) -> Option<Element> {
    let (body, notice) = (document().body()?, make("aside", "toast")?);
    remove_toast();
    notice.set("aria-label", text);
    notice.set_inner_html(&format!(r#"<p role="status">{}</p>{more}"#, escaped(text)));
    body.append_child(&notice).ok()?;
    Some(notice)
}

pub(super) fn remove_toast() {
    document().body().iter().flat_map(|body| body.find_all(".toast")).for_each(|toast| toast.remove());
}

//! Tells the user what has happened: in a notice that passes, or in the list of problems, which stays.

use leptos::prelude::document;
use web_sys::{Element, Event};

use super::Grid;
use super::dom::{Edit, around, fill, make};
use super::net::Refusal;
use crate::clipboard::escaped;

const LISTED_REFUSALS: usize = 20;

#[derive(Default)]
pub struct Problems {
    /// What went wrong, and belongs to no cell.
    reports: Vec<String>,
    /// The marks' version, and the number of reports, when the list was last drawn.
    drawn: (u32, usize),
}

impl Grid {
    pub(super) fn listen_to_problems(&self) {
        let list = r#"<div class="problems" role="alert" hidden></div>"#;
        self.dom.form.insert_adjacent_html("beforeend", list).ok();
        self.listen(&self.dom.form, "click", |grid, event: Event| {
            if around(&event, ".problems button").is_some() {
                grid.marks.discard_refused(None);
                grid.problems.reports.clear();
                grid.drop_empty_drafts();
                grid.focus();
            }
        });
    }

    pub(super) fn draw_problems(&mut self) {
        let version = (self.marks.version, self.problems.reports.len());
        let Some(list) = self
            .dom
            .form
            .find(".problems")
            .filter(|_| std::mem::replace(&mut self.problems.drawn, version) != version)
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
            .problems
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
        self.problems.reports.push(text);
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

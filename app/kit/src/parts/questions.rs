//! The questions of a form with an address of its own, on its page and in its editor's preview.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::forms::{Answering, Asked, MAX_ROWS, Part};
use typeloom_islands::REFRESH;
use typeloom_messages::t;
use typeloom_model::Kind;

use super::cell::Cell;
use super::inputs::{Labelled, Offer};
use super::markdown;
use crate::Failure;
use crate::controls::{Control, Widget};
use crate::html::{Html, IntoHtml};
use crate::serving::Pairs;

#[derive(Clone, Serialize, Deserialize)]
pub struct Questions {
    /// Each has whether it is hidden.
    parts: Vec<(Shown, bool)>,
    /// The faults that have no input to stand beside.
    pub unplaced: Vec<String>,
    pub has_marked: bool,
}

#[derive(Clone, Serialize, Deserialize)]
enum Shown {
    Input(Box<Input>),
    Section(String),
    Text(String),
    Lines(String, Vec<Vec<Input>>),
}

#[derive(Clone, Serialize, Deserialize)]
enum Input {
    Control(Box<Control>),
    /// The uploader of a record's form needs a grant, so this is the browser's own. `sent` are those of an earlier try.
    Files {
        labelled: Labelled,
        is_many: bool,
        accept: String,
        sent: Vec<Offer>,
    },
}

impl Questions {
    /// `scope` stands before the ids of its inputs.
    pub async fn of(
        access: &Access,
        all: Vec<(Part<'_>, bool)>,
        failure: Option<&Failure>,
        scope: &str,
    ) -> Result<Self, Failure> {
        let (mut parts, mut names) = (Vec::new(), Vec::new());
        for (part, is_hidden) in all {
            let shown = match part {
                Part::Question(asked) => {
                    names.extend((!is_hidden).then(|| asked.name.clone()));
                    Shown::Input(Box::new(Input::of(access, asked, failure, scope).await?))
                }
                Part::Section(label) => Shown::Section(label.to_owned()),
                Part::Text(text) => Shown::Text(text.to_owned()),
                Part::Lines { label, rows, .. } => {
                    let mut inputs = Vec::new();
                    for (_, row) in rows {
                        let mut cells = Vec::new();
                        for asked in row {
                            names.push(asked.name.clone());
                            // A row may stay blank.
                            cells.push(
                                Input::of(access, Asked { is_required: false, ..asked }, failure, scope)
                                    .await?,
                            );
                        }
                        inputs.push(cells);
                    }
                    Shown::Lines(label.to_owned(), inputs)
                }
            };
            parts.push((shown, is_hidden));
        }
        let (placed, unplaced): (Vec<_>, Vec<_>) =
            failure.iter().flat_map(|it| &it.errors).partition(|fault| names.contains(&fault.field));
        Ok(Self {
            parts,
            has_marked: !placed.is_empty(),
            unplaced: unplaced.into_iter().map(|fault| fault.message.clone()).collect(),
        })
    }

    /// In a live form, a part is replaced once it is hidden or shown, becomes required, or offers something else.
    pub fn view(self) -> Html {
        let part = |((shown, is_hidden), number): ((Shown, bool), usize)| {
            let mut state = DefaultHasher::new();
            is_hidden.hash(&mut state);
            let content = match shown {
                Shown::Input(input) => {
                    if let Input::Control(control) = &*input {
                        (control.labelled.is_required, format!("{:?}", control.widget)).hash(&mut state);
                    }
                    input.view()
                }
                Shown::Section(label) => view! { <h2 class="form-section">{label}</h2> }.into_html(),
                Shown::Text(text) => {
                    view! { <div class="prose" inner_html=markdown::to_html(&text)></div> }.into_html()
                }
                Shown::Lines(label, rows) => lines(label, rows),
            };
            let (id, state) = (format!("part-{number}"), format!("{:x}", state.finish()));
            view! { <div class="entry" id=id data-state=state hidden=is_hidden>{content}</div> }
        };
        self.parts.into_iter().zip(1..).map(part).collect_view().into_html()
    }
}

fn lines(label: String, rows: Vec<Vec<Input>>) -> Html {
    let more = (rows.len() < MAX_ROWS).then(|| {
        view! { <button class="button" name=REFRESH value="" formnovalidate>{t!("More rows, once these are filled")}</button> }
    });
    let row = |(cells, number): (Vec<Input>, usize)| {
        let cells = cells.into_iter().map(Input::view).collect_view();
        view! { <div class="answer-row" role="group" aria-label=t!("Row {number}")>{cells}</div> }
    };
    let rows = rows.into_iter().zip(1..).map(row).collect_view();
    view! { <fieldset class="answer-rows"><legend>{label}</legend>{rows} {more}</fieldset> }.into_html()
}

impl Input {
    async fn of(
        access: &Access,
        asked: Asked<'_>,
        failure: Option<&Failure>,
        scope: &str,
    ) -> Result<Self, Failure> {
        let Asked { name, field, question, is_required, texts, answering, .. } = asked;
        let (texts, label) = (texts.unwrap_or_default(), question.label.as_ref().unwrap_or(&field.label));
        // A field's own help is written for the staff.
        let labelled = |help| Labelled {
            id: Some(format!("{scope}{name}")),
            help,
            is_required,
            ..Labelled::new(&name, label).with_error_from(failure)
        };
        let widget = match answering {
            Answering::Freely => {
                let own = typeloom_model::Field { help: question.help.clone(), ..field.clone() };
                let control = Control::new(access, &own, &name, texts, &Pairs::default()).await?;
                let labelled =
                    Labelled { has_stars: control.labelled.has_stars, ..labelled(control.labelled.help) };
                return Ok(Input::Control(Box::new(Control { labelled, ..control })));
            }
            Answering::WithFiles(files) => {
                let accept = match &field.kind {
                    Kind::File(rules) if rules.images_only && rules.accept.is_empty() => "image/*".to_owned(),
                    Kind::File(rules) => rules.accept.join(","),
                    _ => String::new(),
                };
                let sent = files.into_iter().map(|file| Offer::new(file.id, file.name)).collect();
                return Ok(Input::Files {
                    labelled: labelled(question.help.clone()),
                    is_many: field.many,
                    accept,
                    sent,
                });
            }
            Answering::Fixed(text) => Widget::Fixed(Cell::Text(text)),
            Answering::Among(offers) => {
                let offers = offers.into_iter().map(|(id, title)| Offer::new(id, title));
                match field.many {
                    true => Widget::Boxes(offers.collect()),
                    false => {
                        Widget::Select([Offer::new("", t!("Choose…"))].into_iter().chain(offers).collect())
                    }
                }
            }
        };
        let labelled = Labelled {
            is_required: is_required && !matches!(widget, Widget::Fixed(_)),
            ..labelled(question.help.clone())
        };
        Ok(Input::Control(Box::new(Control { labelled, widget, texts })))
    }

    fn view(self) -> Html {
        let (labelled, is_many, accept, sent) = match self {
            Input::Control(control) => return control.view(),
            Input::Files { labelled, is_many, accept, sent } => (labelled, is_many, accept, sent),
        };
        let (attributes, name) = (labelled.attributes(), labelled.name.clone());
        let kept = |file: Offer| {
            view! { <label class="tick"><input type="checkbox" name=name.clone() value=file.value checked /><span>{file.label}</span></label> }
        };
        let kept = sent.into_iter().map(kept).collect_view();
        let input = view! {
            {kept}
            <input type="file" id=attributes.id name=name.clone() multiple=is_many accept=accept aria-describedby=attributes.described_by />
        };
        labelled.around(input.into_html())
    }
}

//! A record's own values: its status and key figures, and its sections. Each that the user may change can be edited
//! where it stands.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Record};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::parts::map::{MapOf, map};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::kind::Location;
use typeloom_model::{Field, FieldId, Kind, Model, TypeDef, ViewKind};

use crate::records::form::{ONLY, REVISION};
use crate::records::gallery::gallery;

const MAX_FIGURES: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub struct Values {
    figures: Vec<Shown>,
    /// Each has its heading, if it has one.
    sections: Vec<(Option<String>, Vec<Shown>)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Shown {
    id: FieldId,
    label: String,
    cell: Cell,
    /// The address of the form for this one field.
    editor: Option<String>,
    drop: Option<FileDrop>,
    /// The latitude and the longitude of a location.
    place: Option<[f64; 2]>,
}

/// What is sent along with the files that are dropped on a field.
#[derive(Clone, Serialize, Deserialize)]
struct FileDrop {
    name: String,
    is_many: bool,
    inputs: Pairs,
}

impl Shown {
    /// `href` is the record's address, if the user may change the field.
    pub fn of(access: &Access, field: &Field, record: &Record, href: Option<&str>) -> Self {
        let kept = record.value(field.id).files().filter(|_| field.many);
        let inputs = kept.fold(Pairs::default().plus(REVISION, record.revision), |all, file| {
            all.plus(&field.name, &file.id)
        });
        Shown {
            place: Location::of(record.value(field.id))
                .filter(|_| field.kind == Kind::Location)
                .map(|it| [it.lat, it.lon]),
            id: field.id,
            label: field.label.clone(),
            cell: Cell::of(access, field, record, Length::Full),
            editor: href.map(|href| Pairs::default().plus(ONLY, &field.name).url(&format!("{href}/edit"))),
            drop: (href.is_some() && field.kind.holds_files()).then(|| FileDrop {
                name: field.name.clone(),
                is_many: field.many,
                inputs,
            }),
        }
    }

    fn view(self) -> Html {
        let Shown { id, label, cell, editor, drop, place } = self;
        let map = place.map(|[lat, lon]| {
            let (label, shown) =
                (t!("{field} on the map", field = label), MapOf::Place(Location { lat, lon }));
            view! { <dd class="on-map">{map(format!("map-{id}-{lat}-{lon}"), label, shown)}</dd> }
        });
        let content = match cell {
            Cell::Empty if drop.is_some() => {
                view! { <span class="muted with-script">{t!("Drop a file here")}</span> }.into_html()
            }
            Cell::Empty => view! { <span class="muted">"—"</span> }.into_html(),
            Cell::Files(files, _) => gallery(id, files),
            other => other.view(),
        };
        let edit = editor.clone().map(|href| {
            let purpose = t!("Change {label}");
            view! { <a class="edit-value" href=href title=purpose.clone() aria-label=purpose><Icon icon=lucide::LuPencil /></a> }
        });
        let drop = drop.map(|FileDrop { name, is_many, inputs }| {
            view! { <form hidden data-drop=name data-many=is_many.then_some("")>{hidden(inputs)}</form> }
        });
        view! {
            <div id=format!("value-{id}") data-editor=editor>
                <dt>{label}</dt><dd><div class="value">{content}</div>{edit}{drop}</dd>{map}
            </div>
        }
        .into_html()
    }
}

impl Values {
    /// The status and the calculated numbers lead the page, unless the layout gives them a section. A status is a choice
    /// that has transitions, or that a board is arranged by.
    pub fn of(model: &Model, def: &TypeDef, shown: impl Fn(&Field) -> Option<Shown>) -> Self {
        let has_board = |field: &Field| {
            model.views(def.id).any(|(_, view)| view.kind == ViewKind::Board && view.group == Some(field.id))
        };
        let is_figure = |field: &Field| match field.kind.choices() {
            Some(_) => !field.rules.transitions.is_empty() || has_board(field),
            None => field.computed().is_some() && field.scalar().is_number(),
        };
        let mut values = Values { figures: Vec::new(), sections: Vec::new() };
        for (label, fields) in def.sections() {
            let mut section = Vec::new();
            for (field, value) in fields.into_iter().filter_map(|field| Some((field, shown(field)?))) {
                match label.is_none() && is_figure(field) && values.figures.len() < MAX_FIGURES {
                    true if field.computed().is_none() => values.figures.insert(0, value),
                    true => values.figures.push(value),
                    false => section.push(value),
                }
            }
            values.sections.extend((!section.is_empty()).then(|| (label.map(str::to_owned), section)));
        }
        values
    }

    /// Gives the figures, and the sections.
    pub fn view(self) -> (Option<Html>, Html) {
        let rows = |values: Vec<Shown>| values.into_iter().map(Shown::view).collect_view();
        let figures = (!self.figures.is_empty())
            .then(|| view! { <dl class="values key-figures">{rows(self.figures)}</dl> }.into_html());
        let sections = self.sections.into_iter().map(|(label, values)| {
            let heading = label.map(|label| view! { <h2>{label}</h2> });
            view! { <section class="fields">{heading} <dl class="values card">{rows(values)}</dl></section> }
        });
        (figures, view! { <div class="record-sections">{sections.collect_view()}</div> }.into_html())
    }
}

//! A value as people see it, in a list or on a record's page.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Record, Shape};
use typeloom_islands::{Attachment, NOT_VISIBLE};
use typeloom_messages::t;
use typeloom_model::expr::Node;
use typeloom_model::kind::{Color, TextFlavor, phone_address};
use typeloom_model::{Caveat, Field, FieldId, FileInfo, Kind, Model, RecordId, Relation, Value, excerpt};

use super::icon::{Icon, lucide};
use super::{markdown, stars};
use crate::html::{Html, IntoHtml};
use crate::serving::Crumb;
use crate::urls;
use crate::widgets::wording::with_caveat;
use typeloom_engine::formats::{moment_text, number_text};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Cell {
    Empty,
    Text(String),
    /// Stands in for a value that cannot be shown.
    Withheld(String),
    /// A figure that is not the true one, and the words that say so.
    Partial(Box<Cell>, String),
    Markdown(String),
    Code(String),
    Number(String),
    /// A share out of 100, and its text.
    Progress(f64, String),
    /// A rating, and the most that it could be.
    Stars(u8, u8),
    Check(bool),
    Moment {
        iso: String,
        text: String,
    },
    /// A link to an email address, to a phone number or to another site.
    Address(Crumb),
    /// Labels, each with the name of its colour.
    Chips(Vec<(String, String)>),
    /// Links to records, and how many more there are.
    Links(Vec<Crumb>, usize),
    Files(Vec<Attachment>, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Length {
    Brief,
    Full,
}

impl Cell {
    /// A link shows those of its targets that the record has expanded.
    pub fn of(access: &Access, field: &Field, record: &Record, length: Length) -> Cell {
        // An outsider has no record's page on which to read the rest.
        let length = if access.is_shared() { Length::Full } else { length };
        let targets = record.linked(Relation::Forward(field.id)).iter().map(|far| (far.id, &*far.title));
        let cell = Cell::of_value(access, field, record.value(field.id), targets.collect(), length);
        cell.under(record.caveat(field.id), length)
    }

    /// Says that the value is not the true one, if it is not.
    pub fn under(self, caveat: Option<Caveat>, length: Length) -> Cell {
        let cell = self;
        match (caveat, length) {
            (None, _) => cell,
            (Some(Caveat::Partial), Length::Brief) => {
                Cell::Partial(Box::new(cell), t!("(partial)").to_owned())
            }
            (Some(Caveat::Partial), Length::Full) => {
                Cell::Partial(Box::new(cell), t!("(partial: it counts only what you can see)").to_owned())
            }
            (Some(Caveat::Withheld), Length::Full) => {
                Cell::Withheld(t!("Withheld: it uses data that you cannot see.").to_owned())
            }
            (caveat, _) => Cell::Withheld(with_caveat(String::new(), caveat)),
        }
    }

    /// `targets` are the ids and titles of the linked records to show.
    pub fn of_value(
        access: &Access,
        field: &Field,
        value: &Value,
        targets: Vec<(RecordId, &str)>,
        length: Length,
    ) -> Cell {
        let most = if length == Length::Brief { Shape::LISTED_ITEMS } else { usize::MAX };
        let chips = |chip: &dyn Fn(&str) -> (String, Color)| {
            let chips = value.items().iter().filter_map(Value::as_text).map(chip);
            Cell::Chips(chips.map(|(label, color)| (label, color.name().to_owned())).collect())
        };
        match field.value_kind() {
            _ if value.is_null() => Cell::Empty,
            Kind::Text(_) if let Some(separator) = list_separator(access.model(), field) => {
                let text = value.to_string();
                Cell::Chips(
                    text.split(separator)
                        .map(|item| (cut(item, length), Color::Gray.name().to_owned()))
                        .collect(),
                )
            }
            Kind::Text(_) if field.many => chips(&|text| (cut(text, length), Color::Gray)),
            Kind::Text(text) => match text.flavor {
                TextFlavor::Long if field.has_widget("markdown") && length == Length::Full => {
                    Cell::Markdown(value.to_string())
                }
                TextFlavor::Line | TextFlavor::Long => Cell::Text(cut(&value.to_string(), length)),
                TextFlavor::Email => Cell::Address(Crumb::new(value.to_string(), format!("mailto:{value}"))),
                TextFlavor::Phone => {
                    Cell::Address(Crumb::new(value.to_string(), phone_address(&value.to_string())))
                }
                TextFlavor::Url => {
                    Cell::Address(Crumb::new(cut(&value.to_string(), length), value.to_string()))
                }
            },
            Kind::Lookup(_) | Kind::Numbered(_) => Cell::Text(cut(&value.to_string(), length)),
            Kind::Integer(_) | Kind::Decimal(_) | Kind::Float(_) if field.has_widget("progress") => {
                Cell::Progress(value.as_f64().unwrap_or_default(), number_text(access, field, value))
            }
            Kind::Integer(_) | Kind::Decimal(_) | Kind::Float(_) | Kind::Duration | Kind::Serial => {
                Cell::Number(number_text(access, field, value))
            }
            Kind::Rating(rules) => match value.to_string().parse() {
                Ok(stars) if stars <= rules.max => Cell::Stars(stars, rules.max),
                // The history can hold a rating from before the maximum was lowered.
                _ => Cell::Number(value.to_string()),
            },
            Kind::Boolean => Cell::Check(*value == Value::Bool(true)),
            Kind::Date | Kind::Time | Kind::DateTime => Cell::moment(access, value),
            Kind::Choice(rules) => chips(&|text| (rules.shown(text).0.to_owned(), rules.shown(text).1)),
            Kind::Link(_) if targets.is_empty() => Cell::Withheld(NOT_VISIBLE.translated()),
            Kind::Link(link) => {
                let crumb = |&(id, title): &(RecordId, &str)| {
                    Crumb::new(cut(title, length), urls::record(access.model(), link.to, id))
                };
                Cell::Links(targets.iter().map(crumb).collect(), value.items().len() - targets.len())
            }
            Kind::File(_) => Cell::Files(
                value.files().take(most).map(attachment).collect(),
                value.items().len().saturating_sub(most),
            ),
            Kind::Location => Cell::Text(field.spelled(value)),
            Kind::Json if length == Length::Full => {
                Cell::Code(if let Value::Json(json) = value { json.indented() } else { value.to_string() })
            }
            Kind::Json => Cell::Text(cut(&value.to_string(), length)),
            Kind::Secret => Cell::Withheld(t!("Set, and hidden").to_owned()),
            Kind::Computed(_) => Cell::Empty,
        }
    }

    /// What a record is, in a list that has several types.
    pub fn own_type(model: &Model, record: &Record) -> Cell {
        Cell::Chips(vec![(model[record.type_id].label.clone(), Color::Gray.name().to_owned())])
    }

    /// A date, a time, or an instant in the viewer's time zone.
    pub fn moment(access: &Access, value: &Value) -> Cell {
        Cell::Moment { iso: value.to_string(), text: moment_text(access, value) }
    }

    /// Shows an empty cell as the word "empty", for places where a blank would look like a fault.
    pub fn or_empty(self) -> Cell {
        if let Cell::Empty = self {
            Cell::Withheld(t!("in place of a value": "empty").to_owned())
        } else {
            self
        }
    }

    pub fn view(self) -> Html {
        match self {
            Cell::Empty => ().into_html(),
            Cell::Text(text) | Cell::Number(text) => text.into_html(),
            Cell::Withheld(text) => view! { <span class="muted">{text}</span> }.into_html(),
            Cell::Partial(cell, words) => {
                view! { {cell.view()} " " <span class="muted">{words}</span> }.into_html()
            }
            Cell::Markdown(text) => {
                view! { <div class="prose" inner_html=markdown::to_html(&text)></div> }.into_html()
            }
            Cell::Code(text) => view! { <pre class="code">{text}</pre> }.into_html(),
            Cell::Progress(share, text) => {
                let bar = view! { <progress max="100" value=share aria-hidden="true"></progress> };
                view! { <span class="progress">{bar} {text}</span> }.into_html()
            }
            Cell::Stars(lit, max) => stars::shown(lit, max),
            Cell::Check(true) => {
                view! { <span class="yes"><Icon icon=lucide::LuSquareCheck />{t!("Yes")}</span> }.into_html()
            }
            Cell::Check(false) => {
                view! { <span class="no muted"><Icon icon=lucide::LuSquare />{t!("No")}</span> }.into_html()
            }
            Cell::Moment { iso, text } => view! { <time datetime=iso>{text}</time> }.into_html(),
            Cell::Address(link) => view! { <a href=link.href rel="noreferrer">{link.text}</a> }.into_html(),
            Cell::Chips(chips) => {
                let chip = |(label, color): (String, String)| view! { <span class="chip" data-color=color>{label}</span> };
                items(chips.into_iter().map(chip).collect_view(), 0)
            }
            Cell::Links(links, rest) => {
                let link = |link: Crumb| view! { <a class="record-link" href=link.href>{link.text}</a> };
                items(links.into_iter().map(link).collect_view(), rest)
            }
            Cell::Files(files, rest) => items(files.into_iter().map(file_link).collect_view(), rest),
        }
    }
}

/// What stands between the items of a joined list that is shown as chips.
fn list_separator<'a>(model: &'a Model, field: &Field) -> Option<&'a str> {
    let Node::Over(_, list) = &model.formula(field.id).filter(|_| field.has_widget("chips"))?.node else {
        return None;
    };
    let Node::Literal(separator) = &list.separator.as_ref()?.node else { return None };
    separator.as_text().filter(|separator| !separator.is_empty())
}

fn items(shown: impl IntoView + 'static, more: usize) -> Html {
    let more = (more > 0).then(|| view! { <span class="muted">{format!("+{more}")}</span> });
    view! { <span class="items">{shown} {more}</span> }.into_html()
}

pub fn attachment(file: &FileInfo) -> Attachment {
    Attachment {
        id: file.id.clone(),
        name: file.name.clone(),
        url: file.url(),
        media_type: file.media_type.clone(),
    }
}

pub fn cut(text: &str, length: Length) -> String {
    if length == Length::Brief { excerpt(text) } else { text.to_owned() }
}

/// The address of a small copy of the first picture in a record's field.
pub fn picture_of(record: &Record, field: Option<FieldId>) -> Option<String> {
    record.value(field?).files().find_map(|file| attachment(file).thumbnail())
}

fn file_link(file: Attachment) -> Html {
    match file.thumbnail() {
        Some(src) => view! {
            <a class="thumbnail" href=file.url><img src=src alt=file.name width="28" height="28" loading="lazy" /></a>
        }
        .into_html(),
        None => view! { <a class="record-link" href=file.url><Icon icon=lucide::LuPaperclip />{file.name}</a> }.into_html(),
    }
}

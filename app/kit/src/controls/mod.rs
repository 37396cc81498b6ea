//! The input for each kind of field.

pub mod picks;
pub mod posted;
pub mod unstored;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;

use typeloom_islands::{Attachment, Narrowing, Pick, Picker, Picks, SEARCH, Source, Uploader, offers};
use typeloom_messages::{noun, t};
use typeloom_model::kind::TextFlavor;
use typeloom_model::{Field, Kind, Scalar};

use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::parts::cell::{Cell, attachment};
use crate::parts::inputs::time_zones;
use crate::parts::inputs::{Labelled, Line, Offer};
use crate::parts::map::{MapOf, map};
use crate::parts::stars;
use crate::serving::{Pairs, caller};
use typeloom_engine::formats::{currency, is_percent};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Control {
    pub labelled: Labelled,
    pub widget: Widget,
    pub texts: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Widget {
    Line(Line),
    Area {
        rows: u8,
        is_code: bool,
    },
    Checkbox,
    Select(Vec<Offer>),
    TimeZone,
    Radios(Vec<Offer>),
    Boxes(Vec<Offer>),
    Picker {
        source: Source,
        chosen: Vec<Pick>,
        offered: Picks,
        search: String,
    },
    Uploader {
        is_many: bool,
        accept: String,
        max_size: u64,
        attached: Vec<Attachment>,
    },
    /// A line for a latitude and a longitude, and a map on which they can be picked.
    Location,
    /// A value that is shown, and that the form does not send.
    Fixed(Cell),
}

impl Control {
    /// `form` may hold what was typed into a picker's search box.
    pub async fn new(
        access: &Access,
        field: &Field,
        name: &str,
        texts: Vec<String>,
        form: &Pairs,
    ) -> Result<Self, Failure> {
        let mut labelled = Labelled {
            help: field.help.clone(),
            is_required: field.required,
            has_stars: matches!(field.kind, Kind::Rating(_)),
            ..Labelled::new(name, &field.label)
        };
        let mut hint = |text: String| {
            labelled.help = Some(labelled.help.take().map_or(text.clone(), |help| format!("{help} {text}")))
        };
        let clock = |kind| Widget::Line(Line { step: Some("any".to_owned()), ..Line::of(kind) });
        let widget = match &field.kind {
            Kind::Text(_) if field.many => {
                hint(t!("One on each line.").to_owned());
                Widget::Area { rows: 3, is_code: false }
            }
            Kind::Text(text) => match text.flavor {
                // An <input> would drop the line breaks.
                TextFlavor::Line if texts.iter().any(|text| text.contains('\n')) => {
                    Widget::Area { rows: 2, is_code: false }
                }
                TextFlavor::Line => Widget::Line(Line::default()),
                TextFlavor::Email => Widget::Line(Line::of("email")),
                TextFlavor::Phone => Widget::Line(Line::of("tel")),
                TextFlavor::Url => {
                    Widget::Line(Line { placeholder: Some("https://".to_owned()), ..Line::of("url") })
                }
                TextFlavor::Long => {
                    field.has_widget("markdown").then(|| hint(t!("Markdown works here.").to_owned()));
                    Widget::Area { rows: 5, is_code: false }
                }
            },
            // Numbers get a text input. A number input would round long ones, and drop what it cannot read.
            Kind::Integer(_) | Kind::Decimal(_) | Kind::Float(_) => Widget::Line(Line {
                mode: Some(if field.scalar() == Scalar::Int { "numeric" } else { "decimal" }.to_owned()),
                prefix: currency(field).filter(|sign| !sign.is_empty()).map(str::to_owned),
                suffix: is_percent(field).then(|| "%".to_owned()),
                ..Line::number(access)
            }),
            Kind::Rating(rules) => Widget::Radios(stars::offers(rules.max, field.required, &texts)),
            Kind::Duration => {
                hint(t!("Hours and minutes, as 1:30 or 1h 30m. A bare number is seconds.").to_owned());
                // In a row of line items there is no room for the hint.
                let placeholder = Some(t!("hours and minutes": "h:mm").to_owned());
                Widget::Line(Line { mode: Some("text".to_owned()), placeholder, ..Line::default() })
            }
            Kind::Boolean if field.is_checkbox() => Widget::Checkbox,
            Kind::Boolean => Widget::yes_or_no(),
            Kind::Date => Widget::Line(Line::of("date")),
            Kind::Time => clock("time"),
            Kind::DateTime => {
                let zone = access.actor().zone.iana_name().unwrap_or("UTC").replace('_', " ");
                hint(t!("In the time zone {zone}."));
                clock("datetime-local")
            }
            Kind::Choice(rules) => {
                let offers = rules.choices.iter().map(|choice| Offer::new(&choice.value, &choice.label));
                let none = (!field.required || (texts.is_empty() && !field.has_widget("radio")))
                    .then(|| Offer::new("", t!("None")));
                match field.many {
                    true => Widget::Boxes(offers.collect()),
                    false if field.has_widget("radio") => Widget::Radios(offers.chain(none).collect()),
                    false => Widget::Select(none.into_iter().chain(offers).collect()),
                }
            }
            Kind::Link(_) | Kind::Lookup(_) => {
                let source =
                    picks::source(access, field, field.kind.target().unwrap_or(typeloom_model::USER_TYPE));
                Widget::picker(access, source, name, &texts, form).await?
            }
            Kind::File(rules) => {
                let files = access.files(&texts).await?;
                let attached = texts
                    .iter()
                    .filter_map(|id| files.iter().find(|file| file.id == *id))
                    .map(attachment)
                    .collect();
                let accept = if rules.images_only && rules.accept.is_empty() {
                    "image/*".to_owned()
                } else {
                    rules.accept.join(",")
                };
                let max_size =
                    caller()?.site.engine.settings().max_upload.min(rules.max_size.unwrap_or(u64::MAX));
                Widget::Uploader { is_many: field.many, accept, max_size, attached }
            }
            Kind::Serial | Kind::Numbered(_) => Widget::Fixed(
                texts.first().cloned().map_or(Cell::Withheld(t!("Given on saving").to_owned()), Cell::Text),
            ),
            Kind::Computed(_) => Widget::Fixed(Cell::Withheld(t!("Worked out by its formula").to_owned())),
            Kind::Location => {
                hint(t!("Latitude and longitude, as 52.5, 13.4.").to_owned());
                Widget::Location
            }
            Kind::Json => Widget::Area { rows: 5, is_code: true },
            Kind::Secret => Widget::Line(Line::of("password").completing("new-password")),
        };
        // A secret never goes back to the browser.
        Ok(Control { labelled, widget, texts: if field.kind == Kind::Secret { Vec::new() } else { texts } })
    }

    pub fn view(self) -> Html {
        let Control { labelled, widget, texts } = self;
        let (text, attributes) = (texts.join("\n"), labelled.attributes());
        match widget {
            Widget::Line(line) => labelled.line(line, text),
            Widget::Location => {
                let label = t!("Pick {field} on the map", field = noun(&labelled.label));
                let picker = map(format!("{}-map", attributes.id), label, MapOf::Picker(attributes.id));
                view! { <div class="location">{labelled.line(Line::default(), text)} {picker}</div> }
                    .into_html()
            }
            Widget::Area { rows, is_code } => labelled.area(&text, rows, is_code),
            Widget::Checkbox => labelled.checkbox(["true", "on", "1", "yes"].contains(&&*text)),
            Widget::Select(offers) => labelled.select(offers, &text),
            Widget::TimeZone => labelled.select_among(time_zones(&text)),
            Widget::Radios(offers) if labelled.has_stars => {
                let radios = stars::radios(&labelled.name, offers, &text);
                labelled.around_group(radios)
            }
            Widget::Radios(offers) => labelled.group("radio", offers, &[text]),
            Widget::Boxes(offers) => labelled.group("checkbox", offers, &texts),
            Widget::Picker { source, chosen, offered, search } => {
                labelled.around(view! { <Picker attributes source chosen offered search /> }.into_html())
            }
            Widget::Uploader { is_many, accept, max_size, attached } => labelled
                .around(view! { <Uploader attributes is_many accept max_size attached /> }.into_html()),
            Widget::Fixed(Cell::Empty) => {
                labelled.around(view! { <output id=attributes.id class="muted">"—"</output> }.into_html())
            }
            Widget::Fixed(cell) => {
                labelled.around(view! { <output id=attributes.id>{cell.view()}</output> }.into_html())
            }
        }
    }

    /// Has a picker offer only what its link's `where` admits.
    pub async fn narrow(&mut self, access: &Access, narrowing: Narrowing) -> Result<(), Failure> {
        if let Widget::Picker { source, offered, search, .. } = &mut self.widget {
            source.narrowing = Some(narrowing);
            *offered = offers::find(access, source, search).await?;
        }
        Ok(())
    }

    /// Takes away a picker's offer to create a record, for use outside a record's form.
    pub fn without_creating(mut self) -> Self {
        if let Widget::Picker { source, .. } = &mut self.widget {
            source.new_url = None;
        }
        self
    }
}

impl Widget {
    pub async fn picker(
        access: &Access,
        source: Source,
        name: &str,
        texts: &[String],
        form: &Pairs,
    ) -> Result<Self, Failure> {
        let search = form.text(&format!("{SEARCH}{name}")).to_owned();
        let (chosen, offered) =
            (picks::chosen(access, &source, texts).await?, offers::find(access, &source, &search).await?);
        Ok(Widget::Picker { source, chosen, offered, search })
    }

    /// An uploader for any files, outside a record's form. `ids` are those that it has so far.
    pub async fn uploader(
        access: &Access,
        ids: &[String],
        is_many: bool,
        accept: &str,
    ) -> Result<Self, Failure> {
        let files = access.files(ids).await?;
        let attached =
            ids.iter().filter_map(|id| files.iter().find(|file| file.id == *id)).map(attachment).collect();
        Ok(Widget::Uploader {
            is_many,
            accept: accept.to_owned(),
            max_size: access.settings().max_upload,
            attached,
        })
    }

    /// The select for a yes/no value that may also be left open.
    pub fn yes_or_no() -> Self {
        Widget::Select(vec![
            Offer::new("", t!("None")),
            Offer::new("true", t!("Yes")),
            Offer::new("false", t!("No")),
        ])
    }
}

//! A record as a bar on a calendar or a timeline, and what `frontend/moving.js` needs to move it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{Dates, Placement, Span};
use typeloom_engine::{Access, Parts};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::serving::{Outcome, PageRequest, Pairs, Reply, access};
use typeloom_kit::urls::{self, VIEW};
use typeloom_kit::widgets::wording;
use typeloom_messages::{t, template};
use typeloom_model::RecordId;

use super::address::ListAddress;
use crate::records::cards::Card;

const PARTS: [&str; 3] = ["start", "end", "row"];

#[derive(Clone, Serialize, Deserialize)]
pub struct Bar {
    id: RecordId,
    pub element: Option<String>,
    href: String,
    title: String,
    /// Its title, its time and its first choice.
    description: String,
    /// The time of day at which it starts.
    pub clock: Option<String>,
    color: Option<String>,
    is_chosen: bool,
    texts: [String; 2],
    /// Those of [`PARTS`] that the viewer may change.
    may_change: String,
}

/// What all bars of a view share.
#[derive(Clone, Serialize, Deserialize)]
pub struct Moves {
    action: String,
    /// The minutes by which a bar moves.
    step: u32,
}

impl Bar {
    pub fn of(access: &Access, dates: &Dates, span: &Span, card: Card, may_change_row: bool) -> Self {
        let locale = access.locale();
        let [first, clock] =
            [Parts::DateAndTime, Parts::Minutes].map(|parts| locale.moment(span.start, parts));
        let when = match span.end.date() == span.start.date() {
            _ if !dates.has_times() => wording::days(locale, span.days()),
            _ if span.end == span.start => first,
            is_one_day => {
                let last =
                    locale.moment(span.end, if is_one_day { Parts::Minutes } else { Parts::DateAndTime });
                t!("from one moment to another": "{first} – {last}")
            }
        };
        let said = [Some(&card.title), Some(&when), card.first_choice().map(|(label, _)| label)];
        let rights = [span.may_change[0], span.may_change[1], may_change_row];
        Bar {
            id: card.id,
            href: card.link(),
            description: Vec::from_iter(said.into_iter().flatten().map(String::as_str)).join(" · "),
            clock: dates.has_times().then_some(clock),
            color: card.color(),
            is_chosen: card.look.is_chosen,
            texts: span.texts.clone(),
            may_change: Vec::from_iter(PARTS.into_iter().zip(rights).filter(|it| it.1).map(|it| it.0))
                .join(" "),
            element: Some(card.element),
            title: card.title,
        }
    }

    pub fn remark(&mut self, remark: &str) {
        self.description = format!("{} · {remark}", self.description);
    }

    /// `edges` says whether its start and its end are in sight, and `days` is how many of a calendar's it reaches over.
    pub fn view(self, edges: [bool; 2], class: &'static str, days: Option<usize>) -> Html {
        let grip = |at: usize| {
            let may_stretch =
                edges[at] && self.may_change.contains(PARTS[at]) && self.may_change.contains(PARTS[1]);
            may_stretch.then(|| view! { <span class="grip with-script" data-edge=PARTS[at]></span> })
        };
        let ([start, end], grips) = (self.texts.clone(), [grip(0), grip(1)]);
        let class =
            [Some("event"), Some(class), (!edges[0]).then_some("begun"), (!edges[1]).then_some("unfinished")];
        view! {
            <a
                class=Vec::from_iter(class.into_iter().flatten()).join(" ")
                id=self.element
                href=self.href
                title=self.description
                draggable="false"
                aria-current=self.is_chosen.then_some("true")
                data-color=self.color
                data-clock=self.clock
                data-days=days
                data-id=self.id.0
                data-start=start
                data-end=end
                data-may=self.may_change
            >
                {self.title}{grips}
            </a>
        }
        .into_html()
    }
}

impl Moves {
    pub fn of(address: &ListAddress, step: u32) -> Self {
        Self {
            action: Pairs::default()
                .plus(VIEW, address.given.text(VIEW))
                .url(&format!("{}/move", address.base)),
            step,
        }
    }

    /// `keys` says how the keyboard moves a bar.
    pub fn around(self, class: &'static str, content: Html, keys: &'static str) -> Html {
        view! {
            <div
                class=class
                data-moves=self.action
                data-step=self.step
                data-moved=t!("Moved.")
                data-not-moved=template!("It was not moved. {reason}")
                data-unreachable=t!("The server cannot be reached. Try again.")
            >
                {content}
                <p class="help with-script move-keys">{keys}</p>
            </div>
        }
        .into_html()
    }
}

/// `/t/{type}/move`: the form has `id`, the place to move to, and the same names after `seen_` for where it was.
pub async fn move_record(request: PageRequest) -> Outcome {
    let Some(form) = request.form.clone() else { return Err(Failure::no_page()) };
    let back = urls::local(form.text("_back")).unwrap_or("/".to_owned());
    reschedule(request.segment("type"), request.query, form).await?;
    Reply::done(back, t!("Changes saved"))
}

#[server(prefix = "/_fn", endpoint = "reschedule", input = Json)]
async fn reschedule(type_name: String, given: Pairs, form: Pairs) -> Result<(), Failure> {
    let access = access()?;
    let address = ListAddress::read(&access, &type_name, &given).await?;
    let place =
        |prefix: &str| -> Placement { PARTS.map(|part| form.text(&format!("{prefix}{part}")).to_owned()) };
    let id = form.text("id").parse().map_err(|_| Failure::no_page())?;
    address.listing.dates()?.reschedule(id, &place("seen_"), &place("")).await.map_err(|error| {
        let failure = Failure::from(error);
        let mut reasons = Vec::from_iter(failure.errors.iter().map(|fault| &*fault.message));
        reasons.dedup();
        if reasons.is_empty() { failure.clone() } else { Failure::new(failure.status, reasons.join(" ")) }
    })
}

//! Records as cards in columns, one column for each value of a choice, a link or a yes/no.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Error, Query, Shape};
use typeloom_model::expr::{Expr, Purpose, quote_name};
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::name::in_sentence;
use typeloom_model::{Field, Kind, Right, Value, View};

use super::rows::is_editable;
use super::state::State;
use crate::Failure;
use crate::dashboards::selection::Term;
use crate::dashboards::wording;
use crate::islands::{Lanes, ONLY};
use crate::parts::icon::{Icon, lucide};
use crate::parts::inputs::{Offer, options};
use crate::records::cards::{Card, Face};
use crate::records::form::REVISION;
use crate::serving::Pairs;

const MOST_LANES: usize = 30;
const MOST_CARDS: usize = 30;

#[derive(Clone, Serialize, Deserialize)]
pub struct Board {
    field: Offer,
    /// What follows a record's address in the form that moves it.
    action: String,
    lanes: Vec<Lane>,
    note: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Lane {
    value: Offer,
    color: Option<String>,
    count: i64,
    /// The count as people read it.
    text: String,
    /// Each with its revision, if the viewer may move it.
    cards: Vec<(Card, Option<i64>)>,
    all: String,
    add: Option<String>,
}

pub async fn load(state: &State<'_>, view: &View) -> Result<Board, Failure> {
    let State { access, def, .. } = state;
    let field =
        view.group.and_then(|id| def.field(id)).ok_or_else(|| Error::internal("a board without columns"))?;
    let (term, face) = (
        Term { text: quote_name(&field.name), expr: Expr::field(field) },
        Face::of(access, view, view.image),
    );
    let query = Query { shape: face.shape(None), limit: MOST_CARDS, cursor: None, ..state.query()? };
    let read = |text: &str, purpose| access.expressions(def.id).read(text, purpose).map_err(Error::from);
    let counts = access
        .totals(&query, vec![term.expr.clone()], vec![read(DEFAULT_MEASURE, Purpose::Measure)?])
        .await?;
    let mut keys = keys(access, field, counts.iter().map(|group| group.keys[0].clone()).collect()).await?;
    let note = (keys.len() > MOST_LANES)
        .then(|| format!("Showing the first {MOST_LANES} columns. Filter to see others."));
    keys.truncate(MOST_LANES);

    let (here, can_move, mut lanes) =
        (state.parameters().url(&state.base), is_editable(access, def.id, field), Vec::new());
    for (key, title) in keys {
        let count =
            counts.iter().find(|group| group.keys[0] == key).and_then(|group| group.measures[0].as_f64());
        let records = match count {
            Some(_) => access.list(&query.clone().and(read(&term.is(&key), Purpose::Filter)?)).await?.records,
            None => Vec::new(),
        };
        let standing =
            access.standing(def.id, &Vec::from_iter(records.iter().map(|record| record.id))).await?;
        let revision =
            |id, revision| (can_move && standing.may_write(Right::Update, id, field.id)).then_some(revision);
        let (label, color) = wording::group(access, &term.expr, &key);
        let label = if field.kind == Kind::Boolean && !key.is_null() {
            format!("{}: {}", field.label, label.to_lowercase())
        } else {
            label
        };
        let filled_in = Pairs::default().plus(&field.name, &key).plus("_back", &here);
        lanes.push(Lane {
            value: Offer::new(&key, title.unwrap_or(label)),
            color: color.map(|color| color.name().to_owned()),
            count: count.unwrap_or_default() as i64,
            text: access.locale().grouped(&count.unwrap_or_default().to_string()),
            cards: records
                .iter()
                .map(|record| (face.card(record), revision(record.id, record.revision)))
                .collect(),
            all: state.narrowed(term.is(&key)),
            add: (can_move && access.may_write(Right::Create, def.id, field.id))
                .then(|| filled_in.url(&format!("{}/new", state.base))),
        });
    }
    let action = Pairs::default().plus(ONLY, &field.name).plus("_back", here).url("/edit");
    Ok(Board { field: Offer::new(&field.name, in_sentence(&field.label)), action, lanes, note })
}

/// The columns' values, a linked record's with its title. `held` are those that some record has.
async fn keys(
    access: &Access,
    field: &Field,
    held: Vec<Value>,
) -> Result<Vec<(Value, Option<String>)>, Error> {
    let mut keys: Vec<(Value, Option<String>)> = match field.value_kind() {
        Kind::Choice(rules) => {
            rules.choices.iter().map(|choice| (Value::Text(choice.value.clone()), None)).collect()
        }
        Kind::Link(link) if access.may(Right::Read, link.to) => {
            let every =
                Query { shape: Shape::title(), limit: MOST_LANES - 1, ..Query::new(link.to) }.by_title();
            let mut targets = access.list(&every).await?;
            if targets.next.is_some() {
                let ids = Vec::from_iter(held.iter().flat_map(Value::links).take(MOST_LANES + 1));
                targets.records = access.get_many(link.to, &ids, &Shape::title()).await?;
                targets.records.sort_by_cached_key(|target| typeloom_model::folding::sort_key(&target.title));
            }
            targets.records.into_iter().map(|target| (Value::Link(target.id), Some(target.title))).collect()
        }
        Kind::Link(_) => Vec::new(),
        _ => vec![(Value::Bool(false), None), (Value::Bool(true), None)],
    };
    let can_be_empty = !field.required && field.value_kind() != &Kind::Boolean;
    if can_be_empty || held.contains(&Value::Null) {
        keys.insert(0, (Value::Null, None));
    }
    for key in held.into_iter().take(2 * MOST_LANES) {
        keys.extend(keys.iter().all(|known| known.0 != key).then_some((key, None)));
    }
    Ok(keys)
}

impl Board {
    pub fn view(self) -> AnyView {
        let offers = Vec::from_iter(self.lanes.iter().map(|lane| lane.value.clone()));
        let lanes = self.lanes.iter().cloned().map(|lane| self.lane(lane, &offers)).collect_view();
        view! {
            {self.note.clone().map(|note| view! { <p class="muted">{note}</p> })}
            <div class="lanes" id="lanes" role="region" aria-label="Board" tabindex="0">{lanes}</div>
            <Lanes />
        }
        .into_any()
    }

    fn lane(&self, lane: Lane, offers: &[Offer]) -> AnyView {
        let Lane { value: Offer { value, label }, color, count, text, cards, all, add } = lane;
        let more = (count > cards.len() as i64)
            .then(|| view! { <a class="more" href=all>{format!("Show all {text}")}</a> });
        let add = add.map(|href| view! {
            <a class="button quiet icon-only" href=href aria-label=format!("Add to {label}")><Icon icon=lucide::LuPlus /></a>
        });
        let card = |(card, revision): (Card, Option<i64>)| {
            let mover =
                revision.map(|revision| self.mover(&card, revision, options(offers.to_vec(), &value)));
            let (id, draggable) = (format!("card-{}", card.id), revision.map(|_| "true"));
            view! { <li class="card record-card" id=id draggable=draggable>{card.view()} {mover}</li> }
        };
        let cards = cards.into_iter().map(card).collect_view();
        let swatch = color.map(|color| view! { <span class="swatch" data-color=color></span> });
        view! {
            <section class="lane" data-lane=value aria-label=label.clone()>
                <header>{swatch} <h2>{label.clone()}</h2> <span class="muted count">{text}</span> {add}</header>
                <ul>{cards}</ul>
                {more}
            </section>
        }
        .into_any()
    }

    fn mover(&self, card: &Card, revision: i64, options: AnyView) -> AnyView {
        let (name, purpose) = (self.field.value.clone(), format!("Move {}", card.title));
        let (action, question) =
            (format!("{}{}", card.href, self.action), format!("New {}", self.field.label));
        view! {
            <details class="mover">
                <summary aria-label=purpose title="Move"><Icon icon=lucide::LuArrowLeftRight /></summary>
                <form method="post" action=action>
                    <input type="hidden" name=REVISION value=revision />
                    <select name=name aria-label=question>{options}</select>
                    <button class="button">"Move"</button>
                </form>
            </details>
        }
        .into_any()
    }
}

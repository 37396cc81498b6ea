//! One sheet in the preview: its type, header row and key, and what becomes of each column.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{
    Access, Ask, ColumnPlan, ColumnUse, DateOrder, DecimalMark, ImportPlan, Outline, SheetOptions,
};
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, hidden, options};
use typeloom_kit::serving::Pairs;

use typeloom_model::{KindName, Right, TypeDef};

use super::choices::{column_input, input, purpose_value, word_of};
use typeloom_messages::{Message, msg, t};
use typeloom_model::name::bare;

/// The choices for the first of the hundred years that years of two digits stand for.
const FIRST_YEARS: [i16; 4] = [1900, 1930, 1950, 2000];

#[derive(Clone, Serialize, Deserialize)]
pub struct Sheet {
    pub outline: Outline,
    given: SheetOptions,
    types: Vec<Offer>,
    /// What a column can become.
    purposes: Vec<Offer>,
}

impl Sheet {
    pub fn of(access: &Access, plan: &ImportPlan, outline: &Outline, given: SheetOptions) -> Self {
        let (model, offer) = (access.model(), |purpose, label| Offer::new(purpose_value(&purpose), label));
        let may_write =
            |def: &&TypeDef| [Right::Create, Right::Update].iter().any(|&right| access.may(right, def.id));
        let first = match (outline.is_junction, access.actor().is_admin) {
            (true, _) => t!("Links of {type_name}", type_name = bare(&outline.type_name)),
            (_, true) => t!("A new type").to_owned(),
            (_, false) => t!("Choose…").to_owned(),
        };
        let types = model
            .types()
            .iter()
            .filter(may_write)
            .map(|def| Offer::new(model.full_name(def), model.short_name(def.id)));
        let mut purposes = vec![offer(ColumnUse::Skip, t!("Leave it out").to_owned())];
        if let Some(id) = outline.existing {
            let fields = model[id].fields.iter().filter(|field| field.computed().is_none());
            purposes
                .extend(fields.map(|field| offer(ColumnUse::Field(field.name.clone()), field.label.clone())));
        }
        if access.actor().is_admin {
            let add = |label: Message| match outline.existing {
                Some(_) => t!("A new field: {kind}", kind = label),
                None => label.translated(),
            };
            let several = |label: Message| add(msg!("{kind}, several", kind = label));
            purposes.extend(outline.existing.map(|_| offer(ColumnUse::New, t!("A new field").to_owned())));
            purposes.extend(ColumnUse::kinds().map(|kind| offer(ColumnUse::Kind(kind), add(kind.label()))));
            let lists = [KindName::Text, KindName::Choice];
            purposes.extend(lists.map(|kind| offer(ColumnUse::List(kind), several(kind.label()))));
            // A new type goes by its bare name, which holds in whichever module it ends up.
            let new = plan.outlines().filter(|other| other.is_new() && outline.existing.is_none());
            let new = new.map(|other| bare(&other.type_name).to_owned());
            let mut targets = Vec::from_iter(new.chain(model.types().iter().map(|def| model.full_name(def))));
            targets.dedup();
            let link = |name: &str| msg!("Link to {type_name}", type_name = bare(name));
            purposes.extend(targets.iter().map(|name| offer(ColumnUse::Link(name.clone()), add(link(name)))));
            purposes.extend(
                targets.iter().map(|name| offer(ColumnUse::Links(name.clone()), several(link(name)))),
            );
        }
        Sheet {
            outline: outline.clone(),
            given,
            types: [Offer::new("", first)].into_iter().chain(types).collect(),
            purposes,
        }
    }

    /// `trial` is what a dry run has found for this sheet.
    pub fn view(self, at: usize, trial: Option<Html>) -> Html {
        let Sheet { outline, given, types, .. } = self.clone();
        let existing = if outline.existing.is_some() { &*outline.type_name } else { "" };
        let was = if outline.is_new() { bare(&outline.type_name) } else { existing };
        let into = Labelled {
            error: outline.question.clone().map(|it| it.text).as_ref().map(Message::translated),
            ..Labelled::new(input(at, "type"), t!("the type that a sheet is imported into": "Into"))
        };
        let name = (outline.is_new() && outline.question.is_none())
            .then(|| Labelled::new(input(at, "new"), t!("Name of the type")).line(Line::default(), was));
        let header = outline.header_row.map(|row| {
            let line = Line {
                mode: Some("numeric".to_owned()),
                placeholder: Some(t!("{row}, as guessed")),
                ..Line::default()
            };
            let chosen = given.header_row.map(|row| row.to_string()).unwrap_or_default();
            Labelled::new(input(at, "header"), t!("Header row"))
                .help(t!("0 if there is none."))
                .line(line, chosen)
        });
        let key = outline.existing.map(|_| {
            let keys =
                outline.columns.iter().filter(|column| column.field.is_some() || column.header == "id");
            let keys = keys.map(|column| Offer::new(&column.header, &column.header));
            let offers = [Offer::new("", t!("None: only add"))].into_iter().chain(keys).collect();
            let chosen = outline.key.map_or("", |key| &outline.columns[key].header);
            Labelled::new(input(at, "key"), t!("the column that identifies a record": "Key"))
                .help(t!("A row updates the record that has its key."))
                .select(offers, chosen)
        });
        let totals = (outline.has_totals || given.keeps_totals).then(|| {
            let label = t!("Import totals and remarks as records too");
            Labelled::new(input(at, "totals"), label).checkbox(given.keeps_totals)
        });
        let rows = outline
            .columns
            .iter()
            .enumerate()
            .map(|(column, plan)| self.column(at, column, plan))
            .collect_view();
        let content = view! {
            {hidden(Pairs::default().plus(&input(at, "was"), was))}
            <div class="import-settings">
                <div data-submit-on-change=refresher(at)>{into.select(types, existing)}</div>
                {name} {header}
                {key.map(|key| view! { <div data-submit-on-change=refresher(at)>{key}</div> })}
            </div>
            {(!outline.notes.is_empty()).then(|| view! {
                <div class="muted">{bullets(outline.notes.iter().map(Message::translated).collect())}</div>
            })}
            {totals.map(|totals| view! { <div data-submit-on-change=refresher(at)>{totals}</div> })}
            <ul class="import-columns" data-submit-on-change=refresher(at)>{rows}</ul>
            {trial}
        };
        heading(at, outline.name.clone(), Some(outline.rows), content.into_html())
    }

    fn column(&self, sheet: usize, at: usize, plan: &ColumnPlan) -> Html {
        if plan.is_void {
            return hidden(Pairs::default().with(&column_input(sheet, at, "use"), "skip")).into_html();
        }
        let (given, header) = (self.given.column(at, &plan.header), &plan.header);
        let select = |name, label: String, offers: Vec<Offer>, chosen: String| {
            view! { <select name=column_input(sheet, at, name) aria-label=label>{options(offers, &chosen)}</select> }
        };
        let field = plan.field.clone().map(|name| purpose_value(&ColumnUse::Field(name)));
        let label = self
            .purposes
            .iter()
            .find(|offer| Some(&offer.value) == field.as_ref())
            .map(|offer| offer.label.clone());
        let guess = match plan.kind.as_ref().map(Message::translated).or(label).or(plan.field.clone()) {
            _ if given.purpose.is_some() => t!("Guess again").to_owned(),
            Some(guess) => guess,
            None => if plan.question.is_some() { t!("Choose…") } else { t!("Left out") }.to_owned(),
        };
        let offers = [Offer::new("", guess)].into_iter().chain(self.purposes.iter().cloned()).collect();
        let purpose = select(
            "use",
            t!("{column} becomes", column = header),
            offers,
            given.purpose.as_ref().map(purpose_value).unwrap_or_default(),
        );
        let open = Offer::new("", if plan.question.is_some() { t!("Choose…") } else { t!("As guessed") });
        let reading = plan.ask.map(|ask| match ask {
            Ask::DateOrder => {
                let orders =
                    DateOrder::ALL.iter().zip([t!("Day first"), t!("Month first"), t!("Year first")]);
                let offers =
                    [open].into_iter().chain(orders.map(|(order, label)| Offer::new(word_of(order), label)));
                select(
                    "order",
                    t!("Date order of {column}", column = header),
                    offers.collect(),
                    word_of(given.date_order),
                )
            }
            Ask::Decimal => {
                let marks =
                    DecimalMark::ALL.iter().zip([t!("Decimal point: 1,234.5"), t!("Decimal comma: 1.234,5")]);
                let offers =
                    [open].into_iter().chain(marks.map(|(mark, label)| Offer::new(word_of(mark), label)));
                select(
                    "decimal",
                    t!("Decimal mark of {column}", column = header),
                    offers.collect(),
                    word_of(given.decimal),
                )
            }
        });
        let century = plan.has_short_years.then(|| {
            let span = |first: i16| {
                let [first, last] = [first, first + 99].map(|year| year.to_string());
                Offer::new(&first, t!("Years from {first} to {last}"))
            };
            let offers = [Offer::new("", t!("Century as guessed"))].into_iter().chain(FIRST_YEARS.map(span));
            let chosen = given.first_year.map(|year| year.to_string()).unwrap_or_default();
            select("years", t!("Century of {column}", column = header), offers.collect(), chosen)
        });
        let samples =
            plan.samples.iter().map(|text| view! { <span>{String::from_iter(text.chars().take(60))}</span> });
        let notes = (!plan.notes.is_empty()).then(
            || t!("notes as a sentence": "{notes}.", notes = Message::join("; ", &plan.notes).capitalized()),
        );
        view! {
            <li>
                <div><strong>{header.clone()}</strong> <p class="samples muted">{samples.collect_view()}</p></div>
                <div class="field">{purpose} {reading} {century}</div>
                <div>
                    {plan.question.clone().map(|it| view! {
                        <p class="error"><Icon icon=lucide::LuCircleAlert />{it.text.translated()}</p>
                    })}
                    {notes.map(|text| view! { <p class="help">{text}</p> })}
                    {plan.widening.as_ref().map(|offer| view! {
                        <label class="tick">
                            <input type="checkbox" name=column_input(sheet, at, "widen") checked=given.widens />
                            {offer.translated()}
                        </label>
                    })}
                </div>
            </li>
        }
        .into_html()
    }
}

/// The id of the button that a changed choice presses. A typed text waits, or it would swallow the next click.
fn refresher(at: usize) -> String {
    format!("refresh-{at}")
}

/// Draws the card around a sheet's inputs. A sheet that is left out has no `rows`.
/// After a change, the page scrolls back to this card.
pub fn heading(at: usize, name: String, rows: Option<u64>, content: Html) -> Html {
    let id = format!("sheet-{at}");
    let size = rows.map_or(t!("Left out").to_owned(), |count| t!("{count} row" | "{count} rows"));
    view! {
        <section class="card form" id=id.clone() aria-label=name.clone()>
            {hidden(Pairs::default().plus(&input(at, "name"), &name))}
            <button id=refresher(at) formaction=format!("#{id}") hidden></button>
            <div class="section-heading">
                <h2 data-submit-on-change=refresher(at)>
                    <label class="tick">
                        <input type="checkbox" name=input(at, "included") checked=rows.is_some() />{name.clone()}
                    </label>
                </h2>
                <span class="muted">{size}</span>
            </div>
            {content}
        </section>
    }
    .into_html()
}

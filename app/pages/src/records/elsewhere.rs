//! "Where else?": each type and field that holds one of a record's values.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::formats::{moment_text, number_text};
use typeloom_engine::{Access, Occurrence, Record, Shape, TracedValue};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Length, cut};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, named};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::{Field, Kind, RawJson, RecordId, Right, Value};

use super::{record_id, trail_to};

const RECORDS_SHOWN: usize = 8;
/// How many values of a field with several can be followed.
const MAX_VALUES: usize = 100;

#[derive(Clone, Serialize, Deserialize)]
struct Elsewhere {
    crumbs: Vec<Crumb>,
    about: String,
    /// The field's values, if it has several, and which of them this is about.
    values: Vec<Crumb>,
    chosen: usize,
    /// The value itself, and for a date also its year.
    findings: Vec<(String, Vec<Holder>)>,
}

/// The records of one type that have the value in one field.
#[derive(Clone, Serialize, Deserialize)]
struct Holder {
    label: String,
    icon: String,
    /// A count such as "3 tracks", which leads to the list of those records.
    all: Crumb,
    records: Vec<Crumb>,
    more: u64,
}

/// The address of this page for a field, given the address of its record.
pub fn href(record: &str, field: &Field) -> String {
    format!("{record}/elsewhere/{}", urls::encode_segment(&field.name))
}

pub async fn show(request: PageRequest) -> Outcome {
    let index = request.query.text("item").parse().unwrap_or_default();
    let Elsewhere { crumbs, about, values, chosen, findings } =
        load_elsewhere(request.segment("type"), record_id(&request)?, request.segment("field"), index)
            .await?;
    let value = |(at, Crumb { text, href })| view! { <a href=href aria-current=(at == chosen).then_some("page")>{text}</a> };
    let values = (values.len() > 1).then(|| {
        view! {
            <div class="views">
                <nav class="tabs" aria-label=t!("Values")>
                    {values.into_iter().enumerate().map(value).collect_view()}
                </nav>
            </div>
        }
    });
    let finding = |(heading, holders): (String, Vec<Holder>)| {
        view! {
            <section class="section">
                <div class="section-heading"><h2>{heading}</h2></div>
                <ul class="card holders">{holders.into_iter().map(holder).collect_view()}</ul>
            </section>
        }
    };
    let body = view! {
        <div class="record">
            <Heading title=t!("Where else?") about=Some(about) />
            {values}
            {findings.into_iter().map(finding).collect_view()}
        </div>
    };
    Page::new(t!("Where else?"), body).under(crumbs).reply()
}

#[server(prefix = "/_fn", endpoint = "load_elsewhere", input = Json)]
async fn load_elsewhere(
    type_name: String,
    id: RecordId,
    name: String,
    index: usize,
) -> Result<Elsewhere, Failure> {
    let access = access()?;
    let model = access.model();
    let def = access.type_of(model.type_named(&type_name)?.id, id).await?;
    access.require(Right::Read, def.id)?;
    let field = def.field_named(&name).ok_or_else(|| model.unknown_member(def.id, &name))?;
    let shown = Vec::from_iter([field].into_iter().chain(def.parent_field().filter(|it| it.id != field.id)));
    let record = access.get(def.id, id, &Shape::with_link_titles(&shown, MAX_VALUES)).await?;
    let values = Vec::from_iter(TracedValue::all_in(field, &record).take(MAX_VALUES));
    let traced = values.get(index).ok_or_else(|| {
        Failure::new(
            404,
            t!(
                "{record} has no value in {field} to follow.",
                record = quoted(&record.title),
                field = quoted(&field.label)
            ),
        )
    })?;
    let year =
        traced.year(&access).map(|year| (t!("The year {year}"), TracedValue::Plain(Value::Int(year.into()))));
    let mut findings = Vec::new();
    for (heading, value) in [(heading(&access, field, traced), traced.clone())].into_iter().chain(year) {
        let occurrences = access.occurrences(&value, RECORDS_SHOWN).await?;
        findings.push((heading, occurrences.into_iter().map(|it| Holder::of(&access, it)).collect()));
    }
    let here = href(&urls::record(model, def.id, id), field);
    let value = |(at, it): (usize, &TracedValue)| {
        Crumb::new(heading(&access, field, it), Pairs::default().plus("item", at).url(&here))
    };
    Ok(Elsewhere {
        crumbs: trail_to(&access, &record).await?,
        about: t!(
            "Every field that holds the same as {field} of {record}.",
            field = quoted(&field.label),
            record = quoted(&record.title)
        ),
        values: values.iter().enumerate().map(value).collect(),
        chosen: index,
        findings,
    })
}

/// One of the field's values, as a heading says it.
fn heading(access: &Access, field: &Field, value: &TracedValue) -> String {
    match value {
        TracedValue::Record { title, .. } => title.clone(),
        TracedValue::Answer(_, is_true) => if *is_true { t!("Yes") } else { t!("No") }.to_owned(),
        // A location is traced by its JSON.
        TracedValue::Plain(Value::Text(text))
            if field.kind == Kind::Location
                && let Ok(json) = RawJson::read(text) =>
        {
            field.spelled(&Value::Json(json))
        }
        TracedValue::Plain(Value::Text(text)) => quoted(text).translated(),
        TracedValue::Plain(number) if field.scalar().is_number() => number_text(access, field, number),
        TracedValue::Plain(moment) => moment_text(access, moment),
    }
}

impl Holder {
    fn of(access: &Access, Occurrence { def, field, filter, search, count, records }: Occurrence) -> Self {
        let model = access.model();
        let list =
            Pairs::default().plus("filter", filter).plus("search", search).url(&urls::list(model, def.id));
        let crumb =
            |it: &Record| Crumb::new(cut(&it.title, Length::Brief), urls::record(model, it.type_id, it.id));
        Holder {
            label: format!("{} · {}", def.label, field.label),
            icon: def.icon.clone().unwrap_or_default(),
            all: Crumb::new(access.counted(def, count).translated(), list),
            records: records.iter().map(crumb).collect(),
            more: count.saturating_sub(records.len() as u64),
        }
    }
}

fn holder(Holder { label, icon, all, records, more }: Holder) -> Html {
    let records = typeloom_kit::parts::cell::Cell::Links(records, more as usize).view();
    view! { <li><h3><Icon icon=named(&icon) />{label}</h3> <a href=all.href>{all.text}</a> {records}</li> }
        .into_html()
}

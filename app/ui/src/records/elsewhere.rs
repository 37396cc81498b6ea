//! "Where else?": each type and field that holds one of a record's values.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query, Shape};
use typeloom_model::expr::{Purpose, quote_text};
use typeloom_model::name::quoted;
use typeloom_model::{Field, RecordId, Right, TypeDef};

use super::sought::Sought;
use super::{record_id, trail_to};
use crate::dashboards::selection::all_of;
use crate::parts::cell::{Length, cut};
use crate::parts::headings::Heading;
use crate::parts::icon::{Icon, named};
use crate::parts::table::shape_of;
use crate::serving::{Crumb, Outcome, Page, Pairs, Visit, access};
use crate::{Failure, urls};

const RECORDS_SHOWN: usize = 8;
/// Of a field that has several.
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
    /// "3 tracks", leading to their list.
    all: Crumb,
    records: Vec<Crumb>,
    more: u64,
}

/// Below a record's address.
pub fn href(record: &str, field: &Field) -> String {
    format!("{record}/elsewhere/{}", urls::encode_segment(&field.name))
}

pub async fn show(visit: Visit) -> Outcome {
    let index = visit.query.text("item").parse().unwrap_or_default();
    let Elsewhere { crumbs, about, values, chosen, findings } =
        load_elsewhere(visit.segment("type"), record_id(&visit)?, visit.segment("field"), index).await?;
    let value = |(at, Crumb { text, href })| view! { <a href=href aria-current=(at == chosen).then_some("page")>{text}</a> };
    let values = (values.len() > 1).then(|| {
        view! {
            <div class="views">
                <nav class="tabs" aria-label="Values">{values.into_iter().enumerate().map(value).collect_view()}</nav>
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
            <Heading title="Where else?" about=Some(about) />
            {values}
            {findings.into_iter().map(finding).collect_view()}
        </div>
    };
    Page::new("Where else?", body).under(crumbs).reply()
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
    let record = access.get(def.id, id, &shape_of(&shown, MAX_VALUES)).await?;
    let values = Vec::from_iter(Sought::all_in(&access, field, &record).take(MAX_VALUES));
    let sought = values.get(index).ok_or_else(|| {
        Failure::new(
            404,
            format!("{} has no value in {} to follow.", quoted(&record.title), quoted(&field.label)),
        )
    })?;
    let mut findings = Vec::new();
    for sought in [Some(sought.clone()), sought.year(&access)].into_iter().flatten() {
        let mut holders = Vec::new();
        for def in
            model.types().iter().filter(|def| !def.is_abstract && access.is_granted(Right::Read, def.id))
        {
            for other in &def.fields {
                holders.extend(holder_of(&access, def, other, &sought).await?);
            }
        }
        findings.push((sought.text, holders));
    }
    let here = href(&urls::record(model, def.id, id), field);
    let value =
        |(at, it): (usize, &Sought)| Crumb::new(&it.text, Pairs::default().plus("item", at).url(&here));
    Ok(Elsewhere {
        crumbs: trail_to(&access, &record).await?,
        about: format!(
            "Every field that holds the same as {} of {}.",
            quoted(&field.label),
            quoted(&record.title)
        ),
        values: values.iter().enumerate().map(value).collect(),
        chosen: index,
        findings,
    })
}

/// The count and the list that it leads to come from one filter.
async fn holder_of(
    access: &Access,
    def: &TypeDef,
    field: &Field,
    sought: &Sought,
) -> Result<Option<Holder>, Failure> {
    let model = access.model();
    let Some((test, search)) = sought.test(access, field) else { return Ok(None) };
    let own = (!model.is_plain(def.id)).then(|| format!("_type = {}", quote_text(model.short_name(def.id))));
    let text = all_of(&Vec::from_iter([test].into_iter().chain(own)));
    // A value that the field's kind cannot hold, such as 2.5 in a whole number, is not there.
    let Ok(filter) = access.expressions(def.id).read(&text, Purpose::Filter) else { return Ok(None) };
    let query =
        Query { search, shape: Shape::title(), limit: RECORDS_SHOWN, ..Query::new(def.id) }.and(filter);
    let page = access.list(&query).await?;
    let count = if page.next.is_some() { access.count(&query).await? } else { page.records.len() as u64 };
    let list =
        Pairs::default().plus("filter", text).plus("search", &query.search).url(&urls::list(model, def.id));
    let crumb = |it: &typeloom_engine::Record| {
        Crumb::new(cut(&it.title, Length::Brief), urls::record(model, it.type_id, it.id))
    };
    Ok((count > 0).then(|| Holder {
        label: format!("{} · {}", def.label, field.label),
        icon: def.icon.clone().unwrap_or_default(),
        all: Crumb::new(access.counted(def, count), list),
        records: page.records.iter().map(crumb).collect(),
        more: count.saturating_sub(page.records.len() as u64),
    }))
}

fn holder(Holder { label, icon, all, records, more }: Holder) -> AnyView {
    let records = crate::parts::cell::Cell::Links(records, more as usize).view();
    view! { <li><h3><Icon icon=named(&icon) />{label}</h3> <a href=all.href>{all.text}</a> {records}</li> }
        .into_any()
}

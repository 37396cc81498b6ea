//! A record's page: its values, and the records that link to it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query, Shape, TracedValue, Unsaved};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::formats::moment_text;
use typeloom_kit::parts::freshness::{self, SourceState};
use typeloom_kit::parts::headings::{Heading, main_action};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::rich;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, t};
use typeloom_model::kind::LinkRules;
use typeloom_model::{Field, RecordId, Right, Value};

use super::action::Button;
use super::gallery::gallery;
use super::grid::PlainTable;
use super::history::History;
use super::list::ListAddress;
use super::transitions::Transitions;
use super::{elsewhere, record_id, trail_of};

const LINKS_SHOWN: usize = 100;
const RELATED_SHOWN: usize = 10;
const CHANGES_SHOWN: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
struct Detail {
    title: String,
    about: String,
    href: String,
    linked_data: String,
    crumbs: Vec<Crumb>,
    sections: Vec<Section>,
    related: Vec<Related>,
    history: History,
    may_update: bool,
    may_delete: bool,
    id: RecordId,
    actions: Vec<Button>,
    transitions: Transitions,
    source: Option<SourceState>,
    guide: String,
    follows: String,
}

/// A section's heading and its values. Each value has a label, and may have a "Where else?" address.
type Section = (Option<String>, Vec<(String, Cell, Option<String>)>);

/// The records that link here through one field.
#[derive(Clone, Serialize, Deserialize)]
struct Related {
    label: String,
    add_label: String,
    table: PlainTable,
    /// The form for one more, with this record filled in.
    add: Option<String>,
    /// The list of them all, if there are more than the table shows.
    all: Option<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Detail {
        title,
        about,
        href,
        linked_data,
        crumbs,
        sections,
        related,
        history,
        may_update,
        may_delete,
        id,
        actions,
        transitions,
        source,
        guide,
        follows,
    } = load_record(request.segment("type"), record_id(&request)?).await?;
    let mut galleries = 0..;
    let mut value = |(label, cell, elsewhere): (String, Cell, Option<String>)| {
        let elsewhere = elsewhere.map(|href| {
            view! {
                <a class="elsewhere" href=href title=t!("Where else?") aria-label=t!("Where else?")>
                    <Icon icon=lucide::LuScanSearch />
                </a>
            }
        });
        let content = match cell {
            Cell::Empty => view! { <span class="muted">"—"</span> }.into_html(),
            Cell::Files(files, _) => gallery(galleries.next().unwrap_or_default(), files),
            other => other.view(),
        };
        view! { <div><dt>{label}</dt><dd>{content}{elsewhere}</dd></div> }
    };
    let values = sections.into_iter().map(|(label, values)| {
        let values =
            view! { <dl class="values card">{values.into_iter().map(&mut value).collect_view()}</dl> };
        view! { <section class="fields">{label.map(|label| view! { <h2>{label}</h2> })} {values}</section> }
    });
    let values = values.collect_view();
    let action = |class, page, icon, text| view! { <a class=class href=format!("{href}/{page}")><Icon icon />{text}</a> };
    let around = action("button quiet", "neighbourhood", lucide::LuWaypoints, t!("Neighbourhood"));
    let delete = may_delete.then(|| action("button quiet", "delete", lucide::LuTrash2, t!("Delete")));
    let edit = may_update.then(|| main_action(format!("{href}/edit"), lucide::LuPencil, t!("Edit"), 'E'));
    let actions = super::action::for_record(actions, id, &href);
    let transitions = transitions.view(&href);
    let whole_history = history
        .older
        .map(|_| view! { <a class="button quiet" href=history.href.clone()>{t!("Whole history")}</a> });
    let for_programs = rich!(
        "For other programs: {linked_data} · {api}",
        linked_data = view! { <a href=linked_data translate="no">"JSON-LD"</a> },
        api = view! { <a href=guide>{t!("API")}</a> },
    );
    let body = view! {
        <div class="record" id="record" data-follows=follows>
            <Heading title=title.clone() about=Some(about)>{around} {delete} {actions} {transitions} {edit}</Heading>
            {source.map(SourceState::view)}
            {values}
            {related.into_iter().map(|related| section(related, &href)).collect_view()}
            <section class="section">
                <div class="section-heading"><h2>{t!("History")}</h2> {whole_history}</div>
                {history.view()}
            </section>
            <p class="section muted">{for_programs}</p>
        </div>
    };
    Page::new(title, body).under(crumbs).reply()
}

#[server(prefix = "/_fn", endpoint = "load_record", input = Json)]
async fn load_record(type_name: String, id: RecordId) -> Result<Detail, Failure> {
    let access = access()?;
    let model = access.model();
    let def = access.type_of(model.type_named(&type_name)?.id, id).await?;
    let record =
        access.get(def.id, id, &Shape::with_link_titles(&Vec::from_iter(&def.fields), LINKS_SHOWN)).await?;
    let href = urls::record(model, def.id, id);
    let rules = access.applied_rules(&Unsaved { subject: def.id, id: Some(id), texts: Vec::new() }).await?;
    let (mut related, locked_children) = (Vec::new(), access.locked_children(def.id, id).await?);
    for (field, link) in model
        .child_lists(def.id)
        .into_iter()
        .filter(|(field, _)| access.may(Right::Read, model.owner(field.id).id))
    {
        let found = load_related(&access, field, link, id, &href).await?;
        related.extend(
            found.map(|it| Related { add: it.add.filter(|_| !locked_children.contains(&field.id)), ..it }),
        );
    }
    let when = |instant| moment_text(&access, &Value::DateTime(instant));
    let (type_name, created) = (&def.label, when(record.created));
    let about = match record.revision > 1 {
        true => t!("{type_name} · created {created} · edited {edited}", edited = when(record.updated)),
        false => t!("{type_name} · created {created}"),
    };
    let about = if rules.is_locked { t!("{about} · locked") } else { about };
    let permissions = access.permissions(def.id, &[id]).await?;
    let [may_update, may_delete] = [Right::Update, Right::Delete]
        .map(|right| permissions.may(right, id) && !access.is_closed(right, def.id));
    let is_open = |field: &Field| field.kind.is_writable() && !rules.read_only.contains(&field.id);
    let (may_update, may_delete) =
        (may_update && (!rules.is_locked || def.fields.iter().any(is_open)), may_delete && !rules.is_locked);
    let section = |(label, fields): (Option<&str>, Vec<&Field>)| {
        let shown = fields.into_iter().filter(|field| {
            permissions.shows(id, field.id) && access.may_follow(field) && !rules.hidden.contains(&field.id)
        });
        let values = shown.map(|field| {
            let can_follow = TracedValue::all_in(field, &record).next().is_some();
            let cell = Cell::of(&access, field, &record, Length::Full);
            (field.label.clone(), cell, can_follow.then(|| elsewhere::href(&href, field)))
        });
        (label.map(str::to_owned), Vec::from_iter(values))
    };
    let sections = def.sections().into_iter().map(section).filter(|(_, values)| !values.is_empty()).collect();
    Ok(Detail {
        id,
        follows: typeloom_kit::parts::live::follows_record(&access, def.id),
        actions: super::action::buttons(&access, def.id),
        transitions: Transitions::of(&access, def, &record, &permissions, &rules),
        source: freshness::of(&access, def).await?,
        guide: urls::api_guide(model.short_name(def.id)),
        history: History::of(&access, &record, may_update, None, CHANGES_SHOWN).await?,
        may_update,
        may_delete,
        about,
        linked_data: format!(
            "/api/records/{}/{id}?format=jsonld",
            urls::encode_segment(model.short_name(def.id))
        ),
        crumbs: trail_of(&access, &record).await?,
        sections,
        title: record.title,
        href,
        related,
    })
}

/// A link whose inverse has no name shows only where it is used.
async fn load_related(
    access: &Access,
    field: &Field,
    link: &LinkRules,
    id: RecordId,
    back: &str,
) -> Result<Option<Related>, Failure> {
    let model = access.model();
    let owner = model.owner(field.id);
    let given = Pairs::default();
    let address = ListAddress::read(access, model.short_name(owner.id), &given).await?;
    let grid = address.listing.grid(Some((field.id, id))).await?;
    let (table, page) =
        PlainTable::load(&address, &grid, Query { limit: RELATED_SHOWN, ..grid.query()? }).await?;
    if link.inverse.is_none() && page.records.is_empty() && owner.parent != Some(field.id) {
        return Ok(None);
    }
    let list = urls::list(model, owner.id);
    let filled_in = Pairs::default().with(&field.name, id).with("_back", back);
    Ok(Some(Related {
        label: child_list_label(model, field, link),
        add_label: t!("Add {type_name}", type_name = noun(&owner.label)),
        table,
        add: (model.heirs(owner.id).any(|heir| access.may_write(Right::Create, heir.id, field.id))
            && (!field.unique || page.records.is_empty()))
        .then(|| filled_in.url(&format!("{list}/new"))),
        all: page.next.map(|_| urls::linking_to(model, field, id)),
    }))
}

/// `here` is the address of the record's page.
fn section(related: Related, here: &str) -> impl IntoView {
    let Related { label, add_label, table, add, all } = related;
    let add =
        add.map(|href| view! { <a class="button" href=href><Icon icon=lucide::LuPlus />{add_label}</a> });
    let all = all.map(|href| view! { <a href=href>{t!("Show all")}</a> });
    let none = table.is_empty().then(|| view! { <p class="muted none">{t!("None yet.")}</p> });
    let foot = |selection| view! { <div class="table-foot">{none} {selection} {all}</div> }.into_html();
    view! {
        <section class="section children">
            <div class="section-heading"><h2>{label.clone()}</h2> {add}</div>
            {table.view(label.clone(), here.to_owned(), foot)}
        </section>
    }
}

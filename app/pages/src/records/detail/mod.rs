//! A record's page: its status and figures, its lines, its values, and the other records that link to it.

mod related;
mod values;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::formats::moment_text;
use typeloom_engine::{Following, Shape, TracedValue, Unsaved, live};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::freshness::{self, SourceState};
use typeloom_kit::parts::headings::{Heading, main_action};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{Field, RecordId, Right, USER_TYPE, Value};

use super::action::Button;
use super::comments::{CommentForm, follow_buttons};
use super::documents::DocumentMenu;
use super::form::COPY;
use super::history::{Extent, History};
use super::transitions::Transitions;
use super::{elsewhere, record_id, trail_of};
use related::Related;
use values::{Shown, Values};

const LINKS_SHOWN: usize = 100;
const CHANGES_SHOWN: usize = 5;
const COMMENTS_SHOWN: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
struct Detail {
    title: String,
    about: String,
    href: String,
    crumbs: Vec<Crumb>,
    values: Values,
    related: Vec<Related>,
    history: History,
    comment_form: Option<CommentForm>,
    /// It is absent for one who has no inbox.
    following: Option<Following>,
    may_update: bool,
    may_delete: bool,
    /// The address of the form for a copy.
    duplicate: Option<String>,
    id: RecordId,
    actions: Vec<Button>,
    transitions: Transitions,
    documents: DocumentMenu,
    source: Option<SourceState>,
    rare: RareThings,
    follows: String,
}

/// What the page's menu leads to.
#[derive(Clone, Serialize, Deserialize)]
struct RareThings {
    neighbourhood: String,
    /// The record as JSON-LD, and the guide to the API, for admins and those who have a token.
    for_developers: Option<[String; 2]>,
    /// For each value that can be traced, its field's label and the page that does it.
    elsewhere: Vec<Crumb>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let page = load_record(request.segment("type"), record_id(&request)?).await?;
    let href = page.href;
    let action =
        |href: String, icon, text| view! { <a class="button quiet" href=href><Icon icon />{text}</a> };
    let duplicate = page.duplicate.map(|href| action(href, lucide::LuCopy, t!("verb": "Duplicate")));
    let delete = page.may_delete.then(|| action(format!("{href}/delete"), lucide::LuTrash2, t!("Delete")));
    let edit =
        page.may_update.then(|| main_action(format!("{href}/edit"), lucide::LuPencil, t!("Edit"), 'E'));
    let actions = (super::action::for_record(page.actions, page.id, &href), page.transitions.view(&href));
    let (menu, history, (figures, sections)) = (page.rare.view(), page.history, page.values.view());
    let whole_history = history
        .older
        .map(|_| view! { <a class="button quiet" href=history.href.clone()>{t!("Whole history")}</a> });
    let (lines, others): (Vec<_>, Vec<_>) = page.related.into_iter().partition(|list| list.is_line_items);
    let lists = |lists: Vec<Related>| {
        lists.into_iter().map(|list| related::section(list, &href)).collect_view().into_html()
    };
    let (lines, others, title, about) = (lists(lines), lists(others), page.title.clone(), Some(page.about));
    let documents = page.documents.view();
    let follow = page.following.map(|following| follow_buttons(&href, following));
    let body = view! {
        <div class="record" id="record" data-follows=page.follows>
            <Heading title about>{menu} {documents} {duplicate} {delete} {actions} {edit}</Heading>
            {page.source.map(SourceState::view)}
            {figures}
            {lines}
            {sections}
            {others}
            <section class="section" id="activity">
                <div class="section-heading">
                    <h2>{t!("Activity")}</h2>
                    <div class="actions">{whole_history} {follow}</div>
                </div>
                {page.comment_form.map(CommentForm::view)}
                {history.view()}
            </section>
        </div>
        <p id="outcome" role="alert"></p>
    };
    Page::new(page.title, body).under(page.crumbs).with_writing_aids().reply()
}

#[server(prefix = "/_fn", endpoint = "load_record", input = Json)]
async fn load_record(type_name: String, id: RecordId) -> Result<Detail, Failure> {
    let access = access()?;
    let model = access.model();
    let def = access.type_of(model.type_named(&type_name)?.id, id).await?;
    let record =
        access.get(def.id, id, &Shape::with_link_titles(&Vec::from_iter(&def.fields), LINKS_SHOWN)).await?;
    let href = urls::record(model, def.id, id);
    let rules = access.applied_rules(&Unsaved::new(def.id, Some(id), Vec::new())).await?;
    let when = |instant| moment_text(&access, &Value::DateTime(instant));
    let (type_name, created) = (&def.label, when(record.created));
    let about = match record.revision > 1 {
        true => t!("{type_name} · created {created} · edited {edited}", edited = when(record.updated)),
        false => t!("{type_name} · created {created}"),
    };
    let permissions = access.permissions(def.id, &[id]).await?;
    let [may_update, may_delete] = [Right::Update, Right::Delete]
        .map(|right| permissions.may(right, id) && !access.is_closed(right, def.id));
    let is_open = |field: &Field| field.kind.is_writable() && !rules.read_only.contains(&field.id);
    let may_update = may_update && (!rules.is_locked || def.fields.iter().any(is_open));
    let is_shown = |field: &Field| {
        permissions.shows(id, field.id) && access.may_follow(field) && !rules.hidden.contains(&field.id)
    };
    let shown = |field: &Field| {
        let may_change = may_update && is_open(field) && permissions.may_write(Right::Update, id, field.id);
        is_shown(field).then(|| Shown::of(&access, field, &record, may_change.then_some(&*href)))
    };
    let traced = def
        .fields
        .iter()
        .filter(|field| is_shown(field) && TracedValue::all_in(field, &record).next().is_some());
    let may_copy = access.is_granted(Right::Create, def.id)
        && !access.is_closed(Right::Create, def.id)
        && def.id != USER_TYPE;
    Ok(Detail {
        id,
        follows: format!(
            "{} {}{id}",
            typeloom_kit::parts::live::follows_record(&access, def.id),
            live::COMMENTS
        ),
        actions: super::action::buttons(&access, def.id, access.buttons_on(def.id, id).await?),
        transitions: Transitions::of(&access, def, &record, &permissions, &rules),
        documents: DocumentMenu::of(&access, &record).await?,
        source: freshness::of(&access, def).await?,
        rare: RareThings {
            neighbourhood: format!("{href}/neighbourhood"),
            for_developers: access.uses_api().await?.then(|| {
                let name = model.short_name(def.id);
                [
                    format!("/api/records/{}/{id}?format=jsonld", urls::encode_segment(name)),
                    urls::api_guide(name),
                ]
            }),
            elsewhere: traced.map(|field| Crumb::new(&field.label, elsewhere::href(&href, field))).collect(),
        },
        history: History::of(
            &access,
            &record,
            may_update,
            Extent::Latest { changes: CHANGES_SHOWN, comments: COMMENTS_SHOWN },
        )
        .await?,
        comment_form: match access.may_comment_on(def.id) && permissions.may_comment(id) {
            true => Some(CommentForm::new(&access, &href, &Pairs::default(), None).await?),
            false => None,
        },
        following: access.following(id).await?,
        may_update,
        may_delete: may_delete && !rules.is_locked,
        duplicate: may_copy
            .then(|| Pairs::default().plus(COPY, id).url(&format!("{}/new", urls::list(model, def.id)))),
        about: if rules.is_locked { t!("{about} · locked") } else { about },
        crumbs: trail_of(&access, &record).await?,
        values: Values::of(model, def, shown),
        related: related::load(&access, def, id, &href).await?,
        title: record.title.clone(),
        href: href.clone(),
    })
}

impl RareThings {
    fn view(self) -> Html {
        let for_developers = self.for_developers.map(|[linked_data, guide]| {
            view! {
                <a href=linked_data translate="no"><Icon icon=lucide::LuBraces />"JSON-LD"</a>
                <a href=guide><Icon icon=lucide::LuCode />{t!("API")}</a>
            }
        });
        let elsewhere = (!self.elsewhere.is_empty()).then(|| {
            let link =
                |Crumb { text, href }| view! { <a href=href><Icon icon=lucide::LuScanSearch />{text}</a> };
            view! {
                <div class="menu-group" role="group" aria-labelledby="where-else">
                    <p class="muted" id="where-else">{t!("Where else?")}</p>
                    {self.elsewhere.into_iter().map(link).collect_view()}
                </div>
            }
        });
        view! {
            <details class="menu">
                <summary class="button quiet"><Icon icon=lucide::LuEllipsis />{t!("a menu": "More")}</summary>
                <div class="card">
                    <a href=self.neighbourhood><Icon icon=lucide::LuWaypoints />{t!("Neighbourhood")}</a>
                    {for_developers}
                    {elsewhere}
                </div>
            </details>
        }
        .into_html()
    }
}

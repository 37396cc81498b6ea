//! Deleting one record or a selection: first what it would come to, then the deed.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Blocker, Shape};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_model::name::{counted, in_sentence};
use typeloom_model::{RecordId, USER_TYPE};

use super::{list_crumb, record_crumb, record_id, selected, trail_of};

#[derive(Clone, Serialize, Deserialize)]
struct Preview {
    /// What is to be deleted, such as "“Printer jams”" or "3 tickets".
    subject: String,
    crumbs: Vec<Crumb>,
    /// Where to go once they are gone.
    afterwards: String,
    /// What goes or changes with them.
    effects: Vec<String>,
    total: u64,
    blockers: Vec<Blocking>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Blocking {
    text: String,
    examples: Vec<Crumb>,
    all: Option<String>,
}

pub async fn one(request: PageRequest) -> Outcome {
    let id = record_id(&request)?;
    run(request, vec![id]).await
}

pub async fn selection(request: PageRequest) -> Outcome {
    let ids = selected(&request.query);
    run(request, ids).await
}

async fn run(request: PageRequest, ids: Vec<RecordId>) -> Outcome {
    let back = urls::local(request.query.text("_back"));
    let preview = preview_delete(request.segment("type"), ids.clone()).await?;
    let failure = match &request.form {
        None => None,
        Some(_) => match delete_records(request.segment("type"), ids).await {
            Ok(()) => {
                return Reply::done(
                    back.unwrap_or(preview.afterwards),
                    format!("Deleted {}", preview.subject),
                );
            }
            Err(failure) => Some(failure),
        },
    };
    let cancel = back.or(preview.crumbs.last().map(|crumb| crumb.href.clone())).unwrap_or_default();
    let crumbs = preview.crumbs.clone();
    let body = if preview.blockers.is_empty() {
        question(preview, cancel, failure.as_ref())
    } else {
        refusal(preview, cancel)
    };
    Page::new("Delete", view! { <div class="narrow">{body}</div> })
        .under(crumbs)
        .showing(failure.as_ref())
        .reply()
}

#[server(prefix = "/_fn", endpoint = "preview_delete", input = Json)]
async fn preview_delete(type_name: String, ids: Vec<RecordId>) -> Result<Preview, Failure> {
    let access = access()?;
    let model = access.model();
    let def = model.type_named(&type_name)?;
    let deletion = access.preview_delete(def.id, &ids).await?;
    let list = list_crumb(&access, def.id);
    let (subject, crumbs, afterwards) = match ids[..] {
        [] => return Err(Failure::new(400, "Tick the rows to delete first.")),
        [id] => {
            let record = access.get(def.id, id, &Shape::fields(def.parent)).await?;
            let above = trail_of(&access, &record).await?;
            let afterwards = above.last().unwrap_or(&list).href.clone();
            (
                typeloom_model::name::quoted(&record.title),
                [above, vec![record_crumb(&access, &record)]].concat(),
                afterwards,
            )
        }
        _ => (access.counted(def, ids.len() as u64), vec![list.clone()], list.href),
    };
    let cascading = deletion.removed.iter().filter_map(|(&id, removed)| {
        let count = removed.iter().filter(|id| !ids.contains(id)).count() as u64;
        (count > 0).then(|| format!("{} will be deleted too.", access.counted(&model[id], count)))
    });
    let cleared = deletion.cleared.iter().map(|(&link, holders)| {
        format!(
            "{} will lose the link “{}”.",
            access.counted(model.owner(link), holders.len() as u64),
            model[link].label
        )
    });
    let outlook = match deletion.removed.contains_key(&USER_TYPE) {
        true => {
            "The records can be restored from the trash, but a user's account ends for good: password, roles and tokens."
        }
        false => "All of it can be restored from the trash.",
    };
    Ok(Preview {
        subject,
        crumbs,
        afterwards,
        effects: cascading.chain(cleared).chain([outlook.to_owned()]).collect(),
        total: deletion.removed.values().map(|ids| ids.len() as u64).sum(),
        blockers: deletion.blockers.iter().map(|blocker| blocking(&access, blocker, def.id, &ids)).collect(),
    })
}

#[server(prefix = "/_fn", endpoint = "delete_records", input = Json)]
async fn delete_records(type_name: String, ids: Vec<RecordId>) -> Result<(), Failure> {
    let access = access()?;
    let subject = access.model().type_named(&type_name)?.id;
    let mut writer = access.write().await?;
    writer.delete(subject, &ids).await?;
    Ok(writer.commit().await?)
}

fn blocking(
    access: &Access,
    blocker: &Blocker,
    subject: typeloom_model::TypeId,
    ids: &[RecordId],
) -> Blocking {
    if blocker.count == 0 {
        return Blocking {
            text: "It is in use by records that you cannot see.".to_owned(),
            examples: Vec::new(),
            all: None,
        };
    }
    let model = access.model();
    let (owner, field) = (model.owner(blocker.link), &model[blocker.link]);
    let is_direct = field.kind.target().is_some_and(|target| model.overlap(target, subject));
    let has_more = blocker.count > blocker.examples.len() as u64;
    let held = match field.kind.target().filter(|_| !is_direct) {
        Some(target) => format!("{} that would go with it are", model[target].plural),
        None => if ids.len() == 1 { "It is" } else { "They are" }.to_owned(),
    };
    Blocking {
        text: format!(
            "{held} in use as the {} of {}:",
            in_sentence(&field.label),
            access.counted(owner, blocker.count)
        ),
        examples: blocker.examples.iter().map(|record| record_crumb(access, record)).collect(),
        all: (has_more && is_direct && ids.len() == 1).then(|| urls::linking_to(model, field, ids[0])),
    }
}

fn question(preview: Preview, cancel: String, failure: Option<&Failure>) -> Html {
    let action = if preview.total == 1 {
        "Delete".to_owned()
    } else {
        format!("Delete {}", counted(preview.total, "record", "records"))
    };
    let effects = preview.effects.into_iter().map(|effect| view! { <li>{effect}</li> }).collect_view();
    view! {
        <Heading title=format!("Delete {}?", preview.subject) />
        {failure.map(|failure| view! { <Alert text=failure.message.clone() /> })}
        <form class="form card" method="post">
            <ul class="bullets">{effects}</ul>
            <div class="form-actions">
                <button class="button primary danger">{action}</button>
                <a class="button quiet" href=cancel>"Cancel"</a>
            </div>
        </form>
    }
    .into_html()
}

fn refusal(preview: Preview, cancel: String) -> Html {
    let reason = |blocking: Blocking| {
        let links =
            blocking.examples.into_iter().chain(blocking.all.map(|href| Crumb::new("Show all", href)));
        let links = links.map(|link| view! { <li><a href=link.href>{link.text}</a></li> }).collect_view();
        view! { <div><p>{blocking.text}</p><ul class="bullets">{links}</ul></div> }
    };
    view! {
        <Heading title=format!("{} cannot be deleted", preview.subject) />
        <div class="form card">
            {preview.blockers.into_iter().map(reason).collect_view()}
            <p class="muted">"Change or delete those records first."</p>
            <div class="form-actions"><a class="button" href=cancel>"Back"</a></div>
        </div>
    }
    .into_html()
}

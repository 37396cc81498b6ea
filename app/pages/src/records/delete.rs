//! Deletes one record or a selection, after showing what else would be deleted or changed.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Blocker, Shape, retried};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::{RecordId, USER_TYPE};

use super::selection::selected_as_seen;
use super::{list_crumb, record_crumb, record_id, trail_of};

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
    let ids = selected_as_seen(&request.query).await?;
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
                    t!("Deleted {records}", records = preview.subject),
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
    Page::new(t!("Delete"), view! { <div class="narrow">{body}</div> })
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
        [] => return Err(Failure::new(400, t!("Tick the rows to delete first."))),
        [id] => {
            let record = access.get(def.id, id, &Shape::fields(def.parent)).await?;
            let above = trail_of(&access, &record).await?;
            let afterwards = above.last().unwrap_or(&list).href.clone();
            (
                quoted(&record.title).translated(),
                [above, vec![record_crumb(&access, &record)]].concat(),
                afterwards,
            )
        }
        _ => (access.counted(def, ids.len() as u64).translated(), vec![list.clone()], list.href),
    };
    let chosen = std::collections::HashSet::<_>::from_iter(&ids);
    let cascading = deletion.removed.iter().filter_map(|(&id, removed)| {
        let count = removed.iter().filter(|id| !chosen.contains(id)).count() as u64;
        let records = access.counted(&model[id], count);
        (count > 0).then(|| t!("{records} will be deleted too." | "{records} will be deleted too."))
    });
    let cleared = deletion.cleared.iter().map(|(&link, holders)| {
        let count = holders.len() as u64;
        let (records, field) = (access.counted(model.owner(link), count), &model[link].label);
        t!("{records} will lose the link “{field}”." | "{records} will lose the link “{field}”.")
    });
    let outlook = match deletion.removed.contains_key(&USER_TYPE) {
        true => {
            t!("The records can be restored from the trash, but a user's account ends for good: \
                password, roles and tokens.")
        }
        false => t!("All of it can be restored from the trash."),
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
    let delete = || async {
        let mut writer = access.write().await?;
        writer.delete(subject, &ids).await?;
        writer.commit().await
    };
    Ok(retried(delete).await?)
}

fn blocking(
    access: &Access,
    blocker: &Blocker,
    subject: typeloom_model::TypeId,
    ids: &[RecordId],
) -> Blocking {
    if blocker.count == 0 {
        return Blocking {
            text: t!("It is in use by records that you cannot see.").to_owned(),
            examples: Vec::new(),
            all: None,
        };
    }
    let model = access.model();
    let (owner, field) = (model.owner(blocker.link), &model[blocker.link]);
    let is_direct = field.kind.target().is_some_and(|target| model.overlap(target, subject));
    let has_more = blocker.count > blocker.examples.len() as u64;
    let (link, records) = (noun(&field.label), access.counted(owner, blocker.count));
    let titles = typeloom_messages::list(
        blocker.targets.iter().map(|record| typeloom_messages::quoted(&record.title)),
    );
    let text = match field.kind.target().filter(|_| !is_direct) {
        None if !titles.is_empty() => t!("Some are in use, such as {titles}, as the {link} of {records}:"),
        Some(target) => t!(
            "{plural} that would go with it are in use as the {link} of {records}:",
            plural = model[target].plural
        ),
        None => t!(
            "It is in use as the {link} of {records}:" | "They are in use as the {link} of {records}:",
            count = ids.len()
        ),
    };
    Blocking {
        text,
        examples: blocker.examples.iter().map(|record| record_crumb(access, record)).collect(),
        all: (has_more && is_direct && ids.len() == 1).then(|| urls::linking_to(model, field, ids[0])),
    }
}

fn question(preview: Preview, cancel: String, failure: Option<&Failure>) -> Html {
    let action = t!("the button that confirms": "Delete" | "Delete {count} records", count = preview.total);
    let effects = preview.effects.into_iter().map(|effect| view! { <li>{effect}</li> }).collect_view();
    view! {
        <Heading title=t!("Delete {records}?", records = preview.subject) />
        {failure.map(|failure| view! { <Alert text=failure.message.clone() /> })}
        <form class="form card" method="post">
            <ul class="bullets">{effects}</ul>
            <div class="form-actions">
                <button class="button primary danger">{action}</button>
                <a class="button quiet" href=cancel>{t!("Cancel")}</a>
            </div>
        </form>
    }
    .into_html()
}

fn refusal(preview: Preview, cancel: String) -> Html {
    let reason = |blocking: Blocking| {
        let links =
            blocking.examples.into_iter().chain(blocking.all.map(|href| Crumb::new(t!("Show all"), href)));
        let links = links.map(|link| view! { <li><a href=link.href>{link.text}</a></li> }).collect_view();
        view! { <div><p>{blocking.text}</p><ul class="bullets">{links}</ul></div> }
    };
    view! {
        <Heading title=t!("{records} cannot be deleted", records = preview.subject) />
        <div class="form card">
            {preview.blockers.into_iter().map(reason).collect_view()}
            <p class="muted">{t!("Change or delete those records first.")}</p>
            <div class="form-actions"><a class="button" href=cancel>{t!("Back")}</a></div>
        </div>
    }
    .into_html()
}

//! Merges the selected records into one, after one has been chosen to stay, and a value for each field in which they differ.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::formats::moment_text;
use typeloom_engine::{Access, Draft, Query, Record, Shape, retried};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, t};
use typeloom_model::{Field, Kind, RecordId, Right, TypeDef, USER_TYPE, Value};

use super::list_crumb;
use super::selection::selected_as_seen;

pub const MAX_MERGED: usize = 10;
/// The input with the id of the record that stays. Each field's input has the id of the record that gives its value.
const KEEP: &str = "_keep";
/// The input with each record's id and revision, as the page showed them.
const SEEN: &str = "_seen";
/// Stands for the values of all the records together.
const ALL: &str = "all";

#[derive(Clone, Serialize, Deserialize)]
struct Comparison {
    title: String,
    list: Crumb,
    seen: Pairs,
    questions: Vec<Question>,
    effects: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Question {
    name: String,
    label: String,
    /// Each has its input's value, and what is shown for it.
    answers: Vec<(String, Cell)>,
    chosen: String,
}

pub fn is_offered(access: &Access, def: &TypeDef) -> bool {
    def.id != USER_TYPE && [Right::Update, Right::Delete].into_iter().all(|right| access.may(right, def.id))
}

pub async fn show(request: PageRequest) -> Outcome {
    let (type_name, ids) = (request.segment("type"), selected_as_seen(&request.query).await?);
    let (back, mut failure) = (urls::local(request.query.text("_back")), None);
    if let Some(form) = request.form.clone() {
        match merge_records(type_name.clone(), ids.clone(), form).await {
            Ok(Crumb { text, href }) => return Reply::done(back.unwrap_or(href), text),
            Err(refusal) => failure = Some(refusal),
        }
    }
    let Comparison { title, list, seen, questions, effects } =
        compare_records(type_name, ids, request.form.unwrap_or_default()).await?;
    let alert = failure.as_ref().map(|failure| {
        let faults = Vec::from_iter(failure.errors.iter().map(|fault| &*fault.message));
        view! { <Alert text=if faults.is_empty() { failure.message.clone() } else { faults.join("\n") } /> }
    });
    let body = view! {
        <Heading title about=Some(t!("Choose the record that stays, and a value wherever they differ.").to_owned()) />
        {alert}
        <form class="form card merger" method="post" autocomplete="off">
            {hidden(seen)}
            {questions.into_iter().map(Question::view).collect_view()}
            <ul class="bullets">{effects.into_iter().map(|effect| view! { <li>{effect}</li> }).collect_view()}</ul>
            <div class="form-actions">
                <button class="button primary">{t!("verb": "Merge")}</button>
                <a class="button quiet" href=back.unwrap_or(list.href.clone())>{t!("Cancel")}</a>
            </div>
        </form>
    };
    Page::new(t!("verb": "Merge"), body).under(vec![list]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "compare_records", input = Json)]
async fn compare_records(
    type_name: String,
    ids: Vec<RecordId>,
    entered: Pairs,
) -> Result<Comparison, Failure> {
    let access = access()?;
    let (model, (def, records)) = (access.model(), load(&access, &type_name, ids).await?);
    let question = |name: &str, label: &str, answers, usual: String| Question {
        name: name.to_owned(),
        label: label.to_owned(),
        answers,
        chosen: entered.filled(name).unwrap_or(usual),
    };
    let titled = |record: &Record| {
        let created = moment_text(&access, &Value::DateTime(record.created));
        (record.id.to_string(), Cell::Text(t!("{title}, created {created}", title = record.title)))
    };
    let mut questions = vec![question(
        KEEP,
        t!("The record that stays"),
        records.iter().map(titled).collect(),
        records[0].id.to_string(),
    )];
    for field in differing(&access, def, &records) {
        let answer = |record: &Record| {
            (record.id.to_string(), Cell::of(&access, field, record, Length::Full).or_empty())
        };
        let all = field.many.then(|| (ALL.to_owned(), Cell::Text(t!("All of them").to_owned())));
        let filled = records.iter().find(|record| !record.value(field.id).is_null()).unwrap_or(&records[0]);
        let usual = if field.many { ALL.to_owned() } else { filled.id.to_string() };
        questions.push(question(
            &field.name,
            &field.label,
            records.iter().map(answer).chain(all).collect(),
            usual,
        ));
    }
    let (ids, mut effects) = (Vec::from_iter(records.iter().map(|record| record.id)), Vec::new());
    for (link, _) in Vec::from_iter(
        model.incoming(def.id).filter(|(link, _)| access.may(Right::Read, model.owner(link.id).id)),
    ) {
        let holder = model.owner(link.id);
        let count = access.count(&Query::new(holder.id).and(access.links_to(holder.id, link, &ids)?)).await?;
        let (records, link) = (access.counted(holder, count), noun(&link.label));
        effects.extend((count > 0).then(|| {
            t!("{records} will have the one that stays as its {link}."
                | "{records} will have the one that stays as their {link}.")
        }));
    }
    effects.push(t!("The others go to the trash. All of it can be undone in one step.").to_owned());
    Ok(Comparison {
        title: t!("Merge {records}", records = access.counted(def, records.len() as u64)),
        list: list_crumb(&access, def.id),
        seen: seen(&records),
        questions,
        effects,
    })
}

/// Gives the notice, and the address of the record that stays.
#[server(prefix = "/_fn", endpoint = "merge_records", input = Json)]
async fn merge_records(type_name: String, ids: Vec<RecordId>, form: Pairs) -> Result<Crumb, Failure> {
    let access = access()?;
    let (def, records) = load(&access, &type_name, ids).await?;
    if seen(&records).all(SEEN) != form.all(SEEN) {
        return Err(Failure::new(
            409,
            t!("Someone has changed one of them meanwhile. Look at the values again."),
        ));
    }
    let chosen = |name: &str| records.iter().find(|record| record.id.to_string() == form.text(name));
    let kept = chosen(KEEP).ok_or_else(|| Failure::new(400, t!("Choose the record that stays.")))?;
    let others = Vec::from_iter(records.iter().map(|record| record.id).filter(|&id| id != kept.id));
    let mut draft = Draft { revision: Some(kept.revision), ..Draft::default() };
    for field in differing(&access, def, &records) {
        let givers = if form.text(&field.name) == ALL && field.many {
            Vec::from_iter(&records)
        } else {
            vec![chosen(&field.name).unwrap_or(kept)]
        };
        let mut items: Vec<Value> = Vec::new();
        // A link between the records themselves has nothing left to lead to.
        let is_inward = |item: &Value| item.links().any(|id| id == kept.id || others.contains(&id));
        for item in
            givers.iter().flat_map(|record| record.value(field.id).items()).filter(|item| !is_inward(item))
        {
            items.extend((!items.contains(item)).then(|| item.clone()));
        }
        let value = if field.many { Value::list(items) } else { items.pop().unwrap_or_default() };
        if value != *kept.value(field.id) {
            draft = draft.with(&field.name, field.input_for(&value));
        }
    }
    // A value that stays is sent too, or a link that is taken from another record would give it its initial value.
    for field in def.fields.iter().filter(|field| field.rules.initial.is_some()) {
        let can_be_sent = !(field.required && kept.value(field.id).is_null());
        if can_be_sent && draft.inputs.iter().all(|(name, _)| *name != field.name) {
            draft = draft.with(&field.name, field.input_for(kept.value(field.id)));
        }
    }
    let merge = || async {
        let mut writer = access.write().await?;
        writer.merge(def.id, kept.id, &others, draft.clone()).await?;
        writer.commit().await
    };
    retried(merge).await?;
    let notice = t!("Merged {records}", records = access.counted(def, records.len() as u64));
    Ok(Crumb::new(notice, urls::record(access.model(), def.id, kept.id)))
}

/// The records, the oldest first, and their own type.
async fn load<'a>(
    access: &'a Access,
    type_name: &str,
    mut ids: Vec<RecordId>,
) -> Result<(&'a TypeDef, Vec<Record>), Failure> {
    ids.sort_unstable();
    ids.dedup();
    if !(2..=MAX_MERGED).contains(&ids.len()) {
        return Err(Failure::new(400, t!("Tick from 2 to {MAX_MERGED} rows to merge them.")));
    }
    let listed = access.model().type_named(type_name)?.id;
    let def = access.type_of(listed, ids[0]).await?;
    [Right::Update, Right::Delete].into_iter().try_for_each(|right| access.require(right, def.id))?;
    for &id in &ids {
        if access.get(listed, id, &Shape::title()).await?.type_id != def.id {
            return Err(Failure::new(400, t!("Only records of the same type can be merged.")));
        }
    }
    Ok((
        def,
        access.get_many(def.id, &ids, &Shape::with_link_titles(&Vec::from_iter(&def.fields), 20)).await?,
    ))
}

/// The fields that the user can choose a value for.
fn differing<'a>(access: &Access, def: &'a TypeDef, records: &[Record]) -> Vec<&'a Field> {
    let can_be_set = |field: &Field| {
        field.kind.is_writable()
            && field.kind != Kind::Secret
            && access.may_write(Right::Update, def.id, field.id)
    };
    let differs =
        |field: &Field| records.iter().any(|record| record.value(field.id) != records[0].value(field.id));
    def.fields.iter().filter(|field| can_be_set(field) && differs(field)).collect()
}

fn seen(records: &[Record]) -> Pairs {
    Pairs(
        records
            .iter()
            .map(|record| (SEEN.to_owned(), format!("{} {}", record.id, record.revision)))
            .collect(),
    )
}

impl Question {
    fn view(self) -> Html {
        let Question { name, label, answers, chosen } = self;
        let answer = |(value, cell): (String, Cell)| {
            view! {
                <label class="tick option">
                    <input type="radio" name=name.clone() checked=value == chosen value=value.clone() />
                    <span>{cell.view()}</span>
                </label>
            }
        };
        let answers = answers.into_iter().map(answer).collect_view();
        view! { <fieldset class="field"><legend>{label}</legend><div class="answers">{answers}</div></fieldset> }.into_html()
    }
}

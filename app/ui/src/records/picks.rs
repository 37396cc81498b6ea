//! What a picker offers: the records that match what was typed, best first.

use typeloom_engine::{Access, Aggregate, Draft, Query, Record, Shape};
use typeloom_model::expr::{Expr, Meta, Node, Purpose};
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::name::in_sentence;
use typeloom_model::{Field, Input, Kind, Model, RecordId, Relation, Right, Scalar, TypeId, Value, folding};

use crate::islands::{Pick, Picks, Source};
use crate::parts::cell::{Length, NOT_VISIBLE, cut};
use crate::parts::table::shape_of;
use crate::{Failure, urls};

const OFFERED: usize = 30;

pub fn source(access: &Access, field: &Field, target: TypeId) -> Source {
    Source { by_title: field.link().is_none(), is_many: field.many, ..one_of(access, target) }
}

/// For a link to one record.
pub fn one_of(access: &Access, target: TypeId) -> Source {
    let model = access.model();
    Source {
        type_name: model.short_name(target).to_owned(),
        noun: in_sentence(&model[target].label),
        by_title: false,
        is_many: false,
        new_url: access.may(Right::Create, target).then(|| format!("{}/new", urls::list(model, target))),
        standing_offer: None,
        title_field: model
            .title_field(target)
            .filter(|title| matches!(title.kind, Kind::Text(_)) && !model[target].is_abstract)
            .map(|title| title.name.clone()),
    }
}

/// Titles that begin with the text come first: among 100,000 they could otherwise be out of reach.
pub async fn find(access: &Access, source: &Source, search: &str) -> Result<Picks, Failure> {
    let (model, search) = (access.model(), search.trim().replace('\0', ""));
    let subject = model.type_named(&source.type_name)?.id;
    if !access.may(Right::Read, subject) {
        return Ok(Picks::default());
    }
    let all = Query { shape: shape(model, subject), limit: OFFERED, ..Query::new(subject) }.by_title();
    let mut page = match model.title(subject).filter(|_| !search.is_empty()) {
        None => access.list(&Query { search: search.clone(), ..all.clone() }).await?,
        Some(title) => {
            let bound = |text| Expr::new(Node::Literal(Value::Text(text)), Scalar::Text);
            let begins = Node::Between(Box::new([
                title.clone(),
                bound(search.clone()),
                bound(format!("{search}{}", char::MAX)),
            ]));
            let mut page = access.list(&all.clone().and(Expr::condition(begins))).await?;
            if page.next.is_none() {
                let listed =
                    Expr::meta(Meta::Id).one_of(page.records.iter().map(|record| Value::Int(record.id.0)));
                let holding =
                    access.list(&Query { search: search.clone(), ..all }.and(listed.negated())).await?;
                page.records.extend(holding.records);
                page.next = holding.next;
            }
            page
        }
    };
    let has_more = page.next.is_some() || page.records.len() > OFFERED;
    page.records.truncate(OFFERED);
    let mut found = picks(access, source, subject, &page.records).await?;
    if search.is_empty() {
        found.sort_by_cached_key(|pick| pick.text.split(" / ").map(folding::sort_key).collect::<Vec<_>>());
    }
    Ok(Picks { found: source.standing_offer.iter().cloned().chain(found).collect(), has_more })
}

/// The picks for a form's values. One that cannot be read stays picked, so that saving does not clear it.
pub async fn chosen(access: &Access, source: &Source, values: &[String]) -> Result<Vec<Pick>, Failure> {
    if source.by_title {
        return Ok(values
            .iter()
            .map(|title| Pick { value: title.clone(), text: title.clone(), hint: None })
            .collect());
    }
    let subject = access.model().type_named(&source.type_name)?.id;
    let ids: Vec<RecordId> = values.iter().filter_map(|id| id.trim().parse().ok()).map(RecordId).collect();
    let records = access.get_many(subject, &ids, &shape(access.model(), subject)).await?;
    let mut known = picks(access, source, subject, &records).await?;
    known.extend(source.standing_offer.clone());
    let unseen = |value: &String| Pick { value: value.clone(), text: NOT_VISIBLE.to_owned(), hint: None };
    Ok(values
        .iter()
        .map(|value| {
            known.iter().find(|pick| pick.value == value.trim()).cloned().unwrap_or_else(|| unseen(value))
        })
        .collect())
}

pub async fn create(access: &Access, source: &Source, title: &str) -> Result<Pick, Failure> {
    let subject = access.model().type_named(&source.type_name)?.id;
    let field = source.title_field.as_ref().filter(|_| !title.trim().is_empty());
    let field =
        field.ok_or_else(|| Failure::new(422, format!("Type the new {}'s name first.", source.noun)))?;
    let mut writer = access.write().await?;
    let id = writer.create(subject, Draft::default().with(field, Input::text(title.trim()))).await?;
    writer.commit().await?;
    let record = access.get(subject, id, &shape(access.model(), subject)).await?;
    Ok(picks(access, source, subject, &[record]).await?.remove(0))
}

fn shape(model: &Model, subject: TypeId) -> Shape {
    let parent = model[subject].parent_field().filter(|_| model[subject].tree_field().is_none());
    shape_of(parent.as_slice(), 1)
}

async fn picks(
    access: &Access,
    source: &Source,
    subject: TypeId,
    records: &[Record],
) -> Result<Vec<Pick>, Failure> {
    let paths = paths(access, subject, records).await?;
    let pick = |record: &Record| {
        let path =
            paths.iter().find(|keys| keys[0] == Value::Int(record.id.0)).and_then(|keys| keys[1].as_text());
        let parent =
            access.model()[subject].parent.and_then(|field| record.linked(Relation::Forward(field)).first());
        Pick {
            value: if source.by_title { record.title.clone() } else { record.id.to_string() },
            text: path.map_or_else(|| cut(&record.title, Length::Brief), str::to_owned),
            hint: parent.map(|parent| cut(&parent.title, Length::Brief)),
        }
    };
    Ok(records.iter().map(pick).collect())
}

/// In a tree, each record's id and path, in one query.
async fn paths(access: &Access, subject: TypeId, records: &[Record]) -> Result<Vec<Vec<Value>>, Failure> {
    if access.model()[subject].tree_field().is_none() || records.is_empty() {
        return Ok(Vec::new());
    }
    let read =
        |text, purpose| access.expressions(subject).read(text, purpose).map_err(typeloom_engine::Error::from);
    let aggregate = Aggregate {
        subject,
        filter: Some(Expr::meta(Meta::Id).one_of(records.iter().map(|record| Value::Int(record.id.0)))),
        groups: vec![Expr::meta(Meta::Id), read("path()", Purpose::Group)?],
        measures: vec![read(DEFAULT_MEASURE, Purpose::Measure)?],
    };
    Ok(access.aggregate(&aggregate).await?.into_iter().map(|group| group.keys).collect())
}

//! Lists the records that agree in the fields that one picks, and leads on to merging them.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Shape;
use typeloom_grid::protocol::TICKED;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::parts::table::Table;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, t};
use typeloom_model::{Field, Level, Right};

use super::list_crumb;
use super::merge::{self, MAX_MERGED};

/// The parameter that names each field to compare.
const BY: &str = "by";
const MAX_FIELDS: usize = 6;

#[derive(Clone, Serialize, Deserialize)]
struct Found {
    title: String,
    list: Crumb,
    offers: Vec<Offer>,
    chosen: Vec<String>,
    summary: Option<String>,
    groups: Vec<Group>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Group {
    title: String,
    table: Table,
    merge: Option<String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Found { title, list, offers, chosen, summary, groups } =
        find_duplicates(request.segment("type"), request.query.all(BY)).await?;
    let help = t!(
        "Records are listed together if they agree in all that you tick. Case, spaces and punctuation do not count."
    );
    let body = view! {
        <Heading title />
        <form class="form card" method="get">
            {Labelled::new(BY, t!("Compare by")).help(help).group("checkbox", offers, &chosen)}
            <div class="form-actions"><button class="button primary">{t!("Find duplicates")}</button></div>
        </form>
        {summary.map(|text| view! { <p class="section">{text}</p> })}
        {groups.into_iter().map(Group::view).collect_view()}
    };
    Page::new(t!("Duplicates"), body).under(vec![list]).reply()
}

/// Without any names, it goes by the title's field.
#[server(prefix = "/_fn", endpoint = "find_duplicates", input = Json)]
async fn find_duplicates(type_name: String, by: Vec<String>) -> Result<Found, Failure> {
    let access = access()?;
    let model = access.model();
    let def = model.type_named(&type_name)?;
    access.require(Right::Read, def.id)?;
    let offered =
        Vec::from_iter(def.fields.iter().filter(|field| {
            field.suits_picker() && !field.kind.is_auto_numbered() && access.may_follow(field)
        }));
    let is_chosen = |field: &&Field| match by.is_empty() {
        true => model.title_field(def.id).is_some_and(|title| title.id == field.id),
        false => by.contains(&field.name),
    };
    let chosen = Vec::from_iter(offered.iter().copied().filter(is_chosen));
    if chosen.len() > MAX_FIELDS {
        return Err(Failure::new(400, t!("Compare by at most {MAX_FIELDS} fields.")));
    }
    let (found, list) = (access.likely_duplicates(def.id, &chosen).await?, urls::list(model, def.id));
    let here = Pairs(by.iter().map(|name| (BY.to_owned(), name.clone())).collect())
        .url(&format!("{list}/duplicates"));
    let is_titled = |field: &Field| model.title_field(def.id).is_some_and(|title| title.id == field.id);
    let others = offered.iter().filter(|field| field.level == Level::Everywhere && !chosen.contains(field));
    let columns = Vec::from_iter(
        chosen.iter().chain(others).copied().filter(|field| !is_titled(field)).take(MAX_FIELDS),
    );
    let (may_merge, mut groups) = (merge::is_offered(&access, def), Vec::new());
    for ids in &found.groups {
        let first = &ids[..ids.len().min(MAX_MERGED)];
        let records = access.get_many(def.id, first, &Shape::for_list(&columns)).await?;
        let ticked = first.iter().fold(Pairs::default(), |ticked, id| ticked.plus(TICKED, id));
        groups.push(Group {
            title: t!(
                "{title}: {records}",
                title = records.first().map_or("", |it| &it.title),
                records = access.counted(def, ids.len() as u64)
            ),
            table: Table::of(&access, def.id, &columns, &records),
            merge: may_merge.then(|| ticked.plus("_back", &here).url(&format!("{list}/merge"))),
        });
    }
    let summary = (!chosen.is_empty()).then(|| match (found.total, groups.len()) {
        (0, _) => t!("No two agree.").to_owned(),
        (count, shown) if shown < count => t!("There are {count} groups. These are the {shown} largest."),
        (count, _) => t!("There is {count} group." | "There are {count} groups."),
    });
    Ok(Found {
        title: t!("Likely duplicates among {plural}", plural = noun(&def.plural)),
        list: list_crumb(&access, def.id),
        offers: offered.iter().map(|field| Offer::new(&field.name, &field.label)).collect(),
        chosen: chosen.iter().map(|field| field.name.clone()).collect(),
        summary,
        groups,
    })
}

impl Group {
    fn view(self) -> Html {
        let merge = self.merge.map(|href| view! { <a class="button" href=href>{t!("Merge…")}</a> });
        view! {
            <section class="section">
                <div class="section-heading"><h2>{self.title.clone()}</h2> {merge}</div>
                <div class="rows card">{self.table.view(self.title, false)}</div>
            </section>
        }
        .into_html()
    }
}

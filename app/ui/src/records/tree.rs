//! A tree type's records, nested. A large tree opens as far as a page can hold, and goes on by links.

use std::collections::HashMap;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Aggregate, Cursor, Error, Query, Record, Shape};
use typeloom_model::expr::{Expr, Meta, Node, Place, Purpose};
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::{Field, RecordId, Relation, Right, TypeId, Value};

use super::list::About;
use super::{cards, record_crumb, saved, trail};
use crate::Failure;
use crate::parts::cell::Cell;
use crate::parts::icon::{Icon, lucide};
use crate::serving::{Crumb, Outcome, Page, Pairs, Visit, access};

const TOP_ROWS: usize = 100;
pub const MAX_ROWS: usize = 600;
pub const MAX_DEPTH: usize = 12;

#[derive(Clone, Serialize, Deserialize)]
struct Tree {
    about: About,
    /// The trail down to the branch that is shown, if it is not the whole tree.
    crumbs: Vec<Crumb>,
    branches: Vec<Branch>,
    next: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Branch {
    pub link: Crumb,
    pub values: Vec<(String, Cell)>,
    pub add: Option<String>,
    pub children: Vec<Branch>,
    /// The way to children that did not fit.
    pub rest: Option<Crumb>,
}

/// What has been read below the top rows.
#[derive(Default)]
struct Below {
    counts: HashMap<RecordId, usize>,
    children: HashMap<RecordId, Vec<Record>>,
}

pub async fn show(visit: Visit) -> Outcome {
    let root = visit.query.text("root").parse().ok().map(RecordId);
    let Tree { about, crumbs, branches, next } =
        load_tree(visit.segment("type"), root, visit.query.filled("after")).await?;
    let next = next.map(|cursor| visit.query.clone().with("after", cursor).url(&visit.path));
    let content = match branches.is_empty() {
        true => about.nothing_yet(),
        false => view! {
            <div class="tree card">
                {level(branches)} {next.map(|href| view! { <a class="button" href=href>"Next"</a> })}
            </div>
        }
        .into_any(),
    };
    Page::new(
        "Tree",
        (about.heading(&format!("{}/tree", about.base), Pairs::default(), &Pairs::default()), content),
    )
    .under(crumbs)
    .reply()
}

#[server(prefix = "/_fn", endpoint = "load_tree", input = Json)]
async fn load_tree(
    type_name: String,
    root: Option<RecordId>,
    after: Option<String>,
) -> Result<Tree, Failure> {
    let access = access()?;
    let def = access.model().type_named(&type_name)?;
    access.require(Right::Read, def.id)?;
    let parent =
        def.tree_field().ok_or_else(|| Failure::new(404, format!("{} do not form a tree.", def.plural)))?;
    let top = root.map_or_else(|| is_top(&access, parent), |id| under(parent, &[id]));
    let query = Query { limit: TOP_ROWS, cursor: after.map(Cursor::After), ..children(def.id, parent) };
    let page = access.list(&query.and(top)).await?;
    let mut below = load_below(&access, def.id, parent, &page.records).await?;
    let about = About::of(&access, def, &saved::all(&access, def.id).await?).await?;
    let branches =
        page.records.iter().map(|record| branch(&access, &about.base, parent, record, &mut below)).collect();
    Ok(Tree { crumbs: trail(&access, def.id, root).await?, about, branches, next: page.next })
}

/// Two queries for each level: how many children there are, then those that fit.
async fn load_below(
    access: &Access,
    subject: TypeId,
    parent: &Field,
    top: &[Record],
) -> Result<Below, Error> {
    let measures = vec![access.expressions(subject).read(DEFAULT_MEASURE, Purpose::Measure)?];
    let (mut below, mut room) = (Below::default(), MAX_ROWS - top.len());
    let mut ids: Vec<RecordId> = top.iter().map(|record| record.id).collect();
    for depth in 0..=MAX_DEPTH {
        let counting = Aggregate {
            subject,
            filter: Some(under(parent, &ids)),
            groups: vec![Expr::field(parent)],
            measures: measures.clone(),
        };
        let mut opened = Vec::new();
        for group in access.aggregate(&counting).await? {
            let (&Value::Link(id), &Value::Int(count)) = (&group.keys[0], &group.measures[0]) else {
                continue;
            };
            below.counts.insert(id, count as usize);
            if let Some(left) = room.checked_sub(count as usize).filter(|_| depth < MAX_DEPTH) {
                room = left;
                opened.push(id);
            }
        }
        if opened.is_empty() {
            break;
        }
        let records = access
            .list(&Query { limit: MAX_ROWS, ..children(subject, parent) }.and(under(parent, &opened)))
            .await?
            .records;
        ids = records.iter().map(|record| record.id).collect();
        for record in records {
            let above = record.value(parent.id).links().next().unwrap_or(record.id);
            below.children.entry(above).or_default().push(record);
        }
    }
    Ok(below)
}

/// For someone who may not see all of a tree, a record under an unseen one stands at the top.
pub fn is_top(access: &Access, parent: &Field) -> Expr {
    let above = Node::Meta(Place::scope(0).then(Relation::Forward(parent.id)), Meta::Revision);
    let tested =
        if access.actor().is_admin { Expr::field(parent) } else { Expr::new(above, Meta::Revision.scalar()) };
    Expr::condition(Node::IsEmpty(Box::new(tested)))
}

fn children(subject: TypeId, parent: &Field) -> Query {
    Query { shape: Shape::fields([parent.id]), ..Query::new(subject) }.by_title()
}

fn under(parent: &Field, ids: &[RecordId]) -> Expr {
    Expr::field(parent).one_of(ids.iter().copied().map(Value::Link))
}

fn branch(access: &Access, base: &str, parent: &Field, record: &Record, below: &mut Below) -> Branch {
    let (children, tree) = (below.children.remove(&record.id).unwrap_or_default(), format!("{base}/tree"));
    let unread = below.counts.get(&record.id).filter(|_| children.is_empty());
    Branch {
        link: record_crumb(access, record),
        values: Vec::new(),
        add: adding_under(access, base, parent, record, &tree),
        rest: unread.map(|count| Crumb::new(format!("{count} below"), format!("{tree}?root={}", record.id))),
        children: children.iter().map(|child| branch(access, base, parent, child, below)).collect(),
    }
}

/// The form for a record under this one, which leads `back` afterwards.
pub fn adding_under(
    access: &Access,
    base: &str,
    parent: &Field,
    record: &Record,
    back: &str,
) -> Option<String> {
    let filled_in = Pairs::default().with(&parent.name, record.id).with("_back", back);
    access.may_write(Right::Create, record.type_id, parent.id).then(|| filled_in.url(&format!("{base}/new")))
}

pub fn level(branches: Vec<Branch>) -> AnyView {
    let item = |Branch { link, values, add, children, rest }| {
        let add = add.map(|href| view! {
            <a class="button quiet icon-only" href=href aria-label=format!("Add under {}", link.text) title="Add under this">
                <Icon icon=lucide::LuPlus />
            </a>
        });
        let row = view! {
            <div class="tree-row">
                <a href=link.href>{link.text.clone()}</a>
                {rest.map(|rest| view! { <a class="badge" href=rest.href>{rest.text}</a> })}
                {cards::values(values)}
                {add}
            </div>
        };
        let label = format!("Show what is under {}", link.text);
        let nested = (!children.is_empty()).then(|| view! {
            <details open><summary aria-label=label><Icon icon=lucide::LuChevronRight /></summary> {level(children)}</details>
        });
        view! { <li>{row} {nested}</li> }
    };
    view! { <ul>{branches.into_iter().map(item).collect_view()}</ul> }.into_any()
}

//! A tree type's records, nested. A large tree opens as far as a page can hold, and goes on by links.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::TreePage;
use typeloom_engine::{Access, Cursor, Record};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::live;
use typeloom_kit::parts::table::Look;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, access};
use typeloom_messages::t;
use typeloom_model::{Field, RecordId, Right};

use super::list::About;
use super::{cards, record_crumb, trail};

#[derive(Clone, Serialize, Deserialize)]
struct Tree {
    about: About,
    /// The trail down to the branch that is shown, if it is not the whole tree.
    crumbs: Vec<Crumb>,
    branches: Vec<Branch>,
    next: Option<String>,
    follows: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Branch {
    /// That of its element.
    pub id: String,
    pub link: Crumb,
    pub look: Look,
    pub values: Vec<(String, Cell)>,
    pub add: Option<String>,
    pub children: Vec<Branch>,
    /// The way to children that did not fit.
    pub rest: Option<Crumb>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let root = request.query.text("root").parse().ok().map(RecordId);
    let Tree { about, crumbs, branches, next, follows } =
        load_tree(request.segment("type"), root, request.query.filled("after")).await?;
    let next = next.map(|cursor| request.query.clone().with("after", cursor).url(&request.path));
    let content = match branches.is_empty() {
        true => about.nothing_yet(),
        false => view! {
            <div class="tree card">
                {level(branches)} {next.map(|href| view! { <a class="button" href=href>{t!("Next")}</a> })}
            </div>
        }
        .into_html(),
    };
    let content = live::region("records", follows, content);
    Page::new(
        t!("Tree"),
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
    let parent = def
        .tree_field()
        .ok_or_else(|| Failure::new(404, t!("{plural} do not form a tree.", plural = def.plural)))?;
    let tree = access.tree(def.id, parent, root, after.map(Cursor::After)).await?;
    let about = About::of(&access, def, &access.saved_views(def.id).await?).await?;
    let branches =
        tree.top.records.iter().map(|record| branch(&access, &about.base, parent, record, &tree)).collect();
    let follows = live::follows(&access, def.id);
    Ok(Tree { follows, crumbs: trail(&access, def.id, root).await?, about, branches, next: tree.top.next })
}

fn branch(access: &Access, base: &str, parent: &Field, record: &Record, page: &TreePage) -> Branch {
    let children = page.children.get(&record.id).map_or(&[][..], Vec::as_slice);
    let tree = format!("{base}/tree");
    let unread = page.child_counts.get(&record.id).filter(|_| children.is_empty());
    Branch {
        id: format!("branch-{}", record.id),
        look: Look::default(),
        link: record_crumb(access, record),
        values: Vec::new(),
        add: adding_under(access, base, parent, record, &tree),
        rest: unread.map(|count| {
            Crumb::new(
                t!("{number} below" | "{number} below", number = count, count = *count),
                format!("{tree}?root={}", record.id),
            )
        }),
        children: children.iter().map(|child| branch(access, base, parent, child, page)).collect(),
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

pub fn level(branches: Vec<Branch>) -> Html {
    let item = |Branch { id, link, look, values, add, children, rest }| {
        let add = add.map(|href| {
            view! {
                <a
                    class="button quiet icon-only"
                    href=href
                    aria-label=t!("Add under {record}", record = link.text)
                    title=t!("Add under this")
                >
                    <Icon icon=lucide::LuPlus />
                </a>
            }
        });
        let row = view! {
            <div class="tree-row" data-color=look.color aria-current=look.is_chosen.then_some("true")>
                <a href=link.href>{link.text.clone()}</a>
                {rest.map(|rest| view! { <a class="badge" href=rest.href>{rest.text}</a> })}
                {cards::values(values)}
                {add}
            </div>
        };
        let label = t!("Show what is under {record}", record = link.text);
        let nested = (!children.is_empty()).then(|| view! {
            <details open><summary aria-label=label><Icon icon=lucide::LuChevronRight /></summary> {level(children)}</details>
        });
        view! { <li id=id>{row} {nested}</li> }
    };
    view! { <ul>{branches.into_iter().map(item).collect_view()}</ul> }.into_html()
}

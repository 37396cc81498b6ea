//! A tree view's records, each under its parent. One whose parent is not among them stands at the top.

use std::collections::{HashMap, HashSet};

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{Listing, MAX_TREE_DEPTH, MAX_TREE_ROWS};
use typeloom_engine::{Error, Query, Record};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::rich;
use typeloom_kit::serving::Crumb;
use typeloom_messages::t;
use typeloom_model::expr::Term;
use typeloom_model::{RecordId, Value, View};

use super::address::ListAddress;
use crate::records::cards::{Card, CardLayout};
use crate::records::tree::{Branch, adding_under, level};

#[derive(Clone, Serialize, Deserialize)]
pub struct Nested {
    pub branches: Vec<Branch>,
    /// The tree that opens level by level, if the view has more records than a page can hold.
    whole: Option<String>,
    is_shared: bool,
}

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Nested, Failure> {
    let ListAddress { listing: Listing { access, def, .. }, base, .. } = address;
    let parent = def.tree_field().ok_or_else(|| Error::internal("a tree view of no tree"))?;
    let layout = CardLayout::of(address, &View { group: Some(parent.id), ..view.clone() }, None);
    let query =
        Query { shape: layout.shape(Some(parent.id)), limit: MAX_TREE_ROWS, ..address.listing.query()? };
    let page = access.list(&if query.sort.is_empty() { query.by_title() } else { query }).await?;

    let ids: HashSet<RecordId> = page.records.iter().map(|record| record.id).collect();
    let mut below: HashMap<Option<RecordId>, Vec<&Record>> = HashMap::new();
    for record in &page.records {
        below.entry(record.value(parent.id).links().find(|id| ids.contains(id))).or_default().push(record);
    }
    let (here, cards) = (address.here(), layout.cards(&Vec::from_iter(&page.records)).await?);
    let cards: HashMap<RecordId, Card> = cards.into_iter().map(|card| (card.id, card)).collect();
    let branch = |record: &Record, children| {
        let card = cards[&record.id].clone();
        let add = adding_under(access, base, parent, record, &here);
        Branch {
            id: address.id(format!("branch-{}", card.id)),
            link: Crumb::new(&card.title, card.link()),
            look: card.look,
            values: card.values,
            add,
            children,
            rest: None,
        }
    };
    let branches = grow(&below, None, 0, base, &branch);
    let whole = match access.is_shared() {
        true => address.narrowed(Term::value(&Value::Bool(true))),
        false => format!("{base}/tree"),
    };
    Ok(Nested { branches, whole: page.next.map(|_| whole), is_shared: access.is_shared() })
}

fn grow(
    below: &HashMap<Option<RecordId>, Vec<&Record>>,
    above: Option<RecordId>,
    depth: usize,
    base: &str,
    branch: &dyn Fn(&Record, Vec<Branch>) -> Branch,
) -> Vec<Branch> {
    let one = |record: &&Record| match below.get(&Some(record.id)).filter(|_| depth == MAX_TREE_DEPTH) {
        Some(hidden) => {
            let text = t!("{number} below" | "{number} below", number = hidden.len(), count = hidden.len());
            let rest = Crumb::new(text, format!("{base}/tree?root={}", record.id));
            Branch { rest: Some(rest), ..branch(record, Vec::new()) }
        }
        None => branch(record, grow(below, Some(record.id), depth + 1, base, branch)),
    };
    below.get(&above).into_iter().flatten().map(one).collect()
}

impl Nested {
    pub fn view(self) -> Html {
        let note = self.whole.map(|href| {
            if self.is_shared {
                let text = t!("These are the first {number}.", number = MAX_TREE_ROWS);
                return view! { <p class="muted">{text} " " <a href=href>{t!("Show all")}</a></p> }
                    .into_html();
            }
            let text = rich!(
                "These are the first {number}. Filter, or open {whole_tree}.",
                number = MAX_TREE_ROWS,
                whole_tree = view! { <a href=href>{t!("the whole tree")}</a> }
            );
            view! { <p class="muted">{text}</p> }.into_html()
        });
        view! { <div class="tree card">{note} {level(self.branches)}</div> }.into_html()
    }
}

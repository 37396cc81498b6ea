//! Picks records for a link or a lookup, out of any number of them.
//!
//! The server draws the `plain` form, which works by posting. In the browser it becomes a `combobox`.

mod combobox;
mod dialog;
#[cfg(feature = "ssr")]
pub mod offers;
mod plain;

use leptos::html;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use typeloom_messages::{Message, msg, t, template};
use web_sys::Element;

use crate::texts::texts;
use crate::{Failure, InputAttributes, awake, select_all};

pub use plain::{CREATE, FIND, SEARCH, SEARCHED};

/// Stands for a linked record that the viewer may not read.
#[cfg(feature = "ssr")]
pub const NOT_VISIBLE: Message = msg!("Not visible to you");

texts! {
    PickerTexts {
        none: t!("None"),
        find: t!("Find"),
        create: t!("Create"),
        find_type: template!("Find: {type_name}"),
        find_or_create_type: template!("Find or create: {type_name}"),
        only_first: t!("Only the first are listed. Search to find others."),
        search: t!("Search…"),
        remove: template!("Remove {record}"),
        nothing_found: t!("Nothing found"),
        type_for_more: t!("Type to find others"),
        offer_new: template!("New {type_name}…"),
        offer_titled: template!("Create “{title}”"),
        unpicked: t!("Pick one from the list, or clear what you typed."),
        dialog_title: template!("New {type_name}"),
        close: t!("Close"),
    }
}

/// Where a picker's records come from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    pub type_name: String,
    /// The type's label, as it reads inside a sentence.
    pub noun: String,
    /// Whether a pick's value is its title, as a lookup's is, or its id.
    pub by_title: bool,
    pub is_many: bool,
    /// The form for a new record, if one may be created from here.
    pub new_url: Option<String>,
    /// The field that takes the typed text when a record is created from the picker.
    pub title_field: Option<String>,
    /// A pick that is offered first, whatever is searched for.
    pub pinned_offer: Option<Pick>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub narrowing: Option<Narrowing>,
}

/// The link whose `where` narrows the offers, and the record that it is a field of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Narrowing {
    pub subject: u32,
    pub link: String,
    pub record: Option<i64>,
    /// The fields that the rule may depend on, each with its texts. The picker reads them from its form as it searches.
    pub texts: Vec<(String, Vec<String>)>,
    /// It is set where the link is a field of one of the record's lines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<NarrowedLine>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NarrowedLine {
    pub subject: u32,
    /// Its link to the record.
    pub link: u32,
    pub record: Option<i64>,
    /// It stands before the names of its inputs.
    pub prefix: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pick {
    pub value: String,
    /// The title, or in a tree the path.
    pub text: String,
    /// The parent's title and the picker's columns, to tell apart records that share their title.
    pub hint: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Picks {
    pub found: Vec<Pick>,
    pub has_more: bool,
}

/// `offered` is what `search` found.
#[island]
pub fn Picker(
    attributes: InputAttributes,
    source: Source,
    chosen: Vec<Pick>,
    offered: Picks,
    search: String,
    #[prop(optional_no_strip)] texts: PickerTexts,
) -> impl IntoView {
    let root = NodeRef::<html::Div>::new();
    let known: Vec<Pick> =
        chosen.iter().chain(offered.found.iter().filter(|pick| !chosen.contains(pick))).cloned().collect();
    let (chosen, listed) = (RwSignal::new(chosen), known.clone());
    let (wants_focus, takes_focus) = (attributes.has_focus, StoredValue::new(false));
    let typed = StoredValue::new(String::new());
    // What was picked before the script arrived stays picked, and what was being typed is searched for.
    let is_awake = awake(move || {
        let ticked: Vec<Element> = root.get().map(|root| select_all(&root, ":checked")).unwrap_or_default();
        let mut ticked = Vec::from_iter(ticked.iter().filter_map(|element| element.get_attribute("value")));
        ticked.sort_unstable();
        let is_ticked = |pick: &&Pick| ticked.binary_search(&pick.value).is_ok();
        let focused = document().active_element().filter(|it| it.tag_name() != "BODY");
        takes_focus.set_value(
            focused.map_or(wants_focus, |it| root.get().is_some_and(|root| root.contains(Some(&it)))),
        );
        let keys = root
            .get()
            .and_then(|root| root.get_attribute("data-typed"))
            .filter(|keys| !keys.trim().is_empty());
        match keys.filter(|_| takes_focus.get_value()) {
            Some(keys) => typed.set_value(keys),
            None => chosen.set(known.iter().filter(is_ticked).cloned().collect()),
        }
    });
    let content = move || match is_awake.get() {
        true => {
            let attributes = InputAttributes { has_focus: takes_focus.get_value(), ..attributes.clone() };
            combobox::combobox(attributes, source.clone(), chosen, typed.get_value(), texts.clone())
        }
        false => plain::plain(
            &attributes,
            &source,
            &listed,
            &chosen.get_untracked(),
            offered.has_more,
            &search,
            &texts,
        ),
    };
    view! { <div class="picker" node_ref=root>{content}</div> }
}

#[server(prefix = "/_fn", endpoint = "find_picks", input = Json)]
async fn find_picks(source: Source, search: String) -> Result<Picks, Failure> {
    offers::find(&crate::context::access()?, &source, &search).await
}

/// Fails if a record needs more than a title.
#[server(prefix = "/_fn", endpoint = "create_pick", input = Json)]
async fn create_pick(source: Source, title: String) -> Result<Pick, Failure> {
    offers::create(&crate::context::access()?, &source, &title).await
}

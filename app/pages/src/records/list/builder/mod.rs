//! The panel in which a list's filter is put together, from conditions and groups of them.

mod condition;

use std::collections::BTreeSet;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::views::{ListOptions, Listing};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, options};
use typeloom_messages::t;
use typeloom_model::Field;

use super::address::ListAddress;
use condition::ConditionRow;

/// Every list's page carries the offers, so those through links are bounded. An address can name any.
const MAX_LINKED_OFFERS: usize = 200;

#[derive(Clone, Serialize, Deserialize)]
pub struct Builder {
    /// The conditions that are in no group.
    top: Group,
    groups: Vec<Group>,
    /// The number that a new group would get.
    next_group: Option<usize>,
    fields: Vec<Offer>,
    /// Each link's label, with the fields of its target.
    linked_fields: Vec<(String, Vec<Offer>)>,
    expression: String,
    /// Whether the panel's own form led here. A link from a figure brings an expression that its reader never wrote.
    is_in_use: bool,
    /// The list without any filter.
    clear_href: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct Group {
    number: usize,
    matches_any: bool,
    rows: Vec<ConditionRow>,
}

impl Builder {
    pub async fn load(address: &ListAddress<'_>) -> Result<Self, Failure> {
        let Listing { def, conditions, .. } = &address.listing;
        let numbers = BTreeSet::from_iter(conditions.iter().map(|it| it.group).filter(|&number| number > 0));
        let mut groups = Vec::new();
        for &number in &numbers {
            groups.push(Group::load(address, number).await?);
        }
        let has_room = conditions.len() < ListOptions::MAX_CONDITIONS;
        Ok(Builder {
            top: Group::load(address, 0).await?,
            groups,
            next_group: (1..=ListOptions::MAX_GROUPS).find(|number| has_room && !numbers.contains(number)),
            fields: def
                .fields
                .iter()
                .filter(|_| has_room)
                .map(|it| Offer::new(&it.name, &it.label))
                .collect(),
            linked_fields: if has_room { linked_fields(&address.listing) } else { Vec::new() },
            expression: address.given.text("filter").to_owned(),
            is_in_use: address.given.has("add"),
            clear_href: address.parameters_with([]).without("filter").without("match").url(&address.base),
        })
    }

    /// How many conditions there are, the expression among them.
    pub fn count(&self) -> usize {
        let grouped: usize = self.groups.iter().map(|group| group.rows.len()).sum();
        self.top.rows.len() + grouped + usize::from(!self.expression.is_empty())
    }

    pub fn view(self, has_failed: bool) -> Html {
        let (count, parts) = (self.count(), self.top.rows.len() + self.groups.len());
        let is_open = parts > 0 || (count > 0 && (self.is_in_use || has_failed));
        let joining = (parts > 1).then(|| self.top.joining(t!("How conditions combine")));
        let new_group = self.next_group.filter(|_| parts > 0);
        let new_group = new_group.map(|number| self.adder(number, t!("Add a group"), t!("Add a group…")));
        let adder = self.adder(0, t!("Add a condition"), t!("Add a condition…"));
        let groups = Vec::from_iter(self.groups.iter().map(|group| self.group(group)));
        let expression = Labelled {
            example: Some("status in ('New', 'Urgent') and due < today() + 7".to_owned()),
            ..Labelled::new("filter", t!("Expression"))
        };
        let has_expression = !self.expression.is_empty();
        view! {
            <details class="filters" open=is_open>
                <summary class="button">
                    <Icon icon=lucide::LuListFilter />{t!("verb": "Filter")}
                    {(count > 0).then(|| view! { <span class="badge">{count}</span> })}
                </summary>
                <div class="card filter-panel">
                    {joining}
                    {self.top.rows.into_iter().map(ConditionRow::view).collect_view()}
                    {groups}
                    <div class="actions">{adder} {new_group}</div>
                    <details open=has_expression>
                        <summary>{t!("Write an expression")}</summary>
                        {expression.line(Line { is_code: true, ..Line::default() }, self.expression)}
                    </details>
                    <div class="actions">
                        <button class="button">{t!("Apply")}</button>
                        {(count > 0).then(|| view! {
                            <a class="button quiet" href=self.clear_href>{t!("verb": "Clear")}</a>
                        })}
                    </div>
                </div>
            </details>
        }
        .into_html()
    }

    fn group(&self, group: &Group) -> Html {
        let number = group.number;
        let joining = group.joining(&t!("How group {number} combines"));
        let adder = self.adder(number, &t!("Add to group {number}"), t!("Add to this group…"));
        let rows = group.rows.iter().cloned().map(ConditionRow::view).collect_view();
        view! {
            <div class="condition-group" role="group" aria-label=t!("Group {number}")>{joining} {rows} {adder}</div>
        }
        .into_html()
    }

    /// The select that adds a condition to a group.
    fn adder(&self, group: usize, label: &str, prompt: &str) -> Html {
        let own = options([vec![Offer::new("", prompt)], self.fields.clone()].concat(), "");
        let linked = self.linked_fields.iter().cloned();
        let linked =
            linked.map(|(link, offers)| view! { <optgroup label=link>{options(offers, "")}</optgroup> });
        view! {
            <select name=ListOptions::of_group("add", group) aria-label=label.to_owned() data-submit-on-change="">
                {own} {linked.collect_view()}
            </select>
        }
        .into_html()
    }
}

impl Group {
    async fn load(address: &ListAddress<'_>, number: usize) -> Result<Self, Failure> {
        let mut rows = Vec::new();
        for (index, condition) in address.listing.conditions.iter().enumerate() {
            if condition.group == number {
                rows.push(ConditionRow::load(address, index).await?);
            }
        }
        Ok(Group { number, matches_any: address.listing.options.matches_any(number), rows })
    }

    fn joining(&self, label: &str) -> Html {
        let all = if self.number == 0 { "" } else { "all" };
        let offers =
            vec![Offer::new(all, t!("Match all of these")), Offer::new("any", t!("Match any of these"))];
        let options = options(offers, if self.matches_any { "any" } else { all });
        let name = ListOptions::of_group("match", self.number);
        view! { <select name=name aria-label=label.to_owned()>{options}</select> }.into_html()
    }
}

fn linked_fields(Listing { access, def, .. }: &Listing) -> Vec<(String, Vec<Offer>)> {
    let links = Vec::from_iter(def.fields.iter().filter(|it| it.link().is_some() && access.may_follow(it)));
    let through = |link: &&Field| {
        let offer = |far: &Field| {
            Offer::new(format!("{}.{}", link.name, far.name), format!("{} › {}", link.label, far.label))
        };
        let fields = access.model()[link.link()?.to].fields.iter().take(MAX_LINKED_OFFERS / links.len());
        Some((link.label.clone(), Vec::from_iter(fields.map(offer))))
    };
    links.iter().filter_map(through).filter(|(_, offers)| !offers.is_empty()).collect()
}

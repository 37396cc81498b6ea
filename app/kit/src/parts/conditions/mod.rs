//! The filter builder's conditions and groups, above a list or inside a form.

mod row;

use std::collections::BTreeSet;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::views::{Filter, ListOptions};
use typeloom_messages::t;
use typeloom_model::{Field, TypeDef};

use super::inputs::{Offer, options};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::serving::Pairs;
use row::ConditionRow;

/// Every list's page carries the offers, so those through links are bounded. An address can name any.
const MAX_LINKED_OFFERS: usize = 200;

pub struct Setting<'a> {
    pub access: &'a Access,
    pub def: &'a TypeDef,
    pub filter: &'a Filter<'a>,
    /// The address or the form that was sent.
    pub given: &'a Pairs,
    /// What the names of the inputs begin with.
    pub prefix: &'a str,
}

/// How a condition is taken out.
#[derive(Clone, Serialize, Deserialize)]
pub enum Removal {
    Link(String),
    /// The value of a button that draws the form again.
    Button(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Conditions {
    prefix: String,
    /// The conditions that are in no group.
    top: Group,
    groups: Vec<Group>,
    /// The number that a new group would get.
    next_group: Option<usize>,
    fields: Vec<Offer>,
    /// Each link's label, with the fields of its target.
    linked_fields: Vec<(String, Vec<Offer>)>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Group {
    number: usize,
    matches_any: bool,
    rows: Vec<ConditionRow>,
}

impl Setting<'_> {
    fn name(&self, parameter: &str, index: usize) -> String {
        format!("{}{parameter}{index}", self.prefix)
    }

    fn of_group(&self, parameter: &str, group: usize) -> String {
        format!("{}{}", self.prefix, ListOptions::of_group(parameter, group))
    }
}

impl Conditions {
    /// `removals` has one for each condition.
    pub async fn load(setting: &Setting<'_>, removals: Vec<Removal>) -> Result<Self, Failure> {
        let Setting { def, filter, .. } = *setting;
        let numbers = BTreeSet::from_iter(filter.conditions.iter().map(|it| it.group).chain([0]));
        let mut groups = Vec::new();
        for &number in &numbers {
            let mut rows = Vec::new();
            for (index, removal) in removals.iter().enumerate() {
                if filter.conditions[index].group == number {
                    rows.push(ConditionRow::load(setting, index, removal.clone()).await?);
                }
            }
            groups.push(Group { number, matches_any: filter.matches_any(number), rows });
        }
        let has_room = filter.conditions.len() < ListOptions::MAX_CONDITIONS;
        Ok(Conditions {
            prefix: setting.prefix.to_owned(),
            top: groups.remove(0),
            groups,
            next_group: (1..=ListOptions::MAX_GROUPS).find(|number| has_room && !numbers.contains(number)),
            fields: def
                .fields
                .iter()
                .filter(|_| has_room)
                .map(|it| Offer::new(&it.name, &it.label))
                .collect(),
            linked_fields: if has_room { linked_fields(setting) } else { Vec::new() },
        })
    }

    pub fn count(&self) -> usize {
        self.groups.iter().chain([&self.top]).map(|group| group.rows.len()).sum()
    }

    /// `button` is the id of the one that sends the form when a condition is added. If blank, it is the form's first.
    pub fn view(self, button: &str) -> Html {
        let parts = self.top.rows.len() + self.groups.len();
        let joining = (parts > 1).then(|| self.joining(&self.top, t!("How conditions combine")));
        let new_group = self.next_group.filter(|_| parts > 0);
        let new_group =
            new_group.map(|number| self.adder(number, t!("Add a group"), t!("Add a group…"), button));
        let adder = self.adder(0, t!("Add a condition"), t!("Add a condition…"), button);
        let groups = Vec::from_iter(self.groups.iter().map(|group| self.group(group, button)));
        view! {
            {joining}
            {self.top.rows.into_iter().map(ConditionRow::view).collect_view()}
            {groups}
            <div class="actions">{adder} {new_group}</div>
        }
        .into_html()
    }

    fn group(&self, group: &Group, button: &str) -> Html {
        let number = group.number;
        let joining = self.joining(group, &t!("How group {number} combines"));
        let adder = self.adder(number, &t!("Add to group {number}"), t!("Add to this group…"), button);
        let rows = group.rows.iter().cloned().map(ConditionRow::view).collect_view();
        view! {
            <div class="condition-group" role="group" aria-label=t!("Group {number}")>{joining} {rows} {adder}</div>
        }
        .into_html()
    }

    /// The select that adds a condition to a group.
    fn adder(&self, group: usize, label: &str, prompt: &str, button: &str) -> Html {
        let own = options([vec![Offer::new("", prompt)], self.fields.clone()].concat(), "");
        let linked = self.linked_fields.iter().cloned();
        let linked =
            linked.map(|(link, offers)| view! { <optgroup label=link>{options(offers, "")}</optgroup> });
        view! {
            <select name=self.name("add", group) aria-label=label.to_owned() data-submit-on-change=button.to_owned()>
                {own} {linked.collect_view()}
            </select>
        }
        .into_html()
    }

    fn joining(&self, group: &Group, label: &str) -> Html {
        let all = if group.number == 0 { "" } else { "all" };
        let offers =
            vec![Offer::new(all, t!("Match all of these")), Offer::new("any", t!("Match any of these"))];
        let options = options(offers, if group.matches_any { "any" } else { all });
        view! { <select name=self.name("match", group.number) aria-label=label.to_owned()>{options}</select> }
            .into_html()
    }

    fn name(&self, parameter: &str, group: usize) -> String {
        format!("{}{}", self.prefix, ListOptions::of_group(parameter, group))
    }
}

fn linked_fields(Setting { access, def, .. }: &Setting) -> Vec<(String, Vec<Offer>)> {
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

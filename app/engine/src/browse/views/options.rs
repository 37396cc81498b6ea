//! What a viewer has chosen for a list, and the parameters that say so in its address.

use super::{Condition, Operand};

#[derive(Clone, Default)]
pub struct ListOptions {
    /// The key of a saved view.
    pub view: Option<String>,
    /// An expression, which narrows the view's filter further.
    pub filter: String,
    pub search: String,
    /// Unless it is blank, it replaces the view's order.
    pub sort: String,
    pub(super) conditions: Vec<GivenCondition>,
    /// The groups in which one condition is enough. 0 stands for the whole filter, whose parts are
    /// the conditions without a group, and the groups.
    pub(super) any_groups: Vec<usize>,
}

/// A condition as an address has it.
#[derive(Clone, Default)]
pub(super) struct GivenCondition {
    pub path: String,
    /// It is absent for one that is just being added.
    pub operator: Option<String>,
    pub group: usize,
    value: String,
    values: Vec<String>,
    days: String,
}

impl ListOptions {
    pub const MAX_CONDITIONS: usize = 20;
    /// Groups are numbered from 1.
    pub const MAX_GROUPS: usize = 10;

    pub fn of_view(key: &str) -> Self {
        Self { view: Some(key.to_owned()), ..Self::default() }
    }

    /// A condition is `f0`, `op0`, one of `v0`, `in0` and `days0`, and `g0` if it is in a group. The next is `f1`,
    /// and so on. `add` names a field for one more, and `add1` for one more in the first group. `match` and
    /// `match1` say how they combine. Where a name other than `in0` is repeated, its last value counts.
    pub fn from_parameters(parameters: &[(String, String)]) -> Self {
        let text =
            |name: &str| parameters.iter().rev().find(|pair| pair.0 == name).map_or("", |pair| &pair.1);
        let part = |prefix: &str, index: usize| text(&format!("{prefix}{index}")).trim().to_owned();
        let listed = |index: usize| {
            let path = Some(part("f", index)).filter(|path| !path.is_empty())?;
            let several = format!("{}{index}", Operand::Values.prefix());
            Some(GivenCondition {
                path,
                operator: Some(part("op", index)),
                group: part("g", index).parse().ok().filter(|&group| group <= Self::MAX_GROUPS).unwrap_or(0),
                value: part(Operand::Value.prefix(), index),
                values: parameters
                    .iter()
                    .filter(|it| it.0 == several)
                    .map(|it| it.1.trim().to_owned())
                    .collect(),
                days: part(Operand::Days.prefix(), index),
            })
        };
        let added = (0..=Self::MAX_GROUPS).map(|group| GivenCondition {
            path: text(&Self::of_group("add", group)).to_owned(),
            group,
            ..GivenCondition::default()
        });
        let conditions =
            (0..Self::MAX_CONDITIONS).filter_map(listed).chain(added.filter(|it| !it.path.is_empty()));
        // A group is there to say "or" among the "and"s, so that is its default.
        let is_any = |&group: &usize| match text(&Self::of_group("match", group)) {
            "" => group > 0,
            word => word == "any",
        };
        ListOptions {
            view: Some(text("view").trim().to_owned()).filter(|key| !key.is_empty()),
            filter: text("filter").to_owned(),
            search: text("search").trim().to_owned(),
            sort: text("sort").trim().to_owned(),
            conditions: conditions.take(Self::MAX_CONDITIONS).collect(),
            any_groups: (0..=Self::MAX_GROUPS).filter(is_any).collect(),
        }
    }

    /// The name of a group's `add` or `match`.
    pub fn of_group(parameter: &str, group: usize) -> String {
        if group == 0 { parameter.to_owned() } else { format!("{parameter}{group}") }
    }

    /// Whether anything is asked beyond the saved view.
    pub fn is_customized(&self) -> bool {
        !self.conditions.is_empty()
            || [&self.filter, &self.search, &self.sort].iter().any(|text| !text.trim().is_empty())
    }
}

impl GivenCondition {
    pub fn on(path: String) -> Self {
        Self { path, ..Self::default() }
    }

    pub fn values(&self, operand: Operand) -> Vec<String> {
        let given = match operand {
            Operand::Nothing | Operand::Value => std::slice::from_ref(&self.value),
            Operand::Values => &self.values,
            Operand::Days => std::slice::from_ref(&self.days),
        };
        given.iter().filter(|text| !text.is_empty()).cloned().collect()
    }
}

impl Condition<'_> {
    /// What [`ListOptions::from_parameters`] reads as the condition in this place.
    pub fn parameters(&self, index: usize) -> Vec<(String, String)> {
        let values = self.values.iter().map(|value| (self.operator.operand().prefix(), value.clone()));
        let group = (self.group > 0).then(|| ("g", self.group.to_string()));
        let all = [("f", self.path()), ("op", self.operator.key().to_owned())]
            .into_iter()
            .chain(values)
            .chain(group);
        all.map(|(prefix, value)| (format!("{prefix}{index}"), value)).collect()
    }
}

//! What a viewer has chosen for a list, and the parameters that say so in its address.

use typeloom_model::TypeDef;

use super::{Condition, Operator};

#[derive(Clone, Default)]
pub struct ListOptions<'a> {
    /// The key of a saved view.
    pub view: Option<String>,
    /// An expression, which narrows the view's filter further.
    pub filter: String,
    pub search: String,
    /// Unless it is blank, it replaces the view's order.
    pub sort: String,
    pub conditions: Vec<Condition<'a>>,
    /// Whether one of the conditions is enough.
    pub matches_any: bool,
}

impl<'a> ListOptions<'a> {
    pub const MAX_CONDITIONS: usize = 20;

    /// Conditions are `f0`, `op0`, `v0`, `f1` and so on, and `add` names a field for one more.
    /// Where a name is repeated, its last value counts.
    pub fn from_parameters(def: &'a TypeDef, parameters: &[(String, String)]) -> Self {
        let text =
            |name: &str| parameters.iter().rev().find(|pair| pair.0 == name).map_or("", |pair| &pair.1);
        let condition = |name: &str, key: &str, value: &str| {
            let field = def.field_named(name)?;
            let operators = Operator::for_field(field);
            let operator = *operators.iter().find(|operator| operator.key() == key).unwrap_or(&operators[0]);
            Some(Condition { field, operator, value: value.trim().to_owned() })
        };
        let part = |prefix: &str, index: usize| text(&format!("{prefix}{index}"));
        let listed = (0..Self::MAX_CONDITIONS)
            .filter_map(|index| condition(part("f", index), part("op", index), part("v", index)));
        ListOptions {
            view: Some(text("view").trim().to_owned()).filter(|key| !key.is_empty()),
            filter: text("filter").to_owned(),
            search: text("search").trim().to_owned(),
            sort: text("sort").trim().to_owned(),
            conditions: listed.chain(condition(text("add"), "", "")).take(Self::MAX_CONDITIONS).collect(),
            matches_any: text("match") == "any",
        }
    }

    /// Whether anything is asked beyond the saved view.
    pub fn is_customized(&self) -> bool {
        !self.conditions.is_empty()
            || [&self.filter, &self.search, &self.sort].iter().any(|text| !text.trim().is_empty())
    }
}

impl Condition<'_> {
    /// What [`ListOptions::from_parameters`] reads as the condition in this place.
    pub fn parameters(&self, index: usize) -> [(String, String); 3] {
        [("f", &*self.field.name), ("op", self.operator.key()), ("v", &self.value)]
            .map(|(prefix, value)| (format!("{prefix}{index}"), value.to_owned()))
    }
}

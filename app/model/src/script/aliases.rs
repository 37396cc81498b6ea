//! The names by which one script knows types, fields and choices, where those are not today's names.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use super::Script;
use crate::kind::Choice;
use crate::{ChoiceId, Field, Model, Relation, TypeDef, TypeId, UnknownName};

/// An alias comes before today's names, so a script keeps its meaning even where a name is used again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Aliases(pub Vec<Alias>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alias {
    /// What the code says.
    pub name: String,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Meaning {
    Type(TypeId),
    /// A field, or the inverse of a link.
    Member(Relation),
    Choice(ChoiceId),
}

impl Aliases {
    pub const NONE: &Aliases = &Aliases(Vec::new());

    pub fn find_type<'m>(&self, model: &'m Model, name: &str) -> Option<&'m TypeDef> {
        self.meanings(name).find_map(|meaning| match meaning {
            Meaning::Type(id) => model.find_type(id),
            _ => None,
        })
    }

    pub fn find_member(&self, model: &Model, owner: TypeId, name: &str) -> Option<Relation> {
        self.meanings(name).find_map(|meaning| match meaning {
            Meaning::Member(relation) => model.has_member(owner, relation).then_some(relation),
            _ => None,
        })
    }

    pub fn find_choice<'f>(&self, field: &'f Field, name: &str) -> Option<&'f Choice> {
        let choices = &field.value_kind().choices()?.choices;
        self.meanings(name).find_map(|meaning| choices.iter().find(|it| meaning == Meaning::Choice(it.id)))
    }

    /// What the script calls something, apart from its name of today.
    pub fn names(&self, meaning: Meaning) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |alias| alias.meaning == meaning).map(|alias| &*alias.name)
    }

    /// A stored value of a field, as the script spells it.
    pub fn spelling<'a>(&'a self, field: &Field, value: &'a str) -> &'a str {
        let choice =
            field.value_kind().choices().filter(|_| !self.0.is_empty()).and_then(|it| it.named(value));
        choice.and_then(|choice| self.names(Meaning::Choice(choice.id)).next()).unwrap_or(value)
    }

    fn meanings(&self, name: &str) -> impl Iterator<Item = Meaning> {
        self.0.iter().filter(move |alias| alias.name == name).map(|alias| alias.meaning)
    }
}

impl Script {
    /// A bare name means the type of the script's own module, if that has one.
    pub fn type_named<'m>(&self, model: &'m Model, name: &str) -> Result<&'m TypeDef, UnknownName> {
        self.aliases.find_type(model, name).map_or_else(|| model.type_named_from(self.module, name), Ok)
    }

    /// What the script gets as a record's `_type`.
    pub fn type_name<'a>(&'a self, model: &'a Model, id: TypeId) -> &'a str {
        let today = model.short_name(id);
        // Another module may have had the bare name first.
        let own = Some(&*model[id].name).filter(|name| model[id].module == self.module && self.quotes(name));
        self.aliases.names(Meaning::Type(id)).next().or(own).filter(|_| !self.quotes(today)).unwrap_or(today)
    }

    pub fn field_named<'m>(&self, model: &'m Model, owner: TypeId, name: &str) -> Option<&'m Field> {
        match self.aliases.find_member(model, owner, name) {
            Some(Relation::Forward(id)) => model[owner].field(id),
            _ => model.find_type(owner)?.field_named(name),
        }
    }

    /// Puts the values that the script gives for a record into today's names.
    pub fn in_current_names(
        &self,
        model: &Model,
        owner: TypeId,
        values: Map<String, Json>,
    ) -> Map<String, Json> {
        let named = values.get("_type").and_then(Json::as_str).and_then(|it| self.type_named(model, it).ok());
        let table = named.map(|def| def.id).filter(|&id| model.is_a(id, owner));
        let entry = |(name, json): (String, Json)| match (
            self.field_named(model, table.unwrap_or(owner), &name),
            table,
        ) {
            (Some(field), _) => {
                let stored = |text: &str| self.aliases.find_choice(field, text).map(|it| it.value.clone());
                (field.name.clone(), respelled(json, &stored))
            }
            (None, Some(table)) if name == "_type" => (name, model.full_name(&model[table]).into()),
            (None, _) => (name, json),
        };
        values.into_iter().map(entry).collect()
    }

    /// Adds the script's own names to a record in JSON.
    pub fn in_own_names(&self, def: &TypeDef, values: &Map<String, Json>) -> Map<String, Json> {
        let (mut own, mut aliased) = (values.clone(), Map::new());
        for (field, json) in def.fields.iter().filter_map(|field| Some((field, values.get(&field.name)?))) {
            let json = respelled(json.clone(), &|text| Some(self.aliases.spelling(field, text).to_owned()));
            let names = self.aliases.names(Meaning::Member(Relation::Forward(field.id)));
            aliased.extend(names.map(|name| (name.to_owned(), json.clone())));
            own.insert(field.name.clone(), json);
        }
        own.extend(aliased);
        own
    }
}

fn respelled(json: Json, spell: &dyn Fn(&str) -> Option<String>) -> Json {
    match json {
        Json::String(text) => Json::String(spell(&text).unwrap_or(text)),
        Json::Array(items) => items.into_iter().map(|item| respelled(item, spell)).collect(),
        other => other,
    }
}

//! Finds modules, types, dashboards and links by name. A former name serves until it is used again.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, ToMessage, msg, quoted};

use crate::kind::{Choice, LinkRules};
use crate::name::suggestion;
use crate::{Catalog, ChoiceId, Dashboard, Field, Model, Module, ModuleId, Relation, TypeDef, TypeId};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.english())]
pub struct UnknownName(pub Message);

/// Of the types and the dashboards that share a name, the one that had it first. Format 1 did not note that.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FirstNamed {
    pub types: Vec<(TypeId, String)>,
    pub dashboards: Vec<(ModuleId, String)>,
}

impl FirstNamed {
    /// Those of the next catalog, as the model before it has their names.
    pub fn after(old: &Model, next: &Catalog) -> Self {
        let held = old.types().iter().filter(|def| old.short_name(def.id) == def.name);
        let mut types = Vec::from_iter(held.map(|def| (def.id, def.name.clone())));
        types.extend(old.catalog().first_named.types.iter().cloned());
        types.sort();
        types.dedup();
        types.retain(|(id, name)| {
            let Some(def) = next.types().find(|def| def.id == *id) else { return false };
            let rivals = Vec::from_iter(next.types().filter(|other| other.name == *name && other.id != *id));
            // A rename does not hand the name on. It serves until a type is newly given it.
            let is_reused =
                rivals.iter().any(|rival| old.find_type(rival.id).is_none_or(|then| then.name != *name));
            !rivals.is_empty() && (def.name == *name || def.former_names.contains(name) && !is_reused)
        });
        let boards =
            || next.modules.iter().flat_map(|it| it.dashboards.iter().map(|board| (it.id, &board.name)));
        let keeps_board = |&(module, name): &(ModuleId, &String)| {
            old.dashboard_named(name).is_ok_and(|(first, _)| first.id == module)
                && boards().any(|other| other.1 == name && other.0 != module)
        };
        Self {
            types,
            dashboards: boards().filter(keeps_board).map(|(module, name)| (module, name.clone())).collect(),
        }
    }

    pub fn type_called(&self, name: &str) -> Option<TypeId> {
        self.types.iter().find(|(_, held)| held == name).map(|(id, _)| *id)
    }
}

impl Model {
    pub fn module_named(&self, name: &str) -> Result<&Module, UnknownName> {
        self.modules().find(|module| module.answers_to(name)).ok_or_else(|| {
            let hint = suggestion(name, self.modules().map(|module| &*module.name));
            UnknownName(msg!("There is no module {name}.", name = quoted(name)).then(hint))
        })
    }

    /// Finds `helpdesk.Ticket`, or `Ticket`, which means the type that had that name first.
    pub fn type_named(&self, name: &str) -> Result<&TypeDef, UnknownName> {
        let (module, bare) = name.split_once('.').map_or((None, name), |(module, bare)| (Some(module), bare));
        let candidates =
            || self.types().iter().filter(|def| module.is_none_or(|name| self[def.module].answers_to(name)));
        let first = self.catalog().first_named.type_called(name).and_then(|id| self.find_type(id));
        if let Some(def) = first.or(candidates().filter(|def| def.name == bare).min_by_key(|def| def.id)) {
            return Ok(def);
        }
        let found = Vec::from_iter(candidates().filter(|def| def.former_names.iter().any(|old| old == bare)));
        match found[..] {
            [def] => Ok(def),
            [] => {
                let hint = suggestion(bare, self.types().iter().map(|def| &*def.name));
                Err(UnknownName(msg!("There is no type {name}.", name = quoted(name)).then(hint)))
            }
            _ => Err(ambiguous(name, found.iter().map(|def| self.full_name(def)))),
        }
    }

    /// As [`Model::type_named`], but a bare name means the type of `home` if it has one.
    pub fn type_named_from(&self, home: ModuleId, name: &str) -> Result<&TypeDef, UnknownName> {
        let own = self.types().iter().find(|def| def.module == home && def.name == name);
        own.map_or_else(|| self.type_named(name), Ok)
    }

    pub fn full_name(&self, def: &TypeDef) -> String {
        format!("{}.{}", self[def.module].name, def.name)
    }

    pub fn dashboard_named(&self, name: &str) -> Result<(&Module, &Dashboard), UnknownName> {
        let (prefix, bare) = name.split_once('.').map_or((None, name), |(module, bare)| (Some(module), bare));
        let is_meant = |(module, board): &(&Module, &Dashboard)| {
            board.name == bare && prefix.is_none_or(|name| module.answers_to(name))
        };
        let first = &self.catalog().first_named.dashboards;
        let is_later =
            |(module, _): &(&Module, &Dashboard)| !first.iter().any(|it| it.0 == module.id && it.1 == bare);
        let found = self.dashboards().filter(is_meant).min_by_key(is_later);
        found.ok_or_else(|| UnknownName(msg!("There is no dashboard {name}.", name = quoted(name))))
    }

    /// The links that point at this type or at one that it extends. Their inverses can be named from this type.
    pub fn inverses(&self, target: TypeId) -> impl Iterator<Item = (&Field, &LinkRules)> {
        self.incoming(target).filter(move |(_, link)| self.is_a(target, link.to))
    }

    pub fn inverse_named(&self, target: TypeId, name: &str) -> Option<Relation> {
        let is_meant = |link: &LinkRules| {
            link.inverse
                .as_ref()
                .is_some_and(|own| own == name || link.former_inverses.iter().any(|old| old == name))
        };
        self.inverses(target).find(|(_, link)| is_meant(link)).map(|(field, _)| Relation::Inverse(field.id))
    }

    /// A link of this type, or the inverse of one to it.
    pub fn relation_named(&self, id: TypeId, name: &str) -> Option<Relation> {
        let link = self.find_type(id)?.field_named(name).filter(|field| field.link().is_some());
        self.inverse_named(id, name).or(link.map(|field| Relation::Forward(field.id)))
    }

    /// A field of this type, or the inverse of a link to it.
    pub fn member_named(&self, id: TypeId, name: &str) -> Option<Relation> {
        let field = || self[id].field_named(name).map(|field| Relation::Forward(field.id));
        self.inverse_named(id, name).or_else(field)
    }

    /// Whether a type has this field, or has a name for this inverse link.
    pub fn has_member(&self, id: TypeId, relation: Relation) -> bool {
        match relation {
            Relation::Forward(field) => self[id].field(field).is_some(),
            Relation::Author(_) => true,
            Relation::Inverse(link) => {
                self.inverses(id).any(|(field, rules)| field.id == link && rules.inverse.is_some())
            }
        }
    }

    /// The type that declares a field or is the target of an inverse link, and its name for that.
    pub fn member_of(&self, relation: Relation) -> Option<(TypeId, &str)> {
        let name = relation.name(self)?;
        match relation {
            Relation::Forward(id) => Some((self.owner(id).id, name)),
            Relation::Inverse(id) => Some((self[id].link()?.to, name)),
            Relation::Author(_) => None,
        }
    }

    pub fn find_choice(&self, id: ChoiceId) -> Option<(&Field, &Choice)> {
        let mut fields = self.catalog().fields().map(|(_, field)| field);
        fields.find_map(|field| Some((field, field.kind.choices()?.choices.iter().find(|it| it.id == id)?)))
    }

    /// Whether a field or an inverse has this name, in the type or anywhere in its family.
    pub fn is_member_name(&self, id: TypeId, name: &str) -> bool {
        self.kin(id).any(|kin| self.member_names(kin.id).any(|it| it == name))
    }

    /// The names of a type's fields and inverse links.
    pub fn member_names(&self, id: TypeId) -> impl Iterator<Item = &str> {
        let inverses = self.inverses(id).filter_map(|(_, link)| link.inverse.as_deref());
        self[id].fields.iter().map(|field| &*field.name).chain(inverses)
    }

    /// The type of this name if it extends `subject`, and otherwise `subject`: what a new record's `_type` means.
    pub fn narrowed(&self, subject: TypeId, name: Option<&str>) -> TypeId {
        let named = name.and_then(|name| self.type_named(name).ok()).map(|def| def.id);
        named.filter(|&id| self.is_a(id, subject)).unwrap_or(subject)
    }

    pub fn unknown_member(&self, id: TypeId, name: &str) -> UnknownName {
        if self.inverse_named(id, name).is_some() {
            return UnknownName(msg!(
                "{name} is the other end of a link. Only one of {type_name}'s own fields can stand here.",
                name = quoted(name),
                type_name = self[id].name
            ));
        }
        let linked = self[id].fields.iter().filter_map(|field| Some((&field.name, field.link()?.to)));
        let linking = self
            .inverses(id)
            .filter_map(|(field, link)| Some((link.inverse.as_ref()?, self.owner(field.id).id)));
        let has_it = |(_, far): &(&String, TypeId)| {
            self.find_type(*far).is_some_and(|def| def.field_named(name).is_some())
        };
        let far = linked.chain(linking).find(has_it).map(|(link, _)| quoted(&format!("{link}.{name}")));
        let far = far.map(|path| msg!("Through a link there is {path}.")).unwrap_or_default();
        let hint = far.then(suggestion(name, self.member_names(id)));
        UnknownName(
            msg!("{type_name} has no field {name}.", type_name = self[id].name, name = quoted(name))
                .then(hint),
        )
    }
}

fn ambiguous(name: &str, full_names: impl Iterator<Item = String>) -> UnknownName {
    UnknownName(msg!(
        "{name} is ambiguous. Write {full_names}.",
        name = quoted(name),
        full_names = Message::join(msg!("between the names of types": " or "), full_names)
    ))
}

impl ToMessage for UnknownName {
    fn to_message(&self) -> Message {
        self.0.clone()
    }
}

//! Finds modules, types, dashboards and links by name. A former name serves until it is used again.

use typeloom_messages::{Message, ToMessage, msg, quoted};

use crate::kind::LinkRules;
use crate::name::suggestion;
use crate::{Dashboard, Field, Model, Module, ModuleId, Relation, TypeDef, TypeId};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.english())]
pub struct UnknownName(pub Message);

impl Model {
    pub fn module_named(&self, name: &str) -> Result<&Module, UnknownName> {
        self.modules().find(|module| module.answers_to(name)).ok_or_else(|| {
            let hint = suggestion(name, self.modules().map(|module| &*module.name));
            UnknownName(msg!("There is no module {name}.", name = quoted(name)).then(hint))
        })
    }

    /// Finds `Ticket` where that is unambiguous, and `helpdesk.Ticket` always.
    pub fn type_named(&self, name: &str) -> Result<&TypeDef, UnknownName> {
        let (module, bare) = name.split_once('.').map_or((None, name), |(module, bare)| (Some(module), bare));
        let candidates =
            || self.types().iter().filter(|def| module.is_none_or(|name| self[def.module].answers_to(name)));
        let mut found: Vec<&TypeDef> = candidates().filter(|def| def.name == bare).collect();
        if found.is_empty() {
            found = candidates().filter(|def| def.former_names.iter().any(|old| old == bare)).collect();
        }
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
        let found: Vec<_> = self.dashboards().filter(is_meant).collect();
        match found[..] {
            [pair] => Ok(pair),
            [] => Err(UnknownName(msg!("There is no dashboard {name}.", name = quoted(name)))),
            _ => Err(ambiguous(name, found.iter().map(|(module, _)| format!("{}.{bare}", module.name)))),
        }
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

//! One version of the definitions, indexed for look-up. Immutable, and shared behind an `Arc`.

use std::collections::HashMap;

use jiff::tz::TimeZone;

use crate::expr::{self, Expr};
use crate::kind::{LinkRules, TextFlavor};
use crate::name::{quoted, suggestion};
use crate::{
    Catalog, Dashboard, Field, FieldId, Kind, Module, ModuleId, SYSTEM_MODULE, TypeDef, TypeId, USER_TYPE,
};

#[derive(Debug)]
pub struct Model {
    version: i64,
    catalog: Catalog,
    /// Each type with all its fields, wherever they were declared.
    types: Vec<TypeDef>,
    short_names: Vec<String>,
    type_index: HashMap<TypeId, usize>,
    field_index: HashMap<FieldId, (usize, usize)>,
    incoming: HashMap<TypeId, Vec<FieldId>>,
    titles: HashMap<TypeId, Expr>,
}

/// A link, followed in either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Forward(FieldId),
    Inverse(FieldId),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct UnknownName(pub String);

impl Model {
    pub fn new(version: i64, catalog: Catalog) -> Self {
        let mut types: Vec<TypeDef> =
            catalog.modules.iter().flat_map(|module| module.types.clone()).collect();
        if let Some(user) = types.iter_mut().find(|def| def.id == USER_TYPE) {
            user.fields
                .extend(catalog.modules.iter().flat_map(|module| module.user_fields.clone()).flatten());
        }
        let type_index = types.iter().enumerate().map(|(index, def)| (def.id, index)).collect();
        let mut field_index = HashMap::new();
        let mut incoming: HashMap<TypeId, Vec<FieldId>> = HashMap::new();
        for (type_at, def) in types.iter().enumerate() {
            for (field_at, field) in def.fields.iter().enumerate() {
                field_index.insert(field.id, (type_at, field_at));
                if let Some(link) = field.link() {
                    incoming.entry(link.to).or_default().push(field.id);
                }
            }
        }
        let (short_names, titles) = Default::default();
        let mut model =
            Model { version, catalog, types, short_names, type_index, field_index, incoming, titles };
        let short_name = |def: &TypeDef| {
            let is_shared = model.types.iter().any(|other| other.name == def.name && other.id != def.id);
            if is_shared { model.full_name(def) } else { def.name.clone() }
        };
        model.short_names = model.types.iter().map(short_name).collect();
        model.titles =
            model.types.iter().filter_map(|def| Some((def.id, model.resolve_title(def)?))).collect();
        model
    }

    pub fn version(&self) -> i64 {
        self.version
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// The modules that people made: all but the built-in one.
    pub fn modules(&self) -> impl Iterator<Item = &Module> {
        self.catalog.modules.iter().filter(|module| module.id != SYSTEM_MODULE)
    }

    pub fn module_named(&self, name: &str) -> Result<&Module, UnknownName> {
        self.modules().find(|module| module.name == name).ok_or_else(|| {
            let hint = suggestion(name, self.modules().map(|module| &*module.name));
            UnknownName(format!("There is no module {}.{hint}", quoted(name)))
        })
    }

    pub fn types(&self) -> &[TypeDef] {
        &self.types
    }

    pub fn find_type(&self, id: TypeId) -> Option<&TypeDef> {
        self.type_index.get(&id).map(|&index| &self.types[index])
    }

    pub fn find_field(&self, id: FieldId) -> Option<&Field> {
        self.field_index.get(&id).map(|&(def, field)| &self.types[def].fields[field])
    }

    /// The type that has this field.
    pub fn owner(&self, id: FieldId) -> &TypeDef {
        &self.types[self.field_index[&id].0]
    }

    /// Finds `Ticket` where that is unambiguous, and `helpdesk.Ticket` always.
    pub fn type_named(&self, name: &str) -> Result<&TypeDef, UnknownName> {
        let (module, bare) = name.split_once('.').map_or((None, name), |(module, bare)| (Some(module), bare));
        let candidates =
            || self.types.iter().filter(|def| module.is_none_or(|name| self[def.module].name == name));
        let mut found: Vec<&TypeDef> = candidates().filter(|def| def.name == bare).collect();
        if found.is_empty() {
            found = candidates().filter(|def| def.former_names.iter().any(|old| old == bare)).collect();
        }
        match found[..] {
            [def] => Ok(def),
            [] => {
                let hint = suggestion(bare, self.types.iter().map(|def| &*def.name));
                Err(UnknownName(format!("There is no type {}.{hint}", quoted(name))))
            }
            _ => {
                let names: Vec<String> = found.iter().map(|def| self.full_name(def)).collect();
                Err(UnknownName(format!("{} is ambiguous. Write {}.", quoted(name), names.join(" or "))))
            }
        }
    }

    /// As [`Model::type_named`], but a bare name means the type of `home` if it has one.
    pub fn type_named_from(&self, home: ModuleId, name: &str) -> Result<&TypeDef, UnknownName> {
        let own = self.types.iter().find(|def| def.module == home && def.name == name);
        own.map_or_else(|| self.type_named(name), Ok)
    }

    /// The shortest name that [`Model::type_named`] finds this type by.
    pub fn short_name(&self, id: TypeId) -> &str {
        &self.short_names[self.type_index[&id]]
    }

    pub fn full_name(&self, def: &TypeDef) -> String {
        format!("{}.{}", self[def.module].name, def.name)
    }

    pub fn dashboard_named(&self, name: &str) -> Result<(&Module, &Dashboard), UnknownName> {
        let full_name = |(module, board): &(&Module, &Dashboard)| format!("{}.{}", module.name, board.name);
        let found: Vec<_> =
            self.dashboards().filter(|pair| pair.1.name == name || full_name(pair) == name).collect();
        match found[..] {
            [pair] => Ok(pair),
            [] => Err(UnknownName(format!("There is no dashboard {}.", quoted(name)))),
            _ => {
                let names: Vec<String> = found.iter().map(full_name).collect();
                Err(UnknownName(format!("{} is ambiguous. Write {}.", quoted(name), names.join(" or "))))
            }
        }
    }

    pub fn dashboards(&self) -> impl Iterator<Item = (&Module, &Dashboard)> {
        self.modules().flat_map(|module| module.dashboards.iter().map(move |board| (module, board)))
    }

    /// The links that point at this type, whether or not their inverse has a name.
    pub fn incoming(&self, target: TypeId) -> impl Iterator<Item = (&Field, &LinkRules)> {
        let fields = self.incoming.get(&target).into_iter().flatten().map(|&id| &self[id]);
        fields.filter_map(|field| Some((field, field.link()?)))
    }

    pub fn inverse_named(&self, target: TypeId, name: &str) -> Option<Relation> {
        let found = self.incoming(target).find(|(_, link)| link.inverse.as_deref() == Some(name));
        found.map(|(field, _)| Relation::Inverse(field.id))
    }

    /// The names of a type's fields and inverse links.
    pub fn member_names(&self, id: TypeId) -> impl Iterator<Item = &str> {
        let inverses = self.incoming(id).filter_map(|(_, link)| link.inverse.as_deref());
        self[id].fields.iter().map(|field| &*field.name).chain(inverses)
    }

    pub fn unknown_member(&self, id: TypeId, name: &str) -> UnknownName {
        let hint = suggestion(name, self.member_names(id));
        UnknownName(format!("{} has no field {}.{hint}", self[id].name, quoted(name)))
    }

    /// The text expression that names a record. Without one, records go by their type and id.
    pub fn title(&self, id: TypeId) -> Option<&Expr> {
        self.titles.get(&id)
    }

    /// The field whose value is the title, if the title is just one field.
    pub fn title_field(&self, id: TypeId) -> Option<&Field> {
        self.title(id)?.own_field().map(|field| &self[field])
    }

    fn resolve_title(&self, def: &TypeDef) -> Option<Expr> {
        let single = || def.fields.iter().filter(|field| !field.many);
        let default = || {
            let line = single()
                .find(|field| matches!(&field.kind, Kind::Text(text) if text.flavor == TextFlavor::Line));
            let other = || single().find(|field| matches!(field.kind, Kind::Text(_) | Kind::Lookup(_)));
            line.or_else(other).map(|field| expr::Stored::trusted(format!("#{}", field.id)))
        };
        let read =
            |title| expr::Context::new(self, def.id, TimeZone::UTC).stored(&title, expr::Purpose::Title).ok();
        // A title that uses a hidden field gives way to the default one.
        def.title.clone().and_then(read).or_else(|| default().and_then(read))
    }
}

impl Relation {
    pub fn field(self) -> FieldId {
        let (Relation::Forward(id) | Relation::Inverse(id)) = self;
        id
    }

    /// The type at the far end.
    pub fn target(self, model: &Model) -> TypeId {
        match (self, model[self.field()].link()) {
            (Relation::Forward(_), Some(link)) => link.to,
            _ => model.owner(self.field()).id,
        }
    }

    pub fn is_many(self, model: &Model) -> bool {
        match self {
            Relation::Forward(id) => model[id].many,
            Relation::Inverse(id) => !model[id].unique,
        }
    }

    pub fn name(self, model: &Model) -> Option<&str> {
        match self {
            Relation::Forward(id) => Some(&model.find_field(id)?.name),
            Relation::Inverse(id) => model.find_field(id)?.link()?.inverse.as_deref(),
        }
    }
}

// Indexing is for ids that came out of this same model.

impl std::ops::Index<TypeId> for Model {
    type Output = TypeDef;

    fn index(&self, id: TypeId) -> &TypeDef {
        &self.types[self.type_index[&id]]
    }
}

impl std::ops::Index<FieldId> for Model {
    type Output = Field;

    fn index(&self, id: FieldId) -> &Field {
        let (def, field) = self.field_index[&id];
        &self.types[def].fields[field]
    }
}

impl std::ops::Index<ModuleId> for Model {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        self.catalog.modules.iter().find(|module| module.id == id).expect("a module id from this model")
    }
}

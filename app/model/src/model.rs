//! One version of the definitions, indexed for look-up. Immutable, and shared behind an `Arc`.

use std::collections::HashMap;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::expr::{Context, Expr, Meta, Purpose, Stored, quote_text};
use crate::family::{self, Family};
use crate::kind::LinkRules;
use crate::{
    Catalog, Dashboard, Field, FieldId, Member, Module, ModuleId, SYSTEM_MODULE, TypeDef, TypeId, View,
};

#[derive(Debug, Default)]
pub struct Model {
    version: i64,
    catalog: Catalog,
    /// Each type with all its fields, wherever they were declared.
    types: Vec<TypeDef>,
    short_names: Vec<String>,
    type_index: HashMap<TypeId, usize>,
    field_index: HashMap<FieldId, (usize, usize)>,
    owners: HashMap<FieldId, TypeId>,
    families: HashMap<TypeId, Family>,
    incoming: HashMap<TypeId, Vec<FieldId>>,
    own_titles: HashMap<TypeId, Expr>,
    titles: HashMap<TypeId, Expr>,
    formulas: HashMap<FieldId, Expr>,
}

/// A link, followed in either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Forward(FieldId),
    Inverse(FieldId),
    /// It leads to a user, and stands only in the paths of checked expressions.
    Author(crate::Author),
}

impl Model {
    pub fn new(version: i64, catalog: Catalog) -> Self {
        Self::hiding(version, catalog, |_, _| false)
    }

    /// Builds a model that lacks the hidden fields, as if they had never been there.
    pub(crate) fn hiding(
        version: i64,
        mut catalog: Catalog,
        is_hidden: impl Fn(TypeId, FieldId) -> bool,
    ) -> Self {
        let mut types = family::resolved(&catalog);
        let families = family::families(&types);
        let owners = catalog.fields().map(|(owner, field)| (field.id, owner)).collect();
        types.iter_mut().for_each(|def| def.hide(&is_hidden));
        catalog.hide(&is_hidden);
        let type_index = types.iter().enumerate().map(|(index, def)| (def.id, index)).collect();
        let mut model = Model { version, catalog, types, type_index, owners, families, ..Model::default() };
        model.index_fields();
        let short_name = |def: &TypeDef| {
            let is_shared = model.types.iter().any(|other| other.name == def.name && other.id != def.id);
            let first = model.catalog.first_named.type_called(&def.name);
            if first.map_or(!is_shared, |id| id == def.id) { def.name.clone() } else { model.full_name(def) }
        };
        model.short_names = model.types.iter().map(short_name).collect();
        model.own_titles =
            model.types.iter().filter_map(|def| Some((def.id, model.resolve_title(def)?))).collect();
        model.titles =
            model.types.iter().filter_map(|def| Some((def.id, model.common_title(def)?))).collect();
        let formula = |(owner, field): (TypeId, &Field)| {
            let context = Context::new(&model, owner, TimeZone::UTC);
            Some((field.id, context.stored(&field.computed()?.formula, Purpose::Formula).ok()?))
        };
        model.formulas = model.catalog.fields().filter_map(formula).collect();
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

    pub fn types(&self) -> &[TypeDef] {
        &self.types
    }

    pub fn find_type(&self, id: TypeId) -> Option<&TypeDef> {
        self.type_index.get(&id).map(|&index| &self.types[index])
    }

    /// The type, if it has records of its own.
    pub fn find_table(&self, id: TypeId) -> Option<&TypeDef> {
        self.find_type(id).filter(|def| !def.is_abstract)
    }

    pub fn find_field(&self, id: FieldId) -> Option<&Field> {
        self.field_index.get(&id).map(|&(def, field)| &self.types[def].fields[field])
    }

    /// The type as its module has it, without what it inherits.
    pub fn declared(&self, id: TypeId) -> Option<&TypeDef> {
        self.catalog.types().find(|def| def.id == id)
    }

    /// The type that declares this field. Those that extend it have the field too.
    pub fn owner(&self, id: FieldId) -> &TypeDef {
        &self[self.owners[&id]]
    }

    /// The type's name, with its module's if another type had that name first.
    pub fn short_name(&self, id: TypeId) -> &str {
        &self.short_names[self.type_index[&id]]
    }

    pub fn dashboards(&self) -> impl Iterator<Item = (&Module, &Dashboard)> {
        self.modules().flat_map(|module| module.dashboards.iter().map(move |board| (module, board)))
    }

    /// The shared views of a type, whichever module has them.
    pub fn views(&self, id: TypeId) -> impl Iterator<Item = (&Module, &View)> {
        let all = self.modules().flat_map(|module| module.views.iter().map(move |view| (module, view)));
        all.filter(move |(_, view)| view.source == id)
    }

    /// The types whose records this one lists.
    pub fn members(&self, id: TypeId) -> &[Member] {
        &self.families[&id].members
    }

    pub fn member(&self, id: TypeId, table: TypeId) -> Option<&Member> {
        self.members(id).iter().find(|member| member.table == table)
    }

    /// Whether it lists its own records and no others.
    pub fn is_plain(&self, id: TypeId) -> bool {
        matches!(self.members(id), [only] if only.table == id)
    }

    /// The type's ancestors, the furthest first, followed by the type itself.
    pub fn ancestry(&self, id: TypeId) -> &[TypeId] {
        &self.families[&id].ancestry
    }

    /// Whether a type is another, or extends it.
    pub fn is_a(&self, id: TypeId, above: TypeId) -> bool {
        self.ancestry(id).contains(&above)
    }

    /// The type and those that extend it.
    pub fn kin(&self, id: TypeId) -> impl Iterator<Item = &TypeDef> {
        self.types.iter().filter(move |def| self.is_a(def.id, id))
    }

    /// Those of the type's [`Model::kin`] that are not abstract, and so have a table.
    pub fn heirs(&self, id: TypeId) -> impl Iterator<Item = &TypeDef> {
        self.kin(id).filter(|def| !def.is_abstract)
    }

    /// Whether a record of `other` counts as one of this type, by `extends` or by `includes`.
    pub fn covers(&self, id: TypeId, other: TypeId) -> bool {
        self.families[&id].covered.contains(&other)
    }

    /// Whether some record could be of both types.
    pub fn overlap(&self, a: TypeId, b: TypeId) -> bool {
        self.families[&a].covered.iter().any(|&id| self.covers(b, id))
    }

    /// The trees that its records are in, the nearest first: each type with its parent link.
    pub fn trees(&self, id: TypeId) -> impl Iterator<Item = (&TypeDef, &Field)> {
        self.ancestry(id).iter().rev().filter_map(|&above| Some((&self[above], self[above].tree_field()?)))
    }

    /// The links that can point at a record of this type, whether or not their inverse has a name.
    pub fn incoming(&self, target: TypeId) -> impl Iterator<Item = (&Field, &LinkRules)> {
        let fields = self.incoming.get(&target).into_iter().flatten().map(|&id| &self[id]);
        fields.filter_map(|field| Some((field, field.link()?)))
    }

    /// The text expression that names each record that the type lists. Without one, records go by
    /// their type and id.
    pub fn title(&self, id: TypeId) -> Option<&Expr> {
        self.titles.get(&id)
    }

    /// The title expression for the type's own records, without those of the types that it lists.
    pub fn own_title(&self, id: TypeId) -> Option<&Expr> {
        self.own_titles.get(&id)
    }

    /// The field whose value is the title, if the title is just one field.
    pub fn title_field(&self, id: TypeId) -> Option<&Field> {
        self.title(id)?.own_field().map(|field| &self[field])
    }

    pub fn formula(&self, id: FieldId) -> Option<&Expr> {
        self.formulas.get(&id)
    }

    fn index_fields(&mut self) {
        for (type_at, def) in self.types.iter().enumerate() {
            for (field_at, field) in def.fields.iter().enumerate() {
                let is_first = self.field_index.insert(field.id, (type_at, field_at)).is_none();
                let targets = field.link().filter(|_| is_first).and_then(|link| self.families.get(&link.to));
                for &target in targets.into_iter().flat_map(|family| &family.covered) {
                    self.incoming.entry(target).or_default().push(field.id);
                }
            }
        }
    }

    fn resolve_title(&self, def: &TypeDef) -> Option<Expr> {
        let single = || def.fields.iter().filter(|field| !field.many);
        let default = || {
            let ranked = single().filter(|field| field.kind.title_rank().is_some());
            // A text that only some records have, such as a reason for cancelling, is the last resort.
            let is_occasional = |field: &Field| field.rules.show_if.is_some();
            let text = ranked.min_by_key(|field| (is_occasional(field), field.kind.title_rank()));
            let numbered =
                |field: &Field| format!("{} || #{}", quote_text(&format!("{} ", def.label)), field.id);
            let serial = || single().find(|field| field.kind.is_auto_numbered()).map(numbered);
            let text = text.filter(|field| !is_occasional(field) || serial().is_none());
            text.map(|field| format!("#{}", field.id)).or_else(serial).map(Stored::trusted)
        };
        let read = |title| Context::new(self, def.id, TimeZone::UTC).stored(&title, Purpose::Title).ok();
        // A title that uses a hidden field gives way to the default one.
        def.title.clone().and_then(read).or_else(|| default().and_then(read))
    }

    /// The type's own title where that is every member's too, and otherwise each record's `_title`.
    fn common_title(&self, def: &TypeDef) -> Option<Expr> {
        let own = self.own_title(def.id);
        let agrees = |member: &Member| {
            let theirs = self.own_title(member.table);
            let mapped = own.and_then(Expr::own_field).and_then(|field| member.field(field));
            theirs == own || (mapped.is_some() && theirs.and_then(Expr::own_field) == mapped)
        };
        if self.members(def.id).iter().all(agrees) { own.cloned() } else { Some(Expr::meta(Meta::Title)) }
    }
}

impl Relation {
    /// For an author, this is an id that no field has.
    pub fn field(self) -> FieldId {
        match self {
            Relation::Forward(id) | Relation::Inverse(id) => id,
            Relation::Author(_) => FieldId(0),
        }
    }

    /// The type at the far end.
    pub fn target(self, model: &Model) -> TypeId {
        if let Relation::Author(_) = self {
            return crate::USER_TYPE;
        }
        match (self, model[self.field()].link()) {
            (Relation::Forward(_), Some(link)) => link.to,
            _ => model.owner(self.field()).id,
        }
    }

    pub fn is_many(self, model: &Model) -> bool {
        match self {
            Relation::Forward(id) => model[id].many,
            Relation::Inverse(id) => !model[id].unique,
            Relation::Author(_) => false,
        }
    }

    pub fn name(self, model: &Model) -> Option<&str> {
        match self {
            Relation::Forward(id) => Some(&model.find_field(id)?.name),
            Relation::Inverse(id) => model.find_field(id)?.link()?.inverse.as_deref(),
            Relation::Author(author) => Some(author.name()),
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

//! Applies a module file to a model, giving the next catalog or everything that is wrong.
//!
//! It goes in rounds, because each needs the one before: the types' identities, their parents, their
//! fields, what refers to fields by name, the formulas, and last the other expressions.

use std::collections::HashMap;

use typeloom_messages::{msg, quoted};

use super::fields::FieldBuilder;
use super::matching::{Identity, check_identities, pair};
use super::{
    FORMAT, ModuleFile, TypeFile, choice_lists, dependents, families, formulas, label_or_name, moves, needs,
    presentation, problem, scripts,
};
use crate::former::{self, renamed};
use crate::name::{self};
use crate::naming::FirstNamed;
use crate::{
    Catalog, Field, FieldError, FieldId, Model, Module, ModuleId, SYSTEM_MODULE, TypeDef, TypeId, USER_TYPE,
};

type Outcome = Result<Catalog, Vec<FieldError>>;

/// `new_uid` gives a fresh random id for each new type and field that brings none.
pub fn apply(current: &Model, file: &ModuleFile, new_uid: &dyn Fn() -> String) -> Outcome {
    let mut builder = Builder {
        current,
        file,
        catalog: current.catalog().clone(),
        at: 0,
        problems: super::sizes::problems(file),
    };
    builder.checkpoint()?;
    builder.place_module();
    builder.checkpoint()?;
    builder.place_choice_lists();
    let ids = builder.place_types(new_uid);
    builder.catalog.first_named = FirstNamed::after(current, &builder.catalog);
    builder.checkpoint()?;
    builder.place_parents(&ids);
    builder.checkpoint()?;
    builder.place_fields(&ids, new_uid);
    builder.problems.extend(dependents::broken_links(&builder.catalog));
    builder.checkpoint()?;
    builder.problems = families::clashes(&builder.model(), &file.types, &ids);
    builder.checkpoint()?;
    moves::assign_lineages(current, file, &ids, &mut builder.catalog);
    former::record_former_names(current, &mut builder.catalog);
    builder.resolve_names(&ids);
    builder.checkpoint()?;
    builder.resolve_formulas(&ids);
    builder.checkpoint()?;
    builder.place_inclusions(&ids);
    builder.checkpoint()?;
    let model = builder.model();
    presentation::resolve(
        [current, &model],
        file,
        &ids,
        &mut builder.catalog.modules[builder.at],
        &mut builder.problems,
        new_uid,
    );
    builder.checkpoint()?;
    let model = builder.model();
    builder.catalog.modules[builder.at].needs = needs::declared(&model, &model.catalog().modules[builder.at]);
    builder.problems = dependents::recheck(&mut builder.catalog);
    builder.catalog.fields_mut().for_each(|field| field.relabelled.clear());
    builder.checkpoint()?;
    builder.catalog.first_named = FirstNamed::after(current, &builder.catalog);
    choice_lists::forget_renames(&mut builder.catalog.modules[builder.at]);
    let home = builder.catalog.modules[builder.at].id;
    scripts::bind_all(current, &mut builder.catalog, Some((home, file)));
    Ok(builder.catalog)
}

/// The catalog without a module, unless another one needs it.
pub fn remove(current: &Model, module: ModuleId) -> Outcome {
    let mut catalog = current.catalog().clone();
    catalog.modules.retain(|other| other.id != module || other.id == SYSTEM_MODULE);
    let mut problems = dependents::broken_links(&catalog);
    if problems.is_empty() {
        problems = dependents::recheck(&mut catalog);
    }
    if !problems.is_empty() {
        return Err(problems);
    }
    scripts::bind_all(current, &mut catalog, None);
    Ok(catalog)
}

pub(super) struct Builder<'a> {
    current: &'a Model,
    pub file: &'a ModuleFile,
    catalog: Catalog,
    /// The module's place in the catalog.
    at: usize,
    pub problems: Vec<FieldError>,
}

impl Builder<'_> {
    fn place_module(&mut self) {
        let file = self.file;
        if let Some(format) = file.format.filter(|&format| format != FORMAT) {
            self.problems.push(problem("format", msg!("This Typeloom reads format {FORMAT}, not {format}.")));
        }
        if let Err(why) = name::check(&file.module) {
            self.problems.push(problem("module", why));
        }
        let position = |name: &str| self.catalog.modules.iter().position(|module| module.name == name);
        let existing = position(&file.module).or_else(|| position(file.was.as_deref()?));
        self.catalog
            .modules
            .iter_mut()
            .for_each(|module| module.former_names.retain(|old| *old != file.module));
        self.at = existing.unwrap_or_else(|| {
            let module = Module::plain(ModuleId(self.catalog.take_id()), &file.module);
            self.catalog.modules.push(module);
            self.catalog.modules.len() - 1
        });
        let module = &mut self.catalog.modules[self.at];
        if module.id == SYSTEM_MODULE {
            let message = msg!(
                "The module “system” is built in. \
                           To give User more fields, list it among another module's types."
            );
            self.problems.push(problem("module", message));
        }
        if module.name != file.module {
            module.former_names = renamed(&module.former_names, &module.name);
        }
        module.name = file.module.clone();
        (module.version, module.needs) =
            (file.version.clone(), needs::read(self.current, file, &mut self.problems));
        module.label = label_or_name(&file.label, &file.module);
    }

    fn place_choice_lists(&mut self) {
        let old = std::mem::take(&mut self.catalog.modules[self.at].choice_lists);
        self.catalog.modules[self.at].choice_lists =
            choice_lists::read(&self.file.choice_lists, &old, &mut self.catalog, &mut self.problems);
    }

    /// Gives the id of each type in the file. Their fields are left empty.
    fn place_types(&mut self, new_uid: &dyn Fn() -> String) -> Vec<TypeId> {
        let entries: Vec<Identity> = self
            .file
            .types
            .iter()
            .map(|def| Identity { id: def.id.as_ref(), was: def.was.as_deref(), name: &def.name })
            .collect();
        check_identities(&entries, "types", &mut self.problems);
        let module = self.catalog.modules[self.at].id;
        let old = std::mem::take(&mut self.catalog.modules[self.at].types);
        let pairs = pair(&entries, &old.iter().map(|def| (&*def.uid, &*def.name)).collect::<Vec<_>>());
        self.catalog.modules[self.at].user_fields = None;
        let mut ids = Vec::new();
        for (index, (file, paired)) in self.file.types.iter().zip(pairs).enumerate() {
            if file.name == self.current[USER_TYPE].name {
                let bare = TypeFile {
                    id: file.id.clone(),
                    name: file.name.clone(),
                    fields: file.fields.clone(),
                    ..TypeFile::default()
                };
                if *file != bare || paired.is_some() {
                    let message =
                        msg!("User is built in. A module can give it more fields, and nothing else.");
                    self.problems.push(problem(format!("types[{index}].name"), message));
                }
                ids.push(USER_TYPE);
                continue;
            }
            let old = paired.map(|index| &old[index]);
            let label = label_or_name(&file.label, &file.name);
            let mut former_names = old.map(|old| renamed(&old.former_names, &old.name)).unwrap_or_default();
            former_names.retain(|name| entries.iter().all(|entry| entry.name != name));
            let def = TypeDef {
                uid: old
                    .map(|old| old.uid.clone())
                    .or(file.id.clone().map(|id| id.0))
                    .unwrap_or_else(new_uid),
                former_names,
                is_abstract: file.is_abstract,
                plural: file.plural.clone().unwrap_or_else(|| name::plural(&label)),
                label,
                icon: file.icon.clone(),
                help: file.help.clone(),
                semantic: file.semantic.clone(),
                ..TypeDef::plain(
                    old.map_or_else(|| TypeId(self.catalog.take_id()), |old| old.id),
                    module,
                    &file.name,
                )
            };
            ids.push(def.id);
            self.catalog.modules[self.at].types.push(def);
        }
        ids
    }

    fn place_parents(&mut self, ids: &[TypeId]) {
        let names = self.model();
        for (index, (file, &id)) in self.file.types.iter().zip(ids).enumerate() {
            match (families::parents(&names, &names[id], file), self.own_type(id)) {
                (Ok(parents), Some(def)) => def.extends = parents,
                (Ok(_), None) => {}
                (Err(why), _) => self.problems.push(problem(format!("types[{index}].extends"), why)),
            }
        }
        let names = self.model();
        let cycle = |(index, &id)| {
            Some(problem(format!("types[{index}].extends"), families::cycle(&names, &names[id])?))
        };
        self.problems.extend(ids.iter().enumerate().filter_map(cycle));
    }

    fn place_fields(&mut self, ids: &[TypeId], new_uid: &dyn Fn() -> String) {
        let names = self.model();
        let home = self.catalog.modules[self.at].id;
        let continued = moves::continued(self.current, &names, home, self.file, ids);
        for (index, ((file, &id), old)) in self.file.types.iter().zip(ids).zip(&continued).enumerate() {
            let shared = if id == USER_TYPE { &names[id].fields[..] } else { &[] };
            let mut builder = FieldBuilder {
                names: &names,
                home,
                catalog: &mut self.catalog,
                problems: &mut self.problems,
                new_uid,
            };
            let fields = builder.build(&file.fields, old, shared, &format!("types[{index}].fields"));
            match self.own_type(id) {
                Some(def) => def.fields = fields,
                None => self.catalog.modules[self.at].user_fields = Some(fields),
            }
        }
    }

    fn resolve_formulas(&mut self, ids: &[TypeId]) {
        let model = self.model();
        let mut paths = HashMap::new();
        for (index, (file, &id)) in self.file.types.iter().zip(ids).enumerate() {
            for (at, given) in file.fields.iter().enumerate() {
                let field = model[id].field_named(&given.name).map(|field| field.id);
                let own = field.filter(|&field| self.own_field(field).is_some());
                paths.extend(own.map(|field| (field, format!("types[{index}].fields[{at}].formula"))));
            }
        }
        self.problems = formulas::resolve(&mut self.catalog, &paths);
    }

    fn place_inclusions(&mut self, ids: &[TypeId]) {
        let model = self.model();
        for (index, (file, &id)) in self.file.types.iter().zip(ids).enumerate() {
            for (at, given) in file.includes.iter().enumerate() {
                let why = match (families::inclusion(&model, &model[id], given), self.own_type(id)) {
                    (Ok(inclusion), Some(def))
                        if def.includes.iter().all(|it| it.source != inclusion.source) =>
                    {
                        def.includes.push(inclusion);
                        continue;
                    }
                    (Ok(_), _) => msg!("{source} is listed twice.", source = quoted(&given.source)),
                    (Err(why), _) => why,
                };
                self.problems.push(problem(format!("types[{index}].includes[{at}]"), why));
            }
        }
    }

    pub(super) fn own_type(&mut self, id: TypeId) -> Option<&mut TypeDef> {
        self.catalog.modules[self.at].types.iter_mut().find(|def| def.id == id)
    }

    pub(super) fn own_field(&mut self, id: FieldId) -> Option<&mut Field> {
        let Module { types, user_fields, .. } = &mut self.catalog.modules[self.at];
        types.iter_mut().map(|def| &mut def.fields).chain(user_fields).flatten().find(|field| field.id == id)
    }

    pub(super) fn model(&self) -> Model {
        Model::new(0, self.catalog.clone())
    }

    fn checkpoint(&mut self) -> Result<(), Vec<FieldError>> {
        if self.problems.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.problems)) }
    }
}

//! A module file's `scripts`, and what the names in their code mean.

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

use super::export::unless;
use super::logic::unstored_files;
use super::matching::{Identity, check_identities, pair};
use super::resolver::Resolver;
use super::{FieldFile, ModuleFile, Uid, label_or_name, type_reference};
use crate::script::{bind, carried};
use crate::{Alias, Aliases, Catalog, Meaning, Model, Module, ModuleId, Relation, Script, Trigger, name};

const MAX_CODE: usize = 100_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScriptFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Uid>,
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    pub on: Trigger,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub args: Vec<FieldFile>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub as_admin: bool,
    pub code: String,
    /// Without this key, a script whose code is unchanged keeps the aliases that it has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aliases: Option<Vec<AliasFile>>,
}

/// A name in a script's code, and the type, field or choice that it means.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AliasFile {
    pub name: String,
    #[serde(rename = "type")]
    pub owner: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub choice: Option<String>,
}

impl ScriptFile {
    pub(super) fn of(model: &Model, script: &Script) -> Self {
        let home = script.module;
        let aliases = Vec::from_iter(script.aliases.0.iter().filter_map(|it| AliasFile::of(model, home, it)));
        Self {
            id: Some(Uid(script.uid.clone())),
            name: script.name.clone(),
            was: None,
            label: unless(&script.label, &name::readable(&script.name)),
            help: script.help.clone(),
            on: script.on,
            subject: script.subject.map(|id| type_reference(model, home, id)),
            args: unstored_files(model, home, &script.args),
            as_admin: script.as_admin,
            code: script.code.clone(),
            aliases: Some(aliases).filter(|aliases| !aliases.is_empty()),
        }
    }
}

impl AliasFile {
    fn of(model: &Model, home: ModuleId, alias: &Alias) -> Option<Self> {
        let member = |relation| model.member_of(relation).map(|(owner, name)| (owner, Some(name.to_owned())));
        let ((owner, field), choice) = match alias.meaning {
            Meaning::Type(id) => ((model.find_type(id)?.id, None), None),
            Meaning::Member(relation) => (member(relation)?, None),
            Meaning::Choice(id) => {
                let (field, choice) = model.find_choice(id)?;
                (member(Relation::Forward(field.id))?, Some(choice.value.clone()))
            }
        };
        Some(Self { name: alias.name.clone(), owner: type_reference(model, home, owner), field, choice })
    }

    /// An alias for something that is not there is passed over. The name is then unknown, which is warned of.
    fn resolve(&self, model: &Model, home: ModuleId) -> Option<Alias> {
        let owner = model.type_named_from(home, &self.owner).ok()?;
        let meaning = match (&self.field, &self.choice) {
            (None, _) => Meaning::Type(owner.id),
            (Some(field), None) => Meaning::Member(model.member_named(owner.id, field)?),
            (Some(field), Some(value)) => {
                Meaning::Choice(owner.field_named(field)?.kind.choices()?.named(value)?.id)
            }
        };
        Some(Alias { name: self.name.clone(), meaning })
    }
}

impl Resolver<'_> {
    /// The scripts are left without aliases, which [`bind_all`] works out once the whole model stands.
    pub(super) fn scripts(&mut self, file: &ModuleFile, module: &mut Module, new_uid: &dyn Fn() -> String) {
        let entries = Vec::from_iter(file.scripts.iter().map(|it| Identity {
            id: it.id.as_ref(),
            was: it.was.as_deref(),
            name: &it.name,
        }));
        check_identities(&entries, "scripts", self.problems);
        let old = std::mem::take(&mut module.scripts);
        let pairs = pair(&entries, &Vec::from_iter(old.iter().map(|script| (&*script.uid, &*script.name))));
        for (at, (given, paired)) in file.scripts.iter().zip(pairs).enumerate() {
            let path = format!("scripts[{at}]");
            let uid = paired.map(|index| old[index].uid.clone()).or(given.id.clone().map(|id| id.0));
            let script = self.script(given, uid.unwrap_or_else(new_uid), &path);
            let is_own = |id| module.types.iter().any(|def| def.id == id);
            let is_twin = |other: &Script| other.on == Trigger::Source && other.subject == script.subject;
            if script.on == Trigger::Source
                && script.subject.is_some_and(|id| !is_own(id) || module.scripts.iter().any(is_twin))
            {
                self.refuse(
                    &format!("{path}.type"),
                    msg!("A source script is for a type of its own module, and a type has only one."),
                );
            }
            module.scripts.push(script);
        }
    }

    fn script(&mut self, file: &ScriptFile, uid: String, path: &str) -> Script {
        if file.subject.is_none() && file.on.needs_type() {
            self.refuse(&format!("{path}.type"), msg!("Name the type that it runs for."));
        }
        if !file.args.is_empty() && file.on != Trigger::Action {
            self.refuse(
                &format!("{path}.args"),
                msg!("Only an action has a form of arguments. A hook gets its type's “inputs”."),
            );
        }
        if file.code.len() > MAX_CODE {
            self.refuse(
                &format!("{path}.code"),
                msg!("A script has at most {size} kB.", size = MAX_CODE / 1000),
            );
        }
        Script {
            uid,
            module: self.home,
            aliases: Aliases::default(),
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            help: file.help.clone(),
            on: file.on,
            subject: file.subject.as_ref().and_then(|name| self.find_type(name, path)),
            args: self.unstored(&file.args, &format!("{path}.args")),
            as_admin: file.as_admin,
            code: file.code.clone(),
        }
    }
}

/// Gives every script of the next catalog its aliases. `applied` is the module that a file was applied to.
pub(super) fn bind_all(old: &Model, catalog: &mut Catalog, applied: Option<(ModuleId, &ModuleFile)>) {
    if catalog.modules.iter().all(|module| module.scripts.is_empty()) {
        return;
    }
    let new = Model::new(0, catalog.clone());
    for module in &mut catalog.modules {
        let file = applied.filter(|(id, _)| *id == module.id).map(|(_, file)| file);
        for (at, script) in module.scripts.iter_mut().enumerate() {
            let listed = file.and_then(|file| file.scripts[at].aliases.as_ref());
            let mut aliases = known_meanings([old, &new], script, listed);
            let renames = file.into_iter().flat_map(|file| renames(file, &new, module.id));
            aliases.extend(renames.filter_map(|alias| alias.resolve(&new, module.id)));
            script.aliases = Aliases(aliases);
            script.aliases = bind(&new, script);
        }
    }
}

/// What the file lists, and then what the names in unchanged code have meant so far.
fn known_meanings([old, new]: [&Model; 2], script: &Script, listed: Option<&Vec<AliasFile>>) -> Vec<Alias> {
    let was = old.find_script(script);
    let is_unchanged = was.is_some_and(|was| was.code == script.code);
    // A list that comes back as it was exported is in the old version's names, so the stored ids are used instead.
    let kept = was.filter(|was| match listed {
        Some(listed) => ScriptFile::of(old, was).aliases.as_ref() == Some(listed),
        None => is_unchanged,
    });
    let listed = listed.into_iter().flatten().filter(|_| kept.is_none());
    let earlier =
        Script { aliases: kept.map(|was| was.aliases.clone()).unwrap_or_default(), ..script.clone() };
    let still_holds =
        |alias: &Alias| is_unchanged || earlier.aliases.0.iter().any(|it| it.name == alias.name);
    let carried = carried(old, new, &earlier).into_iter().filter(still_holds);
    listed.filter_map(|alias| alias.resolve(new, script.module)).chain(carried).collect()
}

/// A file's `was` names count in its scripts even where the module is new, unless they are in use again.
fn renames(file: &ModuleFile, model: &Model, home: ModuleId) -> Vec<AliasFile> {
    let mut aliases = Vec::new();
    for given in &file.types {
        let alias = |name: &String, field| AliasFile {
            name: name.clone(),
            owner: given.name.clone(),
            field,
            choice: None,
        };
        let Ok(def) = model.type_named_from(home, &given.name) else { continue };
        let was = given.was.iter().filter(|was| file.types.iter().all(|other| other.name != **was));
        aliases.extend(was.map(|was| alias(was, None)));
        for field in &given.fields {
            let was = field.was.iter().filter(|was| model.member_named(def.id, was).is_none());
            aliases.extend(was.map(|was| alias(was, Some(field.name.clone()))));
        }
    }
    aliases
}

//! A module's scripts. No change of the model rewrites their code, so each keeps `aliases` for the names in it
//! that are out of date. `binding` works those out, from the words that `code` finds.

mod aliases;
mod binding;
mod code;
mod warnings;

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

pub use aliases::{Alias, Aliases, Meaning};
pub(crate) use binding::{bind, carried};

use crate::kind::OnDelete;
use crate::{Field, Model, Module, ModuleId, Right, SYSTEM_MODULE, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Script {
    /// The `id` in module files; see [`Field::uid`]. Format 1 has neither this nor the module and the aliases.
    #[serde(default)]
    pub uid: String,
    #[serde(default = "no_module")]
    pub module: ModuleId,
    pub name: String,
    pub label: String,
    pub help: Option<String>,
    pub on: Trigger,
    /// The type that the script is for. It also runs for the types that extend this one. An action or a
    /// directive may have none.
    pub subject: Option<TypeId>,
    /// What an action's form asks for.
    pub args: Vec<Field>,
    /// Whether the script reads and writes with full rights, whoever sets it off.
    pub as_admin: bool,
    /// The Rhai source. It names types, fields and choices as they were called when it was written.
    pub code: String,
    #[serde(default)]
    pub aliases: Aliases,
}

fn no_module() -> ModuleId {
    SYSTEM_MODULE
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    #[default]
    BeforeSave,
    AfterSave,
    BeforeDelete,
    Action,
    Directive,
    Source,
}

impl Trigger {
    /// Every trigger, with its key in module files and its label.
    pub const ALL: [(Trigger, &str, Message); 6] = [
        (Trigger::BeforeSave, "before_save", msg!("Before saving")),
        (Trigger::AfterSave, "after_save", msg!("After saving")),
        (Trigger::BeforeDelete, "before_delete", msg!("Before deleting")),
        (Trigger::Action, "action", msg!("Action")),
        (Trigger::Directive, "directive", msg!("Directive")),
        (Trigger::Source, "source", msg!("Source")),
    ];

    pub fn key(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn label(self) -> Message {
        Self::ALL[self as usize].2.clone()
    }

    pub fn needs_type(self) -> bool {
        !matches!(self, Trigger::Action | Trigger::Directive)
    }
}

impl Script {
    pub fn described(&self) -> Message {
        msg!("the script {label}", label = quoted(&self.label))
    }

    /// Whether the two are versions of one script.
    pub fn is_same(&self, other: &Script) -> bool {
        self.module == other.module && self.uid == other.uid
    }
}

impl Model {
    /// The scripts with this trigger, in the order of the modules and then of each module's file.
    pub fn scripts(&self, on: Trigger) -> impl Iterator<Item = (&Module, &Script)> {
        let all = self.modules().flat_map(|module| module.scripts.iter().map(move |script| (module, script)));
        all.filter(move |(_, script)| script.on == on)
    }

    /// The scripts with this trigger that run for a type's own records.
    pub fn scripts_for(&self, on: Trigger, table: TypeId) -> impl Iterator<Item = (&Module, &Script)> {
        self.scripts(on)
            .filter(move |(_, script)| script.subject.is_some_and(|subject| self.is_a(table, subject)))
    }

    /// The version of a script that this model has.
    pub fn find_script(&self, script: &Script) -> Option<&Script> {
        self.modules().flat_map(|module| &module.scripts).find(|own| own.is_same(script))
    }

    /// The same model with a script added, or in place of its stored version.
    pub fn with_script(&self, script: &Script) -> Model {
        let mut catalog = self.catalog().clone();
        for module in catalog.modules.iter_mut().filter(|module| module.id == script.module) {
            match module.scripts.iter_mut().find(|own| own.is_same(script)) {
                Some(own) => own.clone_from(script),
                None => module.scripts.push(script.clone()),
            }
        }
        Model::new(self.version(), catalog)
    }

    /// Whether deleting a record of this type can run a hook, be it through a cascade or a cleared link.
    pub fn has_hooks_on_delete(&self, subject: TypeId) -> bool {
        let mut removed = Vec::from_iter(self.members(subject).iter().map(|member| member.table));
        let mut at = 0;
        while let Some(&table) = removed.get(at) {
            if self.scripts_for(Trigger::BeforeDelete, table).next().is_some() {
                return true;
            }
            for (field, link) in self.incoming(table) {
                for holder in self.heirs(self.owner(field.id).id).map(|def| def.id) {
                    match link.on_delete {
                        OnDelete::Clear if self.has_save_hooks(holder) => return true,
                        OnDelete::Cascade if !removed.contains(&holder) => removed.push(holder),
                        _ => {}
                    }
                }
            }
            at += 1;
        }
        false
    }

    pub fn has_save_hooks(&self, table: TypeId) -> bool {
        [Trigger::BeforeSave, Trigger::AfterSave]
            .iter()
            .any(|&on| self.scripts_for(on, table).next().is_some())
    }

    /// An external type is written to only where a hook can take the change to its source.
    pub fn is_closed(&self, right: Right, table: TypeId) -> bool {
        self.find_type(table).is_some_and(|def| def.source.is_some())
            && match right {
                Right::Read => false,
                Right::Create | Right::Update => !self.has_save_hooks(table),
                Right::Delete => self.scripts_for(Trigger::BeforeDelete, table).next().is_none(),
            }
    }
}

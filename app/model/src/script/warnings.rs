//! What an admin should know about the names in a script, since Rhai takes an unknown field for an empty one.

use typeloom_messages::{Message, msg, quoted};

use super::{Alias, Meaning, Script, Trigger};
use crate::{Field, Model, Relation};

impl Script {
    /// What to warn of when a model has this script, beyond what held for it in the model before.
    pub fn warnings(&self, before: &Model, model: &Model) -> Vec<Message> {
        let (script, was) = (quoted(&self.label), before.find_script(self));
        let is_edited = was.is_none_or(|was| was.code != self.code || was.subject != self.subject);
        let unknown = if is_edited { self.unknown_names(model) } else { Vec::new() };
        let was_reused = |alias: &Alias| {
            was.is_some_and(|was| was.aliases.0.contains(alias) && was.is_reused(before, alias))
        };
        let reused = self.aliases.0.iter().filter(|alias| self.is_reused(model, alias) && !was_reused(alias));
        let reuse = |alias: &Alias| {
            msg!(
                "The name {name} is used again, but in the script {script} it goes on meaning {meaning}",
                name = quoted(&alias.name),
                meaning = alias.meaning.described(model)
            )
        };
        unknown.into_iter().chain(reused.map(reuse)).collect()
    }

    fn unknown_names(&self, model: &Model) -> Vec<Message> {
        let script = quoted(&self.label);
        let types = self.type_arguments().into_iter().filter(|name| self.type_named(model, name).is_err());
        let mut found = Vec::from_iter(types.map(|name| {
            msg!("The script {script} uses the type {name}, which does not exist", name = quoted(&name))
        }));
        // A directive gets a record as the answer has it, and may add to that.
        let subject = self.subject.filter(|_| ![Trigger::Directive, Trigger::Source].contains(&self.on));
        let members = subject.iter().flat_map(|&id| model.members(id)).map(|member| member.table);
        let tables = Vec::from_iter(subject.into_iter().chain(members));
        let inputs = tables.iter().flat_map(|&id| &model[id].inputs);
        let args: Vec<&Field> =
            if self.on == Trigger::Action { self.args.iter().collect() } else { inputs.collect() };
        // An action that declares no arguments takes any.
        let knows_args = if self.on == Trigger::Action { !args.is_empty() } else { subject.is_some() };
        for (variable, name) in self.properties() {
            let is_field = |id: &_| self.field_named(model, *id, &name).is_some();
            let is_unknown = match &*variable {
                "args" => knows_args && args.iter().all(|arg| arg.name != name),
                _ => {
                    subject.is_some()
                        && name != "id"
                        && !name.starts_with('_')
                        && !tables.iter().any(is_field)
                }
            };
            found.extend(is_unknown.then(|| {
                msg!(
                    "The script {script} uses {variable}.{name}, which does not exist and so is always empty"
                )
            }));
        }
        found
    }

    /// Whether an alias is today's name of something else, which it hides from the script.
    fn is_reused(&self, model: &Model, Alias { name, meaning }: &Alias) -> bool {
        match *meaning {
            Meaning::Type(id) => {
                model.type_named_from(self.module, name).is_ok_and(|def| def.id != id && def.name == *name)
            }
            Meaning::Member(relation) => {
                let owners = model.types().iter().filter(|def| model.has_member(def.id, relation));
                owners.flat_map(|def| model.member_names(def.id)).any(|member| member == name)
            }
            Meaning::Choice(id) => {
                let rules = model.find_choice(id).and_then(|(field, _)| field.kind.choices());
                rules.is_some_and(|rules| rules.position(name).is_some())
            }
        }
    }
}

impl Meaning {
    /// Today's name, such as `Line.quantity`.
    pub fn described(self, model: &Model) -> Message {
        let member = |relation: Relation| {
            let (owner, name) = model.member_of(relation)?;
            Some(format!("{}.{name}", model.short_name(owner)))
        };
        let described = match self {
            Meaning::Type(id) => model.find_type(id).map(|_| Message::verbatim(model.short_name(id))),
            Meaning::Member(relation) => member(relation).map(Message::verbatim),
            Meaning::Choice(id) => model.find_choice(id).and_then(|(field, choice)| {
                let field = member(Relation::Forward(field.id))?;
                Some(msg!("the choice {value} of {field}", value = quoted(&choice.value)))
            }),
        };
        described.unwrap_or_default()
    }
}

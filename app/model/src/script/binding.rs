//! Fixes what the names in a script's code mean, and follows them from one version of the model to the next.

use super::{Alias, Aliases, Meaning, Script};
use crate::kind::Choice;
use crate::{Field, FieldId, Model, Relation, SYSTEM_MODULE, TypeDef, TypeId, USER_TYPE};

/// One name in the code, with what it means in one version of the model.
struct Mention<'a> {
    name: String,
    /// The type that is named, or whose member or choice is.
    owner: &'a TypeDef,
    target: Target<'a>,
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Type,
    Member(Relation),
    Choice(&'a Field, &'a Choice),
}

/// The aliases that a script needs in a model. Those that it brings come before today's names and former ones.
pub(crate) fn bind(model: &Model, script: &Script) -> Aliases {
    let (mut aliases, found) = (Aliases::default(), mentions(model, script));
    for mention in found.iter().filter(|mention| mention.needs_alias(model, script)) {
        let alias = Alias { name: mention.name.clone(), meaning: mention.meaning() };
        if !aliases.0.contains(&alias) {
            aliases.0.push(alias);
        }
    }
    // A choice whose value is another's alias needs a name too, or the script would take it for that other.
    for mention in &found {
        let Target::Choice(field, meant) = mention.target else { continue };
        let is_hidden = |other: &&Choice| other.value == mention.name && other.id != meant.id;
        let hidden = field.value_kind().choices().and_then(|rules| rules.choices.iter().find(is_hidden));
        if let Some(meaning) = hidden.map(|choice| Meaning::Choice(choice.id))
            && aliases.names(meaning).next().is_none()
        {
            aliases.0.push(Alias { name: format!("{} (new)", mention.name), meaning });
        }
    }
    aliases
}

/// What each name in a script's code meant in one version of the model, as aliases for the next.
pub(crate) fn carried(old: &Model, new: &Model, script: &Script) -> Vec<Alias> {
    let carry = |Mention { name, owner, target }: Mention| {
        let now = new.find_type(owner.id)?;
        let successor = |field: FieldId| now.field_of(owner.field_lineage(field));
        let meaning = match target {
            Target::Type => Meaning::Type(now.id),
            Target::Member(Relation::Forward(id)) => Meaning::Member(Relation::Forward(successor(id)?.id)),
            Target::Member(inverse) => Meaning::Member(inverse),
            Target::Choice(field, choice) => {
                let (was, is) = (field.value_kind().choices()?, successor(field.id)?.value_kind().choices()?);
                Meaning::Choice(is.successor(was, &choice.value)?.id)
            }
        };
        Some(Alias { name, meaning })
    };
    mentions(old, script).into_iter().filter_map(carry).collect()
}

impl Model {
    /// The scripts that use a field, each with its name for it.
    pub fn scripts_using(&self, field: FieldId) -> Vec<(&Script, String)> {
        let name_in = |script| {
            let is_it = |it: &Mention| it.meaning() == Meaning::Member(Relation::Forward(field));
            Some((script, mentions(self, script).into_iter().find(is_it)?.name))
        };
        self.modules().flat_map(|module| &module.scripts).filter_map(name_in).collect()
    }
}

/// A word counts as a field's name only for the types whose records the script can come by: its own, those that
/// it names, and those that it names a link to.
fn mentions<'a>(model: &'a Model, script: &Script) -> Vec<Mention<'a>> {
    let named = |name: &str| {
        Some(Mention {
            name: name.to_owned(),
            owner: script.type_named(model, name).ok()?,
            target: Target::Type,
        })
    };
    let mut found = Vec::from_iter(script.quoted_names().into_iter().filter_map(named));
    let words = script.words();
    let mut waiting = Vec::from_iter(found.iter().map(|mention| mention.owner.id).chain(script.subject));
    waiting.extend(words.contains("me").then_some(USER_TYPE));
    let mut seen: Vec<TypeId> = Vec::new();
    while let Some(id) = waiting.pop() {
        let Some(owner) = model.find_type(id).filter(|_| !seen.contains(&id)) else { continue };
        seen.push(id);
        waiting.extend(model.members(id).iter().map(|member| member.table));
        for &word in &words {
            let aliased = script.aliases.find_member(model, id, word);
            let Some(relation) = aliased.or_else(|| model.member_named(id, word)) else { continue };
            found.push(Mention { name: word.to_owned(), owner, target: Target::Member(relation) });
            let field = &model[relation.field()];
            match relation {
                Relation::Forward(_) if field.link().is_none() => found.extend(choices(script, owner, field)),
                _ => waiting.push(relation.target(model)),
            }
        }
    }
    found
}

fn choices<'a>(script: &Script, owner: &'a TypeDef, field: &'a Field) -> Vec<Mention<'a>> {
    let Some(rules) = field.value_kind().choices() else { return Vec::new() };
    let values = rules.choices.iter().flat_map(|choice| choice.former_values.iter().chain([&choice.value]));
    let mention = |name: &String| {
        let choice = script.aliases.find_choice(field, name).or_else(|| rules.named(name))?;
        script.quotes(name).then(|| Mention {
            name: name.clone(),
            owner,
            target: Target::Choice(field, choice),
        })
    };
    script.aliases.0.iter().map(|alias| &alias.name).chain(values).filter_map(mention).collect()
}

impl Mention<'_> {
    fn meaning(&self) -> Meaning {
        match self.target {
            Target::Type => Meaning::Type(self.owner.id),
            Target::Member(relation) => Meaning::Member(relation),
            Target::Choice(_, choice) => Meaning::Choice(choice.id),
        }
    }

    fn needs_alias(&self, model: &Model, script: &Script) -> bool {
        let Mention { name, owner, .. } = self;
        match self.target {
            Target::Type if *name == model.full_name(owner) => false,
            // In another installation, the bare name of another module's type may be that of a third one's.
            Target::Type => {
                let is_meant = model.type_named_from(script.module, name).is_ok_and(|def| def.id == owner.id);
                let is_foreign = ![script.module, SYSTEM_MODULE].contains(&owner.module);
                *name != owner.name || !is_meant || (is_foreign && script.type_arguments().contains(name))
            }
            Target::Member(relation) => relation.name(model) != Some(name),
            // A value has one spelling. Where the code uses today's for this choice too, that one holds.
            Target::Choice(field, choice) => {
                let is_current = script.quotes(&choice.value)
                    && script.aliases.find_choice(field, &choice.value).is_none_or(|it| it.id == choice.id);
                let is_reused = field.value_kind().choices().is_some_and(|it| it.position(name).is_some());
                *name != choice.value && (is_reused || !is_current)
            }
        }
    }
}

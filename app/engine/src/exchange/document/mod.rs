//! The document API, which is rxModels' protocol: queries and changes as JSON whose keys carry directives.
//! One request is one transaction.

mod answer;
mod changes;
mod conditions;
mod key;
mod packages;
mod query;
mod selection;

use serde_json::{Map, Value as Json};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::name::suggestion;
use typeloom_model::{Model, Script, Trigger, TypeId};

use crate::write::script::{Given, Ran, values};
use crate::{Error, Result, Writer};
use key::Directive;

/// A directive that one of the modules' scripts stands for, with its arguments.
#[derive(Clone)]
struct Custom {
    script: Script,
    subject: TypeId,
    args: Vec<Json>,
}

impl Custom {
    /// Finds a directive's script, preferring the type's own module. `built_in` lists other names to suggest.
    fn find(model: &Model, subject: TypeId, directive: Directive, built_in: &[&str]) -> Result<Self> {
        let fits = |script: &Script| script.subject.is_none_or(|wanted| model.is_a(subject, wanted));
        let known = Vec::from_iter(model.scripts(Trigger::Directive).filter(|(_, script)| fits(script)));
        let named = known.iter().filter(|(_, script)| script.name == directive.name);
        match named.min_by_key(|(module, _)| module.id != model[subject].module) {
            Some((_, script)) => Ok(Custom { script: (*script).clone(), subject, args: directive.args }),
            None => {
                let hint = suggestion(
                    &directive.name,
                    known.iter().map(|it| &*it.1.name).chain(built_in.iter().copied()),
                );
                Err(bad(msg!(
                    "There is no directive {name} here.",
                    name = quoted(&format!("@{}", directive.name))
                )
                .then(hint)))
            }
        }
    }

    /// It sees a record as the answer has it, and may change that. Nothing is stored by this.
    async fn run(&self, writer: &mut Writer, record: &mut Map<String, Json>) -> Result<()> {
        let (script, model) = (&self.script, writer.access().model().clone());
        let shown = script.in_own_names(writer.access().type_def(self.subject)?, record);
        let [shown, args] =
            [Json::Object(shown), self.args.clone().into()].map(|json| values::of_json(&json));
        writer.wait_for_other_scripts().await?;
        let Ran { changes, .. } =
            writer.run_script(script, Given { record: shown, args, ..Given::default() }).await?;
        record.extend(script.in_current_names(&model, self.subject, changes));
        Ok(())
    }
}

fn bad(message: Message) -> Error {
    Error::BadRequest(message)
}

fn object(json: Json, what: Message) -> Result<Map<String, Json>> {
    if let Json::Object(map) = json { Ok(map) } else { Err(bad(msg!("{what} is a JSON object."))) }
}

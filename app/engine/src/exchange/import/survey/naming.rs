//! Finds the type that a sheet goes into, or the name of a new one.

use typeloom_formats::Sheet;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::name::{self, Case, bare};
use typeloom_model::{Model, TypeId, folding};

use super::{Subject, Survey};
use crate::exchange::import::ImportOptions;
use crate::{Error, Result};

/// The length of the id that Notion puts after a name.
const NOTION_ID: usize = 32;
/// What Google Forms adds in brackets to the name of a form's sheet.
const RESPONSES: [&str; 7] =
    ["Responses", "Antworten", "respuestas", "Respuestas", "réponses", "respostas", "Risposte"];

impl Survey {
    pub(super) fn subject_for(
        &mut self,
        model: &Model,
        sheet: &Sheet,
        options: &ImportOptions,
    ) -> Result<&mut Subject> {
        let (given, stem) = (options.of(&sheet.name).type_name, sheet.stem.trim());
        // Two views of one table have the same records, and must not go into one type.
        let is_free = |short: &&str| self.subjects.iter().all(|it| it.stem != *short || it.full_stem == stem);
        let short = table_name(without_copy_number(stem)).filter(is_free);
        let existing = type_for(model, sheet, options, short.is_some())?;
        let (name, label) = match existing {
            Some(id) => (model[id].name.clone(), model[id].label.clone()),
            None => names(given.as_deref().map(bare).or(short).unwrap_or(stem)),
        };
        let at = self.subjects.iter().position(|it| (it.existing, &it.name) == (existing, &name));
        let at = at.unwrap_or_else(|| {
            let long_name = names(stem).0;
            let is_shortened = given.is_none() && long_name != name && model.type_named(&long_name).is_err();
            self.subjects.push(Subject {
                name,
                label,
                existing,
                long_name: is_shortened.then_some(long_name),
                stem: short.unwrap_or(stem).to_owned(),
                full_stem: stem.to_owned(),
                ..Subject::default()
            });
            self.subjects.len() - 1
        });
        Ok(&mut self.subjects[at])
    }
}

/// The existing type that a sheet goes into. Its whole name counts first, then that without a copy's number, and then,
/// if it `may_shorten`, that without what another tool has added.
pub(super) fn type_for(
    model: &Model,
    sheet: &Sheet,
    options: &ImportOptions,
    may_shorten: bool,
) -> Result<Option<TypeId>> {
    let (module, stem) = (options.module.as_deref(), sheet.stem.trim());
    if let Some(given) = options.of(&sheet.name).type_name {
        return existing_type(model, &given, module, true);
    }
    let original = without_copy_number(stem);
    let names = [stem, original].into_iter().chain(table_name(original).filter(|_| may_shorten));
    names.map(|name| existing_type(model, name, module, false)).find_map(Result::transpose).transpose()
}

/// The name and the label of a new type.
fn names(text: &str) -> (String, String) {
    if name::check(text).is_ok() && text != "User" {
        return (text.to_owned(), name::readable(text));
    }
    (
        name::from_label(text, Case::Pascal, |name| name == "User"),
        Message::verbatim(text).capitalized().english(),
    )
}

/// A browser saves a second download as `customers (1).csv`.
fn without_copy_number(stem: &str) -> &str {
    let parts = stem.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let is_copy = |(name, number): &(&str, &str)| !name.trim().is_empty() && number.parse::<u8>().is_ok();
    parts.filter(is_copy).map_or(stem, |(name, _)| name.trim_end())
}

/// The table's own name in the name of a file that Airtable, Notion or Google Forms has exported.
fn table_name(stem: &str) -> Option<&str> {
    let airtable = stem.rsplit_once('-').filter(|(table, view)| is_view_of(table, view));
    let notion = split_notion_id(stem.trim_end_matches("_all"));
    let forms = RESPONSES.iter().find_map(|word| stem.split_once(&format!(" ({word})")));
    airtable.or(notion).or(forms).map(|(name, _)| name.trim()).filter(|name| !name.is_empty())
}

/// Whether it is named as Airtable's views usually are: `Grid view 2`, `Kanban`, `All projects`.
fn is_view_of(table: &str, view: &str) -> bool {
    let words = view.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ').to_lowercase();
    let is_all = words.strip_prefix("all ").is_some_and(|rest| rest == table.to_lowercase());
    words.ends_with(" view") || is_all || ["Grid", "Kanban", "Gallery"].contains(&view)
}

/// Notion names a file after its page and the page's id.
pub fn split_notion_id(stem: &str) -> Option<(&str, &str)> {
    let is_id = |id: &str| id.len() == NOTION_ID && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    stem.rsplit_once(' ').filter(|(_, id)| is_id(id))
}

/// A file's name need not be spelled just as its type's: `tickets.csv` goes into Ticket.
fn existing_type(model: &Model, name: &str, module: Option<&str>, is_given: bool) -> Result<Option<TypeId>> {
    let full = module
        .filter(|_| !(is_given && name.contains('.')))
        .map_or(name.to_owned(), |module| format!("{module}.{name}"));
    let plain = |text: &str| folding::fold(text).replace(|c: char| !c.is_alphanumeric(), "");
    let is_alike = |def: &&typeloom_model::TypeDef| {
        let is_here = module.is_none_or(|module| model[def.module].name == module)
            && def.id != typeloom_model::USER_TYPE;
        is_here
            && (def.name == name
                || !is_given && [&def.name, &def.plural].iter().any(|it| plain(it) == plain(name)))
    };
    match (model.type_named(&full), &Vec::from_iter(model.types().iter().filter(is_alike))[..]) {
        (Ok(def), _) if is_given || def.id != typeloom_model::USER_TYPE => Ok(Some(def.id)),
        (_, []) => Ok(None),
        (_, [def]) => Ok(Some(def.id)),
        (_, several) => {
            let names = Message::join(
                msg!("between the names of types": " or "),
                several.iter().map(|def| model.full_name(def)),
            );
            Err(Error::BadRequest(msg!(
                "{name} could mean {names}. Say which with --type or --module.",
                name = quoted(name)
            )))
        }
    }
}

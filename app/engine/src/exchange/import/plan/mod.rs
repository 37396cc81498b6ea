//! From a survey of the files to a plan: the type of each sheet, the field and the reading of each
//! column, and the module that holds what is new. Every guess leaves a note.

mod dashboard;
mod declared;
mod files;
mod inverses;
mod keys;
mod kinds;
mod links;
mod mapping;
mod module;
mod outline;
mod targets;
mod widening;
mod words;

use std::collections::HashMap;

use typeloom_formats::{Ask, ColumnSurvey, Conventions, Hints, Preferences, Sheet, TableRegion};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::module_file::{FieldFile, ModuleFile};
use typeloom_model::name::{self, Case};
use typeloom_model::{KindName, Model, Right, Scalar};

pub use outline::{ColumnPlan, Outline, Question};

use widening::Widening;

use super::attachments::{Attachments, Origin, Uploads};
use super::survey::{Subject, Survey};
use super::{ColumnOptions, ColumnUse, ImportOptions};
use crate::read::OWN_KEYS;
use crate::{Access, Error, Result};

const DEFAULT_MODULE: &str = "main";
/// The column in which a file of rejected rows says why. An import passes it over.
pub const PROBLEM: &str = "_problem";

pub struct ImportPlan {
    pub(super) tables: Vec<Table>,
    /// The sheets that the user has left out.
    pub left_out: Vec<String>,
    /// With the new types, if there are any, and last among its dashboards theirs.
    pub(super) module: Option<ModuleFile>,
    /// Some of those types, each with a second name that it answers to.
    pub(super) former_names: Vec<(String, String)>,
    widenings: Vec<Widening>,
    pub(super) attachments: Attachments,
    /// The files that the rows name, each with what a cell calls it.
    pub(super) wanted_files: HashMap<Origin, String>,
    /// Those files, once they are stored.
    pub(super) uploads: Uploads,
    /// The version of the model that the plan was made for.
    pub(super) version: i64,
}

pub(super) struct Table {
    pub outline: Outline,
    pub sheet: Sheet,
    pub region: TableRegion,
    /// A column, and the field for the files that are named after its values.
    pub files_by_key: Option<(usize, String)>,
}

/// The type and the fields that one subject is imported into.
struct Design {
    subject: Subject,
    /// The type's full name, with its module.
    type_name: String,
    /// There is one guess for each of the subject's columns.
    guesses: Vec<Guess>,
    key: Option<usize>,
    parent: Option<usize>,
    junction: Option<Junction>,
    files_by_key: Option<files::FilesByKey>,
    notes: Vec<Message>,
}

#[derive(Default)]
struct Guess {
    is_used: bool,
    given: ColumnOptions,
    /// For a field that already exists, only the name and the kind are filled in.
    field: FieldFile,
    conventions: Conventions,
    /// For a new link, the index of its target in the list of targets.
    target: Option<usize>,
    ask: Option<Ask>,
    has_short_years: bool,
    question: Option<Question>,
    notes: Vec<Message>,
    /// The one among the notes that still holds if the column becomes a link.
    empty_cells: Option<Message>,
    /// Why the column is not used, if there is more to say than that.
    excuse: Option<Message>,
    /// What the existing type needs for all the column's values. It gets that if the column's options say so.
    widening: Option<Widening>,
}

/// Rows that add to a many-to-many link of the records that the column `owner` names by their `key`.
struct Junction {
    owner: usize,
    type_name: String,
    key: String,
    /// It is absent until the new link has been named.
    field: Option<String>,
}

impl ImportPlan {
    pub(super) async fn of(access: &Access, survey: Survey, options: &ImportOptions) -> Result<Self> {
        let model = access.model();
        let given = options.module.as_deref().unwrap_or(DEFAULT_MODULE);
        let module = model.module_named(given).map_or(given, |module| &module.name);
        name::check(module).map_err(Error::BadRequest)?;
        let design = |subject| Design::of(access, module, subject, options);
        let mut designs: Vec<Design> = survey.subjects.into_iter().map(design).collect::<Result<_>>()?;
        if let Some(key) =
            options.all.key.as_ref().filter(|_| designs.iter().all(|design| design.key.is_none()))
        {
            return Err(Error::BadRequest(msg!(
                "There is no column {key} to use as the key.",
                key = quoted(key)
            )));
        }
        for design in &mut designs {
            keys::settle(access, design, options).await?;
            widening::find(access, design)?;
        }
        let wanted_files = files::find(access, &mut designs, &survey.attachments)?;
        let mut targets = targets::find(access, &mut designs).await?;
        declared::link(&mut designs, &mut targets)?;
        links::find(model, &mut designs, &targets)?;
        inverses::find(&mut designs, &targets)?;
        let second_name = |it: &Design| Some((it.subject.name.clone(), it.subject.long_name.clone()?));
        let former_names = designs.iter().filter(|design| design.is_new()).filter_map(second_name).collect();
        let guesses = designs.iter().flat_map(|design| &design.guesses);
        let widenings = guesses.filter(|it| it.given.widens).filter_map(|it| it.widening.clone());
        let widenings = widenings.chain(designs.iter().filter_map(files::widening)).collect();
        let module = module::file(model, module, &mut designs);
        let tables =
            designs.into_iter().map(|design| design.into_tables(access)).collect::<Result<Vec<_>>>()?;
        Ok(ImportPlan {
            tables: tables.into_iter().flatten().collect(),
            left_out: survey.left_out,
            module,
            former_names,
            widenings,
            attachments: survey.attachments,
            wanted_files,
            uploads: Uploads::default(),
            version: model.version(),
        })
    }

    pub(super) fn changes_model(&self) -> bool {
        self.module.is_some() || !self.widenings.is_empty()
    }

    /// The files of the modules whose types get wider fields, or new ones.
    pub(super) fn widened_modules(&self, model: &Model) -> Vec<ModuleFile> {
        widening::files(model, &self.widenings)
    }

    /// Whether the two store the same values in the same way, whatever their new types are called.
    pub fn is_like(&self, other: &Self) -> bool {
        let shapes = |plan: &Self| {
            let place = |name: &String| {
                plan.outlines().position(|it| it.type_name == *name).ok_or_else(|| name.clone())
            };
            let column = |it: &ColumnPlan| (it.field.clone(), it.reading, it.target.as_ref().map(place));
            let shape = |it: &Outline| {
                (
                    it.existing,
                    it.is_junction,
                    it.key,
                    place(&it.type_name),
                    Vec::from_iter(it.columns.iter().map(column)),
                )
            };
            Vec::from_iter(plan.outlines().map(shape))
        };
        shapes(self) == shapes(other)
    }

    pub fn outlines(&self) -> impl Iterator<Item = &Outline> {
        self.tables.iter().map(|table| &table.outline)
    }

    /// What must be settled before it can be carried out, each with its place and its flag.
    pub fn questions(&self) -> Vec<Message> {
        let of_table = |table: &Outline| {
            let of_column = |it: &ColumnPlan| {
                Some((
                    msg!("{table}: column {header}", table = table.name, header = quoted(&it.header)),
                    it.question.clone()?,
                ))
            };
            let own = table.question.clone().map(|question| (Message::verbatim(&table.name), question));
            let all = own.into_iter().chain(table.columns.iter().filter_map(of_column));
            Vec::from_iter(all.map(|(place, Question { text, flag })| msg!("{place}: {text} Use {flag}.")))
        };
        self.outlines().flat_map(of_table).collect()
    }
}

impl Design {
    fn of(access: &Access, module: &str, subject: Subject, options: &ImportOptions) -> Result<Self> {
        let model = access.model();
        let hints = Hints {
            chosen: Preferences::default(),
            usual: Preferences::agreed_by(&subject.columns),
            first_year: None,
            delimiter: subject.parts.first().and_then(|part| part.sheet.delimiter()),
            zone: access.actor.zone.iana_name().unwrap_or("UTC"),
        };
        let chosen = Vec::from_iter(subject.parts.iter().map(|part| options.of(&part.sheet.name)));
        let given = Vec::from_iter((0..subject.columns.len()).map(|column| {
            let places = subject.parts.iter().zip(&chosen).filter_map(|(part, chosen)| {
                Some(chosen.column(
                    part.places.iter().position(|place| *place == column)?,
                    &subject.label_of(column),
                ))
            });
            let given = places
                .reduce(|first, other| if first == ColumnOptions::default() { other } else { first })
                .unwrap_or_default();
            ColumnOptions { widens: given.widens || options.widens, ..given }
        }));
        let (type_name, guesses) = match subject.existing.map(|id| &model[id]) {
            Some(def) => {
                access.require(
                    if access.may(Right::Update, def.id) { Right::Update } else { Right::Create },
                    def.id,
                )?;
                (model.full_name(def), mapping::guesses(access, def, &subject, given, &hints))
            }
            None => (format!("{module}.{}", subject.name), new_fields(&subject, given, &hints)),
        };
        let key = chosen.iter().find_map(|chosen| chosen.key.as_ref()).and_then(|key| {
            let field =
                subject.existing.and_then(|id| model[id].field_named(key)).map_or(key, |field| &field.name);
            let by_field = guesses.iter().position(|guess| guess.is_used && guess.field.name == *field);
            let is_header = |at: &usize| subject.label_of(*at).to_lowercase() == key.to_lowercase();
            by_field.or((0..guesses.len()).filter(|&at| guesses[at].is_used || key == "id").find(is_header))
        });
        Ok(Design {
            subject,
            type_name,
            guesses,
            key,
            parent: None,
            junction: None,
            files_by_key: None,
            notes: Vec::new(),
        })
    }

    /// Whether a type is created for it.
    fn is_new(&self) -> bool {
        self.subject.existing.is_none() && self.junction.is_none()
    }

    fn make_unique(&mut self, column: usize) {
        let Guess { field, conventions, .. } = &mut self.guesses[column];
        if field.kind == KindName::Choice {
            (field.kind, field.choices) = (KindName::Text, None);
        }
        field.unique = field.kind.can_be_unique();
        conventions.trims = true;
    }
}

impl Guess {
    /// Chooses how the column is read for values of this type. `hints` are those of its whole table.
    fn infer(&mut self, scalar: Scalar, column: &ColumnSurvey, given: &ColumnOptions, hints: &Hints) {
        let chosen = Preferences { decimal: given.decimal, order: given.date_order };
        let inference = column.infer(scalar, &Hints { chosen, first_year: given.first_year, ..*hints });
        self.has_short_years = inference.has_short_years;
        self.conventions = inference.conventions;
        self.ask = inference.ask;
        self.question = inference.ambiguity.zip(inference.ask).map(|(text, ask)| {
            let flag = match ask {
                Ask::Decimal => msg!("--decimal point or --decimal comma"),
                Ask::DateOrder => msg!("--date-order dmy or --date-order mdy"),
            };
            Question { text, flag }
        });
        self.notes.extend(inference.notes);
        self.empty_cells = inference.empty_cells;
        if let Some(note) =
            column.as_day_numbers().filter(|_| matches!(scalar, Scalar::Date | Scalar::DateTime))
        {
            self.conventions.has_day_numbers = true;
            self.notes.push(note);
        }
    }
}

/// A header that is a name stays the name. Those that an export adds to the fields are passed over.
fn new_fields(subject: &Subject, given: Vec<ColumnOptions>, hints: &Hints) -> Vec<Guess> {
    let mut guesses: Vec<Guess> = Vec::new();
    let is_export = subject.columns.iter().any(|column| column.header == "_rev");
    for (at, (column, given)) in subject.columns.iter().zip(given).enumerate() {
        let declared = subject.declared.as_ref().and_then(|table| table.columns.get(at));
        let mut guess = match declared.filter(|_| given.purpose.is_none()) {
            Some(declared) => declared::guess(declared, column, subject.rows, &given, hints),
            None => kinds::guess(column, &given, hints),
        };
        let label = subject.label_of(at);
        let is_added = label == PROBLEM || (is_export && label != "id" && OWN_KEYS.contains(&&*label));
        let is_void = column.header.is_empty() && column.filled() == 0;
        guess.is_used =
            given.purpose.as_ref().map_or(!is_added && !is_void, |purpose| *purpose != ColumnUse::Skip);
        let is_taken = |name: &str| name == "id" || guesses.iter().any(|other| other.field.name == name);
        let is_anothers =
            |name: &str| is_taken(name) || subject.columns[at + 1..].iter().any(|later| later.header == name);
        let keeps_name = name::check(&label).is_ok() && !is_taken(&label);
        guess.field.name =
            if keeps_name { label.clone() } else { name::from_label(&label, Case::Snake, is_anothers) };
        guess.field.label = Some(label);
        guesses.push(Guess { given, ..guess });
    }
    guesses
}

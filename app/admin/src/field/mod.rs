//! The form for one field of a type: opening it, and saving it.

mod builder;
pub mod choices;
mod default;
mod formula;
mod inputs;
mod link;
mod values;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_islands::TYPED;
use typeloom_kit::Failure;
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::form::{Inputs, REFRESH};
use typeloom_kit::failure::refusal;
use typeloom_kit::serving::{Pairs, admin};
use typeloom_messages::{ToMessage, quoted, t};
use typeloom_model::edit::apply_in_memory;
use typeloom_model::expr::Context;
use typeloom_model::module_file::{ChoiceFile, FieldFile, ModuleFile};
use typeloom_model::name::{self, Case};
use typeloom_model::{Field, KindName, Model, Module, TypeDef};

use crate::editor::{ADDING, Subject, row_id};

pub use choices::CHOICE_ACTION;
pub use formula::REWRITTEN;
pub use inputs::FieldForm;
pub use typeloom_kit::editing::offers::targets;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Opened {
    /// A stored field, by its name.
    Stored(String),
    New(KindName),
    /// A new decimal that is shown as money.
    Money,
}

/// A field in its place in the model and in its module's file. A new one has been added to the file.
struct Editing<'a> {
    model: &'a Model,
    module: &'a Module,
    def: &'a TypeDef,
    stored: Option<&'a Field>,
    file: ModuleFile,
    type_at: usize,
    field_at: usize,
}

/// The form, and the field as the form now describes it, if that is a valid one.
pub async fn load(
    access: &Access,
    subject: &Subject,
    opened: &Opened,
    entered: Option<Pairs>,
    failure: Option<&Failure>,
) -> Result<(FieldForm, Option<Field>), Failure> {
    let editing = Editing::open(access.model(), subject, opened)?;
    let entered = entered.map(|form| builder::with_built(access, editing.def, form));
    let mut draft = match &entered {
        Some(form) => values::posted(form).after(failure, &editing.values()),
        None => Draft::of(editing.values()),
    };
    let entered = entered.unwrap_or_default();
    if let Some(stored) = editing.stored {
        choices::propose(access, stored, &mut draft.values).await;
    }
    let focus = entered.get(REFRESH).unwrap_or(if entered.has(CHOICE_ACTION) { "choices" } else { "label" });
    let inputs = Inputs::new(&draft.values, failure, focus);
    let mut form = FieldForm::new(access, &editing, inputs, draft.hidden(), &entered).await?;
    if values::kind(&draft.values) == KindName::Computed {
        let is_new = draft.values.filled("formula").is_none();
        form.builder = builder::Builder::of(access, editing.def, &entered, is_new).await?;
    }
    if draft.values.filled("label").is_none() {
        draft.values = draft.values.with("label", t!("New field"));
    }
    let drafted = editing.imagined(&draft);
    if values::kind(&draft.values) == KindName::Computed {
        // After a refusal, the formula's input already shows the error, so the trial does not repeat it.
        let formula =
            draft.values.get("formula").filter(|_| failure.is_none_or(|it| it.at("formula").is_none()));
        let typed = entered.get(TYPED);
        let drafted = drafted.as_ref().map_err(Option::as_deref);
        form.trial = Some(formula::trial(access, editing.def, formula.unwrap_or(" "), typed, drafted).await);
    }
    Ok((form, drafted.ok().or(editing.stored.cloned())))
}

/// Gives the id of the place to come back to in the editor, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_field", input = Json)]
pub async fn save_field(subject: Subject, opened: Opened, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let editing = Editing::open(access.model(), &subject, &opened)?;
    let form = builder::with_built(&access, editing.def, form);
    let draft = values::posted(&form).merged(&editing.values())?;
    let path = format!("types[{}].fields[{}]", editing.type_at, editing.field_at);
    let applied = change::save(&access, &editing.edited(&draft)?, &path, &form).await?;
    let label = quoted(draft.values.text("label").trim());
    let (place, done) = match editing.stored {
        Some(stored) => (row_id(stored.id), t!("Saved {label}")),
        None => (ADDING.to_owned(), t!("Added {label}")),
    };
    Ok((place, change::notice(&applied, done)))
}

impl<'a> Editing<'a> {
    fn open(model: &'a Model, subject: &Subject, opened: &Opened) -> Result<Self, Failure> {
        let ((module, def), (mut file, type_at)) = (subject.find(model)?, subject.export(model)?);
        let fields = &mut file.types[type_at].fields;
        // A new field has this if it is saved as text, whichever kind its form was opened with.
        let new = FieldFile { natural: Some(true), ..FieldFile::default() };
        let stored = match opened {
            Opened::Stored(name) => Some(subject.field(model, name)?),
            Opened::New(kind) => {
                fields.push(FieldFile { kind: *kind, ..new });
                None
            }
            Opened::Money => {
                let widget = Some("money".to_owned());
                fields.push(FieldFile { kind: KindName::Decimal, widget, ..new });
                None
            }
        };
        let name = stored.map_or("", |stored| &stored.name);
        let field_at = fields.iter().position(|field| field.name == name).unwrap_or_default();
        Ok(Editing { model, module, def, stored, file, type_at, field_at })
    }

    fn entry(&self) -> &FieldFile {
        &self.file.types[self.type_at].fields[self.field_at]
    }

    fn is_parent(&self) -> bool {
        self.stored.is_some_and(|stored| self.def.parent == Some(stored.id))
    }

    /// The stored field as the form's values.
    fn values(&self) -> Pairs {
        let values =
            values::stored(self.entry()).plus(values::IS_PARENT, if self.is_parent() { "true" } else { "" });
        let formula = self.expressions().in_labels(values.text("formula"));
        let values = values.with("formula", formula);
        // A field that leaves a shared list starts out with a copy of it.
        match self.shared_choices(&values) {
            Some(shared) => values.with(choices::KEY, choices::stored(shared)),
            None => values,
        }
    }

    /// The choices of the shared list that the form names, if any.
    fn shared_choices(&self, values: &Pairs) -> Option<&'a [ChoiceFile]> {
        let list =
            self.module.choice_lists.iter().find(|list| list.name == values.text(values::CHOICES_FROM))?;
        Some(&list.choices)
    }

    fn expressions(&self) -> Context<'a> {
        Context::new(self.model, self.def.id, jiff::tz::TimeZone::UTC)
    }

    /// The module's file with the draft in it.
    fn edited(&self, draft: &Draft) -> Result<ModuleFile, Failure> {
        let mut field = values::written(self.entry(), draft)?;
        let in_names = field.formula.as_deref().map(|formula| self.expressions().in_names(formula));
        field.formula =
            in_names.transpose().map_err(|error| refusal("formula", error.to_message().translated()))?;
        let is_taken = |name: &str| {
            name != self.entry().name && self.model.member_names(self.def.id).any(|member| member == name)
        };
        if field.name.is_empty() {
            field.name = name::from_label(draft.values.text("label"), Case::Snake, is_taken);
        } else if is_taken(&field.name) {
            return Err(refusal(
                "name",
                t!(
                    "{type_name} already uses the name {name}.",
                    type_name = self.def.label,
                    name = quoted(&field.name)
                ),
            ));
        }
        let label = draft.values.text("label").trim().to_lowercase();
        let is_other = |other: &&Field| self.stored.is_none_or(|stored| stored.id != other.id);
        let namesake =
            self.def.fields.iter().filter(is_other).find(|other| other.label.to_lowercase() == label);
        if let Some(other) = namesake.filter(|_| draft.is_changed("label")) {
            let why = t!(
                "{type_name} already has a field {label}.",
                type_name = self.def.label,
                label = quoted(&other.label)
            );
            return Err(refusal("label", why));
        }
        link::name_inverse(self, &mut field);
        let is_parent = field.kind == KindName::Link && draft.values.text(values::IS_PARENT) == "true";
        if is_parent && field.many {
            return Err(refusal(
                values::IS_PARENT,
                t!("A record has one parent, so this needs a link to one record."),
            ));
        }
        let mut file = self.file.clone();
        let def = &mut file.types[self.type_at];
        if is_parent || self.is_parent() {
            def.parent = is_parent.then(|| field.name.clone());
        }
        def.fields[self.field_at] = field;
        Ok(file)
    }

    /// The field as the draft has it, or else what the model would say against it, if anything.
    fn imagined(&self, draft: &Draft) -> Result<Field, Option<String>> {
        let file = draft.merged(&self.values()).and_then(|merged| self.edited(&merged)).map_err(|_| None)?;
        let name = &file.types[self.type_at].fields[self.field_at].name;
        let model = apply_in_memory(self.model, &file)
            .map_err(|mut faults| Some(faults.remove(0).message.translated()))?;
        model.find_type(self.def.id).and_then(|def| def.field_named(name).cloned()).ok_or(None)
    }
}

//! Turns the fields of one type in a file into stored fields.

use jiff::tz::TimeZone;
use typeloom_messages::{msg, quoted};

use super::matching::{Identity, check_identities};
use super::{FieldFile, MAX_FIELDS, choice_lists, choices, defaults, moves, problem};
use crate::kind::{BadSetting, OnDelete};
use crate::{Catalog, Field, FieldError, FieldId, Kind, Level, Model, ModuleId, Slot};

pub(super) struct FieldBuilder<'a> {
    /// A model in which every type has its new name already.
    pub names: &'a Model,
    pub home: ModuleId,
    pub catalog: &'a mut Catalog,
    pub problems: &'a mut Vec<FieldError>,
    pub new_uid: &'a dyn Fn() -> String,
}

impl FieldBuilder<'_> {
    /// `old` has the stored field that each continues. `shared` are the fields that `User` has from elsewhere.
    pub fn build(
        &mut self,
        files: &[FieldFile],
        old: &[Option<&Field>],
        shared: &[Field],
        path: &str,
    ) -> Vec<Field> {
        if files.len() + shared.len() > MAX_FIELDS {
            self.problems.push(super::sizes::too_many_fields(path));
            return Vec::new();
        }
        let entries: Vec<Identity> = files.iter().map(|file| moves::identity(file, None)).collect();
        check_identities(&entries, path, self.problems);
        let mut fields = Vec::new();
        for (index, (file, &old)) in files.iter().zip(old).enumerate() {
            let built = match shared.iter().find(|field| field.name == file.name) {
                Some(field) if field.kind.name() == file.kind && old.is_none() => continue,
                Some(_) => Err(("name", msg!("User already has a field {name}.", name = quoted(&file.name)))),
                None => self.field(file, old),
            };
            match built {
                Ok(field) => fields.push(field),
                Err((key, why)) => self.problems.push(problem(format!("{path}[{index}].{key}"), why)),
            }
        }
        fields
    }

    fn field(&mut self, file: &FieldFile, old: Option<&Field>) -> Result<Field, BadSetting> {
        let find = |name: &str| {
            self.names.type_named_from(self.home, name).map(|def| def.id).map_err(|unknown| unknown.0)
        };
        let (settings, list) = choice_lists::expand(&self.names[self.home], file)?;
        let mut kind = Kind::from_settings(file.kind, &settings, &find)?;
        check_options(file, &kind)?;
        if let Kind::Choice(rules) = &mut kind {
            let had = old.and_then(|old| old.kind.choices()).map_or(&[][..], |was| &was.choices);
            rules.list = list;
            choices::identify(rules, settings.choices.as_deref().unwrap_or_default(), had, self.catalog)?;
        }
        let id = old.map_or_else(|| FieldId(self.catalog.take_id()), |old| old.id);
        let mut field = Field {
            uid: old
                .map(|old| old.uid.clone())
                .or(file.id.clone().map(|id| id.0))
                .unwrap_or_else(self.new_uid),
            label: super::label_or_name(&file.label, &file.name),
            help: file.help.clone(),
            many: file.many,
            required: file.required,
            unique: file.unique,
            default: file.default.clone(),
            widget: file.widget.clone(),
            semantic: file.semantic.clone(),
            level: if file.level == Some(2) { Level::Detail } else { Level::Everywhere },
            ..Field::plain(id, &file.name, kind)
        };
        if let Some(old) = old {
            let scale = |field: &Field| if let Kind::Decimal(rules) = &field.kind { rules.scale } else { 0 };
            let shape = |field: &Field| {
                // Sort keys in another order get a new column too, as reads that are under way need the old ones.
                let keys = field.has_sort_key().then(|| field.collation());
                (field.kind.name(), scale(field), field.many, keys, matches!(field.kind, Kind::Numbered(_)))
            };
            field.slot = if shape(old) == shape(&field) { old.slot } else { Slot(self.catalog.take_id()) };
        }
        if let Some(old) = old {
            if field.slot == old.slot {
                field.converted_in = old.converted_in.clone();
            }
            defaults::carry_over(old, &mut field);
        }
        if field.link().is_some() {
            defaults::add_names(&mut field, &file.default_name);
        } else if field.default.is_some() {
            // A default may name a choice by a value that an earlier change took from it.
            let mut known = field.clone();
            old.iter().for_each(|old| known.inherit_former_names(old));
            let default = known
                .read_default(jiff::Timestamp::UNIX_EPOCH, &TimeZone::UTC)
                .map_err(|invalid| ("default", invalid.message))?;
            if field.kind.choices().is_some() && !default.is_null() {
                field.default = Some(serde_json::json!(default));
            }
        }
        Ok(field)
    }
}

/// An input of a type, or an argument of an action.
pub(super) fn unstored_field(names: &Model, home: ModuleId, file: &FieldFile) -> Result<Field, BadSetting> {
    if !file.kind.can_be_unstored() {
        return Err(("kind", msg!("A field of kind {kind} has to be stored.", kind = file.kind.key())));
    }
    if let Some(key) = file.rule_keys().next() {
        return Err((key, msg!("Only a stored field can have “{key}”.")));
    }
    let catalog = &mut Catalog::default();
    let problems = &mut Vec::new();
    let field = FieldBuilder { names, home, catalog, problems, new_uid: &String::new }.field(file, None)?;
    if field.default.is_some() && !field.defaults_to_me() {
        let default = field.read_default(jiff::Timestamp::UNIX_EPOCH, &TimeZone::UTC);
        default.map_err(|invalid| ("default", invalid.message))?;
    }
    // A list's `was` is gone from the next download, and applying that must change nothing.
    let field = if file.choices_from.is_some() { field.without_former_names() } else { field };
    Ok(Field { id: FieldId(0), slot: Slot(0), ..field })
}

fn check_options(file: &FieldFile, kind: &Kind) -> Result<(), BadSetting> {
    let clears = matches!(kind, Kind::Link(link) if link.on_delete == OnDelete::Clear);
    let kind = file.kind.key();
    if file.name == "id" {
        Err((
            "name",
            msg!("The name “id” is taken: every record has one. Choose another, and label it as you like."),
        ))
    } else if file.many && !file.kind.can_be_many() {
        Err(("many", msg!("A field of kind {kind} cannot have several values.")))
    } else if file.unique && !file.kind.can_be_unique() {
        Err(("unique", msg!("A field of kind {kind} cannot be unique.")))
    } else if file.default.is_some() && !file.kind.can_have_default() {
        Err(("default", msg!("A field of kind {kind} cannot have a default.")))
    } else if !file.kind.can_be_required() && (file.required || file.fill.is_some()) {
        Err((
            if file.required { "required" } else { "fill" },
            msg!("A field of kind {kind} cannot be required or filled."),
        ))
    } else if file.level.is_some_and(|level| level != 1 && level != 2) {
        Err(("level", msg!("The level is 1 (also in lists) or 2 (only on the record's page).")))
    } else if clears && file.required && !file.many {
        Err(("on_delete", msg!("A required link cannot be cleared. Choose restrict or cascade.")))
    } else {
        Ok(())
    }
}

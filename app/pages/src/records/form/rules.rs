//! Makes a record's form follow the model's rules. While it is filled in, it is posted to be drawn again, and each
//! entry whose state has changed is replaced.

use std::hash::{DefaultHasher, Hash, Hasher};

use typeloom_engine::submission::texts;
use typeloom_engine::{Access, AppliedRules, Record, Unsaved};
use typeloom_islands::Narrowing;

use typeloom_kit::controls::{Widget, posted};
use typeloom_kit::serving::Pairs;
use typeloom_model::{Field, TypeDef, Value};

use super::entries::FormField;

/// This stands before a field's id in the name of the input with the text that the form itself put into that field.
const FILLED: &str = "_filled.";

pub struct FormRules<'a> {
    access: &'a Access,
    def: &'a TypeDef,
    stored: Option<&'a Record>,
    pub applied: AppliedRules,
}

/// What the rules are asked about. The fields that follow their initial values are left out.
pub fn unsaved(def: &TypeDef, stored: Option<&Record>, entered: &Pairs) -> Unsaved {
    let own = def.fields.iter().filter(|field| !is_following(field, stored, entered));
    let texts = own.filter_map(|field| Some((field.name.clone(), posted::texts_for(field, entered)?)));
    Unsaved::new(def.id, stored.map(|it| it.id), texts.collect())
}

impl<'a> FormRules<'a> {
    /// Puts the present initial values into `entered`.
    pub fn new(
        access: &'a Access,
        def: &'a TypeDef,
        stored: Option<&'a Record>,
        applied: AppliedRules,
        entered: &mut Pairs,
    ) -> Self {
        for (id, value) in &applied.initial {
            if let Some(field) = def.field(*id).filter(|field| is_following(field, stored, entered)) {
                let text = texts::of_value(field, value, &access.actor().zone).concat();
                *entered = std::mem::take(entered).with(&field.name, &text).with(&filled_name(field), text);
            }
        }
        Self { access, def, stored, applied }
    }

    pub fn is_live(&self) -> bool {
        let changes = |it: &Field| {
            it.rules.initial.is_some() || it.rules.show_if.is_some() || it.rules.required_if.is_some()
        };
        self.def.fields.iter().any(changes)
    }

    pub fn apply(&self, field: &Field, entry: &mut FormField, entered: &Pairs) {
        let labelled = &mut entry.control.labelled;
        let is_required = self.applied.required.contains(&field.id);
        entry.is_hidden = self.applied.hidden.contains(&field.id) && labelled.error.is_none() && !is_required;
        // Without scripts, a field with an initial value is left blank to get that.
        labelled.is_required =
            (labelled.is_required && field.rules.initial.is_none() || is_required) && !entry.is_hidden;
        let filled = entered.get(&filled_name(field)).filter(|_| field.rules.initial.is_some());
        entry.hidden.0.extend(filled.map(|text| (filled_name(field), text.to_owned())));

        let mut state = DefaultHasher::new();
        (entry.is_hidden, is_required, filled).hash(&mut state);
        if let Widget::Fixed(cell) = &entry.control.widget {
            format!("{cell:?}").hash(&mut state);
        }
        entry.state = Some(format!("{:x}", state.finish()));
        self.keep_next_values(field, &mut entry.control.widget);
    }

    /// What the picker of a link with a `where` goes by.
    pub fn narrowing(&self, link: &Field, entered: &Pairs) -> Narrowing {
        let is_typed = |field: &&Field| {
            field.kind.is_writable() && field.kind.is_readable() && !field.kind.is_multiline()
        };
        let texts = |field: &Field| {
            let value = self.stored.map_or_else(
                || self.access.default_value(field).unwrap_or_default(),
                |it| it.value(field.id).clone(),
            );
            let texts = posted::texts_for(field, entered)
                .unwrap_or_else(|| texts::of_value(field, &value, &self.access.actor().zone));
            (field.name.clone(), texts)
        };
        let others = self.def.fields.iter().filter(is_typed).filter(|field| field.id != link.id);
        Narrowing {
            subject: self.def.id.0,
            link: link.name.clone(),
            record: self.stored.map(|it| it.id.0),
            texts: others.map(texts).collect(),
            line: None,
        }
    }

    /// A choice with transitions offers its stored value, and those that the user can go on to.
    fn keep_next_values(&self, field: &Field, widget: &mut Widget) {
        let Some(now) =
            self.stored.map(|it| it.value(field.id)).filter(|_| !field.rules.transitions.is_empty())
        else {
            return;
        };
        let open = field
            .transitions_from(now)
            .into_iter()
            .filter(|(transition, _)| self.access.may_take(transition));
        let values: Vec<Value> = open.map(|(_, to)| to).chain([now.clone()]).collect();
        if let Widget::Select(offers) | Widget::Radios(offers) = widget {
            offers.retain(|offer| {
                values.iter().any(|value| value.as_text().unwrap_or_default() == offer.value)
            });
        }
    }
}

/// Whether a posted field still holds what the form put there, if it put anything there.
pub fn is_as_filled(field: &Field, form: &Pairs) -> Option<bool> {
    let filled = texts::normalized(field, vec![form.get(&filled_name(field))?.to_owned()]);
    let posted = posted::texts_for(field, form).unwrap_or_else(|| filled.clone());
    // An input may spell the same value in another way.
    let read = |texts: &[String]| {
        field.loosened().read(&texts::input(field, texts.to_vec()), &jiff::tz::TimeZone::UTC).ok()
    };
    Some(posted == filled || read(&posted).is_some_and(|value| Some(value) == read(&filled)))
}

/// Whether it holds what the form put there, and so follows its initial value.
fn is_following(field: &Field, stored: Option<&Record>, entered: &Pairs) -> bool {
    let is_blank =
        || posted::texts_for(field, entered).is_none_or(|texts| texts.is_empty() && stored.is_none());
    field.rules.initial.is_some() && is_as_filled(field, entered).unwrap_or_else(is_blank)
}

fn filled_name(field: &Field) -> String {
    format!("{FILLED}{}", field.id)
}

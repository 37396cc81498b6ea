//! Makes a record's form follow the model's rules. While it is filled in, it is posted to be drawn again, and each
//! entry whose state has changed is replaced.

use std::hash::{DefaultHasher, Hash, Hasher};

use typeloom_engine::submission::texts;
use typeloom_engine::{Access, AppliedRules, Record, Unsaved};
use typeloom_islands::Narrowing;

use typeloom_kit::controls::Widget;
use typeloom_kit::controls::posted::{self, SHOWN};
use typeloom_kit::serving::Pairs;
use typeloom_model::{Field, TypeDef, Value};

use super::entries::FormField;

/// This stands before a field's id in the name of the input with the text that the form itself put into that field.
const FILLED: &str = "_filled.";

/// This stands before a field's id in the name of the input with the text that a copy has brought into that field, and
/// with the links that its initial value reads.
const COPIED: &str = "_copied.";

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

        entry.hidden.0.extend(copy_mark(field, entered));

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

    /// A choice with transitions offers its stored value, and those that the user can go on to or begin with.
    fn keep_next_values(&self, field: &Field, widget: &mut Widget) {
        let (Widget::Select(offers) | Widget::Radios(offers)) = widget else { return };
        let is_among = |values: &[Value], offered: &str| {
            values.iter().any(|value| value.as_text().unwrap_or_default() == offered)
        };
        match self.stored.map(|it| it.value(field.id)) {
            _ if field.rules.transitions.is_empty() => {}
            Some(now) => {
                let open = field
                    .transitions_from(now)
                    .into_iter()
                    .filter(|(transition, _)| self.access.may_take(transition));
                let values: Vec<Value> = open.map(|(_, to)| to).chain([now.clone()]).collect();
                offers.retain(|offer| is_among(&values, &offer.value));
            }
            None => {
                // An initial value must stay on offer, or the form would send another in its place.
                let mut barred = self.access.barred_statuses(field);
                barred.retain(|value| !self.applied.initial.contains(&(field.id, value.clone())));
                offers.retain(|offer| !is_among(&barred, &offer.value));
            }
        }
    }
}

/// Whether a posted field still holds what the form put there, if it put anything there.
pub fn is_as_filled(field: &Field, form: &Pairs) -> Option<bool> {
    let filled = form.get(&filled_name(field)).map(str::to_owned).or_else(|| outdated_copy(field, form))?;
    let filled = texts::normalized(field, vec![filled]);
    let posted = posted::texts_for(field, form).unwrap_or_else(|| filled.clone());
    // An input may spell the same value in another way.
    let read = |texts: &[String]| {
        field.loosened().read(&texts::input(field, texts.to_vec()), &jiff::tz::TimeZone::UTC).ok()
    };
    Some(posted == filled || read(&posted).is_some_and(|value| Some(value) == read(&filled)))
}

/// Marks a copied value, so that it stays only as long as these links do.
pub fn mark_copied(form: &mut Pairs, field: &Field, links: &[&Field]) {
    let links = Vec::from_iter(links.iter().map(|link| (&link.name, form.all(&link.name))));
    let mark = serde_json::json!([form.text(&field.name), links]).to_string();
    form.0.push((copied_name(field), mark));
}

/// The input that [`mark_copied`] has added, to be sent along.
pub fn copy_mark(field: &Field, form: &Pairs) -> Option<(String, String)> {
    Some((copied_name(field), form.get(&copied_name(field))?.to_owned()))
}

/// The text that was copied, if one of its links has been changed since.
fn outdated_copy(field: &Field, form: &Pairs) -> Option<String> {
    let (text, links): (String, Vec<(String, Vec<String>)>) =
        serde_json::from_str(form.get(&copied_name(field))?).ok()?;
    let is_changed = |(name, ids): &(String, Vec<String>)| {
        form.all(SHOWN).contains(name) && form.all(name).iter().filter(|id| !id.is_empty()).ne(ids)
    };
    links.iter().any(is_changed).then_some(text)
}

/// Whether it holds what the form put there, and so follows its initial value.
fn is_following(field: &Field, stored: Option<&Record>, entered: &Pairs) -> bool {
    let is_blank =
        || posted::texts_for(field, entered).is_none_or(|texts| texts.is_empty() && stored.is_none());
    field.rules.initial.is_some() && is_as_filled(field, entered).unwrap_or_else(is_blank)
}

fn copied_name(field: &Field) -> String {
    format!("{COPIED}{}", field.id)
}

fn filled_name(field: &Field) -> String {
    format!("{FILLED}{}", field.id)
}

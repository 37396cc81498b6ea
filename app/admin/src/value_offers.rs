//! What the editor's lists offer: each an expression, with plain words for it.

use typeloom_kit::editing::offers::through_links;
use typeloom_kit::parts::inputs::Offer;
use typeloom_messages::{noun, t};
use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::{Event, Field, Kind, KindName, Model, Scalar, TypeDef, USER_TYPE, name};

use crate::assignments::{FIXED, can_be_fixed, is_template};

const LATER_DAYS: [u8; 5] = [1, 3, 7, 14, 30];

/// What an automation's expressions start from.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub model: &'a Model,
    pub def: Option<&'a TypeDef>,
    pub on: Event,
}

impl Scope<'_> {
    /// The record's fields, and those of the records that it links to.
    pub fn fields(&self, fits: impl Fn(&Field) -> bool + Copy) -> Vec<Offer> {
        let Some(def) = self.def else { return Vec::new() };
        let own = def
            .fields
            .iter()
            .filter(|field| fits(field))
            .map(|it| Offer::new(quote_name(&it.name), &it.label));
        own.chain(through_links(self.model, def, fits)).collect()
    }

    /// What a menu inserts into a text.
    pub fn insertions(&self) -> Vec<Offer> {
        let mut offers = self.fields(|field| field.kind != Kind::Secret);
        offers.extend(self.earlier(|field| field.kind != Kind::Secret));
        offers.extend(self.def.map(|_| Offer::new("_title", t!("The record's title"))));
        offers.extend(self.starter());
        offers.push(Offer::new("today()", t!("Today's date")));
        offers.extend(
            (self.on == Event::Webhook).then(|| Offer::new("$json.name", t!("A part of the webhook's JSON"))),
        );
        let braced = offers.into_iter().map(|offer| Offer::new(format!("{{{}}}", offer.value), offer.label));
        [Offer::new("", t!("Choose a field…"))].into_iter().chain(braced).collect()
    }

    pub fn recipients(&self, is_mail: bool) -> Vec<Offer> {
        let has_address = |field: &Field| match field.scalar() {
            Scalar::Link(to) => to == USER_TYPE || (is_mail && self.model[to].email_field().is_some()),
            _ => is_mail && field.kind.name() == KindName::Email,
        };
        let mut offers = vec![Offer::new("", "—")];
        offers.extend(self.fields(has_address));
        offers.extend(self.earlier(has_address));
        offers.extend(self.def.map(|_| Offer::new("_created_by", t!("Whoever created the record"))));
        offers.extend(self.starter());
        offers.push(Offer::new(FIXED, t!("These email addresses…")));
        offers
    }

    /// The records that a step can update.
    pub fn targets(&self) -> Vec<Offer> {
        let Some(def) = self.def else { return Vec::new() };
        let links =
            def.fields.iter().filter(|field| field.link().is_some()).map(|it| (&it.name, it.label.clone()));
        let inverses = self
            .model
            .inverses(def.id)
            .filter_map(|(_, link)| link.inverse.as_ref())
            .map(|it| (it, name::readable(it)));
        let linked =
            links.chain(inverses).map(|(name, label)| Offer::new(quote_name(name), t!("Linked: {label}")));
        [Offer::new("", t!("This {record}", record = noun(&def.label)))].into_iter().chain(linked).collect()
    }

    /// `present` is how an expression names the value that the field has now, if it has one.
    pub fn values(&self, field: &Field, present: Option<String>) -> Vec<Offer> {
        let mut offers = Vec::from_iter(can_be_fixed(field).then(|| {
            Offer::new(FIXED, if is_template(field) { t!("This text…") } else { t!("This value…") })
        }));
        let choices = field.value_kind().choices().into_iter().flat_map(|rules| &rules.choices);
        offers.extend(choices.map(|choice| Offer::new(quote_text(&choice.value), &choice.label)));
        let later = |start: &'static str| {
            LATER_DAYS.map(|count| {
                Offer::new(format!("{start} + {count}"), t!("In {count} day" | "In {count} days"))
            })
        };
        match field.scalar() {
            Scalar::Bool => offers.extend([Offer::new("true", t!("Yes")), Offer::new("false", t!("No"))]),
            Scalar::Date => {
                offers.extend([Offer::new("today()", t!("Today"))].into_iter().chain(later("today()")))
            }
            Scalar::DateTime => {
                offers.extend([Offer::new("now()", t!("Now"))].into_iter().chain(later("now()")))
            }
            Scalar::Int if !field.is_duration() => offers.extend(
                present.map(|it| Offer::new(format!("coalesce({it}, 0) + 1"), t!("One more than it is"))),
            ),
            Scalar::Link(to) => {
                let own = self.def.filter(|def| self.model.covers(to, def.id));
                offers
                    .extend(own.map(|def| Offer::new("id", t!("This {record}", record = noun(&def.label)))));
                offers.extend(self.starter().filter(|_| to == USER_TYPE));
            }
            _ => {}
        }
        let is_alike = |other: &Field| {
            let is_number = field.scalar().is_number() && other.scalar().is_number();
            let has_choices = |it: &Field| it.value_kind().choices().is_some();
            (other.scalar() == field.scalar() || is_number)
                && (field.many || !other.many)
                && (has_choices(other) || !has_choices(field))
        };
        let copies = self.fields(is_alike).into_iter().chain(self.earlier(is_alike));
        offers.extend(copies.map(|offer| Offer::new(offer.value, t!("Copy: {label}", label = offer.label))));
        offers.push(Offer::new("null", t!("Empty")));
        offers
    }

    fn earlier(&self, fits: impl Fn(&Field) -> bool) -> Vec<Offer> {
        let fields = self
            .def
            .filter(|_| matches!(self.on, Event::Changed | Event::Matches))
            .into_iter()
            .flat_map(|def| def.stored_fields());
        let offer = |field: &Field| {
            Offer::new(
                format!("$old.{}", quote_name(&field.name)),
                t!("{field} before the change", field = field.label),
            )
        };
        fields.filter(|field| !field.many && fits(field)).map(offer).collect()
    }

    fn starter(&self) -> Option<Offer> {
        let label = match self.on {
            Event::Created | Event::Changed | Event::Matches | Event::Deleted => {
                t!("Whoever made the change")
            }
            Event::Button => t!("Whoever pressed the button"),
            Event::Date | Event::Schedule | Event::Webhook => return None,
        };
        Some(Offer::new("$me", label))
    }
}

/// The condition for a field that has just been filled or changed. A new record has no `$old`, and so meets it too.
pub fn is_given_anew(field: &Field) -> String {
    let name = quote_name(&field.name);
    format!("{name} is not null and {name} != $old.{name}")
}

//! The editor's inputs for a form's entries, its fixed values, and what follows once it is sent.

use typeloom_engine::Access;
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::form::{Inputs, Part, including};
use typeloom_kit::editing::{filters, offers};
use typeloom_kit::parts::inputs::{Labelled, Line, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{noun, t};
use typeloom_model::module_file::{FormEntryFile, FormFile};
use typeloom_model::{Event, Field, Model, TypeDef, excerpt};

use crate::assignments::FIXED;
use crate::entries::Folded;
use crate::value_offers::Scope;

/// What the editor makes inputs with. `posted` is for the conditions that are being built.
pub struct Maker<'a, 'i> {
    pub access: &'a Access,
    pub def: &'a TypeDef,
    pub inputs: &'a mut Inputs<'i>,
    pub posted: &'a Pairs,
}

/// The type of an entry's rows.
pub fn lines_of<'m>(model: &'m Model, def: &TypeDef, entry: &FormEntryFile) -> Option<&'m Field> {
    model
        .line_items(def.id)
        .into_iter()
        .find(|link| entry.lines.as_ref() == Some(&model.child_list_name(def.id, link)))
}

pub fn writable(def: &TypeDef) -> impl Iterator<Item = &Field> {
    def.fields.iter().filter(|field| field.kind.is_writable())
}

/// All that a form does not have yet. The values are as in `field:name`.
pub fn additions(model: &Model, def: &TypeDef, form: &FormFile) -> Vec<Offer> {
    let is_free = |name: &String| {
        !form.set.contains_key(name)
            && form.fields.iter().all(|it| it.field.iter().chain(&it.lines).all(|own| own != name))
    };
    let fields = writable(def)
        .filter(|field| is_free(&field.name))
        .map(|it| Offer::new(format!("field:{}", it.name), &it.label));
    let lists = model
        .line_items(def.id)
        .into_iter()
        .map(|link| (model.child_list_name(def.id, link), &model.owner(link.id).plural));
    let lists = lists.filter(|(name, _)| is_free(name)).map(|(name, plural)| {
        Offer::new(format!("lines:{name}"), t!("Rows of {plural}", plural = noun(plural)))
    });
    let others = [Offer::new("section:", t!("A section's heading")), Offer::new("text:", t!("A text"))];
    [Offer::new("", t!("Choose…"))].into_iter().chain(fields).chain(lists).chain(others).collect()
}

/// Each condition that an entry can have, with the type that it tests.
pub fn conditions<'m>(
    model: &'m Model,
    def: &'m TypeDef,
    entry: &FormEntryFile,
    prefix: &str,
) -> Vec<(String, &'m TypeDef)> {
    let offer = |def: &TypeDef, entry: &FormEntryFile, prefix: &str| {
        Some((format!("{prefix}offer"), &model[def.field_named(entry.field.as_ref()?)?.kind.target()?]))
    };
    let listed = lines_of(model, def, entry).map(|link| model.owner(link.id));
    let columns = entry
        .fields
        .iter()
        .zip(1..)
        .filter_map(|(column, number)| offer(listed?, column, &format!("{prefix}c{number}.")));
    offer(def, entry, prefix).into_iter().chain(columns).chain([(format!("{prefix}if"), def)]).collect()
}

impl Maker<'_, '_> {
    pub async fn entry(
        &mut self,
        entry: &FormEntryFile,
        number: usize,
        is_open: bool,
    ) -> Result<Folded, Failure> {
        let (model, prefix) = (&**self.access.model(), format!("b{number}."));
        let key = |part: &str| format!("{prefix}{part}");
        let (title, summary, mut parts) = match (&entry.field, &entry.section, &entry.text) {
            (Some(name), ..) => {
                let title = self.def.field_named(name).map_or(name, |field| &field.label).clone();
                (
                    title,
                    entry.label.clone(),
                    self.question(&prefix, [t!("Label"), t!("Help"), t!("Required")].map(str::to_owned)),
                )
            }
            (_, Some(label), _) => (
                t!("Section").to_owned(),
                Some(label.clone()),
                vec![Part::Wide(self.inputs.text(&key("section"), t!("Heading"), ""))],
            ),
            (.., Some(text)) => {
                let (label, area) = (t!("kind of block": "Text"), Widget::Area { rows: 4, is_code: false });
                let input = self.inputs.control(&key("text"), label, t!("Markdown works here."), area);
                (
                    label.to_owned(),
                    text.lines().next().map(|line| excerpt(line).to_string()),
                    vec![Part::Wide(input)],
                )
            }
            _ => {
                let link = lines_of(model, self.def, entry);
                let title = link
                    .map(|link| model.owner(link.id).plural.clone())
                    .or(entry.lines.clone())
                    .unwrap_or_default();
                let columns = link.map(|link| self.columns(&prefix, entry, link)).unwrap_or_default();
                (
                    title,
                    entry.label.clone(),
                    [vec![Part::Half(self.inputs.text(&key("label"), t!("Label"), ""))], columns].concat(),
                )
            }
        };
        for (key, tested) in conditions(model, self.def, entry, &prefix) {
            let (mut offers, plural) = (offers::filters(tested), noun(&tested.plural));
            let (label, help) = match key.ends_with("if") {
                true => (t!("Show it only if").to_owned(), ""),
                false => (t!("Which {plural} to offer"), t!("Whoever opens the form sees their titles.")),
            };
            if key.ends_with("if") {
                offers[0].label = t!("Always").to_owned();
            } else {
                offers.push(Offer::new("false", t!("None, so that only an address can fix one")));
            }
            parts.push(self.inputs.picked(&key, &label, help, offers, "total > 0"));
            filters::offer(&mut parts, self.access, tested, self.posted, &key).await?;
        }
        Ok(Folded { name: title.clone(), title, summary: summary.unwrap_or_default(), is_open, parts })
    }

    fn question(&mut self, prefix: &str, [label, help, required]: [String; 3]) -> Vec<Part> {
        vec![
            Part::Half(self.inputs.text(&format!("{prefix}label"), &label, "")),
            Part::Half(self.inputs.checkbox(&format!("{prefix}required"), &required, "")),
            Part::Wide(self.inputs.text(&format!("{prefix}help"), &help, "")),
        ]
    }

    fn columns(&mut self, prefix: &str, entry: &FormEntryFile, link: &Field) -> Vec<Part> {
        let fields = writable(self.access.model().owner(link.id)).filter(|field| field.id != link.id);
        let offers = Vec::from_iter(
            [Offer::new("", "—")].into_iter().chain(fields.map(|it| Offer::new(&it.name, &it.label))),
        );
        let column = |number: usize| {
            let own = format!("{prefix}c{number}.");
            let select =
                self.inputs.select(&format!("{own}field"), &t!("Field {number}"), "", offers.clone());
            let labels = [
                t!("Label of field {number}"),
                t!("Help for field {number}"),
                t!("Field {number} is required"),
            ];
            let rest = if number <= entry.fields.len() { self.question(&own, labels) } else { Vec::new() };
            Part::Row([vec![Part::Steering(select)], rest].concat())
        };
        (1..=entry.fields.len() + 1).map(column).collect()
    }

    pub async fn fixed_values(&mut self, form: &FormFile) -> Result<Vec<Part>, Failure> {
        let (scope, mut rows) =
            (Scope { model: self.access.model(), def: Some(self.def), on: Event::Button }, Vec::new());
        for number in 1..=form.set.len() + 1 {
            let (key, values) = (format!("set{number}"), self.inputs.values);
            let is_free =
                |field: &&Field| form.fields.iter().all(|entry| entry.field.as_ref() != Some(&field.name));
            let fields = writable(self.def).filter(is_free).map(|it| Offer::new(&it.name, &it.label));
            let fields =
                including([Offer::new("", "—")].into_iter().chain(fields).collect(), values.text(&key));
            let mut row =
                vec![Part::Steering(self.inputs.select(&key, &t!("Fixed field {number}"), "", fields))];
            if let Some(field) = self.def.field_named(values.text(&key)) {
                let (value, typed, mut offers) =
                    (format!("{key}_value"), format!("{key}_fixed"), scope.values(field, None));
                offers.retain(|offer| offer.value != "id");
                offers
                    .iter_mut()
                    .filter(|offer| offer.value == "$me")
                    .for_each(|offer| offer.label = t!("Whoever sends it, if signed in").to_owned());
                row.push(
                    self.inputs
                        .picked(&value, &t!("Set {field} to", field = field.label), "", offers, "today() + 3")
                        .steering(),
                );
                if values.text(&value) == FIXED {
                    let control = Control::new(
                        self.access,
                        field,
                        &typed,
                        Vec::from_iter(values.filled(&typed)),
                        self.posted,
                    )
                    .await?
                    .without_creating();
                    let labelled = Labelled {
                        has_stars: control.labelled.has_stars,
                        ..self.inputs.labelled(&typed, &field.label, "")
                    };
                    row.push(Part::Half(Control { labelled, ..control }));
                }
            }
            rows.push(Part::Row(row));
        }
        Ok(rows)
    }

    pub fn sending(&mut self) -> Vec<Part> {
        let area = |rows, is_code| Widget::Area { rows, is_code };
        let sites =
            t!("One on each line, such as https://example.com. No other site can show it in a frame.");
        vec![
            Part::Wide(self.inputs.control(
                "thanks",
                t!("Words of thanks"),
                t!("Markdown works here."),
                area(2, false),
            )),
            Part::Half(self.inputs.code("redirect", t!("Or go to this address"), "", "https://")),
            Part::Half(self.inputs.control("closes", t!("Last day"), "", Widget::Line(Line::of("date")))),
            Part::Wide(self.inputs.control("embed", t!("Sites that may embed it"), sites, area(2, true))),
        ]
    }
}

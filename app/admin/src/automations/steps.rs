//! The editor's inputs for each step.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::form::{Inputs, Part, REFRESH, including, parts};
use typeloom_kit::editing::order::{Rearranging, rearranging};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::expr::quote_name;
use typeloom_model::{Field, PUBLIC_ROLE, Scalar, StepKind, Trigger, USER_TYPE};

use super::trigger::{boxes, condition};
use super::values::{self, Home, OWN_VIEW};
use crate::assignments::{FIXED, can_be_fixed, is_template};
use crate::value_offers::Scope;

#[derive(Clone, Serialize, Deserialize)]
pub struct StepInputs {
    prefix: String,
    kind: StepKind,
    parts: Vec<Part>,
}

/// Makes the inputs of one step.
struct Maker<'a, 'i> {
    home: Home<'a>,
    scope: Scope<'a>,
    inputs: &'a mut Inputs<'i>,
    form: &'a Pairs,
    prefix: &'a str,
    parts: Vec<Part>,
}

impl StepInputs {
    pub async fn new(
        home: Home<'_>,
        inputs: &mut Inputs<'_>,
        form: &Pairs,
        prefix: String,
    ) -> Result<Self, Failure> {
        let (kind, scope) = (values::kind(inputs.values, &prefix), home.scope(inputs.values));
        let mut maker = Maker { home, scope, inputs, form, prefix: &prefix, parts: Vec::new() };
        match kind {
            StepKind::Update | StepKind::Create => maker.writing(kind).await?,
            StepKind::Notify => {
                maker.recipients(false);
                maker.template(
                    "text",
                    t!("of a mail": "Text"),
                    t!("Each user sees only the values that they may read."),
                    2,
                );
            }
            StepKind::Mail => maker.mail(),
            StepKind::Store => maker.store(),
            StepKind::Webhook => {
                let url = maker.inputs.code(
                    &maker.key("url"),
                    t!("Address"),
                    t!("It is sent the whole record as JSON."),
                    "https://",
                );
                maker.parts.push(Part::Wide(url));
                maker.template(
                    "text",
                    t!("of a mail": "Text"),
                    t!("If there is one, it goes along as “text”, which chat tools show."),
                    2,
                );
            }
            StepKind::Script => {
                let scripts = scope.model[home.module].scripts.iter().filter(|it| it.on == Trigger::Action);
                let offers = [Offer::new("", t!("Choose one"))]
                    .into_iter()
                    .chain(scripts.map(|it| Offer::new(&it.name, &it.label)));
                let select = maker.inputs.select(
                    &maker.key("name"),
                    t!("Script"),
                    t!("One of this module's actions."),
                    offers.collect(),
                );
                maker.parts.push(Part::Half(select));
            }
        }
        let mut parts = maker.parts;
        parts
            .extend(condition(home, inputs, form, &format!("{prefix}if"), t!("Do this step only if")).await?);
        Ok(Self { prefix, kind, parts })
    }

    /// `number` counts from 1.
    pub fn view(self, number: usize, count: usize) -> Html {
        let (value, ends) = (&|deed: &str| format!("{}{deed}", self.prefix), [number == 1, number == count]);
        let buttons = Rearranging { name: REFRESH, value, pressed: "", ends, action: Some("#steps") };
        let buttons = rearranging(&t!("as in “Remove step 2”": "step {number}"), buttons);
        let (title, id) = (t!("Step {number}: {kind}", kind = self.kind.label()), format!("step-{number}"));
        view! {
            <div class="step" role="group" aria-labelledby=id.clone()>
                <div class="step-heading">
                    <h3 id=id.clone()>{title}</h3>
                    {buttons}
                </div>
                {parts(self.parts)}
            </div>
        }
        .into_html()
    }
}

impl Maker<'_, '_> {
    fn key(&self, part: &str) -> String {
        format!("{}{part}", self.prefix)
    }

    /// The rows that are filled, and one more.
    fn rows(&self, part: &str) -> Vec<usize> {
        let filled = values::rows(self.inputs.values, &self.key(part));
        let spare = filled.last().map_or(1, |last| last + 1);
        filled.into_iter().chain([spare]).collect()
    }

    async fn writing(&mut self, kind: StepKind) -> Result<(), Failure> {
        let (model, values) = (self.scope.model, self.inputs.values);
        let head = match kind {
            StepKind::Create => {
                let mut types = crate::field::targets(model, &model[self.home.module]);
                types.retain(|offer| {
                    model
                        .type_named_from(self.home.module, &offer.value)
                        .is_ok_and(|def| !def.is_abstract && def.id != USER_TYPE)
                });
                let offers = [vec![Offer::new("", t!("Choose one"))], types].concat();
                Part::Steering(self.inputs.select(&self.key("type"), t!("New record of"), "", offers))
            }
            _ => self
                .inputs
                .picked(
                    &self.key("target"),
                    t!("Record to update"),
                    "",
                    self.scope.targets(),
                    "booking.customer",
                )
                .steering(),
        };
        self.parts.push(Part::Row(vec![head]));
        let Some(def) = self.home.written(values, self.prefix) else { return Ok(()) };
        let (rows, is_linked) = (self.rows("set"), values.filled(&self.key("target")).is_some());
        let chosen = Vec::from_iter(rows.iter().map(|row| values.text(&self.key(&format!("set{row}")))));
        for (&row, (name, number)) in rows.iter().zip(chosen.iter().zip(1..)) {
            let is_free = |field: &&Field| {
                field.kind.is_writable()
                    && field.kind.is_readable()
                    && (field.name == *name || !chosen.contains(&&*field.name))
            };
            let offers = [Offer::new("", "—")]
                .into_iter()
                .chain(def.fields.iter().filter(is_free).map(|it| Offer::new(&it.name, &it.label)));
            let select = self.inputs.select(
                &self.key(&format!("set{row}")),
                &t!("Field {number}"),
                "",
                including(offers.collect(), name),
            );
            let mut parts = vec![Part::Steering(select)];
            if let Some(field) = def.field_named(name) {
                let present = (kind == StepKind::Update).then(|| {
                    format!("{}{}", if is_linked { "$target." } else { "" }, quote_name(&field.name))
                });
                parts.extend(self.value(field, row, present).await?);
            }
            self.parts.push(Part::Row(parts));
        }
        Ok(())
    }

    async fn value(
        &mut self,
        field: &Field,
        row: usize,
        present: Option<String>,
    ) -> Result<Vec<Part>, Failure> {
        let (key, typed_key, values) =
            (self.key(&format!("value{row}")), self.key(&format!("fixed{row}")), self.inputs.values);
        let (offers, is_fixed) =
            (self.scope.values(field, present), can_be_fixed(field) && values.text(&key) == FIXED);
        let mut parts = vec![
            self.inputs
                .picked(&key, &t!("Set {field} to", field = field.label), "", offers, "total * 2")
                .steering(),
        ];
        if is_fixed && is_template(field) {
            let rows = if field.kind.is_multiline() { 3 } else { 1 };
            parts.extend(self.text_with_menu(&typed_key, &field.label, "", rows));
        } else if is_fixed {
            let texts = Vec::from_iter(values.filled(&typed_key));
            let control =
                Control::new(self.home.access, field, &typed_key, texts, self.form).await?.without_creating();
            let labelled = Labelled {
                help: control.labelled.help,
                has_stars: control.labelled.has_stars,
                ..self.inputs.labelled(&typed_key, &field.label, "")
            };
            parts.push(Part::Half(Control { labelled, ..control }));
        }
        Ok(parts)
    }

    fn recipients(&mut self, is_mail: bool) {
        for (row, at) in self.rows("to").into_iter().zip(0..) {
            let (key, label) = (
                self.key(&format!("to{row}")),
                if at == 0 {
                    t!("of a mail": "To").to_owned()
                } else {
                    t!("Recipient {number}", number = at + 1)
                },
            );
            let mut parts = vec![
                self.inputs
                    .picked(&key, &label, "", self.scope.recipients(is_mail), "customer.owner")
                    .steering(),
            ];
            if self.inputs.values.text(&key) == FIXED {
                parts.push(Part::Half(self.inputs.text(
                    &self.key(&format!("address{row}")),
                    t!("Email addresses"),
                    t!("With commas between them."),
                )));
            }
            self.parts.push(Part::Row(parts));
        }
        let roles = self.scope.model[self.home.module].roles.iter().filter(|role| role.name != PUBLIC_ROLE);
        let roles = Vec::from_iter(roles.map(|role| Offer::new(&role.name, &role.label)));
        if !roles.is_empty() {
            self.parts.push(boxes(
                self.inputs,
                &format!("{}roles", self.prefix),
                t!("To everyone with the role"),
                "",
                roles,
            ));
        }
    }

    fn mail(&mut self) {
        self.recipients(true);
        self.template("subject", t!("of a mail": "Subject"), "", 1);
        self.template(
            "text",
            t!("of a mail": "Text"),
            t!("A mail shows its values to whoever gets it, whatever their rights."),
            5,
        );
        let (files, key) = (self.scope.fields(|field| field.scalar() == Scalar::File), self.key("attach"));
        if !files.is_empty() || self.inputs.values.has(&key) {
            self.parts.push(boxes(self.inputs, &key, t!("verb": "Attach"), "", files));
        }
        self.document(t!("Attach a document"), t!("None"), false);
        let model = self.scope.model;
        let views = model[self.home.module]
            .views
            .iter()
            .map(|view| Offer::new(&view.name, format!("{} › {}", model[view.source].plural, view.label)));
        let own = self.scope.def.map(|_| Offer::new(OWN_VIEW, t!("The records that meet the condition")));
        let offers = [Offer::new("", t!("None"))].into_iter().chain(own).chain(views).collect();
        let help = t!("If the list is empty, no mail is sent.");
        let select = self.inputs.select(&self.key("view"), t!("List below the text"), help, offers);
        self.parts.push(Part::Half(select));
    }

    fn store(&mut self) {
        self.document(t!("noun": "Document"), t!("Choose one"), true);
        let is_fit =
            |field: &&Field| matches!(&field.kind, typeloom_model::Kind::File(rules) if !rules.images_only);
        let fields = self
            .scope
            .def
            .iter()
            .flat_map(|def| &def.fields)
            .filter(is_fit)
            .map(|it| Offer::new(&it.name, &it.label));
        let offers = [Offer::new("", t!("Choose one"))].into_iter().chain(fields).collect();
        let help = t!("A file field. One that has its file keeps that, and one for many files gets another.");
        self.parts.push(Part::Half(self.inputs.select(
            &self.key("field"),
            t!("Into the field"),
            help,
            offers,
        )));
    }

    /// Unless it `is_needed`, it is shown only where there is a document to choose.
    fn document(&mut self, label: &str, none: &str, is_needed: bool) {
        let (all, key) =
            (self.scope.def.iter().flat_map(|def| self.scope.model.documents(def.id)), self.key("document"));
        let own = all
            .filter(|(module, _)| module.id == self.home.module)
            .map(|(_, it)| Offer::new(&it.name, &it.label));
        let offers =
            including([Offer::new("", none)].into_iter().chain(own).collect(), self.inputs.values.text(&key));
        if is_needed || offers.len() > 1 {
            self.parts.push(Part::Half(self.inputs.select(&key, label, "", offers)));
        }
    }

    fn template(&mut self, part: &str, label: &str, help: &str, rows: u8) {
        let parts = self.text_with_menu(&self.key(part), label, help, rows);
        self.parts.push(Part::Row(parts.into()));
    }

    fn text_with_menu(&mut self, key: &str, label: &str, help: &str, rows: u8) -> [Part; 2] {
        let text = match rows {
            // An <input> would drop the line breaks.
            1 if !self.inputs.values.text(key).contains('\n') => self.inputs.text(key, label, help),
            _ => self.inputs.control(key, label, help, Widget::Area { rows, is_code: false }),
        };
        let labelled = Labelled::new(format!("{key}.insert"), t!("Insert into {text}", text = label));
        [
            Part::Half(text),
            Part::Half(Control {
                labelled,
                widget: Widget::Select(self.scope.insertions()),
                texts: Vec::new(),
            }),
        ]
    }
}

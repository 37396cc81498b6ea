//! The settings beside the diagram: of the type or field that is chosen, or of the diagram itself.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_kit::controls::Control;
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{Offer, hidden};
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, list, msg, t};
use typeloom_model::edit::draft::Sketch;
use typeloom_model::{Diagram, Field, Kind, KindName, Model, OVERVIEW, TypeDef, TypeId};

use super::actions::DO;
use super::scene::{own_fields, shown};
use super::{Address, DIAGRAM, FIELD, TYPE};

/// Asks for the diagram's own settings.
pub const SETTINGS: &str = "settings";

pub const LINES: [(&str, Message); 5] = [
    ("to_one", msg!("Link to one")),
    ("to_many", msg!("Link to many")),
    ("one_to_one", msg!("One to one")),
    ("extends", msg!("Extends")),
    ("includes", msg!("Includes")),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Panel {
    title: String,
    /// Each field with its kind.
    fields: Vec<(Crumb, String)>,
    forms: Vec<PanelForm>,
    /// The address of the type editor, which has all the settings. An unpublished type has none.
    editor: Option<String>,
    close: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct PanelForm {
    sent_along: Pairs,
    controls: Vec<Control>,
    /// What the button does, and what it says.
    button: (String, String),
}

/// Builds the panel's forms from stored values. A form that was just refused keeps what was posted.
struct Forms<'a> {
    posted: Option<(&'a Pairs, &'a Failure)>,
    about: Pairs,
    made: Vec<PanelForm>,
}

pub fn lines(count: usize) -> Vec<Offer> {
    LINES[..count].iter().map(|(value, label)| Offer::new(value, label.translated())).collect()
}

impl Panel {
    /// The panel for what the address chooses. There is none if the draft has no such thing.
    pub fn of(
        published: &Model,
        sketch: &Sketch,
        diagram: &Diagram,
        address: &Address,
        posted: Option<(&Pairs, &Failure)>,
    ) -> Option<Self> {
        let (model, query) = (&*sketch.model, &address.query);
        let mut forms = Forms { posted, about: Pairs::default(), made: Vec::new() };
        let mut panel = Panel {
            title: t!("Diagrams").to_owned(),
            fields: Vec::new(),
            forms: Vec::new(),
            editor: None,
            close: address.choosing(&[]),
        };
        let Ok(def) = model.type_named(query.text(TYPE)) else {
            forms.of_diagram(sketch, diagram);
            let is_empty = diagram.name != OVERVIEW && diagram.boxes.is_empty() && query.has(DIAGRAM);
            return (query.has(SETTINGS) || is_empty).then_some(Panel { forms: forms.made, ..panel });
        };
        let (key, is_own) = (model.full_name(def), def.module == sketch.home);
        let fields = if is_own { own_fields(sketch.module(), def.id) } else { &[] };
        let home = if def.id == typeloom_model::USER_TYPE { sketch.module() } else { &model[def.module] };
        panel.editor = published.find_type(def.id).map(|it| urls::type_editor(&home.name, &it.name));
        forms.about = Pairs::default().plus(TYPE, &key);
        if let Some(field) = fields.iter().find(|field| field.name == query.text(FIELD)) {
            forms.of_field(model, field);
            let (title, close) =
                (format!("{} · {}", def.label, field.label), address.choosing(&[(TYPE, &key)]));
            return Some(Panel { title, close, forms: forms.made, ..panel });
        }
        is_own.then(|| forms.of_type(sketch, def));
        (diagram.name != OVERVIEW).then(|| forms.button("hide", t!("Take off this diagram")));
        is_own.then(|| forms.button("remove_type", t!("Remove type")));
        let line = |field: &Field| {
            let href = address.choosing(&[(TYPE, &key), (FIELD, &field.name)]);
            (Crumb::new(&field.label, href), field.kind.name().label().translated())
        };
        Some(Panel {
            title: def.label.clone(),
            fields: fields.iter().map(line).collect(),
            forms: forms.made,
            ..panel
        })
    }

    pub fn view(self) -> Html {
        let field = |(Crumb { text, href }, kind): (Crumb, String)| {
            view! { <li><a href=href data-in-place="">{text}</a> <span class="muted">{kind}</span></li> }
        };
        let form = |PanelForm { sent_along, controls, button: (action, label) }| {
            let class = if action.starts_with("remove") { "button danger" } else { "button" };
            view! {
                <form class="form" method="post" autocomplete="off" novalidate>
                    {hidden(sent_along.plus(DO, action))}
                    {controls.into_iter().map(Control::view).collect_view()}
                    <button class=class>{label}</button>
                </form>
            }
        };
        let fields = (!self.fields.is_empty())
            .then(|| view! { <ul>{self.fields.into_iter().map(field).collect_view()}</ul> });
        view! {
            <section class="card panel" aria-label=t!("Settings")>
                <div class="section-heading">
                    <h2>{self.title}</h2>
                    <a class="button quiet icon-only" href=self.close aria-label=t!("Close") data-in-place="">
                        <Icon icon=lucide::LuX />
                    </a>
                </div>
                {fields}
                {self.forms.into_iter().map(form).collect_view()}
                {self.editor.map(|href| view! { <a href=href>{t!("All settings, as published")}</a> })}
            </section>
        }
        .into_html()
    }
}

impl Forms<'_> {
    fn of_diagram(&mut self, sketch: &Sketch, diagram: &Diagram) {
        if diagram.name != OVERVIEW {
            let present = shown(&sketch.model, sketch.module(), diagram);
            let offers = types(sketch, |id| !present.contains(&id));
            self.add(["show", t!("Show it")], &[], "to", |it| {
                vec![it.select("to", t!("Type to show"), "", offers)]
            });
            let stored = [("diagram_label", &*diagram.label)];
            self.add(["name_diagram", t!("Rename diagram")], &stored, "", |it| {
                vec![it.text("diagram_label", t!("Diagram label"), "")]
            });
            self.button("remove_diagram", t!("Remove diagram"));
        }
        let (help, focus) = (
            t!("It shows the types that you choose."),
            if diagram.name == OVERVIEW { "new_diagram" } else { "" },
        );
        self.add(["add_diagram", t!("Add diagram")], &[], focus, |it| {
            vec![it.text("new_diagram", t!("New diagram"), help)]
        });
    }

    fn of_type(&mut self, sketch: &Sketch, def: &TypeDef) {
        self.add(["set_field", t!("Add field")], &[], "", |it| {
            [vec![it.text("field_label", t!("New field"), "")], kind_controls(it, None)].concat()
        });
        self.add(["connect", t!("Draw line")], &[], "", |it| {
            vec![
                it.select("line", t!("New line"), "", lines(LINES.len())),
                it.select("to", t!("the type that a line leads to": "To"), "", types(sketch, |_| true)),
            ]
        });
        let label = |id: TypeId| &sketch.model[id].label;
        let parents =
            def.extends.iter().map(|&id| (id, t!("Stop extending {type_name}", type_name = label(id))));
        let included = def
            .includes
            .iter()
            .map(|it| (it.source, t!("Stop including {type_name}", type_name = label(it.source))));
        for (id, action) in parents.chain(included) {
            self.button("disconnect", &action);
            let to = ("to".to_owned(), sketch.model.full_name(&sketch.model[id]));
            self.made.last_mut().into_iter().for_each(|form| form.sent_along.0.push(to.clone()));
        }
        let stored = [("type_label", &*def.label)];
        self.add(["relabel_type", t!("Rename type")], &stored, "", |it| {
            vec![it.text("type_label", t!("Type label"), "")]
        });
    }

    fn of_field(&mut self, model: &Model, field: &Field) {
        self.about.0.push((FIELD.to_owned(), field.name.clone()));
        let line = LINES[if field.many { 1 } else { 2 * usize::from(field.unique) }].0;
        let stored = [
            ("field_label", &*field.label),
            ("kind", field.kind.name().key()),
            ("required", if field.required { "true" } else { "" }),
            ("line", line),
            ("inverse", field.link().and_then(|link| link.inverse.as_deref()).unwrap_or_default()),
        ];
        self.add(["set_field", t!("Save field")], &stored, "", |it| {
            let rest = match field.link() {
                None => kind_controls(it, Some(&field.kind)),
                Some(link) => vec![
                    it.select("line", t!("Cardinality"), "", lines(3)),
                    it.text(
                        "inverse",
                        t!("Inverse name"),
                        &t!("What {type_name} calls these records.", type_name = model[link.to].label),
                    ),
                    it.checkbox("required", t!("Required"), ""),
                ],
            };
            [vec![it.text("field_label", t!("Label"), "")], rest].concat()
        });
        self.button("remove_field", t!("Remove field"));
    }

    fn button(&mut self, action: &str, label: &str) {
        self.add([action, label], &[], "", |_| Vec::new());
    }

    fn add(
        &mut self,
        button: [&str; 2],
        stored: &[(&str, &str)],
        focus: &str,
        controls: impl FnOnce(&mut Inputs) -> Vec<Control>,
    ) {
        let stored = stored.iter().fold(Pairs::default(), |all, (key, value)| all.plus(key, value));
        let refused = self.posted.filter(|(form, _)| form.text(DO) == button[0]);
        let controls =
            controls(&mut Inputs::new(refused.map_or(&stored, |it| it.0), refused.map(|it| it.1), focus));
        let [action, label] = button.map(str::to_owned);
        self.made.push(PanelForm { sent_along: self.about.clone(), controls, button: (action, label) });
    }
}

/// The inputs for a field's kind. A link is made by drawing it, and a formula or a lookup in the type's
/// editor.
fn kind_controls(inputs: &mut Inputs, stored: Option<&Kind>) -> Vec<Control> {
    let now = stored.map(Kind::name);
    let help = match stored {
        Some(Kind::Choice(rules)) => list(rules.choices.iter().map(|it| &it.label)).translated(),
        _ => String::new(),
    };
    let is_offered = |kind: &KindName| Some(*kind) == now || !kind.refers_to_model();
    let kinds = KindName::ALL
        .into_iter()
        .filter(is_offered)
        .map(|kind| Offer::new(kind.key(), kind.label().translated()));
    let choices = (now != Some(KindName::Choice))
        .then(|| inputs.text("choices", t!("Choices"), t!("With commas between them.")));
    let kind = inputs.select("kind", t!("Kind"), &help, kinds.collect());
    [kind].into_iter().chain(choices).chain([inputs.checkbox("required", t!("Required"), "")]).collect()
}

/// The types to offer, with the module's own first.
fn types(sketch: &Sketch, is_offered: impl Fn(TypeId) -> bool) -> Vec<Offer> {
    let model = &sketch.model;
    let mut defs = Vec::from_iter(model.types().iter().filter(|def| is_offered(def.id)));
    defs.sort_by_key(|def| def.module != sketch.home);
    let offer = |def: &TypeDef| match def.module == sketch.home || def.id == typeloom_model::USER_TYPE {
        true => Offer::new(model.full_name(def), &def.label),
        false => Offer::new(model.full_name(def), format!("{} ({})", def.label, model[def.module].label)),
    };
    defs.into_iter().map(offer).collect()
}

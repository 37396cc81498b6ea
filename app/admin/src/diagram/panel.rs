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
use typeloom_model::edit::draft::Sketch;
use typeloom_model::{Diagram, Field, Kind, KindName, Model, OVERVIEW, TypeDef, TypeId};

use super::actions::DO;
use super::scene::{own_fields, shown};
use super::{Address, DIAGRAM, FIELD, TYPE};

/// Asks for the diagram's own settings.
pub const SETTINGS: &str = "settings";

pub const LINES: [(&str, &str); 5] = [
    ("to_one", "Link to one"),
    ("to_many", "Link to many"),
    ("one_to_one", "One to one"),
    ("extends", "Extends"),
    ("includes", "Includes"),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Panel {
    title: String,
    /// Each field with its kind.
    fields: Vec<(Crumb, String)>,
    forms: Vec<PanelForm>,
    /// The editor with all the settings, for what is published.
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

/// Makes forms from what is stored, but for the one that was just refused.
struct Forms<'a> {
    posted: Option<(&'a Pairs, &'a Failure)>,
    about: Pairs,
    made: Vec<PanelForm>,
}

pub fn lines(count: usize) -> Vec<Offer> {
    LINES[..count].iter().map(|(value, label)| Offer::new(value, label)).collect()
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
            title: "Diagrams".to_owned(),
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
        (diagram.name != OVERVIEW).then(|| forms.button("hide", "Take off this diagram"));
        is_own.then(|| forms.button("remove_type", "Remove type"));
        let line = |field: &Field| {
            let href = address.choosing(&[(TYPE, &key), (FIELD, &field.name)]);
            (Crumb::new(&field.label, href), field.kind.name().label().to_owned())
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
                <form class="form" method="post" novalidate>
                    {hidden(sent_along.plus(DO, action))}
                    {controls.into_iter().map(Control::view).collect_view()}
                    <button class=class>{label}</button>
                </form>
            }
        };
        view! {
            <section class="card panel" aria-label="Settings">
                <div class="section-heading">
                    <h2>{self.title}</h2>
                    <a class="button quiet icon-only" href=self.close aria-label="Close" data-in-place="">
                        <Icon icon=lucide::LuX />
                    </a>
                </div>
                {(!self.fields.is_empty()).then(|| view! { <ul>{self.fields.into_iter().map(field).collect_view()}</ul> })}
                {self.forms.into_iter().map(form).collect_view()}
                {self.editor.map(|href| view! { <a href=href>"All settings, as published"</a> })}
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
            self.add(["show", "Show it"], &[], "to", |it| vec![it.select("to", "Type to show", "", offers)]);
            let stored = [("diagram_label", &*diagram.label)];
            self.add(["name_diagram", "Rename diagram"], &stored, "", |it| {
                vec![it.text("diagram_label", "Diagram label", "")]
            });
            self.button("remove_diagram", "Remove diagram");
        }
        let (help, focus) = (
            "It shows the types that you choose.",
            if diagram.name == OVERVIEW { "new_diagram" } else { "" },
        );
        self.add(["add_diagram", "Add diagram"], &[], focus, |it| {
            vec![it.text("new_diagram", "New diagram", help)]
        });
    }

    fn of_type(&mut self, sketch: &Sketch, def: &TypeDef) {
        self.add(["set_field", "Add field"], &[], "", |it| {
            [vec![it.text("field_label", "New field", "")], kind_controls(it, None)].concat()
        });
        self.add(["connect", "Draw line"], &[], "", |it| {
            vec![
                it.select("line", "New line", "", lines(LINES.len())),
                it.select("to", "To", "", types(sketch, |_| true)),
            ]
        });
        let above = def.extends.iter().map(|&id| ("extending", id));
        for (verb, id) in above.chain(def.includes.iter().map(|it| ("including", it.source))) {
            self.button("disconnect", &format!("Stop {verb} {}", sketch.model[id].label));
            let to = ("to".to_owned(), sketch.model.full_name(&sketch.model[id]));
            self.made.last_mut().into_iter().for_each(|form| form.sent_along.0.push(to.clone()));
        }
        let stored = [("type_label", &*def.label)];
        self.add(["relabel_type", "Rename type"], &stored, "", |it| {
            vec![it.text("type_label", "Type label", "")]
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
        self.add(["set_field", "Save field"], &stored, "", |it| {
            let rest = match field.link() {
                None => kind_controls(it, Some(&field.kind)),
                Some(link) => vec![
                    it.select("line", "Cardinality", "", lines(3)),
                    it.text(
                        "inverse",
                        "Inverse name",
                        &format!("What {} calls these records.", model[link.to].label),
                    ),
                    it.checkbox("required", "Required", ""),
                ],
            };
            [vec![it.text("field_label", "Label", "")], rest].concat()
        });
        self.button("remove_field", "Remove field");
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
        Some(Kind::Choice(rules)) => Vec::from_iter(rules.choices.iter().map(|it| &*it.label)).join(", "),
        _ => String::new(),
    };
    let is_offered = |kind: &KindName| Some(*kind) == now || !kind.refers_to_model();
    let kinds = KindName::ALL.into_iter().filter(is_offered).map(|kind| Offer::new(kind.key(), kind.label()));
    let choices = (now != Some(KindName::Choice))
        .then(|| inputs.text("choices", "Choices", "With commas between them."));
    let kind = inputs.select("kind", "Kind", &help, kinds.collect());
    [kind].into_iter().chain(choices).chain([inputs.checkbox("required", "Required", "")]).collect()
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

//! Edits one form, beside a preview of it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_islands::Live;
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, parts};
use typeloom_kit::editing::{filters, offers};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::confirm;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::parts::questions::Questions;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::module_file::{FormEntryFile, FormFile, ModuleFile, label_or_name};
use typeloom_model::{Model, Module, TypeDef};

use super::inputs::{self, Maker, writable};
use super::{addresses, values};
use crate::assignments::FIXED;
use crate::edited_part::{EditedPart, ModulePart, is_saving};
use crate::entries::{self, ADD, Folded};
use crate::logic::EDITED;

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    title: String,
    crumbs: Vec<Crumb>,
    frame: Frame,
    head: Vec<Part>,
    entries: Vec<Folded>,
    focus: String,
    /// The select that adds an entry, the fixed values, and what follows the sending.
    rest: Option<[Vec<Part>; 3]>,
    preview: Result<Preview, String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Preview {
    label: String,
    questions: Questions,
    /// The required fields that it leaves empty.
    unasked: String,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (module, edited) = (request.segment("module"), request.query.text(EDITED).to_owned());
    let failure = match request.form.clone().filter(is_saving) {
        None => None,
        Some(form) => match save_own_form(module.clone(), edited.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let editor = load_form_editor(module.clone(), request.query, request.form, failure.clone()).await?;
    let address = (!edited.is_empty())
        .then(|| view! { <a class="button" href=addresses::href(&module, &edited)>{t!("Hand it out")}</a> });
    let rest = editor.rest.map(|[adder, fixed, sending]| {
        view! {
            {parts(adder)}
            <h2 class="form-section">{t!("Fixed values")}</h2>
            {parts(fixed)}
            <h2 class="form-section">{t!("Sending")}</h2>
            {parts(sending)}
        }
    });
    let body = view! {
        <Heading title=editor.title.clone()>{address}</Heading>
        <div class="workbench even">
            <form class="form card" method="post" autocomplete="off" data-live="preview" data-warn-unsaved="" novalidate>
                {editor.frame.view()}
                {parts(editor.head)}
                {entries::list(editor.entries, &editor.focus)}
                {rest}
                <div class="form-actions">
                    <button class="button primary">{t!("Save form")}</button>
                    <button class="button" name=REFRESH value="">{t!("verb": "Preview")}</button>
                    <a class="button quiet" href=urls::module_editor(&module)>{t!("Cancel")}</a>
                    {(!edited.is_empty()).then(|| confirm::remove_button(t!("Remove")))}
                </div>
            </form>
            <div class="preview" id="preview">
                <h2 class="eyebrow">{t!("Preview")}</h2>
                {editor.preview.map_or_else(entries::no_preview, Preview::view)}
            </div>
        </div>
        <Live />
    };
    Page::new(editor.title, body).under(editor.crumbs).showing(failure.as_ref()).reply()
}

/// For a new one, `given` may hold its `type`.
#[server(prefix = "/_fn", endpoint = "load_form_editor", input = Json)]
async fn load_form_editor(
    name: String,
    given: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let mut edited = EditedPart::<FormFile>::find(&access, &name, given.text(EDITED))?;
    let (model, module) = (access.model(), edited.module);
    let (saved, mut posted) = (edited.saved.clone(), entered.clone().unwrap_or_default());
    let asked = posted.text(REFRESH).to_owned();
    // Another field has been chosen for a fixed value.
    if asked.starts_with("set") && !asked.contains('_') {
        posted.0.retain(|(key, _)| !key.starts_with(&format!("{asked}_")));
    }
    let mut form = match saved.clone() {
        _ if entered.is_some() => FormFile::read(&access, module, &mut posted).0,
        Some(saved) => FormFile { label: Some(label_or_name(&saved.label, &saved.name)), ..saved },
        None => FormFile { subject: given.text("type").to_owned(), ..FormFile::default() },
    };
    let (def, moved) =
        (model.type_named_from(module.id, &form.subject).ok(), entries::rearrange(&mut form.fields, &asked));
    let mut focus = moved.clone().unwrap_or(asked.clone());
    if let Some(def) = def {
        if saved.is_none() && (entered.is_none() || asked == "type") {
            // A link shows other records' titles, so an admin adds one knowingly.
            let needed =
                writable(def).filter(|it| it.required && it.default.is_none() && it.kind.target().is_none());
            (form.fields, form.set) =
                (needed.map(|field| FormEntryFile::of_field(&field.name)).collect(), Default::default());
        }
        if let Some((entry, first)) =
            posted.text(ADD).split_once(':').map(|(kind, name)| added(model, def, kind, name))
        {
            form.fields.push(entry);
            focus = format!("b{}.{first}", form.fields.len());
        }
    }
    let draft = entries::draft(saved.as_ref(), entered.as_ref(), failure.as_ref());
    let mut values = values::of(&access, def, &form);
    // A value that is still to be typed has no expression yet.
    for (key, _) in posted.0.iter().filter(|(key, value)| {
        key.ends_with("_value") && value == FIXED && !asked.ends_with(char::is_numeric)
    }) {
        let typed = key.replace("_value", "_fixed");
        values = values.with(key, FIXED).with(&typed, posted.text(&typed));
    }
    // Once entries have moved, their conditions are read from their expressions.
    let building = if moved.is_some() { Pairs::default() } else { posted };
    let mut inputs = Inputs::new(&values, failure.as_ref(), &focus).continuing(&building);
    let mut head = vec![Part::Half(inputs.required("label", t!("Label"), t!("It is the form's heading.")))];
    if saved.is_none() {
        let types = [vec![Offer::new("", t!("Choose…"))], offers::targets(model, module)].concat();
        head.push(Part::Steering(inputs.select("type", t!("It adds"), "", types)));
    }
    let help =
        t!("Otherwise it is for whoever is signed in. It needs no role, and writes only what it has here.");
    head.push(Part::Wide(inputs.checkbox("public", t!("Anyone with its address can send it"), help)));
    let (mut entries, mut rest, mut preview) =
        (Vec::new(), None, Err(t!("Choose the type of the records.").to_owned()));
    if let Some(def) = def {
        let adder = inputs.select(ADD, t!("Add to the form"), "", inputs::additions(model, def, &form));
        let mut maker = Maker { access: &access, def, inputs: &mut inputs, posted: &building };
        for (entry, number) in form.fields.iter().zip(1..) {
            let faulty = failure.iter().flat_map(|it| &it.errors).map(|fault| &fault.field);
            let is_open = entries::has_any(number, faulty.chain(moved.is_none().then_some(&focus)));
            entries.push(maker.entry(entry, number, is_open).await?);
        }
        rest = Some([vec![Part::Steering(adder)], maker.fixed_values(&form).await?, maker.sending()]);
        edited.put(form);
        preview = match access.preview_form(&edited.file, edited.at) {
            Ok(open) => {
                let parts = open.parts(&[], None).await?.into_iter().map(|(part, _)| (part, false)).collect();
                let questions = Questions::of(&access, parts, None, "preview-").await?;
                Ok(Preview { label: open.form.label.clone(), questions, unasked: open.unasked().join(", ") })
            }
            Err(error) => Err(entries::reason(&edited.file, error)),
        };
    }
    Ok(Editor {
        title: saved.map_or(t!("New form").to_owned(), |it| label_or_name(&it.label, &it.name)),
        crumbs: crate::trail(module),
        frame: inputs.frame(draft.hidden()),
        head,
        entries,
        focus,
        rest,
        preview,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_own_form", input = Json)]
async fn save_own_form(name: String, edited: String, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    EditedPart::<FormFile>::find(&access, &name, &edited)?.save(&access, form).await
}

impl ModulePart for FormFile {
    const KEY: &'static str = "forms";

    fn list(file: &mut ModuleFile) -> &mut Vec<Self> {
        &mut file.forms
    }

    fn name(&self) -> &String {
        &self.name
    }

    fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    fn label(&self) -> &Option<String> {
        &self.label
    }

    fn has_type(&self) -> bool {
        !self.subject.is_empty()
    }

    fn read(access: &Access, module: &Module, posted: &mut Pairs) -> (Self, Option<Failure>) {
        let (def, mut fault) = (access.model().type_named_from(module.id, posted.text("type")).ok(), None);
        for (entry, number) in values::posted(access, def, posted).fields.iter().zip(1..) {
            for (key, tested) in def
                .iter()
                .flat_map(|def| inputs::conditions(access.model(), def, entry, &format!("b{number}.")))
            {
                fault = fault.or(filters::spell(access, tested, posted, &key).err());
            }
        }
        (values::posted(access, def, posted), fault)
    }

    fn input_at(&self, path: &str) -> Option<String> {
        values::input_at(self, path)
    }
}

/// The entry for one of [`inputs::additions`], and the input to begin with.
fn added(model: &Model, def: &TypeDef, kind: &str, name: &str) -> (FormEntryFile, &'static str) {
    let (blank, named) = (FormEntryFile::default(), Some(name.to_owned()));
    match kind {
        "section" => (FormEntryFile { section: named, ..blank }, "section"),
        "text" => (FormEntryFile { text: named, ..blank }, "text"),
        "lines" => {
            let mut entry = FormEntryFile { lines: named, ..blank };
            if let Some(link) = inputs::lines_of(model, def, &entry) {
                let fields = writable(model.owner(link.id)).filter(|field| field.id != link.id);
                entry.fields = fields.take(2).map(|field| FormEntryFile::of_field(&field.name)).collect();
            }
            (entry, "label")
        }
        _ => (FormEntryFile::of_field(name), "label"),
    }
}

impl Preview {
    /// It shows every entry, whatever its condition.
    fn view(self) -> Html {
        let warning = (!self.unasked.is_empty()).then(|| {
            view! { <Alert text=t!("It cannot be sent until it asks for these, or fixes them: {fields}", fields = self.unasked) /> }
        });
        view! { {warning} <div class="form card" inert><h3>{self.label}</h3>{self.questions.view()}</div> }
            .into_html()
    }
}

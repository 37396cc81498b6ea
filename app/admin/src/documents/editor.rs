//! Edits one document, beside a preview of it on a real record.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query, Shape};
use typeloom_islands::Live;
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, folded, parts};
use typeloom_kit::editing::{filters, offers};

use typeloom_kit::parts::confirm;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin, caller};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::module_file::{DocumentFile, ModuleFile, label_or_name};
use typeloom_model::{BlockKind, Module, TypeDef};

use super::inputs::{self, rows_link};
use super::preview::Preview;

use super::{starter, values};
use crate::edited_part::{EditedPart, ModulePart, is_saving};
use crate::entries::{self, ADD, Folded};
use crate::logic::EDITED;
use crate::variants::key_of;

const SAMPLE: &str = "sample";

#[derive(Clone, Serialize, Deserialize)]
struct Editor {
    title: String,
    crumbs: Vec<Crumb>,
    frame: Frame,
    head: Vec<Part>,
    blocks: Vec<Folded>,
    focus: String,
    foot: Vec<Part>,
    paper: Vec<Part>,
    preview: Result<Preview, String>,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let (module, edited) = (request.segment("module"), request.query.text(EDITED).to_owned());
    let failure = match request.form.clone().filter(is_saving) {
        None => None,
        Some(form) => match save_document(module.clone(), edited.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let editor = load_document(module.clone(), request.query, request.form, failure.clone()).await?;
    let blocks = entries::list(editor.blocks, &editor.focus);
    let paper = (!editor.paper.is_empty()).then(|| folded(t!("Paper, file name and mail"), editor.paper));
    let preview = editor.preview.map(Preview::view).unwrap_or_else(entries::no_preview);
    let body = view! {
        <Heading title=editor.title.clone() />
        <div class="workbench even">
            <form class="form card" method="post" autocomplete="off" data-live="preview" data-warn-unsaved="" novalidate>
                {editor.frame.view()}
                {parts(editor.head)}
                {blocks}
                {parts(editor.foot)}
                {paper}
                <div class="form-actions">
                    <button class="button primary">{t!("Save document")}</button>
                    <button class="button" name=REFRESH value="">{t!("verb": "Preview")}</button>
                    <a class="button quiet" href=urls::module_editor(&module)>{t!("Cancel")}</a>
                    {(!edited.is_empty()).then(|| confirm::remove_button(t!("Remove")))}
                </div>
            </form>
            <div class="preview" id="preview"><h2 class="eyebrow">{t!("Preview")}</h2>{preview}</div>
        </div>
        <Live />
    };
    Page::new(editor.title, body).under(editor.crumbs).with_writing_aids().showing(failure.as_ref()).reply()
}

/// For a new one, `given` may hold its `type`.
#[server(prefix = "/_fn", endpoint = "load_document", input = Json)]
async fn load_document(
    name: String,
    given: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<Editor, Failure> {
    let access = admin()?;
    let mut edited = EditedPart::<DocumentFile>::find(&access, &name, given.text(EDITED))?;
    let (model, module) = (access.model(), edited.module);
    let (saved, mut form) = (edited.saved.clone(), entered.clone().unwrap_or_default());
    let mut document = match saved.clone() {
        _ if entered.is_some() => DocumentFile::read(&access, module, &mut form).0,
        Some(saved) => DocumentFile { label: Some(label_or_name(&saved.label, &saved.name)), ..saved },
        None => DocumentFile { subject: given.text("type").to_owned(), ..DocumentFile::default() },
    };
    let (asked, def) =
        (form.text(REFRESH).to_owned(), model.type_named_from(module.id, &document.subject).ok());
    let focus = values::rearrange(&mut document.blocks, &asked, form.text(ADD));
    if let Some(def) = def {
        if saved.is_none() && (entered.is_none() || asked == "type") {
            (document.blocks, form) = (starter::blocks(model, def), form.without(SAMPLE));
        }
        for block in
            document.blocks.iter_mut().filter(|block| block.columns.is_empty() && asked.ends_with(".rows"))
        {
            let link = rows_link(model, def, block.rows.as_deref());
            block.columns.extend(link.into_iter().flat_map(|link| starter::table_columns(model, link.id)));
        }
    }
    let draft = entries::draft(saved.as_ref(), entered.as_ref(), failure.as_ref());
    // Once blocks have moved, their conditions are read from their expressions.
    let is_moved = ["up", "down", "remove", "rows"].iter().any(|deed| asked.ends_with(&format!(".{deed}")));
    let (mut values, building) =
        (values::of(&document), if is_moved { Pairs::default() } else { form.clone() });
    let faulty = Vec::from_iter(failure.iter().flat_map(|it| &it.errors).map(|fault| fault.field.clone()));
    // A number that cannot be read is shown as it was typed.
    for key in faulty.iter().filter(|key| key.ends_with("size") || *key == "margin") {
        values = values.with(key, form.text(key));
    }
    let mut inputs = Inputs::new(&values, failure.as_ref(), &focus).continuing(&building);
    let mut head =
        vec![Part::Half(inputs.required("label", t!("Label"), t!("Such as Invoice or Delivery note.")))];
    if saved.is_none() {
        let types = [vec![Offer::new("", t!("Choose…"))], offers::targets(model, module)].concat();
        head.push(Part::Steering(inputs.select("type", t!("For each"), "", types)));
    }
    let (mut blocks, mut foot, mut paper) = (Vec::new(), Vec::new(), Vec::new());
    let mut preview = Err(t!("Choose the type of the records.").to_owned());
    if let Some(def) = def {
        for (block, number) in document.blocks.iter().zip(1..) {
            let is_open = entries::has_any(
                number,
                faulty.iter().chain((!is_moved || asked.ends_with("rows")).then_some(&focus)),
            );
            blocks.push(
                inputs::block((&access, module.id), (def, block, number), &mut inputs, (&building, is_open))
                    .await?,
            );
        }
        let kinds = BlockKind::ALL.map(|kind| Offer::new(key_of(kind), kind.label().translated()));
        let help = t!("Blocks stand side by side as long as their widths fit.");
        foot.push(Part::Steering(inputs.select(
            ADD,
            t!("Add a block"),
            help,
            [&[Offer::new("", t!("Choose…"))], &kinds[..]].concat(),
        )));
        let texts = Vec::from_iter(sample(&access, def, &form).await?);
        let widget = Widget::picker(&access, picks::one_of(&access, def.id), SAMPLE, &texts, &form).await?;
        let id = texts.first().and_then(|id| id.parse().ok());
        foot.push(Part::Half(
            Control { labelled: inputs.labelled(SAMPLE, t!("Record in the preview"), ""), widget, texts }
                .without_creating(),
        ));
        paper = inputs::paper(&mut inputs, model, def);
        edited.put(document.clone());
        let logo = caller()?.site.engine.branding().await.path("logo.png");
        preview = access
            .preview_document(&edited.file, edited.at, id)
            .await
            .map(|pages| Preview::of(pages, logo))
            .map_err(|error| entries::reason(&edited.file, error));
    }
    Ok(Editor {
        title: saved.map_or(t!("New document").to_owned(), |it| label_or_name(&it.label, &it.name)),
        crumbs: crate::trail(module),
        frame: inputs.frame(draft.hidden()),
        head,
        blocks,
        focus,
        foot,
        paper,
        preview,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_document", input = Json)]
async fn save_document(name: String, edited: String, form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    EditedPart::<DocumentFile>::find(&access, &name, &edited)?.save(&access, form).await
}

impl ModulePart for DocumentFile {
    const KEY: &'static str = "documents";

    fn list(file: &mut ModuleFile) -> &mut Vec<Self> {
        &mut file.documents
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

    fn read(access: &Access, module: &Module, form: &mut Pairs) -> (Self, Option<Failure>) {
        let (model, unspelled, mut fault) = (access.model(), values::posted(form).0, None);
        if let Ok(def) = model.type_named_from(module.id, &unspelled.subject) {
            for (block, number) in unspelled.blocks.iter().zip(1..) {
                let listed =
                    rows_link(model, def, block.rows.as_deref()).map(|link| ("where", model.owner(link.id)));
                for (part, tested) in listed.into_iter().chain([("if", def)]) {
                    fault =
                        fault.or(filters::spell(access, tested, form, &format!("b{number}.{part}")).err());
                }
            }
        }
        let (document, unread) = values::posted(form);
        (document, fault.or(unread))
    }

    fn input_at(&self, path: &str) -> Option<String> {
        values::input_at(path)
    }
}

/// The id of the chosen record, or else of the first.
async fn sample(access: &Access, def: &TypeDef, form: &Pairs) -> Result<Option<String>, Failure> {
    if let Some(id) = form.filled(SAMPLE) {
        return Ok(Some(id));
    }
    let first =
        access.list(&Query { limit: 1, shape: Shape::fields([]), ..Query::new(def.id) }).await?.records.pop();
    Ok(first.map(|record| record.id.to_string()))
}

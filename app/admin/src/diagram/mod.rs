//! The designer shows a module as a diagram, in which the admin edits it.
//!
//! A form becomes an `edit` (`actions`), which joins the admin's `draft`. That gives a sketch of the module,
//! of which `scene` makes boxes and lines (`layout`, `route`), and `picture` the SVG.

mod actions;

mod layout;
mod panel;
mod picture;
pub mod publish;
mod route;
mod scene;

use futures::StreamExt;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_islands::Canvas;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::canvas::canvas;
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::options;
use typeloom_kit::serving::{Attachment, Crumb, Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, t};
use typeloom_model::{Diagram, OVERVIEW};

use crate::trail;
use actions::{DO, edit_diagram};
use panel::Panel;
use scene::Scene;

/// The parameters with which the address chooses a diagram, and something on it.
const DIAGRAM: &str = "diagram";
const TYPE: &str = "type";
const FIELD: &str = "field";

struct Address {
    path: String,
    query: Pairs,
}

#[derive(Clone, Serialize, Deserialize)]
struct Designer {
    label: String,
    crumbs: Vec<Crumb>,
    /// Each diagram, and whether it is the one shown.
    tabs: Vec<(Crumb, bool)>,
    scene: Scene,
    panel: Option<Panel>,
    changes: usize,
    can_redo: bool,
    skipped: Vec<String>,
}

pub fn href(module: &str) -> String {
    format!("{}/diagram", urls::module_editor(module))
}

pub async fn show(request: PageRequest) -> Outcome {
    let (name, form) = (request.segment("module"), request.form.clone());
    let address = Address { path: href(&name), query: request.query };
    let failure = match form.clone() {
        None => None,
        Some(form) => match edit_diagram(name.clone(), address.query.clone(), form).await {
            Ok(query) => return Reply::redirect(query.url(&address.path)),
            Err(failure) => Some(failure),
        },
    };
    let form = form.unwrap_or_default();
    let designer = load_diagram(name, address.query.clone(), form.clone(), failure.clone()).await?;
    let left_out = designer
        .skipped
        .iter()
        .map(|reason| t!("A change of the draft no longer fits, and is left out: {reason}"));
    let alert = Vec::from_iter(failure.iter().map(|it| it.message.clone()).chain(left_out)).join("\n");
    let cards = &designer.scene.cards;
    let focus =
        cards.iter().find(|card| card.key == address.query.text(TYPE)).map(|card| card.place.centre());
    let is_laid_out = cards.iter().all(|card| !card.is_fixed);
    let subject =
        format!("{} {} {}", address.query.text(DIAGRAM), cards.len(), if is_laid_out { "auto" } else { "" });
    let hint = cards
        .is_empty()
        .then(|| view! { <p class="muted hint">{t!("No types here yet. Add one above.")}</p> });
    let body = view! {
        <div id="drawing" class="designer">
            {heading(&designer, &address)}
            {toolbar(&designer, &address, form.text("new_type"))}
            {(!alert.is_empty()).then(|| view! { <Alert text=alert /> })}
            <div class="board-and-panel">
                {canvas(picture::draw(&designer.scene, Some(&address)), subject, focus)}
                {hint}
                {designer.panel.clone().map(Panel::view)}
            </div>
        </div>
        <p id="outcome" class="error" aria-live="polite"></p>
        <Canvas />
    };
    Page::new(t!("Diagram"), body).under(designer.crumbs).showing(failure.as_ref()).reply()
}

/// The diagram as an SVG file, as the admin sees it with their draft.
pub async fn download(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    access.require_admin()?;
    let module = access.model().module_named(&request.segment("module"))?;
    let sketch = access.diagram_draft(module.id).await?.sketch(access.model(), module);
    let diagrams = sketch.diagrams();
    let diagram = chosen_diagram(&diagrams, &request.query);
    let svg = picture::standalone(&Scene::of(&access, &sketch.model, sketch.module(), diagram).await?);
    let content = futures::stream::iter([Ok(svg.into())]).boxed();
    Ok(Attachment {
        name: format!("{}-{}.svg", module.name, diagram.name),
        media_type: "image/svg+xml",
        content,
    })
}

/// `form` is what was refused with `failure`.
#[server(prefix = "/_fn", endpoint = "load_diagram", input = Json)]
async fn load_diagram(
    name: String,
    given: Pairs,
    form: Pairs,
    failure: Option<Failure>,
) -> Result<Designer, Failure> {
    let access = admin()?;
    let module = access.model().module_named(&name)?;
    let draft = access.diagram_draft(module.id).await?;
    let (sketch, address) =
        (draft.sketch(access.model(), module), Address { path: href(&name), query: given });
    let diagrams = sketch.diagrams();
    let shown = chosen_diagram(&diagrams, &address.query);
    let tab = |it: &Diagram| {
        let query = Pairs::default().plus(DIAGRAM, if it.name == OVERVIEW { "" } else { &it.name });
        (Crumb::new(&it.label, query.url(&address.path)), it == shown)
    };
    Ok(Designer {
        label: module.label.clone(),
        crumbs: trail(module),
        tabs: diagrams.iter().map(tab).collect(),
        scene: Scene::of(&access, &sketch.model, sketch.module(), shown).await?,
        panel: Panel::of(access.model(), &sketch, shown, &address, failure.as_ref().map(|it| (&form, it))),
        changes: draft.done,
        can_redo: draft.can_redo(),
        skipped: sketch.skipped.iter().map(Message::translated).collect(),
    })
}

/// Falls back to the first diagram, since an undo may have removed the one that the address names.
fn chosen_diagram<'a>(diagrams: &'a [Diagram], query: &Pairs) -> &'a Diagram {
    diagrams.iter().find(|it| it.name == query.text(DIAGRAM)).unwrap_or(&diagrams[0])
}

impl Address {
    /// Gives the address of the same diagram, with `chosen` as its only other parameters.
    fn choosing(&self, chosen: &[(&str, &str)]) -> String {
        let diagram = Pairs::default().plus(DIAGRAM, self.query.text(DIAGRAM));
        chosen.iter().fold(diagram, |query, (name, value)| query.plus(name, value)).url(&self.path)
    }
}

fn heading(designer: &Designer, address: &Address) -> Html {
    let (has_changes, path) = (designer.changes > 0, &address.path);
    let about = match designer.changes {
        0 => t!("As published. Choose a box to change it.").to_owned(),
        count => t!("Your draft has {count} change. Nobody else sees it until you publish."
            | "Your draft has {count} changes. Nobody else sees it until you publish."),
    };
    let button = |action, icon, label, is_enabled: bool| {
        view! {
            <button
                class="button icon-only"
                id=action
                name=DO
                value=action
                aria-label=label
                title=label
                disabled=!is_enabled
            >
                <Icon icon />
            </button>
        }
    };
    let (undo, redo) = (
        button("undo", lucide::LuUndo2, t!("Undo"), has_changes),
        button("redo", lucide::LuRedo2, t!("Redo"), designer.can_redo),
    );
    let svg = Pairs::default().plus(DIAGRAM, address.query.text(DIAGRAM)).url(&format!("{path}/svg"));
    let discard = has_changes
        .then(|| view! { <button class="button quiet" name=DO value="discard">{t!("Discard")}</button> });
    let publish = has_changes
        .then(|| view! { <a class="button primary" href=format!("{path}/publish")>{t!("Publish")}</a> });
    view! {
        <Heading title=designer.label.clone() about=Some(about)>
            <form class="actions" method="post" autocomplete="off" data-repeatable="">
                {undo} {redo}
                {discard}
            </form>
            <a class="button" href=svg><Icon icon=lucide::LuDownload />{t!("Save as SVG")}</a>
            {publish}
        </Heading>
    }
    .into_html()
}

fn toolbar(designer: &Designer, address: &Address, typed: &str) -> Html {
    let tab = |(Crumb { text, href }, is_shown): (Crumb, bool)| {
        view! { <a href=href aria-current=is_shown.then_some("page") data-in-place="">{text}</a> }
    };
    view! {
        <div class="views">
            <nav class="tabs" aria-label=t!("Diagrams")>
                {designer.tabs.iter().cloned().map(tab).collect_view()}
            </nav>
            <a class="button quiet" href=address.choosing(&[(panel::SETTINGS, "true")]) data-in-place="">
                <Icon icon=lucide::LuSettings2 />{t!("Diagrams")}
            </a>
        </div>
        <div class="actions tools">
            <form class="actions" method="post" autocomplete="off">
                <div class="input-line">
                    <input
                        id="new-type"
                        name="new_type"
                        value=typed.to_owned()
                        placeholder=t!("New type")
                        aria-label=t!("New type")
                        autocomplete="off"
                    />
                </div>
                <button class="button" name=DO value="add_type">
                    <Icon icon=lucide::LuPlus />
                    {t!("Add type")}
                </button>
            </form>
            <label class="actions with-script">
                <span class="muted">{t!("before the kind of line that dragging makes": "Lines draw")}</span>
                <select id="line-kind">{options(panel::lines(panel::LINES.len()), "")}</select>
            </label>
            <span class="muted with-script">{t!("Drag a box to move it, and its + to draw a line.")}</span>
            <form method="post" autocomplete="off">
                <button class="button" id="tidy" name=DO value="tidy">{t!("Arrange")}</button>
            </form>
        </div>
    }
    .into_html()
}

//! `/admin`: the modules, and the ways to get another.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Inputs, Part, parts};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin, caller};
use typeloom_kit::{Failure, urls};
use typeloom_model::module_file::ModuleFile;
use typeloom_model::name::{self, Case, counted, quoted};

use typeloom_model::edit::add_type;

#[derive(Clone, Serialize, Deserialize)]
struct Listed {
    name: String,
    label: String,
    summary: String,
}

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => {
            let outcome = match form.filled("example") {
                Some(example) => install_example(example).await,
                None => create_module(form).await,
            };
            match outcome {
                Ok((to, notice)) => return Reply::done(to, notice),
                Err(failure) => Some(failure),
            }
        }
    };
    let (modules, examples) = load_modules().await?;
    let values = values_of(&request.form.unwrap_or_default(), ["label", "first_type"]);
    let inputs = Inputs::new(&values, failure.as_ref(), if modules.is_empty() { "label" } else { "" });
    let about = "A module is a set of types that belong together, with their dashboards.".to_owned();
    let body = view! {
        <div class="admin">
            <Heading title="Modules" about=Some(about)>
                <a class="button" href="/admin/apply"><Icon icon=lucide::LuUpload />"Apply a module file"</a>
            </Heading>
            <ul class="shortcuts">{modules.into_iter().map(module).collect_view()}</ul>
            {new_module(inputs)}
            {(!examples.is_empty()).then(|| offered(examples))}
        </div>
    };
    Page::new("Modules", body).showing(failure.as_ref()).reply()
}

/// The modules, and the examples that are not installed.
#[server(prefix = "/_fn", endpoint = "load_modules", input = Json)]
async fn load_modules() -> Result<(Vec<Listed>, Vec<Listed>), Failure> {
    let access = admin()?;
    let model = access.model();
    let modules = model.modules().map(|module| Listed {
        name: module.name.clone(),
        label: module.label.clone(),
        summary: format!(
            "{}, {}",
            counted(module.types.len() as u64, "type", "types"),
            counted(module.dashboards.len() as u64, "dashboard", "dashboards")
        ),
    });
    let examples = caller()?.site.examples.iter().filter(|example| model.module_named(example.name).is_err());
    let examples = examples.map(|example| Listed {
        name: example.name.to_owned(),
        label: name::readable(example.name),
        summary: example.summary.to_owned(),
    });
    Ok((modules.collect(), examples.collect()))
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "create_module", input = Json)]
async fn create_module(form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let modules = &access.model().catalog().modules;
    let label = form.filled("label").ok_or_else(|| refusal("label", "Give the module a label."))?;
    if access.model().modules().any(|module| module.label == label) {
        return Err(refusal("label", format!("There is already a module {}.", quoted(&label))));
    }
    let name = name::from_label(&label, Case::Snake, |name| modules.iter().any(|module| module.name == name));
    let mut file = ModuleFile { module: name.clone(), label: Some(label.clone()), ..ModuleFile::default() };
    let to = match form.filled("first_type") {
        Some(first) => urls::type_editor(&name, &add_type(&mut file, first)),
        None => urls::module_editor(&name),
    };
    change::save(&access, &file, "", &form).await?;
    Ok((to, format!("Created {}", quoted(&label))))
}

#[server(prefix = "/_fn", endpoint = "install_example", input = Json)]
async fn install_example(name: String) -> Result<(String, String), Failure> {
    let access = admin()?;
    let example = caller()?.site.examples.iter().find(|example| example.name == name);
    example.ok_or_else(|| Failure::new(404, "There is no such example."))?.install(&access).await?;
    Ok((urls::module_editor(&name), format!("Installed {}", quoted(&name::readable(&name)))))
}

fn module(module: Listed) -> impl IntoView {
    view! {
        <li>
            <a class="card shortcut" href=urls::module_editor(&module.name)>
                <Icon icon=lucide::LuBlocks />
                <span><strong>{module.label}</strong> <span class="muted">{module.summary}</span></span>
            </a>
        </li>
    }
}

fn new_module(mut inputs: Inputs) -> Html {
    let fields = vec![
        Part::Half(inputs.required("label", "Module label", "What it is for, such as Helpdesk.")),
        Part::Half(inputs.text(
            "first_type",
            "First type",
            "One thing that it keeps track of, such as Ticket.",
        )),
    ];
    let frame = inputs.frame(Pairs::default());
    view! {
        <section class="section">
            <div class="section-heading"><h2>"New module"</h2></div>
            <form class="form card" method="post" novalidate>
                {frame.view()}
                {parts(fields)}
                <div class="actions"><button class="button primary">"Create module"</button></div>
            </form>
        </section>
    }
    .into_html()
}

fn offered(examples: Vec<Listed>) -> Html {
    let example = |Listed { name, label, summary }| {
        let purpose = format!("Install {label}");
        view! {
            <li class="line">
                <span class="line-main">
                    <Icon icon=lucide::LuPackage />
                    <span class="line-text"><strong>{label}</strong> <span class="muted">{summary}</span></span>
                </span>
                <button class="button" name="example" value=name aria-label=purpose>"Install"</button>
            </li>
        }
    };
    view! {
        <section class="section">
            <div class="section-heading"><h2>"Examples to start from"</h2></div>
            <form class="card lines" method="post"><ul>{examples.into_iter().map(example).collect_view()}</ul></form>
        </section>
    }
    .into_html()
}

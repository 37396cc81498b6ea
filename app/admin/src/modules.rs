//! `/admin`: lists the modules, and creates one or installs an example.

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
use typeloom_model::name::{self, Case};

use typeloom_messages::{list, msg, quoted, t};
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
    let about = t!("A module is a set of types that belong together, with their dashboards.").to_owned();
    let body = view! {
        <div class="admin">
            <Heading title=t!("Modules") about=Some(about)>
                <a class="button" href="/admin/apply">
                    <Icon icon=lucide::LuUpload />
                    {t!("Apply a module file")}
                </a>
            </Heading>
            <ul class="shortcuts">{modules.into_iter().map(module).collect_view()}</ul>
            {new_module(inputs)}
            {(!examples.is_empty()).then(|| offered(examples))}
        </div>
    };
    Page::new(t!("Modules"), body).showing(failure.as_ref()).reply()
}

/// The modules, and the examples that are not installed.
#[server(prefix = "/_fn", endpoint = "load_modules", input = Json)]
async fn load_modules() -> Result<(Vec<Listed>, Vec<Listed>), Failure> {
    let access = admin()?;
    let model = access.model();
    let modules = model.modules().map(|module| Listed {
        name: module.name.clone(),
        label: module.label.clone(),
        summary: list([
            msg!("{count} type" | "{count} types", count = module.types.len()),
            msg!("{count} dashboard" | "{count} dashboards", count = module.dashboards.len()),
        ])
        .translated(),
    });
    let examples = caller()?.site.examples.iter().filter(|example| model.module_named(example.name).is_err());
    let examples = examples.map(|example| Listed {
        name: example.name.to_owned(),
        label: example.label.translated(),
        summary: example.summary.translated(),
    });
    Ok((modules.collect(), examples.collect()))
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "create_module", input = Json)]
async fn create_module(form: Pairs) -> Result<(String, String), Failure> {
    let access = admin()?;
    let modules = &access.model().catalog().modules;
    let label = form.filled("label").ok_or_else(|| refusal("label", t!("Give the module a label.")))?;
    if access.model().modules().any(|module| module.label == label) {
        return Err(refusal("label", t!("There is already a module {label}.", label = quoted(&label))));
    }
    let name = name::from_label(&label, Case::Snake, |name| modules.iter().any(|module| module.name == name));
    let mut file = ModuleFile { module: name.clone(), label: Some(label.clone()), ..ModuleFile::default() };
    let to = match form.filled("first_type") {
        Some(first) => urls::type_editor(&name, &add_type(&mut file, first)),
        None => urls::module_editor(&name),
    };
    change::save(&access, &file, "", &form).await?;
    Ok((to, t!("Created {label}", label = quoted(&label))))
}

#[server(prefix = "/_fn", endpoint = "install_example", input = Json)]
async fn install_example(name: String) -> Result<(String, String), Failure> {
    let access = admin()?;
    let example = caller()?.site.examples.iter().find(|example| example.name == name);
    example.ok_or_else(|| Failure::new(404, t!("There is no such example.")))?.install(&access).await?;
    Ok((urls::module_editor(&name), t!("Installed {label}", label = quoted(&name::readable(&name)))))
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
        Part::Half(inputs.required("label", t!("Module label"), t!("What it is for, such as Helpdesk."))),
        Part::Half(inputs.text(
            "first_type",
            t!("First type"),
            t!("One thing that it keeps track of, such as Ticket."),
        )),
    ];
    let frame = inputs.frame(Pairs::default());
    view! {
        <section class="section">
            <div class="section-heading"><h2>{t!("New module")}</h2></div>
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {parts(fields)}
                <div class="actions"><button class="button primary">{t!("Create module")}</button></div>
            </form>
        </section>
    }
    .into_html()
}

fn offered(examples: Vec<Listed>) -> Html {
    let example = |Listed { name, label, summary }| {
        let purpose = t!("Install {label}");
        view! {
            <li class="line">
                <span class="line-main">
                    <Icon icon=lucide::LuPackage />
                    <span class="line-text">
                        <strong>{label}</strong>
                        <span class="muted">{summary}</span>
                    </span>
                </span>
                <button class="button" name="example" value=name aria-label=purpose>{t!("Install")}</button>
            </li>
        }
    };
    view! {
        <section class="section">
            <div class="section-heading"><h2>{t!("Examples to start from")}</h2></div>
            <form class="card lines" method="post" autocomplete="off">
                <ul>{examples.into_iter().map(example).collect_view()}</ul>
            </form>
        </section>
    }
    .into_html()
}

//! A module's page: its types, dashboards, forms, documents, choice lists, automations, scripts and housekeeping rules, and its own settings.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::controls::Control;
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::editing::form::Inputs;
use typeloom_kit::editing::order::{self, Move};
use typeloom_kit::failure::refusal;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::icon::{DASHBOARD, Icon, lucide};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{list, quoted, t};
use typeloom_model::module_file::label_or_name;
use typeloom_model::{Field, USER_TYPE, edit};

use crate::lines::{Line, adding, line, lines_section, script_line, section};
use crate::{choice_list, logic, modules_crumb};

/// The one input of each of the page's forms.
const NEW_TYPE: &str = "new_type";
const NEW_DASHBOARD: &str = "new_dashboard";
const LABEL: &str = "label";
/// The inputs of the form for the module's version and the modules that it needs.
const RELEASE: [&str; 2] = ["version", "needs"];

#[derive(Clone, Serialize, Deserialize)]
struct Overview {
    label: String,
    types: Vec<Line>,
    user: Line,
    choice_lists: Vec<Line>,
    dashboards: Vec<Line>,
    automations: Vec<Line>,
    forms: Vec<Line>,
    documents: Vec<Line>,
    scripts: Vec<Line>,
    retention_rules: Vec<Line>,
    release: Pairs,
}

pub async fn show(request: PageRequest) -> Outcome {
    let name = request.segment("module");
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match edit_module(name.clone(), form).await {
            Ok((to, notice)) => return Ok(Reply::Redirect { to, notice }),
            Err(failure) => Some(failure),
        },
    };
    let Overview {
        label,
        types,
        user,
        choice_lists,
        dashboards,
        automations,
        forms,
        documents,
        scripts,
        retention_rules,
        release,
    } = load_module(name.clone()).await?;
    let (form, path) = (request.form.unwrap_or_default(), urls::module_editor(&name));
    let stored = Pairs::default().plus(LABEL, &label);
    let draft = match form.has(LABEL) {
        true => Draft::posted(&form, values_of(&form, [LABEL])).after(failure.as_ref(), &stored),
        false => Draft::of(stored),
    };
    let mut values = values_of(&form, [NEW_TYPE, NEW_DASHBOARD]).plus(LABEL, draft.values.text(LABEL));
    values.0.extend(if form.has(RELEASE[0]) { values_of(&form, RELEASE) } else { release }.0);
    let mut inputs = Inputs::new(&values, failure.as_ref(), if types.is_empty() { NEW_TYPE } else { "" });
    let is_placed = |failure: &&Failure| {
        [NEW_TYPE, NEW_DASHBOARD, LABEL].iter().chain(&RELEASE).any(|key| failure.at(key).is_some())
    };
    let alert = failure.as_ref().filter(|failure| !is_placed(failure)).map(|failure| failure.message.clone());
    let count = types.len();
    let types = types.into_iter().enumerate().map(|(index, def)| {
        let movers = order::buttons(&def.name, &def.label, (index, count), &request.query);
        line(def, Some(movers))
    });
    let types: Vec<Html> = types.chain([line(user, None)]).collect();
    let new_type = inputs.text(NEW_TYPE, t!("New type"), t!("In the singular, such as Ticket."));
    let new_dashboard =
        inputs.text(NEW_DASHBOARD, t!("New dashboard"), t!("Numbers and charts, such as Overview."));
    let relabel = inputs.text(
        LABEL,
        t!("Module label"),
        &t!("Files and the API know it as {name}.", name = quoted(&name)),
    );
    let version = inputs.text(RELEASE[0], t!("Version"), t!("Of its file, such as 1.2.0."));
    let needs = inputs.text(
        RELEASE[1],
        t!("the modules that a module depends on": "Needs"),
        t!("Other modules, such as: crm 1.2; stock >=2"),
    );
    let release = view! {
        <form class="one-line" method="post" autocomplete="off" novalidate>
            {version.view()}
            {needs.view()}
            <button class="button">{t!("Save version")}</button>
        </form>
    };
    let settings = (one_line_form(relabel, t!("Save label"), draft.hidden()), release).into_html();
    let (diagram, download, remove) =
        (super::diagram::href(&name), format!("{path}/file"), format!("{path}/remove"));
    let add_dashboard = one_line_form(new_dashboard, t!("Add dashboard"), Pairs::default());
    let add_form = adding(crate::forms::href(&name, ""), t!("New form"));
    let add_document = adding(crate::documents::href(&name, ""), t!("New document"));
    let add_list = adding(choice_list::href(&name, ""), t!("New choice list"));
    let add_automation = adding(crate::automations::href(&name, ""), t!("New automation"));
    let add_script = adding(logic::href(&name, "scripts", ""), t!("New script"));
    let add_rule = adding(logic::href(&name, "housekeeping", ""), t!("New rule"));
    let body = view! {
        <div class="admin">
            <Heading title=label.clone()>
                <a class="button" href=diagram><Icon icon=lucide::LuWorkflow />{t!("Diagram")}</a>
                <a class="button" href=download><Icon icon=lucide::LuDownload />{t!("Download file")}</a>
                <a class="button danger" href=remove>{t!("Remove module")}</a>
            </Heading>
            {alert.map(|text| view! { <Alert text /> })}
            {order::form(path.clone(), Pairs::default())}
            {section(t!("Types"), types, one_line_form(new_type, t!("Add type"), Pairs::default()))}
            {lines_section(t!("Dashboards"), dashboards, add_dashboard)}
            {lines_section(t!("Forms"), forms, add_form)}
            {lines_section(t!("Documents"), documents, add_document)}
            {lines_section(t!("Choice lists"), choice_lists, add_list)}
            {lines_section(t!("Automations"), automations, add_automation)}
            {lines_section(t!("Scripts"), scripts, add_script)}
            {lines_section(t!("Housekeeping"), retention_rules, add_rule)}
            {section(t!("Settings"), Vec::new(), settings)}
        </div>
    };
    Page::new(label, body).under(vec![modules_crumb()]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_module", input = Json)]
async fn load_module(name: String) -> Result<Overview, Failure> {
    let access = admin()?;
    let model = access.model();
    let module = model.module_named(&name)?;
    let labels = |fields: &[Field]| list(fields.iter().map(|field| &field.label));
    let line = |def: &typeloom_model::TypeDef, summary| Line {
        name: def.name.clone(),
        label: def.label.clone(),
        summary,
        icon: def.icon.clone().unwrap_or_default(),
        href: urls::type_editor(&module.name, &def.name),
    };
    let added = match module.user_fields.as_deref().unwrap_or_default() {
        [] => t!("Built in. This module can give it more fields.").to_owned(),
        fields => t!("Built in. This module adds: {fields}", fields = labels(fields)),
    };
    let dashboards = module.dashboards.iter().map(|board| Line {
        name: board.name.clone(),
        label: board.label.clone(),
        summary: t!("{count} widget" | "{count} widgets", count = board.widgets.len()),
        icon: DASHBOARD.to_owned(),
        href: format!("{}/edit", urls::dashboard(model, module, board)),
    });
    let retention_rules = module.retention_rules.iter().map(|rule| Line {
        name: rule.name.clone(),
        label: rule.label.clone(),
        summary: t!(
            "{plural} where {condition}",
            plural = model[rule.subject].plural,
            condition = rule.filter.text(model)
        ),
        icon: "calendar".to_owned(),
        href: logic::href(&module.name, "housekeeping", &rule.name),
    });
    let needs =
        Vec::from_iter(module.needs.iter().map(|(id, wanted)| format!("{} {wanted}", model[*id].name)));
    Ok(Overview {
        forms: module.forms.iter().map(|it| crate::forms::line(model, module, it)).collect(),
        documents: module.documents.iter().map(|it| crate::documents::line(model, module, it)).collect(),
        automations: module.automations.iter().map(|it| crate::automations::line(model, it)).collect(),
        scripts: module.scripts.iter().map(|script| script_line(model, module, script)).collect(),
        retention_rules: retention_rules.collect(),
        release: Pairs::default()
            .plus(RELEASE[0], module.version.as_deref().unwrap_or_default())
            .plus(RELEASE[1], needs.join("; ")),
        label: module.label.clone(),
        types: module.types.iter().map(|def| line(def, labels(&def.fields).translated())).collect(),
        user: line(&model[USER_TYPE], added),
        choice_lists: choice_list::lines(module),
        dashboards: dashboards.collect(),
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "edit_module", input = Json)]
async fn edit_module(name: String, form: Pairs) -> Result<(String, Option<String>), Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &name)?;
    let filled = |key| form.filled(key).ok_or_else(|| refusal(key, t!("Type a label first.")));
    let (to, done) = if let Some(asked) = Move::asked(&form) {
        let from = file.types.iter().position(|def| def.name == asked.key);
        asked.apply_to(&mut file.types, from);
        (asked.back_to(&urls::module_editor(&name)), None)
    } else if form.has(NEW_TYPE) {
        let label = filled(NEW_TYPE)?;
        if file.types.iter().any(|def| label_or_name(&def.label, &def.name) == label) {
            return Err(refusal(
                NEW_TYPE,
                t!("This module already has a type {label}.", label = quoted(&label)),
            ));
        }
        let done = t!("Added {label}", label = quoted(&label));
        (urls::type_editor(&name, &edit::add_type(&mut file, label)), Some(done))
    } else if form.has(NEW_DASHBOARD) {
        let label = filled(NEW_DASHBOARD)?;
        let done = t!("Added {label}", label = quoted(&label));
        let board = edit::add_dashboard(access.model(), &mut file, label);
        (format!("/d/{}", urls::encode_segment(&board)), Some(done))
    } else if form.has(RELEASE[0]) {
        let needs = form.text(RELEASE[1]).split(';').map(str::trim).filter(|it| !it.is_empty());
        let needs = needs
            .map(|it| it.split_once(' ').unwrap_or((it, "*")))
            .map(|(name, wanted)| (name.to_owned(), wanted.trim().to_owned()));
        (file.version, file.needs) = (form.filled(RELEASE[0]), needs.collect());
        (urls::module_editor(&name), Some(t!("Saved the version").to_owned()))
    } else {
        filled(LABEL)?;
        let stored = Pairs::default().plus(LABEL, label_or_name(&file.label, &name));
        Draft::posted(&form, values_of(&form, [LABEL])).merged(&stored)?.write(LABEL, &mut file.label);
        (urls::module_editor(&name), Some(t!("Saved the label").to_owned()))
    };
    let applied = change::save(&access, &file, "", &form).await?;
    Ok((to, done.map(|done| change::notice(&applied, done))))
}

fn one_line_form(control: Control, action: &'static str, sent_along: Pairs) -> Html {
    let is_primary = control.labelled.name == NEW_TYPE;
    view! {
        <form class="one-line" method="post" autocomplete="off" novalidate>
            {hidden(sent_along)}
            {control.view()}
            <button class="button" class:primary=is_primary>{action}</button>
        </form>
    }
    .into_html()
}

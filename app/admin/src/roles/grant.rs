//! One cell of the grid in full: a rule for each right, and which fields are hidden or read-only.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_kit::Failure;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::filters;
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts, picked};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::module_file::{ModuleFile, label_or_name, type_reference};
use typeloom_model::{Field, Model, TypeDef};

use super::{GRID, RIGHTS, drop_idle_grants, find_role, grant_on, grid_crumb, ready, rules};

const COMMENT: &str = "comment";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    module: String,
    role: String,
    type_name: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct GrantForm {
    title: String,
    frame: Frame,
    rules: Vec<Part>,
    fields: Vec<Part>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let cell = Cell {
        module: request.segment("module"),
        role: request.segment("role"),
        type_name: request.segment("type"),
    };
    let failure = match request.form.clone().filter(|form| !filters::is_redraw(form)) {
        None => None,
        Some(form) => match save_grant(cell.clone(), form).await {
            Ok(notice) => return Reply::done(GRID, notice),
            Err(failure) => Some(failure),
        },
    };
    let GrantForm { title, frame, rules, fields } = load_grant(cell, request.form, failure.clone()).await?;
    let about = t!("An update must meet its rule both before and after. \
        “Own records” is offered once this type has a link to User, \
        and “My division” once it and User both link to your division type.");
    let body = view! {
        <div class="admin narrow">
            <Heading title=title.clone() about=Some(about.to_owned()) />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                <h2>{t!("Records")}</h2>
                {parts(rules)}
                <h2>{t!("Fields")}</h2>
                {parts(fields)}
                <div class="form-actions">
                    <button class="button primary">{t!("Save")}</button>
                    <a class="button quiet" href=GRID>{t!("Cancel")}</a>
                </div>
            </form>
        </div>
    };
    Page::new(title, body).under(vec![grid_crumb()]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_grant", input = Json)]
async fn load_grant(
    cell: Cell,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<GrantForm, Failure> {
    let (access, mut entered) = (admin()?, entered);
    let (mut file, def, target) = cell.find(access.model())?;
    let role = find_role(&mut file, &cell.role)?;
    let title = t!(
        "{plural} for {role}",
        plural = def.plural,
        role = quoted(&label_or_name(&role.label, &role.name))
    );
    let grant = grant_on(role, &target);
    let mut values = Pairs::default();
    for field in &def.fields {
        let lists = [("hide", &grant.hide), ("readonly", &grant.readonly)];
        let stored =
            lists.into_iter().find(|(_, names)| names.contains(&field.name)).map_or("", |(key, _)| key);
        let key = field_key(&field.name);
        values = values.plus(&key, entered.as_ref().map_or(stored, |form| form.text(&key)));
    }
    let comment = grant.comment.map(|is_allowed| is_allowed.to_string()).unwrap_or_default();
    values = values.plus(COMMENT, entered.as_ref().map_or(&*comment, |form| form.text(COMMENT)));
    for ((key, _), rule) in RIGHTS.into_iter().zip(rules(grant)) {
        let stored = rule.as_ref().map(typeloom_model::json_text);
        entered.as_mut().map(|form| filters::spell(&access, def, form, key));
        values =
            values.plus(key, entered.as_ref().map_or(stored.unwrap_or_default(), |form| picked(form, key)));
    }
    let entered = entered.unwrap_or_default();
    let mut inputs = Inputs::new(&values, failure.as_ref(), "").continuing(&entered);
    let plain =
        [Offer::new("", t!("None")), Offer::new("true", t!("All {plural}", plural = noun(&def.plural)))];
    let offers = [plain.into(), ready::rules(&access, def)].concat();
    let mut rules: Vec<Part> = RIGHTS
        .map(|(key, label)| inputs.picked(key, &label.translated(), "", offers.clone(), "owner = $me.id"))
        .into();
    for (key, _) in RIGHTS {
        filters::offer(&mut rules, &access, def, &entered, key).await?;
    }
    let commenting = [
        ("", t!("On those that they may change")),
        ("true", t!("On all that they may read")),
        ("false", t!("None")),
    ];
    rules.push(Part::Half(inputs.select(
        COMMENT,
        t!("Comments"),
        "",
        commenting.map(|(value, label)| Offer::new(value, label)).into(),
    )));
    let levels = vec![
        Offer::new("", t!("As the record")),
        Offer::new("readonly", t!("Read-only")),
        Offer::new("hide", t!("Hidden")),
    ];
    let level = |field: &Field| {
        let is_needed = field.required && field.default.is_none();
        let help =
            if is_needed { t!("Required: to create records, the role must be able to set it.") } else { "" };
        Part::Half(inputs.select(&field_key(&field.name), &field.label, help, levels.clone()))
    };
    let fields = def.fields.iter().map(level).collect();
    Ok(GrantForm {
        title,
        rules,
        fields,
        frame: inputs.frame(Pairs::default().plus(VERSION, access.model().version())),
    })
}

/// Gives what to tell the admin.
#[server(prefix = "/_fn", endpoint = "save_grant", input = Json)]
async fn save_grant(cell: Cell, form: Pairs) -> Result<String, Failure> {
    let (access, mut form) = (admin()?, form);
    let (mut file, def, target) = cell.find(access.model())?;
    let role = find_role(&mut file, &cell.role)?;
    let grant = grant_on(role, &target);
    for ((key, _), rule) in RIGHTS.into_iter().zip(rules(grant)) {
        filters::spell(&access, def, &mut form, key)?;
        *rule = match picked(&form, key).trim() {
            "" | "false" => None,
            "true" => Some(true.into()),
            text => Some(text.into()),
        };
    }
    grant.unticked.clear();
    grant.comment = form.text(COMMENT).parse().ok();
    for (level, list) in [("hide", &mut grant.hide), ("readonly", &mut grant.readonly)] {
        let names = def.fields.iter().map(|field| field.name.clone());
        *list = names.filter(|name| form.text(&field_key(name)) == level).collect();
    }
    drop_idle_grants(role);
    let at = role.grants.iter().position(|grant| grant.target == target).unwrap_or_default();
    let path = format!(
        "roles[{}].grants[{at}]",
        file.roles.iter().position(|role| role.name == cell.role).unwrap_or_default()
    );
    Ok(change::notice(&change::save(&access, &file, &path, &form).await?, t!("Saved the rights").to_owned()))
}

impl Cell {
    /// The module's file, the type, and what that file calls it.
    fn find<'a>(&self, model: &'a Model) -> Result<(ModuleFile, &'a TypeDef, String), Failure> {
        let home = model.module_named(&self.module)?.id;
        let def = model.type_named_from(home, &self.type_name)?;
        Ok((change::export(model, &self.module)?, def, type_reference(model, home, def.id)))
    }
}

fn field_key(name: &str) -> String {
    format!("field.{name}")
}

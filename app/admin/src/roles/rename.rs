//! Gives a role another label or name. Its holders keep it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::editing::draft::values_of;
use typeloom_kit::editing::form::{Frame, Inputs, Part, parts};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::{quoted, t};
use typeloom_model::PUBLIC_ROLE;
use typeloom_model::module_file::label_or_name;

use super::{GRID, find_role, grid_crumb, refuse_taken_label};

pub async fn show(request: PageRequest) -> Outcome {
    let (module, role) = (request.segment("module"), request.segment("role"));
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match rename_role(module.clone(), role.clone(), form).await {
            Ok(notice) => return Reply::done(GRID, notice),
            Err(failure) => Some(failure),
        },
    };
    let (title, frame, inputs) = load_role_names(module, role, request.form, failure.clone()).await?;
    let body = view! {
        <div class="admin narrow">
            <Heading title=title.clone() about=Some(t!("Its holders keep it.").to_owned()) />
            <form class="form card" method="post" autocomplete="off" novalidate>
                {frame.view()}
                {parts(inputs)}
                <div class="form-actions">
                    <button class="button primary">{t!("Save")}</button>
                    <a class="button quiet" href=GRID>{t!("Cancel")}</a>
                </div>
            </form>
        </div>
    };
    Page::new(title, body).under(vec![grid_crumb()]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_role_names", input = Json)]
async fn load_role_names(
    module: String,
    role: String,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<(String, Frame, Vec<Part>), Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &module)?;
    let label = find_role(&mut file, &role).map(|role| label_or_name(&role.label, &role.name))?;
    let values = entered.map_or_else(
        || Pairs::default().plus("label", &label).plus("name", role),
        |it| values_of(&it, ["label", "name"]),
    );
    let mut inputs = Inputs::new(&values, failure.as_ref(), "label");
    let help = t!("In module files and on the command line. Everyone holds a role named “public”.");
    let parts = vec![
        Part::Half(inputs.required("label", t!("Label"), "")),
        Part::Half(inputs.code("name", t!("Name"), help, "")),
    ];
    let frame = inputs.frame(Pairs::default().plus(VERSION, access.model().version()));
    Ok((t!("Rename {label}", label = quoted(&label)), frame, parts))
}

/// Gives what to tell the admin.
#[server(prefix = "/_fn", endpoint = "rename_role", input = Json)]
async fn rename_role(module: String, role: String, form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let mut file = change::export(access.model(), &module)?;
    let label = form.filled("label").ok_or_else(|| refusal("label", t!("Type a label first.")))?;
    let name = form.filled("name").unwrap_or(role.clone());
    refuse_taken_label(&file, &label, Some(&role), "label")?;
    if label.eq_ignore_ascii_case(PUBLIC_ROLE) && name != PUBLIC_ROLE {
        return Err(refusal("label", t!("This label is for the role named “public”, which everyone holds.")));
    }
    let at = file.roles.iter().position(|other| other.name == role).unwrap_or_default();
    let renamed = find_role(&mut file, &role)?;
    (renamed.was, renamed.name, renamed.label) = (Some(role), name, Some(label));
    let applied = change::save(&access, &file, &format!("roles[{at}]"), &form).await?;
    Ok(change::notice(&applied, t!("Renamed the role").to_owned()))
}

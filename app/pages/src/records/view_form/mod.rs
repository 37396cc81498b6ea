//! The form that saves a view. Anyone signed in keeps their own; an admin, or a user with the right,
//! can share one with roles, which puts it into the type's module.

mod extras;
mod settings;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::grid::Arrangement;
use typeloom_engine::views::{ListOptions, Listing, SavedView};
use typeloom_engine::{Access, Error, ShareTarget};
use typeloom_kit::Failure;
use typeloom_kit::controls::{Control, Widget};
use typeloom_kit::editing::form::{Frame, Inputs, Part, REFRESH, parts};
use typeloom_kit::editing::{change, filters};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::confirm::{self, REMOVE};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::urls::{self, VIEW};
use typeloom_messages::{quoted, t};
use typeloom_model::module_file::{ViewFile, type_reference};
use typeloom_model::name::{self, Case};
use typeloom_model::{Module, PUBLIC_ROLE, Right, Role, SYSTEM_MODULE, TypeDef, ViewKind};

use super::list_crumb;

const SHARED: &str = "shared";
const ROLES: &str = "roles";

#[derive(Clone, Serialize, Deserialize)]
struct ViewForm {
    list: Crumb,
    cancel: String,
    share_note: Option<String>,
    frame: Frame,
    parts: Vec<Part>,
}

/// The view that a form is about, and where it would be shared.
struct Editing<'a> {
    access: &'a Access,
    def: &'a TypeDef,
    views: Vec<SavedView>,
    stored: Option<SavedView>,
    /// Absent where the actor cannot share views of this type.
    home: Option<&'a Module>,
    /// The roles that it can be shared with.
    roles: Vec<&'a Role>,
}

/// A new view starts from the address's `filter`, `search` and `sort`, and from the view that `like` names.
pub async fn show(request: PageRequest) -> Outcome {
    if let Some(question) = confirm::question(&request) {
        return question.reply();
    }
    let type_name = request.segment("type");
    let failure = match request.form.clone().filter(|form| !filters::is_redraw(form)) {
        None => None,
        Some(form) => match save_view(type_name.clone(), request.query.clone(), form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(failure) => Some(failure),
        },
    };
    let is_stored = request.query.filled(VIEW).is_some();
    let form = load_view_form(type_name, request.query, request.form, failure.clone()).await?;
    let title = if is_stored { t!("Edit view") } else { t!("New view") };
    let about = t!("The title is always shown. With no columns chosen, a view has those of the plain list.");
    let remove = is_stored.then(|| confirm::remove_button(t!("Remove view")));
    let body = view! {
        <Heading title about=Some(about.to_owned()) />
        <form class="form card narrow" method="post" autocomplete="off" novalidate>
            {form.frame.view()}
            {form.share_note.map(|text| view! { <p class="note" role="note">{text}</p> })}
            {parts(form.parts)}
            <div class="form-actions">
                <button class="button primary">{t!("Save view")}</button>
                <button class="button" name=REFRESH value="">{t!("Offer more columns")}</button>
                <a class="button quiet" href=form.cancel>{t!("Cancel")}</a>
                {remove}
            </div>
        </form>
    };
    Page::new(title, body).under(vec![form.list]).showing(failure.as_ref()).reply()
}

/// `failure` is why `entered` was not saved.
#[server(prefix = "/_fn", endpoint = "load_view_form", input = Json)]
async fn load_view_form(
    type_name: String,
    given: Pairs,
    entered: Option<Pairs>,
    failure: Option<Failure>,
) -> Result<ViewForm, Failure> {
    let (access, mut entered) = (access()?, entered);
    let editing = Editing::open(&access, &type_name, &given).await?;
    let view = match &mut entered {
        Some(form) => {
            filters::spell(&access, editing.def, form, "filter").ok();
            extras::spell_colors(&access, editing.def, form).ok();
            settings::posted(form)
        }
        None => editing.start(&given).await?,
    };
    let is_shared = entered.as_ref().map_or(editing.shared_name().is_some(), |form| form.has(SHARED));
    let values =
        settings::stored(&view).plus(SHARED, if is_shared && editing.home.is_some() { "true" } else { "" });
    let focus = entered.as_ref().map_or("label", |form| form.text(REFRESH));
    let mut inputs = Inputs::new(&values, failure.as_ref(), focus);
    let mut parts = settings::inputs_for(&access, editing.def, view.kind, &mut inputs);
    let mut posted = entered.clone().unwrap_or_default();
    filters::offer(&mut parts, &access, editing.def, &posted, "filter").await?;
    // Once a colour is taken away the later ones move up, and their conditions are read from their expressions.
    if extras::condition_keys(&posted) != extras::condition_keys(&values) {
        posted = Pairs::default();
    }
    for key in extras::condition_keys(&values) {
        filters::offer(&mut parts, &access, editing.def, &posted, &key).await?;
    }
    if editing.home.is_some() {
        let help =
            t!("Otherwise only you see it. Each viewer sees only the records and fields that they may.");
        parts.push(Part::Wide(inputs.checkbox(SHARED, t!("Share it with admins and these roles"), help)));
        let offers = editing.roles.iter().map(|role| Offer::new(&role.name, &role.label)).collect();
        let shows = |role: &&&Role| match editing.shared_name() {
            Some(name) => role.views.contains(name),
            None => role.name != PUBLIC_ROLE,
        };
        let stored = editing.roles.iter().filter(shows).map(|role| role.name.clone());
        let texts = entered.as_ref().map_or_else(|| stored.collect(), |form| form.all(ROLES));
        let always = access
            .view_sharing(editing.def.id)
            .map(|it| t!("{role} always sees it.", role = it.own_role.label));
        let roles = inputs.control(ROLES, t!("Roles"), &always.unwrap_or_default(), Widget::Boxes(offers));
        let roles = Control { texts, ..roles };
        parts.extend((!editing.roles.is_empty()).then_some(Part::Wide(roles)));
    }
    let list = list_crumb(&access, editing.def.id);
    let target = editing.stored.as_ref().map(|SavedView { module, view, .. }| ShareTarget::View {
        subject: view.source,
        module: *module,
        name: view.name.clone(),
    });
    let share_note = match target {
        Some(target) => crate::shares::note(&access, &target).await?,
        None => None,
    };
    let cancel = editing.stored.map_or(list.href.clone(), |saved| urls::view(access.model(), &saved));
    Ok(ViewForm {
        list,
        cancel,
        share_note,
        frame: inputs.frame(Pairs::default().plus(change::VERSION, access.model().version())),
        parts,
    })
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "save_view", input = Json)]
async fn save_view(type_name: String, given: Pairs, form: Pairs) -> Result<(String, String), Failure> {
    let (access, mut form) = (access()?, form);
    let editing = Editing::open(&access, &type_name, &given).await?;
    let list = urls::list(access.model(), editing.def.id);
    let own = editing.stored.as_ref().filter(|saved| saved.module.is_none()).map(|saved| &saved.view);
    let (mut key, mut done) = (String::new(), t!("Removed the view").to_owned());
    let (mut shared, mut personal) = (None, None);
    if !form.has(REMOVE) {
        filters::spell(&access, editing.def, &mut form, "filter")?;
        extras::spell_colors(&access, editing.def, &mut form)?;
        let label = form.filled("label").ok_or_else(|| refusal("label", t!("Give the view a label.")))?;
        let home = editing.home.filter(|_| form.has(SHARED));
        let is_other =
            |other: &&SavedView| editing.stored.as_ref().is_none_or(|stored| stored.key != other.key);
        if editing
            .views
            .iter()
            .filter(is_other)
            .any(|it| it.view.label == label && it.module.is_some() == home.is_some())
        {
            return Err(refusal("label", t!("There is already a view {label}.", label = quoted(&label))));
        }
        let view = editing.named(settings::posted(&form), &label, home);
        key = access.personal_key(&view.name);
        done = t!("Saved {label}", label = quoted(&label));
        let resolved = view.resolve(access.model(), home.map_or(editing.def.module, |home| home.id));
        let resolved =
            resolved.map_err(|faults| Error::Invalid(faults.into_iter().map(extras::at_input).collect()))?;
        match home {
            Some(_) => shared = Some(view),
            None => personal = Some(resolved),
        }
    }
    let unshared = editing.home.zip(editing.shared_name()).filter(|_| shared.is_none());
    if let Some(why) = unshared.and_then(|(home, name)| home.needs_view(name)) {
        return Err(Error::Conflict(why).into());
    }
    // Where a view changes between personal and shared, the new one is saved before the old one goes.
    if let Some(view) = &personal {
        access.save_own_view(view).await?;
    }
    if shared.is_some() || editing.shared_name().is_some() {
        key = editing.share(shared, &form).await?.unwrap_or(key);
    }
    if let Some(view) = own.filter(|_| personal.is_none()) {
        access.remove_own_view(view).await?;
    }
    if editing.stored.is_none() && !key.is_empty() {
        editing.source_list(&given).await?.grid(None).await?.pass_on_to(&key).await?;
    }
    Ok((Pairs::default().plus(VIEW, key).url(&list), done))
}

impl<'a> Editing<'a> {
    async fn open(access: &'a Access, type_name: &str, given: &Pairs) -> Result<Self, Failure> {
        let (model, actor) = (access.model(), access.actor());
        let def = model.type_named(type_name)?;
        access.require(Right::Read, def.id)?;
        actor.user.ok_or_else(|| Failure::new(401, t!("Sign in first.")))?;
        let views = access.saved_views(def.id).await?;
        let stored = given.filled(VIEW).map(|key| SavedView::find(&views, &key)).transpose()?;
        let module = stored.as_ref().and_then(|saved| saved.module);
        if stored
            .as_ref()
            .zip(module)
            .is_some_and(|(saved, module)| !access.may_edit_shared(module, &saved.view))
        {
            return Err(Failure::new(403, t!("You may change only the views that you have shared.")));
        }
        let (home, roles) = match access.view_sharing(def.id) {
            Some(sharing) => (Some(sharing.module), sharing.roles),
            None => {
                let home =
                    Some(module.unwrap_or(def.module)).filter(|&id| actor.is_admin && id != SYSTEM_MODULE);
                let home = home.map(|id| &model[id]);
                (home, home.iter().flat_map(|module| &module.roles).collect())
            }
        };
        Ok(Editing { access, def, views, stored, home, roles })
    }

    fn shared_name(&self) -> Option<&String> {
        self.stored.as_ref().filter(|saved| saved.module.is_some()).map(|saved| &saved.view.name)
    }

    /// The list that a new view is made from.
    async fn source_list(&self, given: &Pairs) -> Result<Listing<'a>, Failure> {
        let mut options = ListOptions::default();
        options.view = SavedView::find(&self.views, given.text("like")).ok().map(|saved| saved.key);
        Ok(self.access.listing(self.def, options).await?)
    }

    async fn start(&self, given: &Pairs) -> Result<ViewFile, Failure> {
        let file = |saved: &SavedView| {
            let view = saved.usable(self.access).unwrap_or_else(|_| saved.view.clone());
            ViewFile::of(self.access.model(), self.def.module, &view)
        };
        if let Some(stored) = &self.stored {
            return Ok(file(stored));
        }
        let mut like =
            SavedView::find(&self.views, given.text("like")).map(|saved| file(&saved)).unwrap_or_default();
        let list = self.source_list(given).await?;
        let grid = list.grid(None).await?;
        if grid.arrangement != Arrangement::default() && like.kind == ViewKind::Table {
            let own = grid.columns().into_iter().skip(1).filter_map(|column| column.own_field());
            like.columns = own.map(|field| field.name.clone()).collect();
            like.group = grid.group().map(|field| field.name.clone());
        }
        Ok(ViewFile {
            label: Some(String::new()),
            filter: given.filled("filter"),
            search: given.filled("search"),
            sort: given.filled("sort"),
            ..like
        })
    }

    /// A view keeps its name, and so its address, for as long as it stays shared or personal.
    fn named(&self, view: ViewFile, label: &str, home: Option<&Module>) -> ViewFile {
        let is_taken = |name: &str| match home {
            Some(home) => home.views.iter().any(|other| other.name == name),
            None => self.views.iter().any(|other| other.module.is_none() && other.view.name == name),
        };
        let kept = self.stored.as_ref().filter(|saved| saved.module.is_some() == home.is_some());
        ViewFile {
            name: kept.map_or_else(
                || name::from_label(label, Case::Snake, is_taken),
                |saved| saved.view.name.clone(),
            ),
            source: type_reference(
                self.access.model(),
                home.map_or(self.def.module, |home| home.id),
                self.def.id,
            ),
            ..view
        }
    }

    /// Puts the view into its module in place of the stored one. Without a view, takes that one out.
    /// Gives the key of the shared view.
    async fn share(&self, view: Option<ViewFile>, form: &Pairs) -> Result<Option<String>, Failure> {
        let home =
            self.home.ok_or_else(|| Failure::new(403, t!("You may not share views of these records.")))?;
        let mut name = view.as_ref().map(|view| view.name.clone());
        if self.access.actor().is_admin {
            self.save_in_module(home, view, form).await?;
        } else {
            let view = view
                .map(|view| view.resolve(self.access.model(), home.id))
                .transpose()
                .map_err(Error::Invalid)?;
            let stored = self.shared_name().cloned();
            let given = self.access.share_view(self.def.id, stored, view, form.all(ROLES)).await?;
            name = name.map(|_| given);
        }
        Ok(name.map(|name| if home.id == self.def.module { name } else { format!("{}.{name}", home.name) }))
    }

    async fn save_in_module(
        &self,
        home: &Module,
        view: Option<ViewFile>,
        form: &Pairs,
    ) -> Result<(), Failure> {
        let mut file = change::export(self.access.model(), &home.name)?;
        let at = file
            .views
            .iter()
            .position(|other| Some(&other.name) == self.shared_name())
            .unwrap_or(file.views.len());
        for role in &mut file.roles {
            let shown = view.as_ref().filter(|_| form.all(ROLES).contains(&role.name)).map(|view| &view.name);
            role.views.retain(|name| Some(name) != self.shared_name() || Some(name) == shown);
            role.views.extend(shown.filter(|name| !role.views.contains(name)).cloned());
            for group in role.menu.iter_mut().filter(|_| shown.is_none()) {
                group.items.retain(|entry| entry.view.is_none() || entry.view.as_ref() != self.shared_name());
            }
        }
        file.views.splice(at..file.views.len().min(at + 1), view);
        change::save(self.access, &file, &format!("views[{at}]"), form).await.map(drop)
    }
}

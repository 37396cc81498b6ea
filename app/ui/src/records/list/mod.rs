//! A type's list: search, filter, sort, page, and select rows to edit or delete together.

mod builder;
mod conditions;
mod state;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Query};
use typeloom_model::name::in_sentence;
use typeloom_model::{Right, SYSTEM_MODULE, TypeDef};

pub use conditions::linking_to;

use crate::islands::Total;
use crate::parts::headings::{Alert, Empty, Heading};
use crate::parts::icon::{Icon, lucide, named};
use crate::parts::inputs::{default_submit, hidden, search_box};
use crate::parts::table::{Table, listed_fields};
use crate::serving::{Crumb, Outcome, Page, Pairs, Visit, access};
use crate::{Failure, urls};
use builder::Builder;
use state::State;

/// What the list and the tree view say about their type.
#[derive(Clone, Serialize, Deserialize)]
pub struct About {
    pub plural: String,
    pub noun: String,
    pub icon: String,
    pub base: String,
    pub crumbs: Vec<Crumb>,
    help: Option<String>,
    editor: Option<String>,
    is_tree: bool,
    pub may_create: bool,
    may_update: bool,
    may_delete: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct List {
    about: About,
    builder: Builder,
    /// Those of the first page.
    parameters: Pairs,
    /// Or why the search, filter or sort cannot be used.
    rows: Result<Rows, Failure>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Rows {
    table: Table,
    previous: Option<String>,
    next: Option<String>,
    /// Known if this page is all there is, or if it was asked for.
    total: Option<String>,
}

pub async fn show(visit: Visit) -> Outcome {
    let List { about, builder, parameters, rows } =
        load_list(visit.segment("type"), visit.query.clone()).await?;
    let failure = rows.as_ref().err().cloned();
    let is_narrowed =
        builder.count() > 0 || parameters.filled("search").is_some() || visit.query.has("after");
    let is_blank = !is_narrowed && rows.as_ref().is_ok_and(|rows| rows.table.rows.is_empty());
    let toolbar = (!is_blank).then(|| toolbar(&about, builder, &parameters));
    let base = about.base.clone();
    let content = match rows {
        Err(failure) => view! { <Alert text=failure.message><a href=base>"Show all"</a></Alert> }.into_any(),
        Ok(_) if is_blank => about.nothing_yet(),
        Ok(rows) if rows.table.rows.is_empty() => view! {
            <Empty icon=lucide::LuSearchX title="Nothing matches" text="Try other words, or loosen the filter.">
                <a class="button" href=base>"Show all"</a>
            </Empty>
        }
        .into_any(),
        Ok(rows) => table(&about, rows, parameters, &visit),
    };
    let body = view! { <div class="list">{about.heading(false)} {toolbar} {content}</div> };
    Page::new(about.plural, body).under(about.crumbs).showing(failure.as_ref()).reply()
}

/// "3,503 tracks"
pub async fn count(access: &Access, type_name: &str, given: &Pairs) -> Result<String, Failure> {
    let state = State::read(access, type_name, given)?;
    Ok(state.def.counted(access.count(&state.query()?).await?))
}

#[server(prefix = "/_fn", endpoint = "load_list", input = Json)]
async fn load_list(type_name: String, given: Pairs) -> Result<List, Failure> {
    let access = access()?;
    let state = State::read(&access, &type_name, &given)?;
    let rows = load_rows(&state).await;
    Ok(List {
        about: About::of(&access, state.def),
        builder: Builder::load(&state).await?,
        parameters: state.parameters(),
        rows,
    })
}

async fn load_rows(state: &State<'_>) -> Result<Rows, Failure> {
    let State { access, def, given, .. } = state;
    let fields = listed_fields(access, def.id, None);
    let query = Query { shape: Table::shape(&fields), ..state.query()? };
    let page = access.list(&query).await?;
    let total = match (&page.previous, &page.next) {
        (None, None) => Some(page.records.len() as u64),
        _ if given.text("count") == "true" => Some(access.count(&query).await?),
        _ => None,
    };
    let mut table = Table::of(access, def.id, &fields, &page.records);
    let first_key = given.text("sort").split(',').next().unwrap_or_default().trim();
    for column in &mut table.columns {
        let (ascends, descending) = (first_key == column.name, format!("-{}", column.name));
        column.sorted = ascends
            .then_some("ascending")
            .or((first_key == descending).then_some("descending"))
            .map(str::to_owned);
        column.sort_href = Some(
            state
                .parameters()
                .with("sort", if ascends { &descending } else { &column.name })
                .url(&state.base),
        );
    }
    let link = |name, cursor: Option<String>| {
        cursor.map(|cursor| state.parameters().with(name, cursor).url(&state.base))
    };
    Ok(Rows {
        table,
        previous: link("before", page.previous),
        next: link("after", page.next),
        total: total.map(|n| def.counted(n)),
    })
}

impl About {
    pub fn of(access: &Access, def: &TypeDef) -> Self {
        let (model, module) = (access.model(), &access.model()[def.module]);
        About {
            plural: def.plural.clone(),
            noun: in_sentence(&def.label),
            icon: def.icon.clone().unwrap_or_default(),
            base: urls::list(model, def.id),
            crumbs: vec![Crumb::new(&module.label, "/")],
            help: def.help.clone(),
            editor: (def.module != SYSTEM_MODULE && access.actor().is_admin)
                .then(|| urls::type_editor(&module.name, &def.name)),
            is_tree: def.tree_field().is_some(),
            may_create: access.may(Right::Create, def.id),
            may_update: access.may(Right::Update, def.id),
            may_delete: access.may(Right::Delete, def.id),
        }
    }

    pub fn heading(&self, shows_tree: bool) -> AnyView {
        let About { plural, noun, base, help, editor, is_tree, .. } = self.clone();
        let current = |is_current: bool| is_current.then_some("page");
        let views = is_tree.then(|| view! {
            <nav class="segments" aria-label="View">
                <a href=base.clone() aria-current=current(!shows_tree)><Icon icon=lucide::LuTable2 />"Table"</a>
                <a href=format!("{base}/tree") aria-current=current(shows_tree)><Icon icon=lucide::LuListTree />"Tree"</a>
            </nav>
        });
        let action = |class, href: String, icon, text: String| view! { <a class=class href=href><Icon icon />{text}</a> };
        let actions = [
            self.may_delete.then(|| {
                action("button quiet", format!("{base}/trash"), lucide::LuTrash2, "Trash".to_owned())
            }),
            editor.map(|href| action("button quiet", href, lucide::LuSettings2, "Edit type".to_owned())),
            self.may_create.then(|| {
                action("button primary", format!("{base}/new"), lucide::LuPlus, format!("New {noun}"))
            }),
        ];
        view! { <Heading title=plural about=help>{views} {actions}</Heading> }.into_any()
    }

    pub fn nothing_yet(&self) -> AnyView {
        let (href, action) = (format!("{}/new", self.base), format!("Create the first {}", self.noun));
        let title = format!("No {} yet", in_sentence(&self.plural));
        let create = self.may_create.then(|| view! { <a class="button" href=href>{action}</a> });
        view! {
            <Empty icon=named(&self.icon) title text="Those that you may see appear here once they are created.">{create}</Empty>
        }
        .into_any()
    }
}

fn toolbar(about: &About, builder: Builder, parameters: &Pairs) -> AnyView {
    let purpose = format!("Search {}", in_sentence(&about.plural));
    view! {
        <form class="toolbar" method="get" action=about.base.clone() role="search" novalidate>
            {default_submit()}
            {parameters.filled("sort").map(|sort| hidden(Pairs::default().with("sort", sort)))}
            {search_box(purpose, parameters.text("search"))}
            {builder.view()}
        </form>
    }
    .into_any()
}

fn table(about: &About, rows: Rows, parameters: Pairs, visit: &Visit) -> AnyView {
    let total = match rows.total {
        Some(total) => total.into_any(),
        None => {
            let href = visit.query.clone().with("count", true).url(&about.base);
            view! { <Total type_name=visit.segment("type") query=parameters.0 href /> }.into_any()
        }
    };
    let step = |href: Option<String>, rel: &'static str, text: &'static str| {
        view! { <a class="button" rel=rel aria-disabled=href.is_none().then_some("true") href=href.clone()>{text}</a> }
    };
    let pager = (rows.previous.is_some() || rows.next.is_some()).then(|| view! {
        <nav class="actions" aria-label="Pages">{step(rows.previous, "prev", "Previous")} {step(rows.next, "next", "Next")}</nav>
    });
    let edit = about
        .may_update
        .then(|| view! { <button class="button"><Icon icon=lucide::LuPencil />"Edit"</button> });
    let delete = about.may_delete.then(|| format!("{}/delete", about.base)).map(|action| {
        view! { <button class="button danger" formaction=action><Icon icon=lucide::LuTrash2 />"Delete"</button> }
    });
    view! {
        <form class="rows card" method="get" action=format!("{}/edit", about.base)>
            <input type="hidden" name="_back" value=visit.query.url(&about.base) />
            {rows.table.view(about.plural.clone(), about.may_update || about.may_delete)}
            <div class="table-foot">
                <p class="total muted">{total}</p>
                <div class="selection actions">
                    <strong class="selected-count">" selected"</strong>
                    {edit} {delete}
                </div>
                {pager}
            </div>
        </form>
    }
    .into_any()
}

//! A dashboard's widgets, each loaded under the page's filters and put in its place on the grid.

use futures::StreamExt;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::dashboards::{FilterSetting, FilterSettings};
use typeloom_engine::{Access, Shape};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide, named};
use typeloom_kit::parts::markdown;
use typeloom_kit::parts::menu::MenuItem;
use typeloom_kit::serving::{Crumb, Pairs};
use typeloom_kit::urls;
use typeloom_kit::widgets::card;
use typeloom_kit::widgets::figures::{self, Figures};
use typeloom_messages::{any_of, noun, t};
use typeloom_model::expr::Purpose;
use typeloom_model::{Dashboard, Destination, Field, Module, RecordId, Right, TypeDef, Widget, WidgetKind};

use crate::records::form::InlineForm;
use crate::records::list::{Content, Host, ListAddress, Looks};

/// Leaves database connections for other requests.
const QUERIES_AT_ONCE: usize = 3;

/// A dashboard as one viewer has asked for it.
pub struct Sheet<'a> {
    pub access: &'a Access,
    pub module: &'a Module,
    pub board: &'a Dashboard,
    pub settings: &'a FilterSettings<'a>,
    pub path: &'a str,
    pub given: &'a Pairs,
    /// In the editor, the widgets are only looked at.
    pub is_preview: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Placed {
    /// Its place among the dashboard's widgets.
    pub index: usize,
    pub width: u8,
    pub height: Option<u8>,
    kind: WidgetKind,
    loaded: Loaded,
    /// Names the dashboard's filters that are set, and do not reach it.
    unfiltered: Option<String>,
    selects: Option<String>,
    /// The record that is chosen in it, and the page without that choice.
    chosen: Option<(Crumb, String)>,
    is_preview: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Loaded {
    /// A text may have none.
    label: String,
    /// Where its heading leads.
    href: Option<String>,
    body: Body,
}

#[derive(Clone, Serialize, Deserialize)]
enum Body {
    Figures(Box<Figures>),
    Text(String),
    Link {
        href: String,
        icon: String,
    },
    /// An action without arguments runs at once, and leads back to this address.
    Action {
        href: String,
        back: String,
    },
    View {
        content: Box<Content>,
        here: String,
        nothing: String,
    },
    Form(Box<InlineForm>),
    Failed(String),
}

impl Sheet<'_> {
    /// The buttons, views and forms that the viewer cannot use are left out.
    pub async fn widgets(&self) -> Vec<Placed> {
        let all = self.board.widths().into_iter().enumerate().map(|(index, width)| self.widget(index, width));
        let placed: Vec<Option<Placed>> =
            futures::stream::iter(Vec::from_iter(all)).buffered(QUERIES_AT_ONCE).collect().await;
        placed.into_iter().flatten().collect()
    }

    async fn widget(&self, index: usize, width: u8) -> Option<Placed> {
        let widget = &self.board.widgets[index];
        let def = widget.source.and_then(|id| self.access.model().find_type(id));
        let preset = def.map(|def| self.preset_links(def)).unwrap_or_default();
        let is_shared = self.access.is_shared();

        let host = Host {
            path: self.path.to_owned(),
            given: self.given.clone(),
            widget: element(index),
            selects: widget.selects.clone(),
            parent: preset
                .first()
                .filter(|_| widget.selects.is_none() && !is_shared)
                .map(|(link, id)| (link.id, *id)),
            is_preview: self.is_preview,
            is_shared,
        };
        let loaded = match (widget.kind, def) {
            (WidgetKind::Button, _) if is_shared => return None,
            (WidgetKind::Button, _) => self.button(widget, &host)?,
            (WidgetKind::View, Some(def)) => self.view(widget, def, &host).await?,
            (WidgetKind::Form, Some(def)) => self.form(widget, def, &host).await?,
            (_, Some(def)) => self.figures(widget, def, &host, index).await,
            (_, None) => Loaded {
                label: widget.label.clone(),
                href: None,
                body: Body::Text(widget.text.clone().unwrap_or_default()),
            },
        };
        let has_records = widget.kind.has_figures() || widget.kind == WidgetKind::View;
        let idle = Vec::from_iter(
            self.settings.not_reaching(widget).filter(|_| has_records).map(|filter| noun(&filter.label)),
        );
        Some(Placed {
            index,
            width,
            height: widget.height,
            kind: widget.kind,
            loaded,
            unfiltered: (!idle.is_empty()).then(|| t!("Not filtered by {filters}", filters = any_of(&idle))),
            selects: widget.selects.clone(),
            chosen: self.chosen(def, &host).await,
            is_preview: self.is_preview,
        })
    }

    async fn figures(&self, widget: &Widget, def: &TypeDef, host: &Host, index: usize) -> Loaded {
        let mut figures = Figures::of(self.access, def, widget, self.settings).await;
        match &mut figures.content {
            figures::Content::Records(table, _) => {
                table.rows.iter_mut().for_each(|row| row.look = Looks::on(host).of(row.id))
            }
            figures::Content::Pivot(pivot) if !host.is_shared => {
                pivot.export =
                    Some((format!("{}/widgets/{}/export", self.path, index + 1), self.given.clone()))
            }
            _ => {}
        }
        Loaded {
            label: figures.label.clone(),
            href: Some(figures.href.clone()),
            body: Body::Figures(Box::new(figures)),
        }
    }

    fn button(&self, widget: &Widget, host: &Host) -> Option<Loaded> {
        let to = widget.button.as_ref()?;
        let MenuItem { label, href, icon, .. } = MenuItem::to(self.access, self.module, to)?;
        let has_form = |name: &String| {
            self.module.scripts.iter().any(|script| script.name == *name && !script.args.is_empty())
        };
        let back = Pairs::default().plus("_back", host.here());
        let body = match to {
            Destination::Action(name) if !has_form(name) => Body::Action { href, back: host.here() },
            Destination::Action(_) => Body::Link { href: back.url(&href), icon },
            &Destination::New(id) => Body::Link {
                href: self.filled_in(&self.access.model()[id]).plus("_back", host.here()).url(&href),
                icon,
            },
            _ => Body::Link { href, icon },
        };
        Some(Loaded { label: own_label(widget, label), href: None, body })
    }

    async fn view(&self, widget: &Widget, def: &TypeDef, host: &Host) -> Option<Loaded> {
        let (access, saved) = (self.access, self.access.shared_view(self.module, widget.view.as_ref()?)?);
        (access.may(Right::Read, def.id) && saved.usable(access).is_ok()).then_some(())?;
        let loaded = async {
            let given =
                host.list_parameters(access, &saved.key, self.settings.selection(access, widget)?.filter())?;
            let address = ListAddress::hosted(access, def.id, &given, host).await?;
            Ok::<_, Failure>((address.parameters().url(&address.base), Content::load(&address).await?))
        };
        let nothing = t!("No {plural} match.", plural = noun(&def.plural));
        let (href, body) = match loaded.await {
            Ok((href, content)) => {
                (Some(href), Body::View { content: Box::new(content), here: host.here(), nothing })
            }
            Err(failure) => (None, Body::Failed(failure.message)),
        };
        Some(Loaded { label: own_label(widget, saved.view.label), href, body })
    }

    async fn form(&self, widget: &Widget, def: &TypeDef, host: &Host) -> Option<Loaded> {
        self.access.may(Right::Create, def.id).then_some(())?;
        let body = match InlineForm::load(self.access, def.id, self.filled_in(def), host).await {
            Ok(form) => Body::Form(Box::new(form)),
            Err(failure) => Body::Failed(failure.message),
        };
        Some(Loaded {
            label: own_label(widget, t!("New {type_name}", type_name = noun(&def.label))),
            href: None,
            body,
        })
    }

    /// The type's own links that the page's filters have set to one record. In a tree, a record stands for all below it.
    fn preset_links<'d>(&self, def: &'d TypeDef) -> Vec<(&'d Field, RecordId)> {
        let is_flat = |field: &&Field| {
            field.link().is_some_and(|link| self.access.model().trees(link.to).next().is_none())
        };
        let preset = self.settings.0.iter().filter_map(|(filter, setting)| {
            let FilterSetting::Link(id) = *setting else { return None };
            let (_, tested) = filter.fields.iter().find(|(subject, _)| *subject == def.id)?;
            let field = self.access.expressions(def.id).stored(tested, Purpose::Tested).ok()?.own_field()?;
            Some((def.field(field).filter(is_flat)?, id))
        });
        preset.collect()
    }

    fn filled_in(&self, def: &TypeDef) -> Pairs {
        self.preset_links(def).into_iter().fold(Pairs::default(), |all, (link, id)| all.plus(&link.name, id))
    }

    async fn chosen(&self, def: Option<&TypeDef>, host: &Host) -> Option<(Crumb, String)> {
        let record = self.access.get_many(def?.id, &[host.chosen()?], &Shape::title()).await.ok()?.pop()?;
        Some((
            Crumb::new(&record.title, urls::record(self.access.model(), record.type_id, record.id)),
            host.choosing(None)?,
        ))
    }
}

/// The id of the widget at this place.
pub fn element(index: usize) -> String {
    format!("w{}", index + 1)
}

fn own_label(widget: &Widget, usual: String) -> String {
    if widget.label.is_empty() { usual } else { widget.label.clone() }
}

/// `tools` stand at the foot of each widget while the dashboard is being edited.
pub fn grid(widgets: Vec<Placed>, tools: impl Fn(&Placed) -> Option<Html>) -> Html {
    let cards = widgets.into_iter().map(|widget| {
        let tools = tools(&widget);
        widget.view(tools)
    });
    view! { <div class="board" id="board">{cards.collect_view()}</div> }.into_html()
}

impl Placed {
    /// What the editor calls it.
    pub fn name(&self) -> String {
        Some(self.loaded.label.clone())
            .filter(|label| !label.is_empty())
            .unwrap_or_else(|| t!("Text {number}", number = self.index + 1))
    }

    pub fn has_chart(&self) -> bool {
        matches!(&self.loaded.body, Body::Figures(figures) if figures.has_chart())
    }

    pub fn has_live_form(&self) -> bool {
        matches!(&self.loaded.body, Body::Form(form) if form.is_live())
    }

    pub fn view(self, tools: Option<Html>) -> Html {
        let Loaded { label, href, body } = self.loaded;
        let is_button = self.kind == WidgetKind::Button;
        let chosen = self.chosen.map(|(record, without)| view! {
            <div class="actions">
                <a class="button quiet" href=record.href>{t!("Open {record}", record = record.text)}</a>
                <a class="button quiet icon-only" href=without aria-label=t!("Choose none") title=t!("Choose none")>
                    <Icon icon=lucide::LuX />
                </a>
            </div>
        });
        let heading = (!label.is_empty() && !is_button).then(|| {
            let title = match href.filter(|_| !self.is_preview) {
                Some(href) => view! { <a href=href>{label.clone()}</a> }.into_html(),
                None => label.clone().into_html(),
            };
            view! { <header><h2>{title}</h2>{chosen}</header> }
        });
        // A chart's figures can be opened in the editor too. All that could change a record is out of reach there.
        let is_inert = self.is_preview && !self.kind.has_figures();
        let (kind, name) = (
            serde_json::json!(self.kind).as_str().map(str::to_owned),
            Some(label.clone()).filter(|it| !it.is_empty()),
        );
        view! {
            <section
                class="card widget"
                class:tile=self.kind == WidgetKind::Number
                id=element(self.index)
                aria-label=name.filter(|_| !is_button)
                data-kind=kind
                data-width=self.width
                data-height=self.height
                data-selects=self.selects.filter(|_| !self.is_preview)
            >
                {heading}
                <div class="widget-body" inert=is_inert>{body.view(label)}</div>
                {card::note(self.unfiltered)}
                {tools}
            </section>
        }
        .into_html()
    }
}

impl Body {
    fn view(self, label: String) -> Html {
        match self {
            Body::Figures(figures) => card::view(*figures),
            Body::Text(text) => {
                view! { <div class="prose" inner_html=markdown::to_html(&text)></div> }.into_html()
            }
            Body::Link { href, icon } => {
                view! { <a class="button" href=href rel="noreferrer"><Icon icon=named(&icon) />{label}</a> }
                    .into_html()
            }
            Body::Action { href, back } => view! {
                <form method="post" action=href>
                    <input type="hidden" name="_back" value=back />
                    <button class="button"><Icon icon=lucide::LuZap />{label}</button>
                </form>
            }
            .into_html(),
            Body::View { content, here, nothing } => {
                content.view(t!("Records of {widget}", widget = label), here, || {
                    view! { <p class="muted nothing">{nothing}</p> }.into_html()
                })
            }
            Body::Form(form) => form.view(),
            Body::Failed(reason) => card::failed(&reason),
        }
    }
}

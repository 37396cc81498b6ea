//! What a link shows. Its maker's preview and its own page both come from here.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::dashboards::{FilterSetting, FilterSettings};
use typeloom_engine::views::SavedView;
use typeloom_engine::{Error, ExportFormat, OpenShare, Printed, Shape, Shared};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::parts::inputs::{hidden, search_box};
use typeloom_kit::parts::secret::copyable;
use typeloom_kit::serving::{Attachment, Page, Pairs, caller};
use typeloom_kit::widgets::wording;
use typeloom_messages::{noun, t};
use typeloom_model::{BoardFilter, DateRange, FilterKind, ViewKind};

use super::sealing::seal;
use crate::dashboard::widgets::{self, Placed, Sheet};
use crate::records::list::{Content, Host, ListAddress, pivot_file};

/// The parameter that asks for a file, by its ending.
pub const FILE: &str = "_file";

/// A link as one request has asked for it.
pub struct Visit {
    pub open: OpenShare,
    /// The link's own, or that of the preview.
    pub path: String,
    pub given: Pairs,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Shown {
    pub label: String,
    /// It is sealed, and so is all that a caller of a server function can get.
    html: String,
    has_charts: bool,
    pub refresh: Option<u32>,
}

impl Visit {
    pub async fn shown(&self) -> Result<Shown, Failure> {
        let (access, shared) = (&self.open.access, self.open.shared().await?);
        let (label, mut has_charts, mut refresh) = (shared.label(), false, None);
        let html = match shared {
            Shared::View(saved) => self.view(&saved).await?,
            Shared::Dashboard(module, board, settings) => {
                let (path, given) = (&self.path, &self.given);
                let sheet = Sheet {
                    access,
                    module,
                    board: &board,
                    settings: &settings,
                    path,
                    given,
                    is_preview: false,
                };
                let placed = sheet.widgets().await;
                (has_charts, refresh) = (placed.iter().any(Placed::has_chart), board.refresh);
                let (filters, widgets) = (self.filters(&settings).await?, widgets::grid(placed, |_| None));
                view! { <div class="dashboard">{filters} {widgets}</div> }.into_html()
            }
            Shared::Document(..) => {
                view! { <p>{self.file_link("pdf", t!("Download the PDF"))}</p> }.into_html()
            }
        };
        Ok(Shown { label, html: self.sealed(&html.to_html()), has_charts, refresh })
    }

    /// A document's PDF, or a table or a pivot as `csv` or `xlsx`.
    pub async fn file(&self, ending: &str) -> Result<Attachment, Failure> {
        let access = &self.open.access;
        let saved = match self.open.shared().await? {
            Shared::View(saved) if has_file(&saved) => saved,
            Shared::Document(document, record) => {
                let printed = access.print(document, &[record.id]).await.map_err(|error| match error {
                    Error::Invalid(_) if !self.is_preview() => {
                        Failure::new(422, t!("This document cannot be printed at present. Please tell whoever gave you the link."))
                    }
                    other => other.into(),
                })?;
                return Ok(Attachment::of(printed.file_name(), Printed::MEDIA_TYPE, printed.content));
            }
            _ => return Err(Failure::no_page()),
        };
        let given = self.host("").list_parameters(access, &saved.key, None)?;
        let address = ListAddress::hosted(access, saved.view.source, &given, &self.host("")).await?;
        let (media_type, format) = match ending {
            _ if saved.view.kind == ViewKind::Pivot => return pivot_file(&address, ending).await,
            "csv" => (Attachment::CSV, ExportFormat::Csv),
            "xlsx" => (Attachment::XLSX, ExportFormat::Xlsx),
            _ => return Err(Failure::new(400, t!("The format must be csv or xlsx."))),
        };
        let grid = address.listing.grid(None).await?;
        let content = access.export_as_shown(grid.query()?, &grid.export_columns(), format)?;
        Ok(Attachment { name: format!("{}.{ending}", saved.view.label), media_type, content })
    }

    pub fn sealed(&self, html: &str) -> String {
        seal(html, &self.path, |id| {
            if self.is_preview() { format!("/api/files/{id}") } else { self.open.file_path(id) }
        })
    }

    pub fn host(&self, widget: &str) -> Host {
        let (path, given) = (self.path.clone(), self.given.clone());
        Host { path, given, widget: widget.to_owned(), is_shared: true, ..Host::default() }
    }

    fn is_preview(&self) -> bool {
        self.path != self.open.share().path()
    }

    async fn view(&self, saved: &SavedView) -> Result<Html, Failure> {
        let (access, host, kind) = (&self.open.access, self.host(""), saved.view.kind);
        let given = host.list_parameters(access, &saved.key, None)?;
        let address = ListAddress::hosted(access, saved.view.source, &given, &host).await?;
        let plural = &address.listing.def.plural;
        let content = match Content::load(&address).await {
            Ok(content) => content.view(plural.clone(), host.here(), || {
                view! { <p class="muted nothing">{t!("No {plural} match.", plural = noun(plural))}</p> }
                    .into_html()
            }),
            Err(failure) => {
                let start = host.href(&Pairs::default());
                view! { <Alert text=failure.message><a href=start>{t!("Show all")}</a></Alert> }.into_html()
            }
        };
        let search = (kind == ViewKind::Table).then(|| {
            view! {
                <form method="get" action=self.path.clone() role="search">
                    {hidden(self.given.clone().without("search").without("page"))}
                    {search_box(t!("Search {plural}", plural = noun(plural)), given.text("search"))}
                </form>
            }
        });
        let files = has_file(saved).then(|| {
            [self.file_link("csv", t!("Export as CSV")), self.file_link("xlsx", t!("Export as Excel"))]
        });
        let toolbar = files
            .map(|files| view! { <div class="toolbar">{search} <div class="actions">{files}</div></div> });
        let feed = if saved.view.date.is_some() { Some(self.feed().await?) } else { None };
        let content = content.to_html();
        // An instant is written in UTC in its element, and a bar's time is in an attribute.
        let has_times = content.contains("Z\">") || content.contains(" data-clock=\"");
        let zone = access
            .actor()
            .zone
            .iana_name()
            .filter(|_| has_times)
            .map(|zone| t!("Times are in the zone {zone}."));
        let zone = zone.map(|text| view! { <p class="help">{text}</p> });
        Ok(view! { <div class="list">{toolbar} {Html::new(content)} {zone} {feed}</div> }.into_html())
    }

    fn file_link(&self, ending: &str, text: &'static str) -> Html {
        let href = self.given.clone().without("page").with(FILE, ending).url(&self.path);
        view! { <a class="button" href=href><Icon icon=lucide::LuDownload />{text}</a> }.into_html()
    }

    async fn feed(&self) -> Result<Html, Failure> {
        if self.is_preview() {
            let text = t!("The link's page also gives an address that calendar programs can subscribe to.");
            return Ok(view! { <p class="help">{text}</p> }.into_html());
        }
        let address = [caller()?.public_origin().await?, self.open.feed_path()].concat();
        let link = view! { <p><a href=self.open.feed_path()>{t!("Download it as a file")}</a></p> };
        let title = t!("Subscribe in your calendar program");
        Ok(view! { <details class="folded"><summary>{title}</summary>{copyable(t!("Address"), address)} {link}</details> }.into_html())
    }

    /// Says what the figures are narrowed to, since the page has no inputs for that.
    async fn filters(&self, settings: &FilterSettings<'_>) -> Result<Option<Html>, Failure> {
        let mut chips = Vec::new();
        for (filter, setting) in &settings.0 {
            let text =
                t!("{field}: {value}", field = filter.label, value = self.setting(filter, setting).await?);
            chips.push(view! { <span class="chip" data-color="gray">{text}</span> });
        }
        Ok((!chips.is_empty()).then(|| view! { <p class="items">{chips}</p> }.into_html()))
    }

    async fn setting(&self, filter: &BoardFilter, setting: &FilterSetting) -> Result<String, Failure> {
        let access = &self.open.access;
        let day = |day| wording::days(access.locale(), DateRange { first: day, last: day });
        Ok(match (setting, access.filter_kind(filter)) {
            (&FilterSetting::Days(Some(first), Some(last)), _) => {
                wording::days(access.locale(), DateRange { first, last })
            }
            (&FilterSetting::Days(Some(first), None), _) => t!("from {day}", day = day(first)),
            (&FilterSetting::Days(None, Some(last)), _) => t!("until {day}", day = day(last)),
            (&FilterSetting::Link(id), Some(FilterKind::Link(target))) => {
                let found = access.get_many(target, &[id], &Shape::title()).await?.pop();
                found.map(|record| record.title).unwrap_or_default()
            }
            (FilterSetting::Choice(value), _) => {
                let choice = access.filter_choices(filter).into_iter().find(|choice| choice.0 == *value);
                choice.map_or_else(|| value.clone(), |(_, label)| label.translated())
            }
            _ => String::new(),
        })
    }
}

fn has_file(saved: &SavedView) -> bool {
    matches!(saved.view.kind, ViewKind::Table | ViewKind::Pivot)
}

impl Shown {
    /// `around` puts the content into the page's body.
    pub fn page(self, title: String, around: impl FnOnce(Html) -> Html) -> Page {
        Page { has_charts: self.has_charts, ..Page::new(title, around(Html::new(self.html))) }.with_screens()
    }
}

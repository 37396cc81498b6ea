//! `/t/{type}/export`: all the records of a list or a view, as a file.

use leptos::prelude::*;
use typeloom_engine::{Access, ExportFormat};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Attachment, PageRequest, Pairs};
use typeloom_messages::{Message, msg, t};

use super::address::ListAddress;

/// Each format has a file ending, which is also its `format` parameter, a link text and a media type.
const FORMATS: [(&str, Message, &str, ExportFormat); 3] = [
    ("csv", msg!("Export as CSV"), "text/csv; charset=utf-8", ExportFormat::Csv),
    (
        "xlsx",
        msg!("Export as Excel"),
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        ExportFormat::Xlsx,
    ),
    ("json", msg!("Export as JSON"), "application/json", ExportFormat::Json),
];

pub async fn export(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let wanted = request.query.get("format").unwrap_or("csv");
    let unknown = || Failure::new(400, t!("The format must be csv, xlsx or json."));
    let (ending, _, media_type, format) =
        FORMATS.into_iter().find(|format| format.0 == wanted).ok_or_else(unknown)?;
    let address = ListAddress::read(&access, &request.segment("type"), &request.query).await?;
    let name = address.listing.view()?.map_or(&address.listing.def.plural, |view| &view.label);
    let content = access.export(address.paged_query()?, &address.listing.export_columns()?, format)?;
    Ok(Attachment { name: format!("{name}.{ending}"), media_type, content })
}

/// `shown` are the list's parameters.
pub fn menu(base: &str, shown: &Pairs, importer: Option<String>) -> Html {
    let exports = FORMATS.map(|(ending, label, ..)| {
        let href = shown.clone().with("format", ending).url(&format!("{base}/export"));
        view! { <a href=href><Icon icon=lucide::LuDownload />{label.translated()}</a> }
    });
    let title = if importer.is_some() { t!("Import or export") } else { t!("verb": "Export") };
    view! {
        <details class="menu">
            <summary class="button quiet"><Icon icon=lucide::LuArrowDownUp />{title}</summary>
            <div class="card">
                {importer.map(|href| view! {
                    <a href=href><Icon icon=lucide::LuUpload />{t!("Import from a file")}</a>
                })}
                {exports}
            </div>
        </details>
    }
    .into_html()
}

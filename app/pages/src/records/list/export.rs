//! `/t/{type}/export`: all the records of a list or a view, as a file.

use leptos::prelude::*;
use typeloom_engine::{Access, ExportFormat};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Attachment, PageRequest, Pairs};
use typeloom_messages::{Message, msg, t};

use typeloom_model::ViewKind;

use super::address::ListAddress;

/// The parameter that asks for labels, titles and local times, and for the columns that the user sees.
const LABELS: &str = "labels";
/// The value of that parameter which asks for all fields.
const ALL: &str = "all";

/// Each format has a file ending, which is also its `format` parameter, a link text and a media type.
const FORMATS: [(&str, Message, &str, ExportFormat); 4] = [
    ("csv", msg!("Export as CSV"), Attachment::CSV, ExportFormat::Csv),
    ("xlsx", msg!("Export as Excel"), Attachment::XLSX, ExportFormat::Xlsx),
    ("json", msg!("Export as JSON"), "application/json", ExportFormat::Json),
    ("zip", msg!("Export with files, as ZIP"), "application/zip", ExportFormat::Zip),
];

pub async fn export(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let wanted = request.query.get("format").unwrap_or("csv");
    let unknown = || Failure::new(400, t!("The format must be csv, xlsx, json or zip."));
    let (ending, _, media_type, format) =
        FORMATS.into_iter().find(|format| format.0 == wanted).ok_or_else(unknown)?;
    let address = ListAddress::read(&access, &request.segment("type"), &request.query).await?;
    let name = address.listing.view()?.map_or(&address.listing.def.plural, |view| &view.label);
    let (listing, query) = (&address.listing, address.paged(address.listing.query()?).await?);
    let is_table = listing.view()?.is_none_or(|view| view.kind == ViewKind::Table);
    let content = match request.query.text(LABELS) {
        _ if format == ExportFormat::Json => access.export(query, &listing.export_columns()?, format)?,
        "" => access.export(query, &listing.export_columns()?, format)?,
        ALL => access.export_as_shown(query, &[], format)?,
        _ if !is_table => access.export_as_shown(query, &[], format)?,
        _ => access.export_as_shown(query, &listing.grid(None).await?.export_columns(), format)?,
    };
    Ok(Attachment { name: format!("{name}.{ending}"), media_type, content })
}

/// `shown` are the list's parameters.
pub fn menu(base: &str, shown: &Pairs, importer: Option<String>, has_files: bool) -> Html {
    let link = |ending: &str, labels: &str, text: String| {
        let href = shown.clone().with("format", ending).plus(LABELS, labels).url(&format!("{base}/export"));
        view! { <a href=href><Icon icon=lucide::LuDownload />{text}</a> }
    };
    let offered = FORMATS.into_iter().filter(|it| has_files || it.3 != ExportFormat::Zip);
    let exports = Vec::from_iter(offered.map(|(ending, label, _, format)| {
        let labels = match format {
            ExportFormat::Json => "",
            ExportFormat::Zip => ALL,
            _ => "shown",
        };
        link(ending, labels, label.translated())
    }));
    let whole = link("xlsx", ALL, t!("Export all fields").to_owned());
    let title = if importer.is_some() { t!("Import or export") } else { t!("verb": "Export") };
    view! {
        <details class="menu">
            <summary class="button quiet"><Icon icon=lucide::LuArrowDownUp />{title}</summary>
            <div class="card">
                {importer.map(|href| view! {
                    <a href=href><Icon icon=lucide::LuUpload />{t!("Import from a file")}</a>
                })}
                {exports} {whole}
            </div>
        </details>
    }
    .into_html()
}

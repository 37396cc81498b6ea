//! `/t/{type}/export`: all the records of a list or a view, as a file.

use leptos::prelude::*;
use typeloom_engine::{Access, ExportFormat};
use typeloom_model::ViewKind;
use typeloom_model::expr::Stored;

use super::state::State;
use crate::Failure;
use crate::parts::icon::{Icon, lucide};
use crate::serving::{Attachment, Pairs, Visit};

/// The ending, which is also the `format`; the label; and the media type.
const FORMATS: [(&str, &str, &str, ExportFormat); 3] = [
    ("csv", "CSV", "text/csv; charset=utf-8", ExportFormat::Csv),
    (
        "xlsx",
        "Excel",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        ExportFormat::Xlsx,
    ),
    ("json", "JSON", "application/json", ExportFormat::Json),
];

/// A table that names its columns gives those, after the fields of its title. Any other list gives all fields.
pub async fn export(access: Access, visit: Visit) -> Result<Attachment, Failure> {
    let wanted = visit.query.get("format").unwrap_or("csv");
    let unknown = || Failure::new(400, "The format must be csv, xlsx or json.");
    let (ending, _, media_type, format) =
        FORMATS.into_iter().find(|format| format.0 == wanted).ok_or_else(unknown)?;
    let state = State::read(&access, &visit.segment("type"), &visit.query).await?;
    let view = state.view()?;
    let name = format!("{}.{ending}", view.as_ref().map_or(&state.def.plural, |view| &view.label));
    let table = view.filter(|view| view.kind == ViewKind::Table && !view.columns.is_empty());
    let mut columns = Vec::new();
    if let Some(view) = table {
        let title = state
            .def
            .title
            .iter()
            .flat_map(Stored::fields)
            .chain(access.model().title_field(state.def.id).map(|it| it.id));
        for field in title.chain(view.group).chain(view.columns) {
            columns.extend((!columns.contains(&field)).then_some(field));
        }
    }
    Ok(Attachment { name, media_type, content: access.export(state.query()?, &columns, format)? })
}

/// `shown` are the list's parameters.
pub fn menu(base: &str, shown: &Pairs, importer: Option<String>) -> AnyView {
    let exports = FORMATS.map(|(ending, label, ..)| {
        let href = shown.clone().with("format", ending).url(&format!("{base}/export"));
        view! { <a href=href><Icon icon=lucide::LuDownload />{format!("Export as {label}")}</a> }
    });
    let title = if importer.is_some() { "Import or export" } else { "Export" };
    view! {
        <details class="menu">
            <summary class="button quiet"><Icon icon=lucide::LuArrowDownUp />{title}</summary>
            <div class="card">
                {importer.map(|href| view! { <a href=href><Icon icon=lucide::LuUpload />"Import from a file"</a> })}
                {exports}
            </div>
        </details>
    }
    .into_any()
}

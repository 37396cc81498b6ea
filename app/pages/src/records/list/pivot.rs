//! A view that is a pivot table, and its file.

use typeloom_engine::Access;
use typeloom_engine::dashboards::PivotLimits;
use typeloom_kit::Failure;
use typeloom_kit::serving::{Attachment, PageRequest};
use typeloom_kit::widgets::figures::{Content, Figures};
use typeloom_kit::widgets::pivot;
use typeloom_model::View;

use super::address::ListAddress;

pub async fn load(address: &ListAddress<'_>, view: &View) -> Result<Figures, Failure> {
    let selection = address.listing.selection()?;
    let table =
        selection.pivot(view.pivot.as_ref().ok_or_else(Failure::no_page)?, PivotLimits::ON_A_PAGE).await?;
    let mut figures = Figures::of_pivot(view.label.clone(), &selection, &table);
    if let Content::Pivot(pivot) = &mut figures.content
        && address.outsiders_host().is_none()
    {
        pivot.export = Some((format!("{}/pivot", address.base), address.parameters()));
    }
    Ok(figures)
}

/// `/t/{type}/pivot`
pub async fn export_pivot(access: Access, request: PageRequest) -> Result<Attachment, Failure> {
    let address = ListAddress::read(&access, &request.segment("type"), &request.query).await?;
    pivot_file(&address, request.query.text(pivot::FORMAT)).await
}

pub async fn pivot_file(address: &ListAddress<'_>, format: &str) -> Result<Attachment, Failure> {
    let view = address.listing.view()?.ok_or_else(Failure::no_page)?;
    let selection = address.listing.selection()?;
    let table =
        selection.pivot(view.pivot.as_ref().ok_or_else(Failure::no_page)?, PivotLimits::IN_A_FILE).await?;
    pivot::export(&selection, &table, &view.label, format)
}

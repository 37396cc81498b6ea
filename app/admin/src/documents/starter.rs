//! What a new document starts with: the logo, a heading, the record's fields, its line items and a page number.

use typeloom_model::expr::quote_name;
use typeloom_model::module_file::{BlockFile, CaptionedFile};
use typeloom_model::{Alignment, BlockKind, Field, FieldId, Model, Scalar, TypeDef};

const MOST_FIELDS: usize = 8;
const MOST_COLUMNS: usize = 5;

pub fn blocks(model: &Model, def: &TypeDef) -> Vec<BlockFile> {
    let of = |kind| BlockFile { kind, ..BlockFile::default() };
    let heading = BlockFile { text: Some("# {_title}".to_owned()), width: Some(8), ..of(BlockKind::Text) };
    let logo = BlockFile { width: Some(4), align: Some(Alignment::Right), ..of(BlockKind::Logo) };
    let fields =
        BlockFile { columns: columns(def, None, MOST_FIELDS), width: Some(8), ..of(BlockKind::Fields) };
    let tables = model.line_items(def.id).into_iter().map(|link| BlockFile {
        rows: Some(model.child_list_name(def.id, link)),
        columns: table_columns(model, link.id),
        ..of(BlockKind::Table)
    });
    let number = BlockFile { align: Some(Alignment::Right), ..of(BlockKind::PageNumber) };
    [heading, logo, fields].into_iter().chain(tables).chain([number]).collect()
}

pub fn table_columns(model: &Model, link: FieldId) -> Vec<CaptionedFile> {
    columns(model.owner(link), Some(link), MOST_COLUMNS)
}

fn columns(def: &TypeDef, except: Option<FieldId>, most: usize) -> Vec<CaptionedFile> {
    let is_fit = |field: &&Field| {
        Some(field.id) != except && field.kind.is_readable() && field.scalar() != Scalar::File
    };
    let names =
        Vec::from_iter(def.fields.iter().filter(is_fit).take(most).map(|field| quote_name(&field.name)));
    if names.is_empty() { vec!["_title".to_owned()] } else { names }
        .into_iter()
        .map(CaptionedFile::Bare)
        .collect()
}

//! Exports a small table that has been worked out already, such as a pivot.

use futures::{StreamExt, TryStreamExt, stream};
use typeloom_formats::export::{BYTE_ORDER_MARK, Workbook, write_csv_line};
use typeloom_messages::msg;
use typeloom_model::Value;

use super::{Export, ExportFormat};
use crate::files::chunks;
use crate::{Access, Error, Result};

impl Access {
    pub fn export_figures(
        &self,
        header: &[&str],
        rows: impl Iterator<Item = Vec<Value>>,
        format: ExportFormat,
    ) -> Result<Export> {
        match format {
            ExportFormat::Csv => {
                let mut bytes = Vec::from(BYTE_ORDER_MARK);
                write_csv_line(&mut bytes, header.iter().map(|&name| Value::Text(name.to_owned())));
                rows.for_each(|row| write_csv_line(&mut bytes, row.into_iter()));
                Ok(stream::iter([Ok(bytes.into())]).boxed())
            }
            ExportFormat::Xlsx => {
                let mut workbook = Workbook::new(header, self.actor.zone.clone())?;
                for row in rows {
                    workbook.add(row.into_iter())?;
                }
                Ok(chunks(workbook.finish()?).err_into().boxed())
            }
            ExportFormat::Json | ExportFormat::Zip => {
                Err(Error::BadRequest(msg!("The format must be csv or xlsx.")))
            }
        }
    }
}

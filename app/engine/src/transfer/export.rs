//! Exports records a page at a time, as CSV, XLSX or JSON. A CSV imports again unchanged.

use std::io::Write;

use typeloom_model::{Field, Kind, Model, Relation, Scalar, TypeId, Value};

use super::cell::{guard, join};
use super::matching::cell_for;
use super::workbook::Workbook;
use crate::read::Scan;
use crate::{Access, Error, Expansion, Query, Record, RecordJson, Result, Shape};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportFormat {
    Csv,
    Xlsx,
    /// A list of records as the API gives them.
    Json,
}

impl Access {
    /// Writes all that the query's filter and search match, in its order, and tells how many.
    pub async fn export(
        &self,
        query: Query,
        format: ExportFormat,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let model = &*self.model;
        let fields = columns(model, query.subject);
        let shape = if format == ExportFormat::Json { Shape::default() } else { with_link_cells(&fields) };
        let mut sink = Sink::open(format, &fields, out)?;
        let (mut scan, mut count) = (Scan::new(Query { shape, cursor: None, ..query }), 0);
        while let Some(records) = scan.next(self, &mut self.reader().await?).await? {
            for record in &records {
                sink.add(model, &fields, record, count)?;
                count += 1;
            }
        }
        sink.close()?;
        Ok(count)
    }
}

enum Sink<'a> {
    Csv(Box<csv::Writer<&'a mut (dyn Write + Send)>>),
    Xlsx(Box<Workbook>, &'a mut (dyn Write + Send)),
    Json(&'a mut (dyn Write + Send)),
}

impl<'a> Sink<'a> {
    fn open(format: ExportFormat, fields: &[&Field], out: &'a mut (dyn Write + Send)) -> Result<Self> {
        let header: Vec<&str> = ["id"].into_iter().chain(fields.iter().map(|field| &*field.name)).collect();
        Ok(match format {
            ExportFormat::Csv => {
                // Without the byte-order mark, Excel reads the file in a legacy code page.
                out.write_all("\u{feff}".as_bytes()).map_err(unwritable)?;
                let mut writer = csv::Writer::from_writer(out);
                writer.write_record(header).map_err(unwritable)?;
                Sink::Csv(Box::new(writer))
            }
            ExportFormat::Xlsx => Sink::Xlsx(Box::new(Workbook::new(&header)?), out),
            ExportFormat::Json => {
                out.write_all(b"[").map_err(unwritable)?;
                Sink::Json(out)
            }
        })
    }

    fn add(&mut self, model: &Model, fields: &[&Field], record: &Record, index: u64) -> Result<()> {
        let cells =
            [Value::Int(record.id.0)].into_iter().chain(fields.iter().map(|field| cell(field, record)));
        match self {
            Sink::Csv(writer) => {
                let spelled = cells.map(|cell| {
                    cell.as_text().map_or_else(|| cell.to_string(), |text| guard(text).into_owned())
                });
                writer.write_record(spelled).map_err(unwritable)
            }
            Sink::Xlsx(workbook, _) => workbook.add(cells),
            Sink::Json(out) => {
                out.write_all(if index == 0 { b"\n" } else { b",\n" }).map_err(unwritable)?;
                serde_json::to_writer(out, &RecordJson(model, record)).map_err(unwritable)
            }
        }
    }

    fn close(self) -> Result<()> {
        match self {
            Sink::Csv(mut writer) => writer.flush().map_err(unwritable),
            Sink::Xlsx(workbook, out) => {
                out.write_all(&workbook.finish()?).and_then(|()| out.flush()).map_err(unwritable)
            }
            Sink::Json(out) => out.write_all(b"\n]\n").and_then(|()| out.flush()).map_err(unwritable),
        }
    }
}

fn columns(model: &Model, subject: TypeId) -> Vec<&Field> {
    model[subject].fields.iter().filter(|field| field.kind != Kind::Secret).collect()
}

fn with_link_cells(fields: &[&Field]) -> Shape {
    let links = fields.iter().filter_map(|field| Some((field.id, field.link()?)));
    let expand = links.map(|(id, link)| Expansion {
        relation: Relation::Forward(id),
        shape: Shape::fields(link.matches),
        limit: None,
    });
    Shape { fields: None, expand: expand.collect() }
}

/// A plain value as it is; links, lists, files and JSON as text.
fn cell(field: &Field, record: &Record) -> Value {
    let value = record.value(field.id);
    let texts: Vec<String> = match field.link() {
        Some(link) => {
            record.linked(Relation::Forward(field.id)).iter().map(|target| cell_for(link, target)).collect()
        }
        None if field.many || matches!(field.scalar(), Scalar::File | Scalar::Json) => {
            value.items().iter().map(Value::to_string).collect()
        }
        None => return value.clone(),
    };
    Value::Text(if field.many { join(&texts) } else { texts.concat() })
}

fn unwritable(error: impl std::fmt::Display) -> Error {
    Error::Unavailable(format!("The export could not be written: {error}."))
}

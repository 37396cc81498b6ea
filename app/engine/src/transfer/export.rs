//! Exports records a page at a time, as CSV, XLSX or JSON. A CSV imports again unchanged.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;

use typeloom_model::{Field, FieldId, Kind, Model, RecordId, Scalar, TypeId, Value};

use super::cell::{guard, join};
use super::matching::cell_for;
use super::workbook::Workbook;
use crate::read::Scan;
use crate::{Access, Error, Query, Record, RecordJson, Result, Shape};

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
        self.require(typeloom_model::Right::Read, query.subject)?;
        let model = &*self.model;
        let fields = columns(model, query.subject);
        let mut sink = Sink::open(format, &fields, out)?;
        let (mut scan, mut count) = (Scan::new(Query { shape: Shape::default(), cursor: None, ..query }), 0);
        loop {
            // The connection goes back before a slow `out` is written to.
            let Some(records) = scan.next(self, &mut self.reader().await?).await? else { break };
            let links = if format == ExportFormat::Json {
                LinkCells::new()
            } else {
                self.link_cells(&fields, &records).await?
            };
            for record in &records {
                sink.add(model, record, fields.iter().map(|field| cell(field, record, &links)), count)?;
                count += 1;
            }
        }
        sink.close()?;
        Ok(count)
    }

    /// Not an expansion, whose limit a page of records with many links each would pass.
    async fn link_cells(&self, fields: &[&Field], records: &[Record]) -> Result<LinkCells> {
        let mut cells = LinkCells::new();
        for field in fields {
            let Some(link) = field.link() else { continue };
            let ids: BTreeSet<RecordId> =
                records.iter().flat_map(|record| record.value(field.id).links()).collect();
            let targets = self.get_many(link.to, &Vec::from_iter(ids), &Shape::fields(link.matches)).await?;
            cells.extend(targets.iter().map(|target| ((field.id, target.id), cell_for(link, target))));
        }
        Ok(cells)
    }
}

/// What stands for each target of each link.
type LinkCells = HashMap<(FieldId, RecordId), String>;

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

    fn add(
        &mut self,
        model: &Model,
        record: &Record,
        cells: impl Iterator<Item = Value>,
        index: u64,
    ) -> Result<()> {
        let cells = [Value::Int(record.id.0)].into_iter().chain(cells);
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

/// A plain value as it is; links, lists, files and JSON as text.
fn cell(field: &Field, record: &Record, links: &LinkCells) -> Value {
    let value = record.value(field.id);
    let texts: Vec<String> = match field.link() {
        Some(_) => value.links().filter_map(|id| links.get(&(field.id, id)).cloned()).collect(),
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

//! Exports records a page at a time, as CSV, XLSX or JSON. Each imports again unchanged.

use std::collections::{BTreeSet, HashMap};

use bytes::Bytes;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use typeloom_formats::cell_text::join;
use typeloom_formats::export::{BYTE_ORDER_MARK, Workbook, write_csv_line};
use typeloom_model::{Caveat, Field, FieldId, RecordId, Right, Scalar, Value};

use crate::files::chunks;
use crate::read::{CAVEATS, Scan, cell_for};
use crate::{Access, Error, Query, Record, RecordJson, Result, Shape};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportFormat {
    Csv,
    Xlsx,
    /// A list of records as the API gives them.
    Json,
}

/// A file's bytes. Records are read only as fast as these are taken, and no connection is held between.
pub type Export = BoxStream<'static, Result<Bytes>>;

/// What stands for each target of each link.
type LinkCells = HashMap<(FieldId, RecordId), String>;

struct Exporter {
    access: Access,
    scan: Scan,
    fields: Vec<Field>,
    /// Its records are of several types, so a column says which.
    is_family: bool,
    /// Some of its figures are not the true ones, so a last column says which.
    has_caveats: bool,
    sink: Sink,
}

/// What has been written, and not yet taken.
enum Sink {
    Csv(Vec<u8>),
    Xlsx(Box<Workbook>),
    Json { bytes: Vec<u8>, is_empty: bool },
}

impl Access {
    /// Exports all that the query matches, in its order. Without `columns`, it has all fields but secrets.
    pub fn export(&self, query: Query, columns: &[FieldId], format: ExportFormat) -> Result<Export> {
        self.require(Right::Read, query.subject)?;
        let def = &self.model[query.subject];
        let mut fields = Vec::from_iter(columns.iter().filter_map(|&id| def.field(id)).cloned());
        let shape = if fields.is_empty() {
            Shape::default()
        } else {
            Shape::fields(fields.iter().map(|field| field.id))
        };
        if fields.is_empty() {
            fields = def.fields.clone();
        }
        fields.retain(|field| field.kind.is_readable());
        let is_family = self.model.members(def.id).iter().any(|member| member.table != def.id);
        let own = ["id"].into_iter().chain(is_family.then_some("_type"));
        let has_caveats = self.model.members(def.id).iter().any(|member| {
            fields.iter().any(|field| self.field_caveat(def.id, member.table, field.id).is_some())
        });
        let header = own.chain(fields.iter().map(|field| &*field.name)).chain(has_caveats.then_some(CAVEATS));
        let sink = Sink::open(self, format, &Vec::from_iter(header))?;
        let scan = Scan::new(Query { shape, cursor: None, ..query });
        let exporter = Exporter { access: self.clone(), scan, fields, is_family, has_caveats, sink };
        let parts = stream::try_unfold(Some(exporter), |exporter| async {
            let Some(mut exporter) = exporter else { return Ok(None) };
            Ok::<_, Error>(Some(match exporter.add_page().await? {
                true => (exporter.sink.take(), Some(exporter)),
                false => (exporter.sink.close().await?, None),
            }))
        });
        Ok(parts.try_flatten().boxed())
    }

    /// Not an expansion, whose limit a page of records with many links each would pass.
    async fn link_cells(&self, fields: &[Field], records: &[Record]) -> Result<LinkCells> {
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

impl Exporter {
    /// Gives false once there are no more pages.
    async fn add_page(&mut self) -> Result<bool> {
        let Exporter { access, scan, fields, is_family, has_caveats, sink } = self;
        scan.settle_order(access).await?;
        let Some(records) = scan.next(access, &mut access.reader()).await? else { return Ok(false) };
        let links = if matches!(sink, Sink::Json { .. }) {
            LinkCells::new()
        } else {
            access.link_cells(fields, &records).await?
        };
        for record in &records {
            let type_name =
                is_family.then(|| Value::Text(access.model.short_name(record.type_id).to_owned()));
            let own = [Value::Int(record.id.0)].into_iter().chain(type_name);
            let caveats = has_caveats.then(|| {
                let named = |(id, caveat): &(FieldId, Caveat)| {
                    format!("{}: {}", access.model[*id].name, caveat.key())
                };
                Value::Text(join(&Vec::from_iter(record.caveats.iter().map(named))))
            });
            let cells = own.chain(fields.iter().map(|field| cell(field, record, &links))).chain(caveats);
            match sink {
                Sink::Csv(bytes) => write_csv_line(bytes, cells),
                Sink::Xlsx(workbook) => workbook.add(cells)?,
                Sink::Json { bytes, is_empty } => {
                    bytes.extend(if std::mem::take(is_empty) { "\n" } else { ",\n" }.bytes());
                    serde_json::to_writer(bytes, &RecordJson(&access.model, record))
                        .map_err(Error::internal)?;
                }
            }
        }
        Ok(true)
    }
}

impl Sink {
    fn open(access: &Access, format: ExportFormat, header: &[&str]) -> Result<Self> {
        Ok(match format {
            ExportFormat::Csv => {
                let mut bytes = Vec::from(BYTE_ORDER_MARK);
                write_csv_line(&mut bytes, header.iter().map(|&name| Value::Text(name.to_owned())));
                Sink::Csv(bytes)
            }
            ExportFormat::Xlsx => Sink::Xlsx(Box::new(Workbook::new(header, access.actor.zone.clone())?)),
            ExportFormat::Json => Sink::Json { bytes: Vec::from("["), is_empty: true },
        })
    }

    /// A workbook grows in a temporary file, and has nothing to give before its end.
    fn take(&mut self) -> Export {
        match self {
            Sink::Csv(bytes) | Sink::Json { bytes, .. } => {
                stream::iter([Ok(std::mem::take(bytes).into())]).boxed()
            }
            Sink::Xlsx(_) => stream::empty().boxed(),
        }
    }

    async fn close(mut self) -> Result<Export> {
        match self {
            Sink::Xlsx(workbook) => {
                let file =
                    tokio::task::spawn_blocking(|| workbook.finish()).await.map_err(Error::internal)??;
                return Ok(chunks(file).err_into().boxed());
            }
            Sink::Json { ref mut bytes, .. } => bytes.extend(b"\n]\n"),
            Sink::Csv(_) => {}
        }
        Ok(self.take())
    }
}

/// A plain value as it is; links, lists, files and JSON as text.
fn cell(field: &Field, record: &Record, links: &LinkCells) -> Value {
    let value = record.value(field.id);
    let texts: Vec<String> = match field.link() {
        // Spreadsheets know this as a number that cannot be had.
        _ if record.caveat(field.id) == Some(Caveat::TooLarge) => return Value::Text("#NUM!".to_owned()),
        Some(_) => value.links().filter_map(|id| links.get(&(field.id, id)).cloned()).collect(),
        None if field.many || matches!(field.scalar(), Scalar::File | Scalar::Json) => {
            value.items().iter().map(|item| field.spelled(item)).collect()
        }
        None => return value.clone(),
    };
    Value::Text(if field.many { join(&texts) } else { texts.concat() })
}

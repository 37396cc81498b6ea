//! Exports records a page at a time, as CSV, XLSX or JSON. Each imports again unchanged.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;

use bytes::Bytes;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use typeloom_formats::cell_text::join;
use typeloom_formats::export::{BYTE_ORDER_MARK, Workbook, write_csv_line};
use typeloom_messages::t;
use typeloom_model::{Caveat, Field, FieldId, Right, TypeDef, Value};

use super::bundle::Bundle;
use crate::browse::grid::ExportColumn;
use crate::exchange::cells::{self, LinkNames};
use crate::files::chunks;
use crate::read::{CAVEATS, OWN_KEYS, Scan};
use crate::{Access, Error, Query, Record, RecordJson, Result, Shape};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportFormat {
    Csv,
    Xlsx,
    /// A list of records as the API gives them.
    Json,
    /// CSV, and the files that the records hold.
    Zip,
}

/// A file's bytes. Records are read only as fast as these are taken, and no connection is held between.
pub type Export = BoxStream<'static, Result<Bytes>>;

/// Stands in a header between a link and a field of its target.
pub(crate) const THROUGH: &str = " › ";

struct Column {
    link: Option<Field>,
    field: Field,
}

struct Exporter {
    access: Access,
    scan: Scan,
    columns: Vec<Column>,
    /// It has labels and titles, as on the screen, and not names and keys.
    is_labelled: bool,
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
    Zip(Box<Bundle>),
    Json { bytes: Vec<u8>, is_empty: bool },
}

impl Access {
    /// Exports all that the query matches, in its order. Without `columns`, it has all fields but secrets.
    pub fn export(&self, query: Query, columns: &[FieldId], format: ExportFormat) -> Result<Export> {
        let columns = Vec::from_iter(columns.iter().map(|&field| ExportColumn { link: None, field }));
        self.export_table(query, &columns, format, false)
    }

    /// As [`Access::export`], with labels, titles and local times. JSON is for programs, and stays as it is.
    /// An outsider's rows begin with the title in place of the id, and have no other column than those that are named.
    pub fn export_as_shown(
        &self,
        query: Query,
        columns: &[ExportColumn],
        format: ExportFormat,
    ) -> Result<Export> {
        self.export_table(query, columns, format, true)
    }

    fn export_table(
        &self,
        query: Query,
        wanted: &[ExportColumn],
        format: ExportFormat,
        is_labelled: bool,
    ) -> Result<Export> {
        self.require(Right::Read, query.subject)?;
        let def = &self.model[query.subject];
        let column = |wanted: &ExportColumn| match wanted.link {
            None => Some(Column { link: None, field: def.field(wanted.field)?.clone() }),
            Some(link) => {
                let link = def.field(link)?;
                let field = self.model.find_type(link.link()?.to)?.field(wanted.field)?;
                Some(Column { link: Some(link.clone()), field: field.clone() })
            }
        };
        let mut columns = Vec::from_iter(wanted.iter().filter_map(column));
        let shape = if columns.is_empty() && !self.is_shared() {
            columns.extend(def.fields.iter().map(|field| Column { link: None, field: field.clone() }));
            Shape::default()
        } else {
            Shape::fields(columns.iter().map(|column| column.own_field().id))
        };
        columns.retain(|column| column.field.kind.is_readable());
        let is_family = self.model.members(def.id).iter().any(|member| member.table != def.id);
        let title = self.model.title_field(def.id).map_or(&def.label, |field| &field.label);
        let [first, kind, remarks] =
            if self.is_shared() { [title, t!("Type"), t!("Incomplete")] } else { ["id", "_type", CAVEATS] };
        let own = [first].into_iter().chain(is_family.then_some(kind));
        let has_caveats = self.model.members(def.id).iter().any(|member| {
            columns
                .iter()
                .any(|column| self.field_caveat(def.id, member.table, column.own_field().id).is_some())
        });
        let headers = Vec::from_iter(columns.iter().map(|column| column.header(def, is_labelled)));
        let header = own.chain(headers.iter().map(String::as_str)).chain(has_caveats.then_some(remarks));
        let sink = Sink::open(self, def, format, &Vec::from_iter(header))?;
        let scan = Scan::new(Query { shape, cursor: None, ..query });
        let exporter =
            Exporter { access: self.clone(), scan, columns, is_labelled, is_family, has_caveats, sink };
        let parts = stream::try_unfold(Some(exporter), |exporter| async {
            let Some(mut exporter) = exporter else { return Ok(None) };
            Ok::<_, Error>(Some(match exporter.add_page().await? {
                true => (exporter.sink.take(), Some(exporter)),
                false => (exporter.sink.close().await?, None),
            }))
        });
        Ok(parts.try_flatten().boxed())
    }
}

impl Column {
    fn own_field(&self) -> &Field {
        self.link.as_ref().unwrap_or(&self.field)
    }

    /// A label that an import would take for another field's gives way to the name.
    fn header(&self, def: &TypeDef, is_labelled: bool) -> String {
        let Field { id, name, label, .. } = &self.field;
        let meant =
            def.field_named(label).into_iter().chain(def.fields.iter().filter(|field| field.label == *label));
        let is_clear =
            !OWN_KEYS.contains(&&**label) && Vec::from_iter(meant).iter().all(|field| field.id == *id);
        match &self.link {
            Some(link) => [&*link.label, label].join(THROUGH),
            None if is_labelled && is_clear => label.clone(),
            None => name.clone(),
        }
    }

    /// Gives one cell for each record.
    async fn cells(
        &self,
        access: &Access,
        records: &[Record],
        spell: impl Fn(&Record, &LinkNames) -> Value,
    ) -> Result<Vec<Value>> {
        let mut links = LinkNames::default();
        let Some((link, rules)) = self.link.as_ref().and_then(|link| Some((link, link.link()?))) else {
            links.learn(access, &mut access.reader(), &self.field, records).await?;
            return Ok(records.iter().map(|record| spell(record, &links)).collect());
        };
        let target = |record: &Record| record.value(link.id).links().next();
        let ids = Vec::from_iter(BTreeSet::from_iter(records.iter().filter_map(target)));
        let targets = access.get_many(rules.to, &ids, &Shape::fields([self.field.id])).await?;
        links.learn(access, &mut access.reader(), &self.field, &targets).await?;
        let cells =
            HashMap::<_, _>::from_iter(targets.iter().map(|target| (Some(target.id), spell(target, &links))));
        Ok(records.iter().map(|record| cells.get(&target(record)).cloned().unwrap_or_default()).collect())
    }
}

impl Exporter {
    /// Gives false once there are no more pages.
    async fn add_page(&mut self) -> Result<bool> {
        let Exporter { access, scan, columns, is_labelled, is_family, has_caveats, sink } = self;
        scan.settle_order(access).await?;
        let Some(records) = scan.next(access, &mut access.reader()).await? else { return Ok(false) };
        // A workbook has cells for date-times, and puts those into the user's zone itself.
        let (zone, mut values) =
            (matches!(sink, Sink::Csv(_) | Sink::Zip(_)).then_some(&access.actor.zone), Vec::new());
        let tabled = if matches!(sink, Sink::Json { .. }) { &[] } else { &columns[..] };
        for column in tabled {
            let has_paths =
                matches!(sink, Sink::Zip(_)) && column.link.is_none() && column.field.kind.holds_files();
            if has_paths && let Sink::Zip(bundle) = sink {
                for file in
                    Vec::from_iter(records.iter().flat_map(|record| record.value(column.field.id).files()))
                {
                    bundle.add(access, file).await?;
                }
            }
            let spell = |record: &Record, links: &LinkNames| match *is_labelled {
                _ if has_paths => Value::Text(join(&Vec::from_iter(
                    record.value(column.field.id).files().map(Bundle::path_of),
                ))),
                true => cells::shown(&column.field, record, links, zone),
                false => cells::plain(&column.field, record, links),
            };
            values.push(column.cells(access, &records, spell).await?.into_iter());
        }
        for record in &records {
            let type_name =
                is_family.then(|| Value::Text(access.model.short_name(record.type_id).to_owned()));
            let first =
                if access.is_shared() { Value::Text(record.title.clone()) } else { Value::Int(record.id.0) };
            let own = [first].into_iter().chain(type_name);
            let caveats = has_caveats.then(|| {
                let named = |(id, caveat): &(FieldId, Caveat)| {
                    format!("{}: {}", access.model[*id].name, caveat.key())
                };
                Value::Text(join(&Vec::from_iter(record.caveats.iter().map(named))))
            });
            let cells = own.chain(values.iter_mut().filter_map(Iterator::next)).chain(caveats);
            match sink {
                Sink::Csv(bytes) => write_csv_line(bytes, cells),
                Sink::Xlsx(workbook) => workbook.add(cells)?,
                Sink::Zip(bundle) => {
                    let mut line = Vec::new();
                    write_csv_line(&mut line, cells);
                    bundle.table.write_all(&line)?;
                }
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
    fn open(access: &Access, def: &TypeDef, format: ExportFormat, header: &[&str]) -> Result<Self> {
        let mut bytes = Vec::from(BYTE_ORDER_MARK);
        write_csv_line(&mut bytes, header.iter().map(|&name| Value::Text(name.to_owned())));
        Ok(match format {
            ExportFormat::Csv => Sink::Csv(bytes),
            ExportFormat::Zip => {
                let mut bundle = Bundle::new(&def.name)?;
                bundle.table.write_all(&bytes)?;
                Sink::Zip(Box::new(bundle))
            }
            ExportFormat::Xlsx => Sink::Xlsx(Box::new(Workbook::new(header, access.actor.zone.clone())?)),
            ExportFormat::Json => Sink::Json { bytes: Vec::from("["), is_empty: true },
        })
    }

    /// A workbook or a ZIP file grows in a temporary file, and has nothing to give before its end.
    fn take(&mut self) -> Export {
        match self {
            Sink::Csv(bytes) | Sink::Json { bytes, .. } => {
                stream::iter([Ok(std::mem::take(bytes).into())]).boxed()
            }
            Sink::Xlsx(_) | Sink::Zip(_) => stream::empty().boxed(),
        }
    }

    async fn close(mut self) -> Result<Export> {
        match self {
            Sink::Xlsx(workbook) => {
                let file =
                    tokio::task::spawn_blocking(|| workbook.finish()).await.map_err(Error::internal)??;
                return Ok(chunks(file).err_into().boxed());
            }
            Sink::Zip(bundle) => {
                let file =
                    tokio::task::spawn_blocking(|| bundle.finish()).await.map_err(Error::internal)??;
                return Ok(chunks(file).err_into().boxed());
            }
            Sink::Json { ref mut bytes, .. } => bytes.extend(b"\n]\n"),
            Sink::Csv(_) => {}
        }
        Ok(self.take())
    }
}

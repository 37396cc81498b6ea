//! Exports records as nodes and links as edges, a page at a time: first all the nodes, then the edges.

mod cypher;
mod graphml;
mod names;

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

use futures::{StreamExt, stream};
use typeloom_model::{Field, FieldId, Model, RecordId, Right, TypeId};

use super::Export;
use crate::read::Scan;
use crate::{Access, Error, MAX_LIMIT, Query, Record, Result, Shape};
use names::Names;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GraphFormat {
    Cypher,
    GraphMl,
}

/// How a format spells the parts of a graph.
trait Spelling: Send + Sync {
    /// `tables` are all whose records may come.
    fn start(&self, names: &Names, tables: &[TypeId]) -> String;
    fn nodes(&self, names: &Names, records: &[Record]) -> String;
    /// Writes the edges of one link, from records of one table to records of another.
    fn edges(&self, names: &Names, link: &Field, tables: [TypeId; 2], pairs: &[[RecordId; 2]]) -> String;
    fn end(&self) -> &'static str;
}

struct Exporter {
    access: Access,
    spelling: &'static dyn Spelling,
    names: Names,
    tables: Vec<TypeId>,
    /// Each table is scanned twice: for its nodes, and then for its links.
    scans: VecDeque<(Scan, Option<Vec<FieldId>>)>,
    /// The records of other tables that have been written because a link leads to them.
    outsiders: HashSet<RecordId>,
}

impl Access {
    /// The records of one module or of all, and any others that they link to.
    pub fn export_graph(&self, module: Option<&str>, format: GraphFormat) -> Result<Export> {
        let model = &self.model;
        let module = module.map(|name| model.module_named(name)).transpose()?;
        let defs =
            model.modules().filter(|it| module.is_none_or(|only| only.id == it.id)).flat_map(|it| &it.types);
        let readable = defs.filter(|def| !def.is_abstract && self.is_granted(Right::Read, def.id));
        let tables = Vec::from_iter(readable.map(|def| def.id));
        let scan = |table, shape| Scan::new(Query { shape, ..self.own_records(table) });
        let nodes = tables.iter().map(|&table| (scan(table, Shape::default()), None));
        let edges = tables.iter().filter_map(|&table| {
            let links = Vec::from_iter(links(model, table).map(|field| field.id));
            (!links.is_empty()).then(|| (scan(table, Shape::fields(links.clone())), Some(links)))
        });
        let spelling: &dyn Spelling = match format {
            GraphFormat::Cypher => &cypher::Cypher,
            GraphFormat::GraphMl => &graphml::GraphMl,
        };
        let targets =
            tables.iter().flat_map(|&table| links(model, table)).filter_map(|field| field.kind.target());
        let reached = targets.flat_map(|target| model.members(target)).map(|member| member.table);
        let names = Names::new(model.clone());
        let start =
            spelling.start(&names, &Vec::from_iter(BTreeSet::from_iter(reached.chain(tables.clone()))));
        let scans = nodes.chain(edges).collect();
        let exporter =
            Exporter { access: self.clone(), spelling, names, tables, scans, outsiders: HashSet::new() };
        let pages = stream::try_unfold(exporter, |mut exporter| async {
            Ok::<_, Error>(exporter.next_page().await?.map(|text| (text.into(), exporter)))
        });
        Ok(stream::iter([Ok(start.into())])
            .chain(pages)
            .chain(stream::iter([Ok(spelling.end().into())]))
            .boxed())
    }

    /// The own type of each of the records that the actor can see.
    pub(super) async fn tables_of(
        &self,
        subject: TypeId,
        ids: BTreeSet<RecordId>,
    ) -> Result<HashMap<RecordId, TypeId>> {
        let mut tables = HashMap::new();
        for ids in Vec::from_iter(ids).chunks(MAX_LIMIT) {
            let records = self.get_many(subject, ids, &Shape::title()).await?;
            tables.extend(records.iter().map(|record| (record.id, record.type_id)));
        }
        Ok(tables)
    }
}

impl Exporter {
    async fn next_page(&mut self) -> Result<Option<String>> {
        while let Some((scan, links)) = self.scans.front_mut() {
            let page = scan.next(&self.access, &mut self.access.reader()).await?;
            match (page, links.clone()) {
                (None, _) => drop(self.scans.pop_front()),
                (Some(records), None) => return Ok(Some(self.spelling.nodes(&self.names, &records))),
                (Some(records), Some(links)) => {
                    let mut text = String::new();
                    for link in links {
                        text += &self.edges(link, &records).await?;
                    }
                    return Ok(Some(text));
                }
            }
        }
        Ok(None)
    }

    async fn edges(&mut self, link: FieldId, records: &[Record]) -> Result<String> {
        let (access, mut text) = (&self.access, String::new());
        let field = &access.model[link];
        let (Some(to), Some(from)) = (field.kind.target(), records.first()) else { return Ok(text) };
        let pairs = || records.iter().flat_map(|it| it.value(link).links().map(|target| [it.id, target]));
        let tables = access.tables_of(to, pairs().map(|[_, target]| target).collect()).await?;
        for table in BTreeSet::from_iter(tables.values().copied()) {
            let pairs = Vec::from_iter(pairs().filter(|[_, target]| tables.get(target) == Some(&table)));
            if !self.tables.contains(&table) {
                let unseen =
                    Vec::from_iter(pairs.iter().map(|pair| pair[1]).filter(|id| self.outsiders.insert(*id)));
                text += &self
                    .spelling
                    .nodes(&self.names, &access.get_many(table, &unseen, &Shape::default()).await?);
            }
            text += &self.spelling.edges(&self.names, field, [from.type_id, table], &pairs);
        }
        Ok(text)
    }
}

fn links(model: &Model, table: TypeId) -> impl Iterator<Item = &Field> {
    model[table].fields.iter().filter(|field| field.link().is_some())
}

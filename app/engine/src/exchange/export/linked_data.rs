//! A record as JSON-LD. A type or field means what its `semantic` URI says, or else has an address under ours.

use serde_json::{Map, Value as Json, json};
use typeloom_model::{Field, RecordId, Scalar, TypeId, Value};

use crate::{Access, Result, Shape, boxed};

const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema#";
const LABEL: &str = "http://www.w3.org/2000/01/rdf-schema#label";

impl Access {
    /// `origin` is where this server is reached: `https://host`.
    #[boxed]
    pub async fn linked_data(&self, subject: TypeId, id: RecordId, origin: &str) -> Result<Json> {
        let (model, def) = (&self.model, self.type_of(subject, id).await?);
        let record = self.get(def.id, id, &Shape::default()).await?;
        let address = |table: TypeId, id: RecordId| {
            format!("{origin}/api/records/{}/{id}", model.full_name(&model[table]))
        };
        let meaning = |semantic: &Option<String>, owner: TypeId, member: String| {
            let own = || {
                format!(
                    "{origin}/api/model/{}#{}{member}",
                    model[model[owner].module].name, model[owner].name
                )
            };
            semantic.clone().filter(|uri| uri.contains(':')).unwrap_or_else(own)
        };
        let mut context =
            Map::from_iter([("@version".to_owned(), json!(1.1)), ("_title".to_owned(), json!(LABEL))]);
        let mut values = Map::from_iter([("_title".to_owned(), json!(record.title))]);
        for field in def.fields.iter().filter(|it| it.kind.is_readable() && !record.value(it.id).is_null()) {
            let value = record.value(field.id);
            let tables = match field.scalar() {
                Scalar::Link(to) => self.tables_of(to, value.links().collect()).await?,
                _ => Default::default(),
            };
            let item = |item: &Value| match item {
                Value::Link(id) => tables.get(id).map(|&table| json!(address(table, *id))),
                Value::File(file) => Some(json!(format!("{origin}{}", file.url()))),
                plain => Some(json!(plain)),
            };
            let mut items = Vec::from_iter(value.items().iter().filter_map(item));
            let mut term = json!({"@id": meaning(&field.semantic, model.owner(field.id).id, format!(".{}", field.name))});
            if let Some(datatype) = datatype(field) {
                term["@type"] = datatype.into();
            }
            context.insert(field.name.clone(), term);
            values.extend(
                if field.many { Some(items.into()) } else { items.pop() }.map(|it| (field.name.clone(), it)),
            );
        }
        let line = model.ancestry(def.id).iter().rev();
        let types = Vec::from_iter(line.map(|&above| meaning(&model[above].semantic, above, String::new())));
        let types = if let [only] = &types[..] { json!(only) } else { json!(types) };
        let own = [("@context", context.into()), ("@id", json!(address(def.id, id))), ("@type", types)];
        Ok(own.into_iter().map(|(key, json)| (key.to_owned(), json)).chain(values).collect())
    }
}

fn datatype(field: &Field) -> Option<String> {
    let name = match field.scalar() {
        Scalar::Link(_) | Scalar::File => return Some("@id".to_owned()),
        Scalar::Json => return Some("@json".to_owned()),
        Scalar::Text | Scalar::Bool | Scalar::Secret | Scalar::Empty => return None,
        Scalar::Int => "integer",
        Scalar::Decimal(_) => "decimal",
        Scalar::Float => "double",
        Scalar::Date => "date",
        Scalar::Time => "time",
        Scalar::DateTime => "dateTime",
    };
    Some(format!("{SCHEMA}{name}"))
}

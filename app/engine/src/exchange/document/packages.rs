//! The modules as rxModels packages, as far as the actor sees them.

use serde_json::{Value as Json, json};
use typeloom_model::kind::OnDelete;
use typeloom_model::{Field, Model, Module, Right, Scalar, TypeDef};

use crate::Access;

impl Access {
    pub fn packages(&self) -> Json {
        let model = &self.model;
        let is_known =
            |def: &TypeDef| [Right::Read, Right::Create].iter().any(|&right| self.may(right, def.id));
        let package = |module: &Module| {
            // `User` with the fields that modules add to it, and any other type without those that it inherits.
            let defs = module
                .types
                .iter()
                .map(|def| if def.id == typeloom_model::USER_TYPE { &model[def.id] } else { def });
            let defs = Vec::from_iter(defs.filter(|def| is_known(def)));
            let enums =
                defs.iter().flat_map(|def| def.fields.iter().filter_map(|field| enumeration(def, field)));
            let links = defs.iter().flat_map(|def| relations(model, def, &is_known));
            (!defs.is_empty()).then(|| {
                json!({
                    "id": module.id, "uuid": module.name, "name": module.name, "status": "SYNCED",
                    "entities": Vec::from_iter(defs.iter().map(|def| entity(def)).chain(enums)),
                    "relations": Vec::from_iter(links),
                    "diagrams": [],
                })
            })
        };
        model.catalog().modules.iter().filter_map(package).collect()
    }
}

fn entity(def: &TypeDef) -> Json {
    let id = json!({"uuid": format!("{}-id", def.id), "name": "id", "type": "Number", "primary": true, "generated": true});
    let columns = def.fields.iter().filter(|field| field.link().is_none()).map(column);
    json!({"uuid": def.id.to_string(), "name": def.name, "entityType": if def.is_abstract { "Abstract" } else { "Normal" },
        "columns": Vec::from_iter([id].into_iter().chain(columns))})
}

fn column(field: &Field) -> Json {
    let kind = field.value_kind();
    let type_name = match field.scalar() {
        Scalar::File if field.many => "json-array",
        _ if field.many => "simple-array",
        _ if kind.choices().is_some() => "Enum",
        _ if kind.is_multiline() => "Text",
        Scalar::Int | Scalar::Decimal(_) | Scalar::Float => "Number",
        Scalar::Bool => "Boolean",
        Scalar::Date | Scalar::DateTime => "Date",
        Scalar::File | Scalar::Json => "simple-json",
        Scalar::Text | Scalar::Time | Scalar::Secret | Scalar::Link(_) | Scalar::Empty => "String",
    };
    let mut column = json!({"uuid": field.id.to_string(), "name": field.name, "type": type_name, "nullable": !field.required,
        "unique": field.unique});
    match field.scalar() {
        _ if kind.choices().is_some() && !field.many => {
            column["typeEnityUuid"] = format!("{}-enum", field.id).into()
        }
        Scalar::Decimal(scale) => column["scale"] = scale.into(),
        _ if !kind.is_readable() => column["select"] = false.into(),
        _ => {}
    }
    column
}

fn enumeration(def: &TypeDef, field: &Field) -> Option<Json> {
    let rules = field.value_kind().choices()?;
    let values: Json = rules
        .choices
        .iter()
        .map(|it| (it.value.clone(), json!({"value": it.value, "label": it.label})))
        .collect();
    (!field.many).then(|| {
        json!({"uuid": format!("{}-enum", field.id), "name": format!("{}_{}", def.name, field.name),
        "entityType": "Enum", "columns": [], "enumValues": values})
    })
}

fn relations(model: &Model, def: &TypeDef, is_known: &impl Fn(&TypeDef) -> bool) -> Vec<Json> {
    let source = def.id.to_string();
    let link = |field: &Field| {
        let link = field.link().filter(|link| is_known(&model[link.to]))?;
        let kind = match (field.many, field.unique) {
            (true, true) => "one-to-many",
            (true, false) => "many-to-many",
            (false, true) => "one-to-one",
            (false, false) => "many-to-one",
        };
        Some(
            json!({"uuid": field.id.to_string(), "relationType": kind, "sourceId": source, "targetId": link.to.to_string(),
            "ownerId": source, "roleOnSource": field.name, "roleOnTarget": link.inverse,
            "combination": (link.on_delete == OnDelete::Cascade).then_some("onTarget")}),
        )
    };
    let parents = def.extends.iter().filter(|&&id| is_known(&model[id])).map(|id| {
        json!({"uuid": format!("{source}-{id}"), "relationType": "inherit", "sourceId": source, "targetId": id.to_string()})
    });
    def.fields.iter().filter_map(link).chain(parents).collect()
}

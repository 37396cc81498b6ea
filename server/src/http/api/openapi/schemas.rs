//! JSON Schema for records: as they are read, created and changed.

use serde_json::{Map, Value, json};
use typeloom_engine::Access;
use typeloom_model::{Field, Kind, Model, Right, Scalar, TypeDef, TypeId};

/// The suffixes that a type's other schemas have after its name.
pub const NEW: &str = "-new";
pub const CHANGES: &str = "-changes";

/// A schema's name is ASCII. No type's name has a hyphen.
pub fn name_of(model: &Model, id: TypeId) -> String {
    let spelled = |c: char| if c.is_ascii() { c.to_string() } else { format!("-u{:x}", u32::from(c)) };
    model.short_name(id).chars().map(spelled).collect()
}

pub fn type_ref(model: &Model, id: TypeId, end: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{}{end}", name_of(model, id))})
}

pub fn own_ref(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/typeloom-{name}")})
}

pub fn list(items: Value) -> Value {
    json!({"type": "array", "items": items})
}

pub fn of(kind: &str) -> Value {
    json!({"type": kind})
}

pub fn or_null(schema: Value) -> Value {
    json!({"anyOf": [schema, of("null")]})
}

/// The schema of an object that always has all of its keys.
pub fn object(properties: Value) -> Value {
    let required = Vec::from_iter(properties.as_object().into_iter().flat_map(Map::keys));
    json!({"type": "object", "required": required, "properties": properties})
}

pub fn own() -> Map<String, Value> {
    let (text, number) = (of("string"), of("integer"));
    let mut problem = object(json!({"type": text, "title": text, "status": number, "detail": text}));
    problem["properties"]["errors"] =
        list(object(json!({"field": text, "code": or_null(text.clone()), "message": text})));
    let file = object(json!({"id": text, "name": text, "size": number, "type": text, "url": text}));
    let all = [("Problem", problem), ("File", file), ("Record", record(Map::new()))];
    all.into_iter().map(|(name, schema)| (format!("typeloom-{name}"), schema)).collect()
}

pub fn of_type(access: &Access, def: &TypeDef) -> Map<String, Value> {
    let (model, name) = (access.model(), name_of(access.model(), def.id));
    let readable =
        def.fields.iter().filter(|field| field.kind.is_readable() && access.may(Right::Read, def.id));
    let mut read: Map<_, _> =
        readable.map(|field| (field.name.clone(), described(field, shown(access, field)))).collect();
    let mut new = written(access, def, Right::Create);
    for (field, link) in model.incoming(def.id) {
        let (Some(inverse), holder) = (&link.inverse, model.owner(field.id).id) else { continue };
        let several = |one: Value| if field.unique { or_null(one) } else { list(one) };
        read.extend(
            access.may(Right::Read, holder).then(|| (inverse.clone(), several(type_ref(model, holder, "")))),
        );
        if access.may_write(Right::Create, holder, field.id) {
            // Not the holder's own schema, which may require the link that is filled in here.
            new["properties"][inverse] = several(json!({"type": "object", "additionalProperties": true}));
        }
    }
    if !model.is_plain(def.id) {
        new["properties"]["_type"] =
            json!({"enum": Vec::from_iter(model.heirs(def.id).map(|heir| model.short_name(heir.id)))});
    }
    let mut changes = written(access, def, Right::Update);
    changes["properties"]["_rev"] =
        json!({"type": "integer", "description": "If it is outdated, the answer is 409."});
    let all = [("", record(read), Right::Read), (NEW, new, Right::Create), (CHANGES, changes, Right::Update)];
    let usable = all.into_iter().filter(|(end, _, right)| end.is_empty() || access.may(*right, def.id));
    usable.map(|(end, schema, _)| (format!("{name}{end}"), schema)).collect()
}

/// The fields to be given: a record's, or an action's arguments.
pub fn given<'a>(access: &Access, fields: impl Iterator<Item = &'a Field> + Clone, is_new: bool) -> Value {
    let item = |field: &Field| match field.scalar() {
        Scalar::File => json!({"type": "string", "description": "The id of an upload"}),
        Scalar::Link(to) if is_new && field.id.0 != 0 && access.may(Right::Create, to) => {
            json!({"anyOf": [of("integer"), type_ref(access.model(), to, NEW)]})
        }
        Scalar::Decimal(_) => json!({"type": ["string", "number"]}),
        _ if field.kind == Kind::Duration => {
            json!({"type": ["integer", "string"], "description": "Seconds, or a text such as 1:30 or 1h 30m"})
        }
        _ => plain(field),
    };
    let property = |field: &Field| {
        let schema = if field.many { list(item(field)) } else { item(field) };
        (field.name.clone(), described(field, if field.required { schema } else { or_null(schema) }))
    };
    let required = fields.clone().filter(|field| is_new && field.required && field.default.is_none());
    let required = Vec::from_iter(required.map(|field| &field.name));
    json!({"type": "object", "required": required, "properties": Map::from_iter(fields.map(property))})
}

fn written(access: &Access, def: &TypeDef, right: Right) -> Value {
    let is_open = |field: &&Field| field.kind.is_writable() && access.may_write(right, def.id, field.id);
    given(access, def.fields.iter().filter(is_open).chain(&def.inputs), right == Right::Create)
}

/// Only `id` and `_type` are certain: `fields` narrows a record, and so do rights.
fn record(mut fields: Map<String, Value>) -> Value {
    let moment = json!({"type": "string", "format": "date-time"});
    let caveats = json!({"type": "object", "description": "The computed fields whose values are not the true ones",
        "additionalProperties": {"enum": ["partial", "withheld", "too_large"]}});
    let own =
        [("id", of("integer")), ("_type", of("string")), ("_title", of("string")), ("_rev", of("integer"))];
    fields.extend(
        own.into_iter()
            .chain([("_created", moment.clone()), ("_updated", moment), ("_caveats", caveats)])
            .map(|(key, it)| (key.to_owned(), it)),
    );
    json!({"type": "object", "required": ["id", "_type"], "properties": fields})
}

fn shown(access: &Access, field: &Field) -> Value {
    let item = match field.scalar() {
        Scalar::Link(to) if access.may(Right::Read, to) => {
            json!({"anyOf": [of("integer"), type_ref(access.model(), to, "")]})
        }
        Scalar::File => own_ref("File"),
        _ => plain(field),
    };
    if field.many { list(item) } else { or_null(item) }
}

fn plain(field: &Field) -> Value {
    let text = |format: &str| json!({"type": "string", "format": format});
    match (field.value_kind(), field.scalar()) {
        (Kind::Choice(rules), _) => {
            json!({"type": "string", "enum": Vec::from_iter(rules.choices.iter().map(|it| &it.value))})
        }
        (Kind::Rating(rules), _) => json!({"type": "integer", "minimum": 0, "maximum": rules.max}),
        (Kind::Duration, _) => json!({"type": "integer", "description": "Seconds"}),
        (_, Scalar::Int) => {
            json!({"type": ["integer", "string"], "pattern": "^-?[0-9]+$", "description": "A string beyond ±2^53"})
        }
        (_, Scalar::Link(_)) => of("integer"),
        (_, Scalar::Decimal(_)) => json!({"type": "string", "pattern": "^-?[0-9]+(\\.[0-9]+)?$"}),
        (_, Scalar::Float) => of("number"),
        (_, Scalar::Bool) => of("boolean"),
        (_, Scalar::Date) => text("date"),
        (_, Scalar::DateTime) => text("date-time"),
        // JSON Schema's own `time` format requires an offset, which our times do not have.
        (_, Scalar::Time) => {
            json!({"type": "string", "pattern": "^[0-2][0-9]:[0-5][0-9]:[0-5][0-9](\\.[0-9]+)?$"})
        }
        (Kind::Location, _) => {
            let degrees = |most: i32| json!({"type": "number", "minimum": -most, "maximum": most});
            let mut place = object(json!({"lat": degrees(90), "lon": degrees(180)}));
            place["additionalProperties"] = json!(false);
            place
        }
        (_, Scalar::Json) => json!({}),
        (_, Scalar::Text | Scalar::File | Scalar::Secret | Scalar::Empty) => of("string"),
    }
}

fn described(field: &Field, mut schema: Value) -> Value {
    schema["title"] = json!(field.label);
    field.help.iter().for_each(|help| schema["description"] = json!(help));
    schema
}

//! An rxModels package: entities with columns, enums, relations and diagrams.

use std::collections::HashMap;

use serde_json::Value as Json;
use typeloom_messages::{Message, msg, quoted};

use super::{Converted, filled, list, required, text};
use crate::kind::OnDelete;
use crate::module_file::{BoxFile, ChoiceFile, DiagramFile, FieldFile, MAX_COORDINATE, Uid};
use crate::name::{self, Case};
use crate::{KindName, OVERVIEW};

const PACKAGE: Message = msg!("The package");
const COLUMN_KEYS: [&str; 14] = [
    "uuid",
    "name",
    "type",
    "primary",
    "nullable",
    "unique",
    "index",
    "default",
    "length",
    "comment",
    "scale",
    "createDate",
    "updateDate",
    "select",
];
/// The keys that name a column's enum, misspelled as the current and earlier versions of rxModels have them.
const ENUM_KEYS: [&str; 2] = ["typeEnityUuid", "enumEnityUuid"];

struct Package<'a> {
    entities: &'a [Json],
    /// The place in the file of each entity that became a type, by its uuid.
    types: HashMap<String, usize>,
    out: &'a mut Converted,
}

pub(super) fn is_package(json: &Json) -> bool {
    json.get("entities").is_some()
}

/// Gives the package's name.
pub(super) fn read(json: &Json, out: &mut Converted) -> Result<String, Message> {
    out.note_unread(PACKAGE, json, &["id", "uuid", "name", "entities", "relations", "diagrams", "status"]);
    let mut package = Package { entities: list(json, "entities", PACKAGE)?, types: HashMap::new(), out };
    for (entity, number) in package.entities.iter().zip(1..) {
        package.entity(entity, &required(entity, "name", msg!("Entity {number}"))?)?;
    }
    list(json, "relations", PACKAGE)?.iter().for_each(|relation| package.relation(relation));
    package.drop_inherited();
    list(json, "diagrams", PACKAGE)?.iter().try_for_each(|diagram| package.diagram(diagram))?;
    Ok(filled(&json["name"]).unwrap_or("main".to_owned()))
}

impl<'a> Package<'a> {
    fn entity(&mut self, entity: &Json, name: &str) -> Result<(), Message> {
        match &*text(&entity["entityType"]) {
            "" | "Normal" | "Abstract" => {}
            "Enum" => {
                let columns = self.entities.iter().filter_map(|it| it["columns"].as_array()).flatten();
                let mut users = columns.filter(|column| column["type"] == "Enum");
                if !users.any(|column| self.named_by(column) == Some(entity)) {
                    let values =
                        Vec::from_iter(choices(entity).into_iter().map(|choice| choice.value)).join(", ");
                    self.out.left_out(name, msg!("an enum that no column uses ({values})"));
                }
                return Ok(());
            }
            other => {
                let columns =
                    Vec::from_iter(list(entity, "columns", name)?.iter().map(|it| text(&it["name"])));
                self.out.left_out(
                    name,
                    msg!(
                        "an entity of the kind {kind} ({columns})",
                        kind = quoted(other),
                        columns = columns.join(", ")
                    ),
                );
                return Ok(());
            }
        }
        let at = self.out.add_type(name);
        self.out.note_unread(name, entity, &["uuid", "name", "entityType", "columns"]);
        let def = &mut self.out.file.types[at];
        (def.id, def.is_abstract) = (filled(&entity["uuid"]).map(Uid), entity["entityType"] == "Abstract");
        self.types.extend(filled(&entity["uuid"]).map(|uuid| (uuid, at)));
        for (column, number) in list(entity, "columns", name)?.iter().zip(1..) {
            let given = required(column, "name", msg!("{name}: column {number}"))?;
            // Every record has an id already, so this column needs no field.
            if given == "id" && column["type"] == "Number" && column["generated"] != false {
                continue;
            }
            let field = self.column(column, &format!("{name}.{given}"));
            let field = self.out.add_field(at, FieldFile { name: given, ..field });
            self.out.file.types[at].indexes.extend((column["index"] == true).then(|| vec![field]));
        }
        Ok(())
    }

    fn column(&mut self, column: &Json, place: &str) -> FieldFile {
        let is_counted = column["type"] == "Number"
            && [Json::from(true), "increment".into()].contains(&column["generated"]);
        let read = [&COLUMN_KEYS[..], &ENUM_KEYS, if is_counted { &["generated"] } else { &[] }].concat();
        self.out.note_unread(place, column, &read);
        let bare = FieldFile {
            id: filled(&column["uuid"]).map(Uid),
            help: filled(&column["comment"]),
            ..FieldFile::default()
        };
        let stamp = [("createDate", "_created"), ("updateDate", "_updated")]
            .into_iter()
            .find(|it| column[it.0] == true);
        if let Some((_, formula)) = stamp {
            return FieldFile { kind: KindName::Computed, formula: Some(formula.to_owned()), ..bare };
        } else if is_counted {
            return FieldFile { kind: KindName::Serial, ..bare };
        }
        let is_generated = !column["generated"].is_null() && column["generated"] != false;
        let mut field = FieldFile {
            required: column["nullable"] != true && !is_generated,
            unique: column["unique"] == true || column["primary"] == true,
            default: filled(&column["default"]).map(|_| column["default"].clone()),
            ..bare
        };
        let named = self.named_by(column);
        let scale = text(&column["scale"]).parse().ok();
        field.kind = match &*text(&column["type"]) {
            "String" if column["select"] == false && place.to_lowercase().ends_with("password") => {
                KindName::Secret
            }
            "String" => KindName::Text,
            "Text" | "MediumText" | "LongText" => KindName::LongText,
            "Number" if scale.is_some_and(|scale| scale > 0) => KindName::Decimal,
            "Number" => KindName::Integer,
            "Boolean" => KindName::Boolean,
            "Date" => KindName::Datetime,
            "simple-json" | "json-array" => KindName::Json,
            "simple-array" => KindName::Text,
            "Enum" if named.is_some_and(|entity| !choices(entity).is_empty()) => KindName::Choice,
            "Enum" => self.as_text(place, msg!("this enum column names no enum with values")),
            other => {
                self.as_text(place, msg!("the column type {kind} has no counterpart", kind = quoted(other)))
            }
        };
        field.many = column["type"] == "simple-array";
        field.scale = scale.filter(|_| field.kind == KindName::Decimal);
        field.choices = named.filter(|_| field.kind == KindName::Choice).map(choices);
        field.max_length = text(&column["length"]).parse().ok();
        if column["select"] == false && field.kind != KindName::Secret {
            self.out
                .notes
                .push(msg!("{place}: “select: false” is left out. Hide the field from roles instead."));
        }
        field
    }

    fn as_text(&mut self, place: &str, why: Message) -> KindName {
        self.out.notes.push(msg!("{place}: {why}, so it is text."));
        KindName::Text
    }

    fn named_by(&self, column: &Json) -> Option<&'a Json> {
        self.find(&ENUM_KEYS.iter().find_map(|key| filled(&column[key]))?)
    }

    fn find(&self, uuid: &str) -> Option<&'a Json> {
        self.entities.iter().find(|entity| entity["uuid"] == uuid)
    }

    /// The name of the entity with this uuid, or the uuid itself if there is none.
    fn name_of(&self, uuid: &Json) -> Message {
        self.find(&text(uuid))
            .map_or_else(|| quoted(&text(uuid)), |entity| Message::verbatim(text(&entity["name"])))
    }

    /// A link lies at the end that has one record at the other, or else at the owner's.
    fn relation(&mut self, relation: &Json) {
        let kind = text(&relation["relationType"]);
        let ends = [&relation["sourceId"], &relation["targetId"]];
        let place = msg!(
            "The relation from {source} to {target}",
            source = self.name_of(ends[0]),
            target = self.name_of(ends[1])
        );
        let [Some(&source), Some(&target)] = ends.map(|uuid| self.types.get(&text(uuid))) else {
            return self.out.notes.push(msg!("{place} is left out: one end is no type of this package."));
        };
        let keys = [
            "uuid",
            "relationType",
            "sourceId",
            "targetId",
            "roleOnSource",
            "roleOnTarget",
            "ownerId",
            "combination",
        ];
        self.out.note_unread(&place, relation, &keys);
        let holder = match &*kind {
            "inherit" => {
                let parent = self.out.file.types[target].name.clone();
                return self.out.file.types[source].extends.0.push(parent);
            }
            "many-to-one" => 0,
            "one-to-many" => 1,
            "one-to-one" | "many-to-many" => usize::from(source != target && relation["ownerId"] == *ends[1]),
            other => return self.out.left_out(&place, msg!("the kind {kind}", kind = quoted(other))),
        };
        let types = [source, target];
        let roles = ["roleOnSource", "roleOnTarget"].map(|key| filled(&relation[key]));
        let (to, many) = (self.out.file.types[types[1 - holder]].name.clone(), kind == "many-to-many");
        // Deleting the whole deletes its parts, which a link can only say of the records that hold it.
        let whole = ["onSource", "onTarget"].iter().position(|end| relation["combination"] == *end);
        let cascades = whole == Some(1 - holder) && !many;
        if let Some(whole) = whole.filter(|_| !cascades) {
            let rule = msg!(
                "deleting the linked records along with their {entity}",
                entity = self.name_of(ends[whole])
            );
            self.out.left_out(&place, rule);
        }
        let field = FieldFile {
            id: filled(&relation["uuid"]).map(Uid),
            name: roles[holder].clone().unwrap_or_else(|| name::from_label(&to, Case::Snake, |_| false)),
            kind: KindName::Link,
            many,
            unique: kind == "one-to-one",
            to: Some(to),
            inverse: roles[1 - holder].clone(),
            on_delete: Some(if cascades { OnDelete::Cascade } else { OnDelete::Clear }),
            ..FieldFile::default()
        };
        let name = self.out.add_field(types[holder], field);
        if source == target && name == "parent" && !many {
            self.out.file.types[source].parent = Some(name);
        }
    }

    /// In rxModels an entity may repeat a column of the one that it inherits from.
    fn drop_inherited(&mut self) {
        let before = self.out.file.types.clone();
        for def in &mut self.out.file.types {
            let mut line = def.extends.0.clone();
            let mut at = 0;
            while let Some(above) = line.get(at).and_then(|name| before.iter().find(|it| it.name == *name)) {
                let is_repeat = |field: &mut FieldFile| {
                    above.name != def.name && above.fields.iter().any(|it| it.name == field.name)
                };
                for field in def.fields.extract_if(.., is_repeat) {
                    self.out.notes.push(msg!(
                        "{type_name}.{field}: it is left out for the one that {above} has.",
                        type_name = def.name,
                        field = field.name,
                        above = above.name
                    ));
                }
                let further =
                    Vec::from_iter(above.extends.0.iter().filter(|name| !line.contains(name)).cloned());
                line.extend(further);
                at += 1;
            }
        }
    }

    fn diagram(&mut self, diagram: &Json) -> Result<(), Message> {
        let label = filled(&diagram["name"]).unwrap_or("Diagram".to_owned());
        let place = msg!("The diagram {label}", label = quoted(&label));
        let mut boxes = Vec::<BoxFile>::new();
        let coordinate =
            |json: &Json| Some((json.as_f64()?.round() as i32).clamp(-MAX_COORDINATE, MAX_COORDINATE));
        for node in list(diagram, "nodes", &place)? {
            match self.types.get(&text(&node["id"])).map(|&at| self.out.file.types[at].name.clone()) {
                Some(shown) if boxes.iter().any(|it| it.shown == shown) => {}
                Some(shown) => {
                    boxes.push(BoxFile::new(shown, coordinate(&node["x"]).zip(coordinate(&node["y"]))))
                }
                None => self.out.notes.push(msg!(
                    "{place}: {entity} is no type, and has no box.",
                    entity = self.name_of(&node["id"])
                )),
            }
        }
        let is_bent = |edge: &&Json| edge["vertices"].as_array().is_some_and(|bends| !bends.is_empty());
        let bent = list(diagram, "edges", &place)?.iter().filter(is_bent).count() as u64;
        if bent > 0 {
            self.out.notes.push(msg!(
                "{place}: the bends of {count} line are left out. Lines find their own way."
                    | "{place}: the bends of {count} lines are left out. Lines find their own way.",
                count = bent
            ));
        }
        let diagrams = &mut self.out.file.diagrams;
        let name = name::from_label(&label, Case::Snake, |name| {
            name == OVERVIEW || diagrams.iter().any(|it| it.name == name)
        });
        diagrams.push(DiagramFile { name, label: Some(label), boxes });
        Ok(())
    }
}

/// Each key of `enumValues` has a value, or a value and a label.
fn choices(entity: &Json) -> Vec<ChoiceFile> {
    let choice = |(key, given): (&String, &Json)| ChoiceFile {
        value: filled(if given.is_object() { &given["value"] } else { given }).unwrap_or(key.clone()),
        label: filled(&given["label"]),
        ..ChoiceFile::default()
    };
    entity["enumValues"].as_object().into_iter().flatten().map(choice).collect()
}

//! Other products' model files as module files.

use serde_json::{Value as Json, json};
use typeloom_model::module_file::foreign::convert;

use crate::fixture::model;

/// The file, which must apply, and the notes as one text.
fn converted(json: Json) -> (Json, String) {
    let converted = convert(json.to_string().as_bytes(), None).unwrap();
    model(&json!(converted.file));
    (json!(converted.file), typeloom_messages::Message::join("\n", &converted.notes).english())
}

#[track_caller]
fn assert_notes(notes: &str, wanted: &[&str]) {
    assert!(notes.lines().count() == wanted.len() && wanted.iter().all(|it| notes.contains(it)), "{notes}");
}

#[test]
fn entities_become_types_in_their_arranged_order() {
    let (file, notes) = converted(json!([
        {"_entity": "dogs", "_semantic": "https://example.com/Dog", "_color": "red", "_attributes": [
            {"_name": "weight", "_type": "double", "_arrange": "10", "_level": 2, "_default": "heavy"},
            {"_name": "name", "_type": "string", "_arrange": 1, "_semantic": "https://schema.org/name", "_default": "Rex"},
            {"_name": "breed", "_type": "entity:breeds", "_arrange": 2, "_cardinality": "multiple", "_source": "breeds.csv"},
            {"_name": "lives in", "_type": "Kennel", "_widget": "dropdown"},
            {"_name": "story", "_type": "string", "_widget": "textarea", "_level": 3},
            {"_name": "litters", "_type": "int", "_cardinality": "multiple"},
            {"_name": "id", "_type": "int", "_default": "7"},
            {"_name": "photos", "_type": "image", "_cardinality": "multiple"}]},
        {"_entity": "kennel", "_attributes": [{"_name": "heated", "_type": "boolean", "_default": "false"}]}]));
    assert_eq!(
        file,
        json!({"format": 1, "module": "dogs", "types": [
            {"name": "dogs", "semantic": "https://example.com/Dog", "fields": [
                {"name": "name", "kind": "text", "default": "Rex", "semantic": "https://schema.org/name"},
                {"name": "breed", "kind": "link", "many": true, "to": "breeds"},
                {"name": "weight", "kind": "float", "level": 2},
                {"name": "lives_in", "kind": "link", "label": "lives in", "to": "kennel", "widget": "dropdown"},
                {"name": "story", "kind": "long_text", "level": 2},
                {"name": "litters", "kind": "text", "many": true},
                {"name": "id_2", "kind": "integer", "label": "id", "default": "7"},
                {"name": "photos", "kind": "image", "many": true}]},
            {"name": "kennel", "fields": [{"name": "heated", "kind": "boolean", "default": false}]},
            {"name": "breeds", "fields": [{"name": "name", "kind": "text"}]}]})
    );
    assert_notes(
        &notes,
        &[
            "“_color”",
            "“breeds” is named but not given",
            "“_source”",
            "“dropdown”",
            "is called lives_in",
            "level “3”",
            "list of texts",
            "is called id_2",
            "“heavy”",
        ],
    );
}

#[test]
fn each_relation_of_a_package_becomes_a_link_at_the_right_end() {
    let name = json!({"name": "name", "type": "String", "length": "50", "index": true});
    let entity = |name: &str, columns: Json| json!({"uuid": name, "name": name, "columns": columns});
    let relation = |kind: &str, [source, target]: [&str; 2], [near, far]: [&str; 2], more: Json| {
        let relation = json!({"relationType": kind, "sourceId": source, "targetId": target, "roleOnSource": near,
            "roleOnTarget": far});
        Json::from_iter(
            relation.as_object().unwrap().clone().into_iter().chain(more.as_object().unwrap().clone()),
        )
    };
    let (file, notes) = converted(json!({"name": "My blog",
        "entities": [
            {"uuid": "Base", "name": "Base", "entityType": "Abstract", "columns": [name]},
            entity("Post", json!([name, {"name": "tags", "type": "simple-array", "nullable": true}])),
            entity("User", json!([{"name": "shape", "type": "Polygon", "nullable": true}])),
            entity("Seo", json!([]))],
        "relations": [
            relation("inherit", ["Post", "Base"], ["", ""], json!({})),
            relation("one-to-many", ["User", "Post"], ["posts", "author"], json!({"combination": "onSource"})),
            relation("many-to-one", ["Post", "User"], ["editor", "edited"], json!({"ownerId": "User"})),
            relation("one-to-one", ["Post", "Seo"], ["seo", "post"], json!({"ownerId": "Seo"})),
            relation("many-to-many", ["Post", "User"], ["fans", "likes"], json!({"ownerId": "Post"})),
            relation("many-to-one", ["Post", "elsewhere"], ["a", "b"], json!({}))],
        "diagrams": [{"name": "Overview", "nodes": [{"id": "Post", "x": 10.6, "y": -20}]}]}));
    let link = |name, to, inverse, on_delete| {
        json!({"name": name, "kind": "link", "to": to, "inverse": inverse,
        "on_delete": on_delete})
    };
    let (mut fans, mut post) =
        (link("fans", "User2", "likes", "clear"), link("post", "Post", "seo", "clear"));
    (fans["many"], post["unique"]) = (json!(true), json!(true));
    let tags = json!({"name": "tags", "kind": "text", "many": true});
    assert_eq!((&file["module"], &file["types"][0]["abstract"]), (&json!("my_blog"), &json!(true)));
    assert_eq!(
        file["types"][0]["fields"],
        json!([{"name": "name", "kind": "text", "required": true, "max_length": 50}])
    );
    assert_eq!(file["types"][1]["extends"], json!(["Base"]));
    assert_eq!(
        file["types"][1]["fields"],
        json!([
            tags,
            link("author", "User2", "posts", "cascade"),
            link("editor", "User2", "edited", "clear"),
            fans
        ])
    );
    assert_eq!(file["types"][3]["fields"], json!([post]));
    assert_eq!(
        file["diagrams"],
        json!([{"name": "overview_2", "label": "Overview", "boxes": [{"type": "Post", "x": 11, "y": -20}]}])
    );
    assert_notes(&notes, &["is called User2", "“Polygon”", "“elsewhere”", "Post.name: it is left out"]);
}

#[test]
fn what_cannot_be_converted_is_refused_with_its_cause() {
    for (text, cause) in [
        ("{", "not JSON"),
        ("[]", "neither an rxModels package"),
        (r#"{"module": "m"}"#, "a module file already"),
        (r#"[{"_entity": "a"}, {"_entity": "a"}]"#, "given twice"),
        (r#"[{"_entity": "a"}, 7]"#, "Entity 2 has no “_entity”"),
        (r#"{"_entity": "a", "_attributes": {}}"#, "“_attributes” is not a list"),
        (r#"{"_entity": "a", "_attributes": [{"_name": "b"}]}"#, "a.b has no “_type”"),
        (r#"{"entities": [{"name": "A", "columns": [{}]}]}"#, "A: column 1 has no “name”"),
    ] {
        let refusal = convert(text.as_bytes(), None).err().unwrap().english();
        assert!(refusal.contains(cause), "{text}: {refusal}");
    }
}

#[test]
fn an_entitys_map_widget_becomes_a_location_with_a_map() {
    let (file, notes) = converted(json!({"_entity": "kennels", "_attributes": [
        {"_name": "name", "_type": "string"}, {"_name": "where", "_type": "string", "_widget": "Map"},
        {"_name": "area", "_type": "int", "_widget": "map"}]}));
    let place = &file["types"][0]["fields"][1];
    assert_eq!((&place["kind"], &place["widget"]), (&json!("location"), &Json::Null));
    assert_eq!(
        file["views"],
        json!([{"name": "kennels_map", "type": "kennels", "kind": "map", "location": place["name"]}])
    );
    assert!(notes.contains("kennels.area: the widget “map”") && !notes.contains("“Map”"), "{notes}");
}

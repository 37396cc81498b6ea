//! The routes that each type has.

use serde_json::{Value, json};
use typeloom_engine::Access;
use typeloom_kit::urls::encode_segment;
use typeloom_model::{Right, TypeDef};

use super::schemas::{CHANGES, NEW, list, name_of, object, of, or_null, type_ref};
use super::{Operation, Paths};

const FILTER: &str = "An expression, such as name like 'A%'";

pub fn add(access: &Access, def: &TypeDef, paths: &mut Paths) {
    let (model, may) = (access.model(), |right| access.may(right, def.id));
    let (name, record) = (model.short_name(def.id), type_ref(model, def.id, ""));
    let all = format!("/api/records/{}", encode_segment(name));
    let in_sentence = |label: &str| typeloom_messages::noun(label).english();
    let (one, noun, nouns) = (format!("{all}/{{id}}"), in_sentence(&def.label), in_sentence(&def.plural));
    let plain = |verb: &str, summary: String| {
        Operation::new(name, &format!("{verb}_{}", name_of(model, def.id)), &summary)
    };
    let shaped = |verb: &str, summary: String| {
        plain(verb, summary)
            .asks_text("fields", "Only these, between commas")
            .asks_text("expand", "These links as records")
    };
    let page = |items: Value| object(json!({"data": list(items), "next": or_null(of("string"))}));
    let paged =
        |operation: Operation| operation.limited().asks_text("after", "The “next” of the page before");
    if may(Right::Read) {
        let mut listing = page(record.clone());
        listing["properties"]["total"] = or_null(of("integer"));
        let listed = paged(shaped("list", format!("List {nouns}")))
            .asks_text("filter", FILTER)
            .asks_text("search", "The beginnings of words")
            .asks("search_links", of("boolean"), "Also search the titles of linked records")
            .asks_text("sort", "Such as -due,name")
            .asks("count", of("boolean"), "Fills in “total”");
        paths.add("get", &all, listed.gives(listing));
        paths.add("get", &one, shaped("get", format!("Read one {noun}")).gives(record.clone()));
        let change = object(json!({"rev": of("integer"), "action": of("string"), "at": of("string"),
            "user": or_null(of("integer")), "changes": {"type": "object", "additionalProperties": of("object")}}));
        paths.add(
            "get",
            &format!("{one}/history"),
            paged(plain("history", "List its changes".to_owned())).gives(page(change)),
        );
        let group = object(json!({"group": list(json!({})), "measures": list(json!({}))}));
        let mut totals = object(json!({"data": list(group)}));
        totals["properties"]["caveats"] = list(json!({"enum": ["partial", "withheld", null]}));
        let grouped = plain("aggregate", format!("Count or sum {nouns}"))
            .asks("group", list(of("string")), "Expressions to group by")
            .asks("measure", list(of("string")), "Such as count() or sum(total)")
            .asks_text("having", "A test on measures that a group must pass, such as count() > 1")
            .asks_text("filter", FILTER);
        paths.add("get", &format!("/api/aggregate/{}", encode_segment(name)), grouped.gives(totals));
    }
    if may(Right::Create) {
        let one_or_more = |one: Value| json!({"anyOf": [one, list(one.clone())]});
        let create = shaped("create", format!("Create one {noun}, or a list of them, all or none"));
        paths.add(
            "post",
            &all,
            create
                .takes(one_or_more(type_ref(model, def.id, NEW)))
                .creates(one_or_more(record.clone()))
                .changes_records(),
        );
    }
    if may(Right::Update) {
        let update = shaped("update", format!("Change one {noun}")).takes(type_ref(model, def.id, CHANGES));
        paths.add("patch", &one, update.gives(record.clone()).changes_records());
        let mut edit = object(json!({"id": of("integer")}));
        edit["description"] = json!(format!("An id, with the fields of {}{CHANGES}", name_of(model, def.id)));
        edit["additionalProperties"] = json!(true);
        let update_all =
            shaped("update_all", format!("Change a list of {nouns}, all or none")).takes(list(edit));
        paths.add("patch", &all, update_all.gives(list(record.clone())).changes_records());
        let revert = shaped("revert", "Go back to a revision".to_owned()).gives(record.clone());
        paths.add("post", &format!("{one}/history/{{rev}}/restore"), revert.changes_records());
    }
    let with_values = |key: &str, items: Value| {
        let values = if may(Right::Update) { type_ref(model, def.id, CHANGES) } else { of("object") };
        json!({"type": "object", "properties": {key: list(items), "values": values}})
    };
    if may(Right::Read) && may(Right::Create) {
        let duplicate = shaped("duplicate", format!("Copy one {noun}, with the lists that “with” names"));
        let duplicate = duplicate.takes(with_values("with", of("string"))).creates(record.clone());
        paths.add("post", &format!("{one}/duplicate"), duplicate.changes_records());
    }
    if may(Right::Update) && may(Right::Delete) {
        let merge = shaped("merge", format!("Merge other {nouns} into this one"));
        let merge = merge.takes(with_values("from", of("integer"))).gives(record.clone());
        paths.add("post", &format!("{one}/merge"), merge.changes_records());
    }
    if may(Right::Delete) {
        paths.add(
            "delete",
            &one,
            plain("delete", format!("Move one {noun} to the trash"))
                .answers("204", Value::Null)
                .changes_records(),
        );
        paths.add(
            "post",
            &format!("{one}/restore"),
            shaped("restore", "Take it out of the trash".to_owned()).gives(record).changes_records(),
        );
    }
}

//! Inputs that are accepted, for a fuzzer to start from.

use crate::Target;

pub const HELPDESK: &str = include_str!("../../examples/helpdesk.json");

const EXPRESSIONS: &[&str] = &[
    "status in ('New', 'Urgent') and due < today() + 7",
    "category.name like '%sport%' or assignee = $me.id",
    "if(count(subtasks) = 0, 0, round(100 * count(subtasks where done) / count(subtasks), 1))",
    "not (cost * -1.5 between 1 and 2e3) or \"name\" || ' ' || upper(account._title) is not null",
    "within(category, 12) and contains(path(category), 'it''s')",
    "-due, coalesce(cost, 0), length(name)",
    "sum(where year(opened) >= 2020, cost) / count() + abs(min(number))",
    "start_of_month(_created)",
];

const MODULES: &[&str] = &[
    include_str!("../../examples/lending.json"),
    include_str!("../../examples/media.json"),
    include_str!("../../examples/blog.json"),
    r#"{"module": "m", "types": [{"name": "A", "parent": "up", "unique": [["n", "c"]], "fields": [
        {"name": "n", "kind": "decimal", "scale": 2, "min": 1, "default": 3},
        {"name": "c", "kind": "choice", "choices": ["x", {"value": "y", "color": "red"}]},
        {"name": "up", "kind": "link", "to": "A", "inverse": "down"},
        {"name": "f", "kind": "computed", "formula": "sum(down.n)"}]}],
      "views": [{"name": "v", "type": "A", "kind": "board", "group": "c"}],
      "dashboards": [{"name": "d", "widgets": [{"kind": "pie", "type": "A", "group": "c"}]}],
      "roles": [{"name": "r", "grants": [{"type": "A", "read": "n > 1", "hide": ["c"]}]}]}"#,
];

const FOREIGN: &[&str] = &[
    r#"[{"_entity": "dogs", "_semantic": "https://schema.org/Thing", "_attributes": [
        {"_name": "name", "_type": "string", "_arrange": 2, "_level": 1, "_default": "Rex"},
        {"_name": "age", "_type": "int", "_widget": "slider"},
        {"_name": "breed", "_type": "entity:breeds", "_cardinality": "multiple"}]}]"#,
    r#"{"name": "Shop", "uuid": "p", "entities": [
        {"uuid": "a", "name": "Order", "columns": [{"uuid": "1", "name": "id", "type": "Number", "primary": true},
            {"uuid": "2", "name": "state", "type": "Enum", "typeEnityUuid": "e"}]},
        {"uuid": "e", "name": "State", "entityType": "Enum", "enumValues": {"NEW": "New"}, "columns": []},
        {"uuid": "b", "name": "Line", "columns": [{"uuid": "3", "name": "note", "type": "String"}]}],
      "relations": [{"uuid": "r", "relationType": "one-to-many", "sourceId": "a", "targetId": "b",
        "roleOnSource": "lines", "roleOnTarget": "order"}],
      "diagrams": [{"uuid": "d", "name": "All", "nodes": [{"id": "a", "x": 1, "y": 2}], "edges": []}]}"#,
];

const DOCUMENTS: &[&str] = &[
    r#"{"entity @select(name, due) @paginate(5, 0)": "Ticket", "orderBy": {"due": "DESC"}, "cost @between": [1, 90]}"#,
    r#"{"entity @tree": "Category", "tickets @take(2) @count(1)": {"status @in": ["New"], "@where": "cost > 1"}}"#,
    r#"{"entity": "Ticket", "@getOne": true, "account.name @orLike": "%a%", "due @isNull": true, "@skip": [1]}"#,
];

const SHEETS: &[&[u8]] = &[
    b"id,Name,Price,Due\r\n1,\"Nut, \"\"big\"\"\",\"$1,200.50\",31/12/2025\r\n2,Bolt,(3.00),n/a\r\n",
    b"Stock\n\nid;parent_id;Teil;Anteil;Zeit\n1;;Gr\xf6\xdfe;12,5 %;2025-01-02T03:04:05Z\n\
      2;1;x;1.000,5 %;2 Jan 2025 3:04 PM\n\nTotal\n",
    b"\xff\xfea\x00\t\x00b\x00\n\x000\x001\x00\t\x00y\x00e\x00s\x00\n\x00",
    br#"{"data": [{"a": 1e3, "b": ["x"], "c": {"d": null}}, {"a": 12345678901234567890, "e": "14:30"}]}"#,
];

const TEXTS: &[&str] = &[
    "12.50",
    "-7",
    "2026-01-31",
    "New",
    "ann@example.com",
    "Émile İß 東京都 🦓 e\u{301}",
    "W1siMjAyNi0wMS0zMSIsIjEuNTAiXSw1LG51bGxd",
];

impl Target {
    pub fn seeds(self) -> Vec<&'static [u8]> {
        let texts = match self {
            Target::Expression => EXPRESSIONS,
            Target::Module => MODULES,
            Target::Foreign => FOREIGN,
            Target::Document => DOCUMENTS,
            Target::Sheet | Target::Import => return SHEETS.to_vec(),
            Target::Text => TEXTS,
        };
        texts.iter().map(|text| text.as_bytes()).collect()
    }
}

//! The tables, columns and indexes that a change needs. Only indexes are ever dropped: a removed
//! field or type is retired, with its values in place.

use typeloom_model::plan::Step;
use typeloom_model::{Field, Model, Scalar, TypeDef};

use crate::db::{Conn, Dialect};
use crate::{Result, layout};

pub(super) async fn apply(conn: &mut Conn, old: &Model, new: &Model, steps: &[Step<'_>]) -> Result<()> {
    let dialect = conn.dialect();
    let mut statements = Vec::new();
    for step in steps {
        match *step {
            Step::AddType(def) => {
                let table = layout::table(def.id);
                statements.push(create_table(dialect, def));
                statements
                    .push(format!("CREATE INDEX {table}_trash ON {table} (updated, id) WHERE trash <> 0"));
                statements.extend(def.fields.iter().flat_map(|field| create_join_table(dialect, field)));
            }
            Step::AddField(def, field) => statements.extend(add_slot(dialect, def, field)),
            Step::ChangeField { owner, old, new } if old.slot != new.slot => {
                statements.extend(add_slot(dialect, owner, new))
            }
            _ => {}
        }
    }
    let (before, after) = (layout::indexes(old), layout::indexes(new));
    statements.extend(before.difference(&after).map(|index| format!("DROP INDEX {}", index.name())));
    statements.extend(after.difference(&before).map(|index| {
        format!(
            "CREATE INDEX {} ON {} ({}{}) WHERE trash = 0",
            index.name(),
            index.table,
            index.columns.join(", "),
            dialect.index_suffix()
        )
    }));
    for statement in statements {
        conn.script(&statement).await?;
    }
    Ok(())
}

fn create_table(dialect: Dialect, def: &TypeDef) -> String {
    let (int, instant) = (dialect.type_name(Scalar::Int), dialect.type_name(Scalar::DateTime));
    let columns: String = def
        .fields
        .iter()
        .flat_map(|field| columns(dialect, field))
        .map(|column| format!(", {column}"))
        .collect();
    format!(
        "CREATE TABLE {} (id {int} PRIMARY KEY, rev {int} NOT NULL, \
         created {instant} NOT NULL, updated {instant} NOT NULL, trash {int} NOT NULL DEFAULT 0{columns})",
        layout::table(def.id)
    )
}

fn add_slot(dialect: Dialect, def: &TypeDef, field: &Field) -> Vec<String> {
    let added = columns(dialect, field)
        .map(|column| format!("ALTER TABLE {} ADD COLUMN {column}", layout::table(def.id)));
    added.chain(create_join_table(dialect, field)).collect()
}

fn columns(dialect: Dialect, field: &Field) -> impl Iterator<Item = String> {
    layout::columns(field)
        .into_iter()
        .map(move |(name, scalar)| format!("{name} {}", dialect.column_type(scalar)))
}

fn create_join_table(dialect: Dialect, field: &Field) -> Vec<String> {
    let Some(table) = layout::join_table(field) else { return Vec::new() };
    let (int, suffix) = (dialect.type_name(Scalar::Int), dialect.keyed_table_suffix());
    vec![
        format!(
            "CREATE TABLE {table} (source {int}, target {int}, place {int} NOT NULL, \
             PRIMARY KEY (source, target)){suffix}"
        ),
        format!("CREATE INDEX {table}_target ON {table} (target, source)"),
    ]
}

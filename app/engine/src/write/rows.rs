//! Stores checked records: their rows, their many-to-many links, their words, and which files they use.

use jiff::Timestamp;
use typeloom_model::{Field, RecordId, TypeDef, Value};

use super::Pending;
use crate::Result;
use crate::storage::db::{Conn, Param, params};
use crate::storage::{comments, layout, retired, word_index};

/// The system tables whose rows go when a record does, each with the column that names it.
pub const BESIDE: [(&str, &str); 11] = [
    ("tl_comments", "record"),
    ("tl_follows", "record"),
    ("tl_notifications", "record"),
    ("tl_runs", "record"),
    ("tl_timers", "record"),
    ("tl_line_order", "record"),
    ("tl_file_uses", "record"),
    ("tl_cleared", "target"),
    ("tl_cleared", "holder"),
    ("tl_retired", "record"),
    ("tl_words", "rowid"),
];

pub async fn insert(conn: &mut Conn, def: &TypeDef, records: &[&Pending]) -> Result<()> {
    let own = ["id", "rev", "created", "updated"].map(str::to_owned);
    let names: Vec<String> =
        own.into_iter().chain(def.fields.iter().flat_map(layout::columns).map(|(name, _)| name)).collect();
    let (mut cells, now) = (Vec::with_capacity(names.len() * records.len()), Timestamp::now());
    for record in records {
        cells.extend(params![record.id, 1_i64, now, now]);
        def.fields
            .iter()
            .zip(&record.values)
            .for_each(|(field, value)| layout::encode(field, value, &mut cells));
    }
    conn.insert(&format!("{} ({})", layout::table(def.id), names.join(", ")), names.len(), cells, "", &[])
        .await?;
    for (index, field) in def.fields.iter().enumerate() {
        insert_beside(conn, field, records.iter().map(|record| (record.id, &record.values[index])).collect())
            .await?;
    }
    let records = records.iter().map(|record| (record.id, &*record.values)).collect();
    word_index::add(conn, &Vec::from_iter(&def.fields), records).await
}

pub async fn update(conn: &mut Conn, def: &TypeDef, record: &Pending) -> Result<()> {
    let mut params = conn.params();
    let mut assignments = vec![format!("rev = rev + 1, updated = {}", params.bind(Timestamp::now()))];
    for (index, field) in def.fields.iter().enumerate().filter(|(index, _)| record.changed[*index]) {
        let mut cells = Vec::new();
        layout::encode(field, &record.values[index], &mut cells);
        let columns = layout::columns(field).into_iter().zip(cells);
        assignments.extend(columns.map(|((name, _), cell)| format!("{name} = {}", params.bind(cell))));
        unlink(conn, field, &[record.id]).await?;
        insert_beside(conn, field, vec![(record.id, &record.values[index])]).await?;
    }
    let (table, id) = (layout::table(def.id), params.bind(record.id));
    conn.run(&format!("UPDATE {table} SET {} WHERE id = {id}", assignments.join(", ")), params).await?;
    if def.fields.iter().zip(&record.changed).any(|(field, &is_changed)| is_changed && field.is_searched()) {
        word_index::renew(conn, def, Some(record.id)).await?;
    }
    retired::forget(
        conn,
        record.id,
        record.changed_fields(def).into_iter().map(|field| def.field_lineage(field)),
    )
    .await
}

/// Deletes records for good, together with the values in their histories.
pub async fn delete(conn: &mut Conn, def: &TypeDef, ids: &[RecordId]) -> Result<()> {
    for field in &def.fields {
        unlink(conn, field, ids).await?;
    }
    let mut params = conn.params();
    let among = params.among_ids("record", ids.to_vec());
    conn.run(&format!("UPDATE tl_log SET detail = NULL WHERE {among} AND type_id IS NOT NULL"), params)
        .await?;
    for (table, column) in comments::BESIDE {
        let mut params = conn.params();
        let among = params.among_ids("tl_comments.record", ids.iter().copied());
        conn.run(
            &format!("DELETE FROM {table} WHERE {column} IN (SELECT id FROM tl_comments WHERE {among})"),
            params,
        )
        .await?;
    }
    let own = layout::table(def.id);
    for (table, column) in BESIDE.into_iter().chain([(&*own, "id")]) {
        let mut params = conn.params();
        let among = params.among_ids(column, ids.iter().copied());
        conn.run(&format!("DELETE FROM {table} WHERE {among}"), params).await?;
    }
    Ok(())
}

/// What a field keeps outside its type's table.
pub async fn insert_beside(conn: &mut Conn, field: &Field, values: Vec<(RecordId, &Value)>) -> Result<()> {
    let mut cells: Vec<Param> = Vec::new();
    let target = if let Some(table) = layout::join_table(field) {
        for (id, value) in values {
            cells.extend(value.links().zip(0_i64..).flat_map(|(target, place)| params![id, target, place]));
        }
        format!("{table} (source, target, place)")
    } else {
        for (id, value) in values {
            cells.extend(value.files().flat_map(|file| params![id, field.slot.0, &*file.id]));
        }
        "tl_file_uses (record, slot, file)".to_owned()
    };
    conn.insert(&target, 3, cells, "ON CONFLICT DO NOTHING", &[]).await.map(drop)
}

pub async fn unlink(conn: &mut Conn, field: &Field, ids: &[RecordId]) -> Result<()> {
    let Some(table) = layout::join_table(field) else { return Ok(()) };
    let mut params = conn.params();
    let among = params.among_ids("source", ids.to_vec());
    conn.run(&format!("DELETE FROM {table} WHERE {among}"), params).await.map(drop)
}

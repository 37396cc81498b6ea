//! That the store has each upload as it was sent, and that each one in a record is known to be in use.

use std::collections::{HashMap, HashSet};

use futures::TryStreamExt;
use typeloom_messages::msg;
use typeloom_model::Scalar::{self, Int, Text};
use typeloom_model::{FileInfo, Value};

use super::Faults;
use crate::files::{key, noted_hashes};
use crate::storage::db::{Conn, params};
use crate::storage::stored::{self, Contents, Table};
use crate::storage::{layout, progress};
use crate::{Engine, Result, Variant};

/// Gives how many uploads there are.
pub async fn check(
    engine: &Engine,
    conn: &mut Conn,
    contents: &Contents,
    faults: &mut Faults,
) -> Result<u64> {
    let sizes: HashMap<_, _> =
        engine.store().list(None).map_ok(|it| (it.location, it.size)).try_collect().await?;
    let hashes = noted_hashes(conn).await?;
    let (uploads, mut whole) = (stored::uploads(conn).await?, HashSet::new());
    progress::begin(msg!("Checking the files"), uploads.len() as u64);
    for (file, _) in uploads {
        progress::advance(1);
        let place = format!("{} ({})", file.id, file.name);
        match sizes.get(&key(&file.id, Variant::Original)) {
            Some(&size) if size != file.size => {
                faults.add(msg!("Files do not have the size that they were uploaded with"), place)
            }
            Some(_) if has_changed(engine, &file, hashes.get(&file.id)).await? => {
                faults.add(msg!("Files do not have the content that they were uploaded with"), place)
            }
            None if !is_swept(engine, &file).await? => {
                faults.add(msg!("Files are missing from the store"), place)
            }
            _ => {}
        }
        whole.insert(file.id);
    }
    let (mut pages, mut uses) = (
        Table::new("tl_file_uses".to_owned(), 3, &[("record", Int), ("slot", Int), ("file", Text)]).pages(),
        HashSet::new(),
    );
    while let Some(rows) = pages.next(conn).await? {
        uses.extend(rows.iter().map(|row| [&row[0], &row[2]].map(Value::to_string)));
    }
    for def in &contents.types {
        for field in Vec::from_iter(def.stored_fields().filter(|field| field.scalar() == Scalar::File)) {
            let (table, column) = (layout::table(def.id), layout::column(field));
            let mut pages = Table::new(table, 1, &[("id", Int), (&column, Text)]).pages();
            while let Some(rows) = pages.next(conn).await? {
                for row in rows {
                    let is_kept = |file: &FileInfo| {
                        whole.contains(&file.id) && uses.contains(&[row[0].to_string(), file.id.clone()])
                    };
                    // A value that cannot be read has already been reported with its record.
                    if layout::decode(field, row[1].clone()).is_ok_and(|value| !value.files().all(is_kept)) {
                        faults.add(
                            msg!(
                                "{type_name}.{field} has a file that is not noted as in use in records",
                                type_name = def.name,
                                field = field.name
                            ),
                            &row[0],
                        );
                    }
                }
            }
        }
    }
    Ok(whole.len() as u64)
}

/// Whether the upload has been cleaned up since this check began.
async fn is_swept(engine: &Engine, file: &FileInfo) -> Result<bool> {
    Ok(engine
        .db()
        .read()
        .texts("SELECT id FROM tl_files WHERE id = $1", params![&*file.id])
        .await?
        .is_empty())
}

async fn has_changed(engine: &Engine, file: &FileInfo, noted: Option<&String>) -> Result<bool> {
    let Some(noted) = noted else { return Ok(false) };
    Ok(engine.hash_of_upload(&file.id).await?.is_some_and(|found| found != *noted))
}

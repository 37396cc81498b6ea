//! That each link of a record outside the trash leads to another such, of the right type, and that trees have no cycles.

use typeloom_messages::msg;
use typeloom_model::{RecordId, Value};

use super::Faults;
use super::records::Records;
use crate::Result;
use crate::storage::cells::Cells;
use crate::storage::db::Conn;
use crate::storage::stored::{Contents, Table};
use crate::write::tree;

pub async fn check(
    conn: &mut Conn,
    contents: &Contents,
    records: &Records,
    faults: &mut Faults,
) -> Result<()> {
    let model = &contents.model;
    for def in contents.types.iter().filter(|def| !contents.is_retired(def)) {
        let links = Vec::from_iter(def.stored_fields().filter_map(|field| Some((field, field.link()?.to))));
        if links.is_empty() {
            continue;
        }
        let mut cells = Cells::new(def.id, Vec::from_iter(links.iter().map(|link| link.0)));
        while let Some(page) = cells.next(conn).await? {
            for held in page.iter().filter(|held| held.is_live) {
                for ((field, to), value) in links.iter().zip(&held.values) {
                    let is_sound = |id: RecordId| {
                        let target = records.place_of(id).map(|at| &records.all[at]).filter(|it| it.is_live);
                        target.is_some_and(|it| {
                            model.member(*to, contents.types[it.place as usize].id).is_some()
                        })
                    };
                    if !value.links().all(is_sound) {
                        faults.add(
                            msg!(
                                "{type_name}.{field} leads nowhere in records",
                                type_name = def.name,
                                field = field.name
                            ),
                            held.id,
                        );
                    }
                }
            }
        }
    }
    for name in contents.join_tables() {
        let mut pages = Table::of_links(name.clone()).pages();
        while let Some(rows) = pages.next(conn).await? {
            for row in rows
                .iter()
                .filter(|row| !matches!(row[0], Value::Int(id) if records.place_of(RecordId(id)).is_some()))
            {
                faults.add(msg!("The table {name} has links of records that are not there"), &row[0]);
            }
        }
    }
    for def in model.types() {
        for id in tree::unrooted(conn, model, def).await? {
            faults.add(
                msg!(
                    "The tree of {type_name} has a cycle or a gap at or above records",
                    type_name = def.name
                ),
                id,
            );
        }
    }
    Ok(())
}

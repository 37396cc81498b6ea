//! That the change sets and the log fit each other.

use typeloom_messages::msg;
use typeloom_model::Scalar::Int;
use typeloom_model::Value;

use super::Faults;
use crate::Result;
use crate::operations::jobs::retention;
use crate::storage::db::Conn;
use crate::storage::stored::Table;

/// What a set expects of the log.
struct Expected {
    number: i64,
    /// The range is empty for a set without entries.
    entries: std::ops::Range<i64>,
    /// How many entries it must have at least, less those that have been found.
    missing: i64,
}

pub async fn check(conn: &mut Conn, faults: &mut Faults) -> Result<()> {
    let mut sets = read_sets(conn).await?;
    let last = conn.last_change_set().await?;
    for set in sets.iter().filter(|set| set.number > last) {
        faults.add(msg!("Change sets have numbers that would be given out again"), set.number);
    }
    // Retention takes a set before its entries.
    let has_all_sets = !retention::has_been_set(conn).await?;
    let mut pages = Table::new("tl_log".to_owned(), 1, &[("id", Int), ("change_set", Int)]).pages();
    while let Some(rows) = pages.next(conn).await? {
        for row in rows {
            let [Value::Int(entry), Value::Int(number)] = row[..] else { continue };
            match sets.binary_search_by_key(&number, |set| set.number) {
                Ok(at) if sets[at].entries.contains(&entry) => sets[at].missing -= 1,
                Ok(_) => faults.add(msg!("Log entries lie outside the range of their change set"), entry),
                Err(_) if has_all_sets => {
                    faults.add(msg!("Log entries belong to a change set that is not there"), entry)
                }
                Err(_) => {}
            }
        }
    }
    for set in sets.iter().filter(|set| set.missing > 0) {
        faults.add(msg!("Change sets lack log entries"), set.number);
    }
    Ok(())
}

/// They come in the order of their numbers.
async fn read_sets(conn: &mut Conn) -> Result<Vec<Expected>> {
    // A change of the model updates records without logging them.
    let logged =
        "records_created + records_deleted + CASE source WHEN 'model' THEN 0 ELSE records_updated END";
    let columns = [
        ("number", Int),
        ("coalesce(first_entry, 0)", Int),
        ("coalesce(last_entry + 1, 0)", Int),
        (logged, Int),
    ];
    let mut pages = Table::new("tl_change_sets".to_owned(), 1, &columns).pages();
    let mut sets = Vec::new();
    while let Some(rows) = pages.next(conn).await? {
        for row in rows {
            if let [Value::Int(number), Value::Int(start), Value::Int(end), Value::Int(missing)] = row[..] {
                sets.push(Expected { number, entries: start..end, missing });
            }
        }
    }
    Ok(sets)
}

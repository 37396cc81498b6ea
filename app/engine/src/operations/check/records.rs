//! Reads every record, and notes what the rest of the database should say about it.

use std::hash::{DefaultHasher, Hash, Hasher};

use typeloom_messages::msg;

use typeloom_model::{RecordId, Scalar, TypeDef, Value};

use super::Faults;
use crate::Result;
use crate::storage::db::{Conn, params};
use crate::storage::stored::{Contents, Table};
use crate::storage::{layout, word_index};
use crate::write::{Pending, claims, serials};

/// What was noted of all records, in the order of their ids.
pub struct Records {
    pub all: Vec<Noted>,
}

pub struct Noted {
    pub id: RecordId,
    /// The place of its type among the contents'.
    pub place: u32,
    pub is_live: bool,
    pub revision: i64,
    /// The sum of the prints of its terms, and of its claims. Taking off those that are stored must leave 0.
    pub words: u64,
    pub claims: u64,
}

impl Records {
    pub fn place_of(&self, id: RecordId) -> Option<usize> {
        self.all.binary_search_by_key(&id, |noted| noted.id).ok()
    }
}

pub fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

pub async fn read(conn: &mut Conn, contents: &Contents, faults: &mut Faults) -> Result<Records> {
    let mut all = Vec::new();
    for (def, place) in contents.types.iter().zip(0..) {
        let (mut pages, rules) = (Table::of_type(def).pages(), claims::rules(def));
        let fields = Vec::from_iter(&def.fields);
        while let Some(rows) = pages.next(conn).await? {
            for row in rows {
                let [id, revision, trash] =
                    [0, 1, 4].map(|at| if let Value::Int(number) = row[at] { number } else { 0 });
                let mut record = decode(def, RecordId(id), row, faults);
                let is_live = trash == 0 && !contents.is_retired(def);
                let mut claimed = 0_u64;
                for rule in rules.iter().filter(|_| is_live) {
                    for (field, join) in rule
                        .fields(def)
                        .filter_map(|it| Some((it.id, layout::join_table(it)?)))
                        .collect::<Vec<_>>()
                    {
                        let targets = conn
                            .ids(
                                &format!("SELECT target FROM {join} WHERE source = $1 ORDER BY place"),
                                params![id],
                            )
                            .await?;
                        record.values[def.position(field)] =
                            Value::list(targets.into_iter().map(Value::Link).collect());
                    }
                    claimed = rule
                        .values(&record)
                        .iter()
                        .fold(claimed, |sum, value| sum.wrapping_add(fingerprint((&rule.name, value))));
                }
                let terms = word_index::terms_of(&fields, &record.values);
                let words =
                    terms.split_terminator(' ').fold(0_u64, |sum, term| sum.wrapping_add(fingerprint(term)));
                all.push(Noted { id: record.id, place, is_live, revision, words, claims: claimed });
            }
        }
        check_serials(conn, def, faults).await?;
    }
    all.sort_unstable_by_key(|noted| noted.id);
    for pair in all.windows(2).filter(|pair| pair[0].id == pair[1].id) {
        faults.add(msg!("Records of two types have the same id"), pair[0].id);
    }
    let last = conn.last_record_id().await?;
    for noted in &all[all.partition_point(|noted| noted.id.0 <= last)..] {
        faults.add(msg!("Records have ids that would be given out again"), noted.id);
    }
    Ok(Records { all })
}

fn decode(def: &TypeDef, id: RecordId, row: Vec<Value>, faults: &mut Faults) -> Pending {
    let (mut record, mut cells) = (Pending::empty(def, id), row.into_iter().skip(layout::OWN_COLUMNS.len()));
    for (field, value) in
        def.fields.iter().zip(&mut record.values).filter(|(field, _)| layout::has_column(field))
    {
        match layout::decode(field, cells.next().unwrap_or_default()) {
            Ok(decoded) => *value = decoded,
            Err(_) => faults.add(
                msg!(
                    "{type_name}.{field} cannot be read in records",
                    type_name = def.name,
                    field = field.name
                ),
                id,
            ),
        }
        let key = layout::key_column(field).and_then(|_| cells.next());
        if key.is_some_and(|key| {
            key.as_text() != value.as_text().map(|text| field.collation().key(text)).as_deref()
        }) {
            faults.add(
                msg!(
                    "{type_name}.{field} has a wrong sort key in records",
                    type_name = def.name,
                    field = field.name
                ),
                id,
            );
        }
    }
    record
}

async fn check_serials(conn: &mut Conn, def: &TypeDef, faults: &mut Faults) -> Result<()> {
    for field in
        def.fields.iter().filter(|field| field.kind.is_auto_numbered() && field.scalar() == Scalar::Int)
    {
        let sql = format!(
            "SELECT id FROM {} WHERE {} > coalesce((SELECT value FROM tl_counters WHERE name = $1), 0)",
            layout::table(def.id),
            layout::column(field)
        );
        for mut row in conn.rows(&sql, params![serials::counter(field.slot)], &[Scalar::Int]).await? {
            faults.add(
                msg!(
                    "{type_name}.{field} is ahead of its counter in records",
                    type_name = def.name,
                    field = field.name
                ),
                row.value(),
            );
        }
    }
    Ok(())
}

//! The state of the database, for admins.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, list, msg};

use crate::storage::db::{Lock, Pool, Turn};
use crate::storage::indexes::{self, Index, personal};
use crate::storage::layout;
use crate::storage::stats::Slow;
use crate::storage::summaries::{self, Summaries};
use crate::{Access, Result, Serving, boxed};

#[derive(Clone, Serialize, Deserialize)]
pub struct Diagnostics {
    pub pool: Pool,
    /// The largest table comes first.
    pub tables: Vec<TableSize>,
    pub figures: Vec<Serving>,
    pub slowest_statements: Vec<Slow>,
    pub slowest_scripts: Vec<Slow>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct TableSize {
    pub table: String,
    /// The type or link whose values it has, if any.
    pub holds: Option<Message>,
    pub bytes: u64,
    /// Each index is named by its fields if it can be, and comes with its size.
    pub indexes: Vec<(Message, u64)>,
}

impl Access {
    /// Works all summaries out from the records. Writes wait meanwhile.
    #[boxed]
    pub async fn rebuild_summaries(&self) -> Result<()> {
        self.require_admin()?;
        let mut writer = self.begin(Lock::Everything, Turn::Alone).await?;
        summaries::sync(&mut writer.conn, &Summaries::new()).await?;
        summaries::sync(&mut writer.conn, &self.engine.summaries(&writer.whole.model)).await?;
        writer.commit().await
    }
    #[boxed]
    pub async fn diagnostics(&self) -> Result<Diagnostics> {
        self.require_admin()?;
        let (stats, pool, names) = (self.engine.stats(), self.engine.pool(), self.stored_names().await?);
        let (slowest_statements, slowest_scripts) = (stats.statements.slowest(), stats.scripts.slowest());
        let sizes = self.reader().sizes().await?;
        let table = |(table, _, bytes): &(String, String, u64)| {
            let indexes = sizes.iter().filter(|(name, owner, _)| owner == table && name != table);
            let indexes = indexes
                .map(|(name, _, bytes)| {
                    (names.get(name).cloned().unwrap_or_else(|| Message::verbatim(name)), *bytes)
                })
                .collect();
            TableSize { table: table.clone(), holds: names.get(table).cloned(), bytes: *bytes, indexes }
        };
        let mut tables = Vec::from_iter(sizes.iter().filter(|(name, owner, _)| name == owner).map(table));
        tables.sort_by_key(|it| {
            std::cmp::Reverse(it.bytes + it.indexes.iter().map(|index| index.1).sum::<u64>())
        });
        Ok(Diagnostics { pool, tables, figures: self.serving(), slowest_statements, slowest_scripts })
    }

    /// What each table and index that is named from ids stands for.
    async fn stored_names(&self) -> Result<HashMap<String, Message>> {
        let (model, mut names, mut columns) = (&self.model, HashMap::new(), HashMap::new());
        for def in model.types() {
            let table = layout::table(def.id);
            names.extend(
                [("trash", msg!("the trash")), ("pkey", Message::verbatim("id"))]
                    .map(|(end, it)| (format!("{table}_{end}"), it)),
            );
            names.insert(table, Message::verbatim(model.full_name(def)));
            for field in &def.fields {
                names.extend(layout::join_table(field).map(|it| {
                    (it, Message::join(".", [&model.full_name(model.owner(field.id)), &field.name]))
                }));
                columns.extend(layout::columns(field).into_iter().map(|(column, _)| (column, &*field.name)));
            }
        }
        let fields = |index: &Index| {
            list(index.columns.iter().map(|column| columns.get(column).copied().unwrap_or(column)))
        };
        names.extend(indexes::of(model).iter().map(|index| (index.name(), fields(index))));
        for kept in self.engine.summaries(model).values() {
            let type_name = model.full_name(&model[kept.table]);
            names.insert(kept.pending(), msg!("{type_name}, changes for its summaries"));
            for summary in &kept.summaries {
                let by = BTreeSet::from_iter(
                    summary.0.values().map(|it| columns.get(&it.column).copied().unwrap_or(&it.column)),
                );
                names.insert(kept.name(summary), msg!("{type_name}, summary [{fields}]", fields = list(by)));
            }
        }
        for def in model.types() {
            let own = personal::wanted(&mut self.reader(), model, def.id).await?;
            names.extend(own.iter().map(|index| {
                (personal::name(index), msg!("{fields}, for personal views", fields = fields(index)))
            }));
        }
        Ok(names)
    }
}

//! A tree type's records, level by level, as far down as a page can hold.

use std::collections::HashMap;

use typeloom_model::expr::Expr;
use typeloom_model::{Field, RecordId, TypeId, Value};

use crate::{Access, Cursor, Page, Query, Record, Result, Shape, boxed};

const TOP_ROWS: usize = 100;
pub const MAX_TREE_ROWS: usize = 600;
pub const MAX_TREE_DEPTH: usize = 12;

pub struct TreePage {
    pub top: Page,
    /// How many children each record has, whether or not they were read.
    pub child_counts: HashMap<RecordId, usize>,
    /// The children that fit, under their parent.
    pub children: HashMap<RecordId, Vec<Record>>,
}

impl Access {
    /// The branches under `root`, or the whole tree. Each level takes two queries: one for how many
    /// children there are, and one for those that fit.
    #[boxed]
    pub async fn tree(
        &self,
        subject: TypeId,
        parent: &Field,
        root: Option<RecordId>,
        cursor: Option<Cursor>,
    ) -> Result<TreePage> {
        let level = Query { shape: Shape::fields([parent.id]), limit: MAX_TREE_ROWS, ..Query::new(subject) }
            .by_title();
        let under = |ids: &[RecordId]| Expr::field(parent).one_of(ids.iter().copied().map(Value::Link));
        let is_top = root.map_or_else(|| self.is_tree_root(parent), |id| under(&[id]));
        let top = self.list(&Query { limit: TOP_ROWS, cursor, ..level.clone() }.and(is_top)).await?;

        let mut room = MAX_TREE_ROWS - top.records.len();
        let mut ids = Vec::from_iter(top.records.iter().map(|record| record.id));
        let mut tree = TreePage { top, child_counts: HashMap::new(), children: HashMap::new() };
        for depth in 0..=MAX_TREE_DEPTH {
            let below = Query::new(subject).and(under(&ids));
            let mut opened = Vec::new();
            for group in self.totals(&below, vec![Expr::field(parent)], vec![Expr::count()]).await? {
                let Value::Link(id) = group.keys[0] else { continue };
                let count = group.count() as usize;
                tree.child_counts.insert(id, count);
                if let Some(left) = room.checked_sub(count).filter(|_| depth < MAX_TREE_DEPTH) {
                    room = left;
                    opened.push(id);
                }
            }
            if opened.is_empty() {
                break;
            }
            let records = self.list(&level.clone().and(under(&opened))).await?.records;
            ids = records.iter().map(|record| record.id).collect();
            for record in records {
                let above = record.value(parent.id).links().next().unwrap_or(record.id);
                tree.children.entry(above).or_default().push(record);
            }
        }
        Ok(tree)
    }
}

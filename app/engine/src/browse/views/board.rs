//! A list as a kanban board: a column for each value of a choice, a link or a yes/no.

use typeloom_model::expr::{Expr, Purpose, Term};
use typeloom_model::{Field, Right, Value};

use super::groups::group_keys;
use super::{Listing, group_term};
use crate::{Group, Query, Record, Result, Shape, boxed};

const MAX_COLUMNS: usize = 30;
const MAX_CARDS: usize = 30;

pub struct Board {
    pub columns: Vec<BoardColumn>,
    pub has_more_columns: bool,
}

pub struct BoardColumn {
    pub key: Value,
    /// The title of the linked record, where the key is a link.
    pub title: Option<String>,
    /// What the records in this column meet.
    pub condition: Term,
    pub count: u64,
    /// The first of its records, each with whether the viewer may move it to another column.
    pub records: Vec<(Record, bool)>,
}

impl Listing<'_> {
    #[boxed]
    pub async fn board(&self, field: &Field, shape: Shape) -> Result<Board> {
        let Listing { access, def, .. } = self;
        let query = Query { shape, limit: MAX_CARDS, ..self.query()? };
        let group = self.build(&group_term(field), Purpose::Group)?;
        let counts = access.totals(&query, vec![group], vec![Expr::count()]).await?;
        let keys = group_keys(
            access,
            field,
            counts.iter().map(|group| group.keys[0].clone()).collect(),
            MAX_COLUMNS,
        )
        .await?;
        let has_more_columns = keys.len() > MAX_COLUMNS;
        let is_editable = access.may_edit_in_list(def.id, field);
        let mut columns = Vec::new();
        for (key, title) in keys.into_iter().take(MAX_COLUMNS) {
            let condition = group_term(field).is_key(&key);
            let count = counts.iter().find(|group| group.keys[0] == key).map_or(0, Group::count);
            let records = match count {
                0 => Vec::new(),
                _ => access.list(&query.clone().and(self.build(&condition, Purpose::Filter)?)).await?.records,
            };
            let permissions =
                access.permissions(def.id, &Vec::from_iter(records.iter().map(|record| record.id))).await?;
            let with_right = |record: Record| {
                let is_movable = is_editable && permissions.may_write(Right::Update, record.id, field.id);
                (record, is_movable)
            };
            let records = records.into_iter().map(with_right).collect();
            columns.push(BoardColumn { key, title, condition, count, records });
        }
        Ok(Board { columns, has_more_columns })
    }
}

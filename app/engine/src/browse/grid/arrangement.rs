//! How one user has arranged one list. It names fields by their ids, so it follows renames, and whatever no longer
//! fits is passed over.

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;
use typeloom_model::{FieldId, RecordId};

use super::{ColumnKey, Grid};
use crate::storage::db::{Conn, params};
use crate::{Error, Result, boxed};

const WIDTHS: [u16; 2] = [48, 1200];
const MAX_LINES: u8 = 8;
const MAX_LINKED_COLUMNS: usize = 30;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Arrangement {
    /// The columns that come first. The list's other columns follow, so a new field shows by itself.
    pub(super) order: Vec<ColumnKey>,
    /// The columns that the list does not have by itself.
    pub(super) added: Vec<ColumnKey>,
    pub(super) hidden: Vec<ColumnKey>,
    pub(super) widths: Vec<(ColumnKey, u16)>,
    /// How many lines of text a row has room for beyond the first.
    pub more_lines: u8,
    /// Whether `group` holds in place of the view's.
    pub(super) is_regrouped: bool,
    pub(super) group: Option<FieldId>,
}

pub enum Rearrangement {
    Hide(ColumnKey),
    Show(ColumnKey),
    /// Puts a column before another, or else at the end.
    Move(ColumnKey, Option<ColumnKey>),
    /// To a width in pixels.
    Resize(ColumnKey, u16),
    Group(Option<ColumnKey>),
    Lines(u8),
    Reset,
}

impl Grid<'_> {
    #[boxed]
    pub async fn rearrange(&mut self, change: Rearrangement) -> Result<()> {
        let (mut conn, user) = self.listing.access.change_own().await?;
        // Another tab may have changed it since it was read.
        self.arrangement = self.arrangement_in(&mut conn).await?;
        self.apply(change)?;
        self.keep(conn, user, self.list_key(), &self.arrangement).await
    }

    /// Gives a view that was made from this list what a view cannot hold itself: the columns through links, and the sizes.
    #[boxed]
    pub async fn pass_on_to(&self, view: &str) -> Result<()> {
        let Arrangement { mut added, widths, more_lines, .. } = self.arrangement.clone();
        added.retain(|key| matches!(key, ColumnKey::Linked(..)));
        let (conn, user) = self.listing.access.change_own().await?;
        let passed = Arrangement { added, widths, more_lines, ..Arrangement::default() };
        self.keep(conn, user, format!("view {view}"), &passed).await
    }

    async fn keep(
        &self,
        mut conn: Conn,
        user: RecordId,
        list: String,
        arrangement: &Arrangement,
    ) -> Result<()> {
        let sql = "INSERT INTO tl_arrangements (user_id, type_id, list, definition) VALUES ($1, $2, $3, $4) \
                   ON CONFLICT (user_id, type_id, list) DO UPDATE SET definition = $4";
        let definition = serde_json::json!(arrangement).to_string();
        conn.run(sql, params![user, self.listing.def.id.0, list, definition]).await?;
        conn.commit().await
    }

    #[boxed]
    pub(super) async fn stored_arrangement(&self) -> Result<Arrangement> {
        self.arrangement_in(&mut self.listing.access.reader()).await
    }

    async fn arrangement_in(&self, conn: &mut Conn) -> Result<Arrangement> {
        let access = self.listing.access;
        let Some(user) = access.actor.user.filter(|_| !access.is_shared()) else {
            return Ok(Arrangement::default());
        };
        let sql = "SELECT definition FROM tl_arrangements WHERE user_id = $1 AND type_id = $2 AND list = $3";
        let stored = conn.texts(sql, params![user, self.listing.def.id.0, self.list_key()]).await?.pop();
        stored.map_or(Ok(Arrangement::default()), |json| serde_json::from_str(&json).map_err(Error::internal))
    }

    /// A child list has one arrangement for all parents.
    fn list_key(&self) -> String {
        match (self.parent, self.view()) {
            (Some((link, _)), None) => format!("link {}", link.id),
            (_, Some(_)) => format!("view {}", self.listing.options.view.as_deref().unwrap_or_default()),
            (None, None) => String::new(),
        }
    }

    fn apply(&mut self, change: Rearrangement) -> Result<()> {
        let (mut changed, shown) = (self.arrangement.clone(), self.columns());
        let known = |key: &ColumnKey| {
            self.column(key).ok_or_else(|| Error::NotFound(msg!("This column is no longer there.")))
        };
        match change {
            Rearrangement::Hide(key) => {
                known(&key)?;
                changed.added.retain(|other| *other != key);
                changed.hidden.retain(|other| *other != key);
                changed.hidden.push(key);
            }
            Rearrangement::Show(key) => {
                if known(&key)?.is_linked()
                    && shown.iter().filter(|it| it.is_linked()).count() >= MAX_LINKED_COLUMNS
                {
                    return Err(Error::Conflict(msg!(
                        "A list can have {MAX_LINKED_COLUMNS} columns through links. Hide one first."
                    )));
                }
                changed.hidden.retain(|other| *other != key);
                changed.added.retain(|other| *other != key);
                changed.added.push(key);
            }
            Rearrangement::Move(key, before) => {
                known(&key)?;
                changed.order =
                    shown.into_iter().skip(1).map(|it| it.key).filter(|other| *other != key).collect();
                let place = changed.order.iter().position(|other| Some(other) == before.as_ref());
                changed.order.insert(place.unwrap_or(changed.order.len()), key);
            }
            Rearrangement::Resize(key, width) => {
                known(&key)?;
                changed.widths.retain(|(other, _)| *other != key);
                changed.widths.push((key, width.clamp(WIDTHS[0], WIDTHS[1])));
            }
            Rearrangement::Group(key) => {
                let field = key.as_ref().map(known).transpose()?.and_then(|column| column.own_field());
                field
                    .map(|field| typeloom_model::ViewKind::Table.accepts("group", field))
                    .transpose()
                    .map_err(Error::BadRequest)?;
                (changed.is_regrouped, changed.group) = (true, field.map(|field| field.id));
            }
            Rearrangement::Lines(lines) => changed.more_lines = lines.clamp(1, MAX_LINES) - 1,
            Rearrangement::Reset => changed = Arrangement::default(),
        }
        self.arrangement = changed;
        Ok(())
    }
}

//! The files on a share link's page. Each has a signed address, which holds for an hour or two.

use jiff::Timestamp;
use typeloom_messages::msg;
use typeloom_model::Value;
use typeloom_model::expr::{Expr, Meta};

use super::{OpenShare, Shared};
use crate::browse::views::ListOptions;
use crate::storage::db::params;
use crate::{Error, Result, boxed};

impl OpenShare {
    pub fn file_path(&self, id: &str) -> String {
        format!("{}/files/{id}?key={}", self.share().path(), self.access.sign(&["file", id, &hour(0)]))
    }

    /// The key is proof of the password too. Whether the maker may read the file is checked when it is read.
    #[boxed]
    pub async fn require_file<'a>(&'a self, id: &'a str, key: &'a str) -> Result<()> {
        let (access, outdated) = (&self.access, || {
            Error::NotFound(msg!("This file's address no longer works. Load the page again."))
        });
        let is_signed =
            [0, 1].into_iter().any(|ago| access.require_signed(&["file", id, &hour(ago)], key).is_ok());
        is_signed.then_some(()).ok_or_else(outdated)?;
        let Shared::View(saved) = self.shared().await? else { return Ok(()) };
        let listing =
            access.listing(&access.model[saved.view.source], ListOptions::of_view(&saved.key)).await?;
        let holders =
            access.reader().ids("SELECT record FROM tl_file_uses WHERE file = $1", params![id]).await?;
        let among = Expr::meta(Meta::Id).one_of(holders.into_iter().map(|id| Value::Int(id.0)));
        (access.count(&listing.query()?.and(among)).await? > 0).then_some(()).ok_or_else(outdated)
    }
}

fn hour(ago: i64) -> String {
    (Timestamp::now().as_second() / 3600 - ago).to_string()
}

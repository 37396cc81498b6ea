//! Tells those who follow a record what has happened to it.

use typeloom_model::Event;

use super::happenings::Happening;
use super::revisions::changed_fields;
use crate::inbox::following::followers;
use crate::inbox::{Content, NewNotification};
use crate::{Result, Writer};

impl Writer {
    pub(super) async fn tell_followers(&mut self, happenings: &[Happening]) -> Result<()> {
        let model = self.whole.model.clone();
        let is_told = |it: &&Happening| {
            matches!(it.event, Some(Event::Changed | Event::Deleted)) && !it.origin.is_quiet
        };
        let told = Vec::from_iter(
            happenings.iter().filter(is_told).filter(|it| model.find_table(it.table).is_some()),
        );
        let following = followers(&mut self.conn, told.iter().map(|it| it.record).collect()).await?;
        for it in told {
            let (about, by) = ((it.table, it.record), it.origin.author);
            let users = Vec::from_iter(
                following.iter().filter(|pair| pair.0 == it.record && Some(pair.1) != by).map(|pair| pair.1),
            );
            if it.event == Some(Event::Deleted) {
                self.notify(
                    users
                        .into_iter()
                        .map(|user| NewNotification::new(user, Some(about), Content::Deleted { by }))
                        .collect(),
                )
                .await?;
            } else if !users.is_empty() {
                let records = self.as_left(&model[it.table], [it].into_iter()).await?;
                let fields = Vec::from_iter(
                    records.iter().flat_map(|record| changed_fields(&model[it.table], record)),
                );
                for user in users {
                    self.tell_of_change(user, about, by, &fields).await?;
                }
            }
        }
        Ok(())
    }
}

//! The answer to a change, gathered as text. As a tree of JSON values, its records would take ten times as much.

use serde_json::Value as Json;
use typeloom_model::RawJson;

use crate::read::Weight;
use crate::{Error, Result, Writer};

#[derive(Default)]
pub(super) struct Answer {
    /// Each type's name with its JSON.
    members: Vec<(String, String)>,
    /// The records of the present type, with commas between them.
    records: String,
    weight: Weight,
}

impl Answer {
    pub async fn add(&mut self, writer: &mut Writer, record: &str) -> Result<()> {
        self.weight = self.weight + Weight::of_text(record);
        self.weight.admit(&mut writer.conn).await?;
        self.records.extend((!self.records.is_empty()).then_some(','));
        self.records += record;
        // Saving a record may not have had to wait for anything, and other requests must have their turn.
        tokio::task::consume_budget().await;
        Ok(())
    }

    /// Ends a type's records. `wrap` makes one JSON value of them.
    pub fn close(&mut self, name: String, wrap: impl FnOnce(String) -> String) {
        self.members.retain(|member| member.0 != name);
        self.members.push((name, wrap(std::mem::take(&mut self.records))));
    }

    pub fn finish(self) -> Result<RawJson> {
        let mut text = String::from("{");
        for (name, json) in self.members {
            text.extend((text.len() > 1).then_some(','));
            text.extend([&Json::from(name).to_string(), ":", &json]);
        }
        RawJson::stored(text + "}").map_err(Error::internal)
    }
}

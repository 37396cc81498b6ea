//! The records that a conversion creates as the targets of links.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::expr::{Expr, Function, Meta, Node};
use typeloom_model::kind::LinkRules;
use typeloom_model::{RecordId, Scalar, Value};

use crate::read::{self, MAX_LIMIT, Scan, cell_for};
use crate::{Finding, Query, Result, Scope, Shape, Writer};

const NAMED: usize = 20;

#[derive(Default)]
pub(super) struct Made {
    count: u64,
    first: Vec<RecordId>,
}

impl Made {
    pub fn add(&mut self, ids: &[RecordId]) {
        self.count += ids.len() as u64;
        self.first.extend(ids.iter().take(MAX_LIMIT - self.first.len()));
    }

    pub async fn finding(
        self,
        writer: &mut Writer,
        subject: &str,
        link: &LinkRules,
    ) -> Result<Option<Finding>> {
        if self.count == 0 {
            return Ok(None);
        }
        let shape = Shape::fields(link.matches);
        let made = read::in_scope(&writer.whole, &mut writer.conn, link.to, &self.first, &shape, Scope::Live)
            .await?;
        let names = Vec::from_iter(made.iter().map(|record| cell_for(link, record)));
        let named = list(names.iter().take(NAMED).map(|name| quoted(name)));
        let mut details = vec![match self.count.saturating_sub(NAMED as u64) {
            0 => msg!("New: {named}."),
            count => msg!("New: {named}, and {count} other." | "New: {named}, and {count} others."),
        }];
        details.extend(alike(writer, link, &names).await?);
        let records = writer.whole.model[link.to].counted(self.count);
        let fact =
            msg!("{subject}: {records} is created" | "{subject}: {records} are created", count = self.count);
        Ok(Some(Finding {
            details,
            consent: names[..names.len().min(NAMED)].join("\n"),
            ..Finding::plain(subject, fact)
        }))
    }
}

/// A sentence for each new name that differs from another target's only by case.
async fn alike(writer: &mut Writer, link: &LinkRules, names: &[String]) -> Result<Vec<Message>> {
    let name = link.matches.map_or(Expr::meta(Meta::Title), |id| Expr::field(&writer.whole.model[id]));
    if name.scalar != Scalar::Text {
        return Ok(Vec::new());
    }
    let lowered = Expr::new(Node::Call(Function::Lower, vec![name]), Scalar::Text);
    let query = Query { shape: Shape::fields(link.matches), ..Query::new(link.to) };
    let mut scan =
        Scan::new(query.and(lowered.one_of(names.iter().map(|name| Value::Text(name.to_lowercase())))));
    let mut spellings: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    while let Some(records) = scan.next(&writer.whole, &mut writer.conn).await? {
        for name in records.iter().map(|record| cell_for(link, record)) {
            spellings.entry(name.to_lowercase()).or_default().insert(name);
        }
    }
    let sentence = |names: BTreeSet<String>| {
        msg!(
            "{names} differ only by case, and are separate records.",
            names = list(names.iter().map(|it| quoted(it)))
        )
    };
    Ok(spellings.into_values().filter(|names| names.len() > 1).take(NAMED).map(sentence).collect())
}

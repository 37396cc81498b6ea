//! Works out an automation's condition or date for many records, so that one for which that fails holds up no other.

use std::collections::HashMap;

use typeloom_messages::{Message, ToMessage};
use typeloom_model::expr::{Expr, Purpose, Stored};
use typeloom_model::{Automation, RecordId, TypeDef, Value};

use crate::read::snapshots::{Rows, values_of};
use crate::{Access, Error, Result, Writer};

pub(super) type Outcomes = HashMap<RecordId, Result<Value, Message>>;

/// Whether the whole transaction has to be made again.
pub(super) fn is_interruption(error: &Error) -> bool {
    matches!(error, Error::Crossed | Error::Blocked | Error::Cancelled)
}

pub(super) fn expression(
    access: &Access,
    automation: &Automation,
    def: &TypeDef,
    stored: &Stored,
    purpose: Purpose,
) -> Result<Expr> {
    Ok(access.expressions(def.id).with_occasion(Some(automation.occasion())).stored(stored, purpose)?)
}

impl Writer {
    pub(super) async fn outcomes(
        &mut self,
        access: &Access,
        def: &TypeDef,
        rows: Rows<'_>,
        expr: &Expr,
    ) -> Result<Outcomes> {
        if let Ok(values) = self.attempt(access, def, rows, expr).await? {
            return Ok(values.into_iter().map(|(id, value)| (id, Ok(value))).collect());
        }
        let each = match rows {
            Rows::Live(ids) => Vec::from_iter(ids.chunks(1).map(|one| (one[0], Rows::Live(one)))),
            Rows::Given(all) => Vec::from_iter(all.chunks(1).map(|one| (one[0].id, Rows::Given(one)))),
        };
        let mut outcomes = Outcomes::new();
        for (id, one) in each {
            let outcome = self.attempt(access, def, one, expr).await?.map(|mut values| values.remove(&id));
            outcomes.extend(outcome.transpose().map(|outcome| (id, outcome)));
        }
        Ok(outcomes)
    }

    async fn attempt(
        &mut self,
        access: &Access,
        def: &TypeDef,
        rows: Rows<'_>,
        expr: &Expr,
    ) -> Result<Result<HashMap<RecordId, Value>, Message>> {
        let needs_savepoint = self.conn.fails_as_a_whole();
        if needs_savepoint {
            self.savepoint().await?;
        }
        match values_of(access, &mut self.conn, (def, rows), expr, None).await {
            Err(error) if is_interruption(&error) => Err(error),
            outcome => {
                if needs_savepoint {
                    self.roll_back_savepoint().await?;
                }
                Ok(outcome.map_err(|error| error.to_message()))
            }
        }
    }
}

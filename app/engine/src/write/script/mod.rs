//! Scripts. Each runs in the `sandbox`, inside the transaction of a [`Writer`], which answers its `requests`.
//! `hooks` and `actions` say when, and `trial` runs one to no effect.

mod actions;
mod hooks;
mod library;
mod requests;
mod sandbox;
mod thread;
mod trial;
pub(crate) mod values;

use std::time::Instant;

use futures::FutureExt;
use futures::future::BoxFuture;
use rhai::Dynamic;
use serde_json::{Map, Value as Json};
use typeloom_messages::{Message, ToMessage, msg, quoted};
use typeloom_model::{RecordId, Script, USER_TYPE};

pub(crate) use hooks::Inputs;
pub(crate) use sandbox::syntax_fault;
pub use trial::Trial;

use crate::storage::db::Lock;
use crate::storage::stats;
use crate::{Error, Result, Shape, Writer, read};
use sandbox::Fault;
use trial::Rehearsal;

/// Scripts may set each other off to this depth.
const MAX_DEPTH: usize = 8;

/// What a transaction knows of its scripts.
#[derive(Default)]
pub(crate) struct Scripting {
    depth: usize,
    /// The records whose `before_save` is running.
    saving: Vec<RecordId>,
    trial: Option<Rehearsal>,
}

impl Scripting {
    /// Whether this is the save that a trial makes, which runs its hooks even if it changes nothing.
    pub fn is_tried(&self) -> bool {
        self.trial.is_some() && self.depth == 0
    }

    pub fn is_running(&self) -> bool {
        self.depth > 0
    }

    /// In a trial, it notes something that was printed, written or sent.
    fn note(&mut self, line: impl FnOnce() -> String) {
        if let Some(trial) = &mut self.trial {
            trial.note(line);
        }
    }
}

#[derive(Default)]
pub(crate) struct Given {
    pub record: Dynamic,
    pub old: Dynamic,
    pub args: Dynamic,
}

#[derive(Clone, Default)]
pub(crate) struct Ran {
    pub result: Json,
    /// What the script changed in `record`.
    pub changes: Map<String, Json>,
}

impl Writer {
    /// Waits until no other transaction runs scripts, and keeps them waiting until this one ends. It comes before
    /// any record is read or locked for a script. Writes that run no script never wait for it.
    pub(crate) async fn wait_for_other_scripts(&mut self) -> Result<()> {
        let is_needed = self.scripting.depth == 0 && !self.conn.is_snapshot();
        if is_needed { self.conn.lock(Lock::Scripts).await } else { Ok(()) }
    }

    /// Boxed, since a script's writes run other scripts.
    pub(crate) fn run_script<'a>(
        &'a mut self,
        script: &'a Script,
        given: Given,
    ) -> BoxFuture<'a, Result<Ran>> {
        async move {
            if self.scripting.depth == MAX_DEPTH {
                return Err(failure(msg!(
                    "The script {script} was stopped: scripts set each other off at most {MAX_DEPTH} deep.",
                    script = quoted(&script.label)
                )));
            }
            let (caller, began) = (self.access().clone(), Instant::now());
            // Scripts speak in today's names, whatever version the caller does.
            self.act_as(if script.as_admin { caller.as_admin() } else { caller.unpinned() });
            self.scripting.depth += 1;
            let outcome =
                stats::within(msg!("the script {script}", script = script.name), self.serve(script, given))
                    .await;
            self.scripting.depth -= 1;
            caller.engine.stats().note_script(&script.name, began.elapsed(), outcome.is_ok());
            self.act_as(caller);
            if let (Some(trial), Ok(ran), 0) = (&mut self.scripting.trial, &outcome, self.scripting.depth) {
                trial.keep(script, ran);
            }
            outcome
        }
        .boxed()
    }

    async fn serve(&mut self, script: &Script, Given { record, old, args }: Given) -> Result<Ran> {
        let (whole, before) = (self.whole.clone(), values::to_json(&record).map_err(Error::BadRequest)?);
        let user = Vec::from_iter(whole.actor.user.filter(|_| script.mentions("me")));
        let me =
            read::in_scope(&whole, &mut self.conn, USER_TYPE, &user, &Shape::default(), read::Scope::Live)
                .await?;
        let me = me.first().map_or(Dynamic::UNIT, |me| values::of_record(script, &whole.model, me).into());
        let variables = [("record", record), ("old", old), ("me", me), ("args", args)];
        let mut running =
            sandbox::start(script.code.clone(), variables, whole.engine.settings().script_timeout)?;
        while let Some(request) = running.requests.recv().await {
            let answer = self.answer(script, request.function, request.arguments).await;
            request.reply.send(answer.map_err(|error| blamed(script, request.line, error))?).ok();
        }
        let finished = match running.finished.await {
            Ok(Ok(finished)) => finished,
            Ok(Err(Fault::Thrown { field, message })) => return Err(Error::Script { field, message }),
            Ok(Err(Fault::Failed(why))) => return Err(failed(script, why)),
            Ok(Err(Fault::Stopped { limit, line })) => return Err(stopped(script, limit, line)),
            Err(_) => {
                return Err(failure(msg!(
                    "The script {script} ended without a result.",
                    script = quoted(&script.label)
                )));
            }
        };
        let changes = match before.is_object() {
            true => values::changes(&before, finished.record).map_err(|why| failed(script, why))?,
            false => Map::new(),
        };
        Ok(Ran { result: finished.result, changes })
    }
}

/// What the engine refuses a script is that script's failure. Another script's refusal stays as it is.
fn blamed(script: &Script, line: Option<usize>, error: Error) -> Error {
    match error {
        Error::Script { message, .. } => Error::Script { field: String::new(), message },
        Error::Internal(_)
        | Error::Unavailable(_)
        | Error::Crossed
        | Error::Blocked
        | Error::Cancelled
        | Error::Forbidden(_)
        | Error::NotSignedIn(_) => error,
        other => match line {
            Some(line) => failure(msg!(
                "The script {script} failed in line {line}: {why}",
                script = quoted(&script.label),
                why = other
            )),
            None => failed(script, other.to_message()),
        },
    }
}

/// The error of a script that concerns no field.
pub(crate) fn failure(message: Message) -> Error {
    Error::Script { field: String::new(), message }
}

fn failed(script: &Script, why: Message) -> Error {
    failure(msg!("The script {script} failed: {why}", script = quoted(&script.label)))
}

fn stopped(script: &Script, limit: Message, line: Option<usize>) -> Error {
    let script = quoted(&script.label);
    failure(match line {
        Some(line) => msg!("The script {script} was stopped at {limit} (line {line})."),
        None => msg!("The script {script} was stopped at {limit}."),
    })
}

//! Runs Rhai on a thread of its own, within limits. Whatever a script wants of the world is a
//! [`Request`] to the task that started it.

use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use rhai::packages::{Package, StandardPackage};
use rhai::{Dynamic, EvalAltResult, Module, Position, Scope};
use serde_json::Value as Json;
use tokio::sync::{mpsc, oneshot};
use typeloom_messages::{Message, ToMessage, msg};

use super::{library, thread, values};
use crate::storage::memory;
use crate::{Error, Result};

const MAX_STEPS: u64 = 5_000_000;
const MAX_MEMORY: isize = 64 << 20;
pub(super) const MAX_TEXT: usize = 8 << 20;
const MAX_ITEMS: usize = 200_000;

/// The functions that are requests, each with the numbers of arguments that it takes.
const REQUESTS: [(&str, &[usize]); 12] = [
    ("load", &[2]),
    ("find", &[1, 2, 3]),
    ("count", &[1, 2]),
    ("create", &[2]),
    ("update", &[3]),
    ("delete", &[2]),
    ("send_mail", &[1]),
    ("send_webhook", &[2]),
    ("fetch_json", &[1]),
    ("today", &[0]),
    ("now", &[0]),
    (PRINT, &[]),
];
pub(super) const PRINT: &str = "print";

pub(super) struct Request {
    pub function: &'static str,
    pub arguments: Vec<Json>,
    pub line: Option<usize>,
    /// Dropping it ends the script, so no `try` can go on after a write that failed.
    pub reply: oneshot::Sender<Dynamic>,
}

/// The script's value, and what it left in `record`.
pub(super) struct Finished {
    pub result: Json,
    pub record: Json,
}

pub(super) enum Fault {
    /// The script ended with `throw`.
    Thrown {
        field: String,
        message: Message,
    },
    Failed(Message),
    /// It reached a limit, such as “its limit of 10 s”.
    Stopped {
        limit: Message,
        line: Option<usize>,
    },
}

pub(super) struct Running {
    pub requests: mpsc::Receiver<Request>,
    pub finished: oneshot::Receiver<Result<Finished, Fault>>,
}

/// Why the code is not Rhai, if it is not.
pub fn syntax_fault(code: &str) -> Option<String> {
    rhai().compile(code).err().map(|error| format!("{error}."))
}

/// The script stops as soon as what this gives is dropped.
pub(super) fn start(
    code: String,
    variables: [(&'static str, Dynamic); 4],
    time_limit: Duration,
) -> Result<Running> {
    let ((asking, requests), (done, finished)) = (mpsc::channel(1), oneshot::channel());
    let work = move || {
        let (mut engine, mut scope) = (rhai(), Scope::new());
        variables.into_iter().for_each(|(name, value)| _ = scope.push_dynamic(name, value));
        connect(&mut engine, asking, time_limit);
        let finished = engine
            .eval_with_scope::<Dynamic>(&mut scope, &code)
            .map_err(|error| fault(&error))
            .and_then(|result| {
                // The first of that name: `let record` in the script makes another.
                let record = scope.iter().find(|it| it.0 == "record").map(|it| it.2).unwrap_or_default();
                let [result, record] =
                    [result, record].map(|value| values::to_json(&value).map_err(Fault::Failed));
                Ok(Finished { result: result?, record: record? })
            });
        done.send(finished).ok();
    };
    thread::run(work).map_err(|error| Error::Unavailable(msg!("A script could not be started: {error}.")))?;
    Ok(Running { requests, finished })
}

fn rhai() -> rhai::Engine {
    static LIBRARY: LazyLock<[Arc<Module>; 2]> =
        LazyLock::new(|| [StandardPackage::new().as_shared_module(), library::module().into()]);
    let mut engine = rhai::Engine::new_raw();
    LIBRARY.iter().for_each(|module| _ = engine.register_global_module(module.clone()));
    engine.set_max_operations(MAX_STEPS).set_max_call_levels(64).set_max_expr_depths(64, 64);
    engine.set_max_string_size(MAX_TEXT).set_max_array_size(MAX_ITEMS).set_max_map_size(10 * MAX_ITEMS);
    // Rhai would otherwise call a decimal and a float unequal without asking the library.
    engine
        .set_fast_operators(false)
        .set_optimization_level(rhai::OptimizationLevel::None)
        .disable_symbol("eval");
    engine
}

fn connect(engine: &mut rhai::Engine, asking: mpsc::Sender<Request>, time_limit: Duration) {
    let (began, baseline, watched) = (Instant::now(), memory::held(), asking.clone());
    engine.on_progress(move |step| match () {
        () if memory::held() - baseline > MAX_MEMORY => {
            Some(Dynamic::from(msg!("its limit of {size} MB of memory", size = MAX_MEMORY >> 20)))
        }
        () if step % 16 != 0 => None,
        () => (watched.is_closed() || began.elapsed() > time_limit).then(|| time_up(time_limit)),
    });
    let ask = move |function, arguments: &[Dynamic], at: Position| -> Result<Dynamic, Box<EvalAltResult>> {
        let arguments = arguments.iter().map(values::to_json).collect::<Result<_, _>>();

        let (reply, answer) = oneshot::channel();
        asking
            .blocking_send(Request {
                function,
                arguments: arguments.map_err(failure)?,
                line: at.line(),
                reply,
            })
            .ok();
        let answer = answer.blocking_recv().ok().filter(|_| began.elapsed() < time_limit);
        // Copied, so that it counts as this thread's memory. The original is freed here too, and must not.
        let copy = answer.as_ref().map(values::copy);
        let before = memory::held();
        drop(answer);
        memory::note(before - memory::held());
        copy.ok_or_else(|| EvalAltResult::ErrorTerminated(time_up(time_limit), at).into())
    };
    for (name, count) in
        REQUESTS.iter().flat_map(|&(name, counts)| counts.iter().map(move |&count| (name, count)))
    {
        let ask = ask.clone();
        engine.register_raw_fn(
            name,
            vec![std::any::TypeId::of::<Dynamic>(); count],
            move |call, arguments| {
                ask(name, &Vec::from_iter(arguments.iter().map(|it| (**it).clone())), call.call_position())
            },
        );
    }
    let print = ask.clone();
    engine.on_print(move |text| drop(print(PRINT, &[text.into()], Position::NONE)));
    engine.on_debug(move |text, _, at| drop(ask(PRINT, &[text.into()], at)));
}

fn time_up(limit: Duration) -> Dynamic {
    Dynamic::from(msg!("its limit of {seconds} s", seconds = limit.as_secs_f32().to_string()))
}

fn fault(error: &EvalAltResult) -> Fault {
    let stopped = |limit| Fault::Stopped { limit, line: error.position().line() };
    match error.unwrap_inner() {
        EvalAltResult::ErrorRuntime(thrown, _) => {
            let thrown = values::to_json(thrown).unwrap_or_default();
            let message = thrown.get("message").unwrap_or(&thrown);
            Fault::Thrown {
                field: thrown["field"].as_str().unwrap_or_default().to_owned(),
                message: message
                    .as_str()
                    .map_or_else(|| msg!("A script refused this: {message}"), Message::verbatim),
            }
        }
        EvalAltResult::ErrorTooManyOperations(_) => {
            stopped(msg!("its limit of {millions} million steps", millions = MAX_STEPS / 1_000_000))
        }
        EvalAltResult::ErrorTerminated(limit, _) => stopped(limit.clone().try_cast().unwrap_or_default()),
        EvalAltResult::ErrorDataTooLarge(what, _) => stopped(msg!("a limit of memory: {what} is too large")),
        EvalAltResult::ErrorSystem(why, cause) => Fault::Failed(
            cause.downcast_ref::<Error>().map_or_else(|| Message::verbatim(why), |error| error.to_message()),
        ),
        other => Fault::Failed(Message::verbatim(format!("{other}."))),
    }
}

/// Ends a script from inside one of its functions. The script cannot catch it.
pub(super) fn failure(why: Message) -> Box<EvalAltResult> {
    EvalAltResult::ErrorSystem(why.english(), Box::new(Error::BadRequest(why))).into()
}

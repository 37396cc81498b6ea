//! Which tables' changes the automations must hear of. It is worked out once for each version of the model.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use jiff::tz::TimeZone;
use tokio::sync::Notify;
use typeloom_model::expr::{Context, Purpose};
use typeloom_model::{Automation, Event, Model, Reads, TypeId};

use crate::Engine;

#[derive(Default)]
pub(crate) struct Watches {
    pub tables: BTreeSet<TypeId>,
    /// The automations that keep timers, by their uids.
    pub timed: HashMap<String, Timed>,
}

/// What can move an automation's timers, besides a change to their own records.
pub(crate) struct Timed {
    pub tables: BTreeSet<TypeId>,
    pub has_clock: bool,
}

/// Wakes this process's worker. Those of other servers look for themselves.
#[derive(Default)]
pub(crate) struct Wakeup(pub Notify);

#[derive(Default)]
struct Known(Mutex<Option<(Arc<Model>, Arc<Watches>)>>);

impl Engine {
    pub(crate) fn watches(&self, model: &Arc<Model>) -> Arc<Watches> {
        let cache = self.extension::<Known>();
        let mut known = cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|(of, _)| !Arc::ptr_eq(of, model));
        known.get_or_insert_with(|| (model.clone(), Arc::new(Watches::of(model)))).1.clone()
    }

    pub(crate) fn wake_worker(&self) {
        self.extension::<Wakeup>().0.notify_one();
    }
}

impl Watches {
    fn of(model: &Model) -> Self {
        let mut watches = Self::default();
        for automation in model.automations().filter(|it| it.on.needs_type()) {
            watches.tables.extend(model.heirs(automation.scope()).map(|def| def.id));
            if let Some(timed) = Timed::of(model, automation) {
                watches.tables.extend(&timed.tables);
                watches.timed.insert(automation.uid.clone(), timed);
            }
        }
        watches
    }
}

impl Timed {
    /// A condition on the record's own values needs no timers, since the log tells whether it held before a change.
    fn of(model: &Model, automation: &Automation) -> Option<Self> {
        let (stored, purpose) = match automation.on {
            Event::Date => (automation.at.as_ref()?, Purpose::Formula),
            Event::Matches => (automation.filter.as_ref()?, Purpose::Filter),
            _ => return None,
        };
        let context =
            Context::new(model, automation.scope(), TimeZone::UTC).with_occasion(Some(automation.occasion()));
        let mut reads = Reads::default();
        reads.add_expr(model, automation.scope(), &context.stored(stored, purpose).ok()?);
        let reached = reads.reached.iter().flat_map(|&id| model.members(id));
        let timed = Self { tables: reached.map(|member| member.table).collect(), has_clock: reads.has_clock };
        let is_far = (timed.has_clock || !timed.tables.is_empty()) && !stored.uses_old();
        (automation.on == Event::Date || is_far).then_some(timed)
    }
}

//! Automations: what starts them, what their steps do, and what becomes of them when things go wrong or change.

mod failures;
mod imports;
mod model_changes;
mod steps;
mod times;
mod triggers;

//! The rules that an admin sets without code, tried on a hire firm's bookings.

mod conditions;
mod initial;
mod locks;
mod model_changes;
mod overlaps;
mod serials;

use serde_json::{Value as Json, json};
use typeloom_engine::{Actor, Result};
use typeloom_model::RecordId;

use crate::fixture::App;

pub fn module() -> Json {
    let all =
        |name: &str| json!({"type": name, "read": true, "create": true, "update": true, "delete": true});
    let grants = ["Customer", "Site", "Item", "Booking", "Line"].map(all);
    json!({"module": "hire", "types": [
        {"name": "Customer", "fields": [{"name": "name", "kind": "text"}, {"name": "discount", "kind": "integer"}]},
        {"name": "Site", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "customer", "kind": "link", "to": "Customer", "inverse": "sites"}]},
        {"name": "Item", "fields": [{"name": "name", "kind": "text"}, {"name": "rate", "kind": "decimal", "scale": 2}]},
        {"name": "Booking",
         "locked": {"when": "status = 'Billed'", "except": ["paid"], "with": ["lines"]},
         "checks": [{"rule": "$old.status != 'Out' or start = $old.start", "message": "It has begun."}],
         "fields": [
            {"name": "name", "kind": "text"},
            {"name": "number", "kind": "serial", "format": "B-{year}-{number:4}", "restart": "year"},
            {"name": "customer", "kind": "link", "to": "Customer", "inverse": "bookings", "readonly_if": "status = 'Out'"},
            {"name": "site", "kind": "link", "to": "Site", "where": "customer = $this.customer"},
            {"name": "discount", "kind": "integer", "initial": "customer.discount"},
            {"name": "start", "kind": "date"},
            {"name": "end", "kind": "date"},
            {"name": "status", "kind": "choice", "choices": ["Held", "Out", "Billed", "Cancelled"], "default": "Held",
             "transitions": [
                {"from": ["Held"], "to": "Out", "label": "Hand over", "roles": ["clerk"]},
                {"from": ["Out"], "to": "Billed", "label": "Bill"},
                {"from": ["Billed"], "to": "Out"},
                {"from": ["Held"], "to": "Cancelled"},
                {"from": ["Cancelled"], "to": "Held"}]},
            {"name": "reason", "kind": "text", "show_if": "status = 'Cancelled'", "required_if": "status = 'Cancelled'"},
            {"name": "paid", "kind": "boolean"},
            {"name": "total", "kind": "computed", "formula": "sum(lines, amount)"}]},
        {"name": "Line",
         "no_overlap": [{"start": "booking.start", "end": "booking.end", "per": ["item"],
                         "where": "booking.status != 'Cancelled'"}],
         "fields": [
            {"name": "booking", "kind": "link", "to": "Booking", "inverse": "lines", "required": true, "on_delete": "cascade"},
            {"name": "item", "kind": "link", "to": "Item", "inverse": "lines"},
            {"name": "rate", "kind": "decimal", "scale": 2, "initial": "item.rate"},
            {"name": "amount", "kind": "computed", "formula": "rate * (booking.end - booking.start + 1)"}]}],
        "roles": [{"name": "clerk", "grants": grants}, {"name": "driver", "grants": grants}]})
}

pub struct Firm {
    pub app: App,
    pub drill: RecordId,
    pub saw: RecordId,
}

impl Firm {
    pub async fn new() -> Self {
        Self::with(module()).await
    }

    pub async fn with(module: Json) -> Self {
        let app = App::with(module).await;
        let drill = app.create("Item", json!({"name": "Drill", "rate": "12.50"})).await;
        let saw = app.create("Item", json!({"name": "Saw", "rate": "20.00"})).await;
        Self { app, drill, saw }
    }

    /// A booking for these days of March 2031.
    pub async fn booking(&self, name: &str, from: u8, to: u8) -> RecordId {
        self.app.create("Booking", json!({"name": name, "start": march(from), "end": march(to)})).await
    }

    pub async fn line(&self, booking: RecordId, item: RecordId) -> Result<RecordId> {
        self.app.try_create("Line", json!({"booking": booking, "item": item})).await
    }

    pub async fn set(&self, booking: RecordId, values: Json) -> Result<()> {
        self.app.update("Booking", booking, values).await
    }

    pub async fn bill(&self, booking: RecordId) {
        for status in ["Out", "Billed"] {
            self.set(booking, json!({"status": status})).await.unwrap();
        }
    }

    /// Acts from now on as a new user with this role.
    pub async fn hire(&mut self, role: &str) {
        self.app.actor = Actor::system();
        let user =
            self.app.create("User", json!({"name": role, "email": format!("{role}@example.com")})).await;
        self.app.become_holder(user, &[role]).await;
    }
}

pub fn march(day: u8) -> String {
    format!("2031-03-{day:02}")
}

/// The first fault's message.
#[track_caller]
fn why<T: std::fmt::Debug>(outcome: Result<T>) -> String {
    match outcome {
        Err(typeloom_engine::Error::Invalid(faults)) => faults[0].message.english(),
        other => panic!("expected faults by field, got {other:?}"),
    }
}

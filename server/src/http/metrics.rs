//! `/metrics`, in Prometheus's text format. The counters are this process's own.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use axum::Extension;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use typeloom_engine::watch::Timings;
use typeloom_ui::Site;

use super::identity::SignedIn;
use super::problem::Problem;

/// In seconds.
const BUCKETS: [f64; 9] = [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0, f64::INFINITY];

#[derive(Default)]
pub struct Traffic {
    /// By the first digit of the status.
    classes: [AtomicU64; 6],
    buckets: [AtomicU64; BUCKETS.len()],
    microseconds: AtomicU64,
}

/// What follows a metric's name on each of its lines, and the value.
type Samples = Vec<(String, f64)>;

impl Traffic {
    pub fn note(&self, status: u16, took: Duration) {
        self.classes[usize::from(status / 100).min(5)].fetch_add(1, Relaxed);
        self.buckets[BUCKETS.partition_point(|&bound| bound < took.as_secs_f64())].fetch_add(1, Relaxed);
        self.microseconds.fetch_add(took.as_micros() as u64, Relaxed);
    }

    fn histogram(&self) -> Samples {
        let (mut samples, mut count) = (Vec::new(), 0.0);
        for (bound, bucket) in BUCKETS.iter().zip(&self.buckets) {
            count += read(bucket);
            samples.push((format!("_bucket{{le=\"{}\"}}", bound.to_string().replace("inf", "+Inf")), count));
        }
        [samples, summary(count, &self.microseconds)].concat()
    }
}

pub async fn get(
    SignedIn(access): SignedIn,
    State(Site { engine, .. }): State<Site>,
    Extension(traffic): Extension<Arc<Traffic>>,
) -> Result<Response, Problem> {
    let (watch, pool, tasks) = (engine.watch(), engine.pool(), access.tasks().await?);
    let one = |value: f64| vec![(String::new(), value)];
    let timed = |timings: &Timings| summary(read(&timings.count), &timings.microseconds);
    let classes = (2..=5).map(|class| (format!("{{status=\"{class}xx\"}}"), read(&traffic.classes[class])));
    let connections = [("busy", pool.open.saturating_sub(pool.idle)), ("idle", pool.idle)];
    let connections = connections.map(|(state, count)| (format!("{{state=\"{state}\"}}"), f64::from(count)));
    let failing = tasks.iter().filter(|task| matches!(task.outcome, Some(Err(_)))).count();
    let metrics: [(&str, &str, &str, Samples); 10] = [
        ("requests_total", "counter", "Requests answered.", classes.collect()),
        ("request_seconds", "histogram", "Time until an answer begins.", traffic.histogram()),
        ("statement_seconds", "summary", "Time in SQL statements.", timed(&watch.statements)),
        ("script_seconds", "summary", "Time in scripts.", timed(&watch.scripts)),
        (
            "script_failures_total",
            "counter",
            "Scripts that refused or failed.",
            one(read(&watch.failed_scripts)),
        ),
        ("pool_connections", "gauge", "Open database connections.", connections.into()),
        ("pool_limit", "gauge", "The most connections.", one(pool.most.into())),
        (
            "outbox_waiting",
            "gauge",
            "Mail and webhooks not yet sent.",
            one(engine.waiting_deliveries().await? as f64),
        ),
        ("jobs_failing", "gauge", "Jobs whose last run failed.", one(failing as f64)),
        ("model_version", "gauge", "The version of the model.", one(access.model().version() as f64)),
    ];
    let text = |(name, kind, help, samples): (&str, &str, &str, Samples)| {
        let lines: String =
            samples.iter().map(|(end, value)| format!("typeloom_{name}{end} {value}\n")).collect();
        format!("# HELP typeloom_{name} {help}\n# TYPE typeloom_{name} {kind}\n{lines}")
    };
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4")], metrics.map(text).concat()).into_response())
}

fn summary(count: f64, microseconds: &AtomicU64) -> Samples {
    vec![("_sum".to_owned(), read(microseconds) / 1e6), ("_count".to_owned(), count)]
}

fn read(counter: &AtomicU64) -> f64 {
    counter.load(Relaxed) as f64
}

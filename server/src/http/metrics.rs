//! `/metrics`, in Prometheus's text format. The counters are this process's own.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::Extension;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use prometheus::core::Collector;
use prometheus::proto::{Metric, MetricFamily, MetricType, Summary};
use prometheus::{
    Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, TEXT_FORMAT,
    TextEncoder,
};
use typeloom_engine::stats::{QueryStats, Timings};
use typeloom_engine::{Error, Pool};
use typeloom_kit::serving::Site;

use super::identity::SignedIn;
use super::problem::Problem;

/// The upper bounds of the histogram's buckets, in seconds.
const BUCKETS: [f64; 8] = [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0];
const STATUS_CLASSES: [&str; 4] = ["2xx", "3xx", "4xx", "5xx"];

pub struct Traffic {
    requests: IntCounterVec,
    /// These are the counters of `requests`, in the order of `STATUS_CLASSES`, so that a request looks up no label.
    by_class: [IntCounter; 4],
    seconds: Histogram,
}

/// What is asked of the engine for each scrape.
struct Readings<'a> {
    stats: &'a QueryStats,
    pool: Pool,
    outbox_waiting: i64,
    jobs_failing: i64,
    model_version: i64,
}

pub async fn get(
    SignedIn(access): SignedIn,
    State(Site { engine, .. }): State<Site>,
    Extension(traffic): Extension<Arc<Traffic>>,
) -> Result<Response, Problem> {
    let tasks = access.tasks().await?;
    let readings = Readings {
        stats: engine.stats(),
        pool: engine.pool(),
        outbox_waiting: engine.waiting_deliveries().await? as i64,
        jobs_failing: tasks.iter().filter(|task| matches!(task.outcome, Some(Err(_)))).count() as i64,
        model_version: access.model().version(),
    };
    let text = encode(&traffic, &readings).map_err(Error::internal)?;
    Ok(([(CONTENT_TYPE, TEXT_FORMAT)], text).into_response())
}

impl Default for Traffic {
    fn default() -> Self {
        let requests =
            IntCounterVec::new(Opts::new("typeloom_requests_total", "Requests answered."), &["status"])
                .expect("the name and the label are valid");
        let by_class = STATUS_CLASSES.map(|class| requests.with_label_values(&[class]));
        let options = HistogramOpts::new("typeloom_request_seconds", "Time until an answer begins.");
        let seconds = Histogram::with_opts(options.buckets(BUCKETS.into())).expect("the buckets ascend");
        Self { requests, by_class, seconds }
    }
}

impl Traffic {
    pub fn note(&self, status: u16, took: Duration) {
        if let Some(class) = usize::from(status / 100).min(5).checked_sub(2) {
            self.by_class[class].inc();
        }
        self.seconds.observe(took.as_secs_f64());
    }
}

fn encode(traffic: &Traffic, readings: &Readings) -> prometheus::Result<String> {
    let Readings { stats, pool, .. } = readings;
    let failures = IntCounter::new("typeloom_script_failures_total", "Scripts that refused or failed.")?;
    failures.inc_by(stats.failed_scripts.load(Relaxed));
    let connections =
        IntGaugeVec::new(Opts::new("typeloom_pool_connections", "Open database connections."), &["state"])?;
    connections.with_label_values(&["busy"]).set(pool.open.saturating_sub(pool.idle).into());
    connections.with_label_values(&["idle"]).set(pool.idle.into());
    let families = [
        traffic.requests.collect(),
        traffic.seconds.collect(),
        vec![summary("typeloom_statement_seconds", "Time in SQL statements.", &stats.statements)],
        vec![summary("typeloom_script_seconds", "Time in scripts.", &stats.scripts)],
        failures.collect(),
        connections.collect(),
        gauge("typeloom_pool_limit", "The most connections.", pool.most.into())?,
        gauge("typeloom_outbox_waiting", "Mail and webhooks not yet sent.", readings.outbox_waiting)?,
        gauge("typeloom_jobs_failing", "Jobs whose last run failed.", readings.jobs_failing)?,
        gauge("typeloom_model_version", "The version of the model.", readings.model_version)?,
    ];
    TextEncoder::new().encode_to_string(&families.concat())
}

fn gauge(name: &str, help: &str, value: i64) -> prometheus::Result<Vec<MetricFamily>> {
    let gauge = IntGauge::new(name, help)?;
    gauge.set(value);
    Ok(gauge.collect())
}

/// The crate can encode a summary, but has no collector for one.
fn summary(name: &str, help: &str, timings: &Timings) -> MetricFamily {
    let mut summary = Summary::default();
    summary.set_sample_count(timings.count.load(Relaxed));
    summary.set_sample_sum(timings.microseconds.load(Relaxed) as f64 / 1e6);
    let mut metric = Metric::default();
    metric.set_summary(summary);
    let mut family = MetricFamily::default();
    family.set_name(name.to_owned());
    family.set_help(help.to_owned());
    family.set_field_type(MetricType::SUMMARY);
    family.set_metric(vec![metric]);
    family
}

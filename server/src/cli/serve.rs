//! `typeloom serve`

use std::time::Duration;

use anyhow::{Context, Result};
use axum::serve::ListenerExt;
use clap::Args;
use clap::builder::PossibleValuesParser;
use jiff::{SignedDuration, Timestamp};
use tokio::net::TcpListener;
use typeloom_engine::{Access, Engine};

use super::say;
use crate::examples::EXAMPLES;
use crate::http;

/// How long an upload may wait for its form to be saved.
const UPLOAD_GRACE: SignedDuration = SignedDuration::from_hours(24);
const SWEEP_INTERVAL: Duration = Duration::from_secs(60 * 60);
/// How long the requests under way get to finish after a signal to stop.
const STOP_GRACE: Duration = Duration::from_secs(30);

#[derive(Args)]
pub struct Serve {
    /// The address to listen on
    #[arg(long, env = "TYPELOOM_LISTEN", default_value = "127.0.0.1:3000", value_name = "HOST:PORT")]
    listen: String,
    /// Install an example module, unless it is there already
    #[arg(long, env = "TYPELOOM_EXAMPLE", value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.name)))]
    example: Vec<String>,
    /// The address that people use, if a proxy stands in front. With https, cookies are Secure
    #[arg(long, env = "TYPELOOM_PUBLIC_URL", value_name = "URL")]
    public_url: Option<String>,
    /// The largest JSON body or form, in megabytes
    #[arg(long, env = "TYPELOOM_MAX_BODY", default_value_t = 8, value_name = "MB")]
    max_body: u16,
}

impl Serve {
    pub async fn run(self, engine: &Engine, access: &Access) -> Result<()> {
        let listener = TcpListener::bind(&self.listen)
            .await
            .with_context(|| format!("Cannot listen on {}", self.listen))?;
        for example in EXAMPLES.iter().filter(|example| self.example.iter().any(|name| name == example.name))
        {
            example.install(access).await?;
        }
        let public_url = self.public_url.map(|url| url.trim_end_matches('/').to_owned());
        let address = public_url.clone().unwrap_or(format!("http://{}", listener.local_addr()?));
        say(format_args!("Typeloom is running at {address}"))?;
        if engine.needs_setup().await? {
            say(format_args!(
                "Create the first admin at {address}/setup?token={}",
                engine.new_setup_token().await?
            ))?;
        }
        let router = http::router(
            engine.clone(),
            http::Options { public_url, max_body: usize::from(self.max_body) << 20 },
        );
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let overdue = async {
            stop_signal().await;
            tokio::time::sleep(STOP_GRACE).await;
        };
        tokio::select! {
            served = axum::serve(listener, router).with_graceful_shutdown(stop_signal()) => served?,
            () = overdue => tracing::warn!("stopping with requests still under way"),
            () = keep_house(engine) => {}
        }
        Ok(())
    }
}

/// Deletes abandoned uploads and expired sessions, at the start and then every hour.
async fn keep_house(engine: &Engine) {
    loop {
        let swept =
            tokio::try_join!(engine.sweep_files(Timestamp::now() - UPLOAD_GRACE), engine.sweep_tokens());
        if let Err(error) = swept {
            tracing::error!("could not clean up: {error}");
        }
        tokio::time::sleep(SWEEP_INTERVAL).await;
    }
}

async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        };
    }
    tokio::signal::ctrl_c().await.ok();
}

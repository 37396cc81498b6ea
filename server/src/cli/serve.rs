//! `typeloom serve`

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::http::HeaderValue;
use axum::serve::ListenerExt;
use clap::Args;
use clap::builder::{BoolishValueParser, PossibleValuesParser};
use openidconnect::IssuerUrl;
use tokio::net::TcpListener;
use typeloom_engine::{Access, Engine};
use typeloom_kit::serving::Provider;
use typeloom_messages::t;

use super::say;
use crate::examples::EXAMPLES;
use crate::http;
use crate::http::oidc::{Oidc, parse_issuer};

/// The time between two checks of the outbox and the jobs.
const PAUSE: Duration = Duration::from_secs(1);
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
    /// Let this site's pages call the API with a token: https://app.example.com, or *
    #[arg(long, env = "TYPELOOM_CORS_ORIGIN", value_name = "ORIGIN", value_delimiter = ',')]
    #[arg(value_parser = http::cors::parse_origin)]
    cors_origin: Vec<HeaderValue>,
    /// Log a line for each request
    #[arg(long, env = "TYPELOOM_LOG_REQUESTS", value_parser = BoolishValueParser::new())]
    log_requests: bool,
    #[command(flatten)]
    single_sign_on: SingleSignOn,
}

#[derive(Args)]
#[command(next_help_heading = "Single sign-on")]
struct SingleSignOn {
    /// The OpenID Connect provider. Register /login/oidc/callback there as the redirect URI
    #[arg(long, env = "TYPELOOM_OIDC_ISSUER", value_name = "URL", value_parser = parse_issuer)]
    #[arg(requires = "oidc_client_id")]
    oidc_issuer: Option<IssuerUrl>,
    /// This server's id at the provider
    #[arg(long, env = "TYPELOOM_OIDC_CLIENT_ID", value_name = "ID", requires = "oidc_issuer")]
    oidc_client_id: Option<String>,
    /// Its secret there, unless it is a public client
    #[arg(long, env = "TYPELOOM_OIDC_CLIENT_SECRET", value_name = "SECRET", requires = "oidc_issuer")]
    #[arg(hide_env_values = true)]
    oidc_client_secret: Option<String>,
}

impl SingleSignOn {
    fn provider(self) -> Result<Option<Arc<dyn Provider>>> {
        let Some((issuer, client_id)) = self.oidc_issuer.zip(self.oidc_client_id) else { return Ok(None) };
        Ok(Some(Arc::new(Oidc::new(issuer, client_id, self.oidc_client_secret)?)))
    }
}

impl Serve {
    pub async fn run(self, engine: &Engine, access: &Access) -> Result<()> {
        engine.try_file_store().await?;
        let provider = self.single_sign_on.provider()?;
        let listener = TcpListener::bind(&self.listen)
            .await
            .with_context(|| t!("Cannot listen on {listen}", listen = self.listen.to_string()))?;
        for example in EXAMPLES.iter().filter(|example| self.example.iter().any(|name| name == example.name))
        {
            example.install(access).await?;
        }
        let public_url = self.public_url.map(|url| url.trim_end_matches('/').to_owned());
        let address = public_url.clone().unwrap_or(format!("http://{}", listener.local_addr()?));
        say(t!("Typeloom is running at {address}"))?;
        if engine.needs_setup().await? {
            say(t!(
                "Create the first admin at {address}/setup?token={token}",
                token = engine.new_setup_token().await?
            ))?;
        }
        let router = http::router(
            engine.clone(),
            http::Options {
                public_url,
                max_body: usize::from(self.max_body) << 20,
                provider,
                cors_origins: self.cors_origin.into(),
                logs_requests: self.log_requests,
            },
        );
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let overdue = async {
            stop_signal().await;
            tokio::time::sleep(STOP_GRACE).await;
        };
        tokio::select! {
            served = axum::serve(listener, router).with_graceful_shutdown(stop_signal()) => served?,
            () = overdue => tracing::warn!("stopping with requests still under way"),
            () = again_and_again("send what is due", || engine.deliver_due()) => {}
            () = again_and_again("run the jobs", || async { engine.run_due_tasks().await.map(|()| 0) }) => {}
        }
        Ok(())
    }
}

/// `work` tells how much it did. While that is anything, it goes on at once. A failure is logged when it is new.
async fn again_and_again<F: Future<Output = typeloom_engine::Result<usize>>>(
    purpose: &str,
    work: impl Fn() -> F,
) {
    let mut was_failing = false;
    loop {
        let outcome = work().await;
        if let (Err(error), false) = (&outcome, std::mem::replace(&mut was_failing, outcome.is_err())) {
            tracing::error!("could not {purpose}: {error}");
        }
        if !matches!(outcome, Ok(1..)) {
            tokio::time::sleep(PAUSE).await;
        }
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

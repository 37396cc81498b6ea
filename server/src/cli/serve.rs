//! `typeloom serve`

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::http::HeaderValue;

use clap::Args;
use clap::builder::{BoolishValueParser, PossibleValuesParser};
use ipnet::IpNet;
use openidconnect::IssuerUrl;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use typeloom_engine::budget::Budget;
use typeloom_engine::{Access, Engine, Overrides};
use typeloom_kit::serving::Provider;
use typeloom_messages::t;

use super::{doubts, say};
use crate::examples::EXAMPLES;
use crate::http;
use crate::http::oidc::{Oidc, Trust, parse_issuer};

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
    /// A proxy whose X-Forwarded-For is believed: an address, or a network such as 10.0.0.0/8
    #[arg(long, env = "TYPELOOM_TRUSTED_PROXY", value_name = "CIDR", value_delimiter = ',')]
    #[arg(value_parser = http::addresses::parse_network)]
    trusted_proxy: Vec<IpNet>,
    /// Failed sign-ins a minute from one address, or 0 for no limit [default: the one in the settings]
    #[arg(long, env = "TYPELOOM_MAX_FAILED_SIGN_INS", value_name = "COUNT")]
    max_failed_sign_ins: Option<u32>,
    /// Changes by visitors a minute from one address, or 0 for no limit [default: the one in the settings]
    #[arg(long, env = "TYPELOOM_MAX_VISITOR_WRITES", value_name = "COUNT")]
    max_visitor_writes: Option<u32>,
    /// The installation's name [default: the one in the settings]
    #[arg(long, env = "TYPELOOM_SITE_NAME", value_name = "NAME")]
    site_name: Option<String>,
    /// The memory that large requests share, in megabytes [default: a quarter of what there is, up to 1024]
    #[arg(long, env = "TYPELOOM_REQUEST_MEMORY", value_name = "MB", value_parser = clap::value_parser!(u32).range(16..=100_000))]
    request_memory: Option<u32>,
    /// How long a client may be silent before its connection is closed, in seconds
    #[arg(long, env = "TYPELOOM_IDLE_TIMEOUT", default_value_t = 30, value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    idle_timeout: u64,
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
    /// Take the provider's emails even where it does not call them verified
    #[arg(long, env = "TYPELOOM_OIDC_TRUST_EMAIL", value_parser = BoolishValueParser::new())]
    oidc_trust_email: bool,
    /// Another audience that the provider's tokens may name
    #[arg(long, env = "TYPELOOM_OIDC_AUDIENCE", value_name = "ID", value_delimiter = ',')]
    oidc_audience: Vec<String>,
    /// Another scope to ask for, such as groups
    #[arg(long, env = "TYPELOOM_OIDC_SCOPE", value_name = "SCOPE", value_delimiter = ',')]
    oidc_scope: Vec<String>,
    /// Give an account to whoever the provider signs in
    #[arg(long, env = "TYPELOOM_OIDC_CREATE_ACCOUNTS", value_parser = BoolishValueParser::new())]
    oidc_create_accounts: bool,
    /// The claim whose values give a user their roles [default: the one in the settings]
    #[arg(long, env = "TYPELOOM_OIDC_ROLES_CLAIM", value_name = "CLAIM")]
    oidc_roles_claim: Option<String>,
}

impl SingleSignOn {
    fn provider(self) -> Result<Option<Arc<dyn Provider>>> {
        let Some((issuer, client_id)) = self.oidc_issuer.zip(self.oidc_client_id) else { return Ok(None) };
        let trust = Trust {
            trusts_email: self.oidc_trust_email,
            audiences: self.oidc_audience,
            scopes: self.oidc_scope,
        };
        Ok(Some(Arc::new(Oidc::new(issuer, client_id, self.oidc_client_secret, trust)?)))
    }
}

impl Serve {
    pub fn overrides(&self) -> Overrides {
        let filled = |text: &Option<String>| text.clone().filter(|text| !text.is_empty());
        Overrides {
            name: filled(&self.site_name),
            public_url: filled(&self.public_url).map(|url| url.trim_end_matches('/').to_owned()),
            mail_from: None,
            trusts_proxy: !self.trusted_proxy.is_empty(),
            failed_sign_ins: self.max_failed_sign_ins,
            visitor_writes: self.max_visitor_writes,
            creates_accounts: self.single_sign_on.oidc_create_accounts,
            roles_claim: filled(&self.single_sign_on.oidc_roles_claim),
        }
    }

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
        let (public_url, own_address) =
            (engine.settings().overrides.public_url.clone(), format!("http://{}", listener.local_addr()?));
        let address = public_url.clone().unwrap_or(own_address.clone());
        public_url.iter().for_each(|url| doubts::check_public_url(url));
        doubts::check_limits(&engine.installation().await?);
        say(t!("Typeloom is running at {address}"))?;
        if engine.needs_setup().await? {
            say(t!(
                "Create the first admin at {address}/setup?token={token}",
                token = engine.new_setup_token().await?
            ))?;
        }
        let memory =
            self.request_memory.map_or_else(Budget::default_bytes, |megabytes| u64::from(megabytes) << 20);
        let idle_timeout = Duration::from_secs(self.idle_timeout);
        let own_address = (!listener.local_addr()?.ip().is_unspecified()).then_some(own_address);
        let router = http::router(
            engine.clone(),
            http::Options {
                public_url,
                max_body: usize::from(self.max_body) << 20,
                provider,
                cors_origins: self.cors_origin.into(),
                logs_requests: self.log_requests,
                own_address: own_address.clone(),
                trusted_proxies: self.trusted_proxy.into(),
                idle_timeout,
                budget: Budget::new(memory, engine.settings().wait_timeout),
            },
        );

        let overdue = async {
            stop_signal().await;
            tokio::time::sleep(STOP_GRACE).await;
        };
        let serving = async {
            let stop = async {
                stop_signal().await;
                engine.end_live_streams().await;
            };
            http::connections::serve(listener, router, idle_timeout, stop).await;
            engine.finish_background_work().await;
        };
        tokio::select! {
            () = serving => {}
            () = overdue => tracing::warn!("stopping with requests still under way"),
            () = deliver(engine) => {}
            () = run_jobs(engine) => {}
            () = run_automations(engine, own_address.as_deref()) => {}
            () = renew_timers(engine) => {}
        }
        Ok(())
    }
}

/// Starts a round each second, beside those that still wait for a slow receiver. A round that has found anything
/// is followed by another at once.
async fn deliver(engine: &Engine) {
    let (mut rounds, mut ticks, mut was_failing) = (JoinSet::new(), tokio::time::interval(PAUSE), false);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            _ = ticks.tick() => {}
            Some(Ok(outcome)) = rounds.join_next() => {
                log_if_new("send what is due", &outcome, &mut was_failing);
                if !matches!(outcome, Ok(1..)) {
                    continue;
                }
            }
        }
        let engine = engine.clone();
        rounds.spawn(async move { engine.deliver_due().await });
    }
}

async fn run_jobs(engine: &Engine) {
    let mut was_failing = false;
    loop {
        log_if_new("run the jobs", &engine.run_due_tasks().await, &mut was_failing);
        tokio::time::sleep(PAUSE).await;
    }
}

async fn run_automations(engine: &Engine, own_address: Option<&str>) {
    let mut was_failing = false;
    loop {
        let outcome = engine.run_automations(own_address).await;
        log_if_new("run the automations", &outcome, &mut was_failing);
        match outcome {
            Ok(true) => tokio::task::yield_now().await,
            Ok(false) => engine.wait_for_events(PAUSE / 2).await,
            Err(_) => tokio::time::sleep(PAUSE).await,
        }
    }
}

async fn renew_timers(engine: &Engine) {
    let mut was_failing = false;
    loop {
        log_if_new("renew the automations' timers", &engine.renew_timers().await, &mut was_failing);
        tokio::time::sleep(PAUSE / 2).await;
    }
}

fn log_if_new<T>(purpose: &str, outcome: &typeloom_engine::Result<T>, was_failing: &mut bool) {
    if let (Err(error), false) = (outcome, std::mem::replace(was_failing, outcome.is_err())) {
        tracing::error!("could not {purpose}: {error}");
    }
}

pub async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        };
    }
    tokio::signal::ctrl_c().await.ok();
}

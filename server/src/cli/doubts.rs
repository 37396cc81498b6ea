//! Warns at the start of settings that are accepted, and are probably not what was meant.

use clap::Command;
use typeloom_engine::Installation;
use typeloom_model::name::suggestion;

const PREFIX: &str = "TYPELOOM_";
/// These are for the project's own tests.
const UNDOCUMENTED: [&str; 2] = ["TYPELOOM_TEST_", "TYPELOOM_BINARY"];

/// A variable that no flag reads would be ignored without a word.
pub fn check_variables(command: &Command) {
    let known = variables(command);
    for name in std::env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
        if name.starts_with(PREFIX)
            && !known.contains(&name)
            && !UNDOCUMENTED.iter().any(|it| name.starts_with(it))
        {
            let start = known.iter().filter(|it| name.starts_with(&**it)).max_by_key(|it| it.len());
            let hint = suggestion(start.unwrap_or(&name), known.iter().map(String::as_str)).english();
            tracing::warn!(
                "{}",
                format!("the variable {name} is no setting of Typeloom, and is ignored. {hint}").trim_end()
            );
        }
    }
}

pub fn check_public_url(text: &str) {
    match reqwest::Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https")) {
        None => tracing::warn!(
            "--public-url {text} lacks its scheme, so links will not work. Begin it with https://"
        ),
        Some(url) if url.path() != "/" || url.query().is_some() => tracing::warn!(
            "--public-url {text} has a path. Typeloom cannot be served below one, and needs a host name of its own"
        ),
        Some(_) => {}
    }
}

pub fn check_limits(installation: &Installation) {
    if !installation.knows_addresses && installation.stored.failed_sign_ins.is_none() {
        tracing::info!(
            "there are no limits by network address, since all users of a proxy would share them. \
             Have the proxy send X-Forwarded-For and name it with --trusted-proxy, or set the limits on the page Settings"
        );
    }
}

fn variables(command: &Command) -> Vec<String> {
    let own = command.get_arguments().filter_map(|argument| Some(argument.get_env()?.to_str()?.to_owned()));
    own.chain(command.get_subcommands().flat_map(variables)).collect()
}

//! `typeloom model`

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Subcommand;
use typeloom_engine::{Access, ApplyOptions, Error, ModelEdit};
use typeloom_model::module_file::{self, ModuleFile};

use super::say;

#[derive(Subcommand)]
pub enum Model {
    /// Make a module equal to a module file
    Apply {
        file: PathBuf,
        /// Show the steps, and change nothing
        #[arg(long)]
        dry_run: bool,
        /// Go ahead even if values go out of use
        #[arg(long)]
        allow_loss: bool,
    },
    /// Write a module's file to standard output
    Export { module: String },
    /// List the model's versions, newest first
    History,
}

impl Model {
    pub async fn run(self, access: &Access) -> Result<()> {
        match self {
            Model::Apply { file, dry_run, allow_loss } => {
                let json = std::fs::read(&file).with_context(|| format!("Cannot read {}", file.display()))?;
                let parsed = ModuleFile::parse(&json)
                    .map_err(Error::from)
                    .with_context(|| file.display().to_string())?;
                apply(access, parsed, ApplyOptions { dry_run, allow_loss, based_on: None }).await
            }
            Model::Export { module } => {
                let model = access.model();
                say(serde_json::to_string_pretty(&module_file::export(model, model.module_named(&module)?))?)
            }
            Model::History => {
                for version in access.versions().await? {
                    say(format_args!("Version {}, {:.0}", version.version, version.created))?;
                    version.steps.iter().try_for_each(|step| say(format_args!("  {step}")))?;
                }
                Ok(())
            }
        }
    }
}

async fn apply(access: &Access, file: ModuleFile, options: ApplyOptions) -> Result<()> {
    let applied = match access.change_model(ModelEdit::Apply(Box::new(file)), options).await {
        Err(error @ Error::Loss(_)) => bail!("{error}\nAdd --allow-loss to go ahead."),
        other => other?,
    };
    applied.steps.iter().try_for_each(say)?;
    say(match (applied.steps.is_empty(), options.dry_run) {
        (true, _) => format!("Nothing to change. The model stays at version {}.", applied.version),
        (_, true) => "This was a dry run: nothing was changed.".to_owned(),
        (_, false) => format!("The model is at version {}.", applied.version),
    })
}

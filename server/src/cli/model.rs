//! `typeloom model`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{Args, Subcommand};
use typeloom_engine::{Access, ApplyOptions, Error, ModelEdit, Plan, Preferences};
use typeloom_messages::{Message, t};
use typeloom_model::Input;
use typeloom_model::module_file::{ModuleFile, foreign};

use super::watching::watched;
use super::{say, warn};

#[derive(Subcommand)]
pub enum Model {
    /// Make a module equal to a module file
    Apply {
        file: PathBuf,
        #[command(flatten)]
        leave: Leave,
    },
    /// Write a module's file to standard output
    Export { module: String },
    /// Write an rxModels package or an `_entity` file to standard output as a module file
    Convert {
        file: PathBuf,
        /// The module's name [default: that of the package or the first entity]
        #[arg(long, value_name = "NAME")]
        module: Option<String>,
    },
    /// List the model's versions, newest first
    History,
    /// List the steps from one version to another
    Compare { from: i64, to: i64 },
    /// Make the model as it was in a version, with the values that records had then
    Restore {
        #[arg(id = "number", value_name = "VERSION")]
        version: i64,
        #[command(flatten)]
        leave: Leave,
    },
    /// End for good what changes have replaced or removed
    Purge {
        /// Only these, each as Type or Type.field
        names: Vec<String>,
        /// List what it would end, and change nothing
        #[arg(long)]
        dry_run: bool,
        /// Go ahead
        #[arg(long)]
        allow_loss: bool,
    },
}

#[derive(Args)]
pub struct Leave {
    /// Show the steps and what they do to the data, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Go ahead even if values go out of use, or records break a new rule
    #[arg(long)]
    allow_loss: bool,
    /// What records get where a field has no value that fits
    #[arg(long, value_name = "TYPE.FIELD=VALUE", value_parser = read_fill)]
    fill: Vec<(String, Input)>,
    /// Whether the day or the month comes first in texts that become dates
    #[arg(long, value_name = "ORDER", value_parser = ["dmy", "mdy", "ymd"])]
    date_order: Option<String>,
    /// The decimal mark in texts that become numbers, where they fit either
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// Keep the module's roles as they are here, and take only new ones from the file
    #[arg(long)]
    keep_roles: bool,
}

impl Model {
    pub async fn run(self, access: &Access) -> Result<()> {
        match self {
            Model::Apply { file, leave } => {
                let json = read(&file)?;
                ensure!(
                    !foreign::is_foreign(&json),
                    t!(
                        "{file} is from another product. Make a module file of it with `typeloom model convert`.",
                        file = file.display()
                    )
                );
                let parsed = ModuleFile::parse(&json)
                    .map_err(Error::from)
                    .with_context(|| file.display().to_string())?;
                change(access, ModelEdit::Apply(Box::new(parsed)), leave).await
            }
            Model::Export { module } => {
                say(serde_json::to_string_pretty(&access.download_module(&module).await?)?)
            }
            Model::Convert { file, module } => {
                let converted = foreign::convert(&read(&file)?, module.as_deref());
                let converted =
                    converted.map_err(|why| anyhow!(t!("{place}: {why}", place = file.display())))?;
                converted.notes.iter().for_each(warn);
                say(serde_json::to_string_pretty(&converted.file)?)
            }
            Model::History => {
                for version in access.versions(None, u32::MAX).await? {
                    say(t!(
                        "Version {number}, {time}, {author}",
                        number = version.version,
                        time = format!("{:.0}", version.created),
                        author = version.author_name
                    ))?;
                    version.steps.iter().try_for_each(|step| say(format!("  {}", step.translated())))?;
                }
                Ok(())
            }
            Model::Compare { from, to } => access.compare_versions(from, to).await?.iter().try_for_each(say),
            Model::Restore { version, leave } => change(access, ModelEdit::Restore(version), leave).await,
            Model::Purge { names, dry_run, allow_loss } => purge(access, &names, dry_run, allow_loss).await,
        }
    }
}

async fn change(access: &Access, edit: ModelEdit, leave: Leave) -> Result<()> {
    let Leave { dry_run, allow_loss, fill, date_order, decimal, keep_roles } = leave;
    let way_on = |plan: &Plan| {
        if plan.can_be_filled() {
            t!("Correct the records, give a value with --fill, or add --allow-loss to go ahead.")
        } else {
            t!("Correct the records or add --allow-loss to go ahead.")
        }
    };
    let answers = date_order.iter().chain(&decimal);
    let readings = answers.map(|answer| (String::new(), Preferences::answer(answer))).collect();
    let options =
        ApplyOptions { dry_run, allow_loss, fills: fill, readings, keep_roles, ..ApplyOptions::default() };
    let applied = match watched(access.change_model(edit.clone(), options)).await {
        Err(Error::Loss(plan)) => bail!("{1}\n{0}", way_on(&plan), Error::Loss(plan)),
        other => other.map_err(|error| edit.explain(error))?,
    };
    applied.plan.lines().iter().try_for_each(say)?;
    let is_refused = !allow_loss && applied.plan.losses().next().is_some();
    say(match (applied.plan.steps.is_empty(), dry_run) {
        (true, _) => {
            t!("Nothing to change. The model stays at version {version}.", version = applied.version)
        }
        (_, true) if is_refused => {
            t!(
                "This was a dry run. As it is, the change would be refused. {advice}",
                advice = way_on(&applied.plan)
            )
        }
        (_, true) => t!("This was a dry run: nothing was changed.").to_owned(),
        (_, false) => t!("The model is at version {version}.", version = applied.version),
    })
}

async fn purge(access: &Access, names: &[String], dry_run: bool, allow_loss: bool) -> Result<()> {
    let items = access.purge_retired(names, dry_run || !allow_loss).await?;
    let lines = Message::join("\n", items.iter().map(|item| &item.text));
    say(match (items.is_empty(), dry_run, allow_loss) {
        (true, ..) => t!("Nothing is retired.").to_owned(),
        (_, true, _) => t!("{lines}\nThis was a dry run: nothing was purged."),
        (_, _, true) => t!("{lines}\nThese are gone for good."),
        _ => bail!(t!(
            "This would end for good:\n{lines}\nNo restore could bring them back. Add --allow-loss to go ahead."
        )),
    })
}

fn read(file: &Path) -> Result<Vec<u8>> {
    std::fs::read(file).with_context(|| t!("Cannot read {file}", file = file.display()))
}

fn read_fill(text: &str) -> Result<(String, Input), &'static str> {
    let (field, value) = text.split_once('=').ok_or(t!("write it as Type.field=value"))?;
    Ok((field.to_owned(), Input::text(value)))
}

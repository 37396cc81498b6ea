//! `typeloom import`

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use typeloom_engine::{Access, Error, ImportSource};
use typeloom_model::name::counted;

use super::say;

#[derive(Args)]
pub struct Import {
    /// CSV in UTF-8, with a header row of field names or labels
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The type to import into [default: each file's name]
    #[arg(long = "type", value_name = "NAME")]
    type_name: Option<String>,
    /// The module in which to look for the type
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// Check every row, and store nothing
    #[arg(long)]
    dry_run: bool,
}

impl Import {
    pub async fn run(self, access: &Access) -> Result<()> {
        let sources = self.files.iter().map(|path| self.source(access, path)).collect::<Result<_>>()?;
        let imported = match access.import(sources, self.dry_run).await {
            Ok(imported) => imported,
            Err((file, Error::InvalidRows { bad_rows, errors })) => {
                errors.iter().for_each(|error| eprintln!("{file}: {error}"));
                bail!("{} refused, so nothing was imported.", counted(bad_rows, "row was", "rows were"));
            }
            Err((file, error)) if file.is_empty() => bail!(error),
            Err((file, error)) => bail!("{file}: {error}\nNothing was imported."),
        };
        let verb = if self.dry_run { "Would import" } else { "Imported" };
        imported.iter().try_for_each(|file| {
            let (count, into) =
                (counted(file.created, "record", "records"), access.model().short_name(file.subject));
            say(format_args!("{verb} {count} from {} into {into}", file.name))
        })
    }

    fn source(&self, access: &Access, path: &Path) -> Result<ImportSource> {
        let content = File::open(path).with_context(|| format!("Cannot read {}", path.display()))?;
        let name = self
            .type_name
            .clone()
            .unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        let name = self
            .module
            .as_ref()
            .filter(|_| !name.contains('.'))
            .map_or(name.clone(), |module| format!("{module}.{name}"));
        let subject = match access.model().type_named(&name) {
            Ok(def) => def.id,
            Err(unknown) if self.type_name.is_none() => {
                bail!("{unknown} Name the type for {} with --type.", path.display())
            }
            Err(unknown) => bail!(unknown),
        };
        Ok(ImportSource { name: path.display().to_string(), subject, content: Box::new(content) })
    }
}

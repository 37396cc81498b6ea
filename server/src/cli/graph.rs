//! `typeloom graph`

use anyhow::Result;
use clap::{Subcommand, ValueEnum};
use typeloom_engine::{Access, GraphFormat};

#[derive(Subcommand)]
pub enum Graph {
    /// Write records as nodes and links as edges to standard output
    Export {
        /// Only this module's records, and those that they link to
        #[arg(long, value_name = "NAME")]
        module: Option<String>,
        #[arg(long, value_enum, default_value_t = Format::Cypher)]
        format: Format,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Cypher,
    Graphml,
}

impl Graph {
    pub async fn run(self, access: &Access) -> Result<()> {
        let Graph::Export { module, format } = self;
        let format = match format {
            Format::Cypher => GraphFormat::Cypher,
            Format::Graphml => GraphFormat::GraphMl,
        };
        super::export::write_out(access.export_graph(module.as_deref(), format)?).await
    }
}

//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use pstm::GraphBuilder;

use crate::output::Format;
use crate::parameter::Parameter;

/// A graph database that answers Gremlin on a partitioned stateful traversal machine.
#[derive(Parser)]
#[command(name = "pstm", version)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Answer queries on a graph
    #[command(after_help = "Example:\n  pstm query --graph gen:social --param k=2 \
        'g.V(1).repeat(out()).times(k).dedup().count()'")]
    Query(QueryArguments),
    /// Write a generated graph as Gremlin CSV files
    Generate {
        /// What to generate: gen:empty, or gen:social[,vertices=N][,edges=M][,seed=S]
        spec: String,
        /// The folder to write to
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

#[derive(Args)]
pub(crate) struct QueryArguments {
    /// The query. Without one, a terminal gets a shell, and a pipe is read one query per line
    pub(crate) query: Option<String>,
    /// A file, a folder or a generator spec such as gen:social. Repeat it to load several into one graph
    #[arg(long = "graph", value_name = "PATH", required = true)]
    pub(crate) graphs: Vec<PathBuf>,
    /// Read the query from a file
    #[arg(long, value_name = "F", conflicts_with = "query")]
    pub(crate) file: Option<PathBuf>,
    /// Bind NAME and $NAME. VALUE is read as JSON where it parses, else as a string
    #[arg(long = "param", value_name = "NAME=VALUE")]
    pub(crate) params: Vec<Parameter>,
    /// The query language
    #[arg(long)]
    language: Option<Language>,
    /// How to print results
    #[arg(long, default_value = "table")]
    pub(crate) format: Format,
    /// Stop a query that takes longer than this, such as 30s or 500ms
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) timeout: Option<Duration>,
    /// Stop a query that needs more memory than this, such as 2GiB [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) memory_limit: Option<usize>,
    /// How many threads to run [default: one per core]
    #[arg(long, value_name = "N", value_parser = count(GraphBuilder::MAX_WORKERS))]
    pub(crate) workers: Option<usize>,
    /// How many parts to divide the graph into [default: one per worker]
    #[arg(long, value_name = "N", value_parser = count(GraphBuilder::MAX_PARTITIONS))]
    pub(crate) partitions: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Gremlin,
}

fn count(most: usize) -> RangedU64ValueParser<usize> {
    (1..=most as u64).into()
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let duration = humantime::parse_duration(text).ok().filter(|duration| !duration.is_zero());
    duration.ok_or("expected a time above zero with its unit, such as 30s, 500ms or 2m")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let bytes = text.parse::<bytesize::ByteSize>().ok().and_then(|size| usize::try_from(size.0).ok());
    bytes.filter(|&bytes| bytes > 0).ok_or("expected a size above zero, such as 2GiB or 500MB")
}

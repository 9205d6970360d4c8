//! A parsed query, with its parameters and limits.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use pstm_lang::gremlin::{self, syntax::Traversal};
use pstm_machine::Limits;
use pstm_plan::{Parameters, Strategies};

use crate::{Error, ErrorKind, Graph, Results, Value};

/// A query made by [`Graph::prepare`]. Its parameters and limits stay set from one run to the next.
#[derive(Clone)]
pub struct Query {
    graph: Graph,
    text: Arc<str>,
    traversal: Traversal,
    parameters: BTreeMap<String, Value>,
    limits: Limits,
}

impl Query {
    pub(crate) fn parse(graph: Graph, text: &str) -> Result<Self, Error> {
        let traversal = gremlin::parse(text).map_err(|fault| Error::at(ErrorKind::Syntax, &fault, text))?;
        Ok(Self { limits: graph.0.limits, graph, text: text.into(), traversal, parameters: BTreeMap::new() })
    }

    /// Binds both `name` and `$name`. The value is data: it is never read as Gremlin.
    pub fn param(&mut self, name: &str, value: impl Into<Value>) -> &mut Self {
        self.parameters.insert(name.strip_prefix('$').unwrap_or(name).to_owned(), value.into());
        self
    }

    /// Sets how long each run may take, the time spent reading its results included. `None` is no limit.
    pub fn timeout(&mut self, timeout: impl Into<Option<Duration>>) -> &mut Self {
        self.limits.timeout = timeout.into();
        self
    }

    /// Sets how much memory each run may hold.
    pub fn memory_limit(&mut self, bytes: usize) -> &mut Self {
        self.limits.memory_bytes = bytes;
        self
    }

    /// Plans the query for its present parameters, and starts it.
    pub fn run(&self) -> Result<Results, Error> {
        let parameters = self.parameters.iter().map(|(name, value)| bind(name, value));
        let parameters: Parameters = parameters.collect::<Result<_, _>>()?;
        let program = pstm_plan::compile(&self.traversal, &parameters, &self.graph.0.statistics, Strategies::ALL)
            .map_err(|fault| Error::at(ErrorKind::InvalidQuery, &fault, &self.text))?;
        tracing::debug!(query = ?self.text, "running");
        Ok(Results::start(&self.graph, program, self.limits, self.text.clone()))
    }
}

fn bind(name: &str, value: &Value) -> Result<(String, pstm_graph::Value), Error> {
    const MOST: u32 = pstm_graph::Value::MAX_DEPTH;
    if !value.nests_within(MOST) {
        let message = format!("the parameter `{name}` is nested more than {MOST} levels deep");
        return Err(Error::new(ErrorKind::InvalidArgument, message));
    }
    Ok((name.to_owned(), value.to_model()))
}

impl fmt::Debug for Query {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Query").field("text", &self.text).field("parameters", &self.parameters).finish()
    }
}

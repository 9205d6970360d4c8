//! How a query can fail.

use std::fmt;

use pstm_graph::value::ArithmeticError;
use pstm_plan::Span;

/// Why a query ended without its whole answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum QueryError {
    /// A step met a value that it cannot handle.
    Evaluation {
        /// What went wrong.
        message: String,
        /// The step, in the query's text.
        span: Span,
    },
    /// It ran past its timeout.
    TimedOut,
    /// It needed more than its memory limit.
    MemoryLimit,
    /// Its client gave up on it.
    Cancelled,
    /// The driver could not go on with it.
    Internal(String),
}

impl fmt::Display for QueryError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Evaluation { message, .. } | Self::Internal(message) => message,
            Self::TimedOut => "the query timed out",
            Self::MemoryLimit => "the query exceeded its memory limit",
            Self::Cancelled => "the query was cancelled",
        })
    }
}

impl std::error::Error for QueryError {}

/// A step's failure. The step does not know its place in the query.
#[derive(Debug)]
pub(crate) enum Fault {
    Value(String),
    Memory,
}

pub(crate) type Fallible<T = ()> = Result<T, Fault>;

impl Fault {
    pub(crate) fn expected(what: &str, found: &pstm_graph::Value) -> Self {
        Self::Value(format!("expected {what}, found {}", found.type_name()))
    }

    pub(crate) fn at(self, span: Span) -> QueryError {
        match self {
            Self::Value(message) => QueryError::Evaluation { message, span },
            Self::Memory => QueryError::MemoryLimit,
        }
    }
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self::Value(message)
    }
}

impl From<ArithmeticError> for Fault {
    fn from(error: ArithmeticError) -> Self {
        Self::Value(error.to_string())
    }
}

//! Loads sources into stores.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::PathBuf;

use pstm_graph::Layout;
use pstm_graph::build::{self, BuildError, EdgeBatch, Executor, LabelColumn, Origin, Values, VertexBatch};
use pstm_graph::store::{Store, Timestamp};

use crate::error::shown;
use crate::format::{Format, VERTEX_LABEL};
use crate::source::{Source, Sources};
use crate::text::{self, Chunk, Document};
use crate::threads::Threads;
use crate::{LoadError, Progress};

/// A graph in memory.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// One store per partition.
    pub stores: Vec<Store>,
    /// How many vertices they hold.
    pub vertices: u64,
    /// How many edges they hold.
    pub edges: u64,
    /// What the named folders hold besides the graph.
    pub skipped: Vec<PathBuf>,
}

/// Loads files, folders and generator specs as one graph. The result does not depend on the number of `threads`.
pub fn load(
    sources: &[impl AsRef<OsStr>],
    layout: Layout,
    threads: usize,
    progress: &dyn Progress,
) -> Result<Loaded, LoadError> {
    load_in_chunks(Sources::find(sources)?, layout, &Threads { count: threads, progress }, text::CHUNK_BYTES)
}

fn load_in_chunks(
    sources: Sources,
    layout: Layout,
    threads: &Threads<'_>,
    chunk_bytes: u64,
) -> Result<Loaded, LoadError> {
    let mut input = Input::read(&sources.found, chunk_bytes, threads)?;
    input.add_implied_vertices(sources.found.iter().any(Source::gives_vertices));
    input.settle_id_types(threads);
    let Input { vertices, edges, origins } = input;
    let stores = build::build(vertices, edges, layout, threads).map_err(|error| origins.explain(&error))?;
    let snapshots = || stores.iter().map(|store| store.at(Timestamp::LOAD));
    Ok(Loaded {
        vertices: snapshots().map(|snapshot| u64::from(snapshot.vertices().len())).sum(),
        edges: snapshots().map(|snapshot| u64::from(snapshot.edges().len())).sum(),
        stores,
        skipped: sources.skipped,
    })
}

/// The batches of all sources, in the order that those were named.
#[derive(Default)]
struct Input<'a> {
    vertices: Vec<VertexBatch>,
    edges: Vec<EdgeBatch>,
    origins: Origins<'a>,
}

/// Where each batch came from.
#[derive(Default)]
struct Origins<'a> {
    vertices: Vec<Provenance<'a>>,
    edges: Vec<Provenance<'a>>,
}

enum Provenance<'a> {
    File(&'a Document, Range<u64>),
    Generator(&'a str),
    /// The ends of edges.
    Implied,
}

impl<'a> Input<'a> {
    fn read(sources: &'a [Source], chunk_bytes: u64, threads: &Threads<'_>) -> Result<Self, LoadError> {
        let document = |source: &'a Source| if let Source::File(document) = source { Some(document) } else { None };
        let documents: Vec<&Document> = sources.iter().filter_map(document).collect();
        let mut files = text::read_all(&documents, chunk_bytes, threads)?.into_iter();
        let mut input = Self::default();
        for source in sources {
            match source {
                Source::File(document) => input.add_file(document, files.next().expect("one for each document"))?,
                Source::Generator { name, spec } => {
                    let (vertices, edges) = spec.batches(threads).map_err(|cause| LoadError::new(name, cause))?;
                    input.origins.vertices.extend(vertices.iter().map(|_| Provenance::Generator(name)));
                    input.origins.edges.extend(edges.iter().map(|_| Provenance::Generator(name)));
                    input.vertices.extend(vertices);
                    input.edges.extend(edges);
                }
            }
        }
        Ok(input)
    }

    fn add_file(&mut self, document: &'a Document, mut chunks: Vec<Chunk>) -> Result<(), LoadError> {
        chunks.retain(|chunk| chunk.rows.len > 0);
        if chunks.is_empty() && matches!(document.format, Format::EdgeList { paired: false, .. }) {
            return Err(LoadError::new(
                &document.file.path,
                "nothing to load: the file is empty, or holds only comments",
            ));
        }
        document.format.settle_types(chunks.iter_mut().map(|chunk| &mut chunk.rows));
        for Chunk { bytes, rows } in chunks {
            if document.format.holds_edges() {
                self.edges.push(rows.into_edges());
                self.origins.edges.push(Provenance::File(document, bytes));
            } else {
                self.vertices.push(rows.into_vertices());
                self.origins.vertices.push(Provenance::File(document, bytes));
            }
        }
        Ok(())
    }

    /// The ends of an edge list are vertices. So are those of CSV edges, if no source gives vertices.
    fn add_implied_vertices(&mut self, has_vertex_source: bool) {
        let implies = |origin: &Provenance<'_>| match origin {
            Provenance::File(Document { format: Format::EdgeList { paired, .. }, .. }, _) => !paired,
            _ => !has_vertex_source,
        };
        let batches = self.edges.iter().zip(&self.origins.edges).filter(|(_, origin)| implies(origin));
        let ends: Vec<&Values> = batches.flat_map(|(batch, _)| [&batch.from, &batch.to]).collect();
        if !ends.is_empty() {
            let declared: Vec<&Values> = self.vertices.iter().map(|batch| &batch.ids).collect();
            let ids = build::undeclared_ends(&ends, &declared);
            self.vertices.push(VertexBatch { ids, labels: LabelColumn::same(VERTEX_LABEL), properties: Vec::new() });
            self.origins.vertices.push(Provenance::Implied);
        }
    }

    /// If one untyped vertex id is text then all are, and likewise for edges.
    fn settle_id_types(&mut self, threads: &Threads<'_>) {
        fn settle<'v>(ids: impl Iterator<Item = &'v mut Values>, origins: &[Provenance<'_>], threads: &Threads<'_>) {
            let untyped: Vec<_> = ids.zip(origins).filter(|(_, from)| from.is_untyped()).map(|(ids, _)| ids).collect();
            if untyped.iter().any(|ids| ids.is_text()) {
                threads.map(untyped, Values::spell_as_text);
            }
        }
        settle(self.vertices.iter_mut().map(|batch| &mut batch.ids), &self.origins.vertices, threads);
        settle(self.edges.iter_mut().map(|batch| batch.ids.values_mut()), &self.origins.edges, threads);
    }
}

impl Provenance<'_> {
    fn is_untyped(&self) -> bool {
        match self {
            Self::File(document, _) => !document.format.types_its_ids(),
            Self::Generator(_) => false,
            Self::Implied => true,
        }
    }

    fn error_at(&self, row: usize, cause: String) -> LoadError {
        match self {
            Self::File(document, bytes) => document.error_at_row(bytes.clone(), row, cause),
            Self::Generator(name) => LoadError::new(name, cause),
            Self::Implied => LoadError::unplaced(cause),
        }
    }
}

impl Origins<'_> {
    fn explain(&self, error: &BuildError) -> LoadError {
        let duplicate = |origins: &[Provenance<'_>], what: &str, id: String, first: &Origin, second: &Origin| {
            let earlier = origins[first.batch].error_at(first.row, String::new()).place().unwrap_or_default();
            let cause = format!("duplicate {what} id {}, first used in {earlier}", shown(&id));
            origins[second.batch].error_at(second.row, cause)
        };
        match error {
            BuildError::DuplicateVertex { id, first, second } => {
                duplicate(&self.vertices, "vertex", id.to_string(), first, second)
            }
            BuildError::DuplicateEdge { id, first, second } => {
                duplicate(&self.edges, "edge", id.to_string(), first, second)
            }
            BuildError::MissingVertex { id, edge } => {
                let cause = format!("this edge names vertex {}, which no vertex file holds", shown(&id.to_string()));
                self.edges[edge.batch].error_at(edge.row, cause)
            }
            BuildError::TooLarge { .. } => LoadError::unplaced(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// The outcome of loading `content`, at every chunk size.
    fn outcomes(name: &str, content: &str) -> Vec<Result<String, LoadError>> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        fs::write(&path, content).unwrap();
        let outcome = |chunk_bytes: u64| {
            let threads = Threads { count: 1 + chunk_bytes as usize % 3, progress: &() };
            load_in_chunks(Sources::find(&[&path])?, Layout::new(2), &threads, chunk_bytes).map(|l| format!("{l:?}"))
        };
        (1..=content.len() as u64).rev().map(outcome).collect()
    }

    fn agreed(name: &str, content: &str) -> Result<String, LoadError> {
        let mut outcomes = outcomes(name, content);
        outcomes.dedup();
        assert_eq!(outcomes.len(), 1, "{outcomes:#?}");
        outcomes.remove(0)
    }

    #[test]
    fn chunks_may_end_anywhere_even_inside_quotes_that_hold_rows() {
        let content = "~id,~label,note\r\n1,a,\"x\n2,a,y\n\"\"\n\"\r\n\r\n3,b,é\n\"4\",a,\"\n5,\"\rx,b,\n6,b,last";
        let graph = agreed("nodes.csv", content).unwrap();
        assert!(graph.contains("vertices: 5") && graph.contains(r#"Text("x\n2,a,y\n\"\n")"#), "{graph}");
    }

    #[test]
    fn types_do_not_depend_on_chunks() {
        let graph = agreed("edges.txt", "1 2 3\n2 3\n# note\n3 4 0.5\n4 x 7\n5000000000 1 2\n").unwrap();
        assert!(graph.contains(r#"Text("1")"#) && graph.contains("Doubles") && !graph.contains("Long("), "{graph}");
    }

    #[test]
    fn the_line_of_an_error_does_not_depend_on_chunks() {
        let line = |content| agreed("nodes.csv", content).unwrap_err().line;
        assert_eq!(line("~id,note\r\n1,\"a\r\nb\"\r\n\r\n,\r\n1,c\r\n"), Some(6));
        assert_eq!(line("~id,note\r1,a\r2,\"b\r3,c\r"), Some(3));
    }
}

//! Writes a generated graph as Gremlin CSV.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::thread;

use pstm_graph::build::Executor;

use super::{EDGE_LABEL, Social, Spec, VERTEX_LABEL, WRITE_BYTES_PER_VERTEX, check_memory};
use crate::LoadError;
use crate::threads::Threads;

/// What [`generate`] wrote.
#[derive(Debug)]
#[non_exhaustive]
pub struct Written {
    /// How many vertices.
    pub vertices: u64,
    /// How many edges.
    pub edges: u64,
    /// The vertex file and the edge file.
    pub files: Vec<PathBuf>,
}

/// Writes the graph of `spec` to `nodes.csv` and `edges.csv` in the folder `out`, which is created if need be.
///
/// No file is overwritten, and a failure leaves neither behind.
pub fn generate(spec: &str, out: &Path) -> Result<Written, LoadError> {
    let (name, spec) = (spec, Spec::parse(spec)?);
    check_memory(u64::from(spec.vertices) * WRITE_BYTES_PER_VERTEX).map_err(|cause| LoadError::new(name, cause))?;
    fs::create_dir_all(out).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => LoadError::new(out, "this is a file, not a folder"),
        _ => LoadError::io(out, &error),
    })?;
    let mut nodes = Draft::create(out.join("nodes.csv"))?;
    let mut edges = Draft::create(out.join("edges.csv"))?;

    let threads = Threads { count: thread::available_parallelism().map_or(1, usize::from), progress: &() };
    let social = Social::new(spec, &threads);
    nodes.fill("~id,~label,id:long,weight:int\n", &social.vertex_blocks(), &threads, |block, text| {
        let (mut id_digits, mut weight_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
        for (id, weight) in block.clone().zip(social.weights(block)) {
            let id = id_digits.format(id);
            text.extend([id, ",", VERTEX_LABEL, ",", id, ",", weight_digits.format(weight), "\n"]);
        }
    })?;
    edges.fill("~from,~to,~label\n", &social.edge_blocks(), &threads, |block, text| {
        let (mut from_digits, mut to_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
        let (from, to) = social.edges(block);
        for (from, to) in from.into_iter().zip(to) {
            text.extend([from_digits.format(from), ",", to_digits.format(to), ",", EDGE_LABEL, "\n"]);
        }
    })?;
    Ok(Written { vertices: spec.vertices.into(), edges: spec.edges, files: vec![nodes.keep(), edges.keep()] })
}

/// A new file that is removed again unless it is kept.
struct Draft {
    path: PathBuf,
    file: File,
    kept: bool,
}

impl Draft {
    fn create(path: PathBuf) -> Result<Self, LoadError> {
        match File::create_new(&path) {
            Ok(file) => Ok(Self { path, file, kept: false }),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(LoadError::new(path, "this file already exists; remove it or choose another folder"))
            }
            Err(error) => Err(LoadError::io(&path, &error)),
        }
    }

    /// Writes the header and the rows of each block, of which only a few are in memory at a time.
    fn fill(
        &mut self,
        header: &str,
        blocks: &[Range<u32>],
        threads: &Threads<'_>,
        rows: impl Fn(Range<u32>, &mut String) + Sync,
    ) -> Result<(), LoadError> {
        let render = |block| {
            let mut text = String::new();
            rows(block, &mut text);
            text
        };
        let texts = blocks.chunks(4 * threads.count).flat_map(|wave| threads.map(wave.to_vec(), render));
        let written =
            [header.to_owned()].into_iter().chain(texts).try_for_each(|text| self.file.write_all(text.as_bytes()));
        written.map_err(|error| LoadError::io(&self.path, &error))
    }

    fn keep(mut self) -> PathBuf {
        self.kept = true;
        self.path.clone()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.kept {
            // The failure that led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}

//! Paths, as linked lists that share their beginnings.

use std::sync::Arc;

use super::{Text, Value};

/// The `as()` labels of one path entry; `None` when it has none.
pub type Labels = Option<Arc<Vec<Text>>>;

/// A sequence of labelled objects. Extending one takes constant time and leaves the original as it was.
#[derive(Clone, Default)]
pub struct Path(Option<Arc<Node>>);

struct Node {
    before: Path,
    object: Value,
    labels: Labels,
    bytes: usize,
    len: u32,
    depth: u32,
}

impl Path {
    /// This path followed by `object`.
    #[must_use]
    pub fn extended(&self, object: Value, labels: Labels) -> Self {
        Self(Some(Arc::new(Node {
            bytes: self.bytes().saturating_add(object.bytes()).saturating_add(48),
            len: self.len() as u32 + 1,
            depth: self.depth().max(object.depth() + 1),
            before: self.clone(),
            object,
            labels,
        })))
    }

    /// This path with `labels` added to its last entry.
    #[must_use]
    pub fn labelled(&self, labels: &Arc<Vec<Text>>) -> Self {
        let Some(last) = &self.0 else { return Self::default() };
        let labels = match &last.labels {
            None => labels.clone(),
            Some(old) => Arc::new(old.iter().chain(labels.iter().filter(|new| !old.contains(new))).cloned().collect()),
        };
        last.before.extended(last.object.clone(), Some(labels))
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |last| last.len as usize)
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The entries, last first, without allocating.
    pub fn backwards(&self) -> impl Iterator<Item = (&Value, &Labels)> {
        std::iter::successors(self.0.as_deref(), |node| node.before.0.as_deref())
            .map(|node| (&node.object, &node.labels))
    }

    /// The entries, first to last.
    pub fn entries(&self) -> Vec<(&Value, &Labels)> {
        let mut entries = Vec::with_capacity(self.len());
        entries.extend(self.backwards());
        entries.reverse();
        entries
    }

    /// The objects, first to last.
    pub fn objects(&self) -> Vec<Value> {
        let mut objects = Vec::with_capacity(self.len());
        objects.extend(self.backwards().map(|(object, _)| object.clone()));
        objects.reverse();
        objects
    }

    pub(super) fn is_shared_with(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |last| last.bytes)
    }

    pub(super) fn depth(&self) -> u32 {
        self.0.as_ref().map_or(1, |last| last.depth)
    }
}

impl FromIterator<(Value, Labels)> for Path {
    fn from_iter<I: IntoIterator<Item = (Value, Labels)>>(entries: I) -> Self {
        entries.into_iter().fold(Self::default(), |path, (object, labels)| path.extended(object, labels))
    }
}

impl std::fmt::Debug for Path {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_list().entries(self.entries()).finish()
    }
}

impl Drop for Node {
    /// Unlinks in a loop: the derived drop would recurse once per entry and overflow the stack on a long path.
    fn drop(&mut self) {
        let mut before = self.before.0.take();
        while let Some(mut node) = before.and_then(Arc::into_inner) {
            before = node.before.0.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_very_long_path_is_built_and_dropped() {
        let path: Path = (0..500_000).map(|n| (Value::Int(n), None)).collect();
        assert_eq!(path.len(), 500_000);
    }
}

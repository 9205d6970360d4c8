//! Reports of how far loading has come.

use std::sync::{Mutex, PoisonError};

/// How far one stage of loading has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being done, in words meant for people.
    pub stage: &'a str,
    /// How much of the stage is done, in the unit of `total`.
    pub done: u64,
    /// How much the stage has to do.
    pub total: u64,
}

pub(crate) type Callback = dyn Fn(Progress<'_>) + Send + Sync;

/// Sums the increments of the loader's threads, so that the callback sees totals, in order.
pub(crate) struct Reporter<'a> {
    callback: Option<&'a Callback>,
    stage: Mutex<Stage>,
}

#[derive(Default)]
struct Stage {
    name: String,
    done: u64,
    total: u64,
}

impl<'a> Reporter<'a> {
    pub(crate) fn new(callback: Option<&'a Callback>) -> Self {
        Self { callback, stage: Mutex::default() }
    }

    fn update(&self, change: impl FnOnce(&mut Stage)) {
        let Some(callback) = self.callback else { return };
        let mut stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut stage);
        callback(Progress { stage: &stage.name, done: stage.done.min(stage.total), total: stage.total });
    }
}

impl pstm_formats::Progress for Reporter<'_> {
    fn stage(&self, name: &str, total: u64) {
        self.update(|stage| *stage = Stage { name: name.to_owned(), done: 0, total });
    }

    fn advance(&self, amount: u64) {
        self.update(|stage| stage.done += amount);
    }
}

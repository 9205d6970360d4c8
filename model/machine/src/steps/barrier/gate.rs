//! `Gate`: holds rows where they are.

use crate::batch::Batch;
use crate::memo::Weigh;
use crate::steps::Site;

#[derive(Default)]
pub(crate) struct Gate {
    batches: Vec<Batch>,
    bytes: usize,
}

impl Gate {
    pub(in crate::steps) fn hold(&mut self, batch: Batch, site: &Site<'_>) {
        self.bytes += batch.bytes();
        match self.batches.last_mut() {
            Some(last) if last.cost() + batch.cost() <= site.tuning.batch_rows => last.append(batch),
            _ => self.batches.push(batch),
        }
    }

    pub(in crate::steps) fn release(self) -> Vec<Batch> {
        self.batches
    }
}

impl Weigh for Gate {
    fn bytes(&self) -> usize {
        self.bytes
    }
}

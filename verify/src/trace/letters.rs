//! Each letter's story: when it was sent, and when it was received or lost.
//!
//! Nothing announces a loss. A letter counts as lost if it never arrives, from the first moment at which a crash, a
//! broken connection or a new epoch could account for that. Without such a cause it is shown as still on its way.

use std::collections::BTreeMap;

use pstm_graph::PartitionId;
use pstm_machine::audit::{LetterKind, LetterView, Observation};
use pstm_machine::{Epoch, NodeId, RunId, Topology};
use pstm_sim::{Event, Fault, FaultKind};
use serde_json::{Value as Json, json};

use super::holdings::{scope_name, weight_name};

/// A partition numbers its letters afresh when it restarts, but never within one epoch of one run.
type Key = (PartitionId, u64, Epoch, RunId);

fn key(letter: &LetterView) -> Key {
    (letter.from, letter.serial, letter.epoch, letter.run)
}

struct Story {
    letter: LetterView,
    sent: usize,
    received: Option<usize>,
    endangered: Option<usize>,
}

pub(super) struct Letters {
    topology: Topology,
    stories: Vec<Story>,
    under_way: BTreeMap<Key, usize>,
    /// By node: its epoch, and how many crashes keep it down.
    epochs: Vec<Epoch>,
    crashes: Vec<u32>,
    /// The connection that has broken in this moment.
    broken: Option<[NodeId; 2]>,
}

impl Letters {
    pub(super) fn new(topology: Topology) -> Self {
        let (epochs, crashes) = (vec![0; topology.nodes as usize], vec![0; topology.nodes as usize]);
        Self { topology, stories: Vec::new(), under_way: BTreeMap::new(), epochs, crashes, broken: None }
    }

    pub(super) fn len(&self) -> usize {
        self.stories.len()
    }

    /// Returns the letter's number on the page.
    pub(super) fn send(&mut self, letter: &LetterView, moment: usize) -> usize {
        let number = self.stories.len();
        self.under_way.insert(key(letter), number);
        self.stories.push(Story { letter: letter.clone(), sent: moment, received: None, endangered: None });
        number
    }

    pub(super) fn receive(&mut self, letter: &LetterView, moment: usize) -> Option<usize> {
        self.under_way.remove(&key(letter)).inspect(|&number| self.stories[number].received = Some(moment))
    }

    /// Notes receipts after recording has stopped, so that those letters are not taken for lost.
    pub(super) fn receive_unrecorded(&mut self, events: &[Event], end: usize) {
        for event in events {
            if let Event::Observed(_, Observation::Received(letter)) = event {
                self.receive(letter, end);
            }
        }
    }

    pub(super) fn follow_cluster(&mut self, event: &Event) {
        match *event {
            Event::Viewed(node, ref view) => self.epochs[node as usize] = view.epoch,
            Event::Began(Fault { kind: FaultKind::Crash(node, _), .. }) => self.crashes[node as usize] += 1,
            Event::Ended(Fault { kind: FaultKind::Crash(node, _), .. }) => self.crashes[node as usize] -= 1,
            Event::Began(Fault { kind: FaultKind::Break(node, peer, _), .. }) => self.broken = Some([node, peer]),
            _ => {}
        }
    }

    /// Dates the loss of each letter that may be lost in this moment, in case it never arrives.
    pub(super) fn find_endangered(&mut self, moment: usize) {
        let broken = self.broken.take();
        for &number in self.under_way.values() {
            let Story { letter, endangered, .. } = &mut self.stories[number];
            let ends = [letter.from, letter.to].map(|partition| self.topology.node_of(partition));
            let is_cut = broken.is_some_and(|pair| pair.iter().all(|node| ends.contains(node)))
                || ends[0] != ends[1] && ends.iter().any(|&node| self.epochs[node as usize] > letter.epoch);
            if is_cut || ends.iter().any(|&node| self.crashes[node as usize] > 0) {
                endangered.get_or_insert(moment);
            }
        }
    }

    pub(super) fn finish(self) -> Vec<Json> {
        self.stories.iter().map(Story::json).collect()
    }
}

impl Story {
    fn json(&self) -> Json {
        let mut json = match self.letter.kind {
            LetterKind::Rows { address, rows, .. } => json!({ "kind": "rows", "address": address, "rows": rows }),
            LetterKind::Release { barrier, .. } => json!({ "kind": "release", "address": barrier }),
            LetterKind::Report => json!({ "kind": "report" }),
            LetterKind::Close => json!({ "kind": "close" }),
            LetterKind::Credit { .. } => json!({ "kind": "credit" }),
            LetterKind::Satisfied => json!({ "kind": "satisfied" }),
            LetterKind::Abort => json!({ "kind": "abort" }),
            LetterKind::Usage => json!({ "kind": "usage" }),
            LetterKind::End => json!({ "kind": "end" }),
            LetterKind::Profile => json!({ "kind": "profile" }),
        };
        (json["from"], json["to"], json["sent"]) = (json!(self.letter.from), json!(self.letter.to), json!(self.sent));
        match (self.received, self.endangered) {
            (Some(moment), _) => json["received"] = json!(moment),
            (None, Some(moment)) => json["lost"] = json!(moment),
            (None, None) => {}
        }
        if let Some((scope, weight)) = self.letter.weight {
            (json["scope"], json["weight"]) = (json!(scope_name(scope)), json!(weight_name(weight)));
        }
        json
    }
}

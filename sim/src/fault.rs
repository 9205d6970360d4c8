//! The things that can go wrong.

use pstm_machine::{NodeId, Topology, WorkerId};

use crate::setup::SILENCE;
use crate::{Dice, Ticks};

/// Something that goes wrong for a while.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    /// When it begins, from the start of its round.
    pub at: Ticks,
    /// How long it lasts.
    pub lasts: Ticks,
    /// What it is.
    pub kind: FaultKind,
}

/// What goes wrong. Links are named from sender to receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    /// A worker does nothing.
    Stall(WorkerId),
    /// A worker rests for this long after each turn.
    Slow(WorkerId, Ticks),
    /// Each packet on a link takes this much longer.
    Delay(NodeId, NodeId, Ticks),
    /// A link delivers nothing, and then all that has built up.
    Clog(NodeId, NodeId),
    /// Nothing gets through one way. A connection that outlasts this resends its data, but dialling and hanging up go
    /// unheard.
    OneWay(NodeId, NodeId),
    /// The connection between two nodes fails with all that is in it. The first is told, and the second only if `true`.
    Break(NodeId, NodeId, bool),
    /// A node loses all but its data, and restarts when this ends. Its peers are told only if `true`.
    Crash(NodeId, bool),
}

impl FaultKind {
    /// Whether it can cost a connection, and so make a query fail.
    pub fn can_interrupt(self) -> bool {
        !matches!(self, Self::Stall(_) | Self::Slow(..))
    }

    /// Whether a cluster has the workers and nodes that it names.
    pub fn fits(self, topology: Topology) -> bool {
        match self {
            Self::Stall(worker) | Self::Slow(worker, _) => worker < topology.workers(),
            Self::Delay(from, to, _) | Self::Clog(from, to) | Self::OneWay(from, to) | Self::Break(from, to, _) => {
                from.max(to) < topology.nodes
            }
            Self::Crash(node, _) => node < topology.nodes,
        }
    }
}

impl Fault {
    /// Draws the faults of one round: often none, and otherwise a few of a few kinds.
    pub fn draw_some(dice: &mut Dice, topology: Topology) -> Vec<Self> {
        (0..dice.pick(&[0, 0, 1, 1, 2, 3, 6])).map(|_| Self::draw(dice, topology)).collect()
    }

    fn draw(dice: &mut Dice, topology: Topology) -> Self {
        let (worker, from) = (dice.below(topology.workers()), dice.below(topology.nodes));
        let to = (from + 1 + dice.below(topology.nodes - 1)) % topology.nodes;
        let kind = match dice.below(if topology.nodes == 1 { 3 } else { 8 }) {
            0 => FaultKind::Stall(worker),
            1 => FaultKind::Slow(worker, 1 + dice.ticks(6)),
            2 => FaultKind::Crash(from, dice.one_in(2)),
            3 => FaultKind::Delay(from, to, dice.ticks(9)),
            4 => FaultKind::Clog(from, to),
            5 => FaultKind::OneWay(from, to),
            _ => FaultKind::Break(from, to, dice.one_in(2)),
        };
        // Some outlast the failure detector's patience, and some all of a query's retries.
        let lasts = 1 + dice.ticks(10) + dice.pick(&[0, 0, SILENCE, 5 * SILENCE]);
        Self { at: dice.ticks(10), lasts, kind }
    }
}

//! What faults do to a running cluster.

use pstm_machine::{Node, NodeId, NodeInput, Worker, WorkerId};

use crate::lanes::Actor;
use crate::simulation::Move;
use crate::{Event, Fault, FaultKind, Setup, Simulation, Ticks};

impl Simulation {
    pub(crate) fn begin_fault(&mut self, fault: Fault) {
        self.record(self.node_of_fault(fault), Event::Began(fault));
        self.faults.push(fault);
        match fault.kind {
            FaultKind::Break(node, peer, tell_peer) => self.break_connection(node, peer, true, tell_peer),
            FaultKind::Crash(node, tell_peers) => self.crash(node, tell_peers),
            _ => {}
        }
    }

    pub(crate) fn end_fault(&mut self, fault: Fault) {
        self.record(self.node_of_fault(fault), Event::Ended(fault));
        self.faults.iter().position(|other| *other == fault).map(|at| self.faults.remove(at));
        if let FaultKind::Crash(node, _) = fault.kind
            && !self.faults.iter().any(|other| matches!(other.kind, FaultKind::Crash(down, _) if down == node))
        {
            self.nodes[node as usize] = Some(Node::new(node, self.setup.topology, Setup::patience()));
            self.tell_node(node, NodeInput::Tick);
        }
    }

    pub(crate) fn is_prevented(&self, next: Move) -> bool {
        self.faults.iter().any(|fault| match (fault.kind, next) {
            (FaultKind::Stall(stalled), Move::Work(worker) | Move::Deliver((Actor::Worker(worker), _))) => {
                stalled == worker
            }
            (FaultKind::Clog(from, to) | FaultKind::OneWay(from, to), Move::Deliver(lane)) => {
                lane == (Actor::Node(to), Actor::Node(from))
            }
            _ => false,
        })
    }

    /// How long a worker rests after a turn.
    pub(crate) fn rest_of(&self, worker: WorkerId) -> Ticks {
        let rest = |fault: &Fault| match fault.kind {
            FaultKind::Slow(slow, rest) if slow == worker => rest,
            _ => 0,
        };
        self.faults.iter().map(rest).sum()
    }

    fn node_of_fault(&self, fault: Fault) -> NodeId {
        use FaultKind::*;
        match fault.kind {
            Stall(worker) | Slow(worker, _) => self.setup.topology.node_of_worker(worker),
            Delay(node, ..) | Clog(node, _) | OneWay(node, _) | Break(node, ..) | Crash(node, _) => node,
        }
    }

    fn crash(&mut self, node: NodeId, tell_peers: bool) {
        let Setup { topology, tuning, seed, .. } = self.setup;
        self.nodes[node as usize] = None;
        self.unplug(node, tell_peers);
        self.disconnect_clients(node);
        let is_lost = |actor| matches!(actor, Actor::Worker(worker) if topology.node_of_worker(worker) == node);
        self.lanes.discard(|(to, from), _| is_lost(to) || is_lost(from));
        self.awake.retain(|&worker, _| !is_lost(Actor::Worker(worker)));
        for (_, worker) in (0..).zip(&mut self.workers).filter(|(id, _)| is_lost(Actor::Worker(*id))) {
            *worker = Worker::new(worker.take_stores(), topology, tuning, seed ^ self.now << 32);
        }
    }
}

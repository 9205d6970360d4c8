//! Over all partitions, a join gives each pair once: never more often than its two halves came, and by the end of its
//! scope no less often.

use pstm_graph::hash;
use pstm_machine::RunId;
use pstm_machine::audit::{Observation, Rows, ScopeId};
use pstm_plan::Program;
use pstm_plan::algebra::{JoinKind, Slot};
use pstm_plan::program::{Action, Address, JoinSide};
use pstm_sim::Event;

use super::{Invariant, Key, Scene, Verdict, ended_scope, key_of, require, scope_name};
use crate::coverage::Sight;

#[derive(Default)]
pub(super) struct PairsOnce {
    /// By the address of the join's left side, and by key.
    scopes: hash::Map<(RunId, ScopeId), hash::Map<(Address, Key), Meeting>>,
}

/// A hash of what one side gives to a joined row.
type Half = u64;

/// The traversers of one key.
#[derive(Default)]
struct Meeting {
    left: hash::Map<Half, u128>,
    right: hash::Map<Half, u128>,
    /// With no right half if the join gives the left row alone.
    given: hash::Map<(Half, Option<Half>), u128>,
    /// Whether a limit may drop a probe that has paused.
    may_be_cut: bool,
}

impl Meeting {
    /// How many left rows are to be given alone, for each that came.
    fn alone(&self, kind: JoinKind) -> u128 {
        match kind {
            JoinKind::Inner => 0,
            JoinKind::Semi => (!self.right.is_empty()).into(),
            JoinKind::Anti | JoinKind::Outer => self.right.is_empty().into(),
        }
    }

    fn due(&self, kind: JoinKind, (left, right): (Half, Option<Half>)) -> u128 {
        let count = |side: &hash::Map<Half, u128>, half| side.get(&half).copied().unwrap_or(0);
        count(&self.left, left) * right.map_or(self.alone(kind), |right| count(&self.right, right))
    }

    fn due_in_all(&self, kind: JoinKind) -> u128 {
        let partners = if gives_pairs(kind) { self.right.values().sum() } else { 0 };
        self.left.values().sum::<u128>() * (partners + self.alone(kind))
    }
}

fn gives_pairs(kind: JoinKind) -> bool {
    matches!(kind, JoinKind::Inner | JoinKind::Outer)
}

fn side_at(program: &Program, address: Address) -> Option<&JoinSide> {
    if let Action::Join(side) = &program[address].action { Some(side) } else { None }
}

fn half(rows: &Rows, row: usize, slots: impl Iterator<Item = Slot>) -> Half {
    slots.fold(0, |state, slot| hash::mix(state, hash::of(&rows.get(row, slot))))
}

impl PairsOnce {
    fn check_end(&mut self, run: RunId, scope: ScopeId, scene: &Scene<'_>) -> Verdict {
        for ((address, key), meeting) in self.scopes.remove(&(run, scope)).unwrap_or_default() {
            let Some(side) = side_at(scene.program(run), address).filter(|_| !meeting.may_be_cut) else { continue };
            let (given, due) = (meeting.given.values().sum::<u128>(), meeting.due_in_all(side.kind));
            require!(given == due, "#{address} of {} gave {given} rows of {key:?}, not {due}", scope_name(run, scope));
        }
        Ok(())
    }
}

impl Invariant for PairsOnce {
    fn name(&self) -> &'static str {
        "pairs-once"
    }

    fn on_event(&mut self, event: &Event, scene: &Scene<'_>) -> Verdict {
        if let Some((run, scope)) = ended_scope(event).filter(|(run, _)| !scene.has_failed(*run)) {
            return self.check_end(run, scope, scene);
        }
        let (run, scope, address, input, output, is_probe) = match event {
            Event::Observed(_, Observation::Ran { run, scope, address, resumed, input, output }) => {
                (*run, *scope, *address, (!resumed).then_some(input), output, true)
            }
            Event::Observed(_, Observation::Released { run, scope, address, output }) => {
                (*run, *scope, *address, None, output, false)
            }
            _ => return Ok(()),
        };
        let program = scene.program(run);
        let Some(side) = side_at(program, address) else { return Ok(()) };
        let (join, meetings) = (program[address].memo, self.scopes.entry((run, scope)).or_default());
        let left_slots = || program[join].carries.iter().filter(|&slot| !side.exports.contains(slot));

        for (input, row) in input.iter().flat_map(|input| (0..input.len()).map(move |row| (input, row))) {
            let meeting = meetings.entry((join, key_of(input, row, &side.on))).or_default();
            meeting.may_be_cut |= !program[address].sinks.is_empty();
            let count = match side.left {
                true => meeting.left.entry(half(input, row, left_slots())),
                false => meeting.right.entry(half(input, row, side.exports.iter())),
            };
            *count.or_default() += u128::from(input.bulk(row));
        }
        for row in 0..output.len() {
            let key = key_of(output, row, &side.on);
            let right = (is_probe && gives_pairs(side.kind)).then(|| half(output, row, side.exports.iter()));
            let (pair, meeting) =
                ((half(output, row, left_slots()), right), meetings.entry((join, key.clone())).or_default());
            let due = meeting.due(side.kind, pair);
            let given = meeting.given.entry(pair).or_default();
            *given += u128::from(output.bulk(row));
            require!(
                *given <= due,
                "#{join} of {} gave a row of {key:?} {given} times, not {due}",
                scope_name(run, scope)
            );
        }
        if !output.is_empty() {
            scene.mark(match (is_probe, side.left) {
                (false, _) => Sight::JoinUnmatched,
                (true, false) => Sight::JoinLeftFirst,
                (true, true) => Sight::JoinRightFirst,
            });
        }
        Ok(())
    }
}

//! Makes a failing case smaller, as a proptest strategy.

use decastep_wire::{Block, Identity, Outputs, Pace, Segment, Settings, Slew, Unit};
use proptest::prelude::any;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::case::Case;
use super::dice::Dice;
use super::generate::Scope;

impl Strategy for Scope {
    type Tree = Shrinker;
    type Value = Case;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed = any::<u64>().new_tree(runner)?.current();
        Ok(Shrinker::new(self.case(&mut Dice::new(seed, 0)), self.device))
    }
}

/// Tries one change after another, the boldest first, and keeps each that still fails. It goes
/// round until none does.
pub struct Shrinker {
    device: Identity,
    failing: Case,
    on_trial: Option<Case>,
    next_change: usize,
    gained_this_round: bool,
}

impl Shrinker {
    pub(super) fn new(failing: Case, device: Identity) -> Self {
        Self { device, failing, on_trial: None, next_change: 0, gained_this_round: false }
    }

    fn propose(&mut self) -> bool {
        self.on_trial = loop {
            let change = changes(&self.failing).into_iter().nth(self.next_change);
            let Some(change) = change else {
                self.next_change = 0;
                if std::mem::take(&mut self.gained_this_round) { continue } else { break None }
            };
            let mut smaller = self.failing.clone();
            change(&mut smaller);
            if smaller != self.failing && smaller.is_valid(&self.device) {
                break Some(smaller);
            }
            self.next_change += 1;
        };
        self.on_trial.is_some()
    }
}

impl ValueTree for Shrinker {
    type Value = Case;

    fn current(&self) -> Case {
        self.on_trial.as_ref().unwrap_or(&self.failing).clone()
    }

    /// The current case fails. The change that made it may work again.
    fn simplify(&mut self) -> bool {
        if let Some(smaller) = self.on_trial.take() {
            (self.failing, self.gained_this_round) = (smaller, true);
        }
        self.propose()
    }

    /// The current case passes.
    fn complicate(&mut self) -> bool {
        self.next_change += 1;
        self.on_trial.is_some() && self.propose()
    }
}

type Change = Box<dyn Fn(&mut Case)>;

fn changes(case: &Case) -> Vec<Change> {
    let whole_case: [fn(&mut Case); 9] = [
        |case| *case = Case { segments: case.segments.clone(), ..Case::default() },
        |case| case.cable = Default::default(),
        |case| case.upsets.clear(),
        |case| (case.frame_bytes, case.reserve_bytes) = (None, 0),
        |case| case.open_switches = Default::default(),
        |case| case.settings.times = Default::default(),
        |case| case.settings.polarity = Default::default(),
        |case| case.settings.subdivision_shift = 0,
        |case| {
            case.settings = Settings {
                subdivision_shift: case.settings.subdivision_shift,
                ..Settings::default()
            }
        },
    ];
    let mut changes: Vec<Change> = whole_case.map(|change| Box::new(change) as _).into();
    for index in 0..case.upsets.len() {
        changes.push(Box::new(move |case| _ = case.upsets.remove(index)));
    }
    let runs: Vec<_> = case.blocks().map(|(_, run)| run.len()).collect();
    let start_of = |block: usize| runs.iter().take(block).sum::<usize>();
    for blocks in std::iter::successors(Some(runs.len().div_ceil(2)), |&n| (n > 1).then_some(n / 2))
    {
        for first in (0..runs.len()).step_by(blocks) {
            let segments = start_of(first)..start_of(first + blocks);
            changes.push(Box::new(move |case| _ = case.segments.drain(segments.clone())));
        }
    }
    for index in 0..case.segments.len() {
        changes.push(Box::new(move |case| join_to_the_one_before(&mut case.segments, index)));
        for change in segment_changes() {
            changes.push(Box::new(move |case| change(&mut case.segments[index])));
        }
    }
    changes
}

fn join_to_the_one_before(segments: &mut Vec<Segment>, index: usize) {
    if segments[index].block.is_none() {
        segments[index - 1].ticks += segments.remove(index).ticks;
    }
}

type SegmentChange = Box<dyn Fn(&mut Segment)>;

fn segment_changes() -> Vec<SegmentChange> {
    let plain: [fn(&mut Segment); 7] = [
        |segment| segment.pace = Pace::FASTEST,
        |segment| segment.pace.ramp = 0,
        |segment| segment.pace.gear = 0,
        |segment| segment.slew = Slew::AT_ONCE,
        |segment| segment.outputs = Outputs::default(),
        |segment| {
            let travels = segment.block.iter_mut().flat_map(|block| &mut block.travel);
            travels.for_each(|travel| travel.negative = false);
        },
        |segment| segment.block.iter_mut().for_each(|block| block.unit = Unit::Diagonal),
    ];
    let mut changes: Vec<SegmentChange> = plain.map(|change| Box::new(change) as _).into();
    let reductions: [fn(u32) -> u32; 5] = [
        |_| 0,
        |count| count / 10,
        |count| count / 2,
        |count| count - count / 8,
        |count| count.saturating_sub(1),
    ];
    for reduce in reductions {
        changes.push(Box::new(move |segment| {
            if let Some(block) = &mut segment.block {
                reduce_block(block, reduce);
                segment.ticks = segment.ticks.min(block.span);
            }
        }));
        changes.push(Box::new(move |segment| segment.ticks = reduce(segment.ticks)));
        for channel in 0..decastep_wire::MAX_CHANNELS {
            changes.push(Box::new(move |segment| {
                if let Some(block) = &mut segment.block {
                    block.travel[channel].steps = reduce(block.travel[channel].steps);
                }
            }));
        }
    }
    changes
}

fn reduce_block(block: &mut Block, reduce: fn(u32) -> u32) {
    block.span = reduce(block.span);
    for travel in &mut block.travel {
        travel.steps = reduce(travel.steps).max(travel.steps.min(1));
    }
    if let Unit::Arc(arc) = &mut block.unit {
        arc.inward.steps = reduce(arc.inward.steps);
        arc.outward.steps = block.span.saturating_sub(arc.inward.steps);
    }
}

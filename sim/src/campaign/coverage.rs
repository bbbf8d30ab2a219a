//! What a campaign has tried. Things that it could have tried and did not are listed with zero.

use std::collections::BTreeMap;

use decastep_wire::{Block, Identity, Pace, Segment, Settings, Unit};

use super::case::{Case, ticks_of, unit_name};

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Coverage {
    pub cases: u64,
    /// Of blocks that move; a dwell's do not count.
    pub ticks: u64,
    /// Of the device, and zero on a port.
    pub clocks: u64,
    /// By group and name.
    pub counts: BTreeMap<&'static str, BTreeMap<String, u64>>,
}

impl Coverage {
    pub(super) fn count(&mut self, group: &'static str, name: &str, times: impl Into<u64>) {
        let counts = self.counts.entry(group).or_default();
        match counts.get_mut(name) {
            Some(count) => *count += times.into(),
            None => _ = counts.insert(name.into(), times.into()),
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.cases += other.cases;
        self.ticks += other.ticks;
        self.clocks += other.clocks;
        for (group, counts) in &other.counts {
            counts.iter().for_each(|(name, &times)| self.count(group, name, times));
        }
    }

    /// The names with a count of zero, each after its group.
    pub fn gaps(&self) -> Vec<String> {
        let named = self.counts.iter().flat_map(|(group, counts)| {
            counts.iter().map(move |(name, &count)| (format!("{group}: {name}"), count))
        });
        named.filter(|&(_, count)| count == 0).map(|(name, _)| name).collect()
    }

    pub(super) fn add_case(&mut self, case: &Case, device: &Identity) {
        let mut before: Option<&Block> = None;
        for (block, run) in case.blocks() {
            let moves = matches!(block.unit, Unit::Arc(_)) || travels(block).any(|steps| steps > 0);
            self.ticks += if moves { ticks_of(run) } else { 0 };
            self.add_unit(block, moves, device);
            self.add_heading(block, device);
            self.add_boundaries(block, before.replace(block), device);
            run.iter().for_each(|segment| self.add_pace(segment, device));
        }
        for shift in (0..=Settings::MAX_SUBDIVISION_SHIFT).filter(|_| device.features.subdivision) {
            let name = format!("{:2}", 1 << shift);
            self.count("subdivisions", &name, shift == case.settings.subdivision_shift);
        }
        self.count("boundaries", "driver times", case.settings.times != Default::default());
        self.count("boundaries", "gapless job", case.is_gapless(device));
    }

    fn add_unit(&mut self, block: &Block, moves: bool, device: &Identity) {
        let features = device.features;
        let has_arc = features.arc && device.channels > 1;
        let name = match block.unit {
            _ if !moves => "dwell",
            Unit::Arc(_) if travels(block).any(|steps| steps > 0) => "helix",
            _ => unit_name(&block.unit),
        };
        let possible = [
            ("dwell", true),
            ("evaluation", features.line),
            ("diagonal", features.line),
            ("multiplier", features.multiplier),
            ("arc", has_arc),
            ("helix", has_arc && device.channels > 2),
        ];
        for (unit, _) in possible.into_iter().filter(|&(_, exists)| exists) {
            self.count("units", unit, unit == name);
        }
        for decades in (1..=Block::MAX_DECADES).filter(|_| features.multiplier) {
            let used = block.unit == Unit::Multiplier && block.span == 10u32.pow(decades);
            self.count("multiplier decades", &decades.to_string(), used);
        }
    }

    /// Lines by their first two channels, arcs by their plane with its lower channel as X.
    fn add_heading(&mut self, block: &Block, device: &Identity) {
        const OCTANTS: [&str; 8] = ["1", "4", "8", "5", "2", "3", "7", "6"];
        const QUADRANTS: [&str; 8] =
            ["2 cw", "1 ccw", "3 ccw", "4 cw", "4 ccw", "3 cw", "1 cw", "2 ccw"];
        let signs = |x: usize, y: usize| {
            usize::from(block.travel[x].negative) | usize::from(block.travel[y].negative) << 1
        };
        let (mut octant, mut quadrant) = (None, None);
        let [x, y] = [0, 1].map(|channel| block.travel[channel].steps);
        if let Unit::Arc(arc) = &block.unit {
            let [inward, outward] = [arc.inward.channel, arc.outward.channel].map(usize::from);
            let signs = signs(inward.min(outward), inward.max(outward));
            quadrant = Some(signs | usize::from(inward > outward) << 2);
        } else if x > 0 && y > 0 {
            octant = Some(signs(0, 1) | usize::from(y > x) << 2);
        }
        for index in (0..8).filter(|_| device.channels > 1) {
            self.count("line octants", OCTANTS[index], octant == Some(index));
            if device.features.arc {
                self.count("arc quadrants", QUADRANTS[index], quadrant == Some(index));
            }
        }
    }

    fn add_boundaries(&mut self, block: &Block, before: Option<&Block>, device: &Identity) {
        let reverses = before.is_some_and(|before| {
            let mut pairs = before.travel.iter().zip(&block.travel);
            pairs.any(|(old, new)| old.steps.min(new.steps) > 0 && old.negative != new.negative)
        });
        let has_travel = |steps| travels(block).take(device.channels.into()).any(|n| n == steps);
        self.count("boundaries", "no travel", has_travel(0));
        self.count("boundaries", "one step", has_travel(1));
        self.count("boundaries", "a step every tick", has_travel(block.span));
        self.count("boundaries", "one tick", block.span == 1);
        self.count("boundaries", "largest span", block.span == device.max_count());
        self.count("boundaries", "reversal", reverses);
        if device.features.arc && device.channels > 1 {
            let arc = if let Unit::Arc(arc) = block.unit { Some(arc) } else { None };
            let mut count = |name, holds: &dyn Fn(_) -> bool| {
                self.count("boundaries", name, arc.is_some_and(holds));
            };
            count("unequal pitches", &|arc| arc.inward.bend != arc.outward.bend);
            count("arc along an axis", &|arc| arc.inward.steps.min(arc.outward.steps) == 0);
            count("widest slope", &|arc| arc.inward.slope < -(1 << (device.arc_bits - 2)));
        }
    }

    fn add_pace(&mut self, segment: &Segment, device: &Identity) {
        let Pace { gear, ramp, .. } = segment.pace;
        self.count("paces", "fastest", segment.pace == Pace::FASTEST);
        self.count("paces", "geared", gear > 0);
        if device.features.ramps {
            self.count("paces", "accelerating", ramp > 0);
            self.count("paces", "braking", ramp < 0);
            self.count("paces", "steepest ramp", ramp.abs() == Pace::MAX_RAMP);
        }
    }
}

fn travels(block: &Block) -> impl Iterator<Item = u32> + '_ {
    block.travel.iter().map(|travel| travel.steps)
}

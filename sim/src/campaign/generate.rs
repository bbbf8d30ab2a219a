//! Random cases.

use std::num::NonZeroU32;

use decastep_wire::frame::MAX_PAYLOAD_BYTES;
use decastep_wire::{
    Identity, Outputs, Pace, Percent, Polarity, PulseTimes, RecordSize, Reply, Settings,
};

use super::blocks::Blocks;
use super::case::{Case, Upset, beats_of, rest};
use super::dice::Dice;
use crate::bench::{Cable, duration_of};
use crate::device::Switches;
use crate::probe::clocks_for_bytes;

/// What cases are made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope {
    pub device: Identity,
    /// Roughly the plan time of the longest case. Most are far shorter.
    pub longest_beats: u64,
    /// A board on a port has no probes and no cable to spoil, and its outputs are left off.
    pub simulated_pins: bool,
}

impl Scope {
    pub const SHORTEST_BEATS: u64 = 256;

    pub(super) fn case(&self, dice: &mut Dice) -> Case {
        /// Below this, a long haul would be no longer than any other case.
        const LONG_HAUL_BEATS: u64 = 1 << 17;
        if self.longest_beats >= LONG_HAUL_BEATS && dice.one_in(2) {
            return self.long_haul(dice);
        }
        let sizes = Self::SHORTEST_BEATS..=self.longest_beats.max(Self::SHORTEST_BEATS);
        let beats = dice.any_size(sizes.clone()).max(dice.any(sizes).min(4096));
        let mut case = Case { settings: self.settings(dice, beats), ..Case::default() };
        let PulseTimes { turn_after, dir_setup, .. } = case.settings.times;
        self.add_blocks(&mut case, dice, beats / (1 + u64::from(turn_after + dir_setup) / 2));
        match dice.any(0..=4) {
            0 | 1 if self.device.features.line => self.close_gaps(&mut case),
            2 => {}
            _ => self.add_upsets(&mut case, dice),
        }
        if self.simulated_pins {
            self.add_wiring(&mut case, dice);
        }
        case
    }

    /// Long blocks at nearly full speed, which take every counter through its upper bits.
    fn long_haul(&self, dice: &mut Dice) -> Case {
        let settings = self.settings(dice, 0);
        let mut case = Case {
            settings: Settings { times: PulseTimes::default(), ..settings },
            ..Case::default()
        };
        let count = dice.any_size(1..=32);
        let mut blocks = Blocks { dice, device: &self.device, settings: &case.settings };
        case.segments = (0..count).map(|_| blocks.long_block(self.longest_beats / count)).collect();
        case
    }

    /// With times that let a few pulses through in `beats`.
    pub(super) fn settings(&self, dice: &mut Dice, beats: u64) -> Settings {
        let longest_time = match dice.any(0..=7) {
            0..=4 => 0,
            5 | 6 => 5,
            _ => {
                (beats / 16).min(self.device.max_timer_beats().into()).min(u64::from(u16::MAX) / 2)
            }
        };
        let mut times = [(); 4].map(|()| dice.edgy(0..=longest_time) as u16);
        times[..3].sort_unstable();
        let [step_high, step_period, turn_after, dir_setup] = times;
        let finest = if dice.one_in(2) { Settings::MAX_SUBDIVISION_SHIFT } else { 0 };
        let polarity = Polarity {
            invert_step: dice.bits(self.device.channels) as u16,
            invert_dir: dice.bits(self.device.channels) as u16,
            invert_outputs: dice.bits(7) as u8,
        };
        let inverts = self.simulated_pins && dice.one_in(2);
        Settings {
            times: PulseTimes { step_high, step_period, turn_after, dir_setup },
            polarity: if inverts { polarity } else { Polarity::default() },
            subdivision_shift: if self.device.features.subdivision {
                dice.any(0..=finest.into()) as u8
            } else {
                0
            },
            slew_shift: dice.bits(1) as u8,
            ..Settings::default()
        }
    }

    fn add_blocks(&self, case: &mut Case, dice: &mut Dice, beats: u64) {
        // A record takes about as long on the line as this many beats do.
        let record_beats = clocks_for_bytes(20, &self.device) / 2;
        let count = dice.edgy(1..=(beats / record_beats).clamp(6, 600));
        let mut blocks = Blocks { dice, device: &self.device, settings: &case.settings };
        for _ in 0..count {
            let share = (beats / count).max(16);
            let share = if blocks.dice.one_in(5) { blocks.dice.any(1..=8) } else { share };
            case.segments.extend(blocks.segments(share));
        }
    }

    /// Slows the segments that would end before the next has loaded.
    fn close_gaps(&self, case: &mut Case) {
        let load_beats = u64::from(RecordSize::largest(&self.device).load_beats);
        case.segments.insert(0, rest());
        for segment in case.segments.iter_mut().filter(|segment| beats_of(segment) < load_beats) {
            let rate = u64::from(segment.ticks) * u64::from(Pace::FULL_RATE) / load_beats;
            segment.pace = Pace { rate: rate as u16, ..Pace::FASTEST };
        }
    }

    fn add_upsets(&self, case: &mut Case, dice: &mut Dice) {
        let reply_clocks = clocks_for_bytes(Reply::bytes(&self.device), &self.device);
        let clocks = 2 * case.beats();
        for _ in 0..dice.any(1..=4) {
            let for_clocks = dice.any(1..=2 * reply_clocks);
            let after_clocks = dice.any(0..=clocks / 3);
            let speed = Percent::clamped(dice.edgy(1..=99) as u32);
            case.upsets.push(match dice.any(0..=2) {
                0 => Upset::Override { speed: Percent::HOLD, after_clocks, for_clocks },
                1 => Upset::Override { speed, after_clocks, for_clocks },
                _ => Upset::Starvation {
                    after_segment: dice.any(1..=case.segments.len() as u64) as usize,
                    for_clocks,
                },
            });
        }
        if dice.one_in(2) {
            case.frame_bytes = Some(dice.edgy(8..=MAX_PAYLOAD_BYTES as u64) as usize);
            case.reserve_bytes =
                dice.edgy(0..=self.device.queue_capacity_bytes() as u64 / 2) as u16;
        }
        if self.simulated_pins && dice.one_in(2) {
            case.cable = Cable {
                latency: duration_of(dice.edgy(0..=reply_clocks), self.device.clock_hz),
                damage_one_in: NonZeroU32::new(dice.any(150..=500) as u32),
                damage_seed: dice.bits(32),
            };
        }
    }

    fn add_wiring(&self, case: &mut Case, dice: &mut Dice) {
        let first_free = usize::from(case.segments[0] == rest());
        let mut outputs = Outputs::default();
        for segment in &mut case.segments[first_free..] {
            if dice.one_in(3) {
                outputs = Outputs::from_bits(dice.bits(14) as u32);
            }
            segment.outputs = outputs;
        }
        if dice.one_in(3) {
            let [open, watched] = [(); 2].map(|()| dice.bits(self.device.channels) as u16);
            case.open_switches = Switches { estop: dice.one_in(2), limits: open };
            case.settings.watch_limits = watched & !open;
            case.settings.watch_estop = !case.open_switches.estop;
        }
    }
}

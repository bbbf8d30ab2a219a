//! Random registers of motion.

use decastep_host::reference::beat_of_tick;
use decastep_wire::{
    ArcAxis, ArcRegisters, Block, Identity, Outputs, Pace, Segment, Settings, Slew, Travel, Trend,
    Unit,
};

use super::case::{arc_fits, whole};
use super::dice::Dice;

pub(super) struct Blocks<'a> {
    pub dice: &'a mut Dice,
    pub device: &'a Identity,
    pub settings: &'a Settings,
}

impl Blocks<'_> {
    /// One block that is run to its end, with a tick at nearly every one of up to `beats`.
    pub fn long_block(&mut self, beats: u64) -> Segment {
        let ticks = beats.min(self.device.max_count().into());
        let span = self.dice.any(ticks.div_ceil(2)..=ticks);
        let block = self.block_among(|_| span, span.max(10u64.pow(Block::MAX_DECADES)));
        let rate = Pace::FULL_RATE - self.dice.any_size(0..=u64::from(Pace::FULL_RATE / 8)) as u16;
        Segment { pace: Pace { rate, ..Pace::FASTEST }, ..whole(block) }
    }

    /// One block in one to three segments, which last about `beats` at most.
    pub fn segments(&mut self, beats: u64) -> Vec<Segment> {
        // Most blocks tick at every beat they have, or a campaign would be mostly waiting.
        let most_ticks = if self.dice.one_in(3) { self.dice.any_size(1..=beats) } else { beats };
        let most_ticks = most_ticks.min(self.device.max_count().into());
        let block = self.block(most_ticks);
        let block_ticks = if self.may_cut_short() {
            most_ticks.min(block.span.into())
        } else {
            block.span.into()
        };
        let (mut segments, mut ticks_left) = (Vec::new(), block_ticks);
        while ticks_left > 0 {
            let is_last = segments.len() == 2 || self.dice.one_in(2);
            let ticks = if is_last { ticks_left } else { self.dice.edgy(1..=ticks_left) };
            segments.push(Segment {
                block: segments.is_empty().then_some(block),
                ticks: ticks as u32,
                pace: self.pace(ticks as u32, beats * ticks / block_ticks),
                slew: self.slew(),
                outputs: Outputs::default(),
            });
            ticks_left -= ticks;
        }
        segments
    }

    fn may_cut_short(&self) -> bool {
        self.settings.subdivision_shift == 0
    }

    /// Its span is more than `ticks` only where it is meant to be cut short.
    fn block(&mut self, ticks: u64) -> Block {
        let (may_cut_short, widest) = (self.may_cut_short(), self.device.max_count().into());
        let span = |dice: &mut Dice| match may_cut_short && dice.one_in(3) {
            true => dice.edgy(ticks..=widest),
            false => dice.edgy(1..=ticks),
        };
        self.block_among(span, ticks)
    }

    /// A block of any unit that the device can run for `ticks`.
    fn block_among(&mut self, span: impl Fn(&mut Dice) -> u64, ticks: u64) -> Block {
        let features = self.device.features;
        loop {
            let span = span(self.dice) as u32;
            let block = match self.dice.any(0..=9) {
                0 if features.line => self.textbook_line(span),
                1 | 2 if features.line => self.line(Unit::Evaluation, span),
                3 | 4 if features.line => self.line(Unit::Diagonal, span),
                5 | 6 if features.multiplier => {
                    let decades =
                        span.ilog10() + u32::from(self.may_cut_short() && self.dice.one_in(2));
                    self.line(Unit::Multiplier, 10u32.pow(decades.clamp(1, Block::MAX_DECADES)))
                }
                7..=9 if features.arc && self.device.channels > 1 => self.arc(span),
                _ => continue,
            };
            let in_range = match &block.unit {
                Unit::Arc(arc) => arc_fits(arc, ticks.min(span.into()), self.device),
                _ => true,
            };
            if whole(block).check(self.device).is_ok() && in_range {
                return block;
            }
        }
    }

    fn line(&mut self, unit: Unit, span: u32) -> Block {
        let mut block = Block { unit, span, travel: Default::default() };
        let is_dwell = self.dice.one_in(12);
        let mut may_fill_span = unit != Unit::Multiplier;
        for travel in &mut block.travel[..self.device.channels.into()] {
            let most = u64::from(span) - u64::from(!may_fill_span);
            let steps = if is_dwell { 0 } else { self.dice.edgy(0..=most) as u32 };
            *travel = Travel { steps, negative: self.dice.one_in(2) };
            may_fill_span &= unit != Unit::Evaluation || steps == 0;
        }
        block
    }

    /// The travels add up to the span, as they do in the method's staircase.
    fn textbook_line(&mut self, span: u32) -> Block {
        let mut block = self.line(Unit::Evaluation, span);
        let mut steps_left = span;
        for travel in block.travel[1..self.device.channels.into()].iter_mut().rev() {
            travel.steps = travel.steps.min(steps_left);
            steps_left -= travel.steps;
        }
        block.travel[0].steps = steps_left;
        block
    }

    /// Part of the ellipse wu·u² + wv·v² = C, with an end that may lie off it.
    fn arc(&mut self, span: u32) -> Block {
        let (dice, span64) = (&mut *self.dice, u64::from(span));
        let widest = (1u64 << (self.device.arc_bits - 1)) - 1;
        let heaviest = ((1 << (self.device.arc_bits / 2 - 1)) - 1).min(widest / 4 / span64).max(1);
        let weights =
            if dice.one_in(2) { [1, 1] } else { [(); 2].map(|()| dice.edgy(1..=heaviest)) };
        let [u, v] = weights.map(|weight| {
            let farthest = (widest / 2 / weight).saturating_sub(span64).max(span64);
            let reach = if dice.one_in(4) { farthest } else { farthest.min(2 * span64) };
            dice.edgy(0..=reach) as i64
        });
        let [wu, wv] = weights.map(|weight| weight as i64);
        let off_the_curve = |inward: i64| {
            let (u_end, v_end) = (u - inward, v + i64::from(span) - inward);
            i128::from(wu * (u_end + u)) * i128::from(u_end - u)
                + i128::from(wv * (v_end + v)) * i128::from(v_end - v)
        };
        let on_the_curve = first_false(u.min(span.into()), |inward| off_the_curve(inward) > 0);
        let inward_steps = match dice.any(0..=7) {
            0 => dice.edgy(0..=span64) as i64,
            1 => (on_the_curve + dice.any(0..=4) as i64 - 2).clamp(0, span.into()),
            _ => on_the_curve,
        } as u32;
        let f = dice.edgy(0..=(wu * u) as u64) as i64 * dice.pick(&[-1, 1]);

        let channels = u64::from(self.device.channels);
        let first = dice.any(0..=channels - 1);
        let second = (first + dice.any(1..=channels - 1)) % channels;
        let axis = |channel: u64, steps, slope: i64, weight: i64| ArcAxis {
            channel: channel as u8,
            steps,
            slope: slope as i32,
            bend: 2 * weight as u16,
        };
        let inward = axis(first, inward_steps, wu * (1 - 2 * u), wu);
        let outward = axis(second, span - inward_steps, wv * (1 + 2 * v), wv);
        let is_helix = dice.one_in(2);
        let mut block = self.line(Unit::Arc(ArcRegisters { f: f as i32, inward, outward }), span);
        for (channel, travel) in (0..).zip(&mut block.travel) {
            if !is_helix || channel == first || channel == second {
                travel.steps = 0;
            }
        }
        block
    }

    fn pace(&mut self, ticks: u32, most_beats: u64) -> Pace {
        let beats_a_tick = (most_beats / u64::from(ticks)).max(1);
        // Even with no time to spare, some segments should have a pace to get wrong.
        let beats_a_tick = if self.dice.one_in(3) { beats_a_tick.max(2) } else { beats_a_tick };
        if beats_a_tick < 2 || self.dice.one_in(4) {
            return Pace::FASTEST;
        }
        let full = u64::from(Pace::FULL_RATE);
        loop {
            let top_gear = (beats_a_tick.ilog2() / 2).min(Pace::MAX_GEAR.into());
            let gear = self.dice.edgy(0..=top_gear.into());
            let slowest = full.div_ceil(beats_a_tick >> (2 * gear));
            let [rate, end_rate] = [(); 2].map(|()| self.dice.edgy(slowest..=full) as i64);
            let turns = 2 * i64::from(ticks) * full as i64 / (rate + end_rate);
            let ramp = match self.dice.any(0..=7) {
                _ if !self.device.features.ramps => 0,
                0..=2 => 0,
                3 => self.dice.edgy(1..=Pace::MAX_RAMP as u64) as i64 * self.dice.pick(&[-1, 1]),
                _ => ((end_rate - rate) << Pace::RATE_SHIFT) / turns,
            };
            let ramp = ramp.clamp((-Pace::MAX_RAMP).into(), Pace::MAX_RAMP.into()) as i32;
            let pace = Pace { gear: gear as u8, rate: rate as u16, ramp };
            let (slew, outputs) = (Slew::AT_ONCE, Outputs::default());
            if (Segment { block: None, ticks, pace, slew, outputs }).check(self.device).is_ok()
                && beat_of_tick(&pace, ticks) <= 2 * beats_a_tick * u64::from(ticks)
            {
                return pace;
            }
        }
    }

    /// Quick ones only: a slow one would spend the case on getting up to speed.
    fn slew(&mut self) -> Slew {
        if self.dice.one_in(2) {
            return Slew::AT_ONCE;
        }
        let trend = self.dice.pick(&[Trend::Steady, Trend::Braking, Trend::Accelerating]);
        Slew { rate: self.dice.edgy(32..=254) as u8, trend }
    }
}

/// The first number from 0 to `last` for which `holds` no longer does, or `last`.
fn first_false(last: i64, holds: impl Fn(i64) -> bool) -> i64 {
    let (mut low, mut high) = (0, last);
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { low = middle + 1 } else { high = middle }
    }
    low
}

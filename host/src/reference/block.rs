//! The ticks of a block at which motors step: the units and the divider together.

use decastep_wire::{Block, ChannelMask, MAX_CHANNELS, Settings, Travel, Unit};

use super::arc::ArcWalk;
use super::{channels_of, line, multiplier};

const NEVER: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(super) struct BlockPulses {
    subdivision: u32,
    /// Each channel's fine position at the end of this block, from the start of the session.
    fine_end: [i64; MAX_CHANNELS],
    block: Block,
    negative: ChannelMask,
    /// The channels that line units or the multiplier move.
    straight: ChannelMask,
    /// For each channel, the number within the block of the fine step that next moves its motor.
    next_step: [u32; MAX_CHANNELS],
    /// The tick of that step. Of an arc's two channels, only the earlier one's is known.
    next_tick: [u32; MAX_CHANNELS],
    arc: ArcWalk,
    arc_channels: ChannelMask,
    arc_steps: [u32; MAX_CHANNELS],
}

impl BlockPulses {
    pub(super) fn new(subdivision_shift: u8) -> Self {
        let travel = [Travel::default(); MAX_CHANNELS];
        Self {
            subdivision: 1 << subdivision_shift.min(Settings::MAX_SUBDIVISION_SHIFT),
            fine_end: [0; MAX_CHANNELS],
            block: Block { unit: Unit::Diagonal, span: 0, travel },
            negative: 0,
            straight: 0,
            next_step: [0; MAX_CHANNELS],
            next_tick: [NEVER; MAX_CHANNELS],
            arc: ArcWalk::default(),
            arc_channels: 0,
            arc_steps: [0; MAX_CHANNELS],
        }
    }

    pub(super) fn negative(&self) -> ChannelMask {
        self.negative
    }

    pub(super) fn start(&mut self, block: &Block) {
        self.block = *block;
        (self.negative, self.straight, self.arc_channels) = (0, 0, 0);
        for (channel, travel) in block.travel.iter().enumerate() {
            self.negative |= ChannelMask::from(travel.negative) << channel;
            self.straight |= ChannelMask::from(travel.steps > 0) << channel;
        }
        for channel in channels_of(self.straight) {
            self.start_channel(channel, block.travel[channel].steps);
            self.find_straight_step(channel);
        }
        if let Unit::Arc(registers) = block.unit {
            for axis in [registers.inward, registers.outward] {
                let channel = usize::from(axis.channel);
                self.start_channel(channel, axis.steps);
                self.arc_channels |= 1 << channel;
                (self.arc_steps[channel], self.next_tick[channel]) = (0, NEVER);
            }
            self.arc = ArcWalk::new(registers);
            self.find_arc_step();
        }
    }

    /// The next tick that steps a motor and the motors that it steps, if it is `last_tick` or earlier.
    #[inline]
    pub(super) fn next_by(&mut self, last_tick: u32) -> Option<(u32, ChannelMask)> {
        let (mut tick, mut steps) = (NEVER, 0);
        for channel in channels_of(self.straight | self.arc_channels) {
            let next = self.next_tick[channel];
            steps =
                if next < tick { 0 } else { steps } | ChannelMask::from(next <= tick) << channel;
            tick = tick.min(next);
        }
        if tick > last_tick || tick == NEVER {
            return None;
        }
        for channel in channels_of(steps) {
            self.next_step[channel] += self.subdivision;
            if self.arc_channels >> channel & 1 == 1 {
                self.next_tick[channel] = NEVER;
                self.find_arc_step();
            } else {
                self.find_straight_step(channel);
            }
        }
        Some((tick, steps))
    }

    /// A motor stands at ⌊fine / subdivision + ½⌋, so it steps where fine + subdivision / 2 passes
    /// a multiple of the subdivision.
    fn start_channel(&mut self, channel: usize, steps: u32) {
        let fine = &mut self.fine_end[channel];
        let past_multiple = (*fine as u32).wrapping_add(self.subdivision / 2) % self.subdivision;
        if self.block.travel[channel].negative {
            self.next_step[channel] = past_multiple + 1;
            *fine -= i64::from(steps);
        } else {
            self.next_step[channel] = self.subdivision - past_multiple;
            *fine += i64::from(steps);
        }
    }

    #[inline]
    fn find_straight_step(&mut self, channel: usize) {
        let (step, travel) = (self.next_step[channel], self.block.travel[channel].steps);
        let leads = channel == self.straight.trailing_zeros() as usize;
        self.next_tick[channel] = match self.block.unit {
            _ if step > travel => NEVER,
            Unit::Multiplier => multiplier::tick_of_step(self.block.span, travel, step),
            _ => line::tick_of_step(&self.block, channel, leads, step),
        };
    }

    #[inline]
    fn find_arc_step(&mut self) {
        let moves_motor = |&channel: &usize| {
            self.arc_steps[channel] += 1;
            self.arc_steps[channel] == self.next_step[channel]
        };
        if let Some(channel) = self.arc.find(moves_motor) {
            self.next_tick[channel] = self.arc.ticks();
        }
    }
}

//! Feed override, feed hold and braking: a second decade multiplier thins the pacer's beats.

use decastep_wire::{Field, Slew, Trend, to_bcd};

use crate::base::*;

/// `run` passes `percent` of every hundred beats. `percent` is BCD, and follows `target` one step
/// at a time as fast as the segment's [`Slew`] allows. Only time is scaled, so the path holds.
#[derive(LogicBlock, Default)]
pub struct TimeBase {
    pub clock: Signal<In, Clock>,
    pub offbeat: Signal<In, bool>,
    pub write: Signal<In, bool>,
    pub field: Signal<In, Named<Field>>,
    pub value: Signal<In, Wide>,
    /// The waiting segment has started.
    pub starting: Signal<In, bool>,
    /// Without a segment in hand, or after a fault, nothing moves and `percent` is zero.
    pub moving: Signal<In, bool>,
    pub target: Signal<In, Word<9>>,
    pub strobe: Signal<In, bool>,
    pub run: Signal<Out, bool>,
    pub percent: Signal<Out, Word<9>>,
    next_slew: Reg<Word<10>>,
    slew_rate: Reg<Word<8>>,
    braking: Reg<bool>,
    accelerating: Reg<bool>,
    at_once: Reg<bool>,
    /// Bit 8 is the carry, high for one clock.
    slew_phase: Reg<Word<9>>,
    odd_carry: Reg<bool>,
    /// Whether this carry may move the time base the way that the plan is already straining.
    with_trend: Signal<Local, bool>,
    rising: Reg<bool>,
    falling: Reg<bool>,
    present: Reg<Word<9>>,
    passing: Reg<bool>,
    counter: DecadeCounter,
    at_once_rate: Fixed<Word<8>>,
    braking_bit: Fixed<Word<2>>,
    accelerating_bit: Fixed<Word<2>>,
    free_below: Fixed<Word<9>>,
}

impl TimeBase {
    pub fn new() -> Self {
        Self {
            counter: DecadeCounter::new(2),
            at_once_rate: fixed(Slew::AT_ONCE.rate),
            braking_bit: fixed(Trend::Braking as u8),
            accelerating_bit: fixed(Trend::Accelerating as u8),
            free_below: fixed(to_bcd(Slew::FREE_BELOW_PERCENT.into())),
            ..Default::default()
        }
    }
}

impl Logic for TimeBase {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, next_slew, slew_rate, braking, accelerating, at_once, slew_phase);
        dff_setup!(self, clock, odd_carry, rising, falling, present, passing);
        clock!(self, clock, counter);
        self.run.next = self.passing.q.val();
        self.percent.next = self.present.q.val();
        if self.write.val() && self.field.val().index() == Field::Slew {
            self.next_slew.d.next = bit_cast::<10>(self.value.val());
        }

        // At 100 % the multiplier is bypassed, and rests.
        self.counter.clear.next = false;
        self.counter.count.next =
            self.offbeat.val() && self.moving.val() && !self.present.q.val().get_bit(8);
        if self.offbeat.val() {
            self.passing.d.next = self.present.q.val().get_bit(8)
                || (self.counter.offers.val().get_bits::<8>(0)
                    & self.present.q.val().get_bits::<8>(0))
                .any();
        }

        self.slew_phase.d.next = self.slew_phase.q.val() & 0xFF;
        if self.strobe.val() {
            self.slew_phase.d.next =
                (self.slew_phase.q.val() & 0xFF) + bit_cast::<9>(self.slew_rate.q.val());
        }
        self.with_trend.next =
            self.odd_carry.q.val() && self.present.q.val() < self.free_below.val();
        self.rising.d.next = false;
        self.falling.d.next = false;
        if self.slew_phase.q.val().get_bit(8) && !self.rising.q.val() && !self.falling.q.val() {
            self.odd_carry.d.next = !self.odd_carry.q.val();
            self.rising.d.next = self.present.q.val() < self.target.val()
                && (!self.accelerating.q.val() || self.with_trend.val());
            self.falling.d.next = self.target.val() < self.present.q.val()
                && (!self.braking.q.val() || self.with_trend.val());
        }

        // In BCD, a carry or a borrow skips the six codes that each digit does not use.
        if self.rising.q.val() && self.present.q.val() == 0x99 {
            self.present.d.next = 0x100.into();
        } else if self.rising.q.val() && self.present.q.val().get_bits::<4>(0) == 9 {
            self.present.d.next = self.present.q.val() + 7;
        } else if self.rising.q.val() {
            self.present.d.next = self.present.q.val() + 1;
        } else if self.falling.q.val() && self.present.q.val().get_bit(8) {
            self.present.d.next = 0x99.into();
        } else if self.falling.q.val() && self.present.q.val().get_bits::<4>(0) == 0 {
            self.present.d.next = self.present.q.val() - 7;
        } else if self.falling.q.val() {
            self.present.d.next = self.present.q.val() - 1;
        }
        if self.at_once.q.val() {
            self.present.d.next = self.target.val();
        }
        if self.starting.val() {
            self.slew_rate.d.next = self.next_slew.q.val().get_bits::<8>(0);
            self.at_once.d.next =
                self.next_slew.q.val().get_bits::<8>(0) == self.at_once_rate.val();
            self.braking.d.next =
                (self.next_slew.q.val().get_bits::<2>(8) & self.braking_bit.val()).any();
            self.accelerating.d.next =
                (self.next_slew.q.val().get_bits::<2>(8) & self.accelerating_bit.val()).any();
        }
        if !self.moving.val() {
            self.present.d.next = 0.into();
            self.at_once.d.next = false;
        }
        // A step decided for a value that has just been replaced could overshoot.
        if self.at_once.q.val() || !self.moving.val() {
            self.rising.d.next = false;
            self.falling.d.next = false;
        }
    }
}

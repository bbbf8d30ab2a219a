//! The free-running count of clocks, and everything that is timed by it.

use crate::base::*;

/// The PWM's period is 2^this clocks: about 3 kHz at 24 MHz.
const PWM_BITS: usize = 13;

#[derive(LogicBlock, Default)]
pub struct Timer {
    pub clock: Signal<In, Clock>,
    pub slew_mask: Signal<In, Word<16>>,
    /// Every other clock.
    pub on_beat: Signal<Out, bool>,
    pub slew_strobe: Signal<Out, bool>,
    pub silence_strobe: Signal<Out, bool>,
    pub pwm_ramp: Signal<Out, Word<8>>,
    clocks: Reg<Wide>,
    slew_due: Reg<bool>,
    silence_due: Reg<bool>,
    silence_mask: Fixed<Wide>,
    pwm_place: Fixed<Word<5>>,
}

impl Timer {
    pub fn new(device: &Identity) -> Self {
        Self {
            clocks: Reg::narrowed(device.silence_bits.max(decastep_wire::Settings::MAX_SLEW_SHIFT)),
            silence_mask: fixed((1u32 << device.silence_bits) - 1),
            pwm_place: fixed(PWM_BITS - 8),
            ..Default::default()
        }
    }
}

impl Logic for Timer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks, slew_due, silence_due);
        self.on_beat.next = self.clocks.q.val().get_bit(0);
        self.slew_strobe.next = self.slew_due.q.val();
        self.silence_strobe.next = self.silence_due.q.val();
        self.pwm_ramp.next = self.clocks.q.val().get_bits::<8>(self.pwm_place.val().index());
        self.clocks.d.next = self.clocks.q.val() + 1;
        self.slew_due.d.next = (self.clocks.q.val().get_bits::<16>(0) & self.slew_mask.val()) == 0;
        self.silence_due.d.next = (self.clocks.q.val() & self.silence_mask.val()) == 0;
    }
}

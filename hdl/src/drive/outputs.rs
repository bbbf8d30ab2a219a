//! Enable, spindle, coolant and clamp, which change in order with the motion.

use decastep_wire::{Field, Outputs};

use crate::base::*;

/// `on` has the bits of [`Outputs`], and the PWM's. All are off from power-up.
#[derive(LogicBlock, Default)]
pub struct Switchboard {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, bool>,
    pub write: Signal<In, bool>,
    pub field: Signal<In, Named<Field>>,
    pub value: Signal<In, Wide>,
    /// The waiting segment's first beat reaches the pins.
    pub arriving: Signal<In, bool>,
    /// Keeps the hazards off, without forgetting them.
    pub make_safe: Signal<In, bool>,
    pub pwm_ramp: Signal<In, Word<8>>,
    pub on: Signal<Out, Word<7>>,
    pub hazard_wanted: Signal<Out, bool>,
    next_switches: Reg<Word<7>>,
    next_duty: Reg<Word<8>>,
    switches: Reg<Word<7>>,
    duty: Reg<Word<8>>,
    pwm_high: Reg<bool>,
    has_pwm: Fixed<bool>,
    duty_place: Fixed<Word<4>>,
    spindle: Fixed<Word<7>>,
    pwm: Fixed<Word<7>>,
    hazards: Fixed<Word<7>>,
}

impl Switchboard {
    pub fn new(device: &Identity) -> Self {
        Self {
            next_switches: Reg::narrowed(Outputs::SWITCH_BITS),
            switches: Reg::narrowed(Outputs::SWITCH_BITS),
            has_pwm: Fixed::new(device.features.pwm),
            duty_place: fixed(Outputs::SWITCH_BITS),
            spindle: fixed(Outputs::SPINDLE),
            pwm: fixed(Outputs::PWM),
            hazards: fixed(Outputs::HAZARDS),
            ..Default::default()
        }
    }
}

impl Logic for Switchboard {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, next_switches, next_duty, switches, duty, pwm_high);
        if self.write.val() && self.field.val().index() == Field::Outputs {
            self.next_switches.d.next = bit_cast::<7>(self.value.val());
            self.next_duty.d.next = self.value.val().get_bits::<8>(self.duty_place.val().index());
        }
        if self.arriving.val() {
            self.switches.d.next = self.next_switches.q.val();
            self.duty.d.next = self.next_duty.q.val();
        }
        if self.clear.val() {
            self.switches.d.next = self.switches.q.val() & !self.hazards.val();
        }
        self.pwm_high.d.next = self.has_pwm.val()
            && (self.pwm_ramp.val() < self.duty.q.val() || self.duty.q.val() == 0xFF);

        self.hazard_wanted.next = (self.switches.q.val() & self.hazards.val()).any();
        self.on.next = self.switches.q.val();
        if self.pwm_high.q.val() && (self.switches.q.val() & self.spindle.val()).any() {
            self.on.next = self.switches.q.val() | self.pwm.val();
        }
        if self.make_safe.val() {
            self.on.next = self.on.val() & !self.hazards.val();
        }
    }
}

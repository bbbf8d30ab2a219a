//! The registers that hold for a whole job; their meanings are in `decastep_wire::settings`.

use decastep_wire::{Polarity, Setting, Settings};

use crate::base::*;

#[derive(LogicBlock, Default)]
pub struct SettingRegisters {
    pub clock: Signal<In, Clock>,
    pub set: Signal<In, bool>,
    pub which: Signal<In, Named<Setting>>,
    pub value: Signal<In, Word<16>>,
    pub step_high: Signal<Out, Word<16>>,
    pub step_period: Signal<Out, Word<16>>,
    pub turn_after: Signal<Out, Word<16>>,
    pub dir_setup: Signal<Out, Word<16>>,
    pub invert_step: Signal<Out, Channels>,
    pub invert_dir: Signal<Out, Channels>,
    pub invert_outputs: Signal<Out, Word<7>>,
    pub watch_limits: Signal<Out, Channels>,
    pub watch_estop: Signal<Out, bool>,
    pub stride: Signal<Out, Word<7>>,
    pub slew_mask: Signal<Out, Word<16>>,
    high_beats: Reg<Word<16>>,
    period_beats: Reg<Word<16>>,
    turn_beats: Reg<Word<16>>,
    setup_beats: Reg<Word<16>>,
    step_inverted: Reg<Channels>,
    dir_inverted: Reg<Channels>,
    outputs_inverted: Reg<Word<7>>,
    limits_watched: Reg<Channels>,
    estop_watched: Reg<bool>,
    stride_64ths: Reg<Word<7>>,
    slew_clocks: Reg<Word<16>>,
    estop_place: Fixed<Word<4>>,
}

impl SettingRegisters {
    pub fn new(device: &Identity, power_up: Polarity) -> Self {
        let stride = Settings::default().get(Setting::Stride);
        Self {
            high_beats: Reg::narrowed(device.timer_bits),
            period_beats: Reg::narrowed(device.timer_bits),
            turn_beats: Reg::narrowed(device.timer_bits),
            setup_beats: Reg::narrowed(device.timer_bits),
            step_inverted: Reg::new(device.channels, bit_cast(power_up.invert_step)),
            dir_inverted: Reg::new(device.channels, bit_cast(power_up.invert_dir)),
            outputs_inverted: Reg::starting_at(bit_cast(power_up.invert_outputs)),
            limits_watched: Reg::narrowed(device.channels),
            stride_64ths: Reg::starting_at(bit_cast(stride)),
            estop_place: fixed(Settings::WATCH_ESTOP_BIT),
            ..Default::default()
        }
    }
}

impl Logic for SettingRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, high_beats, period_beats, turn_beats, setup_beats, step_inverted);
        dff_setup!(self, clock, dir_inverted, outputs_inverted, limits_watched, estop_watched);
        dff_setup!(self, clock, stride_64ths, slew_clocks);
        self.step_high.next = self.high_beats.q.val();
        self.step_period.next = self.period_beats.q.val();
        self.turn_after.next = self.turn_beats.q.val();
        self.dir_setup.next = self.setup_beats.q.val();
        self.invert_step.next = self.step_inverted.q.val();
        self.invert_dir.next = self.dir_inverted.q.val();
        self.invert_outputs.next = self.outputs_inverted.q.val();
        self.watch_limits.next = self.limits_watched.q.val();
        self.watch_estop.next = self.estop_watched.q.val();
        self.stride.next = self.stride_64ths.q.val();
        self.slew_mask.next = self.slew_clocks.q.val();

        if self.set.val() {
            match self.which.val().index() {
                Setting::StepHigh => self.high_beats.d.next = self.value.val(),
                Setting::StepPeriod => self.period_beats.d.next = self.value.val(),
                Setting::TurnAfter => self.turn_beats.d.next = self.value.val(),
                Setting::DirSetup => self.setup_beats.d.next = self.value.val(),
                Setting::InvertStep => {
                    self.step_inverted.d.next = bit_cast::<MAX_CHANNELS>(self.value.val())
                }
                Setting::InvertDir => {
                    self.dir_inverted.d.next = bit_cast::<MAX_CHANNELS>(self.value.val())
                }
                Setting::InvertOutputs => {
                    self.outputs_inverted.d.next = bit_cast::<7>(self.value.val())
                }
                Setting::Watch => {
                    self.limits_watched.d.next = bit_cast::<MAX_CHANNELS>(self.value.val());
                    self.estop_watched.d.next =
                        self.value.val().get_bit(self.estop_place.val().index());
                }
                Setting::Stride => self.stride_64ths.d.next = bit_cast::<7>(self.value.val()),
                Setting::SlewMask => self.slew_clocks.d.next = self.value.val(),
                _ => {}
            }
        }
    }
}

//! The whole design: the units, the wires between them, the beat, and the pins' registers.

use decastep_wire::Polarity;

use crate::base::*;
use crate::drive::{
    divider::Divider, guard::Guard, outputs::Switchboard, shaper::Shaper, timer::Timer,
    watch::Watch,
};
use crate::link::{deframer::Deframer, queue::Queue, replier::Replier, session::Session};
use crate::link::{settings::SettingRegisters, snapshot::Snapshot, uart::UartReceiver};
use crate::motion::{
    interpolator::Interpolator, loader::Loader, pacer::Pacer, time_base::TimeBase,
};

/// The ports are described in [`crate::pins`]. Every output comes straight from a register, so
/// none can glitch.
#[derive(LogicBlock, Default)]
pub struct Top {
    pub clock: Signal<In, Clock>,
    pub clock_stable: Signal<In, bool>,
    pub uart_rx: Signal<In, bool>,
    pub estop: Signal<In, bool>,
    pub limits: Signal<In, Channels>,
    pub uart_tx: Signal<Out, bool>,
    pub step: Signal<Out, Channels>,
    pub dir: Signal<Out, Channels>,
    pub outputs: Signal<Out, Word<7>>,
    pub advancing: Signal<Out, bool>,
    timer: Timer,
    uart: UartReceiver,
    deframer: Deframer,
    session: Session,
    settings: SettingRegisters,
    queue: Queue,
    loader: Loader,
    pub(crate) time_base: TimeBase,
    pacer: Pacer,
    pub(crate) interpolator: Interpolator,
    divider: Vec<Divider>,
    shaper: Vec<Shaper>,
    watch: Watch,
    guard: Guard,
    switchboard: Switchboard,
    snapshot: Snapshot,
    replier: Replier,
    beat: Reg<bool>,
    offbeat: Reg<bool>,
    /// `pacer.advanced` as it travels beside the tick: at the dividers, then at the shapers.
    divider_advanced: Reg<bool>,
    shaper_advanced: Reg<bool>,

    step_pins: Reg<Channels>,
    dir_pins: Reg<Channels>,
    output_pins: Reg<Word<7>>,
    advancing_pin: Reg<bool>,
    all_ready: Signal<Local, bool>,
    pulses: Signal<Local, Channels>,
    rose: Signal<Local, Channels>,
    negative: Signal<Local, Channels>,
    busy: Signal<Local, bool>,
}

impl Top {
    pub fn new(device: &Identity, power_up: Polarity) -> Self {
        Self {
            timer: Timer::new(device),
            uart: UartReceiver::new(device),
            deframer: Deframer::new(),
            session: Session::new(device),
            settings: SettingRegisters::new(device, power_up),
            queue: Queue::new(device),
            loader: Loader::new(device),
            time_base: TimeBase::new(),
            pacer: Pacer::new(device),
            interpolator: Interpolator::new(device),
            divider: several(device.channels, || Divider::new(device)),
            shaper: several(device.channels, || Shaper::new(device)),
            watch: Watch::new(device),
            guard: Guard::new(device),
            switchboard: Switchboard::new(device),
            snapshot: Snapshot::new(device),
            replier: Replier::new(device),
            step_pins: Reg::new(device.channels, bit_cast(power_up.invert_step)),
            dir_pins: Reg::new(device.channels, bit_cast(!power_up.invert_dir)),
            output_pins: Reg::starting_at(bit_cast(power_up.invert_outputs)),
            ..Default::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, beat, offbeat, divider_advanced, shaper_advanced);
        dff_setup!(self, clock, step_pins, dir_pins, output_pins, advancing_pin);
        clock!(self, clock, timer, uart, deframer, session, settings, queue, loader, time_base);
        clock!(self, clock, pacer, interpolator, watch, guard, switchboard, snapshot, replier);
        self.uart_tx.next = self.replier.line.val();
        self.step.next = self.step_pins.q.val();
        self.dir.next = self.dir_pins.q.val();
        self.outputs.next = self.output_pins.q.val();
        self.advancing.next = self.advancing_pin.q.val();

        // From the line to the queue.
        self.uart.listening.next = self.clock_stable.val();
        self.uart.line.next = self.uart_rx.val();
        self.deframer.data.next = self.uart.data.val();
        self.deframer.received.next = self.uart.received.val();
        self.session.closed.next = self.deframer.closed.val();
        self.session.good.next = self.deframer.good.val();
        self.session.kind.next = self.deframer.kind.val();
        self.session.number.next = self.deframer.number.val();
        self.session.argument.next = self.deframer.argument.val();
        self.session.overflowed.next = self.queue.overflowed.val();
        self.session.unread_bytes.next = self.queue.unread_bytes.val();
        self.session.stopped.next = self.time_base.stopped.val();
        self.settings.set.next = self.session.set.val();
        self.settings.which.next = bit_cast::<5>(self.deframer.kind.val().get_bits::<4>(0)).into();
        self.settings.value.next = self.deframer.argument.val();
        self.timer.slew_mask.next = self.settings.slew_mask.val();
        self.queue.clear.next = self.session.clear.val();
        self.queue.incoming.next = self.deframer.plain.val();
        self.queue.store.next = self.deframer.store.val();
        self.queue.commit.next = self.session.commit.val();
        self.queue.rewind.next = self.session.rewind.val();
        self.queue.take.next = self.loader.take.val();

        // From the queue to fine steps.
        self.loader.clear.next = self.session.clear.val();
        self.loader.head.next = self.queue.head.val();
        self.loader.available.next = self.queue.available.val();
        self.loader.consumed.next = self.pacer.arriving.val();
        self.time_base.offbeat.next = self.offbeat.q.val();
        self.time_base.write.next = self.loader.write.val();
        self.time_base.field.next = self.loader.field.val();
        self.time_base.value.next = self.loader.value.val();
        self.time_base.starting.next = self.pacer.starting.val();
        self.time_base.moving.next = self.pacer.active.val() && !self.guard.halted.val();
        self.time_base.target.next = self.session.wanted_percent.val();
        self.time_base.brake.next = self.session.starving.val() || self.guard.brake.val();
        self.time_base.strobe.next = self.timer.slew_strobe.val();
        self.pacer.clear.next = self.session.clear.val();
        self.pacer.beat.next = self.beat.q.val();
        self.pacer.offbeat.next = self.offbeat.q.val();
        self.pacer.run.next = self.time_base.run.val();
        self.pacer.write.next = self.loader.write.val();
        self.pacer.field.next = self.loader.field.val();
        self.pacer.value.next = self.loader.value.val();
        self.pacer.signed_value.next = self.loader.signed_value.val();
        self.pacer.loaded.next = self.loader.loaded.val();
        self.interpolator.clear.next = self.session.clear.val();
        self.interpolator.beat.next = self.beat.q.val();
        self.interpolator.tick.next = self.pacer.tick.val();
        self.interpolator.taking_over.next = self.pacer.taking_over.val();
        self.interpolator.write.next = self.loader.write.val();
        self.interpolator.field.next = self.loader.field.val();
        self.interpolator.value.next = self.loader.value.val();
        self.interpolator.signed_value.next = self.loader.signed_value.val();

        // From fine steps to the pins.
        self.all_ready.next = true;
        self.pulses.next = 0.into();
        self.rose.next = 0.into();
        self.negative.next = 0.into();
        self.busy.next =
            self.loader.busy.val() || self.pacer.active.val() || self.interpolator.busy.val();
        for i in 0..self.shaper.len() {
            self.divider[i].clock.next = self.clock.val();
            self.divider[i].clear.next = self.session.clear.val();
            self.divider[i].beat.next = self.beat.q.val();
            self.divider[i].stride.next = self.settings.stride.val();
            self.divider[i].fine_step.next = self.interpolator.steps.val().get_bit(i);
            self.divider[i].fine_negative.next = self.interpolator.negative.val().get_bit(i);
            self.shaper[i].clock.next = self.clock.val();
            self.shaper[i].on_beat.next = self.timer.on_beat.val();
            self.shaper[i].beat.next = self.beat.q.val();
            self.shaper[i].due.next = self.divider[i].due.val();
            self.shaper[i].negative.next = self.divider[i].negative.val();
            self.shaper[i].step_high.next = self.settings.step_high.val();
            self.shaper[i].step_period.next = self.settings.step_period.val();
            self.shaper[i].turn_after.next = self.settings.turn_after.val();
            self.shaper[i].dir_setup.next = self.settings.dir_setup.val();
            self.all_ready.next = self.all_ready.val() && self.shaper[i].ready.val();
            self.busy.next =
                self.busy.val() || self.divider[i].due.val() || self.shaper[i].step.val();
            self.pulses.next = self.pulses.val().replace_bit(i, self.shaper[i].step.val());
            self.rose.next = self.rose.val().replace_bit(i, self.shaper[i].rose.val());
            self.negative.next =
                self.negative.val().replace_bit(i, self.shaper[i].dir_negative.val());
            self.snapshot.positions[i].next = self.watch.positions[i].val();
        }
        self.beat.d.next =
            !self.timer.on_beat.val() && self.all_ready.val() && !self.guard.halted.val();
        self.offbeat.d.next = self.beat.q.val();
        if self.timer.on_beat.val() {
            self.shaper_advanced.d.next = self.beat.q.val() && self.divider_advanced.q.val();
        }
        if self.beat.q.val() {
            self.divider_advanced.d.next = self.pacer.advanced.val();
        }
        if self.session.clear.val() {
            self.divider_advanced.d.next = false;
        }
        self.advancing_pin.d.next = self.shaper_advanced.q.val();
        self.step_pins.d.next = self.pulses.val() ^ self.settings.invert_step.val();
        self.dir_pins.d.next = !self.negative.val() ^ self.settings.invert_dir.val();
        self.output_pins.d.next = self.switchboard.on.val() ^ self.settings.invert_outputs.val();
        self.switchboard.clear.next = self.session.clear.val();
        self.switchboard.write.next = self.loader.write.val();
        self.switchboard.field.next = self.loader.field.val();
        self.switchboard.value.next = self.loader.value.val();
        self.switchboard.arriving.next = self.pacer.arriving.val();
        self.switchboard.pwm_ramp.next = self.timer.pwm_ramp.val();
        self.switchboard.make_safe.next =
            self.guard.halted.val() || (self.guard.abandoned.val() && self.time_base.stopped.val());

        // What watches, and what reports.
        self.guard.clear.next = self.session.clear.val();
        self.guard.estop.next = self.estop.val();
        self.guard.limits.next = self.limits.val();
        self.guard.watch_estop.next = self.settings.watch_estop.val();
        self.guard.watch_limits.next = self.settings.watch_limits.val();
        self.guard.silence_strobe.next = self.timer.silence_strobe.val();
        self.guard.heard.next = self.session.heard.val();
        self.guard.restart.next = self.session.restart.val();
        self.guard.at_work.next = self.pacer.active.val() || self.switchboard.hazard_wanted.val();
        self.watch.clear.next = self.session.clear.val();
        self.watch.zero.next = self.session.zero.val();
        self.watch.rose.next = self.rose.val();
        self.watch.negative.next = self.negative.val();
        self.snapshot.capture.next = self.replier.capture.val();
        self.snapshot.shift.next = self.replier.shift.val();
        self.snapshot.tag.next = self.session.tag.val();
        self.snapshot.expected.next = self.session.expected.val();
        self.snapshot.stamp.next = self.session.stamp.val();
        self.snapshot.unread_bytes.next = self.queue.unread_bytes.val();
        self.snapshot.percent.next = self.time_base.percent.val();
        self.snapshot.flags.next = bit_cast::<6>(self.busy.val())
            | (bit_cast::<6>(self.session.starving.val()) << 1)
            | (bit_cast::<6>(self.guard.abandoned.val()) << 2)
            | (bit_cast::<6>(self.guard.estop_tripped.val()) << 3)
            | (bit_cast::<6>(self.guard.estop_open.val()) << 4)
            | (bit_cast::<6>(self.session.homed.val()) << 5);
        self.snapshot.limits_tripped.next = self.guard.limits_tripped.val();
        self.snapshot.limits_open.next = self.guard.limits_open.val();
        self.snapshot.instants.next = self.watch.instants.val();
        self.snapshot.signature.next = self.watch.signature.val();
        self.replier.request.next = self.session.answer.val();
        self.replier.status_bit.next = self.snapshot.serial.val();
    }
}

//! The registers that hold for a whole job. Each is set by its own frame, while nothing moves.

use crate::{ChannelMask, Identity, Outputs};

/// The number is the kind of the frame that sets the register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    StepHigh = 6,
    StepPeriod,
    TurnAfter,
    DirSetup,
    InvertStep,
    InvertDir,
    InvertOutputs,
    Watch,
    Stride,
    SlewMask,
}

impl Setting {
    pub const ALL: [Self; 10] = {
        use Setting::*;
        [
            StepHigh,
            StepPeriod,
            TurnAfter,
            DirSetup,
            InvertStep,
            InvertDir,
            InvertOutputs,
            Watch,
            Stride,
            SlewMask,
        ]
    };

    pub fn meaning(self) -> &'static str {
        match self {
            Self::StepHigh => "STEP stays high for 2n + 1 clocks",
            Self::StepPeriod => "A channel's STEP rises at least n + 1 beats apart",
            Self::TurnAfter => "DIR changes at least 2n + 1 clocks after STEP rose",
            Self::DirSetup => "STEP rises at least 2n + 1 clocks after DIR changed",
            Self::InvertStep => "Channels whose STEP pulses low",
            Self::InvertDir => "Channels whose DIR is low for positive",
            Self::InvertOutputs => {
                "Outputs that are on when low, in the order of `Outputs`; PWM is bit 6"
            }
            Self::Watch => "Channels whose limit input counts; the emergency stop is bit 15",
            Self::Stride => "One fine step, in 64ths of a motor step",
            Self::SlewMask => "The time base is strobed every n + 1 clocks, a power of two",
        }
    }
}

/// The shaper's times, in beats; see [`Setting::meaning`]. They keep
/// `step_high <= step_period <= turn_after`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PulseTimes {
    pub step_high: u16,
    pub step_period: u16,
    pub turn_after: u16,
    pub dir_setup: u16,
}

/// A driver's minimum times. The hold counts from the end of the pulse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DriverTimes {
    pub step_high_ns: u32,
    pub step_low_ns: u32,
    pub dir_setup_ns: u32,
    pub dir_hold_ns: u32,
}

impl PulseTimes {
    /// The shortest times that keep the driver's, or `None` if the device cannot count that long.
    pub fn keeping(driver: &DriverTimes, device: &Identity) -> Option<Self> {
        let clocks = |ns: u32| (u64::from(ns) * u64::from(device.clock_hz)).div_ceil(1_000_000_000);
        // The least n with 2n + 1 >= clocks.
        let odd = |ns: u32| clocks(ns) / 2;
        let step_high = odd(driver.step_high_ns);
        let step_period = step_high + odd(driver.step_low_ns);
        let turn_after = step_period.max(step_high + clocks(driver.dir_hold_ns).div_ceil(2));
        let dir_setup = odd(driver.dir_setup_ns);
        (turn_after.max(dir_setup) <= device.max_timer_beats().into()).then_some(Self {
            step_high: step_high as u16,
            step_period: step_period as u16,
            turn_after: turn_after as u16,
            dir_setup: dir_setup as u16,
        })
    }
}

/// The level of each pin. A build can give it for power-up, before any host has spoken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Polarity {
    pub invert_step: ChannelMask,
    pub invert_dir: ChannelMask,
    /// The bits are [`Outputs::ENABLE`] and its fellows.
    pub invert_outputs: u8,
}

impl Default for Polarity {
    /// Enable is on when low: an iCE40 pulls its pins high until it is configured.
    fn default() -> Self {
        Self { invert_step: 0, invert_dir: 0, invert_outputs: Outputs::ENABLE }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub times: PulseTimes,
    pub polarity: Polarity,
    /// An input is high when its normally closed switch has opened.
    pub watch_limits: ChannelMask,
    pub watch_estop: bool,
    /// A motor step is 2^this fine steps. From the start of a session, a channel that has made
    /// `fine` fine steps has made ⌊fine / 2^this + ½⌋ motor steps.
    pub subdivision_shift: u8,
    /// The time base is strobed every 2^this clocks; see [`Slew`](crate::Slew).
    pub slew_shift: u8,
}

impl Settings {
    pub const MAX_SUBDIVISION_SHIFT: u8 = 6;
    pub const MAX_SLEW_SHIFT: u8 = 16;
    pub const WATCH_ESTOP_BIT: usize = 15;

    pub fn get(&self, setting: Setting) -> u16 {
        match setting {
            Setting::StepHigh => self.times.step_high,
            Setting::StepPeriod => self.times.step_period,
            Setting::TurnAfter => self.times.turn_after,
            Setting::DirSetup => self.times.dir_setup,
            Setting::InvertStep => self.polarity.invert_step,
            Setting::InvertDir => self.polarity.invert_dir,
            Setting::InvertOutputs => self.polarity.invert_outputs.into(),
            Setting::Watch => {
                self.watch_limits | u16::from(self.watch_estop) << Self::WATCH_ESTOP_BIT
            }
            Setting::Stride => 1 << (Self::MAX_SUBDIVISION_SHIFT - self.subdivision_shift),
            Setting::SlewMask => ((1u32 << self.slew_shift) - 1) as u16,
        }
    }

    pub fn set(&mut self, setting: Setting, value: u16) {
        match setting {
            Setting::StepHigh => self.times.step_high = value,
            Setting::StepPeriod => self.times.step_period = value,
            Setting::TurnAfter => self.times.turn_after = value,
            Setting::DirSetup => self.times.dir_setup = value,
            Setting::InvertStep => self.polarity.invert_step = value,
            Setting::InvertDir => self.polarity.invert_dir = value,
            Setting::InvertOutputs => self.polarity.invert_outputs = value as u8,
            Setting::Watch => {
                self.watch_estop = value >> Self::WATCH_ESTOP_BIT == 1;
                self.watch_limits = value & !(1 << Self::WATCH_ESTOP_BIT);
            }
            Setting::Stride => {
                self.subdivision_shift =
                    Self::MAX_SUBDIVISION_SHIFT.saturating_sub(value.trailing_zeros() as u8);
            }
            Setting::SlewMask => self.slew_shift = value.trailing_ones() as u8,
        }
    }
}

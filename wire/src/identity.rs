//! What a device is. It is both the parameters of the gateware and the head of every reply.

use crate::{CLOCKS_PER_BEAT, CRC_BYTES, MAX_CHANNELS};

/// The optional parts of the gateware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Features {
    /// The evaluation-function line units: methods `evaluation` and `diagonal`.
    pub line: bool,
    pub multiplier: bool,
    pub arc: bool,
    /// Without it the pacer ignores [`Pace::ramp`](crate::Pace), and ramps go as stairs.
    pub ramps: bool,
    /// Without it the spindle's PWM pin stays low.
    pub pwm: bool,
    /// Without it the stride is ignored, and a fine step is a motor step.
    pub subdivision: bool,
    /// Without it replies carry no signature, and the counters are the only evidence.
    pub signature: bool,
    /// No motor is attached, so a compressed pace is safe.
    pub simulated: bool,
}

impl Features {
    /// Everything that a real board can have.
    pub const ALL: Self = Self {
        line: true,
        multiplier: true,
        arc: true,
        ramps: true,
        pwm: true,
        subdivision: true,
        signature: true,
        simulated: false,
    };

    fn to_byte(self) -> u8 {
        [
            self.line,
            self.multiplier,
            self.arc,
            self.ramps,
            self.pwm,
            self.simulated,
            self.subdivision,
            !self.signature,
        ]
        .iter()
        .rev()
        .fold(0, |byte, &present| byte << 1 | u8::from(present))
    }

    fn from_byte(byte: u8) -> Self {
        let [line, multiplier, arc, ramps, pwm, simulated, subdivision, no_signature] =
            std::array::from_fn(|bit| byte >> bit & 1 == 1);
        Self { line, multiplier, arc, ramps, pwm, subdivision, signature: !no_signature, simulated }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    pub channels: u8,
    pub features: Features,
    /// Width of a block's span and travels, and of a segment's ticks.
    pub count_bits: u8,
    /// Width of the arc unit's F and slopes, sign included. Its bends have half as many.
    pub arc_bits: u8,
    /// Width of the position counters, sign included, and of the count of instants.
    pub position_bits: u8,
    /// Width of the shaper's times, in beats.
    pub timer_bits: u8,
    /// The queue has 2^this bytes.
    pub queue_bits: u8,
    /// The watchdog counts a host's silence in periods of 2^this clocks.
    pub silence_bits: u8,
    pub clocks_per_uart_bit: u8,
    pub clock_hz: u32,
}

impl Identity {
    pub const BYTES: usize = 13;

    /// The multiplier's four BCD digits need counts this wide.
    pub const MULTIPLIER_COUNT_BITS: u8 = 16;

    /// Periods of silence after which the device brakes. It goes on when the host is heard again.
    pub const SILENCE_TO_BRAKE: u8 = 2;

    /// Periods of silence after which it also switches the spindle off and waits for a restart.
    pub const SILENCE_TO_ABANDON: u8 = 15;

    /// The device that the simulators are when no board is named: every feature, at 12 MHz.
    pub const fn simulated(channels: u8) -> Self {
        Self {
            channels,
            features: Features { simulated: true, ..Features::ALL },
            count_bits: 23,
            arc_bits: 32,
            position_bits: 32,
            timer_bits: 12,
            queue_bits: 13,
            silence_bits: 21,
            clocks_per_uart_bit: 4,
            clock_hz: 12_000_000,
        }
    }

    pub fn beats_per_second(&self) -> u32 {
        self.clock_hz / CLOCKS_PER_BEAT
    }

    pub fn baud(&self) -> u32 {
        self.clock_hz / u32::from(self.clocks_per_uart_bit)
    }

    pub fn max_count(&self) -> u32 {
        (1 << self.count_bits) - 1
    }

    /// The farthest from zero that a position counter reaches, in steps.
    pub fn max_position(&self) -> i64 {
        (1 << (self.position_bits - 1)) - 1
    }

    pub fn max_timer_beats(&self) -> u16 {
        ((1u32 << self.timer_bits) - 1) as u16
    }

    /// Payload bytes that the queue can hold. A frame's CRC passes through it too, and one byte
    /// stays free to tell full from empty.
    pub fn queue_capacity_bytes(&self) -> usize {
        (1 << self.queue_bits) - CRC_BYTES - 1
    }

    pub fn to_bytes(&self) -> [u8; Self::BYTES] {
        let clock = self.clock_hz.to_le_bytes();
        [
            self.channels,
            self.features.to_byte(),
            self.count_bits,
            self.arc_bits,
            self.position_bits,
            self.timer_bits,
            self.queue_bits,
            self.silence_bits,
            self.clocks_per_uart_bit,
            clock[0],
            clock[1],
            clock[2],
            clock[3],
        ]
    }

    /// `None` for figures that no device of this protocol version can have.
    pub fn from_bytes(bytes: &[u8; Self::BYTES]) -> Option<Self> {
        let identity = Self {
            channels: bytes[0],
            features: Features::from_byte(bytes[1]),
            count_bits: bytes[2],
            arc_bits: bytes[3],
            position_bits: bytes[4],
            timer_bits: bytes[5],
            queue_bits: bytes[6],
            silence_bits: bytes[7],
            clocks_per_uart_bit: bytes[8],
            clock_hz: u32::from_le_bytes([bytes[9], bytes[10], bytes[11], bytes[12]]),
        };
        let possible = (1..=MAX_CHANNELS).contains(&usize::from(identity.channels))
            && (14..=31).contains(&identity.count_bits)
            && (8..=32).contains(&identity.arc_bits)
            && (16..=32).contains(&identity.position_bits)
            && (4..=16).contains(&identity.timer_bits)
            && (9..=16).contains(&identity.queue_bits)
            && (8..=30).contains(&identity.silence_bits)
            && identity.clocks_per_uart_bit >= 4
            && identity.clock_hz >= 1_000_000;
        possible.then_some(identity)
    }
}

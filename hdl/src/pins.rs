//! The levels at the design's pins.

use decastep_wire::ChannelMask;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputPins {
    pub uart_rx: bool,
    /// High when the switch has opened, as are the limits.
    pub estop: bool,
    pub limits: ChannelMask,
}

impl Default for InputPins {
    /// An idle line and closed switches.
    fn default() -> Self {
        Self { uart_rx: true, estop: false, limits: 0 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OutputPins {
    pub uart_tx: bool,
    pub step: ChannelMask,
    /// High is positive, unless inverted.
    pub dir: ChannelMask,
    /// The bits are [`decastep_wire::Outputs::ENABLE`] and its fellows.
    pub outputs: u8,
    /// High for both clocks of each beat that advances the plan's time. A pulse that the plan puts
    /// on beat b rises on this pin's high clock number 2b − 1.
    pub advancing: bool,
}

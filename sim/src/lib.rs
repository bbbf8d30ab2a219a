//! Simulated decastep devices, observed at their pins.

pub mod bench;
pub mod campaign;
pub mod chip;
pub mod compare;
pub mod device;
pub mod model;
pub mod probe;
pub mod rtl;
#[cfg(unix)]
pub mod serve;
pub mod step_log;
pub mod student;
pub mod switches;
pub mod trace;
pub mod verilated;
pub mod waveform;

//! Simulated decastep devices, observed at their pins.

pub mod chip;
pub mod device;
pub mod step_log;

//! Simulated decastep devices, observed at their pins.

pub mod chip;

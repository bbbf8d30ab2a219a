//! Simulated decastep devices, observed at their pins.

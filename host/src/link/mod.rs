//! Talks to a device.

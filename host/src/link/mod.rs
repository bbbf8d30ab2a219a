//! Feeds a device over a line that may damage, drop or repeat bytes.

mod port;

pub use port::Port;

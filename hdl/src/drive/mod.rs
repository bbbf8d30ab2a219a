//! From fine steps to the pins, and what watches over them.

pub mod divider;
pub mod guard;
pub mod outputs;
pub mod shaper;
pub mod timer;
pub mod watch;

//! From records to fine steps: what moves, and when.
//!
//! Each unit keeps its registers twice. The loader fills the `next_` ones while the present
//! segment runs, and they take over between one tick and the next.

pub mod arc;
pub mod interpolator;
pub mod line;
pub mod loader;
pub mod multiplier;
pub mod pacer;
pub mod time_base;

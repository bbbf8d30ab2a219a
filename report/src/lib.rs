//! Pictures and HTML reports of decastep runs.
//!
//! A [`Recorder`] takes the positions of a run one by one, measures them against the programmed
//! path and thins them. Its [`Recording`] gives the largest deviation, the plot and the report.

mod detail;
mod gauge;
mod outline;
mod path;
mod plot;
mod recorder;
mod registers;
mod scene;
pub mod svg;

pub use recorder::{Keep, Recorder, Recording};
pub use registers::Registers;

//! A machine as its operator sees it: where it stands, its work zero, jogging, homing, and jobs
//! that outlive their host.

mod from_line;
mod home;
mod jog;
mod notes;
mod station;

pub use from_line::starting_at_line;
pub use jog::Jog;
pub use notes::{WorkSystem, notes_path};
pub use station::{Station, StationError, machine_steps};

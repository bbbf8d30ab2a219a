//! Checks that need other tools. Each fails when its tool is missing.

mod boards;
#[cfg(unix)]
mod campaigns;
#[cfg(unix)]
mod flashing;
mod mutation;
#[cfg(unix)]
mod port;
mod rs274;
#[path = "../cli/support.rs"]
mod support;
mod waveforms;

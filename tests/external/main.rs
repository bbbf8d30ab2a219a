//! Checks that need other tools. Each fails when its tool is missing.

mod boards;
#[cfg(unix)]
mod campaigns;
#[cfg(unix)]
mod port;
#[path = "../cli/support.rs"]
mod support;
mod waveforms;

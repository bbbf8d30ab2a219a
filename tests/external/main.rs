//! Checks that need other tools. Each fails when its tool is missing.

mod boards;
#[cfg(unix)]
mod campaigns;
<<<<<<< HEAD
#[cfg(unix)]
mod flashing;
mod mutation;
#[cfg(unix)]
mod port;
=======
mod rs274;
>>>>>>> 9a67621 (Hold the interpreter to rs274 and test the language)
#[path = "../cli/support.rs"]
mod support;
mod waveforms;

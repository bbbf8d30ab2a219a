//! The `decastep` binary, as its users run it.

mod run;
mod support;
mod verify;

//! The `decastep` binary, as its users run it.

mod check;
mod five_axis;
mod boards;
#[cfg(unix)]
mod machine;
mod run;
#[cfg(unix)]
mod served;
mod support;
mod verify;

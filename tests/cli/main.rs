//! The `decastep` binary, as its users run it.

mod boards;
mod check;
mod five_axis;
#[cfg(unix)]
mod machine;
mod motion;
mod run;
#[cfg(unix)]
mod served;
mod support;
mod verify;

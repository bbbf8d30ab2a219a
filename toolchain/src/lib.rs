//! Synthesis, flashing and proofs of the decastep gateware through external tools.

pub mod cache;
pub mod tool;

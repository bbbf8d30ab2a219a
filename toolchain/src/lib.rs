//! Synthesis, flashing and proofs of the decastep gateware through external tools.

//! What the gateware's units held at a tick.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers;

//! Turns moves into the blocks and segments that a device runs.

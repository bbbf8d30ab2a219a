//! Checks that need other tools. Each fails when its tool is missing.

mod boards;

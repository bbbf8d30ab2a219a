//! Reads a part program and interprets it into commands.

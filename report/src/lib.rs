//! Pictures and HTML reports of decastep runs.

pub mod svg;

//! Pictures and HTML reports of decastep runs.

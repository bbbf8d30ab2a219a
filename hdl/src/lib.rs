//! The decastep gateware, in RustHDL.

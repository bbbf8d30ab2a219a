//! Generates lathe programs.

//! The decastep host. A part program passes through these stages, each an iterator over the one
//! before, so memory does not grow with the program:
//!
//! [`program`] → [`kinematics`] → [`plan`] → [`lower`] → [`link`], with [`reference`] predicting
//! every pulse.

pub mod axis;
pub mod command;
pub mod diagnostic;
pub mod envelope;
pub mod job;
pub mod kinematics;
pub mod link;
pub mod lower;
pub mod machine;
pub mod operate;
pub mod output_file;
pub mod plan;
pub mod program;
pub mod reference;
pub mod text;
mod toml_file;
pub mod turning;
pub mod units;

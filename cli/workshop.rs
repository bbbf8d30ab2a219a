//! External tools at work: their progress on a terminal, and what their failures mean.

use std::time::Duration;

use decastep_host::diagnostic::Refusal;
use decastep_toolchain::bitstream::BuildError;
use decastep_toolchain::tool::ToolError;
use decastep_toolchain::{Stage, Workshop};
use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::Failure;

/// Shows each stage of `work` as it begins. Work that the cache holds shows nothing.
pub fn in_workshop<T, E: Into<Failure>>(
    work: impl FnOnce(&Workshop) -> Result<T, E>,
) -> Result<T, Failure> {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {msg}");
    let spinner = ProgressBar::new_spinner()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    let show = |stage: Stage| {
        spinner.set_message(stage.to_string());
        spinner.enable_steady_tick(Duration::from_millis(200));
    };
    let outcome = work(&Workshop::new(&show));
    spinner.finish_and_clear();
    outcome.map_err(Into::into)
}

impl From<ToolError> for Failure {
    fn from(error: ToolError) -> Self {
        match error {
            ToolError::Failed { program, complaint, log } => Self::Refused(
                Refusal::new(format!("{program} failed: {complaint}"), "this log has the rest")
                    .in_file(log.display()),
            ),
            _ => Self::Usage(error.to_string()),
        }
    }
}

impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Tool(error) => error.into(),
            BuildError::Design(error) => Self::Usage(error.to_string()),
            BuildError::Refused(refusal) => Self::Refused(refusal),
        }
    }
}

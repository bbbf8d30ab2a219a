//! The question that comes before test pulses go to a real board.

use std::io::{BufRead, IsTerminal, stdin};

use decastep_host::diagnostic::Refusal;

use crate::console::Console;
use crate::failure::Failure;

#[derive(clap::Args)]
pub struct DisconnectedArgs {
    /// Do not ask: the motors and the spindle are disconnected
    #[arg(long)]
    yes: bool,
}

impl DisconnectedArgs {
    pub fn confirm(&self, console: &Console) -> Result<(), Failure> {
        if self.yes {
            return Ok(());
        }
        console.note("This test sends pulses far faster and farther than a machine can follow.");
        console.note("Are the motors and the spindle disconnected? [y/N]");
        let mut answer = String::new();
        // An answer that cannot be read is a no.
        let _ = stdin().lock().read_line(&mut answer);
        if ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
            return Ok(());
        }
        let how = if stdin().is_terminal() { "answer y" } else { "add --yes" };
        let remedy = format!("disconnect the motors and the spindle, then try again and {how}");
        Err(Refusal::new("the test was not started", remedy).into())
    }
}

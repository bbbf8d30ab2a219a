//! The `--machine` flag, which most commands share.

use std::path::PathBuf;

use decastep_host::diagnostic::Warning;
use decastep_host::machine::Machine;

use crate::console::Console;
use crate::failure::Failure;

#[derive(clap::Args)]
pub struct MachineArgs {
    /// Machine file (TOML) [default: a three-axis mill with 100 steps/mm]
    #[arg(long = "machine", id = "machine", value_name = "FILE")]
    pub path: Option<PathBuf>,
}

impl MachineArgs {
    /// Prints the file's warnings, and also gives them for the command's JSON.
    pub fn load(&self, console: &Console) -> Result<(Machine, Vec<Warning>), Failure> {
        let Some(path) = &self.path else { return Ok((Machine::default(), Vec::new())) };
        let (machine, warnings) = Machine::load(path)?;
        console.warnings(&path.to_string_lossy(), &warnings);
        Ok((machine, warnings))
    }
}

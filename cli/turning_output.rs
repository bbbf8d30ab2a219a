//! The files that `turn` and `wheel` write.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use decastep_host::diagnostic::Refusal;

use crate::console::Console;
use crate::failure::Failure;

/// Writes every file or none, and never over one of `inputs`.
pub fn write_all(
    outputs: &[(&PathBuf, String)],
    inputs: &[&Path],
    console: &Console,
) -> Result<(), Failure> {
    let identity = |path: &Path| fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<_> = inputs.iter().map(|path| identity(path)).collect();
    let mut drafts = Vec::new();
    for (path, text) in outputs {
        if taken.contains(&identity(path)) {
            let cause = "this file is already an input or another output of the job";
            return Err(Refusal::new(cause, "write to another name")
                .in_file(path.display())
                .into());
        }
        taken.push(identity(path));
        drafts.push((console.output_file(path)?, text));
    }
    for (file, text) in &mut drafts {
        file.write_all(text.as_bytes()).map_err(|error| file.refusal(&error))?;
    }
    Ok(drafts.into_iter().try_for_each(|(file, _)| file.finish())?)
}

/// A plot's title.
pub fn title(job: &Path) -> String {
    job.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

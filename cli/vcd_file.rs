//! A VCD on its way to the disk, and the GTKWave save file that goes beside it.

use std::path::{Path, PathBuf};

use decastep_host::diagnostic::Refusal;
use decastep_host::output_file::OutputFile;
use decastep_sim::waveform::Recording;

fn save_file_path(vcd: &Path) -> PathBuf {
    Some(vcd.with_extension("gtkw"))
        .filter(|path| path != vcd)
        .unwrap_or_else(|| vcd.with_extension("gtkw.gtkw"))
}

/// Gives the VCD its name, `path`. A pipe or a device gets no save file, and one that is there
/// stays unless decastep wrote it, since it holds somebody's own arrangement.
pub fn finish_vcd(recording: Recording<OutputFile>, path: &Path) -> Result<(), Refusal> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let arrangement = recording.gtkwave_save_file(&name);
    recording.out.finish()?;
    let save_file = save_file_path(path);
    let is_ours = |old: String| old.lines().next() == arrangement.lines().next();
    let may_write = !save_file.exists() || std::fs::read_to_string(&save_file).is_ok_and(is_ours);
    if path != Path::new("-") && path.is_file() && may_write {
        OutputFile::write_whole(&save_file, arrangement.as_bytes())?;
    }
    Ok(())
}

//! What the host remembers of a machine from one command to the next.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use crate::axis::{Axis, Point};
use crate::diagnostic::Refusal;
use crate::output_file::OutputFile;
use crate::reference::Position;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Notes {
    version: u32,
    pub(super) work_zero: Option<WorkZero>,
    pub(super) job: Option<StartedJob>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WorkZero {
    pub(super) basis: Basis,
    /// In machine coordinates, mm and degrees.
    pub(super) systems: BTreeMap<WorkSystem, BTreeMap<Axis, f64>>,
}

/// What the machine coordinates of a work zero were counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Basis {
    /// The switches, so it holds whenever the machine is homed.
    Home,
    /// Where the machine stood at power-up.
    PowerUp,
    /// A power-up that has since been followed by another, or by homing.
    Lost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WorkSystem {
    G54,
    G55,
    G56,
    G57,
    G58,
    G59,
}

/// With this, a later host can make the job's frames again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StartedJob {
    pub(super) tag: u8,
    /// The CRC-32 of its settings and records.
    pub(super) fingerprint: u32,
    /// The device's position counters at its start.
    pub(super) counters: Position,
}

impl WorkSystem {
    pub const ALL: [Self; 6] = [Self::G54, Self::G55, Self::G56, Self::G57, Self::G58, Self::G59];
}

impl WorkZero {
    pub(super) fn offset(&self, system: WorkSystem) -> Point {
        let offsets = self.systems.get(&system);
        Point::from_fn(|axis| offsets.and_then(|offsets| offsets.get(&axis)).map_or(0.0, |&at| at))
    }
}

impl Notes {
    pub(super) fn load(path: &Path) -> Result<Self, Refusal> {
        let text = match fs::read_to_string(path) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Ok(Self { version: VERSION, work_zero: None, job: None });
            }
            text => text.map_err(|error| error.kind().to_string()),
        };
        text.and_then(|text| Self::parse(&text)).map_err(|cause| {
            let remedy = "delete the file, and set the work zero again with `decastep zero`";
            Refusal::new(format!("cannot read the notes on this machine: {cause}"), remedy)
                .in_file(path.display())
        })
    }

    fn parse(text: &str) -> Result<Self, String> {
        let table: toml::Table =
            toml::from_str(text).map_err(|error| error.message().to_owned())?;
        match table.get("version").and_then(toml::Value::as_integer) {
            Some(version) if version == i64::from(VERSION) => {}
            Some(version) => return Err(format!("they are of version {version}, not {VERSION}")),
            None => return Err("they have no version".into()),
        }
        let notes: Self =
            table.try_into().map_err(|error: toml::de::Error| error.message().to_owned())?;
        let finite = (notes.work_zero.iter().flat_map(|zero| zero.systems.values()))
            .all(|offsets| offsets.values().all(|offset| offset.is_finite()));
        if finite { Ok(notes) } else { Err("an offset is not a number".into()) }
    }

    pub(super) fn save(&self, path: &Path) -> Result<(), Refusal> {
        let cannot = |cause: String| {
            let remedy = "set DECASTEP_STATE to a folder that may be written to";
            Refusal::new(format!("cannot keep notes on this machine: {cause}"), remedy)
                .in_file(path.display())
        };
        let text = toml::to_string(self).map_err(|error| cannot(error.to_string()))?;
        let folder = path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder).map_err(|error| cannot(error.kind().to_string()))?;
        OutputFile::write_whole(path, text.as_bytes())
            .map_err(|refusal| cannot(refusal.cause.clone()))
    }
}

/// The file of notes that belongs to `owner`, a machine file or a port. It is in `$DECASTEP_STATE`,
/// else in `decastep` under `$XDG_STATE_HOME` or `~/.local/state`.
pub fn notes_path(owner: &Path) -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let in_home = || env::home_dir().unwrap_or_default().join(".local/state");
    let usual = || variable("XDG_STATE_HOME").unwrap_or_else(in_home).join("decastep");
    let stem = owner.file_stem().unwrap_or_default().to_string_lossy();
    let stem: String = stem.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
    let hash = decastep_wire::crc32(owner.as_os_str().as_encoded_bytes());
    variable("DECASTEP_STATE").unwrap_or_else(usual).join(format!("{stem}-{hash:08x}.toml"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIXTURE: &str = include_str!("fixtures/notes-1.toml");

    #[test]
    fn version_1_is_read_and_written_as_recorded() {
        let notes = Notes::parse(FIXTURE).unwrap();
        let zero = notes.work_zero.as_ref().unwrap();
        assert_eq!(zero.offset(WorkSystem::G54).0[..3], [120.5, 0.0, -33.25]);
        assert_eq!(notes.job.unwrap().counters[..2], [1200, -5]);
        assert_eq!(toml::to_string(&notes).unwrap(), FIXTURE);
    }

    #[test]
    fn damaged_or_later_notes_are_refused() {
        for (good, bad) in
            [("version = 1", "version = 2"), ("120.5", "nan"), ("g55", "g5"), ("x =", "x")]
        {
            assert!(Notes::parse(&FIXTURE.replace(good, bad)).is_err(), "{bad}");
        }
        assert!(Notes::parse("").is_err());
    }
}

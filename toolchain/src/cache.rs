//! Folders of build products, named by a hash of everything that went into them.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use crate::tool::{self, ToolError};

/// Written last, so an entry without it is what a failed or interrupted build left.
const COMPLETE: &str = "complete";

#[derive(Clone, Debug)]
pub struct Cache {
    root: PathBuf,
}

impl Cache {
    /// `$DECASTEP_CACHE`, else `decastep` in `$XDG_CACHE_HOME` or `~/.cache`.
    pub fn of_user() -> Self {
        let variable = |name| std::env::var_os(name).filter(|v| !v.is_empty()).map(PathBuf::from);
        let in_home = || std::env::home_dir().unwrap_or_default().join(".cache");
        let usual = || variable("XDG_CACHE_HOME").unwrap_or_else(in_home).join("decastep");
        Self::at(variable("DECASTEP_CACHE").unwrap_or_else(usual))
    }

    pub fn at(root: PathBuf) -> Self {
        Self { root: std::path::absolute(&root).unwrap_or(root) }
    }

    /// The folder for `inputs`, which `make` fills if nobody has yet. A second process that wants
    /// the same one waits for the first. After a failure the folder stays, for its logs.
    pub fn entry<E: From<ToolError>>(
        &self,
        kind: &str,
        inputs: impl Hash,
        make: impl FnOnce(&Path) -> Result<(), E>,
    ) -> Result<PathBuf, E> {
        let mut hasher = DefaultHasher::new();
        inputs.hash(&mut hasher);
        let folder = self.root.join(format!("{kind}-{:016x}", hasher.finish()));
        if folder.join(COMPLETE).exists() {
            return Ok(folder);
        }
        let _held_until_return = self.lock(&folder.with_extension("lock"))?;
        if !folder.join(COMPLETE).exists() {
            if folder.exists() {
                fs::remove_dir_all(&folder).map_err(ToolError::at(&folder))?;
            }
            fs::create_dir(&folder).map_err(ToolError::at(&folder))?;
            make(&folder)?;
            tool::write(&folder, COMPLETE, "")?;
        }
        Ok(folder)
    }

    fn lock(&self, path: &Path) -> Result<File, ToolError> {
        let open = || {
            fs::create_dir_all(&self.root)?;
            let file = File::create(path)?;
            file.lock()?;
            Ok(file)
        };
        open().map_err(|source| ToolError::Cache { path: self.root.clone(), source })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;

    #[test]
    fn each_content_is_built_once_however_many_ask_at_once() {
        let root = tempfile::tempdir().unwrap();
        let (cache, builds) = (&Cache::at(root.path().into()), &AtomicU32::new(0));
        std::thread::scope(|scope| {
            for content in ["a", "b", "a", "a", "b", "a"] {
                scope.spawn(move || {
                    let folder = cache.entry("test", content, |folder| {
                        builds.fetch_add(1, Ordering::Relaxed);
                        std::thread::sleep(std::time::Duration::from_millis(20));
                        tool::write(folder, "product", content)
                    });
                    assert_eq!(tool::read(&folder.unwrap(), "product").unwrap(), content);
                });
            }
        });
        assert_eq!(builds.load(Ordering::Relaxed), 2);
    }

    #[test]
    fn a_failed_build_is_made_again_from_nothing() {
        let root = tempfile::tempdir().unwrap();
        let cache = Cache::at(root.path().into());
        let failed = cache.entry("test", 1, |folder| {
            tool::write(folder, "half", "")?;
            tool::read(folder, "absent").map(drop)
        });
        assert!(failed.is_err());
        let folder = cache.entry("test", 1, |folder| tool::write(folder, "whole", "")).unwrap();
        assert!(folder.join("whole").exists() && !folder.join("half").exists());
    }
}

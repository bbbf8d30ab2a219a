//! Where each key stands in the machine file, for the stages that later find fault with its value.

use std::collections::BTreeMap;
use std::fmt;

use super::Machine;
use crate::diagnostic::{Refusal, Warning};
use crate::toml_file::Section;
use crate::units::LineNumber;

/// It takes no part in comparing or printing a machine: a new comment makes no other machine.
#[derive(Clone, Default)]
pub struct KeyLines {
    file: Option<String>,
    lines: BTreeMap<String, LineNumber>,
}

impl KeyLines {
    pub(super) fn of(file: &str, root: Section) -> Self {
        let mut lines = BTreeMap::new();
        let mut sections = vec![root];
        while let Some(section) = sections.pop() {
            for entry in section.entries() {
                if entry.is_section() {
                    sections.extend(entry.section());
                }
                lines.insert(entry.path.clone(), entry.line());
            }
        }
        Self { file: Some(file.to_owned()), lines }
    }

    /// The key's line or, where it is left to its default, that of the nearest table around it.
    fn line(&self, mut key: &str) -> LineNumber {
        loop {
            match (self.lines.get(key), key.rsplit_once('.')) {
                (Some(&line), _) => return line,
                (None, Some((table, _))) => key = table,
                (None, None) => return LineNumber(1),
            }
        }
    }

    fn file(&self) -> &str {
        self.file.as_deref().unwrap_or("built-in machine")
    }
}

impl Machine {
    /// A warning at a dotted key of the machine file, such as `axis.x.max_feed`.
    pub fn warning_at(&self, key: &str, message: impl Into<String>) -> Warning {
        let file = Some(self.key_lines.file().to_owned());
        Warning { file, ..Warning::new(self.key_lines.line(key), message) }
    }

    /// Places a refusal at a dotted key of the machine file.
    pub fn refusal_at(&self, key: &str, refusal: Refusal) -> Refusal {
        refusal.in_file(self.key_lines.file()).at_line(self.key_lines.line(key))
    }
}

impl PartialEq for KeyLines {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for KeyLines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

//! A program's warnings, each given once however often its cause recurs.

use std::collections::BTreeSet;

use super::limits;
use crate::diagnostic::Warning;
use crate::units::LineNumber;

#[derive(Default)]
pub(super) struct Warnings {
    list: Vec<Warning>,
    given: BTreeSet<(&'static str, u32)>,
}

impl Warnings {
    /// The number in `topic` tells apart warnings of one kind, such as those for two M codes.
    pub fn once(
        &mut self,
        topic: (&'static str, u32),
        line: LineNumber,
        message: impl FnOnce() -> String,
    ) {
        if self.list.len() > limits::WARNINGS || !self.given.insert(topic) {
            return;
        }
        let message = if self.list.len() < limits::WARNINGS {
            message()
        } else {
            "there are more warnings from here on, which are not shown".to_owned()
        };
        self.list.push(Warning::new(line, message));
    }

    pub fn as_slice(&self) -> &[Warning] {
        &self.list
    }
}

//! The commands that are ready to leave, and the way to them through cutter compensation or the
//! kinematics.

use std::collections::VecDeque;

use super::compensation::Compensator;
use crate::axis::Point;
use crate::command::{Action, Command, Move, Switches};
use crate::diagnostic::Refusal;
use crate::kinematics::Stage;
use crate::units::LineNumber;

pub(super) struct Output {
    ready: VecDeque<Command>,
    /// What follows `ready`, from the first move of the tip on.
    pub kinematics: Stage,
    /// Where the last move ended: as programmed while there is a compensator, else the tool.
    pub at: Point,
    switches: Switches,
    pub compensator: Option<Compensator>,
}

impl Output {
    pub fn new(start: Point) -> Self {
        Self {
            ready: VecDeque::new(),
            kinematics: Stage::default(),
            at: start,
            switches: Switches::default(),
            compensator: None,
        }
    }

    /// The ready commands, for the caller to take from the front.
    #[inline]
    pub fn outlet(&mut self) -> &mut VecDeque<Command> {
        if self.ready.is_empty() && !self.kinematics.is_empty() {
            self.ready.extend(self.kinematics.take());
        }
        &mut self.ready
    }

    pub fn push(&mut self, command: Command) -> Result<(), Refusal> {
        match &mut self.compensator {
            Some(compensator) => compensator.push(command, &mut self.ready),
            None if !self.kinematics.is_empty() => {
                self.kinematics.push(command);
                Ok(())
            }
            None => {
                self.ready.push_back(command);
                Ok(())
            }
        }
    }

    #[inline]
    pub fn push_move(&mut self, line: LineNumber, step: &Move) -> Result<(), Refusal> {
        self.at = step.to;
        if self.compensator.is_some() || !self.kinematics.is_empty() {
            return self.push(Command { line, action: Action::Move(*step) });
        }
        // What `push` would do, with one copy of a large value less.
        self.ready.push_back(Command { line, action: Action::Move(*step) });
        Ok(())
    }

    /// Gives a command if `switches` are news.
    #[inline]
    pub fn switch(&mut self, line: LineNumber, switches: Switches) -> Result<(), Refusal> {
        if switches == self.switches {
            return Ok(());
        }
        self.switches = switches;
        self.push(Command { line, action: Action::Switch(switches) })
    }

    /// Leaves the tool beside the programmed point; the next move takes it back.
    pub fn end_compensation(&mut self) -> Result<(), Refusal> {
        if let Some(compensator) = self.compensator.take() {
            compensator.finish(&mut self.at, &mut self.ready)?;
        }
        Ok(())
    }
}

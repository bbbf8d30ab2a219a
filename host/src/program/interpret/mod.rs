//! Carries out blocks: keeps the modes, and turns each block into commands.

mod aims;
mod arc;
mod compensation;
mod cycles;
mod frame;
mod moves;
mod offsets;
mod output;
mod parameters;
mod spindle;
mod tip;
mod tools;

use super::dialect::Rules;
use super::modal::{Modal, Motion, Units};
use super::read::{Block, Code, Group, Letter, ROUGHING, Span, shown};
use super::warnings::Warnings;
use super::{Options, limits};
use crate::axis::{Axis, PerAxis};
use crate::command::{Action, Command, Pause, Spindle};
use crate::diagnostic::Refusal;
use crate::machine::{LengthUnit, Machine};
use crate::units::{LineNumber, Seconds};
use cycles::Cycles;
use frame::{Frame, Length, Position};
use offsets::Tables;
use output::Output;
pub(super) use parameters::Parameters;

pub(super) struct Interpreter<'a> {
    machine: &'a Machine,
    rules: Rules,
    pub modal: Modal,
    pub parameters: Parameters,
    pub warnings: Warnings,
    line: LineNumber,
    /// The programmed point in machine coordinates; under cutter compensation the tool is beside it.
    position: Position,
    /// What a 1 in each axis's word is worth, in mm or degrees.
    word_units: PerAxis<f64>,
    /// A tape's G20.
    scale: f64,
    /// A tape's M37.
    feed_divisor: f64,
    frame: Frame,
    tables: Tables,
    cycles: Cycles,
    tools: tools::Tools,
    tip: tip::Tip,
    speed_limit_rpm: Option<f64>,
    /// G9 is in this block.
    stop_once: bool,
    /// An M0 or M1 that waits for the block's cycle to finish.
    pause: Option<Pause>,
    ends_after_cycle: bool,
    output: Output,
}

impl<'a> Interpreter<'a> {
    pub fn new(machine: &'a Machine, rules: Rules, options: &Options) -> Self {
        let tables = Tables::new(machine, options);
        let mut interpreter = Self {
            machine,
            rules,
            modal: Modal {
                plane: rules.first_plane,
                diameter: rules.diameters,
                absolute_centres: rules.absolute_centres,
                ..Modal::default()
            },
            parameters: Parameters::default(),
            warnings: Warnings::default(),
            line: LineNumber(1),
            position: frame::position_of(&options.start),
            word_units: PerAxis::default(),
            scale: 1.0,
            feed_divisor: 1.0,
            frame: Frame::default(),
            tables,
            cycles: Cycles::default(),
            tools: tools::Tools::new(machine),
            tip: tip::Tip::default(),
            speed_limit_rpm: None,
            stop_once: false,
            pause: None,
            ends_after_cycle: false,
            output: Output::new(options.start),
        };
        interpreter.update_word_units();
        interpreter.select_work_offset(0);
        interpreter
    }

    /// Carries out all of `block` but a jump, whose words the caller has taken.
    #[inline]
    pub fn execute(&mut self, block: &mut Block, line: LineNumber) -> Result<(), Refusal> {
        (self.line, self.stop_once) = (line, false);
        if !block.assignments.is_empty() {
            self.assign(block)?;
        }
        // Most blocks of a long program are a move and nothing else.
        match block.codes[..] {
            [] => self.set_rates(block)?,
            [(Code::Motion(motion), _)] => {
                self.set_rates(block)?;
                self.set_motion(motion);
            }
            _ => self.execute_codes(block)?,
        }
        if self.tip.is_programmed() || !block.aims.is_empty() {
            self.move_tip(block)?;
        } else {
            self.move_as_programmed(block)?;
        }
        block.take(b'N');
        match block.left_over() {
            Some(letter) => Err(refuse_left_over(block, letter)),
            None if self.cycles.is_running() => Ok(()),
            None => self.end_block(),
        }
    }

    /// Whether the last block has more commands to give, through [`Self::resume`].
    pub fn is_busy(&self) -> bool {
        self.cycles.is_running()
    }

    pub fn resume(&mut self) -> Result<(), Refusal> {
        self.continue_cycle()?;
        match (self.cycles.is_running(), self.ends_after_cycle) {
            (true, _) => Ok(()),
            (false, true) => self.finish(),
            (false, false) => self.end_block(),
        }
    }

    /// The program is over, with or without an M2.
    pub fn finish(&mut self) -> Result<(), Refusal> {
        if self.cycles.is_running() {
            self.ends_after_cycle = true;
            return Ok(());
        }
        self.output.end_compensation()?;
        let switches = &mut self.modal.switches;
        (switches.spindle, switches.flood, switches.mist) = (Spindle::Off, false, false);
        self.output.switch(self.line, self.modal.switches)
    }

    #[inline]
    pub fn take_command(&mut self) -> Option<Command> {
        self.output.take()
    }

    pub fn commands_ready(&self) -> usize {
        self.output.ready()
    }

    #[inline]
    fn end_block(&mut self) -> Result<(), Refusal> {
        match self.pause.take() {
            Some(pause) => self.act(Action::Pause(pause)),
            None => self.output.switch(self.line, self.modal.switches),
        }
    }

    /// Gives a command that is not a move.
    fn act(&mut self, action: Action) -> Result<(), Refusal> {
        self.output.switch(self.line, self.modal.switches)?;
        self.output.push(Command { line: self.line, action })
    }

    fn execute_codes(&mut self, block: &mut Block) -> Result<(), Refusal> {
        let early = block.codes.partition_point(|(code, _)| code.group() <= Group::SpeedMode);
        let units_before = self.modal.units;
        let unknown_m = self.take_words_of_unknown_m(block)?;
        for index in 0..early {
            self.execute_code(block, index)?;
        }
        self.set_rates(block)?;
        if self.modal.units != units_before {
            self.read_feed_in_millimetres(block);
        }
        for index in early..block.codes.len() {
            self.execute_code(block, index)?;
        }
        if unknown_m
            && !matches!(block.code(Group::Motion), Some((Code::Motion(m), _)) if m != Motion::Rapid && m != Motion::Line)
        {
            block.take_all(b"PQRLEDHIJK");
        }
        Ok(())
    }

    /// The S of `M300 S30` is not a spindle speed, and the X of `M92 X80` may not be a move.
    fn take_words_of_unknown_m(&mut self, block: &mut Block) -> Result<bool, Refusal> {
        let unknown = block.codes.iter().find_map(|&(code, span)| match code {
            Code::UnknownM(number) => Some((number, span)),
            _ => None,
        });
        let Some((number, span)) = unknown else { return Ok(false) };
        let moves_by_code = block.code(Group::Motion).or(block.code(Group::Offsets)).is_some();
        // No tape's M code takes axis words.
        if block.offers_axis() && !moves_by_code && self.rules.tape.is_none() {
            return Err(span.refuse(
                format!("M{number} is unknown, so the axis words could belong to it or to a move"),
                "remove the M code, or write G0 or G1 in the block if it is a move",
            ));
        }
        if block.code(Group::Spindle).is_none() && !block.offers_axis() {
            block.drop_word(b'S');
        }
        Ok(true)
    }

    fn execute_code(&mut self, block: &mut Block, index: usize) -> Result<(), Refusal> {
        let (code, span) = block.codes[index];
        match code {
            Code::Units(units) => self.set_units(units),
            Code::UnitsOrCycle(units) => self.set_units_unless_cycle(units, block, span)?,
            Code::Diameter(on) => {
                self.modal.diameter = on;
                self.update_word_units();
            }
            Code::Scaling(on) => self.set_scaling(on, block)?,
            Code::FeedMode(mode) => self.set_feed_mode(mode),
            Code::SlowFeed(on) => self.feed_divisor = if on { 100.0 } else { 1.0 },
            Code::SurfaceSpeed(on) => self.set_speed_mode(on, block, span)?,
            Code::SpeedLimit => self.limit_speed(block, span)?,
            Code::ChangeTool | Code::DeclareTool | Code::ToolLength(_) | Code::Tip(_) => {
                self.execute_tool_code(code, block, span)?;
            }
            Code::Spindle(spindle) => self.modal.switches.spindle = spindle,
            Code::SpindleAndFlood(spindle) => {
                (self.modal.switches.spindle, self.modal.switches.flood) = (spindle, true);
            }
            Code::OrientSpindle => {
                block.take_all(b"RQP");
                self.modal.switches.spindle = Spindle::Off;
                self.warn("M19", 0, || "M19 stops the spindle, but cannot orient it".into());
            }
            Code::Mist => self.modal.switches.mist = true,
            Code::Flood => self.modal.switches.flood = true,
            Code::CoolantOff => {
                (self.modal.switches.flood, self.modal.switches.mist) = (false, false)
            }
            Code::Clamp(on) => self.modal.switches.clamp = on,
            Code::Overrides(number) => {
                block.take(b'P');
                self.warn("M", number, || {
                    format!("M{number} has no effect: the operator's override and hold always work")
                });
            }
            Code::UnknownM(number) => self.warn("M", number, || {
                format!("M{number} is unknown; it is skipped, with its words, wherever it occurs")
            }),
            Code::NoEffect | Code::ArcCorners | Code::MachineCoordinates | Code::Jump(_) => {}
            Code::Dwell => self.dwell(block, span)?,
            Code::Plane(plane) if plane == self.modal.plane => {}
            Code::Plane(plane) => {
                self.require_no_compensation(span, "change the plane")?;
                self.modal.plane = plane;
                self.cycles.forget();
            }
            Code::CompensationOff => {
                self.modal.compensation = None;
                self.output.end_compensation()?;
            }
            Code::Compensation { side, diameter_given } => {
                self.start_compensation(side, diameter_given, block, span)?;
            }
            Code::WorkOffset(index) => self.select_work_offset(index),
            Code::ExactStop(on) => {
                // G64's tolerances allow a deviation; the path stays exact, which is within any.
                block.take_all(if on { b"" } else { b"PQ" });
                self.modal.exact_stop = on;
            }
            Code::ExactStopOnce => self.stop_once = true,
            Code::Distance(distance) => self.modal.distance = distance,
            Code::AbsoluteCentres(on) => self.modal.absolute_centres = on,
            Code::Retract(retract) => self.modal.retract = retract,
            Code::Offsets(what) => self.execute_offsets(what, block, span)?,
            Code::CancelCycle => {
                self.modal.motion = None;
                self.cycles.forget();
            }
            Code::Motion(motion) => self.set_motion(motion),
            Code::Pause(pause) => self.pause = Some(pause),
        }
        Ok(())
    }

    fn warn(&mut self, topic: &'static str, number: u32, message: impl FnOnce() -> String) {
        self.warnings.once((topic, number), self.line, message);
    }

    fn set_units(&mut self, units: Units) {
        self.modal.units = units;
        self.update_word_units();
    }

    fn set_units_unless_cycle(
        &mut self,
        units: Units,
        block: &Block,
        span: Span,
    ) -> Result<(), Refusal> {
        let (name, meaning) = if units == Units::Inches {
            ("G70", "inch (G20)")
        } else {
            ("G71", "millimetres (G21)")
        };
        let users = [Group::Motion, Group::PathMode, Group::Compensation, Group::Dwell];
        if block.offers(b"PQRUWD") && users.into_iter().all(|group| block.code(group).is_none()) {
            return Err(span.refuse(format!("{name} with these words {}", ROUGHING.0), ROUGHING.1));
        }
        if self.rules.g70_is_foreign {
            self.warn(name, 0, || format!("{name} is read as in Mach3, to mean {meaning}"));
        }
        self.set_units(units);
        Ok(())
    }

    fn set_scaling(&mut self, on: bool, block: &mut Block) -> Result<(), Refusal> {
        self.scale = match if on { block.take(b'P') } else { Some(1.0) } {
            Some(factor) if factor > 0.0 => factor,
            Some(_) => return Err(block.refuse(b"P", "a scale must be above 0", "write G20 P2.0")),
            None => {
                self.warn("G20", 0, || {
                    "on a tape G20 switches scaling on, not inches; with no P the scale stays"
                        .into()
                });
                self.scale
            }
        };
        self.update_word_units();
        Ok(())
    }

    fn update_word_units(&mut self) {
        let pulses = self.rules.tape.is_some_and(|format| format.lengths == LengthUnit::Pulses);
        self.word_units = PerAxis::from_fn(|axis| {
            let unit = match self.machine.axes[axis] {
                Some(spec) if pulses => 1.0 / spec.steps_per_unit,
                _ if axis.is_rotary() => 1.0,
                _ => self.modal.units.mm(),
            };
            let share = if axis == Axis::X && self.modal.diameter { 0.5 } else { 1.0 };
            unit * share * if axis.is_rotary() { 1.0 } else { self.scale }
        });
    }

    /// Takes a word that is a length along `axis`.
    #[inline]
    fn take_length(
        &self,
        block: &mut Block,
        letter: Letter,
        axis: Axis,
    ) -> Result<Option<Length>, Refusal> {
        frame::take_length(block, letter, self.word_units[axis])
    }

    /// What a 1 is worth along `axis` in a word that is never a diameter.
    fn radius_units(&self, axis: Axis) -> f64 {
        self.word_units[axis] * if axis == Axis::X && self.modal.diameter { 2.0 } else { 1.0 }
    }

    fn dwell(&mut self, block: &mut Block, span: Span) -> Result<(), Refusal> {
        let Some(seconds) = self.take_dwell(block)? else {
            let remedy = match self.rules.tape {
                Some(_) => "give seconds with X, or milliseconds with P",
                None => "give seconds with P, as in G4 P0.5",
            };
            return Err(span.refuse("G4 has no time to dwell", remedy));
        };
        if seconds.0 >= 100.0 && self.rules.tape.is_none() {
            self.warn("G4", 0, || {
                format!("G4 dwells for {} seconds: P is not milliseconds", shown(seconds.0))
            });
        }
        self.wait(seconds)
    }

    fn take_dwell(&self, block: &mut Block) -> Result<Option<Seconds>, Refusal> {
        let (letter, per_second) = match self.rules.tape {
            None => (b'P', 1.0),
            Some(_) if block.has(b'P') || block.code(Group::Dwell).is_none() => (b'P', 1000.0),
            Some(format) if format.lengths == LengthUnit::Pulses => {
                (b'X', 10f64.powi(format.fraction_digits as i32))
            }
            Some(_) => (b'X', 1.0),
        };
        if letter == b'P'
            && per_second > 1.0
            && block.code(Group::Dwell).is_some()
            && block.has(b'X')
        {
            return Err(block.refuse(b"XP", "G04 has both X and P", "give the time once"));
        }
        match block.take_not_negative(letter)?.map(|time| time / per_second) {
            Some(seconds) if seconds > limits::DWELL_SECONDS => Err(block.span(letter).refuse(
                format!("a dwell of {} s is longer than the limit of a day", shown(seconds)),
                "check the number; M0 waits for the operator",
            )),
            seconds => Ok(seconds.map(Seconds)),
        }
    }

    fn wait(&mut self, seconds: Seconds) -> Result<(), Refusal> {
        self.act(Action::Dwell(seconds))
    }
}

#[cold]
fn refuse_left_over(block: &Block, letter: Letter) -> Refusal {
    let span = block.span(letter);
    let follows_number = (b'A'..=b'Z').any(|l| block.has(l) && block.span(l).end == span.start);
    let remedy = match letter {
        b'E' if follows_number => "a number cannot have an exponent: write 0.001 and not 1e-3",
        b'E' => "E drives a printer's extruder; use a post-processor for a mill, lathe or laser",
        b'I' | b'J' | b'K' => "it gives the centre of an arc: add G2 or G3, or remove it",
        b'R' => "it belongs to G2, G3, G10 or a drilling cycle: add that code, or remove it",
        b'P' => "it belongs to G2, G3, G4, G10, G64, M98 or a cycle: add that code, or remove it",
        b'Q' => "it belongs to G64, G73, G83 or M61: add that code, or remove it",
        b'L' => "it belongs to G10, M98 or a drilling cycle: add that code, or remove it",
        b'D' => "it belongs to G41, G42 or G96: add that code, or remove it",
        b'H' => "it belongs to G43: add that code, or remove it",

        _ => "remove it, or move it to the block that it belongs to",
    };
    span.refuse(format!("nothing in this block uses the word {}", block.word(letter)), remedy)
}

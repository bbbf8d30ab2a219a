//! Starting in the middle of a program. All that comes before is interpreted and not run, so
//! every mode and offset is as it would have been.

use std::collections::BTreeSet;

use decastep_wire::Identity;

use crate::axis::{Axis, Point};
use crate::command::{Action, Command, Feed, Move, Pause, Spindle, Switches};
use crate::diagnostic::Refusal;
use crate::job::{Adapter, Job, JobOptions, Stream};
use crate::lower::Target;
use crate::machine::Machine;
use crate::program::{Options, Source};
use crate::units::{LineNumber, Seconds, UnitsPerMinute};

/// The tool goes down to the work at the last feed, and at most this share of its top speed.
const DESCENT_SHARE: f64 = 0.1;
const SAME_UNITS: f64 = 1e-6;

/// The job that approaches the place where `line` begins, and runs the program from there. The
/// spindle gets `spin_up` to come to speed first.
pub fn starting_at_line(
    source: Source,
    machine: Machine,
    device: Identity,
    options: JobOptions,
    line: LineNumber,
    spin_up: Seconds,
) -> Result<Job, Refusal> {
    let JobOptions { pacing, start_steps, block_delete, work_offsets, .. } = options;
    let start = Target { device, pacing, start_steps }.start_point(&machine);
    let reading = Reading {
        source: &source,
        machine: &machine,
        options: Options { start, block_delete, work_offsets },
    };
    let cut = reading.cut_at(line).map_err(|refusal| source.locate(refusal))?;
    let axis = retreat_axis(&machine);
    let top_feed = machine.axes[axis].map_or(0.0, |spec| spec.max_feed.0);
    let clearance_units =
        reading.clearance_units(axis).map_err(|refusal| source.locate(refusal))?;
    let descent = UnitsPerMinute(top_feed * DESCENT_SHARE);
    let approach = Approach { cut, start, axis, clearance_units, descent, spin_up };
    let adapter: Adapter = Box::new(move |commands| approach.lead_into(commands));
    Job::check_adapted(source, machine, device, options, start, adapter)
}

/// The axis whose positive way leads out of the work: X on a lathe, and else Z.
pub(super) fn retreat_axis(machine: &Machine) -> Axis {
    if machine.is_lathe() { Axis::X } else { Axis::Z }
}

/// The first command that is run. A line in a subprogram may have had its turn before.
#[derive(Clone, Copy, Debug)]
struct Cut {
    line: LineNumber,
    earlier_turns: usize,
}

#[derive(Clone, Copy)]
struct Reading<'a> {
    source: &'a Source,
    machine: &'a Machine,
    options: Options,
}

impl Reading<'_> {
    fn cut_at(&self, wanted: LineNumber) -> Result<Cut, Refusal> {
        let nothing = || {
            let remedy = "give a line of the file, counted from 1, and not an N word";
            Refusal::new(format!("the program does nothing from line {wanted} on"), remedy)
        };
        let block = self.block_at(wanted)?.ok_or_else(nothing)?;
        let (skipped, line) = self.first_command_from(block)?.ok_or_else(nothing)?;
        self.check_start_does_not_matter(skipped).map_err(|refusal| refusal.at_line(block))?;
        let (mut earlier_turns, mut previous) = (0, None);
        for command in self.source.commands(self.machine, self.options).take(skipped) {
            let this = Some(command?.line);
            earlier_turns += usize::from(this == Some(line) && previous != this);
            previous = this;
        }
        Ok(Cut { line, earlier_turns })
    }

    /// The first line from `wanted` on that the program ever carries out.
    fn block_at(&self, wanted: LineNumber) -> Result<Option<LineNumber>, Refusal> {
        let (mut commands, mut best) = (self.source.commands(self.machine, self.options), None);
        while best != Some(wanted)
            && let Some(line) = commands.read_block()?
        {
            best = best.into_iter().chain((line >= wanted).then_some(line)).min();
        }
        Ok(best)
    }

    /// How many commands come before `block`'s turn, and the line of the next. Under cutter
    /// compensation, those of earlier blocks come late.
    fn first_command_from(
        &self,
        block: LineNumber,
    ) -> Result<Option<(usize, LineNumber)>, Refusal> {
        let mut commands = self.source.commands(self.machine, self.options);
        let (mut skipped, mut lines_since) = (0, BTreeSet::new());
        loop {
            let read = commands.read_block()?;
            lines_since.extend(read.filter(|&line| line == block || !lines_since.is_empty()));
            while let Some(Command { line, .. }) = commands.take_command()? {
                if lines_since.contains(&line) {
                    return Ok(Some((skipped, line)));
                }
                skipped += 1;
            }
            if read.is_none() {
                return Ok(None);
            }
        }
    }

    /// After G91 or G92, the place depends on where the program first started, which nobody has
    /// said. The one start that can be taken for it is the work zero.
    fn check_start_does_not_matter(&self, skipped: usize) -> Result<(), Refusal> {
        let (start, zero) = (self.options.start, self.options.work_offsets[0]);
        let here = self.position_after(skipped)?;
        let from_zero = Self { options: Options { start: zero, ..self.options }, ..*self };
        let there = from_zero.position_after(skipped).ok();
        let depends = self.machine.channels().find(|&(axis, spec)| {
            let same = |a: &Point, b: &Point| (a[axis] - b[axis]).abs() < SAME_UNITS;
            let at_zero = (start[axis] - zero[axis]).abs() * spec.steps_per_unit < 1.0;
            let sure = |there| same(&here, &there) || (same(&here, &start) && same(&there, &zero));
            !at_zero && !there.is_some_and(sure)
        });
        depends.map_or(Ok(()), |(axis, _)| {
            Err(Refusal::new(
                format!("where {axis} is at this line depends on where the program was started"),
                "jog to where it was started, set the work zero there, and try again",
            ))
        })
    }

    /// The farthest back that the tool is or that the program ever takes it. A program may rely
    /// on starting clear and never draw back, so the work zero counts too, once it uses the axis.
    fn clearance_units(&self, axis: Axis) -> Result<f64, Refusal> {
        let (start, zero) = (self.options.start[axis], self.options.work_offsets[0][axis]);
        let farthest = |options: Options| {
            self.source.commands(self.machine, options).try_fold(start, |most, command| {
                Ok(match command?.action {
                    Action::Move(Move { from, to, .. }) if from[axis] != to[axis] => {
                        most.max(to[axis]).max(zero)
                    }
                    _ => most,
                })
            })
        };
        // A tool that stands at the program's one depth hides that the program goes there.
        let mut from_zero = self.options;
        from_zero.start[axis] = zero;
        Ok(farthest(self.options)?.max(farthest(from_zero).unwrap_or(start)))
    }

    fn position_after(&self, commands: usize) -> Result<Point, Refusal> {
        let mut commands = self.source.commands(self.machine, self.options).take(commands);
        commands.try_fold(self.options.start, |position, command| match command?.action {
            Action::Move(Move { to, .. }) => Ok(to),
            _ => Ok(position),
        })
    }
}

#[derive(Clone, Copy)]
struct Approach {
    cut: Cut,
    start: Point,
    axis: Axis,
    clearance_units: f64,
    descent: UnitsPerMinute,
    spin_up: Seconds,
}

/// What the commands that are not run would have left behind.
struct Skipped {
    position: Point,
    feed: Option<UnitsPerMinute>,
    switches: Switches,
    tool: Option<u32>,
}

impl Skipped {
    fn add(&mut self, action: Action) {
        match action {
            Action::Move(Move { to, feed, .. }) => {
                self.position = to;
                if let Feed::Rate(feed) = feed {
                    self.feed = Some(feed);
                }
            }
            Action::Switch(switches) => self.switches = switches,
            Action::Pause(Pause::ToolChange { tool }) => self.tool = Some(tool),
            _ => {}
        }
    }
}

impl Approach {
    fn lead_into(self, commands: Stream<'_, Command>) -> Stream<'_, Command> {
        let mut skipped =
            Skipped { position: self.start, feed: None, switches: Switches::default(), tool: None };
        let (mut commands, mut turns, mut previous) = (commands.peekable(), 0, None);
        while let Some(&Ok(Command { line, action })) = commands.peek() {
            turns += usize::from(line == self.cut.line && previous != Some(line));
            if turns > self.cut.earlier_turns {
                break;
            }
            skipped.add(action);
            previous = Some(line);
            commands.next();
        }
        let approach =
            self.actions(&skipped).map(move |action| Ok(Command { line: self.cut.line, action }));
        Box::new(approach.chain(commands))
    }

    /// Draw back, ask for the tool, cross over, start the spindle, and feed in.
    fn actions(&self, skipped: &Skipped) -> impl Iterator<Item = Action> + use<> {
        let drawn_back = |mut point: Point| {
            point[self.axis] = self.clearance_units;
            point
        };
        let straight = |from: Point, to: Point, feed| {
            (from != to).then_some(Action::Move(Move {
                from,
                to,
                arc: None,
                feed,
                exact_stop: true,
                is_chord: false,
            }))
        };
        let (clear, above) = (drawn_back(self.start), drawn_back(skipped.position));
        let descent = skipped.feed.filter(|&feed| feed < self.descent).unwrap_or(self.descent);
        let actions = [
            straight(self.start, clear, Feed::Rapid),
            skipped.tool.map(|tool| Action::Pause(Pause::ToolChange { tool })),
            straight(clear, above, Feed::Rapid),
            Some(Action::Switch(skipped.switches)),
            (skipped.switches.spindle != Spindle::Off).then_some(Action::Dwell(self.spin_up)),
            straight(above, skipped.position, Feed::Rate(descent)),
        ];
        actions.into_iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The job's commands in short, for a machine that stands at these mm.
    fn from_line(program: &str, line: u32, at_mm: [i64; 3]) -> Result<Vec<String>, Refusal> {
        let mut options = JobOptions::default();
        options.start_steps.0[..3].copy_from_slice(&at_mm.map(|mm| mm * 100));
        let source = Source::from_text("test.nc", program.replace("; ", "\n"));
        let device = Identity::simulated(3);
        let job = starting_at_line(
            source,
            Machine::default(),
            device,
            options,
            LineNumber(line),
            Seconds(2.0),
        )?;
        let short = |command: Result<Command, Refusal>| match command.unwrap().action {
            Action::Move(Move { to, feed: Feed::Rate(feed), .. }) => {
                format!("F{} {:.1?}", feed.0, &to.0[..3])
            }
            Action::Move(Move { to, .. }) => format!("G0 {:.1?}", &to.0[..3]),
            Action::Switch(switches) => format!("{:?}", switches.spindle),
            other => format!("{other:?}"),
        };
        Ok(job.program().unwrap().commands().map(short).collect())
    }

    #[test]
    fn the_tool_comes_from_above_with_the_modes_of_the_lines_before() {
        let program = "G20 T3 M6; M3 S900; G0 X1 Y0 Z1; G1 Z-1 F10; (here); G91 X1; M2";
        let expected = [
            "G0 [9.0, 9.0, 25.4]",
            "Pause(ToolChange { tool: 3 })",
            "G0 [25.4, 0.0, 25.4]",
            "Clockwise",
            "Dwell(Seconds(2.0))",
            "F254 [25.4, 0.0, -25.4]",
            "F254 [50.8, 0.0, -25.4]",
            "Off",
        ];
        assert_eq!(from_line(program, 5, [9, 9, -5]).unwrap(), expected);
    }

    #[test]
    fn a_tool_that_stands_in_the_cut_draws_back_though_no_earlier_line_does() {
        let cut = "G0 X10 Y10; G1 Z-2 F300; X50; Y50";
        let first = |program: &str| from_line(program, 3, [50, 30, -2]).unwrap().remove(0);
        assert_eq!(first(&format!("{cut}; G0 Z5")), "G0 [50.0, 30.0, 5.0]");
        assert_eq!(first(cut), "G0 [50.0, 30.0, 0.0]");
        assert_eq!(first("G0 X10 Y10; G1 F300; X50"), "G0 [10.0, 10.0, -2.0]");
    }

    #[test]
    fn a_call_starts_at_that_call_of_its_subprogram() {
        let program = "o1 sub; G1 X#1 F100; G1 Y#1; o1 endsub; o1 call [1]; o1 call [2]; M2";
        let commands = from_line(program, 6, [0; 3]).unwrap();
        assert_eq!(
            commands,
            ["G0 [1.0, 1.0, 0.0]", "Off", "F100 [2.0, 1.0, 0.0]", "F100 [2.0, 2.0, 0.0]"]
        );
    }

    #[test]
    fn a_place_that_depends_on_the_start_is_refused() {
        let program = "G91 G1 X5 F100; X5; X5; M2";
        assert_eq!(from_line(program, 3, [0, 4, 0]).unwrap()[0], "G0 [10.0, 4.0, 0.0]");
        assert!(from_line(program, 3, [7, 0, 0]).unwrap_err().cause.contains("depends"));
        assert!(from_line(program, 9, [0; 3]).unwrap_err().cause.contains("nothing"));
    }
}

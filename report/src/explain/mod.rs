//! A program block by block: what it says, what is in force, where it ends, and what is sent for it.

mod modes;
mod record;
mod words;

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::ops::{ControlFlow, RangeInclusive};

use decastep_host::axis::{Axis, Point};
use decastep_host::command::{Action, Command};
use decastep_host::diagnostic::{Refusal, printable};
use decastep_host::envelope::Envelope;
use decastep_host::kinematics::Pose;
use decastep_host::lower::{Lowering, Target};
use decastep_host::machine::Machine;
use decastep_host::program::{Commands, Options, Source};
use decastep_host::units::LineNumber;
use serde::Serialize;

use modes::Modes;
use record::{Record, Records};

/// One block, as often as it is carried out.
#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    line: LineNumber,
    text: String,
    /// What it does, a sentence for each thing.
    words: Vec<String>,
    /// On a machine with rotary axes: the angles that were chosen, and why.
    configuration: Option<String>,
    modes: Modes,
    /// In machine coordinates.
    end: BTreeMap<Axis, End>,
    tool: Option<Tool>,
    records: Vec<Record>,
    #[serde(skip)]
    moves: usize,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct End {
    /// Millimetres or degrees.
    units: f64,
    pulses: i64,
    /// Since the block before.
    pulses_moved: i64,
}

/// As seen from the part.
#[derive(Clone, Copy, Debug, Serialize)]
struct Tool {
    tip_mm: [f64; 3],
    direction: [f64; 3],
}

/// A program that has passed its check, and the device that it is explained for.
pub struct Explainer<'a> {
    pub source: &'a Source,
    pub machine: &'a Machine,
    pub options: Options,
    pub target: Target,
    pub lines: RangeInclusive<LineNumber>,
}

impl Explainer<'_> {
    /// Gives `take` each block in the order of running, until it has had enough.
    pub fn for_each(
        &self,
        mut take: impl FnMut(&Explanation) -> ControlFlow<()>,
    ) -> Result<(), Refusal> {
        let lowering = Lowering::new(self.machine, self.target)?;
        let reader = RefCell::new(Reader::new(self)?);
        let mut records = Records::new(self.machine, &self.target.device);
        let mut hand_over = |block: Explanation| match self.lines.contains(&block.line) {
            true => take(&block),
            false => ControlFlow::Continue(()),
        };
        for lowered in
            lowering.segments(std::iter::from_fn(|| reader.borrow_mut().next_command().transpose()))
        {
            let (lowered, mut reader) = (lowered?, reader.borrow_mut());
            while reader.first_serial < lowered.line.0 && reader.waiting.len() > 1 {
                if reader.close_first().map(&mut hand_over).is_some_and(|flow| flow.is_break()) {
                    return Ok(());
                }
            }
            let record = records.add(&lowered.segment);
            if let Some(block) = reader.waiting.front_mut() {
                block.records.push(record);
            }
        }
        let mut reader = reader.borrow_mut();
        if let Some(last) = reader.waiting.back_mut() {
            last.words.push("The program ends here.".into());
        }
        let _ = std::iter::from_fn(|| reader.close_first()).try_for_each(hand_over);
        Ok(())
    }
}

/// Reads blocks as the planner asks for commands, which is well ahead of the segments that it gives.
///
/// A line in a loop is many blocks, so each command goes on with its block's serial for a line number.
struct Reader<'a> {
    commands: Commands<'a>,
    machine: &'a Machine,
    texts: BTreeMap<LineNumber, String>,
    /// Blocks whose segments may be yet to come.
    waiting: VecDeque<Explanation>,
    first_serial: u32,
    /// Where the last block that was closed ended.
    closed_at: BTreeMap<Axis, End>,
    modes: Modes,
}

impl<'a> Reader<'a> {
    fn new(explainer: &Explainer<'a>) -> Result<Self, Refusal> {
        let Explainer { source, machine, options, lines, .. } = explainer;
        let wanted = |line: &Result<(LineNumber, _), _>| {
            line.as_ref().map_or(true, |(number, _)| lines.contains(number))
        };
        let commands = source.commands(machine, *options);
        Ok(Self {
            modes: Modes::of(&commands),
            commands,
            machine,
            texts: source.lines().filter(wanted).collect::<Result<_, _>>()?,
            waiting: VecDeque::new(),
            first_serial: 1,
            closed_at: ends(machine, &options.start),
        })
    }

    fn next_command(&mut self) -> Result<Option<Command>, Refusal> {
        let mut ended = false;
        loop {
            if let Some(command) = self.commands.take_command()? {
                return Ok(Some(self.attach(command)));
            } else if ended {
                return Ok(None);
            }
            match self.commands.read_block()? {
                Some(line) => self.open(line),
                None => ended = true,
            }
        }
    }

    fn open(&mut self, line: LineNumber) {
        let modes = Modes::of(&self.commands);
        let changed = modes.changes_since(&std::mem::replace(&mut self.modes, modes.clone()));
        self.waiting.push_back(Explanation {
            line,
            text: self.texts.get(&line).map_or_else(String::new, |text| text.trim().to_owned()),
            words: changed.into_iter().collect(),
            configuration: None,
            modes,
            end: BTreeMap::new(),
            tool: None,
            records: Vec::new(),
            moves: 0,
        });
    }

    /// Under cutter compensation, a block's move comes only after the next block has been read.
    fn attach(&mut self, command: Command) -> Command {
        if self.waiting.is_empty() {
            self.open(command.line);
        }
        let own = self.waiting.iter().rposition(|block| block.line == command.line);
        let place = own.unwrap_or(self.waiting.len() - 1);
        let block = &mut self.waiting[place];
        block.words.push(words::sentence(&command.action, self.machine));
        if let Action::Move(motion) = &command.action {
            block.end = ends(self.machine, &motion.to);
            block.moves += 1;
            block.tool = self.commands.kinematic_chain().map(|chain| {
                let Pose { tip_mm, direction } = chain.pose(&motion.to);
                Tool { tip_mm, direction }
            });
            if let Some(choice) = self.commands.choice() {
                block.configuration = Some(choice.to_string());
            }
        }
        Command { line: LineNumber(self.first_serial.saturating_add(place as u32)), ..command }
    }

    fn close_first(&mut self) -> Option<Explanation> {
        let mut block = self.waiting.pop_front()?;
        self.first_serial = self.first_serial.saturating_add(1);
        if block.moves == 0 {
            block.end = self.closed_at.clone();
        }
        for (end, before) in block.end.values_mut().zip(self.closed_at.values()) {
            end.pulses_moved = end.pulses - before.pulses;
        }
        self.closed_at = block.end.clone();
        if block.tool.is_some() && block.moves > 1 {
            let moves = block.moves;
            let first = block.words.iter().position(|words| words.starts_with("Move")).unwrap_or(0);
            block.words.insert(first, format!("This takes {moves} moves of the machine's axes."));
        }
        if block.words.is_empty() {
            block.words.push("Move nothing, and leave the modes below as they are.".into());
        }
        Some(block)
    }
}

fn ends(machine: &Machine, point: &Point) -> BTreeMap<Axis, End> {
    let end = |(axis, pulses)| {
        // Offsets that are added and taken away again leave a residue.
        let units = (point[axis] * 1e9_f64).round() / 1e9 + 0.0;
        (axis, End { units, pulses, pulses_moved: 0 })
    };
    Envelope::new(machine, *point, i32::BITS).end_steps().into_iter().map(end).collect()
}

/// A long block shows only its first sentences and records, unless the format is `{:#}`.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const TEXT_CHARS: usize = 200;
        let text: String = self.text.chars().take(TEXT_CHARS).collect();
        let cut = if text.len() < self.text.len() { "…" } else { "" };
        writeln!(f, "line {}: {}{cut}", self.line, printable(&text))?;
        write_some(f, &self.words, 8, "things", |f, sentence| writeln!(f, "  {sentence}"))?;
        if let Some(configuration) = &self.configuration {
            writeln!(f, "  {configuration}")?;
        }
        writeln!(f, "  modes      {}", self.modes)?;
        if self.moves > 0 {
            self.write_end(f)?;
        }
        write_some(f, &self.records, 4, "records", |f, record| write!(f, "{record}"))
    }
}

impl Explanation {
    fn write_end(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Tool { tip_mm, direction }) = self.tool {
            let [tip, direction] =
                [tip_mm, direction].map(|parts| parts.map(words::number).join(", "));
            writeln!(f, "  tip        ({tip}) mm on the part, the tool along ({direction})")?;
        }
        for (row, (axis, end)) in self.end.iter().enumerate() {
            let label = if row == 0 { "ends at" } else { "" };
            let unit = if axis.is_rotary() { "deg" } else { "mm" };
            let moved = if end.pulses_moved == 0 {
                String::new()
            } else {
                format!(" ({:+})", end.pulses_moved)
            };
            writeln!(
                f,
                "  {label:<10} {axis} {:>9.4} {unit:<3} = {} pulses{moved}",
                end.units, end.pulses
            )?;
        }
        Ok(())
    }
}

fn write_some<T>(
    f: &mut fmt::Formatter<'_>,
    items: &[T],
    most: usize,
    name: &str,
    write: impl Fn(&mut fmt::Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    let shown = if f.alternate() || items.len() <= most + 1 { items.len() } else { most };
    items[..shown].iter().try_for_each(|item| write(f, item))?;
    match items.len() - shown {
        0 => Ok(()),
        more => writeln!(f, "  … and {more} more {name}; --all shows them"),
    }
}

//! Planned moves and stops as segments, one block at a time.

use std::collections::VecDeque;

use decastep_wire::{Block, Outputs, Segment, Slew, Trend, Unit};

use super::Lowered;
use super::arc::{ArcLayout, ArcPieces};
use super::lattice::Lattice;
use super::line::{LONGEST_IDLE_SPAN, LinePieces, Piece, SHORTEST_IDLE_SPAN};
use super::pace::{LONGEST_TICK_BEATS, Pacer};
use super::rig::Rig;
use super::slew::Effort;
use super::timing::{Mark, Timing};
use crate::axis::PerAxis;
use crate::command::{Arc, Command, Move, Pause, Spindle, Switches};
use crate::diagnostic::Refusal;
use crate::plan::{Planned, Planner, Profile, Task};
use crate::units::LineNumber;

/// Moves too small for a tick lend their time to the next block, up to this much.
const MOST_SKIPPED_SECONDS: f64 = 0.001;

/// Before the job and after a pause, the time base is at zero and needs a rest to jump in.
const STANDING: Slew = Slew { rate: 0, trend: Trend::Steady };

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ArcCount {
    pub all: u64,
    pub as_chords: u64,
}

pub(crate) struct Segments<I> {
    planner: Planner<I, Rig>,
    writer: Writer,
    /// The move that has more blocks to come.
    unfinished: Option<(Move, Profile, Pieces)>,
    arcs: ArcCount,
    ended: bool,
}

enum Pieces {
    Line(LinePieces),
    Arc(ArcPieces),
}

impl<I: Iterator<Item = Result<Command, Refusal>>> Segments<I> {
    pub(super) fn new(commands: I, rig: &Rig, start_steps: &PerAxis<i64>) -> Self {
        Self {
            planner: Planner::new(commands, rig.limits.clone(), rig.clone()),
            writer: Writer::new(rig, start_steps),
            unfinished: None,
            arcs: ArcCount::default(),
            ended: false,
        }
    }

    pub fn arcs(&self) -> ArcCount {
        self.arcs
    }

    #[inline]
    fn advance(&mut self) -> Result<(), Refusal> {
        if let Some((path, profile, pieces)) = &mut self.unfinished {
            if self.writer.draw(path, profile, pieces)? {
                self.unfinished = None;
            }
            return Ok(());
        }
        let writer = &mut self.writer;
        let Some(Planned { line, switches, task, profile }) = self.planner.next_planned()? else {
            self.ended = true;
            let clamp = writer.outputs.clamp;
            return writer.stop(&Switches { clamp, ..Switches::default() }, 0.0, None);
        };
        writer.line = line;
        let path = match task {
            Task::Move(path) => path,
            Task::Stop { dwell, pause } => return writer.stop(switches, dwell.0, *pause),
        };
        if profile.entry == 0.0 {
            writer.come_to_rest()?;
        }
        writer.outputs = writer.outputs_for(switches);
        let mut pieces = match &path.arc {
            None => Pieces::Line(LinePieces::new(path, &writer.rig, &writer.lattice)?),
            Some(arc) => {
                let layout = ArcLayout::of(path, arc, &writer.rig).ok_or_else(|| no_plane(arc))?;
                self.arcs.all += 1;
                self.arcs.as_chords += u64::from(layout.is_chords());
                Pieces::Arc(ArcPieces::new(layout))
            }
        };
        if !writer.draw(path, &profile, &mut pieces)? {
            self.unfinished = Some((*path, profile, pieces));
        }
        Ok(())
    }
}

impl<I: Iterator<Item = Result<Command, Refusal>>> Iterator for Segments<I> {
    type Item = Result<Lowered, Refusal>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.writer.made.is_empty() && !self.ended {
            if let Err(refusal) = self.advance() {
                self.ended = true;
                self.writer.made.clear();
                return Some(Err(refusal.at_line(self.writer.line)));
            }
        }
        self.writer.made.pop_front().map(Ok)
    }
}

/// Knows what the segments so far have left in the device.
struct Writer {
    rig: Rig,
    lattice: Lattice,
    pacer: Pacer,
    slew: Slew,
    outputs: Outputs,
    line: LineNumber,
    skipped_seconds: f64,
    made: VecDeque<Lowered>,
}

impl Writer {
    fn new(rig: &Rig, start_steps: &PerAxis<i64>) -> Self {
        Self {
            rig: rig.clone(),
            lattice: Lattice::new(rig, start_steps),
            pacer: Pacer::new(rig),
            slew: STANDING,
            outputs: Outputs { enable: true, ..Outputs::default() },
            line: LineNumber(1),
            skipped_seconds: 0.0,
            made: VecDeque::new(),
        }
    }

    #[inline]
    fn outputs_for(&self, switches: &Switches) -> Outputs {
        let spindle = switches.spindle != Spindle::Off;
        let turns = spindle && switches.speed.0 > 0.0;
        let duty = |share: f64| ((share * f64::from(u8::MAX) + 0.5) as u8).max(1);
        Outputs {
            enable: true,
            spindle,
            spindle_reverse: switches.spindle == Spindle::CounterClockwise,
            flood: switches.flood,
            mist: switches.mist,
            clamp: switches.clamp,
            duty: if turns { duty(switches.speed.0 / self.rig.spindle_max.0) } else { 0 },
        }
    }

    fn come_to_rest(&mut self) -> Result<(), Refusal> {
        match std::mem::replace(&mut self.slew, Slew::AT_ONCE) {
            Slew::AT_ONCE => Ok(()),
            _ => self.stand(0.0, None),
        }
    }

    /// Outputs change as a segment starts, when the last pulse of the one before is not yet out.
    /// So a rest that changes them follows one that does not.
    fn stop(
        &mut self,
        switches: &Switches,
        seconds: f64,
        pause: Option<Pause>,
    ) -> Result<(), Refusal> {
        let outputs = self.outputs_for(switches);
        if outputs != self.outputs {
            self.come_to_rest()?;
            self.outputs = outputs;
        }
        self.slew = Slew::AT_ONCE;
        self.stand(seconds, pause)?;
        if pause.is_some() {
            self.slew = STANDING;
        }
        Ok(())
    }

    /// A block with no travel, which also spends the time of skipped moves.
    fn stand(&mut self, seconds: f64, pause: Option<Pause>) -> Result<(), Refusal> {
        let beats = (seconds + std::mem::take(&mut self.skipped_seconds)) * self.rig.beats_per_s;
        // With more ticks, the last turn of the pacer is a smaller share of the time.
        let ticks = ((beats / 8.0) as u32).clamp(SHORTEST_IDLE_SPAN, LONGEST_IDLE_SPAN);
        let span = 10u32.pow(ticks.ilog10());
        ensure_paceable(span, beats, &self.rig)?;
        let block = Block { unit: self.rig.method.unit(), span, travel: self.lattice.idle() };
        let pace = self.pacer.steady(span, beats);
        let Self { slew, outputs, line, .. } = *self;
        let segment = Segment { block: Some(block), ticks: span, pace, slew, outputs };
        self.made.push_back(Lowered { segment, line, pause });
        Ok(())
    }

    /// Makes the segments of the move's next block, and says whether it was the last.
    #[inline]
    fn draw(
        &mut self,
        path: &Move,
        profile: &Profile,
        pieces: &mut Pieces,
    ) -> Result<bool, Refusal> {
        let (rig, lattice) = (&self.rig, &mut self.lattice);
        let (Piece { block, fractions: [from, to] }, layout) = match pieces {
            Pieces::Line(pieces) => (pieces.next(path, rig, lattice)?, None),
            Pieces::Arc(pieces) => (pieces.next(path, rig, lattice)?, Some(&pieces.layout)),
        };
        let span = block.as_ref().map_or(0, |block| block.span);
        let (start, end) = (Mark::at(profile, from, 0), Mark::at(profile, to, span));
        let seconds = end.seconds - start.seconds;
        ensure_paceable(span.max(1), seconds * rig.beats_per_s, rig)?;
        match block {
            Some(block) => self.pace(block, profile, layout, [start, end])?,
            None => self.skip(seconds, profile)?,
        }
        Ok(to >= 1.0)
    }

    #[inline]
    fn pace(
        &mut self,
        block: Block,
        profile: &Profile,
        layout: Option<&ArcLayout>,
        [start, end]: [Mark; 2],
    ) -> Result<(), Refusal> {
        let Self { rig, pacer, slew, made, outputs, line, .. } = self;
        let arc = layout.filter(|_| matches!(block.unit, Unit::Arc(_)));
        let skipped_seconds = std::mem::take(&mut self.skipped_seconds);
        let (mut block, mut checked) = (Some(block), Ok(()));
        Timing { rig, profile, arc, start, end, skipped_seconds }.runs(pacer, |run| {
            *slew = rig.slew.slew_for(run.effort, *slew);
            let (ticks, pace) = (run.ticks, run.pace);
            let segment =
                Segment { block: block.take(), ticks, pace, slew: *slew, outputs: *outputs };
            checked = checked.and(segment.check(&rig.device));
            made.push_back(Lowered { segment, line: *line, pause: None });
        });
        checked.map_err(|error| {
            Refusal::new(
                format!("the move gives a segment that the device cannot run: {error}"),
                "this is a fault in decastep; please report it with this line and the machine file",
            )
        })
    }

    fn skip(&mut self, seconds: f64, profile: &Profile) -> Result<(), Refusal> {
        self.skipped_seconds += seconds.max(0.0);
        if self.skipped_seconds < MOST_SKIPPED_SECONDS {
            return Ok(());
        }
        let effort =
            Effort { top_speed: profile.cruise, planned_accel: 0.0, accel_limit: profile.accel };
        self.slew = self.rig.slew.slew_for(effort, self.slew);
        self.stand(0.0, None)
    }
}

fn no_plane(Arc { plane: [first, second], .. }: &Arc) -> Refusal {
    Refusal::new(
        format!("the arc needs both {first} and {second}, and the machine lacks one"),
        "choose the plane with G17, G18 or G19, or check the machine file",
    )
}

#[inline]
fn ensure_paceable(ticks: u32, beats: f64, rig: &Rig) -> Result<(), Refusal> {
    if beats <= f64::from(ticks) * LONGEST_TICK_BEATS {
        return Ok(());
    }
    let hours = LONGEST_TICK_BEATS / rig.beats_per_s / 3600.0;
    Err(Refusal::new(
        format!("this is too slow for the device, whose slowest tick takes {hours:.1} hours"),
        "check the feed or the dwell, and its units",
    ))
}

//! One random job, and all that goes wrong while it runs.

use std::fmt;

use decastep_host::axis::Axis;
use decastep_host::reference::beat_of_tick;
use decastep_host::units::LineNumber;
use decastep_wire::{
    ArcAxis, ArcRegisters, Block, Identity, Outputs, Pace, Percent, RecordWriter, Segment,
    Settings, Slew, Unit,
};

use crate::bench::Cable;
use crate::device::Switches;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Case {
    pub settings: Settings,
    /// Without subdivision a block may be cut short by the next, which tries the widest registers
    /// in a few ticks.
    pub segments: Vec<Segment>,
    /// What a frame's records may add up to, where that is less than usual.
    pub frame_bytes: Option<usize>,
    /// The device brakes when it has fewer, but for the last frame.
    pub reserve_bytes: u16,
    pub cable: Cable,
    /// Inputs that are open all along. The settings do not watch them.
    pub open_switches: Switches,
    pub upsets: Vec<Upset>,
}

/// Something that may change when the ticks leave, and nothing else about them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Upset {
    /// Counted from the end of the one before it, or from the start of motion.
    Override { speed: Percent, after_clocks: u64, for_clocks: u64 },
    /// The host has nothing to send for a while.
    Starvation { after_segment: usize, for_clocks: u64 },
}

impl Upset {
    pub(super) fn clocks(&self) -> u64 {
        let (Self::Override { for_clocks, .. } | Self::Starvation { for_clocks, .. }) = self;
        *for_clocks
    }
}

impl Case {
    /// Segments stand in for program lines, from 1.
    pub(super) fn numbered(&self) -> impl Iterator<Item = (Segment, LineNumber)> + '_ {
        self.segments.iter().copied().zip((1..).map(LineNumber))
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = (&Block, &[Segment])> {
        let runs = self.segments.chunk_by(|_, next| next.block.is_none());
        runs.filter_map(|run| Some((run[0].block.as_ref()?, run)))
    }

    /// The segment after which each comes, and its clocks.
    pub(super) fn starvations(&self) -> impl Iterator<Item = (usize, u64)> + '_ {
        self.upsets.iter().filter_map(|upset| match *upset {
            Upset::Starvation { after_segment, for_clocks } => Some((after_segment, for_clocks)),
            Upset::Override { .. } => None,
        })
    }

    pub(super) fn beats(&self) -> u64 {
        self.segments.iter().map(beats_of).sum()
    }

    pub(super) fn is_valid(&self, device: &Identity) -> bool {
        let block_holds = |(block, run): (&Block, &[Segment])| {
            let ticks = ticks_of(run);
            (ticks == u64::from(block.span)
                || ticks < u64::from(block.span) && self.settings.subdivision_shift == 0)
                && !matches!(&block.unit, Unit::Arc(arc) if !arc_fits(arc, ticks, device))
        };
        self.segments.first().is_some_and(|first| first.block.is_some())
            && self.segments.iter().all(|segment| segment.check(device).is_ok())
            && self.blocks().all(block_holds)
    }

    /// Whether the device has no reason but the driver's times to wait between two pulses: nothing
    /// upsets it, the job is queued before it starts, and each segment outlasts the next one's loading.
    pub(super) fn is_gapless(&self, device: &Identity) -> bool {
        let (mut writer, mut records) = (RecordWriter::new(device), Vec::new());
        let mut beats_before = u64::MAX;
        let loads_in_time = self.segments.iter().all(|segment| {
            let load_beats = writer.write(segment, &mut records).load_beats;
            std::mem::replace(&mut beats_before, beats_of(segment)) >= u64::from(load_beats)
        });
        loads_in_time
            && self.segments.first() == Some(&rest())
            && records.len() <= device.queue_capacity_bytes() / 2
            && self.upsets.is_empty()
            && self.cable == Cable::default()
    }
}

/// What a job starts with, so that the time base is at full speed before the first pulse.
pub(super) fn rest() -> Segment {
    // Long enough for the largest record to load behind it.
    const BEATS: u32 = 128;
    let block = Block { unit: Unit::Diagonal, span: BEATS, travel: Default::default() };
    whole(block)
}

/// A block as one segment, as fast as can be.
pub(super) fn whole(block: Block) -> Segment {
    Segment {
        block: Some(block),
        ticks: block.span,
        pace: Pace::FASTEST,
        slew: Slew::AT_ONCE,
        outputs: Outputs::default(),
    }
}

pub(super) fn beats_of(segment: &Segment) -> u64 {
    beat_of_tick(&segment.pace, segment.ticks)
}

pub(super) fn ticks_of(segments: &[Segment]) -> u64 {
    segments.iter().map(|segment| u64::from(segment.ticks)).sum()
}

/// Whether F stays within the arc unit's width for so many ticks, which is the host's duty.
pub(super) fn arc_fits(arc: &ArcRegisters, ticks: u64, device: &Identity) -> bool {
    let mut f = i64::from(arc.f);
    let [mut inward, mut outward] = [arc.inward, arc.outward];
    (0..ticks).all(|_| {
        let goes_inward = outward.steps == 0 || (f >= 0 && inward.steps > 0);
        let axis = if goes_inward { &mut inward } else { &mut outward };
        f += i64::from(axis.slope);
        axis.slope = axis.slope.wrapping_add(axis.bend.into());
        axis.steps = axis.steps.saturating_sub(1);
        matches!(f >> (device.arc_bits - 1), 0 | -1)
    })
}

/// All that is not at its default, a line for each part.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = Self::default();
        if self.settings != plain.settings {
            writeln!(f, "{:?}", self.settings)?;
        }
        if let Some(bytes) = self.frame_bytes {
            writeln!(f, "frames of {bytes} bytes, with a reserve of {}", self.reserve_bytes)?;
        }
        if self.cable != plain.cable {
            writeln!(f, "{:?}", self.cable)?;
        }
        if self.open_switches != plain.open_switches {
            writeln!(f, "open and not watched: {:?}", self.open_switches)?;
        }
        self.upsets.iter().try_for_each(|upset| writeln!(f, "{upset:?}"))?;
        self.numbered().try_for_each(|(segment, number)| {
            write!(f, "segment {number}: ")?;
            write_segment(f, &segment)
        })
    }
}

fn write_segment(f: &mut fmt::Formatter<'_>, segment: &Segment) -> fmt::Result {
    match &segment.block {
        Some(block) => write_block(f, block)?,
        None => write!(f, "the same block")?,
    }
    write!(f, "; {} ticks", segment.ticks)?;
    if segment.pace != Pace::FASTEST {
        write!(f, ", {:?}", segment.pace)?;
    }
    if segment.slew != Slew::AT_ONCE {
        write!(f, ", {:?}", segment.slew)?;
    }
    if segment.outputs != Outputs::default() {
        write!(f, ", outputs {:#x}", segment.outputs.to_bits())?;
    }
    writeln!(f)
}

fn write_block(f: &mut fmt::Formatter<'_>, block: &Block) -> fmt::Result {
    let sign = |channel: usize| if block.travel[channel].negative { '-' } else { '+' };
    write!(f, "{}, span {}", unit_name(&block.unit), block.span)?;
    if let Unit::Arc(arc) = &block.unit {
        write!(f, ", F {}", arc.f)?;
        for (role, axis) in [("inward", arc.inward), ("outward", arc.outward)] {
            let ArcAxis { channel, steps, slope, bend } = axis;
            let (axis, sign) = (Axis::ALL[usize::from(channel)], sign(channel.into()));
            write!(f, ", {role} {axis} {sign}{steps} (slope {slope}, bend {bend})")?;
        }
    }
    let mut moving = block.travel.iter().enumerate().filter(|(_, travel)| travel.steps > 0);
    moving.try_for_each(|(channel, travel)| {
        write!(f, ", {} {}{}", Axis::ALL[channel], sign(channel), travel.steps)
    })
}

pub(super) fn unit_name(unit: &Unit) -> &'static str {
    match unit {
        Unit::Evaluation => "evaluation",
        Unit::Diagonal => "diagonal",
        Unit::Multiplier => "multiplier",
        Unit::Arc(_) => "arc",
    }
}

//! Register values that random blocks seldom have.

use decastep_wire::{Block, CLOCKS_PER_BEAT, Pace, Segment, Travel, Unit};

use super::rig::{Rig, Verdict};
use crate::campaign::case::whole;

/// Each bit of a travel by itself, on one channel while the others stand.
pub(super) fn lone_bits(rig: &mut Rig) -> Verdict {
    const MOST_TICKS: u32 = 24;
    // Blocks are cut short, which leaves a divider between two motor steps.
    rig.settings.subdivision_shift = 0;
    let (has_line, count_bits) = (rig.identity.features.line, rig.identity.count_bits);
    rig.open()?;
    for channel in 0..rig.identity.channels {
        let segment = |bit: u8| {
            let steps = 1 << bit;
            let (unit, span) = match has_line {
                true => (Unit::Evaluation, steps + rig.dice.any(1..=steps.into()) as u32 / 2),
                false => (Unit::Multiplier, 10u32.pow(steps.ilog10() + 1)),
            };
            let mut block = Block { unit, span, travel: Default::default() };
            block.travel[usize::from(channel)] = Travel { steps, negative: rig.dice.one_in(2) };
            Segment { ticks: span.min(MOST_TICKS), ..whole(block) }
        };
        let bits = if has_line { count_bits } else { 10u32.pow(Block::MAX_DECADES).ilog2() as u8 };
        let segments: Vec<_> = (0..bits).map(segment).collect();
        rig.queue(&segments)?;
        rig.finish()?;
    }
    Ok(())
}

/// Every decade of the multiplier, to the end of its count.
pub(super) fn all_decades(rig: &mut Rig) -> Verdict {
    if !rig.identity.features.multiplier {
        return Ok(());
    }
    let span = 10u32.pow(Block::MAX_DECADES);
    let mut block = Block { unit: Unit::Multiplier, span, travel: Default::default() };
    for travel in &mut block.travel[..rig.identity.channels.into()] {
        travel.steps = rig.dice.any(0..=u64::from(span) - 1) as u32;
    }
    rig.open()?;
    rig.queue(&[whole(block)])?;
    rig.finish()
}

/// One step in each gear that there is time for.
pub(super) fn gears(rig: &mut Rig) -> Verdict {
    rig.settings.subdivision_shift = 0;
    let (unit, span, steps) = match rig.identity.features.line {
        true => (Unit::Diagonal, 1, 1),
        false => (Unit::Multiplier, 10, 8),
    };
    let mut block = Block { unit, span, travel: Default::default() };
    block.travel[0].steps = steps;
    let fits = |gear: &u8| u64::from(CLOCKS_PER_BEAT) << (2 * gear) <= rig.allowance_clocks / 4;
    let in_gear = |gear| Segment { ticks: 1, pace: Pace { gear, ..Pace::FASTEST }, ..whole(block) };
    let segments: Vec<_> = (0..=Pace::MAX_GEAR).take_while(fits).map(in_gear).collect();
    rig.open()?;
    rig.queue(&segments)?;
    rig.finish()
}

//! A line unit: after k ticks it has made ⌊(k·n + G) / N⌋ of its n steps.

use decastep_wire::{Block, Unit};

/// The tick at which `channel` makes its fine step number `step`, from 1.
#[inline]
pub(super) fn tick_of_step(block: &Block, channel: usize, leads: bool, step: u32) -> u32 {
    let (span, travel) = (u64::from(block.span), u64::from(block.travel[channel].steps));
    let head_start = match block.unit {
        Unit::Evaluation => span.saturating_sub(travel + u64::from(!leads)),
        _ => span / 2,
    };
    (u64::from(step) * span - head_start).div_ceil(travel) as u32
}

//! The arc unit. F is worked out afresh at every point, from the steps made so far.

use decastep_wire::{ArcAxis, ArcRegisters};

/// Yields the channel that each tick steps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ArcWalk {
    registers: ArcRegisters,
    inward: u32,
    outward: u32,
}

impl ArcWalk {
    pub(super) fn new(registers: ArcRegisters) -> Self {
        Self { registers, inward: 0, outward: 0 }
    }

    pub(super) fn ticks(&self) -> u32 {
        self.inward.saturating_add(self.outward)
    }

    #[inline]
    fn f(&self) -> i64 {
        let ArcRegisters { f, inward, outward } = &self.registers;
        i64::from(*f)
            .wrapping_add(share(inward, self.inward))
            .wrapping_add(share(outward, self.outward))
    }
}

/// What an axis's first `steps` steps add to F. Each of the 2^31 at most adds a slope of 32 bits,
/// so only registers that no device accepts can wrap.
#[inline]
fn share(axis: &ArcAxis, steps: u32) -> i64 {
    let steps = i64::from(steps);
    let bends = steps.wrapping_mul(steps - 1) >> 1;
    (steps * i64::from(axis.slope)).wrapping_add(bends.wrapping_mul(axis.bend.into()))
}

impl Iterator for ArcWalk {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let ArcRegisters { inward, outward, .. } = &self.registers;
        let goes_inward = match (self.inward < inward.steps, self.outward < outward.steps) {
            (true, true) => self.f() >= 0,
            (false, false) => return None,
            (inward_left, _) => inward_left,
        };
        let channel = if goes_inward { inward.channel } else { outward.channel };
        self.inward += u32::from(goes_inward);
        self.outward += u32::from(!goes_inward);
        Some(channel.into())
    }
}

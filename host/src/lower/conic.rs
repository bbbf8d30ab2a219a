//! The arc unit's registers.
//!
//! The unit follows the zero of F = wu·u² + wv·v² − C. Its weights are whole numbers, so with
//! unequal pitches they are only near the true ratio; and a spiral has no one centre. Both are met
//! by choosing the centre and C for each block so that F is zero at the exact start, middle and end
//! of its piece. On a true circle that gives the true centre and radius.

use decastep_wire::{ArcAxis, ArcRegisters, Identity};

/// F stays within a step and a half of its zero on both axes, so within this many slopes.
const SLOPES_IN_F: f64 = 4.0;

/// With smaller bends, rounding the slopes to whole numbers would move the centre visibly.
const AMPLE_BEND: u32 = 16;

/// Twice the weights of the plane's two axes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bends {
    pub bends: [u16; 2],
    /// By how many fine steps the curve of these weights swings about the true one.
    pub wobble_fine: f64,
}

impl Bends {
    /// The smallest bends that wobble by less than `enough_fine`, or else the best that fit.
    /// They are convergents of the continued fraction of the weights' ratio.
    pub fn choose(radius_fine: [f64; 2], enough_fine: f64, device: &Identity) -> Option<Self> {
        let most = radius_fine.map(|radius| {
            // Half of the range is kept for the fit's departures from the true radius.
            let by_slope = largest_f(device) / (2.0 * SLOPES_IN_F * (radius + 2.0));
            by_slope.min(f64::from((1u32 << (device.arc_bits / 2)) - 1)).floor()
        });
        let (coarse, fine) = if radius_fine[0] <= radius_fine[1] { (0, 1) } else { (1, 0) };
        let ratio = (radius_fine[fine] / radius_fine[coarse]).powi(2);
        let (mut best, mut rest) = (None, ratio);
        let (mut before, mut last) = ([0.0, 1.0], [1.0, 0.0]);
        loop {
            let whole = (rest + 1e-9).floor();
            let [heavy, light] = [0, 1].map(|part| whole * last[part] + before[part]);
            let fits = heavy <= most[coarse] && light <= most[fine];
            if !fits {
                return best;
            }
            let room = (most[coarse] / heavy).min(most[fine] / light).floor();
            let scale = (f64::from(AMPLE_BEND) / light).ceil().min(room);
            let mut bends = [0; 2];
            (bends[coarse], bends[fine]) = ((heavy * scale) as u16, (light * scale) as u16);
            let wobble_fine = (heavy / light / ratio - 1.0).abs() * radius_fine[fine] / 4.0;
            best = Some(Self { bends, wobble_fine });
            if wobble_fine <= enough_fine || rest <= whole {
                return best;
            }
            (before, last, rest) = (last, [heavy, light], 1.0 / (rest - whole));
        }
    }
}

fn largest_f(device: &Identity) -> f64 {
    ((1u64 << (device.arc_bits - 1)) - 1) as f64
}

/// One axis of a piece, counted in fine steps along its direction of travel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub channel: u8,
    pub steps: u32,
    pub bend: u16,
    /// From the exact start to where F is first taken.
    pub probe: f64,
    /// From the exact start to the exact middle and the exact end.
    pub middle: f64,
    pub end: f64,
}

/// `None` where the registers would overflow, as when the three points are in line.
pub(super) fn registers(inward: Side, outward: Side, device: &Identity) -> Option<ArcRegisters> {
    let weight = |side: &Side| f64::from(side.bend) / 2.0;
    let squares = |i: f64, j: f64| weight(&inward) * i * i + weight(&outward) * j * j;
    let (at_middle, at_end) =
        (squares(inward.middle, outward.middle), squares(inward.end, outward.end));
    // F = squares(i, j) + linear[0]·i + linear[1]·j, by Cramer's rule.
    let determinant = inward.middle * outward.end - inward.end * outward.middle;
    let linear = [
        (at_end * outward.middle - at_middle * outward.end) / determinant,
        (at_middle * inward.end - at_end * inward.middle) / determinant,
    ];
    let axis = |side: &Side, linear: f64| {
        let slope = (weight(side) * (2.0 * side.probe + 1.0) + linear).round();
        let last_slope = slope + f64::from(side.steps) * f64::from(side.bend);
        let steepest = slope.abs().max(last_slope.abs()) + f64::from(side.bend);
        let Side { channel, steps, bend, .. } = *side;
        (steepest * SLOPES_IN_F <= largest_f(device) && slope.is_finite()).then_some(ArcAxis {
            channel,
            steps,
            slope: slope as i32,
            bend,
        })
    };
    let f =
        squares(inward.probe, outward.probe) + linear[0] * inward.probe + linear[1] * outward.probe;
    Some(ArcRegisters {
        f: f.round() as i32,
        inward: axis(&inward, linear[0])?,
        outward: axis(&outward, linear[1])?,
    })
}

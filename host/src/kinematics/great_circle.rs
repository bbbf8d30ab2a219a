//! The shortest way between two directions, at an even pace.

use glam::DVec3;

use super::chain::degrees_between;
use super::rotaries::{Angles, Rotaries, wrapped};

#[derive(Clone, Copy, Debug)]
pub(super) struct GreatCircle {
    start: DVec3,
    /// The unit tangent at the start, or zero where the direction does not change.
    heading: DVec3,
    pub degrees: f64,
}

impl GreatCircle {
    /// Both are unit vectors.
    pub fn between(start: DVec3, end: DVec3) -> Self {
        let heading = start.cross(end).cross(start).normalize_or_zero();
        Self { start, heading, degrees: degrees_between(start, end) }
    }

    pub fn direction_at(&self, fraction: f64) -> DVec3 {
        let (sin, cos) = (self.degrees * fraction).to_radians().sin_cos();
        self.start * cos + self.heading * sin
    }

    /// The fraction, between the ends, at which it comes nearest to one end of `axis`. An arc
    /// shorter than half a turn has at most one.
    pub fn nearest_approach(&self, axis: DVec3) -> Option<f64> {
        let peak = self.heading.dot(axis).atan2(self.start.dot(axis)).to_degrees();
        Some(peak.rem_euclid(180.0)).filter(|&at| at < self.degrees).map(|at| at / self.degrees)
    }

    /// The angles that follow on from `from` without a jump. Away from the poles the azimuth
    /// changes by less than half a turn and the configuration stays the same, so they are unique.
    pub fn angles_at(&self, fraction: f64, rotaries: &Rotaries, from: Angles) -> Angles {
        let direction = self.direction_at(fraction);
        let turned = rotaries.azimuth_degrees(direction) - rotaries.azimuth_degrees(self.start);
        let tilted = rotaries.polar_degrees(direction) - rotaries.polar_degrees(self.start);
        let side = wrapped(from.r2 - rotaries.pole_degrees()).signum();
        Angles { r1: from.r1 + wrapped(turned), r2: from.r2 + side * tilted }
    }
}

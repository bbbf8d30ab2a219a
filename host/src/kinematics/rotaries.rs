//! The angles of R1 and R2 that give the tool a direction.
//!
//! Think of a globe whose poles lie on R1's axis. R2 moves the tool along a meridian and R1 turns
//! the meridian. A direction at azimuth α and polar angle φ thus has two configurations,
//! (α, p + φ) and (α + 180°, p − φ), where p is R2's angle at the pole. At a pole, R1 is free.

use glam::{DMat3, DVec3};

use super::chain::{degrees_between, rotation, unit_vector};
use crate::axis::{Axis, Point};
use crate::machine::{Kinematics, Machine};

/// Less than any machine resolves, and more than arithmetic loses.
pub(super) const SAME_DEGREES: f64 = 1e-7;

/// In degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Angles {
    pub r1: f64,
    pub r2: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rotary {
    pub axis: Axis,
    pub min_degrees: f64,
    pub max_degrees: f64,
}

/// Two rotary axes that can point the tool anywhere within their limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rotaries {
    pub r1: Rotary,
    pub r2: Rotary,
    /// Programs round their vectors. A direction this close to a pole or a limit is taken as on it.
    pub slack_degrees: f64,
}

/// Into −180° to 180°.
pub(super) fn wrapped(degrees: f64) -> f64 {
    degrees - 360.0 * (degrees / 360.0).round()
}

impl Rotary {
    pub fn of(machine: &Machine, axis: Axis) -> Self {
        let spec = machine.axes[axis];
        Self {
            axis,
            min_degrees: spec.and_then(|spec| spec.min_units).unwrap_or(f64::NEG_INFINITY),
            max_degrees: spec.and_then(|spec| spec.max_units).unwrap_or(f64::INFINITY),
        }
    }

    fn clamped(&self, degrees: f64) -> f64 {
        degrees.max(self.min_degrees).min(self.max_degrees)
    }

    /// `degrees`, moved by at most `slack` to lie within the limits.
    pub fn admit(&self, degrees: f64, slack: f64) -> Option<f64> {
        let inside = self.clamped(degrees);
        ((inside - degrees).abs() <= slack).then_some(inside)
    }

    /// `degrees` plus those whole turns that keep it within the limits and near `present`.
    pub fn turns(self, degrees: f64, present: f64, slack: f64) -> impl Iterator<Item = f64> {
        let centre = self.clamped(present);
        let nearest = degrees + 360.0 * ((centre - degrees) / 360.0).round();
        [0.0, 360.0, -360.0].into_iter().filter_map(move |turn| self.admit(nearest + turn, slack))
    }
}

impl std::fmt::Display for Rotary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { axis, min_degrees: min, max_degrees: max } = self;
        match (min.is_finite(), max.is_finite()) {
            (true, true) => write!(f, "{axis} goes from {min}° to {max}°"),
            (true, false) => write!(f, "{axis} goes from {min}° up"),
            (false, true) => write!(f, "{axis} goes up to {max}°"),
            (false, false) => write!(f, "{axis} has no limit"),
        }
    }
}

impl Rotaries {
    /// `None` unless both axes tilt the tool. An R2 about Z only spins it.
    pub fn of(machine: &Machine, kinematics: &Kinematics) -> Option<Self> {
        Some(Self {
            r1: Rotary::of(machine, kinematics.r1?),
            r2: Rotary::of(machine, kinematics.r2.filter(|&axis| axis != Axis::C)?),
            slack_degrees: kinematics.direction_tolerance_degrees / 2.0,
        })
    }

    pub fn angles_at(&self, point: &Point) -> Angles {
        Angles { r1: point[self.r1.axis], r2: point[self.r2.axis] }
    }

    pub fn turned_to(&self, point: &Point, angles: Angles) -> Point {
        let mut point = *point;
        (point[self.r1.axis], point[self.r2.axis]) = (angles.r1, angles.r2);
        point
    }

    /// Angles that pass a limit by no more than the slack, brought back to it.
    pub fn eased_inside(&self, Angles { r1, r2 }: Angles) -> Angles {
        let eased =
            |rotary: Rotary, angle| rotary.admit(angle, self.slack_degrees).unwrap_or(angle);
        Angles { r1: eased(self.r1, r1), r2: eased(self.r2, r2) }
    }

    pub fn attitude(&self, angles: Angles) -> DMat3 {
        rotation(self.r1.axis, angles.r1) * rotation(self.r2.axis, angles.r2)
    }

    pub fn direction(&self, angles: Angles) -> DVec3 {
        self.attitude(angles).z_axis
    }

    pub fn pole(&self) -> DVec3 {
        unit_vector(self.r1.axis)
    }

    /// R2's angle where the tool points along [`Self::pole`]. The other pole is 180° on.
    pub fn pole_degrees(&self) -> f64 {
        let tilt = unit_vector(self.r2.axis).cross(DVec3::Z);
        tilt.dot(self.pole()).atan2(self.pole().z).to_degrees()
    }

    pub fn polar_degrees(&self, direction: DVec3) -> f64 {
        degrees_between(self.pole(), direction)
    }

    pub fn azimuth_degrees(&self, direction: DVec3) -> f64 {
        let across = unit_vector(self.r2.axis);
        direction.dot(across).atan2(direction.dot(across.cross(self.pole()))).to_degrees()
    }

    pub fn is_at_pole(&self, direction: DVec3) -> bool {
        direction.cross(self.pole()).length() <= self.slack_degrees.to_radians()
    }

    /// Whatever the limits, and each angle within half a turn of zero.
    pub fn configurations(&self, direction: DVec3) -> [Angles; 2] {
        let (azimuth, polar) = (self.azimuth_degrees(direction), self.polar_degrees(direction));
        [
            Angles { r1: azimuth, r2: wrapped(self.pole_degrees() + polar) },
            Angles { r1: wrapped(azimuth + 180.0), r2: wrapped(self.pole_degrees() - polar) },
        ]
    }

    /// A configuration's whole turns that lie within the limits and near `from`.
    pub fn turns(self, configuration: Angles, from: Angles) -> impl Iterator<Item = Angles> {
        let slack = self.slack_degrees;
        self.r1.turns(configuration.r1, from.r1, slack).flat_map(move |r1| {
            self.r2.turns(configuration.r2, from.r2, slack).map(move |r2| Angles { r1, r2 })
        })
    }

    /// The angles within the limits that give `direction` with R1 where it is.
    pub fn by_r2_alone(self, direction: DVec3, from: Angles) -> impl Iterator<Item = Angles> {
        let across = unit_vector(self.r2.axis);
        let seen = rotation(self.r1.axis, -from.r1) * direction;
        let on_meridian = seen.dot(across).abs() <= self.slack_degrees.to_radians();
        let from_pole = seen.dot(across.cross(self.pole())).atan2(seen.dot(self.pole()));
        let r2 = self.pole_degrees() + from_pole.to_degrees();
        let turns = self.r2.turns(r2, from.r2, self.slack_degrees);
        turns.filter(move |_| on_meridian).map(move |r2| Angles { r2, ..from })
    }

    /// Whether R2 starts at, passes or ends at a pole on its way between two angles.
    pub fn meets_pole(&self, from_r2: f64, to_r2: f64) -> bool {
        let half_turns = |r2: f64| (r2 - self.pole_degrees()) / 180.0;
        let low = half_turns(from_r2.min(to_r2) - self.slack_degrees);
        low.ceil() <= half_turns(from_r2.max(to_r2) + self.slack_degrees)
    }

    /// As a program would write them.
    pub fn words(&self, angles: Angles) -> String {
        let shown = |degrees: f64| (degrees * 1000.0).round() / 1000.0 + 0.0;
        format!("{}{} {}{}", self.r1.axis, shown(angles.r1), self.r2.axis, shown(angles.r2))
    }
}

impl Angles {
    pub fn is_short_way_from(self, from: Self) -> bool {
        (self.r1 - from.r1).abs() <= 180.0 + SAME_DEGREES
    }

    /// Of `candidates`, the one with the least sum of squared rotations from `self`. A tie goes
    /// to the R1 nearer zero, which unwinds cables, and then to the positive angle.
    pub fn nearest(self, candidates: impl Iterator<Item = Self>) -> Option<Self> {
        let cost = |to: &Self| {
            let tie_break = 1e-7 * to.r1.abs() - 1e-8 * to.r2 - 1e-9 * to.r1;
            (to.r1 - self.r1).hypot(to.r2 - self.r2) + tie_break
        };
        candidates.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }
}

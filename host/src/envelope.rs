//! Holds the axes' moves to what the machine and its position counters can reach, and notes how far
//! they go. It stands after kinematics, and needs no plan.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, TAU};

use crate::axis::{Axis, PerAxis, Point};
use crate::command::{Action, Arc, Command, Move};
use crate::diagnostic::Refusal;
use crate::machine::Machine;
use crate::program::shown;

/// In machine coordinates: mm or degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Extent {
    pub min: f64,
    pub max: f64,
}

impl Extent {
    fn holds(self, units: f64) -> bool {
        self.min <= units && units <= self.max
    }

    fn widened_to(self, units: f64) -> Self {
        Self { min: self.min.min(units), max: self.max.max(units) }
    }
}

pub struct Envelope<'a> {
    machine: &'a Machine,
    max_position_steps: f64,
    /// All of it is allowed, so a point within it needs no further check.
    reached: PerAxis<Extent>,
    end: Point,
}

/// What arithmetic may leave of a point that is exactly on a limit.
const ROUNDING_UNITS: f64 = 1e-6;

impl<'a> Envelope<'a> {
    /// `position_bits` is the width of the device's counters, sign included.
    pub fn new(machine: &'a Machine, start: Point, position_bits: u32) -> Self {
        Self {
            machine,
            max_position_steps: 2f64.powi(position_bits as i32 - 1) - 1.0,
            reached: PerAxis(start.0.map(|units| Extent { min: units, max: units })),
            end: start,
        }
    }

    /// The refusal has the command's line.
    #[inline]
    pub fn admit(&mut self, command: &Command) -> Result<(), Refusal> {
        let Action::Move(step) = &command.action else { return Ok(()) };
        self.admit_move(step).map_err(|refusal| refusal.at_line(command.line))
    }

    /// Where the machine's axes end, to the nearest step.
    pub fn end_steps(&self) -> BTreeMap<Axis, i64> {
        let channels = self.machine.channels();
        channels
            .map(|(axis, spec)| (axis, (self.end[axis] * spec.steps_per_unit).round() as i64))
            .collect()
    }

    /// How far the machine's axes go, their start included.
    pub fn extents(&self) -> BTreeMap<Axis, Extent> {
        self.machine.channels().map(|(axis, _)| (axis, self.reached[axis])).collect()
    }

    #[inline]
    fn admit_move(&mut self, step: &Move) -> Result<(), Refusal> {
        for axis in Axis::ALL {
            self.reach(axis, step.to[axis], "this move takes")?;
        }
        if let Some(arc) = &step.arc {
            self.admit_arc(step, arc)?;
        }
        self.end = step.to;
        Ok(())
    }

    /// An arc goes furthest where it crosses the axes through its centre.
    fn admit_arc(&mut self, step: &Move, arc: &Arc) -> Result<(), Refusal> {
        let squared = |point: &Point| {
            (0..2).map(|n| (point[arc.plane[n]] - arc.centre[n]).powi(2)).sum::<f64>()
        };
        let (first, last) = (squared(&step.from).sqrt(), squared(&step.to).sqrt());
        let is_inside = |n: usize| {
            let extent = self.reached[arc.plane[n]];
            [-1.0, 1.0].iter().all(|sign| extent.holds(arc.centre[n] + sign * first.max(last)))
        };
        if is_inside(0) && is_inside(1) {
            return Ok(());
        }
        let (start, sweep) = (arc.radians_at(&step.from), arc.sweep_radians.abs());
        for (quarter, (n, sign)) in
            [(0, 1.0), (1, 1.0), (0, -1.0), (1, -1.0)].into_iter().enumerate()
        {
            let ahead = (quarter as f64 * FRAC_PI_2 - start) * arc.sweep_radians.signum();
            let mut radians = ahead.rem_euclid(TAU);
            if radians > sweep {
                continue;
            }
            if last > first {
                radians += ((sweep - radians) / TAU).floor() * TAU;
            }
            let radius = first + (last - first) * radians / sweep.max(f64::MIN_POSITIVE);
            self.reach(arc.plane[n], arc.centre[n] + sign * radius, "on its way, this arc takes")?;
        }
        Ok(())
    }

    #[inline]
    fn reach(&mut self, axis: Axis, units: f64, how: &str) -> Result<(), Refusal> {
        if !self.reached[axis].holds(units) {
            self.check(axis, units, how)?;
            self.reached[axis] = self.reached[axis].widened_to(units);
        }
        Ok(())
    }

    /// A machine that starts outside its travel may stay there or move toward it, but no further out.
    fn check(&self, axis: Axis, units: f64, how: &str) -> Result<(), Refusal> {
        let unit = if axis.is_rotary() { "degrees" } else { "mm" };
        let goes = || format!("{how} {axis} to {} {unit}", shown(units));
        let reached = self.reached[axis];
        let Some(spec) = &self.machine.axes[axis] else {
            if units.abs() <= ROUNDING_UNITS {
                return Ok(());
            }
            return Err(Refusal::new(
                format!("{}, but the machine has no {axis} axis", goes()),
                format!(
                    "name a machine file that has [axis.{}] with --machine, or check the plane and the words",
                    axis.letter()
                ),
            ));
        };
        let below =
            spec.min_units.filter(|min| units < reached.min && units < min - ROUNDING_UNITS);
        let above =
            spec.max_units.filter(|max| units > reached.max && units > max + ROUNDING_UNITS);
        if let Some((key, limit)) = below.map(|min| ("min", min)).or(above.map(|max| ("max", max)))
        {
            return Err(Refusal::new(
                format!("{}, beyond the travel limit of {} {unit}", goes(), shown(limit)),
                format!(
                    "check the units and the work offset; the limit is `{key}` under [axis.{}], in machine coordinates",
                    axis.letter()
                ),
            ));
        }
        if (units * spec.steps_per_unit).abs() < self.max_position_steps + 0.5 {
            return Ok(());
        }
        let reach = shown(self.max_position_steps / spec.steps_per_unit);
        Err(Refusal::new(
            format!(
                "{}, beyond the position counter's limit of ±{} steps",
                goes(),
                self.max_position_steps
            ),
            format!(
                "keep {axis} within ±{reach} {unit}; check the number for a missing decimal point"
            ),
        ))
    }
}

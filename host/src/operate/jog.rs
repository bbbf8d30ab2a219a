//! One move by hand.

use std::sync::atomic::AtomicBool;

use super::{Station, StationError, WorkSystem};
use crate::axis::{Axis, Point};
use crate::diagnostic::Refusal;
use crate::link::Port;
use crate::units::UnitsPerMinute;

/// Without a feed, a jog goes at this share of its slowest axis's top speed.
const USUAL_SHARE: f64 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub struct Jog {
    /// In mm and degrees.
    pub axes: Vec<(Axis, f64)>,
    /// The numbers are coordinates in this system, not distances.
    pub to: Option<WorkSystem>,
    pub feed: Option<UnitsPerMinute>,
    /// Limit switches that are open at the start do not stop it.
    pub off_limit: bool,
}

impl<P: Port> Station<P> {
    /// Brakes and gives [`StationError::Interrupted`] when `stop` is set.
    pub fn jog(&mut self, jog: &Jog, stop: &AtomicBool) -> Result<(), StationError> {
        self.check_axes(jog.axes.iter().map(|&(axis, _)| axis))?;
        self.link.brake()?;
        let here = self.position();
        let origin = jog.to.map_or(Ok(here), |system| self.work_zero(system))?;
        let mut distance = Point::default();
        for &(axis, units) in &jog.axes {
            self.check_travel(axis, here[axis], origin[axis] + units)?;
            distance[axis] = origin[axis] + units - here[axis];
        }
        let top_speeds = jog.axes.iter().filter_map(|&(axis, _)| self.machine.axes[axis]);
        let slowest = top_speeds.map(|spec| spec.max_feed.0).fold(f64::MAX, f64::min);
        let feed = jog.feed.unwrap_or(UnitsPerMinute(slowest * USUAL_SHARE));
        let unwatched = if jog.off_limit { self.link.status().limits_open } else { 0 };
        self.travel(&distance, feed, unwatched, stop)
    }

    /// From beyond a limit, the way back is open. Before homing, the limits are nowhere.
    fn check_travel(&self, axis: Axis, from: f64, to: f64) -> Result<(), Refusal> {
        let Some(spec) = &self.machine.axes[axis] else { return Ok(()) };
        let refuse = |cause| {
            Err(Refusal::new(cause, "make a shorter move; `decastep status` shows the position"))
        };
        if (to * spec.steps_per_unit).abs() > self.link.identity().max_position() as f64 {
            return refuse(format!("{axis} would go to {to:.3}, farther than the device counts"));
        }
        let below = spec.min_units.filter(|&min| to < min - 0.5 / spec.steps_per_unit && to < from);
        let above = spec.max_units.filter(|&max| to > max + 0.5 / spec.steps_per_unit && to > from);
        match below.or(above).filter(|_| !self.needs_homing()) {
            Some(limit) => refuse(format!("{axis} would go to {to:.3}, past its limit of {limit}")),
            None => Ok(()),
        }
    }
}

//! Homing: seek the switch, back off it, and latch by touching it again slowly. The device stops
//! the pulses at a watched switch by itself, so the host's delays do not come into the result.

use std::sync::atomic::AtomicBool;

use decastep_wire::ChannelMask;

use super::{Station, StationError};
use crate::axis::{Axis, Point};
use crate::diagnostic::Refusal;
use crate::link::{LinkError, Port, Trip};
use crate::machine::{AxisSpec, Homing};
use crate::units::UnitsPerMinute;

/// How far to seek: this share of the axis's travel, or these mm or degrees if it has no limits.
const SEEK_SHARE: f64 = 1.2;
const SEEK_UNITS: f64 = 1000.0;

#[derive(Clone, Copy)]
struct Switch {
    axis: Axis,
    channel: ChannelMask,
    spec: AxisSpec,
    homing: Homing,
}

impl Switch {
    fn toward(&self, units: f64) -> Point {
        let signed = if self.homing.toward_negative { -units } else { units };
        Point::from_fn(|axis| if axis == self.axis { signed } else { 0.0 })
    }
}

impl<P: Port> Station<P> {
    /// Homes every axis that has a `home` table, one at a time: those of `first`, the axis that
    /// draws the tool back, and then the others. Returns them in that order.
    pub fn home(&mut self, first: &[Axis], stop: &AtomicBool) -> Result<Vec<Axis>, StationError> {
        let switches = self.switches_in_order(first)?;
        self.link.brake()?;
        self.link.open(&self.settings(ChannelMask::MAX)?)?;
        self.lose_power_up_zero()?;
        self.link.zero(0, false)?;
        for switch in &switches {
            self.home_axis(switch, stop)?;
        }
        self.link.zero(0, true)?;
        Ok(switches.iter().map(|switch| switch.axis).collect())
    }

    fn switches_in_order(&self, first: &[Axis]) -> Result<Vec<Switch>, Refusal> {
        self.check_axes(first.iter().copied())?;
        let switch = |(channel, (axis, spec)): (usize, (Axis, &AxisSpec))| {
            Some(Switch { axis, channel: 1 << channel, spec: *spec, homing: spec.homing? })
        };
        let mut switches: Vec<_> = self.machine.channels().enumerate().filter_map(switch).collect();
        let retreat = super::from_line::retreat_axis(&self.machine);
        let has_none = |axis: &Axis| switches.iter().all(|switch| switch.axis != *axis);
        let any_axis = self.machine.channels().next().map(|(axis, _)| axis);
        let lacking =
            first.iter().copied().find(has_none).or(any_axis.filter(|_| switches.is_empty()));
        if let Some(axis) = lacking {
            let table = format!("[axis.{}.home]", axis.letter());
            return Err(Refusal::new(
                format!("the machine file does not say how to home {axis}"),
                format!("give it `limit_switch = true`, and {table} with the switch's `direction`"),
            ));
        }
        let place = |axis| first.iter().chain([&retreat]).position(|&named| named == axis);
        switches.sort_by_key(|switch| place(switch.axis).unwrap_or(usize::MAX));
        Ok(switches)
    }

    fn home_axis(&mut self, switch: &Switch, stop: &AtomicBool) -> Result<(), StationError> {
        let Switch { spec, homing, .. } = switch;
        if self.link.status().limits_open & switch.channel != 0 {
            self.back_off(switch, stop)?;
        }
        let travel = spec.max_units.zip(spec.min_units).map(|(max, min)| max - min);
        let seek_units =
            travel.map_or(SEEK_UNITS, |units| units * SEEK_SHARE + homing.back_off_units);
        self.touch(switch, seek_units, homing.seek_feed, stop)?;
        self.back_off(switch, stop)?;
        self.touch(switch, 2.0 * homing.back_off_units, homing.latch_feed, stop)?;
        self.link.open(&self.settings(ChannelMask::MAX)?)?;
        self.link.zero(switch.channel, false)?;
        self.back_off(switch, stop)
    }

    /// Other axes may be standing on their own switches.
    fn touch(
        &mut self,
        switch: &Switch,
        units: f64,
        feed: UnitsPerMinute,
        stop: &AtomicBool,
    ) -> Result<(), StationError> {
        let unwatched = self.link.status().limits_open & !switch.channel;
        let touched = Trip { estop: false, limits: switch.channel };
        match self.travel(&switch.toward(units), feed, unwatched, stop) {
            Err(StationError::Link(LinkError::Tripped(trip))) if trip == touched => Ok(()),
            Ok(()) => Err(StationError::SwitchNotFound(switch.axis)),
            Err(other) => Err(other),
        }
    }

    fn back_off(&mut self, switch: &Switch, stop: &AtomicBool) -> Result<(), StationError> {
        let Homing { back_off_units, seek_feed, .. } = switch.homing;
        let unwatched = self.link.status().limits_open | switch.channel;
        self.travel(&switch.toward(-back_off_units), seek_feed, unwatched, stop)?;
        if self.link.status().limits_open & switch.channel != 0 {
            return Err(StationError::SwitchStaysOpen(switch.axis));
        }
        Ok(())
    }
}

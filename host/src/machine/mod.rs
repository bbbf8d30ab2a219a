//! The machine that a program runs on, as its machine file describes it.

use std::collections::BTreeMap;

use decastep_wire::DriverTimes;

use crate::axis::{Axis, PerAxis};
use crate::units::{Rpm, UnitsPerMinute};

#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    pub dialect: Dialect,
    pub method: Method,
    /// Fine steps in a motor step: a power of two, at most 64.
    pub subdivision: u32,
    pub junction_deviation_mm: f64,
    pub driver: DriverTimes,
    pub axes: PerAxis<Option<AxisSpec>>,
    pub tools: BTreeMap<u32, Tool>,
    /// The speed that a full PWM duty stands for.
    pub spindle_max: Rpm,
    /// Outputs that are on when low; the bits are `decastep_wire::Outputs::ENABLE` and its fellows.
    pub invert_outputs: u8,
    /// Whether an emergency stop is wired.
    pub estop: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Rs274,
    LatheAbsolute,
    IsoTape,
    Sinumerik,
}

/// How lines are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Evaluation,
    Diagonal,
    Multiplier,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisSpec {
    pub steps_per_unit: f64,
    pub max_feed: UnitsPerMinute,
    pub max_accel_units_per_s2: f64,
    pub min_units: Option<f64>,
    pub max_units: Option<f64>,
    pub invert_step: bool,
    pub invert_dir: bool,
    /// Whether a limit switch is wired.
    pub limit_switch: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tool {
    pub diameter_mm: f64,
    pub length_mm: f64,
}

impl AxisSpec {
    /// An axis with no travel limits, no switch and no inverted pin.
    pub fn new(steps_per_unit: f64, max_feed: UnitsPerMinute, max_accel_units_per_s2: f64) -> Self {
        Self {
            steps_per_unit,
            max_feed,
            max_accel_units_per_s2,
            min_units: None,
            max_units: None,
            invert_step: false,
            invert_dir: false,
            limit_switch: false,
        }
    }
}

impl Machine {
    /// The axes that the machine has. The first is on the device's channel 0, and so on.
    pub fn channels(&self) -> impl Iterator<Item = (Axis, &AxisSpec)> {
        Axis::ALL.into_iter().filter_map(|axis| Some((axis, self.axes[axis].as_ref()?)))
    }
}

/// The built-in three-axis mill.
impl Default for Machine {
    fn default() -> Self {
        let linear = AxisSpec::new(100.0, UnitsPerMinute(6000.0), 500.0);
        Self {
            dialect: Dialect::default(),
            method: Method::default(),
            subdivision: 1,
            junction_deviation_mm: 0.01,
            driver: DriverTimes::default(),
            axes: PerAxis::from_fn(|axis| (axis <= Axis::Z).then_some(linear)),
            tools: BTreeMap::new(),
            spindle_max: Rpm(24_000.0),
            invert_outputs: decastep_wire::Polarity::default().invert_outputs,
            estop: false,
        }
    }
}

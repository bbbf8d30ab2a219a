//! Drills: scripts with random figures for all that a stream of blocks does not show.

mod link;
mod registers;
mod rig;
mod safety;
mod time_base;

use decastep_wire::Identity;

use crate::probe::clocks_for_bytes;
pub(super) use rig::{Rig, Verdict};

#[derive(Debug)]
pub(super) struct Drill {
    pub name: &'static str,
    pub run: fn(&mut Rig) -> Verdict,
    /// About how many clocks it needs, where that can be many.
    pub cost_clocks: fn(&Identity) -> u64,
    /// The pins are read with the polarity of power-up, since no settings are sent.
    pub before_settings: bool,
}

const fn quick(name: &'static str, run: fn(&mut Rig) -> Verdict) -> Drill {
    Drill { name, run, cost_clocks: |_| 0, before_settings: false }
}

pub(super) static DRILLS: [Drill; 17] = [
    quick("emergency stop", safety::emergency_stop),
    quick("frames", link::frames),
    quick("override", time_base::overrides),
    Drill { before_settings: true, ..quick("power-up", safety::power_up) },
    quick("limit switch", safety::limit_switch),
    quick("reserve", time_base::reserve),
    quick("zeroing", link::zeroing),
    quick("slew", time_base::slews),
    quick("slow slew", time_base::slow_slew),
    quick("PWM", safety::pwm),
    quick("new session", link::new_session),
    quick("lone bits", registers::lone_bits),
    quick("all decades", registers::all_decades),
    quick("gears", registers::gears),
    Drill {
        cost_clocks: |device| clocks_for_bytes(2 * device.queue_capacity_bytes(), device),
        ..quick("full queue", link::full_queue)
    },
    Drill {
        cost_clocks: |device| 20 << device.silence_bits,
        ..quick("watchdog", safety::watchdog)
    },
    Drill {
        cost_clocks: |device| clocks_for_bytes(260 * 9, device),
        ..quick("frame numbers", link::frame_numbers)
    },
];

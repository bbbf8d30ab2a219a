//! The speed up to which the link and the queue keep the device supplied.
//!
//! The queue must hold the moves that pass while a reply and the frame that answers it are under
//! way, and after those the moves in which the device would brake if nothing more came.

use super::leg::Leg;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Supply {
    /// The part of the queue that is full whenever the host knows of no room for a frame.
    pub queue_bytes: f64,
    pub record_bytes_per_s: f64,
    /// The link's round trip, and the shortest stop that the time base can make.
    pub delay_seconds: f64,
    /// The time base cannot take longer than this to fall to zero.
    pub slowest_stop_seconds: f64,
}

impl Supply {
    /// A stop through the time base takes up to this many planned braking distances: it must wait
    /// where the plan itself brakes, and its rate is rounded down.
    const BRAKING_DISTANCES: f64 = 3.0;

    /// Moves are judged in batches of this share of the queue, so that a lone tiny move slows
    /// nothing. The queue may start and end in the dense part of a batch, so two are set aside.
    const BATCH_SHARE: f64 = 1.0 / 64.0;

    /// The time that the queue must hold at this speed.
    pub fn seconds_queued(&self, speed: f64, accel: f64) -> f64 {
        self.delay_seconds + Self::BRAKING_DISTANCES * speed / (2.0 * accel)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Batch {
    record_bytes: f64,
    length: f64,
    /// Each move's length over its acceleration, summed.
    seconds_squared: f64,
}

impl Batch {
    /// Says whether the batch is now complete.
    #[inline]
    pub fn add(&mut self, leg: &Leg, supply: &Supply) -> bool {
        self.record_bytes += leg.record_bytes;
        if leg.length > 0.0 {
            self.length += leg.length;
            self.seconds_squared += leg.length / leg.accel;
        }
        self.record_bytes >= supply.queue_bytes * Supply::BATCH_SHARE
    }

    /// Solves v · [`Supply::seconds_queued`] = the length of path that the queue holds.
    pub fn top_speed(&self, supply: &Supply) -> f64 {
        if self.length == 0.0 {
            return f64::INFINITY;
        }
        let length_per_byte = self.length / self.record_bytes;
        let queued_length =
            supply.queue_bytes * (1.0 - 2.0 * Supply::BATCH_SHARE) * length_per_byte;
        let braking = Supply::BRAKING_DISTANCES / 2.0 * self.seconds_squared / self.length;
        let delay = supply.delay_seconds;
        let by_queue =
            2.0 * queued_length / (delay + (delay * delay + 4.0 * braking * queued_length).sqrt());
        by_queue.min(supply.record_bytes_per_s * length_per_byte)
    }
}

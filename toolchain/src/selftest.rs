//! The built-in job for a new board: every unit that it has, on every channel, in both directions.

use decastep_wire::{
    ArcAxis, ArcRegisters, Block, Identity, Outputs, Pace, Segment, Slew, Travel, Unit,
};

/// A line's record is no shorter: its mask, its span, and a byte for each travel.
const LEAST_RECORD_BYTES: usize = 2;

/// It ends where it began, and leaves every output off, the drivers' enable too.
pub fn job(device: &Identity) -> Vec<Segment> {
    let features = device.features;
    let units = [
        (Unit::Diagonal, features.line),
        (Unit::Evaluation, features.line),
        (Unit::Multiplier, features.multiplier),
    ];
    let units: Vec<_> = units.into_iter().filter_map(|(unit, has)| has.then_some(unit)).collect();
    let mut job = Vec::new();
    for &unit in &units {
        job.extend(out_and_back(device, unit, 10_000, Pace::FASTEST, |channel| {
            9_999 - 997 * channel
        }));
        let ramp = if features.ramps { 1 << 18 } else { 0 };
        let slow = Pace { gear: 1, rate: Pace::FULL_RATE / 8, ramp };
        job.extend(out_and_back(device, unit, 100, slow, |channel| 7 + 11 * channel));
    }
    if features.line {
        job.extend(out_and_back(device, Unit::Diagonal, 10_000, Pace::FASTEST, |_| 10_000));
    }
    if features.arc && device.channels >= 2 {
        for first in 0..device.channels {
            job.extend(circle(device, [first, (first + 1) % device.channels]));
        }
    }
    // Enough short blocks to pass through every byte of the queue.
    let pair_bytes = 2 * (LEAST_RECORD_BYTES + usize::from(device.channels));
    let pairs = (1u32 << device.queue_bits).div_ceil(pair_bytes as u32);
    for (pair, &unit) in (0..pairs).zip(units.iter().cycle()) {
        let steps = |channel| 1 + (pair + channel * (1 + pair / 9)) % 9;
        job.extend(out_and_back(device, unit, 10, Pace::FASTEST, steps));
    }
    job
}

fn segment(block: Block, pace: Pace) -> Segment {
    let (ticks, slew, outputs) = (block.span, Slew::AT_ONCE, Outputs::default());
    Segment { block: Some(block), ticks, pace, slew, outputs }
}

/// Neighbouring channels go opposite ways.
fn out_and_back(
    device: &Identity,
    unit: Unit,
    span: u32,
    pace: Pace,
    steps: impl Fn(u32) -> u32,
) -> [Segment; 2] {
    [0, 1].map(|leg| {
        let mut block = Block { unit, span, travel: Default::default() };
        for (channel, travel) in (0..u32::from(device.channels)).zip(&mut block.travel) {
            *travel = Travel { steps: steps(channel), negative: (channel + leg) % 2 == 1 };
        }
        segment(block, pace)
    })
}

/// Anticlockwise, from the first channel's positive side.
fn circle(device: &Identity, plane: [u8; 2]) -> [Segment; 4] {
    let radius = 500.min(1 << (device.arc_bits - 4));
    let quadrants =
        [(0, [true, false]), (1, [true, true]), (0, [false, true]), (1, [false, false])];
    quadrants.map(|(inward, negative)| {
        let axis = |channel, slope| ArcAxis { channel, steps: radius, slope, bend: 2 };
        let unit = Unit::Arc(ArcRegisters {
            f: 0,
            inward: axis(plane[inward], 1 - 2 * radius as i32),
            outward: axis(plane[1 - inward], 1),
        });
        let mut block = Block { unit, span: 2 * radius, travel: Default::default() };
        for (channel, negative) in plane.into_iter().zip(negative) {
            block.travel[usize::from(channel)].negative = negative;
        }
        segment(block, Pace::FASTEST)
    })
}

#[cfg(test)]
mod tests {
    use decastep_boards::BOARDS;
    use decastep_host::reference::Reference;
    use decastep_wire::RecordWriter;

    use super::*;

    #[test]
    fn the_job_fits_every_device_fills_its_queue_and_comes_home() {
        let simulated = [1, 3, 9].map(Identity::simulated);
        for device in BOARDS.iter().map(|board| board.identity).chain(simulated) {
            let (job, mut writer, mut records) = (job(&device), RecordWriter::new(&device), vec![]);
            for segment in &job {
                assert_eq!(segment.check(&device), Ok(()), "{segment:?}");
                assert_eq!(segment.outputs, Outputs::default());
                writer.write(segment, &mut records);
            }
            assert!(records.len() >= 1 << device.queue_bits);
            let last = Reference::new(0, Default::default()).instants(job).last().unwrap();
            assert_eq!(last.tally.position, [0; 9]);
        }
    }
}

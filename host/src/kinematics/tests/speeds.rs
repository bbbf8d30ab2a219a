//! Speeds and accelerations, measured on the pulses of planned and lowered jobs.

use decastep_wire::Identity;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::properties::{direction, five_axis_machine, offset, tip_words};
use super::*;
use crate::job::{Job, JobOptions};
use crate::reference::Reference;

const WINDOW_S: f64 = 0.05;
const STEPS_PER_UNIT: f64 = 500.0;
const MAX_UNITS_PER_S: f64 = 60.0;
const MAX_UNITS_PER_S2: f64 = 300.0;

/// The joints at the end of each window, from rest to rest.
fn sampled(machine: &Machine, program: &str) -> Vec<Point> {
    let (source, device) = (Source::from_text("program", program), Identity::simulated(9));
    let job = Job::check(source, machine.clone(), device, JobOptions::default()).unwrap();
    let window_beats = (WINDOW_S * f64::from(device.beats_per_second())) as u64;
    let segments = job.segments().map(|lowered| lowered.unwrap().segment);
    let (mut samples, mut steps) = (vec![[0; 9]], [0; 9]);
    for instant in Reference::new(0, steps).instants(segments) {
        samples.resize((instant.beat / window_beats) as usize + 2, steps);
        steps = instant.tally.position;
    }
    samples.extend([steps; 2]);
    let in_units = |steps: [i32; 9]| steps.map(|count| f64::from(count) / STEPS_PER_UNIT);
    samples.into_iter().map(|steps| crate::axis::PerAxis(in_units(steps))).collect()
}

/// The highest speed and acceleration as shares of the limits, less a step of rounding a sample.
fn loads(samples: &[Point]) -> (f64, f64) {
    let (mut speed, mut accel) = (0.0_f64, 0.0_f64);
    for window in samples.windows(3) {
        for axis in Axis::ALL {
            let [a, b, c] = [0, 1, 2].map(|index| (window[index][axis] * STEPS_PER_UNIT).round());
            speed = speed.max((c - b).abs() - 2.0);
            accel = accel.max((c - 2.0 * b + a).abs() - 4.0);
        }
    }
    let window_steps = STEPS_PER_UNIT * WINDOW_S;
    (speed / (MAX_UNITS_PER_S * window_steps), accel / (MAX_UNITS_PER_S2 * window_steps * WINDOW_S))
}

fn tip_speeds_mm_per_s(machine: &Machine, samples: &[Point]) -> Vec<(DVec3, f64)> {
    let tips: Vec<_> = samples.iter().map(|joints| forward(machine, 0.0, joints).0).collect();
    tips.windows(2).map(|pair| (pair[0], pair[0].distance(pair[1]) / WINDOW_S)).collect()
}

#[test]
fn the_tip_keeps_its_feed_and_slows_only_near_the_pole() {
    let machine = machine(TRUNNION, &[]);
    let program = "TRAORI\nG9 G0 X-20 A3=1 B3=0.003 C3=3\nORIVECT G1 X20 A3=-1 B3=0.003 C3=3 F600";
    let samples = sampled(&machine, program);
    let speeds = tip_speeds_mm_per_s(&machine, &samples);
    let start = speeds.iter().rposition(|(tip, _)| tip.x < -19.9).unwrap();
    for &(tip, speed) in &speeds[start..] {
        let cruises = (4.0..18.0).contains(&tip.x.abs());
        assert!(!cruises || (speed - 10.0).abs() < 0.2, "{speed} at {tip}");
        assert!(tip.x.abs() > 0.05 || speed < 0.5, "{speed} at {tip}");
    }
    let (speed, accel) = loads(&samples);
    assert!((0.95..=1.0).contains(&speed) && accel <= 1.0, "{speed} {accel}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(9),
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_axis_passes_its_speed_or_acceleration(
        machine in five_axis_machine(),
        tips in prop::array::uniform2(offset(20.0)),
        directions in prop::array::uniform2(direction()),
        motion in prop::sample::select(vec!["ORIAXES G1", "ORIVECT G1", "ORIVECT G0", "ORIVECT G2 R60"]),
        feed in 1000..20_000,
    ) {
        prop_assume!(directions[0].dot(directions[1]) > -0.9999);
        let [start, end] = [0, 1].map(|n| format!("{} {}", tip_words(tips[n]), vector_words(directions[n])));
        let program = format!("TRAORI\nG9 G0 {start}\n{motion} {end} F{feed}");
        let (speed, accel) = loads(&sampled(&machine, &program));
        prop_assert!(speed <= 1.0 && accel <= 1.0, "{speed} {accel}");
    }
}

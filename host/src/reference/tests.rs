//! Holds the reference to the mathematics.

use decastep_wire::{ArcAxis, ArcRegisters, Block, Identity, Outputs, Slew, Travel, Unit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::pace::ticks_by_beat;
use super::*;

fn block(unit: Unit, span: u32, moves: &[i32]) -> Block {
    let travel = std::array::from_fn(|channel| {
        let steps = moves.get(channel).copied().unwrap_or(0);
        Travel { steps: steps.unsigned_abs(), negative: steps < 0 }
    });
    Block { unit, span, travel }
}

fn diagonal(moves: &[i32]) -> Block {
    block(Unit::Diagonal, moves.iter().map(|n| n.unsigned_abs()).fold(1, u32::max), moves)
}

/// Counter-clockwise from (x, 0) to (0, y), on the ellipse through both.
fn quadrant(x: i32, y: i32, [weight_x, weight_y]: [i32; 2]) -> Block {
    let axis = |channel, steps: i32, slope, weight: i32| ArcAxis {
        channel,
        steps: steps as u32,
        slope,
        bend: 2 * weight as u16,
    };
    let inward = axis(0, x, weight_x * (1 - 2 * x), weight_x);
    let outward = axis(1, y, weight_y, weight_y);
    let mut block = block(Unit::Arc(ArcRegisters { f: 0, inward, outward }), (x + y) as u32, &[]);
    block.travel[0].negative = true;
    block
}

fn whole(block: Block) -> Segment {
    Segment {
        block: Some(block),
        ticks: block.span,
        pace: Pace::FASTEST,
        slew: Slew::AT_ONCE,
        outputs: Outputs::default(),
    }
}

fn draw(shift: u8, blocks: &[Block]) -> Vec<Instant> {
    Reference::new(shift, Position::default()).instants(blocks.iter().copied().map(whole)).collect()
}

fn letters(instants: &[Instant]) -> String {
    instants.iter().map(|instant| if instant.steps == 1 { 'X' } else { 'Y' }).collect()
}

fn end(instants: &[Instant]) -> Position {
    instants.last().map_or(Position::default(), |instant| instant.tally.position)
}

/// The most by which `channel` leads or lags k·n / N, just before and at each of its steps.
fn worst_error(block: &Block, channel: usize, instants: &[Instant]) -> f64 {
    let slope = f64::from(block.travel[channel].steps) / f64::from(block.span);
    let error = |instant: &Instant| {
        let made = f64::from(instant.tally.position[channel].abs());
        let ideal = f64::from(instant.tick) * slope;
        (made - ideal).abs().max((made - 1.0 - (ideal - slope)).abs())
    };
    instants.iter().filter(|i| i.steps >> channel & 1 == 1).map(error).fold(0.0, f64::max)
}

#[test]
fn the_textbook_line_and_circle() {
    assert_eq!(letters(&draw(0, &[block(Unit::Evaluation, 8, &[5, 3])])), "XYXYXXYX");
    assert_eq!(letters(&draw(0, &[block(Unit::Evaluation, 3, &[0, 3])])), "YYY");
    assert_eq!(letters(&draw(0, &[quadrant(5, 5, [1, 1])])), "XYYYXYXYXX");
}

#[test]
fn one_decade_pulses_in_the_slots_of_the_74167() {
    let states = |value| -> Vec<u32> {
        draw(0, &[block(Unit::Multiplier, 10, &[value])]).iter().map(|i| i.tick - 1).collect()
    };
    assert_eq!(states(8), [0, 1, 2, 3, 5, 6, 7, 8]);
    assert_eq!(states(7), [1, 2, 3, 4, 6, 7, 8]);
    assert_eq!(states(2), [2, 7]);
    assert_eq!(states(1), [4]);
}

#[test]
fn a_slower_decade_pulses_in_the_free_state_of_the_faster() {
    let ticks: Vec<u32> =
        draw(0, &[block(Unit::Multiplier, 1000, &[21])]).iter().map(|i| i.tick).collect();
    assert_eq!(ticks[..4], [30, 80, 130, 180]);
    assert_eq!(ticks[9..12], [480, 500, 530]);
}

#[test]
fn every_multiplier_value_gives_its_pulses_with_the_known_unevenness() {
    for (span, known_error) in [(10, 0.9), (100, 1.7), (1000, 2.7), (10_000, 3.7)] {
        let mut worst: f64 = 0.0;
        for value in 1..span {
            let (mut before, slope) = (0, f64::from(value) / f64::from(span));
            for step in 1..=value {
                let tick = multiplier::tick_of_step(span, value, step);
                assert!(before < tick && tick < span, "pulse {step} of {value} in {span}");
                let lead = f64::from(step) - f64::from(tick) * slope;
                (before, worst) = (tick, worst.max(lead).max(1.0 - slope - lead));
            }
        }
        assert!((worst - known_error).abs() < 0.1, "{worst} in {span}");
    }
}

#[test]
fn the_widest_block_ends_exactly() {
    let widest = i32::MAX;
    let segment = whole(block(Unit::Evaluation, widest as u32, &[3, -2]));
    let instants: Vec<_> = Reference::new(0, [7; MAX_CHANNELS]).instants([segment]).collect();
    assert_eq!(end(&instants)[..3], [10, 5, 7]);
}

fn paces() -> impl Strategy<Value = Pace> {
    let ramp = prop_oneof![Just(0), -99..100, -Pace::MAX_RAMP..=Pace::MAX_RAMP];
    (0..=Pace::MAX_GEAR, 1..=Pace::FULL_RATE, ramp).prop_map(|(gear, rate, ramp)| Pace {
        gear,
        rate,
        ramp,
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_tick_leaves_on_the_turn_that_sums_to_it(pace in paces()) {
        let (mut phase, mut tick) = (0i64, 0);
        for turn in 1..=2000 {
            let increment = (i64::from(pace.rate) << 16) + (turn - 1) * i64::from(pace.ramp);
            if !(1..=1 << 31).contains(&increment) {
                break;
            }
            phase += increment;
            let beat = (turn as u64) << (2 * pace.gear);
            if phase >> 31 > tick {
                tick += 1;
                prop_assert_eq!(beat_of_tick(&pace, tick as u32), beat);
            }
            prop_assert_eq!(ticks_by_beat(&pace, beat), tick as u64);
        }
    }

    #[test]
    fn the_last_tick_of_the_longest_ramp_is_exact(pace in paces()) {
        let device = Identity { count_bits: 31, ..Identity::simulated(1) };
        let fits = |ticks| {
            Segment { block: None, ticks, pace, ..whole(diagonal(&[])) }.check(&device).is_ok()
        };
        let most = (0..31).rev().fold(0, |most, bit| most | u32::from(fits(most | 1 << bit)) << bit);
        if most > 0 {
            let beat = beat_of_tick(&Pace { gear: 0, ..pace }, most);
            prop_assert_eq!(ticks_by_beat(&Pace { gear: 0, ..pace }, beat), u64::from(most));
            prop_assert_eq!(ticks_by_beat(&Pace { gear: 0, ..pace }, beat - 1), u64::from(most) - 1);
        }
    }

    #[test]
    fn evaluation_steps_one_axis_a_tick_within_a_step(x in -900..900i32, y in -900..900i32) {
        let span = x.unsigned_abs() + y.unsigned_abs();
        let block = block(Unit::Evaluation, span, &[x, y]);
        let instants = draw(0, &[block]);
        prop_assert_eq!(instants.len(), span as usize);
        prop_assert_eq!(&end(&instants)[..2], [x, y]);
        prop_assert!(worst_error(&block, 0, &instants) < 1.0);
    }

    #[test]
    fn diagonal_keeps_within_half_a_step(moves in prop::array::uniform9(-500..500)) {
        let block = diagonal(&moves);
        let instants = draw(0, &[block]);
        prop_assert_eq!(end(&instants), moves);
        for channel in 0..MAX_CHANNELS {
            prop_assert!(worst_error(&block, channel, &instants) <= 0.5 + 1e-9);
        }
    }

    #[test]
    fn an_arc_keeps_within_a_step_of_its_ellipse(radius in 1..400, pitch_ratio in 1..4) {
        let (x, y) = (radius * pitch_ratio, radius);
        let instants = draw(0, &[quadrant(x, y, [1, pitch_ratio * pitch_ratio])]);
        prop_assert_eq!(&end(&instants)[..2], [-x, y]);
        for Instant { tally: Tally { position, .. }, .. } in instants {
            let distance = f64::from(x + position[0]).hypot(f64::from(position[1] * pitch_ratio));
            prop_assert!((distance - f64::from(x)).abs() <= f64::from(pitch_ratio));
        }
    }

    #[test]
    fn the_divider_rounds_the_fine_path(
        shift in 0..=6u8,
        lines in prop::collection::vec(prop::array::uniform3(-150..150), 1..6),
        radius in 1..200,
    ) {
        let mut blocks: Vec<Block> = lines.iter().map(|moves| diagonal(moves)).collect();
        let mut helix = quadrant(radius, radius, [1, 1]);
        helix.travel[2].steps = radius as u32;
        blocks.splice(1..1, [helix, block(Unit::Multiplier, 1000, &lines[0])]);
        let round = |fine: i32| (f64::from(fine) / f64::from(1 << shift) + 0.5).floor() as i32;
        let mut expected = vec![(0, Position::default())];
        expected.extend(draw(0, &blocks).iter().map(|i| (i.beat, i.tally.position.map(round))));
        expected.dedup_by_key(|(_, position)| *position);
        let divided: Vec<_> = draw(shift, &blocks).iter().map(|i| (i.beat, i.tally.position)).collect();
        prop_assert_eq!(divided, &expected[1..]);
    }

    #[test]
    fn cutting_a_block_changes_only_the_times(cut in 1..300u32, rate in 1..=Pace::FULL_RATE) {
        let first = whole(diagonal(&[300, -77, 5]));
        let pace = Pace { gear: 1, rate, ramp: 0 };
        let rest = Segment { block: None, ticks: 300 - cut, pace, ..first };
        let pieces = Reference::new(0, Position::default()).instants([Segment { ticks: cut, ..first }, rest]);
        let expected = draw(0, &[diagonal(&[300, -77, 5])]).into_iter().map(|instant| {
            let late = instant.tick.saturating_sub(cut);
            Instant { beat: u64::from(instant.tick - late) + beat_of_tick(&pace, late), ..instant }
        });
        prop_assert!(pieces.eq(expected));
    }
}

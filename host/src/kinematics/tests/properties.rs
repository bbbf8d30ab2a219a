use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::axis::Axis::{A, B, C};
use crate::kinematics::Chain;
use crate::machine::Kinematics;

pub(super) fn offset(most_mm: f64) -> impl Strategy<Value = DVec3> {
    prop::array::uniform3(-most_mm..most_mm).prop_map(DVec3::from)
}

fn machine_with(pairs: Vec<[Option<Axis>; 2]>) -> impl Strategy<Value = Machine> {
    let layouts = vec![Layout::HeadHead, Layout::HeadTable, Layout::TableTable];
    let parts =
        (prop::sample::select(layouts), prop::sample::select(pairs), offset(80.0), offset(80.0));
    let base = machine(TRUNNION, &[]);
    parts.prop_map(move |(layout, [r1, r2], l1, l2)| {
        let (l1_mm, l2_mm) = (l1.into(), l2.into());
        let kinematics = Kinematics { layout, r1, r2, l1_mm, l2_mm, ..base.kinematics.unwrap() };
        Machine { kinematics: Some(kinematics), ..base.clone() }
    })
}

fn any_machine() -> impl Strategy<Value = Machine> {
    let axes = [None, Some(A), Some(B), Some(C)];
    let pairs = axes.into_iter().flat_map(|r1| axes.map(|r2| [r1, r2]));
    machine_with(pairs.filter(|[r1, r2]| r1 != r2).collect())
}

pub(super) fn five_axis_machine() -> impl Strategy<Value = Machine> {
    machine_with([[C, A], [C, B], [A, B], [B, A]].map(|pair| pair.map(Some)).into())
}

/// Many lie on or very near a pole, or on one meridian with it.
pub(super) fn direction() -> impl Strategy<Value = DVec3> {
    let component = || prop_oneof![4 => -1.0..1.0, 1 => Just(0.0), 1 => -1e-3..1e-3];
    let vectors = (component(), component(), component()).prop_map(DVec3::from);
    vectors.prop_filter_map("a zero vector", DVec3::try_normalize)
}

pub(super) fn tip_words(tip: DVec3) -> String {
    format!("X{:.9} Y{:.9} Z{:.9}", tip.x, tip.y, tip.z)
}

fn samples(pieces: &[Move]) -> impl Iterator<Item = Point> {
    pieces.iter().flat_map(|piece| (0..=11).map(|n| piece.point_at(f64::from(n) / 11.0)))
}

fn mm_from_line(point: DVec3, [from, to]: [DVec3; 2]) -> f64 {
    let along = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, along))
}

fn degrees_from_great_circle(direction: DVec3, [from, to]: [DVec3; 2]) -> f64 {
    let normal = from.cross(to).normalize_or_zero();
    let between = from.cross(direction).dot(normal) > 0.0 && direction.cross(to).dot(normal) > 0.0;
    let to_an_end = direction.distance(from).min(direction.distance(to));
    if between { direction.dot(normal).abs() } else { to_an_end }.to_degrees()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9), ..ProptestConfig::default() })]

    #[test]
    fn forward_and_inverse_agree_with_the_table(
        machine in any_machine(),
        joints in prop::array::uniform9(-400.0..400.0),
        tool_mm in 0.0..200.0,
    ) {
        let (chain, joints) = (Chain::new(&machine.kinematics.unwrap(), tool_mm), crate::axis::PerAxis(joints));
        let (tip, direction) = forward(&machine, tool_mm, &joints);
        let pose = chain.pose(&joints);
        prop_assert!(tip.distance(pose.tip_mm.into()) + direction.distance(pose.direction.into()) < 1e-9);
        let back = chain.joints(&chain.tip_point(&joints));
        prop_assert!(Axis::ALL.iter().all(|&axis| (back[axis] - joints[axis]).abs() < 1e-9));
    }

    #[test]
    fn a_line_holds_the_tip_and_the_great_circle(
        machine in five_axis_machine(),
        tips in prop::array::uniform2(offset(50.0)),
        directions in prop::array::uniform2(direction()),
    ) {
        prop_assume!(directions[0].dot(directions[1]) > -0.9999);
        let [start, end] = [0, 1].map(|n| format!("{} {}", tip_words(tips[n]), vector_words(directions[n])));
        let outcome = run(&machine, &format!("T1 M6 TRAORI\nG0 {start}\nORIVECT G1 {end} F600")).unwrap();
        prop_assert!(outcome.moves.windows(2).all(|pair| pair[0].1.to == pair[1].1.from));
        for joints in samples(&outcome.of_line(3)) {
            let (tip, direction) = forward(&machine, 50.0, &joints);
            prop_assert!(mm_from_line(tip, tips) <= 0.003);
            // The tolerance, and half of it again for an end that is taken as on a pole's meridian.
            prop_assert!(degrees_from_great_circle(direction, directions) <= 0.015);
        }
        let (tip, direction) = forward(&machine, 50.0, &outcome.end());
        prop_assert!(tip.distance(tips[1]) < 1e-6);
        prop_assert!(direction.distance(directions[1]).to_degrees() <= 0.005);
    }

    #[test]
    fn an_arc_holds_the_tip(
        machine in any_machine(),
        radius_mm in 0.5..30.0f64,
        quarters in prop::array::uniform3(-2..3),
        turns_degrees in prop_oneof![Just([0.0; 3]), prop::array::uniform3(-60.0..60.0)],
    ) {
        let [a, b, c] = quarters.map(|quarters| 90 * quarters);
        let [da, db, dc] = turns_degrees;
        let program = format!(
            "T1 M6 TRAORI\nG0 X{radius_mm:.9} Y0 Z0 A{a} B{b} C{c}\n\
             G91 G3 X-{radius_mm:.9} Y{radius_mm:.9} I-{radius_mm:.9} A{da:.6} B{db:.6} C{dc:.6} F600"
        );
        for joints in samples(&run(&machine, &program).unwrap().of_line(3)) {
            let (tip, _) = forward(&machine, 50.0, &joints);
            prop_assert!((tip.truncate().length() - radius_mm).hypot(tip.z) <= 0.003);
            prop_assert!(tip.x.min(tip.y) >= -0.003, "the wrong way round");
        }
    }

    #[test]
    fn the_rotary_axes_stay_within_their_limits(
        limits in prop::array::uniform4(0.0..200.0f64),
        directions in prop::array::uniform3(direction()),
        mode in prop::sample::select(vec!["ORIAXES", "ORIVECT"]),
    ) {
        let limits = [(B, -limits[0], limits[1] + 1.0), (C, -limits[2], limits[3] + 1.0)];
        let blocks = directions.map(|direction| format!("G0 {}", vector_words(direction))).join("\n");
        let machine = machine(&format!("{TRUNNION}\npath_choice = 'any'"), &limits);
        match run(&machine, &format!("TRAORI {mode}\n{blocks}")) {
            Ok(outcome) => for (axis, min, max) in limits {
                prop_assert!(outcome.moves.iter().all(|(_, piece)| (min..=max).contains(&piece.to[axis])));
            },
            Err(refusal) => {
                prop_assert!(refusal.cause.contains("cannot reach") || refusal.cause.contains("opposite"));
            }
        }
    }
}

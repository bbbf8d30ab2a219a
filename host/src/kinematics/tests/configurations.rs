use super::*;
use crate::axis::Axis::{B, C};
use crate::command::Feed;

fn with_choice(path_choice: &str, limits: &[(Axis, f64, f64)]) -> Machine {
    machine(&format!("{TRUNNION}\npath_choice = '{path_choice}'"), limits)
}

#[test]
fn a_direction_takes_the_nearer_configuration_that_the_limits_allow() {
    for mode in ["ORIAXES", "ORIVECT"] {
        let program = format!("TRAORI {mode}\nG1 {} F600", vector(30.0, 45.0));
        let free = run(&machine(TRUNNION, &[]), &program).unwrap();
        free.assert_ends_at(&[(C, 30.0), (B, 45.0)]);
        assert!(
            free.choices[0]
                .contains("C30 B45: it needs no more rotation than the other, C-150 B-45")
        );
        for limit in [(B, -110.0, 10.0), (C, -180.0, 20.0)] {
            let limited = run(&machine(TRUNNION, &[limit]), &program).unwrap();
            limited.assert_ends_at(&[(C, -150.0), (B, -45.0)]);
            assert!(limited.choices[0].contains("the limits forbid the other, C30 B45"));
        }
    }
}

#[test]
fn tilting_through_the_pole_leaves_r1_still() {
    // The second pair is rounded as a CAM tool would round it, and so misses the pole a little.
    let pairs = [
        (vector(0.0, 20.0), vector(0.0, -45.0)),
        ("A3=0.2962 B3=0.1710 C3=0.9397".into(), "A3=-0.6124 B3=-0.3536 C3=0.7071".into()),
    ];
    for (start, end) in pairs {
        for mode in ["ORIAXES", "ORIVECT"] {
            let program = format!("TRAORI {mode}\nG0 {start}\nG1 X10 {end} F600");
            let pieces = run(&machine(TRUNNION, &[]), &program).unwrap().of_line(3);
            assert!(pieces.iter().all(|piece| piece.to[C] == piece.from[C] && !piece.exact_stop));
            assert!((pieces.last().unwrap().to[B] + 45.0).abs() < 0.01);
        }
    }
}

#[test]
fn where_r2_cannot_cross_the_machine_stops_at_the_pole_and_turns_r1() {
    ["ORIAXES", "ORIVECT"].into_iter().for_each(stops_at_the_pole_and_turns_r1);
}

fn stops_at_the_pole_and_turns_r1(mode: &str) {
    let machine = machine(TRUNNION, &[(B, 0.0, 110.0)]);
    let program =
        format!("TRAORI {mode}\nG0 {}\nG1 X13 {} F600", vector(0.0, 20.0), vector(0.0, -45.0));
    let outcome = run(&machine, &program).unwrap();
    outcome.assert_ends_at(&[(C, 180.0), (B, 45.0)]);
    assert!(outcome.choices[1].contains("stops at the pole to turn C"));
    let pieces = outcome.of_line(3);
    let stops: Vec<_> =
        pieces.iter().filter(|p| p.exact_stop).map(|p| (p.to[B], p.to[C])).collect();
    assert_eq!(stops, [(0.0, 0.0), (0.0, 180.0)]);
    for piece in pieces.iter().filter(|piece| piece.to[C] != piece.from[C]) {
        assert_eq!((piece.from[B], piece.to[B], piece.feed), (0.0, 0.0, Feed::Rapid));
        let (tip, _) = forward(&machine, 0.0, &piece.point_at(0.5));
        assert!(tip.distance(DVec3::X * 4.0) < 0.003, "{tip}");
    }
}

#[test]
fn a_great_circle_from_the_pole_may_start_with_r1_s_long_way() {
    let limits = [(C, 0.0, 360.0), (B, 0.0, 110.0)];
    let program = format!("TRAORI ORIVECT\nG1 X10 {} F600", vector(-30.0, 30.0));
    for choice in ["any-in-axis-mode", "any"] {
        let outcome = run(&with_choice(choice, &limits), &program).unwrap();
        outcome.assert_ends_at(&[(C, 330.0), (B, 30.0)]);
        assert!(outcome.warnings.is_empty());
        assert!(outcome.of_line(2).iter().all(|p| p.to[C] == p.from[C] || p.to[B] == 0.0));
    }
    let refusal = run(&with_choice("shortest", &limits), &program).unwrap_err();
    assert!(refusal.cause.contains("through the pole is blocked"), "{refusal}");
}

#[test]
fn at_the_pole_r1_keeps_its_angle() {
    for mode in ["ORIAXES", "ORIVECT"] {
        let program = format!("TRAORI {mode}\nG0 B30 C70\nG0 C3=5");
        run(&machine(TRUNNION, &[]), &program).unwrap().assert_ends_at(&[(C, 70.0), (B, 0.0)]);
    }
}

#[test]
fn an_endless_r1_winds_on() {
    let turn: String =
        (1..=8).map(|n| format!("G0 {}\n", vector(f64::from(n) * 90.0, 60.0))).collect();
    for mode in ["ORIAXES", "ORIVECT"] {
        let outcome = run(&machine(TRUNNION, &[]), &format!("TRAORI {mode}\nG0 B60\n{turn}"));
        outcome.unwrap().assert_ends_at(&[(C, 720.0), (B, 60.0)]);
    }
}

#[test]
fn path_choice_decides_about_a_blocked_short_way() {
    let limits = [(C, -175.0, 175.0), (B, 0.0, 110.0)];
    let program = |mode| format!("TRAORI\nG0 B40 C170\n{mode} G0 {}", vector(190.0, 40.0));
    let cases = [
        ("shortest", "ORIAXES", None),
        ("shortest", "ORIVECT", None),
        ("any-in-axis-mode", "ORIAXES", Some(0)),
        ("any-in-axis-mode", "ORIVECT", None),
        ("any", "ORIAXES", Some(0)),
        ("any", "ORIVECT", Some(1)),
    ];
    for (choice, mode, warnings) in cases {
        match run(&with_choice(choice, &limits), &program(mode)) {
            Ok(outcome) => {
                outcome.assert_ends_at(&[(C, -170.0), (B, 40.0)]);
                assert_eq!(Some(outcome.warnings.len()), warnings, "{choice} {mode}");
            }
            Err(refusal) => {
                assert!(warnings.is_none() && refusal.cause.contains("blocked"), "{refusal}");
                assert_eq!(refusal.line.unwrap().0, 3);
            }
        }
    }
}

#[test]
fn the_long_way_is_taken_where_it_is_cheaper() {
    // 200° of C alone, against 20° of C and 200° of B.
    let limits = [(C, -175.0, 175.0), (B, -110.0, 110.0)];
    let program = format!("TRAORI\nG0 B100 C100\nG0 {}", vector(-100.0, 100.0));
    let end = |choice| run(&with_choice(choice, &limits), &program).unwrap();
    end("any-in-axis-mode").assert_ends_at(&[(C, -100.0), (B, 100.0)]);
    end("shortest").assert_ends_at(&[(C, 80.0), (B, -100.0)]);
    assert!(end("shortest").choices.last().unwrap().contains("blocks the short way to the other"));
}

#[test]
fn a_great_circle_may_not_pass_a_limit_between_its_ends() {
    let program = format!("TRAORI\nG0 B100\nORIVECT G0 {}", vector(140.0, 100.0));
    let refusal = run(&machine(TRUNNION, &[(B, -110.0, 110.0)]), &program).unwrap_err();
    assert!(refusal.cause.contains("blocked"), "{refusal}");
}

#[test]
fn a_rounded_vector_reaches_a_limit() {
    let outcome = run(&machine(TRUNNION, &[(B, 0.0, 30.0)]), "TRAORI\nG0 A3=0.5 C3=0.866");
    outcome.unwrap().assert_ends_at(&[(B, 30.0)]);
}

#[test]
fn axis_words_under_orivect_follow_the_great_circle() {
    let machine = machine(TRUNNION, &[]);
    let outcome = run(&machine, "TRAORI ORIVECT\nG0 B45\nG0 C90").unwrap();
    outcome.assert_ends_at(&[(C, 90.0), (B, 45.0)]);
    let least_tilt = outcome.of_line(3).iter().map(|piece| piece.to[B]).fold(90.0, f64::min);
    assert!((least_tilt - 0.5f64.sqrt().atan().to_degrees()).abs() < 0.01, "{least_tilt}");
    assert!(run(&machine, "TRAORI ORIVECT\nG0 B45\nG0 C270").is_err());
}

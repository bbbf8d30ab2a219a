use super::*;
use crate::axis::PerAxis;
use crate::envelope::Envelope;
use crate::machine::Dialect;

#[track_caller]
fn gives(text: &str, expected: &str) {
    assert_gives(&mill(), text, expected);
}

#[test]
fn a_million_inch_increments_that_sum_to_zero_end_exactly_at_zero() {
    let text = "G20 G91 G1 F10\n".to_owned()
        + &"X.0001\nX.1237\nX.000000007\nX-.123800007\n".repeat(250_000);
    let (machine, source) = (mill(), Source::from_reader("drift.nc", text.as_bytes()).unwrap());
    let mut envelope = Envelope::new(&machine, PerAxis::default(), 32);
    let commands = source.commands(&machine, Options::default()).map(Result::unwrap);
    let (count, last) =
        commands.inspect(|c| envelope.admit(c).unwrap()).enumerate().last().unwrap();
    assert!(matches!(last.action, Action::Move(step) if step.to[Axis::X] == 0.0));
    assert_eq!((count + 1, envelope.end_steps()[&Axis::X]), (1_000_000, 0));
}

#[test]
fn a_negative_radius_takes_the_long_way() {
    gives("G2 X6 Y-6 R-6 F9", "X6 Y-6 (6,0 -270) F9");
    gives("G3 X6 Y-6 R-6 F9", "X6 Y-6 (0,-6 270) F9");
    gives("G2 X6 Y-6 R6 F9", "X6 Y-6 (0,-6 -90) F9");
}

#[test]
fn full_circles_are_never_skipped() {
    for (code, degrees) in [("G2", -360), ("G3", 360)] {
        for (i, j) in [(2.8284, 2.8284), (-2.8284, 2.8284), (-2.8284, -2.8284), (2.8284, -2.8284)] {
            let (x, y) = (shown(17.3 + i), shown(12.9 + j));
            let text = format!("G0 X17.3 Y12.9\n{code} X17.3 Y12.9 I{i} J{j} F9");
            gives(&text, &format!("X17.3 Y12.9; ({x},{y} {degrees}) F9"));
        }
    }
    gives("G2 I5 F9 G4 P2", "dwell 2; (5,0 -360) F9");
    gives("G2 I5 F9", "(5,0 -360) F9");
}

#[test]
fn arcs_turn_the_same_way_in_every_plane() {
    gives("G18 G3 X-3 Z-3 I-3 K0 F9", "X-3 Z-3 (0,-3 90) F9");
    gives("G19 G2 Y4 Z4 J4 K0 F9", "Y4 Z4 (4,0 -90) F9");
}

#[test]
fn p_counts_a_helix_s_turns() {
    gives(
        "G2 Z-6 I-4 P4 F9\nG3 X-4 Y4 Z-1.5 I-4 P3",
        "Z-6 (-4,0 -1440) F9; X-4 Y4 Z-1.5 (-4,0 810) F9",
    );
}

#[test]
fn rounded_arcs_run_and_land_on_their_written_end() {
    gives("G3 X5.37 Y5.36 J5.36 F9", "X5.37 Y5.36 (0,5.36 90) F9");
    gives("G2 X10.01 R5 F9", "X10.01 (5.005,0 -180) F9");
    gives("G3 X0.001 Y0.001 J0.001 F9", "X0.001 Y0.001 (0,0.001 90) F9");
}

#[test]
fn habits_of_other_controls_are_read() {
    gives("G2 X2 I1 J0 K0 F9", "X2 (1,0 -180) F9");
    gives("G70 G0 X1\nG71 X1", "X25.4; X1");
    gives("G0 G17 G40 G49 G80 G90 G15 G50 G69\nZ1\nG0 G28 G91 Z0", "Z1; Z0");
    gives("G20\nG1 X1 F10\nG21 X0", "X25.4 F254; X0 F254");
}

#[test]
fn the_lathe_dialect_has_diameters_and_absolute_centres() {
    let lathe = Machine { dialect: Dialect::LatheAbsolute, ..mill() };
    let text = "G0 X20 Z-30\nG2 X40 Z-40 I40 K-30 F9\nZ-60";
    assert_gives(&lathe, text, "X10 Z-30; X20 Z-40 (-30,20 -90) F9; Z-60 F9");
    assert_warns(&lathe, text, &[(3, "straight line")]);
    assert_refuses(&lathe, "G2 X40 Z-40 F9", 1, "neither a centre");
}

#[test]
fn feeds_follow_their_mode() {
    gives("G93 G1 X1 F2", "X1 in 30s");
    gives("G95 S500 G1 X1 F0.1", "Off 500; X1 F50");
    gives("G20\nG1 A90 F10\nU1", "A90 F10; U25.4 F254");
    gives("G61 G1 X1 F9\nG64 P0.1 Q0.1 X2\nG9 X3\nX4", "X1 F9 stop; X2 F9; X3 F9 stop; X4 F9");
}

#[test]
fn a_feed_in_the_block_that_changes_units_takes_the_slower_reading() {
    let text = "G20 G1 X1 F10\nG20 X2 F10\nG21 X0 F600";
    gives(text, "X25.4 F10; X50.8 F254; X0 F600");
    assert_warns(&mill(), text, &[(1, "F10 is in millimetres")]);
}

#[test]
fn reference_points_come_from_the_machine_file() {
    let axis = |name| format!("[axis.{name}]\nsteps_per_mm = 1\nmax_feed = 1\nmax_accel = 1\n");
    let file = axis("x") + &axis("z") + "[reference.g28]\nx = 5\nz = 80\n[reference.g30]\nz = -2";
    let machine = Machine::parse("m.toml", &file).unwrap().0;
    assert_gives(&machine, "G28 G91 Z1\nG28\nG30", "Z1; Z80; X5; X0 Z-2");
    assert!(Machine::parse("m.toml", &(file + "\ny = 1")).unwrap_err().cause.contains("no Y axis"));
}

#[test]
fn constant_surface_speed_follows_the_radius_up_to_its_limit() {
    let (commands, _) = run(&mill(), "G18 G0 X50\nG96 D3000 S100 M3\nG95 G1 X0 F0.1").unwrap();
    let cuts = commands.iter().filter_map(|command| match command.action {
        Action::Move(step @ Move { feed: Feed::Rate(rate), .. }) => Some((step, rate.0 / 0.1)),
        _ => None,
    });
    assert!(cuts.clone().count() > 40);
    for (step, rpm) in cuts {
        for x in [step.from[Axis::X], step.to[Axis::X]] {
            let exact = (100_000.0 / (std::f64::consts::TAU * x)).min(3000.0);
            assert!((rpm / exact - 1.0).abs() < 0.05, "{rpm} rpm at X{x}");
        }
    }
    gives("G0 X1\nG50 S2000\nG96 S100 M3", "X1; Clockwise 2000; Off 2000");
}

#[test]
fn switches_keep_their_order_with_the_motion() {
    gives(
        "G0 X1 M3 S900 M8\nM0 G4 P1.5 X2 M7\nT1 M6\nM4 X3 M9 M30",
        "Clockwise 900 flood; X1; Clockwise 900 flood mist; dwell 1.5; X2; pause; \
         Off 900 flood mist; tool 1; CounterClockwise 900; X3; Off 900",
    );
}

#[test]
fn an_unknown_m_code_warns_once_and_keeps_its_words_to_itself() {
    let text = "M3 S900\nM300 S30\nM300 S50\nM10 P1\nG0 X1";
    gives(text, "Clockwise 900; X1; Off 900");
    assert_warns(&mill(), text, &[(2, "M300"), (4, "M10")]);
    gives(
        "S500 M41\nG2 X2 I1 F9 M42\nX0 I-1\nM10 P1",
        "Off 500; X2 (1,0 -180) F9; X0 (1,0 -180) F9",
    );
}

#[test]
fn a_tap_feeds_along_the_normal_in_every_plane() {
    let tapped = |axis| {
        format!(
            "{axis}-3 F9; Off 0; CounterClockwise 0; dwell 0.5; {axis}0 F9; Off 0; Clockwise 0; Off 0"
        )
    };
    for (plane, along, normal) in
        [("G17", 'X', 'Z'), ("G18", 'X', 'Y'), ("G19", 'Y', 'X'), ("G17.1", 'U', 'W')]
    {
        let text = format!("{plane} M3 G84 {along}7 {normal}-3 R0 P0.5 F9");
        gives(&text, &format!("Clockwise 0; {along}7; {}", tapped(normal)));
    }
}

#[test]
fn a_block_s_stop_waits_for_its_cycle() {
    gives(
        "G0 Z5\nG98 G83 X1 Z-2 R1 Q2 F9 M0",
        "Z5; X1; Z1; Z-1 F9; Z1; Z-0.746; Z-2 F9; Z5; pause",
    );
    gives("M8 G91 G81 X1 Z-2 R0 L2 F9 M2", "Off 0 flood; X1; Z-2 F9; Z0; X2; Z-2 F9; Z0; Off 0");
}

#[test]
fn a_run_of_cycles_keeps_its_start_into_another_plane_and_warns() {
    let text = "G0 Y9 Z5\nG98 G81 Z-1 R1 F9\nG18 G81 Y-1 R1";
    gives(text, "Y9 Z5; Z1; Z-1 F9; Z5; Y1; Y-1 F9; Y5");
    assert_warns(&mill(), text, &[(3, "no G80")]);
}

#[test]
fn compensation_rounds_outside_corners_and_trims_inside_ones() {
    let corner = |side| format!("T1 M6\n{side} G1 X10 F9\nZ-1 M8\nY10\nG40 X0");
    gives(&corner("G41"), "tool 1; X8 Y2 F9; Off 0 flood; Z-1 F9; Y10 F9; X0 F9; Off 0");
    gives(
        &corner("G42"),
        "tool 1; X10 Y-2 F9; Off 0 flood; Z-1 F9; X12 Y0 (10,0 90) F9; Y10 F9; X0 F9; Off 0",
    );
}

#[test]
fn tool_lengths_come_from_the_machine_file_or_g10() {
    gives("G43 H1 G0 Z1\nG49 Z1\nG44 H1 Z1", "Z31; Z1; Z-29");
    gives("G10 L1 P2 Z5 R1\nG43 H2 G0 Z0\nG10 L10 P2 Z-1\nG43 H2 Z0", "Z5; Z6");
    assert_warns(&mill(), "G43 H7", &[(1, "tool 7")]);
}

#[test]
fn the_operator_gives_the_start_the_work_zero_and_block_delete() {
    let source = Source::from_text("test.nc", "G0 X1\n/G0 X2\nN5 /Y9\nG91 Y1\nG90 G55 Y0");
    let mut options = Options { block_delete: true, ..Options::default() };
    (options.start[Axis::Y], options.work_offsets[0][Axis::X]) = (4.0, 100.0);
    assert_eq!(describe(&interpret(&mill(), &source, options).unwrap().0), "X101; Y5; Y0");
    gives("G0 X1\n/G0 X2", "X1; X2");
}

#[test]
fn parameters_reach_the_tables() {
    gives("#5161 = 7 #5241 = 10\nG28\nG55 G0 X1\nY#5220 Z#<_abs_x>", "X7; X11; Y2 Z11");
}

#[test]
fn blocks_can_be_read_one_at_a_time() {
    let (machine, source) = (mill(), Source::from_text("test.nc", "G20\n\n(a)\nG0 X1 M8\n"));
    let mut commands = source.commands(&machine, Options::default());
    let mut blocks = Vec::new();
    while let Some(line) = commands.read_block().unwrap() {
        let given: Vec<_> = std::iter::from_fn(|| commands.take_command().unwrap()).collect();
        blocks.push((line.0, commands.modal().motion.is_some(), describe(&given)));
    }
    assert_eq!(blocks, [(1, false, String::new()), (4, true, "Off 0 flood; X25.4".to_owned())]);
    assert_eq!(commands.blocks(), 2);
}

#[test]
fn what_follows_the_end_is_not_run_and_says_so() {
    gives("%\nG0 X1\n%\nX2", "X1");
    assert_warns(&mill(), "G0 X1\nM2\n(a)\nX2", &[(4, "ends on line 2")]);
    assert_warns(&mill(), "G0 X1\n%\n", &[]);
    assert_warns(&mill(), "%\nG0 X1\nX2", &[(3, "complete")]);
}

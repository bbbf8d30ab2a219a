use super::*;
use crate::machine::{ArcCentre, Dialect, FeedFormat, LengthUnit, OmittedZeros, TapeFormat};

/// 4 + 2 digits and coded feeds, unless `change` says otherwise. Y has half the steps of X.
pub(super) fn tape_with(change: impl FnOnce(&mut TapeFormat)) -> Machine {
    let mut machine = Machine { dialect: Dialect::IsoTape, ..mill() };
    machine.format = TapeFormat {
        integer_digits: 4,
        fraction_digits: 2,
        feed: FeedFormat::Coded,
        ..machine.format
    };
    change(&mut machine.format);
    machine.axes[Axis::Y].as_mut().unwrap().steps_per_unit = 50.0;
    machine
}

fn tape() -> Machine {
    tape_with(|_| ())
}

#[test]
fn a_whole_tape() {
    let text = "\0\0\0\0PART 7\n\0\0%\nN001 G90 G01 G17 X002500 Y000700 F0460\nN002 Y003000;N003 X004500 (a;b);\n\
                N004 X006000 Y001000\nN005 X0 Y0 M02\nnot read ((";
    assert_gives(&tape(), text, "X25 Y7 F6; Y30 F6; X45 F6; X60 Y10 F6; X0 Y0 F6");
    assert_warns(&tape(), text, &[(1, "before %")]);
    assert_gives(&tape(), "%N1G0X100;N2Y200;N3M30;%", "X1; Y2");
}

#[test]
fn the_format_places_the_point() {
    let format = |omit| tape_with(|f| (f.integer_digits, f.fraction_digits, f.omit) = (5, 3, omit));
    for word in ["X00258300", "X258300", "X258.3", "X+258300"] {
        assert_gives(&format(OmittedZeros::Leading), &format!("G0 {word}"), "X258.3");
    }
    assert_gives(&format(OmittedZeros::Trailing), "G0 X002583 Y-.08", "X258.3 Y-0.08");
    assert_refuses(&tape(), "G0 X1234567", 1, "7 digits");
}

#[test]
fn lengths_may_be_pulses() {
    let pulses = tape_with(|format| format.lengths = LengthUnit::Pulses);
    assert_gives(&pulses, "G1 X1285 Y430 F0460", "X12.85 Y8.6 F6");
    assert_gives(&pulses, "G3 X500 Y250 J250 F0460", "X5 Y5 (0,5 90) F6");
    assert_refuses(&pulses, "G0 X1.5", 1, "pulses");
}

#[test]
fn feeds_are_coded_or_direct_and_m37_slows_them() {
    assert_gives(
        &tape(),
        "G1 X1. F0724\nX2. M37\nX3. F0460\nX4. M36\nX5. F12.5",
        "X1 F2400; X2 F24; X3 F0.06; X4 F6; X5 F12.5",
    );
    assert_gives(&tape_with(|format| format.feed = FeedFormat::Direct), "G1 X1. F0460", "X1 F460");
    assert_refuses(&tape(), "G1 X1. F60", 1, "not a coded feed");
}

#[test]
fn three_ways_to_give_a_centre() {
    for (arc_centre, words) in [
        (ArcCentre::Relative, "I-300 J-400"),
        (ArcCentre::Absolute, "I1000 J2000"),
        (ArcCentre::Unsigned, "I300 J400"),
    ] {
        let machine = tape_with(|format| format.arc_centre = arc_centre);
        let text = |x| format!("G0 X1300 Y2400\nG3 X{x} Y2500 {words} F0460");
        assert_gives(&machine, &text(1000), "X13 Y24; X10 Y25 (10,20 36.8699) F6");
        assert_refuses(&machine, &text(1200), 2, "5.000 mm at the start and 5.385 mm at the end");
    }
}

#[test]
fn unsigned_distances_find_every_quadrant_and_stay_in_it() {
    let machine = tape_with(|format| format.arc_centre = ArcCentre::Unsigned);
    assert_gives(
        &machine,
        "G91 G2 X500 Y500 I500 F0460\nX500 Y-500 J500\nX-500 Y-500 I500\nX-500 Y500 J500\nG3 X500 Y-500 I500",
        "X5 Y5 (5,0 -90) F6; X10 Y0 (5,0 -90) F6; X5 Y-5 (5,0 -90) F6; X0 Y0 (5,0 -90) F6; X5 Y-5 (5,0 90) F6",
    );
    assert_refuses(&machine, "G2 X1000 I500 F0460", 1, "quadrant");
    assert_refuses(&machine, "G2 X500 Y500 I-500 F0460", 1, "no sign");
}

#[test]
fn its_own_g_codes() {
    for (text, expected) in [
        ("G04 X150\nG04 X2.\nG04 P250", "dwell 1.5; dwell 2; dwell 0.25"),
        ("G0 G09 X1.\nX2.\nG60 X3.\nX4.\nG64 X5.", "X1 stop; X2; X3 stop; X4 stop; X5"),
        ("G0 X9.\nG28 X5. Y5.\nG29 X7. Y8.", "X9; X5 Y5; X0 Y0; X5 Y5; X7 Y8"),
        ("G20 P2\nG0 X1.\nG21 X1.\nG20 Y1.", "X2; X1; Y1"),
        ("G0 G43 H1 Z0\nG44 D1 Z0", "Z30; Z-30"),
        ("G45 G42 D1 G1 X10. F0460\nY10.", "X10 Y-2 F6; X12 Y0 (10,0 90) F6; Y10 F6"),
        ("G92 X-1.\nG59 X5.\nG0 X0\nG59 X0\nX0", "X6; X1"),
    ] {
        assert_gives(&tape(), text, expected);
    }
}

#[test]
fn its_own_m_codes() {
    let expected =
        "Off 0 clamp; Off 0; Clockwise 9 flood; CounterClockwise 9 flood; Off 9 flood; Off 9";
    assert_gives(&tape(), "M10\nM11\nS9 M13\nM14\nM19", expected);
}

#[test]
fn subprograms_and_repeated_sections() {
    let called = "%\nN1 G91 G0\nN2 L01\nN3 M98 P1 H2\nN4 L2 H2\nN5 M02\nL01\nN1 X1.\nN2 M17\nL02 N1 Y1. M17\n";
    assert_gives(&tape(), called, "X1; X2; X3; Y1; Y2");
    assert_gives(&tape(), "%\nL7\nN1 X1.\nN2 M17\nN1 G91 G0 Z1.\nN2 L7\nN3 M02", "Z1; X1");
    assert_gives(
        &tape(),
        "N1 G91 G0 Z1.;:2 X1.;N3 Y1. M20 H2;N4 Z1.;N5 M20 H2",
        "Z1; X1; Y1; X2; Y2; Z2; Z3",
    );
}

#[test]
fn main_blocks_are_found() {
    let (machine, source) =
        (tape(), Source::from_text("test.nc", "%\nN1 G0 X1.\n:2 X2.\nN3 X3.\n:4 X4."));
    let mut commands = source.commands(&machine, Options::default());
    let seen =
        std::iter::from_fn(|| commands.next().map(|_| commands.main_block().map(|line| line.0)));
    assert_eq!(seen.collect::<Vec<_>>(), [None, Some(3), Some(3), Some(5)]);
}

#[test]
fn form_is_checked() {
    assert_warns(&tape(), "%\nG0 X1.\nN2 F0460 G1 X2. M02", &[(2, "no N"), (3, "usual order")]);
    assert_refuses(&tape(), "N1 G0 X1. X2.", 1, "twice");
    assert_refuses(&tape(), "N1 G90 G91", 1, "one group");
    assert_refuses(&tape(), "N1 G0 X#1", 1, "number is missing");
}

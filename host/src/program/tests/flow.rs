use super::*;

#[test]
fn m98_runs_a_subprogram_from_after_the_end() {
    let text =
        "O1 (main)\nG91 G0\nM98 P20 L2\nM98 P20 L0\nZ1 M30\nO20\nX1\nM98 P30\nM99\nO30\nY1 M99\n";
    for text in [text, &text.replace('O', ":")] {
        assert_gives(&mill(), text, "X1; Y1; X2; Y2; Z1");
        assert_warns(&mill(), text, &[]);
    }
}

#[test]
fn a_subroutine_may_follow_its_call_and_has_its_own_names() {
    let text = "#<a> = 1 #<_all> = 2 #2 = 3\no<Sub 1> call [5]\nG0 X#<a> Y#<_all> Z[#2 + #<_value>]\nM2\n\
                o<sub1> sub\n#<a> = 7 #<_all> = [#1 + #2] #2 = 9\no<sub1> endsub [EXISTS[#<c>] + 10]";
    assert_gives(&mill(), text, "X1 Y5 Z13");
}

#[test]
fn loops_break_and_continue() {
    let text = "o1 do\n#1 = [#1 + 1]\no2 if [#1 EQ 2]\no1 continue\no2 elseif [#1 EQ 4]\no1 break\n\
                o2 elseif [1 / [#1 - 2]]\nG0 X#1\no2 endif\no1 while [1]\no3 repeat [2]\nG91 Y1\no3 endrepeat";
    assert_gives(&mill(), text, "X1; X3; Y1; Y2");
}

#[test]
fn loops_seek_in_a_file_too_large_for_memory() {
    let padding = "(a comment that only makes the file long)\r\n".repeat(10_000);
    let text = format!(
        "o1 sub\r\nG91 G0 X1\r\no1 endsub\r\no2 repeat [3]\r\n{padding}o1 call\r\no2 endrepeat\r\n"
    );
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        let source = Source::from_reader("long.nc", bytes).unwrap();
        let (commands, _) = interpret(&mill(), &source, Options::default()).unwrap();
        assert_eq!(describe(&commands), "X1; X2; X3");
    }
}

#[test]
fn broken_structure_is_refused() {
    for (text, line, words) in [
        ("G0 X1\no1 while [1]\nG0 X2", 2, "o1 while is never closed"),
        ("o1 if [0]\nG0 X1\no2 endif", 1, "o1 endif"),
        ("G0 X1\no1 endwhile", 2, "belongs to nothing"),
        ("o1 sub\nG0 X1", 1, "o1 endsub"),
        ("o<drill> call", 1, "o<drill> is not in this file"),
        ("o1 sub\no1 endsub\no1 sub\no1 endsub\no1 call", 5, "defined twice"),
        ("o1 if 1", 1, "square brackets"),
        ("O100 G0 X1", 1, "a line of its own"),
        ("M98 P5\nM2", 1, "subprogram 5 is not in this file"),
        ("M98 P5\nO5\nG0 X1\nM99", 4, "end the main program with M30"),
        ("M98 P5\nM2\nO5\nG0 X1", 4, "ends inside a subprogram"),
    ] {
        assert_refuses(&mill(), text, line, words);
    }
}

#[test]
fn each_limit_has_its_refusal() {
    let nested: String = (1..200).map(|n| format!("o{n} if [1]\n")).collect();
    for (text, line, words) in [
        ("o1 sub\no1 call\no1 endsub\no1 call".to_owned(), 2, "limit of 200"),
        (nested, 101, "limit of 100"),
        (format!("G0 X{}1", "[".repeat(30_000)), 1, "limit of 100"),
        (format!("G0 X{}1", "#".repeat(30_000)), 1, "limit of 100"),
        (format!("G0 X1\n({})", "a".repeat(100_000)), 2, "longer than"),
        (format!("#<{}> = 1", "a".repeat(200)), 1, "1 to 100 characters"),
        (format!("G0 X{}", "9".repeat(400)), 1, "too large"),
        ("G91 G0 X90000000\nX90000000".to_owned(), 2, "beyond the limit"),
        ("G2 I1 P1000000000 F9".to_owned(), 1, "number of turns"),
        // Long lines count several times, which keeps this test quick.
        (format!("o1 while [1]\n({})\no1 endwhile", "a".repeat(8000)), 2, "10 million blocks"),
    ] {
        assert_refuses(&mill(), &text, line, words);
    }
}

#[test]
fn a_long_loop_s_refusal_is_found_before_its_commands_have_passed() {
    let (machine, options) = (mill(), Options::default());
    let source = Source::from_text("test.nc", "o1 repeat [150000]\nG91 G0 X1\no1 endrepeat\nG123");
    let mut watch = crate::program::RunawayWatch::new(&source, &machine, options);
    let mut commands = source.commands(&machine, options);
    let refusal = commands.visit_all(|command| watch.admit(command)).unwrap_err();
    assert!(refusal.cause.contains("G123") && commands.blocks() < 250_000);
}

#[test]
fn an_endless_stream_with_no_line_end_is_refused() {
    let source = Source::from_reader("endless", std::io::repeat(b'X')).unwrap();
    let refusal = interpret(&mill(), &source, Options::default()).unwrap_err();
    assert!(refusal.cause.contains("longer than"), "{refusal}");
}

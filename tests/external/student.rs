//! `verify --verilog`, on right solutions and on ones with a single slip in them.

use serde_json::{Value, json};

use crate::support::{Folder, Output};

const LINE: &str = include_str!("solutions/line.v");
const ARC: &str = include_str!("solutions/arc.v");
const MULTIPLIER: &str = include_str!("solutions/multiplier.v");

fn verify(unit: &str, source: &str) -> (Output, Value, Folder) {
    let folder = Folder::new();
    folder.write("my unit.v", source);
    let output = folder.decastep(&["verify", "--json", "--verilog", "my unit.v", "--unit", unit]);
    let result = output.json();
    (output, result, folder)
}

fn with_slip(source: &str, right: &str, wrong: &str) -> String {
    assert!(source.contains(right), "{right}");
    source.replace(right, wrong)
}

#[test]
fn right_solutions_pass() {
    let chatty =
        with_slip(LINE, "endmodule", "always @(posedge clock) $write(\"f=%d\", f);\nendmodule");
    let from_windows = format!("\u{FEFF}`timescale 1ns/1ps\n{chatty}").replace('\n', "\r\n");
    for (unit, source) in [("line", &from_windows[..]), ("arc", ARC), ("multiplier", MULTIPLIER)] {
        let (output, result, _) = verify(unit, source);
        assert!(output.status == Some(0) && result["equivalent"] == true, "{result}");
        assert!(result["ticks"].as_u64().unwrap() > 20_000, "{result}");
    }
}

#[test]
fn a_slip_is_shown_on_the_smallest_block() {
    let slips = [
        ("line", LINE, " && xk != 0", "", "line 0 1", "tick 1 differs"),
        ("line", LINE, "f >= 0", "(f > 0 || yk == 0)", "line 1 1", "tick 1 differs"),
        ("line", LINE, "[12:0] f", "[7:0] f", "line 1", "differs"),
        ("line", LINE, "<= xk + yk", "<= xk", "line 0 1", "too early"),
        ("line", LINE, "ticks_left - 1", "ticks_left", "line 0 1", "never finishes"),
        ("line", LINE, "f          <= 0;", "", "line 1 0", "`step_x` is x or z"),
        ("line", LINE, "!done && !step_x", "!step_x", "line 0 1", "does not rest"),
        ("arc", ARC, " || y == yk", "", "arc ", "too early"),
        ("arc", ARC, "f + 16'd1 + ", "f + ", "arc ", "differs"),
        (
            "multiplier",
            MULTIPLIER,
            "s == 7",
            "s == 6",
            "multiplier 2 --decades 1",
            "tick 7 differs",
        ),
        ("multiplier", MULTIPLIER, "{4{carry[3]}}", "4'd0", "multiplier ", "differs"),
    ];
    for (unit, source, right, wrong, block, fault) in slips {
        let (output, result, folder) = verify(unit, &with_slip(source, right, wrong));
        assert_eq!(output.status, Some(3), "{right}: {result}");
        assert!(
            result["block"].as_str().unwrap().starts_with(block),
            "{right}: {}",
            result["block"]
        );
        assert!(result["fault"].as_str().unwrap().contains(fault), "{right}: {}", result["fault"]);
        assert!(folder.read(result["vcd"].as_str().unwrap()).contains(" done $end"));
    }
}

#[test]
fn a_register_that_is_too_narrow_is_caught_where_it_first_overflows() {
    let (_, result, _) = verify("line", &with_slip(LINE, "[12:0] ticks_left", "[7:0] ticks_left"));
    assert_eq!(result["reference"].as_array().unwrap().len(), 256, "{}", result["block"]);
    assert_eq!(result["yours"], json!([]));
}

#[test]
fn what_is_left_over_from_the_block_before_is_shown_with_that_block() {
    let source = with_slip(
        &with_slip(ARC, "{x, y, f} <= {x0, y0, 16'd0}", "{x, y} <= {x0, y0}"),
        "] f;",
        "] f = 0;",
    );
    let (output, result, _) = verify("arc", &source);
    assert!(result["after"].as_str().unwrap().starts_with("arc "), "{result}");
    output.exits(3).complains("left over");
}

#[test]
fn a_simulation_that_hangs_floods_or_quits_is_stopped_and_explained() {
    for statement in ["forever begin end", "forever $display(\"%1000d\", 1);", "$finish;"] {
        let slip = format!("always @(posedge clock) if (xk == 2) {statement}\nendmodule");
        let (output, result, _) = verify("line", &with_slip(LINE, "endmodule", &slip));
        assert_eq!((output.status, &result["block"]), (Some(3), &json!("line 2 0")));
        assert_eq!(result["fault"], "the simulation never finishes this block");
    }
}

#[test]
fn a_module_that_cannot_be_simulated_is_refused_with_its_line() {
    let slips = [
        ("f >= 0 &&", "f >= 0 && &&", 6, "does not compile: syntax error"),
        ("!step_x;", "!stepx;", 7, "stepx"),
        ("module line", "module my_line", 1, "no module named `line`"),
        ("[11:0] xk", "[7:0] xk", 1, "has `input [7:0] xk` where it needs `input [11:0] xk`"),
        ("clock", "clk", 1, "no port `input clock`"),
        ("clock, load", "clock, reset, load", 1, "nothing would drive the module's `input reset`"),
    ];
    for (right, wrong, line, cause) in slips {
        let (output, result, _) = verify("line", &with_slip(LINE, right, wrong));
        let error = &result["error"];
        assert_eq!((output.status, &error["line"]), (Some(1), &json!(line)), "{result}");
        assert!(error["message"].as_str().unwrap().contains(cause), "{result}");
    }
}

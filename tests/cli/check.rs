use serde_json::json;

use crate::support::{Folder, Output};

const PROGRAM: &str = "G0 X10\nM300\n/G0 Z5\nG2 X-10 I-10 F600\nM2\n";

#[test]
fn gives_blocks_end_extents_and_warnings() {
    let summary = Folder::new().write("part.nc", PROGRAM).json(&["check", "part.nc"]);
    assert_eq!(
        (&summary["blocks"], &summary["end"]),
        (&json!(5), &json!({"x": -1000, "y": 0, "z": 500}))
    );
    assert_eq!(summary["extents"]["y"], json!({"min": -10.0, "max": 0.0}));
    assert_eq!(summary["warnings"][0]["line"], 2);
}

#[test]
fn agrees_with_run() {
    let folder = Folder::new();
    folder.write("part.nc", PROGRAM);
    let checked = folder.json(&["check", "part.nc", "--block-delete"]);
    let ran = folder.json(&["run", "part.nc", "--block-delete", "--on", "model"]);
    assert_eq!(checked["end"], json!({"x": -1000, "y": 0, "z": 0}));
    for key in ["blocks", "end", "warnings"] {
        assert_eq!(checked[key], ran[key]);
    }
    for text in ["G1 X42949680 F9", "G0 A1", "G1 X1 F0.00001"] {
        folder.write("part.nc", text);
        folder.decastep(&["check", "part.nc"]).exits(1).complains("part.nc:1");
        folder.decastep(&["run", "part.nc", "--on", "model"]).exits(1).complains("part.nc:1");
    }
}

#[test]
fn reads_standard_input() {
    let output = Output::of(Folder::new().command(&["check", "-"]).write_stdin(PROGRAM));
    let output = output.exits(0).complains("warning: <stdin>:2: M300");
    assert!(output.stdout.contains("5 blocks, 1 warning"), "{}", output.stdout);
}

#[test]
fn a_refusal_has_the_line_a_caret_and_a_remedy() {
    let folder = Folder::new();
    folder.write("part.nc", "G0 X1\nG1 X2 W3 G123\n");
    let output = folder.decastep(&["check", "part.nc", "--json"]).exits(1);
    assert_eq!(output.json()["error"]["line"], 2);
    output.complains("part.nc:2:10\n2 | G1 X2 W3 G123\n  |          ^^^^\nhelp: ");
    folder.decastep(&["check", "missing.nc"]).exits(1).complains("missing.nc");
}

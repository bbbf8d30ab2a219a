//! `--plot`, and `--report` as far as it can be held without a browser.

use std::fmt::Write;
use std::fs;

use crate::support::{Folder, example};

#[test]
fn the_picture_in_the_readme_is_what_the_tool_draws() {
    let folder = Folder::new();
    folder.write("first.nc", fs::read(example("first.nc")).unwrap());
    folder.decastep(&["run", "first.nc", "--plot", "first.svg"]).exits(0);
    let kept = fs::read_to_string(example("../docs/images/first.svg")).unwrap();
    let remedy = "in examples/: cargo run -- run first.nc --plot ../docs/images/first.svg";
    assert!(folder.read("first.svg").lines().eq(kept.lines()), "{remedy}");
}

#[test]
fn the_view_suits_the_work() {
    let lathe = example("lathe.toml");
    let cases: [(&str, &[&str], [&str; 2]); 4] = [
        ("G0 Z5\nG1 Z-1 F600\nX9 Y4\n", &[], [">X, mm<", ">Y, mm<"]),
        ("G1 X9 Z-4 F600\n", &[], [">X, mm<", ">Z, mm<"]),
        ("G1 X9 Y5 Z-4 F600\n", &[], [">each arm is", ">Z<"]),
        ("G1 X9 Z-4 F600\n", &["--machine", &lathe], [">Z, mm<", ">X, mm of radius<"]),
    ];
    for (program, flags, labels) in cases {
        let folder = Folder::new();
        folder
            .write("p.nc", program)
            .json(&[&["run", "p.nc", "--on", "model", "--plot", "p.svg"], flags].concat());
        let picture = folder.read("p.svg");
        assert!(labels.iter().all(|label| picture.contains(label)), "{program}");
        assert!(picture.contains("software model") && picture.contains("The largest error"));
    }
}

#[test]
fn the_deviation_is_the_same_whatever_is_drawn() {
    let folder = Folder::new();
    folder.write("p.nc", "G1 X0.05 Y0.03 F600\n");
    for flags in [&[][..], &["--plot", "p.svg"], &["--report", "p.html"]] {
        // F reaches 4 on the way to (5, 3), and the line has 8 ticks.
        assert_eq!(folder.json(&[&["run", "p.nc"], flags].concat())["max_deviation_steps"], 0.5);
    }
}

#[test]
fn a_program_that_does_not_move_has_a_plot_and_a_report() {
    let folder = Folder::new();
    folder
        .write("p.nc", "G4 P0.001\n")
        .json(&["run", "p.nc", "--plot", "p.svg", "--report", "p.html"]);
    let focused = ["run", "p.nc", "--report", "q.html", "--report-lines", "1"];
    folder.decastep(&focused).exits(1).complains("moves anything");
    let page = folder.read("p.html");
    assert!(!folder.read("p.svg").contains("NaN") && page.contains("All 0 "));
    assert!(page.contains("Nothing moves") && !page.contains("Run with --on rtl"));
}

#[test]
fn the_report_of_100_000_long_lines_is_under_5_mb_and_says_what_is_missing() {
    let mut program = String::from("G1 F6000\n");
    for line in 0..100_000 {
        let [x, y, z] = [0.37, 0.11, 0.23].map(|turn| (f64::from(line) * turn).sin() * 0.4);
        writeln!(program, "N{line} X{x:.4} Y{y:.4} Z{z:.4} (<<<< a remark that JSON makes longer)")
            .unwrap();
    }
    let folder = Folder::new();
    folder.write("p.nc", program);
    folder.json(&["run", "p.nc", "--on", "model", "--report", "p.html", "--report-lines", "777-"]);
    let page = folder.read("p.html");
    assert!(page.len() < 5_000_000, "{}", page.len());
    let wanted = [
        "instants are here one by one",
        "of the text's 100,001 lines",
        "No gateware ran",
        "\"N777 X",
    ];
    assert!(wanted.iter().all(|words| page.contains(words)));
}

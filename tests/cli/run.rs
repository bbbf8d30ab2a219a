//! `decastep run` on the back ends that need no other tool.

use serde_json::json;

use crate::support::{Folder, Output, example};

/// Out along a line, and back round a quarter circle.
const SMALL: &str = "G21 G90\nG1 X1 Y0.3 F3000\nG1 X0.5 Y0\nG3 X0 Y0.5 I-0.5 J0\nM2\n";

/// So brisk that a move at real pace takes milliseconds.
const BRISK: &str = "\
[driver]
step_high_ns = 2500
step_low_ns = 2500
dir_setup_ns = 5000
dir_hold_ns = 5000
[axis.x]
steps_per_mm = 100
max_feed = 60000
max_accel = 900000
invert_dir = true
[axis.y]
steps_per_mm = 70
max_feed = 60000
max_accel = 900000
invert_step = true
";

fn small() -> Folder {
    let folder = Folder::new();
    folder.write("small.nc", SMALL);
    folder
}

fn positions(folder: &Folder, log: &str) -> Vec<Vec<i64>> {
    folder.step_log(log).into_iter().map(|row| row[1..].to_vec()).collect()
}

#[test]
fn the_first_example_runs_on_the_gateware_with_no_flag() {
    let output = Folder::new().decastep(&["run", &example("first.nc")]).exits(0);
    assert!(output.stdout.contains("All 10,800 pulses at the pins are the reference's"));
    assert_eq!(output.stderr, "");
}

#[test]
fn every_example_runs_on_the_machine_that_it_is_for() {
    for (program, machine) in [("bracket.nc", "mill.toml"), ("knob.nc", "lathe.toml")] {
        let (program, machine) = (example(program), example(machine));
        let summary =
            Folder::new().json(&["run", &program, "--machine", &machine, "--on", "model"]);
        assert_eq!(summary["warnings"], json!([]));
        assert!(summary["max_deviation_steps"].as_f64().unwrap() <= 1.0, "{summary}");
    }
}

#[test]
fn the_summary_and_the_step_log_agree_for_each_method() {
    let folder = small();
    for method in ["evaluation", "diagonal", "multiplier"] {
        let summary = folder.json(&["run", "small.nc", "--method", method, "--steps", "log.csv"]);
        assert_eq!(summary["steps"], json!({"x": 200, "y": 110, "z": 0}));
        assert_eq!(summary["end"], json!({"x": 0, "y": 50, "z": 0}));
        assert_eq!(summary["equivalent"], true);
        assert!(folder.read("log.csv").starts_with("time_ns,x,y,z\n"));
        let rows = folder.step_log("log.csv");
        assert_eq!(rows.last().unwrap()[1..], [0, 50, 0]);
        assert!(rows.is_sorted_by(|a, b| a[0] < b[0]));
        assert_eq!(rows.len() == 310, method == "evaluation", "only it moves one axis at a time");
    }
}

#[test]
fn gateware_and_model_give_one_log_at_real_pace_with_inverted_pins() {
    let folder = Folder::new();
    folder.write("brisk.toml", BRISK).write("small.nc", SMALL.replace("F3000", "F30000"));
    let run = |on, log| {
        let flags = ["--machine", "brisk.toml", "--pace", "real", "--on", on, "--steps", log];
        folder.json(&[&["run", "small.nc"][..], &flags].concat())
    };
    let (gateware, model) = (run("rtl", "rtl.csv"), run("model", "model.csv"));
    assert_eq!((&gateware["equivalent"], &model["equivalent"]), (&json!(true), &json!(null)));
    assert_eq!(folder.read("rtl.csv"), folder.read("model.csv"));
    assert_eq!(gateware["end"], json!({"x": 0, "y": 35}));
}

#[test]
fn seconds_are_those_of_real_pace_whatever_the_pace() {
    let folder = Folder::new();
    folder.write("small.nc", SMALL.replace("G3", "M0\nT1 M6\nG3"));
    let real = folder.json(&["run", "small.nc", "--on", "model", "--steps", "log.csv"]);
    let compressed = folder.json(&["run", "small.nc", "--on", "model", "--pace", "compressed"]);
    assert_eq!(real["seconds"], compressed["seconds"]);
    let last_step_seconds = folder.step_log("log.csv").last().unwrap()[0] as f64 / 1e9;
    let after_last_step = real["seconds"].as_f64().unwrap() - last_step_seconds;
    assert!((0.0..0.01).contains(&after_last_step), "{after_last_step}");
}

#[test]
fn a_slow_and_noisy_cable_changes_no_step() {
    let folder = Folder::new();
    let zigzag: String =
        (1..=40).map(|n| format!("X{} Y0.0{}\n", f64::from(n) / 20.0, n % 7)).collect();
    folder.write("zigzag.nc", format!("G1 F600\n{zigzag}M2\n"));
    folder.json(&["run", "zigzag.nc", "--steps", "clean.csv"]);
    let noisy = ["run", "zigzag.nc", "--damage", "100", "--latency", "1", "--steps", "noisy.csv"];
    assert_eq!(folder.json(&noisy)["equivalent"], true);
    assert_eq!(positions(&folder, "noisy.csv"), positions(&folder, "clean.csv"));
}

#[test]
fn a_program_from_a_pipe_gives_a_log_on_a_pipe() {
    let folder = Folder::new();
    let mut command = folder.command(&["run", "-", "--steps", "-"]);
    let output = Output::of(command.write_stdin("G1 X0.02 F100\nM2\n")).exits(0);
    let rows: Vec<_> = output.stdout.lines().map(|row| row.split_once(',').unwrap().1).collect();
    assert_eq!(rows, ["x,y,z", "1,0,0", "2,0,0"]);
    output.complains("All 2 pulses");
}

#[test]
fn a_program_that_moves_nothing_runs() {
    let folder = Folder::new();
    folder.write("still.nc", "M3 S100\nG4 P1\nM0\nM2\n");
    let summary = folder.json(&["run", "still.nc", "--vcd", "still.vcd", "--plot", "still.svg"]);
    assert_eq!((&summary["steps"]["x"], &summary["equivalent"]), (&json!(0), &json!(true)));
}

#[test]
fn a_compiled_file_gives_the_steps_of_its_program() {
    let folder = small();
    folder.json(&["compile", "small.nc", "-o", "small.job"]);
    folder.json(&["run", "small.nc", "--steps", "text.csv"]);
    assert_eq!(folder.json(&["run", "small.job", "--steps", "job.csv"])["equivalent"], true);
    assert_eq!(positions(&folder, "job.csv"), positions(&folder, "text.csv"));
    let lathe = example("lathe.toml");
    folder.decastep(&["run", "small.job", "--machine", &lathe]).exits(1).complains("other axes");
}

#[test]
fn a_board_gives_its_clock_and_its_limits() {
    let folder = small();
    assert_eq!(folder.json(&["run", "small.nc", "--board", "icebreaker"])["equivalent"], true);
    folder.decastep(&["run", "small.nc", "--board", "icestick"]).exits(1).complains("help:");
}

#[test]
fn a_late_mistake_is_refused_before_any_file_is_made() {
    let folder = Folder::new();
    folder.write("bad.nc", "G1 X1 F100\nG2 X20 Y0 R4\n");
    let output = folder.decastep(&["run", "bad.nc", "--steps", "log.csv", "--vcd", "run.vcd"]);
    output.exits(1).complains("bad.nc:2").complains("^").complains("help:");
    assert_eq!(folder.files(), ["bad.nc"]);
}

#[test]
fn an_output_never_replaces_the_program_or_another_output() {
    let folder = small();
    folder.decastep(&["run", "small.nc", "--steps", "./small.nc"]).exits(1);
    folder.decastep(&["run", "small.nc", "--steps", "out", "--vcd", "out"]).exits(1);
    folder.decastep(&["run", "small.nc", "--steps", "-", "--vcd", "-"]).exits(2);
    folder.decastep(&["run", "small.nc", "--on", "model", "--vcd", "run.vcd"]).exits(2);
    assert_eq!((folder.files(), folder.read("small.nc")), (vec!["small.nc".into()], SMALL.into()));
}

/// The width of each signal called `name`, and all the values that the first of them takes.
fn signal(vcd: &str, name: &str) -> (Vec<u32>, Vec<u64>) {
    let declared: Vec<_> = (vcd.lines().map(|line| line.split(' ').collect::<Vec<_>>()))
        .filter(|words| words[0] == "$var" && words[4] == name)
        .collect();
    let value = |line: &str| {
        let digits = line.strip_suffix(declared.first()?[3])?;
        let digits = if line.starts_with('b') {
            digits[1..].strip_suffix(' ')?
        } else {
            digits.get(..1).filter(|_| digits.len() == 1)?
        };
        u64::from_str_radix(digits, 2).ok()
    };
    let widths = declared.iter().map(|words| words[2].parse().unwrap()).collect();
    (widths, vcd.lines().filter_map(value).collect())
}

#[test]
fn the_default_waveforms_have_the_pins_alone() {
    let folder = small();
    folder.json(&["run", "small.nc", "--vcd", "run.vcd"]);
    let vcd = folder.read("run.vcd");
    assert!(vcd.lines().all(|line| !line.starts_with("$var") || line.starts_with("$var wire 1 ")));
    assert!(signal(&vcd, "clock").0.is_empty());
    assert_eq!(signal(&vcd, "step_x").1.iter().sum::<u64>(), 200);
    assert_eq!(signal(&vcd, "dir_x"), (vec![1], vec![1, 0]));
    assert!(folder.read("run.gtkw").contains("[dumpfile] \"run.vcd\""));
}

#[test]
fn all_signals_of_a_range_of_lines_show_that_range() {
    let folder = small();
    folder.write("run.gtkw", "somebody's own");
    folder.json(&["run", "small.nc", "--vcd", "run.vcd", "--signals", "all", "--vcd-lines", "4"]);
    let vcd = folder.read("run.vcd");
    assert_eq!(signal(&vcd, "line"), (vec![32], vec![3, 4]));
    assert_eq!(signal(&vcd, "step_y").0, [1]);
    assert_eq!(signal(&vcd, "position_y").1.last(), Some(&50));
    assert!(vcd.contains("$scope module arc $end") && vcd.contains("$scope module line_x $end"));
    assert_eq!(folder.read("run.gtkw"), "somebody's own");
    folder.decastep(&["run", "small.nc", "--vcd", "run.vcd", "--vcd-lines", "40-"]).exits(1);
}

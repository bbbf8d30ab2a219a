//! `turn` and `wheel`, from job file to program. The manual's page covers what they print.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Folder, Output, example};

/// A copy of the example jobs.
fn jobs() -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(example("turning")).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    folder
}

fn run(folder: &Folder, arguments: &str) -> (i32, Value) {
    let mut command = folder.command(&arguments.split(' ').collect::<Vec<_>>());
    let output = Output::of(command.arg("--json").env("DECASTEP_TEMPLATES", "library"));
    (output.status.unwrap(), output.json())
}

fn edit(folder: &Folder, file: &str, from: &str, to: &str) {
    assert!(folder.read(file).contains(from), "{from}");
    folder.write(file, folder.read(file).replace(from, to));
}

#[test]
fn both_examples_run_on_the_gateware() {
    let folder = jobs();
    for (job, passes) in [("turn pin.toml", 1), ("wheel wheel.toml", 2)] {
        let (status, made) = run(&folder, &format!("{job} -o out.nc"));
        assert_eq!((status, &made["passes"]), (0, &passes.into()), "{made}");
        let (status, ran) = run(&folder, "run out.nc --machine lathe.toml");
        assert_eq!((status, &ran["equivalent"]), (0, &true.into()), "{ran}");
    }
}

#[test]
fn a_fault_in_a_job_is_named_and_nothing_is_written() {
    let faults = [
        (
            "turn pin.toml",
            "pin.toml",
            "blank_diameter",
            "blank_diamter",
            "did you mean `blank_diameter`",
        ),
        ("turn pin.toml", "pin.toml", "profile =", "version = 2\nprofile =", "update decastep"),
        ("turn pin.toml", "pin.toml", "pin.csv", "pun.csv", "no file pun.csv"),
        ("turn pin.toml", "pin.toml", "gauge_z = -20", "gauge_z = 20", "no single diameter"),
        ("turn pin.toml", "pin.toml", "limit_n = 250", "limit_n = 0.01", "allow less than"),
        ("turn pin.toml", "pin.csv", "4,-25", "4,-5", "undercut"),
        ("wheel wheel.toml", "wheel.toml", "[50, 500]", "[50]", "two numbers"),
        ("wheel wheel.toml", "wheel.toml", "tread.csv", "tread", "no template of that name"),
        (
            "wheel wheel.toml",
            "wheel.toml",
            "insert_radius = 12",
            "insert_radius = 16",
            "does not fit",
        ),
        ("wheel wheel.toml", "wheel.toml", "origin_x = 465", "origin_x = 365", "nothing to cut"),
    ];
    for (job, file, right, wrong, words) in faults {
        let folder = jobs();
        edit(&folder, file, right, wrong);
        let (status, result) = run(&folder, &format!("{job} -o out.nc --plot out.svg"));
        assert!(status == 1 && result.to_string().contains(words), "{wrong}: {result}");
        assert!(result["error"]["line"].is_number(), "{result}");
        assert!(!folder.path("out.nc").exists() && !folder.path("out.svg").exists());
    }
}

#[test]
fn an_output_replaces_no_input_and_comes_only_with_the_other() {
    let folder = jobs();
    assert_eq!(run(&folder, "turn pin.toml -o ./pin.csv").0, 1);
    assert_eq!(run(&folder, "turn pin.toml -o out.nc --plot absent/out.svg").0, 1);
    assert!(!folder.path("out.nc").exists());
    assert_eq!(run(&folder, "turn pin.toml").0, 0);
}

#[test]
fn a_template_from_the_library_gives_the_same_job() {
    let folder = jobs();
    let by_path = run(&folder, "wheel wheel.toml");
    assert_eq!(run(&folder, "wheel --add tread.csv --name invented").0, 0);
    for refused in ["tread.csv --name invented", "tread.csv --name ../out", "pin.csv"] {
        assert_eq!(run(&folder, &format!("wheel --add {refused}")).0, 1, "{refused}");
    }
    assert_eq!(run(&folder, "wheel --list").1["templates"].as_array().unwrap().len(), 1);
    edit(&folder, "wheel.toml", "tread.csv", "invented");
    assert_eq!(run(&folder, "wheel wheel.toml"), by_path);
}

#[test]
fn each_line_of_standard_input_is_acted_on_before_the_next_and_scrap_stops_the_cycle() {
    let folder = jobs();
    let mut cycle = Command::new(env!("CARGO_BIN_EXE_decastep"));
    cycle
        .args("turn pin.toml -o next.nc --measurements - --json".split(' '))
        .current_dir(folder.path(""));
    let mut cycle =
        cycle.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut gauge = cycle.stdin.take().unwrap();
    let mut answers = BufReader::new(cycle.stderr.take().unwrap()).lines();
    for (diameter, answer, shank) in [
        ("12", "blank 1", "X4.4 Z-25 F129.5"),
        ("8.008", "good", "X4.4 Z-25 F129.5"),
        ("13", "blank 2", "X4.398 Z-25 F82.9"),
        ("8.02", "SCRAP", "X4.398 Z-25 F82.9"),
    ] {
        writeln!(gauge, "{diameter}").unwrap();
        assert!(answers.next().unwrap().unwrap().contains(answer));
        assert!(folder.read("next.nc").contains(shank));
    }
    let output = cycle.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &result["good"], &result["scrap"]),
        (Some(3), &1.into(), &1.into())
    );
}

#[test]
fn a_fault_late_in_the_measurements_is_found_before_the_first_program() {
    let folder = jobs();
    edit(&folder, "measured.csv", "12.04", "10.5");
    let (status, result) = run(&folder, "turn pin.toml -o {n}.nc --measurements measured.csv");
    assert_eq!((status, &result["error"]["line"]), (1, &5.into()), "{result}");
    assert!(!folder.path("001.nc").exists());
}

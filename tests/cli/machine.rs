//! Operating a machine through `serve` and `--port`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::served::{self, Served, homing_mill, json_of, mill, signal, wait_until};

fn plain_board() -> Served {
    Served::new(&mill("", "", ""), "--on model --latency 16")
}

#[test]
fn the_gateware_survives_a_noisy_line_and_a_killed_host() {
    served::a_noisy_line_and_a_killed_host_change_no_step("rtl", 1000);
}

#[test]
fn the_model_survives_a_noisy_line_and_a_killed_host() {
    served::a_noisy_line_and_a_killed_host_change_no_step("model", 20_000);
}

#[test]
fn a_host_killed_at_full_feed_loses_no_step() {
    served::a_host_killed_at_full_feed_loses_no_step("model", 600, "abandoned");
}

#[test]
fn homing_finds_the_switches_to_the_step() {
    served::homing_finds_the_switches_to_the_step("model");
}

#[test]
fn ctrl_c_brakes_and_only_the_same_job_resumes() {
    let board = plain_board();
    board.write("cut.nc", "G1 X300 F6000\nM2\n");
    board.write("other.nc", "G1 X300 F6000\nY1\nM2\n");
    board.fail("run cut.nc --resume", 1, "no job to resume");
    let host = board.set_going("run cut.nc --feed-override 10");
    board.fail("status", 3, "is in use");
    signal(&host, "INT");
    let output = host.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    let status = board.succeed("status");
    assert_eq!(status["speed_percent"], 0);
    let place = format!("line 1, X{:.3}", status["position"]["x"].as_f64().unwrap());
    assert!(String::from_utf8(output.stderr).unwrap().contains(&place));
    board.fail("run other.nc --resume", 1, "another program");
    board.succeed("run cut.nc --resume --spin-up 0");
    board.fail("run cut.nc --resume", 1, "no job to resume");
    board.stop_on_path_of("cut.nc");
}

#[test]
fn a_job_waits_for_the_operator() {
    let board = plain_board();
    board.write("tools.nc", "G0 X1\nT2 M6\nG0 X2\nM0\nG0 X3\nM2\n");
    let mut host = board.command("run tools.nc").stdin(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(host.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(notes.any(|note| note.contains("line 2: put in tool 2")));
    host.stdin.take().unwrap().write_all(b"\n").unwrap();
    assert!(notes.any(|note| note.contains("stopped at line 4, X2.000")));
    assert_eq!(host.wait().unwrap().code(), Some(3));
    board.succeed("run tools.nc --resume --spin-up 0 --no-pause");
    board.stop_on_path_of("tools.nc");
}

#[test]
fn the_override_scales_the_feed() {
    let board = plain_board();
    board.write("cut.nc", "M0\nG1 X5 F600\nM2\n");
    let mut host =
        board.command("run cut.nc --feed-override 70").stdin(Stdio::piped()).spawn().unwrap();
    host.stdin.take().unwrap().write_all(b"-\n-\n-\n+\nr\n").unwrap();
    json_of(host.wait_with_output().unwrap());
    let (rows, _) = board.stop_on_path_of("cut.nc");
    // The quickest stretch, since a host that is kept waiting makes the board brake.
    let quickest_ns = rows.windows(101).map(|steps| steps[100].0 - steps[0].0).min().unwrap();
    assert!(quickest_ns.abs_diff(200_000_000) < 1_000_000, "{quickest_ns}");
}

#[test]
fn programs_and_jogs_count_from_the_work_zero() {
    let board = plain_board();
    board.write("part.nc", "G0 X1 Y1\nG55 Z1\nM2\n");
    assert_eq!(board.succeed("jog x=2 Y-1.5")["steps"], json!({ "x": 200, "y": -150, "z": 0 }));
    assert_eq!(
        board.succeed("zero x y=0.5")["work_position"],
        json!({ "x": 0.0, "y": 0.5, "z": 0.0 })
    );
    board.succeed("zero z=2 --system G55");
    let summary = board.succeed("run part.nc");
    assert_eq!(summary["end"], json!({ "x": 300, "y": -100, "z": -100 }));
    assert!(summary["max_deviation_steps"].as_f64().unwrap() < 1.0);
    assert_eq!(board.succeed("jog --to x=0")["steps"]["x"], 200);
    board.fail("jog a=1", 1, "no A axis");
    board.succeed("zero --clear");
    assert_eq!(board.succeed("run part.nc")["end"], json!({ "x": 100, "y": 100, "z": 100 }));
}

#[test]
fn a_work_zero_does_not_outlive_the_power() {
    let mut board = plain_board();
    board.write("part.nc", "G0 X1\nM2\n");
    board.succeed("zero");
    board.power_cycle("--on model");
    board.succeed("jog x=1");
    board.fail("run part.nc", 1, "work zero is lost");
}

#[test]
fn a_machine_with_switches_is_homed_first_and_keeps_to_its_travel() {
    let board = homing_mill("model");
    board.write("part.nc", "G0 X2\nG0 X101\nM2\n");
    board.fail("run part.nc", 1, "decastep home");
    board.fail("home --first y", 1, "how to home Y");
    board.succeed("home");
    board.fail("run part.nc", 1, "part.nc:2");
    board.fail("jog x=-1", 1, "past its limit of 0");
    assert_eq!(board.stop().1["end"]["x"], -280);
}

#[test]
fn a_run_from_a_line_comes_from_above() {
    let board = plain_board();
    board.write("part.nc", "G0 Z1\nX2\nG1 Z-0.5 F600\nX3\nY1\nM2\n");
    board.succeed("run part.nc --from-line 5");
    let (rows, _) = board.stop_on_path_of("part.nc --from-line 5");
    assert!(rows.iter().all(|(_, at)| at[0] == 0 || at[0] == 300 || at[2] == 100));
    assert_eq!(rows.last().unwrap().1, [300, 100, -50]);
}

#[test]
fn wrong_ports_are_explained() {
    let mut board = plain_board();
    signal(board.server(), "STOP");
    board.fail("status", 3, "no decastep board answers");
    signal(board.server(), "CONT");
    wait_until("an answer", || board.command("status").output().unwrap().status.success());
    board.switch_off();
    board.fail("status", 3, "there is no port board");
    board.write("board", "not a port");
    board.fail("status", 3, "not a usable serial port");
}

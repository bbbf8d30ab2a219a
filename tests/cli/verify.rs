//! `decastep verify`.

use serde_json::json;

use crate::support::{Folder, Output};

#[test]
fn a_short_campaign_on_the_gateware_says_what_it_did_not_reach() {
    let summary = Folder::new().json(&["verify", "--narrow", "--cases", "2", "--seed", "3"]);
    assert_eq!((&summary["equivalent"], &summary["cases"]), (&json!(true), &json!(2)));
    assert!(summary["not_covered"].as_array().unwrap().contains(&json!("drills: watchdog")));
}

#[test]
fn a_campaign_runs_until_it_has_its_ticks() {
    let summary = Folder::new().json(&["verify", "--on", "model", "--ticks", "2e5"]);
    assert!(summary["ticks"].as_u64().unwrap() >= 200_000);
    assert_eq!(summary["equivalent"], json!(null));
}

#[test]
fn a_port_is_not_touched_until_the_motors_are_said_to_be_off() {
    let folder = Folder::new();
    let answer =
        |text| Output::of(folder.command(&["verify", "--port", "absent"]).write_stdin(text));
    answer("").exits(1).complains("disconnected");
    answer("no\n").exits(1).complains("--yes");
    answer("yes\n").exits(3).complains("no port");
}

#[cfg(unix)]
#[test]
fn a_campaign_runs_on_a_port() {
    use crate::served::{Served, mill};
    let board = Served::new(&mill("", "", ""), "--on model");
    let summary = board.succeed("verify --yes --cases 6");
    assert_eq!((&summary["cases"], &summary["failure"]), (&json!(6), &json!(null)));
}

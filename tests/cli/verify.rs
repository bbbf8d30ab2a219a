//! `decastep verify`.

use serde_json::json;

use crate::support::Folder;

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

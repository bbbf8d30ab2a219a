//! `trace`: the textbook's tables, from the gateware.

use crate::support::Folder;

fn trace(words: &str) -> String {
    let arguments: Vec<_> = ["trace"].into_iter().chain(words.split(' ')).collect();
    Folder::new().decastep(&arguments).exits(0).stdout
}

fn column(words: &str, name: &str) -> Vec<i64> {
    let csv = trace(&format!("{words} --csv"));
    let place = csv.lines().next().unwrap().split(',').position(|heading| heading == name).unwrap();
    csv.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_line_to_5_3_is_the_textbook_s() {
    let expected =
        "tick,x,y,f\n1,1,0,-3\n2,1,1,2\n3,2,1,-1\n4,2,2,4\n5,3,2,1\n6,4,2,-2\n7,4,3,3\n8,5,3,0\n";
    assert_eq!(trace("line 5 3 --csv"), expected);
    let sheet = trace("line -5 -3");
    assert!(sheet.contains("   2    -3  < 0    -Y  -3 + 5 =  2  -1  -1\n"), "{sheet}");
    assert!(sheet.contains(" 0  ·   ·   ·   ·   ●───○\n"), "{sheet}");
}

#[test]
fn the_quarter_circle_of_radius_5_is_the_textbook_s_in_all_eight_mirrors() {
    for arc in ["5 0 0 5", "0 5 -5 0", "-5 0 0 -5", "0 -5 5 0"] {
        let mirrored: Vec<_> = arc.split(' ').collect();
        let mirrored = [1, 0, 3, 2].map(|place| mirrored[place]).join(" ");
        for words in [format!("arc {arc} --ccw"), format!("arc {mirrored} --cw")] {
            assert_eq!(column(&words, "f"), [-9, -8, -5, 0, -7, 0, -5, 4, 1, 0], "{words}");
        }
    }
    assert_eq!(column("arc 5 0 0 5 --ccw", "x"), [4, 4, 4, 4, 3, 3, 2, 2, 1, 0]);
    assert_eq!(column("arc 5 0 0 5 --cw", "tick").len(), 30);
    assert_eq!(column("arc 3 -4 3 -4 --cw", "tick").len(), 40);
}

#[test]
fn an_axis_with_no_travel_never_steps() {
    assert_eq!(trace("line 0 -2 --csv"), "tick,x,y,f\n1,0,-1,0\n2,0,-2,0\n");
}

#[test]
fn the_other_methods_draw_the_same_line() {
    assert_eq!(column("line 5 3 --method diagonal", "y"), [1, 1, 2, 2, 3]);
    assert_eq!(column("line 3 5 --method diagonal", "f"), [-2, 1, -1, 2, 0]);
    assert_eq!(
        column("line 5 -3 --method multiplier", "y"),
        [0, 0, -1, -1, -2, -2, -2, -3, -3, -3]
    );
}

#[test]
fn a_register_of_7_passes_the_slots_of_4_2_and_1() {
    assert_eq!(column("multiplier 7", "x"), [0, 1, 2, 3, 4, 4, 5, 6, 7, 7]);
    assert!(trace("multiplier 7").contains("   3        2     8.2.     ..2.  2\n"));
    let csv = trace("multiplier 7 0 -3 --decades 2 --csv");
    assert!(csv.starts_with("tick,x,y,z\n1,0,0,0\n") && csv.ends_with("\n100,7,0,-3\n"), "{csv}");
}

#[test]
fn json_has_the_rows_and_the_worst_lead() {
    let result = Folder::new().json(&["trace", "multiplier", "8"]);
    assert_eq!(result["rows"][3], serde_json::json!({ "tick": 4, "x": 4 }));
    assert_eq!((&result["ticks"], &result["max_lead_steps"]), (&10.into(), &0.8.into()));
}

#[test]
fn the_waveforms_have_the_pins_and_the_registers() {
    let folder = Folder::new();
    folder.decastep(&["trace", "line", "2", "1", "--vcd", "t.vcd", "--plot", "t.svg"]).exits(0);
    assert_eq!(folder.files(), ["t.gtkw", "t.svg", "t.vcd"]);
    let vcd = folder.read("t.vcd");
    assert!([" step_y ", " uart_rx ", " f "].iter().all(|name| vcd.contains(name)));
    // The start, the four places, and the legend's sample.
    assert_eq!(folder.read("t.svg").matches("<circle").count(), 6);
}

#[test]
fn what_cannot_be_traced_is_refused_and_leaves_no_file() {
    let cases = [
        ("line 0 0", 1, "no ticks"),
        ("line 2147483647 -2147483648", 1, "100000 at most"),
        ("line 10000 1 --method multiplier", 1, "four decades"),
        ("multiplier 37 --decades 1", 1, "at least 2"),
        ("multiplier 3 --decades 5", 1, "at most 4"),
        ("arc 5 0 0 9 --ccw", 1, "such as 0 5"),
        ("arc 0 0 0 0 --cw", 1, "centre"),
        ("arc 20000 0 20000 0 --cw", 1, "100000 at most"),
        ("arc -2147483648 0 0 1 --cw", 1, "too large"),
        ("arc 5 0 0 5", 2, "--ccw"),
        ("line 1.5 2", 2, "1.5"),
        ("line 1 2 --csv --json", 2, "--csv"),
        ("line 1 2 --report t.svg", 1, "a name of its own"),
    ];
    let folder = Folder::new();
    for (words, status, complaint) in cases {
        let arguments: Vec<_> =
            ["trace"].into_iter().chain(words.split(' ')).chain(["--plot", "t.svg"]).collect();
        folder.decastep(&arguments).exits(status).complains(complaint);
    }
    assert!(folder.files().is_empty());
}

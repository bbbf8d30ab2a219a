//! The HTML report in headless Chromium. A script added to the page uses it as a reader would.

use serde_json::{Value, json};

use crate::support::{Folder, Output, example};

/// What each test's script may call.
const HANDS: &str = r#"
const click = (id, times = 1) => { while (times--) document.getElementById(id).click(); };
const press = (key) => dispatchEvent(new KeyboardEvent("keydown", { key }));
const wait = (ms) => new Promise((done) => setTimeout(done, ms));
const all = (selector) => [...document.querySelectorAll(selector)];
const text = (selector) => all(selector).map((found) => found.textContent).join("|");
const pixels = (id, [red, green, blue]) => {
  const canvas = document.getElementById(id);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, at) => at % 4 == 0 && data[at] == red && data[at + 1] == green && data[at + 2] == blue).length;
};
const [BLUE, AMBER, GREEN] = [[23, 85, 181], [255, 217, 143], [20, 143, 107]];
"#;

/// Opens `r.html` and gives what `script` returns. Any error on the page fails the test.
fn browse(folder: &Folder, script: &str) -> Value {
    let listener =
        "<head><script>var errors = []; onerror = (error) => errors.push(error)</script>";
    let driver = format!(
        "<script>(async () => {{ {HANDS} {script} }})().catch((error) => errors.push(String(error)))\
         .then((found) => {{ document.documentElement.textContent = JSON.stringify({{ errors, found }}) }})</script>"
    );
    folder.write("driven.html", folder.read("r.html").replacen("<head>", listener, 1) + &driver);
    let profile = format!("--user-data-dir={}", folder.path("profile").display());
    let page = format!("file://{}", folder.path("driven.html").display());
    let flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --no-first-run \
                 --disable-component-update --window-size=1400,1200 --virtual-time-budget=5000 --dump-dom";
    let arguments: Vec<_> = flags.split_whitespace().chain([profile.as_str(), &page]).collect();
    let dom = Output::of(&mut folder.tool("chromium", &arguments)).exits(0).stdout;
    let json = &dom[dom.find('{').unwrap()..=dom.rfind('}').unwrap()];
    let result: Value =
        serde_json::from_str(&json.replace("&lt;", "<").replace("&gt;", ">")).unwrap();
    assert_eq!(result["errors"], json!([]));
    result["found"].clone()
}

fn report_of(arguments: &[&str], program: &str) -> Folder {
    let folder = Folder::new();
    folder.write("p.nc", program).json(&[arguments, &["--report", "r.html"]].concat());
    folder
}

#[test]
fn one_cursor_steps_and_plays_through_registers_table_and_methods() {
    let found = browse(
        &report_of(&["trace", "line", "5", "3"], ""),
        r##"const seen = () => [text("#registers tr:nth-child(2) td"), text(".row.current").trim()[0]];
        const ticks = [seen()];
        click("forward", 2); ticks.push(seen());
        press("ArrowLeft"); ticks.push(seen());
        click("play"); await wait(2000); ticks.push(seen());
        return { ticks, button: text("#play"), methods: text("#methods .bar > *"),
                 ends: text("#methods td:last-child"), drawn: pixels("path", BLUE) > 100 && pixels("path", AMBER) > 100 };"##,
    );
    let methods = "evaluation|8 ticks, within 0.50 steps|diagonal|5 ticks, within 0.25 steps|multiplier|10 ticks, within 0.38 steps";
    let ticks =
        [["X|0|+1|−3|1", "1"], ["X|2|+1|−1|2", "3"], ["X|−3|·|2|1", "2"], ["X|3|+1|0|5", "8"]];
    let expected = json!({ "ticks": ticks, "button": "Play", "methods": methods, "ends": "5|3|5|3|5|3", "drawn": true });
    assert_eq!(found, expected);
}

#[test]
fn the_multiplier_lights_its_counter_outputs_and_gates() {
    let found = browse(
        &report_of(&["trace", "multiplier", "37"], ""),
        r##"const lit = (part) => all(part).flatMap((found, place) => found.classList.contains("lit") ? [place] : []);
        const seen = () => [text(".circuit .digit"), lit(".output"), lit(".and"), lit(".or")];
        const ticks = [seen()];
        click("forward", 2); ticks.push(seen());
        click("forward", 17); ticks.push(seen());
        return ticks;"##,
    );
    // 37 is 0011 0111. At tick 20 the first decade's 9 lets the second, which stands at 1, offer 8 and 4.
    assert_eq!(
        found,
        json!([["0|0", [0], [], []], ["2|0", [0, 2], [2], [0]], ["9|1", [4, 5], [5], [0]]])
    );
}

#[test]
fn a_run_zooms_to_single_steps_at_real_times_and_its_text_stays_text() {
    let remark = "(</script><img src=x onerror=errors.push`run`> {{data}})";
    let program = format!("G1 X3 Y2 F600 {remark}\nG4 P2\nG2 X3 Y2 I1\n");
    let found = browse(
        &report_of(&["run", "p.nc"], &program),
        r##"const [path, charts] = [document.getElementById("path").dataset, document.getElementById("charts").dataset];
        const zoom = () => [path.stepPx > 7, charts.singlePulses];
        const zooms = [zoom()];
        all(".row")[2].click();
        const [tick, seconds, line] = text("#place").split(" · ");
        click("path-steps"); click("time-pulses"); zooms.push(zoom());
        return { zooms, tick, tenths: Math.round(parseFloat(seconds) * 10), line, unit: text("#registers .unit").split(" · ")[0],
                 first: all(".row")[0].lastChild.textContent, outside: all("[src], [href]").length };"##,
    );
    // 3.6 mm at 10 mm/s and the dwell come before the circle.
    let expected = json!({
        "zooms": [[false, "false"], [true, "true"]], "tick": "tick 501 of 1,300", "tenths": 24, "line": "line 3",
        "unit": "Arc unit", "first": program.lines().next(), "outside": 0,
    });
    assert_eq!(found, expected);
}

#[test]
fn a_thinned_report_still_leads_to_single_steps_and_the_largest_error() {
    let moves =
        (0..100_000).map(|line| format!("X0.{} Y{:.3}\n", line % 2, f64::from(line) * 0.003));
    let found = browse(
        &report_of(
            &["run", "p.nc", "--on", "model"],
            &moves.fold("G1 F6000\n".into(), |all: String, one| all + &one),
        ),
        r##"press("End");
        const last = text(".row.current span");
        location.hash = "tick=432100&zoom"; await wait(100);
        const whole = !text("#registers").includes("Thinned") && pixels("path", BLUE) > 100;
        click("to-worst");
        const worst = text("#registers .unit").includes(text("#facts div:last-child dd"));
        return { last, whole, worst, origin: text("#origin").split(":")[0], note: text("#notes li").split(":")[0] };"##,
    );
    let expected = json!({ "last": "100001", "whole": true, "worst": true, "origin": "No gateware ran", "note": "Thinned out" });
    assert_eq!(found, expected);
}

#[test]
fn a_five_axis_report_has_the_tip_on_the_part_and_the_tool_s_direction() {
    let machine = example("five-axis/table-table.toml");
    let program = "T1 M6\nTRAORI\nG1 X4 Y0 Z1 A3=0.6 B3=0 C3=0.8 F600\n";
    let found = browse(
        &report_of(&["run", "p.nc", "--on", "model", "--machine", &machine], program),
        r##"const run = new Run(JSON.parse(text("#data")).run);
        const last = (parts) => parts.map((part) => Math.round(part.at(-1) * 100) + 0);
        return [last(run.tip), last(run.tool), pixels("path", GREEN) > 50];"##,
    );
    assert_eq!(found, json!([[400, 0, 100], [60, 0, 80], true]));
}

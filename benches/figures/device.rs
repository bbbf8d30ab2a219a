//! What the gateware does, from the pins of the simulated Verilog.

use std::fmt::Write;

use decastep_boards::BOARDS;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::support::Folder;
use crate::{MILL_LIMITS, machine, show};

pub fn measure() {
    step_rates();
    arcs_and_gaps();
    short_blocks();
    path_error();
}

struct Ran {
    summary: Value,
    instants: usize,
    /// From the first pulse to the last.
    seconds: f64,
}

impl Ran {
    fn on(board: &str, machine: &str, program: &str, flags: &[&str]) -> Self {
        let folder = Folder::new();
        folder.write("machine.toml", machine).write("part.nc", program);
        let run = ["run", "part.nc", "--machine", "machine.toml", "--steps", "steps.csv"];
        let summary =
            folder.json(&[&run, &["--on", "verilator", "--board", board][..], flags].concat());
        assert_eq!(summary["equivalent"], true);
        let log = folder.step_log("steps.csv");
        Self {
            summary,
            instants: log.len(),
            seconds: (log[log.len() - 1][0] - log[0][0]) as f64 / 1e9,
        }
    }

    fn millions_a_second(&self) -> f64 {
        (self.instants - 1) as f64 / self.seconds / 1e6
    }
}

fn step_rates() {
    for board in &BOARDS {
        let built = Folder::new().json(&["build", "--board", board.name, "--out", "."]);
        let axes = board.identity.channels;
        let words: String =
            "XYZABC".chars().take(axes.into()).map(|axis| format!(" {axis}150")).collect();
        let file = machine("method = \"diagonal\"", axes, 100, MILL_LIMITS);
        let ran = Ran::on(board.name, &file, &format!("G0{words}\n"), &[]);
        let figure = format!(
            "{:.1} million at {} MHz; timing allows {} MHz",
            ran.millions_a_second(),
            built["clock_mhz"],
            built["fmax_mhz"]
        );
        show(format!("{}: steps/s on each of {axes} axes", board.name), figure);
    }
}

fn arcs_and_gaps() {
    let file = machine("", 3, 100, MILL_LIMITS);
    for (unit, program) in [("line", "G1 X400 Y300 F600\n"), ("arc", "G2 X0 Y0 I100 F600\n")] {
        let rate = Ran::on("icebreaker", &file, program, &[]).millions_a_second();
        show(format!("icebreaker: {unit} ticks/s"), format!("{rate:.1} million"));
    }
    let laps = "G1 X40 Y10 F600\nG3 X40 Y90 J40\nG1 X0 Y80\nG3 X0 Y0 J-40\n".repeat(10);
    let lost = &Ran::on("icebreaker", &file, &laps, &[]).summary["beats_lost"];
    show("icebreaker: idle beats between queued blocks", lost);
}

/// A saddle-shaped loop in blocks of 0.01 mm, on a machine quick enough not to be the limit.
fn short_blocks() {
    const BLOCKS: u32 = 30_000;
    let mut program = String::from("G1 F60000\n");
    for block in 1..=BLOCKS {
        let (sin, cos) = (f64::from(block) / 1000.0).sin_cos();
        let (x, y, z) = (10.0 * sin, 10.0 - 10.0 * cos, 4.0 * sin * cos);
        writeln!(program, "X{x:.5} Y{y:.5} Z{z:.5}").unwrap();
    }
    let file = machine("subdivision = 16", 3, 100, "max_feed = 60000\nmax_accel = 100000");
    let ran = Ran::on("icebreaker", &file, &program, &["--pace", "real", "--latency", "16"]);
    show(
        "icebreaker: short blocks/s, 16 ms latency",
        format!("{:.0}", f64::from(BLOCKS) / ran.seconds),
    );

    let folder = Folder::new();
    folder.write("machine.toml", file).write("part.nc", program);
    folder.json(&[
        "compile",
        "part.nc",
        "--machine",
        "machine.toml",
        "--board",
        "icebreaker",
        "-o",
        "part.job",
    ]);
    let job = decastep_host::job::Job::load(&folder.path("part.job")).unwrap();
    let mut line = Vec::new();
    for (number, packet) in job.packets().map(Result::unwrap).enumerate() {
        let command = decastep_wire::Command::Data {
            reserve_bytes: packet.reserve_bytes,
            records: &packet.records,
        };
        decastep_wire::Frame::Numbered { number: number as u8, command }.write(&mut line);
    }
    show(
        "icebreaker: bytes a short block, framing included",
        format!("{:.1}", line.len() as f64 / f64::from(BLOCKS)),
    );
}

/// Random lines and helices whose ends lie between steps, on three unlike pitches.
fn path_error() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut program = String::from("G91 F600\n");
    for _ in 0..100 {
        let [x, y, z, i, j] = [(); 5].map(|()| f64::from(random.random_range(-2000..2000)) / 1e3);
        writeln!(program, "G1 X{x} Y{y} Z{z}").unwrap();
        writeln!(program, "G2 X{:.3} Y{:.3} Z{x} I{i} J{j}", i - j, i + j).unwrap();
    }
    let tables = [('x', 80.0), ('y', 53.333), ('z', 157.48)]
        .map(|(axis, steps)| format!("[axis.{axis}]\nsteps_per_mm = {steps}\n{MILL_LIMITS}\n"));
    for subdivision in [16, 64] {
        let file = format!("subdivision = {subdivision}\n{}", tables.concat());
        let steps = &Ran::on("icebreaker", &file, &program, &[]).summary["max_deviation_steps"];
        show(format!("path error at subdivision {subdivision}"), format!("{steps} step"));
    }
}

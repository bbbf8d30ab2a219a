//! The waveforms, as sigrok and GTKWave read them.

use decastep_wire::frame::Received;
use decastep_wire::{Command, Frame, FrameReader, ReplyReader};

use crate::support::{Folder, Output, example};

/// The annotations of one decoder, without its name.
fn sigrok(folder: &Folder, input: &str, decoder: &str, annotations: &str) -> Vec<String> {
    let arguments = ["-I", input, "-i", "run.vcd", "-P", decoder, "-A", annotations];
    let output = Output::of(&mut folder.tool("sigrok-cli", &arguments)).exits(0);
    output.stdout.lines().map(|line| line.split_once(": ").unwrap().1.into()).collect()
}

#[test]
fn sigrok_follows_the_same_steps() {
    let folder = Folder::new();
    folder.json(&["run", &example("first.nc"), "--vcd", "run.vcd", "--steps", "steps.csv"]);
    let decoder = "stepper_motor:step=step_x:dir=dir_x";
    let decoded = sigrok(&folder, "vcd:compress=4", decoder, "stepper_motor=position");
    let mut logged: Vec<_> = folder.step_log("steps.csv").iter().map(|row| row[1]).collect();
    logged.dedup();
    // It labels the time between two steps, so the last has no label.
    let between_steps = logged[1..logged.len() - 1].iter().map(|steps| format!("{steps} steps"));
    assert_eq!(decoded, between_steps.collect::<Vec<_>>());
}

#[test]
fn sigrok_reads_whole_frames_and_replies() {
    let folder = Folder::new();
    folder.json(&["run", &example("first.nc"), "--vcd", "run.vcd"]);
    let bytes = |row| -> Vec<u8> {
        let decoder = "uart:rx=uart_rx:tx=uart_tx:baudrate=3000000";
        let hexadecimal = sigrok(&folder, "vcd:downsample=20", decoder, row);
        hexadecimal.iter().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    };
    let (mut frames, mut record_bytes) = (FrameReader::default(), 0);
    for byte in bytes("uart=rx-data") {
        match frames.push(byte) {
            Some(Received::Frame(Frame::Numbered {
                command: Command::Data { records, .. },
                ..
            })) => {
                record_bytes += records.len();
            }
            other => assert_ne!(other, Some(Received::Damaged)),
        }
    }
    assert!(record_bytes > 100);
    let mut replies = ReplyReader::default();
    replies.extend(&bytes("uart=tx-data"));
    let last = std::iter::from_fn(|| replies.take()).last().unwrap().unwrap();
    assert_eq!(last.status.position[..3], [1800, 500, 100]);
}

#[test]
fn gtkwave_finds_every_trace_of_the_save_file() {
    let folder = Folder::new();
    let flags = ["--vcd", "run.vcd", "--signals", "all", "--vcd-lines", "8"];
    folder.json(&[&["run", &example("first.nc")][..], &flags].concat());
    let script = "foreach name [gtkwave::getDisplayedSignals] { puts \"shown $name\" }\ngtkwave::/File/Quit\n";
    folder.write("list.tcl", script);
    let arguments = ["-a", "gtkwave", "--script", "list.tcl", "run.gtkw"];
    let listed = Output::of(&mut folder.tool("xvfb-run", &arguments)).stdout;
    for trace in folder.read("run.gtkw").lines().filter(|line| line.starts_with("decastep.")) {
        assert!(listed.contains(&format!("shown {trace}\n")), "no {trace} in:\n{listed}");
    }
}

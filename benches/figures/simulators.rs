//! What `run` costs beyond the simulator itself.

use std::num::NonZeroU8;
use std::time::Instant;

use decastep_hdl::Design;
use decastep_host::job::{Job, JobOptions};
use decastep_host::lower::Pacing;
use decastep_host::machine::Machine;
use decastep_host::program::Source;
use decastep_sim::chip::{Chip, PinsIn};
use decastep_sim::rtl::Rtl;
use decastep_sim::verilated::Compiled;
use decastep_toolchain::Workshop;
use decastep_wire::{Command, Frame, Identity, Percent, Setting, frame};

use crate::support::Folder;
use crate::{MILL_LIMITS, machine, show};

pub fn measure() {
    let identity = Identity::simulated(3);
    let compiled = Compiled::verilog(&Design::new(identity), &Workshop::quiet()).unwrap();
    // As `run` does on rtl, leave out the unit that the job does not use.
    let mut lean = identity;
    lean.features.multiplier = false;
    compare("rtl", 10.0, &mut Rtl::new(&Design::new(lean)).unwrap());
    compare("verilator", 150.0, &mut compiled.chip());
}

/// The same job, a line and a circle, through `run` and through a loop that only clocks the design.
fn compare(backend: &str, size_mm: f64, chip: &mut dyn Chip) {
    let file = machine("subdivision = 16", 3, 100, MILL_LIMITS);
    let program = format!("G1 X{size_mm} Y{size_mm} Z{size_mm} F600\nG2 I{size_mm} X{size_mm}\n");
    let folder = Folder::new();
    folder.write("mill.toml", &file).write("part.nc", &program);
    let start = Instant::now();
    let summary = folder.json(&["run", "part.nc", "--machine", "mill.toml", "--on", backend]);
    let (run_seconds, clocks) =
        (start.elapsed().as_secs_f64(), summary["clocks"].as_u64().unwrap());

    let bytes = job_bytes(&file, &program, chip.identity());
    let start = Instant::now();
    clock_barely(chip, &bytes, clocks);
    let bare_seconds = start.elapsed().as_secs_f64();
    let [run, bare] = [run_seconds, bare_seconds].map(|seconds| clocks as f64 / seconds);
    show(
        format!("--on {backend}: cycles/s"),
        format!("{run:.0} of a bare {bare:.0}: {:.0} %", 100.0 * run / bare),
    );
}

/// Every frame of a job short enough for the queue to hold.
fn job_bytes(machine_file: &str, program: &str, device: Identity) -> Vec<u8> {
    let (machine, _) = Machine::parse("mill.toml", machine_file).unwrap();
    let options = JobOptions { pacing: Pacing::Compressed, ..JobOptions::default() };
    let job = Job::check(Source::from_text("part.nc", program), machine, device, options).unwrap();
    let packets: Vec<_> = job.packets().map(Result::unwrap).collect();
    let settings =
        Setting::ALL.map(|setting| Command::Set(setting, job.setup().settings.get(setting)));
    let data =
        packets.iter().map(|packet| Command::Data { reserve_bytes: 0, records: &packet.records });
    let mut bytes = vec![frame::FLAG];
    Frame::Open { tag: NonZeroU8::MIN }.write(&mut bytes);
    for (number, command) in (0..).zip(settings.into_iter().chain(data)) {
        Frame::Numbered { number, command }.write(&mut bytes);
    }
    Frame::Poll { stamp: 0, speed: Percent::FULL }.write(&mut bytes);
    bytes
}

fn clock_barely(chip: &mut dyn Chip, bytes: &[u8], clocks: u64) {
    let clocks_a_bit = u32::from(chip.identity().clocks_per_uart_bit);
    let mut hold = |uart_rx, mut left: u32| {
        while left > 0 {
            left -= chip.run(PinsIn::new(uart_rx, false, 0), left).clocks;
        }
    };
    for &byte in bytes {
        let framed = u32::from(byte) << 1 | 1 << 9;
        (0..10).for_each(|bit| hold(framed >> bit & 1 == 1, clocks_a_bit));
    }
    hold(true, clocks as u32 - bytes.len() as u32 * 10 * clocks_a_bit);
}

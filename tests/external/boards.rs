//! Each board's design, as Verilog and as a bitstream.

use decastep_boards::Board;
use decastep_hdl::Design;
use decastep_sim::compare::run_segments;
use decastep_sim::verilated::Compiled;
use decastep_toolchain::{Workshop, selftest};

#[test]
fn the_verilog_runs_the_start_of_the_self_test() {
    let design = Design::new(Board::named("icebreaker").unwrap().identity);
    let compiled = Compiled::verilog(&design, &Workshop::quiet()).unwrap();
    let job = selftest::job(&design.identity);
    run_segments(compiled.chip(), &Default::default(), &job[..40]).unwrap();
}

//! How yosys maps the design to an iCE40.

use decastep_boards::Board;

use crate::top::TOP_MODULE;

/// A carry chain this short costs more cells to enter and leave than it saves.
const WIDEST_ADDER_IN_LUTS: usize = 5;

/// The eight cells of a tile share one enable and one reset, so each that serves fewer flip-flops
/// than this becomes logic instead. A nearly full chip cannot be placed otherwise.
const FEWEST_SHARING_A_CONTROL: usize = 3;

/// What a wire between two cells takes. ABC9 assumes less than half of that, and then
/// builds chains of logic that are slower than the widest adder.
const UP5K_WIRE_PS: u32 = 1800;
const HX_WIRE_PS: u32 = 600;

/// `synth_ice40`, with those rules between its stages.
pub(crate) fn script(board: &Board, verilog: &str, netlist: &str) -> String {
    // ABC9 knows the chip's delays, and pays cells for speed.
    let mapper = match (board.parking_rams, board.device) {
        (1.., _) => "",
        (_, "up5k") => "-abc9 -device u",
        _ => "-abc9 -device hx",
    };
    let wire_ps = if board.device == "up5k" { UP5K_WIRE_PS } else { HX_WIRE_PS };
    // A read of the queue never uses a byte that is being written, so the RAM needs no bypass.
    let synth = format!("synth_ice40 -no-rw-check {mapper} -top {TOP_MODULE}");
    let flip_flops =
        "-cell $_DFF_?_ 0 -cell $_DFFE_?P_ 0 -cell $_SDFF_?P?_ 0 -cell $_SDFFCE_?P?P_ 0";
    [
        format!("scratchpad -set synth_ice40.abc9.W {wire_ps}"),
        format!("read_verilog {verilog}"),
        format!("{synth} -run :map_gates"),
        format!("techmap t:$alu r:Y_WIDTH<={WIDEST_ADDER_IN_LUTS} %i"),
        format!("{synth} -run map_gates:map_ffs"),
        format!("dfflegalize {flip_flops} -mince {FEWEST_SHARING_A_CONTROL} -minsrst {FEWEST_SHARING_A_CONTROL}"),
        format!("{synth} -run map_ffs: -json {netlist}"),
    ]
    .join("; ")
}

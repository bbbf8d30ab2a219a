//! Where long builds keep their products, and how they say what they are doing.

use crate::cache::Cache;

pub struct Workshop<'a> {
    pub cache: Cache,
    /// Called as each stage begins, so never for what the cache holds.
    pub progress: &'a (dyn Fn(Stage) + Sync),
}

impl<'a> Workshop<'a> {
    /// With the user's cache.
    pub fn new(progress: &'a (dyn Fn(Stage) + Sync)) -> Self {
        Self { cache: Cache::of_user(), progress }
    }

    pub fn quiet() -> Self {
        Self::new(&|_| {})
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Synthesis,
    Placement { seed: u32 },
    Timing,
    Packing,
    Unpacking,
    Mutating,
    Compiling,
    Judged { mutant: usize, of: usize },
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Synthesis => f.write_str("synthesising (yosys)"),
            Self::Placement { seed: 1 } => f.write_str("placing and routing (nextpnr)"),
            Self::Placement { seed } => write!(f, "placing again for timing, try {seed} (nextpnr)"),
            Self::Timing => f.write_str("checking the timing (icetime)"),
            Self::Packing => f.write_str("packing the bitstream (icepack)"),
            Self::Unpacking => f.write_str("unpacking the bitstream to a netlist (icebox_vlog)"),
            Self::Mutating => f.write_str("breaking the design (yosys)"),
            Self::Judged { mutant, of } => write!(f, "tried mutant {mutant} of {of}"),
            Self::Compiling => f.write_str("compiling the simulator, once only (verilator)"),
        }
    }
}

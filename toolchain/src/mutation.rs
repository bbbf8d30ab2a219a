//! Breaks the generated design with yosys's `mutate`, and proves a mutant harmless where it can.
//!
//! A mutation changes one bit of one port of one cell of the flattened, word-level design.

use std::path::PathBuf;

use decastep_hdl::Design;

use crate::bitstream::BuildError;
use crate::tool::{self, ToolError, YOSYS};
use crate::{Stage, Workshop};

/// The input, 16 bits wide, that selects a mutant by its place in a batch, from 1.
pub const SELECTOR: &str = "mutant";

const SOURCE: &str = "core.v";
const PREPARED: &str = "core.il";
const LOG: &str = "yosys.log";
const LIST: &str = "mutations.ys";

/// A broken clock, or an asynchronous reset, means nothing in a simulation that goes by cycles.
const UNTIMED_PORTS: [&str; 4] = ["CLK", "RD_CLK", "WR_CLK", "RD_ARST"];

/// Most proofs take no time, since all but the mutant's own cone is the same cells twice.
const PROOF_SECONDS: u32 = 60;

#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize)]
pub struct Mutation {
    /// The instance that holds the cell, such as `link.uart`.
    pub unit: String,
    /// In words.
    pub fault: String,
    /// As yosys takes it.
    #[serde(skip)]
    command: String,
}

impl Mutation {
    fn parse(command: &str) -> Option<Self> {
        let words: Vec<_> = command.split_whitespace().collect();
        let value = |flag: &str| words.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1]);
        let (cell, port) = (value("-cell")?, value("-port")?);
        if UNTIMED_PORTS.contains(&port) {
            return None;
        }
        let effect = match (value("-mode")?, value("-ctrlbit")) {
            ("const0", _) => "stuck low".to_owned(),
            ("const1", _) => "stuck high".to_owned(),
            ("cnot0", Some(bit)) => format!("inverted while bit {bit} is low"),
            ("cnot1", Some(bit)) => format!("inverted while bit {bit} is high"),
            _ => "inverted".to_owned(),
        };
        let wire = value("-wire").zip(value("-wirebit"));
        let wire = wire.map_or(String::new(), |(name, bit)| format!(" ({name}[{bit}])"));
        let (unit, operator) = split_cell_name(cell);
        let fault = format!("{operator} {port}[{}]{wire} {effect}", value("-portbit")?);
        Some(Self { unit, fault, command: command.to_owned() })
    }
}

/// `$flatten\a.\b.$add$core.v:9$10` is the adder of line 9, in the unit `a.b`.
fn split_cell_name(cell: &str) -> (String, String) {
    let name = cell.trim_start_matches("$flatten").replace('\\', "");
    let (unit, own) = name.split_once(".$").unwrap_or_else(|| match name.strip_prefix('$') {
        Some(own) => ("", own),
        None => name.rsplit_once('.').unwrap_or(("", &name)),
    });
    let operator = match own.split('$').collect::<Vec<_>>()[..] {
        [operator, place, _] if place.starts_with(SOURCE) => format!("{operator} at {place}"),
        ["procdff", ..] => "register".to_owned(),
        ["procmux", ..] => "branch".to_owned(),
        _ => own.split('$').next().unwrap_or_default().to_owned(),
    };
    (if unit.is_empty() { "top".to_owned() } else { unit.to_owned() }, operator)
}

/// One design, ready to be broken.
pub struct Mutator<'a> {
    folder: PathBuf,
    workshop: &'a Workshop<'a>,
}

impl<'a> Mutator<'a> {
    pub fn new(design: &Design, workshop: &'a Workshop<'a>) -> Result<Self, BuildError> {
        let verilog = design.verilog()?;
        let script = format!(
            "read_verilog {SOURCE}; prep -flatten -top {}; opt -full -nodffe -nosdff; write_rtlil {PREPARED}",
            Design::MODULE
        );
        let inputs = (&verilog, &script, YOSYS.fingerprint()?);
        let folder = workshop.cache.entry("mutation", inputs, |folder| {
            (workshop.progress)(Stage::Mutating);
            tool::write(folder, SOURCE, &verilog)?;
            YOSYS.run(folder, LOG, ["-p", &script]).map(drop)
        })?;
        Ok(Self { folder, workshop })
    }

    /// The Verilog whose lines the faults name.
    pub fn source(&self) -> PathBuf {
        self.folder.join(SOURCE)
    }

    /// Runs `script` on the prepared design, and reads the file `product` that it leaves.
    fn derive(&self, kind: &str, script: &str, product: &str) -> Result<String, ToolError> {
        let folder = self.workshop.cache.entry(kind, (&self.folder, script), |folder| {
            tool::write(folder, "script.ys", script)?;
            let prepared = self.folder.join(PREPARED);
            let arguments = ["-s".as_ref(), "script.ys".as_ref(), prepared.as_os_str()];
            YOSYS.run(folder, LOG, arguments).map(drop)
        })?;
        tool::read(&folder, product)
    }

    /// Random and spread over the design's wires and statements. There are fewer than `count` only
    /// if the design has no more.
    pub fn choose(&self, count: usize, seed: u32) -> Result<Vec<Mutation>, ToolError> {
        // The spare ones make up for those on untimed ports.
        let script = format!("mutate -list {} -seed {seed} -o {LIST}", count + count / 4 + 8);
        let list = self.derive("mutation-list", &script, LIST)?;
        Ok(list.lines().filter_map(Mutation::parse).take(count).collect())
    }

    /// The design's module with one more input, the [`SELECTOR`]. At zero nothing is broken.
    pub fn verilog<'m>(
        &self,
        batch: impl Iterator<Item = &'m Mutation>,
    ) -> Result<String, ToolError> {
        let commands = batch.zip(1..).map(|(mutation, number)| {
            format!("{} -ctrl {SELECTOR} 16 {number}\n", mutation.command)
        });
        let script = commands.collect::<String>()
            + "splitnets -driver; opt_clean -purge; write_verilog -noattr mutants.v";
        self.derive("mutants", &script, "mutants.v")
    }

    /// Whether mutant and design, given the same registers, RAM data and inputs, always agree on
    /// their pins and on what they store next. By induction nothing can then tell them apart. A
    /// mutant that differs only in states that never arise has no such proof.
    pub fn proves_equivalent(&self, mutation: &Mutation) -> Result<bool, ToolError> {
        let (module, command) = (Design::MODULE, &mutation.command);
        // `expose` takes only cells with public names, and the miter pairs ports by name.
        let renames: String = (tool::read(&self.folder, PREPARED)?.lines())
            .filter_map(|line| line.trim_start().strip_prefix("cell ")?.split_once(' '))
            .filter(|(kind, _)| kind.contains("dff") || kind.starts_with("$mem"))
            .zip(0..)
            .map(|((_, cell), number)| format!("rename {cell} state_{number}\n"))
            .collect();
        let script = format!(
            "copy {module} unbroken\n{command}\n\
             cd unbroken\n{renames}cd {module}\n{renames}cd\n\
             expose -evert c:state_*\n\
             miter -equiv -flatten unbroken {module} miter; hierarchy -top miter\n\
             setundef -undriven -zero; opt_merge; opt_expr; opt_clean\n\
             sat -prove trigger 0 -timeout {PROOF_SECONDS}"
        );
        Ok(self.derive("miter", &script, LOG)?.contains("no model found: SUCCESS!"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mutation_is_told_in_words() {
        let adder = r"mutate -mode cnot1 -module m -cell $flatten\link.\uart.$add$core.v:9$10 -port A -portbit 4 -ctrlbit 3 -wire n -wirebit 2 -src core.v:9.41-9.44";
        let Mutation { unit, fault, .. } = Mutation::parse(adder).unwrap();
        assert_eq!(unit, "link.uart");
        assert_eq!(fault, "add at core.v:9 A[4] (n[2]) inverted while bit 3 is high");
        assert_eq!(Mutation::parse(&adder.replace("-port A", "-port CLK")), None);
    }
}

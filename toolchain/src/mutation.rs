//! Breaks the generated design with yosys's `mutate`, and proves a mutant harmless where it can.
//!
//! A mutation changes one bit of one port of one cell of the flattened, word-level design.

use std::path::PathBuf;

use decastep_hdl::Design;

use crate::bitstream::{BuildError, unreadable};
use crate::tool::{self, Tool, ToolError, YOSYS};
use crate::{Stage, Workshop};

/// The input, 16 bits wide, that selects a mutant by its place in a batch, from 1.
pub const SELECTOR: &str = "mutant";

const ABC: Tool = Tool { program: "yosys-abc", packages: "yosys" };
const SOURCE: &str = "core.v";
const PREPARED: &str = "core.il";
const LIST: &str = "mutations.ys";

/// A broken clock, or an asynchronous reset, means nothing in a simulation that goes by cycles.
const UNTIMED_PORTS: [&str; 4] = ["CLK", "RD_CLK", "WR_CLK", "RD_ARST"];

/// Merges the registers that stay equal, then searches for an invariant for some seconds of CPU.
const PROOF_SCRIPT: &str = "read miter.aig; strash; scorr; dc2; scorr; pdr -T 2";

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
            YOSYS.run(folder, "yosys.log", ["-p", &script]).map(drop)
        })?;
        Ok(Self { folder, workshop })
    }

    /// The Verilog whose lines the faults name.
    pub fn source(&self) -> PathBuf {
        self.folder.join(SOURCE)
    }

    /// Runs `script` on the prepared design, and then `after` in the same cached folder.
    fn derive(
        &self,
        kind: &str,
        script: &str,
        after: Option<(Tool, &str)>,
    ) -> Result<PathBuf, ToolError> {
        let inputs = (&self.folder, script, after.map(|(_, script)| script));
        self.workshop.cache.entry(kind, inputs, |folder| {
            tool::write(folder, "script.ys", script)?;
            let prepared = self.folder.join(PREPARED);
            YOSYS.run(
                folder,
                "yosys.log",
                ["-s".as_ref(), "script.ys".as_ref(), prepared.as_os_str()],
            )?;
            after.map_or(Ok(()), |(tool, script)| {
                tool.run(folder, "after.log", ["-c", script]).map(drop)
            })
        })
    }

    /// Random and spread over the design's wires and statements. There are fewer than `count` only
    /// if the design has no more.
    pub fn choose(&self, count: usize, seed: u32) -> Result<Vec<Mutation>, ToolError> {
        // The spare ones make up for those on untimed ports.
        let script = format!("mutate -list {} -seed {seed} -o {LIST}", count + count / 4 + 8);
        let list = tool::read(&self.derive("mutation-list", &script, None)?, LIST)?;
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
        tool::read(&self.derive("mutants", &script, None)?, "mutants.v")
    }

    /// Whether no input, ever, can tell the mutant from the design. `false` may only mean that no
    /// proof was found. Both read the same arbitrary data from the queue's RAM, and must then agree
    /// at the RAM's ports as well as at the pins.
    pub fn proves_equivalent(&self, mutation: &Mutation) -> Result<bool, ToolError> {
        let (module, command) = (Design::MODULE, &mutation.command);
        let script = format!(
            "copy {module} unbroken\n{command}\nexpose -evert t:$mem_v2\n\
             miter -equiv -flatten unbroken {module} miter; hierarchy -top miter\n\
             setundef -undriven -zero -init; opt_clean -purge; techmap; dffunmap; aigmap\n\
             write_aiger -zinit miter.aig"
        );
        let folder = self.derive("miter", &script, Some((ABC, PROOF_SCRIPT)))?;
        let printed = tool::read(&folder, "after.log")?;
        if printed.contains("Property proved") {
            Ok(true)
        } else if ["was asserted", "UNDECIDED"].iter().any(|verdict| printed.contains(verdict)) {
            Ok(false)
        } else {
            Err(unreadable(&folder, "after.log"))
        }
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

//! RustHDL's block RAM, with a size that is chosen when the design is built. Its Verilog is that
//! of `RAM`: `read_data` shows the byte at `read_address` one clock later.

use super::reg::Port;
use super::*;

pub struct Memory {
    pub read_address: Port<Wide>,
    pub read_clock: Port<Clock>,
    pub read_data: Port<Word<8>>,
    pub write_address: Port<Wide>,
    pub write_clock: Port<Clock>,
    pub write_data: Port<Word<8>>,
    pub write_enable: Port<bool>,
    bytes: Vec<Word<8>>,
}

impl Memory {
    pub fn new(address_bits: usize) -> Self {
        Self {
            read_address: Port::input(address_bits),
            read_clock: Port::input(1),
            read_data: Port::output(8, Word::default()),
            write_address: Port::input(address_bits),
            write_clock: Port::input(1),
            write_data: Port::input(8),
            write_enable: Port::input(1),
            bytes: vec![Word::default(); 1 << address_bits],
        }
    }
}

impl Default for Memory {
    fn default() -> Self {
        Self::new(9)
    }
}

impl Logic for Memory {
    fn update(&mut self) {
        let size = self.bytes.len();
        if self.read_clock.next.clk {
            self.read_data.next = self.bytes[self.read_address.next.index() & (size - 1)];
        }
        if self.write_clock.next.clk && self.write_enable.next {
            self.bytes[self.write_address.next.index() & (size - 1)] = self.write_data.next;
        }
    }

    fn hdl(&self) -> Verilog {
        fn ram<const ADDRESS_BITS: usize>() -> Verilog {
            RAM::<Word<8>, ADDRESS_BITS>::default().hdl()
        }
        let sizes =
            [ram::<9>, ram::<10>, ram::<11>, ram::<12>, ram::<13>, ram::<14>, ram::<15>, ram::<16>];
        sizes[self.read_address.bits() - 9]()
    }
}

impl Block for Memory {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        probe.visit_atom("read_address", &self.read_address);
        probe.visit_atom("read_clock", &self.read_clock);
        probe.visit_atom("read_data", &self.read_data);
        probe.visit_atom("write_address", &self.write_address);
        probe.visit_atom("write_clock", &self.write_clock);
        probe.visit_atom("write_data", &self.write_data);
        probe.visit_atom("write_enable", &self.write_enable);
        probe.visit_end_scope(name, self);
    }
}

//! RustHDL's D flip-flop, with a width that is chosen when the design is built. That lets one
//! design, compiled once, serve every board. Its Verilog is that of `DFF`.

use rust_hdl::core::signal::get_signal_id;
use rust_hdl::prelude::*;

use super::Word;

/// What a register can hold.
pub trait Stored: Synth {
    /// Drops the bits that a narrowed register does not have.
    fn masked(self, _mask: u32) -> Self {
        self
    }
}

impl Stored for bool {}

impl<const N: usize> Stored for Word<N> {
    fn masked(self, mask: u32) -> Self {
        self & mask
    }
}

/// A port of a [`Reg`] or a [`Memory`](super::Memory). Unlike a `Signal` it takes no pass of the
/// simulator to carry a value, and its width can be less than its type's.
#[derive(Clone, Debug)]
pub struct Port<T> {
    pub next: T,
    bits: u8,
    kind: AtomKind,
    connected: bool,
}

impl<T: Synth> Port<T> {
    pub(super) fn input(bits: usize) -> Self {
        Self {
            next: T::default(),
            bits: bits as u8,
            kind: AtomKind::InputParameter,
            connected: false,
        }
    }

    pub(super) fn output(bits: usize, initial: T) -> Self {
        Self { next: initial, bits: bits as u8, kind: AtomKind::OutputParameter, connected: true }
    }

    pub fn val(&self) -> T {
        self.next
    }
}

impl<T: Synth> Logic for Port<T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.connected = true;
    }
}

impl<T: Synth> Atom for Port<T> {
    fn bits(&self) -> usize {
        self.bits.into()
    }

    fn connected(&self) -> bool {
        self.connected
    }

    fn changed(&self) -> bool {
        false
    }

    fn kind(&self) -> AtomKind {
        self.kind
    }

    fn descriptor(&self) -> TypeDescriptor {
        T::descriptor()
    }

    fn vcd(&self) -> VCDValue {
        self.next.vcd()
    }

    fn id(&self) -> usize {
        get_signal_id()
    }

    fn verilog(&self) -> VerilogLiteral {
        self.next.verilog()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

/// `q` takes the value of `d` as `clock` rises. The pulse on `clock` must last exactly one pass of
/// the simulator, as [`Gateware`](crate::Gateware) makes it; its fall then brings another pass.
#[derive(Clone, Debug)]
pub struct Reg<T> {
    pub d: Port<T>,
    pub q: Port<T>,
    pub clock: Port<Clock>,
    mask: u32,
    initial: T,
}

impl<T: Stored> Reg<T> {
    pub fn new(bits: impl Into<usize>, initial: T) -> Self {
        let bits = bits.into();
        let mask = u32::MAX >> (32 - bits);
        let initial = initial.masked(mask);
        Self {
            d: Port::input(bits),
            q: Port::output(bits, initial),
            clock: Port::input(1),
            mask,
            initial,
        }
    }

    pub fn narrowed(bits: impl Into<usize>) -> Self {
        Self::new(bits, T::default())
    }

    pub fn starting_at(initial: T) -> Self {
        Self::new(T::BITS, initial)
    }
}

impl<T: Stored> Default for Reg<T> {
    fn default() -> Self {
        Self::starting_at(T::default())
    }
}

impl<T: Stored> Logic for Reg<T> {
    #[inline]
    fn update(&mut self) {
        if self.clock.next.clk {
            self.q.next = self.d.next.masked(self.mask);
        }
    }

    fn hdl(&self) -> Verilog {
        let literal = |value: T| format!("{:x}", value.verilog());
        match DFF::<T>::default().hdl() {
            Verilog::Custom(text) => {
                Verilog::Custom(text.replace(&literal(T::default()), &literal(self.initial)))
            }
            other => other,
        }
    }
}

impl<T: Stored> Block for Reg<T> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        probe.visit_atom("d", &self.d);
        probe.visit_atom("q", &self.q);
        probe.visit_atom("clock", &self.clock);
        probe.visit_end_scope(name, self);
    }
}

//! The design in RustHDL's simulator, driven from a plain clock loop.

use rust_hdl::prelude::Block;

use crate::base::bit_cast;
use crate::top::Top;
use crate::view::{self, Register, UnitView};
use crate::{Design, DesignError, InputPins, OutputPins};

pub struct Gateware {
    top: Box<Top>,
    design: Design,
}

impl Gateware {
    /// The design as it is at power-up.
    pub fn new(design: &Design) -> Result<Self, DesignError> {
        let mut gateware = Self { top: design.elaborate()?, design: *design };
        gateware.top.clock_stable.next = true;
        gateware.apply(InputPins::default());
        gateware.top.update_all();
        gateware.settle();
        Ok(gateware)
    }

    /// One rising edge, with `inputs` at the pins. Gives the outputs after it.
    pub fn clock(&mut self, inputs: InputPins) -> OutputPins {
        if self.apply(inputs) {
            self.settle();
        }
        // The clock is high for one pass of the simulator. That pulse runs down the hierarchy just
        // ahead of the changes that it causes, so no passes are spent on the falling edge.
        self.top.clock.next = true.into();
        self.top.clock.update_all();
        self.top.clock.next = false.into();
        self.settle();
        self.outputs()
    }

    pub fn outputs(&self) -> OutputPins {
        OutputPins {
            uart_tx: self.top.uart_tx.val(),
            step: self.top.step.val().index() as u16,
            dir: self.top.dir.val().index() as u16,
            outputs: self.top.outputs.val().index() as u8,
            advancing: self.top.advancing.val(),
        }
    }

    /// The interpolator units as they stand after the last clock.
    pub fn units(&self) -> UnitView {
        view::units(&self.top, &self.design.identity)
    }

    /// Every register, always in the same order.
    pub fn visit_registers(&self, visit: impl FnMut(Register<'_>)) {
        view::visit_registers(&self.top, visit);
    }

    /// Whether any input changed.
    fn apply(&mut self, inputs: InputPins) -> bool {
        let top = &mut self.top;
        let before = (top.uart_rx.next, top.estop.next, top.limits.next);
        (top.uart_rx.next, top.estop.next, top.limits.next) =
            (inputs.uart_rx, inputs.estop, bit_cast(inputs.limits));
        before != (top.uart_rx.next, top.estop.next, top.limits.next)
    }

    /// No unit feeds itself without a register between, so this ends.
    fn settle(&mut self) {
        while !rust_hdl::prelude::simulate(self.top.as_mut(), 1) {}
    }
}

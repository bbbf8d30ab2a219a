//! The evaluation-function line: one unit a channel.

use crate::base::*;

/// Spreads n steps over a block's N ticks. The textbook rule is
///
/// ```text
/// if F >= 0 { step; F -= N - n } else { F += n }
/// ```
///
/// Both branches add n, so one adder does it in two halves, and the `+ n` of each tick is put off
/// to the start of the next:
///
/// ```text
/// prepare (the offbeat)   f += n                        f is now the textbook F
/// finish  (the beat)      if f >= 0 { step; f -= N }
/// ```
///
/// `load` takes the place of a finish, whose result the old block no longer needs. Where the first
/// F is given outright, the first prepare is left out. f stays within −N..n, which takes one bit
/// more than N.
#[derive(LogicBlock, Default)]
pub struct LineUnit {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, bool>,
    pub first_f: Signal<In, Wide>,
    pub steps: Signal<In, Wide>,
    pub minus_span: Signal<In, Wide>,
    pub prepare: Signal<In, bool>,
    /// From a prepare to its finish.
    pub deciding: Signal<In, bool>,
    pub finish: Signal<In, bool>,
    /// Valid while `deciding`.
    pub step: Signal<Out, bool>,
    pub(crate) f: Reg<Wide>,
    addend: Signal<Local, Wide>,
    sign: Fixed<Word<5>>,
}

impl LineUnit {
    pub fn new(device: &Identity) -> Self {
        Self {
            f: Reg::narrowed(device.count_bits + 1),
            sign: fixed(device.count_bits),
            ..Default::default()
        }
    }
}

impl Logic for LineUnit {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, f);
        self.step.next = !self.f.q.val().get_bit(self.sign.val().index());
        self.addend.next = self.steps.val();
        if self.deciding.val() {
            self.addend.next = self.minus_span.val();
        }
        if self.load.val() {
            self.f.d.next = self.first_f.val();
        } else if self.prepare.val() || (self.finish.val() && self.step.val()) {
            self.f.d.next = self.f.q.val() + self.addend.val();
        }
    }
}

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
/// `load` takes the place of a finish, whose result the old block does not need. It goes through
/// the same adder, as 0 + the first f, since a choice after the adder would slow the clock. Where
/// the first F is given outright, the first prepare is left out. f stays within −N..n, which takes
/// one bit more than N.
#[derive(LogicBlock, Default)]
pub struct LineUnit {
    pub clock: Signal<In, Clock>,
    /// The offbeat before a load.
    pub announce: Signal<In, bool>,
    /// With `announce`: the first f is zero and not `shared`.
    pub leads: Signal<In, bool>,
    pub load: Signal<In, bool>,
    pub prepare: Signal<In, bool>,
    pub finish: Signal<In, bool>,
    /// n.
    pub steps: Signal<In, Wide>,
    /// The same for all channels: −N for a finish, the first f for a load.
    pub shared: Signal<In, Wide>,
    /// The next clock may be a finish or a load, and is not a prepare.
    pub use_shared: Signal<In, bool>,
    /// Valid from a prepare to its finish.
    pub step: Signal<Out, bool>,
    pub(crate) f: Reg<Wide>,
    /// From an announcement to its load.
    starting: Reg<bool>,
    adding_shared: Reg<bool>,
    adding_zero: Reg<bool>,
    base: Signal<Local, Wide>,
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
        dff_setup!(self, clock, f, starting, adding_shared, adding_zero);
        self.step.next = !self.f.q.val().get_bit(self.sign.val().index());
        self.starting.d.next =
            self.use_shared.val() && (self.starting.q.val() || self.announce.val());
        self.adding_zero.d.next = self.use_shared.val()
            && (self.adding_zero.q.val() || (self.announce.val() && self.leads.val()));
        self.adding_shared.d.next = self.use_shared.val() && !self.adding_zero.d.val();
        if self.adding_zero.q.val() {
            self.addend.next = 0.into();
        } else if self.adding_shared.q.val() {
            self.addend.next = self.shared.val();
        } else {
            self.addend.next = self.steps.val();
        }
        self.base.next = self.f.q.val();
        if self.starting.q.val() {
            self.base.next = 0.into();
        }
        if self.load.val() || self.prepare.val() || (self.finish.val() && self.step.val()) {
            self.f.d.next = self.base.val() + self.addend.val();
        }
    }
}

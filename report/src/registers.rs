//! What is kept of the gateware's units at a tick: only the unit that drew it.

use decastep_hdl::{MultiplierView, UnitKind, UnitView};
use decastep_wire::{ChannelMask, MAX_CHANNELS};

/// An F before the tick, whose sign decides it, and after.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evaluation {
    pub before: i32,
    pub after: i32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Registers {
    /// Beside the arc unit, the line units draw the rise of a helix.
    Lines {
        unit: UnitKind,
        moving: ChannelMask,
        lines: [Evaluation; MAX_CHANNELS],
        arc: Evaluation,
    },
    Multiplier {
        decades: u32,
        gates: MultiplierView,
    },
}

impl From<&UnitView> for Registers {
    fn from(view: &UnitView) -> Self {
        let arc = match view.unit {
            UnitKind::Multiplier => {
                let decades = view.span.checked_ilog10().unwrap_or(0);
                return Self::Multiplier { decades, gates: view.multiplier };
            }
            UnitKind::Arc => Evaluation { before: view.arc.f, after: view.arc.new_f },
            UnitKind::Evaluation | UnitKind::Diagonal => Evaluation::default(),
        };
        let moving =
            view.line.iter().rev().fold(0, |mask, line| mask << 1 | u16::from(line.steps > 0));
        let lines = view.line.map(|line| match line.steps {
            0 => Evaluation::default(),
            _ => Evaluation { before: line.f, after: line.new_f },
        });
        Self::Lines { unit: view.unit, moving, lines, arc }
    }
}

//! Straight moves as blocks.

use decastep_wire::{Block, Unit};

use super::lattice::{FinePoint, Lattice, Travels};
use super::rig::Rig;
use crate::command::Move;
use crate::diagnostic::Refusal;
use crate::machine::Method;

/// The shortest span that every unit takes, and long enough for a rest at one tick a beat.
pub(super) const SHORTEST_IDLE_SPAN: u32 = 10;
pub(super) const LONGEST_IDLE_SPAN: u32 = 10u32.pow(Block::MAX_DECADES);

/// The part of a move that one block draws.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// `None` where it ends on the fine point that it starts on.
    pub block: Option<Block>,
    /// Its two ends, as fractions of the move.
    pub fractions: [f64; 2],
}

pub(crate) fn is_idle(block: &Block) -> bool {
    !matches!(block.unit, Unit::Arc(_)) && block.travel.iter().all(|travel| travel.steps == 0)
}

impl Method {
    pub(super) fn unit(self) -> Unit {
        match self {
            Self::Evaluation => Unit::Evaluation,
            Self::Diagonal => Unit::Diagonal,
            Self::Multiplier => Unit::Multiplier,
        }
    }

    /// What the width of the registers bounds: the sum of the travels, or the longest.
    #[inline]
    pub(super) fn size(self, travels: impl Iterator<Item = u64>) -> u64 {
        match self {
            Self::Evaluation => travels.sum(),
            Self::Diagonal | Self::Multiplier => travels.max().unwrap_or(0),
        }
    }

    /// The ticks that a block of this size takes.
    #[inline]
    pub(super) fn span(self, size: u64) -> u64 {
        match self {
            Self::Evaluation | Self::Diagonal => size,
            Self::Multiplier => 10u64.saturating_pow(size.max(1).ilog10() + 1),
        }
    }

    #[inline]
    pub(super) fn block(self, travel: Travels) -> Option<Block> {
        let size = self.size(travel.iter().map(|travel| travel.steps.into()));
        let span = u32::try_from(self.span(size)).unwrap_or(u32::MAX);
        (size > 0).then_some(Block { unit: self.unit(), span, travel })
    }
}

impl Rig {
    #[inline]
    pub fn largest_size(&self, method: Method) -> u64 {
        match method {
            Method::Multiplier => u64::from(LONGEST_IDLE_SPAN) - 1,
            Method::Evaluation | Method::Diagonal => self.device.max_count().into(),
        }
    }

    /// The size to aim at when cutting a move up, since rounding can add to each channel's travel.
    pub fn safe_size(&self, method: Method) -> u64 {
        self.largest_size(method) - 2 * self.channels.len() as u64
    }

    /// Into how many equal blocks a line of this size is cut.
    #[inline]
    pub fn line_pieces(&self, size: u64) -> u64 {
        if size <= self.largest_size(self.method) {
            1
        } else {
            size.div_ceil(self.safe_size(self.method))
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct LinePieces {
    end: FinePoint,
    done: u64,
    count: u64,
}

impl LinePieces {
    #[inline]
    pub fn new(path: &Move, rig: &Rig, lattice: &Lattice) -> Result<Self, Refusal> {
        let end = rig.nearest(&path.to)?;
        let travels = end.iter().zip(&lattice.at).map(|(end, start)| end.abs_diff(*start));
        let count = rig.line_pieces(rig.method.size(travels.take(rig.channels.len())));
        Ok(Self { end, done: 0, count })
    }

    #[inline]
    pub fn next(
        &mut self,
        path: &Move,
        rig: &Rig,
        lattice: &mut Lattice,
    ) -> Result<Piece, Refusal> {
        let from = self.done as f64 / self.count as f64;
        self.done += 1;
        let (to, end) = if self.done == self.count {
            (1.0, self.end)
        } else {
            let to = self.done as f64 / self.count as f64;
            (to, rig.nearest(&path.point_at(to))?)
        };
        let block = rig.method.block(lattice.advance(&end, rig.channels.len()));
        Ok(Piece { block, fractions: [from, to] })
    }
}

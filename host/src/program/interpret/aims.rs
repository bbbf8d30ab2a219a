//! From a block's words for the tool's direction to its aim.

use super::Interpreter;
use crate::axis::Axis;
use crate::diagnostic::Refusal;
use crate::kinematics::{Aim, AngleOrder, Lean};
use crate::program::read::{AimWord, Block, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Vector,
    Angles,
    Lean,
}

fn way_of(word: AimWord) -> Way {
    match word {
        AimWord::Vector(_) => Way::Vector,
        AimWord::Angle(_) => Way::Angles,
        AimWord::Normal(_) | AimWord::Lead | AimWord::Tilt => Way::Lean,
    }
}

fn value(block: &Block, wanted: AimWord) -> Option<f64> {
    block.aims.iter().find(|&&(word, ..)| word == wanted).map(|&(_, value, _)| value)
}

/// `None` if no component is given; one that is missing is 0.
fn components(block: &Block, word: fn(usize) -> AimWord) -> Option<[f64; 3]> {
    let given = [0, 1, 2].map(|index| value(block, word(index)));
    (given != [None; 3]).then(|| given.map(Option::unwrap_or_default))
}

fn refuse_two_ways(span: Span) -> Refusal {
    span.refuse(
        "this block gives the tool's direction in two ways",
        "keep one of: axis words, A3= B3= C3=, A2= B2= C2=, or LEAD= TILT= A5= B5= C5=",
    )
}

impl Interpreter<'_> {
    pub(super) fn take_aim(&mut self, block: &Block) -> Result<(), Refusal> {
        let Some(kinematics) = self.machine.kinematics else { return Ok(()) };
        let axis_word = |axis: Option<Axis>| {
            let letter = axis.map(Block::axis_letter).filter(|&letter| block.offers(&[letter]));
            letter.map(|letter| block.span(letter))
        };
        let turning_word = axis_word(kinematics.r1).or(axis_word(kinematics.r2));
        let Some(&(first, _, span)) = block.aims.first() else {
            if turning_word.is_some() {
                self.stop_leaning();
            }
            return Ok(());
        };
        let way = way_of(first);
        let other_way = block.aims.iter().find(|&&(word, ..)| way_of(word) != way);
        let spin_word = axis_word(kinematics.spin).filter(|_| way == Way::Angles);
        if let Some(span) = other_way.map(|&(.., span)| span).or(turning_word).or(spin_word) {
            return Err(refuse_two_ways(span));
        }
        let aim = if let Some(vector) = components(block, AimWord::Vector) {
            Aim::unit(vector, "A3= B3= C3=").map(|direction| Some(Aim::Direction(direction)))
        } else if let Some(angles) = components(block, AimWord::Angle) {
            let spins = self.tip.angle_order == AngleOrder::Euler && angles[2] % 360.0 != 0.0;
            if spins && kinematics.spin.is_none() {
                self.warn("C2", 0, || {
                    "C2 spins the tool about itself, and has no effect without a spin axis".into()
                });
            }
            Ok(Some(Aim::angles(self.tip.angle_order, angles)))
        } else {
            self.take_lean(block)
        };
        self.tip.aim = aim.map_err(|refusal| refusal.at_columns(span.bytes()))?;
        if way != Way::Lean {
            self.stop_leaning();
        }
        Ok(())
    }

    /// `None` for a block that only sets the lean for the moves to come.
    fn take_lean(&mut self, block: &Block) -> Result<Option<Aim>, Refusal> {
        let lean = &mut self.tip.lean;
        if let Some(normal) = components(block, AimWord::Normal) {
            lean.normal = Aim::unit(normal, "A5= B5= C5=")?;
        }
        lean.lead_degrees = value(block, AimWord::Lead).unwrap_or(lean.lead_degrees);
        lean.tilt_degrees = value(block, AimWord::Tilt).unwrap_or(lean.tilt_degrees);
        self.tip.leans = true;
        let moves = block.offers_axis() || block.offers(b"IJKR");
        let turns_in_place = lean.is_upright() && self.modal.motion.is_some();
        Ok((moves || turns_in_place).then_some(Aim::Lean(*lean)))
    }

    fn stop_leaning(&mut self) {
        self.tip.leans = false;
        self.tip.lean = Lean { normal: self.tip.lean.normal, ..Lean::default() };
    }
}

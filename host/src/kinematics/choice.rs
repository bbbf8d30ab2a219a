//! Which of a direction's configurations a block ends in, and why.

use std::fmt;

use glam::DVec3;

use super::great_circle::GreatCircle;
use super::rotaries::{Angles, Rotaries, SAME_DEGREES, wrapped};
use crate::diagnostic::Refusal;
use crate::machine::PathChoice;

/// It prints as a sentence, for `explain`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    rotaries: Rotaries,
    pub(super) angles: Angles,
    pub(super) way: Way,
    reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    /// R1 and R2 move in proportion.
    Linear,
    GreatCircle,
    /// R2 goes to the pole, which it reaches at `fraction` of the block; R1 turns; R2 goes on.
    TurnAtPole {
        fraction: f64,
        r2_degrees: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Reason {
    Written,
    EndsAtPole,
    CrossesPole,
    LeastRotation { other: Angles },
    OtherIsOutside { other: Angles },
    OtherIsLongWay { other: Angles },
    LongWay,
    Continuous,
    GreatCircleBlocked,
}

/// The choice for one block, from given angles to a direction.
pub(super) struct Chooser {
    pub rotaries: Rotaries,
    pub path_choice: PathChoice,
    pub from: Angles,
    /// A unit vector.
    pub direction: DVec3,
    /// Where the program gave the direction by axis words.
    pub written: Option<Angles>,
}

impl Chooser {
    /// `ORIAXES`.
    pub fn by_axes(&self) -> Result<Choice, Refusal> {
        let choice = self.straight_across_pole().or_else(|| self.best(|to| self.may_turn_to(to)));
        choice.ok_or_else(|| self.unreachable().unwrap_or_else(|| self.short_way_blocked()))
    }

    fn may_turn_to(&self, to: &Angles) -> bool {
        self.path_choice != PathChoice::Shortest || to.is_short_way_from(self.from)
    }

    /// A tilt that R2 alone would make, but for its limits, keeps its plane on every machine.
    fn straight_across_pole(&self) -> Option<Choice> {
        let circle = self.great_circle().filter(|_| self.written.is_none())?;
        let fraction =
            self.pole_on(&circle).filter(|&fraction| fraction > 0.0 && fraction < 1.0)?;
        self.through_pole(fraction, circle.direction_at(fraction))
    }

    /// `None` between opposite directions.
    fn great_circle(&self) -> Option<GreatCircle> {
        let circle = GreatCircle::between(self.rotaries.direction(self.from), self.direction);
        (circle.degrees <= 180.0 - 2.0 * self.rotaries.slack_degrees).then_some(circle)
    }

    /// The fraction of the way at which `circle` is at the pole.
    fn pole_on(&self, circle: &GreatCircle) -> Option<f64> {
        let poles = [Some(0.0), Some(1.0), circle.nearest_approach(self.rotaries.pole())];
        poles.into_iter().flatten().find(|&at| self.rotaries.is_at_pole(circle.direction_at(at)))
    }

    /// `ORIVECT`.
    pub fn by_great_circle(&self) -> Result<Choice, Refusal> {
        let Some(circle) = self.great_circle() else {
            return Err(Refusal::new(
                "the directions at the start and the end are opposite, so ORIVECT has no one way",
                "add a block with a direction between them, or use ORIAXES",
            ));
        };
        let choice = match self.pole_on(&circle) {
            Some(fraction) => self.through_pole(fraction, circle.direction_at(fraction)),
            None => self.past_pole(&circle),
        };
        match (choice, self.unreachable()) {
            (Some(choice), _) => Ok(choice),
            (None, Some(refusal)) => Err(refusal),
            (None, None) if self.path_choice == PathChoice::Any => {
                Ok(Choice { reason: Reason::GreatCircleBlocked, ..self.by_axes()? })
            }
            (None, None) => Err(self.blocked(&circle)),
        }
    }

    fn through_pole(&self, fraction: f64, pole: DVec3) -> Option<Choice> {
        let far_side = if pole.dot(self.rotaries.pole()) < 0.0 { 180.0 } else { 0.0 };
        let r2_degrees =
            self.from.r2 + wrapped(self.rotaries.pole_degrees() + far_side - self.from.r2);
        let r2_degrees = self.rotaries.r2.admit(r2_degrees, self.rotaries.slack_degrees)?;
        // At the pole, R1 turns neither tip nor direction, so its long way keeps the circle too.
        let mut choice = self.best(|to| {
            let way_is_open = self.written.is_some() || self.may_turn_to(to);
            way_is_open && (to.r2 - r2_degrees).abs() < 180.0
        })?;
        if (choice.angles.r1 - self.from.r1).abs() > SAME_DEGREES {
            choice.way = Way::TurnAtPole { fraction, r2_degrees };
        }
        Some(choice)
    }

    fn past_pole(&self, circle: &GreatCircle) -> Option<Choice> {
        let Rotaries { r1, r2, slack_degrees } = self.rotaries;
        if let Some(fraction) = circle.nearest_approach(self.rotaries.pole()) {
            r2.admit(circle.angles_at(fraction, &self.rotaries, self.from).r2, slack_degrees)?;
        }
        let end = circle.angles_at(1.0, &self.rotaries, self.from);
        let angles = match self.written {
            Some(to) => Some(to).filter(|to| (to.r1 - end.r1).hypot(to.r2 - end.r2) < 1.0)?,
            None => Angles {
                r1: r1.admit(end.r1, slack_degrees)?,
                r2: r2.admit(end.r2, slack_degrees)?,
            },
        };
        Some(Choice { way: Way::GreatCircle, ..self.linear(angles, Reason::Continuous) })
    }

    /// The best of the angles that lie within the limits and that `open` accepts.
    fn best(&self, open: impl Fn(&Angles) -> bool) -> Option<Choice> {
        let Self { rotaries, from, direction, .. } = *self;
        if let Some(written) = self.written {
            return Some(written).filter(open).map(|to| self.linear(to, Reason::Written));
        }
        let alone = rotaries.by_r2_alone(direction, from).filter(&open);
        if let Some(to) = from.nearest(alone.filter(|to| rotaries.meets_pole(from.r2, to.r2))) {
            let at_pole = rotaries.is_at_pole(direction);
            let reason = if at_pole { Reason::EndsAtPole } else { Reason::CrossesPole };
            return Some(self.linear(to, reason));
        }
        let configurations = rotaries.configurations(direction);
        let best = configurations.map(|c| from.nearest(rotaries.turns(c, from).filter(&open)));
        let to = from.nearest(best.into_iter().flatten())?;
        let other = usize::from(best[0] == Some(to));
        let reason = match best[other] {
            _ if !to.is_short_way_from(from) => Reason::LongWay,
            Some(other) => Reason::LeastRotation { other },
            None if rotaries.turns(configurations[other], from).next().is_some() => {
                Reason::OtherIsLongWay { other: configurations[other] }
            }
            None => Reason::OtherIsOutside { other: configurations[other] },
        };
        Some(self.linear(to, reason))
    }

    fn linear(&self, angles: Angles, reason: Reason) -> Choice {
        Choice { rotaries: self.rotaries, angles, way: Way::Linear, reason }
    }

    fn limits(&self) -> String {
        format!("{} and {}", self.rotaries.r1, self.rotaries.r2)
    }

    /// The refusal, if no way at all leads to the direction.
    fn unreachable(&self) -> Option<Refusal> {
        self.best(|_| true).is_none().then(|| {
            let configurations = self.rotaries.configurations(self.direction);
            let [first, second] = configurations.map(|angles| self.rotaries.words(angles));
            Refusal::new(
                format!(
                    "the tool cannot reach this direction: it needs {first} or {second}, but {}",
                    self.limits()
                ),
                "tilt the tool less, or clamp the part another way",
            )
        })
    }

    fn short_way_blocked(&self) -> Refusal {
        Refusal::new(
            format!("the short way to this direction is blocked: {}", self.limits()),
            "turn the long way with axis words, or set path_choice = \"any-in-axis-mode\"",
        )
    }

    fn blocked(&self, circle: &GreatCircle) -> Refusal {
        let cause = match self.written {
            Some(to) => format!(
                "ORIVECT's great circle does not lead to {} within the limits",
                self.rotaries.words(to)
            ),
            None if self.pole_on(circle).is_some() => {
                format!("ORIVECT's great circle through the pole is blocked: {}", self.limits())
            }
            None => {
                let end = self.rotaries.words(circle.angles_at(1.0, &self.rotaries, self.from));
                format!("ORIVECT's great circle to {end} is blocked: {}", self.limits())
            }
        };
        Refusal::new(cause, "use ORIAXES for this block, or set path_choice = \"any\"")
    }
}

impl Choice {
    /// What the program's author must be told.
    pub(crate) fn warning(&self) -> Option<&'static str> {
        (self.reason == Reason::GreatCircleBlocked).then_some(
            "the great circle is blocked, so the rotary axes move linearly here, as under ORIAXES",
        )
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (r1, r2) = (self.rotaries.r1.axis, self.rotaries.r2.axis);
        let words = |angles| self.rotaries.words(angles);
        write!(f, "Configuration {}: ", words(self.angles))?;
        match self.reason {
            Reason::Written => write!(f, "the program gives these angles."),
            Reason::EndsAtPole => write!(f, "the tool ends at the pole, so {r1} stays still."),
            Reason::CrossesPole => {
                write!(f, "{r2} alone gets there by way of the pole, and {r1} stays still.")
            }
            Reason::LeastRotation { other } => {
                write!(f, "it needs no more rotation than the other, {}.", words(other))
            }
            Reason::OtherIsOutside { other } => {
                write!(f, "the limits forbid the other, {}.", words(other))
            }
            Reason::OtherIsLongWay { other } => {
                write!(f, "a limit blocks the short way to the other, {}.", words(other))
            }
            Reason::LongWay => {
                write!(f, "a limit blocks the short way, so {r1} takes the long way.")
            }
            Reason::Continuous => {
                write!(f, "the great circle misses the pole, so the configuration stays the same.")
            }
            Reason::GreatCircleBlocked => {
                write!(f, "the great circle is blocked, so the axes move linearly instead.")
            }
        }?;
        if let Way::TurnAtPole { .. } = self.way {
            write!(f, " The machine stops at the pole to turn {r1}.")?;
        }
        Ok(())
    }
}

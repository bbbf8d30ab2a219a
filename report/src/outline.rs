//! Keeps the shape of a path of any length in a fixed number of points.

use crate::scene::{Vector, difference, dot};

/// Points are simplified in batches, which bounds the time that the worst shape can take.
const BATCH_POINTS: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark<T> {
    pub tip_mm: Vector,
    /// How the tool came here. A change from one way to the other is kept like a corner.
    pub rapid: bool,
    pub item: T,
}

#[derive(Clone, Debug)]
pub(crate) struct Outline<T> {
    marks: Vec<Mark<T>>,
    /// The marks before this one have been simplified.
    fresh: usize,
    most_marks: usize,
    tolerance_mm: f64,
}

impl<T: Copy> Outline<T> {
    /// The tolerance doubles whenever more than `most_marks` are left.
    pub fn new(most_marks: usize, tolerance_mm: f64) -> Self {
        Self { marks: Vec::new(), fresh: 0, most_marks, tolerance_mm }
    }

    pub fn push(&mut self, mark: Mark<T>) {
        self.marks.push(mark);
        if self.marks.len() - self.fresh >= BATCH_POINTS {
            let batch = self.marks.split_off(self.fresh);
            self.marks.extend(simplified(&batch, self.tolerance_mm));
            while self.marks.len() > self.most_marks {
                self.coarsen();
            }
            self.fresh = self.marks.len() - 1;
        }
    }

    pub fn coarsen(&mut self) {
        self.tolerance_mm *= 2.0;
        self.marks = simplified(&self.marks, self.tolerance_mm);
        self.fresh = self.marks.len().saturating_sub(1);
    }

    pub fn marks(&self) -> &[Mark<T>] {
        &self.marks
    }

    /// The farthest that a dropped point can be from the outline: the sum of all the tolerances.
    pub fn error_mm(&self) -> f64 {
        2.0 * self.tolerance_mm
    }
}

/// Douglas and Peucker's method: a span is split at its farthest point until none is too far.
pub(crate) fn simplified<T: Copy>(marks: &[Mark<T>], tolerance_mm: f64) -> Vec<Mark<T>> {
    let mut kept = Vec::from_iter(marks.first().copied());
    let mut ends = Vec::new();
    let mut first = 0;
    while first + 1 < marks.len() {
        let last = ends.pop().unwrap_or((first + BATCH_POINTS).min(marks.len() - 1));
        match farthest(&marks[first..=last], tolerance_mm) {
            Some(index) => ends.extend([last, first + index]),
            None => {
                kept.push(marks[last]);
                first = last;
            }
        }
    }
    kept
}

/// The inner mark that is farthest from the span's chord, if that is beyond the tolerance.
fn farthest<T>(span: &[Mark<T>], tolerance_mm: f64) -> Option<usize> {
    let start = span[0].tip_mm;
    let chord = difference(span[span.len() - 1].tip_mm, start);
    let per_length_squared = dot(chord, chord).max(f64::MIN_POSITIVE).recip();
    let (mut found, mut most_squared) = (None, tolerance_mm * tolerance_mm);
    for (index, pair) in span.windows(2).enumerate().skip(1) {
        let offset = difference(pair[0].tip_mm, start);
        let along = (dot(offset, chord) * per_length_squared).clamp(0.0, 1.0);
        let fraction = if pair[0].rapid == pair[1].rapid { along } else { along.round() };
        let away = difference(offset, chord.map(|part| part * fraction));
        if dot(away, away) > most_squared {
            (found, most_squared) = (Some(index), dot(away, away));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_spiral_keeps_its_shape_in_few_points() {
        let at = |k: u32| {
            let (radius, radians) = (1.0 + f64::from(k) * 1e-3, f64::from(k) * 1e-3);
            [radius * radians.cos(), radius * radians.sin(), 0.0]
        };
        let mut outline = Outline::new(500, 1e-4);
        (0..60_000).for_each(|k| outline.push(Mark { tip_mm: at(k), rapid: false, item: k }));
        assert!(outline.marks().len() <= 500 + BATCH_POINTS && outline.error_mm() < 1.0);
        for pair in outline.marks().windows(2) {
            let whole = |k| Mark { tip_mm: at(k), rapid: false, item: k };
            let span: Vec<_> = (pair[0].item..=pair[1].item).map(whole).collect();
            assert_eq!(farthest(&span, outline.error_mm()), None);
        }
    }

    #[test]
    fn the_end_of_a_rapid_is_kept_on_a_straight_line() {
        let mark = |k: u8| Mark { tip_mm: [f64::from(k), 0.0, 0.0], rapid: k <= 3, item: k };
        let kept = simplified(&(0..10).map(mark).collect::<Vec<_>>(), 0.1);
        assert_eq!(kept.iter().map(|mark| mark.item).collect::<Vec<_>>(), [0, 3, 9]);
    }
}

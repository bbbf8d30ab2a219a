//! From data to pixels, and round numbers for axes.

/// In pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub const fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, width, height }
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }
}

/// In the data's units: across, then up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Bounds {
    /// With no points at all, the origin.
    pub fn of(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let mut points = points.into_iter();
        let first = points.next().unwrap_or_default();
        points.fold(Self { low: first, high: first }, |Self { low, high }, [x, y]| Self {
            low: [low[0].min(x), low[1].min(y)],
            high: [high[0].max(x), high[1].max(y)],
        })
    }

    pub fn size(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.high[axis] - self.low[axis])
    }
}

/// Shows some bounds in the middle of an area, with a small margin, and with up as up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    area: Rect,
    centre: [f64; 2],
    px_per_unit: [f64; 2],
    pub(super) whole_numbers: bool,
}

impl Viewport {
    const FILLED: f64 = 0.9;

    /// One scale for both axes, so that a circle is round.
    pub fn fit(area: Rect, bounds: Bounds) -> Self {
        let [width, height] = bounds.size();
        let scale = (area.width / width).min(area.height / height) * Self::FILLED;
        let scale = if scale.is_finite() { scale } else { area.height };
        Self { px_per_unit: [scale; 2], ..Self::stretch(area, bounds) }
    }

    /// A scale for each axis, as in a chart.
    pub fn stretch(area: Rect, bounds: Bounds) -> Self {
        let [width, height] = bounds.size().map(|size| if size > 0.0 { size } else { 1.0 });
        Self {
            area,
            whole_numbers: false,
            centre: [0, 1].map(|axis| (bounds.low[axis] + bounds.high[axis]) / 2.0),
            px_per_unit: [area.width / width, area.height / height].map(|px| px * Self::FILLED),
        }
    }

    /// Its axes get no number between two whole ones.
    pub fn in_whole_numbers(self) -> Self {
        Self { whole_numbers: true, ..self }
    }

    pub fn to_px(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [
            self.area.left + self.area.width / 2.0 + (x - self.centre[0]) * self.px_per_unit[0],
            self.area.top + self.area.height / 2.0 - (y - self.centre[1]) * self.px_per_unit[1],
        ]
    }

    pub fn area(&self) -> Rect {
        self.area
    }

    pub fn px_per_unit(&self) -> [f64; 2] {
        self.px_per_unit
    }

    /// All that the area covers, margin included.
    pub fn shown(&self) -> Bounds {
        let size_px = [self.area.width, self.area.height];
        let edge = |side: f64| {
            [0, 1].map(|axis| self.centre[axis] + side * size_px[axis] / self.px_per_unit[axis])
        };
        Bounds { low: edge(-0.5), high: edge(0.5) }
    }
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|&factor| factor * power >= least).unwrap_or(10.0) * power
}

/// About `most` round values in a range, or fewer, each with its label.
pub fn round_values(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let step = round_step((high - low) / most.max(2.0));
    if !step.is_normal() {
        return Vec::new();
    }
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(|index| index as f64 * step)
        .map(|value| (value, format!("{value:.decimals$}")))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_round_and_have_only_the_decimals_that_they_need() {
        let labels = |low, high| -> Vec<_> {
            round_values(low, high, 4.0).into_iter().map(|(_, label)| label).collect()
        };
        assert_eq!(labels(-0.11, 0.22), ["-0.1", "0.0", "0.1", "0.2"]);
        assert_eq!(labels(3.0, 170.0), ["50", "100", "150"]);
        assert!(labels(1.0, 1.0).is_empty());
    }

    #[test]
    fn a_fitted_view_keeps_shapes_and_puts_up_at_the_top() {
        let bounds = Bounds::of([[0.0, 0.0], [10.0, 1.0]]);
        let view = Viewport::fit(Rect::new(0.0, 0.0, 100.0, 100.0), bounds);
        assert_eq!(view.to_px([0.0, 0.0]), [5.0, 54.5]);
        assert_eq!(view.to_px([10.0, 1.0]), [95.0, 45.5]);
    }
}

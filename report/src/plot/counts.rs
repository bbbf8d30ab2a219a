//! The picture of a rate multiplier: each axis's count of pulses against an even rate.

use decastep_host::axis::Axis;

use super::{LEFT_PX, MARGIN_PX, PROGRAMMED, TOP_PX, WIDTH_PX, heading};
use crate::svg::{Bounds, Colour, Pen, Rect, Svg, Viewport};

/// How far the count after each tick is ahead of an even rate; negative where it lags.
pub fn leads_steps(counts: &[i64]) -> impl Iterator<Item = f64> + '_ {
    let rate = counts.last().map_or(0.0, |&end| end.abs() as f64 / counts.len() as f64);
    (1..).zip(counts).map(move |(tick, &count)| count.abs() as f64 - rate * f64::from(tick))
}

/// An SVG picture. Each axis has its position after each tick.
pub fn plot_counts(title: &str, summary: &str, axes: &[(Axis, Vec<i64>)]) -> String {
    let pens = [Colour::BLUE, Colour::GREEN, Colour::RED].map(|colour| Pen::solid(colour, 1.4));
    let upper = Rect::new(LEFT_PX, TOP_PX, WIDTH_PX - LEFT_PX - MARGIN_PX, 260.0);
    let lower = Rect { top: upper.bottom() + 56.0, height: 150.0, ..upper };
    let mut svg = Svg::new(WIDTH_PX, lower.bottom() + 62.0, title);
    heading(&mut svg, title, summary);

    let stairs: Vec<_> = axes.iter().map(|(_, counts)| staircase(counts)).collect();
    let port = Viewport::stretch(upper, Bounds::of(stairs.concat()));
    svg.axes(&port.in_whole_numbers(), ["tick", "position, steps"]);
    for (points, &pen) in stairs.iter().zip(pens.iter().cycle()) {
        svg.polyline([points[0], points[points.len() - 1]].map(|at| port.to_px(at)), PROGRAMMED);
        svg.polyline(points.iter().map(|&at| port.to_px(at)), pen);
    }

    let curve = |counts| (0..).zip([0.0].into_iter().chain(leads_steps(counts)));
    let leads: Vec<Vec<_>> = (axes.iter())
        .map(|(_, counts)| curve(counts).map(|(tick, lead)| [f64::from(tick), lead]).collect())
        .collect();
    let port = Viewport::stretch(lower, Bounds::of(leads.concat()));
    svg.axes(&port, ["tick", "lead over an even rate, steps"]);
    for (points, &pen) in leads.iter().zip(pens.iter().cycle()) {
        svg.polyline(points.iter().map(|&at| port.to_px(at)), pen);
    }

    let names: Vec<_> = axes.iter().map(|(axis, _)| axis.to_string()).collect();
    let entries = pens.into_iter().zip(names.iter().map(String::as_str));
    let entries: Vec<_> = entries.chain([(PROGRAMMED, "an even rate")]).collect();
    svg.legend([LEFT_PX, lower.bottom() + 46.0], &entries);
    svg.finish()
}

fn staircase(counts: &[i64]) -> Vec<[f64; 2]> {
    let mut points = vec![[0.0; 2]];
    for (tick, &count) in (1..).zip(counts) {
        let [_, before] = points[points.len() - 1];
        if count as f64 != before || tick == counts.len() {
            points.extend([[tick as f64, before], [tick as f64, count as f64]]);
        }
    }
    points
}

//! The steps around the largest error, on the lattice of the two axes that move most there.

use super::{Camera, PROGRAMMED, STEPPED};
use crate::detail::{Frame, Stretch};
use crate::path::{Steps, gap_steps};
use crate::recorder::Recording;
use crate::scene::View;
use crate::svg::{Bounds, Colour, Font, Pen, Rect, Svg, Viewport};

/// From the middle of the inset to its margin.
const REACH_STEPS: f64 = 8.0;

pub(super) fn draw(svg: &mut Svg, recording: &Recording, camera: &Camera, area: Rect) {
    let stretch = recording.stretches.worst();
    let Some(worst) = stretch.worst() else { return };
    let shown = busiest_channels(recording, stretch, worst);
    let flat = |at: &Steps| shown.map(|channel| channel.map_or(0.0, |channel| at[channel]));
    let [x, y] = flat(&worst.at());
    let corner = |side: f64| [x + side * REACH_STEPS, y + side * REACH_STEPS];
    let port = Viewport::fit(area, Bounds::of([corner(-1.0), corner(1.0)]));

    svg.clipped(area, |svg| {
        draw_lattice(svg, &port);
        svg.polyline(
            stretch.vertices.iter().map(|vertex| port.to_px(flat(&vertex.at))),
            PROGRAMMED,
        );
        let mut near: Vec<_> = around(stretch, worst).map(|at| port.to_px(flat(&at))).collect();
        near.dedup();
        svg.polyline(near.iter().copied(), STEPPED);
        near.iter().for_each(|&at| svg.dot(at, 2.4, Colour::BLUE));
        svg.dot(port.to_px([x, y]), 4.0, Colour::RED);
    });
    svg.outline_rect(area, Pen::solid(Colour::RED, 1.2));
    let [left, top] = camera.to_px(recording.scene.pose_at(worst).tip_mm).map(|px| px - 6.0);
    svg.outline_rect(Rect::new(left, top, 12.0, 12.0), Pen::solid(Colour::RED, 1.2));

    let name = |channel: usize| recording.scene.channels()[channel].0;
    let squares = match shown {
        [Some(across), Some(up)] => format!("{} across, {} up", name(across), name(up)),
        _ => format!("{} across", name(0)),
    };
    svg.text([area.left, area.top - 7.0], "Single steps at the largest error", Font::SMALL);
    let place = format!("{:.2} steps off, on line {}", worst.error_steps, worst.line);
    svg.text([area.left, area.bottom() + 19.0], &place, Font::BODY);
    let key = format!("A square is one step; {squares}");
    svg.text([area.left, area.bottom() + 37.0], &key, Font::SMALL);
}

/// The positions before and after `worst`, until they have left the inset.
fn around<'a>(stretch: &'a Stretch, worst: &Frame) -> impl Iterator<Item = Steps> + 'a {
    let far = |frame: &Frame| gap_steps(&frame.at(), &worst.at()) > REACH_STEPS + 2.0;
    let middle = (worst.serial - stretch.frames[0].serial) as usize;
    let first = stretch.frames[..middle].iter().rposition(far).unwrap_or(0);
    let after = stretch.frames[middle..].iter().position(far).unwrap_or(usize::MAX - middle);
    stretch.frames[first..].iter().take(middle - first + after).map(Frame::at)
}

/// The channels to show across and up, turned as the main picture is.
fn busiest_channels(recording: &Recording, stretch: &Stretch, worst: &Frame) -> [Option<usize>; 2] {
    let travel = |channel: usize| {
        let reach = around(stretch, worst).map(|at| (at[channel] - worst.at()[channel]).abs());
        reach.fold(0.0, f64::max)
    };
    let mut channels: Vec<_> = (0..recording.scene.channels().len()).collect();
    channels.sort_by(|&a, &b| travel(b).total_cmp(&travel(a)));
    channels.truncate(2);
    channels.sort_unstable();
    if recording.view() == View::Lathe {
        channels.reverse();
    }
    [channels.first().copied(), channels.get(1).copied()]
}

fn draw_lattice(svg: &mut Svg, port: &Viewport) {
    let (Bounds { low, high }, pen) = (port.shown(), Pen::solid(Colour::GRID, 1.0));
    let whole =
        |axis: usize| (low[axis].ceil() as i64..=high[axis].floor() as i64).map(|at| at as f64);
    for x in whole(0) {
        svg.polyline([port.to_px([x, low[1]]), port.to_px([x, high[1]])], pen);
    }
    for y in whole(1) {
        svg.polyline([port.to_px([low[0], y]), port.to_px([high[0], y])], pen);
    }
}

//! Fresh weld can be so much brighter than the old tread that the threshold takes it for air.
//!
//! Light changes slowly down a column. So a band that rests on the edge, and starts with a sudden
//! change from the background above it, is taken for metal too: the safe side.

use std::ops::Range;

use super::lighting::{median, quantile};
use super::picture::Grey;

/// Of the contrast between background and metal. Noise and a JPEG's ringing stay below it.
const LEAST_SHARE_OF_CONTRAST: f64 = 0.2;
/// In grey levels of 255. A coarse JPEG turns a gradient into smaller steps than this.
const LEAST_STEP: f64 = 24.0;
const LEAST_WIDTH_MM: f64 = 1.0;
/// A higher band is a shadow on the background.
const MOST_HEIGHT_MM: f64 = 15.0;

/// Lifts `top_rows` onto each bead, and gives the beads' columns.
pub(super) fn include_beads(
    grey: &Grey,
    top_rows: &mut [Option<f64>],
    mm_per_pixel: f64,
) -> Vec<Range<usize>> {
    let band = |(column, top): (usize, &Option<f64>)| {
        top.map(|top| band_rows(grey.column(column), top.ceil() as usize))
    };
    let bands: Vec<_> = top_rows.iter().enumerate().map(band).collect();
    // An edge that is out of focus has a thin band all along, which a slope makes higher.
    let across = |column: usize| f64::from(bands[column].unwrap_or(0)) * level(top_rows, column);
    let thickness_px: Vec<_> = (0..grey.width).map(across).collect();
    let on_metal = thickness_px.iter().zip(&bands).filter_map(|(&px, band)| band.map(|_| px));
    let blur_px = quantile(on_metal, 0.1).unwrap_or(0.0);
    let least_px = 2.0 * blur_px + 3.0;

    let (mut beads, mut start) = (Vec::new(), 0);
    for run in thickness_px.split(|&px| px <= blur_px + 1.0) {
        let columns = start..start + run.len();
        start = columns.end + 1;
        let width_px = run.iter().filter(|&&px| px > least_px).count() as f64;
        let height_px = bands[columns.clone()].iter().flatten().max().copied().unwrap_or(0);
        if width_px >= least_px.max(LEAST_WIDTH_MM / mm_per_pixel)
            && f64::from(height_px) * mm_per_pixel <= MOST_HEIGHT_MM
        {
            beads.push(columns);
        }
    }
    for column in beads.iter().cloned().flatten() {
        let lifted = |(top, rows): (f64, u32)| top.ceil() - f64::from(rows) - 0.5;
        top_rows[column] = top_rows[column].zip(bands[column]).map(lifted);
    }
    beads
}

/// How many rows lie between the metal and the highest step below which the level stays changed.
fn band_rows(levels: &[u8], metal_row: usize) -> u32 {
    const METAL_ROWS: usize = 16;
    const BACKGROUND_ROWS: usize = 24;
    const STEP_ROWS: usize = 4;
    let (air, metal) = levels.split_at(metal_row.min(levels.len()));
    let typical = |levels: &[u8]| median(levels.iter().copied()).map_or(0.0, f64::from);
    let mean =
        |levels: &[u8]| levels.iter().map(|&l| f64::from(l)).sum::<f64>() / levels.len() as f64;
    let metal = typical(&metal[..metal.len().min(METAL_ROWS)]);
    let sides = |row: usize| {
        (mean(&air[row - STEP_ROWS..row]), mean(&air[row..air.len().min(row + STEP_ROWS)]))
    };
    let starts_band = |&row: &usize| {
        let (above, below) = sides(row);
        let least = LEAST_STEP.max(LEAST_SHARE_OF_CONTRAST * (above - metal));
        (above - below).abs() > least && {
            // Under dirt the level changes too, but only back to the background's.
            let band = typical(&air[row..]);
            let backgrounds = [row - BACKGROUND_ROWS, 0].map(|top| typical(&air[top..row]));
            (below - band).abs() < least
                && backgrounds.iter().all(|background| (background - band).abs() > least)
        }
    };
    let step = |row: usize| (sides(row).0 - sides(row).1).abs();
    let Some(first) = (BACKGROUND_ROWS..air.len()).find(starts_band) else { return 0 };
    let sharpest =
        (first..air.len().min(first + STEP_ROWS)).max_by(|&a, &b| step(a).total_cmp(&step(b)));
    (air.len() - sharpest.unwrap_or(first)) as u32
}

/// The cosine of the edge's slope; zero at the end of the metal.
fn level(top_rows: &[Option<f64>], column: usize) -> f64 {
    const REACH: usize = 3;
    let (left, right) = (column.saturating_sub(REACH), (column + REACH).min(top_rows.len() - 1));
    let run = (right - left) as f64;
    top_rows[left].zip(top_rows[right]).map_or(0.0, |(left, right)| run / run.hypot(right - left))
}

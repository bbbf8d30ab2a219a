//! Small drawings for a terminal.

use std::fmt::Write;

/// A path of whole steps, with Y up: on its lattice if that fits, else scaled down in Braille dots.
pub fn sketch_path(points: &[[i64; 2]]) -> String {
    const MOST_STEPS: [i64; 2] = [18, 14];
    let Some(&first) = points.first() else { return String::new() };
    let end = |pick: fn(i64, i64) -> i64| {
        points.iter().fold(first, |end, point| [pick(end[0], point[0]), pick(end[1], point[1])])
    };
    let (low, high) = (end(i64::min), end(i64::max));
    match (0..2).all(|axis| high[axis] - low[axis] <= MOST_STEPS[axis]) {
        true => on_lattice(points, low, high),
        false => in_dots(points, low, high),
    }
}

fn on_lattice(points: &[[i64; 2]], low: [i64; 2], high: [i64; 2]) -> String {
    const COLUMNS_A_STEP: usize = 4;
    let cell =
        |[x, y]: [i64; 2]| ((high[1] - y) as usize * 2, (x - low[0]) as usize * COLUMNS_A_STEP);
    let (last_row, last_column) = cell([high[0], low[1]]);
    let blank = |row, column| if row % 2 == 0 && column % COLUMNS_A_STEP == 0 { '·' } else { ' ' };
    let mut grid: Vec<Vec<char>> = (0..=last_row)
        .map(|row| (0..=last_column).map(|column| blank(row, column)).collect())
        .collect();
    for pair in points.windows(2).filter(|pair| pair[0] != pair[1]) {
        let (from, to) = (cell(pair[0]), cell(pair[1]));
        let (row, column) = ((from.0 + to.0) / 2, (from.1 + to.1) / 2);
        match (pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]) {
            (_, 0) => grid[row][column - 1..=column + 1].fill('─'),
            (0, _) => grid[row][column] = '│',
            (right, up) => grid[row][column] = if right == up { '╱' } else { '╲' },
        }
        grid[to.0][to.1] = '●';
    }
    let start = cell(points[0]);
    grid[start.0][start.1] = '○';

    let width = low[1].to_string().len().max(high[1].to_string().len());
    let mut text = String::new();
    for (row, cells) in grid.iter().enumerate() {
        let label =
            if row % 2 == 0 { (high[1] - row as i64 / 2).to_string() } else { String::new() };
        let _ = writeln!(
            text,
            "{}",
            format!("{label:>width$}  {}", String::from_iter(cells)).trim_end()
        );
    }
    let label =
        |x: i64| if x.abs() < 100 { x.to_string() } else { format!("'{:02}", x.abs() % 100) };
    let labels: String =
        (low[0]..=high[0]).map(|x| format!("{:>COLUMNS_A_STEP$}", label(x))).collect();
    text + &" ".repeat(width - 1) + &labels + "\n"
}

fn in_dots(points: &[[i64; 2]], low: [i64; 2], high: [i64; 2]) -> String {
    const MOST_DOTS: [u64; 2] = [144, 72];
    /// A Braille cell's bits, by row and column.
    const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
    let shrink = |axis: usize| (high[axis].abs_diff(low[axis]) + 1).div_ceil(MOST_DOTS[axis]);
    let steps_a_dot = shrink(0).max(shrink(1)) as i64;
    let dot = |[x, y]: [i64; 2]| {
        (((high[1] - y) / steps_a_dot) as usize, ((x - low[0]) / steps_a_dot) as usize)
    };
    let (last_row, last_column) = dot([high[0], low[1]]);
    let mut cells = vec![vec![0; last_column / 2 + 1]; last_row / 4 + 1];
    for (row, column) in points.iter().map(|&point| dot(point)) {
        cells[row / 4][column / 2] |= DOTS[row % 4][column % 2];
    }
    let braille = |&bits: &u32| char::from_u32(0x2800 + bits).filter(|_| bits != 0).unwrap_or(' ');
    let rows = cells
        .iter()
        .map(|row| row.iter().map(braille).collect::<String>().trim_end().to_owned() + "\n");
    let scale = if steps_a_dot == 1 { "one step".into() } else { format!("{steps_a_dot} steps") };
    let ([left, bottom], [right, top]) = (low, high);
    rows.collect::<String>()
        + &format!("X {left} to {right}, Y {bottom} to {top}; a dot is {scale}\n")
}

/// Named trains of pulses, one character a tick, in tens. Only the first hundred ticks are drawn.
pub fn sketch_pulses(trains: &[(String, Vec<bool>)]) -> String {
    const TICKS_A_ROW: usize = 50;
    const MOST_TICKS: usize = 100;
    let ticks = trains.first().map_or(0, |(_, pulses)| pulses.len());
    let mut text = String::new();
    for first in (0..ticks.min(MOST_TICKS)).step_by(TICKS_A_ROW) {
        let shown = first..(first + TICKS_A_ROW).min(ticks);
        let numbers: String =
            shown.clone().step_by(10).map(|tick| format!(" {:<10}", tick + 1)).collect();
        let _ = writeln!(text, "tick{}", numbers.trim_end());
        for (name, pulses) in trains {
            let ten =
                |ten: &[bool]| ten.iter().map(|&pulse| if pulse { '│' } else { '·' }).collect();
            let tens: Vec<String> = pulses[shown.clone()].chunks(10).map(ten).collect();
            let _ = writeln!(text, "{name:>4} {}", tens.join(" "));
        }
    }
    if ticks > MOST_TICKS {
        let _ = writeln!(text, "and {} ticks more", ticks - MOST_TICKS);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_path_is_drawn_on_its_lattice() {
        let drawing = sketch_path(&[[0, 0], [-1, 0], [-1, 0], [-2, 1]]);
        assert_eq!(drawing, "1  ●   ·   ·\n     ╲\n0  ·   ●───○\n  -2  -1   0\n");
    }

    #[test]
    fn a_large_path_fits_a_terminal() {
        let points: Vec<_> = (0..5000).map(|k| [k, -k / 3]).collect();
        let drawing = sketch_path(&points);
        assert!(drawing.lines().all(|line| line.chars().count() <= 72), "{drawing}");
        assert!(drawing.ends_with("X 0 to 4999, Y -1666 to 0; a dot is 35 steps\n"), "{drawing}");
    }
}

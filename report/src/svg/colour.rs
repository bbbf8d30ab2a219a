//! The colours of every picture. Those that stand side by side also differ in lightness.

use std::fmt;

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const PAPER: Self = Self([0xFF, 0xFF, 0xFF]);
    pub const INK: Self = Self([0x1C, 0x25, 0x30]);
    pub const MUTED: Self = Self([0x5F, 0x6B, 0x7A]);
    pub const FRAME: Self = Self([0xB4, 0xBD, 0xC9]);
    pub const GRID: Self = Self([0xE8, 0xEC, 0xF1]);
    pub const BLUE: Self = Self([0x17, 0x55, 0xB5]);
    pub const AMBER: Self = Self([0xF6, 0xB4, 0x4B]);
    /// Light enough that a thin blue line on it stays blue.
    pub const PALE_AMBER: Self = Self([0xFF, 0xD9, 0x8F]);
    pub const GREEN: Self = Self([0x14, 0x8F, 0x6B]);
    pub const RED: Self = Self([0xD1, 0x34, 0x38]);

    /// From dark blue at 0 through green to amber at 1, ever lighter.
    pub fn on_scale(fraction: f64) -> Self {
        const STOPS: [[u8; 3]; 4] =
            [[0x2B, 0x1E, 0x78], [0x1B, 0x6C, 0xB0], [0x2F, 0xAE, 0x7C], [0xF2, 0xB7, 0x2B]];
        let place = fraction.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
        let below = (place as usize).min(STOPS.len() - 2);
        Self(std::array::from_fn(|part| {
            let (from, to) = (f64::from(STOPS[below][part]), f64::from(STOPS[below + 1][part]));
            (from + (to - from) * (place - below as f64)).round() as u8
        }))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

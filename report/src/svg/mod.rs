//! Writes SVG pictures. Lengths are in pixels from the top left; a [`Viewport`] maps data to them.

mod colour;
mod viewport;

use std::fmt::Write;

pub use colour::Colour;
pub use viewport::{Bounds, Rect, Viewport, round_step, round_values};

use base64::prelude::{BASE64_STANDARD, Engine};
use decastep_host::diagnostic::printable;

/// `text` as it must be written in XML or HTML to stay text.
pub fn escape(text: &str) -> String {
    printable(text)
        .replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    pub width_px: f64,
    pub dashed: bool,
}

impl Pen {
    pub const fn solid(colour: Colour, width_px: f64) -> Self {
        Self { colour, width_px, dashed: false }
    }

    pub const fn dashed(colour: Colour, width_px: f64) -> Self {
        Self { colour, width_px, dashed: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Font {
    pub size_px: f64,
    pub colour: Colour,
    pub bold: bool,
    pub anchor: Anchor,
}

impl Font {
    pub const BODY: Self =
        Self { size_px: 13.0, colour: Colour::INK, bold: false, anchor: Anchor::Start };
    pub const TITLE: Self = Self { size_px: 17.0, bold: true, ..Self::BODY };
    pub const SMALL: Self = Self { size_px: 11.0, colour: Colour::MUTED, ..Self::BODY };

    pub const fn anchored(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    /// An estimate, since the viewer chooses the typeface.
    pub fn width_px(&self, text: &str) -> f64 {
        text.chars().count() as f64 * self.size_px * 0.6
    }
}

/// A picture on white, painted in the order of the calls.
pub struct Svg {
    markup: String,
    clips: usize,
}

impl Svg {
    /// `title` is what a screen reader says; it is not drawn.
    pub fn new(width_px: f64, height_px: f64, title: &str) -> Self {
        let markup = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width_px}\" height=\"{height_px}\" \
             viewBox=\"0 0 {width_px} {height_px}\" font-family=\"Helvetica, Arial, sans-serif\" \
             stroke-linejoin=\"round\" stroke-linecap=\"round\">\n<title>{}</title>\n",
            escape(title)
        );
        let mut svg = Self { markup, clips: 0 };
        svg.fill_rect(Rect::new(0.0, 0.0, width_px, height_px), Colour::PAPER);
        svg
    }

    pub fn finish(self) -> String {
        self.markup + "</svg>\n"
    }

    pub fn polyline(&mut self, points: impl IntoIterator<Item = [f64; 2]>, pen: Pen) {
        let Pen { colour, width_px, dashed } = pen;
        let dashes = if dashed { " stroke-dasharray=\"5 5\"" } else { "" };
        self.element(format_args!(
            "polyline fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width_px}\"{dashes} points=\"{}\"",
            point_list(points)
        ));
    }

    pub fn polygon(&mut self, points: impl IntoIterator<Item = [f64; 2]>, fill: Colour) {
        self.element(format_args!("polygon fill=\"{fill}\" points=\"{}\"", point_list(points)));
    }

    pub fn fill_rect(&mut self, rect: Rect, fill: Colour) {
        self.element(format_args!("rect {} fill=\"{fill}\"", rect_attributes(rect)));
    }

    pub fn outline_rect(&mut self, rect: Rect, pen: Pen) {
        let (left, top, right, bottom) = (rect.left, rect.top, rect.right(), rect.bottom());
        let corners = [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]];
        self.polyline(corners, pen);
    }

    pub fn dot(&mut self, [x, y]: [f64; 2], radius_px: f64, fill: Colour) {
        let (x, y, radius) = (pixels(x), pixels(y), pixels(radius_px));
        self.element(format_args!("circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" fill=\"{fill}\""));
    }

    /// Embeds a JPEG file, stretched to fill `area`.
    pub fn jpeg(&mut self, area: Rect, file: &[u8]) {
        self.element(format_args!(
            "image {} preserveAspectRatio=\"none\" href=\"data:image/jpeg;base64,{}\"",
            rect_attributes(area),
            BASE64_STANDARD.encode(file)
        ));
    }

    /// The place is on the text's baseline.
    pub fn text(&mut self, [x, y]: [f64; 2], text: &str, font: Font) {
        let anchor = match font.anchor {
            Anchor::Start => "",
            Anchor::Middle => " text-anchor=\"middle\"",
            Anchor::End => " text-anchor=\"end\"",
        };
        let weight = if font.bold { " font-weight=\"bold\"" } else { "" };
        let (x, y, Font { size_px, colour, .. }) = (pixels(x), pixels(y), font);
        let _ = writeln!(
            self.markup,
            "<text x=\"{x}\" y=\"{y}\" font-size=\"{size_px}\" fill=\"{colour}\"{anchor}{weight}>{}</text>",
            escape(text)
        );
    }

    /// Only what `draw` paints inside `area` shows.
    pub fn clipped(&mut self, area: Rect, draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let _ = writeln!(
            self.markup,
            "<clipPath id=\"clip{0}\"><rect {1}/></clipPath><g clip-path=\"url(#clip{0})\">",
            self.clips,
            rect_attributes(area)
        );
        draw(self);
        self.markup += "</g>\n";
    }

    /// A grid and a frame, with numbers and the names of the horizontal and vertical axes. They take
    /// 50 pixels to the left of the viewport, 36 below it and 20 above.
    pub fn axes(&mut self, view: &Viewport, names: [&str; 2]) {
        const PX_BETWEEN_NUMBERS: [f64; 2] = [56.0, 30.0];
        let (area, shown, grid) = (view.area(), view.shown(), Pen::solid(Colour::GRID, 1.0));
        let numbers = |axis: usize, length_px: f64| {
            let most = length_px / PX_BETWEEN_NUMBERS[axis];
            let most = if view.whole_numbers { most.min(shown.size()[axis]) } else { most };
            round_values(shown.low[axis], shown.high[axis], most)
        };
        for (value, label) in numbers(0, area.width) {
            let [x, _] = view.to_px([value, 0.0]);
            self.polyline([[x, area.top], [x, area.bottom()]], grid);
            self.text([x, area.bottom() + 15.0], &label, Font::SMALL.anchored(Anchor::Middle));
        }
        for (value, label) in numbers(1, area.height) {
            let [_, y] = view.to_px([0.0, value]);
            self.polyline([[area.left, y], [area.right(), y]], grid);
            self.text([area.left - 6.0, y + 4.0], &label, Font::SMALL.anchored(Anchor::End));
        }
        self.outline_rect(area, Pen::solid(Colour::FRAME, 1.0));
        let below = [area.right(), area.bottom() + 31.0];
        self.text(below, names[0], Font::SMALL.anchored(Anchor::End));
        self.text([area.left, area.top - 7.0], names[1], Font::SMALL);
    }

    /// One row of samples with their names, starting on this baseline.
    pub fn legend(&mut self, [mut x, y]: [f64; 2], entries: &[(Pen, &str)]) {
        for &(pen, name) in entries {
            self.polyline([[x, y - 4.0], [x + 24.0, y - 4.0]], pen);
            self.text([x + 31.0, y], name, Font::BODY);
            x += 48.0 + Font::BODY.width_px(name);
        }
    }

    /// The key to [`Colour::on_scale`], lying down, with `name` above it and the end values below.
    pub fn colour_bar(&mut self, area: Rect, name: &str, ends: [&str; 2]) {
        const BANDS: u32 = 32;
        for band in 0..BANDS {
            let fraction = f64::from(band) / f64::from(BANDS);
            // Each band runs to the end, so no seam shows between two.
            let (left, width) = (area.left + area.width * fraction, area.width * (1.0 - fraction));
            let colour = Colour::on_scale(f64::from(band) / f64::from(BANDS - 1));
            self.fill_rect(Rect { left, width, ..area }, colour);
        }
        self.text([area.left, area.top - 5.0], name, Font::SMALL);
        self.text([area.left, area.bottom() + 13.0], ends[0], Font::SMALL);
        self.text([area.right(), area.bottom() + 13.0], ends[1], Font::SMALL.anchored(Anchor::End));
    }

    fn element(&mut self, name_and_attributes: std::fmt::Arguments<'_>) {
        let _ = writeln!(self.markup, "<{name_and_attributes}/>");
    }
}

/// Rounded to what can be seen, and never negative zero.
fn pixels(length: f64) -> f64 {
    if length.is_finite() { (length * 10.0).round() / 10.0 + 0.0 } else { 0.0 }
}

fn point_list(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let mut points: Vec<_> = points.into_iter().map(|point| point.map(pixels)).collect();
    points.dedup();
    points.iter().map(|[x, y]| format!("{x},{y}")).collect::<Vec<_>>().join(" ")
}

fn rect_attributes(rect: Rect) -> String {
    let [x, y, width, height] = [rect.left, rect.top, rect.width, rect.height].map(pixels);
    format!("x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_stays_text() {
        let mut svg = Svg::new(10.0, 10.0, "</title><script>");
        svg.text([0.0, 0.0], "a<b & \"c\"\x01", Font::BODY);
        let markup = svg.finish();
        assert!(markup.contains("<title>&lt;/title&gt;&lt;script&gt;</title>"), "{markup}");
        assert!(markup.contains(">a&lt;b &amp; &quot;c&quot;\u{FFFD}</text>"), "{markup}");
    }
}

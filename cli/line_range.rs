//! A range of program lines on the command line.

use std::ops::RangeInclusive;

use decastep_host::units::LineNumber;

/// `12`, `12-20`, `12-` or `-20`; `..` and `:` do as well as the dash.
pub fn line_range(text: &str) -> Result<RangeInclusive<LineNumber>, String> {
    let ends = ["..", "-", ":"].into_iter().find_map(|mark| text.split_once(mark));
    let (first, last) = ends.unwrap_or((text, text));
    let number = |end: &str, open: u32| match end.trim() {
        "" if ends.is_some() => Some(open),
        digits => digits.parse().ok(),
    };
    match (number(first, 1), number(last, u32::MAX)) {
        (Some(first @ 1..), Some(last)) if first <= last => {
            Ok(LineNumber(first)..=LineNumber(last))
        }
        _ => Err("give a line such as 12, or a range such as 12-20; the first line is 1".into()),
    }
}

//! Columns of integers as short text, which `unpack` in page/data.js reads.
//!
//! Each value goes as its difference from the one before, zigzagged, five bits a character from the
//! lowest up; the second half of [`DIGITS`] says that more follow. A zero is followed by the number
//! of further zeros.

use std::collections::BTreeMap;

const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub(super) fn pack(values: impl IntoIterator<Item = i64>) -> String {
    let (mut text, mut before) = (String::new(), 0);
    let mut values = values.into_iter().peekable();
    while let Some(value) = values.next() {
        let change = value.wrapping_sub(std::mem::replace(&mut before, value));
        push_number((change << 1 ^ change >> 63) as u64, &mut text);
        if change == 0 {
            push_number(std::iter::from_fn(|| values.next_if_eq(&value)).count() as u64, &mut text);
        }
    }
    text
}

fn push_number(mut number: u64, text: &mut String) {
    while number >= 32 {
        text.push(DIGITS[32 + number as usize % 32].into());
        number /= 32;
    }
    text.push(DIGITS[number as usize].into());
}

/// The columns of some rows, by name.
pub(super) struct Columns<'a, Row> {
    rows: &'a [Row],
    pub packed: BTreeMap<String, String>,
}

impl<'a, Row> Columns<'a, Row> {
    pub fn of(rows: &'a [Row]) -> Self {
        Self { rows, packed: BTreeMap::new() }
    }

    pub fn add(&mut self, name: impl Into<String>, value: impl FnMut(&Row) -> i64) {
        self.packed.insert(name.into(), pack(self.rows.iter().map(value)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_are_zigzagged_and_repeats_counted() {
        assert_eq!(pack([1, 0, 16, 16, 16, 16, 15]), "CBgBACB");
    }
}

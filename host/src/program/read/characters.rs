//! What to say about a character that has no place where it stands.

use super::Span;
use crate::diagnostic::Refusal;
use crate::text::{decimal_comma, stray_character};

/// Names the character at `text[at]`.
pub(super) fn refuse_stray(text: &[u8], at: usize) -> Refusal {
    let c = String::from_utf8_lossy(&text[at..]).chars().next().unwrap_or(' ');
    let span = Span { start: at as u32, end: (at + c.len_utf8()) as u32 };
    let digits_before = text[..at].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let digit_follows = text.get(at + 1).is_some_and(u8::is_ascii_digit);
    let (cause, remedy) = match c {
        ',' if digit_follows => {
            let zero = if digits_before == 0 { "0" } else { "" };
            let number = format!("{zero}{}", String::from_utf8_lossy(&text[at - digits_before..]));
            let refusal = decimal_comma(&number).unwrap_or_else(|| stray_character(c));
            return span.refuse(&refusal.cause, &refusal.remedy);
        }
        ',' => (
            "a comma has no meaning here",
            "separate words with spaces; write a chamfer (,C) or a rounded corner (,R) as a move",
        ),
        '.' if digits_before > 0 => ("this number has two decimal points", "remove one of them"),
        '0'..='9' | '.' if text[..at].ends_with(b"\x7F") => (
            "a rubbed-out character (DEL) lies within this number",
            "remove it, and check that no digit is missing",
        ),
        '0'..='9' | '.' => (
            "these digits follow no letter: a number has a space in it, or a letter is missing",
            "remove the space, or write the letter of the word",
        ),
        ')' => ("this bracket closes no comment", "start the comment with ( on the same line"),
        '+' | '-' | '*' | '/' => (
            "this operator is outside square brackets",
            "put arithmetic in square brackets, as in X[10 + 2]; start a comment with ( or ;",
        ),
        '=' => (
            "= has no meaning here in this dialect",
            "write X10 and not X=10, or set dialect = \"sinumerik\" in the machine file",
        ),
        '$' => (
            "$ starts a grbl system command or picks a spindle, and neither exists here",
            "remove it; settings belong in the machine file, and `decastep home` homes the machine",
        ),
        _ => return stray_character(c).at_columns(at..at + c.len_utf8()),
    };
    span.refuse(cause, remedy)
}

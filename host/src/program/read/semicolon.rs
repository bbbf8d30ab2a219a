//! `G1 X1; X2;` is two blocks to a control that ends each with `;`, and one to LinuxCNC.

use super::Scanner;
use crate::diagnostic::Refusal;

/// Refuses a `;` that comes next, if what follows it reads as another block.
pub(in crate::program) fn check_closing_comment(scanner: &Scanner) -> Result<(), Refusal> {
    match scanner.rest() {
        [b';', rest @ ..] if starts_with_block(rest) => Err(scanner.span_here().refuse(
            "what follows this ; could be a comment or another block",
            "put each block on a line of its own, or put the comment in ( )",
        )),
        _ => Ok(()),
    }
}

/// Words with no further `;` and no N number are taken for a comment.
fn starts_with_block(text: &[u8]) -> bool {
    let (mut scanner, mut first_letter) = (Scanner::new(text, 0, false), None);
    while let Some(next) = scanner.peek() {
        match next {
            b';' if first_letter.is_some() => return true,
            b';' => scanner.bump(),
            b'(' if scanner.comment().is_ok() => {}
            b'A'..=b'Z' | b':' => {
                scanner.bump();
                scanner.eat(b'-');
                if scanner.literal().is_none() {
                    return false;
                }
                first_letter.get_or_insert(next);
            }
            _ => return false,
        }
    }
    first_letter == Some(b'N')
}

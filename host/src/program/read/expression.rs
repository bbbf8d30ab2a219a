//! Values: numbers, parameters, functions and `[expressions]`, evaluated as they are read.

use super::block::Parameter;
use super::{Scanner, Span, shown};
use crate::diagnostic::Refusal;
use crate::program::limits;

pub(in crate::program) trait Variables {
    /// `None` if there is no such parameter.
    fn get(&self, parameter: &Parameter) -> Option<f64>;
}

/// Closer values are equal, and a value this close to a whole number is that number.
const TOLERANCE: f64 = 1e-4;

type Binary = fn(f64, f64) -> f64;
type Unary = fn(f64) -> f64;

fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

/// With how tightly each binds. All group from the left, as in LinuxCNC.
const OPERATORS: [(&str, u8, Binary); 15] = [
    ("+", 3, |a, b| a + b),
    ("-", 3, |a, b| a - b),
    ("**", 5, f64::powf),
    ("*", 4, |a, b| a * b),
    ("/", 4, |a, b| a / b),
    ("MOD", 4, f64::rem_euclid),
    ("LT", 2, |a, b| truth(a < b)),
    ("GT", 2, |a, b| truth(a > b)),
    ("LE", 2, |a, b| truth(a <= b)),
    ("GE", 2, |a, b| truth(a >= b)),
    ("EQ", 2, |a, b| truth((a - b).abs() < TOLERANCE)),
    ("NE", 2, |a, b| truth((a - b).abs() >= TOLERANCE)),
    ("AND", 1, |a, b| truth(a != 0.0 && b != 0.0)),
    ("OR", 1, |a, b| truth(a != 0.0 || b != 0.0)),
    ("XOR", 1, |a, b| truth((a != 0.0) != (b != 0.0))),
];

const FUNCTIONS: [(&str, Unary); 12] = [
    ("SIN[", |x| x.to_radians().sin()),
    ("COS[", |x| x.to_radians().cos()),
    ("TAN[", |x| x.to_radians().tan()),
    ("ASIN[", |x| x.asin().to_degrees()),
    ("ACOS[", |x| x.acos().to_degrees()),
    ("ABS[", f64::abs),
    ("SQRT[", f64::sqrt),
    ("EXP[", f64::exp),
    ("LN[", f64::ln),
    ("FIX[", f64::floor),
    ("FUP[", f64::ceil),
    ("ROUND[", f64::round),
];

/// `value` if it is a whole number from 0 up.
#[inline]
pub(in crate::program) fn whole(value: f64) -> Option<u32> {
    let nearest = (value + 0.5) as u32;
    ((value - f64::from(nearest)).abs() < TOLERANCE).then_some(nearest)
}

/// Reads one value. It is finite.
pub(in crate::program) fn value(
    scanner: &mut Scanner,
    variables: &dyn Variables,
) -> Result<f64, Refusal> {
    Evaluator { scanner, variables, depth: 0 }.value()
}

/// Reads the number or name that follows a `#`.
pub(super) fn parameter(
    scanner: &mut Scanner,
    variables: &dyn Variables,
) -> Result<Parameter, Refusal> {
    Evaluator { scanner, variables, depth: 0 }.parameter()
}

struct Evaluator<'a, 'text> {
    scanner: &'a mut Scanner<'text>,
    variables: &'a dyn Variables,
    depth: usize,
}

impl Evaluator<'_, '_> {
    fn value(&mut self) -> Result<f64, Refusal> {
        let first = self.scanner.peek();
        let start = self.scanner.at();
        if self.depth > limits::NESTING {
            return Err(self.scanner.span_here().refuse(
                format!("this value is nested deeper than the limit of {}", limits::NESTING),
                "work out its parts in parameters, on lines of their own",
            ));
        }
        self.depth += 1;
        let value = match first {
            Some(b'0'..=b'9' | b'.') => match self.scanner.literal() {
                Some(literal) => literal.value,
                None => return Err(missing(self.scanner)),
            },
            Some(sign @ (b'+' | b'-')) => {
                self.scanner.bump();
                self.value()? * if sign == b'-' { -1.0 } else { 1.0 }
            }
            Some(b'[') => {
                self.scanner.bump();
                self.rest_of_brackets()?
            }
            Some(b'#') => self.parameter_value()?,
            _ => self.function()?,
        };
        self.depth -= 1;
        self.finite(value, start)
    }

    fn finite(&self, value: f64, start: usize) -> Result<f64, Refusal> {
        if value.is_finite() {
            return Ok(value);
        }
        Err(self.scanner.span_from(start).refuse(
            "this has no value: it divides by zero, is too large, or is outside a function's range",
            "check the values that go into it",
        ))
    }

    fn rest_of_brackets(&mut self) -> Result<f64, Refusal> {
        let value = self.operations(0)?;
        self.close_bracket()?;
        Ok(value)
    }

    fn close_bracket(&mut self) -> Result<(), Refusal> {
        match self.scanner.peek() {
            Some(b']') => self.scanner.bump(),
            Some(b',' | 0x80..) => return Err(self.scanner.stray()),
            _ => {
                return Err(self.scanner.span_here().refuse(
                    "an operator or a closing ] is missing here",
                    "the operators are + - * / ** MOD EQ NE LT LE GT GE AND OR XOR",
                ));
            }
        }
        Ok(())
    }

    /// A run of operations that all bind tighter than `floor`.
    fn operations(&mut self, floor: u8) -> Result<f64, Refusal> {
        let start = self.scanner.at();
        let mut left = self.value()?;
        while let Some((binding, apply)) = self.operator(floor) {
            let right = self.operations(binding)?;
            left = self.finite(apply(left, right), start)?;
        }
        Ok(left)
    }

    fn operator(&mut self, floor: u8) -> Option<(u8, Binary)> {
        let next = self.scanner.peek().filter(|&byte| byte != b']')?;
        OPERATORS.iter().find_map(|&(name, binding, apply)| {
            let found =
                name.as_bytes()[0] == next && binding > floor && self.scanner.eat_word(name);
            found.then_some((binding, apply))
        })
    }

    fn parameter(&mut self) -> Result<Parameter, Refusal> {
        if self.scanner.peek() == Some(b'<') {
            return Ok(Parameter::Named(self.scanner.name()?));
        }
        let start = self.scanner.at();
        let value = self.value()?;
        match whole(value) {
            Some(number @ 1..=Parameter::LAST_NUMBER) => Ok(Parameter::Numbered(number)),
            _ => Err(self.scanner.span_from(start).refuse(
                format!("there is no parameter #{}", shown(value)),
                format!("use a whole number from 1 to {}, or a #<name>", Parameter::LAST_NUMBER),
            )),
        }
    }

    fn parameter_value(&mut self) -> Result<f64, Refusal> {
        let start = self.scanner.at();
        self.scanner.bump();
        let parameter = self.parameter()?;
        self.variables.get(&parameter).ok_or_else(|| {
            self.scanner.span_from(start).refuse(
                format!("parameter {parameter} has no value"),
                "set it on an earlier line; to share a name with a subroutine, start it with _",
            )
        })
    }

    fn function(&mut self) -> Result<f64, Refusal> {
        if let Some((_, apply)) = FUNCTIONS.iter().find(|(name, _)| self.scanner.eat_word(name)) {
            return Ok(apply(self.rest_of_brackets()?));
        }
        if self.scanner.eat_word("EXISTS[#") {
            let parameter = self.parameter()?;
            self.close_bracket()?;
            return Ok(truth(self.variables.get(&parameter).is_some()));
        }
        if !self.scanner.eat_word("ATAN[") {
            return Err(missing(self.scanner));
        }
        let rise = self.rest_of_brackets()?;
        if !self.scanner.eat_word("/[") {
            let place = self.scanner.span_here();
            return Err(place.refuse("ATAN needs two values", "write ATAN[y]/[x]"));
        }
        Ok(rise.atan2(self.rest_of_brackets()?).to_degrees())
    }
}

pub(super) fn refuse_letter_o(span: Span) -> Refusal {
    span.refuse(
        "the letter O stands inside a block",
        "type the digit 0 if that was meant; an O word has a line of its own",
    )
}

/// The refusal for a value that should come next and does not.
pub(super) fn missing(scanner: &mut Scanner) -> Refusal {
    let mut word = Scanner::new(scanner.text(), scanner.at().saturating_sub(1), false);
    if ["WHILE", "IF", "GOTO", "END"].iter().any(|keyword| word.eat_word(keyword)) {
        return scanner.span_here().refuse(
            "this is a statement of Fanuc's macro language, which is not supported",
            "write it with o-words, such as `o1 while [#1 LT 5]` and `o1 endwhile`",
        );
    }
    match scanner.peek() {
        Some(b',' | b'=' | 0..b' ' | 0x7f..) => scanner.stray(),
        Some(b'O') => refuse_letter_o(scanner.span_here()),
        _ => scanner.span_here().refuse(
            "a number is missing here",
            "each letter needs a value; text belongs in a ( ) comment",
        ),
    }
}

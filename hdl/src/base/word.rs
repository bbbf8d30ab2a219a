//! A bit vector in a machine word. It stands in for RustHDL's `Bits`, which carries an array of
//! `bool`s beside its value and so is slow to simulate.
//!
//! Verilog works an expression at the width of its widest part, where Rust wraps at each
//! operator. So kernels give a sum its own signal before they compare, shift or slice it.

use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

use rust_hdl::prelude::{Bits, Synth, ToBits, TypeDescriptor, VCDValue, VerilogLiteral};

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Word<const N: usize>(u32);

impl<const N: usize> Word<N> {
    pub fn new(value: u32) -> Self {
        Self(value & u32::MAX >> (32 - N))
    }

    pub fn any(self) -> bool {
        self.0 != 0
    }

    pub fn xor(self) -> bool {
        self.0.count_ones() % 2 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn get_bit(self, index: usize) -> bool {
        self.get_bits::<1>(index).any()
    }

    pub fn get_bits<const M: usize>(self, lowest: usize) -> Word<M> {
        Word::new(self.0.unbounded_shr(lowest as u32))
    }

    /// Verilog widens `value` first, so it must not be a bare `!x`.
    pub fn replace_bit(self, index: usize, value: bool) -> Self {
        Self::new(self.0 & !(1 << index) | u32::from(value) << index)
    }

    fn as_bits(self) -> Bits<N> {
        u64::from(self.0).to_bits()
    }
}

/// Widens with zeros, or drops high bits. RustHDL knows the function by its name.
pub fn bit_cast<const N: usize>(value: impl Into<u32>) -> Word<N> {
    Word::new(value.into())
}

impl<const N: usize> From<u32> for Word<N> {
    fn from(value: u32) -> Self {
        Self::new(value)
    }
}

impl<const N: usize> From<Word<N>> for u32 {
    fn from(word: Word<N>) -> Self {
        word.0
    }
}

macro_rules! operators {
    ($($Trait:ident::$method:ident as $native:ident),*) => {$(
        impl<const N: usize, Other: Into<Self>> $Trait<Other> for Word<N> {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                Self::new(self.0.$native(other.into().0))
            }
        }
    )*};
}

operators!(
    Add::add as wrapping_add,
    Sub::sub as wrapping_sub,
    BitAnd::bitand as bitand,
    BitOr::bitor as bitor,
    BitXor::bitxor as bitxor
);

impl<const N: usize> Shl<usize> for Word<N> {
    type Output = Self;

    fn shl(self, places: usize) -> Self {
        Self::new(self.0.unbounded_shl(places as u32))
    }
}

impl<const N: usize> Shr<usize> for Word<N> {
    type Output = Self;

    fn shr(self, places: usize) -> Self {
        self.get_bits(places)
    }
}

impl<const N: usize> Not for Word<N> {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(!self.0)
    }
}

impl<const N: usize> PartialEq<u32> for Word<N> {
    fn eq(&self, other: &u32) -> bool {
        self.0 == *other
    }
}

impl<const N: usize> Synth for Word<N> {
    const BITS: usize = N;

    fn descriptor() -> TypeDescriptor {
        Bits::<N>::descriptor()
    }

    fn vcd(self) -> VCDValue {
        self.as_bits().vcd()
    }

    fn verilog(self) -> VerilogLiteral {
        self.as_bits().verilog()
    }
}

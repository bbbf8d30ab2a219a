//! The tick signature: a running CRC-32 of every instant's pulses.

use crate::{CRC_POLYNOMIAL, ChannelMask};

/// The CRC register after one byte an instant, from zero at the start of a session. It depends on
/// the order of the pulses and not on their times, so a hold or a late host leaves it alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signature(pub u32);

static CRC_OF_BYTE: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::Algorithm {
    poly: CRC_POLYNOMIAL.reverse_bits(),
    init: 0,
    xorout: 0,
    ..crc::CRC_32_ISO_HDLC
});

impl Signature {
    /// An instant's byte has channel c's pulse in bit c mod 7. Its top bit is set when an odd
    /// number of the pulses are negative.
    pub const CHANNEL_BITS: usize = 7;

    #[inline]
    pub fn add(&mut self, steps: ChannelMask, negative: ChannelMask) {
        let pulses = (steps ^ steps >> Self::CHANNEL_BITS) as u8 & 0x7F;
        let byte = pulses | ((steps & negative).count_ones() as u8 & 1) << Self::CHANNEL_BITS;
        self.0 = CRC_OF_BYTE.table()[0][usize::from(self.0 as u8 ^ byte)] ^ self.0 >> 8;
    }
}

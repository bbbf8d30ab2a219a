//! What a job is made of, as far as the link is concerned.

use decastep_wire::frame::MAX_PAYLOAD_BYTES;
use decastep_wire::{Identity, RecordWriter, Segment};

use crate::command::Pause;
use crate::diagnostic::Refusal;
use crate::units::LineNumber;

/// The contents of one data frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packet {
    pub records: Vec<u8>,
    pub reserve_bytes: u16,
    /// The program line of each record that ends in this packet.
    pub lines: Vec<LineNumber>,
    /// Once this packet has run, the job waits for the operator.
    pub pause: Option<Pause>,
}

/// Packs segments that no planner has seen. There is no reserve, so a late host stops them dead:
/// this is for simulators. A segment's line is its number, from 1.
pub fn packets_of<I: IntoIterator<Item = Segment>>(
    segments: I,
    device: &Identity,
) -> impl Iterator<Item = Result<Packet, Refusal>> + use<I> {
    let mut writer = RecordWriter::new(device);
    let mut records = (1..)
        .zip(segments)
        .map(move |(number, segment)| {
            let mut record = Vec::new();
            writer.write(&segment, &mut record);
            (LineNumber(number), record)
        })
        .peekable();
    std::iter::from_fn(move || {
        let mut packet = Packet::default();
        while let Some((line, record)) =
            records.next_if(|(_, record)| packet.records.len() + record.len() <= MAX_PAYLOAD_BYTES)
        {
            packet.records.extend(record);
            packet.lines.push(line);
        }
        (!packet.lines.is_empty()).then_some(Ok(packet))
    })
}

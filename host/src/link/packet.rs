//! Packets for segments that were made by hand.

use decastep_wire::frame::MAX_PAYLOAD_BYTES;
use decastep_wire::{Identity, RecordWriter, Segment};

use crate::diagnostic::Refusal;
use crate::lower::{Lowered, Packet};
use crate::units::LineNumber;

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
            (Lowered { segment, line: LineNumber(number), pause: None }, record)
        })
        .peekable();
    std::iter::from_fn(move || {
        let mut packet = Packet::default();
        while let Some((lowered, record)) =
            records.next_if(|(_, record)| packet.records.len() + record.len() <= MAX_PAYLOAD_BYTES)
        {
            packet.records.extend(record);
            packet.segments.push(lowered);
        }
        (!packet.segments.is_empty()).then_some(Ok(packet))
    })
}

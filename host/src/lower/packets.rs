//! Segments as the payloads of data frames.

use decastep_wire::frame::MAX_PAYLOAD_BYTES;
use decastep_wire::{Identity, RecordWriter, Settings};

use super::reserve::Reserve;
use super::{Lowered, Packet};
use crate::diagnostic::Refusal;

/// A waiting device must have room for the frames that will lift it above its reserve.
pub(crate) fn most_reserve_bytes(device: &Identity) -> usize {
    device.queue_capacity_bytes() - 2 * MAX_PAYLOAD_BYTES
}

pub(crate) struct Packets<I> {
    /// `None` once it has ended or been refused.
    segments: Option<I>,
    writer: RecordWriter,
    reserve: Reserve,
    most_reserve_bytes: usize,
    /// The segment that did not fit the last packet, and its record.
    left_over: Option<Lowered>,
    left_over_record: Vec<u8>,
}

impl<I: Iterator<Item = Result<Lowered, Refusal>>> Packets<I> {
    pub fn new(segments: I, device: &Identity, settings: &Settings) -> Self {
        Self {
            segments: Some(segments),
            writer: RecordWriter::new(device),
            reserve: Reserve::new(device, settings),
            most_reserve_bytes: most_reserve_bytes(device),
            left_over: None,
            left_over_record: Vec::new(),
        }
    }

    fn fill(&mut self) -> Result<Option<Packet>, Refusal> {
        const USUAL_RECORDS: usize = 24;
        let mut packet = Packet {
            records: Vec::with_capacity(2 * MAX_PAYLOAD_BYTES),
            reserve_bytes: 0,
            segments: Vec::with_capacity(USUAL_RECORDS),
        };
        if let Some(lowered) = self.left_over.take() {
            self.reserve.add(&lowered.segment, self.left_over_record.len());
            packet.records.append(&mut self.left_over_record);
            packet.segments.push(lowered);
        }
        while packet.pause().is_none() {
            let Some(lowered) = self.segments.as_mut().and_then(Iterator::next) else {
                self.segments = None;
                break;
            };
            let (lowered, start) = (lowered?, packet.records.len());
            let size = self.writer.write(&lowered.segment, &mut packet.records);
            if packet.records.len() > MAX_PAYLOAD_BYTES {
                self.left_over_record.extend(packet.records.drain(start..));
                self.left_over = Some(lowered);
                break;
            }
            self.reserve.add(&lowered.segment, size.bytes);
            packet.segments.push(lowered);
        }
        let Some(last) = packet.segments.last() else { return Ok(None) };
        match self.reserve.bytes() {
            bytes if bytes <= self.most_reserve_bytes => packet.reserve_bytes = bytes as u16,
            _ => return Err(queue_too_small().at_line(last.line)),
        }
        Ok(Some(packet))
    }
}

fn queue_too_small() -> Refusal {
    Refusal::new(
        "the device's queue cannot hold the moves that it would need to brake in from here",
        "lower the feed, or use a board with a larger queue",
    )
}

impl<I: Iterator<Item = Result<Lowered, Refusal>>> Iterator for Packets<I> {
    type Item = Result<Packet, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        let packet = self.fill();
        if packet.is_err() {
            (self.segments, self.left_over) = (None, None);
        }
        packet.transpose()
    }
}

//! Dumps of `struct v4l2_sliced_vbi_data`, little-endian.
//!
//! We write 36 packets to a frame, filled up with empty ones, and so do vivid and the PVR-350.
//! A dump of an ivtv or cx18 capture node has only the lines found, or one empty packet for a
//! frame with none. There a frame ends where the line numbers start again.

use std::collections::VecDeque;
use std::io::Write;

use ivtv_vbi::{Frame, Service, SlicedData, Ticks};

use crate::contract::{Content, Input, Options, Sink};
use crate::report::{Error, Notices, Place, Severity};
use crate::support::grid::{Backlog, LineTiming, Slots};
use crate::support::pacing::{Paced, RawFrame, RawSource};
use crate::support::records::Records;
use crate::support::tally::{SystemGuess, Tally};

const FRAME_PACKETS: usize = 36;
const FRAME_BYTES: usize = FRAME_PACKETS * SlicedData::SIZE;
const DECIDING_FRAMES: usize = 16;
/// With more frames than this waiting for room, one is written early.
const MAX_BACKLOG: usize = 250;

pub(crate) fn sniff(head: &[u8]) -> bool {
    let used = || head.as_chunks().0.iter().map(SlicedData::from_le_bytes).filter(|packet| packet.id() != 0);
    let is_sound = |packet: &SlicedData| {
        let flagged = |service: &Service| service.v4l2_flag().map(u32::from) == Some(packet.id());
        Service::KNOWN.iter().any(flagged) && packet.field() <= 1 && packet.line() <= 23
    };
    used().filter(is_sound).count() * 4 > used().count() * 3
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    Ok(Content::Frames(Box::new(Paced::new(SlicedSource::new(input, notices)?, options, notices)?)))
}

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    Box::new(SlicedSink {
        system: SystemGuess::new(options),
        slots: Slots::default(),
        backlog: Backlog::default(),
        written: 0,
        tally: Tally::default(),
    })
}

struct SlicedSource<'a> {
    records: Records<'a, { SlicedData::SIZE }>,
    padded: bool,
    /// What was read to tell the layout: a number of empty packets, and then these.
    leading_empty: u64,
    ahead: VecDeque<SlicedData>,
    taken: u64,
}

/// Whether `next` cannot follow `last` within one frame.
fn starts_again(last: &SlicedData, next: &SlicedData) -> bool {
    next.field() < last.field() || (next.field() == last.field() && (1..=last.line()).contains(&next.line()))
}

/// Whether a block of packets reads as one frame; `None` if it is empty and reads either way.
fn is_padded_frame(block: &[SlicedData]) -> Option<bool> {
    let used: Vec<_> = block.iter().filter(|packet| packet.id() != 0).collect();
    let restarts = used.windows(2).filter(|pair| starts_again(pair[0], pair[1])).count();
    let used_come_first = block[used.len()..].iter().all(|packet| packet.id() == 0);
    (!used.is_empty()).then_some(restarts == 0 || (restarts == 1 && used_come_first && used.len() < FRAME_PACKETS))
}

impl<'a> SlicedSource<'a> {
    fn new(input: Input<'a>, notices: &mut Notices) -> Result<Self, Error> {
        let mut records = Records::new(input);
        let (mut leading_empty, mut ahead) = (0, Vec::new());
        while ahead.len() < DECIDING_FRAMES * FRAME_PACKETS
            && let Some(record) = records.next(notices)?
        {
            ahead.push(SlicedData::from_le_bytes(&record));
            if ahead.len() == FRAME_PACKETS && is_padded_frame(&ahead).is_none() {
                leading_empty += ahead.drain(..).len() as u64;
            }
        }
        let votes: Vec<bool> = ahead.chunks_exact(FRAME_PACKETS).filter_map(is_padded_frame).collect();
        let padded = ahead.is_empty() || votes.iter().filter(|&&padded| padded).count() * 4 > votes.len() * 3;
        if !padded {
            let message = "the frames vary in length, as in a dump of an ivtv device; each is taken to end where the lines start again";
            notices.add(Severity::Note, "variable-frames", None, message);
        }
        Ok(Self { records, padded, leading_empty, ahead: ahead.into(), taken: 0 })
    }

    fn peek(&mut self, notices: &mut Notices) -> Result<Option<SlicedData>, Error> {
        if self.taken < self.leading_empty {
            return Ok(Some(SlicedData::default()));
        }
        if self.ahead.is_empty() {
            self.ahead.extend(self.records.next(notices)?.as_ref().map(SlicedData::from_le_bytes));
        }
        Ok(self.ahead.front().copied())
    }

    fn place(&self) -> Option<Place> {
        Some(Place::Byte(self.taken * SlicedData::SIZE as u64))
    }
}

impl RawSource for SlicedSource<'_> {
    fn next_raw(&mut self, notices: &mut Notices) -> Result<Option<RawFrame>, Error> {
        let mut frame = Frame::new(Ticks::ZERO);
        let (mut count, mut last) = (0, None::<SlicedData>);
        while !(self.padded && count == FRAME_PACKETS) {
            let Some(packet) = self.peek(notices)? else {
                if self.padded && count > 0 {
                    notices.add(Severity::Damage, "truncated", self.place(), "the file ends inside a frame");
                }
                break;
            };
            let is_next_frame = |last: SlicedData| {
                let unnumbered_repeat = packet.line() == 0
                    && packet.id() != 1
                    && (last.id(), last.field()) == (packet.id(), packet.field());
                last.id() == 0 || packet.id() == 0 || starts_again(&last, &packet) || unnumbered_repeat
            };
            if !self.padded && last.is_some_and(is_next_frame) {
                break;
            }
            match frame.insert_sliced(&packet) {
                Ok(Some(position)) if packet.line() == 0 => {
                    notices.add(
                        Severity::Warning,
                        "assumed-line",
                        self.place(),
                        format_args!("a packet has no line number; it is put on {position}"),
                    );
                    last = Some(packet);
                }
                Ok(_) => last = Some(packet),
                Err(error) => notices.add(
                    Severity::Damage,
                    "bad-packet",
                    self.place(),
                    format_args!("a packet is left out: {error}"),
                ),
            }
            if self.taken >= self.leading_empty {
                self.ahead.pop_front();
            }
            self.taken += 1;
            count += 1;
        }
        Ok((count > 0).then_some(RawFrame { frame, timed_at: None }))
    }
}

struct SlicedSink {
    system: SystemGuess,
    slots: Slots,
    backlog: Backlog,
    written: i64,
    tally: Tally,
}

impl SlicedSink {
    fn put(&mut self, frame: &Frame, out: &mut dyn Write) -> Result<(), Error> {
        let mut bytes = [0; FRAME_BYTES];
        for (slot, packet) in bytes.as_chunks_mut().0.iter_mut().zip(frame.to_sliced()) {
            *slot = packet.to_le_bytes();
        }
        self.written += 1;
        out.write_all(&bytes).map_err(Error::Write)
    }

    /// Writes a frame of what is waiting, or an empty one.
    fn put_backlog(&mut self, out: &mut dyn Write) -> Result<(), Error> {
        let frame = self.backlog.pop(Ticks::ZERO);
        self.put(&frame, out)
    }
}

impl Sink for SlicedSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        for line in frame.lines().filter(|line| !line.service().is_known()) {
            let message = format_args!(
                "{} has the unknown id {}, which V4L2 cannot name; it is left out (jsonl keeps it)",
                line.position(),
                line.service().id()
            );
            notices.add(Severity::Warning, "unknown-service", Some(Place::Time(frame.time())), message);
        }
        self.tally.add(frame);
        let number = self.slots.number(frame, self.system.update(frame), notices)?;
        while self.written < number {
            self.put_backlog(out)?;
        }
        if self.written > number {
            Slots::report_taken(frame, notices);
            self.backlog.push(frame, LineTiming::Late);
            if self.backlog.frames() > MAX_BACKLOG { self.put_backlog(out) } else { Ok(()) }
        } else if self.backlog.is_empty() {
            self.backlog.pass(frame);
            self.put(frame, out)
        } else {
            self.backlog.push(frame, LineTiming::OnTime);
            self.put_backlog(out)
        }
    }

    fn finish(&mut self, out: &mut dyn Write, _: &mut Notices) -> Result<String, Error> {
        while !self.backlog.is_empty() {
            self.put_backlog(out)?;
        }
        self.tally.summary()
    }
}

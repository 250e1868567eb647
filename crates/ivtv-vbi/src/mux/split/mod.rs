//! Cuts a program stream in two at a sequence header, so that each part plays alone.
//!
//! Video, audio and VBI for one moment lie at different places in a stream. So the stream is held for a while,
//! and each of them is cut where its own PTS reaches the first picture of the new part.

mod audio;
mod entries;
mod held;
mod parts;

use ivtv_vbi_mpeg::LOOK_AHEAD_BYTES;
use ivtv_vbi_mpeg::pes::claimed_len;

use self::entries::EntryPoint;
use self::held::HeldStream;
use crate::Pts;

/// By this many pictures after the cut, every stream has had a packet.
const MIN_PICTURES_AFTER_CUT: usize = 30;
/// A stream that lags is waited for this long.
const MAX_PICTURES_AFTER_CUT: usize = 75;
/// With this many pictures and no place to cut, they are passed on.
const MAX_PICTURES_WITHOUT_CUT: usize = 100;
const MAX_HELD_BYTES: usize = 2 * LOOK_AHEAD_BYTES as usize;

/// The first bytes of the stream, for its system header.
#[derive(Debug, Default)]
pub(super) struct StreamHead(Vec<u8>);

impl StreamHead {
    const LEN: usize = 512;

    #[inline]
    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(&bytes[..bytes.len().min(Self::LEN - self.0.len())]);
    }

    fn system_header(&self) -> Option<&[u8]> {
        let stuffing = self.0.strip_prefix(b"\0\0\x01\xba")?.get(9)? & 7;
        let packet = self.0.get(14 + usize::from(stuffing)..).filter(|rest| rest.starts_with(b"\0\0\x01\xbb"))?;
        packet.get(..claimed_len(packet)?)
    }
}

pub(super) enum SplitProgress {
    Waiting,
    /// These bytes have no place to cut, and belong to the old part.
    Passed(Vec<u8>),
    Cut {
        old: Vec<u8>,
        new: Vec<u8>,
    },
}

#[derive(Debug)]
pub(super) struct FileSplitter {
    held: HeldStream,
    /// The PTS of the last VBI frame that has gone to the old part.
    last_vbi_pts: Option<Pts>,
    pictures_tried: usize,
}

impl FileSplitter {
    pub(super) fn new(last_vbi_pts: Option<Pts>) -> Self {
        Self { held: HeldStream::new(Vec::new()), last_vbi_pts, pictures_tried: 0 }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.held.bytes.extend_from_slice(bytes);
    }

    pub(super) fn held_len(&self) -> usize {
        self.held.bytes.len()
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.held.bytes
    }

    pub(super) fn advance(&mut self, head: &StreamHead) -> SplitProgress {
        let mut passed = Vec::new();
        while self.held.parse_more() {
            let (pictures, is_full) = (self.held.index.video.pictures(), self.held.index.len > MAX_HELD_BYTES);
            if std::mem::replace(&mut self.pictures_tried, pictures) == pictures && !is_full {
                continue;
            }
            match self.entry(if is_full { 1 } else { MIN_PICTURES_AFTER_CUT }) {
                Some(entry) => {
                    let plan = parts::CutPlan::new(&self.held, entry);
                    if plan.is_complete() || entry.pictures_after >= MAX_PICTURES_AFTER_CUT || is_full {
                        let new = plan.write(head.system_header(), &mut passed);
                        return SplitProgress::Cut { old: passed, new };
                    }
                }
                None if is_full || pictures >= MAX_PICTURES_WITHOUT_CUT => self.pass_on(is_full, &mut passed),
                None => {}
            }
        }
        if passed.is_empty() { SplitProgress::Waiting } else { SplitProgress::Passed(passed) }
    }

    /// The two parts of a stream that ends too soon for `advance`. With no place to cut, the new one is empty.
    pub(super) fn cut_at_end(&mut self, head: &StreamHead) -> (Vec<u8>, Vec<u8>) {
        let Some(entry) = self.entry(1) else { return (std::mem::take(&mut self.held.bytes), Vec::new()) };
        let mut old = Vec::new();
        let new = parts::CutPlan::new(&self.held, entry).write(head.system_header(), &mut old);
        (old, new)
    }

    /// The first place to cut that has `pictures` after it, and none of whose frames has been written.
    fn entry(&self, pictures: usize) -> Option<EntryPoint> {
        let is_too_late =
            |entry: &EntryPoint| self.last_vbi_pts.is_some_and(|last| entry.has_reached(last) == Some(true));
        self.held.index.video.entries(pictures).find(|entry| !is_too_late(entry))
    }

    /// Passes `all` the held bytes to the old part, or else their older half. The newer half may yet have a place to cut.
    fn pass_on(&mut self, all: bool, passed: &mut Vec<u8>) {
        let units = &self.held.index.units;
        let half = self.held.index.video.unit_of_picture(MAX_PICTURES_WITHOUT_CUT / 2).filter(|_| !all);
        let len = half.and_then(|unit| Some(units[unit].pack.as_ref()?.start)).filter(|&len| len > 0);
        let len = len.unwrap_or(self.held.index.len);
        let last_vbi = units.iter().rfind(|unit| unit.is_vbi() && unit.range.end <= len);
        self.last_vbi_pts = last_vbi.and_then(|unit| unit.pts).or(self.last_vbi_pts);
        passed.extend(self.held.bytes.drain(..len));
        self.held = HeldStream::new(std::mem::take(&mut self.held.bytes));
        self.pictures_tried = 0;
    }
}
